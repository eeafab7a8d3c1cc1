"""Finds marks: the index says which events hold the wanted figures, and only those are read."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from datetime import date
from heapq import merge
from itertools import starmap
from typing import NamedTuple, cast

from domain.contracts import SeriesState
from domain.events.base import Event
from domain.events.series import MarksRecorded, RowsGave
from domain.marks import BLOCK, Mark, Marked, Marks, WholeFile
from projections.rows import iso
from projections.views import Views, day_of

_SELECT = (
    "SELECT day, position, commit_no, has_interest, has_price, retracts, rows_gave FROM exdate_marks WHERE product = ?"
)


class Holding(NamedTuple):
    """One event of marks, with the bit masks of the series that it has figures for."""

    day: str
    position: int
    commit: int
    has_interest: int
    has_price: int
    rows_gave: RowsGave | None


def _masks(numbers: Iterable[int]) -> dict[int, int]:
    masks: dict[int, int] = defaultdict(int)
    for number in numbers:
        masks[number // BLOCK] |= 1 << number % BLOCK
    return masks


class MarkIndex:
    def __init__(self, views: Views, events_at: Callable[[Sequence[int], str | None], list[Event]]) -> None:
        """`events_at` reads the events at these positions. Given a series, it may leave out the others' marks."""
        self._views = views
        self._events_at = events_at

    def latest(self, product: str, day: date, numbers: Iterable[int]) -> Marks:
        found = [
            block_row
            for block, mask in _masks(numbers).items()
            for block_row in self._holding(product, block, mask, day)
        ]
        return self._read(product, [(block_row.day, block_row.position) for block_row in found])

    def latest_of(self, series: SeriesState, day: date) -> Marks:
        block, bit = divmod(series.number, BLOCK)
        return self._read(
            series.product,
            [(block_row.day, block_row.position) for block_row in self._holding(series.product, block, 1 << bit, day)],
            series.id,
        )

    def of_day(self, product: str, day: date) -> Marks:
        return self._read(product, [(iso(day), position) for position in self._positions_for(product, day)])

    def recorded_for(self, product: str, day: date) -> list[MarksRecorded]:
        return cast("list[MarksRecorded]", self._events_at(self._positions_for(product, day), None))

    def _positions_for(self, product: str, day: date) -> list[int]:
        views = self._views
        query = f"{_SELECT} AND block = ANY(?) AND day = ? AND commit_no <= ?"
        rows = views.sql.rows(query, product, self._blocks(product), iso(day), views.commit)
        void = {retracts for *_, retracts, _ in rows}
        return sorted(
            position for _, position, commit, _, _, retracts, _ in rows if commit not in void and not retracts
        )

    def through_time(self, product: str, numbers: Collection[int]) -> dict[int, list[Mark]]:
        wanted = set(numbers)
        found = defaultdict(list)
        for block, mask in _masks(wanted).items():
            holding = [
                block_row
                for block_row in self._newest_first(product, block, date.max)
                if (block_row.has_interest | block_row.has_price) & mask
            ]
            holding.sort(key=lambda block_row: block_row.position)
            only = f"{product}-{min(wanted)}" if len(wanted) == 1 else None
            for block_row, event in zip(
                holding, self._events_at([block_row.position for block_row in holding], only), strict=True
            ):
                assert isinstance(event, MarksRecorded)
                for series, _, interest, price in event.marks:
                    if (number := int(series[len(product) + 1 :])) in wanted:
                        found[number].append(Mark(event.effective, block_row.commit, interest, price))
        return found

    def marked(self, product: str, until: date, numbers: Iterable[int]) -> Iterator[Marked]:
        def in_block(block: int, mask: int) -> Iterator[Marked]:
            for block_row in self._newest_first(product, block, until):
                if found := (block_row.has_interest | block_row.has_price) & mask:
                    among = [block * BLOCK + bit for bit in range(BLOCK) if found >> bit & 1]
                    yield Marked(
                        day_of(block_row.day),
                        block_row.commit,
                        block_row.rows_gave,
                        bool(block_row.has_interest),
                        among,
                    )

        return merge(*starmap(in_block, _masks(numbers).items()), key=lambda sighting: sighting.day, reverse=True)

    def whole_files(self, product: str, since: date, before: date) -> list[WholeFile]:
        views = self._views
        query = (
            "SELECT DISTINCT day, commit_no FROM exdate_marks WHERE product = ? AND block = ANY(?) AND day >= ? AND "
            "day < ? AND commit_no <= ? AND rows_gave = 'all' ORDER BY 1, 2 DESC LIMIT 10"
        )
        rows = views.sql.rows(query, product, self._blocks(product), iso(since), iso(before), views.commit)
        return [WholeFile(day_of(day), commit) for day, commit in rows]

    def starts_before_comparing(self, product: str) -> bool:
        query = "SELECT rows_gave FROM exdate_marks WHERE product = ? AND commit_no <= ? ORDER BY block, day, position"
        return self._views.sql.rows(f"{query} LIMIT 1", product, self._views.commit) == [(None,)]

    def _blocks(self, product: str) -> list[int]:
        return list(range(self._views.last_number(product) // BLOCK + 1))

    def positions(self, product: str, number: int | None = None) -> list[int]:
        """Of every event about a product's marks, or about one block's, retracted or not."""
        condition, values = ("", []) if number is None else ("AND block = ?", [number // BLOCK])
        rows = self._views.sql.rows(f"{_SELECT} {condition} AND commit_no <= ?", product, *values, self._views.commit)
        return sorted({position for _, position, *_ in rows})

    def _read(self, product: str, places: list[tuple[str, int]], only: str | None = None) -> Marks:
        marks = Marks({}, {})
        skip = len(product) + 1
        interests, prices = marks
        # Oldest first, so that later figures replace earlier ones.
        for event in self._events_at([position for _, position in sorted(places)], only):
            assert isinstance(event, MarksRecorded)
            marked_on = event.effective
            for series, _, interest, price in event.marks:
                number = int(series[skip:])
                if interest is not None:
                    interests[number] = marked_on, interest
                if price is not None:
                    prices[number] = marked_on, price
        return marks

    def _holding(self, product: str, block: int, mask: int, day: date) -> Iterator[Holding]:
        lacks_interest = lacks_price = mask
        for block_row in self._newest_first(product, block, day):
            if block_row.has_interest & lacks_interest or block_row.has_price & lacks_price:
                yield block_row
                lacks_interest = lacks_interest & ~block_row.has_interest
                lacks_price = lacks_price & ~block_row.has_price
                if not lacks_interest | lacks_price:
                    return

    def _newest_first(self, product: str, block: int, until: date) -> Iterator[Holding]:
        query = (
            f"{_SELECT} AND block = ? AND day <= ? AND commit_no <= ? ORDER BY day DESC, position DESC LIMIT ? OFFSET ?"
        )
        seen = 0
        limit = 2
        void = set()
        while True:
            rows = self._views.sql.rows(query, product, block, iso(until), self._views.commit, limit, seen)
            for day, position, commit, has_interest, has_price, retracts, rows_gave in rows:
                void.add(retracts)
                if commit not in void and not retracts:
                    yield Holding(day, position, commit, int(has_interest, 16), int(has_price, 16), rows_gave)
            if len(rows) < limit:
                return
            seen = seen + limit
            limit = limit * 32
