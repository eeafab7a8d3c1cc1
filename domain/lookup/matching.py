"""Tells which series a row of a user's table means."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from domain.calendar import DAY, Calendar, third_friday
from domain.contracts import SeriesState, Specification, Terms
from domain.errors import Refused, refusal
from domain.events.witness import ShownTerms
from domain.lookup.rows import Month, SeriesRow
from domain.rounding import EXACT, unit

_Key = tuple[date | None, str | None, Decimal | None]
TERMS = ("expiry", "call_put", "strike", "version", "contract_size", "flex", "lepo")
PARTICULARS = ("exercise_style", "settlement_type")


def contradictions(row: SeriesRow, series: SeriesState) -> list[str]:
    """The terms on which a row and a series disagree. A blank says nothing."""
    wrong = [name for name in TERMS if getattr(row, name) not in (None, getattr(series, name))]
    if "contract_size" in wrong and size_agrees(row.contract_size, series.contract_size):
        wrong.remove("contract_size")
    return wrong + unlike(row, series)


def size_agrees(given: Decimal | None, own: Decimal) -> bool:
    """A desk may keep fewer or more decimals: 111.11 and 111.111111 agree with 111.1111, but 111.1 does not."""
    if given is None or given == own:
        return True
    decimals = min(-int(figure.as_tuple().exponent) for figure in (given, own))
    return decimals >= 2 and EXACT.quantize(given, unit(decimals)) == EXACT.quantize(own, unit(decimals))


def says_nothing_new(row: SeriesRow, series: SeriesState) -> bool:
    """Apart from its marks. This runs for every row of every file, so it is spelled out."""
    return (
        (
            (row.expiry == series.expiry and row.call_put == series.call_put and (row.strike or None) == series.strike)
            or (not (row.expiry or row.call_put) and row.strike is None)
        )
        and row.version in (None, series.version)
        and (row.contract_size in (None, series.contract_size) or size_agrees(row.contract_size, series.contract_size))
        and row.flex in (None, series.flex)
        and row.lepo in (None, series.lepo)
        and row.exercise_style in (None, series.exercise_style)
        and row.settlement_type in (None, series.settlement_type)
        and row.cash_part is None
        and row.currencies is None
    )


def disagrees(row: SeriesRow | ShownTerms, terms: SeriesState | Terms) -> bool:
    """Whether a row gives another strike, version or size, which is all that an adjustment changes."""
    is_same = row.version in (None, terms.version) and size_agrees(row.contract_size, terms.contract_size)
    return not is_same or bool(row.strike and row.strike != terms.strike)


def gives_terms(row: SeriesRow) -> bool:
    return bool(row.strike or row.contract_size)


def unlike(one: SeriesRow | SeriesState, other: SeriesState) -> list[str]:
    """Style and settlement tell series apart only where both are known."""
    pairs = ((name, getattr(one, name), getattr(other, name)) for name in PARTICULARS)
    return [name for name, mine, theirs in pairs if mine and theirs and mine != theirs]


def ambiguous(row: SeriesRow, fitting: Iterable[SeriesState]) -> Refused:
    described = "; ".join(f"{series.label} with {series.terms}" for series in fitting)
    remedy = "Add the version or a ref, or put the id in a column named id"
    return refusal(
        f"the row fits more than one series: {described}", remedy, None, row.file, row.line, code="ambiguous_row"
    )


def without_spare_placeholders(fitting: list[SeriesState]) -> list[SeriesState]:
    """A placeholder gives way to a series that no file could tell from it."""
    kept: list[SeriesState] = []
    for series in sorted(fitting, key=lambda state: (state.generated, bool(state.basket))):
        looks = ((state.version, state.contract_size) for state in kept)
        if not series.generated or (series.version, series.contract_size) not in looks:
            kept.append(series)
    return kept


class Expiry(NamedTuple):
    """The day that a row means, and the day from which a closing day of the book has moved it."""

    day: date | None
    moved_from: date | None = None


class Matcher:
    """Finds a row's series among those of one product on one day. The file's other `rows` help to date a month."""

    def __init__(self, states: Iterable[SeriesState], calendar: Calendar, rows: Iterable[SeriesRow] = ()) -> None:
        self.states = [series for series in states if series.status not in ("withdrawn", "delisted")]
        self.by_ref = {series.ref: series for series in self.states if series.ref}
        self._calendar = calendar
        self._rows = rows

    @cached_property
    def _by_terms(self) -> dict[_Key, list[SeriesState]]:
        index: dict[_Key, list[SeriesState]] = defaultdict(list)
        for series in self.states:
            index[series.expiry, series.call_put, series.strike].append(series)
        return index

    @cached_property
    def unique(self) -> dict[tuple[object, ...], SeriesState | None]:
        """By expiry, side, strike and version, the series that no other could be taken for. An import uses each up."""
        index: dict[tuple[object, ...], SeriesState | None] = {}
        with_versions = any(row.version is not None for row in islice(self._rows, 1))
        for series in self.states:
            key = series.expiry, series.call_put, series.strike, series.version if with_versions else None
            index[key] = None if key in index else series
        return index

    @cached_property
    def _expiries(self) -> set[date | None]:
        given: set[date | None] = {row.expiry for row in self._rows if not row.flex and type(row.expiry) is date}
        return given | {series.expiry for series in self.states if not series.flex}

    def expiry_of(self, row: SeriesRow) -> Expiry:
        """A month is its third Friday if the product has that expiry, else its own up to two days earlier."""
        expiry = row.expiry
        known = self.by_ref.get(row.ref or "")
        if type(expiry) is Month:
            if known and (known.expiry.year, known.expiry.month) == (expiry.year, expiry.month):
                return Expiry(known.expiry)
            friday = third_friday(expiry)
            own = (day for day in (friday, friday - DAY, friday - 2 * DAY) if day in self._expiries)
            expiry = next(own, None) or Calendar().monthly_expiry(expiry)
        if expiry in self._calendar.added and expiry and not row.flex and not self._has(expiry):
            return Expiry(self._calendar.before(expiry), expiry)
        return Expiry(expiry)

    def _has(self, expiry: date) -> bool:
        return any(series.expiry == expiry for series in self.states)

    def dated(self, row: SeriesRow) -> SeriesRow:
        if type(row.expiry) is Month or row.expiry in self._calendar.added:
            return row._replace(expiry=self.expiry_of(row).day)
        return row

    def fitting(self, row: SeriesRow) -> list[SeriesState]:
        """The series that a dated row's terms could mean. A size tells twins apart, but makes no new series."""
        fitting = self._by_terms.get((row.expiry, row.call_put, row.strike or None), [])
        if not fitting:
            return fitting
        fitting = [
            state for state in fitting if row.version in (None, state.version) and row.flex in (None, state.flex)
        ]
        fitting = [state for state in fitting if not (state.flex and unlike(row, state))]
        if len(fitting) > 1:
            fitting = [state for state in fitting if state.id == row.id] or fitting
            fitting = [state for state in fitting if not contradictions(row, state)] or fitting
        return fitting

    def is_ambiguous(self, row: SeriesRow) -> bool:
        return len(self.fitting(self.dated(row))) > 1

    def find(self, row: SeriesRow) -> SeriesState | None:
        """The one series that a row names, by ref, id or terms."""
        if row.ref and (found := self.by_ref.get(row.ref)):
            return found
        fitting = without_spare_placeholders(self.fitting(self.dated(row)))
        if len(fitting) > 1:
            raise ambiguous(row, fitting)
        return fitting[0] if fitting else None


def check_currency(row: SeriesRow, specification: Specification) -> None:
    for other in sorted((row.currencies or frozenset()) - {specification.currency}):
        cause = f"a figure is in {other}, and {specification.code} is quoted in {specification.currency}"
        raise refusal(cause, f"Give it in {specification.currency}", None, row.file, row.line, code="other_currency")
