"""Which later actions rest on an action, and so have to be done again with it."""

from collections.abc import Iterable
from datetime import date

from domain.action import CorporateAction
from domain.books import Books
from domain.calendar import DAY
from domain.contracts import Turn
from domain.errors import refusal
from domain.events.action import ActionApplied
from domain.notice import Notice
from domain.procedures.following import with_successors
from domain.procedures.lookup import require_action
from domain.product import Product, action_of
from domain.remedies import ASKED, Advice, giving
from domain.share import actions_naming, isins_of, reach

_LAST = 10**9  # A newcomer takes the last turn of its day, unless it is said to go first.


def place_of(action: CorporateAction, ex_date: date) -> tuple[date, int]:
    applied = action.applied
    if applied and applied.effective == ex_date:
        return ex_date, applied.turn
    return ex_date, -_LAST if action.goes_first else _LAST


def _applied_on(books: Books, ex_date: date) -> list[ActionApplied]:
    decided = (each.adjustment for each in books.actions_after(ex_date - DAY, ex_date))
    return [each for each in decided if each.effective == ex_date]


def number_on(books: Books, action: CorporateAction, ex_date: date) -> int:
    """All actions of a day are in one order, since a correction can tie two shares together later."""
    _, turn = place_of(action, ex_date)
    if abs(turn) != _LAST:
        return turn
    taken = [each.turn for each in _applied_on(books, ex_date)]
    return min(taken, default=1) - 1 if action.goes_first else max(taken, default=-1) + 1


def turn_of(books: Books, action: CorporateAction, ex_date: date) -> Turn:
    _, own = place_of(action, ex_date)
    later = (each.action for each in _applied_on(books, ex_date) if each.turn >= own)
    return Turn(ex_date, frozenset({action.key, *later}))


def products_of(books: Books, action: CorporateAction) -> list[Product]:
    """Those on which it has recorded anything."""
    decided = [decision.product for decision in action.applied.decisions] if action.applied else []
    return books.products_among([*decided, *(action.revoked.also if action.revoked else ())])


def products_at_stake(books: Books, action: CorporateAction, notice: Notice) -> list[Product]:
    """Those that it did reach or would now, and their successors."""
    own = products_of(books, action) + reach(books, notice, turn_of(books, action, notice.ex_date)).everything
    return with_successors(books, own)


def resting_on(books: Books, action: CorporateAction, notice: Notice) -> list[CorporateAction]:
    """`notice` is the one that it is about to be done with."""
    start = min(place_of(action, notice.ex_date), place_of(action, action.notice_in_force.ex_date))
    found, unread = {action.key: action}, [(action, notice)]
    while unread:
        current, its_notice = unread.pop()
        neighbours = [
            *_on_products(books, products_at_stake(books, current, its_notice), start[0]),
            *applied_on_shares(books, its_notice.isins() | current.notice_in_force.isins()),
        ]
        for other in neighbours:
            if other.key not in found and _reaches_past(other, start):
                found[other.key] = other
                unread.append((other, other.adjustment.notice))
                if (place := place_of(other, other.adjustment.effective)) < start:
                    start, unread = place, [(each, each.notice_in_force) for each in found.values()] + unread
    return [found[key] for key in sorted(found) if key != action.key]


def _reaches_past(action: CorporateAction, start: tuple[date, int]) -> bool:
    is_revoked_later = action.revoked is not None and action.revoked.effective > start[0]
    return action.was_in_force and (place_of(action, action.adjustment.effective) > start or is_revoked_later)


def _on_products(books: Books, products: list[Product], since: date) -> list[CorporateAction]:
    keys = {action_of(step) for product in products for step in product.steps if step.effective >= since}
    return [require_action(books, key) for key in sorted(filter(None, keys))]


def applied_on_shares(books: Books, isins: Iterable[str]) -> list[CorporateAction]:
    known = {each for isin in isins for each in isins_of(books, isin)}
    return [each for each in actions_naming(books, known) if each.applied and each.applied.notice.isin in known]


def check_nothing_rests_on(books: Books, action: CorporateAction) -> None:
    """A missed action goes below later ones only if the operator says so."""
    notice = action.notice
    products = reach(books, notice, turn_of(books, action, notice.ex_date)).everything
    changed = [require_action(books, key) for product in products for key in product.changed_by_since(notice.ex_date)]
    # The products would have been in the bidder's or the spun-off share's later actions too.
    entered = notice.isins() - isins_of(books, notice.isin) if products else set()
    for later in changed + applied_on_shares(books, entered):
        if _reaches_past(later, place_of(action, notice.ex_date)):
            raise refusal(
                f"{later.key}, with the ex-date {later.adjustment.effective}, is already applied and rests on how "
                f"things stood without {action.key}",
                Advice("Put this one below it and redo what follows", giving(underneath=True, reason=ASKED)),
                "action",
                code="later_action_applied",
            )
