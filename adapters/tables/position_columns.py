"""Columns that only tables of positions have, and rows that say the same thing twice."""

import re
from bisect import bisect
from collections.abc import Iterator
from typing import Any

from adapters.tables.grid import AMOUNTS, Grid
from adapters.tables.header import NOT_BOOKED
from adapters.tables.totals import wrong_totals
from domain.errors import Problem, quoted
from domain.remedies import Advice, giving

_NO_DERIVATIVES = set("stk stock equity share shares aktie bond bill cash fund etf war iopt cfd cmdty crypto".split())
_DERIVATIVES = re.compile(r"(?:flex(?:ible)?[ _-]?)?(?:opt|options?|fut|futures?|fop|fsfop|fsopt|ostk|fstk)?")
_OPEN = {"", "live", "open", "active", "offen"}


def prepare_positions(grid: Grid) -> None:
    grid.sheet.doubts += wrong_totals(grid)
    if "level_of_detail" in grid.columns:
        _leave_out_lots(grid)
    grid.sheet.doubts += _appended_again(grid)
    if "instrument_type" in grid.columns:
        _by_instrument_type(grid)
    if grid.header.is_interactive_brokers and "product" in grid.columns:
        pairs = zip(grid.texts("product"), grid.texts("expiry"), strict=True)
        grid.columns["product"] = [_product_in(symbol) if expiry else symbol for symbol, expiry in pairs]
    if "status" in grid.columns:
        for line, status in zip(grid.lines, grid.texts("status"), strict=True):
            if status.lower() not in _OPEN:
                _not_understood(grid, line, "status", status)
        del grid.columns["status"]


def _not_understood(grid: Grid, line: int, field: str, text: str) -> None:
    remedy = Advice("Take the row out, or leave the column out", giving(column=f"{grid.heading[grid.places[field]]}="))
    grid.problems.add(f"{quoted(text)} is not understood", remedy, field, grid.sheet.name, line, code="unclear_row")


def _holdings(grid: Grid) -> list[tuple[Any, ...]]:
    """Each row's account and series, as they are written."""
    fields = [f for f in grid.columns if f not in (*AMOUNTS, *NOT_BOOKED, "level_of_detail", "position_id", "side")]
    return list(zip(*(grid.columns[field] for field in fields), strict=True))


def _leave_out_lots(grid: Grid) -> None:
    """A summary stands for its lots."""
    levels = [text.lower() for text in grid.texts("level_of_detail")]
    holdings = _holdings(grid)
    summarised = {holding for level, holding in zip(levels, holdings, strict=True) if level == "summary"}
    for line, level in zip(grid.lines, levels, strict=True):
        if level not in ("summary", "lot"):
            _not_understood(grid, line, "level_of_detail", level)
    del grid.columns["level_of_detail"]
    grid.keep([level != "lot" or holding not in summarised for level, holding in zip(levels, holdings, strict=True)])


def _appended_again(grid: Grid) -> Iterator[Problem]:
    """Two rows for one series are two lots. The same rows all over again, or again below the header, are not."""
    if "position_id" in grid.columns and all(grid.columns["position_id"]):
        return  # Each row that comes twice is named.
    place = _start_of_repeat(list(zip(*grid.columns.values(), strict=True)))
    if grid.repeated_headers and not place:
        section_of: dict[tuple[Any, ...], int] = {}
        for at, (line, holding) in enumerate(zip(grid.lines, _holdings(grid), strict=True)):
            section = bisect(grid.repeated_headers, line)
            if section_of.setdefault(holding, section) != section:
                place = at
                break
    if place:
        cause = "from here on the file repeats rows from above, as if an export had been added to an earlier one"
        yield Problem(cause, "Export the file again", None, grid.sheet.name, grid.lines[place], "rows_repeated")


def _start_of_repeat(rows: list[tuple[Any, ...]]) -> int | None:
    for times in (2, 3, 5):
        length = len(rows) // times
        if length > 1 and rows[0] == rows[length] and len(set(rows[:length])) > 1 and rows == rows[:length] * times:
            return length
    return None


def _by_instrument_type(grid: Grid) -> None:
    types = [text.lower() for text in grid.texts("instrument_type")]
    for line, kind in zip(grid.lines, types, strict=True):
        if kind not in _NO_DERIVATIVES and not _DERIVATIVES.fullmatch(kind):
            _not_understood(grid, line, "instrument_type", kind)
    flags = zip(types, grid.texts("flex"), strict=True)
    grid.columns["flex"] = ["true" if kind.startswith("flex") else flag for kind, flag in flags]
    del grid.columns["instrument_type"]
    grid.keep([kind not in _NO_DERIVATIVES for kind in types])


def _product_in(symbol: str) -> str:
    """Interactive Brokers writes "C EXD 20261218 40 M" and "EXDF DEC 26"."""
    words = symbol.split()
    if len(words) > 2 and words[0] in ("C", "P"):
        return words[1]
    return words[0] if words else symbol
