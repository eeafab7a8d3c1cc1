"""Eurex Clearing's daily settlement price file: a line for each product (P), expiry (E) and series (S)."""

import re
from collections.abc import Container
from datetime import date
from functools import lru_cache

from adapters.files import File
from adapters.tables.layouts import SETTLEMENT_PRICES
from adapters.tables.sheets import Cell, Sheet
from adapters.text.spelling import one_date
from domain.errors import Refused, quoted, refusal

_FIRST_LINE = re.compile(r"\ufeff?\s{0,9}P;[^;\n]{1,16};[\d.]{1,30};[\d.]{1,30};\w{3};")


def is_settlement_file(start: str) -> bool:
    return bool(_FIRST_LINE.match(start))


@lru_cache(maxsize=100_000)
def _unpadded(figure: str) -> str:
    return re.sub(r"(?<=\.\d\d)(\d*?)0+$", r"\1", figure[:60])


def _broken(file: File, number: int, cause: str) -> Refused:
    return refusal(cause, "Download the file again", None, file.name, number, code="bad_settlement_file")


def _day(file: File, lines: list[str]) -> date:
    """The last line vouches for the rest."""
    last = lines[-1].split(";")
    count = sum(line[:2] == "S;" for line in lines)
    day = one_date(last[3]) if len(last) > 3 and last[0] == "*EOF*" else None
    if not day:
        raise _broken(file, len(lines), "the file is cut short: it does not end with its *EOF* line")
    if last[2].strip().lstrip("0") != str(count).lstrip("0"):
        raise _broken(file, len(lines), f"the *EOF* line counts {quoted(last[2])} series, and the file has {count}")
    return day


def settlement_sheet(file: File, encoding: str, ours: Container[str] | None) -> Sheet:
    """Only the products in `ours` are read: the file covers the whole exchange."""
    lines = file.data.decode(encoding).lstrip("\ufeff").rstrip("\x1a\r\n\t ").splitlines()
    day = _day(file, lines)
    numbers = []
    rows: list[list[Cell]] = []
    left_out = 0
    code = expiry = lepo_strike = ""
    for number, line in enumerate(lines[:-1], 1):
        cell = line.split(";")
        if cell[0] == "S" and not code:
            left_out += 1
        elif cell[0] == "S" and len(cell) > 10 and expiry:
            strike = _unpadded(cell[2])
            is_flex = cell[9] == "Y"
            lepo = "Y" if strike == lepo_strike and not is_flex else ""
            rows.append([
                code, expiry, cell[1], strike, cell[3], cell[5], cell[9], lepo,
                cell[7] * is_flex, cell[6] * is_flex, _unpadded(cell[10]), f"line {number}",
            ])  # fmt: skip
            numbers.append(number)
        elif cell[0] == "E" and len(cell) > 5:
            expiry = f"20{cell[3].strip():0>2}-{cell[4].strip()}-{cell[5].strip()}"
        elif cell[0] == "P" and len(cell) > 4:
            code = cell[1].strip() if ours is None or cell[1].strip() in ours else ""
            expiry = ""
            lepo_strike = "1.00" if cell[4].upper() in ("GBX", "GBP") else "0.01"
        elif line.strip():
            raise _broken(file, number, f"{quoted(line)} is no whole line of a product, an expiry or its series")
    return Sheet(
        file.name, SETTLEMENT_PRICES, list(SETTLEMENT_PRICES.columns), 0, [(numbers, rows)], day=day, left_out=left_out
    )
