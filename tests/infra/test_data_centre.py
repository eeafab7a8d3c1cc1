"""Ordinary settings and ordinary operations of a database: exdate works, or stops with the cause."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import psycopg
import pytest

from tests import story
from tests.conftest import need
from tests.servers import postgres as postgres_server
from tests.servers import proxies
from tests.servers.postgres import Postgres, binaries
from tests.service import BEARER, serving
from tests.terminal import CUM, ROOT, SPLIT, Terminal, call, product
from tests.topics import Topics
from tests.week import MONDAY, POSITIONS, RIGHT, TUESDAY, Week, adjusted

CLOSE = {"close": "2030-01-02"}


@pytest.fixture
def listed(cli, postgres):
    cli.db = postgres.new_database()
    cli.load(CUM, product(), call("a", 50))
    return cli


def sql(address, *statements):
    with psycopg.connect(address, autocommit=True) as connection:
        cursor = [connection.execute(each) for each in statements][-1]
        return cursor.fetchall() if cursor.description else None


def name_of(cli):
    return cli.db.rpartition("/")[2]


def test_behind_pgbouncer_everything_works_and_no_setting_leaks(cli, postgres):
    need(proxies.lacking("pgbouncer"))
    with proxies.pgbouncer(postgres.new_database()) as cli.db:
        story.tell(cli).ask("rebuild")
        with serving(cli) as client, ThreadPoolExecutor(6) as pool:
            assert set(pool.map(lambda _: client.get("/v1/explain/a").status_code, range(60))) == {200}

        assert cli.ask("verify")["ok"]
        theirs = (
            "SELECT current_setting('enable_seqscan'), current_setting('lock_timeout'), count(*) "
            "FROM pg_prepared_statements, pg_sleep(0.2)"
        )
        with ThreadPoolExecutor(2) as pool:  # one for each of its server connections
            assert list(pool.map(lambda _: sql(cli.db, theirs), range(2))) == [[("on", "0", 0)]] * 2


def test_a_commit_is_on_disk_whatever_the_databases_default(listed):
    sql(listed.db, f"ALTER DATABASE {name_of(listed)} SET synchronous_commit = off")

    with listed.open() as book, book.locked():
        assert book.database.rows("SHOW synchronous_commit") == [("on",)]


_FREEZING = """
import os, signal, sys
from infra.book import Book
with Book.open(sys.argv[1]) as book, book.locked():
    print("locked", flush=True)
    os.kill(os.getpid(), signal.SIGSTOP)
"""


def test_a_writer_that_has_vanished_loses_the_lock(listed):
    env = os.environ | {"EXDATE_WRITER_TIMEOUT": "1"}
    with subprocess.Popen([sys.executable, "-c", _FREEZING, listed.db], stdout=subprocess.PIPE, env=env) as frozen:
        try:
            assert frozen.stdout.readline() == b"locked\n"
            assert listed.ask("calendar --close 2030-01-02")["commit"] == 2
        finally:
            frozen.send_signal(signal.SIGKILL)


def test_a_database_that_cannot_hold_every_name_gets_no_book(cli, postgres):
    sql(f"{postgres.address}/postgres", "CREATE DATABASE latin ENCODING 'LATIN1' TEMPLATE template0")
    cli.db = f"{postgres.address}/latin"

    assert "UTF8" in cli.refuses("calendar --close 2030-01-02")


def test_the_manuals_grants_are_enough_survive_a_rebuild_and_start_no_second_book(listed):
    as_the_writer(listed)
    sql(listed.db, "CREATE SCHEMA writer AUTHORIZATION writer")
    sql(listed.db, "CREATE VIEW mine AS SELECT count(*) FROM exdate_series")
    reader, writer = (
        Terminal(listed.folder, listed.db.replace("exdate@", f"{role}@")) for role in ("reader", "writer")
    )

    with psycopg.connect(listed.db) as backup:
        backup.execute("LOCK exdate_series, exdate_products IN ACCESS SHARE MODE")
        listed.ask("rebuild")
    writer.adjust(SPLIT, 50)

    assert (reader.terms("a"), reader.ask("verify")["ok"], reader.ask("check")["findings"]) == (
        ("25.00", 1, "200.0000"),
        True,
        [],
    )
    assert reader.run("calendar --close 2030-01-02").code == 3
    assert sql(listed.db, "SELECT * FROM mine") == [(2,)]
    assert sql(listed.db, "SELECT tablename FROM pg_tables WHERE tablename LIKE 'exdate_new%'") == []


def as_the_writer(owner):
    """With only the manual's grants."""
    for role in ("reader", "writer"):
        with suppress(psycopg.errors.DuplicateObject):
            sql(owner.db, f"CREATE ROLE {role} LOGIN")
    sql(owner.db, (ROOT / "docs/operations.md").read_text().split("```sql\n")[1].partition("```")[0])
    return Terminal(owner.folder, owner.db.replace("exdate@", "writer@"))


def test_the_writer_runs_a_whole_evening_on_the_command_line_and_through_the_service(cli, postgres):
    cli.db = postgres.new_database()
    cli.ask("calendar --close 2030-01-02")
    week = Week(as_the_writer(cli))
    week.monday(lunch_txt="Soup")
    week.asks(MONDAY)
    week.evening(MONDAY, lunch_txt=None)

    with serving(week.cli) as client:
        files = [("files", ("series.csv", adjusted()))]
        answer = client.post("/v1/evening", files=files, data={"date": TUESDAY}, headers=BEARER).json()

    assert (week.booked(), answer["clean"], answer["stored"]) == (RIGHT, True, True)


def correct_the_positions(cli, quantity, exits=0):
    held = cli.write("right.csv", POSITIONS.replace("100", str(quantity)))
    return [line["id"] for line in cli.ask(f"post --date {MONDAY} --replace", held, exits=exits)["bookings"]]


@pytest.mark.parametrize("how", ["a new cluster", "a promoted standby"])
def test_a_book_that_has_moved_issues_no_line_until_it_is_recovered(cli, how):
    need(postgres_server.lacking())
    with Postgres() as first:
        cli.db = first.new_database()
        Week(cli).monday()
        Week(cli).evening(MONDAY)
        writer = as_the_writer(cli)
        first.kill()
        first.start()
        cli.ask("rebuild")
        assert correct_the_positions(writer, 90) == ["B-000003", "B-000004"], "a restart and a rebuild ask for nothing"

        with Postgres(standby_of=first if how == "a promoted standby" else None) as second:
            if how == "a new cluster":
                owner = Terminal(cli.folder, second.new_database())
                dump = subprocess.check_output([binaries() / "pg_dump", "--format=custom", "--no-acl", cli.db])
                subprocess.run([binaries() / "pg_restore", f"--dbname={owner.db}"], input=dump, check=True)
            else:
                owner = Terminal(cli.folder, cli.db.replace(first.address, second.address))
                sql(owner.db, "SELECT pg_promote()")
            writer = as_the_writer(owner)

            assert correct_the_positions(writer, 80, exits=1) == []
            writer.ask("recover --last B-000004 --reason moved")
            assert correct_the_positions(writer, 80) == ["B-000005", "B-000006"]


def test_a_dropped_idle_connection_fails_no_request_and_a_hanging_database_is_not_healthy(listed):
    others = "FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()"
    with serving(listed) as client:
        sql(listed.db, f"SELECT pg_terminate_backend(pid, 5000) {others}")
        assert (client.get("/v1/series").status_code, client.head("/healthz").status_code) == (200, 200)

        with psycopg.connect(listed.db) as blocker:
            blocker.execute("LOCK exdate_commits, exdate_meta")
            assert client.get("/healthz").status_code == 503


def test_serving_an_empty_database_leaves_it_free_for_a_replay(listed, postgres, kafka):
    topics, copy = Topics(kafka), Terminal(listed.folder, postgres.new_database())
    topics.publish(listed)

    with serving(copy) as client:
        assert client.get("/v1/series").json()["series"] == []
        copy.ask(f"replay {topics.flags}")

        assert client.get("/v1/series").json()["series"][0]["ref"] == "a"


def test_no_commit_is_acknowledged_into_a_file_that_was_replaced(cli):
    cli.load(CUM, product(), call("a", 50))
    backup = shutil.copy(cli.db, cli.folder / "backup.db")
    with serving(cli) as client:
        os.replace(backup, cli.db)

        assert client.post("/v1/calendar", json=CLOSE, headers=BEARER).status_code == 503


_READING = """
import os, sys
from adapters.desk.queries import Queries, When
from adapters.http.pool import BookPool
from infra.book import Book
pool = BookPool(lambda: Book.open(sys.argv[1]))
if os.geteuid() == 0:  # Permissions do not bind root.
    os.setuid(65534)
for _ in sys.stdin:
    with pool.lent() as book:
        print(Queries(book, When()).records.number, flush=True)
"""


def test_a_reader_that_may_not_write_the_folder_still_sees_new_commits():
    with tempfile.TemporaryDirectory() as folder:
        cli = Terminal(Path(folder))
        cli.load(CUM, product(), call("a", 50))
        streams = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
        with subprocess.Popen([sys.executable, "-c", _READING, cli.db], **streams) as reader:

            def seen():
                os.chmod(folder, 0o555)
                reader.stdin.write("\n")
                commit = reader.stdout.readline()
                os.chmod(folder, 0o755)
                return commit

            assert seen() == "1\n"
            cli.ask("calendar --close 2030-01-02")

            assert seen() == "2\n"
