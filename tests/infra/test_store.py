"""One contract for both stores."""

import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import date

import pytest

from adapters.desk.commands import Commands
from benchmarks import data
from domain.adjusting import apply
from domain.lookup.names import require_action
from infra import streams
from infra.errors import Unavailable
from infra.open_commit import Stamp
from tests import story
from tests.servers.ports import wait_until
from tests.terminal import CUM, DIVIDEND, EX, SPLIT, call, product


@pytest.fixture
def listed(any_cli):
    any_cli.load(CUM, product(), call("a", 50), call("b", 52))
    any_cli.announce(SPLIT)
    return any_cli


def adjusting(before_commit):
    def decide(books):
        apply.apply(books, require_action(books, "CA-0001"), apply.Instruction(close="50", new_series=[]))
        books.done_with_series()
        before_commit()

    return decide


def test_a_query_never_creates_a_book(any_cli):
    for _ in range(2):
        assert "there is no book" in any_cli.run("series").err
    assert list(any_cli.folder.iterdir()) == []


def test_a_commit_is_gapless_and_ends_with_a_seal_that_counts_it(listed):
    *events, seal = listed.ask("events --known-at 1")["events"]

    assert [(each["commit"], each["place"]) for each in (*events, seal)] == [(1, place) for place in range(1, 8)]
    assert seal["data"]["counts"] == {
        "products": {"EXD.1": 1},
        "series": {"EXD.1": 2},
        "marks": {"EXD.1": 1},
        "actions": {CUM: 2},
    }
    assert listed.events(after=1)[-1]["data"]["previous"] == seal["data"]["hash"]


def test_the_librarys_own_repository_and_log_read_the_book(listed, monkeypatch):
    monkeypatch.setenv("PERSISTENCE_MODULE", "no.such.module")
    listed.ask("apply CA-0001 --close 50")
    with listed.open() as book:
        assert [str(book.repository.get("series:EXD.1-1", version=v).on(date.max).strike) for v in (1, None)] == [
            "50.00",
            "25.00",
        ]
        seals = book.notification_log.select(start=None, limit=10, topics=["CommitSealed.v1"])
        assert [each.originator_version for each in seals] == [1, 2, 3]


def test_the_database_itself_refuses_to_change_an_event(listed):
    with listed.open() as book:
        for statement in ("DELETE FROM exdate_events", "UPDATE exdate_events SET topic = 'x'"):
            with pytest.raises(Unavailable, match="never changed"):
                book.database.rows(statement)


def test_a_writer_held_before_its_commit_makes_the_next_one_wait_and_readers_see_the_old_terms(listed):
    held, go = threading.Event(), threading.Event()

    def first():
        with listed.open() as book:
            return book.write(Stamp("first", "apply"), adjusting(lambda: (held.set(), go.wait(60)))).commit

    with ThreadPoolExecutor() as pool:
        adjusted = pool.submit(first)
        assert held.wait(60)
        try:
            assert listed.terms("a") == ("50.00", 0, "100.0000")
            impatient = listed.process("calendar --close 2030-01-02", env={"EXDATE_LOCK_TIMEOUT": "1"})
            second = listed.start(f"import --date {CUM}", listed.series_file(call("late", 54)))
        finally:
            go.set()
        _, warnings = second.communicate(timeout=60)

    assert impatient.code == 3
    assert "Another command has been writing" in impatient.err
    assert (adjusted.result(), second.returncode, listed.commit) == (3, 0, 4)
    assert "apply CA-0001 --correct" in warnings, "the series did not slip into the adjustment unnoticed"
    listed.ask("apply CA-0001 --correct --reason late")
    assert listed.terms("late") == ("27.00", 1, "200.0000")


def test_racing_writers_each_get_a_commit_of_their_own_even_on_a_new_book(any_cli):
    writers = [any_cli.start(f"calendar --close 2030-01-{day}") for day in (14, 15, 16, 17, 18, 21)]

    assert [(writer.communicate(timeout=60)[1], writer.returncode) for writer in writers] == [("", 0)] * 6
    assert (
        any_cli.ask("verify")["commit"],
        sum(day["added"] for day in any_cli.ask("calendar")["closing_days"]),
    ) == (6, 6)


def test_a_rolled_back_save_of_many_pages_leaves_no_gap(listed):
    many = [call(f"r{number}", 100 + number) for number in range(5100)]
    listed.load(CUM, product("EXD2"), product("EXD3"))
    assert "line 5102" in listed.refuses(
        f"import --date {CUM}", listed.series_file(*(row | {"product": "EXD2"} for row in many), call("x", "", "EXD3"))
    )

    listed.load(CUM, call("c", 54))

    assert [(each["commit"], each["type"]) for each in listed.events(after=3)] == [
        (4, "SeriesListed"),
        (4, "MarksRecorded"),
        (4, "FileTaken"),
        (4, "CommitSealed"),
    ]
    assert listed.ask("verify")["ok"]


_STALLING_APPLY = """
import sys, time
from infra.open_commit import OpenCommit
from adapters.main import main
insert = OpenCommit._insert
def insert_and_stall(self):
    insert(self)
    print("midway", flush=True)
    time.sleep(60)
OpenCommit._insert = insert_and_stall
main()
"""


def test_a_process_killed_midway_leaves_the_old_terms_and_a_retry_adjusts_once(any_cli):
    any_cli.load(CUM, product(), *(call(f"r{number}", 100 + number) for number in range(3000)))
    words = any_cli.words(f"apply {any_cli.announce(DIVIDEND)} --close 500 --new-series none")

    def versions():
        return {row["version"] for row in any_cli.series().values()}

    with subprocess.Popen(
        [sys.executable, "-c", _STALLING_APPLY, *words], stdout=subprocess.PIPE, text=True
    ) as stalled:
        assert stalled.stdout.readline() == "midway\n"
        assert versions() == {0}
        stalled.send_signal(signal.SIGKILL)

    assert (versions(), any_cli.commit) == ({0}, 2)
    assert any_cli.ask("apply CA-0001 --close 500 --new-series none")["commit"] == 3
    assert (versions(), any_cli.ask("verify")["ok"]) == ({1}, True)


def test_a_rebuild_takes_in_commands_that_arrive_meanwhile_and_adds_no_event(listed, monkeypatch):
    fold, seen = streams.folded, []

    def fold_beside_a_writer(*given):
        if not seen:
            with listed.open() as other:
                Commands(other, "desk").cancel("CA-0001", "meanwhile")
        seen.append(set(listed.series()))
        return fold(*given)

    with monkeypatch.context() as patched:
        patched.setattr(streams, "folded", fold_beside_a_writer)
        answer = listed.ask("rebuild")

    assert seen == [{"a", "b"}] * 2
    assert (answer["commit"], answer["events"]) == (3, len(listed.events()))
    assert (listed.ask("actions")["actions"][0]["status"], listed.ask("verify")["ok"]) == ("cancelled", True)


def test_views_of_another_version_are_rebuilt_on_opening(listed):
    before = listed.ask("series")
    with listed.open() as book, book.locked():
        book.set_meta("views", "0")
        book.database.rows("DROP TABLE exdate_series")

    assert listed.ask("series") == before


def test_a_book_of_a_newer_format_is_refused_and_left_alone(listed):
    with listed.open() as book:
        book.set_meta("format", "2")
        done = [listed.run(line) for line in ("series", "rebuild", f"end-of-day --date {EX}")]
        book.set_meta("format", "1")

    assert all(each.code == 2 and "Upgrade exdate" in each.err for each in done)
    assert (listed.commit, listed.ask("verify")["ok"]) == (2, True)


def test_a_save_of_120_000_events_neither_hangs_nor_starves_readers(postgres, cli):
    cli.db = postgres.new_database()
    cli.ask("import --date", CUM, data.write_products(cli.folder / "products.csv", 120_000))
    seen = []

    with cli.running("import --date", CUM, data.write_series(cli.folder / "series.csv", 120_000)) as saving:
        wait_until(lambda: seen.append(len(cli.series("P0001"))) or saving.poll() is not None, "the import", 300)

    listed = data.sizes(120_000)["P0001"]
    assert (saving.returncode, len(cli.series("P0001"))) == (0, listed)
    assert seen.count(0) > 10
    assert set(seen) <= {0, listed}


@pytest.mark.parametrize(
    ("terms", "strike", "expected"),
    [
        ({"kind": "consolidation", "shares_before": 10, "shares_after": 1}, 2, ("20.00", 1, "10.0000")),
        ({"kind": "stated_factor", "r_factor": "0.5"}, "10.01", ("5.01", 1, "200.0000")),
    ],
)
def test_every_decimal_survives_the_store(any_cli, terms, strike, expected):
    any_cli.load(CUM, product(), call("a", strike))
    any_cli.adjust(terms, strike)

    assert any_cli.terms("a") == expected


def test_the_bulk_path_loads_what_the_librarys_repository_does(any_cli):
    names = sorted({event["stream"] for event in story.tell(any_cli).events()} - {"ledger"})

    with any_cli.open() as book:
        in_bulk = streams.load(book.recorder, names)

        assert [vars(in_bulk[name]) for name in names] == [vars(book.repository.get(name)) for name in names]
