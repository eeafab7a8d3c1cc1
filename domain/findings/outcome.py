"""What today's rules make of an applied action's facts, in a form in which two sets of facts can be compared."""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from domain.action import CorporateAction
from domain.books import Books
from domain.calendar import DAY
from domain.errors import Problems, Refused, some_of
from domain.events.series import SeriesAdjusted
from domain.procedures.basis import Basis, as_applied, inputs_kept
from domain.procedures.chain import turn_of
from domain.procedures.cum import CumProduct
from domain.procedures.plan import Plan, ProductPlan, make_plan
from domain.procedures.revocation import held_among
from domain.procedures.standard_series import brought_by, expiries_to_generate, new_standard_series, still_generated
from domain.share import reach


class Effect(NamedTuple):
    """What an action does to one product. `series` is by id. `orphans` are expiries that only its guesses have."""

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
    """`obstacles` say why the rules cannot decide at all. `effects` is by product id."""

    ex_date: date
    r_factor: Decimal | None
    effects: dict[str, Effect]
    obstacles: tuple[str, ...] = ()


def as_decided(books: Books, action: CorporateAction) -> Outcome:
    """`books` is the book as the deciding commit knew it."""
    return _outcome(books, action, as_applied(action.adjustment, turn_of(books, action, action.adjustment.effective)))


def as_known(books: Books, action: CorporateAction) -> Outcome:
    notice, turn = action.notice, turn_of(books, action, action.adjustment.effective)
    try:
        last_cum_day = notice.last_cum_day(books.calendar())
    except Refused as refused:
        return Outcome(notice.ex_date, None, {}, (refused.problems[0].cause,))
    basis = replace(
        as_applied(action.adjustment, turn._replace(day=notice.ex_date)),
        notice=notice,
        last_cum_day=last_cum_day,
        inputs=inputs_kept(books, action, last_cum_day),
    )
    return _outcome(books, action, basis)


def _outcome(books: Books, action: CorporateAction, basis: Basis) -> Outcome:
    reached = reach(books, basis.notice, basis.turn)
    products = CumProduct.all_in(books, reached, action.key, basis.turn, basis.last_cum_day)
    products = [each for each in products if each.product.listed_on < basis.turn.day]
    try:
        plan = make_plan(books, basis, reached.isins, products, Problems())
    except Refused as refused:
        return Outcome(basis.turn.day, None, {}, tuple(problem.cause for problem in refused.problems))
    effects = {each.cum.product.key: _effect(books, action, plan, each) for each in plan.products}
    return Outcome(basis.turn.day, plan.working.r_factor if plan.working else None, effects)


def _effect(books: Books, action: CorporateAction, plan: Plan, planned: ProductPlan) -> Effect:
    decision, notice, product = planned.decision, plan.basis.notice, planned.cum.product
    on_product: dict[str, object] = planned.cum.specification.changes_to(planned.reference)
    if decision.adjusted:
        on_product |= {
            "adjusted": True,
            "standard_size": planned.standard_size,
            "review": notice.review_quoting_parameters,
        }
        on_product |= {} if planned.reference.is_option else {"halt_needs_successor": notice.halt_needs_successor}
    if planned.ends:
        on_product["ends"] = True
    if action.revoked and (held := _misjudged_at_revocation(books, action, plan, planned)):
        on_product["held"] = held
    series = {each.key: _figures(event) for each, event in planned.adjustments}
    series |= {each.key: (fair_value,) for each, fair_value in planned.fair_values}
    guessed = {
        each.listing.expiry for each in still_generated(brought_by(books, product.key, action.key, notice.ex_date))
    }
    placeholders = {each.key for each, _ in planned.cum.live if each.listing.generated}
    orphans = guessed - expiries_to_generate(plan, planned)
    return Effect(decision.code, decision.reason, decision.provisional, on_product, series, placeholders, orphans)


def _figures(event: SeriesAdjusted) -> tuple[object, ...]:
    return event.before, event.after, event.settlement_price, event.equalisation


def _misjudged_at_revocation(books: Books, action: CorporateAction, plan: Plan, planned: ProductPlan) -> str:
    """The standard series that its revocation withdrew though they had open interest, or kept without any."""
    assert action.revoked is not None
    day, product = action.revoked.effective, planned.cum.product
    brought = new_standard_series(books, plan, planned, day)
    held = held_among(books, product, brought, day)
    lost = [each for each in held if any(step.action == action.key for step in each.steps)]
    kept = {each.number: each for each in brought if each.on(day).lives_into(day + DAY) and each not in held}
    eve, marks = books.marks(product.key, day - DAY, kept), books.marks_through_time(product.key, kept)
    idle = [
        each
        for number, each in kept.items()
        if not eve.is_held(number) and not any(mark[0] >= day and mark[2] for mark in marks.get(number, ()))
    ]
    return some_of([each.key for each in lost + idle])
