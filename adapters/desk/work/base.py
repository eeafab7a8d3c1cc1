"""What all writes share."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import singledispatch
from typing import Any, NamedTuple

from adapters.desk import arguments
from adapters.desk import requests as r
from adapters.desk.origins import Origins
from adapters.files import File
from domain.calendar import check_not_far_ahead
from domain.errors import refusal
from domain.events.files import Role, TableExplained
from domain.events.ledger import TableReading
from domain.files.log import Seen
from domain.remedies import ASKED, Advice, giving
from infra.book import Book
from infra.stored_books import StoredBooks

Answer = Mapping[str, Any]


class Context(NamedTuple):
    """`evening` is the day of the evening that gives the request, if one does."""

    book: Book
    origins: Origins
    evening: date | None = None

    def seen(self, file: File, role: Role, is_public: bool = True) -> Seen:
        return Seen(file.name, r.hash_of(file).sha256, role, is_public, self.origins.place_of(file))


@dataclass
class Work:
    """`action` is the one that it is about. `day` and `takes_back` are for the book's default day.

    If anything is stored, `files` are recorded as taken, with the fields in `taken_as`. `confidential` names the given
    files that may name an account. `needs_approval` is for a write that only the book can tell that of.
    """

    command: str
    decide: Callable[[StoredBooks], Answer]
    reason: str | None = None
    warnings: list[str] = field(default_factory=list)
    action: str | None = None
    day: date | None = None
    takes_back: bool = False
    reading: TableReading | None = None
    files: list[Seen] = field(default_factory=list)
    taken_as: dict[str, Any] = field(default_factory=dict)
    answers: list[TableExplained] = field(default_factory=list)
    confidential: Collection[str] = ()
    needs_approval: bool | None = None


@singledispatch
def work_of(given: r.Write, context: Context) -> Work:
    raise NotImplementedError(type(given))


def reason_given(text: str | None, is_needed: object) -> str | None:
    return arguments.words("reason", text) if is_needed or (text and text.strip()) else None


def mending(command: str, text: str, decide: Callable[[StoredBooks, str], Answer], **more: Any) -> Work:
    """A write that needs a reason."""
    reason = arguments.words("reason", text)
    return Work(command, lambda books: decide(books, reason), reason, **more)


def day_given(book: Book, text: str, force: bool) -> date:
    day = arguments.day("date", text)
    check_not_far_ahead(day, book.clock().date(), force)
    return day


def day_unless_undone(book: Book, text: str | None, undo: bool, force: bool) -> date | None:
    if undo == bool(text):
        remedy = Advice("Either give the day", giving(date=ASKED), ", or take one back", giving(undo=True))
        raise refusal("this needs its day, and taking one back needs none", remedy, "date", code="day_or_undo")
    return day_given(book, text, force) if text else None


def with_counts(counts: Counter[str]) -> Answer:
    return {"counts": dict(+counts)}
