"""Picks the actions that a check has to plan again: those whose facts a later commit has touched."""

from collections.abc import Iterable
from datetime import date

from domain.action import CorporateAction
from domain.adjusting.order import cutoff_of
from domain.calendar import DAY
from domain.lookup.books import Books, Touch
from domain.lookup.cum_days import as_recorded, cum_days_before
from domain.lookup.share import actions_naming, isins_of, reach
from domain.product import Product


def candidates_for_findings(books: Books, since: int, touched: Iterable[str]) -> list[CorporateAction]:
    """Among those that had no finding at the commit `since`. `touched` are the actions with later events."""
    touches = books.backdated_after(since)
    own = [action for key in touched if (action := books.action(key))]
    # A notice with a second ISIN changes what its neighbours reach.
    linking = [notice.notice for action in own for notice in action.notices if len(notice.notice.isins()) > 1]
    linked = {other for notice in linking for isin in notice.isins() for other in isins_of(books, isin)}
    later = books.actions_after(min(touch.day for touch in touches)) if touches else []
    # What an action does to a product's ISIN also decides which later ones of that same day reach it.
    for day in {action.applied.effective for action in own if action.applied}:
        later += books.actions_after(day - DAY, day)
    by_stream: dict[str, list[Touch]] = {}
    for touch in touches:
        by_stream.setdefault(touch.stream, []).append(touch)
    candidates = {action.key: action for action in (*own, *actions_naming(books, linked), *later)}
    return [action for action in candidates.values() if _may_have_a_finding(books, action, by_stream)]


def _may_have_a_finding(books: Books, action: CorporateAction, touches: dict[str, list[Touch]]) -> bool:
    if not action.was_in_force:
        return action.status == "announced"
    applied = action.adjustment
    calendar = books.calendar()
    if action.notice != applied.notice or applied.notice.terms.is_estimate or calendar.closed_for(applied.effective):
        return True
    if any(decision.provisional for decision in applied.decisions):
        return True
    if (action.reconciled and not action.reconciled.agrees) or (action.revoked and len(applied.notice.isins()) > 1):
        return True
    decided = books.products_among(decision.product for decision in applied.decisions)
    if cum_days_before(books, applied.effective, decided) != as_recorded(applied):
        return True
    reached = reach(books, applied.notice, cutoff_of(books, action, applied.effective)).everything
    if _listed_before(decided, applied.effective) != _listed_before(reached, applied.effective):
        return True
    relevant = [
        touch.commit for product in decided for touch in touches.get(product.id, ()) if _concerns(touch, action)
    ]
    return bool(relevant) and max(relevant) > books.decided_at(action)


def _listed_before(products: list[Product], day: date) -> set[str]:
    return {product.key for product in products if product.listed_on < day}


def _concerns(touch: Touch, action: CorporateAction) -> bool:
    applied = action.adjustment
    until = action.revoked.effective if action.revoked else applied.last_cum_day
    is_marked = any(as_recorded(applied).first <= day <= until for day in touch.marked)
    return is_marked or (touch.changed_from is not None and touch.changed_from < applied.effective)
