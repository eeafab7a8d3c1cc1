"""Holds the lines that are due against those that were issued.

B-000001 booked 90 calls, and the positions now say 100. The line for 90 stands and is not due, so it is to be reversed.
The line for 100 is due and does not stand, so it is to be issued. No step needs to know why they differ.

The exception is a line that was recovered after a restore. It may be the right one, and the book's facts the old ones.
"""

from collections import Counter
from datetime import date
from functools import cached_property
from typing import NamedTuple

from domain.action import CorporateAction
from domain.calendar import LONGEST_BREAK
from domain.events.bookings import BookingIssued, Cause
from domain.identifiers import finding_id, product_of
from domain.ledger import Journal
from domain.lookup.books import Books, Watch, keys_in
from domain.lookup.names import require_action, require_series
from domain.positions.due import Due, Occasion, lines_due, occasions_of
from domain.positions.lines import Change, Line, line_for
from domain.registers import Acceptances, ClosingDays


class Difference(NamedTuple):
    to_reverse: list[BookingIssued]
    to_issue: list[Line]

    def __bool__(self) -> bool:
        return bool(self.to_reverse or self.to_issue)


def difference(journal: Journal, due: list[Line]) -> Difference:
    """Two lots with the same figures are two lines, so lines are counted."""
    if not journal.standing:
        return Difference([], due)
    substances = [line.substance for line in due]
    wanted = Counter(substances)
    found = Difference([], [])
    for issued in journal.standing.values():
        substance = Line.of(issued).substance
        if wanted[substance]:
            wanted[substance] -= 1
        else:
            found.to_reverse.append(issued)
    for line, substance in zip(due, substances, strict=True):
        if wanted[substance]:
            wanted[substance] -= 1
            found.to_issue.append(line)
    return found


class Balance:
    """One action's lines. After a restore, the book may have lines of an `action` that it lacks."""

    def __init__(self, books: Books, key: str, first_day: date | None, facts: Books | None = None) -> None:
        self.books = books
        self.key = key
        self.action = books.action(key)
        self.journal = (facts or books).open(Journal, Journal.stream_of(key))
        self.due = lines_due(books, self.action, first_day, facts) if self.action and first_day else Due()
        self.difference = difference(self.journal, self.due.lines)

    @property
    def is_called_off(self) -> bool:
        return bool(self.action and self.action.status in ("revoked", "cancelled") and not self.action.was_in_force)

    @cached_property
    def unexplained(self) -> list[BookingIssued]:
        """The recovered lines that the book's facts would undo."""
        recovered = self.journal.unconfirmed
        if not recovered or self.is_called_off:
            return []
        lines = [line for line in self.difference.to_reverse if line.id in recovered]
        due_again = {line.substance for line in self.difference.to_issue}
        for line in recovered.values():
            if line.reverses and Line.of(self.journal.lines[line.reverses]).substance in due_again:
                lines.append(line)
        return lines

    @property
    def lost_work(self) -> list[str]:
        """Stands for the lost work in its finding's id."""
        return sorted(line.id for line in self.unexplained)

    @cached_property
    def lacks_work(self) -> bool:
        """Whether its lines wait until lost work is done again, or a person accepts the loss."""
        if not self.unexplained:
            return False
        return finding_id("work_lost", self.key, self.lost_work) not in self.books.register(Acceptances).findings

    def cause_of_reversal(self, line: BookingIssued) -> Cause:
        if self.is_called_off:
            return "revocation"
        if line.id in self.journal.unconfirmed:
            return "recovery"
        change = self._change_in(line.series, line.kind == "restoration")
        if (
            self.action
            and change
            and line_for(self.action.adjustment, change, line).substance == Line.of(line).substance
        ):
            return "positions"  # The action would give the same line for the same position.
        return "correction"

    def _change_in(self, series: str, is_restoration: bool) -> Change | None:
        if (series, is_restoration) not in self._changes:
            changes = (
                occasion.change_of(require_series(self.books, series))
                for occasion in self._occasions
                if any(product.key == product_of(series) for product in occasion.products)
            )
            fitting = (change for change in changes if (change.kind == "restoration") == is_restoration)
            self._changes[series, is_restoration] = next(fitting, None)
        return self._changes[series, is_restoration]

    @cached_property
    def _changes(self) -> dict[tuple[str, bool], Change | None]:
        return {}

    @cached_property
    def _occasions(self) -> list[Occasion]:
        return occasions_of(self.books, self.action, self.books) if self.action else []


def waiting_for_lost_work(balances: list[Balance]) -> set[str]:
    """The actions whose lines wait. Work that is done again in another order gives an action another id."""
    lost = {(line.product, line.ex_date) for balance in balances if balance.lacks_work for line in balance.unexplained}
    if not lost:
        return set()
    alike = (
        balance
        for balance in balances
        if any((other.product, other.ex_date) in lost for other in balance.difference.to_issue)
    )
    return {balance.key for balance in balances if balance.lacks_work} | {other.key for other in alike}


def actions_to_settle(
    books: Books, watch: Watch, first_day: date | None, positions_day: date | None = None
) -> list[str]:
    """Those whose lines were not settled at the last watch, and those whose facts have been touched since."""
    touched = books.touched_after(watch.commit)
    with_lines = {*keys_in(watch.streams, "bookings:"), *keys_in(touched, "bookings:")}
    if not first_day:
        return sorted(with_lines)
    keys = set(keys_in(touched, "action:"))
    days = {date.fromisoformat(day) for day in keys_in(touched, "positions:")} | set(filter(None, [positions_day]))
    if days:
        keys |= {action.key for action in _resting_on(books, watch, first_day, days)}
    if touches := books.backdated_after(watch.commit):
        streams = {touch.stream for touch in touches}
        for action in books.actions_after(min(touch.day for touch in touches)):
            own = {ClosingDays.stream, *(f"product:{decision.product}" for decision in action.adjustment.decisions)}
            if not streams.isdisjoint(own):
                keys.add(action.key)
    return sorted(with_lines | {key for key in keys if require_action(books, key).applied})


def _resting_on(books: Books, watch: Watch, first_day: date, days: set[date]) -> list[CorporateAction]:
    """The actions that the positions of these days get lines from."""
    if books.at(watch.commit).first_day_with_positions() != first_day:
        return books.actions_after(min(days))  # Bookings are now kept from another day on.
    nearby = books.actions_after(min(days), max(days) + LONGEST_BREAK)
    return [action for action in nearby if any(occasion.day in days for occasion in occasions_of(books, action, books))]
