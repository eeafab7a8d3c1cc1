"""The moment that a question is about, and the findings that stand behind its answer."""

from collections.abc import Collection
from datetime import date, datetime
from typing import NamedTuple, TypeVar

from adapters.desk import arguments
from domain.findings.finding import Open, warnings_of
from infra.book import Book
from projections import answers
from projections.attention import open_findings
from projections.records import default_day

A = TypeVar("A", bound=answers.Answer)
R = TypeVar("R", bound=answers.ActionRow)


class When(NamedTuple):
    as_of: str | None = None
    known_at: str | None = None


class AtAMoment:
    def __init__(self, book: Book, when: When) -> None:
        self.book = book
        self.when = when
        warnings: list[str] = []
        known_at = arguments.commit_or_time("known_at", when.known_at, warnings) if when.known_at else None
        self.records = book.read(known_at)
        self.records.warnings += warnings
        self.day = arguments.day("as_of", when.as_of) if when.as_of else default_day(self.records)
        self.chosen_day: date | None = None
        self._known_at = known_at

    def day_of_knowledge(self) -> date:
        """The day on which the book was as it is shown. For a given commit, that is the same for ever."""
        if isinstance(self._known_at, datetime):
            return min(self._known_at.date(), self.book.clock().date())
        recorded_at = self.records.commit.recorded_at
        if self._known_at is not None and recorded_at:
            return date.fromisoformat(recorded_at[:10])
        return self.book.clock().date()

    def today(self) -> date:
        """The clock's day, unless another was chosen or is being looked back on."""
        recorded_at = self.records.commit.recorded_at
        if self.chosen_day or self.when.as_of:
            return self.chosen_day or self.day
        return date.fromisoformat(recorded_at[:10]) if self.when.known_at and recorded_at else self.book.clock().date()

    def _with_warnings(self, answer: A) -> A:
        if self.records.warnings:
            answer["warnings"] = list(dict.fromkeys(self.records.warnings))
        return answer

    @property
    def _until(self) -> date:
        """Unless a day is asked for, nothing that is recorded is left out for lying ahead."""
        return self.day if self.when.as_of else date.max

    def open_findings(self) -> list[Open]:
        return open_findings(self.records, self.today())

    def _warn_of_findings(
        self, products: Collection[str] | None, series: str | None = None, until: date | None = None
    ) -> None:
        found = open_findings(self.records, self.today(), with_ledger=False)
        behind = (finding for finding in found if finding.is_behind(products, series))
        relevant = (
            finding for finding in behind if finding.day <= (until or self.day) or finding.code == "overdue_action"
        )
        self.records.warnings += warnings_of(relevant)

    def flagged(self, rows: list[R]) -> list[R]:
        """The same action rows, now saying which are stale or contradicted."""
        found = {(finding.code, finding.subject) for finding in self.open_findings()}
        for row in rows:
            row["stale"] = ("stale_action", row["id"]) in found
            row["contradicted"] = ("contradicted_action", row["id"]) in found
        return rows
