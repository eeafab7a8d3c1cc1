"""Disks, files and servers that fail, and the way back from a backup."""

import os
import resource
import shutil
import socket
import sqlite3
import subprocess
import tempfile
from contextlib import closing
from itertools import count
from pathlib import Path

import pytest

from infra.store.sqlite import Sqlite
from tests.servers.ports import free_port
from tests.servers.postgres import Postgres, binaries
from tests.terminal import CUM, DIVIDEND, Terminal, call, product
from tests.week import MONDAY, RIGHT, Week

MANY = [call(f"r{number}", 100 + number) for number in range(3000)]


def test_a_full_database_stores_nothing_and_works_again_once_there_is_room(listed, monkeypatch):
    connect = Sqlite.__init__
    with monkeypatch.context() as patched:
        # SQLite's own cap fails exactly as a full disk does.
        patched.setattr(
            Sqlite,
            "__init__",
            lambda self, *given: connect(self, *given) or (self.rows("PRAGMA max_page_count = 30") and None),
        )
        done = listed.run(f"import --date {CUM}", listed.series_file(*MANY))

    assert (done.code, "full disk" in done.err) == (3, True)
    assert (listed.ask("verify")["commit"], listed.load(CUM, *MANY)["commit"]) == (1, 2)


def test_a_write_that_the_system_refuses_stores_nothing(listed):
    table = listed.series_file(*MANY)

    done = listed.process(
        f"import --date {CUM}", table, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (500_000, 500_000))
    )

    assert (done.code, "disk" in done.err) == (3, True)
    assert listed.ask("verify")["commit"] == 1


def test_wherever_the_disk_fills_in_an_evening_the_message_says_what_was_stored(tmp_path_factory, monkeypatch):
    commit, stopped_at = Sqlite._commit, set()
    for room in count():
        week, commits = Week(Terminal(tmp_path_factory.mktemp("desk"))), iter(range(room))

        def commit_while_there_is_room(self, commits=commits):
            if next(commits, None) is None:
                self.rows("PRAGMA max_page_count = 1")
                self.rows("INSERT INTO exdate_meta VALUES ('filler', hex(zeroblob(1000000)))")
            commit(self)

        week.monday()
        with monkeypatch.context() as patched:
            patched.setattr(Sqlite, "_commit", commit_while_there_is_room)
            done = week.cli.run(f"evening in/{MONDAY} --date {MONDAY} --out out/{MONDAY}")
        if done.code == 0:
            break
        stopped_at.add(stored := week.cli.commit)
        said = ("Nothing was stored" in done.err, f"up to commit {stored} was stored" in done.err)
        assert (done.code, said) == (3, (stored == 0, stored > 0)), done.err
        week.evening(MONDAY)
        assert week.booked() == RIGHT

    assert stopped_at == set(range(week.cli.commit))


def test_a_command_that_cannot_print_its_answer_says_that_it_stored_it(listed):
    with open("/dev/full", "w") as full:
        done = listed.process("calendar --close 2030-01-02", stdout=full)

    assert (done.code, "up to commit 2 was stored" in done.err, listed.commit) == (3, True, 2)


def test_a_read_only_book_answers_queries_and_refuses_writes(listed):
    listed.ask("verify")  # Everything is imported while its files can still be read.
    listed.ask("calendar --close 2030-01-02")
    folder = Path(tempfile.mkdtemp())
    archive = Terminal(folder, shutil.copy(listed.db, folder))
    before = Path(archive.db).read_bytes()
    os.chmod(archive.db, 0o444)
    os.chmod(folder, 0o555)

    if (child := os.fork()) == 0:
        try:
            if os.geteuid() == 0:  # Permissions do not bind root.
                os.setuid(65534)
            written = archive.run("calendar --close 2030-01-03")
            os._exit(
                0 if (written.code, "read-only" in written.err, archive.ask("verify")["ok"]) == (3, True, True) else 1
            )
        finally:
            os._exit(2)

    assert os.waitpid(child, 0)[1] == 0
    assert Path(archive.db).read_bytes() == before
    os.chmod(folder, 0o755)
    shutil.rmtree(folder)


def another_programs_database(path):
    with closing(sqlite3.connect(path)) as other:
        other.execute("CREATE TABLE positions (ref)")


@pytest.mark.parametrize(
    ("damage", "code", "cause"),
    [
        (lambda path: os.truncate(path, path.stat().st_size // 2), 3, "damaged or cut short"),
        (lambda path: path.write_text("ref,quantity\n" * 100), 2, "not an exdate book"),
        (lambda path: path.unlink() or another_programs_database(path), 2, "not an exdate book"),
    ],
)
def test_a_file_that_is_no_whole_book_is_named_and_left_as_it_is(listed, damage, code, cause):
    damage(Path(listed.db))
    before = Path(listed.db).read_bytes()

    for line in ("series", "verify", "calendar --close 2030-01-02"):
        done = listed.run(line)
        assert (done.code, cause in done.err) == (code, True), done
    assert Path(listed.db).read_bytes() == before


def test_a_database_that_refuses_or_never_answers_gives_exit_3_without_its_password(cli):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        for port in (free_port(), silent.getsockname()[1]):
            cli.db = f"postgresql://desk:hunter2hunter2@127.0.0.1:{port}/book"
            done = cli.run("series")
            assert (done.code, "is unavailable" in done.err, "hunter2" in done.err) == (3, True, False)


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://desk:hunter2@x@127.0.0.1:1/book",
        "postgresql://desk:hunter2%zz@127.0.0.1:1/book",
        "mysql://desk:hunter2@127.0.0.1:1/book",
    ],
)
def test_a_url_that_cannot_be_read_is_not_repeated(cli, url):
    cli.db = url
    done = cli.run("series")

    assert (done.code, "hunter2" in done.err) == (2, False)


def test_what_postgres_acknowledged_survives_its_crash(cli, postgres):
    with Postgres() as server:
        cli.db = server.new_database()
        cli.load(CUM, product(), call("a", 50))
        server.kill()
        assert cli.run("series").code == 3
        server.start()

        assert cli.ask("verify")["commit"] == 1


def test_a_backup_restores_to_the_same_head_and_takes_new_commits(new_cli):
    """The commands are those of docs/operations.md."""
    cli, restored = new_cli(), new_cli()
    cli.load(CUM, product(), call("a", 50))
    cli.adjust(DIVIDEND, 50)
    if cli.db.startswith("postgresql"):
        dump = cli.folder / "book.dump"
        subprocess.run([binaries() / "pg_dump", "--format=custom", f"--file={dump}", cli.db], check=True)
        subprocess.run(
            [binaries() / "pg_restore", "--no-owner", "--single-transaction", f"--dbname={restored.db}", dump],
            check=True,
        )
    else:
        with cli.open(), closing(sqlite3.connect(cli.db)) as connection:
            connection.execute(f"VACUUM INTO '{restored.db}'")

    assert restored.ask(f"verify --head {cli.ask('verify')['head']}") == cli.ask("verify")
    assert restored.ask("series") == cli.ask("series")
    assert restored.ask("apply CA-0001 --correct --reason typo --close 40")["commit"] == 4
