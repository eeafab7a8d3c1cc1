"""The base class of all kinds of action. A kind gives R, and says what happens to products, series and baskets.

In the formulas S is the share's close on the last cum day and Q the other company's.
"""

import re
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any, ClassVar, NamedTuple

from domain.contracts import SeriesState, Specification, Terms
from domain.errors import Problem, refusal
from domain.frozen import Frozen
from domain.money import Exact, Money
from domain.prices import Prices
from domain.rounding import R_DECIMALS, half_up, has_whole_option_sizes, readable
from domain.terms.basket import BasketShare
from domain.terms.factor import Adjustment

KINDS: dict[str, type["Kind"]] = {}


class Working(NamedTuple):
    """A formula, the same with its numbers filled in, and its exact value."""

    formula: str
    figures: str
    exact: Fraction

    @property
    def r_factor(self) -> Decimal:
        return half_up(self.exact, R_DECIMALS)


def work(formula: str, exact: Fraction, **values: Fraction | Decimal) -> Working:
    figures = re.sub(r"\b[A-Za-z]\b", lambda letter: readable(Fraction(values[letter[0]])), formula)
    return Working(formula, figures, exact)


def check_less_than_close(paid: Fraction, worth: Fraction, prices: Prices) -> None:
    if paid >= worth:
        raise refusal(
            f"the payout of {readable(paid)} {prices.currency} is at or above the close, {prices.close}",
            "Check the close and the amount, and that neither mixes up pence and pounds",
            "close",
            code="payout_above_close",
        )


class Kind(Frozen):
    """What every kind of action has. `r_factor` is the factor that the notice states, if it does."""

    pays_cash_only: ClassVar[bool] = False
    has_other_share: ClassVar[bool] = False  # Q may be needed
    moves_products: ClassVar[bool] = False  # A new ISIN is another company's, and the old share lives on.
    makes_basket: ClassVar[bool] = False  # A new underlying is the basket's ISIN, not the share's.
    closes_out: ClassVar[bool] = False  # Series end at their fair values, and their products with them.
    lists_standard_series: ClassVar[bool] = True
    has_figures: ClassVar[bool] = True  # Eurex works something out after the close, and publishes it.

    kind: str
    r_factor: Exact | None = None

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        if not (name := cls.model_fields["kind"]).is_required():
            KINDS[name.default] = cls

    def describe(self) -> str:
        raise NotImplementedError

    @property
    def is_estimate(self) -> bool:
        """Whether the action was caught up from a file, and has no notice."""
        return False

    def may_stand_for(self, ex_date: date) -> bool:
        """Whether an action with this ex-date may be the one that was estimated here."""
        return False

    def is_same_kind(self, other: "Kind") -> bool:
        return self.kind == other.kind

    def essence(self) -> dict[str, object]:
        """The terms without an R that only repeats them."""
        return dict(self) | ({} if type(self).model_fields["r_factor"].is_required() else {"r_factor": None})

    def other_isins(self) -> set[str]:
        """The shares that come into the contracts beside this one."""
        return set()

    def factor(self, prices: Prices) -> Working | None:
        """R before rounding, or None for a kind that has no factor."""
        return None

    def total_return_factor(self, prices: Prices) -> Working | None:
        return self.factor(prices)

    def lepo_price(self, prices: Prices, currency: str) -> Fraction | None:
        """The price from which a LEPO's new size is derived. Without one, it is divided by R like any other."""
        return prices.share(currency)

    def ex_price(self, prices: Prices, currency: str, r_factor: Decimal) -> Fraction:
        """Around which the new standard series lie."""
        return prices.share(currency) * Fraction(r_factor)

    def is_worthless(self, prices: Prices) -> bool:
        return False

    def leaves_alone(self, product: Specification, series: Sequence[SeriesState]) -> str | None:
        """Why this kind never adjusts such a product, whatever its open interest."""
        return None

    def new_terms(self, series: SeriesState, adjustment: Adjustment) -> Terms | None:
        """For a series that delivers the share. None leaves it as it is."""
        return adjustment.by_factor(series)

    def takes_basket_whole(self) -> bool:
        """Whether a basket product on the share is adjusted like any other."""
        return False

    def new_basket(self, share: BasketShare, r_factor: Decimal | None) -> Terms | None:
        """For a series that delivers the share in a basket: only the share's quantity changes."""
        assert r_factor is not None
        return share.divided_by(r_factor)

    def equalises(self, ex_date: date) -> bool:
        """Whether an option's size is rounded to whole shares, and the difference paid."""
        return has_whole_option_sizes(ex_date)

    def lacking_for(self, prices: Prices, r_factor: Decimal) -> Money | None:
        """The regular dividend that the notice does not mention, and with which R would be `r_factor`."""
        return None

    def remarks(self, prices: Prices) -> list[str]:
        """What the operator should check against the notice."""
        return []

    def problems(self) -> Iterator[Problem]:
        for name, value in self:
            number = value.amount if isinstance(value, Money) else value
            may_be_zero = isinstance(value, Money) and not type(self).model_fields[name].is_required()
            if isinstance(number, Decimal) and (number < 0 or (number == 0 and not may_be_zero)):
                yield Problem(
                    f"{value} is not above zero",
                    "Give the figure from the notice",
                    f"terms.{name}",
                    code="not_above_zero",
                )


class Entitlement(Kind):
    """n new shares for every h held."""

    shares_held: Exact
    new_shares: Exact

    def _ratio(self) -> tuple[Fraction, Fraction]:
        return Fraction(self.shares_held), Fraction(self.new_shares)

    def _in_words(self) -> str:
        return f"{self.new_shares:f} new for every {self.shares_held:f} held"
