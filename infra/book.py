"""The book: load, decide, commit, project."""

import gc
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from functools import cached_property
from typing import Any, Generic, NamedTuple, Self, TypeVar
from uuid import uuid4

from eventsourcing.application import Application
from eventsourcing.persistence import ApplicationRecorder, Mapper
from eventsourcing.utils import Environment, EnvType

from domain.errors import refusal
from domain.findings.finding import Finding, Open, warnings_of
from infra import codec, home, store, streams
from infra.errors import Unavailable
from infra.open_commit import OpenCommit, Stamp
from infra.public_books import PublicBooks
from infra.rebuild import rebuild
from infra.store.database import Database, NoBook
from infra.store.recorder import Recorder
from infra.store.sqlite import Memory
from infra.stored_books import Progress, StoredBooks, no_progress
from infra.watching import keep_watch
from projections.tables import TABLES, VIEWS_VERSION
from projections.views import NO_COMMIT, Commit, last_commit

T = TypeVar("T")


class Outcome(NamedTuple, Generic[T]):
    result: T
    commit: int
    stored: bool
    warnings: list[str]


@contextmanager
def collector_paused() -> Iterator[None]:
    """Bulk work makes many objects and no cycles, and the collector would walk them again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def check_is_no_copy(meta: dict[str, str]) -> None:
    if "follows" in meta:
        cause = f"this book is a read-only copy that follows the topics {meta['follows']}"
        remedy = "Write to the original; to take over, replay the topics once without following them"
        raise refusal(cause, remedy, "db", code="read_only_copy")


class _TrialOver(Exception):
    """Rolls back the transaction of a trial."""


class Book(Application[str]):
    """One connection to one book. Use it from one thread at a time."""

    recorder: Recorder

    def __init__(self, database: Database, clock: Callable[[], datetime] = lambda: datetime.now(UTC)) -> None:
        self.database = database
        self.clock = clock
        self.progress: Progress = no_progress
        self.shows_accounts = True
        self.last_stored = 0  # the last commit that this connection stored
        self._exists = self._is_on_trial = False
        super().__init__()

    @classmethod
    def open(cls, address: str, create: bool = False) -> Self:
        """With `create`, a book that is not there yet comes into being with its first commit."""
        book = cls(store.connect(address, create))
        try:
            if meta := book.meta():
                book._exists = True
                book._check_format(meta)
            elif not create:
                raise NoBook(book.database.name)
        except BaseException:
            book.close()
            raise
        return book

    @classmethod
    def in_memory(cls) -> Self:
        """An empty book that ends with this object."""
        book = cls(Memory())
        with book.locked():
            return book

    @property
    def exists(self) -> bool:
        """False until the first commit of a book that was opened with `create`."""
        self._exists = self._exists or bool(self.meta())
        return self._exists

    @cached_property
    def _blank(self) -> "Book":
        """Answers for a book that is not there yet. The library closes a book that nobody holds."""
        return Book.in_memory()

    def construct_env(self, name: str, env: EnvType | None = None) -> Environment:
        return Environment(name, {})  # The library would let unprefixed process variables reconfigure the store.

    def construct_mapper(self) -> Mapper[str]:
        return streams.MAPPER

    def construct_recorder(self) -> ApplicationRecorder:
        return Recorder(self.database)

    def close(self) -> None:
        self.database.close()

    def meta(self) -> dict[str, str]:
        if "exdate_meta" not in self.database.tables():
            return {}
        return dict(self.database.rows("SELECT name, value FROM exdate_meta"))

    def set_meta(self, name: str, value: str | None) -> None:
        self.database.set_meta(name, value)

    def _check_format(self, meta: dict[str, str]) -> None:
        if meta.get("format") != str(codec.FORMAT):
            cause = f"{self.database.name} has format {meta.get('format')}, and this exdate reads format {codec.FORMAT}"
            raise refusal(cause, "Upgrade exdate; the book was left as it is", "db", code="newer_format")
        if meta.get("views") != str(VIEWS_VERSION):
            self._upgrade_views()

    def _upgrade_views(self) -> None:
        if copy := self.database.writable_copy():  # An archived book is left as it is.
            self.database = self.recorder.database = copy
        try:
            self.rebuild()
        except Unavailable:
            if self.meta().get("views") != str(VIEWS_VERSION):
                raise
        if copy:
            copy.forbid_writes()

    def rebuild(self) -> int:
        return rebuild(self.recorder, self.clock().date(), self.progress)

    def keep_watch(self) -> list[Finding]:
        return keep_watch(self.recorder, self.clock().date())

    @contextmanager
    def locked(self, book_id: str | None = None) -> Iterator[dict[str, str]]:
        """One transaction under the write lock, in a book that is created if need be. Yields the book's settings."""
        existed = self._exists
        whole_or_nothing = self.database.savepoint() if self._is_on_trial else self.database.transaction()
        with whole_or_nothing, ExitStack() as failing:
            failing.callback(setattr, self, "_exists", existed)  # A book that was begun here is rolled back too.
            if not (meta := self.meta()):
                self.database.create_log()
                self.database.rows("CREATE TABLE exdate_meta (name TEXT PRIMARY KEY, value TEXT NOT NULL)")
                for table in TABLES:
                    self.database.create(table, f"exdate_{table.name}")
                meta = {"format": str(codec.FORMAT), "views": str(VIEWS_VERSION), "book": book_id or str(uuid4())}
                self.database.insert("exdate_meta", list(meta.items()))
                home.begin(self.database)
            yield meta
            failing.pop_all()

    @contextmanager
    def trial(self) -> Iterator["Book"]:
        """A book that takes any number of commits, and keeps none. Other writers wait, and readers see nothing."""
        if not self.exists:
            with Book.in_memory() as blank:
                blank.clock = self.clock
                blank.progress = self.progress
                yield blank
            return
        with suppress(_TrialOver), self.locked():
            self._is_on_trial = True
            try:
                yield self
            finally:
                self._is_on_trial = False
            raise _TrialOver

    def head(self) -> Commit:
        return last_commit(self.database) if self.exists else NO_COMMIT

    def read(self, known_at: int | datetime | None = None, field: str = "known_at") -> StoredBooks:
        if not self.exists:
            return self._blank.read(known_at, field)
        kind = StoredBooks if self.shows_accounts else PublicBooks
        if isinstance(known_at, datetime):
            return kind(self.recorder, last_commit(self.database, moment=known_at), self.progress)
        commit = last_commit(self.database, known_at)
        if known_at not in (None, commit.number):
            cause = f"there is no commit {known_at}; the last one is {self.head().number}"
            raise refusal(cause, "Give a commit up to that, or a time", field, code="no_such_commit")
        return kind(self.recorder, commit, self.progress)

    def write(self, stamp: Stamp, decide: Callable[[OpenCommit], T], warns_of_findings: bool = True) -> Outcome[T]:
        """One command, one commit or none. The lock is taken before loading, so nothing slips in between."""
        with collector_paused():
            # A frame of its own, so that all it loaded is freed during the pause.
            return self._write(stamp, decide, warns_of_findings)

    def _write(self, stamp: Stamp, decide: Callable[[OpenCommit], T], warns_of_findings: bool) -> Outcome[T]:
        with self.locked() as meta:
            check_is_no_copy(meta)
            books = OpenCommit(self.recorder, meta["book"], last_commit(self.database), self.progress)
            was_restored = books.was_restored()
            result = decide(books)
            if books.is_recovered:
                home.settle(self.database)
            commit = books.seal(stamp, self.clock())
            found = self.keep_watch() if commit != books.number else []
            caused = warnings_of(map(Open.of, found)) if warns_of_findings else []
        if commit != books.number and not self._is_on_trial:
            self.last_stored = commit
            if books.is_recovered or not was_restored:
                home.witness(self.database)
        return Outcome(result, commit, commit != books.number, [*dict.fromkeys(books.warnings), *caused])

    def __exit__(self, *failure: Any) -> None:
        self.close()
