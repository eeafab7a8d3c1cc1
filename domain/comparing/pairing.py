"""Tells which series an option's row came from, when it has adjusted terms and no ref that the book knows."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from decimal import Decimal

from domain.comparing.estimate import ANY_FACTOR, Rounding, best_supported, estimate, overlap
from domain.contracts import SeriesState
from domain.lookup.rows import SeriesRow
from domain.rounding import R_DECIMALS, adjusted_strike

SIZE_WEIGHT = 1000  # A size always has an origin. A strike may have been listed since the book's last file.
_STRIKES_WITHOUT_SIZE = 30  # Each of them has to be tried against every old strike.


def _follows(row: SeriesRow, version: int, steps: int) -> bool:
    return row.version in (None, version + steps)


def factors_between(origins: list[SeriesState], rows: list[SeriesRow], rounding: Rounding, steps: int) -> range | None:
    """The factors by which most of the rows follow from some origin, `steps` versions before."""
    origins = [origin for origin in origins if not origin.lepo]
    rows = [row for row in rows if not rounding.may_be_lepo(row)]
    old_sizes = {(origin.version, origin.contract_size) for origin in origins}
    sizes = [
        [rounding.of_size(old, row.contract_size) for version, old in old_sizes if _follows(row, version, steps)]
        for row in {(row.version, row.contract_size): row for row in rows}.values()
        if row.contract_size
    ]
    possible = [factors for ranges in sizes for factors in ranges]
    bounds = (
        range(min(factors.start for factors in possible), max(factors.stop for factors in possible))
        if possible
        else ANY_FACTOR
    )
    distinct = list({(row.version, row.flex, row.strike): row for row in rows}.values())
    strikes = _strike_ranges(
        origins, distinct if possible else distinct[:_STRIKES_WITHOUT_SIZE], rounding, bounds, steps
    )
    return best_supported([*((SIZE_WEIGHT, factors) for factors in sizes), *((1, factors) for factors in strikes)])


def _strike_ranges(
    origins: list[SeriesState], rows: list[SeriesRow], rounding: Rounding, bounds: range, steps: int
) -> Iterator[list[range]]:
    by_kind: dict[tuple[int, bool], set[Decimal]] = defaultdict(set)
    for origin in origins:
        by_kind[origin.version, origin.flex].add(origin.strike or Decimal(1))
    ordered = {kind: sorted(strikes) for kind, strikes in by_kind.items()}
    low, high = (Decimal(bound).scaleb(-R_DECIMALS) for bound in (bounds.start, bounds.stop))
    for row in rows:
        new = row.strike or Decimal(0)
        flex = bool(row.flex)
        least = (new - rounding.tick(flex)) / high
        most = (new + rounding.tick(flex)) / low
        yield [
            overlap(rounding.of_strike(old, new, flex), bounds)
            for (version, is_flex), strikes in ordered.items()
            if is_flex == flex and _follows(row, version, steps)
            for old in strikes[bisect_left(strikes, least) : bisect_right(strikes, most)]
        ]


def paired(
    origins: Iterable[SeriesState], rows: list[SeriesRow], rounding: Rounding, factors: range, steps: int = 1
) -> dict[int, SeriesRow]:
    """By series number, the row that has its terms times R. Eurex's own figure may be one step off ours."""
    r_factor = estimate(factors)
    found = {}
    by_contract = defaultdict(list)
    for row in rows:
        by_contract[row.expiry, row.call_put, bool(row.flex), row.strike].append(row)
    for origin in origins:
        tick = rounding.tick(origin.flex)
        old = origin.strike or Decimal(0)
        new = (
            old if origin.lepo else adjusted_strike(old, r_factor, rounding.specification.strike_decimals, origin.flex)
        )
        # Where strikes lie only a few ticks apart, a neighbour would be another series.
        near = (new, new - tick, new + tick) if new > 200 * tick else (new,)
        for row in (
            row for strike in near for row in by_contract.get((origin.expiry, origin.call_put, origin.flex, strike), ())
        ):
            size = None if origin.lepo else row.contract_size
            slack = steps if size and size % 1 else steps - 1
            fits = not size or overlap(rounding.of_size(origin.contract_size, size, slack), factors)
            if fits and _follows(row, origin.version, steps):
                found[origin.number] = row
                break
    return found
