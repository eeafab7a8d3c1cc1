"""An action's last cum days. Each product has its own: its last exchange day before the ex-date."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import NamedTuple

from domain.action import CorporateAction
from domain.events.action import ActionApplied
from domain.lookup.books import Books
from domain.lookup.share import products_reached_by
from domain.product import Product
from domain.registers import ClosingDays


class CumDays(NamedTuple):
    """`last` is the action's own last cum day, on which it is due. `earlier` has the products that differ, by id."""

    last: date
    earlier: Mapping[str, date]

    def of(self, product: str) -> date:
        return self.earlier.get(product, self.last)

    @property
    def first(self) -> date:
        return min(self.earlier.values(), default=self.last)


def cum_days_before(books: Books, ex_date: date, products: Iterable[Product]) -> CumDays:
    """By the calendars as they are known now."""
    days = {
        product.key: books.calendar(product.key).before(ex_date) for product in products if product.listed_on < ex_date
    }
    last = max(days.values(), default=books.calendar().before(ex_date))
    return CumDays(last, {product: day for product, day in days.items() if day != last})


def cum_days_of(books: Books, action: CorporateAction) -> CumDays:
    """For its latest notice."""
    has_holidays = books.register(ClosingDays).holidays
    return cum_days_before(books, action.notice.ex_date, products_reached_by(books, action) if has_holidays else ())


def as_recorded(applied: ActionApplied) -> CumDays:
    return CumDays(
        applied.last_cum_day,
        {decision.product: decision.last_cum_day for decision in applied.decisions if decision.last_cum_day},
    )
