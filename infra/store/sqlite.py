"""A book in one SQLite file."""

import json
import os
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import lru_cache
from itertools import chain
from pathlib import Path
from secrets import token_hex
from tempfile import TemporaryDirectory
from time import monotonic, sleep
from typing import Any
from weakref import finalize

from domain.errors import Refused, refusal
from infra.errors import NOTHING_STORED, PERHAPS_STORED, Unavailable
from infra.settings import lock_timeout
from infra.store.database import Database, NoBook, busy

_ROWS_PER_INSERT = 40  # Fewer statements are faster; 40 rows stay under the 999 values that every SQLite takes.


@lru_cache(maxsize=200)
def _translated(query: str) -> str:
    return query.replace("= ANY(?)", "IN (SELECT value FROM json_each(?))")


class Sqlite(Database):
    table_options = "WITHOUT ROWID"
    can_be_overwritten = True

    def __init__(self, address: str, create: bool) -> None:
        if "://" in address:
            raise refusal(
                "the book is neither a file nor a postgresql:// URL", "Give one of the two", "db", code="bad_address"
            )
        self.name = address
        self._path = Path(address).expanduser().absolute()
        if not create and not os.path.exists(self._path):
            raise NoBook(address)
        if os.path.isdir(self._path):
            raise refusal(f"{address} is a folder", "Name a file in it", "db", code="bad_address")
        if not os.path.isdir(self._path.parent):
            raise refusal(
                f"the folder of {address} does not exist", "Create it, or check the path", "db", code="bad_address"
            )
        self._wal = f"{self._path.resolve()}-wal"
        self._scratch: TemporaryDirectory[str] | None = None
        self._original: tuple[Sqlite, tuple[object, ...]] | None = None  # of a temporary copy, and its state then
        self._connect(create)

    def _state(self) -> tuple[object, ...]:
        with suppress(OSError):
            found = self._path.stat()
            return found.st_dev, found.st_ino, found.st_size, found.st_mtime_ns, os.path.exists(self._wal)
        return ()

    def _connect(self, create: bool = False) -> None:
        mode = "rwc" if create else "rw"
        state = self._state()
        # Without a journal, a reader would make one of its own, and lock the owner out. Or it has nowhere to make it.
        # So SQLite has to take the file for unchanging, and we watch it instead.
        self._frozen_at = state if state and not self._is_writable() and not state[-1] else None
        if self._frozen_at:
            mode = "ro&immutable=1"
        with self._guarded():
            self._connection = sqlite3.connect(
                f"{self._path.as_uri()}?mode={mode}",
                uri=True,
                isolation_level=None,
                timeout=lock_timeout(),
                check_same_thread=False,
            )
        self._file = self._state()[:2]
        try:
            everything = self.rows("SELECT name FROM sqlite_master")
            if everything and ("exdate_meta",) not in everything:
                raise self._not_a_book()
            self.rows("PRAGMA page_size = 16384")  # Only a new book takes it.
            self.rows("PRAGMA synchronous = FULL")
            self.rows("PRAGMA cache_size = -16384")
        except (Refused, Unavailable):
            self.close()
            raise
        if state and not self._frozen_at and not self._share_journal():
            self._connect()

    def _is_writable(self) -> bool:
        return os.access(self._path, os.W_OK) and os.access(self._path.parent, os.W_OK)

    def _journal(self) -> dict[Path, os.stat_result]:
        """The files that SQLite keeps beside the book while anybody has it open."""
        found = {}
        for path in (Path(f"{self._path.resolve()}{ending}") for ending in ("-wal", "-shm")):
            with suppress(OSError):
                found[path] = path.stat()
        return found

    def _share_journal(self) -> bool:
        """Keeps a journal of ours from locking out the book's owner. False if we had to disconnect to do so."""
        book = self._path.stat()
        ours = {path: found for path, found in self._journal().items() if found.st_uid == os.geteuid() != book.st_uid}
        if os.access(self._path, os.W_OK):
            for path in ours:
                with suppress(OSError):
                    os.chown(path, -1, book.st_gid)
        elif ours and self._is_unused(ours):  # The last writer left just before we came.
            self._connection.close()
            with self._guarded():
                for path in ours:
                    path.unlink(missing_ok=True)
            return False
        return True

    def _is_unused(self, journal: dict[Path, os.stat_result]) -> bool:
        is_empty = [found.st_size == 0 for path, found in journal.items() if path.name.endswith("-wal")]
        return is_empty == [True] and os.access(self._path.parent, os.W_OK)

    def is_sound(self) -> bool:
        """Nobody else would ever see a commit to a file that has lost its name."""
        if self._original and self._original[0]._state() != self._original[1]:
            return False
        if self._state()[:2] != self._file:
            raise Unavailable(
                f"The book {self.name} was replaced or removed while it was open. Start this process again."
            )
        return True

    def place(self) -> str:
        return f"inode {self._file[1]}"

    def _witness(self) -> Path:
        book = self._path.resolve()
        return book.with_name(f".{book.name}.head")

    def head_witnessed(self) -> tuple[int, str] | None:
        with suppress(OSError, ValueError):
            number, head = self._witness().read_text(encoding="ascii").split()
            return int(number), head
        return None

    def witness_head(self, number: int, head: str) -> None:
        """A note that cannot be written only lags behind, so that fails no commit."""
        draft = self._witness().with_suffix(f".{token_hex(8)}.tmp")
        with suppress(OSError):
            try:
                draft.write_text(f"{number} {head}\n", encoding="ascii")
                draft.chmod(0o644)  # Each of the book's users has to read it, and it tells nothing.
                draft.replace(self._witness())
            finally:
                draft.unlink(missing_ok=True)

    def writable_copy(self) -> Database | None:
        if self._is_writable():
            return None
        scratch = TemporaryDirectory()
        copy = Sqlite(f"{scratch.name}/book.db", create=True)
        with self._guarded():
            self._connection.backup(copy._connection)
        copy.name, copy._scratch, copy._original = self.name, scratch, (self, self._state())
        self.close()
        return copy

    def forbid_writes(self) -> None:
        self.rows("PRAGMA query_only = ON")

    def columns(self, table: str) -> list[str]:
        return [name for (name,) in self.rows("SELECT name FROM pragma_table_info(?) ORDER BY cid", table)]

    def _not_a_book(self) -> Refused:
        return refusal(
            f"{self.name} is not an exdate book",
            "Check the path; the file was left as it is",
            "db",
            code="not_a_book",
        )

    def _failure(self, error: sqlite3.Error, outcome: str = NOTHING_STORED) -> Exception:
        kind = getattr(error, "sqlite_errorname", "")
        if kind.startswith("SQLITE_NOTADB"):
            return self._not_a_book()
        if kind.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
            return busy(self.name)
        explanations = {
            "SQLITE_FULL": "is on a full disk. Free some space and run the command again",
            "SQLITE_READONLY": "is read-only. Check the permissions of the file and its folder",
            "SQLITE_CANTOPEN": "cannot be opened. Check the permissions of the file and its folder",
            "SQLITE_CORRUPT": "is damaged or cut short. Restore a backup, or replay it from Kafka",
            "SQLITE_IOERR": "cannot be read or written. Check that the disk is not full or failing",
        }
        explanation = next((text for name, text in explanations.items() if kind.startswith(name)), f"failed: {error}")
        if kind.startswith(("SQLITE_READONLY", "SQLITE_CANTOPEN")) and (foreign := self._foreign_journal()):
            explanation = (
                f"cannot be written, because another user has {' and '.join(foreign)}. Let that user close the book. "
                "If they stay, and the -wal file is empty, delete them"
            )
        return Unavailable(f"The book {self.name} {explanation}. {outcome}")

    def _foreign_journal(self) -> list[str]:
        return [path.name for path in self._journal() if not os.access(path, os.W_OK)] if self._is_writable() else []

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            raise self._failure(error) from error

    def rows(self, query: str, *values: object) -> list[tuple[Any, ...]]:
        bound = [json.dumps(value) if type(value) is list else value for value in values]
        while True:
            try:
                found = self._connection.execute(_translated(query), bound).fetchall()
            except sqlite3.Error as error:
                if not self._reconnect_if_changed():
                    raise self._failure(error) from error
            else:
                if not self._reconnect_if_changed():
                    return found

    def _reconnect_if_changed(self) -> bool:
        """Connects again if a file that was taken for unchanging has changed. What was just read is then void."""
        if not self._frozen_at or self._frozen_at == self._state():
            return False
        self.is_sound()
        self._connection.close()
        self._connect()
        return True

    def insert(self, table: str, rows: Sequence[tuple[object, ...]]) -> None:
        if not rows:
            return
        one = f"({', '.join('?' * len(rows[0]))})"
        step = _ROWS_PER_INSERT
        whole = len(rows) - len(rows) % step
        with self._guarded():
            if whole:
                batches = (tuple(chain.from_iterable(rows[at : at + step])) for at in range(0, whole, step))
                self._connection.executemany(f"INSERT INTO {table} VALUES {', '.join([one] * step)}", batches)
            self._connection.executemany(f"INSERT INTO {table} VALUES {one}", rows[whole:])

    @contextmanager
    def transaction(self) -> Iterator[None]:
        self._lock()
        try:
            yield
            self.is_sound()
            self._commit()
            self.is_sound()
        except BaseException:
            with suppress(sqlite3.Error):  # A full disk has rolled back already.
                self._connection.execute("ROLLBACK")
            raise

    def _commit(self) -> None:
        try:
            self._connection.execute("COMMIT")
        except sqlite3.Error as error:
            # Any other failure may come after the journal has the whole commit, which the next start would then find.
            is_certain = error.sqlite_errorname in ("SQLITE_FULL", "SQLITE_IOERR_WRITE")
            raise self._failure(error, NOTHING_STORED if is_certain else PERHAPS_STORED) from error

    def _lock(self) -> None:
        """Waits in short turns of our own: SQLite's wait ignores Ctrl-C, and skips the switch to WAL."""
        deadline = monotonic() + lock_timeout()
        self.rows("PRAGMA busy_timeout = 0")
        try:
            while True:
                try:
                    self._connection.execute("PRAGMA journal_mode = WAL")
                    self._connection.execute("BEGIN IMMEDIATE")
                except sqlite3.Error as error:
                    if not error.sqlite_errorname.startswith("SQLITE_BUSY") or monotonic() > deadline:
                        raise self._failure(error) from error
                    sleep(0.005)
                else:
                    return
        finally:
            self.rows(f"PRAGMA busy_timeout = {lock_timeout() * 1000}")

    def tables(self) -> list[str]:
        return [
            name
            for (name,) in self.rows("SELECT name FROM sqlite_master WHERE type = 'table' AND name GLOB 'exdate_*'")
        ]

    def create_log(self) -> None:
        self.rows(
            "CREATE TABLE exdate_events (position INTEGER PRIMARY KEY, originator_id TEXT NOT NULL, "
            "originator_version INTEGER NOT NULL, topic TEXT NOT NULL, state BLOB NOT NULL, "
            "UNIQUE (originator_id, originator_version))"
        )
        for change in ("UPDATE", "DELETE"):
            self.rows(
                f"CREATE TRIGGER exdate_no_{change.lower()} BEFORE {change} ON exdate_events "
                "BEGIN SELECT RAISE(ABORT, 'events are never changed'); END"
            )

    def close(self) -> None:
        self._connection.close()
        if self._scratch:
            self._scratch.cleanup()


class Memory(Sqlite):
    can_be_overwritten = False

    def __init__(self) -> None:
        self.name = "memory"
        self._frozen_at = None
        self._scratch = None
        self._connection = sqlite3.connect(":memory:", isolation_level=None, check_same_thread=False)
        finalize(self, self._connection.close)

    def is_sound(self) -> bool:
        return True

    def place(self) -> str:
        return "memory"
