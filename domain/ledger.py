"""The ledger's two aggregates: a day's positions, and an action's booking lines."""

from collections.abc import Collection
from datetime import date
from functools import cached_property
from typing import NamedTuple

from domain.aggregate import Aggregate
from domain.events.base import Event
from domain.events.bookings import (
    BookingIssued,
    Position,
    PositionFileEvent,
    PositionsDisputed,
    PositionsRecorded,
    PositionsWithdrawn,
)

_POSITIONS_PER_EVENT = 400  # With the longest texts that a row may have, that is still a size which Kafka takes.


class PositionFile(NamedTuple):
    """What one file gave for the products with these codes. `unread` are the lines that could not be read."""

    name: str
    sha256: str
    products: tuple[str, ...]
    unread: tuple[int, ...]
    positions: list[Position]


class PositionSheet(Aggregate):
    """One day's position files."""

    @cached_property
    def files(self) -> dict[str, PositionFile]:
        """By name."""
        return {}

    @cached_property
    def disputed(self) -> dict[str, str]:
        """By hash, the names of the files that were not taken and wait for a person."""
        return {}

    @staticmethod
    def stream_of(day: date) -> str:
        return f"positions:{day}"

    @property
    def day(self) -> date:
        return date.fromisoformat(self.key)

    def evolve(self, event: Event) -> None:
        assert isinstance(event, PositionFileEvent)
        name, digest = event.file, event.sha256
        self.disputed.pop(digest, None)
        if isinstance(event, PositionsRecorded):
            if event.part == 1:
                self.files[name] = PositionFile(name, digest, event.products, event.unread, [])
            self.files[name].positions.extend(event.positions)
        elif isinstance(event, PositionsDisputed):
            self.disputed[digest] = name
        elif name in self.files and self.files[name].sha256 == digest:
            del self.files[name]

    def take(self, file: PositionFile) -> None:
        if self.files.get(file.name) == file:
            return
        for part, start in enumerate(range(0, len(file.positions) or 1, _POSITIONS_PER_EVENT), 1):
            self.record(
                PositionsRecorded(
                    business_day=self.day,
                    file=file.name,
                    sha256=file.sha256,
                    part=part,
                    products=file.products,
                    unread=file.unread,
                    positions=tuple(file.positions[start : start + _POSITIONS_PER_EVENT]),
                )
            )

    def dispute(self, name: str, digest: str) -> None:
        if digest not in {*self.disputed, *(each.sha256 for each in self.files.values())}:
            self.record(PositionsDisputed(business_day=self.day, file=name, sha256=digest))

    def drop_disputes_but(self, digests: Collection[str]) -> None:
        """A person settles a dispute by giving the day's files again without the wrong one."""
        for digest, name in list(self.disputed.items()):
            if digest not in digests:
                self.record(PositionsWithdrawn(business_day=self.day, file=name, sha256=digest))

    def withdraw_files_but(self, names: Collection[str]) -> None:
        for file in list(self.files.values()):
            if file.name not in names:
                self.record(PositionsWithdrawn(business_day=self.day, file=file.name, sha256=file.sha256))


class Journal(Aggregate):
    """An action's booking lines. `standing` has, by id, those that no reversal has taken back."""

    @staticmethod
    def stream_of(action: str) -> str:
        return f"bookings:{action}"

    @cached_property
    def standing(self) -> dict[str, BookingIssued]:
        return {}

    def evolve(self, event: Event) -> None:
        assert isinstance(event, BookingIssued)
        if event.reverses:
            del self.standing[event.reverses]
        else:
            self.standing[event.id] = event


def is_confidential(stream: str) -> bool:
    """Whether its events may name accounts."""
    return stream.startswith(("positions:", "bookings:"))
