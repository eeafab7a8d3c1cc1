"""What the factor R does to one series."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

from domain import rounding
from domain.contracts import SeriesState, Specification, Terms
from domain.errors import refusal
from domain.remedies import Advice, Step
from domain.rounding import EXACT, R_DECIMALS, half_up, times


@dataclass
class Adjustment:
    """Applies R to the series of one product. `lepo_price` is called only if there is a LEPO."""

    specification: Specification
    ex_date: date
    r_factor: Decimal | None
    lepo_price: Callable[[], Fraction | None]

    @property
    def r(self) -> Decimal:
        assert self.r_factor is not None
        return self.r_factor

    def by_factor(self, series: SeriesState) -> Terms:
        """R 0.9: strike 50 becomes 45, size 100 becomes 111.1111, and an option's version goes up."""
        strike = series.strike
        size = self._lepo_size(series) if series.lepo else self._size(series.contract_size)
        if strike is not None and not series.lepo:
            strike = rounding.adjusted_strike(strike, self.r, self.specification.strike_decimals, series.flex)
        for name, old, new in (("strike", series.strike, strike), ("size", series.contract_size, size)):
            if new is not None and new <= 0:
                raise refusal(
                    f"with R {self.r:f}, the {name} {old:f} of {series.label} would round to zero",
                    "Check the close and the terms; if the series is a LEPO or was never listed, correct its import",
                    code="rounds_to_zero",
                )
        return replace(series.terms, strike=strike, version=series.version + (strike is not None), contract_size=size)

    def settlement_price(self, cum_price: Decimal) -> Decimal | None:
        """A future's base for the next variation margin. An option's price is not adjusted."""
        return None if self.specification.is_option else times(cum_price, self.r, self.specification.price_decimals)

    def _size(self, old: Decimal) -> Decimal:
        exact = Fraction(old) / Fraction(self.r)
        return (
            rounding.option_size(exact, self.ex_date) if self.specification.is_option else rounding.future_size(exact)
        )

    def _lepo_size(self, series: SeriesState) -> Decimal:
        """The strike X stays, so the size keeps the value: old × (S − X) / (round8(S × R) − X).

        S 50, R 0.9, X 0.01: size 100 becomes 100 × 49.99 / 44.99 = 111.1136.
        """
        assert series.strike is not None
        price = self.lepo_price()
        strike = Fraction(series.strike)
        if price is None:
            return self._size(series.contract_size)
        ex_price = Fraction(half_up(price * Fraction(self.r), R_DECIMALS))
        if min(price, ex_price) <= strike:
            raise refusal(
                f"the LEPO {series.label} has no value at this close, so no size can keep it",
                Advice("Check the close. If the series is no LEPO, say so in its row", Step.IMPORT.on(correct=True)),
                code="worthless_lepo",
            )
        exact = Fraction(series.contract_size) * (price - strike) / (ex_price - strike)
        return rounding.option_size(exact, self.ex_date)


def equalisation(before: Terms, after: Terms, r_factor: Decimal, cum_price: Decimal) -> Decimal:
    """Per contract. R 0.91961415, size 100 to 109, price 5.00: the holder pays 1.18971175."""
    gained = EXACT.subtract(EXACT.multiply(after.contract_size, r_factor), before.contract_size)
    return EXACT.normalize(EXACT.multiply(cum_price, gained)) or Decimal(0)
