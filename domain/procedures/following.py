"""What hangs on something else follows it: a defaulted size its product, a successor its predecessor."""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any

from domain.books import Books
from domain.contracts import Turn
from domain.events.series import CashPartRecorded, SeriesAdjusted
from domain.procedures.lookup import require_product
from domain.product import Product
from domain.rounding import SIZE_DECIMALS, padded
from domain.series import Series

_INHERITED = ("kind", "currency", "share_isin", "underlying_isin", "standard_size", "strike_decimals", "price_decimals")


def follow_standard_size(books: Books, product: Product, since: date, until: date = date.max) -> int:
    """Give each series that took the standard size the one of its listing day. Returns how many changed."""
    sizes: dict[date, Decimal] = {}
    count = 0
    for series in books.series_of(product.key, since):
        listing = series.listing
        if not listing.takes_standard_size or listing.generated or not since <= listing.effective < until:
            continue
        if listing.effective not in sizes:
            sizes[listing.effective] = padded(product.on(listing.effective).specification.standard_size, SIZE_DECIMALS)
        if listing.terms.contract_size != sizes[listing.effective] and not series.is_withdrawn:
            series.correct(terms=replace(listing.terms, contract_size=sizes[listing.effective]))
            count += 1
    return count


def successors_of(books: Books, product: Product) -> list[Product]:
    """Its successor, that one's, and so on."""
    direct = [require_product(books, step.successor) for step in product.introductions()]
    return [each for successor in direct for each in (successor, *successors_of(books, successor))]


def with_successors(books: Books, products: list[Product]) -> list[Product]:
    return list({each.key: each for product in products for each in (product, *successors_of(books, product))}.values())


def not_inherited(books: Books, successor: Product) -> dict[str, Any]:
    """What its predecessor would hand it today, where it has something else."""
    assert successor.predecessor is not None
    old = require_product(books, successor.predecessor).on(successor.listed_on)
    due = dict(old.specification) | {"standard_size": old.successor_size or successor.specification.standard_size}
    has = successor.specification
    return {
        name: due[name] for name in _INHERITED if name not in successor.own_fields and due[name] != getattr(has, name)
    }


def follow_predecessor(books: Books, successor: Product) -> None:
    if changes := not_inherited(books, successor):
        successor.inherit(changes)
        books.add(successor)
        follow_standard_size(books, successor, successor.listed_on)
        books.warnings.append(f"{successor.specification.code} follows its predecessor, and was corrected with it.")


def leaves_whole_shares(size: Decimal, cash_part: Decimal) -> bool:
    return cash_part <= size and not (size - cash_part) % 1


def adjust_keeping_cash_part(series: Series, adjustment: SeriesAdjusted, turn: Turn) -> None:
    """A cash part that a person gave stands as long as it fits the size. An adjustment by itself clears it."""
    parts = series.steps_of(CashPartRecorded)
    before = series.before(turn) if parts else None
    series.adjust(adjustment)
    if before and before.cash_part is not None and not adjustment.r_factor and not adjustment.after.first_share:
        series.set_cash_part(turn.day, before.cash_part, adjustment.action)
    for step in (step for step in parts if step.day == turn.day and not step.action):
        assert isinstance(step.event, CashPartRecorded)
        if leaves_whole_shares(adjustment.after.contract_size, step.event.cash_part):
            series.set_cash_part(step.day, step.event.cash_part)


def drop_unfit_cash_parts(books: Books, product: Product, since: date) -> None:
    for series in books.series_of(product.key, since):
        if len(series.steps) < 2 and not series.void_steps:
            continue
        unfit = [
            step.version
            for step in series.steps
            if isinstance(step.event, CashPartRecorded)
            and step.day >= since
            and not leaves_whole_shares(series.terms_on(step.day).contract_size, step.event.cash_part)
        ]
        if unfit:
            series.retract(unfit)
            label = series.on(date.max).label
            books.warnings.append(
                f"The cash part of {label} does not fit its new size, and was dropped. Import it again."
            )
