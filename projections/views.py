"""Index lookups in the views, as one commit knew them."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple, Protocol, cast

from domain.contracts import Component, SeriesState
from domain.events.base import Event
from domain.events.series import MarksRecorded
from domain.marks import BLOCK, Marks
from projections.answers import ActionRow, ProductRow
from projections.fold import iso, timestamp
from projections.tables import ACTIONS, COMMITS, PRODUCTS, SERIES, Table

_day = lru_cache(maxsize=20_000)(date.fromisoformat)
_number = lru_cache(maxsize=100_000)(Decimal)
_SERIES_COLUMNS = ", ".join(["number", "day", *SERIES.rest.replace("#", "").split()])
LAST_NUMBER = 2**31


class Sql(Protocol):
    def rows(self, query: str, *values: object) -> list[tuple[Any, ...]]:
        """Placeholders are ?, and `= ANY(?)` takes a list."""


class Commit(NamedTuple):
    number: int
    recorded_at: str | None
    as_of: str | None
    actor: str
    command: str
    reason: str | None
    hash: str


NO_COMMIT = Commit(0, None, None, "", "", None, "0" * 64)


def last_commit(sql: Sql, number: int | None = None, moment: datetime | None = None) -> Commit:
    """The newest commit, or the newest up to a number or a time."""
    condition, values = "", list[object]()
    if number is not None:
        condition, values = "WHERE commit_no <= ?", [number]
    elif moment:
        condition, values = "WHERE recorded_at <= ?", [timestamp(moment)]
    columns = ", ".join(COMMITS.columns)
    rows = sql.rows(f"SELECT {columns} FROM exdate_commits {condition} ORDER BY commit_no DESC LIMIT 1", *values)
    return Commit(*rows[0]) if rows else NO_COMMIT


def _in_force(rows: Iterable[tuple[Any, ...]], day: date) -> Iterable[tuple[Any, ...]]:
    """From rows in order of key, day and commit, each key's row for `day`; its first day's, if that is later."""
    chosen: dict[object, tuple[Any, ...]] = {}
    until, key, chosen_day = iso(day), None, None
    for row in rows:
        if row[0] != key or row[1] <= until or row[1] == chosen_day:
            key, chosen_day = row[0], row[1]
            chosen[key] = row
    return chosen.values()


class Views:
    def __init__(self, sql: Sql, commit: int, marks_at: Callable[[Sequence[int], str | None], list[Event]]) -> None:
        """`marks_at` reads the events at these positions. Given a series, it may leave out the others' marks."""
        self._sql, self._commit, self._marks_at = sql, commit, marks_at

    def commits(self, numbers: Iterable[int]) -> dict[int, Commit]:
        query = f"SELECT {', '.join(COMMITS.columns)} FROM exdate_commits WHERE commit_no = ANY(?)"
        return {row[0]: Commit(*row) for row in self._sql.rows(query, list(set(numbers)))}

    def streams_named(self, names: list[str], category: str) -> dict[str, list[str]]:
        """The streams that have ever gone by these refs, codes or ISINs, oldest first."""
        query = "SELECT commit_no, stream, name FROM exdate_names WHERE name = ANY(?) AND commit_no <= ?"
        found: dict[str, list[str]] = defaultdict(list)
        for _, stream, name in sorted(self._sql.rows(query, names, self._commit)):
            if stream.startswith(category) and stream not in found[name]:
                found[name].append(stream)
        return found

    def _rows(self, table: Table, day: date, only: str | None) -> list[dict[str, Any]]:
        columns = table.columns
        condition, values = ("AND id = ?", [only]) if only else ("", [])
        query = (
            f"SELECT {', '.join(columns)} FROM exdate_{table.name} WHERE commit_no <= ? {condition} ORDER BY 1, 2, 3"
        )
        rows = _in_force(self._sql.rows(query, self._commit, *values), day)
        return [{"id": row[0], **dict(zip(columns[3:], row[3:], strict=True))} for row in rows]

    def products(self, day: date, only: str | None = None) -> list[ProductRow]:
        return [cast("ProductRow", row) for row in self._rows(PRODUCTS, day, only) if row["listed_on"] <= iso(day)]

    def actions(self, day: date, only: str | None = None) -> list[ActionRow]:
        return cast("list[ActionRow]", self._rows(ACTIONS, day, only))

    def standing(self, product: str, day: date, first: int = 0, last: int = LAST_NUMBER) -> list[SeriesState]:
        query = (
            f"SELECT {_SERIES_COLUMNS} FROM exdate_series "
            "WHERE product = ? AND number BETWEEN ? AND ? AND commit_no <= ? ORDER BY number, day, commit_no"
        )
        new = tuple.__new__  # A daily import builds a million of these, and the class's own constructor is Python.
        return [
            new(SeriesState, (
                product, number, ref, _day(expiry), call_put, strike and _number(strike), version, _number(size),
                flex == 1, lepo == 1, generated == 1, status, _day(listed_on), cash_part and _number(cash_part),
                tuple(Component(**part) for part in json.loads(basket)) if basket else (),
                price_from and _day(price_from), price and _number(price),
            ))
            for (
                number, _, ref, expiry, call_put, strike, version, size, flex, lepo, generated,
                status, listed_on, cash_part, basket, price_from, price,
            ) in _in_force(self._sql.rows(query, product, first, last, self._commit), day)
        ]  # fmt: skip

    def last_number(self, product: str) -> int:
        query = "SELECT number FROM exdate_series WHERE product = ? AND commit_no <= ? ORDER BY number DESC LIMIT 1"
        return next((row[0] for row in self._sql.rows(query, product, self._commit)), 0)

    def marks(self, product: str, day: date, numbers: Iterable[int]) -> Marks:
        """The latest marks up to `day`. Only events that hold a wanted figure are read."""
        wanted: dict[int, int] = defaultdict(int)
        for number in numbers:
            wanted[number // BLOCK] |= 1 << number % BLOCK
        positions = [found for block, mask in wanted.items() for found in self._holding(product, block, mask, day)]
        return self._read_marks(product, positions)

    def marks_of_series(self, series: SeriesState, day: date) -> Marks:
        block, bit = divmod(series.number, BLOCK)
        return self._read_marks(series.product, self._holding(series.product, block, 1 << bit, day), series.id)

    def marks_of_day(self, product: str, day: date) -> Marks:
        query = (
            "SELECT day, position FROM exdate_marks WHERE product = ? AND block = ANY(?) AND day = ? AND commit_no <= ?"
        )
        blocks = list(range(self.last_number(product) // BLOCK + 1))
        return self._read_marks(product, self._sql.rows(query, product, blocks, iso(day), self._commit))

    def _read_marks(self, product: str, positions: list[tuple[str, int]], only: str | None = None) -> Marks:
        marks, skip = Marks({}, {}), len(product) + 1
        interests, prices = marks
        # Oldest first, so that later figures replace earlier ones.
        for event in self._marks_at([position for _, position in sorted(positions)], only):
            assert isinstance(event, MarksRecorded)
            marked_on = event.effective
            for series, _, interest, price in event.marks:
                number = int(series[skip:])
                if interest is not None:
                    interests[number] = marked_on, interest
                if price is not None:
                    prices[number] = marked_on, price
        return marks

    def _holding(self, product: str, block: int, mask: int, day: date) -> list[tuple[str, int]]:
        query = (
            "SELECT day, position, has_interest, has_price FROM exdate_marks WHERE product = ? AND block = ? "
            "AND day <= ? AND commit_no <= ? ORDER BY day DESC, position DESC LIMIT ? OFFSET ?"
        )
        found, lacks_interest, lacks_price, seen, limit = [], mask, mask, 0, 2
        while True:
            rows = self._sql.rows(query, product, block, iso(day), self._commit, limit, seen)
            for marked_on, position, has_interest, has_price in rows:
                interest, price = int(has_interest, 16), int(has_price, 16)
                if interest & lacks_interest or price & lacks_price:
                    found.append((marked_on, position))
                    lacks_interest, lacks_price = lacks_interest & ~interest, lacks_price & ~price
                    if not lacks_interest | lacks_price:
                        return found
            if len(rows) < limit:
                return found
            seen, limit = seen + limit, limit * 32
