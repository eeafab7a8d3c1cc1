"""What the factor R does to one series."""

from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

from domain import rounding
from domain.contracts import Component, SeriesState, Specification, Terms
from domain.errors import refusal
from domain.prices import Prices
from domain.rounding import EXACT, FLEX_STRIKE_DECIMALS, R_DECIMALS, half_up, times
from domain.terms import BasketSpinOff, Kind, StatedFactor


@dataclass
class Adjustment:
    """One action's effect on one product. `r_factor` is None for a basket."""

    specification: Specification
    kind: Kind
    ex_date: date
    r_factor: Decimal | None
    prices: Prices
    _known: dict[tuple[object, ...], tuple[Terms, Terms]] = field(default_factory=dict)
    _sizes: dict[Decimal, Decimal] = field(default_factory=dict)

    def terms(self, series: SeriesState) -> tuple[Terms, Terms]:
        """Old and new terms. Calls, puts and expiries share them, so each is worked out once."""
        key = (series.strike, series.version, series.contract_size, series.flex, series.lepo, series.basket)
        return self._known.get(key) or self._known.setdefault(key, (series.terms, self._new_terms(series)))

    def settlement_price(self, cum_price: Decimal | None) -> Decimal | None:
        """A future's base for the next variation margin. An option's price is not adjusted."""
        if cum_price is None or self.r_factor is None:
            return cum_price
        if self.specification.kind == "option":
            return None
        return times(cum_price, self.r_factor, self.specification.price_decimals)

    @cached_property
    def equalises(self) -> bool:
        is_option = self.specification.kind == "option"
        return is_option and self.r_factor is not None and rounding.has_whole_option_sizes(self.ex_date)

    def equalisation(self, before: Terms, after: Terms, cum_price: Decimal | None) -> Decimal | None:
        """Per contract. R 0.91961415, size 100 to 109, price 5.00: the holder pays 1.18971175."""
        if cum_price is None or self.r_factor is None or not self.equalises:
            return None
        gained = EXACT.subtract(EXACT.multiply(after.contract_size, self.r_factor), before.contract_size)
        return EXACT.normalize(EXACT.multiply(cum_price, gained)) or Decimal(0)

    def _new_terms(self, series: SeriesState) -> Terms:
        if isinstance(self.kind, BasketSpinOff):
            part = Component(
                isin=self.kind.new_isin, shares_held=self.kind.shares_held, new_shares=self.kind.new_shares
            )
            return replace(series.terms, basket=(*series.basket, part))
        assert self.r_factor is not None
        if series.basket and not isinstance(self.kind, StatedFactor):
            raise refusal(
                f"{self.specification.code} delivers a basket, and a factor from the share alone does not fit it",
                "Announce the factor that Eurex states for the basket, as a stated_factor",
            )
        strike, size = series.strike, self._lepo_size(series) if series.lepo else self._size(series.contract_size)
        if strike is not None and not series.lepo:
            decimals = FLEX_STRIKE_DECIMALS if series.flex else self.specification.strike_decimals
            strike = times(strike, self.r_factor, decimals)
        for name, old, new in (("strike", series.strike, strike), ("size", series.contract_size, size)):
            if new is not None and new <= 0:
                raise refusal(
                    f"with R {self.r_factor:f}, the {name} {old:f} of {series.label} would round to zero",
                    "Check the close and the terms; if the series is a LEPO or was never listed, correct its import",
                )
        version = series.version + (strike is not None)
        return Terms(strike=strike, version=version, contract_size=size, basket=series.basket)

    def _size(self, old: Decimal) -> Decimal:
        if old not in self._sizes:
            assert self.r_factor is not None
            exact = Fraction(old) / Fraction(self.r_factor)
            is_option = self.specification.kind == "option"
            self._sizes[old] = rounding.option_size(exact, self.ex_date) if is_option else rounding.future_size(exact)
        return self._sizes[old]

    def _lepo_size(self, series: SeriesState) -> Decimal:
        """The strike X stays, so the size keeps the value: old × (S − X) / (round8(S × R) − X)."""
        assert self.r_factor is not None
        assert series.strike is not None
        price, strike = self.kind.lepo_price(self.prices, self.specification.currency), Fraction(series.strike)
        ex_price = Fraction(half_up(price * Fraction(self.r_factor), R_DECIMALS))
        if min(price, ex_price) <= strike:
            raise refusal(
                f"the LEPO {series.label} has no value at this close, so no size can keep it",
                "Check the close; if the series is no LEPO, import it with lepo = false and --correct",
            )
        exact = Fraction(series.contract_size) * (price - strike) / (ex_price - strike)
        return rounding.option_size(exact, self.ex_date)
