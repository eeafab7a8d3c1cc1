"""The new standard series that an adjusted option gets from the ex-date. They belong to their action."""

from datetime import date
from decimal import Decimal

from domain.action import CorporateAction
from domain.books import Books
from domain.calendar import DAY
from domain.contracts import CallPut, Terms, Turn
from domain.errors import Problems
from domain.events.series import SeriesListed
from domain.identifiers import series_id
from domain.procedures.basis import NO_NEW_SERIES
from domain.procedures.list_series import SeriesImport
from domain.procedures.lookup import require_action
from domain.procedures.plan import Plan, ProductPlan
from domain.product import Product
from domain.rounding import SIZE_DECIMALS, padded
from domain.rows import SeriesRow
from domain.series import Series
from domain.strike_grid import standard_strikes

_SIDES: tuple[CallPut, ...] = ("C", "P")
_Contract = tuple[date, CallPut | None, Decimal | None]


def brought_by(books: Books, product: str, action: str, since: date) -> list[Series]:
    return [each for each in books.series_of(product, since) if each.listing.action == action]


def still_generated(brought: list[Series]) -> list[Series]:
    return [each for each in brought if each.listing.generated and not each.is_withdrawn]


def expiries_to_generate(plan: Plan, planned: ProductPlan) -> set[date]:
    """Each live expiry that is not flexible. The price of a basket is not known, so it gets none."""
    wanted = plan.basis.notice.terms.lists_standard_series and plan.basis.inputs.new_series != NO_NEW_SERIES
    if not (wanted and planned.reference.is_option and planned.decision.r_factor):
        return set()
    return {state.expiry for _, state in planned.cum.live if not state.flex and not state.basket}


def release_wrong_guesses(books: Books, action: CorporateAction, plan: Plan) -> bool:
    """A file that shows a series unadjusted after this ex-date meant a newer one, not the guess that it matched.

    The confirmed series then starts on that file's day, and a fresh guess takes its place. Returns whether any did.
    """
    ex_date, until = plan.basis.notice.ex_date, action.revoked.effective if action.revoked else date.max
    mistaken = [
        (series, series.confirmed_on)
        for planned in plan.products
        for series, event in planned.adjustments
        if series.confirmed_on and series.is_confirmed_as_listed
        if ex_date <= series.confirmed_on < until and event.after.version
        if ex_date <= _first_seen(books, series)
    ]
    for series, seen_on in mistaken:
        listing = series.listing
        if listing.action and _still_adjusts(require_action(books, listing.action), listing.product, ex_date):
            number = books.next_number(listing.product)
            books.add(
                _guess(listing.product, number, listing.action, listing.effective, _contract(series), listing.terms)
            )
        series.correct(effective=seen_on, action=None)
    return bool(mistaken)


def _still_adjusts(action: CorporateAction, product: str, day: date) -> bool:
    is_revoked = action.revoked is not None and action.revoked.effective <= day
    return not is_revoked and any(each.product == product and each.adjusted for each in action.adjustment.decisions)


def bring_standard_series(books: Books, plan: Plan, planned: ProductPlan, given: list[SeriesRow], until: date) -> None:
    """Eurex's list if it is given, else a guess. The next adjustment, on `until`, frees the strikes again."""
    product, action, ex_date = planned.cum.product, plan.basis.action, plan.basis.notice.ex_date
    if not planned.reference.is_option:
        return
    rows = [row for row in given if row.product in (planned.cum.code, planned.reference.code)]
    if rows:
        problems = Problems()
        SeriesImport(books, product, ex_date, problems, action=action).run(
            [r._replace(version=r.version or 0) for r in rows]
        )
        problems.refuse_if_any()
    brought = brought_by(books, product.key, action, ex_date)
    is_listed_by_eurex = plan.basis.inputs.new_series and any(
        not (s.listing.generated or s.confirmed_on) for s in brought
    )
    if rows or is_listed_by_eurex:
        for series in still_generated(brought):
            series.withdraw(cause="unlisted")
    else:
        _generate(books, product, action, plan.basis.turn, _guessed(books, plan, planned), until)


def _guessed(books: Books, plan: Plan, planned: ProductPlan) -> dict[_Contract, Terms]:
    """Calls and puts around the close times R."""
    ex_date, r_factor = plan.basis.notice.ex_date, planned.decision.r_factor
    specification, expiries = planned.reference, expiries_to_generate(plan, planned)
    if not expiries or not r_factor:
        return {}
    if not plan.prices.can_convert_to(specification.currency):
        books.warnings.append(
            f"{specification.code} gets no generated series: there is no close in {specification.currency}."
        )
        return {}
    price = plan.basis.notice.terms.ex_price(plan.prices, specification.currency, r_factor)
    size = padded(planned.standard_size, SIZE_DECIMALS)
    return {
        (expiry, side, strike): Terms(strike=strike, version=0, contract_size=size)
        for expiry in sorted(expiries)
        for strike in standard_strikes(price, ex_date, expiry, specification.strike_decimals)
        for side in _SIDES
    }


def _contract(series: Series) -> _Contract:
    return series.listing.expiry, series.listing.call_put, series.listing.terms.strike


def _generate(
    books: Books, product: Product, action: str, turn: Turn, wanted: dict[_Contract, Terms], until: date
) -> None:
    """A correction keeps those that it would generate again, and brings back none that a user took out."""
    ex_date = turn.day
    brought = brought_by(books, product.key, action, ex_date)
    guesses, unlisted = still_generated(brought), {_contract(each) for each in brought if each.withdrawals("unlisted")}
    if unlisted and not guesses:
        return
    listed = _listed(books, product, turn, until) if wanted else {}
    for key in sorted(listed.keys() & wanted.keys() - set(map(_contract, guesses))):
        _claim(listed[key], action, ex_date, wanted[key])
    for series in brought:
        if _contract(series) not in wanted:
            _disown(books, series, ex_date)
    lacking = {key: terms for key, terms in wanted.items() if key not in unlisted and key not in listed}
    for series in guesses:
        if lacking.get(_contract(series)) == series.listing.terms:
            del lacking[_contract(series)]
        else:
            series.withdraw()
    for number, (contract, terms) in enumerate(lacking.items(), books.next_number(product.key)):
        books.add(_guess(product.key, number, action, ex_date, contract, terms))


def _guess(product: str, number: int, action: str | None, day: date, contract: _Contract, terms: Terms) -> Series:
    expiry, side, _ = contract
    return Series.listed(
        SeriesListed(
            series=series_id(product, number),
            product=product,
            ref=None,
            effective=day,
            expiry=expiry,
            call_put=side,
            terms=terms,
            flex=False,
            lepo=False,
            generated=True,
            action=action,
            takes_standard_size=True,
        )
    )


def _listed(books: Books, product: Product, turn: Turn, until: date) -> dict[_Contract, Series]:
    """The standard series that the book has, apart from the guesses of this action and of those that follow it."""
    others = (
        (series, series.on(turn.day))
        for series in books.series_of(product.key, turn.day)
        if turn.day <= series.listing.effective < max(until, turn.day + DAY)
        and (not series.listing.generated or turn.follows(series.listing.effective, series.listing.action))
    )
    return {
        (s.expiry, s.call_put, s.strike): series
        for series, s in others
        if s.version == 0 and not s.flex and s.status != "withdrawn"
    }


def _claim(series: Series, action: str, ex_date: date, terms: Terms) -> None:
    """Applied in time, the action would have generated this series, and the later file would have adopted it."""
    listing = series.listing
    if not listing.action and listing.terms == terms:
        series.correct(effective=ex_date, action=action, generated=True)
        series.adopt(listing.ref, listing.effective)


def _disown(books: Books, series: Series, ex_date: date) -> None:
    """Applied rightly, the action would not have guessed this series, and the first file to show it would list it."""
    is_confirmed = series.confirmed_on and series.is_confirmed_as_listed and not series.is_withdrawn
    if is_confirmed and (seen_on := _first_seen(books, series)) > ex_date:
        series.correct(effective=seen_on, action=None)


def move_to(books: Books, series: Series, ex_date: date) -> None:
    """With its action's new ex-date, unless a file has shown it before that day: then the action did not bring it."""
    if series.listing.effective < ex_date and (seen_on := _first_seen(books, series)) < ex_date:
        series.correct(effective=seen_on, action=None)
    elif series.listing.effective != ex_date:
        series.correct(effective=ex_date)


def _first_seen(books: Books, series: Series) -> date:
    if series.listing.generated:
        return date.max
    marks = books.marks_through_time(series.listing.product, [series.number]).get(series.number, ())
    return min([series.confirmed_on or date.max, *(mark[0] for mark in marks)])
