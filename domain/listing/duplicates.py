"""Tells two live series that are one contract from two that only look alike.

An action takes strike 40 to 36. If a file listed 36 before the action was applied, the book has that contract twice.
But if 40.00 and 40.01 both round to 36, they were two contracts when they were listed, and stay two.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from typing import NamedTuple

from domain.calendar import DAY
from domain.contracts import ENDED, SeriesState
from domain.events.product import ProductAdjusted, ProductRestored
from domain.events.series import SeriesAdjusted
from domain.lookup.books import Books
from domain.lookup.matching import unlike
from domain.product import Product
from domain.series import Series


class Duplicate(NamedTuple):
    """Two series that are one contract. Without `is_clear`, a person has to say which of the two goes."""

    copy: Series
    original: Series
    is_clear: bool


def duplicates_in(books: Books, product: Product) -> list[Duplicate]:
    if product.latest.status in ENDED:
        return []
    eves = _days_before_they_differ(product)
    series = books.series_of(product.key, min(eves)) if eves else []
    looks = [
        (books.series_among(product.key, books.lookalikes(product.key)), date.max),
        *((series, eve) for eve in eves),
    ]
    found: dict[int, Duplicate] = {}
    for among, day in looks:
        for group in _alike_on(among, day):
            for duplicate in _copies(product, group):
                found.setdefault(duplicate.copy.number, duplicate)
    return list(found.values())


def _days_before_they_differ(product: Product) -> list[date]:
    """A copy stops looking like its original when only the original gets its old terms back, or has a basket."""
    eves = []
    has_basket = False
    for step in product.steps:
        if isinstance(step, ProductRestored) or (has_basket and isinstance(step, ProductAdjusted)):
            eves.append(step.effective - DAY)
        has_basket = has_basket or (isinstance(step, ProductAdjusted) and step.r_factor is None)
    return eves


def _alike_on(among: list[Series], day: date) -> Iterable[list[Series]]:
    groups: dict[object, list[Series]] = defaultdict(list)
    for series in among:
        if series.on(date.max).status == "live" and series.listing.effective <= day:
            state = series.on(day)
            groups[state.expiry, state.call_put, state.strike, state.flex, state.lepo].append(series)
    return groups.values()


def _copies(product: Product, group: list[Series]) -> Iterator[Duplicate]:
    """The one with the longer past is the original, unless it is a placeholder."""
    originals: list[Series] = []
    copied: set[int] = set()
    for series in sorted(group, key=lambda other: (other.listing.generated, other.listing.effective, other.number)):
        if alike := [other for other in originals if _are_one_contract(product, other, series)]:
            # Twins by rounding have a copy each.
            original = next((other for other in alike if other.number not in copied), alike[0])
            copied.add(original.number)
            yield Duplicate(series, original, _is_clear(original, series))
        else:
            originals.append(series)


def _are_one_contract(product: Product, one: Series, other: Series) -> bool:
    """Whether both had the same terms when the second was listed. Strikes that rounding made alike do not count."""
    day = max(one.listing.effective, other.listing.effective)
    a, b = one.on(day), other.on(day)
    if a.strike != b.strike or not _same_particulars(a, b):
        return False
    one_is_adjusted = one.listing.terms != a.terms
    other_is_adjusted = other.listing.terms != b.terms
    if not one_is_adjusted and not other_is_adjusted:
        # Listed alike. Only standard series must be unique: others may differ in what the book does not know.
        return a.version == b.version == 0 and not a.flex and a.contract_size == b.contract_size
    if one_is_adjusted and other_is_adjusted:
        return False
    listed = a if other_is_adjusted else b
    lacks_version = not listed.version and listed.contract_size != product.on(day).specification.standard_size
    return a.version == b.version if not lacks_version else a.contract_size == b.contract_size


def _same_particulars(a: SeriesState, b: SeriesState) -> bool:
    """No file shows a basket, so a plain series is told from a basket series by its ref, or by being a placeholder."""
    is_told_apart = (a.ref and b.ref and a.ref != b.ref) or a.generated or b.generated
    is_another = a.basket != b.basket and not a.version and is_told_apart
    return not unlike(a, b) and not is_another


def _is_clear(original: Series, copy: Series) -> bool:
    was_adjusted = any(step.day <= copy.listing.effective for step in original.steps_of(SeriesAdjusted))
    refs = {original.listing.ref, copy.listing.ref} - {None}
    return was_adjusted or copy.listing.generated or len(refs) < 2
