"""Corrects and revokes adjustments. Both add events; neither edits one."""

from dataclasses import dataclass, replace
from datetime import date

from domain.action import CorporateAction
from domain.books import Books
from domain.errors import refusal, some_of
from domain.events.action import ActionRevoked
from domain.events.base import Event
from domain.events.series import SeriesAdjusted, SeriesClosedOut
from domain.notice import Notice
from domain.procedures.apply import Earlier, Instruction, perform
from domain.procedures.lookup import check_code_is_free, products_on_share, require_action, require_product
from domain.procedures.standard_series import still_generated
from domain.product import Product, action_of


@dataclass
class _Plan:
    """How one action is to be done again."""

    action: CorporateAction
    notice: Notice
    instruction: Instruction
    revocation: tuple[date, str] | None


def correct(books: Books, action: CorporateAction, instruction: Instruction) -> list[str]:
    """Replace an adjustment back to its ex-date. Returns the later actions that were redone on top of it."""
    if not action.applied or not action.was_in_force:
        raise action.wrong_state("corrected")
    return _restate(books, _Plan(action, action.notice, instruction, _revocation(action)))


def undo_revocation(books: Books, action: CorporateAction) -> list[str]:
    if not action.applied:
        raise action.wrong_state("put back in force")
    return _restate(books, _Plan(action, action.applied.notice, Instruction(), None)) if action.revoked else []


def revoke(books: Books, action: CorporateAction, day: date, reason: str) -> None:
    if action.revoked and action.revoked.effective == day:
        return
    if not action.applied or action.revoked:
        raise action.wrong_state(f"revoked from {day}")
    ex_date = action.applied.effective
    if day < ex_date:
        raise refusal(f"{action.key} holds only from {ex_date}", "Give that day or a later one", "--date")
    products = _products_of(books, action)
    for product in products:
        for later in (require_action(books, key) for key in product.changed_by_since(ex_date) if key != action.key):
            if later.status_on(day) != "revoked":
                cause = f"{later.key} has changed {product.on(day).specification.code} since, and rests on {action.key}"
                raise refusal(cause, f"Revoke {later.key} first, from {day} or an earlier day", "action")
    if day == ex_date:
        # It never held, so it must leave no step that a missed action would have to slip underneath.
        _undo(books, action)
    for product in products:
        if day > ex_date:
            product.restore(action.key, day, "revocation")
        _restore_series(books, product, action.key, ex_date, day)
        check_code_is_free(books, product)
    action.record(ActionRevoked(action=action.key, effective=day, reason=reason))


def _restore_series(books: Books, product: Product, action: str, ex_date: date, day: date) -> None:
    everything, kept = books.series_of(product.key), []
    standard = [series for series in everything if series.listing.action == action]
    marks = books.marks(product.key, date.max, [series.number for series in standard])
    for series in everything:
        if series.step_of(action) and series.listing.expiry >= day:
            series.restore(action, day, "revocation")
    for series in standard:
        if series.on(day).status == "withdrawn" or series.listing.expiry < day:
            continue
        if marks.open_interest.get(series.number, (day, 0))[1]:
            kept.append(series.on(day).label)
        else:
            series.withdraw(day, action)
    if kept:
        books.warnings.append(
            f"{some_of(kept)} came with {action} on {ex_date}, and stay because they have open interest."
        )


def _revocation(action: CorporateAction) -> tuple[date, str] | None:
    return (action.revoked.effective, action.revoked.reason) if action.revoked else None


def _products_of(books: Books, action: CorporateAction) -> list[Product]:
    assert action.applied is not None
    return [require_product(books, decision.product) for decision in action.applied.decisions]


def _restate(books: Books, first: _Plan) -> list[str]:
    """Take off the action and all that rests on it, then do them again in order."""
    plans, products = _chain(books, first)
    before = _outcome(books, plans, products)
    earlier = {}
    for plan in sorted(
        plans, key=lambda plan: plan.action.applied.effective if plan.action.applied else date.min, reverse=True
    ):
        earlier[plan.action.key] = _undo(books, plan.action)
    # On one day, revocations come first, the latest action's before the others'.
    work = [((plan.notice.ex_date, 1, 0), plan, False) for plan in plans]
    for plan in (plan for plan in plans if plan.revocation):
        assert plan.revocation is not None
        day = max(plan.revocation[0], plan.notice.ex_date)
        work.append(((day, 2 if day == plan.notice.ex_date else 0, -plan.notice.ex_date.toordinal()), plan, True))
    for (day, _, _), plan, is_revocation in sorted(work, key=lambda item: item[0]):
        if is_revocation and plan.revocation:
            revoke(books, plan.action, day, plan.revocation[1])
        else:
            perform(books, plan.action, plan.notice, plan.instruction, earlier[plan.action.key])
    for product in products:
        for plan in (plan for plan in plans if not any(product is each for each in _products_of(books, plan.action))):
            for series in still_generated(books, product.key, plan.action.key):
                series.withdraw()
    if _outcome(books, plans, products) == before:
        books.discard()
        return []
    return [plan.action.key for plan in plans[1:]]


def _chain(books: Books, first: _Plan) -> tuple[list[_Plan], list[Product]]:
    assert first.action.applied is not None
    plans, start = {first.action.key: first}, min(first.notice.ex_date, first.action.applied.effective)
    products = {product.key: product for product in products_on_share(books, first.notice)}
    while True:
        products |= {product.key: product for plan in plans.values() for product in _products_of(books, plan.action)}
        later = {action_of(step) for product in products.values() for step in product.steps if step.effective >= start}
        found = [require_action(books, key) for key in sorted(key for key in later if key and key not in plans)]
        if not found:
            return list(plans.values()), list(products.values())
        for action in found:
            assert action.applied is not None
            # Its close was judged when it was given; corrected strikes must not put it in doubt now.
            plans[action.key] = _Plan(action, action.applied.notice, Instruction(is_redone=True), _revocation(action))
            start = min(start, action.applied.effective)


def _undo(books: Books, action: CorporateAction) -> Earlier:
    assert action.applied is not None
    earlier, ex_date = Earlier(action.applied), action.applied.effective
    for product in _products_of(books, action):
        if any(action_of(step) == action.key for step in product.steps):
            product.restore(action.key, ex_date, "correction")
        for series in books.series_of(product.key):
            for step in series.void_steps + series.steps:
                if step.action == action.key and type(step.event) is SeriesAdjusted:
                    earlier.adjustments[series.id] = series.id_of(step)
                elif step.action == action.key and type(step.event) is SeriesClosedOut:
                    earlier.fair_values[series.key] = step.event.fair_value
            if any(step.action == action.key for step in series.steps):
                series.restore(action.key, ex_date, "correction")
    return earlier


def _apart_from_lineage(event: Event) -> Event:
    return replace(event, supersedes=None) if type(event) is SeriesAdjusted and event.supersedes else event


def _outcome(books: Books, plans: list[_Plan], products: list[Product]) -> list[object]:
    """Everything that a correction could change, to tell one that changes nothing."""
    outcome: list[object] = []
    for action in (plan.action for plan in plans):
        applied = action.applied
        assert applied is not None
        inputs = applied.inputs.model_copy(update={"adjust": (), "skip": ()})
        outcome.append((applied.notice, inputs, applied.decisions, action.revoked))
    for product in products:
        outcome.append((product.listed_on, sorted(map(repr, product.steps))))
        for series in books.series_of(product.key):
            steps = sorted(series.steps, key=lambda step: (step.day, step.action or "", type(step.event).__name__))
            outcome.append((series.listing, [_apart_from_lineage(step.event) for step in steps]))
    return outcome
