"""Daily open interest and settlement prices. They have streams of their own, so a series stays quick to load."""

from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from domain.aggregate import Aggregate
from domain.contracts import SeriesState
from domain.events.action import OpenInterest
from domain.events.base import Event
from domain.events.series import MarkSource, MarksRecorded, MarksRetracted, RowsGave

# One event holds the marks of one block of series numbers: small enough to read for a single series.
BLOCK = 256


class Marks(NamedTuple):
    """The latest figures of a product up to some day, by series number, each with the day it was marked on."""

    open_interest: dict[int, tuple[date, int]]
    prices: dict[int, tuple[date, Decimal]]

    def interest_on(self, number: int, day: date) -> int | None:
        marked_on, figure = self.open_interest.get(number, (None, None))
        return figure if marked_on == day else None

    def price_on(self, number: int, day: date) -> Decimal | None:
        marked_on, price = self.prices.get(number, (None, None))
        return price if marked_on == day else None

    def price_of(self, series: SeriesState) -> tuple[date | None, Decimal | None]:
        """The latest price that belongs to the series' terms, and its day."""
        marked_on, price = self.prices.get(series.number, (None, None))
        if marked_on and (series.price_from is None or marked_on >= series.price_from):
            return marked_on, price
        return (None, None) if series.price is None else (series.price_from, series.price)

    def carried_to(self, day: date, series: Iterable[SeriesState]) -> "Marks":
        """The latest figures, as if they were those of `day`."""
        prices = {listed.number: (day, price) for listed in series if (price := self.price_of(listed)[1]) is not None}
        return Marks({number: (day, figure) for number, (_, figure) in self.open_interest.items()}, prices)

    def is_held(self, number: int) -> bool:
        """Whether the latest figure shows open interest."""
        _, figure = self.open_interest.get(number, (None, 0))
        return bool(figure)

    def interest_in(self, live: Iterable[SeriesState], day: date) -> OpenInterest:
        """Whether a product has open interest after the close of `day`. Unknown is not zero."""
        found: OpenInterest = "none"
        for series in live:
            figure = self.interest_on(series.number, day)
            if figure:
                return "some"
            if figure is None and not series.generated:
                found = "unknown"
        return found


class Mark(NamedTuple):
    """What one commit said of one series for one day."""

    day: date
    commit: int
    open_interest: int | None
    price: Decimal | None


class Marked(NamedTuple):
    """Some of the series that one commit marked for one day. Releases before 1.2.0 did not record `rows_gave`."""

    day: date
    commit: int
    rows_gave: RowsGave | None
    has_open_interest: bool
    numbers: list[int]


class WholeFile(NamedTuple):
    """An import that had every series of a product."""

    day: date
    commit: int


class MarkSheet(Aggregate):
    """A product's stream of marks. Events are only appended to it, and read through an index, so it is never loaded."""

    def evolve(self, event: Event) -> None:
        pass

    def enter(
        self,
        day: date,
        marks: Mapping[int, tuple[str, str | None, int | None, Decimal | None]],
        rows_gave: RowsGave = "marks",
        source: MarkSource | None = None,
        file: str | None = None,
    ) -> None:
        for _, numbers in groupby(sorted(marks), lambda number: number // BLOCK):
            block = [marks[number] for number in numbers]
            self.record(
                MarksRecorded(
                    product=self.key, effective=day, rows_gave=rows_gave, source=source, file=file, marks=block
                )
            )

    def retract(self, day: date, commit: int, blocks: Iterable[int]) -> None:
        self.record(MarksRetracted(product=self.key, effective=day, commit=commit, blocks=tuple(sorted(blocks))))
