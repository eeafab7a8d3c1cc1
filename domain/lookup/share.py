"""Works out which products an action reaches, although its share may have had several ISINs.

- A new ISIN from a split, a consolidation or a reference change renames the share. The old one still finds it.
- A merger moves the products to another share, and the old share lives on without them.
- A correction or a revocation undoes either.

All of this is derived from the notices, so it also works in the book of an earlier release.
"""

from collections.abc import Callable, Iterable
from datetime import date
from typing import NamedTuple

from domain.action import CorporateAction
from domain.contracts import ENDED, Cutoff
from domain.lookup.books import Books
from domain.notice import Notice
from domain.product import Product


class Reach(NamedTuple):
    """`products` are on the share itself. `baskets` are on another share, and have series that deliver this one too."""

    isins: frozenset[str]
    products: list[Product]
    baskets: list[Product]

    @property
    def everything(self) -> list[Product]:
        return self.products + self.baskets


def reach(books: Books, notice: Notice, cutoff: Cutoff) -> Reach:
    isins = _isins_through(books, notice.isin, lambda action: _is_in_force(action, cutoff))
    products = _products_on(books, isins, cutoff)
    if not products:
        # The notice may already use the ISIN that a coming action will give the share.
        isins = _isins_through(
            books, notice.isin, lambda action: _is_in_force(action, cutoff) or _is_to_come(action, cutoff)
        )
        products = _products_on(books, isins, cutoff)
    return Reach(isins, products, _baskets_with(books, isins, cutoff, products))


def products_reached_by(books: Books, action: CorporateAction) -> list[Product]:
    """Those that its latest notice reaches."""
    return reach(books, action.notice, Cutoff(action.notice.ex_date, frozenset({action.key}))).everything


def isins_of(books: Books, isin: str) -> frozenset[str]:
    """Every ISIN that the share has had or is to get."""
    return _isins_through(books, isin, lambda action: action.was_in_force if action.applied else not action.cancelled)


def actions_naming(books: Books, isins: Iterable[str]) -> list[CorporateAction]:
    found = {action.key: action for isin in sorted(isins) for action in books.actions(isin)}
    return [found[key] for key in sorted(found)]


def _is_in_force(action: CorporateAction, cutoff: Cutoff) -> bool:
    is_undone = action.cancelled or (action.revoked and action.revoked.effective <= cutoff.day)
    return not is_undone and cutoff.follows(action.notice_in_force.ex_date, action.key)


def _is_to_come(action: CorporateAction, cutoff: Cutoff) -> bool:
    return not action.cancelled and action.notice_in_force.ex_date > cutoff.day and action.key not in cutoff.to_come


def _isins_through(books: Books, isin: str, counts: Callable[[CorporateAction], bool]) -> frozenset[str]:
    isins = {isin}
    unread = [isin]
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


def _products_on(books: Books, isins: frozenset[str], cutoff: Cutoff) -> list[Product]:
    found = {product.key: product for isin in sorted(isins) for product in books.products(isin)}
    states = ((product, product.before(cutoff)) for product in found.values())
    return [
        product
        for product, state in states
        if state.specification.share_isin in isins
        and state.status not in ENDED
        and product.latest.status != "withdrawn"
    ]


def _baskets_with(books: Books, isins: frozenset[str], cutoff: Cutoff, products: list[Product]) -> list[Product]:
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
        if product.before(cutoff).status not in ENDED and _delivers(books, product, isins, cutoff)
    ]


def _delivers(books: Books, product: Product, isins: frozenset[str], cutoff: Cutoff) -> bool:
    states = (series.before(cutoff) for series in books.series_of(product.key, cutoff.day))
    return any(part.isin in isins for state in states if state.lives_into(cutoff.day) for part in state.basket)
