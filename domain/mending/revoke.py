"""Revokes an adjustment because the company called the action off, or takes a revocation back."""

from datetime import date

from domain.action import CorporateAction
from domain.adjusting.order import dependent_actions, products_at_stake
from domain.adjusting.redo import Application, Revocation, redo, update_inherited
from domain.adjusting.restore import record_revocation
from domain.errors import refusal
from domain.lookup.books import Books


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
        return redo(books, Application(action, None, Revocation(day, reason)), dependent_actions(books, action, notice))
    products = products_at_stake(books, action, notice)
    record_revocation(books, action, day, reason)
    update_inherited(books, products, day, date.max)
    return []


def undo_revocation(books: Books, action: CorporateAction) -> list[str]:
    if not action.applied:
        raise action.wrong_state("put back in force")
    if not action.revoked:
        return []
    return redo(books, Application(action, None, None), dependent_actions(books, action, action.applied.notice))
