"""Questions to the book. None of them stores anything."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime, time
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from adapters.desk import arguments
from adapters.desk import requests as r
from adapters.desk.adjusting import Adjustment, read_pages, reconciliation, result_of
from adapters.desk.commands import table_fields
from adapters.desk.controls import Rehearsal, as_proposed
from adapters.desk.phrasing import command_words
from adapters.files import File
from adapters.tables.conventions import Conventions
from domain.adjusting.basis import Instruction
from domain.calendar import FIRST_YEAR, LAST_YEAR
from domain.errors import Problems, refusal
from domain.findings.check import check
from domain.findings.finding import Finding, Open, warnings_of
from domain.identifiers import parse_isin, product_of
from domain.lookup.names import require_action, require_product
from domain.money import Money
from domain.positions.impact import impact_of, lacks_last_cum_marks
from domain.registers import Policy
from infra import verify as verification
from infra.book import Book, collector_paused
from infra.stored_books import StoredBooks
from projections import answers, book_queries, controls, positions
from projections import diff as differences
from projections import explain as derivation
from projections import history as trail
from projections.adjustment_report import report
from projections.attention import open_findings
from projections.bookings import booking_rows
from projections.records import default_day
from projections.rows import action_row

if TYPE_CHECKING:
    from adapters.evidence.pack import Pack

S = TypeVar("S", bound=answers.OneSeries)
R = TypeVar("R", bound=answers.ActionRow)
A = TypeVar("A", bound=answers.Answer)


class When(NamedTuple):
    as_of: str | None = None
    known_at: str | None = None


class Queries:
    """The book on one business day, as one commit knew it."""

    def __init__(self, book: Book, when: When) -> None:
        self.book, self.when = book, when
        warnings: list[str] = []
        known_at = arguments.commit_or_time("known_at", when.known_at, warnings) if when.known_at else None
        self.records = book.read(known_at)
        self.records.warnings += warnings
        self.day = arguments.day("as_of", when.as_of) if when.as_of else default_day(self.records)
        self.chosen_day: date | None = None
        self._known_at = known_at

    def day_of_knowledge(self) -> date:
        """The day on which the book was as it is shown: the clock's, unless an earlier moment was asked for."""
        if isinstance(self._known_at, datetime):
            return min(self._known_at.date(), self.book.clock().date())
        recorded_at = self.records.commit.recorded_at
        is_past = self._known_at is not None and self.records.number < self.book.head().number
        return date.fromisoformat(recorded_at[:10]) if is_past and recorded_at else self.book.clock().date()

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
        behind = (
            each for each in self.open_findings() if each.is_behind(products, series) and not each.is_of_the_ledger
        )
        relevant = (each for each in behind if each.day <= (until or self.day) or each.code == "overdue_action")
        self.records.warnings += warnings_of(relevant)

    def _about_one(self, answer: S) -> S:
        series = answer["series"]["id"]
        self._warn_of_findings([product_of(series)], series)
        return self._with_warnings(answer)

    def flagged(self, rows: list[R]) -> list[R]:
        """The same action rows, now saying which are stale or contradicted."""
        found = {(each.code, each.subject) for each in self.open_findings()}
        for row in rows:
            row["stale"] = ("stale_action", row["id"]) in found
            row["contradicted"] = ("contradicted_action", row["id"]) in found
        return rows

    def series(
        self, product: str | None = None, everything: bool = False, after: str | None = None
    ) -> answers.SeriesList:
        name = product and arguments.name(product)
        self._warn_of_findings([require_product(self.records, name, self.day).key] if name else None)
        return self._with_warnings(book_queries.series(self.records, self.day, name, everything, after))

    def one_series(self, name: str) -> answers.OneSeries:
        return self._about_one(book_queries.one_series(self.records, self.day, arguments.name(name)))

    def products(self) -> answers.ProductList:
        return self._with_warnings(book_queries.products(self.records, self.day))

    def one_product(self, name: str) -> answers.OneProduct:
        return self._with_warnings(book_queries.one_product(self.records, self.day, arguments.name(name)))

    def actions(self) -> answers.ActionList:
        answer = book_queries.actions(self.records, self.day)
        self.flagged(answer["actions"])
        return self._with_warnings(answer)

    def one_action(self, name: str) -> answers.OneAction:
        action = require_action(self.records, arguments.name(name))
        (row,) = self.flagged([action_row(action, self._until)])
        self.records.warnings += warnings_of(each for each in self.open_findings() if each.subject == action.key)
        adjustment = report(self.records, action) if action.was_in_force and row["status"] != "announced" else None
        as_of = book_queries.dated(self.records, self.day)["as_of"]
        answer: answers.OneAction = {
            "commit": self.records.number,
            "as_of": as_of,
            "action": row,
            "adjustment": adjustment,
        }
        return self._with_warnings(answer)

    def check(self) -> answers.Findings:
        is_proposed = self.records.register(Policy).needs_approval
        with collector_paused():
            rows = [_finding_row(each, is_proposed) for each in check(self.records, self.today()).findings]
        answer: answers.Findings = {"commit": self.records.number, "as_of": str(self.today()), "findings": rows}
        return self._with_warnings(answer)

    def policy(self) -> answers.PolicyAnswer:
        needs_approval = self.records.register(Policy).needs_approval
        answer: answers.PolicyAnswer = {
            "commit": self.records.number,
            "approval": "required" if needs_approval else "off",
        }
        return self._with_warnings(answer)

    def proposals(self, only_open: bool = False) -> answers.ProposalList:
        keys = self.records.open_proposals() if only_open else self.records.proposals()
        rows = [controls.proposal_row(self.records, key) for key in keys]
        answer: answers.ProposalList = {**book_queries.dated(self.records, self.day), "proposals": rows}
        return self._with_warnings(answer)

    def as_proposed(self, name: str) -> Rehearsal:
        """What its proposer saw."""
        return as_proposed(self.book, self.records, arguments.name(name))

    def commits(
        self, by: str | None = None, after: int = 0, since: str | None = None, until: str | None = None
    ) -> answers.CommitList:
        first, last = self._time("from", since, time.min), self._time("to", until, time.max)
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
            self.book, self.records, action, [each for each in self.open_findings() if each.subject == action.key]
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

    def explain(self, name: str) -> answers.Explanation:
        return self._about_one(derivation.explain(self.records, self.day, arguments.name(name)))

    def calendar(self, year: int | None = None, product: str | None = None) -> answers.CalendarAnswer:
        year = year or (self.day.year if self.when.as_of else self.book.clock().year)
        if not FIRST_YEAR <= year <= LAST_YEAR:
            raise refusal(
                f"{year} is outside the years {FIRST_YEAR} to {LAST_YEAR}", "Check the year", "year", code="bad_year"
            )
        return self._with_warnings(book_queries.calendar(self.records, year, product and arguments.name(product)))

    def diff(self, product: str | None, since: str, until: str | None, marks: bool = True) -> answers.Diff:
        ends = self._moment("from", since), self._moment("to", until) if until else (self.records, self.day)
        return self._with_warnings(differences.diff(*ends, product and arguments.name(product), marks))

    def _moment(self, field: str, text: str) -> tuple[StoredBooks, date]:
        """A day is taken as known at --known-at; a commit or a time, as of --as-of or its own latest day."""
        if ":" not in text and not (text.isdecimal() and len(text) != len("20261218")):
            return self.records, arguments.day(field, text)
        records = self.book.read(arguments.commit_or_time(field, text, self.records.warnings), field)
        return records, self.day if self.when.as_of else default_day(records)

    def exercise(self, name: str, contracts: int, price: str, basket_prices: Sequence[str] = ()) -> answers.Exercise:
        name = arguments.name(name)
        currency = book_queries.series_state(self.records, self.day, name)[1]["currency"]

        def basket_price(text: str) -> tuple[str, Money]:
            isin, _, figure = text.partition("=")
            return parse_isin(isin), Money.parse(figure, currency)

        prices = dict(arguments.parsed("basket_price", basket_price, text) for text in basket_prices)
        share_price = arguments.parsed("price", lambda text: Money.parse(text, currency), price)
        return self._about_one(positions.exercise(self.records, self.day, name, contracts, share_price, prices))

    def impact(self, action: str, file: File, conventions: Conventions) -> answers.Impact:
        return self.impact_of(r.Impact(action=action, positions=file, **table_fields(conventions)))

    def impact_of(self, given: r.Impact) -> answers.Impact:
        """Of the adjustment in force, or of the one that these arguments would make."""
        from adapters.tables.reader import read_tables

        problems, books = Problems(), self.records.at(self.records.number)
        held = read_tables([given.positions], "positions", given.conventions(), problems, self.records.warnings)
        action, adjustment = (
            require_action(books, arguments.name(given.action)),
            Adjustment(given, self.records.warnings),
        )
        status, is_early = action.status, action.status == "announced" and lacks_last_cum_marks(books, action)
        if status == "announced" or given.result or adjustment.instruction != Instruction():
            adjustment.instruction = replace(
                adjustment.instruction, new_series=[] if status == "announced" else None, by_latest_marks=is_early
            )
            adjustment.decide(books)
            action = require_action(books, action.key)
        else:
            action.check_holds_by(self._until, "assessed")
        answer = positions.impact(
            books.number, action, status, impact_of(books, action, held, problems, is_early), is_early
        )
        self.records.warnings += books.warnings
        if status != "announced" and not given.correct:
            self._warn_of_findings(
                [each.product for each in action.adjustment.decisions], until=action.adjustment.effective
            )
        return self._with_warnings(answer)

    def bookings(
        self, action: str | None = None, account: str | None = None, posted_on: str | None = None, after: int = 0
    ) -> answers.BookingList:
        key = require_action(self.records, arguments.name(action)).key if action else None
        day = arguments.day("posted_on", posted_on) if posted_on else None
        rows = booking_rows(self.records, key, account and arguments.name(account), day, self._until, after)
        open_ones = (each for each in self.open_findings() if each.is_of_the_ledger and key in (None, each.subject))
        self.records.warnings += warnings_of(open_ones)
        answer: answers.BookingList = {**book_queries.dated(self.records, self.day), "bookings": rows}
        return self._with_warnings(answer)

    def reconcile(
        self, name: str, files: Sequence[File], encoding: str | None = None, keep_ours: Sequence[str] = ()
    ) -> answers.Reconciliation:
        from domain.reconciling.recording import compared

        action = require_action(self.records, arguments.name(name))
        action.check_holds_by(self._until, "reconciled")
        result = result_of(self.records, action, read_pages(list(files), encoding, self.records.warnings))
        return self._with_warnings(
            reconciliation(self.records, action, compared(self.records, action, result, keep_ours))
        )

    def verify(self, head: str | None = None, since: str | None = None) -> answers.Verification:
        kept = None if head is None else arguments.head("head", head)
        start = None if since is None else arguments.head("since", since)
        known_at = self.records.commit.number if self.when.known_at else None
        return self._with_warnings(verification.verify(self.book, kept, known_at, start))


def _finding_row(finding: Finding, is_proposed: bool) -> answers.FindingRow:
    remedy = finding.mending.remedy
    remedy = remedy.adding(propose=True) if remedy and is_proposed else remedy
    return {
        "id": finding.id,
        "code": finding.code,
        "subject": finding.subject,
        "message": finding.message,
        "remedy": command_words(remedy) if remedy else None,
        "step": remedy.step if remedy else None,
        "arguments": r.fields_of(remedy) if remedy else None,
        "facts": dict(finding.facts),
    }
