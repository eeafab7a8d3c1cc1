"""Opens the book for a command, and shows progress while it works."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import monotonic
from typing import TYPE_CHECKING, Any

from adapters.cli.options import Controls, Moment, Where
from domain.remedies import Step

if TYPE_CHECKING:
    from adapters.desk.queries import Queries
    from infra.book import Book

last_stored = ContextVar("last_stored", default=0)  # the last commit that this run of a command stored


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
            last_stored.set(book.last_stored or last_stored.get())


@contextmanager
def asking(where: Where, moment: Moment) -> Iterator["Queries"]:
    from adapters.desk.asking.moment import When
    from adapters.desk.queries import Queries

    with opened(where.db) as book:
        yield Queries(book, When(moment.as_of, moment.known_at))


def write(step: Step, where: Where, controls: Controls, **fields: Any) -> Any:
    """Runs the write, and returns its answer."""
    from adapters.desk.commands import Commands
    from adapters.desk.requests import WRITES

    given = {name: value for name, value in fields.items() if value is not None}
    request = WRITES[step](key=controls.key, propose=controls.propose, **given)
    with opened(where.db, create=step in (Step.IMPORT, Step.ANNOUNCE, Step.CALENDAR, Step.POLICY)) as book:
        return Commands(book, actor_of(controls)).run(request)


def actor_of(controls: Controls) -> str:
    import getpass

    from infra.settings import setting

    try:
        return controls.actor or setting("ACTOR") or getpass.getuser()
    except (KeyError, OSError):  # A container's user may have no name, and --actor is then asked for.
        return ""
