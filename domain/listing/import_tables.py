"""The daily import: products, series and marks for one business day."""

from collections import Counter, defaultdict
from collections.abc import Callable
from datetime import date
from itertools import islice

from domain.calendar import DAY
from domain.comparing.confirmation import update_confirmation
from domain.contracts import ENDED
from domain.controls.proposals import products_awaiting_approval
from domain.errors import Problems, quoted, some_of
from domain.listing.closing_days import add_holidays, move_expiries
from domain.listing.eurex_list import EurexList
from domain.listing.import_product import Import, SeriesRows
from domain.listing.list_products import ProductImport, backdate
from domain.listing.standard_size import follow_standard_size
from domain.lookup.books import Books
from domain.lookup.names import product_coded, product_named, require_action
from domain.lookup.rows import SeriesRow, Tables
from domain.product import Product
from domain.remedies import Advice, giving
from domain.warnings import warning

CatchUp = Callable[[Books, Import, dict[str, list[SeriesRow]]], Counter[str]]


def import_tables(books: Books, given: Import, catch_up: CatchUp | None = None) -> Counter[str]:
    """`catch_up` is given the rows by product id, before any of them is taken."""
    day = given.day
    problems = given.problems
    counts = Counter(rows_not_ours=given.tables.left_out)
    if closed_for := books.calendar().closed_for(day):
        books.warnings.append(
            warning("closed_day", f"{day} is {closed_for}. No adjustment will use marks of a day when Eurex is closed.")
        )
    by_code = _by_code(books, given, counts)
    books.prefetch({*by_code, *(row.code for row in given.tables.products), *(row.code for row in given.tables.listed)})
    _check_refs(by_code, problems)
    moved = _follow_moves(books, by_code, day)
    products = ProductImport(books, day, given.mode, problems)
    eurexs = EurexList(books, given)
    products.run(given.tables.products + eurexs.product_rows(by_code, moved), by_code)
    if not given.set_aside:
        problems.extend(*eurexs.unclear)
    given.unclear[:] = eurexs.unclear
    if not given.new_shares_only:
        eurexs.compare()
    holidays = _add_holidays(books, given, counts)
    found = _with_products(books, given, by_code, counts)
    caught_up = catch_up(books, given, found) if catch_up else Counter()
    if not caught_up:  # What was caught up has to stay in memory until its rows are taken.
        books.done_with_products()
    done = 0
    actions: set[str] = set()
    waiting = products_awaiting_approval(books, day) if given.set_aside else {}
    for product in books.products_among(dict.fromkeys([*found, *products.resized, *holidays])):
        books.progress("Importing", done, len(given.tables.series))
        if product.key in holidays:
            counts["expiries_moved"] += len(move_expiries(books, product.key, holidays[product.key]))
        if product.key in products.resized:
            counts["series_corrected"] += _resize(books, product, products.resized[product.key])
        if product.key in found:
            rows = SeriesRows(books, product, found[product.key], given)
            counts += rows.take(waiting.get(product.key))
            done = done + len(rows.rows)
            actions = actions | rows.actions
        if not caught_up:
            books.done_with_series()
    problems.refuse_if_any()
    for action in (require_action(books, key) for key in sorted(actions)):
        if action.applied:
            update_confirmation(books, action)
    return products.counts + caught_up + counts


def _by_code(books: Books, given: Import, counts: Counter[str]) -> dict[str, list[SeriesRow]]:
    """A row that names no product is in the one that has its ref."""
    grouped: dict[str, list[SeriesRow]] = defaultdict(list)
    for row in _without_own_refs(books, given.tables):
        grouped[row.product or ""].append(row)
    unnamed = grouped.pop("", [])
    owners = books.owners_of(row.ref for row in unnamed if row.ref)
    codes = {
        product.key: product.on(given.day).specification.code
        for product in books.products_among(sorted(set(owners.values())))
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


def _without_own_refs(books: Books, tables: Tables) -> list[SeriesRow]:
    """A position's reference may name its account, so it finds a series that has that ref, but gives none one."""
    if not tables.of_positions:
        return tables.series
    refs = {row.ref for row in tables.series if row.ref and row.product and row.file in tables.of_positions}
    refs -= {row.ref for row in tables.series if row.ref and row.file not in tables.of_positions}
    refs -= books.owners_of(refs).keys()
    return [row._replace(ref=None) if row.ref in refs else row for row in tables.series]


def _follow_moves(books: Books, by_code: dict[str, list[SeriesRow]], day: date) -> set[str]:
    """Hands rows back to the product that they came from, if the book has missed their move. Returns their codes."""
    moved = set()
    for code, rows in list(by_code.items()):
        if not (old_codes := {row.previous_product for row in rows} - {None, code}):
            continue
        own = product_coded(books, code, day)
        for old_code in sorted(filter(None, old_codes)):
            theirs = [row for row in rows if row.previous_product == old_code and row.adjusted_on]
            old = product_coded(books, old_code, day)
            if theirs and old and _has_missed_the_move(books, old, own, day, theirs[0].adjusted_on or day):
                by_code.setdefault(old_code, []).extend(theirs)
                moved.add(code)
        if code in moved and not own:
            del by_code[code]
        elif code in moved:
            by_code[code] = [row for row in rows if row.previous_product not in old_codes]
    for code in [code for code in moved if by_code.get(code) == []]:
        del by_code[code]
    return moved


def _has_missed_the_move(books: Books, old: Product, new: Product | None, day: date, moved_on: date) -> bool:
    """Not if the book has followed it, or has seen the old code since. That is then another product's."""
    if old.on(day).status in ENDED or old.listed_on >= moved_on or (new and new.listed_on < moved_on):
        return False
    live = [state.number for state in books.states(old.key, day, day)]
    seen = (marked.day for marked in islice(books.marked(old.key, day - DAY, live), 200) if marked.rows_gave != "marks")
    return next(seen, date.min) < moved_on


def _add_holidays(books: Books, given: Import, counts: Counter[str]) -> dict[str, frozenset[date]]:
    by_code: dict[str, set[date]] = defaultdict(set)
    for row in given.tables.holidays:
        by_code[row.product].add(row.holiday)
    books.prefetch(by_code)
    products = {code: product_coded(books, code, given.day) for code in by_code}
    ours = {
        marked.key: by_code[code]
        for code, marked in products.items()
        if marked and marked.on(given.day).status not in ENDED
    }
    added = add_holidays(books, ours)
    counts["holidays_added"] = sum(map(len, added.values()))
    return added


def _check_refs(by_code: dict[str, list[SeriesRow]], problems: Problems) -> None:
    owners: dict[str | None, str] = {}
    for code, rows in by_code.items():
        refs = dict.fromkeys([row.ref for row in rows], code)
        refs.pop(None, None)
        if not owners.keys().isdisjoint(refs):
            for row in rows:
                if row.ref in owners:
                    cause = f"the ref {quoted(row.ref)} is also used for {owners[row.ref]}"
                    problems.add(cause, "Give each series its own ref", "ref", row.file, row.line, code="ref_in_use")
        owners |= refs


def _with_products(
    books: Books, given: Import, by_code: dict[str, list[SeriesRow]], counts: Counter[str]
) -> dict[str, list[SeriesRow]]:
    """By product id. A row for a product outside the book may be a typo, unless its file covers the whole exchange."""
    found = {}
    foreign = []
    day = given.day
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
        books.warnings.append(warning("rows_not_ours", f"{counts['rows_not_ours']} rows are for {what}."))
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
    count = follow_standard_size(books, product, since)
    size = product.on(since).specification.standard_size
    others = [
        series.on(since).label
        for series in books.series_of(product.key, since)
        if series.listing.effective >= since
        and not series.listing.terms.version
        and series.listing.terms.contract_size != size
    ]
    if others:
        books.warnings.append(
            warning(
                "sizes_not_followed",
                f"{product.specification.code} now has the standard size {size}, and "
                f"{some_of(others)} keep the size that they "
                "were listed with. If that is wrong too, correct them.",
            )
        )
    return count
