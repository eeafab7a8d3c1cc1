"""`fetch` saves one day's data whole or not at all. Every test asks a stand-in on loopback."""

import csv
import json
import socket
import zipfile
from contextlib import suppress
from threading import Event, Thread

import pytest

from adapters.eurex import client, fetch
from adapters.tables.replies import MANIFEST
from tests.servers.eurex import KEY, StandIn, contract, listed, reply
from tests.shell import blocks, in_shell
from tests.terminal import FUTURE, ISIN, NEW_ISIN, OTHER_ISIN, product
from tests.week import FRIDAY, MONDAY, RESULT, TUESDAY, WEDNESDAY, notice

FLEXIBLE = {"SettlementType": "CASH", "ExerciseStyle": "EUROPEAN"}


@pytest.fixture
def pauses(monkeypatch):
    monkeypatch.setattr(client, "sleep", (asked := []).append)
    return asked


@pytest.fixture
def eurex(monkeypatch, pauses):
    tables = {
        "ProductInfos": [
            listed("EXD"),
            listed("EXDF", "FUTURES"),
            listed("OTH", isin=OTHER_ISIN),
            listed("ODAX", ProductType="INDEX OPTIONS"),
        ],
        "Contracts": [contract(at, "EXD", 40 + at, FRIDAY) for at in range(1, 6)]
        + [
            contract(6, "EXDF", None, FRIDAY),
            contract(7, "OTH", 50, FRIDAY),
            contract(8, "ODAX", 1, FRIDAY, SettlementPrice=-1),
        ],
        "FlexibleContracts": [contract(9, "EXD", 43.1234, FRIDAY, **FLEXIBLE)],
        "Holidays": [{"Product": code, "Holiday": "2026-05-25"} for code in ("EXD", "ODAX")],
    }
    with StandIn(MONDAY, 2, **tables) as stand_in:
        for name, value in stand_in.settings.items():
            monkeypatch.setenv(name, value)
        yield stand_in


def saved(cli):
    return sorted(each.name for each in (cli.folder / "inbox").iterdir())


def fails(cli, flags="--all"):
    done = cli.run(f"fetch inbox {flags}")
    assert (done.code, saved(cli)) == (3, []), done
    return done.err


@pytest.mark.parametrize("most_one_by_one", [200, 0])
def test_two_commands_lead_from_an_isin_to_a_book_of_its_products(any_cli, eurex, monkeypatch, most_one_by_one):
    monkeypatch.setattr(fetch, "MOST_ONE_BY_ONE", most_one_by_one)

    any_cli.ask(f"fetch inbox --share {ISIN}")
    answer = any_cli.ask("evening inbox")

    series = any_cli.series()
    assert (answer["date"], set(any_cli.products()), set(series)) == (MONDAY, {"EXD", "EXDF"}, set("1234569"))
    assert (series["9"]["strike"], series["9"]["flex"], series["9"]["settlement_type"]) == ("43.1234", True, "cash")
    assert (series["1"]["settlement_price"], series["1"]["settlement_day"]) == ("12", FRIDAY)
    assert "2026-05-25" in any_cli.run("calendar --year 2026 --product EXD").out
    assert any_cli.ask("evening inbox")["stored"] is False


def test_without_a_flag_it_fetches_the_books_products_and_the_evening_takes_them_as_whole(cli, eurex):
    assert "--share" in cli.refuses("fetch inbox")
    cli.ask("fetch first --all")
    cli.ask("evening first")
    eurex.day, eurex.tables["ProductInfos"][2] = TUESDAY, listed("NEW", isin=OTHER_ISIN)
    eurex.tables["Contracts"] = [contract(1, "EXD", 41, MONDAY), contract(6, "EXDF", None, MONDAY)]

    assert "OTH" in cli.ask("fetch inbox")["warnings"][0]
    found = cli.ask("evening inbox", exits=1)["findings"]

    assert [(each["code"], each["subject"]) for each in found] == [
        ("product_differs", "OTH.1"),
        ("rows_set_aside", "EXD.1"),
    ]
    assert "exdate delist" in found[1]["message"] and "NEW" not in cli.products()


def test_it_waits_as_it_is_told_and_tries_again_after_a_failure(cli, eurex, pauses):
    eurex.instead = {2: (429, {"retry-after": 7}, b""), 3: (503, {}, b""), 4: (200, {}, b"<html>")}.get

    assert cli.ask("fetch inbox --all")["counts"]["contracts"] == 8
    assert pauses == [7, 1, 2]


def page(rows, **info):
    return json.dumps({"data": {"ProductInfos": {"date": MONDAY, "data": rows, "pageInfo": info}}}).encode()


@pytest.mark.parametrize(
    ("response", "cause"),
    [
        ((502, {}, b""), "status 502"),
        ((429, {"retry-after": 86400}, b""), "86400 seconds"),
        ((404, {}, b"no such path"), "no such path"),
        ((400, {}, b'{"errors": [{"message": "Cannot query field Strike"}]}'), "Cannot query field Strike"),
        ((200, {}, b'{"data": {"ProductInfos": null}}'), "schema has changed"),
        ((200, {}, page([], hasNextPage=True, endCursor="1")), "does not come to the last page"),
        ((200, {}, b" " * (client.MAX_REPLY_BYTES + 1)), "limit of 20 MB"),
        ((200, {}, json.dumps({"errors": [{"message": f"bad: {KEY}\x1b[2J"}]}).encode()), "bad: ***\\x1b"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_service_that_fails_is_named_and_leaves_nothing(cli, eurex, response, cause):
    eurex.instead = lambda number: response if number > 1 else None

    assert cause in fails(cli)


def test_a_service_that_does_not_answer_is_given_up(cli, eurex, monkeypatch):
    monkeypatch.setenv("EXDATE_EUREX_TIMEOUT", "1")
    monkeypatch.setattr(client, "MOST_FAILURES", 2)
    eurex.instead = lambda _: Event().wait(3)

    assert "Timeout" in fails(cli)
    assert len(eurex.keys) == 2


def test_the_key_follows_a_redirect_only_on_the_same_host(cli, eurex):
    with StandIn() as other:
        eurex.instead = {
            1: (307, {"location": "/graphql"}, b""),
            3: (307, {"location": other.settings["EXDATE_EUREX_URL"]}, b""),
        }.get

        assert "redirects to http://127.0.0.1" in fails(cli)

    assert (len(eurex.keys), other.keys) == (3, [])


def test_the_usual_proxy_setting_is_followed(cli, eurex, monkeypatch):
    monkeypatch.setenv("EXDATE_EUREX_URL", "http://127.0.0.1:9/")
    monkeypatch.setenv("http_proxy", eurex.settings["EXDATE_EUREX_URL"])
    monkeypatch.setenv("no_proxy", "")

    assert cli.ask("fetch inbox --product OTH")["counts"]["contracts"] == 1


def test_a_fetch_starts_again_when_the_day_changes_under_it(cli, eurex):
    eurex.instead = lambda number: setattr(eurex, "day", TUESDAY) if number == 5 else None

    cli.ask("fetch inbox --all")

    with zipfile.ZipFile(cli.folder / f"inbox/eurex-{TUESDAY}.zip") as archive:
        assert not [name for name in archive.namelist() if MONDAY.encode() in archive.read(name)]
    assert len(saved(cli)) == 1


def test_a_fetch_that_is_killed_leaves_nothing_that_an_evening_reads(cli, eurex):
    halfway = Event()
    eurex.instead = lambda number: (halfway.set(), Event().wait(5))[0] if number == 5 else None

    with cli.running("fetch inbox --all"):
        assert halfway.wait(60)

    assert "no file says which day" in cli.refuses("evening inbox")


def test_a_fetched_file_that_lacks_a_page_is_not_taken(cli, eurex):
    cli.ask("fetch whole --all")
    with (
        zipfile.ZipFile(cli.folder / f"whole/eurex-{MONDAY}.zip") as whole,
        zipfile.ZipFile(cli.folder / "cut.zip", "w") as cut,
    ):
        for name in (name for name in whole.namelist() if name != "Contracts-00003.json"):
            cut.writestr(name, whole.read(name))

    assert "damaged or has been changed" in cli.refuses(f"import cut.zip --date {MONDAY}")


def test_a_bad_key_and_what_eurex_lacks_are_refused_without_showing_the_key(cli, eurex, monkeypatch):
    assert "ODAX" in cli.refuses("fetch inbox --product ODAX")
    assert NEW_ISIN in cli.refuses(f"fetch inbox --share {NEW_ISIN}")
    for key in ("mistyped-key", "two words", ""):
        monkeypatch.setenv("EXDATE_EUREX_KEY", key)
        said = cli.refuses("fetch inbox --all")
        assert "EXDATE_EUREX_KEY" in said and (not key or key not in said)


def test_each_table_may_have_its_own_date_and_the_contracts_name_the_day(cli, eurex):
    eurex.days = {"ProductInfos": TUESDAY, "FlexibleContracts": FRIDAY}

    cli.ask("fetch inbox --all")

    assert (saved(cli), cli.ask("evening inbox")["date"], "9" in cli.series()) == (
        [f"eurex-{MONDAY}.zip"],
        MONDAY,
        True,
    )


def test_a_rate_limit_that_names_no_time_is_waited_out_and_no_page_is_asked_for_twice(cli, eurex, pauses):
    cli.ask("fetch first --all")
    usual = len(eurex.keys)
    eurex.instead = lambda number: (429, {}, b"") if usual + 3 <= number < usual + 11 else None

    cli.ask("fetch inbox --all")

    assert (pauses, len(eurex.keys)) == ([1, 2, 4, 8, 16, 32, 60, 60], 2 * usual + 8)


def test_headers_that_trickle_do_not_hold_it(cli, eurex, monkeypatch):
    def trickle(server):
        with server.accept()[0] as connection, suppress(OSError):
            connection.sendall(b"HTTP/1.1 200 OK\r\nx-slow: ")
            while not Event().wait(0.2):
                connection.sendall(b"a")

    monkeypatch.setenv("EXDATE_EUREX_TIMEOUT", "1")
    monkeypatch.setattr(client, "MOST_FAILURES", 1)
    with socket.create_server(("127.0.0.1", 0)) as server:
        monkeypatch.setenv("EXDATE_EUREX_URL", f"http://127.0.0.1:{server.getsockname()[1]}/")
        Thread(target=trickle, args=(server,), daemon=True).start()

        assert "more than 2 seconds over one reply" in fails(cli)


def test_endless_pages_meet_a_limit(cli, eurex):
    eurex.instead = lambda number: (200, {}, page([listed("EXD")] * 1000, hasNextPage=True, endCursor=str(number)))

    assert "limit of 30,000 products" in fails(cli)


def test_a_fetched_file_that_names_a_page_twice_is_refused(cli):
    manifest = {"date": MONDAY, "products": None, "pages": {"Contracts": ["page.json"] * 200_000}}
    with zipfile.ZipFile(cli.folder / "eurex.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("page.json", reply(MONDAY, Contracts=[contract(1, "EXD", 40, FRIDAY)]))
        archive.writestr(MANIFEST, json.dumps(manifest))

    assert "damaged or has been changed" in cli.refuses("import eurex.zip --date", MONDAY)


def test_the_manuals_crontab_gets_through_a_week_with_an_outage_and_a_special_dividend(cli, eurex):
    """The clock is a `date` of our own. On Monday, the service fails the first fetch."""
    crontab = blocks("docs/evening.md", "crontab")[0] + blocks("docs/eurex.md", "crontab")[0]
    jobs = [line.split(None, 5)[5] for line in crontab.splitlines() if "cd /srv/exdate" in line]
    evening, _, fetching = (job.replace("/srv/exdate", str(cli.folder)).replace("\\%", "%") for job in jobs)
    cli.write("evening.sh", blocks("docs/evening.md", "sh")[0])
    (cli.folder / cli.write("date", '#!/bin/sh\necho "$TODAY"\n')).chmod(0o755)
    cli.write("eurex.key", KEY)
    cli.ask(f"fetch first --share {ISIN}")
    result = RESULT.replace("Future:", "Equalisation payments\nEXD DEC26 40.00 C = -1.20\nFuture:")
    days = [MONDAY, TUESDAY, WEDNESDAY, "2026-03-05", "2026-03-06"]
    cli.load(FRIDAY, product(), FUTURE)
    eurex.tables["FlexibleContracts"] = []

    for settled, today in zip([FRIDAY, *days], days, strict=False):
        new = {"VersionNr": 1, "ContractSize": 111} if today > WEDNESDAY else {}
        eurex.day, eurex.tables["Contracts"] = today, [contract(1, "EXD", 36 if new else 40, settled, **new)]
        (folder := cli.folder / "inbox" / today).mkdir(parents=True)
        (folder / "held.csv").write_text("account,ref,quantity\nA,1,100\n")
        if today == WEDNESDAY:
            (folder / "notice.json").write_text(notice(ex_date="2026-03-05"))
            (folder / "result.txt").write_text(result.partition("Future:")[0])
        script = f"PATH={cli.folder}:$PATH\n{fetching}\n{evening}\necho exit $?"
        settings = {
            "TODAY": today,
            "EXDATE_DB": cli.db,
            "HOME": str(cli.folder),
            "EXDATE_EUREX_KEY_FILE": "~/eurex.key",
        }
        if today == MONDAY:
            eurex.instead = lambda _: (404, {}, b"down")
            assert in_shell(script, cli.folder, **settings).endswith("exit 1\n")
            eurex.instead = lambda _: None
        assert in_shell(script, cli.folder, **settings) == "exit 0\n", today

    (line,) = csv.DictReader((cli.folder / "outbox" / WEDNESDAY / "bookings.csv").read_text().splitlines())
    assert (line["id"], line["cash"], len(cli.ask("bookings")["bookings"])) == ("B-000001", "120.00", 1)
