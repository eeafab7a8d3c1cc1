"""Lists the new standard series that an adjusted option gets from the ex-date.

Without Eurex's list they are placeholders, marked `generated`. A placeholder that a file shows becomes that file's
series, and the action no longer moves or replaces it.
"""

from contextlib import suppress
from datetime import date
from decimal import Decimal
from fractions import Fraction

from domain.adjusting.basis import NO_NEW_SERIES
from domain.adjusting.plan import Plan, ProductPlan
from domain.adjusting.strike_grid import standard_strikes
from domain.contracts import CallPut, Cutoff, Terms
from domain.errors import Problems, Refused
from domain.events.series import SeriesListed
from domain.identifiers import series_id
from domain.listing.list_series import SeriesImport
from domain.lookup.books import Books
from domain.lookup.rows import SeriesRow
from domain.product import Product
from domain.rounding import SIZE_DECIMALS, padded
from domain.series import Series
from domain.warnings import warning

_SIDES: tuple[CallPut, ...] = ("C", "P")
_Contract = tuple[date, CallPut | None, Decimal | None]


def brought_by(books: Books, product: str, action: str, since: date) -> list[Series]:
    return [series for series in books.series_of(product, since) if series.brought_by == action]


def still_generated(brought: list[Series]) -> list[Series]:
    return [listed for listed in brought if listed.listing.generated and not listed.is_withdrawn]


def expiries_to_generate(plan: Plan, planned: ProductPlan) -> set[date]:
    """Each live expiry that is not flexible. The price of a basket is not known, so it gets none."""
    wanted = plan.basis.notice.terms.lists_standard_series and plan.basis.inputs.new_series != NO_NEW_SERIES
    if not (wanted and planned.reference.is_option and planned.decision.r_factor):
        return set()
    return {state.expiry for _, state in planned.affected.live if not state.flex and not state.basket}


def bring_standard_series(books: Books, plan: Plan, planned: ProductPlan, given: list[SeriesRow]) -> None:
    """Eurex's list if it is given, else placeholders."""
    product = planned.affected.product
    action = plan.basis.action
    ex_date = plan.basis.notice.ex_date
    if not planned.reference.is_option:
        return
    rows = [row for row in given if row.product in (planned.affected.code, planned.reference.code)]
    if rows:
        problems = Problems()
        SeriesImport(books, product, ex_date, problems, action=action).run(
            [r._replace(version=r.version or 0) for r in rows]
        )
        problems.refuse_if_any()
    brought = brought_by(books, product.key, action, ex_date)
    is_listed_by_eurex = plan.basis.inputs.new_series and not all(listed.listing.generated for listed in brought)
    if rows or is_listed_by_eurex:
        for series in still_generated(brought):
            series.withdraw(cause="unlisted")
    else:
        code, currency = planned.reference.code, planned.reference.currency
        if not (grid := _on_the_grid(plan, planned)) and expiries_to_generate(plan, planned):
            books.warnings.append(
                warning("no_generated_series", f"{code} gets no generated series: there is no close in {currency}.")
            )
        _generate(books, product, action, plan.basis.cutoff, grid)


def _ex_price(plan: Plan, currency: str, r_factor: Decimal) -> Fraction | None:
    """From the close. Without one, the last cum day's price of the nearest future on the share stands in."""
    with suppress(Refused):
        return plan.basis.notice.terms.ex_price(plan.prices, currency, r_factor)
    futures = (product.affected for product in plan.products if product.affected.specification.trades_near_the_close)
    months = [
        (month.expiry, price)
        for future in futures
        if future.is_on_share and future.specification.currency == currency
        for series, month in future.live
        if not month.basket and (price := future.price(series, month))
    ]
    _, nearest = min(months, default=(None, 0))
    return Fraction(nearest) * Fraction(r_factor) or None


def _on_the_grid(plan: Plan, planned: ProductPlan) -> dict[_Contract, Terms]:
    """Calls and puts around the close times R."""
    ex_date = plan.basis.notice.ex_date
    r_factor = planned.decision.r_factor
    specification = planned.reference
    expiries = expiries_to_generate(plan, planned)
    if not expiries or not r_factor or not (price := _ex_price(plan, specification.currency, r_factor)):
        return {}
    size = padded(planned.standard_size, SIZE_DECIMALS)
    return {
        (expiry, side, strike): Terms(strike=strike, version=0, contract_size=size)
        for expiry in sorted(expiries)
        for strike in standard_strikes(price, ex_date, expiry, specification.strike_decimals)
        for side in _SIDES
    }


def _contract(series: Series) -> _Contract:
    return series.listing.expiry, series.listing.call_put, series.listing.terms.strike


def _generate(books: Books, product: Product, action: str, cutoff: Cutoff, wanted: dict[_Contract, Terms]) -> None:
    """A correction keeps those that it would generate again, and brings back none that a user took out."""
    brought = brought_by(books, product.key, action, cutoff.day)
    placeholders = still_generated(brought)
    unlisted = {_contract(listed) for listed in brought if listed.withdrawals("unlisted")}
    if unlisted and not placeholders:
        return
    taken = unlisted | (_listed(books, product, cutoff) if wanted else set())
    lacking = {contract: terms for contract, terms in wanted.items() if contract not in taken}
    for series in placeholders:
        if lacking.get(_contract(series)) == series.listing.terms:
            del lacking[_contract(series)]
        else:
            series.withdraw()
    for number, ((expiry, side, _), terms) in enumerate(lacking.items(), books.next_number(product.key)):
        listing = SeriesListed(
            series=series_id(product.key, number),
            product=product.key,
            ref=None,
            effective=cutoff.day,
            expiry=expiry,
            call_put=side,
            terms=terms,
            flex=False,
            lepo=False,
            generated=True,
            action=action,
            takes_standard_size=True,
        )
        books.add(Series.listed(listing))


def _listed(books: Books, product: Product, cutoff: Cutoff) -> set[_Contract]:
    """The standard series that the book has from the ex-date on, apart from the placeholders of actions to come."""
    others = (
        series.on(cutoff.day)
        for series in books.series_of(product.key, cutoff.day)
        if cutoff.day <= series.listing.effective
        and (not series.listing.generated or cutoff.follows(series.listing.effective, series.listing.action))
    )
    return {(s.expiry, s.call_put, s.strike) for s in others if not (s.version or s.flex or s.status == "withdrawn")}
