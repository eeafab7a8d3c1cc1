"""Plans an applied action twice, on the facts known then and on those known now, so that the two can be compared."""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from domain.action import CorporateAction
from domain.adjusting.affected import AffectedProduct
from domain.adjusting.basis import Basis, as_applied, inputs_kept
from domain.adjusting.order import cutoff_of
from domain.adjusting.plan import Plan, ProductPlan, make_plan
from domain.adjusting.restore import ending_with, held_among
from domain.adjusting.standard_series import brought_by, expiries_to_generate, still_generated
from domain.calendar import DAY
from domain.errors import Problems, Refused, some_of
from domain.events.series import SeriesAdjusted, SeriesWithdrawn
from domain.lookup.books import Books
from domain.lookup.cum_days import cum_days_before
from domain.lookup.share import reach
from domain.product import Product


class Effect(NamedTuple):
    """What an action does to one product. `series` has the figures by series id.

    `placeholders` are the ids of the generated series that it reaches. `orphans` are expiries that only its own have.
    """

    code: str
    reason: str
    is_undecided: bool
    on_product: dict[str, object]
    series: dict[str, tuple[object, ...]]
    placeholders: set[str]
    orphans: set[date]

    @property
    def is_nothing(self) -> bool:
        return not (self.is_undecided or self.on_product or self.series)


class Outcome(NamedTuple):
    """The effects of a plan by product id, or the `obstacles` that keep the rules from deciding at all."""

    ex_date: date
    r_factor: Decimal | None
    effects: dict[str, Effect]
    obstacles: tuple[str, ...] = ()


def as_decided(books: Books, action: CorporateAction) -> Outcome:
    """`books` is the book as the deciding commit knew it."""
    return _outcome(books, action, as_applied(action.adjustment, cutoff_of(books, action, action.adjustment.effective)))


def as_known(books: Books, action: CorporateAction) -> Outcome:
    notice = action.notice
    cutoff = cutoff_of(books, action, action.adjustment.effective)
    try:
        notice.last_cum_day(books.calendar())
    except Refused as refused:
        return Outcome(notice.ex_date, None, {}, (refused.problems[0].cause,))
    cutoff = cutoff._replace(day=notice.ex_date)
    basis = replace(
        as_applied(action.adjustment, cutoff),
        notice=notice,
        cum_days=cum_days_before(books, notice.ex_date, reach(books, notice, cutoff).everything),
        inputs=inputs_kept(books, action),
    )
    return _outcome(books, action, basis)


def _outcome(books: Books, action: CorporateAction, basis: Basis) -> Outcome:
    reached = reach(books, basis.notice, basis.cutoff)
    products = AffectedProduct.all_in(books, reached, action.key, basis.cutoff, basis.cum_days)
    products = [product for product in products if product.product.listed_on < basis.cutoff.day]
    try:
        plan = make_plan(books, basis, reached.isins, products, Problems())
    except Refused as refused:
        return Outcome(basis.cutoff.day, None, {}, tuple(problem.cause for problem in refused.problems))
    effects = {product.affected.product.key: _effect(books, action, plan, product) for product in plan.products}
    return Outcome(basis.cutoff.day, plan.working.r_factor if plan.working else None, effects)


def _effect(books: Books, action: CorporateAction, plan: Plan, planned: ProductPlan) -> Effect:
    decision = planned.decision
    notice = plan.basis.notice
    product = planned.affected.product
    on_product: dict[str, object] = planned.affected.specification.changes_to(planned.reference)
    if decision.adjusted:
        on_product |= {
            "adjusted": True,
            "standard_size": planned.standard_size,
            "review": notice.review_quoting_parameters,
        }
        if not (planned.reference.is_option):
            on_product |= {"halt_needs_successor": notice.halt_needs_successor}
    if decision.adjusted or "code" in on_product or planned.adjustments:
        on_product["last_cum_day"] = planned.affected.last_cum_day  # Its holders of that day are booked.
    if planned.ends:
        on_product["ends"] = True
    if action.revoked and (held := _misjudged_at_revocation(books, action, product)):
        on_product["held"] = held
    series = {listed.key: _figures(event) for listed, event in planned.adjustments}
    series |= {listed.key: (fair_value,) for listed, fair_value in planned.fair_values}
    generated_expiries = {
        listed.listing.expiry for listed in still_generated(brought_by(books, product.key, action.key, notice.ex_date))
    }
    placeholders = {listed.key for listed, _ in planned.affected.live if listed.listing.generated}
    orphans = generated_expiries - expiries_to_generate(plan, planned)
    return Effect(decision.code, decision.reason, decision.provisional, on_product, series, placeholders, orphans)


def _figures(event: SeriesAdjusted) -> tuple[object, ...]:
    return event.before, event.after, event.settlement_price, event.equalisation


def _misjudged_at_revocation(books: Books, action: CorporateAction, product: Product) -> str:
    """The standard series that its revocation withdrew though they had open interest, or kept without any."""
    assert action.revoked is not None
    day = action.revoked.effective
    series = books.series_of(product.key, action.adjustment.effective)
    gone = [listed for listed in series if any(step.action == action.key for step in listed.steps_of(SeriesWithdrawn))]
    ending = ending_with(books, product, action, day)
    held = held_among(books, product, gone + ending, day)
    kept = {listed.number: listed for listed in ending if listed.on(day).lives_into(day + DAY) and listed not in held}
    eve = books.marks(product.key, day - DAY, [*kept, *(listed.number for listed in gone)])
    lost = [listed for listed in gone if listed in held or (not listed.brought_by and eve.is_held(listed.number))]
    marks = books.marks_through_time(product.key, kept)
    idle = [
        listed
        for number, listed in kept.items()
        if not eve.is_held(number) and not any(mark.day >= day and mark.open_interest for mark in marks.get(number, ()))
    ]
    return some_of([listed.key for listed in lost + idle])
