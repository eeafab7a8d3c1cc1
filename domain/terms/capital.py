"""Actions that change the number of the company's own shares."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from typing import ClassVar, Literal

from domain.contracts import Terms
from domain.errors import Problem
from domain.money import Amount, Exact
from domain.prices import Prices
from domain.terms.basket import BasketShare
from domain.terms.kind import Entitlement, Kind, Working, check_less_than_close, work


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
        (h, n) = self._ratio()
        s = prices.share()
        e = self._cost(prices)
        return work("h / (h + n) × (1 − E / S) + E / S", h / (h + n) * (1 - e / s) + e / s, h=h, n=n, E=e, S=s)


class BonusIssue(Entitlement):
    """One more for every ten: R = 10 / 11."""

    kind: Literal["bonus_issue"] = "bonus_issue"

    def describe(self) -> str:
        return f"bonus issue of {self._in_words()}"

    def factor(self, prices: Prices) -> Working:
        h, n = self._ratio()
        return work("h / (h + n)", h / (h + n), h=h, n=n)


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

    def new_basket(self, share: BasketShare, r_factor: Decimal | None) -> Terms | None:
        if share.is_first:
            return super().new_basket(share, r_factor)
        return share.times(self.shares_after, self.shares_before)

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        if self.shares_after == self.shares_before or (self.shares_after > self.shares_before) != self.ends_with_more:
            yield Problem(
                f"a {ShareCountChange.describe(self)} does not end with "
                f"{'more' if self.ends_with_more else 'fewer'} shares",
                "Check the direction of the ratio",
                "terms.shares_after",
                code="wrong_direction",
            )


class Split(ShareCountChange):
    """One share into two: R = 1 / 2, so strike 48 becomes 24 and size 100 becomes 200."""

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
        s = prices.share()
        e = prices.of(self.amount)
        b = Fraction(self.shares_before)
        a = Fraction(self.shares_after)
        if cash_per == "old_share":
            return work("(S − E) × b / a / S", (s - e) * b / a / s, S=s, E=e, b=b, a=a)
        return work("(S × b / a − E) / S", (s * b / a - e) / s, S=s, E=e, b=b, a=a)

    def factor(self, prices: Prices) -> Working:
        check_less_than_close(prices.of(self.amount), prices.share(), prices)
        return self._work(prices, self.cash_per)

    def new_basket(self, share: BasketShare, r_factor: Decimal | None) -> Terms | None:
        return Kind.new_basket(self, share, r_factor)  # With cash, the ratio alone is not the factor.

    def remarks(self, prices: Prices) -> list[str]:
        other = "new_share" if self.cash_per == "old_share" else "old_share"
        working = self._work(prices, other)
        return [
            f"With cash_per = {other}, {working.formula} would give {working.r_factor:f}. Check the notice's formula."
        ]
