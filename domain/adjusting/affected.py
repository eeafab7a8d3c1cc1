"""A product that an action reaches, as it stood after the close of the last cum day."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Self

from domain.contracts import Cutoff, ProductState, SeriesState, Specification
from domain.events.action import OpenInterest
from domain.events.series import SeriesAdjusted
from domain.lookup.books import Books
from domain.lookup.cum_days import CumDays
from domain.lookup.share import Reach
from domain.marks import Marks
from domain.product import Product
from domain.rounding import EXACT
from domain.series import Series


@dataclass
class AffectedProduct:
    """`live` are its series that the action reaches. Without `is_on_share`, they only have the share in a basket."""

    product: Product
    state: ProductState
    is_on_share: bool
    live: list[tuple[Series, SeriesState]]
    marks: Marks
    last_cum_day: date
    cutoff: Cutoff

    @classmethod
    def all_in(cls, books: Books, reach: Reach, action: str, cutoff: Cutoff, cum_days: CumDays) -> list[Self]:
        found = []
        for product in reach.everything:
            is_on_share = any(product is reached for reached in reach.products)
            live = [
                (series, state)
                for series in books.series_of(product.key, cutoff.day)
                if (state := series.before(cutoff)).lives_into(cutoff.day)
                and series.brought_by != action  # Its own new series stay its own, whatever the ex-date becomes.
                and (is_on_share or any(part.isin in reach.isins for part in state.basket))
            ]
            last_cum_day = cum_days.of(product.key)
            marks = books.marks(product.key, last_cum_day, [state.number for _, state in live])
            found.append(cls(product, product.before(cutoff), is_on_share, live, marks, last_cum_day, cutoff))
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
        return self.marks.interest_in((self._as_known(*pair) for pair in self.live), self.last_cum_day)

    def may_be_held(self, series: Series, state: SeriesState) -> bool:
        return self.marks.interest_in([self._as_known(series, state)], self.last_cum_day) != "none"

    def is_held(self, series: Series, state: SeriesState) -> bool:
        return self.marks.interest_in([self._as_known(series, state)], self.last_cum_day) == "some"

    def contract(self, state: SeriesState) -> str:
        """A series as Eurex's result knows it: by its terms."""
        option = f" {state.call_put} {state.strike.normalize():f} {state.version}" if state.strike else ""
        return f"{self.code} {state.expiry}{option}{' flex' if state.flex else ''}"

    def _as_known(self, series: Series, state: SeriesState) -> SeriesState:
        is_confirmed_later = series.confirmed_on and series.was_placeholder_on(self.last_cum_day)
        return state._replace(generated=True) if is_confirmed_later else state

    def price(self, series: Series, state: SeriesState) -> Decimal | None:
        """The last cum day's settlement price, after any action that went first on the same ex-date."""
        if state.price_from != self.cutoff.day:
            return self.marks.price_on(state.number, self.last_cum_day)
        first = [step.event for step in series.steps_of(SeriesAdjusted) if self.cutoff.follows(step.day, step.action)][
            -1
        ]
        assert isinstance(first, SeriesAdjusted)
        if first.settlement_price is None and first.cum_price is not None and first.r_factor:
            return EXACT.multiply(first.cum_price, first.r_factor)
        return first.settlement_price
