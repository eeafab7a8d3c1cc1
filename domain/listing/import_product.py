"""Imports one product's rows: compares them with the book, then takes them, refuses them or sets them aside.

A file with 36 where the book has 40 must not be taken row by row: it would list 36 as a new strike, and hide a missed
action. So a product's rows are first compared as a whole, and are stored only if that shows no adjustment.
"""

from collections import Counter
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property

from domain.comparing.comparison import Comparison, Rows
from domain.comparing.confirmation import confirmed_by
from domain.comparing.verdict import Verdict, is_accepted, verdicts_on
from domain.errors import MAX_PROBLEMS, Problem, Problems, Refused
from domain.events.product import ProductAdjusted
from domain.events.series import RowsGave
from domain.events.witness import FileCompared
from domain.identifiers import number_of
from domain.listing.absent import end_absent_series
from domain.listing.list_products import Mode
from domain.listing.list_series import SeriesImport
from domain.listing.record_marks import MarkImport
from domain.listing.settlement_days import marks_by_day, shows_that_days_terms
from domain.lookup.books import Books
from domain.lookup.matching import disagrees, gives_terms
from domain.lookup.names import require_action
from domain.lookup.rows import SeriesRow, Tables
from domain.product import Product
from domain.remedies import ASKED, Advice, Remedy, Step, giving, parts_of


@dataclass
class Import:
    """With `complete` the files hold every live series of their products. `only_known` leaves out rows of others.

    With `new_shares_only`, Eurex's list gives only the products on shares that the book does not know yet.
    `problems` holds what was wrong in reading the files, so that one refusal reports everything.
    """

    tables: Tables
    day: date
    problems: Problems = field(default_factory=Problems)
    mode: Mode = "daily"
    complete: bool = False
    only_known: bool = False
    force: bool = False
    set_aside: bool = False
    catch_up: bool = False
    keep_marks: bool = False
    new_shares_only: bool = False
    ex_date: date | None = None
    unclear: list[Problem] = field(default_factory=list)  # the new products of Eurex's list that were set aside

    @cached_property
    def holds_flexible_series(self) -> bool:
        return any(row.flex for row in self.tables.series)


class SeriesRows:
    """One product's rows. `actions` gathers those that the rows confirm or contradict."""

    def __init__(self, books: Books, product: Product, rows: list[SeriesRow], given: Import) -> None:
        self.books = books
        self.product = product
        self.rows = rows
        self.given = given
        self.day = given.day
        self.problems = Problems()
        self.witness = books.witness(product.key)
        self.actions: set[str] = set()
        from_eurex = given.tables.from_eurex
        self.is_complete = given.complete and not given.tables.lacks_pages
        self.whole = self.is_complete or any(row.file in given.tables.whole for row in (rows[0], rows[-1]))
        self.run = SeriesImport(
            books, product, self.day, self.problems, correct=given.mode == "correct", from_eurex=from_eurex
        )
        code = self.run.specification.code
        moved = [row for row in rows if row.previous_product and row.product != code]
        self.rest = self.run.match_known([row for row in rows if row.product == code] if moved else rows) + moved
        self.has_moved_rows = bool(moved)

    def compared(self) -> Comparison | None:
        """None on an ordinary day: every row has the terms of its series, and nothing waits for this file."""
        run, witness = self.run, self.witness
        if (
            self.rest
            or run.state.status == "discontinued"
            or witness.last_of(self.day)
            or witness.set_aside()
            or self._awaits_confirmation
        ):
            rows = Rows(self.day, self.whole, run.states, run.matcher, run.matched, self.rest)
            return Comparison(self.books, self.product, rows)
        return None

    @cached_property
    def _awaits_confirmation(self) -> bool:
        """Whether no file like this one has yet shown the terms of the product's latest adjustment."""
        days = [
            step.effective
            for step in self.product.steps
            if isinstance(step, ProductAdjusted) and step.effective <= self.day
        ]
        if not days or not any(map(gives_terms, self.rows)):
            return False
        files = [comparison for comparison in self.witness.recorded if days[-1] <= comparison.effective <= self.day]
        wanted = {number_of(sample.series) for file in files for sample in file.shown}
        states = {state.id: state for state in self.run.states if state.number in wanted}
        return not any(
            file.shown
            and not any(disagrees(sample, states[sample.series]) for sample in file.shown if sample.series in states)
            for file in files
            if file.whole or not self.whole
        )

    def verdict_on(self, file: FileCompared) -> Verdict:
        earlier = [
            comparison
            for comparison in self.witness.comparisons()
            if (file.after or self.day) < comparison.effective < self.day
        ]
        *_, verdict = verdicts_on(self.books, self.product, [*earlier, file])
        return verdict

    def take(self, awaited: str | None = None) -> Counter[str]:
        """`awaited` is an action that holds by this day, and waits for approval. New series would void its proposal."""
        file = self._comparison_event()
        given = self.given
        verdict = self.verdict_on(file) if file and not file.agreed else None
        if verdict and self._is_ahead_on_its_holiday(verdict):
            return Counter(rows_on_a_holiday=len(self.rows))
        restore = self.books.savepoint(self.product.key)
        warned = len(self.books.warnings)
        problems = self._list_unless_contradicted(verdict)
        if awaited and not problems:
            problems = [
                Problem(f"{awaited} goes first, and waits for a second person", "Approve it", code="not_approved")
            ]
        if problems and given.set_aside:
            restore()
            del self.books.warnings[warned:]
            return self._set_aside(file, problems[0], verdict)
        given.problems.extend(*problems)
        if file and (not file.agreed or self._is_news(file)):
            self._record(file, verdict)
        return self.run.counts

    def _is_ahead_on_its_holiday(self, verdict: Verdict) -> bool:
        """A product does not trade between its last cum day and the ex-date, so a file may have either terms."""
        calendar = self.books.calendar(self.product.key)
        if verdict.shows != "early" or self.day not in calendar.own:
            return False
        return require_action(self.books, verdict.action or "").notice.ex_date <= calendar.after(self.day)

    def _comparison_event(self) -> FileCompared | None:
        if not (comparison := self.compared()):
            return None
        earlier = (file for file in self.witness.comparisons() if file.effective == self.day)
        return comparison.as_event(sample.series for file in earlier for sample in file.shown)

    def _list_unless_contradicted(self, verdict: Verdict | None) -> list[Problem]:
        """Lists and marks the rows, and returns the problems. A plain import also takes rows that look adjusted."""
        if self.has_moved_rows:
            moved = next(row for row in self.rest if row.product != self.run.specification.code)
            cause = f"{moved.previous_product} has series that trade as {moved.product} since {moved.adjusted_on}"
            remedy = Advice("Announce and apply its notice. Meanwhile, set it aside", giving(set_aside=True))
            return [Problem(cause, remedy, "product", moved.file, moved.line, code="contradicts_book")]
        if not verdict or verdict.shows in ("agrees", "differs"):
            self._list_and_mark()
            return self.problems.found
        if (self.given.set_aside or self.given.catch_up) and not is_accepted(self.books, verdict):
            return [self._problem(verdict)]
        self._list_and_mark()
        rewrites_the_past = self.run.counts["series_corrected"] and not self.given.force
        return [self._problem(verdict)] if self.problems.found or rewrites_the_past else []

    def _list_and_mark(self) -> None:
        books = self.books
        product = self.product
        day = self.day
        run = self.run
        given = self.given
        try:
            run.take(self.rest)
            rows_gave: RowsGave = "marks" if not any(map(gives_terms, self.rows)) else "all" if self.whole else "terms"
            marks = MarkImport(books, product, given.tables, self.problems, given.keep_marks)
            by_day = marks_by_day(books, product, day, run.matched, run.states, given.tables)
            for marked_on, matched in sorted(by_day.items()):
                # An earlier day's marks vouch for that day's terms only if nothing can have changed them since.
                gave = rows_gave if marked_on == day or shows_that_days_terms(matched, marked_on) else "marks"
                run.counts["series_marked"] += marks.record(marked_on, matched, gave)
            if self.is_complete and not self.problems.found and not given.problems.found:
                present = {number for _, number, _ in run.matched}
                absent = [
                    s for s in run.states if s.number not in present and (not s.flex or given.holds_flexible_series)
                ]
                with self.problems.gather(file=self.rows[0].file):
                    run.counts += end_absent_series(books, product, absent, day, given.force)
        except Refused:  # There are more problems than are worth listing.
            if len(self.problems.found) <= MAX_PROBLEMS:
                raise

    def _problem(self, verdict: Verdict) -> Problem:
        """One problem for the product. No remedy here corrects the series: the notice would then adjust it twice."""
        aside = Advice(". To store the other products meanwhile, set it aside", giving(set_aside=True))
        cause = verdict.in_words()
        action = verdict.action or ""
        if verdict.shows == "missed" and verdict.factors:
            catching_up = giving(catch_up=True, reason=ASKED)
            remedy = Advice("Announce and apply its notice, or take the new terms from this file", catching_up, aside)
        elif verdict.shows == "missed":
            remedy = Advice("Announce and apply each of its notices", aside)
        elif verdict.shows == "due":
            remedy = Advice("Apply it first", Step.APPLY.on(action, result=ASKED), aside)
        else:
            remedy = Advice(
                f"Check {action} against Eurex's notice and result. Set the product aside",
                giving(set_aside=True),
                ", then see how to mend it",
                Step.CHECK.on(),
            )
        if self.run.counts["series_corrected"]:
            cause += f". A correction would rewrite the terms that it had on {verdict.after}"
            remedy = Advice(remedy, ". Only if the book never had the right terms, confirm that", giving(force=True))
        first = self.problems.found[0] if self.problems.found else self.rows[0]
        return Problem(cause, remedy, "product", first.file, first.line, code="contradicts_book")

    def _set_aside(self, file: FileCompared | None, problem: Problem, verdict: Verdict | None) -> Counter[str]:
        rows = Rows(self.day, self.whole, [], self.run.matcher, [], [])
        delisting = (part for part in parts_of(problem.remedy) if isinstance(part, Remedy) and part.step == Step.DELIST)
        absent = next((remedy.subjects for remedy in delisting if problem.code == "has_open_interest"), ())
        file = file or Comparison(self.books, self.product, rows).as_event()
        self._record(replace(file, set_aside=problem.cause, absent=absent), verdict)
        return Counter(products_set_aside=1, rows_set_aside=len(self.rows))

    def _is_news(self, file: FileCompared) -> bool:
        """Whether a file that agrees confirms an action, follows rows that were set aside, or replaces its day's."""
        if any(comparison.effective <= self.day for comparison in self.witness.set_aside()):
            return True
        earlier = [comparison for comparison in self.witness.comparisons() if comparison.effective == self.day]
        if any(verdict.shows != "agrees" for verdict in verdicts_on(self.books, self.product, earlier)):
            return True
        return self._awaits_confirmation and any(confirmed_by(self.books, file))

    def _record(self, file: FileCompared, verdict: Verdict | None) -> None:
        if file != self.witness.last_of(self.day):
            self.witness.record(file)
            self.actions |= {*confirmed_by(self.books, file), *filter(None, [verdict and verdict.action])}
