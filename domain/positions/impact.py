"""What an adjustment means for the positions in a file. Nothing is recorded."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import cache, reduce
from itertools import islice
from typing import NamedTuple, get_args

from domain.action import CorporateAction
from domain.adjusting.order import cutoff_of
from domain.calendar import DAY
from domain.errors import MAX_PROBLEMS, NotFound, Problems, some_of
from domain.files.words import problems_in_words
from domain.lookup.books import Books
from domain.lookup.cum_days import cum_days_of
from domain.lookup.matching import check_currency
from domain.lookup.names import require_product, require_series
from domain.lookup.rows import SeriesRow
from domain.lookup.share import products_reached_by
from domain.positions.finder import SeriesFinder
from domain.positions.given import GivenFile, is_the_share_itself, with_our_codes
from domain.positions.lines import Amount, Change, Line, adjustment_of, line_for
from domain.rounding import EXACT
from domain.warnings import warning


class Assessment(NamedTuple):
    priced: list[tuple[Change, Line]]
    not_in_book: list[tuple[SeriesRow, str]]
    not_affected: int


def lacks_last_cum_marks(books: Books, action: CorporateAction) -> bool:
    """Whether its last cum day is still to come, as far as the marks of its products show."""
    notice = action.notice
    days = []
    for product in products_reached_by(books, action):
        live = [state.number for state in books.states(product.key, notice.ex_date, notice.ex_date)]
        days += [marked.day for marked in islice(books.marked(product.key, date.max, live), 1)]
    return bool(days) and max(days) < cum_days_of(books, action).last


def impact_of(books: Books, action: CorporateAction, given: GivenFile, by_latest_marks: bool = False) -> Assessment:
    applied = action.adjustment
    finder = SeriesFinder(
        books, [decision.product for decision in applied.decisions], applied.effective - DAY, undated=True
    )
    cutoff = cutoff_of(books, action, applied.effective)
    given = with_our_codes(books, given, finder.day)
    problems = _problems_and_doubts(books, given, finder)
    priced = []
    lacking = []
    others = 0

    @cache
    def change_in(series: str) -> Change:
        return adjustment_of(books, applied, cutoff, require_series(books, series), by_latest_marks)

    for row in given.rows:
        product = finder.product_of(row.product) if row.product else None
        with problems.gather(file=row.file, line=row.line):
            try:
                state = None if is_the_share_itself(row, product) and not row.ref else finder.find(row)
            except NotFound as error:
                if not given.is_eurexs or not row.product or product:  # Eurex's report covers the whole exchange.
                    lacking.append((row, error.problems[0].cause))
                    continue
                state = None
            if state:
                check_currency(row, require_product(books, state.product).on(finder.day).specification)
                priced.append((change_in(state.id), line_for(applied, change_in(state.id), row)))
            else:
                others += 1
    problems.refuse_if_any()
    found = Assessment(priced, lacking, others)
    books.warnings += _warnings(action, found)
    return found


def _problems_and_doubts(books: Books, given: GivenFile, finder: SeriesFinder) -> Problems:
    """What would hold the file in a posting is only a warning here, since nothing is stored."""
    problems = Problems()
    problems.extend(*given.refusal)
    doubts = list(given.doubts)
    for row, problem, is_doubtful in given.bad_rows:
        if is_doubtful:
            doubts.append(replace(problem, cause=f"{problem.cause}, so the row is left out"))
        elif not row.product or finder.product_of(row.product):
            problems.extend(problem)
    books.warnings += [warning(doubt.code, problems_in_words([doubt])) for doubt in doubts[:MAX_PROBLEMS]]
    return problems


def _warnings(action: CorporateAction, found: Assessment) -> Iterator[str]:
    if found.not_affected:
        words = f"{found.not_affected} rows are for products that {action.key} does not touch."
        yield warning("rows_not_affected", words)
    if unpriced := [change.series.label for change, _ in found.priced if change.lacks]:
        words = f"A price is lacking for {some_of(unpriced)}, so what changes hands there is unknown."
        yield warning("price_unknown", words)
    if action.revoked:
        words = f"{action.key} was revoked from {action.revoked.effective}. These are the figures of its ex-date."
        yield warning("action_revoked", words)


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
