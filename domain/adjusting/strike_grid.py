"""The strikes of new standard series, where Eurex's own list is not at hand."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from domain.calendar import add_months
from domain.rounding import half_up

STRIKES_PER_EXPIRY = 7
# Highest strike of a band, and its step for terms up to three months: Eurex's table of 2008.
_BANDS = (
    (2, "0.05"),
    (4, "0.1"),
    (8, "0.2"),
    (20, "0.5"),
    (52, "1"),
    (100, "2"),
    (200, "5"),
    (400, "10"),
    (None, "20"),
)


def standard_strikes(price: Fraction, ex_date: date, expiry: date, decimals: int) -> list[Decimal]:
    """The seven grid strikes nearest `price`, the lower on a tie. 24 at nine months: 18, 19, 20, 22, 24, 26, 28."""
    widening = 1 if expiry <= add_months(ex_date, 3) else 2 if expiry <= add_months(ex_date, 12) else 4
    return list(_nearest(price, widening, decimals))


@lru_cache(maxsize=16)
def _nearest(price: Fraction, widening: int, decimals: int) -> list[Decimal]:
    grid: list[Fraction] = []
    floor = 0
    for ceiling, base_step in _BANDS:
        step = max(Fraction(base_step) * widening, Fraction(1, 10**decimals))
        above_floor = max(price, Fraction(floor))
        nearest = (min(above_floor, Fraction(ceiling)) if ceiling else above_floor) // step
        multiples = (step * n for n in range(nearest - STRIKES_PER_EXPIRY, nearest + STRIKES_PER_EXPIRY + 1))
        grid += [strike for strike in multiples if strike > floor and (ceiling is None or strike <= ceiling)]
        floor = ceiling or 0
    chosen = sorted(grid, key=lambda strike: (abs(strike - price), strike))[:STRIKES_PER_EXPIRY]
    return [half_up(strike, decimals) for strike in sorted(chosen)]
