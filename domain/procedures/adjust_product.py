"""Carries out an action's decision on one product and its series."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction

from domain.adjustment import Adjustment
from domain.books import Books
from domain.errors import Problems, Refused, refusal, some_of
from domain.events.action import Decision
from domain.events.product import AdjustmentSkipped, ContractDiscontinued, OrdersDeleted, ProductAdjusted
from domain.events.series import SeriesAdjusted
from domain.notice import Notice
from domain.prices import Prices
from domain.procedures import standard_series
from domain.procedures.matching import Matcher
from domain.procedures.survey import Survey
from domain.rows import SeriesRow


@dataclass
class Order:
    """What holds for every product of one action. The last two fields carry over from before a correction."""

    action: str
    notice: Notice
    prices: Prices
    quoting_review_on: date | None
    generates: bool
    new_series: dict[str, list[SeriesRow]]
    fair_values: list[SeriesRow] | None
    superseded: dict[str, str] = field(default_factory=dict)
    earlier_fair_values: dict[str, Decimal | None] = field(default_factory=dict)


def carry_out(books: Books, order: Order, survey: Survey, decision: Decision, share_isin: str | None) -> None:
    product, notice, action = survey.product, order.notice, order.action
    ex_date, specification = notice.ex_date, survey.state.specification
    takes_part = product.listed_on < ex_date and (notice.covers(survey.code) or decision.adjusted)
    # After a takeover for cash there is no share left, so even a product without open interest ends.
    ends = notice.terms.kind == "cash_takeover" and takes_part and (decision.adjusted or not decision.overruled)
    if takes_part:
        product.record(OrdersDeleted(**product.about(survey.last_cum_day), action=action))
    if decision.adjusted:
        product.record(
            ProductAdjusted(
                **product.about(ex_date),
                action=action,
                r_factor=decision.r_factor,
                reason=decision.reason,
                series_count=len(survey.live),
                status="discontinued" if ends else "active" if specification.kind == "option" else "phasing_out",
                standard_size=notice.standard_sizes.get(specification.kind)
                or survey.state.successor_size
                or specification.standard_size,
                halt_needs_successor=notice.halt_needs_successor,
                quoting_review_on=order.quoting_review_on,
            )
        )
    else:
        product.record(AdjustmentSkipped(**product.about(ex_date), action=action, reason=decision.reason))
    if ends:
        _close_out(order, survey)
        product.record(ContractDiscontinued(**product.about(ex_date), action=action))
    elif decision.adjusted:
        _adjust_series(books, order, survey, decision.r_factor)
    current = product.on(ex_date).specification
    product.change_reference_data(action, ex_date, notice.reference_data_after(current, share_isin))
    if specification.kind == "option":
        _bring_standard_series(books, order, survey, decision.r_factor)


def _adjust_series(books: Books, order: Order, survey: Survey, r_factor: Decimal | None) -> None:
    notice, specification, day = order.notice, survey.state.specification, survey.last_cum_day
    adjustment = Adjustment(specification, notice.terms, notice.ex_date, r_factor, order.prices)
    product, action, ex_date, code = survey.product.key, order.action, notice.ex_date, survey.code
    problems, unpriced = Problems(), []
    for done, (series, state) in enumerate(survey.live):
        if not done % 1000:
            books.progress(f"Adjusting {survey.code}", done, len(survey.live))
        try:
            before, after = adjustment.terms(state)
        except Refused as refused:
            problems.extend(*refused.problems)
            continue
        cum_price = survey.marks.price_on(state.number, day)
        if cum_price is None and not state.generated:
            unpriced.append(state.label)
        series.adjust(
            SeriesAdjusted(
                product=product,
                code=code,
                action=action,
                ex_date=ex_date,
                r_factor=r_factor,
                series=series.listing.series,
                ref=state.ref,
                expiry=state.expiry,
                call_put=state.call_put,
                before=before,
                after=after,
                cum_price=cum_price,
                settlement_price=adjustment.settlement_price(cum_price),
                equalisation=adjustment.equalisation(before, after, cum_price),
                supersedes=order.superseded.get(series.id),
            )
        )
    problems.refuse_if_any()
    if unpriced and (specification.kind != "option" or adjustment.equalises):
        unknown = "equalisation" if adjustment.equalises else "settlement price"
        books.warnings.append(f"No settlement price on {day} for {some_of(unpriced)}: the {unknown} is unknown.")


def _close_out(order: Order, survey: Survey) -> None:
    problems, values = Problems(), dict(order.earlier_fair_values if order.fair_values is None else {})
    matcher = Matcher(state for _, state in survey.live)
    for row in order.fair_values or []:
        with problems.gather(file=row.file, line=row.line):
            state = matcher.find(row) if row.product in (None, survey.code) else None
            if state and values.setdefault(state.id, row.settlement_price) != row.settlement_price:
                raise refusal(f"{state.label} has two fair values", "Keep one row", "settlement_price")
    lacking = [
        state.label
        for _, state in survey.live
        if values.get(state.id) is None and survey.marks.finding([state], survey.last_cum_day) != "none"
    ]
    if lacking:
        cause = f"{some_of(lacking)} of {survey.code} may have open interest, and no fair value"
        problems.add(cause, "Give Eurex's fair values as a series table with --fair-values FILE", "--fair-values")
    problems.refuse_if_any()
    for series, state in survey.live:
        series.close_out(order.action, order.notice.ex_date, values.get(state.id))


def _bring_standard_series(books: Books, order: Order, survey: Survey, r_factor: Decimal | None) -> None:
    product, action, ex_date = survey.product, order.action, order.notice.ex_date
    rows = order.new_series.get(product.on(ex_date).specification.code) or order.new_series.get(survey.code)
    if r_factor and order.generates and not rows:
        price = order.prices.share(survey.state.specification.currency) * Fraction(r_factor)
        expiries = {state.expiry for _, state in survey.live if not state.flex}
        standard_series.generate(books, product, action, ex_date, price, expiries)
        return
    if rows:
        standard_series.list_from_eurex(books, product, action, ex_date, rows)
    for series in standard_series.still_generated(books, product.key, action):
        series.withdraw()
