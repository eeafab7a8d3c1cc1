"""Gathers an action's products and the operator's inputs, runs the guards on them, and has the plan made."""

from domain.action import CorporateAction
from domain.adjusting import guards
from domain.adjusting.affected import AffectedProduct
from domain.adjusting.basis import Basis, Instruction, as_applied, inputs_from, inputs_kept
from domain.adjusting.order import cutoff_of
from domain.adjusting.plan import Plan, currency_of, make_plan, prices_of
from domain.contracts import Cutoff
from domain.errors import Problems, refusal
from domain.lookup.books import Books
from domain.lookup.cum_days import CumDays, as_recorded, cum_days_before
from domain.lookup.share import reach
from domain.remedies import Advice, Step


def plan_for(books: Books, action: CorporateAction, instruction: Instruction | None, later_that_day: set[str]) -> Plan:
    """Without an instruction, as it was applied before."""
    notice = action.notice if instruction else action.notice_in_force
    problems = Problems()
    cutoff = Cutoff(notice.ex_date, cutoff_of(books, action, notice.ex_date).to_come | later_that_day)
    reached = reach(books, notice, cutoff)
    if instruction:
        notice.last_cum_day(books.calendar())  # refuses an ex-date on which Eurex is closed
        cum_days = cum_days_before(books, notice.ex_date, reached.everything)
    else:
        cum_days = as_recorded(action.adjustment)
    products = AffectedProduct.all_in(books, reached, action.key, cutoff, cum_days)
    if instruction and instruction.by_latest_marks:
        for product in products:
            product.marks = product.marks.carried_to(product.last_cum_day, product.states)
    if instruction:
        basis = _as_instructed(books, action, instruction, products, cum_days, cutoff)
        _guard(books, basis, instruction, products, problems)
    else:
        basis = as_applied(action.adjustment, cutoff)  # Its close was judged when it was given.
    return make_plan(books, basis, reached.isins, products, problems)


def _as_instructed(
    books: Books,
    action: CorporateAction,
    instruction: Instruction,
    products: list[AffectedProduct],
    cum_days: CumDays,
    cutoff: Cutoff,
) -> Basis:
    applied, notice = action.applied, action.notice
    if not products and not applied:
        remedy = Advice("Import its products and series first, or drop the action", Step.CANCEL.on(action.key))
        raise refusal(f"the book has no product on {notice.isin}", remedy, "isin", code="no_product_on_share")
    kept = inputs_kept(books, action)
    inputs = inputs_from(instruction, currency_of(products) or (kept.close.currency if kept.close else None), kept)
    return Basis(
        action.key,
        notice,
        cum_days,
        cutoff,
        inputs,
        force=instruction.force or bool(applied and applied.forced and applied.inputs.close == inputs.close),
        earlier_decisions={decision.product: decision for decision in applied.decisions} if applied else {},
        published=instruction.published,
        fair_values=instruction.fair_values,
    )


def _guard(
    books: Books, basis: Basis, instruction: Instruction, products: list[AffectedProduct], problems: Problems
) -> None:
    with problems.gather():
        guards.check_named_products(books, basis.notice, {product.code for product in products})
    guards.check_instruction(instruction, basis.notice, products, problems)
    with problems.gather():
        if basis.inputs.close:
            books.warnings += guards.check_close(products, prices_of(basis, products), basis.force)
    guards.warn_of_order(books, basis.notice, products)
    guards.warn_of_no_bidder(books, basis.notice)
