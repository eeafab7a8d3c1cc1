"""Introduces the successor of an adjusted future, and keeps its reference data in line with its predecessor."""

from datetime import date
from typing import Any

from domain.contracts import ENDED, ProductState
from domain.errors import refusal
from domain.events.product import ContractIntroduced
from domain.listing.closing_days import add_holidays
from domain.listing.list_products import next_product_id
from domain.listing.standard_size import follow_standard_size
from domain.lookup.books import Books
from domain.lookup.names import product_coded, require_product
from domain.product import Product
from domain.remedies import ASKED, Advice, Step
from domain.warnings import warning

_INHERITED = ("kind", "currency", "share_isin", "underlying_isin", "standard_size", "strike_decimals", "price_decimals")


def successors_of(books: Books, product: Product) -> list[Product]:
    """Its successor, that one's, and so on."""
    direct = [require_product(books, step.successor) for step in product.introductions()]
    return [product for successor in direct for product in (successor, *successors_of(books, successor))]


def with_successors(books: Books, products: list[Product]) -> list[Product]:
    return list(
        {member.key: member for product in products for member in (product, *successors_of(books, product))}.values()
    )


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
        books.warnings.append(
            warning(
                "successor_corrected",
                f"{successor.specification.code} follows its predecessor, and was corrected with it.",
            )
        )


def may_have_successor(product: Product, day: date) -> bool:
    state = product.on(day)
    return state.successor_size is not None and state.status not in ("active", "withdrawn")


def introduce(books: Books, old_code: str, new_code: str, day: date, isin: str | None) -> Product:
    old = require_product(books, old_code, day)
    state = old.on(day)
    if state.successor_size is None or not may_have_successor(old, day):
        what = "an option" if state.specification.is_option else f"{state.status} on {day}"
        cause = f"{state.specification.code} is {what}, and only an adjusted future gets a successor"
        raise refusal(cause, "Apply its action first, or check the day", "old", code="not_adjusted")
    if state.successor or old.latest.successor:
        return _introduced_again(books, old, new_code, day, isin)
    if closed := books.calendar().closed_for(day):
        remedy = f"Give its first trading day, such as {books.calendar().after(day)}"
        raise refusal(f"{day} is {closed}", remedy, "date", code="not_an_exchange_day")
    if isin and isin == state.specification.product_isin:
        cause = f"{isin} is the ISIN of {state.specification.code} itself"
        raise refusal(cause, "Give the new future's own, or leave it out", "isin", code="isin_in_use")
    holder = product_coded(books, new_code, day)
    if holder and holder.on(day).status not in ENDED:
        if not _is_listed_as_its_successor(holder, state):
            cause = f"{new_code} is the code of a product that is {holder.on(day).status}"
            raise refusal(cause, "Check the new code", "new", code="code_in_use")
        successor = holder
    else:
        changes = {"code": new_code, "product_isin": isin, "standard_size": state.successor_size}
        specification = state.specification.model_copy(update=changes)
        books.add(successor := Product.listed(next_product_id(books, new_code), day, specification, old.key))
        add_holidays(books, {successor.key: {holiday for holiday in books.calendar(old.key).own if holiday >= day}})
    old.record(
        ContractIntroduced(
            **old.about(day), successor=successor.key, successor_code=new_code, standard_size=state.successor_size
        )
    )
    return successor


def _is_listed_as_its_successor(holder: Product, old: ProductState) -> bool:
    """Eurex's list of products may have brought it before anyone said what it is."""
    own = holder.specification
    names = ("kind", "currency", "share_isin")
    is_alike = all(getattr(own, name) == getattr(old.specification, name) for name in names)
    return is_alike and not holder.predecessor and holder.latest.status == "active" and holder.listed_on >= old.since


def _introduced_again(books: Books, old: Product, new_code: str, day: date, isin: str | None) -> Product:
    """A repeat brings the successor into line with its predecessor."""
    step = max(
        reversed(list(old.introductions())),
        key=lambda introduction: (introduction.successor_code, introduction.effective) == (new_code, day),
    )
    successor = require_product(books, step.successor)
    if (step.successor_code, step.effective) != (new_code, day) or isin not in (
        None,
        successor.specification.product_isin,
    ):
        raise refusal(
            f"{old.on(day).specification.code} already has the successor {step.successor_code}, from {step.effective}",
            Advice("If that was a mistake, take it out", Step.WITHDRAW.on(step.successor, reason=ASKED)),
            "old",
            code="has_successor",
        )
    if successor.predecessor:
        follow_predecessor(books, successor)
    return successor
