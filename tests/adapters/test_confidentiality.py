"""No reader without the right sees an account. The routes come from the service itself, so a new one is covered too."""

import io
import re
import zipfile
import zlib
from base64 import b64decode
from contextlib import suppress
from itertools import product as combinations

import openpyxl
import pytest

from adapters.desk.columns import COLUMNS
from adapters.http.access import Access
from adapters.http.app import create_app
from tests.service import SECRET, TOKENS, serving
from tests.terminal import ISIN, Terminal
from tests.topics import Topics
from tests.week import EXPIRY, MONDAY, TUESDAY, WEDNESDAY

ACCOUNT = b"FUND-7"
READER, AUDITOR = "a-secret-that-only-reads", "a-secret-of-the-auditor"
SETTINGS = TOKENS | {"EXDATE_READ_TOKENS": f"reader:{READER},auditor:{AUDITOR}", "EXDATE_ACCOUNT_READERS": "auditor"}
NAMES = [
    "CA-0001",
    "c40",
    "EXD",
    ISIN,
    "P-0001",
    "P-0002",
    "P-0003",
    MONDAY,
    WEDNESDAY,
    "B-000001",
    "post",
    "import",
    "apply",
    f"positions:{MONDAY}",
]
QUERY = {
    "from": "0", "since": "0", "marks": "true", "all": "true", "day": MONDAY, "date": MONDAY, "posted_on": MONDAY,
    "q": "FUND", "do": "preview", "evening": MONDAY, "kept": "held.csv",
    "set_aside": "true", "contracts": "1", "price": "50", "action": "CA-0001",
}  # fmt: skip


@pytest.fixture
def ledger(week, cli):
    """A book with accounts in its files, their names, its bad rows, and in what an evening has said of them."""
    held = "account,ref,quantity,settle\nFUND-7,c40,100,12\nFUND-7,fut,10,50\n"
    week.monday(held_csv=None, **{"FUND-7_csv": held + "FUND-7,c41,1,1\nFUND-7,c40,FUND-7,1\n", "FUND-7_pdf": "FUND-7"})
    week.asks(MONDAY)
    week.asks(TUESDAY, **{"FUND-7_csv": held, "FUND-7 again_csv": held.replace(",12", ",13")})
    cli.ask("apply CA-0001 --correct --close 52 --reason typo --propose")
    values = cli.write("values.csv", "account,ref,Fair Value\nFUND-7,c40,1\n")
    assert "may name accounts" in cli.refuses("apply CA-0001 --correct --reason typo --propose --fair-values", values)
    hidden = openpyxl.Workbook()
    for row in (["ref", "open_interest"], ["c40", 11]):
        hidden.active.append(row)
    hidden.create_sheet("Notes").append(["FUND-7"])
    hidden["Notes"].sheet_state = "hidden"
    hidden.save(cli.folder / "hidden.xlsx")
    unknown = cli.write("marks.csv", "ref,open_interest,Fund\nc40,12,FUND-7\n")
    for file in ("hidden.xlsx", unknown):
        cli.ask(f"import --date {MONDAY} --correct --reason typo --propose", file)
    references = f"account,ref,product,expiry,call_put,strike,quantity,settle\nA,FUND-7/1,EXD,{EXPIRY},C,77,1,2\n"
    week.asks(
        WEDNESDAY, positions_csv=references, funds_csv="Fund,ref,Lots held\nFUND-7,c40,1\n", **{"FUND-7_xml": "<a/>"}
    )
    cli.ask(f"accept {cli.ask('check', exits=1)['findings'][-1]['id']} --reason seen")
    return cli


def routes():
    def flattened(listed):
        for each in listed:
            inner = getattr(each, "original_router", None)
            yield from flattened(inner.routes) if inner else [each]

    return [each for each in flattened(create_app(None, Access()).routes) if hasattr(each, "methods")]


def requests():
    for route in routes():
        template = re.sub(r"{[^}]*}", "{}", route.path)
        for names in combinations(NAMES, repeat=template.count("{}")):
            path = template.format(*names)
            for method in route.methods - {"HEAD"} if not path.startswith("/sign-") else ():
                yield method, path, {}
                yield method, path, QUERY
                if method == "GET" and not path.startswith("/v1") and names in ((), ("CA-0001",), (MONDAY,)):
                    yield from ((method, path, QUERY | {"csv": table}) for table in COLUMNS)


def opened(data):
    """With whatever is zipped or packed inside it."""
    yield data
    if data.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            yield from (each for name in archive.namelist() for each in opened(archive.read(name)))
    for packed in re.findall(rb"eJ[\w+/]{10,}=*", data):
        with suppress(ValueError, zlib.error):
            yield zlib.decompress(b64decode(packed))


def leaks(client, secret):
    client.cookies.clear()
    headers = {"authorization": f"Bearer {secret}"} if secret else {}
    if secret:
        assert client.post("/sign-in", data={"token": secret}).status_code == 303
    found = set()
    for method, path, query in requests():
        body = {"data": query} if method == "POST" else {}
        answer = client.request(method, path, params=query, headers=headers, **body)
        assert answer.status_code < 500, (method, path, query)
        if any(ACCOUNT in each for each in opened(answer.content)):
            found.add(path)
    return found


@pytest.mark.parametrize(("settings", "secret"), [(TOKENS, None), (SETTINGS, READER)], ids=["no token", "read token"])
def test_no_route_and_no_log_shows_an_account(ledger, settings, secret):
    with serving(ledger, env=settings) as client:
        assert leaks(client, secret) == set()
        refused = client.get("/v1/bookings", headers={"authorization": f"Bearer {secret}"} if secret else {})
        client.get("/bookings", params={"account": "FUND-7"})

    assert (refused.status_code, refused.json()["errors"][0]["code"]) == (403, "accounts_confidential")
    assert ACCOUNT not in (ledger.folder / "service.log").read_bytes()


def test_the_same_search_finds_accounts_for_a_token_that_may_see_them(ledger):
    with serving(ledger, env=SETTINGS) as client:
        found = leaks(client, AUDITOR)

    assert found >= {"/v1/bookings", "/v1/events", "/v1/events/stored", "/bookings", f"/evenings/{MONDAY}/download"}
    assert not [path for path in found if "evidence" in path or "commits" in path or "metrics" in path]


def test_accounts_are_only_on_their_own_topic_and_come_back_in_a_replay(ledger, kafka):
    topics, copy = Topics(kafka), Terminal(ledger.folder, str(ledger.folder / "copy.db"))

    topics.publish(ledger, "--current")
    copy.ask(f"replay {topics.flags}")

    assert {each["topic"].rpartition(".")[2] for each in topics.read() if "FUND-7" in str(each)} == {"bookings"}
    assert copy.ask("bookings")["bookings"] == ledger.ask("bookings")["bookings"] != []


def test_signing_out_ends_the_session_on_the_server(listed):
    with serving(listed) as client:
        client.post("/sign-in", data={"token": SECRET})
        cookie = {"cookie": f"exdate_session={client.cookies['exdate_session']}"}
        assert client.get("/v1/bookings", headers=cookie).status_code == 200

        client.post("/sign-out")

        assert client.get("/v1/bookings", headers=cookie).status_code == 403
