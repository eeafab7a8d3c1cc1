"""A sheet's data, column by column, without its blank rows, repeated headers, totals and trailers."""

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from itertools import chain, compress
from typing import Any, NamedTuple

from adapters.tables import cells
from adapters.tables.contract_names import contract_named
from adapters.tables.header import Header
from adapters.tables.layouts import PRODUCT_LIST
from adapters.tables.sheets import Cell, Sheet, is_sum, is_total, is_trailer
from domain.errors import Problems, Refused, some_of
from domain.warnings import warning

UNIQUE = ("ref", "id", "position_id", "contract")
AMOUNTS = ("quantity", "long", "short", "cash")
_SUBTOTAL = re.compile(r"(?i).{1,100} (?:total|ergebnis|summe)")  # as a spreadsheet labels one
_IDENTITY = ("expiry", "maturity", "expiry_month", "share_isin", "ref", "product", "code", "contract")


def _heading(sheet: Sheet) -> list[str]:
    heading = [cells.text_of(cell) for cell in sheet.given_header or sheet.header]
    while heading and not heading[-1] and sheet.separator:
        heading.pop()
    return heading


def _header(sheet: Sheet, holds_positions: bool, first_rows: list[list[Cell]]) -> Header:
    return Header(sheet, holds_positions, partial(_sample, _heading(sheet), first_rows[:1000]))


def _sample(heading: list[str], rows: list[list[Cell]]) -> dict[int, list[Cell]]:
    data = [row for row in rows if not is_trailer(row) and list(map(cells.text_of, row[:2])) != heading[:2]]
    return {at: [row[at] for row in data if at < len(row)] for at in range(len(heading))}


class Survey(NamedTuple):
    """What a sheet's columns hold, judged by its first rows."""

    fields: set[str]
    has_unknown_whole_numbers: bool
    is_understood: bool  # as a table that holds no positions


def survey(sheet: Sheet) -> Survey:
    """Uses the sheet up."""
    first_rows: list[list[Cell]] = []
    with suppress(Refused):  # Reading it will name the line.
        first_rows = next(iter(sheet.chunks), ((), []))[1]
    header = _header(sheet, sheet.layout.holds == "series", first_rows)
    claims = header.claims()
    plain = _header(sheet, False, first_rows)
    is_understood = not plain.unknown() and all(len(found) == 1 for found in claims.values())
    return Survey(set(claims), any(map(header.holds_whole_numbers, header.unknown())), is_understood)


class Grid:
    """`fields` are all that the header has, read or not. `trailers` are the totals, and `remarks` other rows of words.

    Among positions, `second_section` is the line of a title or of another header, below which nothing is understood.
    """

    def __init__(self, sheet: Sheet, holds_positions: bool, problems: Problems, warnings: list[str]) -> None:
        self.sheet = sheet
        self.holds_positions = holds_positions
        self.problems = problems
        self.warnings = warnings
        self.heading = _heading(sheet)
        chunks = iter(sheet.chunks)
        first = next(chunks, ((), []))
        self.header = _header(sheet, holds_positions, first[1])
        self.places = self.header.places(warnings)
        self.fields = set(self.header.claims())
        self.lines: list[int] = []
        self.columns: dict[str, list[Any]] = {field: [] for field in self.places}
        self.trailers: dict[int, list[str]] = {}
        self.remarks: dict[int, str] = {}
        self.repeated_headers: list[int] = []
        self.second_section: int | None = None
        self._shared: dict[str, dict[Cell, Cell]] = {field: {} for field in self.places}
        self._last_gap = 0
        for lines, rows in chain([first], chunks):
            self._load(lines, rows)
        self._pass_over_last_sums()
        for lines, columns in sheet.by_column:
            self._append(lines, columns)
        if self.trailers and not holds_positions:  # Those of positions are checked.
            lines_named = some_of([str(line) for line in self.trailers])
            words = f"{sheet.name}: a total or a trailer was passed over, in line {lines_named}."
            warnings.append(warning("total_passed_over", words))

    def keep(self, kept: list[bool]) -> None:
        self.lines = list(compress(self.lines, kept))
        self.columns = {field: list(compress(column, kept)) for field, column in self.columns.items()}

    def texts(self, field: str) -> list[str]:
        return (
            [cells.text_of(cell) for cell in self.columns[field]] if field in self.columns else [""] * len(self.lines)
        )

    def _load(self, lines: Sequence[int], rows: list[list[Cell]]) -> None:
        columns = list(zip(*rows, strict=False))
        width = len(self.heading)
        is_regular = (
            set(map(len, rows)) == {len(columns)} and len(columns) >= width and not any(map(any, columns[width:]))
        )
        if not is_regular or not self._is_all_data(columns):
            kept = [(line, row) for line, row in zip(lines, rows, strict=True) if self._tidy(line, row, width)]
            lines = [line for line, _ in kept]
            columns = list(zip(*(row for _, row in kept), strict=False))
        self._append(lines, columns)

    def _append(self, lines: Sequence[int], columns: Sequence[Sequence[Cell]]) -> None:
        self.lines += lines
        if lines:
            for field, at in self.places.items():
                # Equal cells share one object. That is most of the memory, and refs are all different.
                column = columns[at]
                if field in UNIQUE or not any(column):
                    self.columns[field] += column
                else:
                    self.columns[field] += map(self._shared[field].setdefault, column, column)

    def _is_all_data(self, columns: list[tuple[Cell, ...]]) -> bool:
        """Whether one column names a series in every row, which spares us a look at each row."""
        amounts = (set(columns[self.places[field]]) for field in AMOUNTS if field in self.places)
        if not all(cells.number_readings(cell) for column in amounts for cell in column):
            return False
        at = next((self.places[field] for field in _IDENTITY if field in self.places), 0)
        texts = map(cells.text_of, set(columns[at]))
        return all(
            text.strip("-=_*") and text != self.heading[at] and " " not in text and not is_total(text) for text in texts
        )

    def _tidy(self, line: int, row: list[Cell], width: int) -> bool:
        """Bring a row to the header's width, and say whether it holds data."""
        texts = [cells.text_of(cell) for cell in row]
        is_comment = bool(texts) and texts[0].startswith("#") and not any(texts[1:])
        if not any(texts) or is_comment:
            if is_comment:
                self.remarks[line] = texts[0]
            self._last_gap = line
            return False
        if texts[:width] == self.heading:
            self.repeated_headers.append(line)
            return False
        if (is_trailer(row) or self._is_a_subtotal(texts)) and not self._names_a_series(texts):
            self.trailers[line] = texts
            self._last_gap = line
            return False
        if self.holds_positions and self._begins_a_section(line, texts):
            self.second_section = self.second_section or line
            self.remarks[line] = " ".join(texts)
            return False
        if any(texts[width:]) and self.sheet.layout is not PRODUCT_LIST and self.sheet.separator:
            remedy = f"Put quotes around a cell that holds {self.sheet.separator!r}"
            cause = f"the row has {len(row)} cells, and the header {width}"
            self.problems.add(cause, remedy, None, self.sheet.name, line, code="too_many_cells")
            return False
        row[:] = [*row, *[""] * width][:width]
        return True

    def _names_a_series(self, texts: list[str]) -> bool:
        """A ref or a name may begin with Total."""
        named = {field: texts[at] for field, at in self.places.items() if at < len(texts)}
        is_held = (
            "account" in named
            and bool(named.get("ref"))
            and not is_total(named["ref"])
            and not is_sum(named["account"])
        )
        is_dated = cells.date_readings(named.get("expiry", "")) or contract_named(named.get("contract", ""))
        return bool(is_dated or len(named.get("share_isin", "")) == 12 or is_held)

    def _is_a_subtotal(self, texts: list[str]) -> bool:
        return self.holds_positions and bool(_SUBTOTAL.fullmatch(next(filter(None, texts))))

    def _begins_a_section(self, line: int, texts: list[str]) -> bool:
        filled = [text for text in texts if text]
        if len(filled) == 1:
            is_an_amount = any(texts[at : at + 1] == filled for field, at in self.places.items() if field in AMOUNTS)
            return not is_an_amount and len(self.heading) > 1
        if any(map(cells.number_readings, filled)):
            return False
        has_figures = any(character.isdigit() for text in filled for character in text)
        is_set_off = self._last_gap == line - 1 and not has_figures
        return is_set_off or len(self.header.layout.fields_in(filled, by_synonyms=True)) > 1

    def _pass_over_last_sums(self) -> None:
        """A total need not say that it is one."""
        naming = [field for field in (*_IDENTITY, "call_put", "strike") if field in self.columns]
        account = cells.text_of(self.columns["account"][-1]) if "account" in self.columns and self.lines else ""
        if account and not re.search(r"(?i)total|summe|gesamt|\bsum\b", account):
            return
        if len(self.lines) > 1 and not any(cells.text_of(self.columns[field][-1]) for field in naming):
            last = {at: cells.text_of(self.columns[field][-1]) for field, at in self.places.items()}
            self.trailers[self.lines[-1]] = [last.get(at, "") for at in range(len(self.heading))]
            self.keep([True] * (len(self.lines) - 1) + [False])
