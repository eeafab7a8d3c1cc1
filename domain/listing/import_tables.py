"""The daily import: products, series and marks for one business day."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import date

from domain.errors import Problems, quoted, some_of
from domain.listing.absent import end_absent_series
from domain.listing.list_products import Mode, ProductImport, backdate
from domain.listing.list_series import SeriesImport
from domain.listing.record_marks import record_marks
from domain.listing.rows import SeriesRow, Tables
from domain.listing.standard_size import follow_standard_size
from domain.lookup.books import Books
from domain.lookup.names import product_coded, product_named, require_action
from domain.lookup.share import actions_naming, isins_of
from domain.product import Product
from domain.remedies import Advice, giving


@dataclass
class Import:
    """With `complete` the files hold every live series of their products. `only_known` leaves out rows of others.

    `problems` holds what was wrong in reading the files, so that one refusal reports everything.
    """

    tables: Tables
    day: date
    problems: Problems = field(default_factory=Problems)
    mode: Mode = "daily"
    complete: bool = False
    only_known: bool = False
    force: bool = False


def import_tables(books: Books, given: Import) -> Counter[str]:
    day, problems, counts = given.day, given.problems, Counter(rows_not_ours=given.tables.left_out)
    if closed_for := books.calendar().closed_for(day):
        books.warnings.append(f"{day} is {closed_for}. No adjustment will use marks of a day when Eurex is closed.")
    by_code = _by_code(books, given, counts)
    books.prefetch({*by_code, *(row.code for row in given.tables.products)})
    _check_refs(by_code, problems)
    products = ProductImport(books, day, given.mode, problems)
    products.run(given.tables.products, by_code)
    found = _with_products(books, given, by_code, counts)
    books.done_with_products()

    done, holds_flex = 0, given.complete and any(row.flex for row in given.tables.series)
    for product in books.products_among(dict.fromkeys([*found, *products.resized])):
        books.progress("Importing", done, len(given.tables.series))
        if product.key in products.resized:
            counts["series_corrected"] += _resize(books, product, products.resized[product.key])
        if rows := found.get(product.key):
            counts += _import_series(books, product, rows, given, holds_flex)
            done += len(rows)
        books.done_with_series()
    problems.refuse_if_any()
    return products.counts + counts


def _by_code(books: Books, given: Import, counts: Counter[str]) -> dict[str, list[SeriesRow]]:
    """A row that names no product is in the one that has its ref."""
    grouped: dict[str, list[SeriesRow]] = defaultdict(list)
    for row in given.tables.series:
        grouped[row.product or ""].append(row)
    unnamed = grouped.pop("", [])
    owners = books.owners_of(row.ref for row in unnamed if row.ref)
    codes = {
        each.key: each.on(given.day).specification.code for each in books.products_among(sorted(set(owners.values())))
    }
    for row in unnamed:
        if row.ref in owners:
            grouped[codes[owners[row.ref]]].append(row)
        elif row.ref and given.only_known:
            counts["rows_not_ours"] += 1
        else:
            cause = (
                f"the book has no series {quoted(row.ref)}, and the row names no product"
                if row.ref
                else "the cell is blank"
            )
            remedy = "Give the product and the terms, or a ref that the book knows"
            given.problems.add(
                cause, remedy, "ref" if row.ref else "product", row.file, row.line, code="no_such_series"
            )
    return grouped


def _check_refs(by_code: dict[str, list[SeriesRow]], problems: Problems) -> None:
    owners: dict[str | None, str] = {}
    for code, rows in by_code.items():
        refs = dict.fromkeys([row.ref for row in rows], code)
        refs.pop(None, None)
        if not owners.keys().isdisjoint(refs):
            for row in (row for row in rows if row.ref in owners):
                cause = f"the ref {quoted(row.ref)} is also used for {owners[row.ref]}"
                problems.add(cause, "Give each series its own ref", "ref", row.file, row.line, code="ref_in_use")
        owners |= refs


def _with_products(
    books: Books, given: Import, by_code: dict[str, list[SeriesRow]], counts: Counter[str]
) -> dict[str, list[SeriesRow]]:
    """By product id. A row for a product outside the book may be a typo, unless its file covers the whole exchange."""
    found, foreign, day = {}, [], given.day
    for code, rows in by_code.items():
        product = product_coded(books, code, day)
        if product and product.on(day).status != "withdrawn":
            with given.problems.gather(file=rows[0].file, line=rows[0].line):
                if day < product.listed_on:
                    backdate(product, day)
                found[product.key] = rows
        elif code not in given.tables.refused_codes and not _refuse_unknown(books, code, rows, given):
            foreign.append(code)
            counts["rows_not_ours"] += len(rows)
    if counts["rows_not_ours"]:
        what = (
            f"products that the book lacks: {some_of(foreign)}" if foreign else "products or series that the book lacks"
        )
        books.warnings.append(f"{counts['rows_not_ours']} rows are for {what}.")
    return found


def _refuse_unknown(books: Books, code: str, rows: list[SeriesRow], given: Import) -> bool:
    own = [row for row in rows if row.file not in given.tables.from_eurex]
    other = product_named(books, code, given.day) if own else None
    if other and other.on(given.day).status != "withdrawn":
        remedy = f"On that day its code is {other.on(given.day).specification.code}"
    elif own and not given.only_known:
        remedy = Advice("Import a product table that lists it, or leave such rows out", giving(only_known=True))
    else:
        return False
    more = f", which {len(own)} rows name" if len(own) > 1 else ""
    cause = f"the book has no product {code} on {given.day}{more}"
    given.problems.add(cause, remedy, "product", own[0].file, own[0].line, code="no_such_product")
    return True


def _resize(books: Books, product: Product, since: date) -> int:
    count, size = follow_standard_size(books, product, since), product.on(since).specification.standard_size
    others = [
        series.on(since).label
        for series in books.series_of(product.key, since)
        if series.listing.effective >= since
        and not series.listing.terms.version
        and series.listing.terms.contract_size != size
    ]
    if others:
        books.warnings.append(
            f"{product.specification.code} now has the standard size {size}, and "
            f"{some_of(others)} keep the size that they "
            "were listed with. If that is wrong too, correct them."
        )
    return count


def _import_series(
    books: Books, product: Product, rows: list[SeriesRow], given: Import, holds_flex: bool
) -> Counter[str]:
    day, problems, from_eurex = given.day, given.problems, given.tables.from_eurex
    run = SeriesImport(books, product, day, problems, correct=given.mode == "correct", from_eurex=from_eurex)
    run.run(rows)
    run.counts["series_marked"] += record_marks(books, product, day, run.matched, problems)
    # On an ex-date, Eurex's price of the day before may already be adjusted.
    if from_eurex and any(row.previous_price is not None for row in rows) and not _goes_ex(books, product, day):
        eve = [
            (SeriesRow(row.file, row.line, settlement_price=row.previous_price), n, ref) for row, n, ref in run.matched
        ]
        run.counts["series_marked"] += record_marks(books, product, books.calendar().before(day), eve, problems)
    if given.complete and not problems.found:
        present = {number for _, number, _ in run.matched}
        absent = [s for s in run.states if s.number not in present and (holds_flex or not s.flex)]
        with problems.gather(file=rows[0].file):
            run.counts += end_absent_series(books, product, absent, day, given.force)
    return run.counts


def _goes_ex(books: Books, product: Product, day: date) -> bool:
    isins = isins_of(books, product.on(day).specification.share_isin)
    actions = [*actions_naming(books, isins), *(require_action(books, action) for action in product.actions)]
    return any(action.notice.ex_date == day and not action.cancelled for action in actions)
