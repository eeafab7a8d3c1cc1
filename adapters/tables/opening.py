"""Tells a table's format by its content, and gets its sheets out."""

from adapters.files import File, encoding_of
from adapters.tables.sheets import Sheet, delimited, reference_data
from domain.errors import refusal


def sheets_of(file: File, encoding: str | None, warnings: list[str]) -> list[Sheet]:
    if file.data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from adapters.tables.excel import excel_sheets

        return excel_sheets(file, warnings)
    if file.data.startswith(b"%PDF"):
        raise refusal(
            "this is a PDF, not a table", "A notice goes to `exdate announce`", file=file.name, code="not_a_table"
        )
    encoding = encoding_of(file, encoding, warnings)
    if file.data[:400].decode(encoding, "ignore").lstrip("\ufeff \t\r\n").startswith("{"):
        return [reference_data(file, encoding)]
    return [delimited(file, encoding)]
