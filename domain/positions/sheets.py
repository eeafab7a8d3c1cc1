"""Records a day's position files, as far as they matter."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import date
from itertools import combinations
from typing import NamedTuple

from domain.calendar import DAY, LONGEST_BREAK
from domain.contracts import SeriesState
from domain.controls.kept_file import base_name
from domain.errors import MAX_PROBLEMS, Problem, Refused
from domain.events.bookings import Position
from domain.identifiers import product_of
from domain.ledger import PositionFile, PositionSheet
from domain.lookup.books import Books
from domain.lookup.cum_days import as_recorded, cum_days_before, cum_days_of
from domain.lookup.matching import check_currency
from domain.lookup.names import product_coded, require_series
from domain.lookup.rows import Month, SeriesRow
from domain.lookup.share import products_reached_by
from domain.notice import Notice
from domain.positions.finder import SeriesFinder
from domain.remedies import Advice, Remedy, Step

_MOST_UNREAD = 200


class GivenFile(NamedTuple):
    """A position file as it was read. `bad_rows` are those with a problem, as far as they could be read."""

    path: str
    sha256: str
    rows: list[SeriesRow]
    bad_rows: list[tuple[SeriesRow, Problem]]
    refusal: tuple[Problem, ...] = ()  # why it could not be read at all


def codes_that_matter(books: Books, day: date) -> set[str]:
    """The products of each action whose last cum day this is, or whose revocation holds from the next exchange day."""
    codes: set[str] = set()
    for action in (*books.actions(), *books.actions_after(day, day + LONGEST_BREAK)):
        if action.was_in_force:
            products = books.products_among(each.product for each in action.adjustment.decisions)
            days = [as_recorded(action.adjustment)]
            if action.revoked:
                days.append(cum_days_before(books, action.revoked.effective, products))
        elif action.status == "announced":
            products, days = [], []
        else:
            continue
        # Also by the latest notice and calendar, so that a correction to come finds its positions.
        if day < action.notice.ex_date <= day + LONGEST_BREAK:
            products += products_reached_by(books, action)
            days.append(cum_days_of(books, action))
        codes |= {e.on(day).specification.code for e in products if any(each.of(e.key) == day for each in days)}
        if any(each.last == day for each in days):
            codes |= codes_lacking(books, action.notice_in_force)
    return codes


def codes_lacking(books: Books, notice: Notice) -> set[str]:
    """The products that the notice names and the book does not have."""
    found = {code: product_coded(books, code, notice.ex_date - DAY) for code in notice.codes()}
    return {code for code, product in found.items() if not product or product.latest.status == "withdrawn"}


def as_row(file: str, position: Position) -> SeriesRow:
    expiry = position.expiry
    return SeriesRow(
        file,
        position.line,
        ref=position.ref,
        product=position.product,
        expiry=Month(expiry.year, expiry.month, expiry.day) if expiry and position.is_month else expiry,
        call_put=position.call_put,
        strike=position.strike,
        version=position.version,
        contract_size=position.contract_size,
        flex=position.flex,
        id=position.series,
        exercise_style=position.exercise_style,
        settlement_type=position.settlement_type,
    )


def _position(row: SeriesRow, series: str | None) -> Position:
    return Position(
        line=row.line,
        account=row.account,
        position_id=row.position_id,
        quantity=row.quantity or 0,
        series=series,
        ref=row.ref,
        product=row.product,
        expiry=row.expiry and date.fromordinal(row.expiry.toordinal()),
        is_month=type(row.expiry) is Month,
        call_put=row.call_put,
        strike=row.strike,
        version=row.version,
        contract_size=row.contract_size,
        flex=row.flex,
        exercise_style=row.exercise_style,
        settlement_type=row.settlement_type,
    )


class Holdings:
    """Finds the series of one day's positions, among the products with these codes."""

    def __init__(self, books: Books, day: date, codes: Collection[str]) -> None:
        self.books, self.day, self.codes = books, day, codes
        self.products = {each.key: each for code in sorted(codes) if (each := product_coded(books, code, day))}
        self.finder = SeriesFinder(books, self.products, day)
        self._ours: dict[str, bool] = {}

    def has_product(self, code: str) -> bool:
        if code not in self._ours:
            product = self.finder.product_of(code)
            self._ours[code] = code in self.codes or (product is not None and product.key in self.products)
        return self._ours[code]

    def may_hold(self, rows: list[SeriesRow]) -> list[SeriesRow]:
        """Leaves out the rows that are plainly in other products. This sees every row of a file, so it is quick."""
        if not self.codes:
            return []
        by_ref = self.finder.by_ref
        owners = self.books.owners_of({row.ref for row in rows if row.ref and not row.product} - by_ref.keys())
        elsewhere = {ref for ref, product in owners.items() if product not in self.products}
        return [
            row
            for row in rows
            if row.ref in by_ref or (self.has_product(row.product) if row.product else row.ref not in elsewhere)
        ]

    def series_of(self, file: str, position: Position) -> str | None:
        """None if it is in another product. Terms are matched anew each time, since the book's may have been mended."""
        if position.ref not in self.finder.by_ref:
            if position.ref and position.series:
                if product_of(position.series) not in self.products:
                    return None
                if require_series(self.books, position.series).on(self.day).status not in ("withdrawn", "delisted"):
                    return position.series  # It has had another ref since.
            elif position.product and not self.has_product(position.product):
                return None
        state = self.finder.find(as_row(file, position))
        return state.id if state else None


def replacing(day: date) -> Remedy:
    return Step.POST.on("FILE", date=str(day), replace=True)


def repeated_position(file: str, line: int, other: str, day: date) -> Problem:
    remedy = Advice("Keep only the right file. If the other was posted before, give all the right ones", replacing(day))
    return Problem(f"{other} has the same account and series", remedy, None, file, line, "position_repeated")


class _Read(NamedTuple):
    """`held` says for each line that matters whose position it is, and in which series."""

    given: GivenFile
    file: PositionFile
    held: dict[int, tuple[object, ...]]


class PositionImport:
    """Takes one day's files. What is wrong goes into `problems`, and all that can be taken is recorded."""

    def __init__(self, books: Books, day: date) -> None:
        self.books, self.day, self.problems = books, day, list[Problem]()
        self.sheet = books.open(PositionSheet, PositionSheet.stream_of(day))
        # What mattered once stays covered, in case a revocation or a correction is taken back.
        codes = codes_that_matter(books, day).union(*(each.products for each in self.sheet.files.values()))
        self.holdings = Holdings(books, day, codes)

    def run(self, files: list[GivenFile], replace: bool) -> None:
        distinct = list({each.sha256: each for each in reversed(files)}.values())[::-1]
        unreadable = [each for each in distinct if each.refusal]
        self.problems += [problem for each in unreadable for problem in each.refusal]
        read = [self._read(each, self._name(each, distinct)) for each in distinct if not each.refusal]
        names = {each.file.name for each in read}
        others = [] if replace else [each for each in self.sheet.files.values() if each.name not in names]
        disputed = self._repeating(read, others)
        if replace and (disputed or unreadable):
            raise Refused(*self.problems[:MAX_PROBLEMS])
        if replace:
            self.sheet.withdraw_files_but(names)
        self.sheet.drop_disputes_but({each.sha256 for each in distinct})
        for given in unreadable:
            self.sheet.dispute(base_name(given.path), given.sha256)
        self._take(read, disputed, replace)

    def _take(self, read: list[_Read], disputed: Collection[str], replace: bool) -> None:
        for each in read:
            if each.file.name in disputed or (not replace and self._empties_forerunner(each)):
                self.sheet.dispute(each.file.name, each.file.sha256)
            else:
                self.sheet.take(each.file if replace else self._keeping_what_is_unread(each))

    def _name(self, given: GivenFile, files: list[GivenFile]) -> str:
        """A file is the same wherever it lay, and a renamed copy is the file that it was copied from."""
        name = base_name(given.path)
        if any(base_name(each.path) == name for each in files if each is not given):
            return given.path
        taken = {base_name(each.path) for each in files}
        copied = (each.name for each in self.sheet.files.values() if each.sha256 == given.sha256)
        return name if name in self.sheet.files else next((each for each in copied if each not in taken), name)

    def _read(self, given: GivenFile, name: str) -> _Read:
        positions, held, unread = list[Position](), dict[int, tuple[object, ...]](), list[int]()
        may_matter = set(self.holdings.may_hold([row for row, _ in given.bad_rows]))
        for row, problem in given.bad_rows:
            if row in may_matter or not row.product or self.holdings.finder.product_of(row.product):
                self.problems.append(problem)
            if row in may_matter:
                unread.append(row.line)
        for row in self.holdings.may_hold(given.rows):
            try:
                if state := self._series_of(row):
                    held[row.line] = row.account, state.id
                if state and row.quantity:
                    positions.append(_position(row, state.id if row.ref or row.id else None))
            except Refused as refused:
                if not row.quantity:
                    continue
                self.problems.append(replace(refused.problems[0], file=row.file, line=row.line))
                if refused.problems[0].code == "other_currency":
                    unread.append(row.line)
                else:  # It is booked as soon as the book has its series.
                    positions.append(_position(row, None))
        lines = tuple(sorted(set(unread))[:_MOST_UNREAD])
        return _Read(
            given, PositionFile(name, given.sha256, tuple(sorted(self.holdings.codes)), lines, positions), held
        )

    def _series_of(self, row: SeriesRow) -> SeriesState | None:
        state = self.holdings.finder.find(row)
        if state and row.currencies:
            check_currency(row, self.holdings.products[state.product].on(self.day).specification)
        return state

    def _held_in(self, file: PositionFile) -> Iterator[tuple[Position, tuple[object, ...]]]:
        for each in file.positions:
            with suppress(Refused):
                if series := self.holdings.series_of(file.name, each):
                    yield each, (each.account, series)

    def _repeating(self, read: list[_Read], others: list[PositionFile]) -> set[str]:
        """The names of the files that have an account and series in common with another."""
        sheets = [(each.name, {held.line: key for held, key in self._held_in(each)}, False) for each in others]
        for each in read:
            # Yesterday's file may differ from today's just where it matters, and show itself only elsewhere.
            rows = each.given.rows if len(read) > 1 and any(one.held for one in read) else []
            sheets.append((each.file.name, {row.line: _as_written(row) for row in rows} | each.held, True))
        found: set[str] = set()
        for (first, earlier, _), (second, later, is_new) in combinations(sheets, 2):
            lines = {key: line for line, key in reversed(earlier.items())} if is_new else {}
            if repeated := [(line, lines[key]) for line, key in later.items() if key in lines]:
                line, their_line = repeated[0]
                self.problems.append(repeated_position(second, line, f"{first}, line {their_line},", self.day))
                found |= {first, second}
        return found

    def _empties_forerunner(self, read: _Read) -> bool:
        earlier = self.sheet.files.get(read.file.name)
        if not earlier or not earlier.positions or read.file.positions or read.file.unread:
            return False
        cause = (
            f"it would take back all {len(earlier.positions)} positions that a file of this name gave for {self.day}"
        )
        remedy = Advice("If that is right, give all of the day's files", replacing(self.day))
        self.problems.append(Problem(cause, remedy, file=read.given.path, code="positions_emptied"))
        return True

    def _keeping_what_is_unread(self, read: _Read) -> PositionFile:
        """A typo must not reverse a line that is right, so a file with unread rows drops nothing that it had."""
        earlier = self.sheet.files.get(read.file.name)
        if not earlier or not read.file.unread:
            return read.file
        still = set(read.held.values())
        gone = [position for position, key in self._held_in(earlier) if key not in still]
        return read.file._replace(positions=read.file.positions + gone)


def _as_written(row: SeriesRow) -> tuple[object, ...]:
    return row.account, row.ref or (row.product, row.expiry, row.call_put, row.strike, row.version)
