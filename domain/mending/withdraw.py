"""Takes out what should never have been listed."""

from collections import Counter, defaultdict
from datetime import date
from decimal import Decimal

from domain.errors import NotFound, Problem, Problems, quoted, refusal, some_of
from domain.events.product import IntroductionWithdrawn, ProductWithdrawn
from domain.listing.duplicates import Duplicate, duplicates_in
from domain.lookup.books import Books
from domain.lookup.names import product_named, require_product, series_named
from domain.product import Product
from domain.remedies import Advice, Step, giving
from domain.series import Series


def withdraw(
    books: Books, names: list[str], only_generated: bool, force: bool, only_duplicates: bool = False
) -> Counter[str]:
    problems = Problems()
    counts: Counter[str] = Counter()
    for name in names:
        with problems.gather():
            product, series = _find(books, name)
            if only_duplicates:
                counts["series"] += _merge_duplicates(books, product, series)
                continue
            chosen = [series] if series else books.series_of(product.key)
            counts["series"] += _withdraw_series(books, product, chosen, only_generated, force)
            if not series and not only_generated and product.latest.status != "withdrawn":
                withdraw_product(books, product)
                counts["products"] += 1
    problems.refuse_if_any()
    return counts


def _find(books: Books, name: str) -> tuple[Product, Series | None]:
    product, series = product_named(books, name), series_named(books, name)
    if product and series:
        raise refusal(
            f"{name} is both a product and a ref", f"Name {product.key} or {series.key}", "names", code="ambiguous_name"
        )
    if series:
        return require_product(books, series.listing.product), series
    if product:
        return product, None
    remedy = Advice("Look up a code", Step.PRODUCTS.on(), ", or an id or ref", Step.SERIES.on())
    raise NotFound(Problem(f"the book has no series or product {quoted(name)}", remedy, "names", code="no_such_name"))


def _withdraw_series(books: Books, product: Product, named: list[Series], only_generated: bool, force: bool) -> int:
    chosen = [
        listed for listed in named if (listed.listing.generated or not only_generated) and not listed.is_withdrawn
    ]
    marks = books.marks(product.key, date.max, [listed.number for listed in chosen])
    held = [listed.on(date.max).label for listed in chosen if marks.is_held(listed.number)]
    if held and not force:
        remedy = Advice("If it must go all the same, confirm that", giving(force=True))
        raise refusal(f"{some_of(held)} has open interest", remedy, "names", code="has_open_interest")
    for series in chosen:
        series.withdraw(cause="unlisted" if series.listing.action else None)
    return len(chosen)


def withdraw_product(books: Books, product: Product) -> None:
    product.record(ProductWithdrawn(**product.about(product.listed_on)))
    # One that Eurex's list brought before it was introduced names no predecessor.
    share = product.specification.share_isin
    predecessor = product.predecessor
    for old in [require_product(books, predecessor)] if predecessor else books.products(share):
        for step in [introduction for introduction in old.introductions() if introduction.successor == product.key]:
            old.record(IntroductionWithdrawn(**old.about(step.effective), successor=product.key))


def _merge_duplicates(books: Books, product: Product, only: Series | None) -> int:
    pairs = [pair for pair in duplicates_in(books, product) if (pair.copy is only if only else pair.is_clear)]
    merge(books, product, pairs)
    return len(pairs)


def merge(books: Books, product: Product, pairs: list[Duplicate], takes_ref: bool = False) -> None:
    """Each copy goes, and its marks go to the original. So does its ref, if that has none or `takes_ref`."""
    marks = books.marks_through_time(product.key, [pair.copy.number for pair in pairs])
    by_day: dict[date, dict[int, tuple[str, str | None, int | None, Decimal | None]]] = defaultdict(dict)
    for copy, original, _ in pairs:
        copy.withdraw()
        if copy.listing.ref and (takes_ref or not original.listing.ref):
            original.adopt(copy.listing.ref)
        for day, _, interest, price in marks.get(copy.number, ()):
            _, _, old_interest, old_price = by_day[day].get(original.number, (None,) * 4)
            figures = (old_interest if interest is None else interest, old_price if price is None else price)
            by_day[day][original.number] = (original.key, original.listing.ref, *figures)
    for day in sorted(by_day):
        books.mark_sheet(product.key).enter(day, by_day[day])
