"""Reads single cells. A blank is None."""

import re
from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import get_args

from adapters.files import one_line
from adapters.tables.sheets import Cell
from adapters.tables.spreadsheet_text import unguarded
from adapters.text.spelling import DateOrder, DecimalMark, dates_in, numbers_in
from domain.contracts import ProductKind
from domain.errors import Refused, quoted, refusal
from domain.identifiers import parse_code, parse_isin
from domain.money import MAX_DECIMALS, MAX_WHOLE_DIGITS, parse_currency

MAX_REF = 100
MAX_NAME = 200
DATES = ("expiry", "maturity")
_MOST = {"version": 999, "strike_decimals": 8, "price_decimals": 8, "open_interest": 10**15, "quantity": 10**15}
WHOLE = tuple(_MOST)
SIZES = ("contract_size", "standard_size")
NUMBERS = (*WHOLE, *SIZES, "strike", "settlement_price", "previous_price", "cash_part")
_UNKNOWN = {"", "-", "–", "—", "n/a", "na", "#n/a", "#nv", "null", "none", "nan", "\\n", "\x1a"}
_YES = dict.fromkeys(["true", "yes", "y", "1", "x", "t", "wahr", "ja", "j", "vrai"], True)
_NO = dict.fromkeys(["false", "no", "n", "0", "f", "falsch", "nein", "faux"], False)
_SPREADSHEET_ERROR = re.compile(r"#(?:[A-Z/0]{3,12}[!?]|N/A|UNCALCULATED)")
_SIDES = {"c": "C", "call": "C", "p": "P", "put": "P"}


def text_of(cell: Cell) -> str:
    if isinstance(cell, Decimal):
        # A spreadsheet turns the ref 17 into the number 17.0.
        return f"{cell:f}".removesuffix(".0") if cell.is_finite() and abs(cell.adjusted()) < 50 else str(cell)
    return str(cell).strip("\ufeff\u200b\x1a").strip()


def _choice(choices: dict[str, object], remedy: str) -> Callable[[str], object]:
    def choose(text: str) -> object:
        key = text.lower().replace(" ", "_").replace("-", "_")
        if key not in choices:
            raise refusal(f"{quoted(text)} is not understood", remedy, code="bad_value")
        return choices[key]

    return choose


_flag = _choice({**_YES, **_NO}, "Write true or false")
_TEXTS: dict[str, Callable[[str], object]] = {
    "ref": lambda text: one_line(unguarded(text), MAX_REF),
    "name": lambda text: one_line(" ".join(unguarded(text).split()), MAX_NAME),
    "id": str,
    "status": str.lower,
    "code": parse_code,
    "product": parse_code,
    "currency": parse_currency,
    "share_isin": parse_isin,
    "underlying_isin": parse_isin,
    "product_isin": parse_isin,
    "kind": _choice({kind: kind for kind in get_args(ProductKind)}, f"Write one of {', '.join(get_args(ProductKind))}"),
    "call_put": _choice({**_SIDES}, "Write C or P, or leave it blank for a future"),
    "flex": _flag,
    "lepo": _flag,
    "generated": _flag,
}


def read_text(field: str, cell: Cell) -> object:
    text = text_of(cell)
    if not text or (field not in ("ref", "name", "code", "product") and text.lower() in _UNKNOWN):
        return None
    if _SPREADSHEET_ERROR.fullmatch(text):
        raise _spreadsheet_error(text)
    return _TEXTS[field](text)


def _spreadsheet_error(text: str) -> Refused:
    return refusal(
        f"the spreadsheet has no value here, only {text}",
        "Mend the formula, calculate and save again",
        code="spreadsheet_error",
    )


def number_readings(cell: Cell) -> dict[DecimalMark, Decimal]:
    readings = numbers_in(text_of(cell))
    if isinstance(cell, Decimal):
        return {"point": readings["point"], "comma": readings["point"]} if "point" in readings else {}
    return readings


def read_number(
    field: str, cell: Cell, readings: dict[DecimalMark, Decimal], mark: DecimalMark
) -> Decimal | int | None:
    number = readings.get(mark)
    if number is None:
        if (text := text_of(cell)).lower() in _UNKNOWN:
            return None
        if _SPREADSHEET_ERROR.fullmatch(text):
            raise _spreadsheet_error(text)
        if re.fullmatch(r"[-+0-9.,]{1,40}[eE][-+]?[0-9]{1,3}", text) and isinstance(cell, str):
            cause = f"{quoted(text)} has an exponent, and a spreadsheet drops digits when it writes one"
            raise refusal(cause, "Format the column as plain numbers, or import the workbook itself", code="exponent")
        remedy = (
            f"Write a plain figure with at most {MAX_WHOLE_DIGITS} digits before the decimal {mark} and "
            f"{MAX_DECIMALS} after"
        )
        raise refusal(f"{quoted(text)} is not a number with a decimal {mark}", remedy, code="bad_number")
    if (number < 0 and field != "quantity") or (not number and field in SIZES):
        raise refusal(
            f"{number} is {'negative' if number else 'zero'}",
            "Check the figure, or leave it blank if it is unknown",
            code="not_above_zero",
        )
    if field not in WHOLE:
        return number.copy_abs()
    if number % 1 or number > _MOST[field]:
        raise refusal(f"{number} is not a whole number up to {_MOST[field]:,}", "Check the figure", code="bad_number")
    return int(number)


def date_readings(cell: Cell) -> dict[DateOrder, date]:
    return dates_in(text_of(cell))


def read_date(cell: Cell, readings: dict[DateOrder, date], order: DateOrder) -> date | None:
    if order not in readings and text_of(cell):
        raise refusal(
            f"{quoted(text_of(cell))} is not a date",
            "Write it like 2026-12-18; in Excel, format the column as dates",
            code="bad_date",
        )
    return readings.get(order)
