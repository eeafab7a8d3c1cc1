"""Records a day's positions, and issues the difference between the lines that are due and those that were issued."""

from datetime import date
from itertools import count
from typing import NamedTuple

from domain.errors import MAX_PROBLEMS, Problem, Refused, refusal
from domain.events.bookings import BookingIssued
from domain.identifiers import booking_id
from domain.ledger import Journal, PositionSheet
from domain.lookup.books import Books
from domain.positions.due import actions_to_settle, difference, lines_due
from domain.positions.lines import Line
from domain.positions.sheets import GivenFile, PositionImport


class Posted(NamedTuple):
    """`problems` are those of the given files. `is_complete` says that no line of this day or an earlier one waits."""

    issued: list[BookingIssued]
    problems: list[Problem]
    is_complete: bool


def post(books: Books, day: date, files: list[GivenFile], replace: bool = False, set_aside: bool = False) -> Posted:
    """With `set_aside`, a bad row or a disputed file does not keep the rest from being booked."""
    problems = _record(books, day, files, replace)
    if problems and not set_aside:
        raise Refused(*problems[:MAX_PROBLEMS])
    first_day = books.first_day_with_positions()
    if files:
        first_day = min(day, first_day or day)
    issued, is_complete = list[BookingIssued](), not problems
    numbers = count(books.last_booking_number() + 1)
    for action in actions_to_settle(books, books.watch(), day) if first_day else ():
        due, journal = lines_due(books, action, first_day or day), books.open(Journal, Journal.stream_of(action.key))
        to_reverse, to_issue = difference(journal, due.lines)
        lines = [(Line.of(each).reversed(), each.id) for each in to_reverse]
        for line, reverses in [*lines, *((each, None) for each in to_issue)]:
            event = BookingIssued(id=booking_id(next(numbers)), reverses=reverses, posted_on=day, **line._asdict())
            journal.record(event)
            issued.append(event)
        if any(each.kind == "restoration" for each in to_issue):
            books.warnings.append(
                f"The lines that restore the terms from before {action.key} carry no cash. "
                "Eurex's notice decides whether anything is paid back."
            )
        is_complete = is_complete and due.waits_since > day
    return Posted(issued, problems, is_complete)


def _record(books: Books, day: date, files: list[GivenFile], replace: bool) -> list[Problem]:
    if not files:
        sheet = books.open(PositionSheet, PositionSheet.stream_of(day))
        if replace and any(each.positions for each in sheet.files.values()):
            cause = f"without a file, every position of {day} would be taken back"
            remedy = "Give the day's right files. If nothing was held, give one with a header and no rows"
            raise refusal(cause, remedy, "replace", code="positions_emptied")
        if replace:
            sheet.withdraw_files_but(())
            sheet.drop_disputes_but(())
        return []
    if closed_for := books.calendar().closed_for(day):
        books.warnings.append(
            f"{day} is {closed_for}. No action is booked for positions of a day when Eurex is closed."
        )
    run = PositionImport(books, day)
    run.run(files, replace)
    return sorted(run.problems, key=lambda each: (each.file or "", each.line or 0))
