"""Undoes an action and the later ones on its share, then applies them again in order. No event is edited."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple, Self

from domain.action import CorporateAction
from domain.adjusting.basis import Instruction
from domain.adjusting.order import order_of, products_at_stake
from domain.adjusting.prepare import plan_for
from domain.adjusting.record import record_plan
from domain.adjusting.restore import record_revocation
from domain.adjusting.standard_series import brought_by, still_generated
from domain.adjusting.undo import figures_of, snapshot_of, undo
from domain.comparing.confirmation import update_confirmation
from domain.errors import Refused, refusal
from domain.events.action import Decision
from domain.life_cycle.successors import follow_predecessor
from domain.listing.cash_parts import drop_unfit_cash_parts
from domain.listing.standard_size import follow_standard_size
from domain.lookup.books import Books
from domain.lookup.names import check_code_is_free
from domain.notice import Notice
from domain.product import Product
from domain.remedies import Advice, Step
from domain.warnings import warning


class Revocation(NamedTuple):
    day: date
    reason: str


@dataclass
class Application:
    """One action to apply, and perhaps to revoke. Without an instruction, it keeps the inputs that it had."""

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


def redo(books: Books, first: Application, later: list[CorporateAction]) -> list[str]:
    """Returns the later actions that were redone. If nothing comes out differently, nothing is recorded."""
    applications = [first, *map(Application.of, later)]
    actions = [application.action for application in applications]
    since = min(
        day
        for application in applications
        for day in (application.notice.ex_date, application.action.notice_in_force.ex_date)
    )
    products = list(
        {
            p.key: p
            for application in applications
            for p in products_at_stake(books, application.action, application.notice)
        }.values()
    )
    before = snapshot_of(books, actions, products, since) if first.action.applied else None
    reconciled = [(action, action.reconciled, figures_of(books, action)) for action in actions if action.reconciled]

    _undo_latest_first(books, applications)
    _apply_in_order(books, applications, products, since)
    _tidy(books, products, since)

    if before and snapshot_of(books, actions, products, since) == before:
        books.discard()
        return []
    for action, reconciliation, figures in reconciled:
        if figures_of(books, action) == figures:
            action.record(reconciliation)
        elif not (action is first.action and first.instruction and first.instruction.published):
            books.warnings.append(
                warning(
                    "no_longer_reconciled",
                    f"This changes the figures of {action.key}, and so ends its reconciliation with Eurex's result.",
                )
            )
    for action in actions:
        update_confirmation(books, action)
    return [action.key for action in later]


def _undo_latest_first(books: Books, applications: list[Application]) -> None:
    applied = [application for application in applications if application.action.applied]
    for application in sorted(
        applied,
        key=lambda application: order_of(application.action, application.action.adjustment.effective),
        reverse=True,
    ):
        undo(books, application.action, application.notice.ex_date)


def _apply_in_order(books: Books, applications: list[Application], products: list[Product], since: date) -> None:
    agenda = sorted(_agenda(applications), key=lambda entry: (entry.day, entry.rank))
    for done, (day, _, application, is_revocation) in enumerate(agenda, 1):
        update_inherited(books, products, since, day)
        if is_revocation and application.revocation:
            _revoke(books, application, application.revocation, first=applications[0])
        else:
            _apply_one(
                books, application, [entry.application for entry in agenda[done:] if not entry.is_revocation], since
            )


class _Entry(NamedTuple):
    """One thing to record: an adjustment, or its revocation. `rank` orders the entries of one day."""

    day: date
    rank: tuple[int, int, int]
    application: Application
    is_revocation: bool


def _agenda(applications: list[Application]) -> Iterator[_Entry]:
    """On one day, revocations come first, the latest action's before the others'."""
    for application in applications:
        ex_date, number = order_of(application.action, application.notice.ex_date)
        yield _Entry(ex_date, (1, number, 0), application, False)
        if application.revocation and application.revocation.day > ex_date:
            yield _Entry(application.revocation.day, (0, -ex_date.toordinal(), -number), application, True)
        elif application.revocation:
            yield _Entry(ex_date, (1, number, 1), application, True)


def _revoke(books: Books, application: Application, revocation: Revocation, first: Application) -> None:
    try:
        record_revocation(books, application.action, *revocation)
    except Refused as refused:
        if application is first or refused.problems[0].code != "later_action_applied":
            raise
        key = application.action.key
        raise refusal(
            f"{key} is revoked from {revocation.day}, and {refused.problems[0].cause}",
            Advice("Take that revocation back first, and give it again last", Step.REVOKE.on(key, undo=True)),
            code="revoked_below",
        ) from None


def _apply_one(books: Books, application: Application, to_come: list[Application], since: date) -> None:
    action = application.action
    replaced = application.action.applied
    try:
        later_that_day = {
            coming.action.key for coming in to_come if coming.notice.ex_date == application.notice.ex_date
        }
        plan = plan_for(books, action, application.instruction, later_that_day)
        new_series = (application.instruction and application.instruction.new_series) or []
        record_plan(books, action, plan, new_series)
    except Refused as refused:
        raise refused if application.instruction else _in_a_redo(action, refused) from None
    decided = {decision.product: decision for decision in action.adjustment.decisions}
    if replaced:
        for earlier in replaced.decisions:
            if earlier.product not in decided:
                for series in still_generated(brought_by(books, earlier.product, action.key, since)):
                    series.withdraw()
            elif not application.instruction:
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
            warning(
                "decided_otherwise",
                f"In the redo, {action.key} {'adjusts' if now.adjusted else 'leaves out'} {now.code}: {now.reason}.",
            )
        )


def update_inherited(books: Books, products: list[Product], since: date, until: date) -> None:
    for product in sorted(products, key=lambda product: product.listed_on):
        if product.predecessor and since <= product.listed_on < until and product.latest.status != "withdrawn":
            follow_predecessor(books, product)
        if since < until:
            follow_standard_size(books, product, since, until)


def _tidy(books: Books, products: list[Product], since: date) -> None:
    update_inherited(books, products, since, date.max)
    for product in products:
        drop_unfit_cash_parts(books, product, since)
        check_code_is_free(books, product)
