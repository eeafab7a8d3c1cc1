"""The ledger's aggregates: a day's positions, an action's lines and statements, and the files that hand lines over."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import fields, replace
from datetime import date
from functools import cached_property
from operator import attrgetter
from typing import Any, NamedTuple

from domain.aggregate import Aggregate
from domain.events.base import Event
from domain.events.bookings import (
    BookingIssued,
    LinesHandedOver,
    Payment,
    Position,
    PositionFileEvent,
    PositionsAmended,
    PositionsDisputed,
    PositionsRecorded,
    PositionsWithdrawn,
    RecoveredLinesConfirmed,
    StatementRecorded,
)
from domain.registers import Register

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
        """By hash, the names of the files that release 1.3.0 did not take."""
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
        if isinstance(event, PositionsAmended):
            positions = _amended(self.files[name].positions, event)
            self.files[name] = PositionFile(name, digest, event.products, event.unread, positions)
        elif isinstance(event, PositionsRecorded):
            if event.part == 1:
                self.files[name] = PositionFile(name, digest, event.products, event.unread, [])
            self.files[name].positions.extend(event.positions)
        elif isinstance(event, PositionsDisputed):
            self.disputed[digest] = name
        elif name in self.files and self.files[name].sha256 == digest:
            del self.files[name]

    def take(self, file: PositionFile) -> None:
        earlier = self.files.get(file.name)
        if earlier == file:
            return
        about: dict[str, Any] = {
            "business_day": self.day,
            "file": file.name,
            "sha256": file.sha256,
            "products": file.products,
            "unread": file.unread,
        }
        if earlier and len(file.positions) > _POSITIONS_PER_EVENT:
            kept, new = _changes(earlier.positions, file.positions)
            if max(len(kept), len(new)) <= _POSITIONS_PER_EVENT:
                amended = PositionsAmended(**about, part=1, kept=tuple(kept), positions=tuple(new))
                if _amended(earlier.positions, amended) == file.positions:
                    self.record(amended)
                    return
        for part, start in enumerate(range(0, len(file.positions) or 1, _POSITIONS_PER_EVENT), 1):
            some = tuple(file.positions[start : start + _POSITIONS_PER_EVENT])
            self.record(PositionsRecorded(**about, part=part, positions=some))

    def withdraw(self, name: str) -> None:
        self.record(PositionsWithdrawn(business_day=self.day, file=name, sha256=self.files[name].sha256))


_APART_FROM_ITS_LINE = attrgetter(*(field.name for field in fields(Position) if field.name != "line"))


def _changes(old: list[Position], new: list[Position]) -> tuple[list[tuple[int, int, int]], list[Position]]:
    """The runs of old positions that are kept, and the positions that are new."""
    places: dict[object, list[int]] = defaultdict(list)
    for place in reversed(range(len(old))):
        places[_APART_FROM_ITS_LINE(old[place])].append(place)
    runs: list[tuple[int, int, int]] = []
    added_ones = []
    for position in new:
        candidates = places.get(_APART_FROM_ITS_LINE(position))
        if not candidates:
            added_ones.append(position)
            continue
        place = candidates.pop()
        moved_by = position.line - old[place].line
        if runs and runs[-1][0] + runs[-1][1] == place and runs[-1][2] == moved_by:
            runs[-1] = runs[-1][0], runs[-1][1] + 1, moved_by
        else:
            runs.append((place, 1, moved_by))
    return runs, added_ones


def _amended(old: list[Position], event: PositionsAmended) -> list[Position]:
    positions = []
    for start, length, moved_by in event.kept:
        run = old[start : start + length]
        positions += [replace(position, line=position.line + moved_by) for position in run] if moved_by else run
    return sorted([*positions, *event.positions], key=attrgetter("line"))


class Journal(Aggregate):
    """An action's booking lines. `standing` has, by id, those that no reversal has taken back."""

    @staticmethod
    def stream_of(action: str) -> str:
        return f"bookings:{action}"

    @cached_property
    def lines(self) -> dict[str, BookingIssued]:
        return {}

    @cached_property
    def standing(self) -> dict[str, BookingIssued]:
        return {}

    @cached_property
    def unconfirmed(self) -> dict[str, BookingIssued]:
        """The recovered lines that the book's facts have not given again."""
        return {}

    def evolve(self, event: Event) -> None:
        if isinstance(event, RecoveredLinesConfirmed):
            self.unconfirmed.clear()
            return
        assert isinstance(event, BookingIssued)
        self.lines[event.id] = event
        if event.recovered:
            self.unconfirmed[event.id] = event
        if event.reverses:
            del self.standing[event.reverses]
        else:
            self.standing[event.id] = event


class Statements(Aggregate):
    """What clearers have paid for one action."""

    @staticmethod
    def stream_of(action: str) -> str:
        return f"cash:{action}"

    @cached_property
    def payments(self) -> dict[tuple[date, str], list[Payment]]:
        """By the statement's day and name."""
        return {}

    def evolve(self, event: Event) -> None:
        assert isinstance(event, StatementRecorded)
        if event.part == 1:
            self.payments[event.business_day, event.file] = []
        self.payments[event.business_day, event.file] += event.payments

    def take(self, day: date, file: str, payments: Sequence[Payment]) -> None:
        for part, start in enumerate(range(0, len(payments) or 1, _POSITIONS_PER_EVENT), 1):
            some = tuple(payments[start : start + _POSITIONS_PER_EVENT])
            self.record(StatementRecorded(action=self.key, business_day=day, file=file, part=part, payments=some))


class Outbox(Register):
    """Which day's file hands each line over. `files` has the ranges of line numbers by day."""

    stream = "outbox:outbox"

    @cached_property
    def files(self) -> dict[date, list[tuple[int, int]]]:
        return {}

    def evolve(self, event: Event) -> None:
        if isinstance(event, LinesHandedOver):
            self.files.setdefault(event.business_day, []).extend(event.lines)


def is_confidential(stream: str) -> bool:
    """Whether its events may name accounts."""
    return stream.startswith(("positions:", "bookings:", "cash:", "outbox:", "tables:", "private_"))
