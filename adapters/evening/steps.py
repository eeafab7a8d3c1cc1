"""The steps of one run of an evening, as they are answered."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from adapters.desk.phrasing import command_words
from adapters.evening.sorting import Sorted
from domain.action import CorporateAction
from domain.errors import Problem, some_of
from domain.evening.tasks import Task
from domain.events.files import NoticeGist
from domain.files.words import problems_in_words
from domain.identifiers import base_name
from domain.lookup.books import Books
from domain.lookup.names import require_action
from domain.reconciling.recording import codes_in
from domain.remedies import Remedy
from projections.answers import FindingRow, StepRow, StepStatus

PASSED_OVER = "It is passed over."
ON_RECORD = "on_record"  # the cause of a step whose own command has recorded what is left


@dataclass
class EveningStep:
    """`remedy` is the command that a person starts from. The message says what they may have to add to it.

    The files of a step that needs a person are held, for its `cause`. `rivals` has, by path, those that disagree.
    """

    step: str
    status: StepStatus
    message: str
    files: Sequence[Sorted] = field(default_factory=list)
    subject: str | None = None
    remedy: Remedy | None = None
    cause: str = "refused"
    notice: NoticeGist | None = None
    rivals: Mapping[str, Sequence[str]] = field(default_factory=dict)

    def row(self) -> StepRow:
        return {
            "step": self.step,
            "files": [file.path for file in self.files],
            "subject": self.subject,
            "status": self.status,
            "message": self.message,
            "remedy": command_words(self.remedy) if self.remedy else None,
        }

    def tasks(self) -> Iterator[Task]:
        if self.status != "needs_person" or self.cause == ON_RECORD:
            return
        for file in self.files:
            yield Task(
                file=file,
                role=file.roles[0] if self.step == "announce" else file.roles[-1],
                cause=self.cause,
                words=self.message,
                remedy=self.remedy,
                action=self.subject,
                notice=self.notice,
                rivals=tuple(self.rivals.get(file.path, ())),
                may_leave=file.is_foreign or file.path in self.rivals,
            )


def refused_step(
    step: str, problems: Sequence[Problem], files: Sequence[Sorted], lead: str = "", **more: Any
) -> EveningStep:
    return EveningStep(step, "needs_person", problems_in_words(problems, lead), files, cause=problems[0].code, **more)


def counts_in_words(counts: Mapping[str, int]) -> str:
    return ", ".join(f"{name.replace('_', ' ')}: {count:,}" for name, count in counts.items()).capitalize() + "."


def named(books: Books, key: str) -> str:
    """An action with its company and its products."""
    action: CorporateAction = require_action(books, key)
    codes = some_of(sorted(codes_in(books, action)), 8) or "no product in the book"
    return f"{key} {action.notice.company} ({codes})"


def worth_a_line(steps: list[StepRow]) -> list[StepRow]:
    """What went well, with one line for each action, and none for a file that had nothing new."""
    settled = {row["subject"] for row in steps if row["step"] not in ("announce", "sort")}
    shown = []
    for row in steps:
        if row["step"] == "announce":
            is_shown = row["status"] == "done" and row["subject"] not in settled
        elif row["status"] == "unchanged":
            is_shown = bool(row["subject"]) or row["step"] == "bookings" or row["message"].startswith(PASSED_OVER)
        else:
            is_shown = row["status"] == "done"
        if is_shown:
            shown.append(row)
    return shown


def for_a_person(steps: list[StepRow], findings: list[FindingRow]) -> list[StepRow | FindingRow]:
    """Steps, and then the findings that no step has named already."""
    waiting = [row for row in steps if row["status"] in ("needs_person", "proposed")]
    subjects = {row["subject"] for row in waiting}
    files = {base_name(path) for row in waiting for path in row["files"]}

    def is_named(finding: FindingRow) -> bool:
        if finding["code"] == "file_held":
            return finding["facts"].get("file") in files
        if finding["code"] == "series_missing":
            return any(row["step"] == "import" and not row["files"] for row in waiting)
        return (
            finding["code"] in ("overdue_action", "action_waits", "result_missing") and finding["subject"] in subjects
        )

    return [*waiting, *(finding for finding in findings if not is_named(finding))]
