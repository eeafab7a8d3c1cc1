"""Takes out what should never have been listed."""

from collections import Counter
from datetime import date

from domain.books import Books
from domain.errors import NotFound, Problem, Problems, quoted, some_of
from domain.events.product import IntroductionWithdrawn, ProductWithdrawn
from domain.procedures.lookup import (
    actions_applied_after,
    product_named,
    require_product,
    series_named,
    warn_unsettled,
)
from domain.product import Product
from domain.series import Series


def withdraw(books: Books, names: list[str], only_generated: bool, force: bool) -> Counter[str]:
    problems = Problems()
    counts: Counter[str] = Counter()
    for name in names:
        with problems.gather():
            product, series = product_named(books, name), series_named(books, name)
            if product and series:
                problems.add(f"{name} is both a product and a ref", f"Name {product.key} or {series.key}", "names")
            elif series:
                owner = require_product(books, series.listing.product)
                counts["series"] += _withdraw_series(books, owner, [series], only_generated, force, problems)
            elif product:
                everything = books.series_of(product.key)
                counts["series"] += _withdraw_series(books, product, everything, only_generated, force, problems)
                if not only_generated and product.latest.status != "withdrawn":
                    _withdraw_product(books, product)
                    counts["products"] += 1
            else:
                remedy = "Give a code that `exdate products` lists, or an id or ref from `exdate series`"
                raise NotFound(Problem(f"the book has no series or product {quoted(name)}", remedy, "names"))
    problems.refuse_if_any()
    return counts


def _withdraw_series(
    books: Books, product: Product, named: list[Series], only_generated: bool, force: bool, problems: Problems
) -> int:
    chosen = [each for each in named if each.listing.generated or not only_generated]
    chosen = [each for each in chosen if each.on(each.listing.effective).status != "withdrawn"]
    marks = books.marks(product.key, date.max, [each.number for each in chosen])
    held = [each.on(date.max).label for each in chosen if marks.open_interest.get(each.number, (None, 0))[1]]
    if held and not force:
        problems.add(f"{some_of(held)} has open interest", "If it must go all the same, add --force", "names")
    for action in actions_applied_after(books, product, date.min):
        assert action.applied is not None
        adjusted = [each for each in chosen if each.step_of(action.key)]
        cum_marks = books.marks_of_day(product.key, action.applied.last_cum_day)
        if any(cum_marks.interest_on(each.number, action.applied.last_cum_day) for each in adjusted):
            warn_unsettled(books, action, f"Open interest of {product.specification.code} was withdrawn")
    for series in chosen:
        series.withdraw()
    return len(chosen)


def _withdraw_product(books: Books, product: Product) -> None:
    product.record(ProductWithdrawn(**product.about(product.listed_on)))
    if product.predecessor:
        old = require_product(books, product.predecessor)
        old.record(IntroductionWithdrawn(**old.about(product.listed_on), successor=product.key))
        if old.latest.status in ("halted", "discontinued") and old.latest.halt_needs_successor:
            books.warnings.append(
                f"{old.latest.specification.code} was halted because it had this successor. "
                "Introduce the right one, or run `exdate end-of-day` again for the day of the halt."
            )
