"""A book in a PostgreSQL database, for several machines."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import lru_cache
from selectors import EVENT_READ, DefaultSelector
from typing import Any
from weakref import finalize

import psycopg
from psycopg.conninfo import conninfo_to_dict

from domain.errors import Refused, refusal
from infra.errors import NOTHING_STORED, PERHAPS_STORED, Unavailable
from infra.settings import lock_timeout, whole_number
from infra.store.database import Database, busy
from infra.store.watchdog import Watchdog

_WRITE_LOCK = 0x657864617465  # "exdate"
# A server that has gone silent is noticed in about ten seconds, unless the URL says otherwise.
_PATIENCE: dict[str, Any] = {
    "connect_timeout": 5,
    "keepalives_idle": 4,
    "keepalives_interval": 2,
    "keepalives_count": 3,
    "tcp_user_timeout": 10_000,
    "application_name": "exdate",
}


def _planning() -> list[str]:
    """Every query of ours has an index. A plan made while a table was small must not scan it once it is large."""
    return ["enable_seqscan = off", "enable_bitmapscan = off", "jit = off", f"lock_timeout = '{lock_timeout()}s'"]


def _beginning() -> bytes:
    """The server frees the lock of a writer that has vanished or frozen, and acknowledges only what is on disk."""
    silence = f"idle_in_transaction_session_timeout = '{whole_number('WRITER_TIMEOUT', 120)}s'"
    keepalives = ["tcp_keepalives_idle = 10", "tcp_keepalives_interval = 5", "tcp_keepalives_count = 4"]
    settings = "".join(
        f"SET LOCAL {setting};" for setting in (*_planning(), silence, *keepalives, "tcp_user_timeout = 30000")
    )
    return (
        f"BEGIN ISOLATION LEVEL READ COMMITTED; {settings} "
        "SELECT set_config('synchronous_commit', 'on', true) WHERE current_setting('synchronous_commit') = 'off'"
    ).encode()


@lru_cache(maxsize=200)
def _translated(query: str) -> bytes:
    return query.replace("?", "%s").encode()


class Postgres(Database):
    text = 'TEXT COLLATE "C"'  # Byte order, as in SQLite: ranges of streams rely on it.

    def __init__(self, address: str) -> None:
        try:
            given: dict[str, Any] = conninfo_to_dict(address)
        except psycopg.Error:
            # The driver's message would repeat the URL, password and all.
            raise refusal(
                "the PostgreSQL URL cannot be read",
                "Write it as postgresql://USER@HOST:PORT/NAME",
                "db",
                code="bad_address",
            ) from None
        if "@" in given.get("host", "")[1:] + given.get("dbname", "") + given.get("port", ""):
            raise refusal(
                "the PostgreSQL URL cannot be read",
                "Write @ in a password as %40, and / as %2F",
                "db",
                code="bad_address",
            )
        self._password = given.get("password")
        port = f":{given['port']}" if "port" in given else ""
        self.name = f"postgresql://{given.get('host', '')}{port}/{given.get('dbname', '')}"
        options: dict[str, Any] = {**_PATIENCE, **given, "client_encoding": "UTF8"}
        self._patience = whole_number("DB_TIMEOUT", 30)
        try:
            self._connection = psycopg.connect(**options, autocommit=True)
        except psycopg.Error as error:
            raise self._unavailable(error, NOTHING_STORED) from None
        self._watchdog = Watchdog(self._connection.fileno(), self._patience)
        finalize(self, self._watchdog.close)
        with self._guarded():
            self._connection.prepare_threshold, threshold = None, self._connection.prepare_threshold
            # A pooler answers the handshake itself, and then lends us any backend: nothing of ours may stay there.
            backend = self._connection.execute("SELECT pg_backend_pid()").fetchall()[0][0]
            if backend == self._connection.info.backend_pid:
                self._connection.prepare_threshold = threshold
                self._connection.execute("".join(f"SET {setting};" for setting in _planning()).encode())

    @contextmanager
    def _guarded(self, outcome: str = NOTHING_STORED) -> Iterator[None]:
        try:
            with self._watchdog:
                yield
        except psycopg.errors.LockNotAvailable as error:
            raise busy(self.name) from error
        except psycopg.errors.UntranslatableCharacter:
            raise self._not_unicode() from None
        except psycopg.Error as error:
            if seconds := self._watchdog.cut_after:
                cause = f"has not answered for {seconds} seconds. If it is only slow, raise EXDATE_DB_TIMEOUT"
                raise Unavailable(f"The database {self.name} {cause}. {outcome}") from None
            raise self._unavailable(error, outcome) from None

    def _unavailable(self, error: psycopg.Error, outcome: str) -> Unavailable:
        cause = str(error).strip().partition("\n")[0].rpartition("failed: ")[2].rstrip(".")
        cause = cause.replace(self._password, "***") if self._password else cause
        return Unavailable(f"The database {self.name} is unavailable: {cause}. {outcome}")

    def _not_unicode(self) -> Refused:
        cause = f"{self.name} has the encoding {self._encoding()}, which cannot hold every company's name"
        remedy = "Create a database with ENCODING 'UTF8'. Move a book there with pg_dump"
        return refusal(cause, remedy, "db", code="not_unicode")

    def _encoding(self) -> str | None:
        return self._connection.info.parameter_status("server_encoding")

    def is_sound(self) -> bool:
        """An idle connection has nothing to read, unless the server has said goodbye."""
        with suppress(psycopg.Error), DefaultSelector() as selector:
            selector.register(self._connection.fileno(), EVENT_READ)
            return not selector.select(0)
        return False

    def place(self) -> str:
        """The cluster, its timeline, the database and the table of events. A standby has no timeline of its own yet."""
        timeline = (
            "CASE WHEN pg_is_in_recovery() THEN 'standby' ELSE left(pg_walfile_name(pg_current_wal_lsn()), 8) END"
        )
        query = (
            f"SELECT concat_ws(' ', (SELECT system_identifier FROM pg_control_system()), {timeline}, "
            "(SELECT oid FROM pg_database WHERE datname = current_database()), 'exdate_events'::regclass::oid)"
        )
        return str(self.rows(query)[0][0])

    def rows(self, query: str, *values: object) -> list[tuple[Any, ...]]:
        with self._guarded():
            cursor = self._connection.execute(_translated(query), values or None, binary=True)
            return cursor.fetchall() if cursor.pgresult and cursor.pgresult.nfields else []

    def insert(self, table: str, rows: Sequence[tuple[object, ...]]) -> None:
        # COPY, because a pipeline of this many INSERTs can deadlock on its own buffers.
        if not rows:
            return
        # In binary, an event's bytes travel as they are, not as twice as many hex digits.
        kinds = {int: "int8", bytes: "bytea"}
        with (
            self._guarded(),
            self._connection.cursor().copy(f"COPY {table} FROM STDIN (FORMAT BINARY)".encode()) as copy,
        ):
            copy.set_types([kinds.get(type(value), "text") for value in rows[0]])  # Only text is ever null.
            for row in rows:
                copy.write_row(row)

    @contextmanager
    def transaction(self) -> Iterator[None]:
        self._watchdog.seconds = self._patience + lock_timeout()  # A writer may have to wait its turn.
        try:
            try:
                with self._guarded():
                    self._connection.execute(_beginning())
                self.rows("SELECT pg_advisory_xact_lock(?)::text", _WRITE_LOCK)
                yield
            except BaseException:
                with suppress(psycopg.Error), self._watchdog:
                    self._connection.execute("ROLLBACK")
                raise
            with self._guarded(PERHAPS_STORED):
                self._connection.execute("COMMIT")
        finally:
            self._watchdog.seconds = self._patience

    def tables(self) -> list[str]:
        """Along the whole search path, since a role may have a schema of its own in front of the book's."""
        query = (
            "SELECT relname::text FROM pg_class WHERE relname > 'exdate_' AND relname < 'exdate`' AND relkind = 'r' "
            "AND relnamespace IN (SELECT oid FROM pg_namespace WHERE nspname = ANY(current_schemas(false)))"
        )
        return [name for (name,) in self.rows(query)]

    def columns(self, table: str) -> list[str]:
        query = (
            "SELECT attname::text FROM pg_attribute WHERE attrelid = to_regclass(?) AND attnum > 0 "
            "AND NOT attisdropped ORDER BY attnum"
        )
        return [name for (name,) in self.rows(query, table)]

    def beside_the_log(self, name: str) -> str:
        query = "SELECT relnamespace::regnamespace::text FROM pg_class WHERE oid = 'exdate_events'::regclass"
        return f"{self.rows(query)[0][0]}.{name}"

    def drop(self, tables: list[str]) -> None:
        if tables:
            with self.transaction():
                self.rows("SET LOCAL lock_timeout = '1s'")  # Writers would wait as long.
                self.rows(f"DROP TABLE IF EXISTS {', '.join(tables)}")

    def _check_may_start_a_book(self) -> None:
        if self._encoding() not in ("UTF8", "SQL_ASCII"):
            raise self._not_unicode()
        others = self.rows(
            "SELECT relnamespace::regnamespace::text FROM pg_class WHERE relname = 'exdate_meta' AND "
            "current_setting('search_path') = (SELECT boot_val FROM pg_settings WHERE name = 'search_path')"
        )
        if others:
            cause = f"{self.name} has a book in the schema {others[0][0]}, which this role does not see"
            remedy = "Add ?options=-csearch_path%3DSCHEMA to the URL, naming that schema or the one for a second book"
            raise refusal(cause, remedy, "db", code="book_in_another_schema")

    def create_log(self) -> None:
        self._check_may_start_a_book()
        self.rows(
            f"CREATE TABLE exdate_events (position BIGINT PRIMARY KEY, originator_id {self.text} NOT NULL, "
            "originator_version BIGINT NOT NULL, topic TEXT NOT NULL, state BYTEA NOT NULL, "
            "UNIQUE (originator_id, originator_version))"
        )
        self.rows(
            "CREATE OR REPLACE FUNCTION exdate_refuse() RETURNS trigger LANGUAGE plpgsql "
            "AS 'BEGIN RAISE EXCEPTION ''events are never changed''; END'"
        )
        self.rows(
            "CREATE TRIGGER exdate_no_change BEFORE UPDATE OR DELETE OR TRUNCATE ON exdate_events "
            "EXECUTE FUNCTION exdate_refuse()"
        )

    def close(self) -> None:
        self._watchdog.close()
        self._connection.close()
