"""The columns of a table that a person has to name, each with its first values."""

import csv
from contextlib import suppress
from itertools import islice, product

from adapters.files import File, encoding_of, printable
from adapters.tables import cells
from adapters.tables.conventions import Conventions
from adapters.tables.grid import Grid
from adapters.tables.layouts import FIELDS, header_name
from adapters.tables.opening import sheets_of
from adapters.tables.packed import unpacked
from adapters.tables.sheets import HEADER_WITHIN
from domain.errors import Problems, Refused

_MOST_COLUMNS = 60
_FIRST_ROWS = 6


def unknown_columns(file: File, conventions: Conventions, holds_positions: bool) -> dict[str, list[str]]:
    try:
        sheets = sheets_of(file, conventions, [], ours=())
    except Refused:
        header, *rows = first_rows_of(file) or [[]]
        found = {
            name: [row[at] for row in rows if row[at : at + 1]][:3]
            for at, name in enumerate(header)
            if not is_ours(name)
        }
    else:
        found = {}
        for sheet in sheets:
            sheet.chunks = islice(sheet.chunks, 1)
            with suppress(Refused):
                Grid(sheet, holds_positions and sheet.layout.holds == "series", Problems(), [])
            if holds_positions or not sheet.layout.from_eurex:
                found |= sheet.unknown | {name: [] for name in sheet.other_tables if holds_positions}
    named = [(printable(name.strip()[:100]), values) for name, values in found.items() if header_name(name)]
    return {name: [printable(value[:40]) for value in dict.fromkeys(values)] for name, values in named[:_MOST_COLUMNS]}


def is_ours(name: str) -> bool:
    return header_name(name) in map(header_name, FIELDS)


def first_rows_of(file: File) -> list[list[str]]:
    """The header and the next rows of something that looks like a table, whatever the header says."""
    with suppress(Refused, csv.Error):
        file = unpacked(file)
        if file.data.startswith((b"PK", b"\xd0\xcf")):
            from adapters.tables.excel import cell_of, worksheets_of

            stored = [row for sheet in worksheets_of(file)[:1] for row in sheet.rows[:HEADER_WITHIN]]
            rows = [[cells.text_of(cell_of(value)) for value in row] for row in stored]
            return [row for row in rows if sum(map(bool, row)) > 2][:_FIRST_ROWS]
        start = file.data[:20_000].decode(encoding_of(file, None, []), "ignore")
        lines = [line for line in start.splitlines() if line.strip()]
        for separator, titles in product(",;\t|", range(4)):
            rows = list(csv.reader(lines[titles : titles + _FIRST_ROWS], delimiter=separator))
            if _is_a_table(rows):
                return rows
    return []


def _is_a_table(rows: list[list[str]]) -> bool:
    if len(rows) < 2 or len({len(row) for row in rows}) > 1 or len(rows[0]) < 3:
        return False
    is_document = any(cell.lstrip().startswith(("{", '"', "<")) or " = " in cell for cell in rows[0])
    return max(map(len, rows[0])) < 40 and not is_document and not any(map(cells.number_readings, rows[0]))
