"""Gets the sheets out of an Excel workbook."""

import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal
from itertools import islice

from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from adapters.files import File
from adapters.tables.excel_xml import as_shown, check_extent
from adapters.tables.layouts import layout_of
from adapters.tables.sheets import HEADER_WITHIN, MONTH_OR_DAY, Cell, Chunk, Sheet, no_header, renamed
from domain.errors import Refused, refusal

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


def _cell(value: object) -> Cell:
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


def _old_cell(value: object) -> Cell:
    """No standard contract expires on such a first, and the cell's format is not at hand."""
    cell = _cell(value)
    return MONTH_OR_DAY if isinstance(cell, date) and cell.day == 1 and cell.weekday() not in (3, 4) else cell


def _chunks(rows: Iterator[list[object]], done: int, cell: Callable[[object], Cell]) -> Iterator[Chunk]:
    while chunk := [[cell(value) for value in row] for row in islice(rows, 1000)]:
        yield range(done + 1, done + 1 + len(chunk)), chunk
        done += len(chunk)


def excel_sheets(file: File, names: Mapping[str, str], warnings: list[str]) -> list[Sheet]:
    """Every visible sheet that has one of our headers."""
    sheets, others, data, is_new = [], [], file.data, file.data.startswith(b"PK")
    try:
        if is_new:
            check_extent(file)
            data = as_shown(data)
        else:
            warnings.append(f"{file.name} is in Excel's old format, where a cell with an error reads as blank.")
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        contents = [
            (each, workbook.get_sheet_by_name(each.name).to_python(skip_empty_area=False))
            for each in workbook.sheets_metadata
        ]
    except _DAMAGE:
        raise _unreadable(file) from None
    for about, cells in contents:
        rows: Iterator[list[object]] = iter(cells)  # type: ignore[arg-type]
        searched = HEADER_WITHIN if about.visible == SheetVisibleEnum.Visible else 0
        for number, row in enumerate(islice(rows, searched), 1):
            header = [_cell(value) for value in row]
            if layout := layout_of(named := renamed(header, names)):
                name = f"{file.name}, sheet {about.name}" if len(contents) > 1 else file.name
                sheets.append(
                    Sheet(
                        name,
                        layout,
                        named,
                        number,
                        _chunks(rows, number, _cell if is_new else _old_cell),
                        given_header=header,
                    )
                )
                break
        else:
            if cells:
                others.append(about.name)
    if not sheets:
        raise no_header(file.name)
    if others:
        warnings.append(
            f"{file.name}: hidden sheets and those without a known header were left out: {', '.join(others)}."
        )
    return sheets


def first_row(file: File) -> list[str]:
    """For a user to name the columns of a workbook in which no header was recognised."""
    with suppress(*_DAMAGE):
        if file.data.startswith(b"PK"):
            check_extent(file)
        rows = (
            CalamineWorkbook.from_filelike(io.BytesIO(file.data)).get_sheet_by_index(0).to_python(nrows=HEADER_WITHIN)
        )
        return next(([str(cell) for cell in row] for row in rows if sum(map(bool, row)) > 2), [])
    return []
