"""Finds the days that a file's name or title gives. A time or a serial number beside them is passed over."""

import re
from collections.abc import Iterable, Iterator
from datetime import date

from adapters.text.spelling import MONTH, dates_in, one_date
from domain.calendar import DAY

_STALE_WITHIN = 30 * DAY  # An older date is more likely that of a template or an account.
_YEAR = r"20\d\d"
_ALL_DIGITS = [
    (re.compile(rf"(?<!\d)(?P<y>{_YEAR})[-_./ ]?(?P<m>\d\d)[-_./ ]?(?P<d>\d\d)(?:\d{{4}}|\d{{6}})?(?!\d)"), ("md",)),
    (re.compile(rf"(?<!\d)(?P<d>\d\d?)\. ?(?P<m>\d\d?)\. ?(?P<y>{_YEAR}|\d\d)(?!\d)"), ("md",)),
    (re.compile(rf"(?<!\d)(?P<d>\d\d?)[-_/](?P<m>\d\d?)[-_/](?P<y>{_YEAR}|\d\d)(?!\d)"), ("md", "dm")),
    (re.compile(rf"(?<!\d)(?P<d>\d\d)(?P<m>\d\d)(?P<y>{_YEAR})(?!\d)"), ("md", "dm")),
]
_SIX_DIGITS = re.compile(r"(?<!\d)(\d\d)(\d\d)(\d\d)(?!\d)")
_WITH_MONTH = re.compile(
    rf"(?i)(?<!\d)\d\d?(?:st|nd|rd|th|\.)?[ _-]?{MONTH}\.?,?[ _-]?(?:{_YEAR}|\d\d)(?!\d)|{MONTH}\.? \d\d?,? {_YEAR}"
)


def earlier_day_named(texts: Iterable[str], day: date) -> date | None:
    """The latest date in these texts, if it lies shortly before `day`."""
    named = [_meant(readings, day) for text in texts for readings in _dates_in(text[:1000], day) if readings]
    latest = max(named, default=None)
    return latest if latest and day - _STALE_WITHIN <= latest < day else None


def _meant(readings: set[date], day: date) -> date:
    """Of the ways to read 02/03/2026, the nearest."""
    return min(readings, key=lambda reading: abs(reading - day))


def _dates_in(text: str, near: date) -> Iterator[set[date]]:
    for found in _WITH_MONTH.finditer(text):
        yield set(dates_in(found[0].replace("_", " ")).values())
    for pattern, orders in _ALL_DIGITS:
        for found in pattern.finditer(text):
            yield _days(*((found["y"], found[order[0]], found[order[1]]) for order in orders))
        text = pattern.sub(" ", text)
    for first, second, third in _SIX_DIGITS.findall(text):
        # Six digits are more often a time or an account, so they count only as a day nearby.
        days = _days((first, second, third), (third, second, first))
        yield {day for day in days if abs(day - near) <= _STALE_WITHIN}


def _days(*spellings: tuple[str, str, str]) -> set[date]:
    return {day for year, month, of_month in spellings if (day := one_date(f"20{year[-2:]}-{month}-{of_month}"))}
