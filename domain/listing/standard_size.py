"""Keeps a series that was listed without a size at its product's standard size."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

from domain.lookup.books import Books
from domain.product import Product
from domain.rounding import SIZE_DECIMALS, padded


def follow_standard_size(books: Books, product: Product, since: date, until: date = date.max) -> int:
    """Give each series that took the standard size the one of its listing day. Returns how many changed."""
    sizes: dict[date, Decimal] = {}
    count = 0
    for series in books.series_of(product.key, since):
        listing = series.listing
        if not listing.takes_standard_size or listing.generated or not since <= listing.effective < until:
            continue
        if listing.effective not in sizes:
            sizes[listing.effective] = padded(product.on(listing.effective).specification.standard_size, SIZE_DECIMALS)
        if listing.terms.contract_size != sizes[listing.effective] and not series.is_withdrawn:
            series.correct(terms=replace(listing.terms, contract_size=sizes[listing.effective]))
            count += 1
    return count
