"""Actions that Eurex itself determines."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Literal

from domain.contracts import SeriesState, Specification, Terms
from domain.frozen import added
from domain.money import Exact
from domain.prices import Prices
from domain.rounding import whole_size
from domain.terms.basket import BasketShare
from domain.terms.factor import Adjustment
from domain.terms.kind import Kind, Working


class StatedFactor(Kind):
    """R is given, and no formula derives it.

    With `estimated_between` there is no notice: the file of the first day had the old terms, that of the second the
    new ones, and R was worked out from the two.
    """

    kind: Literal["stated_factor"] = "stated_factor"
    r_factor: Exact
    estimated_between: tuple[date, date] | None = added(None)

    @property
    def is_estimate(self) -> bool:
        return self.estimated_between is not None

    def may_stand_for(self, ex_date: date) -> bool:
        after, by = self.estimated_between or (ex_date, ex_date)
        return after < ex_date <= by

    def describe(self) -> str:
        if self.is_estimate:
            return f"adjustment without a notice, by the estimated factor {self.r_factor:f}"
        return f"adjustment by the stated factor {self.r_factor:f}"

    def factor(self, prices: Prices) -> Working:
        formula = "an estimate from the exchange's file" if self.is_estimate else "the stated factor"
        return Working(formula, f"{self.r_factor:f}", Fraction(self.r_factor))

    def lepo_price(self, prices: Prices, currency: str) -> Fraction | None:
        return None if self.is_estimate else super().lepo_price(prices, currency)

    def takes_basket_whole(self) -> bool:
        return True


class ReferenceChange(Kind):
    """Only an ISIN, a name or a product code changes."""

    has_figures = False

    kind: Literal["reference_change"] = "reference_change"

    def describe(self) -> str:
        return "change of ISIN, name or product code"

    def leaves_alone(self, product: Specification, series: Sequence[SeriesState]) -> str | None:
        return "only reference data changes"


class SizeConversion(Kind):
    """Fractional option sizes become whole, with an equalisation payment: 104.5 becomes 105."""

    lists_standard_series = False

    kind: Literal["size_conversion"] = "size_conversion"

    def describe(self) -> str:
        return "conversion of fractional option sizes to whole shares"

    def factor(self, prices: Prices) -> Working:
        return Working("1, since only sizes are rounded", "1", Fraction(1))

    def leaves_alone(self, product: Specification, series: Sequence[SeriesState]) -> str | None:
        if not product.is_option:
            return "a future keeps its size"
        return None if any(listed.contract_size % 1 for listed in series) else "no series has a fractional size"

    def equalises(self, ex_date: date) -> bool:
        return True

    def new_terms(self, series: SeriesState, adjustment: Adjustment) -> Terms | None:
        size = series.contract_size
        return replace(series.terms, contract_size=whole_size(Fraction(size))) if size % 1 else None

    def takes_basket_whole(self) -> bool:
        return True

    def new_basket(self, share: BasketShare, r_factor: Decimal | None) -> Terms | None:
        return None
