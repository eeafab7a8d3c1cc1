"""The writes of the ledger."""

from collections import Counter
from typing import Any

from adapters.desk import arguments
from adapters.desk import requests as r
from adapters.desk.work.base import Answer, Context, Work, day_given, mending, work_of
from domain.errors import Problems, refusal
from domain.findings.finding import warnings_of
from domain.identifiers import line_number
from domain.positions.intake import Mode
from domain.positions.post import Posting, post
from domain.positions.recovery import BookedLine, recover
from domain.remedies import Advice, Step
from infra.open_commit import OpenCommit
from infra.stored_books import StoredBooks
from projections.attention import open_findings
from projections.bookings import booking_row, cash_rows, check_shows_accounts, problem_row


@work_of.register
def _post(given: r.Post, context: Context) -> Work:
    from adapters.tables.positions import read_positions

    day = day_given(context.book, given.date, force=False)
    warnings: list[str] = []
    mode = _mode_of(given)
    conventions = given.conventions(context.book.read())
    files = [read_positions(file, conventions, day, warnings) for file in given.files]
    for file, read in zip(given.files, files, strict=True):
        origins = context.origins
        read.seen = read.seen._replace(place=origins.place_of(file), neighbours=origins.neighbours_of(file))
    posting = Posting(day, files, mode, given.set_aside, bool(context.evening) and not given.propose, given.propose)

    def decide(books: StoredBooks) -> Answer:
        check_shows_accounts(books)
        posted = post(books, posting)
        actions = {line.action for line in posted.issued}
        findings = open_findings(books, day, with_ledger=False) if actions else []
        doubts = [finding for finding in findings if finding.subject in actions and finding.disputes_its_action]
        books.warnings += warnings_of(doubts)
        answer: dict[str, Any] = {
            "counts": dict(Counter("lines_reversed" if line.reverses else "lines_issued" for line in posted.issued)),
            "complete": posted.is_complete and not doubts,
            "bookings": [booking_row(books, line) for line in posted.issued],
            "not_booked": list(map(problem_row, posted.intake.problems)),
            "passed_over": posted.intake.passed_over,
            "unapproved": posted.unapproved,
        }
        return {**answer, "cash": cash_rows(posted.issued)} if given.propose else answer

    command = "post" if mode == "ask" else f"post --{mode}"
    return Work(command, decide, warnings=warnings, day=day, confidential=[file.name for file in given.files])


def _mode_of(given: r.Post) -> Mode:
    if given.replace and given.add:
        raise refusal(
            "files either add to the day's positions or replace them", "Choose one", "add", code="add_or_replace"
        )
    if given.propose and (given.files or given.replace):
        cause = "only lines are proposed, and positions are recorded without approval"
        remedy = Advice("Post the files first, and then propose the lines", Step.POST.on(date=given.date, propose=True))
        raise refusal(cause, remedy, "propose", code="not_proposed")
    return "replace" if given.replace else "add" if given.add else "ask"


@work_of.register
def _recover(given: r.Recover, context: Context) -> Work:
    from adapters.tables.booked_lines import read_booked_lines

    last = 0 if given.last.strip().lower() == "none" else arguments.parsed("last", line_number, given.last)
    problems = Problems()
    booked: list[BookedLine] = []
    for file in given.files:
        with problems.gather():
            booked += read_booked_lines(file)
    problems.refuse_if_any()

    def decide(books: StoredBooks, reason: str) -> Answer:
        check_shows_accounts(books)
        lost = recover(books, booked, last, reason)
        if isinstance(books, OpenCommit):
            books.is_recovered = books.has_recorded()
        rows = [booking_row(books, line) for line in lost]
        return {"counts": {"lines_recovered": len(lost)} if lost else {}, "bookings": rows, "cash": cash_rows(lost)}

    known = context.book.read()
    has_nothing_to_do = not known.was_restored() and all(line.number <= known.last_booking_number() for line in booked)
    names = [file.name for file in given.files]
    return mending("recover", given.reason, decide, confidential=names, needs_approval=not has_nothing_to_do)
