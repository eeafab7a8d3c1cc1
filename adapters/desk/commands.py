"""Changes to the book. Each makes one commit or none."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal, TypeVar, cast

from adapters.desk import arguments
from adapters.desk import requests as r
from adapters.desk.adjusting import Adjustment
from adapters.desk.controls import ControlledWrite
from adapters.desk.origins import Folders, Origins, Uploads
from adapters.desk.work import Context
from adapters.files import File
from adapters.tables.conventions import Conventions
from infra.book import Book, collector_paused
from infra.stored_books import StoredBooks
from projections import answers

A = TypeVar("A")
MAX_ACTOR = 100


def table_fields(conventions: Conventions) -> dict[str, Any]:
    return {
        "decimal": conventions.decimal,
        "date_order": conventions.date_order,
        "encoding": conventions.encoding,
        "column": list(map("=".join, conventions.columns)),
    }


@dataclass(frozen=True)
class Adjusting:
    """The usual arguments of `apply` and `preview`. `new_series` is None to generate them."""

    action: str
    close: str | None = None
    other_close: str | None = None
    fx: Sequence[str] = ()
    adjust: Sequence[str] = ()
    skip: Sequence[str] = ()
    new_series: File | Literal["none"] | None = None
    fair_values: File | None = None
    force: bool = False
    correct: bool = False
    conventions: Conventions = Conventions()

    def request(self, reason: str | None = None) -> r.Apply:
        fields = {name: value for name, value in vars(self).items() if name != "conventions"}
        return r.Apply(**fields, **table_fields(self.conventions), reason=reason)


def preview(records: StoredBooks, given: Adjusting | r.Adjust) -> answers.AdjustmentReport:
    warnings = list(records.warnings)
    trial = records.at(records.number)
    with collector_paused():
        request = given.request() if isinstance(given, Adjusting) else given
        answer = Adjustment(request, records, warnings).report(trial)
        return {**answer, "digest": trial.digest(), "warnings": list(dict.fromkeys(warnings + trial.warnings))}


class Commands:
    """`run` takes any request. The other methods are short for the everyday ones."""

    def __init__(self, book: Book, actor: str, takes_uploads: bool = False) -> None:
        """Without `takes_uploads`, a file's name is its path on this machine."""
        self.book = book
        self.actor = arguments.words("actor", actor, MAX_ACTOR)
        self.takes_uploads = takes_uploads

    def run(
        self,
        request: r.Answering[A],
        warns_of_findings: bool = True,
        evening: date | None = None,
        origins: Origins | None = None,
    ) -> A:
        """`evening` is the day of the evening that gives the request, which also knows its files' `origins`."""
        assert isinstance(request, r.Write)
        origins = origins or (Uploads(self.actor, request.step) if self.takes_uploads else Folders())
        write = ControlledWrite(Context(self.book, origins, evening), self.actor, request)
        return cast("A", write.run(warns_of_findings))

    def import_tables(
        self,
        files: Sequence[File],
        day: str,
        conventions: Conventions,
        correct: bool = False,
        reason: str | None = None,
        force: bool = False,
    ) -> answers.Written:
        request = r.Import(
            files=list(files), date=day, correct=correct, reason=reason, force=force, **table_fields(conventions)
        )
        return self.run(request)

    def withdraw(
        self, names: Sequence[str], generated: bool, reason: str | None, force: bool = False
    ) -> answers.Written:
        return self.run(r.Withdraw(names=list(names), generated=generated, reason=reason or "", force=force))

    def announce(
        self,
        file: File,
        settings: Sequence[str] = (),
        correct: str | None = None,
        reason: str | None = None,
        encoding: str | None = None,
    ) -> answers.ActionWritten:
        request = r.Announce(file=file, set=list(settings), correct=correct, reason=reason, encoding=encoding)
        return self.run(request)

    def apply(self, given: Adjusting, reason: str | None = None) -> answers.AdjustmentReport:
        return self.run(given.request(reason))

    def cancel(self, action: str, reason: str | None) -> answers.ActionWritten:
        return self.run(r.Cancel(action=action, reason=reason or ""))

    def revoke(
        self, action: str, day: str | None, reason: str | None, undo: bool = False, force: bool = False
    ) -> answers.ActionWritten:
        return self.run(r.Revoke(action=action, date=day, reason=reason or "", undo=undo, force=force))

    def introduce(
        self, old: str, new: str, day: str, isin: str | None = None, force: bool = False
    ) -> answers.ProductWritten:
        return self.run(r.Introduce(old=old, new=new, date=day, isin=isin, force=force))

    def post(
        self,
        files: Sequence[File],
        day: str,
        conventions: Conventions = Conventions(),
        replace: bool = False,
        add: bool = False,
    ) -> answers.Posted:
        codes = list(map("=".join, conventions.codes))
        fields = table_fields(conventions)
        return self.run(r.Post(files=list(files), date=day, replace=replace, add=add, code=codes, **fields))

    def recover(self, files: Sequence[File], last: str, reason: str) -> answers.Recovered:
        return self.run(r.Recover(files=list(files), last=last, reason=reason))

    def end_of_day(self, day: str, force: bool = False) -> answers.Written:
        return self.run(r.EndOfDay(date=day, force=force))

    def calendar(self, close: str | None, reopen: str | None, reason: str | None = None) -> answers.CalendarAnswer:
        return self.run(r.ChangeCalendar(close=close, open=reopen, reason=reason))


def rebuild_views(book: Book) -> answers.Rebuilt:
    events = book.rebuild() if book.exists else 0
    return {"commit": book.head().number, "events": events}
