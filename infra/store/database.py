"""What the book needs from a database."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import Any

from domain.errors import Problem, Refused
from domain.remedies import ASKED, Advice, Step, giving
from infra.errors import NOTHING_STORED, Unavailable
from infra.settings import lock_timeout
from projections.tables import Table


class NoBook(Refused):
    def __init__(self, name: str) -> None:
        remedy = Advice("Check its name in EXDATE_DB, or name it", giving(db=ASKED), ". Or start one", Step.IMPORT.on())
        super().__init__(Problem(f"there is no book at {name}", remedy, "db", code="no_book"))


def busy(name: str) -> Unavailable:
    return Unavailable(
        f"Another command has been writing to {name} for more than {lock_timeout()} seconds. "
        f"{NOTHING_STORED} Try again, or raise EXDATE_LOCK_TIMEOUT."
    )


class Database(ABC):
    """One connection, for one thread at a time. Driver errors leave it as Unavailable or Refused."""

    name: str  # for messages, so without a password
    text = "TEXT"
    table_options = ""
    can_be_overwritten = False  # by a backup, without a change of its place

    @abstractmethod
    def rows(self, query: str, *values: object) -> list[tuple[Any, ...]]:
        """Placeholders are ?, and `= ANY(?)` takes a list."""

    @abstractmethod
    def insert(self, table: str, rows: Sequence[tuple[object, ...]]) -> None: ...

    @abstractmethod
    def transaction(self) -> AbstractContextManager[None]:
        """Holds the book's one write lock from the start. Readers are never blocked."""

    @contextmanager
    def savepoint(self) -> Iterator[None]:
        """Inside a transaction, a part that is undone alone if it is refused."""
        self.rows("SAVEPOINT step")
        try:
            yield
        except Refused:
            self.rows("ROLLBACK TO SAVEPOINT step")
            raise
        self.rows("RELEASE SAVEPOINT step")

    @abstractmethod
    def tables(self) -> list[str]:
        """Our own, whose names start with exdate_."""

    @abstractmethod
    def create_log(self) -> None: ...

    @abstractmethod
    def close(self) -> None: ...

    @abstractmethod
    def columns(self, table: str) -> list[str]: ...

    @abstractmethod
    def is_sound(self) -> bool:
        """Whether an idle connection can be used again."""

    @abstractmethod
    def place(self) -> str:
        """Stays the same over a restart, and differs in a copy."""

    def head_witnessed(self) -> tuple[int, str] | None:
        """The number and hash of a commit that this book once had, as noted outside it."""
        return None

    def witness_head(self, number: int, head: str) -> None:
        raise NotImplementedError

    def writable_copy(self) -> "Database | None":
        """A temporary copy, if this book cannot be written."""
        return None

    def forbid_writes(self) -> None:
        raise NotImplementedError

    def drop(self, tables: list[str]) -> None:
        if tables:
            with self.transaction():
                for table in tables:
                    self.rows(f"DROP TABLE IF EXISTS {table}")

    def set_meta(self, name: str, value: str | None) -> None:
        self.rows("DELETE FROM exdate_meta WHERE name = ?", name)
        if value is not None:
            self.rows("INSERT INTO exdate_meta VALUES (?, ?)", name, value)

    def _definitions(self, table: Table) -> list[str]:
        return [
            f"{column[1:]} BIGINT" if column.startswith("#") else f"{column} {self.text}"
            for column in f"{table.key} {table.rest}".split()
        ]

    def create(self, table: Table, name: str) -> None:
        columns = ", ".join(self._definitions(table))
        key = ", ".join(table.key.replace("#", "").split())
        self.rows(f"CREATE TABLE {self.beside_the_log(name)} ({columns}, PRIMARY KEY ({key})) {self.table_options}")

    def beside_the_log(self, name: str) -> str:
        return name

    def bring_up_to_date(self, table: Table) -> None:
        """Gives a view's table today's columns. It stays the same table if they were only added to."""
        name = f"exdate_{table.name}"
        has = self.columns(name)
        if has and has == table.columns[: len(has)]:
            for definition in self._definitions(table)[len(has) :]:
                self.rows(f"ALTER TABLE {name} ADD COLUMN {definition}")
        else:
            self.rows(f"DROP TABLE IF EXISTS {name}")
            self.create(table, name)
