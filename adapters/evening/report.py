"""What a run of the evening reported, kept so that the console can show it later."""

import json
import zlib
from base64 import b64decode, b64encode
from collections.abc import Sequence
from datetime import date
from typing import Any, NamedTuple

from adapters.evening.steps import EveningStep
from adapters.files import File
from domain.remedies import ASKED, Advice, Remedy, Step, parts_of
from infra.book import Book
from infra.stored_books import StoredBooks
from projections.evenings import files_of_last_run, keep_report, last_report, reports_of
from projections.views import Views

FLAGS = ("complete", "only_known", "decimal", "date_order", "encoding", "column")
_CONFIDENTIAL = "This concerns positions, or a file that may hold some."


class Report(NamedTuple):
    """`digest` stands for the book and the files that the run started from. `confidential` files may name accounts."""

    day: date
    commit: int
    actor: str
    digest: str
    steps: list[EveningStep]
    warnings: list[str]
    confidential: list[str]
    flags: dict[str, Any]

    def without_accounts(self) -> "Report":
        """A warning may be about any file."""
        steps = [
            EveningStep(each.step, each.status, _CONFIDENTIAL, subject=each.subject)
            if each.step == "bookings" or self._names_a_confidential_file(each)
            else each
            for each in self.steps
        ]
        return self._replace(steps=steps, warnings=[], confidential=[], flags={})

    def _names_a_confidential_file(self, step: EveningStep) -> bool:
        return any(name in step.message or any(e.name == name for e in step.files) for name in self.confidential)


def _remedy_as_json(remedy: Remedy) -> list[Any]:
    return [remedy.step, remedy.subjects, {name: None if e is ASKED else e for name, e in remedy.arguments.items()}]


def _remedy_from(stored: list[Any]) -> Remedy:
    step, subjects, arguments = stored
    values = {name: ASKED if e is None else tuple(e) if isinstance(e, list) else e for name, e in arguments.items()}
    return Remedy(Step(step) if step else None, tuple(subjects), values)


def _words_as_json(words: str) -> list[Any]:
    return [part if isinstance(part, str) else _remedy_as_json(part) for part in parts_of(words)]


def _words_from(stored: list[Any]) -> Advice:
    return Advice(*(part if isinstance(part, str) else _remedy_from(part) for part in stored))


def save_report(book: Book, report: Report, files: Sequence[File] = ()) -> None:
    """`files` are kept for the steps that a person still has to take."""
    steps = [
        {
            "step": each.step,
            "status": each.status,
            "message": _words_as_json(each.message),
            "files": [file.name for file in each.files],
            "subject": each.subject,
            "remedy": _remedy_as_json(each.remedy) if each.remedy else None,
        }
        for each in report.steps
    ]
    stored = report._asdict() | {"day": str(report.day), "steps": steps}
    stored["warnings"] = list(map(_words_as_json, report.warnings))
    packed = (
        json.dumps([[each.name, b64encode(zlib.compress(each.data)).decode()] for each in files]) if files else None
    )
    with book.locked():
        keep_report(Views(book.database, report.commit), report.day, json.dumps(stored), packed)


def files_kept(books: StoredBooks, day: date) -> list[File]:
    stored = json.loads(files_of_last_run(books.views, day) or "[]") if books.shows_accounts else []
    return [File(name, zlib.decompress(b64decode(data))) for name, data in stored]


def last_run(books: StoredBooks, day: date) -> Report | None:
    """As this reader may see it. Its steps' files have only their names."""
    if not (text := last_report(books.views, day)):
        return None
    stored = json.loads(text)
    steps = [
        EveningStep(
            each["step"],
            each["status"],
            _words_from(each["message"]),
            [File(name, b"") for name in each["files"]],
            each["subject"],
            _remedy_from(each["remedy"]) if each["remedy"] else None,
        )
        for each in stored["steps"]
    ]
    report = Report(**stored | {"day": day, "steps": steps, "warnings": list(map(_words_from, stored["warnings"]))})
    return report if books.shows_accounts else report.without_accounts()


def was_run(books: StoredBooks, day: date, digest: str) -> bool:
    """Whether the evening that was previewed under this digest has been stored."""
    return any(json.loads(text)["digest"] == digest for text in reports_of(books.views, day))
