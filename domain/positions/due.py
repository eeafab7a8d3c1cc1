"""The lines that are due for an action, from its series' events and the recorded positions. Nothing is recorded."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial
from itertools import groupby
from typing import NamedTuple

from domain.action import CorporateAction
from domain.adjusting.order import cutoff_of
from domain.errors import Problem, Refused
from domain.events.action import ActionApplied
from domain.events.bookings import BookingIssued, Position
from domain.events.product import AdjustmentSkipped, ContractDiscontinued, ProductAdjusted
from domain.identifiers import number_of, product_of
from domain.ledger import Journal, PositionFile, PositionSheet
from domain.lookup.books import Books, Watch, keys_in
from domain.lookup.cum_days import as_recorded
from domain.lookup.names import require_action
from domain.positions.lines import Change, Line, adjustment_of, codes_around, line_for, restoration_of
from domain.positions.sheets import Holdings, codes_lacking, repeated_position
from domain.product import Product, action_of
from domain.registers import ClosingDays
from domain.series import Series


class Unbooked(NamedTuple):
    """A position that the action may touch, and that cannot be booked."""

    day: date
    problem: Problem


@dataclass
class Due:
    """`lacking` has the codes whose positions are not recorded, by day. `unpriced` lines wait for a price."""

    lines: list[Line] = field(default_factory=list)
    lacking: dict[date, list[str]] = field(default_factory=dict)
    unbooked: list[Unbooked] = field(default_factory=list)
    unpriced: dict[date, list[Change]] = field(default_factory=dict)

    @property
    def waits_since(self) -> date:
        """The first day for whose positions a line may be missing."""
        return min((*self.lacking, *self.unpriced, *(each.day for each in self.unbooked)), default=date.max)


class Difference(NamedTuple):
    to_reverse: list[BookingIssued]
    to_issue: list[Line]


def lines_due(books: Books, action: CorporateAction, first_day: date) -> Due:
    """The book keeps bookings from `first_day` on."""
    due, applied, revoked = Due(), action.applied, action.revoked
    if not applied or (revoked and revoked.effective == applied.effective):
        return due
    products = books.products_among(each.product for each in applied.decisions)
    products = [each for each in products if each.latest.status != "withdrawn"]
    cum_days = as_recorded(applied)
    adjustment = partial(adjustment_of, books, applied, cutoff_of(books, action, applied.effective))
    for day in sorted(day for day in {cum_days.last, *cum_days.earlier.values()} if day >= first_day):
        unknown_codes = codes_lacking(books, applied.notice) if day == cum_days.last else set()
        _add(books, due, applied, day, [e for e in products if cum_days.of(e.key) == day], unknown_codes, adjustment)
    if revoked:
        eves = {each.key: books.calendar(each.key).before(revoked.effective) for each in products}
        restoration = partial(restoration_of, books, applied, day=revoked.effective)
        for day in sorted(day for day in set(eves.values()) if day >= first_day):
            _add(books, due, applied, day, [each for each in products if eves[each.key] == day], set(), restoration)
    return due


def _changes_positions(product: Product, applied: ActionApplied) -> bool:
    old_code, new_code = codes_around(product, applied)
    own = [step for step in product.steps if action_of(step) == applied.action]
    changes_series = any(
        step.basket_renamed
        if isinstance(step, AdjustmentSkipped)
        else isinstance(step, ProductAdjusted | ContractDiscontinued)
        for step in own
    )
    return changes_series or old_code != new_code


def _add(
    books: Books,
    due: Due,
    applied: ActionApplied,
    day: date,
    products: list[Product],
    unknown_codes: set[str],
    change_of: Callable[[Series], Change],
) -> None:
    """Adds the lines for the positions of one day."""
    sheet = books.open(PositionSheet, PositionSheet.stream_of(day))
    files = sheet.files
    codes = {each.on(day).specification.code for each in products}
    changed = {each.on(day).specification.code for each in products if _changes_positions(each, applied)}
    # A file that was given before the action was known has left its products out.
    covered = set.intersection(*(set(each.products) for each in files.values())) if files else set()
    if sheet.disputed:
        covered = set()
    if changed - covered:
        due.lacking[day] = sorted(changed - covered)
    if not files or not codes | unknown_codes:
        return
    held = _positions_held(Holdings(books, day, codes | unknown_codes), files, codes, due)
    changes = {each.key: change_of(each) for each in _load_series(books, {series for series, _ in held})}
    if unpriced := [each for each in changes.values() if each.lacks]:
        due.unpriced[day] = unpriced
    for series, position in held:
        if (change := changes[series]).needs_a_line and not change.lacks:
            due.lines.append(line_for(applied, change, position))


def _positions_held(
    holdings: Holdings, files: Mapping[str, PositionFile], codes: set[str], due: Due
) -> list[tuple[str, Position]]:
    """Each position with its series. Those that cannot be booked go into `due`."""
    found: list[tuple[str, str, Position]] = []
    problems: list[Problem] = []
    for name, file in sorted(files.items()):
        for line in file.unread if codes & set(file.products) else ():
            problems.append(Problem("the row could not be read", "Mend it", None, name, line, "unread_position"))
        for position in file.positions:
            try:
                if series := holdings.series_of(name, position):
                    found.append((name, series, position))
            except Refused as refused:
                problems.append(replace(refused.problems[0], file=name, line=position.line))
    # Two files may turn out to repeat each other only once the book has the series.
    givers: dict[tuple[str | None, str], set[str]] = defaultdict(set)
    for name, series, position in found:
        givers[position.account, series].add(name)
    held = []
    for name, series, position in found:
        if others := givers[position.account, series] - {name}:
            problems.append(repeated_position(name, position.line, min(others), holdings.day))
        else:
            held.append((series, position))
    due.unbooked += [Unbooked(holdings.day, each) for each in problems]
    return held


def _load_series(books: Books, series: set[str]) -> Iterator[Series]:
    for product, ids in groupby(sorted(series), product_of):
        yield from books.series_among(product, map(number_of, ids))


def difference(journal: Journal, due: list[Line]) -> Difference:
    """Two lots with the same figures are two lines, so lines are counted."""
    wanted, to_reverse, to_issue = Counter(line.substance for line in due), [], []
    for issued in journal.standing.values():
        if wanted[substance := Line.of(issued).substance]:
            wanted[substance] -= 1
        else:
            to_reverse.append(issued)
    for line in due:
        if wanted[substance := line.substance]:
            wanted[substance] -= 1
            to_issue.append(line)
    return Difference(to_reverse, to_issue)


def actions_to_settle(books: Books, watch: Watch, positions_day: date | None = None) -> list[CorporateAction]:
    """Those whose lines were not settled at the last watch, and those whose facts have been touched since."""
    touched = books.touched_after(watch.commit)
    keys = {*keys_in(watch.streams, "bookings:"), *keys_in(touched, "bookings:"), *keys_in(touched, "action:")}
    days = [*map(date.fromisoformat, keys_in(touched, "positions:")), *filter(None, [positions_day])]
    if days:
        keys |= {each.key for each in books.actions_after(min(days))}
    if touches := books.backdated_after(watch.commit):
        streams = {each.stream for each in touches}
        for action in books.actions_after(min(each.day for each in touches)):
            if not streams.isdisjoint(
                {ClosingDays.stream, *(f"product:{e.product}" for e in action.adjustment.decisions)}
            ):
                keys.add(action.key)
    return [action for key in sorted(keys) if (action := require_action(books, key)).applied]
