"""Reads single cells. A blank is None."""

import re
from collections.abc import Callable, Mapping
from datetime import date, timedelta
from decimal import Decimal

from adapters.files import one_line
from adapters.tables.contract_names import parse_contract
from adapters.tables.sheets import Cell
from adapters.tables.spreadsheet_text import unguarded
from adapters.text.spelling import DateOrder, DecimalMark, dates_in, numbers_in
from domain.errors import Refused, quoted, refusal
from domain.identifiers import parse_code, parse_isin
from domain.money import MAX_DECIMALS, MAX_WHOLE_DIGITS, parse_currency

MAX_REF = 100
MAX_NAME = 200
DATES = ("expiry", "maturity", "settled_on", "adjusted_on", "holiday")
_MOST = {
    "version": 999,
    "strike_decimals": 8,
    "price_decimals": 8,
    "open_interest": 10**15,
    "quantity": 10**15,
    "long": 10**15,
    "short": 10**15,
}
WHOLE = tuple(_MOST)
_OF_EUREX = ("previous_strike", "previous_size", "tick_size")
SIZES = ("contract_size", "standard_size")
NUMBERS = (*WHOLE, *SIZES, "strike", "settlement_price", "previous_price", "cash_part", "cash", *_OF_EUREX)
_BLANK = {"", "-", "–", "—", "null", "none", "\\n", "\x1a"}
_UNKNOWN = _BLANK | {"n/a", "na", "#n/a", "#nv", "nan"}
_YES = dict.fromkeys(["true", "yes", "y", "1", "x", "t", "wahr", "ja", "j", "vrai"], True)
_NO = dict.fromkeys(["false", "no", "n", "0", "f", "falsch", "nein", "faux"], False)
_SPREADSHEET_ERROR = re.compile(r"#(?:[A-Z/0]{3,12}[!?]|N/A|UNCALCULATED)")
_MONEY = ("strike", "settlement_price", "previous_price", "cash")
_CALL_PUT = {"c": "C", "call": "C", "p": "P", "put": "P"} | dict.fromkeys(["f", "fut", "future", "futures"])
SIDES = dict.fromkeys(["long", "l", "buy", "b", "bought", "kauf", "k", "+"], 1)
SIDES |= dict.fromkeys(["short", "s", "sell", "sold", "verkauf", "v"], -1)
_KINDS = {
    "option": "options stock_option equity_option aktienoption ostk",
    "stock_future": "single_stock_future ssf aktienfuture aktien_future",
    "dividend_future": "single_stock_dividend_future ssdf dividendenfuture dividenden_future",
    "total_return_future": "trf etrf",
    "tracking_future": "stock_tracking_future",
}
_STYLES = {"american": "a am amerikanisch", "european": "e eu europäisch"}
_SETTLEMENTS = {
    "physical": "p s ps stock delivery physisch lieferung",
    "cash": "c cs bar barausgleich",
    "payment_versus_payment": "",
    "derivative": "d",
    "notional": "n",
    "other": "e",
}
_SIGNS = {"€": "EUR", "£": "GBP", "$": "USD", "p": "GBX", "Euro": "EUR"}
_WITH_CURRENCY = re.compile(
    r"(?:([A-Z]{2}[A-Zp]|[€£$])\s?)?([-+(]?[\d.,][\d.,'’\s)-]*?)(?:\s?([A-Z]{2}[A-Zp]|Euro|[€£$p]))?"
)
_EXCEL_EPOCH = date(1899, 12, 30)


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


def _spelled(values: dict[str, str]) -> Callable[[str], object]:
    choices: dict[str, object] = {word: value for value, words in values.items() for word in (value, *words.split())}
    return _choice(choices, f"Write one of {', '.join(values)}")


_flag = _choice({**_YES, **_NO}, "Write true or false")
_TEXTS: dict[str, Callable[[str], object]] = {
    "ref": lambda text: one_line(unguarded(text), MAX_REF),
    "name": lambda text: one_line(" ".join(unguarded(text).split()), MAX_NAME),
    "id": str,
    "account": lambda text: one_line(unguarded(text), MAX_REF),
    "position_id": lambda text: one_line(unguarded(text), MAX_REF),
    "business_day": str,
    "desks_code": lambda text: one_line(text.upper(), MAX_REF),
    "status": lambda text: text.lower().replace(" ", "_"),
    "side": _choice({**SIDES}, "Write long or short"),
    "exercise_style": _spelled(_STYLES),
    "settlement_type": _spelled(_SETTLEMENTS),
    "code": parse_code,
    "product": parse_code,
    "previous_product": parse_code,
    "contract": parse_contract,
    "currency": parse_currency,
    "share_isin": parse_isin,
    "underlying_isin": parse_isin,
    "product_isin": parse_isin,
    "kind": _spelled(_KINDS),
    "call_put": _choice({**_CALL_PUT}, "Write C or P, and F or nothing for a future"),
    "flex": _flag,
    "lepo": _flag,
    "generated": _flag,
}


def read_text(field: str, cell: Cell) -> object:
    text = text_of(cell)
    if not text or (
        field not in ("ref", "name", "code", "product", "desks_code", "account", "position_id")
        and text.lower() in _UNKNOWN
    ):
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


def currency_named(word: str) -> str:
    return _SIGNS.get(word) or parse_currency(word)


def currency_in(field: str, cell: Cell) -> str | None:
    found = _WITH_CURRENCY.fullmatch(text_of(cell)[:60]) if field in _MONEY and isinstance(cell, str) else None
    return currency_named(found[1] or found[3]) if found and (found[1] or found[3]) else None


def number_readings(cell: Cell, field: str = "") -> Mapping[DecimalMark, Decimal]:
    readings = numbers_in(text_of(cell))
    if not readings and currency_in(field, cell) and (found := _WITH_CURRENCY.fullmatch(text_of(cell))):
        return {} if found[1] and found[3] else numbers_in(found[2])
    if isinstance(cell, Decimal):
        return {"point": readings["point"], "comma": readings["point"]} if "point" in readings else {}
    return readings


def read_number(
    field: str, cell: Cell, readings: Mapping[DecimalMark, Decimal], mark: DecimalMark
) -> Decimal | int | None:
    number = readings.get(mark)
    if number is None:
        # A blank side holds nothing, but one that is not known may hold anything.
        if (text := text_of(cell)).lower() in (_BLANK if field in ("long", "short") else _UNKNOWN):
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
    if (number < 0 and field not in ("quantity", "short", "cash")) or (not number and field in SIZES):
        raise refusal(
            f"{number} is {'negative' if number else 'zero'}",
            "Check the figure, or leave it blank if it is unknown",
            code="not_above_zero",
        )
    if field not in WHOLE:
        return number if number else number.copy_abs()
    if number % 1 or abs(number) > _MOST[field]:
        raise refusal(f"{number} is not a whole number up to {_MOST[field]:,}", "Check the figure", code="bad_number")
    return int(number)


def date_readings(cell: Cell) -> dict[DateOrder, date]:
    text = text_of(cell)
    if serial := re.fullmatch(r"([3-9][0-9]{4})(?:[.,]0{1,9})?", text):  # A spreadsheet's count of days.
        text = str(_EXCEL_EPOCH + timedelta(int(serial[1])))
    return dates_in(text)


def read_date(cell: Cell, readings: dict[DateOrder, date], order: DateOrder) -> date | None:
    if order not in readings and text_of(cell):
        raise refusal(
            f"{quoted(text_of(cell))} is not a date",
            "Write it like 2026-12-18; in Excel, format the column as dates",
            code="bad_date",
        )
    return readings.get(order)
