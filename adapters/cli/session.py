"""Opens the book for a command, and shows progress while it works."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic
from typing import TYPE_CHECKING, Any

from adapters.cli.options import DateStyle, Mark

if TYPE_CHECKING:
    from adapters.desk.commands import Commands
    from adapters.desk.queries import Queries
    from adapters.tables.conventions import Conventions
    from infra.book import Book


class ProgressLine:
    """Silent for quick work. Then a bar on a terminal, or a line every few seconds in a log."""

    def __init__(self) -> None:
        self._due = monotonic() + (1 if sys.stderr.isatty() else 5)
        self._bar: Any = None

    def __call__(self, task: str, done: int, total: int) -> None:
        if monotonic() < self._due:
            return
        if not sys.stderr.isatty():
            self._due = monotonic() + 5
            print(f"{task}: {done:,} of {total:,}", file=sys.stderr)
            return
        if self._bar is None:
            from rich.console import Console
            from rich.progress import Progress

            self._bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
            self._bar.add_task(task)
            self._bar.start()
        self._bar.update(self._bar.task_ids[0], description=task, completed=done, total=total)

    def close(self) -> None:
        if self._bar:
            self._bar.stop()


def address(db: str | None) -> str:
    from infra.settings import DEFAULT_DB, setting

    return db or setting("DB") or DEFAULT_DB


@contextmanager
def opened(db: str | None, create: bool = False, quiet: bool = False) -> Iterator["Book"]:
    from infra.book import Book

    with Book.open(address(db), create) as book:
        progress = ProgressLine()
        if not quiet:
            book.progress = progress
        try:
            yield book
        finally:
            progress.close()


@contextmanager
def asking(db: str | None, as_of: str | None, known_at: str | None) -> Iterator["Queries"]:
    from adapters.desk.queries import Queries, When

    with opened(db) as book:
        yield Queries(book, When(as_of, known_at))


@contextmanager
def writing(db: str | None, actor: str | None, create: bool = False) -> Iterator["Commands"]:
    from adapters.desk.commands import Commands
    from infra.settings import setting

    with opened(db, create) as book:
        yield Commands(book, actor or setting("ACTOR") or _login_name())


def _login_name() -> str:
    import getpass

    try:
        return getpass.getuser()
    except (KeyError, OSError):  # A container's user may have no name, and --actor is then asked for.
        return ""


def conventions(decimal: Mark | None, date_order: DateStyle | None, encoding: str | None) -> "Conventions":
    from adapters.tables.conventions import Conventions

    return Conventions(decimal and decimal.value, date_order and date_order.value, encoding)  # type: ignore[arg-type]
