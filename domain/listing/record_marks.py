"""Records a day's marks."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import TypeVar

from domain.errors import Problems
from domain.events.series import RowsGave
from domain.listing.rows import SeriesRow
from domain.lookup.books import Books
from domain.product import Product

T = TypeVar("T")
_Entry = tuple[str, str | None, int | None, Decimal | None]


def record_marks(
    books: Books,
    product: Product,
    day: date,
    matched: Iterable[tuple[SeriesRow, int, str | None]],
    problems: Problems,
    rows_gave: RowsGave = "marks",
) -> int:
    """Record the figures that differ from what the day already has, and return for how many series."""
    entries: dict[int, _Entry] = {}
    prefix = product.key + "-"
    for row, number, ref in matched:
        interest, price = row.open_interest, row.settlement_price
        if (interest is None and price is None) or row.generated:
            continue
        if number in entries:
            _, _, earlier_interest, earlier_price = entries[number]
            interest = _agreed(row, "open_interest", interest, earlier_interest, problems)
            price = _agreed(row, "settlement_price", price, earlier_price, problems)
        entries[number] = (f"{prefix}{number}", ref, interest, price)
    if not entries:
        return 0
    known = books.marks_of_day(product.key, day)
    if known.open_interest or known.prices:
        entries = {
            number: (series, ref, interest, price)
            for number, (series, ref, interest, price) in entries.items()
            if interest not in (None, known.interest_on(number, day))
            or price not in (None, known.price_on(number, day))
        }
    if entries:
        books.mark_sheet(product.key).enter(day, entries, rows_gave)
    return len(entries)


def _agreed(row: SeriesRow, field: str, figure: T | None, earlier: T | None, problems: Problems) -> T | None:
    if None not in (figure, earlier) and figure != earlier:
        cause = f"an earlier row gives the same series {earlier}, and this one {figure}"
        problems.add(cause, "Keep one of the rows", field, row.file, row.line, code="rows_disagree")
    return earlier if figure is None else figure
