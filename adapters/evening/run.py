"""Runs the evening's steps in their order. Each is a command of the desk, with its own commit."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import NamedTuple

from adapters.desk import requests as r
from adapters.desk.queries import Queries, When
from adapters.evening import tables
from adapters.evening.actions import Actions
from adapters.evening.bookings import post_positions, warn_of_actions_before_the_ledger
from adapters.evening.desk import EveningDesk
from adapters.evening.notices import Notices
from adapters.evening.report import FLAGS, Report, save_report
from adapters.evening.steps import EveningStep, problems_in_words
from adapters.files import File
from domain.errors import Conflict, Problem, Refused
from domain.lookup.names import require_action
from domain.remedies import Advice, Step
from infra.book import Book, check_is_no_copy, collector_paused
from projections.answers import EveningAnswer
from projections.bookings import booking_rows


class EveningRun(NamedTuple):
    """`commits` were made, or would be."""

    answer: EveningAnswer
    report: Report
    commits: int


def run_evening(
    book: Book, actor: str, given: r.Evening, unread: Sequence[Problem] = (), keeps_files: bool = False
) -> EveningRun:
    """`unread` are the files that could not even be opened. A preview does it all, and then takes it back.

    With `keeps_files`, an unfinished evening keeps those that name no account, so that nobody has to give them again.
    """
    with ExitStack() as stack:
        stack.enter_context(collector_paused())
        check_is_no_copy(book.meta())
        first = book.head().number
        if given.preview:
            book = stack.enter_context(book.trial())
        desk = EveningDesk(book, actor, given)
        digest = desk.digest()
        if given.expect and given.expect.strip().lower() != digest:
            cause = "this is not the evening that was previewed: the book or the files have changed since"
            raise Conflict(Problem(cause, "Preview it again", "expect", code="unexpected_outcome"))
        steps = [
            EveningStep("sort", "needs_person", problems_in_words([each]), [File(each.file or "", b"")])
            for each in unread
        ]
        steps += _steps(desk)
        warn_of_actions_before_the_ledger(desk, steps)
        confidential = [each.file or "" for each in unread] + [e.file.name for e in desk.sorted if e.may_name_accounts]
        warnings = list(dict.fromkeys(desk.warnings))
        flags = given.model_dump(include=set(FLAGS), exclude_defaults=True)
        report = Report(desk.day, book.head().number, desk.commands.actor, digest, steps, warnings, confidential, flags)
        answer = answer_of(book, report)
        answer["findings"] = [tables.with_the_days_file(desk, each) for each in answer["findings"]]
        if given.preview:
            answer["commit"] = first
        elif book.exists:
            answer["stored"], wanted = desk.commits > 0, keeps_files and not answer["clean"]
            save_report(book, report, [each.file for each in desk.sorted if wanted and not each.may_name_accounts])
        return EveningRun(answer, report, desk.commits)


def answer_of(book: Book, report: Report, known_at: str | None = None) -> EveningAnswer:
    """A run's steps, with the findings and the day's bookings as the book has them now."""
    queries = Queries(book, When(str(report.day), known_at))
    checked, books = queries.check(), queries.records
    is_done = all(each.status in ("done", "unchanged") for each in report.steps)
    return {
        "date": str(report.day),
        "commit": checked["commit"],
        "stored": False,
        "clean": is_done and not checked["findings"],
        "digest": report.digest,
        "steps": [each.row() for each in report.steps],
        "findings": checked["findings"],
        "bookings": list(booking_rows(books, posted_on=report.day)) if books.shows_accounts else [],
        "warnings": report.warnings,
    }


def _steps(desk: EveningDesk) -> Iterator[EveningStep]:
    yield from _left_over(desk)
    yield from tables.import_products(desk)
    yield from tables.import_reference(desk)
    notices = Notices(desk)
    yield from notices.announce()
    actions = Actions(desk, notices.of_file)
    yield from actions.match_results()
    yield from actions.match_fair_values(before_the_series=True)
    overdue = [actions.settle(action, False, notices.in_doubt) for action in actions.due(before_the_series=True)]
    refused = [each for each in overdue if (each.step, each.status) == ("apply", "needs_person")]
    yield from (each for each in overdue if each not in refused)
    commits = desk.commits
    imports, has_series = tables.import_series(desk)
    yield from imports
    for step in refused:
        # Eurex's reference data brings the last cum day's open interest only a day later.
        action = require_action(desk.books(), step.subject or "")
        yield actions.settle(action, False, notices.in_doubt) if desk.commits > commits else step
    yield from actions.match_fair_values(before_the_series=False)
    for action in actions.due(before_the_series=False):
        yield actions.settle(action, has_series, notices.in_doubt)
    yield from post_positions(desk)
    if has_series:
        yield _end_of_day(desk)


def _left_over(desk: EveningDesk) -> Iterator[EveningStep]:
    for each in desk.files("unknown", "table"):
        foreign = Problem("this is no table, notice or result", "Take it out of the folder", code="unknown_file")
        problems = [replace(problem, file=each.file.name) for problem in each.problems or [foreign]]
        yield EveningStep("sort", "needs_person", problems_in_words(problems), [each.file])
    for each in desk.files("copy", "output"):
        words = f"It is a copy of {each.copy_of}." if each.copy_of else "It is exdate's own output."
        yield EveningStep("sort", "unchanged", words, [each.file])


def _end_of_day(desk: EveningDesk) -> EveningStep:
    warned = len(desk.warnings)
    try:
        answer = desk.run(r.EndOfDay(date=str(desk.day), record=True))
    except Refused as refused:
        return EveningStep(
            "end_of_day",
            "needs_person",
            problems_in_words(refused.problems),
            remedy=Step.END_OF_DAY.on(date=str(desk.day)),
        )
    # An action that is not applied has a step of its own.
    desk.warnings[warned:] = [each for each in desk.warnings[warned:] if not isinstance(each, Advice)]
    words = f"{desk.day} has ended. {tables.counts_in_words(answer['counts']) if answer['counts'] else ''}".strip()
    return EveningStep("end_of_day", "done" if answer["stored"] else "unchanged", words)
