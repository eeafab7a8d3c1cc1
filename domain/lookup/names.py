"""Finds things by the names that users know them by."""

from datetime import date

from domain.action import CorporateAction
from domain.contracts import ENDED
from domain.errors import NotFound, Problem, quoted, refusal
from domain.lookup.books import Books
from domain.product import Product
from domain.remedies import Advice, Step
from domain.series import Series


def product_coded(books: Books, code: str, day: date) -> Product | None:
    """The product that has `code` on `day`; else one that gets it later; else the last to end with it."""

    def preference(product: Product) -> tuple[bool, bool, bool, date]:
        status = product.on(day).status
        return status not in ENDED, product.listed_on <= day, status != "withdrawn", product.listed_on

    coded = [product for product in books.products(code) if product.on(day).specification.code == code]
    return max(reversed(coded), key=preference, default=None)


def product_named(books: Books, name: str, day: date = date.max) -> Product | None:
    """By id, by code, or by a code that it has on another day."""
    code = name.upper()
    if product := books.product(code) or product_coded(books, code, day):
        return product
    once = [
        product
        for product in books.products(code)
        if any(product.on(d).specification.code == code for d in product.days)
    ]
    return once[-1] if once else None


def require_product(books: Books, name: str, day: date = date.max) -> Product:
    if product := product_named(books, name, day):
        return product
    raise NotFound(
        Problem(
            f"the book has no product {quoted(name)}",
            Advice("Look it up", Step.PRODUCTS.on()),
            "product",
            code="no_such_product",
        )
    )


def series_named(books: Books, name: str, day: date = date.max) -> Series | None:
    """By id, or by ref. Where a ref was used again, the newest series that was listed by `day` and counts has it."""
    if series := books.series(name):
        return series

    def claim(series: Series) -> tuple[bool, bool]:
        return series.listing.effective <= day, series.on(day).status not in ("withdrawn", "delisted")

    return max(reversed(books.series_with_refs([name]).get(name, [])), key=claim, default=None)


def require_series(books: Books, name: str, day: date = date.max) -> Series:
    if series := series_named(books, name, day):
        return series
    remedy = Advice("Look up its id or ref", Step.SERIES.on(all=True))
    raise NotFound(Problem(f"the book has no series {quoted(name)}", remedy, "series", code="no_such_series"))


def require_action(books: Books, name: str) -> CorporateAction:
    if action := books.action(name.upper()):
        return action
    raise NotFound(
        Problem(
            f"the book has no action {quoted(name)}",
            Advice("Look it up", Step.ACTIONS.on()),
            "action",
            code="no_such_action",
        )
    )


def actions_applied_after(books: Books, product: Product, day: date) -> list[CorporateAction]:
    """The adjustments of this product that rest on how it stood on `day`."""
    actions = [require_action(books, action) for action in product.actions]
    return [
        action
        for action in actions
        if action.applied
        and action.was_in_force
        and action.applied.effective > day
        and any(decision.product == product.key for decision in action.applied.decisions)
    ]


def codes_in_use(books: Books, today: date) -> set[str]:
    """Those that products have now or are about to get."""
    states = (product.on(day) for product in books.products() for day in (today, date.max))
    coming = (change.new_code for action in books.actions() for change in action.notice.changes)
    return {state.specification.code for state in states if state.status not in ENDED} | set(filter(None, coming))


def check_code_is_free(books: Books, product: Product) -> None:
    state = product.latest
    code = state.specification.code
    for other in books.products(code):
        theirs = other.latest
        if (
            other is not product
            and theirs.specification.code == code
            and not {state.status, theirs.status} & set(ENDED)
        ):
            remedy = Advice(f"If {other.key} should not be there, take it out", Step.WITHDRAW.on(other.key))
            raise refusal(f"{product.key} and {other.key} would both trade as {code}", remedy, code="code_in_use")
