"""What becomes of each series of one product: its new terms, or its fair value."""

from dataclasses import replace
from decimal import Decimal
from functools import partial
from typing import NamedTuple

from domain.adjusting.affected import AffectedProduct
from domain.adjusting.basis import Basis
from domain.contracts import SeriesState, Terms
from domain.errors import Problems, Refused, refusal, some_of
from domain.events.series import Computed, SeriesAdjusted, SeriesClosedOut
from domain.lookup.books import Books
from domain.lookup.matching import Matcher, check_currency
from domain.prices import Prices
from domain.remedies import ASKED, Advice, giving
from domain.series import Series
from domain.terms import basket
from domain.terms.basket import BasketShare
from domain.terms.factor import Adjustment, equalisation
from domain.warnings import warning


class _Change(NamedTuple):
    """`r_factor` is None where strike, size and price stay. `computed` holds our figures where Eurex's were taken."""

    before: Terms
    after: Terms
    r_factor: Decimal | None
    computed: Computed | None = None


class NewTerms:
    """Works out the events for one product's series. Even without an adjustment, a basket follows a new ISIN."""

    def __init__(
        self,
        basis: Basis,
        prices: Prices,
        affected: AffectedProduct,
        is_adjusted: bool,
        r_factor: Decimal | None,
        isins: frozenset[str],
        new_isin: str | None,
    ) -> None:
        self.basis = basis
        self.affected = affected
        self.is_adjusted = is_adjusted
        self.isins = isins
        self.new_isin = new_isin
        self.kind = basis.notice.terms
        specification = affected.specification
        ex_date = basis.notice.ex_date
        self.adjustment = Adjustment(
            specification, ex_date, r_factor, partial(self.kind.lepo_price, prices, specification.currency)
        )
        self.is_estimate = self.kind.is_estimate
        self.equalises = specification.is_option and self.kind.equalises(ex_date)
        self.takes_basket_whole = affected.code in basis.inputs.factors or (
            affected.is_on_share and self.kind.takes_basket_whole()
        )
        self.taken = {
            (f.item, f.version, f.expiry or f.lepo, f.old, f.ours): f.theirs
            for f in basis.inputs.taken
            if f.code == affected.code
        }

    @property
    def uses_r(self) -> bool:
        return (
            self.takes_basket_whole
            or not self.affected.live
            or not all(state.basket for _, state in self.affected.live)
        )

    def of_every_series(self, books: Books, warnings: list[str]) -> list[tuple[Series, SeriesAdjusted]]:
        problems = Problems()
        found = []
        known: dict[tuple[object, ...], _Change | None] = {}  # Calls, puts and expiries share their terms.
        for done, (series, state) in enumerate(self.affected.live):
            if not done % 1000:
                books.progress(f"Adjusting {self.affected.code}", done, len(self.affected.live))
            figures = str(state.strike), str(state.contract_size)  # A Decimal is slow to hash.
            key = (figures, state.version, state.flex, state.lepo, state.basket, state.first_share)
            try:
                change = known[key] if key in known else known.setdefault(key, self._change(state))
            except Refused as refused:
                problems.extend(*refused.problems)
                continue
            if change:
                found.append((series, self._event(series, state, change)))
        problems.refuse_if_any()
        self._warn(found, warnings)
        return found

    def _change(self, series: SeriesState) -> _Change | None:
        before = series.terms
        r_factor = self.adjustment.r_factor
        after: Terms | None = None
        if self.is_adjusted and series.basket and not self.takes_basket_whole:
            after = self.kind.new_basket(self._share_in(before), r_factor)
            r_factor = None
        elif self.is_adjusted and self.affected.code in self.basis.inputs.factors:
            after = self.adjustment.by_factor(series)
        elif self.is_adjusted:
            after = self.kind.new_terms(series, self.adjustment)
        if series.basket and self.new_isin:
            followed = basket.renamed(after or before, self.isins, self.new_isin)
            after = followed if after or followed != before else None
        return self._as_published(_Change(before, after, r_factor), series.lepo) if after else None

    def _share_in(self, terms: Terms) -> BasketShare:
        if self.affected.is_on_share:
            return BasketShare.first_in(terms, self.affected.specification.share_isin, self.isins)
        return BasketShare(terms, self.isins)

    def _as_published(self, change: _Change, lepo: bool) -> _Change:
        before, after = change.before, change.after
        strike = self.taken.get(("strike", before.version, lepo, before.strike or Decimal(), after.strike or Decimal()))
        size = self.taken.get(("contract_size", before.version, lepo, before.contract_size, after.contract_size))
        if not strike and not size:
            return change
        return change._replace(
            after=replace(after, strike=strike or after.strike, contract_size=size or after.contract_size),
            computed=Computed(strike=strike and after.strike, contract_size=size and after.contract_size),
        )

    def _event(self, series: Series, state: SeriesState, change: _Change) -> SeriesAdjusted:
        before, after, r_factor, computed = change
        cum_price = self.affected.price(series, state)
        payment = None
        if stated := self.basis.inputs.stated:
            contract = self.affected.contract(state)
            cum_price = stated.prices.get(contract, cum_price)
            if self.equalises and r_factor == stated.r_factor and contract in stated.equalisations:
                cum_price = None
                payment = stated.equalisations[contract]
        price = cum_price
        if r_factor and cum_price is not None:
            price = self.adjustment.settlement_price(cum_price)
            payment = equalisation(before, after, r_factor, cum_price) if self.equalises else None
            if price is not None and (
                theirs := self.taken.get(("settlement_price", before.version, state.expiry, cum_price, price))
            ):
                computed = (computed or Computed()).model_copy(update={"settlement_price": price})
                price = theirs
        return SeriesAdjusted(
            series=series.listing.series,
            product=state.product,
            ref=state.ref,
            code=self.affected.code,
            expiry=state.expiry,
            call_put=state.call_put,
            action=self.basis.action,
            ex_date=self.adjustment.ex_date,
            r_factor=r_factor,
            before=before,
            after=after,
            cum_price=cum_price,
            settlement_price=price,
            equalisation=payment,
            supersedes=series.last_adjustment_by(self.basis.action) if series.void_steps else None,
            computed=computed,
            estimated=self.is_estimate,
            currency=self.affected.specification.currency,
        )

    def _warn(self, found: list[tuple[Series, SeriesAdjusted]], warnings: list[str]) -> None:
        if self.affected.specification.is_option and not self.equalises:
            return
        unpriced = [
            series.on(event.ex_date).label
            for series, event in found
            if event.cum_price is None
            and event.equalisation is None
            and not series.listing.generated
            and (event.r_factor or not event.call_put)
        ]
        if unpriced:
            unknown = "equalisation" if self.equalises else "settlement price"
            day = self.affected.last_cum_day
            warnings.append(
                warning(
                    "price_unknown", f"No settlement price on {day} for {some_of(unpriced)}: the {unknown} is unknown."
                )
            )


def fair_values(books: Books, basis: Basis, affected: AffectedProduct) -> list[tuple[Series, Decimal | None]]:
    """From Eurex's table, or else the ones that were given before."""
    problems = Problems()
    values = {}
    if basis.fair_values is None:
        values = {series.key: _earlier_fair_value(series, basis.action) for series, _ in affected.live}
    matcher = Matcher(affected.states, books.calendar(affected.product.key))
    for row in basis.fair_values or []:
        with problems.gather(file=row.file, line=row.line):
            state = matcher.find(row) if row.product in (None, affected.code) else None
            if state:
                check_currency(row, affected.specification)
            if state and values.setdefault(state.id, row.settlement_price) != row.settlement_price:
                raise refusal(
                    f"{state.label} has two fair values", "Keep one row", "settlement_price", code="rows_disagree"
                )
    found = [(series, values.get(series.key)) for series, _ in affected.live]
    if not basis.is_redo and (lacking := without_value(basis, affected, found)):
        cause = f"{lacking} of {affected.code} may have open interest, and no fair value"
        remedy = Advice("Give Eurex's fair values as a series table", giving(fair_values=ASKED))
        problems.add(cause, remedy, "fair_values", code="fair_values_needed")
    problems.refuse_if_any()
    return found


def without_value(basis: Basis, affected: AffectedProduct, found: list[tuple[Series, Decimal | None]]) -> str:
    """Names those that someone may hold. Eurex's table lists all that are held, so unknown open interest trusts it."""
    needs_one = affected.is_held if basis.inputs.fair_values else affected.may_be_held
    pairs = zip(affected.live, found, strict=True)
    return some_of([state.label for (series, state), (_, value) in pairs if value is None and needs_one(series, state)])


def _earlier_fair_value(series: Series, action: str) -> Decimal | None:
    given = [step.event for step in series.void_steps + series.steps if step.action == action]
    return next((event.fair_value for event in reversed(given) if isinstance(event, SeriesClosedOut)), None)
