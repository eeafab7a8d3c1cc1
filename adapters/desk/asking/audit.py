"""Questions about the log: who did what, and whether it is unchanged."""

from collections.abc import Iterator
from datetime import date, datetime, time
from typing import TYPE_CHECKING

from adapters.desk import arguments
from adapters.desk.asking.moment import AtAMoment
from domain.errors import refusal
from domain.lookup.names import require_action
from infra.stored_books import StoredBooks
from projections import answers, book_queries, controls
from projections import diff as differences
from projections import history as trail
from projections.records import default_day

if TYPE_CHECKING:
    from adapters.evidence.pack import Pack


class AuditQueries(AtAMoment):
    def commits(
        self, by: str | None = None, after: int = 0, since: str | None = None, until: str | None = None
    ) -> answers.CommitList:
        first = self._time("from", since, time.min)
        last = self._time("to", until, time.max)
        rows = controls.commits(self.records, by and arguments.name(by), after, first, last)
        answer: answers.CommitList = {**book_queries.dated(self.records, self.day), "commits": rows}
        return self._with_warnings(answer)

    def _time(self, field: str, text: str | None, day_means: time) -> datetime | None:
        moment = arguments.commit_or_time(field, text, self.records.warnings, day_means) if text else None
        if isinstance(moment, int):
            raise refusal(f"{moment} is not a time", "Write it like 2026-12-18T19:00+01:00", field, code="bad_moment")
        return moment

    def stored(self, after: int = 0) -> Iterator[bytes]:
        if self.when.as_of:
            raise refusal("the sealed bytes come in whole commits", "Leave out the day", "as_of", code="whole_commits")
        self.events(after)
        return self.records.stored(after)

    def evidence(self, name: str) -> "Pack":
        from adapters.evidence.pack import pack

        action = require_action(self.records, arguments.name(name))
        return pack(
            self.book,
            self.records,
            action,
            [finding for finding in self.open_findings() if finding.subject == action.key],
        )

    def events(self, after: int = 0, after_place: int | None = None) -> answers.EventList:
        if not 0 <= after <= self.records.commit.number:
            raise refusal(
                f"there is no commit {after}; the last one is {self.records.commit.number}",
                "Give one up to that",
                "after",
                code="no_such_commit",
            )
        answer = book_queries.events(self.records, self._until, after, after_place)
        answer["as_of"] = book_queries.dated(self.records, self.day)["as_of"]
        return self._with_warnings(answer)

    def history(self, name: str, marks: bool = False) -> answers.History:
        return self._with_warnings(trail.history(self.records, self.day, self._until, arguments.name(name), marks))

    def diff(self, product: str | None, since: str, until: str | None, marks: bool = True) -> answers.Diff:
        ends = self._moment("from", since), self._moment("to", until) if until else (self.records, self.day)
        return self._with_warnings(differences.diff(*ends, product and arguments.name(product), marks))

    def _moment(self, field: str, text: str) -> tuple[StoredBooks, date]:
        """A day is taken as known at --known-at; a commit or a time, as of --as-of or its own latest day."""
        if ":" not in text and not (text.isdecimal() and len(text) != len("20261218")):
            return self.records, arguments.day(field, text)
        records = self.book.read(arguments.commit_or_time(field, text, self.records.warnings), field)
        return records, self.day if self.when.as_of else default_day(records)

    def verify(self, head: str | None = None, since: str | None = None) -> answers.Verification:
        from infra import verify as verification

        kept = None if head is None else arguments.head("head", head)
        start = None if since is None else arguments.head("since", since)
        known_at = self.records.commit.number if self.when.known_at else None
        return self._with_warnings(verification.verify(self.book, kept, known_at, start))
