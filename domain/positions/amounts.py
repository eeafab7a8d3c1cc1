"""Cash amounts for a whole position, rounded once."""

from decimal import Decimal
from fractions import Fraction

from domain.errors import Refused, refusal
from domain.money import Money
from domain.rounding import CASH_DECIMALS, EXACT, times


def per_position(contracts: int, per_contract: Decimal | None) -> Decimal | None:
    """Rounded once for the position: 1,000 short at 1.18971175 receive 1189.71, not 1190.00."""
    if per_contract is None:
        return None
    return EXACT.plus(times(per_contract, Decimal(contracts), CASH_DECIMALS))  # plus() turns -0.00 into 0.00


def in_currency(price: Money, currency: str, field: str) -> Fraction:
    try:
        return price.convert(currency)
    except Refused:
        cause = f"the price is in {price.currency}, and the product is quoted in {currency}"
        raise refusal(cause, f"Give it in {currency}", field, code="other_currency") from None
