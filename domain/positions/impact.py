"""What an adjustment means for the positions in a file. Nothing is recorded."""

from datetime import date
from decimal import Decimal
from functools import cache, reduce
from itertools import islice
from typing import NamedTuple, get_args

from domain.action import CorporateAction
from domain.adjusting.order import cutoff_of
from domain.calendar import DAY
from domain.errors import NotFound, Problems, some_of
from domain.lookup.books import Books
from domain.lookup.cum_days import cum_days_of
from domain.lookup.matching import check_currency
from domain.lookup.names import require_product, require_series
from domain.lookup.rows import SeriesRow, Tables
from domain.lookup.share import products_reached_by
from domain.positions.finder import SeriesFinder
from domain.positions.lines import Amount, Change, Line, adjustment_of, line_for
from domain.rounding import EXACT


class Assessment(NamedTuple):
    priced: list[tuple[Change, Line]]
    not_in_book: list[tuple[SeriesRow, str]]
    not_affected: int


def lacks_last_cum_marks(books: Books, action: CorporateAction) -> bool:
    """Whether its last cum day is still to come, as far as the marks of its products show."""
    notice = action.notice
    days = []
    for product in products_reached_by(books, action):
        live = [each.number for each in books.states(product.key, notice.ex_date, notice.ex_date)]
        days += [each.day for each in islice(books.marked(product.key, date.max, live), 1)]
    return bool(days) and max(days) < cum_days_of(books, action).last


def impact_of(
    books: Books, action: CorporateAction, positions: Tables, problems: Problems, by_latest_marks: bool = False
) -> Assessment:
    applied, priced, lacking, others = action.adjustment, [], [], 0
    products = [each.product for each in applied.decisions]
    finder = SeriesFinder(books, products, applied.effective - DAY, undated=True)

    cutoff = cutoff_of(books, action, applied.effective)

    @cache
    def change_in(series: str) -> Change:
        return adjustment_of(books, applied, cutoff, require_series(books, series), by_latest_marks)

    for row in positions.series:
        with problems.gather(file=row.file, line=row.line):
            try:
                state = finder.find(row)
            except NotFound as error:
                # Eurex's own report covers the whole exchange.
                if row.file not in positions.from_eurex or not row.product or finder.product_of(row.product):
                    lacking.append((row, error.problems[0].cause))
                    continue
                state = None
            if state:
                check_currency(row, require_product(books, state.product).on(finder.day).specification)
                priced.append((change_in(state.id), line_for(applied, change_in(state.id), row)))
            else:
                others += 1
    problems.refuse_if_any()
    if others:
        books.warnings.append(f"{others} rows are for products that {action.key} does not touch.")
    if unpriced := [change.series.label for change, _ in priced if change.lacks]:
        books.warnings.append(f"A price is lacking for {some_of(unpriced)}, so what changes hands there is unknown.")
    if action.revoked:
        books.warnings.append(
            f"{action.key} was revoked from {action.revoked.effective}. These are the figures of its ex-date."
        )
    return Assessment(priced, lacking, others)


class Total(NamedTuple):
    account: str | None
    currency: str
    positions: int
    variation_margin_base: Decimal | None
    equalisation: Decimal | None
    close_out: Decimal | None


def totals_of(priced: list[tuple[Change, Line]]) -> list[Total]:
    """By account and currency. A sum that would lack a position's share is no sum."""
    groups: dict[tuple[str | None, str], list[tuple[Change, Line]]] = {}
    for change, line in priced:
        groups.setdefault((line.account, line.currency), []).append((change, line))
    return [Total(*key, len(group), *(_sum(group, name) for name in get_args(Amount))) for key, group in groups.items()]


def _sum(group: list[tuple[Change, Line]], name: str) -> Decimal | None:
    figures = [figure for _, line in group if (figure := getattr(line, name)) is not None]
    return reduce(EXACT.add, figures) if figures and all(change.lacks != name for change, _ in group) else None
