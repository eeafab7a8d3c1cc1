"""Which day's file hands each line to the back office.

Monday's evening issues B-000001 and writes its file. `post` then issues B-000002 under Monday. Whichever evening writes
next, Monday's again or Tuesday's, has that line in its file from then on, and no other has.
"""

from collections.abc import Collection, Iterable
from datetime import date

from domain.events.bookings import BookingIssued, LinesHandedOver, Ranges
from domain.identifiers import number_of
from domain.ledger import Outbox
from domain.lookup.books import Books


def ranges_of(numbers: Iterable[int]) -> Ranges:
    """1, 2, 3 and 7 are from 1 to 3, and from 7 to 7."""
    ranges: list[tuple[int, int]] = []
    for number in sorted(numbers):
        if ranges and number <= ranges[-1][1] + 1:
            ranges[-1] = ranges[-1][0], number
        else:
            ranges.append((number, number))
    return tuple(ranges)


def in_no_file(books: Books) -> list[int]:
    """The numbers of the lines that have not been handed over."""
    start = books.last_line_of_earlier_releases() + 1
    last = books.last_booking_number()
    if start > last:
        return []
    numbers: list[int] = []
    for first, end in sorted(span for ranges in books.register(Outbox).files.values() for span in ranges):
        numbers += range(start, first)
        start = max(start, end + 1)
    return [*numbers, *range(start, last + 1)]


def to_hand_over(books: Books, day: date) -> list[int]:
    numbers = in_no_file(books)
    later = set(books.lines_posted_after(day)) if numbers else set()
    return [number for number in numbers if number not in later]


def in_file_of(books: Books, day: date) -> list[int]:
    """The numbers of the lines that this day's file has, or would have if it were written now."""
    numbers = books.lines_posted_on(day, until=books.last_line_of_earlier_releases())
    for first, last in books.register(Outbox).files.get(day, ()):
        numbers += range(first, last + 1)
    return sorted([*numbers, *to_hand_over(books, day)])


def day_of_file_with(books: Books, line: BookingIssued) -> date:
    number = number_of(line.id)
    for day, ranges in books.register(Outbox).files.items():
        if any(first <= number <= last for first, last in ranges):
            return day
    return line.posted_on


def hand_over(books: Books, day: date, numbers: Collection[int]) -> None:
    if numbers:
        books.register(Outbox).record(LinesHandedOver(business_day=day, lines=ranges_of(numbers)))
