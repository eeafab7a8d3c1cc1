"""Tells two live series that are one contract from two that only look alike."""

from collections import defaultdict
from datetime import date
from typing import NamedTuple

from domain.books import Books
from domain.contracts import ENDED, SeriesState
from domain.events.series import SeriesAdjusted
from domain.product import Product
from domain.series import Series


class Duplicate(NamedTuple):
    """Without `is_clear`, a person has to say which of the two goes."""

    copy: Series
    original: Series
    is_clear: bool


def duplicates_in(books: Books, product: Product) -> list[Duplicate]:
    groups: dict[object, list[Series]] = defaultdict(list)
    for series in books.series_among(product.key, books.lookalikes(product.key)):
        state = series.on(date.max)
        if state.status == "live":
            groups[state.expiry, state.call_put, state.strike, state.flex, state.lepo].append(series)
    found = []
    for group in groups.values() if product.latest.status not in ENDED else ():
        group.sort(key=lambda each: (each.listing.generated, each.listing.effective, each.number))
        originals: list[Series] = []
        copied: set[int] = set()
        for series in group:
            alike = [each for each in originals if _are_one_contract(product, each, series)]
            if not alike:
                originals.append(series)
                continue
            # Twins by rounding have a copy each.
            original = next((each for each in alike if each.number not in copied), alike[0])
            copied.add(original.number)
            found.append(Duplicate(series, original, _is_clear(original, series)))
    return found


def _are_one_contract(product: Product, one: Series, other: Series) -> bool:
    """They had the same terms when the second came. Strikes that rounding made alike did not."""
    day = max(one.listing.effective, other.listing.effective)
    a, b = one.on(day), other.on(day)
    if a.strike != b.strike or not _same_particulars(a, b):
        return False
    is_adjusted = [each.listing.terms != state.terms for each, state in ((one, a), (other, b))]
    if not any(is_adjusted):
        # Listed alike. Only standard series must be unique: others may differ in what the book does not know.
        return a.version == b.version == 0 and not a.flex and a.contract_size == b.contract_size
    if all(is_adjusted):
        return False
    listed = a if is_adjusted[1] else b
    lacks_version = not listed.version and listed.contract_size != product.on(day).specification.standard_size
    return a.version == b.version if not lacks_version else a.contract_size == b.contract_size


def _same_particulars(a: SeriesState, b: SeriesState) -> bool:
    """No file shows a basket, and no contract on the share alone is listed with a version."""
    pairs = ((a.exercise_style, b.exercise_style), (a.settlement_type, b.settlement_type))
    return all(None in pair or pair[0] == pair[1] for pair in pairs) and (a.basket == b.basket or a.version > 0)


def _is_clear(original: Series, copy: Series) -> bool:
    was_adjusted = any(step.day <= copy.listing.effective for step in original.steps_of(SeriesAdjusted))
    return was_adjusted or copy.listing.generated or not (original.listing.ref and copy.listing.ref)
