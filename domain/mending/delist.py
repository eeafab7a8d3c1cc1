"""Ends series that Eurex has deleted before their expiry. Their past stays."""

from collections import Counter
from datetime import date

from domain.errors import Problems, refusal
from domain.listing.absent import check_nobody_holds
from domain.lookup.books import Books
from domain.lookup.names import require_series
from domain.remedies import Advice, Step, giving
from domain.series import Series


def delist(books: Books, names: list[str], day: date, force: bool) -> Counter[str]:
    problems = Problems()
    count = 0
    for name in names:
        with problems.gather():
            series = require_series(books, name)
            if _is_to_be_delisted(series, day):
                check_nobody_holds(books, series.listing.product, [series.on(day)], day, force)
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
            for other in carriers:
                if other is not series and other.on(date.max).status == "live":
                    remedy = Advice("Take that one out first", Step.WITHDRAW.on(other.key))
                    raise refusal(
                        f"the ref of {series.key} now belongs to {other.key}", remedy, "names", code="ref_in_use"
                    )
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
