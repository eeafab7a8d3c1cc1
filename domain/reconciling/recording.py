"""Puts a reconciliation on the record, and applies an action from Eurex's result."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from domain.action import CorporateAction
from domain.adjusting.affected import AffectedProduct
from domain.adjusting.apply import apply
from domain.adjusting.basis import Instruction, inputs_kept
from domain.adjusting.plan import about_a_regular_dividend
from domain.contracts import Cutoff
from domain.controls.kept_file import keep
from domain.errors import Problems, quoted, refusal
from domain.events.action import ActionReconciled, Disagreement, FileHash, ResultKept
from domain.identifiers import base_name
from domain.lookup.books import Books
from domain.lookup.cum_days import cum_days_of
from domain.lookup.names import require_action
from domain.lookup.share import reach
from domain.prices import Prices
from domain.reconciling.comparison import Difference, Reconciliation, Remark, reconcile
from domain.reconciling.instructing import completed
from domain.reconciling.published import Line, Result
from domain.reconciling.supplying import stated_figures
from domain.remedies import ASKED, Advice, Step, giving

_LISTED = 100


class Choices(NamedTuple):
    """What is to happen where the figures differ. `keep_ours` are lines, as 12 or FILE:12."""

    take_published: bool = False
    keep_ours: Sequence[str] = ()


def products_in(books: Books, action: CorporateAction) -> list[AffectedProduct]:
    notice = action.notice
    cutoff = Cutoff(notice.ex_date, frozenset({action.key}))
    return AffectedProduct.all_in(books, reach(books, notice, cutoff), action.key, cutoff, cum_days_of(books, action))


def codes_in(books: Books, action: CorporateAction) -> set[str]:
    """Those that a result of this action may be expected to name."""
    notice = action.notice
    cutoff = Cutoff(action.notice.ex_date, frozenset({action.key}))
    codes = {product.before(cutoff).specification.code for product in reach(books, notice, cutoff).everything}
    codes |= {decision.code for decision in action.applied.decisions} if action.applied else set()
    return codes | {*notice.codes(), *(change.new_code for change in notice.changes if change.new_code)}


def _is_meant(line: Line, name: str) -> bool:
    file, _, number = name.strip().rpartition(":")
    return number == str(line.number) and (not file or line.file == file or line.file.endswith(f"/{file}"))


def compared(books: Books, action: CorporateAction, result: Result, keep_ours: Sequence[str] = ()) -> Reconciliation:
    found = reconcile(books, action, result.claims)
    for name in dict.fromkeys(keep_ours):
        open_ones: list[Difference | Remark] = [*found.differences, *found.unread]
        meant = [remark for remark in open_ones if _is_meant(remark.line, name)]
        if len({remark.line.file for remark in meant}) != 1:
            cause = f"{quoted(name)} names {'a line in several parts' if meant else 'no line with a difference'}"
            raise refusal(cause, "Give the line's number, or FILE:LINE", "keep_ours", code="no_such_difference")
        found.rejected += meant
        found.differences = [difference for difference in found.differences if difference not in meant]
        found.unread = [remark for remark in found.unread if remark not in meant]
    return found


def _disagreement(open_point: Difference | Remark) -> Disagreement:
    theirs, ours = (
        (open_point.theirs, open_point.ours) if isinstance(open_point, Difference) else (open_point.line.text, None)
    )
    return Disagreement(
        what=open_point.what,
        file=base_name(open_point.line.file),
        line=open_point.line.number,
        theirs=theirs,
        ours=ours,
    )


def record(books: Books, action: CorporateAction, result: Result, found: Reconciliation) -> None:
    mend: dict[str, tuple[str, ...]] = {}
    for remedy in (difference.remedy for difference in found.differences if difference.remedy):
        for name, value in remedy.arguments.items():
            if name != "reason" and isinstance(value, str | tuple):
                mend[name] = tuple(
                    dict.fromkeys((*mend.get(name, ()), *((value,) if isinstance(value, str) else value)))
                )
    open_ones: list[Difference | Remark] = [*found.differences, *found.unread]
    event = ActionReconciled(
        action=action.key,
        agrees=found.agrees,
        checked=found.checked,
        pages=tuple(FileHash(name=base_name(page.name), sha256=page.sha256) for page in result.pages),
        texts=tuple(keep(books, page.name, page.text.encode(errors="replace")) for page in result.pages),
        differences=tuple(map(_disagreement, open_ones[:_LISTED])),
        rejected=tuple(map(_disagreement, found.rejected[:_LISTED])),
        mend=mend,
    )
    if event != action.reconciled:
        action.record(event)


def apply_from(books: Books, name: str, given: Instruction, result: Result, choices: Choices) -> list[str]:
    """Returns the later actions that were redone. It refuses unless every figure agrees."""
    action = require_action(books, name)
    claims = [claim for claim in result.claims if not any(_is_meant(claim.line, line) for line in choices.keep_ours)]
    products = products_in(books, action)
    stated = stated_figures(action.notice, products, claims, inputs_kept(books, action).stated)
    instruction = replace(completed(given, action.notice, products, claims), stated=stated)
    if choices.take_published:
        trial = books.at(books.number)
        apply(trial, require_action(trial, name), replace(instruction, taken=()))
        differences = compared(trial, require_action(trial, name), result, choices.keep_ours).differences
        if any(difference.what in ("close", "other close", "exchange rate", "R") for difference in differences):
            _refuse(action, Reconciliation(1, differences))
        instruction = replace(
            instruction, taken=tuple(dict.fromkeys(difference.taken for difference in differences if difference.taken))
        )
    redone = apply(books, action, instruction)
    action = require_action(books, name)
    found = compared(books, action, result, choices.keep_ours)
    _refuse(action, found)
    record(books, action, result, found)
    books.warnings += found.warnings
    return redone


def supplies_more(books: Books, action: CorporateAction, result: Result) -> bool:
    """Whether the result has a figure that the action lacked when it was applied."""
    earlier = action.adjustment.inputs.stated
    return stated_figures(action.notice, products_in(books, action), result.claims, earlier) not in (None, earlier)


def _about_r(action: CorporateAction, difference: Difference) -> tuple[str, Advice] | None:
    """R is worked out from the close and the notice, so a wrong R says that one of those is wrong."""
    inputs = action.applied.inputs if action.applied else None
    if difference.what != "R" or not inputs or not inputs.close:
        return None
    cause = (
        f"the close {inputs.close} and the notice's terms give the R {difference.ours}, "
        f"and the page has {difference.theirs}"
    )
    prices = Prices(inputs.close.currency, inputs.close, inputs.other_close, inputs.rates)
    closing = Advice("If the close is mistyped, give the right one", giving(close=ASKED, keep_ours=ASKED, reason=ASKED))
    regular = about_a_regular_dividend(action.key, action.notice.terms, prices, Decimal(difference.theirs))
    if regular:
        return cause, Advice(regular, ". ", closing)
    return cause, Advice(closing, ". If the notice is wrong, mend it", Step.ANNOUNCE.on("FILE", correct=action.key))


def _refuse(action: CorporateAction, found: Reconciliation) -> None:
    problems = Problems()
    reject = Advice("If the page has a typo, reject that line", giving(keep_ours=ASKED, reason=ASKED))
    # R follows from the prices, and every figure from R. So the first of them that differs says it all.
    of_prices = [
        difference for difference in found.differences if difference.what in ("close", "other close", "exchange rate")
    ]
    at_the_root = of_prices or [difference for difference in found.differences if difference.what == "R"]
    for differing in (at_the_root or found.differences)[:_LISTED]:
        cause = f"{differing.what} is {differing.theirs} on the page, and {differing.ours} here"
        remedy = Advice("Check the book's series and marks. ", reject)
        if about_r := _about_r(action, differing):
            cause, remedy = about_r
        elif at_the_root:
            mending = Step.ANNOUNCE.on(correct=action.key)
            remedy = Advice("Check the figures that you gave, and mend the notice", mending, ". ", reject)
        elif differing.taken:
            taking = giving(take_published=True, reason=ASKED)
            remedy = Advice("Eurex's figure is the contract: take it", taking, ". ", reject)
        problems.add(cause, remedy, "result", differing.line.file, differing.line.number, code="differs_from_published")
    for line, what in found.unread[:_LISTED]:
        remedy = Advice(
            "If it is no figure of this action, pass over it", giving(keep_ours=str(line.number), reason=ASKED)
        )
        problems.add(f"{what}, in {quoted(line.text)}", remedy, "result", line.file, line.number, code="unread_line")
    if not found.checked:
        problems.add(
            "nothing on the page could be compared",
            "Check that it is this action's result",
            "result",
            code="empty_result",
        )
    problems.refuse_if_any()


def keep_until_due(books: Books, action: CorporateAction, pages: Sequence[tuple[FileHash, bytes]]) -> None:
    """For the evening in which the last of the action's products has its last cum day."""
    if action.status != "announced":
        raise action.wrong_state("given a result to keep")
    if [page.sha256 for page, _ in pages] != [page.sha256 for page in action.early_result]:
        for page, data in pages:
            keep(books, page.name, data)
        action.record(ResultKept(action=action.key, pages=tuple(page for page, _ in pages)))
