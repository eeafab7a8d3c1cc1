"""Works R out from old terms and new ones.

Each new figure was rounded, so it confines R to a range. Size 100 → 105.2632 allows 0.94999915 to 0.95000004, and
strike 48 → 45.60 allows 0.94989584 to 0.95010416. R has eight decimals, so a range counts in hundred-millionths.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from math import ceil, floor

from domain.contracts import Specification
from domain.lookup.rows import SeriesRow
from domain.rounding import (
    R_DECIMALS,
    SIZE_DECIMALS,
    has_whole_option_sizes,
    is_lepo_strike,
    strike_tick,
    unit,
)

_ONE = 10**R_DECIMALS
ANY_FACTOR = range(1, 10**6 * _ONE)


def overlap(*ranges: range) -> range:
    return range(max(factors.start for factors in ranges), min(factors.stop for factors in ranges))


def estimate(factors: range) -> Decimal:
    """The factor with the fewest digits, and of those the one nearest the middle: 0.95 for the ranges above."""
    middle = Fraction(factors.start + factors.stop - 1, 2)
    rounded = (round(middle / 10**digits) * 10**digits for digits in range(R_DECIMALS, -1, -1))
    return Decimal(next(factor for factor in rounded if factor in factors)).scaleb(-R_DECIMALS)


def best_supported(figures: Iterable[tuple[int, Sequence[range]]]) -> range | None:
    """The factors that fit the most figures. Each figure has a weight, and a range for each possible origin.

    None if two separate ranges fit equally well.
    """
    changes: Counter[int] = Counter()
    for weight, ranges in figures:
        reached = 0
        for factors in sorted(filter(None, ranges), key=lambda factors: factors.start):
            if factors.stop > reached:
                changes[max(factors.start, reached)] += weight
                changes[reached := factors.stop] -= weight
    support = 0
    by_support: dict[int, list[range]] = {}
    for start, stop in pairwise(sorted(at for at in changes if changes[at])):
        by_support.setdefault(support := support + changes[start], []).append(range(start, stop))
    best = by_support[max(by_support)] if by_support else []
    return best[0] if len(best) == 1 else None


@dataclass(frozen=True)
class Rounding:
    """How one product's figures are rounded by `day`. `slack` widens a range by so many steps of the last digit."""

    specification: Specification
    day: date

    def tick(self, flex: bool) -> Decimal:
        return strike_tick(self.specification.strike_decimals, flex)

    def may_be_lepo(self, row: SeriesRow) -> bool:
        """A LEPO keeps its strike and has a size of its own, so it says nothing about R."""
        return bool(row.lepo) or is_lepo_strike(row.strike, self.specification.strike_decimals)

    def of_strike(self, old: Decimal, new: Decimal, flex: bool, slack: int = 0) -> range:
        margin = Fraction(self.tick(flex)) * (2 * slack + 1) / 2
        low, high = ((Fraction(new) + slack) / Fraction(old) * _ONE for slack in (-margin, margin))
        return range(max(ceil(low), 1), ceil(high))

    def of_size(self, old: Decimal, new: Decimal, slack: int = 0) -> range:
        is_whole = self.specification.is_option and has_whole_option_sizes(self.day) and not new % 1
        margin = Fraction(1 if is_whole else unit(SIZE_DECIMALS)) * (2 * slack + 1) / 2
        if margin >= new:
            return range(floor(Fraction(old) / (Fraction(new) + margin) * _ONE) + 1, ANY_FACTOR.stop)
        low, high = (Fraction(old) / (Fraction(new) + slack) * _ONE for slack in (margin, -margin))
        return range(floor(low) + 1, floor(high) + 1)
