"""Records a plan: on each product, on its series, and on the action."""

from typing import Any

from domain.action import CorporateAction
from domain.adjusting.order import order_number_on
from domain.adjusting.plan import Plan, ProductPlan
from domain.adjusting.standard_series import bring_standard_series
from domain.errors import Problems
from domain.events.action import ActionApplied, FactorDetermined
from domain.events.product import AdjustmentSkipped, ContractDiscontinued, ProductAdjusted
from domain.listing.cash_parts import adjust_keeping_cash_part
from domain.lookup.books import Books
from domain.lookup.rows import SeriesRow


def record_plan(books: Books, action: CorporateAction, plan: Plan, new_series: list[SeriesRow]) -> None:
    problems = Problems()
    order = order_number_on(books, action, plan.basis.notice.ex_date)
    for product in plan.products:
        _record_decision(books, plan, product)
        _record_series(plan, product)
        _record_reference_data(books, plan, product)
        with problems.gather():
            bring_standard_series(books, plan, product, new_series)
    problems.refuse_if_any()
    _record_action(action, plan, order)
    books.warnings += plan.warnings


def _record_decision(books: Books, plan: Plan, planned: ProductPlan) -> None:
    product = planned.affected.product
    decision = planned.decision
    notice = plan.basis.notice
    action = plan.basis.action
    about: dict[str, Any] = product.about(notice.ex_date) | {"action": action}
    if planned.takes_part:
        product.delete_orders(action, planned.affected.last_cum_day)
    if decision.adjusted:
        calendar = books.calendar(product.key)
        review = calendar.first_day_of_next_month(notice.ex_date) if notice.review_quoting_parameters else None
        product.record(
            ProductAdjusted(
                **about,
                r_factor=decision.r_factor,
                reason=decision.reason,
                series_count=len(planned.adjustments or planned.fair_values),
                status="discontinued" if planned.ends else "active" if planned.reference.is_option else "phasing_out",
                standard_size=planned.standard_size,
                halt_needs_successor=notice.halt_needs_successor,
                quoting_review_on=review,
                estimated=notice.terms.is_estimate,
            )
        )
    else:
        product.record(AdjustmentSkipped(**about, reason=decision.reason, basket_renamed=bool(planned.adjustments)))
    if planned.ends:
        product.record(ContractDiscontinued(**about))


def _record_series(plan: Plan, planned: ProductPlan) -> None:
    for series, adjustment in planned.adjustments:
        if series.steps:
            adjust_keeping_cash_part(series, adjustment, plan.basis.cutoff)
        else:
            series.adjust(adjustment)
    for series, fair_value in planned.fair_values:
        series.close_out(plan.basis.action, plan.basis.notice.ex_date, fair_value, planned.reference.currency)


def _record_reference_data(books: Books, plan: Plan, planned: ProductPlan) -> None:
    product = planned.affected.product
    ex_date = plan.basis.notice.ex_date
    if changes := planned.affected.specification.changes_to(planned.reference):
        new = product.on(ex_date).specification.model_copy(update=changes)
        product.change_reference_data(plan.basis.action, ex_date, new)
        books.add(product)


def _record_action(action: CorporateAction, plan: Plan, order: int) -> None:
    basis, working = plan.basis, plan.working
    if working:
        action.record(
            FactorDetermined(
                action=action.key,
                effective=basis.notice.ex_date,
                r_factor=working.r_factor,
                formula=working.formula,
                figures=working.figures,
                close=basis.inputs.close,
                other_close=basis.inputs.other_close,
            )
        )
    action.record(
        ActionApplied(
            action=action.key,
            effective=basis.notice.ex_date,
            notice=basis.notice,
            last_cum_day=basis.cum_days.last,
            inputs=basis.inputs,
            forced=basis.force,
            r_factor=working.r_factor if working else None,
            decisions=tuple(product.decision for product in plan.products),
            turn=order,
            replaces=action.applied_as,
        )
    )
