"""Takes from Eurex's result the figures for which the book has no price, and holds later prices against them.

Eurex's reference data has only the prices of the day before. But its result says "DEC26 50.10 -> 45.09" of a future,
and "DEC26 40.00 C = -1.20" of an option. The future's line then starts from 50.10, and the holder of 100 calls gets
120.00. A figure is taken only if it can mean just one series.
"""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from domain.action import CorporateAction
from domain.adjusting.affected import AffectedProduct
from domain.contracts import Cutoff, SeriesState
from domain.events.action import StatedFigures
from domain.events.series import SeriesAdjusted
from domain.lookup.books import Books
from domain.lookup.cum_days import as_recorded
from domain.lookup.share import Reach
from domain.money import plain
from domain.notice import Notice
from domain.positions.amounts import per_position
from domain.reconciling.attribution import Attribution
from domain.reconciling.published import Claim, Equalisation, Factor, Price
from domain.rounding import times
from domain.series import Series
from domain.terms.factor import equalisation

_Live = list[tuple[Series, SeriesState]]


def stated_figures(
    notice: Notice, products: list[AffectedProduct], claims: list[Claim], earlier: StatedFigures | None
) -> StatedFigures | None:
    """What a result supplied `earlier` stays Eurex's, also if the book has a price by now."""
    r_factor = next((claim.says.r_factor for claim in claims if isinstance(claim.says, Factor)), None)
    said: dict[str, list[Price | Equalisation]] = defaultdict(list)
    for attributed in Attribution(products, notice, claims):
        if isinstance(attributed.claim.says, Price | Equalisation):
            for affected in attributed.products:
                said[affected.code].append(attributed.claim.says)
    kept = earlier.prices.keys() | earlier.equalisations.keys() if earlier else set()
    prices: dict[str, Decimal] = {}
    equalisations: dict[str, Decimal] = {}
    for affected in products:
        own = said[affected.code]
        if affected.specification.is_option:
            found = _equalisations(affected, [says for says in own if isinstance(says, Equalisation)], r_factor)
            into = equalisations
        else:
            found = _prices(affected, [says for says in own if isinstance(says, Price)])
            into = prices
        for series, state, figure in found:
            if affected.price(series, state) is None or affected.contract(state) in kept:
                into[affected.contract(state)] = figure
    if not prices and not equalisations:
        return None
    return StatedFigures(r_factor=r_factor, prices=prices, equalisations=equalisations)


def _prices(affected: AffectedProduct, said: list[Price]) -> Iterator[tuple[Series, SeriesState, Decimal]]:
    by_month: dict[date | None, _Live] = defaultdict(list)
    for series, state in _standard(affected):
        by_month[state.expiry.replace(day=1)].append((series, state))
        by_month[None].append((series, state))  # for a price that names no month
    figures: dict[date | None, set[Decimal]] = defaultdict(set)
    for price in said:
        if price.old is not None:
            figures[price.month].add(price.old)
    for month, (figure, *others) in figures.items():
        if not others and len(by_month[month]) == 1:
            yield *by_month[month][0], figure


def _equalisations(
    affected: AffectedProduct, said: list[Equalisation], r_factor: Decimal | None
) -> Iterator[tuple[Series, SeriesState, Decimal]]:
    """The page does not say whether it names old strikes or new ones. They are the old, unless more fit the new."""
    if not said or not r_factor:
        return
    by_old: dict[object, _Live] = defaultdict(list)
    by_new: dict[object, _Live] = defaultdict(list)
    for series, state in _standard(affected):
        strike = state.strike or Decimal(0)
        new_strike = strike if state.lepo else times(strike, r_factor, affected.specification.strike_decimals)
        by_old[state.expiry.replace(day=1), strike, state.call_put].append((series, state))
        by_new[state.expiry.replace(day=1), new_strike, state.call_put].append((series, state))
    figures: dict[object, set[Decimal]] = defaultdict(set)
    for statement in said:
        figures[statement.month, statement.strike, statement.call_put].add(statement.amount)
    meant = by_new if len(figures.keys() & by_new.keys()) > len(figures.keys() & by_old.keys()) else by_old
    for key, (figure, *others) in figures.items():
        if not others and len(meant[key]) == 1:
            yield *meant[key][0], figure


def _standard(affected: AffectedProduct) -> _Live:
    return [(series, state) for series, state in affected.live if not state.flex]


def prices_that_differ(books: Books, action: CorporateAction) -> list[str]:
    """In words, where a price that has come since does not give the figure that Eurex stated."""
    applied = action.adjustment
    if not (stated := applied.inputs.stated):
        return []
    reached = Reach(frozenset(), books.products_among(decision.product for decision in applied.decisions), [])
    cutoff = Cutoff(applied.effective, frozenset({action.key}))
    found = []
    for affected in AffectedProduct.all_in(books, reached, action.key, cutoff, as_recorded(applied)):
        for series, state in affected.live:
            price = affected.price(series, state)
            contract = affected.contract(state)
            step = series.step_of(action.key)
            if price is None or not step or not isinstance(event := step.event, SeriesAdjusted):
                continue
            name = state.ref or state.id
            if stated.prices.get(contract, price) != price:
                found.append(f"{name} has the price {plain(stated.prices[contract])} there and {plain(price)} here")
            elif contract in stated.equalisations and event.r_factor and event.cum_price is None:
                ours = per_position(1, equalisation(event.before, event.after, event.r_factor, price))
                if ours != stated.equalisations[contract]:
                    theirs = plain(stated.equalisations[contract])
                    found.append(
                        f"{name} has the equalisation {theirs} there, and {ours} from our price {plain(price)}"
                    )
    return found
