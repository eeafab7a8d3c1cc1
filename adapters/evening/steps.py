"""The steps of an evening, as they are reported."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from adapters.desk.phrasing import command_words
from adapters.files import File
from domain.action import CorporateAction
from domain.errors import Problem, some_of
from domain.lookup.books import Books
from domain.lookup.names import require_action
from domain.reconciling.recording import codes_in
from domain.remedies import Advice, Remedy, parts_of
from projections.answers import StepRow, StepStatus

_PROBLEMS_SHOWN = 2


@dataclass
class EveningStep:
    """`remedy` is the command that a person starts from. The message says what they may have to add to it."""

    step: str
    status: StepStatus
    message: str
    files: Sequence[File] = field(default_factory=list)
    subject: str | None = None
    remedy: Remedy | None = None

    def row(self) -> StepRow:
        return {
            "step": self.step,
            "files": [each.name for each in self.files],
            "subject": self.subject,
            "status": self.status,
            "message": self.message,
            "remedy": command_words(self.remedy) if self.remedy else None,
        }


def problems_in_words(problems: Sequence[Problem], lead: str = "") -> Advice:
    """The first few, each with its place, its cause and its remedy."""
    parts: list[str] = [lead] if lead else []
    for each in problems[:_PROBLEMS_SHOWN]:
        place = ", ".join(filter(None, (each.file, f"line {each.line}" if each.line else None, each.field)))
        cause = f"{place}: {each.cause}" if place else each.cause[:1].upper() + each.cause[1:]
        parts += [f" {cause}. " if parts else f"{cause}. ", each.remedy, "."]
    if (more := len(problems) - _PROBLEMS_SHOWN) > 0:
        parts.append(" There is 1 more problem." if more == 1 else f" There are {more} more problems.")
    return Advice(*parts)


def with_remedies(words: str, changed: Callable[[Remedy], Remedy]) -> Advice:
    return Advice(*(part if isinstance(part, str) else changed(part) for part in parts_of(words)))


def named(books: Books, key: str) -> str:
    """An action with its company and its products."""
    action: CorporateAction = require_action(books, key)
    codes = some_of(sorted(codes_in(books, action)), 8) or "no product in the book"
    return f"{key} {action.notice.company} ({codes})"


def worth_a_line(answer: Mapping[str, Any]) -> list[StepRow]:
    """What went well, with one line for each action, and none for a file that had nothing new."""
    steps: list[StepRow] = answer["steps"]
    settled = {row["subject"] for row in steps if row["step"] not in ("announce", "sort")}
    return [
        row
        for row in steps
        if row["status"] == "done" or (row["status"] == "unchanged" and (row["subject"] or row["step"] == "bookings"))
        if row["step"] != "announce" or (row["status"] == "done" and row["subject"] not in settled)
    ]


def for_a_person(answer: Mapping[str, Any]) -> list[Any]:
    """Steps, and then the findings that no step has named already."""
    steps = [row for row in answer["steps"] if row["status"] in ("needs_person", "proposed")]
    waiting = {row["subject"] for row in steps}
    return steps + [
        row for row in answer["findings"] if row["code"] != "overdue_action" or row["subject"] not in waiting
    ]
