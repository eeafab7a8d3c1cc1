"""Ends the series that a complete file no longer has."""

from collections import Counter
from collections.abc import Sequence
from datetime import date

from domain.contracts import SeriesState
from domain.errors import refusal, some_of
from domain.lookup.books import Books
from domain.product import Product
from domain.remedies import Advice, Remedy, Step

_MOST_NAMED = 1000


def check_nobody_holds(books: Books, product: str, states: list[SeriesState], day: date, force: bool) -> None:
    marks = [books.marks(product, until, [state.number for state in states]) for until in (day, date.max)]
    held = [state for state in states if any(mark.is_held(state.number) for mark in marks)]
    if held and not force:
        remedy = Advice(
            "If Eurex has deleted it all the same, confirm that", delisting([state.id for state in held], day)
        )
        cause = f"{some_of([state.label for state in held])} has open interest, and would be delisted"
        raise refusal(cause, remedy, code="has_open_interest")


def delisting(series: Sequence[str], day: date) -> Remedy:
    return Step.DELIST.on(*series[:_MOST_NAMED], date=str(day), force=True, reason="deleted by Eurex")


def end_absent_series(
    books: Books, product: Product, absent: list[SeriesState], day: date, force: bool
) -> Counter[str]:
    """What a complete file lacks. A series that expires on that day is left to the end of the day."""
    live = [state for state in absent if state.status == "live" and state.listed_on <= day < state.expiry]
    check_nobody_holds(books, product.key, [state for state in live if not state.generated], day, force)
    counts: Counter[str] = Counter()
    for series in books.series_among(product.key, [state.number for state in live]):
        if series.listing.generated:
            series.withdraw(cause="unlisted")
        else:
            series.withdraw(day, cause="delisting")
        counts["series_withdrawn" if series.listing.generated else "series_delisted"] += 1
    return counts
