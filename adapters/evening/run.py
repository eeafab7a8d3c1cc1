"""Runs the evening's steps in their order. Each is a command of the desk, with its own commit."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import NamedTuple

from adapters.desk import requests as r
from adapters.desk.asking.moment import When
from adapters.desk.commands import Commands
from adapters.desk.queries import Queries
from adapters.evening import tables
from adapters.evening.actions import Actions
from adapters.evening.bookings import (
    Recipient,
    actions_before_the_ledger,
    check_recipient,
    hand_over_lines,
    post_positions,
)
from adapters.evening.desk import EveningDesk
from adapters.evening.notices import Notices
from adapters.evening.sorting import Sorted
from adapters.evening.steps import PASSED_OVER, EveningStep, counts_in_words, refused_step
from domain.controls.kept_file import keep
from domain.errors import Conflict, Problem, Refused
from domain.evening.results import WAITS
from domain.evening.tasks import record_tasks
from domain.file_log import TableAnswers
from domain.files.log import FileRecorder
from domain.lookup.names import require_action
from domain.remedies import Step
from domain.warnings import code_of
from infra.book import check_is_no_copy, collector_paused
from infra.stored_books import StoredBooks
from projections import booking_index
from projections.answers import BookingRow, EveningAnswer


class EveningRun(NamedTuple):
    """`commits` were made, or would be."""

    answer: EveningAnswer
    steps: list[EveningStep]
    files: list[Sorted]
    commits: int


def run_evening(
    commands: Commands,
    given: r.Evening,
    unread: Sequence[Problem] = (),
    folders: Sequence[str] = (),
    recipient: Recipient | None = None,
) -> EveningRun:
    """`unread` are the files of the `folders` that could not even be opened. The `recipient` gets the day's lines.

    A preview does it all, and then takes it back.
    """
    book = commands.book
    with ExitStack() as stack:
        stack.enter_context(collector_paused())
        check_is_no_copy(book.meta())
        first = book.head().number
        if given.preview:
            commands = Commands(stack.enter_context(book.trial()), commands.actor, commands.takes_uploads)
        desk = EveningDesk(commands, given, unread, folders)
        digest = desk.digest()
        if given.expect and given.expect.strip().lower() != digest:
            cause = "this is not the evening that was previewed: the book or the files have changed since"
            raise Conflict(Problem(cause, "Preview it again", "expect", code="unexpected_outcome"))
        recipient = None if given.preview else recipient
        objection = check_recipient(desk, recipient) if recipient else None
        steps = [*filter(None, [objection]), *_steps(desk)]
        _record_tasks(desk, steps)
        before = desk.book.head().number
        lines = hand_over_lines(desk.commands, desk.day, None if objection else recipient)
        desk.commits += bool(lines) and desk.book.head().number > before
        answer = _answer(desk, steps, lines, digest)
        if given.preview:
            answer["commit"] = first
        else:
            answer["stored"] = desk.commits > 0
        return EveningRun(answer, steps, desk.given_files, desk.commits)


def _answer(desk: EveningDesk, steps: list[EveningStep], lines: list[BookingRow], digest: str) -> EveningAnswer:
    checked = Queries(desk.book, When(str(desk.day))).check()
    is_done = all(step.status in ("done", "unchanged") for step in steps)
    return {
        "date": str(desk.day),
        "commit": checked["commit"],
        "stored": False,
        "clean": is_done and not checked["findings"],
        "digest": digest,
        "steps": [step.row() for step in steps],
        "findings": [tables.with_the_days_file(desk, finding) for finding in checked["findings"]],
        "bookings": lines,
        "cash_by_currency": booking_index.summed((line["currency"], line["cash"]) for line in lines),
        "warnings": list(dict.fromkeys(desk.warnings)),
    }


def _steps(desk: EveningDesk) -> Iterator[EveningStep]:
    yield from _left_over(desk)
    yield from tables.import_products(desk)
    yield from tables.import_reference(desk)
    notices = Notices(desk)
    yield from notices.announce()
    actions = Actions(desk, notices.of_file, notices.in_doubt)
    yield from actions.match_results()
    yield from actions.match_fair_values(before_the_series=True)
    overdue = [actions.settle(action, has_series=False) for action in actions.due(before_the_series=True)]
    refused = [step for step in overdue if (step.step, step.status) == ("apply", "needs_person")]
    yield from (step for step in overdue if step not in refused)
    commits = desk.commits
    imports, has_series = tables.import_series(desk)
    yield from imports
    for step in refused:
        # Eurex's reference data brings the last cum day's open interest only a day later.
        action = require_action(desk.books(), step.subject or "")
        yield actions.settle(action, has_series=False) if desk.commits > commits else step
    yield from actions.match_fair_values(before_the_series=False)
    # The approver sees the cash, so under the policy the positions go in before anything is proposed.
    if desk.proposes():
        yield from post_positions(desk)
    yield from actions.complete()
    for action in actions.due(before_the_series=False):
        yield actions.settle(action, has_series)
    if not desk.proposes():
        yield from post_positions(desk)
    if has_series:
        yield _end_of_day(desk)


def _left_over(desk: EveningDesk) -> Iterator[EveningStep]:
    for file in desk.files("unknown", "table"):
        yield refused_step("sort", [replace(problem, file=file.path) for problem in file.problems], [file])
    for file in desk.files("copy", "output"):
        words = f"It is a copy of {file.copy_of}." if file.copy_of else "It is exdate's own output."
        yield EveningStep("sort", "unchanged", words, [file])
    for file, why in desk.passed_over.items():
        if file not in desk.sorted:
            yield EveningStep("sort", "unchanged", f"{PASSED_OVER} {why}", [file])


def _end_of_day(desk: EveningDesk) -> EveningStep:
    try:
        answer = desk.run(r.EndOfDay(date=str(desk.day), record=True))
    except Refused as refused:
        return refused_step("end_of_day", refused.problems, [], remedy=Step.END_OF_DAY.on(date=str(desk.day)))
    # An action that is not applied has a step of its own.
    desk.warnings = [words for words in desk.warnings if code_of(words) != "action_not_applied"]
    words = f"{desk.day} has ended. {counts_in_words(answer['counts']) if answer['counts'] else ''}".strip()
    return EveningStep("end_of_day", "done" if answer["stored"] else "unchanged", words)


def _record_tasks(desk: EveningDesk, steps: list[EveningStep]) -> None:
    tasks = [task for step in steps for task in step.tasks()]
    warnings = list(actions_before_the_ledger(desk, steps))
    desk.warnings += [words for _, words in warnings]

    def decide(books: StoredBooks) -> None:
        record_tasks(books, desk.day, desk.given_files, tasks, desk.listings)
        for step in steps:
            for file in step.files:
                if step.cause == WAITS and file.roles[-1] == "result" and file.is_public:
                    keep(books, file.name, file.data)
        for file in desk.sorted:
            if file.kind not in ("positions", "statement"):  # The posting has remembered those, with their codes.
                books.register(TableAnswers).remember(file.answers)
        for action, words in warnings:
            FileRecorder(books, desk.day, in_evening=True).leave(words, [], action)

    if tasks or desk.book.exists:
        desk.write("evening", decide)
