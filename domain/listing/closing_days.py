"""Adds and removes the book's own closing days. A contract that would expire on one expires the exchange day before."""

from datetime import date

from domain.errors import refusal, some_of
from domain.events.ledger import ClosingDayAdded, ClosingDayRemoved
from domain.lookup.books import Books
from domain.registers import ClosingDays
from domain.remedies import Advice, Step
from domain.series import Series


def close_day(books: Books, day: date) -> None:
    if books.calendar().closed_for(day):
        return
    books.register(ClosingDays).record(ClosingDayAdded(closing_day=day))
    for action in books.actions():
        if action.notice.ex_date == day:
            books.warnings.append(
                Advice(f"{action.key} has that ex-date. Move it", Step.ANNOUNCE.on(correct=action.key), ".")
            )
    _move_expiries(books, day, [each for each in _expiring(books, day) if not each.listing.flex])


def reopen_day(books: Books, day: date) -> None:
    if day in books.register(ClosingDays).days:
        eve = books.calendar().before(day)
        books.register(ClosingDays).record(ClosingDayRemoved(closing_day=day))
        _move_expiries(books, day, [each for each in _expiring(books, eve) if (each.listing.moved_from or eve) >= day])
    elif closed_for := books.calendar().closed_for(day):
        raise refusal(
            f"{day} is {closed_for}", "Only a day that was added can be opened again", "open", code="not_added"
        )


def _expiring(books: Books, day: date) -> list[Series]:
    """Also those that have expired by now: the calendar may be mended late."""
    found = []
    for product in books.products():
        states = books.states(product.key, date.max, day)
        numbers = [each.number for each in states if each.expiry == day and each.status in ("live", "expired")]
        found += books.series_among(product.key, numbers)
    return found


def _move_expiries(books: Books, day: date, chosen: list[Series]) -> None:
    calendar = books.calendar()
    for series in chosen:
        regular = series.listing.moved_from or series.listing.expiry
        if calendar.closed_for(regular):
            series.correct(expiry=calendar.before(regular), moved_from=regular)
        else:
            series.correct(expiry=regular, moved_from=None)
    if chosen:
        products = books.products_among(dict.fromkeys(series.listing.product for series in chosen))
        codes = some_of([product.on(day).specification.code for product in products])
        books.warnings.append(f"{len(chosen)} series of {codes} now expire on {chosen[0].listing.expiry}.")
