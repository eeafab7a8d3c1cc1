"""The kinds of corporate action. Each class holds its fields, checks, formula and wording.

In the formulas S is the share's close on the last cum day and Q the other company's.
"""

import re
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, ClassVar, Literal, NamedTuple, get_args

from pydantic import Field

from domain.errors import Problem, refusal
from domain.frozen import Frozen
from domain.money import Amount, Exact, Money
from domain.prices import Prices
from domain.rounding import R_DECIMALS, half_up, readable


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


def _less_than_close(paid: Fraction, worth: Fraction, prices: Prices) -> None:
    if paid >= worth:
        raise refusal(
            f"the payout of {readable(paid)} {prices.currency} is at or above the close, {prices.close}",
            "Check the close and the amount, and that neither mixes up pence and pounds",
            "--close",
        )


class Kind(Frozen):
    """What every kind of action has. `r_factor` is the factor that the notice states, if it does."""

    pays_cash_only: ClassVar[bool] = False

    kind: str
    r_factor: Exact | None = None

    def describe(self) -> str:
        raise NotImplementedError

    def factor(self, prices: Prices) -> Working | None:
        """R before rounding, or None for a kind that has no factor."""
        return None

    def total_return_factor(self, prices: Prices) -> Working | None:
        return self.factor(prices)

    def lepo_price(self, prices: Prices, currency: str) -> Fraction:
        """The price from which a LEPO's new size is derived."""
        return prices.share(currency)

    def is_worthless(self, prices: Prices) -> bool:
        return False

    def remarks(self, prices: Prices) -> list[str]:
        """What the operator should check against the notice."""
        return []

    def problems(self) -> Iterator[Problem]:
        for name, value in self:
            number = value.amount if isinstance(value, Money) else value
            may_be_zero = isinstance(value, Money) and not type(self).model_fields[name].is_required()
            if isinstance(number, Decimal) and (number < 0 or (number == 0 and not may_be_zero)):
                yield Problem(f"{value} is not above zero", "Give the figure from the notice", f"terms.{name}")


class Payout(Kind):
    """E paid on top of a regular dividend D. S 600, E 30: R = 570 / 600 = 0.95."""

    pays_cash_only = True

    amount: Amount
    regular_dividend: Amount | None = None

    def describe(self) -> str:
        regular = f", beside a regular dividend of {self.regular_dividend}" if self.regular_dividend else ""
        return f"{self.kind.replace('_', ' ')} of {self.amount}{regular}"

    def factor(self, prices: Prices) -> Working:
        s, d, e = prices.share(), prices.of(self.regular_dividend), prices.of(self.amount)
        _less_than_close(d + e, s, prices)
        return work("(S − D − E) / (S − D)" if d else "(S − E) / S", (s - d - e) / (s - d), S=s, D=d, E=e)


class SpecialDividend(Payout):
    kind: Literal["special_dividend"] = "special_dividend"


class CapitalRepayment(Payout):
    kind: Literal["capital_repayment"] = "capital_repayment"


class Entitlement(Kind):
    """n new shares for every h held."""

    shares_held: Exact
    new_shares: Exact

    def _ratio(self) -> tuple[Fraction, Fraction]:
        return Fraction(self.shares_held), Fraction(self.new_shares)

    def _in_words(self) -> str:
        return f"{self.new_shares:f} new for every {self.shares_held:f} held"


class RightsIssue(Entitlement):
    """8 for 3 at 5.55, S 15.50: R = 3/11 × (1 − 5.55/15.50) + 5.55/15.50 = 0.53313783."""

    kind: Literal["rights_issue"] = "rights_issue"
    subscription_price: Amount
    dividend_disadvantage: Amount | None = None

    def describe(self) -> str:
        less = f", with a dividend disadvantage of {self.dividend_disadvantage}" if self.dividend_disadvantage else ""
        return f"rights issue of {self._in_words()} at {self.subscription_price}{less}"

    def _cost(self, prices: Prices) -> Fraction:
        return prices.of(self.subscription_price) + prices.of(self.dividend_disadvantage)

    def is_worthless(self, prices: Prices) -> bool:
        return self._cost(prices) >= prices.share()

    def factor(self, prices: Prices) -> Working:
        (h, n), s, e = self._ratio(), prices.share(), self._cost(prices)
        return work("h / (h + n) × (1 − E / S) + E / S", h / (h + n) * (1 - e / s) + e / s, h=h, n=n, E=e, S=s)


class BonusIssue(Entitlement):
    """One more for every ten: R = 10 / 11."""

    kind: Literal["bonus_issue"] = "bonus_issue"

    def describe(self) -> str:
        return f"bonus issue of {self._in_words()}"

    def factor(self, prices: Prices) -> Working:
        h, n = self._ratio()
        return work("h / (h + n)", h / (h + n), h=h, n=n)


class Distribution(Entitlement):
    """Another company's shares, and perhaps cash. One for ten, S 50, Q 20: R = (50 − 2) / 50 = 0.96."""

    kind: Literal["distribution"] = "distribution"
    amount: Amount | None = None

    def describe(self) -> str:
        cash = f", and {self.amount}" if self.amount else ""
        return f"distribution of another company's shares, {self._in_words()}{cash}"

    def factor(self, prices: Prices) -> Working:
        (h, n), s, q, e = self._ratio(), prices.share(), prices.other_share(), prices.of(self.amount)
        _less_than_close(n / h * q + e, s, prices)
        formula = "(S − n / h × Q − E) / S" if e else "(S − n / h × Q) / S"
        return work(formula, (s - n / h * q - e) / s, S=s, n=n, h=h, Q=q, E=e)


class ShareOffer(Entitlement):
    """n of the bidder's shares and E in cash for every h. 0.55 for one: R = 1 / 0.55 = 1.81818182."""

    kind: Literal["share_offer"] = "share_offer"
    amount: Amount | None = None

    def describe(self) -> str:
        return f"share offer of {self._in_words()}" + (f", and {self.amount}" if self.amount else "")

    def factor(self, prices: Prices) -> Working:
        (h, n), e = self._ratio(), prices.of(self.amount)
        if not e:
            return work("h / n", h / n, h=h, n=n)
        q = prices.other_share()
        return work("h / (n + E / Q)", h / (n + e / q), h=h, n=n, E=e, Q=q)

    def lepo_price(self, prices: Prices, currency: str) -> Fraction:
        return prices.other_share(currency)


class BasketSpinOff(Entitlement):
    """Strike and size stay, and each share delivered brings n/h of `new_isin` with it."""

    kind: Literal["basket_spin_off"] = "basket_spin_off"
    new_isin: str

    def describe(self) -> str:
        return f"spin-off of {self.new_isin} into a basket, {self._in_words()}"


class ShareCountChange(Kind):
    """b shares become a. Ten into one: R = 10."""

    ends_with_more: ClassVar[bool] = False

    shares_before: Exact
    shares_after: Exact

    def describe(self) -> str:
        name = "split" if self.ends_with_more else "consolidation"
        return f"{name} of {self.shares_before:f} into {self.shares_after:f}"

    def total_return_factor(self, prices: Prices) -> Working:
        b, a = Fraction(self.shares_before), Fraction(self.shares_after)
        return work("b / a", b / a, b=b, a=a)

    def factor(self, prices: Prices) -> Working:
        return self.total_return_factor(prices)

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        if self.shares_after == self.shares_before or (self.shares_after > self.shares_before) != self.ends_with_more:
            yield Problem(
                f"a {ShareCountChange.describe(self)} does not end with "
                f"{'more' if self.ends_with_more else 'fewer'} shares",
                "Check the direction of the ratio",
                "terms.shares_after",
            )


class Split(ShareCountChange):
    ends_with_more = True

    kind: Literal["split"] = "split"


class Consolidation(ShareCountChange):
    kind: Literal["consolidation"] = "consolidation"


class ConsolidationWithCash(ShareCountChange):
    """The order of the two steps changes R, so `cash_per` has no default.

    13 into 11 with 32p at 200p gives 1.02181818 per new share and 0.99272727 per old share.
    """

    kind: Literal["consolidation_with_cash"] = "consolidation_with_cash"
    amount: Amount
    cash_per: Literal["old_share", "new_share"]

    def describe(self) -> str:
        return f"{super().describe()} with {self.amount} per {self.cash_per.replace('_', ' ')}"

    def _work(self, prices: Prices, cash_per: str) -> Working:
        s, e, b, a = prices.share(), prices.of(self.amount), Fraction(self.shares_before), Fraction(self.shares_after)
        if cash_per == "old_share":
            return work("(S − E) × b / a / S", (s - e) * b / a / s, S=s, E=e, b=b, a=a)
        return work("(S × b / a − E) / S", (s * b / a - e) / s, S=s, E=e, b=b, a=a)

    def factor(self, prices: Prices) -> Working:
        _less_than_close(prices.of(self.amount), prices.share(), prices)
        return self._work(prices, self.cash_per)

    def remarks(self, prices: Prices) -> list[str]:
        other = "new_share" if self.cash_per == "old_share" else "old_share"
        working = self._work(prices, other)
        return [
            f"With cash_per = {other}, {working.formula} would give {working.r_factor:f}. Check the notice's formula."
        ]


class StatedFactor(Kind):
    kind: Literal["stated_factor"] = "stated_factor"
    r_factor: Exact

    def describe(self) -> str:
        return f"adjustment by the stated factor {self.r_factor:f}"

    def factor(self, prices: Prices) -> Working:
        return Working("the stated factor", f"{self.r_factor:f}", Fraction(self.r_factor))


class CashTakeover(Kind):
    """Series are closed out at the fair values that Eurex supplies."""

    kind: Literal["cash_takeover"] = "cash_takeover"
    amount: Amount

    def describe(self) -> str:
        return f"cash takeover at {self.amount}"


class ReferenceChange(Kind):
    kind: Literal["reference_change"] = "reference_change"

    def describe(self) -> str:
        return "change of ISIN, name or product code"


AnyKind = (
    SpecialDividend
    | CapitalRepayment
    | RightsIssue
    | BonusIssue
    | Split
    | Consolidation
    | ConsolidationWithCash
    | Distribution
    | ShareOffer
    | StatedFactor
    | BasketSpinOff
    | CashTakeover
    | ReferenceChange
)
ActionTerms = Annotated[AnyKind, Field(discriminator="kind")]
KINDS: dict[str, type[Kind]] = {kind.model_fields["kind"].default: kind for kind in get_args(AnyKind)}
