"""Actions in which the holder gets cash or another company's shares."""

from decimal import Decimal
from fractions import Fraction
from typing import Literal

from domain.money import Amount, Money
from domain.prices import Prices
from domain.rounding import R_DECIMALS, half_up
from domain.terms.kind import Entitlement, Kind, Working, check_less_than_close, work


class Payout(Kind):
    """E paid on top of a regular dividend D. S 600, E 30: R = 570 / 600 = 0.95."""

    pays_cash_only = True

    amount: Amount
    regular_dividend: Amount | None = None

    def describe(self) -> str:
        regular = f", beside a regular dividend of {self.regular_dividend}" if self.regular_dividend else ""
        return f"{self.kind.replace('_', ' ')} of {self.amount}{regular}"

    def factor(self, prices: Prices) -> Working:
        s = prices.share()
        d = prices.of(self.regular_dividend)
        e = prices.of(self.amount)
        check_less_than_close(d + e, s, prices)
        return work("(S − D − E) / (S − D)" if d else "(S − E) / S", (s - d - e) / (s - d), S=s, D=d, E=e)

    def lacking_for(self, prices: Prices, r_factor: Decimal) -> Money | None:
        """D = S − E / (1 − R). It counts only if a plausible amount with few decimals gives that very R."""
        if self.regular_dividend or not 0 < r_factor < 1:
            return None
        s = prices.share()
        e = prices.of(self.amount)
        for regular in (half_up(s - e / (1 - Fraction(r_factor)), decimals) for decimals in (2, 3, 4)):
            rest = s - Fraction(regular)
            if 0 < regular < s / 4 and rest > e and half_up((rest - e) / rest, R_DECIMALS) == r_factor:
                return Money(regular, prices.currency)
        return None


class SpecialDividend(Payout):
    kind: Literal["special_dividend"] = "special_dividend"


class CapitalRepayment(Payout):
    kind: Literal["capital_repayment"] = "capital_repayment"


class Distribution(Entitlement):
    """Another company's shares, and perhaps cash. One for ten, S 50, Q 20: R = (50 − 2) / 50 = 0.96."""

    has_other_share = True

    kind: Literal["distribution"] = "distribution"
    amount: Amount | None = None

    def describe(self) -> str:
        cash = f", and {self.amount}" if self.amount else ""
        return f"distribution of another company's shares, {self._in_words()}{cash}"

    def factor(self, prices: Prices) -> Working:
        (h, n) = self._ratio()
        s = prices.share()
        q = prices.other_share()
        e = prices.of(self.amount)
        check_less_than_close(n / h * q + e, s, prices)
        formula = "(S − n / h × Q − E) / S" if e else "(S − n / h × Q) / S"
        return work(formula, (s - n / h * q - e) / s, S=s, n=n, h=h, Q=q, E=e)
