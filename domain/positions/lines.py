"""What an action does to one position. `impact`, `post` and `check` all ask here.

With R 0.9, a call's size of 100 becomes 111, which is worth 111 × 0.9 = 99.9 old shares. At a price of 12 the holder
has lost 1.20, so the equalisation is −1.20. A `Change` has that for one contract, and a `Line` for the position.
"""

from datetime import date
from decimal import Decimal
from operator import attrgetter
from typing import Literal, NamedTuple, Self

from domain.calendar import DAY
from domain.contracts import CallPut, Cutoff, SeriesState, Terms
from domain.events.action import ActionApplied
from domain.events.bookings import BookingIssued, LineKind, Position
from domain.events.product import ProductRenamed
from domain.events.series import SeriesAdjusted, SeriesClosedOut, SeriesRestored
from domain.lookup.books import Books
from domain.lookup.cum_days import as_recorded
from domain.lookup.names import require_product
from domain.lookup.rows import SeriesRow
from domain.positions.amounts import per_position
from domain.product import Product
from domain.rounding import EXACT, readable
from domain.series import Series
from domain.terms import basket

NO_CASH = Decimal("0.00")
Amount = Literal["variation_margin_base", "equalisation", "close_out"]


class Change(NamedTuple):
    """What happens to one contract of a series. Amounts are unrounded. `lacks` names one that has no price."""

    kind: LineKind
    effective: date
    series: SeriesState
    product: str
    new_product: str
    currency: str
    after: Terms
    has_step: bool = False
    old_price: Decimal | None = None
    new_price: Decimal | None = None
    variation_margin_base: Decimal | None = None
    equalisation: Decimal | None = None
    close_out: Decimal | None = None
    r_factor: Decimal | None = None
    lacks: Amount | None = None

    @property
    def needs_a_line(self) -> bool:
        return self.has_step or self.new_product != self.product


class Line(NamedTuple):
    """A booking line before it has an id. The fields are those of `BookingIssued`.

    The holder pays a positive `equalisation`, and receives a positive `close_out`.
    """

    kind: LineKind
    effective: date
    action: str
    company: str
    ex_date: date
    estimated: bool
    account: str | None
    position_id: str | None
    quantity: int
    series: str
    ref: str | None
    product: str
    new_product: str
    currency: str
    before: Terms
    after: Terms
    old_settlement_price: Decimal | None
    new_settlement_price: Decimal | None
    variation_margin_base: Decimal | None
    equalisation: Decimal | None
    close_out: Decimal | None
    cash: Decimal
    expiry: date | None
    call_put: CallPut | None
    share_isin: str | None
    r_factor: Decimal | None

    @classmethod
    def of(cls, issued: BookingIssued) -> Self:
        return cls._make(_FIELDS(issued))

    @property
    def substance(self) -> tuple[object, ...]:
        """What the back office books, as its file has it. A line stays right when a name changes."""
        before, after = self.before, self.after
        old = before.strike, before.version, before.contract_size
        new = after.strike, after.version, after.contract_size
        return _FIGURES(self), old, new, basket_text(after)

    @property
    def holding(self) -> tuple[str | None, str]:
        """The account and the series. A reversal and its replacement have the same."""
        return self.account, self.series

    def reversed(self) -> Self:
        def negated(amount: Decimal | None) -> Decimal | None:
            return None if amount is None else EXACT.minus(amount)

        return self._replace(
            kind="reversal",
            product=self.new_product,
            new_product=self.product,
            before=self.after,
            after=self.before,
            old_settlement_price=self.new_settlement_price,
            new_settlement_price=self.old_settlement_price,
            variation_margin_base=negated(self.variation_margin_base),
            equalisation=negated(self.equalisation),
            close_out=negated(self.close_out),
            cash=EXACT.minus(self.cash),
        )


_FIELDS = attrgetter(*Line._fields)
_FIGURES = attrgetter(
    "kind", "effective", "ex_date", "estimated", "account", "position_id", "quantity", "series", "product",
    "new_product", "currency", "old_settlement_price", "new_settlement_price", "variation_margin_base", "equalisation",
    "close_out", "cash",
)  # fmt: skip


def basket_text(terms: Terms) -> str | None:
    """What one contract delivers of other shares, and of its own if that is not its size: "12.5 DE000EXD0012"."""
    if not terms.basket and not terms.first_share:
        return None
    parts = (terms.first_share, *terms.basket) if terms.first_share else terms.basket
    return "; ".join(f"{readable(basket.quantity(part, terms.contract_size))} {part.isin}" for part in parts)


def line_for(applied: ActionApplied, change: Change, held: Position | SeriesRow | BookingIssued) -> Line:
    """100 calls with an equalisation of −1.20 each: the holder receives 120.00."""
    quantity = held.quantity or 0
    series = change.series
    equalisation = per_position(quantity, change.equalisation)
    close_out = per_position(quantity, change.close_out)
    return Line(
        kind=change.kind,
        effective=change.effective,
        action=applied.action,
        company=applied.notice.company,
        ex_date=applied.effective,
        estimated=applied.notice.terms.is_estimate,
        account=held.account,
        position_id=held.position_id,
        quantity=quantity,
        series=series.id,
        ref=series.ref,
        product=change.product,
        new_product=change.new_product,
        currency=change.currency,
        before=series.terms,
        after=change.after,
        old_settlement_price=change.old_price,
        new_settlement_price=change.new_price,
        variation_margin_base=per_position(quantity, change.variation_margin_base),
        equalisation=equalisation,
        close_out=close_out,
        cash=EXACT.subtract(close_out or NO_CASH, equalisation or NO_CASH),
        expiry=series.expiry,
        call_put=series.call_put,
        share_isin=applied.notice.isin,
        r_factor=change.r_factor,
    )


def described(books: Books, line: Line) -> Line:
    """With the fields that lines have had only since release 1.4.0, as far as the book knows them."""
    series, action = (None, None) if line.expiry else (books.series(line.series), books.action(line.action))
    if not series or not action:
        return line
    steps = (step.event for step in series.void_steps + series.steps if step.action == line.action)
    terms = (line.before, line.after)
    factors = (
        step.r_factor
        for step in steps
        if isinstance(step, SeriesAdjusted) and step.before in terms and step.after in terms
    )
    return line._replace(
        expiry=series.listing.expiry,
        call_put=series.listing.call_put,
        share_isin=action.notice_in_force.isin,
        r_factor=next(factors, None),
    )


def codes_around(product: Product, applied: ActionApplied) -> tuple[str, str]:
    """The product's code before the action, and after it."""
    old = next(decision.code for decision in applied.decisions if decision.product == product.key)
    renamings = (step for step in product.steps if isinstance(step, ProductRenamed) and step.action == applied.action)
    return old, next((renaming.new_code for renaming in renamings), old)


def adjustment_of(
    books: Books,
    applied: ActionApplied,
    cutoff: Cutoff,
    series: Series,
    by_latest_marks: bool = False,
    facts: Books | None = None,
) -> Change:
    """What the action does to one contract of the series. With `by_latest_marks`, that is an estimate."""
    product = require_product(books, series.listing.product)
    ex_date = applied.effective
    specification = product.before(cutoff).specification
    state = series.before(cutoff)
    old_code, new_code = codes_around(product, applied)
    change = Change("adjustment", ex_date, state, old_code, new_code, specification.currency, state.terms)
    step = series.step_of(applied.action)
    if step and isinstance(step.event, SeriesAdjusted):
        equalises = step.event.r_factor is not None and applied.notice.terms.equalises(ex_date)
        return _adjusted(change, step.event, specification.is_option, equalises)
    if step and isinstance(step.event, SeriesClosedOut):
        last_cum_day = as_recorded(applied).of(product.key)
        marks = (facts or books).marks(product.key, last_cum_day, [state.number])
        # Another action of the same ex-date may have adjusted the price first.
        is_latest = by_latest_marks or state.price_from == ex_date
        last = marks.price_of(state)[1] if is_latest else marks.price_on(state.number, last_cum_day)
        return _closed_out(change, step.event, specification.is_option, last)
    return change if state.lives_into(ex_date) else change._replace(new_product=old_code)


def _adjusted(change: Change, event: SeriesAdjusted, is_option: bool, equalises: bool) -> Change:
    price = event.settlement_price
    size = event.after.contract_size
    lacks: Amount | None = None
    if event.cum_price is None and event.equalisation is None and (equalises or not is_option):
        lacks = "equalisation" if is_option else "variation_margin_base"
    return change._replace(
        series=change.series.with_terms(event.before),
        after=event.after,
        has_step=True,
        old_price=event.cum_price,
        new_price=price,
        variation_margin_base=None if is_option or price is None else EXACT.multiply(size, price),
        equalisation=event.equalisation,
        r_factor=event.r_factor,
        lacks=lacks,
    )


def _closed_out(change: Change, event: SeriesClosedOut, is_option: bool, last: Decimal | None) -> Change:
    """An option's holder gets its fair value. A future's has had margin up to the last price, and gets the rest."""
    base = Decimal(0) if is_option else last
    change = change._replace(kind="close_out", has_step=True, old_price=last, new_price=event.fair_value)
    if event.fair_value is None or base is None:
        return change._replace(lacks="close_out")
    return change._replace(close_out=EXACT.multiply(change.after.contract_size, EXACT.subtract(event.fair_value, base)))


def restoration_of(books: Books, applied: ActionApplied, series: Series, day: date) -> Change:
    """What a revocation from `day` does. No rule says what is paid back, so nothing changes hands."""
    product = require_product(books, series.listing.product)
    state = series.on(day - DAY)
    specification = product.on(day - DAY).specification
    (old_code, new_code) = codes_around(product, applied)
    goes_back = old_code != new_code and state.lives_into(day)
    code = specification.code
    change = Change(
        "restoration", day, state, code, old_code if goes_back else code, specification.currency, state.terms
    )
    for event in (step.event for step in series.steps_of(SeriesRestored) if step.action == applied.action):
        assert isinstance(event, SeriesRestored)
        return change._replace(series=state.with_terms(event.before), after=event.after, has_step=True)
    return change
