"""Which actions an evening has to settle, in which order, and what keeps one from being applied."""

from collections.abc import Iterable
from datetime import date

from domain.action import CorporateAction
from domain.calendar import DAY, LONGEST_BREAK
from domain.contracts import ENDED
from domain.findings.actions import is_only_incomplete
from domain.findings.finding import Open
from domain.findings.waiting import is_due
from domain.lookup.books import Books
from domain.lookup.cum_days import cum_days_of
from domain.lookup.names import require_action
from domain.lookup.share import products_reached_by

_MOST_HOLIDAYS_IN_A_ROW = 3
_DISPUTES = ("missed_adjustment", "contradicted_action", "rows_set_aside", "product_differs")


def in_order(action: CorporateAction) -> tuple[date, bool, bool, str]:
    return action.notice.ex_date, not action.goes_first, bool(action.after), action.key


def waits_for_other_products(books: Books, action: CorporateAction, day: date) -> bool:
    """Whether some of its products have had their last cum day, so that Eurex's result may be out already."""
    return action.status == "announced" and cum_days_of(books, action).first <= day


def closing_days_that_would_explain(books: Books, action: CorporateAction, day: date) -> list[date]:
    """The few days on which its products would have to be closed, for `day` to be their last cum day."""
    calendar = books.calendar()
    ex_date = action.notice.ex_date
    between = (day + DAY * offset for offset in range(1, min((ex_date - day).days, LONGEST_BREAK.days)))
    days = [other_day for other_day in between if not calendar.closed_for(other_day)]
    return days if len(days) <= _MOST_HOLIDAYS_IN_A_ROW else []


def ex_dates_to_come(books: Books, isin: str | None, day: date) -> set[date]:
    """The next exchange day, and that of each product on the share."""
    products = books.products(isin) if isin else []
    return {books.calendar(key).after(day) for key in (None, *(product.key for product in products))}


def is_holiday_of_every_product(books: Books, day: date) -> bool:
    """On such a day there is no file of series to wait for."""
    live = [product for product in books.products() if product.on(day).status not in ENDED]
    return bool(live) and all(day in books.calendar(product.key).own for product in live)


def actions_due(books: Books, day: date, with_results: Iterable[str]) -> list[CorporateAction]:
    """Those that wait, those applied for the days to come, and those for which a result is at hand."""
    applied_ahead = books.actions_after(day, day + LONGEST_BREAK)
    named = (require_action(books, key) for key in with_results)
    actions = {action.key: action for action in (*books.actions(), *applied_ahead, *named)}.values()
    standing = (action for action in actions if action.status in ("announced", "applied"))
    return sorted((action for action in standing if is_due(books, action, day)), key=in_order)


def goes_before_the_days_series(action: CorporateAction, day: date) -> bool:
    """From its ex-date on, a day's file has the new terms. Before that, the action needs the file's marks."""
    return action.notice.ex_date <= day


def why_held_up(
    books: Books, action: CorporateAction, day: date, has_series: bool, findings: Iterable[Open]
) -> str | None:
    """Why an action that is due must not be applied yet."""
    products = {product.key for product in products_reached_by(books, action)}
    if not goes_before_the_days_series(action, day):
        if not has_series:
            return "the day's series are not in the book"
        if any(finding.code in _DISPUTES and finding.is_behind(products) for finding in findings):
            return "a day's file disputes its products' terms. Mend that finding first"
    for other in books.actions():
        is_earlier = other.notice.ex_date < action.notice.ex_date
        if is_earlier and any(product.key in products for product in products_reached_by(books, other)):
            return f"{other.key} goes first, and is not applied"
    return None


def books_begin_too_late(books: Books, action: CorporateAction) -> bool:
    """Whether the book has had its products only since the ex-date, as when old files are given under today's date."""
    products = products_reached_by(books, action)
    return bool(products) and all(product.listed_on >= action.notice.ex_date for product in products)


def actions_to_complete(books: Books, day: date, findings: Iterable[Open]) -> list[CorporateAction]:
    """Those that were applied while a price was unknown, which has come since."""
    stale = (require_action(books, finding.subject) for finding in findings if finding.code == "stale_action")
    due = [action for action in stale if action.status == "applied" and is_due(books, action, day)]
    return [action for action in sorted(due, key=in_order) if is_only_incomplete(books, action)]
