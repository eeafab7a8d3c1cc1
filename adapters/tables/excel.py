"""Gets the sheets out of an Excel workbook."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from itertools import islice

from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from adapters.files import MAX_TABLE_BYTES, MB, File
from adapters.tables.layouts import layout_of
from adapters.tables.sheets import HEADER_WITHIN, Cell, Chunk, Sheet, no_header
from domain.errors import Refused, refusal

MAX_CELLS = 50_000_000
_ERROR = b' t="e"'
_UNCALCULATED = re.compile(
    rb'<c (r="\w{2,20}")(?![^<>]{0,80}t="str")[^<>]{0,80}><f[^<]{0,9000}(?:</f>)?(?:<v ?/>|<v></v>)?</c>'
)


def _unreadable(file: File) -> Refused:
    return refusal(
        "the file is damaged, protected by a password, or no Excel workbook",
        "Save it as .xlsx or CSV",
        file=file.name,
        code="damaged_file",
    )


def _check_extent(file: File) -> None:
    """The reader fills the whole rectangle up to a sheet's last cell, however empty it is."""
    with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise _unreadable(file)
        if sum(part.file_size for part in archive.infolist()) > MAX_TABLE_BYTES:
            cause = f"the workbook unpacks to more than the limit of {MAX_TABLE_BYTES // MB:,} MB"
            raise refusal(cause, "Save the sheet as CSV", file=file.name, code="past_limit")
        for part in (name for name in archive.namelist() if "sheet" in name.lower()):
            width = height = 0
            with archive.open(part) as stream:
                tail = b""
                while block := stream.read(4 * MB):
                    text, tail = tail + block, block[-30:]
                    for letters in set(re.findall(rb' r="([A-Z]{1,7})[0-9]', text)):
                        width = max(width, sum((byte - 64) * 26**at for at, byte in enumerate(reversed(letters))))
                    height = max([height, *map(int, set(re.findall(rb' r="[A-Z]{0,7}([0-9]{1,12})"', text)))])
                    if width * height > MAX_CELLS:
                        cause = f"a sheet spans more than the limit of {MAX_CELLS:,} cells"
                        raise refusal(
                            cause,
                            "Delete stray cells far from the table, or save it as CSV",
                            file=file.name,
                            code="past_limit",
                        )


def _with_errors_as_text(data: bytes) -> bytes:
    """The reader takes #DIV/0!, and a formula that was never calculated, for a blank, which would pass unnoticed."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        changed = {}
        for name in (name for name in archive.namelist() if "sheet" in name.lower()):
            xml = archive.read(name)
            if _ERROR in xml or (b"<f" in xml and _UNCALCULATED.search(xml)):
                marked = _UNCALCULATED.sub(rb'<c \1 t="str"><v>#UNCALCULATED</v></c>', xml)
                changed[name] = marked.replace(_ERROR, b' t="str"')
        if not changed:
            return data
        with zipfile.ZipFile(copy := io.BytesIO(), "w") as written:
            for name in dict.fromkeys(archive.namelist()):
                written.writestr(name, changed.get(name) or archive.read(name))
    return copy.getvalue()


def _cell(value: object) -> Cell:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return Decimal(f"{value:.15g}")  # Excel holds binary fractions, and shows their first 15 digits.
    if isinstance(value, datetime):
        return value.date()
    return value if isinstance(value, date) else str(value)


def _chunks(rows: Iterator[list[object]], done: int) -> Iterator[Chunk]:
    while chunk := [[_cell(value) for value in row] for row in islice(rows, 1000)]:
        yield range(done + 1, done + 1 + len(chunk)), chunk
        done += len(chunk)


def excel_sheets(file: File, warnings: list[str]) -> list[Sheet]:
    """Every visible sheet that has one of our headers."""
    sheets, others, data = [], [], file.data
    try:
        if data.startswith(b"PK"):
            _check_extent(file)
            data = _with_errors_as_text(data)
        else:
            warnings.append(f"{file.name} is in Excel's old format, where a cell with an error reads as blank.")
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        contents = [
            (each, workbook.get_sheet_by_name(each.name).to_python(skip_empty_area=False))
            for each in workbook.sheets_metadata
        ]
    except Refused:
        raise
    except (CalamineError, zipfile.BadZipFile, zlib.error, OSError, EOFError, ValueError, RuntimeError, OverflowError):
        raise _unreadable(file) from None
    for about, cells in contents:
        rows: Iterator[list[object]] = iter(cells)  # type: ignore[arg-type]
        for number, row in enumerate(islice(rows, HEADER_WITHIN * (about.visible == SheetVisibleEnum.Visible)), 1):
            if layout := layout_of(row):
                name = f"{file.name}, sheet {about.name}" if len(contents) > 1 else file.name
                sheets.append(Sheet(name, layout, [_cell(value) for value in row], number, _chunks(rows, number)))
                break
        else:
            others += [about.name] * bool(cells)
    if not sheets:
        raise no_header(file.name)
    if others:
        warnings.append(
            f"{file.name}: hidden sheets and those without a known header were left out: {', '.join(others)}."
        )
    return sheets
