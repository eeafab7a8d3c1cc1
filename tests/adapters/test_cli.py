"""What holds for every command."""

import csv
import io
import json
import os
import pty
import re
import select
import subprocess
import sys
from importlib.metadata import version

import pytest

from adapters.cli import session
from tests import story
from tests.terminal import CUM, EXDATE, SPLIT, TESCO, call, command, product


def test_the_demo_shows_eurexs_figures_and_touches_no_book(cli):
    done = cli.process("demo")

    assert all(
        figure in done.out
        for figure in (
            "$ exdate evening tesco --date 2021-02-12",
            "It confirms CA-0001",
            "and no action explains that",
            "0.99853976",
            "1001.4624",
            "nothing needs attention",
        )
    )
    assert list(cli.folder.iterdir()) == []


def test_help_imports_no_database_or_broker_client():
    imported = subprocess.run(
        [sys.executable, "-X", "importtime", EXDATE, "--help"], capture_output=True, text=True
    ).stderr

    modules = {line.rpartition("|")[2].strip() for line in imported.splitlines()}
    assert "typer" in modules
    assert not modules & {"sqlite3", "psycopg", "kafka", "fastapi", "eventsourcing"}


@pytest.mark.parametrize("name", command().commands)
def test_every_command_has_an_example(cli, name):
    assert f"Example: exdate {name}" in cli.run(f"{name} --help").out


def test_help_lists_every_command_once_with_the_evening_first():
    listed = re.findall(r"(?m)^  ([a-z][a-z-]+)  ", subprocess.check_output([EXDATE, "--help"], text=True))

    assert (listed[0], sorted(listed)) == ("evening", sorted(command().commands))


def test_version_and_completion():
    assert subprocess.check_output([EXDATE, "--version"], text=True) == f"exdate {version('exdate')}\n"
    typed = {"_EXDATE_COMPLETE": "complete_bash", "COMP_WORDS": "exdate rec", "COMP_CWORD": "1"}
    assert subprocess.check_output([EXDATE], env=os.environ | typed, text=True) == "reconcile\nrecover\n"


def test_every_answer_comes_as_table_json_and_csv(cli):
    story.tell(cli)
    cli.write("held.csv", "ref,quantity\na,1\n")
    cli.write("result.txt", "R-Factor: 0.875\nEXD\n5000 0 -> 4375 1")
    lines = [
        *story.QUERIES,
        "impact CA-0001 held.csv",
        "reconcile CA-0001 result.txt",
        f"read {TESCO / 'notice.txt'}",
        "rebuild",
        "demo",
    ]
    lines += [
        "preview CA-0001 --close 40",
        "apply CA-0001 --close 40",
        "cancel CA-0003 --reason again",
        "end-of-day --date 2024-03-15",
    ]

    for line in lines:
        text, as_json, as_csv = (cli.run(line, "--format", each) for each in ("table", "json", "csv"))
        assert (text.code, as_json.code, as_csv.code) == (0, 0, 0), line
        assert text.out.strip(), line
        assert "commit" in json.loads(as_json.out) or line.startswith("read")
        rows = list(csv.reader(io.StringIO(as_csv.out)))
        assert (len(rows) > 1, len(set(map(len, rows)))) == (True, 1), line
    assert [json.loads(line) for line in cli.run("events --format jsonl").out.splitlines()] == cli.events()


def test_a_notices_control_characters_never_reach_the_terminal(cli):
    cli.ask("import --date 2021-02-12", TESCO / "products.csv", TESCO / "series.csv")
    cli.ask("announce", cli.write("n\x1b[31m.txt", "\x1b]0;title\x07\n" + (TESCO / "notice.txt").read_text()))
    cli.ask("apply CA-0001 --close 240.60")

    shown = cli.run("explain TCO-C-360").out + cli.run("history CA-0001").out + cli.run("history", "\x1b[2J").err

    assert ("\\x1b]0;title" in shown, "\x1b" in shown) == (True, False)
    assert "control character" in cli.refuses("revoke CA-0001 --date 2021-02-16 --reason", "\x1b[2J")


def test_a_closed_pipe_is_no_traceback(cli):
    cli.load(CUM, product(), *(call(f"r{number}", 100 + number) for number in range(2000)))

    with cli.start("events --format jsonl") as printing:
        assert printing.stdout.readline()
        printing.stdout.close()
        assert printing.stderr.read() == ""


def test_long_work_shows_progress_as_lines_in_a_log_and_as_a_bar_on_a_terminal(cli, monkeypatch):
    clock = iter(range(0, 10_000, 10))
    monkeypatch.setattr(session, "monotonic", lambda: next(clock))
    assert "Importing: 0 of 8" in cli.run("import --date 2021-02-12", TESCO / "products.csv", TESCO / "series.csv").err

    screen, terminal = pty.openpty()
    with open(terminal, "w") as stderr, monkeypatch.context() as patched:
        patched.setattr(sys, "stderr", stderr)
        patched.setenv("TERM", "xterm")
        progress = session.ProgressLine()
        progress("Verifying", 1, 4)
        progress.close()
        stderr.flush()
        shown = b""
        while b"25%" not in shown and select.select([screen], [], [], 5)[0]:
            shown += os.read(screen, 10_000)
        assert b"25%" in shown
    os.close(screen)


@pytest.mark.parametrize("zone", ["Pacific/Kiritimati", "America/Adak"])
def test_the_last_cum_day_is_the_same_in_every_time_zone(cli, zone):
    cli.load("2024-03-28", product(), call("a", 40))

    done = cli.process(f"apply {cli.announce(SPLIT, '2024-04-02')} --close 40", env={"TZ": zone})

    assert "Last cum day 2024-03-28" in done.out


def test_remedies_are_worded_as_flags_and_commands(cli):
    cli.load(CUM, product(currency="GBX"), call("a", 600))
    action = cli.announce({"kind": "special_dividend", "amount": "0.375 USD"})

    assert "--fx GBP/USD=RATE" in cli.refuses(f"apply {action} --close 600")
    assert "--force" in cli.refuses(f"apply {action} --close 6 --fx GBP/USD=1.25")
    assert f"`exdate apply {action}" in cli.refuses(f"revoke {action} --date 2024-03-05 --reason x")
    cli.ask(f"apply {action} --close 600 --fx GBP/USD=1.25")
    assert "--correct" in cli.refuses(f"apply {action} --close 601 --fx GBP/USD=1.25")
    assert f"`exdate apply {action} --correct" in cli.load(CUM, call("late", 620))["warnings"][0]
