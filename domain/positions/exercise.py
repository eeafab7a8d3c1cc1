"""What the exercise of an option delivers: whole shares, and cash for the fractions."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from domain.contracts import Component, SeriesState
from domain.errors import Problems
from domain.remedies import ASKED, Advice, giving
from domain.rounding import CASH_DECIMALS, half_up, padded
from domain.terms.basket import quantity
from domain.warnings import warning

IMPLAUSIBLE = 20  # times the strike, or that part of it


class BasketDelivery(NamedTuple):
    isin: str
    shares: int
    fraction: Decimal
    cash: Decimal | None


class Delivery(NamedTuple):
    """`cash` goes to the holder for `cash_shares`, the part of the size that is not delivered."""

    shares: int
    cash_shares: Decimal
    cash: Decimal
    strike_amount: Decimal
    basket: list[BasketDelivery]


def delivery_of(series: SeriesState, contracts: int, price: Fraction, other_prices: dict[str, Fraction]) -> Delivery:
    """Ten calls of size 1001.4624 and strike 200, at 230: 10,010 shares and 10 × 0.4624 × 30 = 138.72.

    A basket's strike amount is paid whole, so there a fraction is paid at its full price.
    """
    _check_exercise(series, contracts, price, other_prices)
    assert series.strike is not None
    strike = Fraction(series.strike)
    side = 1 if series.call_put == "C" else -1
    size = quantity(series.first_share, series.contract_size)
    cash_part = size % 1 if series.cash_part is None else Fraction(series.cash_part)
    shares = int(size - cash_part) * contracts
    in_cash = cash_part * contracts
    paid_for = Fraction(series.contract_size) * contracts if series.basket else Fraction(shares)
    return Delivery(
        shares,
        padded(half_up(in_cash, 15), 4),
        half_up(side * in_cash * (price if series.basket else price - strike), CASH_DECIMALS),
        half_up(paid_for * strike, CASH_DECIMALS),
        [
            _delivered(part, series.contract_size, contracts, side, other_prices.get(part.isin))
            for part in series.basket
        ],
    )


def _check_exercise(series: SeriesState, contracts: int, price: Fraction, other_prices: dict[str, Fraction]) -> None:
    problems = Problems()
    if series.strike is None:
        problems.add(f"{series.label} is a future", "Only options are exercised", "series", code="not_an_option")
    if series.status not in ("live", "expired"):
        remedy = Advice("Ask about an earlier day", giving(as_of=ASKED))
        problems.add(f"{series.label} is {series.status}", remedy, "series", code="series_has_ended")
    if contracts <= 0:
        problems.add(
            f"{contracts} is not above zero",
            "Give the number of contracts exercised",
            "contracts",
            code="not_above_zero",
        )
    if min([price, *other_prices.values()]) <= 0:
        problems.add("a price is not above zero", "Give the share's price", "price", code="not_above_zero")
    for isin in sorted(other_prices.keys() - {part.isin for part in series.basket}):
        problems.add(
            f"{series.label} does not deliver {isin}", "Leave this price out", "basket_price", code="not_in_basket"
        )
    problems.refuse_if_any()


def _delivered(part: Component, size: Decimal, contracts: int, side: int, price: Fraction | None) -> BasketDelivery:
    whole, fraction = divmod(quantity(part, size), 1)
    cash = half_up(side * fraction * contracts * (price or 0), CASH_DECIMALS) if price or not fraction else None
    return BasketDelivery(part.isin, whole * contracts, half_up(fraction * contracts, 8), cash)


def warnings_about_exercise(series: SeriesState, price: Fraction, currency: str, day: date) -> list[str]:
    warnings: list[str] = []
    if series.expiry < day:
        warnings.append(
            warning(
                "series_expired",
                f"{series.label} expired on {series.expiry}. This is what it would have delivered then.",
            )
        )
    ratio = price / Fraction(series.strike or 1)
    if not series.lepo and not Fraction(1, IMPLAUSIBLE) <= ratio <= IMPLAUSIBLE:
        warnings.append(
            warning(
                "price_far_from_strike",
                f"The price is far from the strike, {series.strike} {currency}. Check its unit: the share is quoted in "
                f'{currency}, and a price may name its own, as in "2.30 GBP".',
            )
        )
    return warnings
