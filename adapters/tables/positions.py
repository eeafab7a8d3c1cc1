"""Reads a file of positions for the ledger. A bad row is kept apart, so that the others can still be booked."""

from datetime import date
from hashlib import sha256

from adapters.files import File
from adapters.tables import cells
from adapters.tables.conventions import Conventions
from adapters.tables.derived import split_long_and_short
from adapters.tables.grid import Grid
from adapters.tables.layouts import is_of_bookings
from adapters.tables.opening import sheets_of
from adapters.tables.packed import unpacked
from adapters.tables.reader import Table, check_is_wanted
from adapters.tables.sheets import Sheet, is_sum
from domain.errors import Problem, Problems, quoted, refusal
from domain.lookup.rows import SeriesRow
from domain.positions.sheets import GivenFile

_NOT_BOOKED = {"settlement_price", "open_interest", "cash_part", "lepo", "generated"}


class _EveryProblem(Problems):
    """A broker's file may have thousands of rows for other markets, which we cannot read and need not."""

    def extend(self, *problems: Problem) -> None:
        self.found += problems


def read_positions(file: File, conventions: Conventions, day: date, warnings: list[str]) -> GivenFile:
    given, whole_file = GivenFile(file.name, sha256(file.data).hexdigest(), [], []), Problems()
    with whole_file.gather(file=file.name):
        content = unpacked(file)
        given = given._replace(sha256=sha256(content.data).hexdigest())
        for sheet in sheets_of(content, conventions, warnings, ours=()):
            _read_sheet(sheet, conventions, day, warnings, given)
    return given._replace(refusal=tuple(whole_file.found))


def _read_sheet(sheet: Sheet, conventions: Conventions, day: date, warnings: list[str], given: GivenFile) -> None:
    check_is_wanted(sheet, "positions", None)
    if is_of_bookings(sheet.header):
        remedy = "Give the positions from which it was made"
        raise refusal("this is a table of bookings, not of positions", remedy, code="wrong_table")
    problems = _EveryProblem()
    table = Table(sheet, "positions", problems, warnings)
    grid = table.grid
    _check_day(grid, day)
    table.unused |= _NOT_BOOKED
    table.read_cells(conventions)
    split_long_and_short(grid)
    rows: list[SeriesRow] = table.rows(SeriesRow)
    if sums := {each for each in set(grid.columns.get("account", ())) if each and is_sum(each)}:
        for row in (row for row in rows if row.account in sums):
            cause = "this row may be an account's position, or the sum of others"
            problems.add(cause, "Take sums out of the file", "account", row.file, row.line, code="unclear_total")
    bad = {each.line or 0: each for each in reversed(problems.found)}
    if bad:
        names = table.bad | {row.line: (row.ref, row.product) for row in rows if row.line in bad}
        rows = [row for row in rows if row.line not in bad]
        given.bad_rows.extend((SeriesRow(sheet.name, line, *names.get(line, ())), bad[line]) for line in sorted(bad))
    given.rows.extend(rows)


def _check_day(grid: Grid, day: date) -> None:
    """A file that says which day it is for must be of this one."""
    column = grid.columns.pop("business_day", [])
    for cell in dict.fromkeys(column):
        if (days := set(cells.date_readings(cell).values())) and day not in days:
            remedy = "Give it to the evening of that day, or take it out"
            cause = f"the positions are of {quoted(cells.text_of(cell))}, not of {day}"
            raise refusal(
                cause, remedy, "business_day", None, grid.lines[column.index(cell)], code="file_of_another_day"
            )
