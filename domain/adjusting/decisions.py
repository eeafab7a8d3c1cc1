"""Decides whether a product is adjusted. The rules are tried in order, and the first that gives a verdict wins."""

from collections.abc import Callable
from typing import NamedTuple

from domain.adjusting.affected import AffectedProduct
from domain.adjusting.basis import Basis
from domain.errors import refusal
from domain.events.action import Decision
from domain.remedies import Advice, giving

NOT_NAMED = "not named in the notice"
_ENDS_ANYWAY = "it ends whatever its open interest"


class Case(NamedTuple):
    """What the rules look at. `earlier` is what was decided for the product before a correction."""

    affected: AffectedProduct
    basis: Basis
    is_worthless: bool
    earlier: Decision | None


class Ruling(NamedTuple):
    adjusted: bool
    reason: str
    overruled: bool = False
    published: bool = False
    provisional: bool = False


def _the_kind_leaves_it_alone(case: Case) -> Ruling | None:
    reason = case.basis.notice.terms.leaves_alone(case.affected.specification, case.affected.states)
    return Ruling(False, reason) if reason else None


def _a_right_without_value_adjusts_nothing(case: Case) -> Ruling | None:
    return Ruling(False, "the right has no value") if case.is_worthless else None


def _what_is_listed_since_has_the_new_terms(case: Case) -> Ruling | None:
    is_new = case.affected.product.listed_on >= case.basis.notice.ex_date
    return Ruling(False, "listed since the ex-date") if is_new else None


def _the_operator_decides(case: Case) -> Ruling | None:
    code, inputs = case.affected.code, case.basis.inputs
    if code in inputs.adjust or code in inputs.skip:
        return Ruling(code in inputs.adjust, "decided by the operator", overruled=True)
    return None


def _eurexs_result_decides(case: Case) -> Ruling | None:
    adjusted = case.basis.published.get(case.affected.product.key)
    if adjusted is None and case.earlier and case.earlier.published:
        adjusted = case.earlier.adjusted
    reason = "as the day's file shows" if case.basis.notice.terms.is_estimate else "as Eurex published"
    return None if adjusted is None else Ruling(adjusted, reason, published=True)


def _an_estimate_holds_only_for_what_a_file_showed(case: Case) -> Ruling | None:
    return Ruling(False, "no file has shown its new terms") if case.basis.notice.terms.is_estimate else None


def _an_operators_decision_stands_until_the_marks_know_better(case: Case) -> Ruling | None:
    earlier = case.earlier
    if not earlier or not earlier.overruled:
        return None
    # A takeover spares what the operator left alone, and ends what has no open interest.
    agreeing = "some" if earlier.adjusted else "unknown" if case.basis.notice.terms.closes_out else "none"
    stands = case.affected.open_interest in ("unknown", earlier.open_interest, agreeing)
    return Ruling(earlier.adjusted, earlier.reason, overruled=True) if stands else None


def _a_factor_of_its_own_is_there_to_be_used(case: Case) -> Ruling | None:
    return Ruling(True, "it has a factor of its own") if case.affected.code in case.basis.inputs.factors else None


def _a_notice_with_a_list_means_only_those(case: Case) -> Ruling | None:
    """The notice of a share inside a basket does not list the basket."""
    return (
        Ruling(False, NOT_NAMED)
        if case.affected.is_on_share and not case.basis.notice.covers(case.affected.code)
        else None
    )


def _a_total_return_future_takes_cash_only_if_named(case: Case) -> Ruling | None:
    notice = case.basis.notice
    if (
        case.affected.specification.is_total_return
        and notice.terms.pays_cash_only
        and not notice.names(case.affected.code)
    ):
        return Ruling(False, "a total return future, not named in a cash action")
    return None


def _a_halted_future_needs_known_open_interest(case: Case) -> Ruling | None:
    return (
        Ruling(False, "halted")
        if case.affected.state.status == "halted" and case.affected.open_interest != "some"
        else None
    )


def _without_series_there_is_nothing_to_adjust(case: Case) -> Ruling | None:
    return None if case.affected.live else Ruling(False, "no live series in the book")


def _a_close_out_needs_no_open_interest(case: Case) -> Ruling | None:
    if not case.basis.notice.terms.closes_out or not case.affected.is_on_share:
        return None
    was_ended_so = case.earlier is not None and case.earlier.reason == _ENDS_ANYWAY
    return Ruling(True, _ENDS_ANYWAY) if was_ended_so or case.affected.open_interest == "unknown" else None


def _no_open_interest_no_adjustment(case: Case) -> Ruling | None:
    found, day = case.affected.open_interest, case.affected.last_cum_day
    return (
        None
        if found == "unknown"
        else Ruling(found == "some", f"{'no ' if found == 'none' else ''}open interest on {day}")
    )


def _a_redo_cannot_ask_so_it_keeps_what_was(case: Case) -> Ruling | None:
    reason = f"provisional: the open interest on {case.affected.last_cum_day} is unknown"
    return (
        Ruling(bool(case.earlier and case.earlier.adjusted), reason, provisional=True) if case.basis.is_redo else None
    )


RULES: tuple[Callable[[Case], Ruling | None], ...] = (
    _the_kind_leaves_it_alone,
    _a_right_without_value_adjusts_nothing,
    _what_is_listed_since_has_the_new_terms,
    _the_operator_decides,
    _eurexs_result_decides,
    _an_estimate_holds_only_for_what_a_file_showed,
    _an_operators_decision_stands_until_the_marks_know_better,
    _a_factor_of_its_own_is_there_to_be_used,
    _a_notice_with_a_list_means_only_those,
    _a_total_return_future_takes_cash_only_if_named,
    _a_halted_future_needs_known_open_interest,
    _without_series_there_is_nothing_to_adjust,
    _a_close_out_needs_no_open_interest,
    _no_open_interest_no_adjustment,
    _a_redo_cannot_ask_so_it_keeps_what_was,
)


def decide(affected: AffectedProduct, basis: Basis, is_worthless: bool) -> Decision:
    case = Case(affected, basis, is_worthless, basis.earlier_decisions.get(affected.product.key))
    for rule in RULES:
        if verdict := rule(case):
            return Decision(
                product=affected.product.key,
                code=affected.code,
                open_interest=affected.open_interest,
                last_cum_day=basis.cum_days.earlier.get(affected.product.key),
                **verdict._asdict(),
            )
    raise refusal(
        f"the open interest of {affected.code} on {affected.last_cum_day} is unknown",
        Advice(
            "Import that day's figures for every series, or adjust it",
            giving(adjust=affected.code),
            ", or leave it alone",
            giving(skip=affected.code),
        ),
        "open_interest",
        code="open_interest_unknown",
    )


def lacked_open_interest(decision: Decision) -> bool:
    """Whether the product was left alone because nobody seemed to hold it, by our figures or by Eurex's."""
    if decision.adjusted or decision.overruled:
        return False
    return decision.published or decision.reason.startswith("no open interest")
