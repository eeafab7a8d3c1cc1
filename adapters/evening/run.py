"""Runs the evening's steps in their order. Each is a command of the desk, with its own commit."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import NamedTuple

from adapters.desk import requests as r
from adapters.desk.queries import Queries, When
from adapters.evening import tables
from adapters.evening.actions import Actions
from adapters.evening.desk import EveningDesk
from adapters.evening.notices import Notices
from adapters.evening.steps import EveningStep, completed, told
from adapters.evening.takeaway import take_away
from adapters.files import File
from domain.errors import Conflict, Problem, Refused
from domain.remedies import Advice, Step
from infra.book import Book, check_is_no_copy
from projections.answers import EveningAnswer


class Evening(NamedTuple):
    """`commits` were made, or would be. `takeaway` has the report, the evidence and the bookings, if asked for."""

    answer: EveningAnswer
    steps: list[EveningStep]
    commits: int
    takeaway: dict[str, bytes]


def run_evening(
    book: Book, actor: str, given: r.Evening, unread: Sequence[Problem] = (), with_takeaway: bool = False
) -> Evening:
    """`unread` are the files that could not even be opened. A preview does it all, and then takes it back."""
    with ExitStack() as stack:
        check_is_no_copy(book.meta())
        first = book.head().number
        if given.preview:
            book = stack.enter_context(book.trial())
        desk = EveningDesk(book, actor, given)
        digest = desk.digest()
        if given.expect and given.expect.strip().lower() != digest:
            cause = "this is not the evening that was previewed: the book or the files have changed since"
            raise Conflict(Problem(cause, "Preview it again", "expect", code="unexpected_outcome"))
        steps = [EveningStep("sort", "needs_person", told([each]), [File(each.file or "", b"")]) for each in unread]
        steps += _steps(desk)
        checked = Queries(book, When(as_of=str(desk.day))).check()
        answer: EveningAnswer = {
            "date": str(desk.day),
            "commit": first if given.preview else checked["commit"],
            "stored": not given.preview and desk.commits > 0,
            "clean": False,
            "digest": digest,
            "steps": [],
            "findings": [tables.with_the_days_file(desk, each) for each in checked["findings"]],
            "warnings": list(dict.fromkeys(desk.warnings)),
        }
        if with_takeaway and given.preview and desk.commits:
            cause = "these files have more for the book than has been stored"
            raise Conflict(Problem(cause, "Run the evening first", code="unexpected_outcome"))
        takeaway = take_away(desk, steps, answer) if with_takeaway else {}
        return Evening(completed(answer, steps), steps, desk.commits, takeaway)


def _steps(desk: EveningDesk) -> Iterator[EveningStep]:
    yield from _left_over(desk)
    yield from tables.import_products(desk)
    notices = Notices(desk)
    yield from notices.announce()
    actions = Actions(desk, notices.of_file)
    yield from actions.match_results()
    yield from map(actions.settle, actions.due(tonight=False))
    imports, has_series = tables.import_series(desk)
    yield from imports
    for action in actions.due(tonight=True):
        if not action.applied and not has_series:
            yield actions.held_up(action, "the day's series are not in the book")
        elif not action.applied and actions.in_doubt(action):
            yield actions.held_up(action, "a day's file disputes its products' terms. Mend that finding first")
        else:
            yield actions.settle(action)
    if has_series:
        yield _end_of_day(desk)


def _left_over(desk: EveningDesk) -> Iterator[EveningStep]:
    for each in desk.files("unknown", "table"):
        foreign = Problem("this is no table, notice or result", "Take it out of the folder", code="unknown_file")
        problems = [replace(problem, file=each.file.name) for problem in each.problems or [foreign]]
        yield EveningStep("sort", "needs_person", told(problems), [each.file])
    for each in desk.files("fair values"):
        yield EveningStep(
            "sort", "unchanged", "Fair values are for a person to give with a cash takeover.", [each.file]
        )


def _end_of_day(desk: EveningDesk) -> EveningStep:
    warned = len(desk.warnings)
    try:
        answer = desk.run(r.EndOfDay(date=str(desk.day), record=True))
    except Refused as refused:
        return EveningStep(
            "end_of_day", "needs_person", told(refused.problems), remedy=Step.END_OF_DAY.on(date=str(desk.day))
        )
    # An action that is not applied has a step of its own.
    desk.warnings[warned:] = [each for each in desk.warnings[warned:] if not isinstance(each, Advice)]
    words = f"{desk.day} has ended. {tables.counted(answer['counts']) if answer['counts'] else ''}".strip()
    return EveningStep("end_of_day", "done" if answer["stored"] else "unchanged", words)
