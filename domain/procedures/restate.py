"""Does an action and all that rests on it, in order, having lifted off what they had done. No event is edited."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple, Self

from domain.action import CorporateAction
from domain.books import Books
from domain.errors import Refused, refusal
from domain.events.action import Decision
from domain.notice import Notice
from domain.procedures.basis import Instruction
from domain.procedures.carry_out import carry_out
from domain.procedures.chain import place_of, products_at_stake
from domain.procedures.following import drop_unfit_cash_parts, follow_predecessor, follow_standard_size
from domain.procedures.lifting import figures_of, lift, standing_of
from domain.procedures.lookup import check_code_is_free
from domain.procedures.planning import plan_for
from domain.procedures.revocation import record_revocation
from domain.procedures.standard_series import brought_by, still_generated
from domain.product import Product
from domain.remedies import Advice, Step


class Revocation(NamedTuple):
    day: date
    reason: str


@dataclass
class Job:
    """How one action is to be done. Without an instruction, as it was before."""

    action: CorporateAction
    instruction: Instruction | None
    revocation: Revocation | None

    @classmethod
    def of(cls, action: CorporateAction, instruction: Instruction | None = None) -> Self:
        revoked = action.revoked
        return cls(action, instruction, Revocation(revoked.effective, revoked.reason) if revoked else None)

    @property
    def notice(self) -> Notice:
        return self.action.notice if self.instruction else self.action.notice_in_force


def restate(books: Books, first: Job, later: list[CorporateAction]) -> list[str]:
    """Returns the later actions that were redone. If nothing comes out differently, nothing is recorded."""
    jobs = [first, *map(Job.of, later)]
    actions = [job.action for job in jobs]
    since = min(day for job in jobs for day in (job.notice.ex_date, job.action.notice_in_force.ex_date))
    products = list({p.key: p for job in jobs for p in products_at_stake(books, job.action, job.notice)}.values())
    before = standing_of(books, actions, products, since) if first.action.applied else None
    reconciled = [(each, each.reconciled, figures_of(books, each)) for each in actions if each.reconciled]

    _lift_latest_first(books, jobs)
    _do_in_order(books, jobs, products, since)
    _tidy(books, products, since)

    if before and standing_of(books, actions, products, since) == before:
        books.discard()
        return []
    for action, reconciliation, figures in reconciled:
        if figures_of(books, action) == figures:
            action.record(reconciliation)
        elif not (action is first.action and first.instruction and first.instruction.published):
            books.warnings.append(
                f"{action.key} has other figures now, so it is no longer reconciled with Eurex's result."
            )
    return [action.key for action in later]


def _lift_latest_first(books: Books, jobs: list[Job]) -> None:
    applied = [job for job in jobs if job.action.applied]
    for job in sorted(applied, key=lambda job: place_of(job.action, job.action.adjustment.effective), reverse=True):
        lift(books, job.action, job.notice.ex_date)


def _do_in_order(books: Books, jobs: list[Job], products: list[Product], since: date) -> None:
    agenda = sorted(_agenda(jobs), key=lambda entry: entry[0])
    for at, ((day, *_), job, is_revocation) in enumerate(agenda):
        let_follow(books, products, since, day)
        if is_revocation and job.revocation:
            _revoke(books, job, job.revocation, first=jobs[0])
        else:
            _do(books, job, [each for _, each, revokes in agenda[at + 1 :] if not revokes], since)


def _agenda(jobs: list[Job]) -> Iterator[tuple[tuple[date, int, int, int], Job, bool]]:
    """On one day, revocations come first, the latest action's before the others'."""
    for job in jobs:
        ex_date, turn = place_of(job.action, job.notice.ex_date)
        yield (ex_date, 1, turn, 0), job, False
        if job.revocation and job.revocation.day > ex_date:
            yield (job.revocation.day, 0, -ex_date.toordinal(), -turn), job, True
        elif job.revocation:
            yield (ex_date, 1, turn, 1), job, True


def _revoke(books: Books, job: Job, revocation: Revocation, first: Job) -> None:
    try:
        record_revocation(books, job.action, *revocation)
    except Refused as refused:
        if job is first or refused.problems[0].code != "later_action_applied":
            raise
        key = job.action.key
        raise refusal(
            f"{key} is revoked from {revocation.day}, and {refused.problems[0].cause}",
            Advice("Take that revocation back first, and give it again last", Step.REVOKE.on(key, undo=True)),
            code="revoked_below",
        ) from None


def _do(books: Books, job: Job, to_come: list[Job], since: date) -> None:
    action, replaced = job.action, job.action.applied
    try:
        later_that_day = {each.action.key for each in to_come if each.notice.ex_date == job.notice.ex_date}
        plan = plan_for(books, action, job.instruction, later_that_day)
        new_series = (job.instruction and job.instruction.new_series) or []
        carry_out(books, action, plan, new_series)
    except Refused as refused:
        raise refused if job.instruction else _in_a_redo(action, refused) from None
    decided = {decision.product: decision for decision in action.adjustment.decisions}
    for earlier in replaced.decisions if replaced else ():
        if earlier.product not in decided:
            for series in still_generated(brought_by(books, earlier.product, action.key, since)):
                series.withdraw()
        elif not job.instruction:
            _warn_if_reversed(books, action, earlier, decided[earlier.product])


def _in_a_redo(action: CorporateAction, refused: Refused) -> Refused:
    remedy = Advice(f"Supply what {action.key} lacks first", Step.APPLY.on(action.key, correct=True))
    return Refused(
        *(
            replace(p, cause=f"{action.key} has to be redone, and {p.cause}", remedy=remedy, field=None)
            for p in refused.problems
        )
    )


def _warn_if_reversed(books: Books, action: CorporateAction, earlier: Decision, now: Decision) -> None:
    if earlier.adjusted != now.adjusted:
        books.warnings.append(
            f"In the redo, {action.key} {'adjusts' if now.adjusted else 'leaves out'} {now.code}: {now.reason}."
        )


def let_follow(books: Books, products: list[Product], since: date, until: date) -> None:
    for product in sorted(products, key=lambda each: each.listed_on):
        if product.predecessor and since <= product.listed_on < until and product.latest.status != "withdrawn":
            follow_predecessor(books, product)
        if since < until:
            follow_standard_size(books, product, since, until)


def _tidy(books: Books, products: list[Product], since: date) -> None:
    let_follow(books, products, since, date.max)
    for product in products:
        drop_unfit_cash_parts(books, product, since)
        check_code_is_free(books, product)
