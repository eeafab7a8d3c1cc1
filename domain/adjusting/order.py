"""Puts actions in order, and finds the later ones that depend on an action and must be redone with it."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from domain.action import CorporateAction
from domain.calendar import DAY
from domain.contracts import Cutoff
from domain.errors import refusal
from domain.events.action import ActionApplied
from domain.life_cycle.successors import with_successors
from domain.lookup.books import Books
from domain.lookup.names import require_action
from domain.lookup.share import actions_naming, isins_of, reach
from domain.notice import Notice
from domain.product import Product, action_of
from domain.remedies import ASKED, Advice, giving

_LAST = 10**9  # An action that is not yet applied goes last on its day, unless it is said to go first.


class Order(NamedTuple):
    """Where an action stands among all actions: by ex-date, then by its number on that day."""

    day: date
    number: int


def order_of(action: CorporateAction, ex_date: date) -> Order:
    applied = action.applied
    if applied and applied.effective == ex_date:
        return Order(ex_date, applied.turn)
    return Order(ex_date, -_LAST if action.goes_first else _LAST)


def _applied_on(books: Books, ex_date: date) -> list[ActionApplied]:
    decided = (action.adjustment for action in books.actions_after(ex_date - DAY, ex_date))
    return [decision for decision in decided if decision.effective == ex_date]


def order_number_on(books: Books, action: CorporateAction, ex_date: date) -> int:
    """All actions of a day are in one order, since a correction can tie two shares together later."""
    if abs(number := order_of(action, ex_date).number) != _LAST:
        return number
    taken = [decision.turn for decision in _applied_on(books, ex_date)]
    return min(taken, default=1) - 1 if action.goes_first else max(taken, default=-1) + 1


def cutoff_of(books: Books, action: CorporateAction, ex_date: date) -> Cutoff:
    own = order_of(action, ex_date).number
    later = (decision.action for decision in _applied_on(books, ex_date) if decision.turn >= own)
    return Cutoff(ex_date, frozenset({action.key, *later}))


def products_of(books: Books, action: CorporateAction) -> list[Product]:
    """Those on which it has recorded anything."""
    decided = [decision.product for decision in action.applied.decisions] if action.applied else []
    return books.products_among([*decided, *(action.revoked.also if action.revoked else ())])


def products_at_stake(books: Books, action: CorporateAction, notice: Notice) -> list[Product]:
    """The products that the action reached or would reach now, and their successors."""
    own = products_of(books, action) + reach(books, notice, cutoff_of(books, action, notice.ex_date)).everything
    return with_successors(books, own)


def dependent_actions(books: Books, action: CorporateAction, notice: Notice) -> list[CorporateAction]:
    """The later actions to redo when this one is applied with `notice`."""
    start = min(order_of(action, notice.ex_date), order_of(action, action.notice_in_force.ex_date))
    found = {action.key: action}
    unread = [(action, notice)]
    while unread:
        current, its_notice = unread.pop()
        neighbours = [
            *_on_products(books, products_at_stake(books, current, its_notice), start.day),
            *applied_on_shares(books, its_notice.isins() | current.notice_in_force.isins()),
        ]
        for other in neighbours:
            if other.key not in found and _reaches_past(other, start):
                found[other.key] = other
                unread.append((other, other.adjustment.notice))
                if (place := order_of(other, other.adjustment.effective)) < start:
                    start = place
                    unread = [(action, action.notice_in_force) for action in found.values()] + unread
    return [found[key] for key in sorted(found) if key != action.key]


def _reaches_past(action: CorporateAction, start: Order) -> bool:
    is_revoked_later = action.revoked is not None and action.revoked.effective > start.day
    return action.was_in_force and (order_of(action, action.adjustment.effective) > start or is_revoked_later)


def _on_products(books: Books, products: list[Product], since: date) -> list[CorporateAction]:
    keys = {action_of(step) for product in products for step in product.steps if step.effective >= since}
    return [require_action(books, key) for key in sorted(filter(None, keys))]


def applied_on_shares(books: Books, isins: Iterable[str]) -> list[CorporateAction]:
    known = {linked for isin in isins for linked in isins_of(books, isin)}
    return [action for action in actions_naming(books, known) if action.applied and action.applied.notice.isin in known]


def check_no_dependent_action(books: Books, action: CorporateAction) -> None:
    """A missed action goes below later ones only if the operator says so."""
    notice = action.notice
    products = reach(books, notice, cutoff_of(books, action, notice.ex_date)).everything
    changed = [require_action(books, key) for product in products for key in product.changed_by_since(notice.ex_date)]
    # The products would have been in the bidder's or the spun-off share's later actions too.
    entered = notice.isins() - isins_of(books, notice.isin) if products else set()
    for later in changed + applied_on_shares(books, entered):
        if _reaches_past(later, order_of(action, notice.ex_date)):
            raise refusal(
                f"{later.key}, with the ex-date {later.adjustment.effective}, is already applied and rests on how "
                f"things stood without {action.key}",
                Advice("Put this one below it and redo what follows", giving(underneath=True, reason=ASKED)),
                "action",
                code="later_action_applied",
            )
