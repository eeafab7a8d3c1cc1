"""Which products' positions matter on a day, and which series a recorded position is in."""

from collections.abc import Collection
from dataclasses import fields
from datetime import date
from operator import attrgetter

from domain.action import CorporateAction
from domain.calendar import DAY, LONGEST_BREAK
from domain.errors import Problem
from domain.events.bookings import Position
from domain.identifiers import product_of
from domain.lookup.books import Books
from domain.lookup.cum_days import CumDays, as_recorded, cum_days_before, cum_days_of
from domain.lookup.names import product_coded, require_series
from domain.lookup.rows import Month, SeriesRow
from domain.lookup.share import products_reached_by
from domain.notice import Notice
from domain.positions.finder import SeriesFinder
from domain.product import Product
from domain.remedies import Advice, Remedy, Step

_NAME_OF_SERIES = attrgetter(
    *(field.name for field in fields(Position) if field.name not in ("line", "account", "position_id", "quantity"))
)


def codes_that_matter(books: Books, day: date) -> set[str]:
    """The products of each action whose last cum day this is, or whose revocation holds from the next exchange day."""
    codes: set[str] = set()
    for action in (*books.actions(), *books.actions_after(day, day + LONGEST_BREAK)):
        if not action.was_in_force and action.status != "announced":
            continue
        products, cum_days = _products_and_days(books, action, day)
        for product in products:
            if any(days.of(product.key) == day for days in cum_days):
                codes.add(product.on(day).specification.code)
        if any(days.last == day for days in cum_days):
            codes |= codes_lacking(books, action.notice_in_force)
    return codes


def _products_and_days(books: Books, action: CorporateAction, day: date) -> tuple[list[Product], list[CumDays]]:
    products: list[Product] = []
    cum_days: list[CumDays] = []
    if action.was_in_force:
        products += books.products_among(decision.product for decision in action.adjustment.decisions)
        cum_days.append(as_recorded(action.adjustment))
        if action.revoked:
            cum_days.append(cum_days_before(books, action.revoked.effective, products))
    # Also by the latest notice and calendar, so that a correction to come finds its positions.
    if day < action.notice.ex_date <= day + LONGEST_BREAK:
        products += products_reached_by(books, action)
        cum_days.append(cum_days_of(books, action))
    return products, cum_days


def codes_lacking(books: Books, notice: Notice) -> set[str]:
    """The products that the notice names and the book does not have."""
    found = {code: product_coded(books, code, notice.ex_date - DAY) for code in notice.codes()}
    return {code for code, product in found.items() if not product or product.latest.status == "withdrawn"}


def as_row(file: str, position: Position) -> SeriesRow:
    expiry = position.expiry
    return SeriesRow(
        file,
        position.line,
        ref=position.ref,
        product=position.product,
        expiry=Month(expiry.year, expiry.month, expiry.day) if expiry and position.is_month else expiry,
        call_put=position.call_put,
        strike=position.strike,
        version=position.version,
        contract_size=position.contract_size,
        flex=position.flex,
        id=position.series,
        exercise_style=position.exercise_style,
        settlement_type=position.settlement_type,
    )


class Holdings:
    """Finds the series of one day's positions, among the products with these codes."""

    def __init__(self, books: Books, day: date, codes: Collection[str]) -> None:
        self.books = books
        self.day = day
        self.codes = codes
        found = (product_coded(books, code, day) for code in sorted(codes))
        self.products = {product.key: product for product in found if product}
        self.finder = SeriesFinder(books, self.products, day)
        self._ours: dict[str, bool] = {}
        self._refs_elsewhere: set[str] = set()
        self._series: dict[tuple[object, ...], str | None] = {}

    def has_product(self, code: str) -> bool:
        if code not in self._ours:
            product = self.finder.product_of(code)
            self._ours[code] = code in self.codes or (product is not None and product.key in self.products)
        return self._ours[code]

    def may_hold(self, rows: list[SeriesRow]) -> list[SeriesRow]:
        """Leaves out the rows that are plainly in other products. This sees every row of a file, so it is quick."""
        if not self.codes:
            return []
        by_ref = self.finder.by_ref
        refs = {row.ref for row in rows if row.ref and not row.product and row.ref not in by_ref}
        elsewhere = self._refs_elsewhere  # A day's files mostly name the same series.
        if unseen := refs - elsewhere:
            elsewhere.update(ref for ref, owner in self.books.owners_of(unseen).items() if owner not in self.products)
        return [
            row
            for row in rows
            if row.ref in by_ref or (self.has_product(row.product) if row.product else row.ref not in elsewhere)
        ]

    def series_of(self, file: str, position: Position) -> str | None:
        """None if it is in another product. Terms are matched anew each time, since the book's may have been mended."""
        name = _NAME_OF_SERIES(position)  # Thousands of accounts hold the same series.
        if name not in self._series:
            self._series[name] = self._find(file, position)
        return self._series[name]

    def _find(self, file: str, position: Position) -> str | None:
        if position.ref not in self.finder.by_ref:
            if position.ref and position.series:
                if product_of(position.series) not in self.products:
                    return None
                if require_series(self.books, position.series).on(self.day).status not in ("withdrawn", "delisted"):
                    return position.series  # It has had another ref since.
            elif position.product and not self.has_product(position.product):
                return None
        state = self.finder.find(as_row(file, position))
        return state.id if state else None


def replacing(day: date) -> Remedy:
    return Step.POST.on("FILE", date=str(day), replace=True)


def repeated_position(file: str, line: int, other: str, day: date) -> Problem:
    remedy = Advice("Keep only the right file. If the other was posted before, give all the right ones", replacing(day))
    return Problem(f"{other} gives this position too", remedy, None, file, line, "position_repeated")
