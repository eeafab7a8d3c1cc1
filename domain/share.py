"""A share is one thing, known by its ISINs over time. This says what its action reaches on a day.

- A new ISIN from a split, a consolidation or a reference change renames the share. The old one still finds it.
- A merger moves the products to another share, and the old share lives on without them.
- A correction or a revocation undoes either.

All of it is derived from the notices, so a book of any release has it.
"""

from collections.abc import Callable, Iterable
from datetime import date
from typing import NamedTuple

from domain.action import CorporateAction
from domain.books import Books
from domain.contracts import ENDED, Turn
from domain.notice import Notice
from domain.product import Product


class Reach(NamedTuple):
    """`products` are on the share. `baskets` are on another, and have series that deliver this one too."""

    isins: frozenset[str]
    products: list[Product]
    baskets: list[Product]

    @property
    def everything(self) -> list[Product]:
        return self.products + self.baskets


def reach(books: Books, notice: Notice, turn: Turn) -> Reach:
    isins = _renamed(books, notice.isin, lambda action: _is_in_force(action, turn))
    products = _products_on(books, isins, turn)
    if not products:
        # The notice may already use the ISIN that a coming action will give the share.
        isins = _renamed(books, notice.isin, lambda action: _is_in_force(action, turn) or _is_to_come(action, turn))
        products = _products_on(books, isins, turn)
    return Reach(isins, products, _baskets_with(books, isins, turn, products))


def isins_of(books: Books, isin: str) -> frozenset[str]:
    """Every ISIN that the share has had or is to get."""
    return _renamed(books, isin, lambda action: action.was_in_force if action.applied else not action.cancelled)


def actions_naming(books: Books, isins: Iterable[str]) -> list[CorporateAction]:
    found = {action.key: action for isin in sorted(isins) for action in books.actions(isin)}
    return [found[key] for key in sorted(found)]


def _is_in_force(action: CorporateAction, turn: Turn) -> bool:
    is_undone = action.cancelled or (action.revoked and action.revoked.effective <= turn.day)
    return not is_undone and turn.follows(action.notice_in_force.ex_date, action.key)


def _is_to_come(action: CorporateAction, turn: Turn) -> bool:
    return not action.cancelled and action.notice_in_force.ex_date > turn.day and action.key not in turn.to_come


def _renamed(books: Books, isin: str, counts: Callable[[CorporateAction], bool]) -> frozenset[str]:
    isins, unread = {isin}, [isin]
    while unread:
        for action in books.actions(unread.pop()):
            notice = action.notice_in_force
            names = {notice.isin, *(new for new in notice.new_isins() if not _is_taken(books, new, notice.ex_date))}
            if names & isins and counts(action):
                unread += names - isins
                isins |= names
    return frozenset(isins)


def _is_taken(books: Books, isin: str, day: date) -> bool:
    """A "new" ISIN that already had products of its own is another share's, as in a merger by a stated factor."""
    return any(
        product.specification.share_isin == isin and product.latest.status != "withdrawn"
        for product in books.products(isin)
        if product.listed_on < day and not product.predecessor
    )


def _products_on(books: Books, isins: frozenset[str], turn: Turn) -> list[Product]:
    found = {product.key: product for isin in sorted(isins) for product in books.products(isin)}
    states = ((product, product.before(turn)) for product in found.values())
    return [
        product
        for product, state in states
        if state.specification.share_isin in isins
        and state.status not in ENDED
        and product.latest.status != "withdrawn"
    ]


def _baskets_with(books: Books, isins: frozenset[str], turn: Turn, products: list[Product]) -> list[Product]:
    """A share gets into a basket only by another share's action: a spin-off, or a merger."""
    keys = {
        decision.product
        for action in actions_naming(books, isins)
        if action.applied and (action.applied.notice.isin not in isins or action.applied.notice.terms.makes_basket)
        for decision in action.applied.decisions
    }
    return [
        product
        for product in books.products_among(sorted(keys - {product.key for product in products}))
        if product.before(turn).status not in ENDED and _delivers(books, product, isins, turn)
    ]


def _delivers(books: Books, product: Product, isins: frozenset[str], turn: Turn) -> bool:
    states = (series.before(turn) for series in books.series_of(product.key, turn.day))
    return any(part.isin in isins for state in states if state.lives_into(turn.day) for part in state.basket)
