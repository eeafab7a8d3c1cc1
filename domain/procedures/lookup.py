"""Finds things by the names that users know them by."""

from datetime import date

from domain.action import CorporateAction
from domain.books import Books
from domain.calendar import DAY
from domain.contracts import ENDED, SeriesState
from domain.errors import NotFound, Problem, quoted, refusal
from domain.notice import Notice
from domain.product import Product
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
    once = [each for each in books.products(code) if any(each.on(d).specification.code == code for d in each.days)]
    return books.product(code) or product_coded(books, code, day) or (once[-1] if once else None)


def require_product(books: Books, name: str, day: date = date.max) -> Product:
    if product := product_named(books, name, day):
        return product
    raise NotFound(Problem(f"the book has no product {quoted(name)}", "`exdate products` lists them", "product"))


def series_named(books: Books, name: str) -> Series | None:
    """By id, or by ref. Where a ref was used again, the newest series that still counts has it."""
    if series := books.series(name):
        return series
    carriers = books.series_with_refs([name]).get(name, [])
    return max(reversed(carriers), key=lambda each: each.on(date.max).status != "withdrawn", default=None)


def require_series(books: Books, name: str) -> Series:
    if series := series_named(books, name):
        return series
    remedy = "Give an id or ref that `exdate series --all` lists"
    raise NotFound(Problem(f"the book has no series {quoted(name)}", remedy, "series"))


def require_action(books: Books, name: str) -> CorporateAction:
    if action := books.action(name.upper()):
        return action
    raise NotFound(Problem(f"the book has no action {quoted(name)}", "`exdate actions` lists them", "action"))


def products_on_share(books: Books, notice: Notice) -> list[Product]:
    """The products on the notice's share, under whichever of its ISINs the notice uses."""
    eve = notice.ex_date - DAY
    isins = [notice.isin]
    pending = [each.notice for each in books.actions(notice.isin) if each.status == "announced"]
    isins += [each.isin for each in pending if notice.isin in each.new_isins()]
    for isin in isins:
        products = [each for each in books.products(isin) if each.on(eve).status not in ENDED]
        on_eve = [each for each in products if each.on(eve).specification.share_isin == isin]
        if found := on_eve or [each for each in products if isin in each.share_isins()]:
            return found
    return []


def live_over(series: SeriesState, ex_date: date) -> bool:
    """Whether a series, as it stands on the eve of `ex_date`, carries on into it."""
    return series.status == "live" and series.listed_on < ex_date <= series.expiry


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


def warn_unsettled(books: Books, action: CorporateAction, what: str) -> None:
    books.warnings.append(
        f"{what}, and {action.key} was applied without that. "
        f"Redo it with `exdate apply {action.key} --correct --reason TEXT`."
    )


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
            remedy = f"If {other.key} should not be there, take it out with `exdate withdraw {other.key}`"
            raise refusal(f"{product.key} and {other.key} would both trade as {code}", remedy)
