"""Applies an action: fixes R, decides each product, and adjusts."""

from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from hashlib import sha256

from domain.action import CorporateAction
from domain.books import Books
from domain.calendar import DAY
from domain.errors import Problems, refusal
from domain.events.action import ActionApplied, FactorDetermined, Inputs
from domain.money import Money, Rate
from domain.notice import Notice
from domain.prices import Prices
from domain.procedures.adjust_product import Order, carry_out
from domain.procedures.announce import check_products
from domain.procedures.import_tables import rows_by_product
from domain.procedures.lookup import check_code_is_free, products_on_share, require_action
from domain.procedures.matching import with_expiry_day
from domain.procedures.survey import Survey, check_close, close_currency
from domain.product import Product
from domain.rounding import R_DECIMALS, unit
from domain.rows import SeriesRow
from domain.terms import Working

NO_NEW_SERIES = "none"


@dataclass(frozen=True)
class Instruction:
    """What the operator gives. `new_series` is None to generate them, and empty for none."""

    close: str | None = None
    other_close: str | None = None
    rates: tuple[str, ...] = ()
    adjust: tuple[str, ...] = ()
    skip: tuple[str, ...] = ()
    new_series: list[SeriesRow] | None = None
    fair_values: list[SeriesRow] | None = None
    force: bool = False
    is_redone: bool = False  # on top of a corrected action, from its recorded close


@dataclass
class Earlier:
    """What a correction remembers of the adjustment that it replaces."""

    applied: ActionApplied
    adjustments: dict[str, str] = field(default_factory=dict)
    fair_values: dict[str, Decimal | None] = field(default_factory=dict)


def apply(books: Books, action: CorporateAction, instruction: Instruction) -> None:
    if action.status in ("cancelled", "revoked"):
        raise action.wrong_state("applied")
    if not action.applied:
        perform(books, action, action.notice, instruction)
        return
    recorded = action.applied.inputs
    given = _inputs(instruction, recorded.close.currency if recorded.close else "EUR")
    other = [name for name, value in given if value and value != getattr(recorded, name)]
    if other or action.notice != action.applied.notice:
        flags = ", ".join("--fx" if name == "rates" else f"--{name.replace('_', '-')}" for name in other)
        raise refusal(
            f"{action.key} was applied with the close {recorded.close or 'left out'}, "
            f"and {flags or 'its notice'} differs now",
            "To replace that adjustment, add --correct --reason TEXT",
            flags or "action",
        )


def perform(
    books: Books, action: CorporateAction, notice: Notice, instruction: Instruction, earlier: Earlier | None = None
) -> None:
    ex_date, last_cum_day = notice.ex_date, notice.last_cum_day(books.calendar())
    products = products_on_share(books, notice)
    if not products:
        raise refusal(f"the book has no product on {notice.isin}", "Import its products and series first", "isin")
    _check_nothing_later(books, action, notice, products)
    surveys = [Survey.of(books, product, ex_date, last_cum_day) for product in products]

    problems = Problems()
    currency = close_currency(surveys)
    inputs = _inputs(instruction, currency, earlier.applied.inputs if earlier else None)
    currency = currency or (inputs.close.currency if inputs.close else surveys[0].state.specification.currency)
    prices = Prices(currency, inputs.close, inputs.other_close, inputs.rates)
    force = instruction.force or bool(
        earlier and earlier.applied.inputs.close == inputs.close and earlier.applied.forced
    )
    with problems.gather():
        check_products(books, notice, products)
    _check_codes(instruction, notice, surveys, problems)
    working, worthless = None, False
    with problems.gather():
        if prices.close and not instruction.is_redone:
            check_close(books, surveys, prices, force)
    with problems.gather():
        worthless = notice.terms.is_worthless(prices)
        working = _factor(notice, prices, worthless, force)
    decisions = []
    before = {decision.product: decision for decision in earlier.applied.decisions} if earlier else {}
    for survey in surveys:
        with problems.gather():
            decision = survey.decide(notice, inputs, worthless, before.get(survey.product.key), instruction.is_redone)
            is_total_return = survey.state.specification.kind == "total_return_future"
            own = notice.terms.total_return_factor(prices) if working and is_total_return else working
            decisions.append(
                decision.model_copy(update={"r_factor": own.r_factor if own and decision.adjusted else None})
            )
    problems.refuse_if_any()

    calendar = books.calendar()
    order = Order(
        action.key,
        notice,
        prices,
        calendar.first_day_of_next_month(ex_date) if notice.review_quoting_parameters else None,
        # Eurex's list, once given, is in the book, and a correction leaves it there.
        inputs.new_series is None or bool(instruction.new_series),
        rows_by_product(books, instruction.new_series or []),
        instruction.fair_values and [with_expiry_day(row, calendar) for row in instruction.fair_values],
        earlier.adjustments if earlier else {},
        earlier.fair_values if earlier else {},
    )
    share_isin = notice.share_isin_after([survey.state.specification for survey in surveys])
    for survey, decision in zip(surveys, decisions, strict=True):
        with problems.gather():
            carry_out(books, order, survey, decision, share_isin)
            check_code_is_free(books, survey.product)
        if decision.reason == "not named in the notice" and decision.open_interest != "none":
            books.warnings.append(
                f"{survey.code} is on this share but not in the notice. To adjust it, add --adjust {survey.code}."
            )
    problems.refuse_if_any()

    if working:
        action.record(
            FactorDetermined(
                action=action.key,
                effective=ex_date,
                r_factor=working.r_factor,
                formula=working.formula,
                figures=working.figures,
                close=inputs.close,
                other_close=inputs.other_close,
            )
        )
    action.record(
        ActionApplied(
            action=action.key,
            effective=ex_date,
            notice=notice,
            last_cum_day=last_cum_day,
            inputs=inputs,
            forced=force,
            r_factor=working.r_factor if working else None,
            decisions=tuple(decisions),
        )
    )


def _inputs(instruction: Instruction, currency: str | None, earlier: Inputs | None = None) -> Inputs:
    """The instruction, parsed. What a correction does not give again stays as it was."""
    problems, inputs = Problems(), dict(earlier or Inputs())
    for name, text in (("close", instruction.close), ("other_close", instruction.other_close)):
        with problems.gather(f"--{name.replace('_', '-')}"):
            if text is not None:
                inputs[name] = Money.parse(text, currency)
                if inputs[name].amount <= 0:
                    raise refusal(f"{text} is not above zero", "Give the closing auction price of the last cum day")
    with problems.gather("--fx"):
        inputs["rates"] = tuple(map(Rate.parse, instruction.rates)) or inputs["rates"]
        pairs = [frozenset((rate.base, rate.quote)) for rate in set(inputs["rates"])]
        if len(set(pairs)) < len(pairs):
            raise refusal("one pair of currencies has two rates", "Give one")
    problems.refuse_if_any()
    inputs["adjust"], inputs["skip"] = (
        tuple(sorted({c.upper() for c in codes})) for codes in (instruction.adjust, instruction.skip)
    )
    if instruction.new_series is not None:
        inputs["new_series"] = _digest(instruction.new_series) if instruction.new_series else NO_NEW_SERIES
    if instruction.fair_values is not None:
        inputs["fair_values"] = _digest(instruction.fair_values)
    return Inputs(**inputs)


def _digest(rows: list[SeriesRow]) -> str:
    return sha256("\n".join(sorted(";".join(map(str, row[2:])) for row in rows)).encode()).hexdigest()


def _factor(notice: Notice, prices: Prices, worthless: bool, force: bool) -> Working | None:
    if worthless and not force:
        raise refusal(
            f"at a close of {prices.close} the right has no value, so nothing would be adjusted",
            "Check the close and its unit; if it is right, add --force",
            "--close",
        )
    working = Working("1 for a right without value", "1", Fraction(1)) if worthless else notice.terms.factor(prices)
    if working and working.r_factor <= 0:
        raise refusal(f"R = {working.figures} rounds to zero or less", "Check the close and the terms", "--close")
    stated = notice.terms.r_factor
    if working and stated and abs(stated - working.r_factor) > unit(R_DECIMALS):
        raise refusal(
            f"R works out as {working.r_factor:f}, and the notice states {stated:f}",
            "Check the close; if the terms are wrong, mend them with `exdate announce --correct`",
            "terms.r_factor",
        )
    return working


def _check_codes(instruction: Instruction, notice: Notice, surveys: list[Survey], problems: Problems) -> None:
    codes = [survey.code for survey in surveys]
    adjust, skip = ({code.upper() for code in named} for named in (instruction.adjust, instruction.skip))
    for flag, named in (("--adjust", adjust), ("--skip", skip)):
        for code in sorted(named - set(codes)):
            problems.add(f"{code} is no product on this share", f"Name one of {', '.join(codes)}", flag)
    for code in sorted(adjust & skip):
        problems.add(f"{code} is both to be adjusted and skipped", "Leave one flag out", "--skip")
    options = {survey.code for survey in surveys if survey.state.specification.kind == "option"}
    options |= {change.new_code for change in notice.changes if change.product in options and change.new_code}
    for row in instruction.new_series or []:
        if row.product not in options:
            problems.add(
                f"{row.product} is no option on this share", "Leave the row out", "product", row.file, row.line
            )
    if instruction.fair_values is not None and notice.terms.kind != "cash_takeover":
        problems.add("fair values are only for a cash takeover", "Leave the flag out", "--fair-values")


def _check_nothing_later(books: Books, action: CorporateAction, notice: Notice, products: list[Product]) -> None:
    for product in products:
        code = product.on(notice.ex_date - DAY).specification.code
        for later in product.changed_by_since(notice.ex_date):
            day = require_action(books, later).notice.ex_date
            raise refusal(
                f"{later} has already changed {code} on or after {notice.ex_date}, "
                f"and {action.key} cannot go underneath it",
                f"Take it off with `exdate revoke {later} --date {day}`, apply {action.key}, "
                f"then put it back with `exdate revoke {later} --undo`",
                "action",
            )
    for other in {each for product in products for each in product.actions}:
        pending = require_action(books, other)
        if pending.status == "announced" and pending.notice.ex_date < notice.ex_date:
            books.warnings.append(f"{other} has an earlier ex-date, {pending.notice.ex_date}, and is not applied.")
