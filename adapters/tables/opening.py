"""Tells a table's format by its content, and gets its sheets out."""

from collections.abc import Container
from dataclasses import replace

from adapters.files import File, encoding_of
from adapters.tables.conventions import Conventions
from adapters.tables.packed import unpacked
from adapters.tables.replies import fetched_sheets, is_fetched, reply_sheets
from adapters.tables.settlement_file import is_settlement_file, settlement_sheet
from adapters.tables.sheets import Sheet, check_lines, delimited
from domain.errors import refusal
from domain.remedies import Advice, Step


def sheets_of(
    given: File, conventions: Conventions, warnings: list[str], ours: Container[str] | None = None
) -> list[Sheet]:
    file = unpacked(given)
    if is_fetched(file):
        return fetched_sheets(file)
    if file.data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from adapters.tables.excel import excel_sheets

        return excel_sheets(file, conventions, warnings)
    if file.data.startswith(b"%PDF"):
        remedy = Advice("If it is a notice, record it", Step.ANNOUNCE.on())
        raise refusal("this is a PDF, not a table", remedy, file=file.name, code="not_a_table")
    guesses: list[str] = []
    encoding = encoding_of(file, conventions.encoding, guesses)
    start = file.data[:400].decode(encoding, "ignore")
    if start.lstrip("\ufeff \t\r\n").startswith("{"):
        warnings += guesses
        return reply_sheets(file, encoding, warnings)
    check_lines(file)
    if is_settlement_file(start):
        return [settlement_sheet(file, encoding, ours)]
    sheet = delimited(file, encoding, conventions)
    assert sheet.answer is not None
    if guesses and sheet.answer.encoding:
        return sheets_of(file, conventions._replace(encoding=sheet.answer.encoding), warnings, ours)
    if conventions.encoding:
        sheet.answer = replace(sheet.answer, encoding=conventions.encoding)
    sheet.is_encoding_guessed = bool(guesses)
    warnings += guesses
    return [sheet]
