"""Records the lines that a restored book has lost, from the back office's own files.

A book is restored to a backup that has B-000001 and B-000002. The back office has booked up to B-000004. Left alone,
the book would issue another B-000003, and the back office would pass it over. So it issues nothing until it has been
told the last id, and has been given the two lines in between. Its ids then go on with B-000005.
"""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from domain.errors import Problems, refusal
from domain.events.bookings import BookingIssued, BookRecovered, RecoveredLinesConfirmed
from domain.identifiers import booking_id, number_of
from domain.ledger import Journal, Outbox
from domain.lookup.books import Books
from domain.positions.balance import Balance
from domain.positions.hand_over import hand_over, in_no_file
from domain.positions.lines import Line


class BookedLine(NamedTuple):
    """A line as the back office has it, in the `file` of the evening of `day`."""

    file: str
    line: int
    day: date
    booking: BookingIssued

    @property
    def number(self) -> int:
        return number_of(self.booking.id)


def is_same_line(one: BookingIssued, other: BookingIssued) -> bool:
    is_same_place = (one.action, one.reverses, one.posted_on) == (other.action, other.reverses, other.posted_on)
    return is_same_place and Line.of(one).substance == Line.of(other).substance


def lacked_by(books: Books, booked: Sequence[BookedLine]) -> list[BookedLine]:
    """Those that the book has not issued, or has issued with other content."""
    known = {line.id: line for line in books.booking_lines({entry.number for entry in booked})}
    return [
        entry
        for entry in booked
        if entry.booking.id not in known or not is_same_line(known[entry.booking.id], entry.booking)
    ]


def recover(books: Books, booked: Sequence[BookedLine], last: int, reason: str) -> list[BookingIssued]:
    """`last` is the number of the back office's highest id. Returns the lines that were lost."""
    lost = _lost_lines(books, booked, last)
    for entry in lost:
        journal = books.open(Journal, Journal.stream_of(entry.booking.action))
        if entry.booking.reverses and entry.booking.reverses not in journal.standing:
            cause = f"{entry.booking.id} reverses {entry.booking.reverses}, which is no standing line of its action"
            raise refusal(
                cause,
                "Give the files as they were written",
                "reverses",
                entry.file,
                entry.line,
                code="bad_line",
            )
        journal.record(entry.booking)
    for key in sorted({entry.booking.action for entry in lost}):
        balance = Balance(books, key, books.first_day_with_positions())
        if not balance.unexplained:  # The book's facts give them, so a later correction is no lost work.
            balance.journal.record(RecoveredLinesConfirmed(action=key))
    unfiled = {*in_no_file(books), *(entry.number for entry in lost)}
    days = {entry.number: entry.day for entry in booked if entry.number in unfiled}
    if lost or books.was_restored():
        for day in sorted(set(days.values())):
            hand_over(books, day, [number for number in days if days[number] == day])
        books.register(Outbox).record(BookRecovered(last=booking_id(last) if last else None, reason=reason))
    return [entry.booking for entry in lost]


def _lost_lines(books: Books, booked: Sequence[BookedLine], last: int) -> list[BookedLine]:
    problems = Problems()
    own_last = books.last_booking_number()
    lost: dict[int, BookedLine] = {}
    for entry in lacked_by(books, booked):
        key = entry.booking.id
        first = lost.setdefault(entry.number, entry)
        if entry.number <= own_last:
            cause = f"the book has issued {key} with other content"
            remedy = "Check that the file is of this book, and is as it was written"
            problems.add(cause, remedy, "id", entry.file, entry.line, code="other_line")
        elif not is_same_line(first.booking, entry.booking):
            cause = f"{first.file}, line {first.line}, has {key} with other content"
            problems.add(cause, "Give the one that was booked", "id", entry.file, entry.line, code="other_line")
    problems.refuse_if_any()
    # A file may have lines that the back office has yet to book. Their ids are given out all the same.
    expected = own_last + 1
    for number in sorted(lost):
        if number != expected:
            break
        expected += 1
    if expected <= max(last, *lost, 0):
        cause = f"the book lacks {booking_id(expected)}, and no file has it"
        remedy = "Give every file of bookings that was written since the backup"
        raise refusal(cause, remedy, "last", code="lines_missing")
    return [lost[number] for number in sorted(lost)]
