"""The prices that an adjustment rests on."""

from dataclasses import dataclass
from fractions import Fraction

from domain.errors import Refused, refusal
from domain.money import Money, Rate
from domain.remedies import ASKED, Advice, giving


@dataclass(frozen=True)
class Prices:
    """S and Q on the last cum day. Formulas work in `currency`, the currency of S."""

    currency: str
    close: Money | None = None
    other_close: Money | None = None
    rates: tuple[Rate, ...] = ()

    def of(self, money: Money | None) -> Fraction:
        return money.convert(self.currency, self.rates) if money else Fraction(0)

    def can_convert_to(self, currency: str) -> bool:
        try:
            self.share(currency)
        except Refused:
            return self.close is None
        return True

    def share(self, currency: str | None = None) -> Fraction:
        if self.close is None:
            raise refusal(
                "the share's closing price is needed",
                Advice("Give the last cum day's", giving(close=ASKED)),
                "close",
                code="close_needed",
            )
        return self.close.convert(currency or self.currency, self.rates)

    def other_share(self, currency: str | None = None) -> Fraction:
        if self.other_close is None:
            raise refusal(
                "the other company's closing price is needed",
                Advice("Give the last cum day's", giving(other_close=ASKED)),
                "other_close",
                code="other_close_needed",
            )
        return self.other_close.convert(currency or self.currency, self.rates)
