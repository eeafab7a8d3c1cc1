"""Several users, waiting writers, and parts that stand still: the rest goes on."""

import os
import signal
import sqlite3
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import psycopg
import pytest

from infra.store.sqlite import Sqlite
from tests.pdf import pdf
from tests.servers.ports import wait_until
from tests.service import BEARER, serving
from tests.terminal import CUM, TESCO, Terminal, call, product
from tests.topics import Topics

OWNER, READER = 65533, 65534
NOTICE = (TESCO / "notice.txt").read_text()


def test_six_people_read_different_pdfs_at_once(cli):
    cli.load(CUM, product())

    def read(number):
        body = pdf(f"{NOTICE}\nCopy {number}", pages=20)
        return client.post("/v1/read", content=body, headers={"content-type": "application/pdf"}).status_code

    with serving(cli) as client, ThreadPoolExecutor(6) as people:
        assert set(people.map(read, range(36))) == {200}


@pytest.mark.parametrize(
    ("program", "cause"),
    [("os.kill(os.getpid(), signal.SIGSEGV)", "damaged"), ("signal.pause()", "limit of 1 seconds")],
)
def test_a_pdf_that_crashes_or_hangs_the_reader_is_refused(cli, monkeypatch, program, cause):
    (reader := cli.folder / "reader.py").write_text(f"import os, signal; {program}")
    monkeypatch.setattr("adapters.text.pdf._PROGRAM", reader)
    monkeypatch.setattr("adapters.text.pdf.MAX_PDF_SECONDS", 1)

    assert cause in cli.refuses("announce", cli.write("notice.pdf", pdf(program)))


def exit_code_as(user, cli, line):
    """Only root can become two users. Anyone else plays the reader by taking the file's write permission away."""
    if os.geteuid() != 0:
        os.chmod(cli.db, 0o644 if user == OWNER else 0o444)
        return cli.run(line).code
    if (child := os.fork()) == 0:
        try:
            os.setuid(user)
            os._exit(cli.run(line).code)
        finally:
            os._exit(99)
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])


@pytest.fixture
def shared():
    """A book in a folder that everybody may write."""
    with tempfile.TemporaryDirectory() as folder:
        cli = Terminal(Path(folder))
        cli.load(CUM, product(), call("a", 50))
        for line in ("series", "calendar --close 2030-01-02"):  # Everything is imported while it can still be read.
            cli.run(line)
        os.chmod(folder, 0o777)
        if os.geteuid() == 0:
            os.chown(cli.db, OWNER, OWNER)
        yield cli


def test_a_user_who_only_reads_does_not_lock_the_owner_out(shared):
    assert exit_code_as(READER, shared, "series") == 0

    assert [each.name for each in shared.folder.glob("book.db*")] == ["book.db"]
    assert exit_code_as(OWNER, shared, "calendar --close 2030-01-03 --actor owner") == 0


def test_nor_does_one_who_comes_just_as_the_last_writer_leaves(shared, monkeypatch):
    connect = sqlite3.connect
    Path(f"{shared.db}-wal").touch()

    def connect_too_late(*given, **options):
        monkeypatch.undo()
        Path(f"{shared.db}-wal").unlink()
        return connect(*given, **options)

    monkeypatch.setattr(sqlite3, "connect", connect_too_late)
    assert exit_code_as(READER, shared, "series") == 0
    monkeypatch.undo()

    assert exit_code_as(OWNER, shared, "calendar --close 2030-01-03 --actor owner") == 0


def test_reads_go_on_while_many_writes_wait_for_the_lock(cli):
    cli.load(CUM, product(), call("a", 50))

    def write(number):
        return client.post("/v1/calendar", json={"close": f"{2030 + number}-01-02"}, headers=BEARER).status_code

    def threads():
        return len(os.listdir(f"/proc/{client.process.pid}/task"))

    with serving(cli) as client, ThreadPoolExecutor(60) as writers, closing(Sqlite(cli.db, False)) as other:
        with other.transaction():
            written = writers.map(write, range(60))
            wait_until(lambda: threads() > 40, "the writers")

            assert client.get("/v1/series", timeout=10).status_code == 200

        assert set(written) == {200}


@pytest.mark.parametrize("is_told_to_stop", [False, True])
def test_a_frozen_backend_does_not_hang_the_relay(cli, postgres, kafka, is_told_to_stop):
    cli.db, topics = postgres.new_database(), Topics(kafka)
    cli.load(CUM, product(), call("a", 50))
    others = "SELECT pid FROM pg_stat_activity WHERE datname = current_database() AND application_name = 'exdate'"
    with cli.running(f"relay {topics.flags}", env={"EXDATE_DB_TIMEOUT": "300" if is_told_to_stop else "2"}) as relay:
        topics.wait_for(1)
        with psycopg.connect(cli.db) as connection:
            ((backend,),) = connection.execute(others).fetchall()
        os.kill(backend, signal.SIGSTOP)
        try:
            cli.ask("calendar --close 2030-01-02")
            if not is_told_to_stop:
                topics.wait_for(2, 30)
            relay.terminate()

            assert relay.wait(30) == 0
        finally:
            os.kill(backend, signal.SIGCONT)
