"""What an adjustment means for each position: its terms, and what changes hands."""

from datetime import date
from decimal import Decimal
from functools import reduce
from typing import NamedTuple

from domain.action import CorporateAction
from domain.calendar import DAY
from domain.contracts import SeriesState, Specification, Terms
from domain.errors import NotFound, Problem, Problems, quoted, refusal, some_of
from domain.events.series import SeriesAdjusted, SeriesClosedOut
from domain.listing.matching import Matcher, check_currency, contradictions
from domain.listing.rows import SeriesRow, Tables
from domain.lookup.books import Books
from domain.lookup.names import product_named, require_product, require_series, series_named
from domain.positions.amounts import per_position, position_value
from domain.rounding import EXACT


class Priced(NamedTuple):
    """Sums are for the whole position.

    The holder pays a positive `equalisation`, and receives a positive `close_out`.
    """

    account: str | None
    quantity: int
    series: SeriesState
    product: Specification
    is_adjusted: bool
    old: Terms
    new: Terms
    old_price: Decimal | None = None
    new_price: Decimal | None = None
    variation_margin_base: Decimal | None = None
    equalisation: Decimal | None = None
    close_out: Decimal | None = None
    lacks: str | None = None  # the sum for which a price is missing


class Assessment(NamedTuple):
    priced: list[Priced]
    not_in_book: list[tuple[SeriesRow, str]]
    not_affected: int


def impact_of(books: Books, action: CorporateAction, positions: Tables, problems: Problems) -> Assessment:
    book, priced, lacking, others = _Positions(books, action), [], [], 0
    for row in positions.series:
        with problems.gather(file=row.file, line=row.line):
            try:
                state = book.series_of(row, row.file in positions.from_eurex)
            except NotFound as error:
                lacking.append((row, error.problems[0].cause))
                continue
            if state:
                priced.append(book.price(row, state))
            else:
                others += 1
    problems.refuse_if_any()
    books.warnings += [f"{others} rows are for products that {action.key} does not touch."] * bool(others)
    if unpriced := [each.series.label for each in priced if each.lacks]:
        books.warnings.append(f"A price is lacking for {some_of(unpriced)}, so what changes hands there is unknown.")
    if action.revoked:
        books.warnings.append(
            f"{action.key} was revoked from {action.revoked.effective}. These are the figures of its ex-date."
        )
    return Assessment(priced, lacking, others)


class Total(NamedTuple):
    account: str | None
    currency: str
    positions: int
    variation_margin_base: Decimal | None
    equalisation: Decimal | None
    close_out: Decimal | None


def totals_of(priced: list[Priced]) -> list[Total]:
    """By account and currency. A sum that would lack a position's share is no sum."""
    groups: dict[tuple[str | None, str], list[Priced]] = {}
    for each in priced:
        groups.setdefault((each.account, each.product.currency), []).append(each)
    names = ("variation_margin_base", "equalisation", "close_out")
    return [Total(*key, len(group), *(_sum(group, name) for name in names)) for key, group in groups.items()]


def _sum(group: list[Priced], name: str) -> Decimal | None:
    figures = [figure for each in group if (figure := getattr(each, name)) is not None]
    return reduce(EXACT.add, figures) if figures and all(each.lacks != name for each in group) else None


def _lacking(cause: str) -> NotFound:
    return NotFound(Problem(cause, "Check the row, or import the series first", code="no_such_series"))


class _Positions:
    def __init__(self, books: Books, action: CorporateAction) -> None:
        self.books, self.applied = books, action.adjustment
        self.ex_date = self.applied.effective
        self.days = (self.ex_date - DAY, self.ex_date)  # A file may be from before or after the adjustment.
        self.matchers = {
            each.product: [self._matcher(each.product, day) for day in self.days] for each in self.applied.decisions
        }

    def _matcher(self, product: str, day: date) -> Matcher:
        states = self.books.states(product, day, self.applied.last_cum_day)
        return Matcher((each for each in states if each.listed_on <= day), self.books.calendar())

    def series_of(self, row: SeriesRow, from_eurex: bool) -> SeriesState | None:
        """None if it is in a product outside the action."""
        if row.ref and (found := self._by_ref(row)):
            return found if found.product in self.matchers else None
        if not row.product or not row.expiry:
            if not row.ref:
                raise refusal("the row names no series", "Give a ref, or the series' terms", "ref", code="blank")
            raise _lacking(f"the book has no series {quoted(row.ref)}")
        product = product_named(self.books, row.product, self.days[0])
        if not product and not from_eurex:
            raise _lacking(f"the book has no product {row.product}")
        return self._by_terms(row, self.matchers[product.key]) if product and product.key in self.matchers else None

    def _by_ref(self, row: SeriesRow) -> SeriesState | None:
        own = (matcher.by_ref.get(row.ref or "") for matchers in self.matchers.values() for matcher in matchers)
        known = next(filter(None, own), None)
        series = series_named(self.books, known.id if known else row.ref or "")
        if not series or series.is_withdrawn:
            return None
        states = [series.on(day) for day in self.days]
        dated = Matcher(states[:1], self.books.calendar()).dated(row)
        if all(wrong := [contradictions(dated, state) for state in states]):
            cause = f"{states[0].label} has other terms than the row"
            raise refusal(cause, "Check the ref and the terms", wrong[0][0], code="contradicts_book")
        return states[0]

    def _by_terms(self, row: SeriesRow, matchers: list[Matcher]) -> SeriesState:
        found = {each.number: each for matcher in matchers for each in matcher.fitting(matcher.dated(row))}
        # Nobody held a series on the last cum day that came only with the ex-date.
        held = [each for each in found.values() if each.listed_on < self.ex_date] or list(found.values())
        if len(held) > 1:
            cause = f"the row fits {' and '.join(each.label for each in held)}, before or after the adjustment"
            raise refusal(cause, "Add the version or a ref", code="ambiguous_row")
        if not held:
            raise _lacking(f"{row.product} has no series with these terms")
        return held[0]

    def price(self, row: SeriesRow, state: SeriesState) -> Priced:
        step, contracts = require_series(self.books, state.id).step_of(self.applied.action), row.quantity or 0
        product = require_product(self.books, state.product).on(self.days[0]).specification
        check_currency(row, product)
        priced = Priced(row.account, contracts, state, product, step is not None, state.terms, state.terms)
        if step and isinstance(step.event, SeriesAdjusted):
            return self._adjusted(priced, step.event)
        return self._closed_out(priced, step.event) if step and isinstance(step.event, SeriesClosedOut) else priced

    def _adjusted(self, priced: Priced, event: SeriesAdjusted) -> Priced:
        is_option, contracts = priced.product.is_option, priced.quantity
        needs_price = not is_option or (
            event.r_factor is not None and self.applied.notice.terms.equalises(self.ex_date)
        )
        return priced._replace(
            old=event.before,
            new=event.after,
            old_price=event.cum_price,
            new_price=event.settlement_price,
            variation_margin_base=None
            if is_option
            else position_value(contracts, event.after.contract_size, event.settlement_price),
            equalisation=per_position(contracts, event.equalisation),
            lacks=("equalisation" if is_option else "variation_margin_base")
            if needs_price and event.cum_price is None
            else None,
        )

    def _closed_out(self, priced: Priced, event: SeriesClosedOut) -> Priced:
        """An option's holder gets its fair value. A future's has had margin up to the last price, and gets the rest."""
        state, day = priced.series, self.applied.last_cum_day
        last = self.books.marks(state.product, day, [state.number]).price_on(state.number, day)
        base = Decimal(0) if priced.product.is_option else last
        due = None if event.fair_value is None or base is None else EXACT.subtract(event.fair_value, base)
        return priced._replace(
            old_price=last,
            new_price=event.fair_value,
            close_out=position_value(priced.quantity, state.contract_size, due),
            lacks="close_out" if due is None else None,
        )
