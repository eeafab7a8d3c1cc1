"""What an exercise delivers, and what an adjustment means for a position."""

from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from domain.contracts import SeriesState
from domain.errors import Problems
from domain.rounding import CASH_DECIMALS, EXACT, half_up, padded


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


def exercise(series: SeriesState, contracts: int, price: Decimal, other_prices: dict[str, Decimal]) -> Delivery:
    """Ten calls of size 1001.4624 and strike 200, at 230: 10,010 shares and 10 × 0.4624 × 30 = 138.72."""
    problems = Problems()
    if series.strike is None:
        problems.add(f"{series.label} is a future", "Only options are exercised", "series")
    if series.status not in ("live", "expired"):
        problems.add(f"{series.label} is {series.status}", "Ask about an earlier day with --as-of", "series")
    if contracts <= 0:
        problems.add(f"{contracts} is not above zero", "Give the number of contracts exercised", "--contracts")
    if price <= 0:
        problems.add(f"{price} is not above zero", "Give the share's price", "--price")
    for isin in other_prices.keys() - {part.isin for part in series.basket}:
        problems.add(f"{series.label} does not deliver {isin}", "Leave this price out", "--basket-price")
    problems.refuse_if_any()
    assert series.strike is not None

    size, strike, side = Fraction(series.contract_size), Fraction(series.strike), 1 if series.call_put == "C" else -1
    cash_part = size % 1 if series.cash_part is None else Fraction(series.cash_part)
    shares, in_cash = int(size - cash_part) * contracts, cash_part * contracts
    basket = []
    for part in series.basket:
        whole, fraction = divmod(size * Fraction(part.new_shares) / Fraction(part.shares_held), 1)
        worth = side * fraction * contracts * Fraction(other_prices.get(part.isin, 0))
        cash = half_up(worth, CASH_DECIMALS) if part.isin in other_prices or not fraction else None
        basket.append(BasketDelivery(part.isin, whole * contracts, half_up(fraction * contracts, 8), cash))
    return Delivery(
        shares,
        padded(half_up(in_cash, 15), 4),
        half_up(side * in_cash * (Fraction(price) - strike), CASH_DECIMALS),
        half_up(shares * strike, CASH_DECIMALS),
        basket,
    )


def per_position(quantity: int, per_contract: Decimal | None) -> Decimal | None:
    """Rounded once for the position: 1,000 short at 1.18971175 receive 1189.71, not 1190.00."""
    return None if per_contract is None else half_up(Fraction(per_contract) * quantity, CASH_DECIMALS)


def position_value(quantity: int, size: Decimal, price: Decimal | None) -> Decimal | None:
    return per_position(quantity, None if price is None else EXACT.multiply(size, price))
