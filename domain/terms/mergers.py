"""Actions in which a company is taken over or broken up."""

from decimal import Decimal
from fractions import Fraction
from typing import Literal

from domain.contracts import SeriesState, Terms
from domain.errors import Refused, refusal
from domain.money import Amount
from domain.prices import Prices
from domain.remedies import ASKED, Advice, giving
from domain.terms.basket import BasketShare
from domain.terms.factor import Adjustment
from domain.terms.kind import Entitlement, Kind, Working, work


class ShareOffer(Entitlement):
    """n of the bidder's shares and E in cash for every h. 0.55 for one: R = 1 / 0.55 = 1.81818182."""

    has_other_share = True
    moves_products = True

    kind: Literal["share_offer"] = "share_offer"
    amount: Amount | None = None

    def describe(self) -> str:
        return f"share offer of {self._in_words()}" + (f", and {self.amount}" if self.amount else "")

    def factor(self, prices: Prices) -> Working:
        (h, n) = self._ratio()
        e = prices.of(self.amount)
        if not e:
            return work("h / n", h / n, h=h, n=n)
        q = prices.other_share()
        return work("h / (n + E / Q)", h / (n + e / q), h=h, n=n, E=e, Q=q)

    def lepo_price(self, prices: Prices, currency: str) -> Fraction:
        return prices.other_share(currency)

    def ex_price(self, prices: Prices, currency: str, r_factor: Decimal) -> Fraction:
        is_only_bidders = prices.other_close and not prices.close
        return prices.other_share(currency) if is_only_bidders else super().ex_price(prices, currency, r_factor)


class BasketSpinOff(Entitlement):
    """Strike and size stay. One for eight: a contract of 100 shares also delivers 12.5 of `new_isin`."""

    makes_basket = True
    has_figures = False

    kind: Literal["basket_spin_off"] = "basket_spin_off"
    new_isin: str

    def describe(self) -> str:
        return f"spin-off of {self.new_isin} into a basket, {self._in_words()}"

    def other_isins(self) -> set[str]:
        return {self.new_isin}

    def new_terms(self, series: SeriesState, adjustment: Adjustment) -> Terms:
        return self.new_basket(BasketShare.first_in(series.terms, adjustment.specification.share_isin), None)

    def new_basket(self, share: BasketShare, r_factor: Decimal | None) -> Terms:
        return share.with_spin_off(self.new_isin, self.new_shares, self.shares_held)


class CashTakeover(Kind):
    """Series are closed out at the fair values that Eurex supplies."""

    closes_out = True

    kind: Literal["cash_takeover"] = "cash_takeover"
    amount: Amount

    def describe(self) -> str:
        return f"cash takeover at {self.amount}"

    def new_basket(self, share: BasketShare, r_factor: Decimal | None) -> Terms | None:
        raise _no_rule_for_the_basket("is taken over for cash")


class CloseOut(Kind):
    """The share ends without an offer, as at a delisting or a cut of its capital to zero. Eurex supplies the values."""

    closes_out = True

    kind: Literal["close_out"] = "close_out"

    def describe(self) -> str:
        return "close-out"

    def new_basket(self, share: BasketShare, r_factor: Decimal | None) -> Terms | None:
        raise _no_rule_for_the_basket("ends")


def _no_rule_for_the_basket(what_happens: str) -> Refused:
    remedy = Advice(
        "Give the factor that Eurex published for the basket",
        giving(factor=ASKED),
        ", or leave it alone",
        giving(skip=ASKED),
    )
    cause = f"a share in a basket {what_happens}, and no rule says what the basket then delivers"
    return refusal(cause, remedy, code="basket_share_taken_over")
