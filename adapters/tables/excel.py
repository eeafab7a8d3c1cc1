"""Gets the sheets out of an Excel workbook."""

import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from datetime import date, datetime, timedelta
from decimal import Decimal
from itertools import islice

from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from adapters.files import MAX_TABLE_BYTES, MB, File
from adapters.tables.layouts import layout_of
from adapters.tables.sheets import HEADER_WITHIN, MONTH_OR_DAY, Cell, Chunk, Sheet, no_header, renamed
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


def _month_styles(archive: zipfile.ZipFile) -> set[bytes]:
    """The cell styles that show a date without its day, like Jun-26."""
    styles = archive.read("xl/styles.xml") if "xl/styles.xml" in archive.namelist() else b""
    formats = {b"17"}
    for tag in re.findall(rb"<(?:\w{1,9}:)?numFmt [^<>]{1,500}>", styles):
        number, code = re.search(rb'numFmtId="(\d{1,9})"', tag), re.search(rb'formatCode="([^"]*)"', tag)
        letters = re.sub(rb"\[[^\]]*\]|&quot;.*?&quot;|\\.", b"", code[1]).lower() if code else b""
        if number and b"m" in letters and b"y" in letters and b"d" not in letters:
            formats.add(number[1])
    listed = styles.partition(b"cellXfs")[2].partition(b"cellXfs")[0]
    used = [re.search(rb'numFmtId="(\d{1,9})"', tag) for tag in re.findall(rb"<(?:\w{1,9}:)?xf\b[^<>]{0,500}>", listed)]
    return {b"%d" % at for at, number in enumerate(used) if number and number[1] in formats}


def _with_months_as_text(xml: bytes, styles: set[bytes], epoch: date) -> bytes:
    def as_text(cell: re.Match[bytes]) -> bytes:
        day = epoch + timedelta(int(cell[2]))
        place = re.search(rb'r="\w{2,20}"', cell[1])
        return (
            b'<c %b t="str"><v>%b</v></c>' % (place[0] if place else b"", f"{day:%Y-%m}".encode())
            if day.day == 1
            else cell[0]
        )

    styled = b"|".join(styles)
    pattern = (
        rb'<c( (?=[^<>]{0,80}\bs="(?:%b)")(?![^<>]{0,80}t="[^n])[^<>]{0,80})>'
        rb"(?:<f[^<]{0,9000}(?:</f>)?)?<v>(\d{5})(?:\.0)?</v></c>"
    )
    return re.sub(pattern % styled, as_text, xml) if styles else xml


def _as_shown(data: bytes) -> bytes:
    """The reader takes #DIV/0!, and a formula never calculated, for a blank, and Jun-26 for the first of June."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        changed, months = {}, _month_styles(archive)
        epoch = (
            date(1904, 1, 1) if re.search(rb'date1904="[1t]', archive.read("xl/workbook.xml")) else date(1899, 12, 30)
        )
        for name in (name for name in archive.namelist() if "sheet" in name.lower()):
            xml = archive.read(name)
            shown = _UNCALCULATED.sub(rb'<c \1 t="str"><v>#UNCALCULATED</v></c>', xml) if b"<f" in xml else xml
            if (shown := _with_months_as_text(shown.replace(_ERROR, b' t="str"'), months, epoch)) != xml:
                changed[name] = shown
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
            _check_extent(file)
            data = _as_shown(data)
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
            others += [about.name] * bool(cells)
    if not sheets:
        raise no_header(file.name)
    if others:
        warnings.append(
            f"{file.name}: hidden sheets and those without a known header were left out: {', '.join(others)}."
        )
    return sheets


def first_row(file: File) -> list[str]:
    """For a user to name the columns of a workbook in which no header was recognised."""
    with suppress(CalamineError, zipfile.BadZipFile, zlib.error, OSError, EOFError, ValueError, RuntimeError):
        if file.data.startswith(b"PK"):
            _check_extent(file)
        rows = (
            CalamineWorkbook.from_filelike(io.BytesIO(file.data)).get_sheet_by_index(0).to_python(nrows=HEADER_WITHIN)
        )
        return next(([str(cell) for cell in row] for row in rows if sum(map(bool, row)) > 2), [])
    return []
