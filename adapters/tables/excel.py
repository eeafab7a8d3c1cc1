"""Gets the sheets out of an Excel workbook."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal
from typing import Any, NamedTuple

from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from adapters.files import File
from adapters.tables.conventions import Conventions
from adapters.tables.excel_xml import as_shown, check_extent, shows_only_the_month
from adapters.tables.layouts import header_name
from adapters.tables.naming import named_header
from adapters.tables.sheets import HEADER_WITHIN, Cell, Chunk, Sheet, no_header
from domain.errors import Refused, refusal
from domain.warnings import warning

_DAMAGE = (
    CalamineError,
    zipfile.BadZipFile,
    zlib.error,
    OSError,
    EOFError,
    KeyError,
    ValueError,
    RuntimeError,
    OverflowError,
)
_ISO_MOMENT = re.compile(r"(\d{4}-\d\d-\d\d)T[\d:.]{5,18}Z?")


def _unreadable(file: File) -> Refused:
    return refusal(
        "the file is damaged, protected by a password, or no Excel workbook",
        "Save it as .xlsx or CSV",
        file=file.name,
        code="damaged_file",
    )


def cell_of(value: object) -> Cell:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return Decimal(f"{value:.15g}")  # Excel holds binary fractions, and shows their first 15 digits.
    if isinstance(value, datetime):
        return value.date()
    if isinstance(value, date):
        return value
    moment = _ISO_MOMENT.fullmatch(text := str(value))  # The reader leaves a date with a time zone as text.
    return moment[1] if moment else text


class Worksheet(NamedTuple):
    """One sheet of a workbook, as it is stored."""

    name: str
    is_visible: bool
    rows: list[list[Any]]


def _new_workbook(file: File) -> list[Worksheet]:
    check_extent(file)
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(as_shown(file.data)))
    worksheets = []
    for about in workbook.sheets_metadata:
        rows = workbook.get_sheet_by_name(about.name).to_python(skip_empty_area=False)
        worksheets.append(Worksheet(about.name, about.visible == SheetVisibleEnum.Visible, rows))
    return worksheets


def _old_workbook(file: File) -> list[Worksheet]:
    """With xlrd, since calamine gives an error cell of this format as a blank, and a date without its format."""
    import xlrd

    def value_of(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#VALUE!")
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        if cell.ctype != xlrd.XL_CELL_DATE:
            return cell.value
        moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
        shown_as = book.format_map[book.xf_list[cell.xf_index].format_key].format_str
        return f"{moment:%Y-%m}" if moment.day == 1 and shows_only_the_month(shown_as.encode()) else moment

    try:
        book = xlrd.open_workbook(file_contents=file.data, formatting_info=True, logfile=io.StringIO())
        return [
            Worksheet(sheet.name, not sheet.visibility, [list(map(value_of, row)) for row in sheet.get_rows()])
            for sheet in book.sheets()
        ]
    except Exception as error:  # xlrd lets through whatever a damaged record makes Python raise.
        raise ValueError from error


def worksheets_of(file: File) -> list[Worksheet]:
    try:
        return _new_workbook(file) if file.data.startswith(b"PK") else _old_workbook(file)
    except _DAMAGE:
        raise _unreadable(file) from None


def _chunks(rows: list[list[Any]], start: int) -> Iterator[Chunk]:
    for done in range(start, len(rows), 1000):
        chunk = [[cell_of(value) for value in row] for row in rows[done : done + 1000]]
        yield range(done + 1, done + 1 + len(chunk)), chunk


def _sheet_in(worksheet: Worksheet, name: str, conventions: Conventions) -> Sheet | None:
    titles: list[str] = []
    for number, row in enumerate(worksheet.rows[:HEADER_WITHIN], 1):
        header = [cell_of(value) for value in row]
        if named := named_header(header, conventions):
            return Sheet(
                name=name,
                layout=named.layout,
                header=named.cells,
                header_line=number,
                chunks=_chunks(worksheet.rows, number),
                given_header=header,
                answer=named.answer,
                titles=titles,
                tab=worksheet.name,
            )
        if any(header):
            titles.append(" ".join(map(str, header)))
    return None


def _may_hold_positions(worksheet: Worksheet) -> bool:
    """A cover sheet has a label and a value in a row. A table has more, and figures."""
    rows = [row for row in worksheet.rows[:1000] if sum(cell != "" for cell in row) > 2]
    return len(rows) > 1 and any(isinstance(cell, int | float) for row in rows for cell in row)


def excel_sheets(file: File, conventions: Conventions, warnings: list[str]) -> list[Sheet]:
    """Every visible sheet that has one of our headers, unless a person has left it out."""
    worksheets = worksheets_of(file)
    sheets = []
    for worksheet in worksheets:
        name = f"{file.name}, sheet {worksheet.name}" if len(worksheets) > 1 else file.name
        if worksheet.is_visible and (sheet := _sheet_in(worksheet, name, conventions)):
            sheets.append(sheet)
    if not sheets:
        raise no_header(file.name)
    left_out = _left_out(worksheets, sheets, conventions)
    sheets = [sheet for sheet in sheets if header_name(sheet.tab) not in left_out] or sheets
    read = {sheet.tab for sheet in sheets}
    others = [worksheet for worksheet in worksheets if worksheet.rows and worksheet.name not in read]
    if others:
        names = ", ".join(worksheet.name for worksheet in others)
        words = f"{file.name}: hidden sheets and those without a known header were left out: {names}."
        warnings.append(warning("sheets_unused", words))
        _note_others(sheets[0], others, left_out)
    return sheets


def _left_out(worksheets: list[Worksheet], sheets: list[Sheet], conventions: Conventions) -> set[str]:
    """A sheet is left out in the same way as a column. If a readable one has a column's name, the column is meant."""
    answers = dict(conventions.columns)
    columns = set()
    for sheet in sheets:
        answers = (sheet.answer.columns if sheet.answer else {}) | answers
        columns |= {header_name(str(cell)) for cell in sheet.given_header}
    ambiguous = columns & {header_name(sheet.tab) for sheet in sheets}
    names = {header_name(worksheet.name) for worksheet in worksheets} - ambiguous
    return {name for name in names if answers.get(name) == ""}


def _note_others(sheet: Sheet, others: list[Worksheet], left_out: set[str]) -> None:
    """Which sheets were left out is remembered with the header of the first that is read."""
    assert sheet.answer is not None
    sheet.answer = replace(sheet.answer, columns=sheet.answer.columns | dict.fromkeys(sorted(left_out), ""))
    sheet.other_sheets = [other.name for other in others]
    sheet.other_tables = [
        other.name for other in others if header_name(other.name) not in left_out and _may_hold_positions(other)
    ]
