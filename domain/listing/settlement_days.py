"""Sorts a file's marks by the day that they belong to. Eurex's reference data carries those of an earlier session."""

from collections import defaultdict
from datetime import date

from domain.calendar import LONGEST_BREAK
from domain.contracts import SeriesState
from domain.errors import refusal
from domain.listing.record_marks import Matched
from domain.lookup.books import Books
from domain.lookup.names import require_action
from domain.lookup.rows import SeriesRow, Tables
from domain.lookup.share import actions_naming, isins_of
from domain.product import Product
from domain.warnings import warning


def marks_by_day(
    books: Books, product: Product, day: date, matched: list[Matched], states: list[SeriesState], tables: Tables
) -> dict[date, list[Matched]]:
    """A price from before an adjustment is left out, since Eurex may have adjusted it too."""
    if not tables.from_eurex or not any(row.settled_on or row.previous_price is not None for row, _, _ in matched):
        return {day: matched}
    eve = books.calendar(product.key).before(day)
    by_day = defaultdict[date, list[Matched]](list)
    doubtful = 0
    ex_dates = _ex_dates(books, product, day)
    adjusted = {state.number: state.price_from for state in states if state.price_from}
    for match in matched:
        row, number, ref = match
        if row.previous_price is not None:  # The older shape says nothing of adjustments.
            if day not in ex_dates:
                by_day[eve].append((SeriesRow(row.file, row.line, settlement_price=row.previous_price), number, ref))
            continue
        settled_on = row.settled_on or day
        if settled_on > day:
            cause = f"the marks are of {settled_on}, which is after the file's day, {day}"
            raise refusal(cause, "Import it for its own day", "settled_on", row.file, row.line, code="bad_date")
        if row.settled_on and (row.adjusted_on or number in adjusted or ex_dates):
            changed_on = _last_change(row, adjusted.get(number), ex_dates)
            if changed_on > settled_on:
                if row.settlement_price is not None:
                    doubtful += 1
                match = row._replace(settlement_price=None, adjusted_on=changed_on), number, ref
        by_day[settled_on].append(match)
    if doubtful:
        code = product.on(day).specification.code
        books.warnings.append(
            warning("prices_left_out", f"Prices of {code} that may be adjusted already were left out: {doubtful:,}.")
        )
    return by_day


def _last_change(row: SeriesRow, adjusted_on: date | None, ex_dates: dict[date, bool]) -> date:
    """By the row's own word, by the book, or by an action that is not applied yet."""
    waiting = (action for action, is_applied in ex_dates.items() if not is_applied)
    return max(filter(None, (row.adjusted_on, adjusted_on, *waiting)), default=date.min)


def shows_that_days_terms(matched: list[Matched], day: date) -> bool:
    return all(row.settled_on and (row.adjusted_on or day) <= day for row, _, _ in matched)


def _ex_dates(books: Books, product: Product, day: date) -> dict[date, bool]:
    """Those of the last few days on its share, each with whether that action is applied."""
    isin = product.on(day).specification.share_isin
    if not product.actions and not books.actions(isin):
        return {}
    actions = [
        *actions_naming(books, isins_of(books, isin)),
        *(require_action(books, action) for action in product.actions),
    ]
    recent = (
        action for action in actions if not action.cancelled and day - LONGEST_BREAK < action.notice.ex_date <= day
    )
    return {
        action.notice.ex_date: bool(action.applied) for action in sorted(recent, key=lambda action: not action.applied)
    }
