"""The evening's step that records the positions and issues the booking lines."""

from collections.abc import Iterator
from itertools import groupby

from adapters.desk import requests as r
from adapters.evening.desk import EveningDesk
from adapters.evening.steps import EveningStep, problems_in_words
from adapters.evening.tables import counts_in_words
from adapters.files import File
from domain.errors import Problem, Refused
from domain.lookup.cum_days import as_recorded
from domain.lookup.names import require_action
from domain.remedies import ASKED, Advice, Step

_NAMED_ONE_BY_ONE = 200


def post_positions(desk: EveningDesk) -> Iterator[EveningStep]:
    """A book that was never given positions has no such step."""
    files, day = [each.file for each in desk.files("positions")], str(desk.day)
    if not files and not desk.books().first_day_with_positions():
        return
    try:
        answer = desk.run(r.Post(files=files, date=day, set_aside=True, **desk.table_fields))
    except Refused as refused:
        yield EveningStep("bookings", "needs_person", problems_in_words(refused.problems, "No line was issued."), files)
        return
    ids = [row["id"] for row in answer["bookings"]]
    words = "No line was issued."
    if ids:
        words = f"{counts_in_words(answer['counts'])} " + (
            f"They are {ids[0]} to {ids[-1]}." if ids[1:] else f"It is {ids[0]}."
        )
    yield EveningStep("bookings", "done" if answer["stored"] else "unchanged", words, files)
    yield from _not_booked([Problem(**row) for row in answer["not_booked"]], files)


def _not_booked(problems: list[Problem], files: list[File]) -> Iterator[EveningStep]:
    for problem in problems[:_NAMED_ONE_BY_ONE]:
        own = [each for each in files if problem.file and problem.file.startswith(each.name)]
        yield EveningStep("bookings", "needs_person", problems_in_words([problem], "Not booked:"), own or files)
    for file, rest in groupby(problems[_NAMED_ONE_BY_ONE:], lambda each: each.file):
        lines = ", ".join(str(each.line) for each in rest)
        yield EveningStep("bookings", "needs_person", f"Not booked either: {file}, lines {lines}.", files)


def warn_of_actions_before_the_ledger(desk: EveningDesk, steps: list[EveningStep]) -> None:
    """A desk's first positions come too late for an action that this evening has made up."""
    books = desk.books()
    first_day = books.first_day_with_positions()
    for step in (each for each in steps if first_day and each.step == "apply" and each.status == "done"):
        day = as_recorded(require_action(books, step.subject or "").adjustment).first
        if day < (first_day or day):
            words = f"{step.subject} gets no lines: the book keeps bookings only from {first_day}. Give the positions"
            desk.warnings.append(Advice(f"{words} of {day}", Step.EVENING.on("FOLDER", date=str(day), out=ASKED), "."))
