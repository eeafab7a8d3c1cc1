"""Holds the rows of a position file against the book: which are recorded, which are passed over, and which are named.

On the last cum day of an action on EXD, a broker's file has these rows:

    EXD   Dec-26  C  40      10   is recorded, and gets a line
    ODAX  Dec-26  C  24000    3   is of another market, and is passed over
    EXD                     500   is the share itself, and is passed over
    EXD3  Dec-26  C  40      10   may be the broker's own code for EXD, so a person is asked
    EXD   Dec-26  C  41       5   is recorded and named, and gets its line once the book has that series
"""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import date
from operator import attrgetter

from domain.contracts import SeriesState
from domain.errors import Problem, Refused
from domain.events.bookings import Position
from domain.ledger import PositionFile
from domain.lookup.matching import check_currency
from domain.lookup.names import series_named
from domain.lookup.rows import Month, SeriesRow
from domain.positions.given import BadRow, GivenFile, is_the_share_itself
from domain.positions.holdings import Holdings
from domain.remedies import Advice, giving

_MOST_UNREAD = 200
_Key = tuple[str | None, str]  # an account and a series
_NAME_OF_SERIES = attrgetter(
    "ref", "product", "expiry", "call_put", "strike", "version", "contract_size", "flex", "lepo", "id",
    "exercise_style", "settlement_type", "currencies",
)  # fmt: skip


@dataclass
class CheckedRows:
    """`held` has the line of each position that matters. `problems` are rows that an action may touch.

    `other_problems` are rows that cannot be read, in the book's other products.
    """

    positions: list[Position] = field(default_factory=list)
    held: dict[_Key, int] = field(default_factory=dict)
    unread: set[int] = field(default_factory=set)
    problems: list[Problem] = field(default_factory=list)
    other_problems: list[Problem] = field(default_factory=list)

    def as_file(self, name: str, sha256: str, codes: Iterable[str]) -> PositionFile:
        unread = tuple(sorted(self.unread)[:_MOST_UNREAD])
        return PositionFile(name, sha256, tuple(sorted(codes)), unread, self.positions)

    def cannot_read(self, line: int, problem: Problem) -> None:
        self.unread.add(line)
        self.problems.append(problem)


class RowCheck:
    def __init__(self, holdings: Holdings) -> None:
        self.holdings = holdings
        self.finder = holdings.finder
        self._series: dict[tuple[object, ...], SeriesState | None] = {}

    def run(self, given: GivenFile) -> CheckedRows:
        checked = CheckedRows()
        self._check_bad_rows(given.bad_rows, checked)
        for row in self.holdings.may_hold(given.rows):
            try:
                series = self._series_of(row, given.currencies.get((row.file, row.line)))
            except Refused as refused:
                self._name(row, refused.problems[0], checked)
                continue
            if series:
                checked.held.setdefault((row.account, series.id), row.line)
            if series and row.quantity:
                checked.positions.append(_position(row, series.id if row.ref or row.id else None))
        self._ask_about_codes([*given.rows, *(bad.row for bad in given.bad_rows)], checked)
        return checked

    def _check_bad_rows(self, bad_rows: list[BadRow], checked: CheckedRows) -> None:
        may_matter = set(self.holdings.may_hold([bad.row for bad in bad_rows]))
        for row, problem, _ in bad_rows:
            product = self.finder.product_of(row.product) if row.product else None
            if problem.field in ("quantity", "long", "short") and self._is_the_share(row):
                continue  # Shares come in fractions.
            if row in may_matter:
                checked.cannot_read(row.line, problem)
            elif product or not row.product:
                checked.other_problems.append(problem)

    def _is_the_share(self, row: SeriesRow) -> bool:
        product = self.finder.product_of(row.product) if row.product else None
        return is_the_share_itself(row, product) and not (row.ref and series_named(self.holdings.books, row.ref))

    def _series_of(self, row: SeriesRow, currency: str | None) -> SeriesState | None:
        name = _NAME_OF_SERIES(row), type(row.expiry), currency  # Thousands of accounts hold the same series.
        if name not in self._series:
            self._series[name] = None if self._is_the_share(row) else self._find(row, currency)
        return self._series[name]

    def _find(self, row: SeriesRow, currency: str | None) -> SeriesState | None:
        series = self.finder.find(row)
        if series:
            specification = self.holdings.products[series.product].on(self.holdings.day).specification
            check_currency(row, specification)
            if currency and {currency, specification.currency} != {"GBP", "GBX"}:  # Brokers say pounds for both.
                check_currency(row._replace(currencies=frozenset({currency})), specification)
        return series

    def _name(self, row: SeriesRow, problem: Problem, checked: CheckedRows) -> None:
        if not row.quantity:
            return
        problem = replace(problem, file=row.file, line=row.line)
        if problem.code == "other_currency":
            checked.cannot_read(row.line, problem)
        else:  # It is booked as soon as the book has its series.
            checked.problems.append(problem)
            checked.positions.append(_position(row, None))

    def _ask_about_codes(self, rows: list[SeriesRow], checked: CheckedRows) -> None:
        """A product that the book lacks is of another market, unless it looks like one with lines due."""
        if not self.holdings.products:
            return
        codes = {code for code in {row.product for row in rows} if code and code not in self.holdings.codes}
        self.holdings.books.prefetch(codes)
        unknown = {code for code in codes if not self.finder.product_of(code)}
        if not unknown:
            return
        asked: set[str] = set()
        likeness = Likeness(self.holdings)
        for row in rows:
            code = row.product
            if not code or code not in unknown or code in asked or row.quantity == 0 or row.ref in self.finder.by_ref:
                continue
            if ours := likeness.product_like(code, row):
                asked.add(code)
                checked.cannot_read(row.line, _unknown_code(row, code, ours))


class Likeness:
    """Tells whether a row under a code that the book lacks may be in one of the products that matter."""

    def __init__(self, holdings: Holdings) -> None:
        day = holdings.day
        self._codes = {key: product.on(day).specification.code for key, product in holdings.products.items()}
        self._longest_first = sorted(self._codes.values(), key=len, reverse=True)
        self._options: dict[tuple[object, ...], list[SeriesState]] = defaultdict(list)
        for series in holdings.finder.all_series():
            if series.call_put:
                self._options[series.expiry.year, series.expiry.month, series.call_put, series.strike].append(series)

    def product_like(self, code: str, row: SeriesRow) -> str | None:
        if not row.expiry:
            # A share or a bond has no terms, but neither has an option that is named only by its symbol.
            return self._contained_in(code) if re.search(r"\d{4}|\d\d \w", code) else None
        for series in self._options.get((row.expiry.year, row.expiry.month, row.call_put, row.strike), ()):
            if type(row.expiry) is Month or row.expiry == series.expiry:
                return self._codes[series.product]
        return self._contained_in(code)

    def _contained_in(self, code: str) -> str | None:
        return next((ours for ours in self._longest_first if ours in code), None)


def _unknown_code(row: SeriesRow, code: str, ours: str) -> Problem:
    remedy = Advice(
        "If it is, say so",
        giving(code=f"{code}={ours}"),
        ". If it is of another market, say so",
        giving(code=f"{code}="),
    )
    cause = f"the book has no product {code}, and it may be your code for {ours}"
    return Problem(cause, remedy, "product", row.file, row.line, "unknown_code")


def _position(row: SeriesRow, series: str | None) -> Position:
    return Position(
        line=row.line,
        account=row.account,
        position_id=row.position_id,
        quantity=row.quantity or 0,
        series=series,
        ref=row.ref,
        product=row.product,
        expiry=row.expiry and date.fromordinal(row.expiry.toordinal()),
        is_month=type(row.expiry) is Month,
        call_put=row.call_put,
        strike=row.strike,
        version=row.version,
        contract_size=row.contract_size,
        flex=row.flex,
        exercise_style=row.exercise_style,
        settlement_type=row.settlement_type,
    )
