"""The new standard series that an adjusted option gets from the ex-date."""

from datetime import date
from fractions import Fraction

from domain.contracts import CallPut, Terms
from domain.errors import Problems
from domain.holdings import Holdings
from domain.procedures.list_series import SeriesImport
from domain.product import Product
from domain.rounding import SIZE_DECIMALS, padded
from domain.rows import SeriesRow
from domain.series import Series
from domain.strike_grid import standard_strikes

_SIDES: tuple[CallPut, ...] = ("C", "P")


def still_generated(books: Holdings, product: str, action: str) -> list[Series]:
    listed = [each for each in books.series_of(product) if each.listing.generated and each.listing.action == action]
    return [each for each in listed if each.on(each.listing.effective).status != "withdrawn"]


def list_from_eurex(books: Holdings, product: Product, action: str, ex_date: date, rows: list[SeriesRow]) -> int:
    problems = Problems()
    run = SeriesImport(books, product, ex_date, problems, action=action)
    run.run([row._replace(version=row.version or 0) for row in rows])
    problems.refuse_if_any()
    return run.counts["series_listed"]


def generate(
    books: Holdings, product: Product, action: str, ex_date: date, price: Fraction, expiries: set[date]
) -> int:
    """Calls and puts around `price`, the close times R. A correction keeps those that it would generate again."""
    specification = product.on(ex_date).specification
    size = padded(specification.standard_size, SIZE_DECIMALS)
    wanted = {
        (expiry, side, strike): Terms(strike=strike, version=0, contract_size=size)
        for expiry in sorted(expiries)
        for strike in standard_strikes(price, ex_date, expiry, specification.strike_decimals)
        for side in _SIDES
    }
    for series in still_generated(books, product.key, action):
        listing = series.listing
        key = (listing.expiry, listing.call_put, listing.terms.strike)
        if listing.effective != ex_date or wanted.get(key) != listing.terms:  # type: ignore[arg-type]
            series.withdraw()
    run = SeriesImport(books, product, ex_date, Problems(), action=action)
    taken = {
        (each.expiry, each.call_put, each.strike)
        for each in run.standing
        if each.version == 0 and not each.flex and each.status != "withdrawn"
    }
    for (expiry, side, strike), terms in wanted.items():
        if (expiry, side, strike) not in taken:
            run.list_one(SeriesRow("", 0, expiry=expiry, call_put=side, lepo=False), terms, generated=True)
    return run.counts["series_listed"]
