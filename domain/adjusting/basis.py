"""The inputs of an adjustment that do not come from the book: the notice, the day, and what a person supplied."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from hashlib import sha256
from typing import Any

from domain.action import CorporateAction
from domain.contracts import Cutoff
from domain.errors import Problems, quoted, refusal
from domain.events.action import ActionApplied, Decision, Inputs, StatedFigures, TakenFigure
from domain.identifiers import parse_code
from domain.lookup.books import Books
from domain.lookup.cum_days import CumDays, as_recorded
from domain.lookup.rows import SeriesRow
from domain.lookup.share import isins_of
from domain.money import Money, Rate, parse_number
from domain.notice import Notice
from domain.registers import ClosingDays
from domain.rounding import R_DECIMALS, padded, unit

NO_NEW_SERIES = "none"
# The fields that a row had in release 1.0.0, so that the same file keeps its digest.
_DIGESTED = (
    "ref product expiry call_put strike version contract_size flex lepo open_interest settlement_price cash_part "
    "previous_price quantity generated id"
).split()


@dataclass(frozen=True)
class Instruction:
    """What the operator gives. `new_series` is None to generate them, and empty for none.

    `published` says by product id what Eurex's result adjusted, and `taken` which of its figures stand for ours.
    `stated` are those for which the book has no price.
    With `by_latest_marks`, those stand in for the last cum day's. That is only for an estimate, which is never stored.
    """

    close: str | None = None
    other_close: str | None = None
    rates: tuple[str, ...] = ()
    adjust: tuple[str, ...] = ()
    skip: tuple[str, ...] = ()
    new_series: list[SeriesRow] | None = None
    fair_values: list[SeriesRow] | None = None
    force: bool = False
    factors: tuple[str, ...] = ()
    correct: bool = False
    underneath: bool = False
    published: Mapping[str, bool] = field(default_factory=dict)
    taken: tuple[TakenFigure, ...] | None = None
    stated: StatedFigures | None = None
    by_latest_marks: bool = False


@dataclass(frozen=True)
class Basis:
    """Everything that a plan needs besides the book.

    `is_redo` is set when an applied action is planned again without an operator, who could supply what is missing.
    """

    action: str
    notice: Notice
    cum_days: CumDays
    cutoff: Cutoff
    inputs: Inputs
    force: bool = False
    is_redo: bool = False
    earlier_decisions: Mapping[str, Decision] = field(default_factory=dict)
    published: Mapping[str, bool] = field(default_factory=dict)
    fair_values: list[SeriesRow] | None = None


def as_applied(applied: ActionApplied, cutoff: Cutoff) -> Basis:
    """The notice, the last cum day and the close that it was applied with."""
    inputs = applied.inputs.model_copy(update={"adjust": (), "skip": ()})
    decisions = {decision.product: decision for decision in applied.decisions}
    return Basis(applied.action, applied.notice, as_recorded(applied), cutoff, inputs, applied.forced, True, decisions)


def inputs_kept(books: Books, action: CorporateAction) -> Inputs:
    """What a correction starts from. Prices, and what came of them, belong to one share on one day."""
    if not (applied := action.applied):
        return Inputs()
    inputs = applied.inputs.model_copy(update={"adjust": (), "skip": ()})
    if applied.notice.terms.is_estimate and not action.notice.terms.is_estimate:
        return Inputs(new_series=inputs.new_series)
    is_same_share = action.notice.isin in isins_of(books, applied.notice.isin)
    # By the exchange's calendar: a product's holiday is its home market's, so the share's close was the same.
    eve = books.calendar().before(action.notice.ex_date)
    if is_same_share and eve in (applied.last_cum_day, _eve_when_applied(books, action, eve)):
        return inputs
    return Inputs(new_series=inputs.new_series if is_same_share else None, fair_values=inputs.fair_values)


def _eve_when_applied(books: Books, action: CorporateAction, eve: date) -> date:
    applied = action.adjustment
    if eve == applied.last_cum_day or not books.register(ClosingDays).holidays:
        return applied.last_cum_day
    then = books if action.pending else books.at(books.decided_at(action))
    return then.calendar().before(applied.effective)


def inputs_from(instruction: Instruction, currency: str | None, kept: Inputs) -> Inputs:
    """The instruction, parsed. What it does not give stays as in `kept`."""
    problems = Problems()
    given: dict[str, Any] = {name: _codes(getattr(instruction, name)) for name in ("adjust", "skip")}
    for name in ("close", "other_close"):
        with problems.gather(name):
            if (text := getattr(instruction, name)) is not None:
                given[name] = _close(text, currency)
    with problems.gather("fx"):
        given["rates"] = _rates(instruction.rates) or kept.rates
    with problems.gather("factor"):
        factors = kept.factors | dict(map(_own_factor, instruction.factors))
        given["factors"] = {code: factors[code] for code in sorted(factors) if factors[code]}
    problems.refuse_if_any()
    if instruction.new_series is not None:
        given["new_series"] = _digest(instruction.new_series) if instruction.new_series else NO_NEW_SERIES
    if instruction.fair_values is not None:
        given["fair_values"] = _digest(instruction.fair_values)
    if instruction.taken is not None:
        given["taken"] = instruction.taken
    if instruction.stated is not None:
        given["stated"] = instruction.stated
    return kept.model_copy(update=given)


def _codes(named: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(sorted({code.upper() for code in named}))


def _close(text: str, currency: str | None) -> Money:
    close = Money.parse(text, currency)
    if close.amount <= 0:
        remedy = "Give the closing auction price of the last cum day"
        raise refusal(f"{text} is not above zero", remedy, code="not_above_zero")
    return close


def _rates(texts: tuple[str, ...]) -> tuple[Rate, ...]:
    rates = tuple(map(Rate.parse, texts))
    pairs = [frozenset((rate.base, rate.quote)) for rate in set(rates)]
    if len(set(pairs)) < len(pairs):
        raise refusal("one pair of currencies has two rates", "Give one", code="given_twice")
    return rates


def _own_factor(text: str) -> tuple[str, Decimal]:
    """A code with nothing after it takes an earlier factor away."""
    code, equals, figure = text.partition("=")
    r_factor = parse_number(figure) if figure.strip() else Decimal(0)
    if not equals or (figure.strip() and r_factor <= 0) or r_factor % unit(R_DECIMALS):
        remedy = f"Write it like FIAG=0.99651744, above zero and with at most {R_DECIMALS} decimals"
        raise refusal(f"{quoted(text)} is not a product's factor", remedy, code="bad_factor")
    return parse_code(code), padded(r_factor, R_DECIMALS)


def _digest(rows: list[SeriesRow]) -> str:
    return sha256(
        "\n".join(sorted(";".join(str(getattr(row, name)) for name in _DIGESTED) for row in rows)).encode()
    ).hexdigest()
