"""Changes to the book. Each makes one commit or none."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal, cast

from adapters.desk import arguments
from adapters.desk import requests as r
from adapters.desk.adjusting import Adjustment
from adapters.desk.controls import ControlledWrite
from adapters.files import File
from adapters.tables.conventions import Conventions
from infra.book import Book, collector_paused
from infra.stored_books import StoredBooks
from projections import answers

MAX_ACTOR = 100


def table_fields(conventions: Conventions) -> dict[str, Any]:
    decimal, date_order, encoding, columns = conventions
    return {"decimal": decimal, "date_order": date_order, "encoding": encoding, "column": list(map("=".join, columns))}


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
    warnings, trial = list(records.warnings), records.at(records.number)
    with collector_paused():
        answer = Adjustment(given.request() if isinstance(given, Adjusting) else given, warnings).report(trial)
        return {**answer, "digest": trial.digest(), "warnings": list(dict.fromkeys(warnings + trial.warnings))}


class Commands:
    """`run` takes any request. The other methods are short for the everyday ones."""

    def __init__(self, book: Book, actor: str) -> None:
        self.book, self.actor = book, arguments.words("actor", actor, MAX_ACTOR)

    def run(self, request: r.Write, warns_of_findings: bool = True, evening: date | None = None) -> Any:
        return ControlledWrite(self.book, self.actor, request, evening).run(warns_of_findings)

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
        return cast("answers.Written", self.run(request))

    def withdraw(
        self, names: Sequence[str], generated: bool, reason: str | None, force: bool = False
    ) -> answers.Written:
        return cast(
            "answers.Written",
            self.run(r.Withdraw(names=list(names), generated=generated, reason=reason or "", force=force)),
        )

    def announce(
        self,
        file: File,
        settings: Sequence[str] = (),
        correct: str | None = None,
        reason: str | None = None,
        encoding: str | None = None,
    ) -> answers.ActionWritten:
        request = r.Announce(file=file, set=list(settings), correct=correct, reason=reason, encoding=encoding)
        return cast("answers.ActionWritten", self.run(request))

    def apply(self, given: Adjusting, reason: str | None = None) -> answers.AdjustmentReport:
        return cast("answers.AdjustmentReport", self.run(given.request(reason)))

    def cancel(self, action: str, reason: str | None) -> answers.ActionWritten:
        return cast("answers.ActionWritten", self.run(r.Cancel(action=action, reason=reason or "")))

    def revoke(
        self, action: str, day: str | None, reason: str | None, undo: bool = False, force: bool = False
    ) -> answers.ActionWritten:
        return cast(
            "answers.ActionWritten",
            self.run(r.Revoke(action=action, date=day, reason=reason or "", undo=undo, force=force)),
        )

    def introduce(
        self, old: str, new: str, day: str, isin: str | None = None, force: bool = False
    ) -> answers.ProductWritten:
        return cast("answers.ProductWritten", self.run(r.Introduce(old=old, new=new, date=day, isin=isin, force=force)))

    def post(
        self, files: Sequence[File], day: str, conventions: Conventions = Conventions(), replace: bool = False
    ) -> answers.Posted:
        request = r.Post(files=list(files), date=day, replace=replace, **table_fields(conventions))
        return cast("answers.Posted", self.run(request))

    def end_of_day(self, day: str, force: bool = False) -> answers.Written:
        return cast("answers.Written", self.run(r.EndOfDay(date=day, force=force)))

    def calendar(self, close: str | None, reopen: str | None, reason: str | None = None) -> answers.CalendarAnswer:
        return cast("answers.CalendarAnswer", self.run(r.ChangeCalendar(close=close, open=reopen, reason=reason)))


def rebuild_views(book: Book) -> answers.Rebuilt:
    events = book.rebuild() if book.exists else 0
    return {"commit": book.head().number, "events": events}
