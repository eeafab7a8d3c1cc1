"""Under the approval policy, a line is issued only if a second person has seen it.

The approver of an action sees the lines that follow from it, on the positions and prices that the proposer had. So
those lines need no record: they are worked out again from the two commits. If ACC-Z's 1,000 calls come later, their
line is not among them, and waits for a proposal of its own.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import NamedTuple

from domain.events.action import ActionApplied, ActionRevoked
from domain.events.bookings import BookingIssued
from domain.lookup.books import Books
from domain.positions.balance import Balance
from domain.positions.lines import Line
from domain.registers import Policy
from domain.rounding import EXACT


class Cash(NamedTuple):
    """What the lines of one account and currency come to."""

    account: str | None
    currency: str
    lines: int
    cash: Decimal


def cash_of(lines: Iterable[Line | BookingIssued]) -> list[Cash]:
    counts: Counter[tuple[str | None, str]] = Counter()
    sums: dict[tuple[str | None, str], Decimal] = defaultdict(Decimal)
    for line in lines:
        counts[line.account, line.currency] += 1
        sums[line.account, line.currency] = EXACT.add(sums[line.account, line.currency], line.cash)
    return [Cash(*key, counts[key], sums[key]) for key in sorted(sums, key=lambda key: (key[0] or "", key[1]))]


def lines_that_follow(books: Books, actions: Iterable[str]) -> Iterator[Line]:
    """Those that would be issued for these actions as they now stand, reversals included."""
    first_day = books.first_day_with_positions()
    for key in actions:
        to_reverse, to_issue = Balance(books, key, first_day).difference
        yield from (Line.of(line).reversed() for line in to_reverse)
        yield from to_issue


def unapproved_holdings(balance: Balance) -> set[tuple[str | None, str]]:
    """The accounts and series with a line that nobody has approved. A reversal waits together with its replacement."""
    books = balance.books
    if not balance.difference or not books.register(Policy).needs_approval:
        return set()
    reversals, lines = _approved_and_unused(balance)
    waiting = {(line.account, line.series) for line in balance.difference.to_reverse if line.id not in reversals}
    for line in balance.difference.to_issue:
        if lines[line.substance]:
            lines[line.substance] -= 1
        else:
            waiting.add(line.holding)
    return waiting


def _approved_and_unused(balance: Balance) -> tuple[set[str], Counter[object]]:
    """The ids to reverse and the lines to issue that the action's last approval covered, less those issued since."""
    books = balance.books
    events = books.commits_after(0, [f"action:{balance.key}"])
    decided = [commit for commit, fact in events if isinstance(fact.event, ActionApplied | ActionRevoked)]
    proposed_in = books.approved_in(decided[-1]) if decided else None
    if not proposed_in:
        return set(), Counter()
    facts = books.at(proposed_in)
    seen = Balance(books.at(decided[-1]), balance.key, facts.first_day_with_positions(), facts)
    lines: Counter[object] = Counter(line.substance for line in seen.difference.to_issue)
    issued_since = (line for line in balance.journal.lines.values() if line.id not in seen.journal.lines)
    lines -= Counter(Line.of(line).substance for line in issued_since)
    return {line.id for line in seen.difference.to_reverse}, lines
