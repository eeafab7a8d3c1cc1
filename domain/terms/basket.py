"""What an action on one share does to a basket that holds it. Strike, version and size stay."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import Self

from domain.contracts import Component, Terms
from domain.rounding import EXACT, SIZE_DECIMALS, half_up


def quantity(part: Component | None, contract_size: Decimal) -> Fraction:
    """How many of the share one contract delivers. A first share that was never adjusted has no component."""
    ratio = Fraction(part.new_shares) / Fraction(part.shares_held) if part else 1
    return Fraction(contract_size) * ratio


def _times(part: Component, new: Decimal, held: Decimal) -> Component:
    new = EXACT.multiply(part.new_shares, new)
    held = EXACT.multiply(part.shares_held, held)
    return Component(isin=part.isin, shares_held=held, new_shares=new)


@dataclass(frozen=True)
class BasketShare:
    """One share within one series' basket. `first` is set if it is the product's own share."""

    terms: Terms
    isins: Collection[str]
    first: Component | None = None

    @classmethod
    def first_in(cls, terms: Terms, isin: str, isins: Collection[str] = ()) -> Self:
        one = Component(isin=isin, shares_held=Decimal(1), new_shares=Decimal(1))
        return cls(terms, isins, terms.first_share or one)

    @property
    def is_first(self) -> bool:
        return self.first is not None

    @property
    def parts(self) -> list[Component]:
        return [
            part
            for part in (self.first, *self.terms.basket)
            if part and (part is self.first or part.isin in self.isins)
        ]

    def divided_by(self, r_factor: Decimal) -> Terms:
        """To 4 decimals for a contract. Fiat in 2016, with R 0.99455906: 500 shares become 502.7354."""
        size = self.terms.contract_size

        def divided(part: Component) -> Component:
            shares = half_up(quantity(part, size) / Fraction(r_factor), SIZE_DECIMALS)
            return Component(isin=part.isin, shares_held=size, new_shares=shares)

        return self._changed(divided)

    def times(self, new: Decimal, held: Decimal) -> Terms:
        return self._changed(lambda part: _times(part, new, held))

    def with_spin_off(self, isin: str, new: Decimal, held: Decimal) -> Terms:
        spun_off = (_times(part, new, held).model_copy(update={"isin": isin}) for part in self.parts)
        return replace(self.terms, basket=(*self.terms.basket, *spun_off))

    def _changed(self, change: Callable[[Component], Component]) -> Terms:
        basket = tuple(change(part) if part.isin in self.isins else part for part in self.terms.basket)
        return replace(
            self.terms, basket=basket, first_share=change(self.first) if self.first else self.terms.first_share
        )


def renamed(terms: Terms, isins: Collection[str], new_isin: str) -> Terms:
    def follow(part: Component) -> Component:
        return part.model_copy(update={"isin": new_isin}) if part.isin in isins else part

    first = terms.first_share and follow(terms.first_share)
    return replace(terms, basket=tuple(map(follow, terms.basket)), first_share=first)
