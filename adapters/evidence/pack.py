"""Gathers an action's report, texts and sealed commits into one zip file."""

import io
import zipfile
from datetime import date
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from domain.action import CorporateAction
from domain.controls.kept_file import kept
from domain.events.action import ActionReconciled, NoticeRecorded
from domain.findings.finding import Open
from infra.book import Book
from infra.stored_books import StoredBooks
from projections import history
from projections.adjustment_report import report
from projections.explain import supplied_by
from projections.records import Entry
from projections.rows import action_row

_FOLDER = Path(__file__).parent


class Pack(NamedTuple):
    action: str
    data: bytes
    commits: list[int]


class Text(NamedTuple):
    """`name` is ours, and `given_as` the user's."""

    name: str
    given_as: str
    commit: int
    text: str


def _texts(books: StoredBooks, entries: list[Entry]) -> list[Text]:
    notices = [
        (entry.event.source.file, entry.commit, entry.event.source.text)
        for entry in entries
        if isinstance(entry.event, NoticeRecorded)
    ]
    results: dict[str, tuple[str, int, str]] = {}
    for entry in entries:
        if isinstance(entry.event, ActionReconciled):
            for page, digest in zip(entry.event.pages, entry.event.texts, strict=True):
                results.setdefault(digest, (page.name, entry.commit, kept(books, digest).decode()))
    groups = {"notice": notices, "result": list(results.values())}
    return [Text(f"{kind}-{at}.txt", *text) for kind, group in groups.items() for at, text in enumerate(group, 1)]


def rendered(template: str, **context: object) -> bytes:
    """A page that stands alone, with every value escaped."""
    templates = Environment(
        loader=FileSystemLoader(_FOLDER),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        finalize=lambda value: "" if value is None else value,
    )
    return templates.get_template(template).render(context).encode(errors="replace")


def pack(book: Book, books: StoredBooks, action: CorporateAction, findings: list[Open]) -> Pack:
    entries = sorted(history.of_action(books, action), key=Entry.in_log_order)
    commits = books.views.commits(entry.commit for entry in entries)
    texts = _texts(books, entries)
    steps = groupby(history.rows_of(books, date.max, entries), lambda row: row["commit"])
    page = rendered(
        "report.html",
        action=action_row(action, date.max),
        revoked=action.revoked,
        adjustment=report(books, action) if action.was_in_force else None,
        rates=action.applied.inputs.rates if action.applied else (),
        supplied=supplied_by(books, action),
        reconciled=action.reconciled,
        findings=findings,
        steps=[(commits[number], list(rows)) for number, rows in steps],
        texts=texts,
        head=books.commit,
        book=book.meta()["book"],
    )
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("report.html", page)
        for text in texts:
            archive.writestr(text.name, text.text.encode(errors="replace"))
        archive.writestr(
            "log.jsonl", b"".join(chunk for number in sorted(commits) for chunk in books.at(number).stored(number - 1))
        )
        archive.writestr("action.txt", f"{action.key}\n")
        archive.writestr("verify.py", (_FOLDER / "verify.py").read_bytes())
    return Pack(action.key, packed.getvalue(), sorted(commits))
