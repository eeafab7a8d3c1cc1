"""Numbers and dates as people write them. Where two readings are possible, both are returned."""

import re
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Literal

from domain.calendar import FIRST_YEAR, LAST_YEAR
from domain.lookup.rows import Month
from domain.money import MAX_DECIMALS, MAX_WHOLE_DIGITS

DecimalMark = Literal["point", "comma"]
DateOrder = Literal["dmy", "mdy"]

_MONTH_NAMES = (
    "january januar jan jänner",
    "february februar feb",
    "march märz maerz marz mar mär mrz",
    "april apr",
    "may mai",
    "june juni jun",
    "july juli jul",
    "august aug",
    "september sept sep",
    "october oktober oct okt",
    "november nov",
    "december dezember dec dez",
)
MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
MONTH = "(?:" + "|".join(sorted(MONTHS, key=len, reverse=True)) + ")"
_ORDINAL = r"(?:st|nd|rd|th|\.)?"
# A whole date inside running text.
DATE = (
    rf"(?<![\d.,])(?:\d{{1,2}}{_ORDINAL}[ -]?(?:of )?{MONTH}\.?,?[ -]?\d{{4}}|\b{MONTH}\.? "
    rf"\d{{1,2}}{_ORDINAL},? \d{{4}}"
    r"|\d{4}-\d\d-\d\d|\d{1,2}\. ?\d{1,2}\. ?\d{4}|\d{1,2}[/-]\d{1,2}[/-]\d{4})(?!\d)"
)

_NUMBERS: dict[DecimalMark, re.Pattern[str]] = {
    "point": re.compile(r"([0-9]*|[1-9][0-9]{0,2}(?:[,' ][0-9]{3})+)(?:\.([0-9]*))?"),
    "comma": re.compile(r"([0-9]*|[1-9][0-9]{0,2}(?:[.' ][0-9]{3})+)(?:,([0-9]*))?"),
}
_LOOKALIKES = str.maketrans({"\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'", "−": "-", "–": "-"})
_UNGROUPED = str.maketrans("", "", ",.' ")
_TIME = re.compile(r"[ t]\d{1,2}:\d\d(?::\d\d(?:\.\d{1,9})?)?(?: ?[ap]m)?(?:z|\+00:00)?$")


@lru_cache(maxsize=10_000)  # Many small files have the same few figures.
def numbers_in(text: str) -> Mapping[DecimalMark, Decimal]:
    """What `text` is under each decimal mark: 1,250 is 1250 with a point and 1.25 with a comma."""
    text = text.translate(_LOOKALIKES).strip()
    if not text or len(text) > 3 * MAX_WHOLE_DIGITS:
        return {}
    negative = text[0] == "-" or text[-1] == "-" or (text[0], text[-1]) == ("(", ")")
    text = text[1:-1] if text[0] == "(" and negative else text[1:] if text[0] in "+-" else text.removesuffix("-")
    readings = {}
    for mark, pattern in _NUMBERS.items():
        if found := pattern.fullmatch(text):
            whole = found[1].translate(_UNGROUPED)
            decimals = found[2] or ""
            if len(decimals) > MAX_DECIMALS:
                decimals = decimals.rstrip("0")
            if (whole or decimals) and len(whole) <= MAX_WHOLE_DIGITS and len(decimals) <= MAX_DECIMALS:
                readings[mark] = Decimal(f"{'-' if negative else ''}{whole or 0}.{decimals}")
    return readings


def _day(year: str, month: str | int, day: str | None) -> date | None:
    number = int(year) + (2000 if len(year) == 2 else 0)
    try:
        made = date(number, int(month), int(day)) if day else Month(number, int(month), 1)
    except ValueError:
        return None
    return made if FIRST_YEAR <= number <= LAST_YEAR else None


def dates_in(text: str) -> dict[DateOrder, date]:
    """What `text` is with the day first and with the month first. A month alone comes back as a Month."""
    text = _TIME.sub("", " ".join(text.lower().split()))
    day: date | None = None
    if len(text) > 40 or not text.replace("ä", "").isascii():
        return {}
    if found := re.fullmatch(r"(\d{4})[-/.](\d\d?)(?:[-/.](\d\d?))?", text) or re.fullmatch(
        r"(\d{4})(\d\d)(\d\d)?", text
    ):
        day = _day(found[1], found[2], found[3])
    elif found := re.fullmatch(r"(\d\d?)\. ?(\d\d?)\. ?(\d{4}|\d\d)", text):
        day = _day(found[3], found[2], found[1])
    elif found := re.fullmatch(
        rf"(?:\w+day,? )?(\d\d?){_ORDINAL}[ /-]?(?:of )?({MONTH})\.?,?[ /-]?(\d{{4}}|\d\d)", text
    ):
        day = _day(found[3], MONTHS[found[2]], found[1])
    elif found := re.fullmatch(rf"(?:\w+day,? )?({MONTH})\.? (\d\d?){_ORDINAL},? (\d{{4}})", text):
        day = _day(found[3], MONTHS[found[1]], found[2])
    elif found := re.fullmatch(rf"({MONTH})\.?[ /-]?'?(\d{{4}}|\d\d)", text):
        day = _day(found[2], MONTHS[found[1]], None)
    elif found := re.fullmatch(r"(\d\d?)[-/.](\d{4})", text):
        day = _day(found[2], found[1], None)
    elif found := re.fullmatch(r"(\d\d?)[/-](\d\d?)[/-](\d{4}|\d\d)", text):
        both: dict[DateOrder, date | None] = {
            "dmy": _day(found[3], found[2], found[1]),
            "mdy": _day(found[3], found[1], found[2]),
        }
        return {order: reading for order, reading in both.items() if reading}
    return {"dmy": day, "mdy": day} if day else {}


def one_date(text: str) -> date | None:
    """The day that `text` means whatever the convention."""
    days = set(dates_in(text).values())
    return next(iter(days)) if len(days) == 1 and type(next(iter(days))) is date else None
