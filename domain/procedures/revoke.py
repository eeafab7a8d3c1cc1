"""Revokes an adjustment, or takes a revocation back."""

from datetime import date

from domain.action import CorporateAction
from domain.books import Books
from domain.errors import refusal
from domain.procedures.chain import products_at_stake, resting_on
from domain.procedures.restate import Job, Revocation, let_follow, restate
from domain.procedures.revocation import record_revocation


def revoke(books: Books, action: CorporateAction, day: date, reason: str, underneath: bool = False) -> list[str]:
    """Returns the later actions that were redone, which happens only `underneath` them."""
    if action.revoked and action.revoked.effective == day:
        return []
    if not action.applied or action.revoked:
        raise action.wrong_state(f"revoked from {day}")
    notice = action.applied.notice
    if day < notice.ex_date:
        cause = f"{action.key} holds only from {notice.ex_date}"
        raise refusal(cause, "Give that day or a later one", "date", code="before_ex_date")
    if underneath:
        return restate(books, Job(action, None, Revocation(day, reason)), resting_on(books, action, notice))
    products = products_at_stake(books, action, notice)
    record_revocation(books, action, day, reason)
    let_follow(books, products, day, date.max)
    return []


def undo_revocation(books: Books, action: CorporateAction) -> list[str]:
    if not action.applied:
        raise action.wrong_state("put back in force")
    if not action.revoked:
        return []
    return restate(books, Job(action, None, None), resting_on(books, action, action.applied.notice))
