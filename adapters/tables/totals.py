"""Holds a position file's own totals and counts against its rows, since a row that was lost leaves no other trace.

Below rows of 10 and −4, a total may be 6 or, as some systems add up, 14. It may also be of the rows since any earlier
total, or of those down to the next. A total of 15 is none of these, and the file is held.
"""

import re
from bisect import bisect, bisect_left
from collections.abc import Collection, Iterator
from decimal import Decimal
from itertools import accumulate

from adapters.tables import cells
from adapters.tables.grid import AMOUNTS, Grid
from adapters.tables.header import NOT_BOOKED
from adapters.text.spelling import DATE, DecimalMark
from domain.errors import Problem, quoted
from domain.rounding import EXACT

_COUNT = re.compile(r"(?i)\b(?:count|anzahl|trailer|eof|rows?|records?|lines|zeilen?|datens[aä]tze?|positions)\b")
_SUM = re.compile(r"(?i)total|summe|\bsum\b|gesamt|ergebnis")
_WHOLE_NUMBER = re.compile(r"(?<![\w.,-])-?(?:\d{1,3}(?:[.,']\d{3})+|\d{1,7})(?!\w|[.,]\d)")
_MOST_SUBTOTALS = 200  # that one total of a higher level spans
_OF_THE_WHOLE_FILE = re.compile(r"(?i)\b(?:trailer|eof|lines)\b")
_NO_COUNT = re.compile(rf"(?i){DATE}|\d{{8,}}|\d\d?:\d\d(?::\d\d)?|(?:page|seite) \d+(?: (?:of|von) \d+)?")
_MARKS: tuple[DecimalMark, ...] = ("point", "comma")


def wrong_totals(grid: Grid) -> Iterator[Problem]:
    if not grid.trailers or grid.problems.found:
        return  # Rows that could not be read are named, and cannot be added up.
    rows = Sums(grid)
    for line, texts in grid.trailers.items():
        if not rows.agree_with(texts, bisect(grid.lines, line)):
            cause = f"{quoted(' '.join(filter(None, texts)))} does not agree with the rows, so one may have been lost"
            yield Problem(cause, "Export the file again", None, grid.sheet.name, line, "wrong_total")


class Sums:
    """The running sums and counts of a table's rows."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.sums = {field: list(_running_sums(grid, field)) for field in AMOUNTS if field in grid.columns}
        self.counts = [[Decimal(count) for count in range(len(grid.lines) + 1)]]
        self.ends = sorted({0, len(grid.lines), *(bisect(grid.lines, line) for line in grid.trailers)})
        self.names = {text for field in ("account", "product") for text in grid.texts(field)}

    def agree_with(self, texts: list[str], place: int) -> bool:
        """`place` is the number of rows above this total, count or remark."""
        label = " ".join(filter(None, texts))
        is_count = bool(_COUNT.search(label))
        is_sum = bool(_SUM.search(label))
        stated = {field: cells.number_readings("".join(texts[at : at + 1])) for field, at in self.grid.places.items()}
        stated = {field: readings for field, readings in stated.items() if readings and field in self.sums}
        if stated and (is_sum or not is_count):
            also = self.counts if is_count else []
            return all(self._has(stated[field].values(), self.sums[field] + also, place) for field in stated)
        figures = self._loose_figures(texts, is_count) if is_count or is_sum else []
        if _OF_THE_WHOLE_FILE.search(label) and len(self.grid.lines) + 2 in figures:
            return True  # It counts the header and itself.
        also = [running for of_field in self.sums.values() for running in of_field] if is_sum else []
        return not figures or self._has(figures, self.counts + also, place)

    def _loose_figures(self, texts: list[str], is_count: bool) -> list[Decimal]:
        """The whole numbers in a label, or in a column that has no figures of its own to add up."""
        places = {0, *(at for field, at in self.grid.places.items() if field not in NOT_BOOKED)}
        words = " ".join(text for at, text in enumerate(texts) if is_count or at in places)
        found = _WHOLE_NUMBER.findall(_NO_COUNT.sub("", words))
        return [Decimal(re.sub(r"[.,']", "", figure)) for figure in found if is_count or figure not in self.names]

    def _has(self, figures: Collection[Decimal], sums: list[list[Decimal]], place: int) -> bool:
        at = bisect_left(self.ends, place)
        last = self.ends[-1]
        spans = [(0, last), (0, place), (place, self.ends[min(at + 1, len(self.ends) - 1)])]
        spans += [(start, place) for start in self.ends[max(at - _MOST_SUBTOTALS, 0) : at]]
        spans = [(start, end) for start, end in spans if start < end or not last]
        return any(EXACT.subtract(running[end], running[start]) in figures for start, end in spans for running in sums)


def _running_sums(grid: Grid, field: str) -> Iterator[list[Decimal]]:
    """As written, without signs, and signed by the side, under each decimal mark."""
    readings = {cell: cells.number_readings(cell, field) for cell in set(grid.columns[field])}
    sides = [cells.SIDES.get(text.lower(), 1) for text in grid.texts("side")]
    for mark in _MARKS:
        figures = [readings[cell].get(mark, Decimal(0)) for cell in grid.columns[field]]
        signed = [-abs(figure) if side < 0 else figure for figure, side in zip(figures, sides, strict=True)]
        for way in (figures, map(abs, figures), signed):
            yield list(accumulate(way, EXACT.add, initial=Decimal(0)))
