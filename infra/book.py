"""The book: load, decide, commit, project."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import Any, Generic, NamedTuple, Self, TypeVar, cast
from uuid import uuid4

from eventsourcing.application import Application
from eventsourcing.domain import DomainEventProtocol
from eventsourcing.persistence import ApplicationRecorder, JSONTranscoder, Mapper, StoredEvent
from eventsourcing.utils import Environment, EnvType

from domain.aggregate import Aggregate, Fact
from domain.errors import refusal
from infra import codec, store, streams
from infra.open_commit import OpenCommit, Stamp
from infra.rebuild import rebuild
from infra.store.database import Database, NoBook
from infra.store.recorder import Recorder
from infra.stored_books import Progress, StoredBooks, no_progress
from projections.tables import TABLES, VIEWS_VERSION
from projections.views import Commit, last_commit

T = TypeVar("T")


class Outcome(NamedTuple, Generic[T]):
    result: T
    commit: int
    stored: bool
    warnings: list[str]


class _Stored(Fact):
    """A fact that the library's repository can fold into its aggregate."""

    timestamp = None  # The time is in the commit's seal.

    def mutate(self, aggregate: Aggregate | None) -> Aggregate:
        aggregate = aggregate or streams.blank(self.originator_id)
        aggregate.replay(self.originator_version, self.event)
        return aggregate


class _Mapper(Mapper[str]):
    def to_domain_event(self, stored_event: StoredEvent) -> DomainEventProtocol[str]:
        record = cast("codec.Record", stored_event)
        return _Stored(record.originator_id, record.originator_version, codec.decode(record))

    def to_stored_event(self, domain_event: DomainEventProtocol[str]) -> StoredEvent:
        raise TypeError("An event is stored only inside a sealed commit. Use Book.write.")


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


class Book(Application[str]):
    """One connection to one book. Use it from one thread at a time."""

    recorder: Recorder

    def __init__(self, database: Database, clock: Callable[[], datetime] = lambda: datetime.now(UTC)) -> None:
        self.database, self.clock = database, clock
        self.progress: Progress = no_progress
        super().__init__()

    @classmethod
    def open(cls, address: str, create: bool = False) -> Self:
        """With `create`, a book that is not there yet comes into being with its first commit."""
        book = cls(store.connect(address, create))
        try:
            if meta := book.meta():
                book._check_format(meta)
            elif not create:
                raise NoBook(book.database.name)
        except BaseException:
            book.close()
            raise
        return book

    def construct_env(self, name: str, env: EnvType | None = None) -> Environment:
        return Environment(name, {})  # The library would let unprefixed process variables reconfigure the store.

    def construct_mapper(self) -> Mapper[str]:
        return _Mapper(JSONTranscoder())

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
            raise refusal(cause, "Upgrade exdate; the book was left as it is", "--db", code="newer_format")
        if meta.get("views") != str(VIEWS_VERSION):
            self.rebuild()

    def rebuild(self) -> int:
        return rebuild(self.recorder, self.progress)

    @contextmanager
    def locked(self, book_id: str | None = None) -> Iterator[dict[str, str]]:
        """One transaction under the write lock, in a book that is created if need be. Yields the book's settings."""
        with self.database.transaction():
            if not (meta := self.meta()):
                self.database.rows("CREATE TABLE exdate_meta (name TEXT PRIMARY KEY, value TEXT NOT NULL)")
                self.database.create_log()
                for table in TABLES:
                    self.database.create(table, f"exdate_{table.name}")
                meta = {"format": str(codec.FORMAT), "views": str(VIEWS_VERSION), "book": book_id or str(uuid4())}
                self.database.insert("exdate_meta", list(meta.items()))
            yield meta

    def head(self) -> Commit:
        return last_commit(self.database)

    def read(self, known_at: int | datetime | None = None, field: str = "--known-at") -> StoredBooks:
        if isinstance(known_at, datetime):
            return StoredBooks(self.recorder, last_commit(self.database, moment=known_at), self.progress)
        commit = last_commit(self.database, known_at)
        if known_at not in (None, commit.number):
            cause = f"there is no commit {known_at}; the last one is {self.head().number}"
            raise refusal(cause, "Give a commit up to that, or a time", field, code="no_such_commit")
        return StoredBooks(self.recorder, commit, self.progress)

    def write(self, stamp: Stamp, decide: Callable[[StoredBooks], T]) -> Outcome[T]:
        """One command, one commit or none. The lock is taken before loading, so nothing slips in between."""
        with collector_paused():
            return self._write(stamp, decide)  # A frame of its own, so that all it loaded is freed during the pause.

    def _write(self, stamp: Stamp, decide: Callable[[StoredBooks], T]) -> Outcome[T]:
        with self.locked() as meta:
            if "follows" in meta:
                cause = f"this book is a read-only copy that follows the topics {meta['follows']}"
                raise refusal(
                    cause,
                    "Write to the original; to take over, run `exdate replay` once without --follow",
                    "--db",
                    code="read_only_copy",
                )
            books = OpenCommit(self.recorder, meta["book"], self.head(), self.progress)
            result = decide(books)
            commit = books.seal(stamp, self.clock())
        return Outcome(result, commit, commit != books.commit.number, list(dict.fromkeys(books.warnings)))

    def __exit__(self, *failure: Any) -> None:
        self.close()
