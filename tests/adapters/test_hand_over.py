"""Every line reaches the back office once, also across a restore. The manual's steps are run as they are written."""

import csv
import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from tests.compatibility import releases
from tests.shell import blocks, in_shell
from tests.terminal import ROOT, Terminal
from tests.topics import Topics
from tests.week import MONDAY, POSITIONS, RIGHT, TUESDAY, adjusted, sums_of

FEWER = POSITIONS.replace("100", "10")


def evening(cli, day, exits=0):
    return cli.ask(f"evening in/{day} --date {day} --out outbox", exits=exits)


def outbox(cli):
    files = sorted(cli.folder.glob("outbox/bookings*.csv"))
    return {file.name: [row["id"] for row in csv.DictReader(file.read_text().splitlines())] for file in files}


def step_of_the_manual(containing):
    (script,) = (each for each in blocks("docs/operations.md", "sh") if containing in each)
    return script.replace("B-000123", "B-000002")


@pytest.fixture
def restored(week, cli):
    """A book from before Monday's evening, whose two lines the back office has."""
    cli.ask("calendar --close 2030-01-02")
    with closing(sqlite3.connect(cli.db)) as connection:
        connection.execute("VACUUM INTO ?", [str(cli.folder / "backup.db")])
    week.monday()
    evening(cli, MONDAY)
    shutil.copyfile(cli.folder / "backup.db", cli.db)
    return cli


def test_one_outbox_serves_every_day_and_has_each_line_once(week, cli):
    week.monday(held_csv=POSITIONS.replace("FUND-7,c40", "-1001,c40").replace("FUND-7", "Zürich"))
    evening(cli, MONDAY)
    monday = (cli.folder / "outbox/bookings.csv").read_bytes()
    cli.ask(f"post --date {MONDAY} --replace", cli.write("right.csv", "account,ref,quantity\n-1001,c40,100\n"))
    week.put(TUESDAY, series_csv=adjusted())

    evening(cli, TUESDAY)

    assert outbox(cli) == {f"bookings-{MONDAY}.csv": ["B-000001", "B-000002"], "bookings.csv": ["B-000003"]}
    assert monday.startswith(b"account,") and b"\n-1001," in monday


def test_after_a_restore_the_manuals_steps_issue_nothing_twice(restored):
    assert "recover" in str(evening(restored, MONDAY, exits=1))

    printed = in_shell(step_of_the_manual("exdate recover"), restored.folder, EXDATE_DB=restored.db)
    evening(restored, MONDAY)

    assert sums_of(restored.ask("bookings")["bookings"]) == RIGHT, printed
    issued = restored.ask(f"post --date {MONDAY} --replace", restored.write("right.csv", FEWER))["bookings"]
    assert [(line["id"], line["cause"]) for line in issued] == [("B-000003", "positions"), ("B-000004", None)]


def test_a_take_over_from_topics_that_are_an_evening_behind_follows_the_manual(week, cli, kafka):
    topics = Topics(kafka)
    cli.ask("calendar --close 2030-01-02")
    topics.publish(cli)
    week.monday()
    evening(cli, MONDAY)
    copy = Terminal(cli.folder, str(cli.folder / "copy.db"))
    script = step_of_the_manual("exdate verify") + step_of_the_manual("exdate recover")
    settings = {"EXDATE_DB": copy.db}

    printed = in_shell(
        f"set -e\n{script.replace('exdate replay', f'exdate replay {topics.flags}')}", cli.folder, **settings
    )

    assert [each["code"] for each in copy.ask("check", exits=1)["findings"]] == ["work_lost"], printed
    evening(copy, MONDAY)
    assert sums_of(copy.ask("bookings")["bookings"]) == RIGHT
    assert topics.publish(copy)["commit"] == copy.commit


def test_a_lost_line_that_was_right_stands_until_its_work_is_done_again(week, cli):
    week.monday(held_csv=FEWER)
    evening(cli, MONDAY)
    backup = shutil.copy(cli.db, cli.folder / "backup.db")
    right = cli.write("right.csv", POSITIONS)
    cli.ask(f"post --date {MONDAY} --replace", right)
    evening(cli, MONDAY)
    os.replace(backup, cli.db)

    cli.ask("recover outbox/bookings.csv --last B-000004 --reason restored")

    assert [each["code"] for each in evening(cli, MONDAY, exits=1)["findings"]] == ["work_lost"]
    assert cli.ask("explain B-000004")["file"] is None
    assert cli.ask(f"post --date {MONDAY} --replace", right)["bookings"] == []
    explained = cli.ask("explain B-000004")
    assert (explained["recovered"], explained["file"], explained["line"]) == (True, "right.csv", 2)
    assert (evening(cli, MONDAY)["clean"], sums_of(cli.ask("bookings")["bookings"])) == (True, RIGHT)


@pytest.mark.parametrize(
    ("spoil", "said"),
    [
        (lambda text: text.replace(",100,EUR", ",many,EUR"), "booked.csv, line 2, quantity"),
        (lambda text: text[:-40], "booked.csv, line 3"),
        (lambda text: "".join(text.splitlines(True)[::2]), "the book lacks B-000001"),
        (lambda _: POSITIONS, "booked.csv"),
    ],
)
def test_a_bad_file_is_refused_with_its_line_and_nothing_is_stored(restored, spoil, said):
    file = restored.write("booked.csv", spoil((restored.folder / "outbox/bookings.csv").read_text()))

    assert said in restored.refuses("recover --last B-000002 --reason restored", file)


def test_under_the_policy_a_recovery_needs_a_second_person(restored):
    restored.ask("policy --approval required --reason audit")
    line = "recover outbox/bookings.csv --last B-000002 --reason restored"

    assert "--propose" in restored.refuses(line)
    restored.ask(f"{line} --propose --actor maker")
    assert len(restored.ask("approve P-0001 --actor checker")["bookings"]) == 2


def test_a_book_of_1_3_0_asks_for_nothing_and_goes_on_with_the_next_id(any_cli):
    cli = releases.restore("1.3.0", any_cli)
    before = cli.ask("bookings")["bookings"]

    assert cli.ask("post --date 2024-04-15")["bookings"] == []
    more = cli.write("more.csv", "account,ref,quantity\nFUND-8,held,1\n")
    (line,) = cli.ask("post --date 2024-04-15", more)["bookings"]

    assert (len(before), line["id"], before[0]["expiry"], before[0]["call_put"]) == (3, "B-000004", "2024-12-20", "C")


def test_the_example_back_office_books_each_id_once_and_stops_at_a_gap(week, cli, kafka):
    def follow(topics, name):
        example = [sys.executable, ROOT / "examples/back_office.py", kafka.address, topics.prefix, cli.folder / name]
        return subprocess.Popen(example, stderr=subprocess.PIPE, text=True)

    week.monday()
    evening(cli, MONDAY)
    topics = Topics(kafka)
    topics.publish(cli)
    lines = [each for each in topics.read() if each["headers"]["ce_type"] == "exdate.BookingIssued.v1"]
    with (
        follow(topics.write(lines), "whole.db") as whole,
        follow(Topics(kafka).create().write(lines[1:]), "gap.db") as gap,
    ):
        assert "B-000001 has not" in gap.communicate()[1]
        assert whole.wait() == 0

    with closing(sqlite3.connect(cli.folder / "whole.db")) as ledger:
        assert ledger.execute("SELECT number, cash FROM lines").fetchall() == [(1, "120.00"), (2, "0.00")]
