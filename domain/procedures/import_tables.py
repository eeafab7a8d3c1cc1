"""The daily import: products, series and marks for one business day."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from datetime import date

from domain.books import Books
from domain.errors import Problems, quoted, some_of
from domain.procedures.list_products import backdate, list_products
from domain.procedures.list_series import SeriesImport
from domain.procedures.lookup import (
    actions_applied_after,
    product_coded,
    product_named,
    require_action,
    warn_unsettled,
)
from domain.procedures.matching import with_expiry_day
from domain.procedures.record_marks import record_marks
from domain.product import Product
from domain.rows import Month, SeriesRow, Tables


def import_tables(books: Books, tables: Tables, day: date, correct: bool, problems: Problems) -> Counter[str]:
    """`problems` holds what was wrong in reading the files, so that one refusal reports everything."""
    if closed_for := books.calendar().closed_for(day):
        books.warnings.append(f"{day} is {closed_for}. No adjustment will use marks of a day when Eurex is closed.")
    by_product = rows_by_product(books, tables.series)
    _check_refs(by_product, problems)
    counts = list_products(books, tables.products, by_product, day, correct, problems)
    found, foreign = [], []
    for code, rows in by_product.items():
        product = product_coded(books, code, day)
        if product and product.on(day).status != "withdrawn":
            with problems.gather(file=rows[0].file, line=rows[0].line):
                if day < product.listed_on:
                    backdate(books, product, day)
                found.append((product, rows))
        elif not (own := [row for row in rows if row.file not in tables.from_eurex]):
            foreign.append(code)
            counts["rows_not_ours"] += len(rows)
        elif code not in tables.refused_codes:
            _unknown_product(books, code, own, day, problems)
    books.done_with_products()
    done = 0
    for product, rows in found:
        books.progress("Importing", done, len(tables.series))
        done += len(rows)
        counts += _import_series(books, product, rows, day, correct, tables.from_eurex, problems)
        books.done_with_series()
    problems.refuse_if_any()
    if foreign:
        books.warnings.append(
            f"{counts['rows_not_ours']} rows are for products that the book lacks: {some_of(foreign)}."
        )
    return counts


def rows_by_product(books: Books, rows: Iterable[SeriesRow]) -> dict[str, list[SeriesRow]]:
    grouped: dict[str, list[SeriesRow]] = defaultdict(list)
    for row in rows:
        grouped[row.product or ""].append(with_expiry_day(row, books.calendar()) if type(row.expiry) is Month else row)
    return grouped


def _check_refs(by_product: dict[str, list[SeriesRow]], problems: Problems) -> None:
    owners: dict[str | None, str] = {}
    for code, rows in by_product.items():
        refs = dict.fromkeys([row.ref for row in rows], code)
        refs.pop(None, None)
        if not owners.keys().isdisjoint(refs):
            for row in (row for row in rows if row.ref in owners):
                cause = f"the ref {quoted(row.ref)} is also used for {owners[row.ref]}"
                problems.add(cause, "Give each series its own ref", "ref", row.file, row.line)
        owners |= refs


def _unknown_product(books: Books, code: str, rows: list[SeriesRow], day: date, problems: Problems) -> None:
    other = product_named(books, code, day)
    remedy = "Import a product table that lists it, in the same command or before"
    if other and other.on(day).status != "withdrawn":
        remedy = f"On that day its code is {other.on(day).specification.code}"
    more = f", which {len(rows)} rows name" if len(rows) > 1 else ""
    problems.add(f"the book has no product {code} on {day}{more}", remedy, "product", rows[0].file, rows[0].line)


def _import_series(
    books: Books,
    product: Product,
    rows: list[SeriesRow],
    day: date,
    correct: bool,
    from_eurex: frozenset[str],
    problems: Problems,
) -> Counter[str]:
    run = SeriesImport(books, product, day, problems, correct=correct, from_eurex=from_eurex)
    run.run(rows)
    run.counts["series_marked"] += record_marks(books, product, day, run.matched, problems)
    if from_eurex and not _goes_ex(books, product, day):
        # On an ex-date, Eurex's price of the day before may already be adjusted.
        eve = [
            (SeriesRow(row.file, row.line, settlement_price=row.previous_price), number, ref)
            for row, number, ref in run.matched
        ]
        run.counts["series_marked"] += record_marks(books, product, books.calendar().before(day), eve, problems)
    if run.changed:
        for action in actions_applied_after(books, product, min(series.listing.effective for series in run.changed)):
            ex_date = action.applied.effective if action.applied else date.max
            touched = [
                series.key
                for series in run.changed
                if series.listing.effective < ex_date <= series.listing.expiry or series.step_of(action.key)
            ]
            if touched:
                warn_unsettled(books, action, f"{some_of(touched)} was listed or corrected before {ex_date}")
    return run.counts


def _goes_ex(books: Books, product: Product, day: date) -> bool:
    isin = product.on(day).specification.share_isin
    actions = [*books.actions(isin), *(require_action(books, action) for action in product.actions)]
    return any(action.notice.ex_date == day and not action.cancelled for action in actions)
