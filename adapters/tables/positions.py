"""Reads positions, or a clearer's statement. A bad row is kept apart, so that the others can still be booked."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from hashlib import sha256

from adapters.files import File
from adapters.tables import cells
from adapters.tables.conventions import Conventions
from adapters.tables.days_named import earlier_day_named
from adapters.tables.derived import split_long_and_short
from adapters.tables.doubtful_rows import name_doubtful_rows
from adapters.tables.grid import AMOUNTS, Grid
from adapters.tables.header import NOT_BOOKED
from adapters.tables.layouts import is_of_bookings, is_statement
from adapters.tables.opening import sheets_of
from adapters.tables.packed import unpacked
from adapters.tables.reader import Table, answers_about, check_is_wanted
from adapters.tables.remarks import account_in_title, doubtful_remarks, remarks_on_the_day
from adapters.tables.sheets import Cell, Sheet
from domain.errors import MAX_PROBLEMS, Problem, Problems, quoted, refusal
from domain.files.log import Seen
from domain.identifiers import base_name
from domain.lookup.rows import SeriesRow
from domain.positions.given import BadRow, GivenFile, StatementRow, as_written
from domain.remedies import ASKED, Advice, giving
from domain.warnings import bearing_on_figures, code_of


class _EveryProblem(Problems):
    """A broker's file may have thousands of rows for other markets, which we cannot read and need not."""

    def extend(self, *problems: Problem) -> None:
        self.found += problems


def read_positions(
    file: File, conventions: Conventions, day: date | None, warnings: list[str], nets: bool = False
) -> GivenFile:
    """`day` is the one that it has to be of, if any. With `nets`, a row that is both long and short stays one."""
    given = GivenFile(Seen(file.name, sha256(file.data).hexdigest(), "positions"))
    whole_file = Problems()
    own_warnings: list[str] = []
    with whole_file.gather(file=file.name):
        content = unpacked(file)
        if content is not file:
            given.seen = given.seen._replace(sha256=sha256(content.data).hexdigest())
        sheets = sheets_of(content, conventions, own_warnings, ours=())
        if all(is_statement(sheet.header) for sheet in sheets):
            given.seen = given.seen._replace(role="statement")
        for sheet in sheets:
            _take_answers(sheet, conventions, given)
            with whole_file.gather(file=sheet.name):
                _read_sheet(sheet, conventions, day, own_warnings, given, nets)
            given.doubts += [*sheet.doubts, *_unread_sheets(sheet)]
        if len(sheets) > 1:
            given.doubts += _repeated_in_another_sheet(given.rows, sheets)
    given.refusal = whole_file.found
    given.doubts += [_as_doubt(file, words) for words in bearing_on_figures(own_warnings)]
    warnings += [words for words in own_warnings if not bearing_on_figures([words])]
    return given


def _as_doubt(file: File, words: str) -> Problem:
    return Problem(words.rstrip("."), "Mend the file", file=file.name, code=code_of(words))


def _take_answers(sheet: Sheet, conventions: Conventions, given: GivenFile) -> None:
    given.codes |= dict(conventions.codes)
    if sheet.answer:
        sheet.answer = replace(sheet.answer, codes=sheet.answer.codes | dict(conventions.codes))
        given.codes |= sheet.answer.codes
        given.headers.append(sheet.answer.header)
        given.answers += answers_about(sheet)


def _read_sheet(
    sheet: Sheet, conventions: Conventions, day: date | None, warnings: list[str], given: GivenFile, nets: bool
) -> None:
    check_is_wanted(sheet, "positions", None)
    if is_of_bookings(sheet.header):
        remedy = "Give the positions from which it was made"
        raise refusal("this is a table of bookings, not of positions", remedy, code="wrong_table")
    problems = _EveryProblem()
    table = Table(sheet, "statement" if given.seen.role == "statement" else "positions", problems, warnings)
    grid = table.grid
    days = grid.columns.pop("business_day", [])
    if day and given.seen.role == "positions":
        given.doubts += _of_another_day(grid, days, day)
        given.doubts += _named_for_an_earlier_day(given.seen.path, grid, day)
    table.unused |= NOT_BOOKED | {"currency"}
    if given.seen.role == "statement":
        table.unused.remove("currency")
    elif "cash" in grid.columns:
        del grid.columns["cash"]  # Beside a quantity it is a value of the position, and no payment.
    if "account" not in grid.columns and (account := account_in_title(sheet.titles)):
        grid.columns["account"] = [account] * len(grid.lines)
    table.read_cells(conventions)
    given.doubts += _garbled_accounts(grid)
    given.doubts += doubtful_remarks(grid)
    name_doubtful_rows(grid)
    if given.seen.role == "statement":
        given.doubts += problems.found[:MAX_PROBLEMS]
        given.payments += _payments(table)
    else:
        _take_rows(table, given, nets)


def _payments(table: Table) -> list[StatementRow]:
    columns = table.grid.columns
    if "currencies" in columns:  # that the figures or their heading carry
        stated = columns.get("currency") or [None] * len(columns["currencies"])
        columns["currency"] = [
            min(own) if own else other for own, other in zip(columns["currencies"], stated, strict=True)
        ]
    return table.rows(StatementRow)


def _take_rows(table: Table, given: GivenFile, nets: bool) -> None:
    grid = table.grid
    name = table.sheet.name
    if not nets:
        split_long_and_short(grid)
    rows: list[SeriesRow] = table.rows(SeriesRow)
    if "currency" in grid.columns:
        currencies = zip(grid.lines, grid.columns["currency"], strict=True)
        given.currencies |= {(name, line): currency for line, currency in currencies if currency}
    given.is_eurexs = table.sheet.layout.from_eurex
    # A bad quantity is the least of a row's problems: it may be a share's, and then matters to nobody.
    ordered = sorted(table.problems.found, key=lambda problem: problem.field in AMOUNTS)
    bad = {problem.line or 0: problem for problem in reversed(ordered)}
    if bad:
        as_read = table.bad | {row.line: row for row in rows if row.line in bad}
        rows = [row for row in rows if row.line not in bad]
        for line, problem in sorted(bad.items()):
            row = as_read.get(line) or SeriesRow(name, line)
            given.bad_rows.append(BadRow(row, problem, is_doubtful=problem.code == "unclear_row"))
    given.rows += rows


def _garbled_accounts(grid: Grid) -> Iterator[Problem]:
    """A few letters are too few to tell code pages apart, and an account must be the very one."""
    if not grid.sheet.is_encoding_guessed:
        return
    for field in ("account", "position_id"):
        for line, text in zip(grid.lines, grid.columns.get(field, ()), strict=False):
            if text and not text.isascii():
                cause = f"the file is not Unicode, so {quoted(text)} is a guess"
                remedy = Advice("Say what it is, such as cp1252 for Western Windows", giving(encoding=ASKED))
                yield Problem(cause, remedy, field, grid.sheet.name, line, "unclear_encoding")
                return


def _unread_sheets(sheet: Sheet) -> Iterator[Problem]:
    for name in sheet.other_tables:
        sheet.unknown[name] = []
        cause = f"the sheet {quoted(name)} is hidden or has no header that exdate knows, and may hold positions too"
        remedy = Advice("Show it and name its columns, or leave it out", giving(column=f"{name}="))
        yield Problem(cause, remedy, None, sheet.name, None, "unknown_column")


def _of_another_day(grid: Grid, column: list[Cell], day: date) -> Iterator[Problem]:
    for cell in dict.fromkeys(column):
        if cells.text_of(cell) and day not in cells.date_readings(cell).values():
            heading = grid.heading[grid.places["business_day"]]
            remedy = Advice(
                "Give each day's positions to that day's evening. If the column is about something else, leave it out",
                giving(column=f"{heading}="),
            )
            cause = f"the positions are of {quoted(cells.text_of(cell))}, not of {day}"
            line = grid.lines[min(column.index(cell), len(grid.lines) - 1)]
            yield Problem(cause, remedy, "business_day", grid.sheet.name, line, "file_of_another_day")
            return


def _named_for_an_earlier_day(path: str, grid: Grid, day: date) -> Iterator[Problem]:
    places = {
        "name": [base_name(path)],
        "title": grid.sheet.titles,
        "sheet's name": [grid.sheet.tab],
        "closing line": remarks_on_the_day(grid),
    }
    for what, texts in places.items():
        if earlier := earlier_day_named(texts, day):
            cause = f"by its {what} it is of {earlier}, not of {day}"
            remedy = f"Give it to the evening of that day. If it is of {day} after all, mend its {what}"
            yield Problem(cause, remedy, None, path, None, "file_of_another_day")
            return


def _repeated_in_another_sheet(rows: list[SeriesRow], sheets: list[Sheet]) -> Iterator[Problem]:
    """Two rows of one sheet are two lots. In two sheets they may as well be two days, or a summary and its details."""
    tabs = {sheet.name: sheet.tab for sheet in sheets}
    first_in: dict[object, str] = {}
    for row in rows:
        first = first_in.setdefault(as_written(row), row.file)
        if first != row.file:
            cause = f"the sheet {quoted(tabs[first])} has the same account and series"
            remedy = Advice(
                "If both count, put them into one sheet. Otherwise leave the wrong one out", giving(column="SHEET=")
            )
            yield Problem(cause, remedy, None, row.file, row.line, "sheet_repeated")
            return
