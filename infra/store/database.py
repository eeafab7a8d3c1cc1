"""What the book needs from a database."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any

from domain.errors import Problem, Refused
from infra.errors import Unavailable
from infra.settings import lock_timeout
from projections.tables import Table


class NoBook(Refused):
    def __init__(self, name: str) -> None:
        remedy = "Name the book with --db or EXDATE_DB, or start one with `exdate import`"
        super().__init__(Problem(f"there is no book at {name}", remedy, "--db", code="no_book"))


def busy(name: str) -> Unavailable:
    return Unavailable(
        f"Another command has been writing to {name} for more than {lock_timeout()} seconds. "
        "Nothing was stored. Try again, or raise EXDATE_LOCK_TIMEOUT."
    )


class Database(ABC):
    """One connection, for one thread at a time. Driver errors leave it as Unavailable or Refused."""

    name: str  # for messages, so without a password
    text = "TEXT"
    table_options = ""

    @abstractmethod
    def rows(self, query: str, *values: object) -> list[tuple[Any, ...]]:
        """Placeholders are ?, and `= ANY(?)` takes a list."""

    @abstractmethod
    def insert(self, table: str, rows: Sequence[tuple[object, ...]]) -> None: ...

    @abstractmethod
    def transaction(self) -> AbstractContextManager[None]:
        """Holds the book's one write lock from the start. Readers are never blocked."""

    @abstractmethod
    def tables(self) -> list[str]:
        """Our own, whose names start with exdate_."""

    @abstractmethod
    def create_log(self) -> None: ...

    @abstractmethod
    def close(self) -> None: ...

    def set_meta(self, name: str, value: str | None) -> None:
        self.rows("DELETE FROM exdate_meta WHERE name = ?", name)
        if value is not None:
            self.rows("INSERT INTO exdate_meta VALUES (?, ?)", name, value)

    def create(self, table: Table, name: str) -> None:
        columns = [
            f"{column[1:]} BIGINT" if column.startswith("#") else f"{column} {self.text}"
            for column in f"{table.key} {table.rest}".split()
        ]
        key = ", ".join(table.key.replace("#", "").split())
        self.rows(f"CREATE TABLE {name} ({', '.join(columns)}, PRIMARY KEY ({key})) {self.table_options}")
