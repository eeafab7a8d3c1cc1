"""Ends series that Eurex has deleted before their expiry. Their past stays."""

from collections import Counter
from datetime import date

from domain.books import Books
from domain.contracts import SeriesState
from domain.errors import Problems, refusal, some_of
from domain.procedures.lookup import require_series
from domain.product import Product
from domain.remedies import Advice, Step, giving
from domain.series import Series


def delist(books: Books, names: list[str], day: date, force: bool) -> Counter[str]:
    problems, count = Problems(), 0
    for name in names:
        with problems.gather():
            series = require_series(books, name)
            if _is_to_be_delisted(series, day):
                _check_nobody_holds(books, series.listing.product, [series.on(day)], day, force)
                series.withdraw(day, cause="delisting")
                count += 1
    problems.refuse_if_any()
    return Counter(series_delisted=count)


def relist(books: Books, names: list[str]) -> Counter[str]:
    """Takes back a delisting that was a mistake."""
    count = 0
    for series in (require_series(books, name) for name in names):
        if steps := series.withdrawals("delisting"):
            carriers = books.series_with_refs([series.listing.ref or ""]).get(series.listing.ref or "", [])
            for other in (each for each in carriers if each is not series and each.on(date.max).status == "live"):
                remedy = Advice("Take that one out first", Step.WITHDRAW.on(other.key))
                raise refusal(f"the ref of {series.key} now belongs to {other.key}", remedy, "names", code="ref_in_use")
            series.retract([step.version for step in steps])
            count += 1
    return Counter(series_relisted=count)


def _is_to_be_delisted(series: Series, day: date) -> bool:
    state = series.on(day)
    if [step.day for step in series.withdrawals("delisting")][:1] == [day]:
        return False
    if state.listed_on >= day:
        remedy = Advice("Give a later day. If it never traded, take it out", Step.WITHDRAW.on(state.id))
        raise refusal(f"{state.label} was listed only on {state.listed_on}", remedy, "date", code="not_yet_listed")
    if state.status == "delisted":
        remedy = Advice("To move the day, first take that back", giving(undo=True))
        raise refusal(f"{state.label} is delisted already", remedy, "names", code="series_has_ended")
    if state.status not in ("live", "expired") or state.expiry < day:
        cause = f"{state.label} has ended before {day}"
        raise refusal(cause, "Check the series and the day", "names", code="series_has_ended")
    return True


def _check_nobody_holds(books: Books, product: str, states: list[SeriesState], day: date, force: bool) -> None:
    marks = [books.marks(product, until, [state.number for state in states]) for until in (day, date.max)]
    held = [state.label for state in states if any(each.is_held(state.number) for each in marks)]
    if held and not force:
        remedy = Advice("If Eurex has deleted it all the same, confirm that", giving(force=True))
        raise refusal(f"{some_of(held)} has open interest, and would be delisted", remedy, code="has_open_interest")


def end_absent_series(
    books: Books, product: Product, absent: list[SeriesState], day: date, force: bool
) -> Counter[str]:
    """What a complete file lacks. A series that expires on that day is left to the end of the day."""
    live = [state for state in absent if state.status == "live" and state.listed_on <= day < state.expiry]
    _check_nobody_holds(books, product.key, [state for state in live if not state.generated], day, force)
    counts: Counter[str] = Counter()
    for series in books.series_among(product.key, [state.number for state in live]):
        if series.listing.generated:
            series.withdraw(cause="unlisted")
        else:
            series.withdraw(day, cause="delisting")
        counts["series_withdrawn" if series.listing.generated else "series_delisted"] += 1
    return counts
