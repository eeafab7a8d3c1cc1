"""Adds and removes closing days, of the exchange or of some products.

A contract that would expire on one expires on its product's exchange day before.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence, Set
from datetime import date

from domain.calendar import Calendar
from domain.errors import refusal, some_of
from domain.events.ledger import ClosingDayAdded, ClosingDayRemoved, HolidaysAdded, HolidaysRemoved
from domain.lookup.books import Books
from domain.product import Product
from domain.registers import ClosingDays
from domain.remedies import Advice, Step, giving
from domain.series import Series
from domain.warnings import warning


def close_day(books: Books, day: date, products: Sequence[Product] = ()) -> None:
    if products:
        add_holidays(books, {product.key: {day} for product in products})
    elif books.calendar().closed_for(day):
        return
    else:
        books.register(ClosingDays).record(ClosingDayAdded(closing_day=day))
        for action in books.actions():
            if action.notice.ex_date == day:
                moving = Step.ANNOUNCE.on(correct=action.key)
                books.warnings.append(warning("ex_date_closed", f"{action.key} has that ex-date. Move it", moving, "."))
    _move_all_expiries(books, products or books.products(), day)


def reopen_day(books: Books, day: date, products: Sequence[Product] = ()) -> None:
    closed = books.register(ClosingDays)
    own = tuple(sorted({product.key for product in products if day in closed.holidays_of(product.key)}))
    if own:
        closed.record(HolidaysRemoved(products=own, days=(day,)))
    elif day in closed.days and not products:
        closed.record(ClosingDayRemoved(closing_day=day))
    elif closed_for := books.calendar().closed_for(day):
        remedy = "Open it for all of Eurex" if day in closed.days else "Only a day that was added can be opened again"
        raise refusal(f"{day} is {closed_for}", remedy, "open", code="not_added")
    elif not products and (
        others := [product for product in books.products() if day in closed.holidays_of(product.key)]
    ):
        codes = tuple(product.on(day).specification.code for product in others)
        remedy = Advice("Name the products that are open", giving(product=codes[:5]))
        raise refusal(f"{day} is a holiday only of {some_of(list(codes))}", remedy, "open", code="not_added")
    _move_all_expiries(books, products or books.products(), day)


def add_holidays(books: Books, days_of: Mapping[str, Set[date]]) -> dict[str, frozenset[date]]:
    """Records only the days that are new, once for all products that share them. Returns those, by product id."""
    closed = books.register(ClosingDays)
    fixed = Calendar()
    open_days = {day for day in set().union(*days_of.values()) if not fixed.closed_for(day)}
    new = {product: frozenset(days & open_days) - closed.holidays_of(product) for product, days in days_of.items()}
    sharing: dict[frozenset[date], list[str]] = defaultdict(list)
    for product in sorted(product for product in new if new[product]):
        sharing[new[product]].append(product)
    for days, products in sharing.items():
        closed.record(HolidaysAdded(products=tuple(products), days=tuple(sorted(days))))
    return {product: days for product, days in new.items() if days}


def move_expiries(books: Books, product: str, days: Collection[date]) -> list[Series]:
    """Follows a change of these days in the product's calendar. Expired series too: it may be mended late."""
    calendar = books.calendar(product)
    moved = []
    near = {*days, *map(calendar.before, days)}
    states = books.states(product, date.max, min(near))
    numbers = [
        state.number
        for state in states
        if state.expiry in near and state.status in ("live", "expired") and not state.flex
    ]
    for series in books.series_among(product, numbers):
        listing = series.listing
        regular = listing.moved_from or listing.expiry
        expiry = calendar.before(regular) if calendar.closed_for(regular) else regular
        if expiry != listing.expiry and any(listing.expiry <= day <= regular for day in days):
            series.correct(expiry=expiry, moved_from=None if expiry == regular else regular)
            moved.append(series)
    return moved


def _move_all_expiries(books: Books, products: Iterable[Product], day: date) -> None:
    moved = {product.on(day).specification.code: move_expiries(books, product.key, [day]) for product in products}
    if series := [moving for group in moved.values() for moving in group]:
        codes = some_of([code for code in moved if moved[code]])
        books.warnings.append(
            warning("expiries_moved", f"{len(series)} series of {codes} now expire on {series[0].listing.expiry}.")
        )
