"""Every rounding rule, with the dates on which it holds. Rounding is half up, away from zero."""

from datetime import date
from decimal import ROUND_HALF_UP, Context, Decimal
from fractions import Fraction
from functools import lru_cache

R_DECIMALS = 8
SIZE_DECIMALS = 4
FLEX_STRIKE_DECIMALS = 4
CASH_DECIMALS = 2
WHOLE_OPTION_SIZES_FROM = date(2025, 11, 14)  # Eurex circular 101/25

# Wide enough that sums and products of the numbers we accept are never rounded.
EXACT = Context(prec=200, rounding=ROUND_HALF_UP)


@lru_cache
def unit(decimals: int) -> Decimal:
    return Decimal(1).scaleb(-decimals)


def half_up(value: Fraction, decimals: int) -> Decimal:
    """5.005 to two decimals is 5.01."""
    units = (2 * abs(value.numerator) * 10**decimals + value.denominator) // (2 * value.denominator)
    return EXACT.scaleb(Decimal(units if value >= 0 else -units), -decimals)


def times(value: Decimal, factor: Decimal, decimals: int) -> Decimal:
    return EXACT.quantize(EXACT.multiply(value, factor), unit(decimals))


def padded(value: Decimal, decimals: int) -> Decimal:
    """The same number with at least `decimals` places, so that 10 and 10.0 are both stored as 10.00."""
    rounded = EXACT.quantize(value, unit(decimals))
    return rounded if rounded == value else EXACT.normalize(value)


def strike_tick(decimals: int, flex: bool) -> Decimal:
    return unit(FLEX_STRIKE_DECIMALS if flex else decimals)


def adjusted_strike(strike: Decimal, r_factor: Decimal, decimals: int, flex: bool) -> Decimal:
    """50 × 0.91961415 is 45.98 with two decimals, and 45.9807 for a flexible series."""
    return times(strike, r_factor, FLEX_STRIKE_DECIMALS if flex else decimals)


def is_lepo_strike(strike: Decimal | None, decimals: int) -> bool:
    """The product's smallest strike, or 0.01 where its strikes have fewer decimals than that."""
    return strike in (unit(decimals), unit(max(decimals, 2)))


def has_whole_option_sizes(ex_date: date) -> bool:
    return ex_date >= WHOLE_OPTION_SIZES_FROM


def whole_size(exact: Fraction) -> Decimal:
    return padded(half_up(exact, 0), SIZE_DECIMALS)


def option_size(exact: Fraction, ex_date: date) -> Decimal:
    return whole_size(exact) if has_whole_option_sizes(ex_date) else half_up(exact, SIZE_DECIMALS)


def future_size(exact: Fraction) -> Decimal:
    return half_up(exact, SIZE_DECIMALS)


def readable(value: Fraction) -> str:
    """For a worked formula: all digits where they end, else ten decimals and an ellipsis."""
    rounded = half_up(value, 10)
    return f"{EXACT.normalize(rounded):f}" if rounded == value else f"{rounded:f}…"
