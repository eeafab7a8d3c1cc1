"""Decides an action: R, which products are adjusted, and each series' new terms. It records nothing.

An apply, a correction and a preview all record such a plan. A check compares two of them.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction

from domain.adjusting.affected import AffectedProduct
from domain.adjusting.basis import Basis
from domain.adjusting.decisions import NOT_NAMED, decide
from domain.adjusting.new_terms import NewTerms, fair_values, without_value
from domain.contracts import Specification
from domain.errors import Problems, refusal
from domain.events.action import Decision
from domain.events.series import SeriesAdjusted
from domain.lookup.books import Books
from domain.notice import Notice
from domain.prices import Prices
from domain.remedies import Advice, Step, giving
from domain.rounding import R_DECIMALS, unit
from domain.series import Series
from domain.terms import Kind, Working
from domain.warnings import warning


@dataclass
class ProductPlan:
    """What happens to one product. `reference` is its new reference data, and `standard_size` is for new contracts."""

    affected: AffectedProduct
    decision: Decision
    reference: Specification
    standard_size: Decimal
    takes_part: bool
    ends: bool
    adjustments: list[tuple[Series, SeriesAdjusted]] = field(default_factory=list)
    fair_values: list[tuple[Series, Decimal | None]] = field(default_factory=list)


@dataclass
class Plan:
    basis: Basis
    prices: Prices
    working: Working | None
    products: list[ProductPlan] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def currency_of(products: list[AffectedProduct]) -> str | None:
    """The currency of a close that names none."""
    specifications = [product.specification for product in products if product.is_on_share]
    on_price = [
        specification for specification in specifications if specification.has_the_shares_currency
    ] or specifications
    currencies = {
        specification.currency for specification in on_price or [product.specification for product in products]
    }
    return currencies.pop() if len(currencies) == 1 else None


def prices_of(basis: Basis, products: list[AffectedProduct]) -> Prices:
    inputs = basis.inputs
    others = (
        [inputs.close.currency] if inputs.close else [product.specification.currency for product in products] or ["EUR"]
    )
    return Prices(currency_of(products) or others[0], inputs.close, inputs.other_close, inputs.rates)


def make_plan(
    books: Books, basis: Basis, isins: frozenset[str], products: list[AffectedProduct], problems: Problems
) -> Plan:
    """`problems` holds what is wrong already, so that one refusal reports everything."""
    plan = Plan(basis, prices_of(basis, products), None)
    is_worthless = False
    decisions = []
    with problems.gather():
        is_worthless = basis.notice.terms.is_worthless(plan.prices)
        plan.working = _factor(basis, plan.prices, is_worthless)
    for affected in products:
        with problems.gather():
            decisions.append(decide(affected, basis, is_worthless))
    problems.refuse_if_any()

    new_isin = basis.notice.share_isin_after([affected.specification for affected in products if affected.is_on_share])
    for affected, decision in zip(products, decisions, strict=True):
        with problems.gather():
            plan.products.append(_for_product(books, plan, affected, decision, isins, new_isin))
    problems.refuse_if_any()
    return plan


def _factor(basis: Basis, prices: Prices, is_worthless: bool) -> Working | None:
    terms = basis.notice.terms
    if is_worthless and not basis.force:
        raise refusal(
            f"at a close of {prices.close} the right has no value, so nothing would be adjusted",
            Advice("Check the close and its unit. If it is right, confirm it", giving(force=True)),
            "close",
            code="worthless_right",
        )
    working = Working("1 for a right without value", "1", Fraction(1)) if is_worthless else terms.factor(prices)
    if working and working.r_factor <= 0:
        cause = f"R = {working.figures} rounds to zero or less"
        raise refusal(cause, "Check the close and the terms", "close", code="rounds_to_zero")
    if working and terms.r_factor and abs(terms.r_factor - working.r_factor) > unit(R_DECIMALS):
        raise refusal(
            f"R works out as {working.r_factor:f}, and the notice states {terms.r_factor:f}",
            about_a_regular_dividend(basis.action, terms, prices, terms.r_factor)
            or Advice("Check the close. If the terms are wrong, mend them", Step.ANNOUNCE.on(correct=basis.action)),
            "terms.r_factor",
            code="other_r_stated",
        )
    return working


def about_a_regular_dividend(action: str, terms: Kind, prices: Prices, r_factor: Decimal) -> Advice | None:
    """Eurex's pages often leave it out, though it goes into R."""
    if not (regular := terms.lacking_for(prices, r_factor)):
        return None
    return Advice(
        f"That R follows from a regular dividend of {regular}, which the notice lacks. If the company pays one, add it",
        Step.ANNOUNCE.on("FILE", correct=action, set=f"terms.regular_dividend={regular}"),
    )


def _r_of(plan: Plan, affected: AffectedProduct) -> Decimal | None:
    terms = plan.basis.notice.terms
    working = plan.working
    if working and affected.specification.is_total_return:
        working = terms.total_return_factor(plan.prices)
    return plan.basis.inputs.factors.get(affected.code) or (working.r_factor if working else None)


def _for_product(
    books: Books, plan: Plan, affected: AffectedProduct, decision: Decision, isins: frozenset[str], new_isin: str | None
) -> ProductPlan:
    notice = plan.basis.notice
    old = affected.specification
    takes_part = affected.product.listed_on < notice.ex_date and (notice.covers(affected.code) or decision.adjusted)
    # After a takeover for cash there is no share left, so even a product without open interest ends.
    is_spared = not decision.adjusted and (decision.overruled or decision.provisional)
    ends = notice.terms.closes_out and affected.is_on_share and takes_part and not is_spared
    size = notice.standard_sizes.get(old.kind) if affected.is_on_share else None
    product = ProductPlan(
        affected,
        decision,
        notice.reference_data_after(old, new_isin if _follows_the_share(affected, notice) else None),
        size or affected.state.successor_size or old.standard_size,
        takes_part,
        ends,
    )
    if ends:
        product.fair_values = fair_values(books, plan.basis, affected)
        if decision.adjusted and (
            lacking := without_value(plan.basis, affected, product.fair_values)
        ):  # A redo cannot ask.
            reason = f"provisional: the fair value of {lacking} is unknown"
            product.decision = decision.model_copy(update={"provisional": True, "reason": reason})
    else:
        r_factor = _r_of(plan, affected) if decision.adjusted else None
        new_terms = NewTerms(plan.basis, plan.prices, affected, decision.adjusted, r_factor, isins, new_isin)
        product.adjustments = new_terms.of_every_series(books, plan.warnings)
        product.decision = decision.model_copy(update={"r_factor": r_factor if new_terms.uses_r else None})
    plan.warnings += _warnings(plan.basis, affected, decision, product.decision.r_factor)
    return product


def _follows_the_share(affected: AffectedProduct, notice: Notice) -> bool:
    """Of those listed since, a successor follows its predecessor, and a merger leaves the others on the old share."""
    stays_if_new = notice.terms.moves_products or affected.product.predecessor
    return affected.is_on_share and (affected.product.listed_on < notice.ex_date or not stays_if_new)


def _warnings(basis: Basis, affected: AffectedProduct, decision: Decision, r_used: Decimal | None) -> Iterator[str]:
    if affected.code in basis.inputs.factors and not r_used:
        words = f"The factor given for {affected.code} is not used: no series of it is adjusted by one."
        yield warning("factor_unused", words)
    if decision.reason == NOT_NAMED and decision.open_interest != "none":
        words = f"{affected.code} is on this share but not in the notice. If Eurex adjusted it, say so"
        yield warning("product_not_named", words, giving(adjust=affected.code), ".")
