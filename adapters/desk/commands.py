"""Changes to the book. Each makes one commit or none."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal, TypeVar

from adapters.desk import arguments
from adapters.files import File
from adapters.tables.conventions import Conventions
from domain.action import CorporateAction
from domain.calendar import check_not_far_ahead
from domain.errors import Problems, refusal
from domain.identifiers import parse_code, parse_isin
from domain.procedures import announce, apply, closing_days, import_tables, life_cycle, restate, withdraw
from domain.procedures.lookup import require_action
from domain.rows import SeriesRow
from infra.book import Book, Outcome, collector_paused
from infra.open_commit import Stamp
from infra.stored_books import StoredBooks
from projections import answers
from projections.adjustment_report import report
from projections.book_queries import calendar

T = TypeVar("T")
MAX_ACTOR = 100


@dataclass(frozen=True)
class Adjusting:
    """What `apply` and `preview` are given. `new_series` is None to generate them."""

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


def preview(records: StoredBooks, given: Adjusting) -> answers.AdjustmentReport:
    warnings = list(records.warnings)
    with collector_paused():
        answer = _adjust(records, given, _instruction(given, warnings))
    answer["warnings"] = list(dict.fromkeys(warnings + records.warnings))
    return answer


def _instruction(given: Adjusting, warnings: list[str]) -> apply.Instruction:
    problems = Problems()

    def rows(file: File, purpose: Literal["new series", "fair values"]) -> list[SeriesRow]:
        from adapters.tables.reader import read_tables

        return read_tables([file], purpose, given.conventions, problems, warnings).series

    instruction = apply.Instruction(
        given.close,
        given.other_close,
        tuple(given.fx),
        tuple(map(arguments.name, given.adjust)),
        tuple(map(arguments.name, given.skip)),
        rows(given.new_series, "new series")
        if isinstance(given.new_series, File)
        else []
        if given.new_series
        else None,
        rows(given.fair_values, "fair values") if given.fair_values else None,
        given.force,
    )
    problems.refuse_if_any()
    return instruction


def _adjust(books: StoredBooks, given: Adjusting, instruction: apply.Instruction) -> answers.AdjustmentReport:
    name, redone = arguments.name(given.action), []
    if given.correct:
        redone = restate.correct(books, require_action(books, name), instruction)
    else:
        apply.apply(books, require_action(books, name), instruction)
    return {**report(books, require_action(books, name)), "redone": redone}


class Commands:
    def __init__(self, book: Book, actor: str) -> None:
        self.book, self.actor = book, arguments.words("--actor", actor, MAX_ACTOR)

    def _write(
        self, command: str, reason: str | None, decide: Callable[[StoredBooks], T], warnings: Sequence[str] = ()
    ) -> Outcome[T]:
        outcome = self.book.write(Stamp(self.actor, command, reason and arguments.words("--reason", reason)), decide)
        return outcome._replace(warnings=[*warnings, *outcome.warnings])

    def _day(self, text: str, force: bool) -> date:
        day = arguments.day("--date", text)
        check_not_far_ahead(day, self.book.clock().date(), force)
        return day

    @staticmethod
    def _counted(outcome: Outcome[Counter[str]]) -> answers.Written:
        counts = dict(+outcome.result)
        return {"commit": outcome.commit, "stored": outcome.stored, "counts": counts, "warnings": outcome.warnings}

    def _action(self, outcome: Outcome[CorporateAction]) -> answers.ActionWritten:
        (row,) = self.book.read(outcome.commit).views.actions(date.max, outcome.result.key)
        return {**row, "commit": outcome.commit, "stored": outcome.stored, "warnings": outcome.warnings}

    def import_tables(
        self,
        files: Sequence[File],
        day: str,
        conventions: Conventions,
        correct: bool = False,
        reason: str | None = None,
        force: bool = False,
    ) -> answers.Written:
        from adapters.tables.reader import read_tables

        problems, warnings, on = Problems(), list[str](), self._day(day, force)
        reason = arguments.words("--reason", reason) if correct else reason
        with collector_paused():
            tables = read_tables(files, "import", conventions, problems, warnings, on)
            command = "import --correct" if correct else "import"
            return self._counted(
                self._write(
                    command,
                    reason,
                    lambda books: import_tables.import_tables(books, tables, on, correct, problems),
                    warnings,
                )
            )

    def withdraw(
        self, names: Sequence[str], generated: bool, reason: str | None, force: bool = False
    ) -> answers.Written:
        named = [arguments.name(name) for name in names]
        return self._counted(
            self._write(
                "withdraw",
                arguments.words("--reason", reason),
                lambda books: withdraw.withdraw(books, named, generated, force),
            )
        )

    def announce(
        self,
        file: File,
        settings: Sequence[str] = (),
        correct: str | None = None,
        reason: str | None = None,
        encoding: str | None = None,
    ) -> answers.ActionWritten:
        from adapters.notices.reader import read_notice

        draft = read_notice(file, settings, encoding)
        notice, replaced = draft.notice(), correct and arguments.name(correct)
        command = "announce --correct" if correct else "announce"
        return self._action(
            self._write(
                command,
                reason,
                lambda books: announce.announce(books, notice, draft.source, replaced),
                draft.warnings,
            )
        )

    def apply(self, given: Adjusting, reason: str | None = None) -> answers.AdjustmentReport:
        warnings: list[str] = []
        instruction = _instruction(given, warnings)
        command, reason = (
            ("apply --correct", arguments.words("--reason", reason)) if given.correct else ("apply", reason)
        )
        outcome = self._write(command, reason, lambda books: _adjust(books, given, instruction), warnings)
        return {**outcome.result, "commit": outcome.commit, "stored": outcome.stored, "warnings": outcome.warnings}

    def _on_action(
        self, command: str, name: str, reason: str, change: Callable[[StoredBooks, CorporateAction], object]
    ) -> answers.ActionWritten:
        def decide(books: StoredBooks) -> CorporateAction:
            change(books, action := require_action(books, arguments.name(name)))
            return action

        return self._action(self._write(command, reason, decide))

    def cancel(self, action: str, reason: str | None) -> answers.ActionWritten:
        why = arguments.words("--reason", reason)
        return self._on_action("cancel", action, why, lambda _, found: found.cancel(why))

    def revoke(
        self, action: str, day: str | None, reason: str | None, undo: bool = False, force: bool = False
    ) -> answers.ActionWritten:
        why = arguments.words("--reason", reason)
        if undo == bool(day):
            raise refusal(
                "a revocation needs its day, and taking one back needs none",
                "Give either --date DAY or --undo",
                "--date",
                code="day_or_undo",
            )
        if not day:
            return self._on_action("revoke --undo", action, why, restate.undo_revocation)
        since = self._day(day, force)
        return self._on_action("revoke", action, why, lambda books, found: restate.revoke(books, found, since, why))

    def introduce(
        self, old: str, new: str, day: str, isin: str | None = None, force: bool = False
    ) -> answers.ProductWritten:
        code, since = arguments.parsed("new", parse_code, new), self._day(day, force)
        product_isin = arguments.parsed("--isin", parse_isin, isin) if isin else None
        outcome = self._write(
            "introduce", None, lambda books: life_cycle.introduce(books, arguments.name(old), code, since, product_isin)
        )
        (row,) = self.book.read(outcome.commit).views.products(date.max, outcome.result.key)
        return {**row, "commit": outcome.commit, "stored": outcome.stored, "warnings": outcome.warnings}

    def end_of_day(self, day: str, force: bool = False) -> answers.Written:
        on = self._day(day, force)
        return self._counted(self._write("end-of-day", None, lambda books: life_cycle.end_of_day(books, on)))

    def calendar(self, close: str | None, reopen: str | None, reason: str | None = None) -> answers.CalendarAnswer:
        if bool(close) == bool(reopen):
            raise refusal(
                "one day is closed or opened at a time",
                "Give either --close DAY or --open DAY",
                "--close",
                code="close_or_open",
            )
        day = arguments.day("--close" if close else "--open", close or reopen or "")
        change = closing_days.close_day if close else closing_days.reopen_day
        outcome = self._write("calendar", reason, lambda books: change(books, day))
        return {**calendar(self.book.read(outcome.commit), day.year), "warnings": outcome.warnings}


def rebuild_views(book: Book) -> answers.Rebuilt:
    events = book.rebuild()
    return {"commit": book.head().number, "events": events}
