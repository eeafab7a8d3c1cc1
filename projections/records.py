"""What a query can read: the book as one commit knew it."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple, Protocol

from domain.aggregate import event_id
from domain.events.base import Event
from domain.frozen import serializer
from domain.lookup.books import Books
from projections.mark_index import MarkIndex
from projections.views import Commit, Views


class Entry(NamedTuple):
    """An event with its place in the log."""

    commit: int
    place: int
    stream: str
    version: int
    type: str  # the stored name, which outlives the class's
    event: Event

    @property
    def id(self) -> str:
        return event_id(self.stream, self.version)

    def in_log_order(self) -> tuple[int, int]:
        return self.commit, self.place

    @property
    def data(self) -> dict[str, Any]:
        return dict(serializer(self.event).to_python(self.event, mode="json"))


class Records(Books, Protocol):
    commit: Commit
    views: Views
    mark_index: MarkIndex
    shows_accounts: bool

    def entries(self, stream: str) -> list[Entry]: ...

    def entries_at(self, positions: Sequence[int]) -> list[Entry]: ...

    def log(self, after_commit: int, after_place: int | None = None) -> Iterator[Entry]: ...


def default_day(records: Records) -> date:
    """The latest day on which anything recorded took effect."""
    return date.fromisoformat(records.commit.as_of) if records.commit.as_of else date.min
