"""The evening's steps that record the positions, issue the booking lines and hand them over."""

from collections.abc import Iterator
from datetime import date
from itertools import groupby
from typing import Protocol

from adapters.desk import requests as r
from adapters.desk.commands import Commands
from adapters.desk.controls import is_still_valid, rehearse
from adapters.evening.desk import EveningDesk
from adapters.evening.sorting import Sorted
from adapters.evening.steps import ON_RECORD, PASSED_OVER, EveningStep, counts_in_words
from domain.controls.proposals import require_proposal
from domain.errors import Problem, Refused
from domain.files.words import problems_in_words
from domain.lookup.cum_days import as_recorded
from domain.lookup.names import require_action
from domain.positions.hand_over import hand_over, in_file_of, to_hand_over
from domain.remedies import ASKED, Step
from domain.warnings import BEFORE_THE_LEDGER, warning
from infra import home
from infra.open_commit import Stamp
from infra.stored_books import StoredBooks
from projections.answers import BookingRow
from projections.bookings import rows_numbered

_NAMED_ONE_BY_ONE = 200


class Recipient(Protocol):
    """Where an evening's lines go."""

    def line_lacked_by(self, books: StoredBooks) -> tuple[str, str] | None:
        """A file that it has, and the id of a line in it which the book lacks."""

    def take(self, books: StoredBooks, day: date, lines: list[BookingRow]) -> None: ...


class Caller:
    """A program that gets the lines in its answer."""

    def line_lacked_by(self, books: StoredBooks) -> None:
        return None

    def take(self, books: StoredBooks, day: date, lines: list[BookingRow]) -> None:
        pass


def post_positions(desk: EveningDesk) -> Iterator[EveningStep]:
    """A book that was never given positions has no such step."""
    files = desk.files("positions", "statement")
    day = str(desk.day)
    books = desk.books()
    if not files and not books.first_day_with_positions() and not books.last_booking_number():
        return
    fields = desk.table_fields(files)
    try:
        answer = desk.run(
            r.Post(files=[given.file for given in files], date=day, set_aside=True, code=desk.given.code, **fields)
        )
    except Refused as refused:
        yield EveningStep(
            "bookings",
            "needs_person",
            problems_in_words(refused.problems, "No line was issued."),
            files,
            cause=ON_RECORD,
        )
        return
    ids = [row["id"] for row in answer["bookings"]]
    words = "No line was issued."
    if ids:
        which = f"They are {ids[0]} to {ids[-1]}." if len(ids) > 1 else f"It is {ids[0]}."
        words = f"{counts_in_words(answer['counts'])} {which}"
    taken = [file for file in files if file.path not in answer["passed_over"]]
    yield EveningStep("bookings", "done" if answer["stored"] else "unchanged", words, taken)
    for file in files:
        if why := answer["passed_over"].get(file.path):
            yield EveningStep("sort", "unchanged", f"{PASSED_OVER} {why}", [file])
    yield from _not_booked([Problem(**row) for row in answer["not_booked"]], files)
    if answer["unapproved"]:
        yield _propose_lines(desk)


def _propose_lines(desk: EveningDesk) -> EveningStep:
    """Lines that were rejected are not proposed again."""
    books = desk.books()
    request = r.Post(date=str(desk.day), propose=True)
    digest = rehearse(desk.book, books, request).digest
    for key in reversed(books.proposals()[-50:]):
        proposal = require_proposal(books, key)
        if proposal.made.step == Step.POST and proposal.status == "rejected" and proposal.made.digest == digest:
            words = f"Lines wait, because {key} was rejected. Mend the positions, or propose them anew."
            return EveningStep("bookings", "needs_person", words, remedy=Step.POST.on(date=str(desk.day), propose=True))
        if proposal.made.step == Step.POST and proposal.status == "open" and is_still_valid(desk.book, books, key):
            break
    else:
        key = desk.run(request).get("proposal") or ""
    words = f"Lines that nobody has approved are proposed as {key}, and wait for a second person."
    return EveningStep("bookings", "proposed", words, remedy=Step.APPROVE.on(key))


def _not_booked(problems: list[Problem], files: list[Sorted]) -> Iterator[EveningStep]:
    for problem in problems[:_NAMED_ONE_BY_ONE]:
        own = [file for file in files if problem.file and problem.file.startswith(file.path)]
        words = problems_in_words([problem], "Not booked:")
        yield EveningStep("bookings", "needs_person", words, own or files, cause=ON_RECORD)
    for name, rest in groupby(problems[_NAMED_ONE_BY_ONE:], lambda problem: problem.file):
        lines = ", ".join(str(problem.line) for problem in rest)
        yield EveningStep(
            "bookings", "needs_person", f"Not booked either: {name}, lines {lines}.", files, cause=ON_RECORD
        )


def actions_before_the_ledger(desk: EveningDesk, steps: list[EveningStep]) -> Iterator[tuple[str, str]]:
    """A desk's first positions come too late for an action that this evening has applied late. Each gets a warning."""
    books = desk.books()
    first_day = books.first_day_with_positions()
    for step in steps:
        if first_day and step.subject and (step.step, step.status) == ("apply", "done"):
            day = as_recorded(require_action(books, step.subject).adjustment).first
            if day < first_day:
                words = f"{step.subject} gets no lines: the book keeps bookings only from {first_day}. "
                evening = Step.EVENING.on("FOLDER", date=str(day), out=ASKED)
                yield step.subject, warning(BEFORE_THE_LEDGER, f"{words}Give the positions of {day}", evening, ".")


def check_recipient(desk: EveningDesk, recipient: Recipient) -> EveningStep | None:
    """A line that the recipient has and the book lacks shows a restore that nothing else may have shown."""
    if not (lacked := recipient.line_lacked_by(desk.books())):
        return None
    with desk.book.locked():
        home.unsettle(desk.book.database)
    file, line = lacked
    words = (
        f"{file} has the line {line}, which this book lacks, so the book was restored or is another. "
        "The file is left as it is, and no line is issued."
    )
    return EveningStep("bookings", "needs_person", words, remedy=Step.RECOVER.on(file, last=ASKED, reason=ASKED))


def hand_over_lines(commands: Commands, day: date, recipient: Recipient | None) -> list[BookingRow]:
    """Returns the lines of the day's file.

    They go out under the write lock, so that a slower run cannot put back a shorter file. The book notes that only
    afterwards: a run that is killed in between may give a line twice, which its id makes harmless, but never loses one.
    """
    lines: list[BookingRow] = []

    def decide(books: StoredBooks) -> None:
        lines[:] = rows_numbered(books, in_file_of(books, day))
        if recipient:
            recipient.take(books, day, lines)
            hand_over(books, day, to_hand_over(books, day))

    if recipient and commands.book.exists:
        commands.book.write(Stamp(commands.actor, "hand-over", day=day), decide, warns_of_findings=False)
    else:
        decide(commands.book.read())
    return lines
