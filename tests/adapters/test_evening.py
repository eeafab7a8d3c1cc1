"""One command takes whatever arrived to a checked book."""

import csv
import json
import os
import shlex
import zipfile
from unittest.mock import patch

import pytest

from adapters.desk.commands import Commands
from tests.service import BEARER, serving
from tests.terminal import CUM, DIVIDEND, EX, ISIN, OTHER_ISIN, SPLIT, call, product, table

EVENING = f"evening inbox --date {CUM}"
ADJUSTED = {"a": ("36.00", 1, "111.1111"), "b": ("20.00", 1, "200.0000")}  # 40 × 45/50, and a split
UNTOUCHED = ("40.00", 0, "100.0000")


def notice(company, isin, terms, ex_date=EX):
    return json.dumps({"company": company, "isin": isin, "ex_date": ex_date, "terms": terms})


def fill(cli, **other):
    files = {
        "1.txt": "Closing price: EUR 50\nR-Factor: 0.90000000\nOption: EXD\n40.00 0 -> 36.00 1\n",
        "2.txt": "R-Factor: 0.50000000\nOption: OTH\n40.00 0 -> 20.00 1\n",
        "3.json": notice("Example AG", ISIN, DIVIDEND),
        "4.json": notice("Other AG", OTHER_ISIN, SPLIT),
        "5.csv": table([call("a", 40), call("b", 40, "OTH")]),
        "6.csv": table([product(), product("OTH", share_isin=OTHER_ISIN)]),
    }
    (cli.folder / "inbox").mkdir(exist_ok=True)
    for name, text in files.items():
        if (text := other.get(f"_{name[0]}", text)) is not None:
            cli.write(f"inbox/{name}", text)
    return cli


def terms(cli):
    return {ref: cli.terms(ref, f"--as-of {EX}") for ref in "ab"}


def waiting(answer):
    return [step for step in answer["steps"] if step["status"] in ("needs_person", "proposed")]


def happened(cli):
    return [(event["id"], event["type"]) for event in cli.events()]


def test_each_step_is_its_command_with_a_commit_and_a_repeat_stores_nothing(any_cli):
    answer = fill(any_cli).ask(EVENING)

    assert terms(any_cli) == ADJUSTED
    commands = [each["command"].split()[0] for each in any_cli.ask("commits")["commits"]]
    assert commands == ["import", "announce", "announce", "import", "apply", "apply", "end-of-day"]
    assert (answer["clean"], answer["stored"], answer["commit"]) == (True, True, 7)
    again = any_cli.ask(EVENING)
    assert ({step["status"] for step in again["steps"]}, again["stored"], again["commit"]) == ({"unchanged"}, False, 7)


@pytest.mark.parametrize("has_a_book", [False, True])
def test_a_preview_shows_the_same_steps_and_binds_the_run(any_cli, has_a_book):
    fill(any_cli, _1="Closing price: EUR 50\nR-Factor: 0.91\nOption: EXD\n40.00 0 -> 36.40 1\n")
    if has_a_book:
        any_cli.ask(f"import inbox/6.csv --date {CUM}")

    seen = any_cli.ask(f"{EVENING} --preview --out out", exits=1)

    assert (any_cli.commit, (any_cli.folder / "out").exists()) == (has_a_book, False)
    assert "not the evening that was previewed" in any_cli.refuses(f"{EVENING} --complete --expect {seen['digest']}")
    assert any_cli.ask(f"{EVENING} --expect {seen['digest']}", exits=1)["steps"] == seen["steps"]
    assert terms(any_cli) == ADJUSTED | {"a": UNTOUCHED}


@pytest.mark.parametrize("steps", range(1, 7))
def test_a_run_that_was_killed_after_any_step_is_finished_by_the_next(cli, steps):
    run, left = Commands.run, iter(range(steps))

    def dying(*given, **more):
        if next(left, None) is None:
            raise KeyboardInterrupt
        return run(*given, **more)

    with patch.object(Commands, "run", dying):
        assert (fill(cli).run(EVENING).code, cli.commit) == (130, steps)

    assert (cli.ask(EVENING)["commit"], terms(cli)) == (7, ADJUSTED)


@pytest.mark.parametrize("needs_approval", [False, True])
def test_three_at_once_store_nothing_twice(new_cli, needs_approval):
    alone, together = fill(new_cli()), fill(new_cli())
    for cli in (alone, together) if needs_approval else ():
        cli.ask("policy --approval required --reason audit")
    alone.run(EVENING)

    runs = [together.start(f"{EVENING} --out out") for _ in range(3)]

    said = [each.communicate(timeout=120) for each in runs]
    assert [each.returncode for each in runs] == [needs_approval] * 3, said
    assert happened(together) == happened(alone)


def test_each_remedy_can_be_run_as_it_is_given(cli):
    first = fill(cli, _1=None).ask(EVENING, exits=1)
    (step,) = waiting(first)
    assert "Example AG (EXD)" in step["message"]

    cli.ask(shlex.join(step["remedy"]).replace("PRICE", "50"))

    assert terms(cli) == ADJUSTED
    assert "result has not come" in waiting(cli.ask(EVENING, exits=1))[0]["message"]
    assert [step["status"] for step in fill(cli).ask(EVENING)["steps"] if step["step"] == "reconcile"] == ["done"]


def test_a_missed_notice_is_caught_up_with_the_command_that_is_shown(cli):
    fill(cli, _1=None, _3=None).ask(EVENING)
    rows = [call("a", 36, version=1, contract_size="111.1111"), call("b", 20, "OTH", version=1, contract_size=200)]

    answer = cli.ask(f"evening --date {EX}", cli.series_file(*rows), exits=1)

    assert "It confirms CA-0001" in answer["steps"][-2]["message"]
    cli.ask(answer["findings"][0]["message"].split("`exdate ")[1].split("`")[0])
    assert terms(cli) == ADJUSTED
    assert [each["code"] for each in cli.ask(f"evening series.csv --date {EX}", exits=1)["findings"]] == [
        "notice_missing"
    ]


def test_a_page_that_omits_the_regular_dividend_is_mended_with_the_command_that_is_shown(cli):
    page = (
        "05 Mar 2024\n\nExample AG: Special Dividend\n\nExample AG pays a special dividend of EUR 5.00 per share.\n\n"
    )
    page += "Closing price: EUR 52\nR-Factor: 0.90000000\nOption: EXD\n40.00 0 -> 36.00 1\n"  # (52 - 2 - 5) / (52 - 2)

    (step,) = waiting(fill(cli, _1=page, _3=None).ask(EVENING, exits=1))

    assert "regular dividend of 2.00 EUR" in step["message"]
    cli.ask(step["message"].split("`exdate ")[1].split("`")[0])
    cli.ask(EVENING)
    assert terms(cli) == ADJUSTED


def test_an_action_that_was_put_off_is_not_applied_twice(cli):
    fill(cli).ask(EVENING)
    result = "Closing price: EUR 40\nR-Factor: 0.87500000\nOption: EXD\n40.00 0 -> 35.00 1\n"
    rows = [call("a", 40, version=0), call("b", 20, "OTH", version=1)]
    fill(cli, _1=result, _3=notice("Example AG", ISIN, DIVIDEND, "2024-03-06"), _5=table(rows))

    cli.ask(shlex.join(waiting(cli.ask(f"evening inbox --date {EX}", exits=1))[0]["remedy"]))
    cli.ask("apply CA-0001 --correct --result inbox/1.txt --reason 'put off'")
    cli.ask(f"evening inbox --date {EX}")

    assert (cli.terms("a", f"--as-of {EX}"), cli.terms("a")) == (UNTOUCHED, ("35.00", 1, "114.2857"))


def test_no_action_is_applied_to_terms_that_the_days_file_disputes(cli):
    fill(cli).ask("import inbox/5.csv inbox/6.csv --date 2024-03-01")
    fill(cli, _5=table([call("a", 20, version=1, contract_size=200), call("b", 40, "OTH")]))

    answer = cli.ask(EVENING, exits=1)

    assert [each["code"] for each in answer["findings"]] == ["missed_adjustment", "file_held"]
    assert "Mend that finding first" in waiting(answer)[0]["message"]
    assert terms(cli) == ADJUSTED | {"a": UNTOUCHED}


def test_what_a_person_has_decided_stands_though_the_files_are_still_there(cli):
    fill(cli, _1=None, _2=None).run(EVENING)
    cli.ask("cancel CA-0001 --reason 'called off'")
    cli.ask("announce inbox/4.json --correct CA-0002 --set ex_date=2024-03-12")

    answer = cli.ask(EVENING)

    assert not answer["stored"]
    assert [(row["status"], row["ex_date"]) for row in cli.ask("actions")["actions"]] == [
        ("cancelled", EX),
        ("announced", "2024-03-12"),
    ]


def test_a_rejected_proposal_is_not_made_again(cli):
    fill(cli).ask("policy --approval required --reason audit")
    assert [step["remedy"] for step in waiting(cli.ask(EVENING, exits=1))] == [
        ["approve", "P-0001"],
        ["approve", "P-0002"],
    ]
    cli.ask("reject P-0001 --reason 'wrong close' --actor checker")

    assert "P-0001 was rejected" in waiting(cli.ask(EVENING, exits=1))[0]["message"]
    assert len(cli.ask("proposals")["proposals"]) == 2


def test_a_foreign_or_broken_file_is_named_and_holds_up_nothing(cli):
    fill(cli).write("inbox/photo.jpg", b"\xff\xd8\xff\xe0" + bytes(range(256)))
    cli.write("inbox/empty.txt", "")
    cli.write("inbox/half.json", notice("Third AG", ISIN, SPLIT)[:40])
    (cli.folder / "inbox/gone.csv").symlink_to("nowhere")
    os.mkfifo(cli.folder / "inbox/pipe")
    (cli.folder / "inbox/archive").mkdir()
    cli.write("inbox/archive/old.txt", "Not looked at.")

    named = {name for step in waiting(cli.ask(EVENING, exits=1)) for name in step["files"]}

    assert named == {f"inbox/{name}" for name in ("photo.jpg", "empty.txt", "half.json", "gone.csv", "pipe")}
    assert terms(cli) == ADJUSTED


@pytest.mark.parametrize("series", [None, "ref,product,expiry,call_put,strike\na,EXD,2024-12-20,C,4O\n"])
def test_without_the_days_series_nothing_is_applied_and_the_day_stays_open(cli, series):
    fill(cli, _5=series).ask(EVENING, exits=1)

    assert [each["command"] for each in cli.ask("commits")["commits"]] == ["import", "announce", "announce", "evening"]


@pytest.mark.parametrize("way_out", ["today's file comes", "no price has moved"])
def test_prices_that_are_left_from_an_earlier_day_are_not_taken_for_todays(cli, way_out):
    fill(cli).ask("import inbox/5.csv inbox/6.csv --date 2024-03-01")

    message = waiting(cli.ask(EVENING, exits=1))[0]["message"]

    assert "inbox/5.csv is the very file of 2024-03-01" in message
    assert terms(cli) == {"a": UNTOUCHED, "b": UNTOUCHED}
    if way_out == "today's file comes":
        cli.write("inbox/today.csv", table([call("a", 40, settlement_price=2), call("b", 40, "OTH")]))
    else:
        cli.ask(message.partition("exdate ")[2].rstrip("`."))
    cli.ask(EVENING)
    assert terms(cli) == ADJUSTED
    prices = {row["ref"]: row["settlement_price"] for row in cli.ask(f"series --as-of {CUM}")["series"] if row["ref"]}
    assert prices == {"a": "2" if way_out == "today's file comes" else "1", "b": "1"}


def test_a_table_without_prices_may_be_the_same_as_on_an_earlier_day(cli):
    rows = "ref,product,expiry,call_put,strike\na,EXD,2024-12-20,C,40\nb,OTH,2024-12-20,C,40\n"
    fill(cli, _5=rows).ask("import inbox/5.csv inbox/6.csv --date 2024-03-01")

    assert "inbox/5.csv is the very file of 2024-03-01. Check that it is today's." in cli.ask(EVENING)["warnings"]


def test_what_cannot_be_an_evening_is_refused(cli):
    fill(cli)
    assert "--date DAY" in cli.refuses("evening inbox")
    assert "Check the path" in cli.refuses(f"evening outbox --date {CUM}")
    assert "Name another folder" in cli.refuses(f"{EVENING} --out inbox")
    assert "cannot be written" in cli.refuses(f"{EVENING} --out inbox/1.txt")
    for number in range(995):
        cli.write(f"inbox/more-{number}", "")
    assert "limit of 1,000 files" in cli.refuses(EVENING)


def test_the_takeaway_keeps_users_text_as_text(cli):
    fill(cli, _3=notice("=<b>Example</b>", ISIN, DIVIDEND))
    cli.write("inbox/held.csv", "account,ref,quantity\n@desk,a,-10\nown,b,3\n")

    cli.ask(f"{EVENING} --out out")

    out = cli.folder / "out"
    assert sorted(each.name for each in out.iterdir()) == ["CA-0001.zip", "CA-0002.zip", "bookings.csv", "report.html"]
    first, second = csv.DictReader((out / "bookings.csv").read_text("utf-8-sig").splitlines())
    assert [first[name] for name in ("account", "company", "quantity", "new_strike")] == [
        "'@desk",
        "'=<b>Example</b>",
        "-10",
        "36.00",
    ]
    assert (second["action"], second["new_contract_size"]) == ("CA-0002", "200.0000")
    for page in ((out / "report.html").read_text(), zipfile.ZipFile(out / "CA-0001.zip").read("report.html").decode()):
        assert ("&lt;b&gt;Example" in page, "<b>Example" in page) == (True, False)


def test_the_answer_fits_one_screen(cli):
    fill(cli)
    for number in range(40):
        cli.write(f"inbox/{number}.doc", f"Soup at {number}.")

    lines = cli.run(EVENING).out.splitlines()

    assert len(lines) <= 24
    assert "  CA-0001 Example AG: R 0.90000000; EXD adjusted; 3 figures agree." in lines  # close, R, strike


def test_the_api_gives_the_same_answer(new_cli):
    cli, served = fill(new_cli(), _1=None), new_cli()
    expected = cli.ask(EVENING, exits=1)
    files = [("files", (f"inbox/{each.name}", each.read_bytes())) for each in (cli.folder / "inbox").iterdir()]
    with serving(served) as client:
        assert client.post("/v1/evening", files=files, data={"date": CUM, "preview": "true"}).status_code == 401
        seen = client.post("/v1/evening", files=files, data={"date": CUM, "preview": "true"}, headers=BEARER).json()
        assert served.commit == 0
        sent = {"date": CUM, "expect": seen["digest"]}
        answer = client.post("/v1/evening", files=files, data=sent, headers=BEARER).json()
        for finding in (*answer["findings"], *expected["findings"]):
            del finding["message"]  # It words its remedy as a route or as a command.
        assert answer == expected
        assert client.post("/v1/evening", files=files, data=sent, headers=BEARER).status_code == 409
