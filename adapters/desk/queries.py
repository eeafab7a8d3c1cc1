"""Questions to the book. None of them stores anything."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple, TypeVar

from adapters.desk import arguments
from adapters.files import File
from adapters.tables.conventions import Conventions
from domain.calendar import FIRST_YEAR, LAST_YEAR
from domain.errors import Problems, refusal
from domain.identifiers import parse_isin
from domain.money import parse_number
from infra import verify as verification
from infra.book import Book
from infra.stored_books import StoredBooks
from projections import answers, book_queries, positions
from projections import diff as differences
from projections import explain as derivation
from projections import history as trail
from projections.records import default_day

A = TypeVar("A", bound=answers.Answer)


class When(NamedTuple):
    as_of: str | None = None
    known_at: str | None = None


class Queries:
    """The book on one business day, as one commit knew it."""

    def __init__(self, book: Book, when: When) -> None:
        self.book, self.when = book, when
        warnings: list[str] = []
        known_at = arguments.commit_or_time("--known-at", when.known_at, warnings) if when.known_at else None
        self.records = book.read(known_at)
        self.records.warnings += warnings
        self.day = arguments.day("--as-of", when.as_of) if when.as_of else default_day(self.records)

    def today(self) -> date:
        """The clock's day, or the day that is being looked back on."""
        recorded_at = self.records.commit.recorded_at
        if self.when.as_of:
            return self.day
        return date.fromisoformat(recorded_at[:10]) if self.when.known_at and recorded_at else self.book.clock().date()

    def _with_warnings(self, answer: A) -> A:
        if self.records.warnings:
            answer["warnings"] = list(self.records.warnings)
        return answer

    def series(
        self, product: str | None = None, everything: bool = False, after: str | None = None
    ) -> answers.SeriesList:
        return self._with_warnings(
            book_queries.series(self.records, self.day, product and arguments.name(product), everything, after)
        )

    def one_series(self, name: str) -> answers.OneSeries:
        return self._with_warnings(book_queries.one_series(self.records, self.day, arguments.name(name)))

    def products(self) -> answers.ProductList:
        return self._with_warnings(book_queries.products(self.records, self.day))

    def actions(self) -> answers.ActionList:
        return self._with_warnings(book_queries.actions(self.records, self.day))

    def events(self, after: int = 0, after_place: int | None = None) -> answers.EventList:
        if not 0 <= after <= self.records.commit.number:
            raise refusal(
                f"there is no commit {after}; the last one is {self.records.commit.number}",
                "Give one up to that",
                "--after",
                code="no_such_commit",
            )
        answer = book_queries.events(self.records, self.day if self.when.as_of else date.max, after, after_place)
        answer["as_of"] = book_queries.dated(self.records, self.day)["as_of"]
        return self._with_warnings(answer)

    def history(self, name: str) -> answers.History:
        return self._with_warnings(trail.history(self.records, self.day, arguments.name(name)))

    def explain(self, name: str) -> answers.Explanation:
        return self._with_warnings(derivation.explain(self.records, self.day, arguments.name(name)))

    def calendar(self, year: int | None = None) -> answers.CalendarAnswer:
        year = year or (self.day.year if self.when.as_of else self.book.clock().year)
        if not FIRST_YEAR <= year <= LAST_YEAR:
            raise refusal(
                f"{year} is outside the years {FIRST_YEAR} to {LAST_YEAR}", "Check the year", "--year", code="bad_year"
            )
        return self._with_warnings(book_queries.calendar(self.records, year))

    def diff(self, product: str | None, since: str, until: str | None, marks: bool = True) -> answers.Diff:
        ends = self._moment("--from", since), self._moment("--to", until) if until else (self.records, self.day)
        return self._with_warnings(differences.diff(*ends, product and arguments.name(product), marks))

    def _moment(self, field: str, text: str) -> tuple[StoredBooks, date]:
        """A day is taken as known at --known-at; a commit or a time, as of --as-of or its own latest day."""
        if ":" not in text and not (text.isdecimal() and len(text) != len("20261218")):
            return self.records, arguments.day(field, text)
        records = self.book.read(arguments.commit_or_time(field, text, self.records.warnings), field)
        return records, self.day if self.when.as_of else default_day(records)

    def exercise(self, name: str, contracts: int, price: str, basket_prices: Sequence[str] = ()) -> answers.Exercise:
        def basket_price(text: str) -> tuple[str, Decimal]:
            isin, _, figure = text.partition("=")
            return parse_isin(isin), parse_number(figure)

        prices = dict(arguments.parsed("--basket-price", basket_price, text) for text in basket_prices)
        share_price = arguments.parsed("--price", parse_number, price)
        return self._with_warnings(
            positions.exercise(self.records, self.day, arguments.name(name), contracts, share_price, prices)
        )

    def impact(self, action: str, file: File, conventions: Conventions) -> answers.Impact:
        from adapters.tables.reader import read_tables

        problems = Problems()
        held = read_tables([file], "positions", conventions, problems, self.records.warnings)
        return self._with_warnings(positions.impact(self.records, self.day, arguments.name(action), held, problems))

    def reconcile(self, name: str, files: Sequence[File], encoding: str | None = None) -> answers.Reconciliation:
        from adapters.results.reader import read_results
        from projections import reconcile

        action = positions.applied_action(self.records, self.day, arguments.name(name), "reconciled")
        claims = read_results(files, reconcile.codes_of(self.records, action), encoding, self.records.warnings)
        return self._with_warnings(reconcile.reconcile(self.records, action, claims))

    def verify(self, head: str | None = None) -> answers.Verification:
        if head is not None and (len(head.strip()) != 64 or set(head.strip().lower()) - set("0123456789abcdef")):
            raise refusal(
                "this is not a head",
                "Give the 64 hexadecimal digits that an earlier `exdate verify` printed",
                "--head",
                code="bad_head",
            )
        known_at = self.records.commit.number if self.when.known_at else None
        return self._with_warnings(verification.verify(self.book, head and head.strip().lower(), known_at))
