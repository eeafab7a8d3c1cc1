"""Imports rows of a product table."""

from collections import Counter
from datetime import date

from domain.books import Books
from domain.contracts import ENDED, Specification
from domain.errors import Problems, refusal
from domain.identifiers import product_id
from domain.procedures.lookup import actions_applied_after, product_coded, warn_unsettled
from domain.product import Product
from domain.rows import ProductRow, SeriesRow


def next_product_id(books: Books, code: str) -> str:
    number = 1
    while books.product(product_id(code, number)):
        number += 1
    return product_id(code, number)


def list_products(
    books: Books,
    rows: list[ProductRow],
    series_rows: dict[str, list[SeriesRow]],
    day: date,
    correct: bool,
    problems: Problems,
) -> Counter[str]:
    counts: Counter[str] = Counter()
    seen: dict[str, ProductRow] = {}
    for row in rows:
        with problems.gather(file=row.file, line=row.line):
            first = seen.setdefault(row.code, row)
            if first[2:] != row[2:]:
                cause = f"{row.code} is described differently in {first.file}, line {first.line}"
                raise refusal(cause, "Keep one of the two rows", "code")
            if first is not row:
                continue
            product = product_coded(books, row.code, day)
            if product is None or _is_reused(books, product, row, series_rows.get(row.code, []), day):
                _list(books, row, day)
                counts["products_listed"] += 1
            elif product.on(day).status in ENDED:
                books.warnings.append(
                    f"{row.code} is discontinued and was not listed again. "
                    "To reuse its code, import the new product together with its series."
                )
            elif _reconcile(books, product, row, day, correct, problems):
                counts["products_corrected"] += 1
    return counts


def _differences(row: ProductRow, known: Specification) -> dict[str, object]:
    return {name: given for name, value in known if (given := getattr(row, name)) not in (None, value)}


def _is_reused(books: Books, product: Product, row: ProductRow, series_rows: list[SeriesRow], day: date) -> bool:
    """Whether a row with an ended product's code is a new product, rather than a file that still carries the old."""
    state = product.on(day)
    if state.status != "discontinued":
        return state.status == "withdrawn"
    known = {(series.ref, series.expiry) for series in books.standing(product.key, day)}
    known |= {(None, expiry) for _, expiry in known}
    brings_new_series = any((each.ref, each.expiry) not in known for each in series_rows)
    return brings_new_series or bool(_differences(row, state.specification).keys() - {"name"})


def _list(books: Books, row: ProductRow, day: date) -> None:
    for other in books.products(row.code):
        if other.latest.status not in ENDED and (code := other.on(day).specification.code) != row.code:
            if other.latest.specification.code == row.code:
                raise refusal(
                    f"{row.code} is still {code} on {day}", "Use the code of that day, or a later --date", "code"
                )
            if other.on(day).specification.share_isin == row.share_isin:
                raise refusal(f"{row.code} has become {code}", "Use the new code", "code")
    defaults = {
        "underlying_isin": row.share_isin,
        "strike_decimals": 0 if row.currency == "GBX" else 2,
        "price_decimals": 4,
    }
    given = {name: getattr(row, name) for name in Specification.model_fields}
    specification = Specification.model_validate(
        {name: defaults.get(name) if v is None else v for name, v in given.items()}
    )
    books.add(Product.listed(next_product_id(books, row.code), day, specification))
    _warn_if_missed(books, specification, day)


def _warn_if_missed(books: Books, specification: Specification, day: date) -> None:
    for action in books.actions(specification.share_isin):
        if action.applied and action.was_in_force and action.applied.effective > day:
            warn_unsettled(books, action, f"{specification.code} was listed on {day}")


def backdate(books: Books, product: Product, day: date) -> None:
    """A file for an earlier day shows that the product was listed by then."""
    if product.predecessor:
        cause = f"{product.specification.code} trades only from {product.listed_on}"
        raise refusal(cause, "Import it with that --date or a later one", "product")
    product.correct(day)
    _warn_if_missed(books, product.specification, day)


def _reconcile(books: Books, product: Product, row: ProductRow, day: date, correct: bool, problems: Problems) -> bool:
    state = product.on(day)
    known = state.specification
    differences = _differences(row, known)
    if state.status != "active":
        differences.pop("standard_size", None)  # Eurex lists an adjusted future with its adjusted size.
    if not correct and known.name and differences.pop("name", None):
        books.warnings.append(f"{row.code} keeps its name {known.name}. To rename it, import with --correct.")
    for name, given in differences.items():
        cause = f"{row.code} has {getattr(known, name)} on {day}, and the row says {given}"
        if getattr(known, name) != getattr(product.specification, name):
            remedy = "An action set this. Mend the row, or correct its notice with `exdate announce --correct`"
            problems.add(cause, remedy, name, row.file, row.line)
        elif not correct and getattr(known, name) is not None:
            remedy = "If the book is wrong, import again with --correct --reason TEXT"
            problems.add(cause, remedy, name, row.file, row.line)
        elif name == "kind" and "option" in (given, known.kind) and books.standing(product.key, day):
            problems.add(cause, f"Take it out with `exdate withdraw {row.code}`, then import", name, row.file, row.line)
    if day < product.listed_on and not product.predecessor:
        backdate(books, product, day)
    if differences:
        if "share_isin" in differences and known.underlying_isin == known.share_isin:
            differences.setdefault("underlying_isin", row.underlying_isin or row.share_isin)
        product.correct(product.listed_on, **differences)
    if differences.keys() - {"name", "product_isin"}:
        for action in actions_applied_after(books, product, date.min):
            warn_unsettled(books, action, f"{row.code} was corrected")
    return bool(differences)
