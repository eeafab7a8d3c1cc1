"""Tells which series a row of a user's table means."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from functools import cached_property

from domain.calendar import Calendar
from domain.contracts import SeriesState
from domain.errors import Refused, refusal
from domain.rows import Month, SeriesRow

_Key = tuple[date | None, str | None, Decimal | None]
TERMS = ("expiry", "call_put", "strike", "version", "contract_size", "flex", "lepo")


def contradictions(row: SeriesRow, series: SeriesState) -> list[str]:
    """The terms on which a row and a series disagree. A blank says nothing."""
    return [name for name in TERMS if getattr(row, name) not in (None, getattr(series, name))]


def with_expiry_day(row: SeriesRow, calendar: Calendar) -> SeriesRow:
    return row._replace(expiry=calendar.monthly_expiry(row.expiry)) if type(row.expiry) is Month else row


def ambiguous(row: SeriesRow, fitting: Iterable[SeriesState]) -> Refused:
    described = "; ".join(f"{series.label} with {series.terms}" for series in fitting)
    remedy = "Add the version or a ref, or put the id in a column named id"
    return refusal(f"the row fits more than one series: {described}", remedy, None, row.file, row.line)


class Matcher:
    """The series of one product on one day."""

    def __init__(self, standing: Iterable[SeriesState]) -> None:
        self.standing = [series for series in standing if series.status != "withdrawn"]
        self.by_ref = {series.ref: series for series in self.standing if series.ref}

    @cached_property
    def _by_terms(self) -> dict[_Key, list[SeriesState]]:
        index: dict[_Key, list[SeriesState]] = defaultdict(list)
        for series in self.standing:
            index[series.expiry, series.call_put, series.strike].append(series)
        return index

    def fitting(self, row: SeriesRow) -> list[SeriesState]:
        """The series that the row's terms could mean. A size tells twins apart, but makes no new series."""
        fitting = self._by_terms.get((row.expiry, row.call_put, row.strike or None), [])
        if not fitting:
            return fitting
        fitting = [each for each in fitting if row.version in (None, each.version) and row.flex in (None, each.flex)]
        if len(fitting) > 1:
            fitting = [each for each in fitting if each.id == row.id] or fitting
            fitting = [each for each in fitting if not contradictions(row, each)] or fitting
        return fitting

    def find(self, row: SeriesRow) -> SeriesState | None:
        """The one series that a row names, by ref, id or terms."""
        if row.ref and (found := self.by_ref.get(row.ref)):
            return found
        fitting = self.fitting(row)
        if len(fitting) > 1:
            raise ambiguous(row, fitting)
        return fitting[0] if fitting else None
