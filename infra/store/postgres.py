"""A book in a PostgreSQL database, for several machines."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import lru_cache
from typing import Any

import psycopg
from psycopg.conninfo import conninfo_to_dict

from domain.errors import refusal
from infra.errors import Unavailable
from infra.settings import lock_timeout
from infra.store.database import Database, busy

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
                "--db",
                code="bad_address",
            ) from None
        if "@" in given.get("host", "")[1:] + given.get("dbname", "") + given.get("port", ""):
            raise refusal(
                "the PostgreSQL URL cannot be read",
                "Write @ in a password as %40, and / as %2F",
                "--db",
                code="bad_address",
            )
        self._password = given.get("password")
        port = f":{given['port']}" if "port" in given else ""
        self.name = f"postgresql://{given.get('host', '')}{port}/{given.get('dbname', '')}"
        options: dict[str, Any] = {**_PATIENCE, **given, "client_encoding": "UTF8"}
        with self._guarded():
            self._connection = psycopg.connect(**options, autocommit=True)
            # Every query of ours has an index. A plan made while a table was small must not scan it once it is large.
            self._connection.execute(
                "SET enable_seqscan = off; SET enable_bitmapscan = off; SET jit = off; "
                f"SET default_transaction_isolation = 'read committed'; SET lock_timeout = '{lock_timeout()}s'".encode()
            )

    @contextmanager
    def _guarded(self, outcome: str = "Nothing was stored") -> Iterator[None]:
        try:
            yield
        except psycopg.errors.LockNotAvailable as error:
            raise busy(self.name) from error
        except psycopg.Error as error:
            cause = str(error).strip().partition("\n")[0].rpartition("failed: ")[2].rstrip(".")
            cause = cause.replace(self._password, "***") if self._password else cause
            raise Unavailable(f"The database {self.name} is unavailable: {cause}. {outcome}.") from None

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
        self.rows("BEGIN")
        try:
            self.rows("SELECT pg_advisory_xact_lock(?)::text", _WRITE_LOCK)
            yield
        except BaseException:
            with suppress(psycopg.Error):
                self._connection.execute("ROLLBACK")
            raise
        with self._guarded("The commit may or may not have been stored; repeating the command is safe"):
            self._connection.execute("COMMIT")

    def tables(self) -> list[str]:
        query = (
            "SELECT tablename::text FROM pg_tables WHERE schemaname = current_schema() AND starts_with(tablename, ?)"
        )
        return [name for (name,) in self.rows(query, "exdate_")]

    def create_log(self) -> None:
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
        self._connection.close()
