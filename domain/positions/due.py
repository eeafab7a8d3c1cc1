"""The lines that are due for an action, from its series' events and the recorded positions. Nothing is recorded.

An action goes ex on Tuesday. Each position of Monday's close in a series that it changed is due one line. If the action
is revoked from Thursday, those lines stay due, and each position of Wednesday's close is due a line that restores the
old terms. If it is revoked from Tuesday, it never held, and nothing is due.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial
from itertools import groupby
from typing import NamedTuple

from domain.action import CorporateAction
from domain.adjusting.decisions import lacked_open_interest
from domain.adjusting.order import cutoff_of
from domain.errors import Problem, Refused
from domain.events.action import ActionApplied
from domain.events.bookings import Position
from domain.events.product import AdjustmentSkipped, ContractDiscontinued, ProductAdjusted
from domain.identifiers import number_of, product_of
from domain.ledger import PositionFile, PositionSheet
from domain.lookup.books import Books
from domain.lookup.cum_days import as_recorded
from domain.positions.holdings import Holdings, codes_lacking, repeated_position
from domain.positions.lines import Change, Line, adjustment_of, codes_around, line_for, restoration_of
from domain.product import Product, action_of
from domain.series import Series


class Unbooked(NamedTuple):
    """A position that the action may touch, and that cannot be booked."""

    day: date
    problem: Problem


class Origin(NamedTuple):
    """Where a line's position was given."""

    day: date
    file: str
    line: int


@dataclass
class Due:
    """`origins` go with `lines`. `lacking` has the codes whose positions are not recorded, by day.

    `unpriced` lines wait for a price. `left_alone` are the codes of products that are held, though the action spared
    them for want of open interest. `days` are those whose positions get lines.
    """

    lines: list[Line] = field(default_factory=list)
    origins: list[Origin] = field(default_factory=list)
    lacking: dict[date, list[str]] = field(default_factory=dict)
    unbooked: list[Unbooked] = field(default_factory=list)
    unpriced: dict[date, list[Change]] = field(default_factory=dict)
    left_alone: set[str] = field(default_factory=set)
    days: set[date] = field(default_factory=set)

    @property
    def waits_since(self) -> date:
        """The first day for whose positions a line may be missing."""
        return min((*self.lacking, *self.unpriced, *(unbooked.day for unbooked in self.unbooked)), default=date.max)


class Occasion(NamedTuple):
    """One day whose positions in these products get lines. `unknown_codes` are in the notice and not in the book."""

    day: date
    products: list[Product]
    unknown_codes: set[str]
    change_of: Callable[[Series], Change]


def occasions_of(books: Books, action: CorporateAction, facts: Books) -> list[Occasion]:
    applied, revoked = action.applied, action.revoked
    if not applied or (revoked and revoked.effective == applied.effective):
        return []
    decided = books.products_among(decision.product for decision in applied.decisions)
    products = [product for product in decided if product.latest.status != "withdrawn"]
    cum_days = as_recorded(applied)
    adjustment = partial(adjustment_of, books, applied, cutoff_of(books, action, applied.effective), facts=facts)
    occasions = []
    for day in sorted({cum_days.last, *cum_days.earlier.values()}):
        of_that_day = [product for product in products if cum_days.of(product.key) == day]
        unknown_codes = codes_lacking(books, applied.notice) if day == cum_days.last else set()
        occasions.append(Occasion(day, of_that_day, unknown_codes, adjustment))
    if revoked:
        eves = {product.key: books.calendar(product.key).before(revoked.effective) for product in products}
        restoration = partial(restoration_of, books, applied, day=revoked.effective)
        for day in sorted(set(eves.values())):
            of_that_day = [product for product in products if eves[product.key] == day]
            occasions.append(Occasion(day, of_that_day, set(), restoration))
    return occasions


def lines_due(books: Books, action: CorporateAction, first_day: date, facts: Books | None = None) -> Due:
    """The book keeps bookings from `first_day` on. Positions and prices may be the `facts` of another commit."""
    due = Due()
    for occasion in occasions_of(books, action, facts or books):
        if occasion.day >= first_day:
            sheet = (facts or books).open(PositionSheet, PositionSheet.stream_of(occasion.day))
            _add_lines(books, due, action.adjustment, occasion, sheet.files)
    return due


def _changes_positions(product: Product, applied: ActionApplied) -> bool:
    old_code, new_code = codes_around(product, applied)
    for step in product.steps:
        if action_of(step) != applied.action:
            continue
        if isinstance(step, ProductAdjusted | ContractDiscontinued):
            return True
        if isinstance(step, AdjustmentSkipped) and step.basket_renamed:
            return True
    return old_code != new_code


def _add_lines(
    books: Books, due: Due, applied: ActionApplied, occasion: Occasion, files: Mapping[str, PositionFile]
) -> None:
    day = occasion.day
    codes = {product.on(day).specification.code for product in occasion.products}
    changed = {
        product.on(day).specification.code for product in occasion.products if _changes_positions(product, applied)
    }
    # A file that was given before the action was known has left its products out.
    covered = set.intersection(*(set(file.products) for file in files.values())) if files else set()
    if changed - covered:
        due.lacking[day] = sorted(changed - covered)
    if changed:
        due.days.add(day)
    if not files or not codes | occasion.unknown_codes:
        return
    held = _positions_held(Holdings(books, day, codes | occasion.unknown_codes), files, codes, due)
    changes = {
        listed.key: occasion.change_of(listed) for listed in _load_series(books, {series for _, series, _ in held})
    }
    if unpriced := [change for change in changes.values() if change.lacks]:
        due.unpriced[day] = unpriced
    if day < applied.effective:
        due.left_alone |= _held_though_left_alone(applied, changes.values())
    for name, series, position in held:
        change = changes[series]
        if change.needs_a_line and not change.lacks:
            due.lines.append(line_for(applied, change, position))
            due.origins.append(Origin(day, name, position.line))


def _held_though_left_alone(applied: ActionApplied, held: Iterable[Change]) -> set[str]:
    products = {change.series.product for change in held if change.series.lives_into(applied.effective)}
    return {
        decision.code
        for decision in applied.decisions
        if decision.product in products and lacked_open_interest(decision)
    }


def _positions_held(
    holdings: Holdings, files: Mapping[str, PositionFile], codes: set[str], due: Due
) -> list[tuple[str, str, Position]]:
    """Each position with its file and its series. Those that cannot be booked go into `due`."""
    found: list[tuple[str, str, Position]] = []
    problems: list[Problem] = []
    for name, file in sorted(files.items()):
        if not codes.isdisjoint(file.products):
            for line in file.unread:
                problems.append(Problem("the row could not be read", "Mend it", None, name, line, "unread_position"))
        for position in file.positions:
            try:
                if series := holdings.series_of(name, position):
                    found.append((name, series, position))
            except Refused as refused:
                problems.append(replace(refused.problems[0], file=name, line=position.line))
    if len(files) > 1:
        found = _without_repeats(found, holdings.day, problems)
    due.unbooked += [Unbooked(holdings.day, problem) for problem in problems]
    return found


def _without_repeats(
    found: list[tuple[str, str, Position]], day: date, problems: list[Problem]
) -> list[tuple[str, str, Position]]:
    """Two files may turn out to repeat each other only once the book has the series."""
    givers: dict[tuple[str | None, str], set[str]] = defaultdict(set)
    for name, series, position in found:
        givers[position.account, series].add(name)
    held = []
    for name, series, position in found:
        names = givers[position.account, series]
        if len(names) > 1:
            problems.append(repeated_position(name, position.line, min(names - {name}), day))
        else:
            held.append((name, series, position))
    return held


def _load_series(books: Books, series: set[str]) -> Iterator[Series]:
    for product, ids in groupby(sorted(series), product_of):
        yield from books.series_among(product, map(number_of, ids))
