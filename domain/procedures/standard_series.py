"""The new standard series that an adjusted option gets from the ex-date."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

from domain.books import Books
from domain.contracts import CallPut, Terms
from domain.errors import Problems
from domain.events.series import SeriesListed
from domain.identifiers import series_id
from domain.procedures.list_series import SeriesImport
from domain.product import Product
from domain.rounding import SIZE_DECIMALS, padded
from domain.rows import SeriesRow
from domain.series import Series
from domain.strike_grid import standard_strikes

_SIDES: tuple[CallPut, ...] = ("C", "P")


def still_generated(books: Books, product: str, action: str) -> list[Series]:
    listed = [each for each in books.series_of(product) if each.listing.generated and each.listing.action == action]
    return [each for each in listed if each.on(each.listing.effective).status != "withdrawn"]


def list_from_eurex(books: Books, product: Product, action: str, ex_date: date, rows: list[SeriesRow]) -> None:
    problems = Problems()
    run = SeriesImport(books, product, ex_date, problems, action=action)
    run.run([row._replace(version=row.version or 0) for row in rows])
    problems.refuse_if_any()


def generate(books: Books, product: Product, action: str, ex_date: date, price: Fraction, expiries: set[date]) -> None:
    """Calls and puts around `price`, the close times R. A correction keeps those that it would generate again."""
    specification = product.on(ex_date).specification
    size = padded(specification.standard_size, SIZE_DECIMALS)
    wanted: dict[tuple[date, CallPut | None, Decimal | None], Terms] = {
        (expiry, side, strike): Terms(strike=strike, version=0, contract_size=size)
        for expiry in sorted(expiries)
        for strike in standard_strikes(price, ex_date, expiry, specification.strike_decimals)
        for side in _SIDES
    }
    for series in still_generated(books, product.key, action):
        listing = series.listing
        key = (listing.expiry, listing.call_put, listing.terms.strike)
        if listing.effective != ex_date or wanted.get(key) != listing.terms:
            series.withdraw()
    everything = books.series_of(product.key)
    unadjusted = (each.on(ex_date) for each in everything if not each.step_of(action))
    taken = {
        (each.expiry, each.call_put, each.strike)
        for each in unadjusted
        if each.version == 0 and not each.flex and each.status != "withdrawn"
    }
    lacking = [(key, terms) for key, terms in wanted.items() if key not in taken]
    for number, ((expiry, side, _), terms) in enumerate(lacking, len(everything) + 1):
        listing = SeriesListed(
            series=series_id(product.key, number),
            product=product.key,
            ref=None,
            effective=ex_date,
            expiry=expiry,
            call_put=side,
            terms=terms,
            flex=False,
            lepo=False,
            generated=True,
            action=action,
        )
        books.add(Series.listed(listing))
