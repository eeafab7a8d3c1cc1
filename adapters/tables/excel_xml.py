"""Looks into a workbook's XML for what the reader would get wrong.

The patterns take every spelling that the reader takes: tags with a prefix, either quote, and attributes in any order.
"""

import io
import re
from datetime import date, timedelta
from zipfile import ZipFile

from adapters.files import MAX_TABLE_BYTES, MB, File
from domain.errors import refusal

MAX_CELLS = 50_000_000
_PREFIX = rb"(?:[\w.-]{1,40}:)?"


def _attribute(name: bytes, value: bytes) -> bytes:
    return rb"""\s%b\s{0,9}=\s{0,9}["']%b["']""" % (name, value)


def _has(name: bytes, value: bytes) -> bytes:
    """Somewhere in the rest of this tag."""
    return rb"[^<>]{0,200}" + _attribute(name, value)


def _element(name: bytes, content: bytes) -> bytes:
    return rb"<%b%b(?:\s[^<>]{0,200})?(?<!/)>%b</%b%b\s*>\s*" % (_PREFIX, name, content, _PREFIX, name)


def _empty(name: bytes) -> bytes:
    return rb"<%b%b(?:\s[^<>]{0,200})?/>\s*" % (_PREFIX, name)


def _cell(conditions: bytes, content: bytes) -> re.Pattern[bytes]:
    """Group 1 is its attributes."""
    return re.compile(rb"<%bc(?=[\s>])%b([^<>]{0,200})(?<!/)>\s*%b</%bc\s*>" % (_PREFIX, conditions, content, _PREFIX))


_FORMULA = rb"(?:%b|%b)" % (_element(b"f", rb"[^<]{0,9000}"), _empty(b"f"))
_NO_VALUE = rb"(?:%b|%b)?" % (_element(b"v", rb"\s*"), _empty(b"v"))
_UNCALCULATED = _cell(rb"(?!%b)" % _has(b"t", b"str"), _FORMULA + _NO_VALUE)  # A text may well be empty.
_ERROR_TYPE = re.compile(rb"(<%bc(?=\s)[^<>]{0,200}?)%b" % (_PREFIX, _attribute(b"t", b"e")))
_PLACE = re.compile(_attribute(b"r", rb"\w{2,20}"))
_COLUMN = re.compile(_attribute(b"r", rb"([A-Za-z]{1,7})[0-9]{1,12}"))
_ROW = re.compile(_attribute(b"r", rb"[A-Za-z]{0,7}([0-9]{1,12})"))
_FORMAT_ID = re.compile(_attribute(b"numFmtId", rb"(\d{1,9})"))


def _sheet_names(archive: ZipFile) -> list[str]:
    def is_sheet(name: str) -> bool:
        with archive.open(name) as stream:
            return bool(re.search(rb"<%b(?:worksheet|sheetData)[\s>]" % _PREFIX, stream.read(100_000)))

    return list(filter(is_sheet, archive.namelist()))


def check_extent(file: File) -> None:
    """The reader fills the whole rectangle up to a sheet's last cell, however empty it is."""
    with ZipFile(io.BytesIO(file.data)) as archive:
        archive.getinfo("xl/workbook.xml")
        if sum(part.file_size for part in archive.infolist()) > MAX_TABLE_BYTES:
            cause = f"the workbook unpacks to more than the limit of {MAX_TABLE_BYTES // MB:,} MB"
            raise refusal(cause, "Save the sheet as CSV", file=file.name, code="past_limit")
        if any(_spans_too_much(archive, name) for name in _sheet_names(archive)):
            cause = f"a sheet spans more than the limit of {MAX_CELLS:,} cells"
            remedy = "Delete stray cells far from the table, or save it as CSV"
            raise refusal(cause, remedy, file=file.name, code="past_limit")


def _spans_too_much(archive: ZipFile, name: str) -> bool:
    width = 0
    height = 0
    tail = b""
    with archive.open(name) as stream:
        while width * height <= MAX_CELLS and (block := stream.read(4 * MB)):
            text = tail + block
            tail = block[-50:]
            for letters in set(_COLUMN.findall(text)):
                width = max(width, sum((byte - 64) * 26**at for at, byte in enumerate(reversed(letters.upper()))))
            height = max([height, *map(int, set(_ROW.findall(text)))])
    return width * height > MAX_CELLS


def shows_only_the_month(number_format: bytes) -> bool:
    letters = re.sub(rb'\[[^\]]*\]|&quot;.*?&quot;|".*?"|\\.', b"", number_format).lower()
    return b"m" in letters and b"y" in letters and b"d" not in letters


def _month_styles(archive: ZipFile) -> list[bytes]:
    """The cell styles that show a date without its day, like Jun-26."""
    styles = archive.read("xl/styles.xml") if "xl/styles.xml" in archive.namelist() else b""
    formats = {b"17"}
    for tag in re.findall(rb"<%bnumFmt\s[^<>]{1,500}>" % _PREFIX, styles):
        number = _FORMAT_ID.search(tag)
        code = re.search(rb"""formatCode\s*=\s*(["'])(.*?)\1""", tag)
        if number and code and shows_only_the_month(code[2]):
            formats.add(number[1])
    listed = styles.partition(b"cellXfs")[2].partition(b"cellXfs")[0]
    used = map(_FORMAT_ID.search, re.findall(rb"<%bxf\b[^<>]{0,500}>" % _PREFIX, listed))
    return [b"%d" % at for at, number in enumerate(used) if number and number[1] in formats]


def _text_cell(attributes: bytes, text: str) -> bytes:
    place = _PLACE.search(attributes)
    return b'<c%b t="str"><v>%b</v></c>' % (place[0] if place else b"", text.encode())


def _with_months_as_text(xml: bytes, styles: list[bytes], epoch: date) -> bytes:
    def as_text(cell: re.Match[bytes]) -> bytes:
        day = epoch + timedelta(int(cell[2])) if cell[2] else date.fromisoformat(cell[3].decode())
        return _text_cell(cell[1], f"{day:%Y-%m}") if day.day == 1 else cell[0]

    is_styled = rb"(?=%b)" % _has(b"s", rb"(?:%b)" % b"|".join(styles))
    is_no_text = rb"(?!%b)" % _has(b"t", rb"[^nd]\w*")
    value = _element(b"v", rb"\s*(?:(\d{5})(?:\.\d*)?|(\d{4}-\d\d-\d\d)[^<]{0,30})\s*")
    return _cell(is_styled + is_no_text, _FORMULA + b"?" + value).sub(as_text, xml)


def as_shown(data: bytes) -> bytes:
    """The reader takes #DIV/0!, and a formula never calculated, for a blank, and Jun-26 for the first of June."""
    with ZipFile(io.BytesIO(data)) as archive:
        changed = {}
        months = _month_styles(archive)
        is_from_1904 = re.search(_attribute(b"date1904", b"(?:1|true)"), archive.read("xl/workbook.xml"))
        for name in _sheet_names(archive):
            shown = xml = archive.read(name)
            if b"<f" in xml or b":f" in xml:
                shown = _UNCALCULATED.sub(lambda cell: _text_cell(cell[1], "#UNCALCULATED"), shown)
            if b'"e"' in xml or b"'e'" in xml:
                shown = _ERROR_TYPE.sub(rb'\1 t="str"', shown)
            if months:
                shown = _with_months_as_text(shown, months, date(1904, 1, 1) if is_from_1904 else date(1899, 12, 30))
            if shown != xml:
                changed[name] = shown
        if not changed:
            return data
        with ZipFile(copy := io.BytesIO(), "w") as written:
            for name in dict.fromkeys(archive.namelist()):
                written.writestr(name, changed.get(name) or archive.read(name))
    return copy.getvalue()
