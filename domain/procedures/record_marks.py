"""Records a day's marks, and says when they undermine an adjustment."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import TypeVar

from domain.books import Books
from domain.calendar import DAY
from domain.errors import Problems
from domain.marks import Marks
from domain.procedures.lookup import actions_applied_after, live_over, warn_unsettled
from domain.product import Product
from domain.rounding import has_whole_option_sizes
from domain.rows import SeriesRow

T = TypeVar("T")
_Entry = tuple[str, str | None, int | None, Decimal | None]


def record_marks(
    books: Books,
    product: Product,
    day: date,
    matched: Iterable[tuple[SeriesRow, int, str | None]],
    problems: Problems,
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
            number: entry
            for number, entry in entries.items()
            if entry[2] not in (None, known.interest_on(number, day))
            or entry[3] not in (None, known.price_on(number, day))
        }
    if entries:
        books.mark_sheet(product.key).enter(day, entries)
        _warn_if_applied(books, product, day, known, entries)
    return len(entries)


def _agreed(row: SeriesRow, field: str, figure: T | None, earlier: T | None, problems: Problems) -> T | None:
    if None not in (figure, earlier) and figure != earlier:
        cause = f"an earlier row gives the same series {earlier}, and this one {figure}"
        problems.add(cause, "Keep one of the rows", field, row.file, row.line)
    return earlier if figure is None else figure


def _warn_if_applied(books: Books, product: Product, day: date, known: Marks, entries: dict[int, _Entry]) -> None:
    for action in actions_applied_after(books, product, day):
        applied = action.applied
        if applied is None or applied.last_cum_day != day:
            continue
        marks = Marks(
            known.open_interest | {n: (day, entry[2]) for n, entry in entries.items() if entry[2] is not None},
            known.prices | {n: (day, entry[3]) for n, entry in entries.items() if entry[3] is not None},
        )
        decision = next(each for each in applied.decisions if each.product == product.key)
        standing = books.standing(product.key, applied.effective - DAY)
        live = [series for series in standing if live_over(series, applied.effective)]
        finding = marks.finding(live, day)
        uses_prices = product.specification.kind != "option" or has_whole_option_sizes(applied.effective)
        if finding not in (decision.open_interest, "unknown") and (finding == "some") != decision.adjusted:
            warn_unsettled(
                books, action, f"{decision.code} now has {'' if finding == 'some' else 'no '}open interest on {day}"
            )
        elif (
            decision.adjusted
            and uses_prices
            and any(marks.price_on(s.number, day) != known.price_on(s.number, day) for s in live)
        ):
            warn_unsettled(books, action, f"{decision.code} has new settlement prices for {day}")
