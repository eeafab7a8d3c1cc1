"""The HTTP API, on a running service."""

import json
import re
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from tests import story
from tests.servers.postgres import Postgres
from tests.service import BEARER, SECRET, TOKENS, serving
from tests.terminal import CUM, DIVIDEND, EX, FUTURE, ISIN, SPLIT, TESCO, call, month, product, table


def pages(client, path):
    answer = client.get(path).json()
    yield answer
    while answer["next"]:
        answer = client.get(path.partition("?")[0], params={"cursor": answer["next"]}).json()
        yield answer


def test_every_query_answers_as_its_command_does_whole_or_in_pages(any_cli):
    story.tell(any_cli)
    routes = {
        "series --all": ("series?all=true", "series"),
        f"series EXD --as-of {EX} --known-at 6": (f"series?product=EXD&as_of={EX}&known_at=6", "series"),
        "products": ("products?as_of=", "products"),
        "actions --known-at 19": ("actions?known_at=19", "actions"),
        "events --after 20": ("events?after=20", "events"),
        "history a": ("history/a?as_of=", "events"),
        "diff EXD --from 6 --to 7": ("diff?product=EXD&from=6&to=7", "changes"),
        "explain a": ("explain/a", None),
        "exercise a --contracts 3 --price 60": ("exercise/a?contracts=3&price=60", None),
        "calendar --year 2030": ("calendar?year=2030", None),
        "verify": ("verify", None),
    }
    with serving(any_cli) as client:
        client.headers.update(BEARER)
        for line, (path, name) in routes.items():
            expected = json.loads(json.dumps(any_cli.ask(line)).replace("`exdate check`", "GET /v1/check"))
            assert client.get(f"/v1/{path}").json() == expected | ({"next": None} if name else {}), line
            if name:
                assert [row for page in pages(client, f"/v1/{path}&limit=2") for row in page[name]] == expected[name], (
                    line
                )
        assert client.get("/v1/series/a").json()["series"] == any_cli.series()["a"]


def test_every_write_is_a_route_and_the_tokens_name_is_the_actor(any_cli):
    with serving(any_cli) as client:

        def post(path, **body):
            response = client.post(f"/v1/{path}", headers=BEARER | body.pop("headers", {}), **body)
            assert response.status_code == 200, response.text
            return response.json()

        uploads = [("files", (name, (TESCO / name).read_bytes())) for name in ("products.csv", "series.csv")]
        post("import", files=uploads, data={"date": "2021-02-12"})
        notice = {"file": ("notice.txt", (TESCO / "notice.txt").read_bytes())}
        assert post("read", files=notice)["terms"] == any_cli.ask("read", TESCO / "notice.txt")["terms"]
        assert post("actions", files=notice)["id"] == post("actions", content=notice["file"][1])["id"] == "CA-0001"
        assert post("actions/CA-0001/preview", content='{"close": 240.60}') == any_cli.ask(
            "preview CA-0001 --close 240.60"
        )
        assert post("actions/CA-0001/apply", json={"close": "240.60"})["r_factor"] == "0.99853976"
        assert post("actions/CA-0001/reconcile", json={"files": [(TESCO / "result.txt").read_text()]})["agrees"]
        held = post("actions/CA-0001/impact", files={"positions": (TESCO / "positions.csv").read_bytes()})
        assert held == any_cli.ask("impact CA-0001", TESCO / "positions.csv")
        post("withdraw", json={"names": ["TCO"], "generated": True, "reason": "unlisted"})
        post("actions/CA-0001/revoke", json={"date": "2021-02-17", "reason": "a test"})
        post("import", json={"files": [table([FUTURE]), table([month("f", 50)])], "date": CUM})
        post("actions", json={"company": "A", "isin": ISIN, "ex_date": EX, "terms": SPLIT})
        post("actions/CA-0002/apply", data={"close": "50", "new_series": "none"})
        post("introduce", json={"old": "EXDF", "new": "EXDG", "date": EX})
        post("end-of-day", json={"date": EX})
        post("actions?set=ex_date=2024-04-03", json={"company": "A", "isin": ISIN, "terms": DIVIDEND})
        assert "exdate_actions_due 1.0" in client.get("/metrics").text
        post("actions/CA-0003/cancel", json={"reason": "withdrawn"})
        post("calendar", json={"close": "2030-01-02"})
        assert post("rebuild")["commit"] == 13
        gauges = [line for line in client.get("/metrics").text.splitlines() if line.startswith("exdate_")]

    assert gauges[:3] == ["exdate_last_commit 13.0", "exdate_views_lag_commits 0.0", "exdate_actions_due 0.0"]
    assert {event["data"]["actor"] for event in any_cli.events() if event["type"] == "CommitSealed"} == {"evening-desk"}
    log = (any_cli.folder / "service.log").read_text()
    assert {"method": "POST", "path": "/v1/import", "status": 200}.items() < next(
        e for e in map(json.loads, log.splitlines()) if "path" in e
    ).items()
    assert SECRET not in log


def test_readers_paging_during_an_adjustment_never_mix_old_and_new_terms(any_cli):
    any_cli.load(CUM, product(), *(call(f"r{number}", 100 + number) for number in range(1500)))
    action = any_cli.announce(DIVIDEND)
    with serving(any_cli) as client, ThreadPoolExecutor(16) as pool:
        held = pages(client, "/v1/series?limit=400")
        first = next(held)

        def read_until_adjusted(_):
            seen = []
            while {1} not in seen and len(seen) < 200:
                seen.append(
                    {row["version"] for page in pages(client, "/v1/series?limit=400") for row in page["series"]}
                )
            return seen

        readers = pool.map(read_until_adjusted, range(16))
        any_cli.ask(f"apply {action} --close 500 --new-series none")

        assert all(seen[-1] == {1} and {0, 1} not in seen for seen in readers)
        assert [row["version"] for page in (first, *held) for row in page["series"]] == [0] * 1500


@pytest.fixture
def listed(cli):
    cli.load(CUM, product(), call("a", 50))
    cli.announce(DIVIDEND)
    return cli


def test_errors_are_problem_json_and_name_the_field(listed):
    with serving(listed) as client:
        responses = {
            (422, "as_of"): client.get("/v1/series?as_of=yesterday"),
            (422, "limit"): client.get("/v1/series?limit=0"),
            (422, "cursor"): client.get("/v1/series?cursor=x"),
            (404, "product"): client.get("/v1/series?product=NONE"),
            (422, "close"): client.post("/v1/actions/CA-0001/apply", json={"close": "1"}, headers=BEARER),
            (422, "clsoe"): client.post("/v1/actions/CA-0001/apply", json={"clsoe": "50"}, headers=BEARER),
            (422, "body"): client.post("/v1/end-of-day", content="[", headers=BEARER),
        }

    for expected, response in responses.items():
        assert (response.status_code, response.json()["errors"][0]["field"]) == expected
        assert response.headers["content-type"] == "application/problem+json"
    assert listed.commit == 2


def test_a_write_needs_a_token_that_may_write(listed):
    reader = "a-secret-that-only-reads"

    def statuses(client, *secrets):
        headers = [{"authorization": f"Bearer {secret}"} if secret else {} for secret in secrets]
        return [
            (client.get("/v1/actions", headers=each).status_code, client.post("/v1/rebuild", headers=each).status_code)
            for each in headers
        ]

    with serving(listed, env={}) as client:
        assert statuses(client, "", SECRET) == [(200, 401)] * 2
        assert client.post("/v1/actions/CA-0001/preview", json={"close": "50"}).status_code == 200
    with serving(listed, env=TOKENS | {"EXDATE_READ_TOKENS": f"auditor:{reader}"}) as client:
        assert statuses(client, "", SECRET[:-1], reader, SECRET) == [(401, 401), (401, 401), (200, 403), (200, 200)]
        assert [client.get(path).status_code for path in ("/healthz", "/metrics", "/openapi.json", "/")] == [
            200,
            401,
            401,
            303,
        ]


def test_it_will_not_listen_beyond_loopback_unguarded_or_with_a_weak_token(listed):
    assert "EXDATE_READ_TOKENS" in listed.process("serve --host 0.0.0.0", env=TOKENS).err
    weak = listed.process("serve --port 0", env={"EXDATE_TOKENS": "desk:hunter2"})
    assert (weak.code, "16 characters" in weak.err, "hunter2" in weak.err) == (2, True, False)


def test_a_foreign_host_and_a_form_from_another_site_are_refused(listed):
    with serving(listed) as client:
        assert client.get("/v1/actions", headers={"host": "elsewhere.example"}).status_code == 400
        form = {"action": "CA-0001", "close": "50", "do": "store"}
        assert client.post("/do/apply", data=form).status_code == 401
        assert client.post("/sign-in?to=//elsewhere.example", data={"token": SECRET}).headers["location"] == "/"
        preview = client.post("/do/apply", data=form | {"do": "preview"}).text
        bound = dict(re.findall(r'name="(form_token|expect|key)" value="(\w+)"', preview))

        assert client.post("/do/apply", data=form).status_code == 403
        assert client.post("/do/apply", data=form | {"form_token": bound["form_token"]}).status_code == 409
        for foreign in ({"origin": "https://elsewhere.example"}, {"sec-fetch-site": "cross-site"}):
            assert client.post("/do/apply", data=form | bound, headers=foreign).status_code == 403
        assert client.post("/v1/actions/CA-0001/apply", json={"close": "50"}).status_code == 401, (
            "no cookie for the API"
        )
        assert listed.commit == 2
        twice = [client.post("/do/apply", data=form | bound).headers["location"] for _ in range(2)]
        assert twice == ["/actions/CA-0001?stored=3"] * 2


def test_an_oversized_body_gets_413_before_it_is_read(listed):
    with (
        serving(listed) as client,
        socket.create_connection(("127.0.0.1", client.base_url.port), timeout=30) as connection,
    ):
        connection.sendall(b"POST /v1/actions HTTP/1.1\r\nHost: localhost\r\nContent-Length: 22000000\r\n\r\n")
        assert connection.recv(100).startswith(b"HTTP/1.1 413")
        assert client.post("/v1/read", content=(b"x" * 1_000_000 for _ in range(22))).status_code == 413


def test_an_unavailable_database_gives_503_until_it_is_back_and_a_stop_is_clean(cli, postgres):
    with Postgres() as server:
        cli.db = server.new_database()
        with serving(cli) as client:
            assert client.get("/healthz").json() == {"status": "ok"}
            server.kill()
            assert [client.get(path).status_code for path in ("/v1/series", "/healthz", "/")] == [503] * 3
            server.start()
            assert client.get("/v1/series").status_code == 200

            client.process.send_signal(signal.SIGTERM)
            assert client.process.wait(30) == 0


def test_users_text_stays_text_in_pages_and_downloads(cli):
    markup = "=<script>alert(1)</script>"
    cli.load(CUM, product(name=markup), call(markup, 50))
    cli.ask(f"apply {cli.announce(DIVIDEND, company=markup)} --close 50 --reason '{markup}' --actor '{markup}'")
    paths = [
        "/actions",
        "/commits",
        "/products",
        "/products/EXD",
        "/series/EXD.1-1",
        "/actions/CA-0001",
        "/search?q=<script>",
        "/series/<script>",
    ]

    with serving(cli) as client:
        for path in paths:
            response = client.get(path)
            assert ("&lt;script&gt;" in response.text, "<script>" in response.text) == (True, False), path
            assert not re.search(r'(?:src|href|action)="(?:https?:)?//', response.text)
            for name in re.findall(r"csv=(\w+)", response.text):
                download = client.get(path, params=dict(response.url.params) | {"csv": name})
                assert download.headers["content-disposition"] == f'attachment; filename="exdate-{name}.csv"'
                assert not re.search(r'(?m)(?:^|,)"?=', download.text)


def test_one_series_has_its_own_marks_whatever_the_refs_around_it_hold(cli):
    refs = ['"[""EXD.1-2"",""x"",9,""9""]"', "back\\", '"],""marks"":["', "plain"]
    cli.load(
        CUM, product(), *(call(ref, 50 + at, open_interest=at, settlement_price="") for at, ref in enumerate(refs))
    )
    cli.load(EX, *(call(ref, 50 + at, open_interest="", settlement_price=f"1.{at}") for at, ref in enumerate(refs)))

    with serving(cli) as client:
        rows = [client.get(f"/v1/series/EXD.1-{number}").json()["series"] for number in (1, 2, 3, 4)]

    assert [(row["open_interest"], row["settlement_price"]) for row in rows] == [(at, f"1.{at}") for at in range(4)]
    assert rows[0]["ref"] == '["EXD.1-2","x",9,"9"]'


def test_schemathesis_finds_no_server_error_or_schema_mismatch(cli):
    story.tell(cli)
    # Real names in most requests, so that answers are checked and not only refusals.
    (cli.folder / "schemathesis.toml").write_text(
        '[dictionaries.actions]\nvalues = ["CA-0001", "CA-0002", "CA-0003", "CA-0004"]\n'
        '[dictionaries.series]\nvalues = ["a", "f", "o", "EXD.1-2"]\n'
        "[parameters]\n"
        '"path.action" = { dictionary = "actions", probability = 0.8 }\n'
        '"path.series" = { dictionary = "series", probability = 0.8 }\n'
        '"path.name" = { dictionary = "series", probability = 0.8 }\n'
    )
    checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
    with serving(cli) as client:
        done = subprocess.run(
            [
                *(Path(sys.executable).with_name("schemathesis"), "run", f"{client.base_url}/openapi.json"),
                *("--seed", "1", "--max-examples", "10", "--checks", checks, "--phases", "examples,coverage,fuzzing"),
                *("--header", f"Authorization: Bearer {SECRET}", "--generation-database", "none"),
            ],
            cwd=cli.folder,
            capture_output=True,
            text=True,
        )

    assert done.returncode == 0, done.stdout[-6000:]
    assert cli.ask("verify")["ok"]
