"""A product as an action finds it: after the close of the last cum day, and before the new terms."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Self

from domain.books import Books
from domain.contracts import ProductState, SeriesState, Specification, Turn
from domain.events.action import OpenInterest
from domain.events.series import SeriesAdjusted
from domain.marks import Marks
from domain.product import Product
from domain.rounding import EXACT
from domain.series import Series
from domain.share import Reach


@dataclass
class CumProduct:
    """`live` are the series that the action reaches. Without `is_on_share`, they only have the share in a basket."""

    product: Product
    state: ProductState
    is_on_share: bool
    live: list[tuple[Series, SeriesState]]
    marks: Marks
    last_cum_day: date
    turn: Turn

    @classmethod
    def all_in(cls, books: Books, reach: Reach, action: str, turn: Turn, last_cum_day: date) -> list[Self]:
        found = []
        for product in reach.everything:
            is_on_share = any(product is each for each in reach.products)
            live = [
                (series, state)
                for series in books.series_of(product.key, turn.day)
                if (state := series.before(turn)).lives_into(turn.day)
                and series.brought_by != action  # Its own new series stay its own, whatever the ex-date becomes.
                and (is_on_share or any(part.isin in reach.isins for part in state.basket))
            ]
            marks = books.marks(product.key, last_cum_day, [state.number for _, state in live])
            found.append(cls(product, product.before(turn), is_on_share, live, marks, last_cum_day, turn))
        return found

    @property
    def specification(self) -> Specification:
        return self.state.specification

    @property
    def code(self) -> str:
        return self.state.specification.code

    @property
    def states(self) -> list[SeriesState]:
        return [state for _, state in self.live]

    @cached_property
    def open_interest(self) -> OpenInterest:
        return self.marks.interest_in((self._as_known(*each) for each in self.live), self.last_cum_day)

    def may_be_held(self, series: Series, state: SeriesState) -> bool:
        return self.marks.interest_in([self._as_known(series, state)], self.last_cum_day) != "none"

    def _as_known(self, series: Series, state: SeriesState) -> SeriesState:
        is_confirmed_later = series.confirmed_on and series.was_placeholder_on(self.last_cum_day)
        return state._replace(generated=True) if is_confirmed_later else state

    def price(self, series: Series, state: SeriesState) -> Decimal | None:
        """The last cum day's settlement price, after any action that went first on the same ex-date."""
        if state.price_from != self.turn.day:
            return self.marks.price_on(state.number, self.last_cum_day)
        first = [step.event for step in series.steps_of(SeriesAdjusted) if self.turn.follows(step.day, step.action)][-1]
        assert isinstance(first, SeriesAdjusted)
        if first.settlement_price is None and first.cum_price is not None and first.r_factor:
            return EXACT.multiply(first.cum_price, first.r_factor)
        return first.settlement_price
