"""Parses the values of flags and parameters."""

import re
from collections.abc import Callable
from datetime import UTC, date, datetime, time
from typing import TypeVar

from adapters.files import one_line, printable
from adapters.text.spelling import one_date
from domain.errors import Problems, quoted, refusal
from domain.remedies import ASKED, Advice, giving
from domain.warnings import warning

T = TypeVar("T")
MAX_REASON = 1000


def parsed(field: str, parse: Callable[[str], T], text: str) -> T:
    """Any refusal names `field`."""
    problems = Problems()
    with problems.gather(field):
        return parse(text)
    problems.refuse_if_any()
    raise AssertionError("unreachable")


def day(field: str, text: str) -> date:
    if found := one_date(text):
        return found
    raise refusal(
        f"{quoted(text)} is not a date from 1990 to 2199, or could be read in two ways",
        "Write it like 2026-12-18",
        field,
        code="bad_date",
    )


def name(text: str) -> str:
    """Something to look up. It may be anything, as long as a database can take it."""
    return printable(text.strip()[:200])


def words(field: str, text: str | None, limit: int = MAX_REASON) -> str:
    if given := parsed(field, lambda given: one_line(" ".join(given.split()), limit), text or ""):
        return given
    raise refusal(
        "this is needed for the audit trail", Advice("Give it", giving(**{field: ASKED})), field, code="text_needed"
    )


def head(field: str, text: str) -> str:
    if re.fullmatch(r"[0-9a-f]{16,64}", digits := text.strip().lower()):
        return digits
    remedy = "Give the 64 hexadecimal digits that a verification printed, or the 16 that the console shows"
    raise refusal("this is not a head", remedy, field, code="bad_head")


def commit_or_time(field: str, text: str, warnings: list[str], day_means: time = time.max) -> int | datetime:
    """A day alone means its end, and a time without a zone is UTC.

    A time as the console shows it, 2026-12-18 19:00:00 UTC, means the end of that second, so it finds its commit.
    """
    text = text.strip()
    if shown := re.fullmatch(r"\(?(\d{4}-\d\d-\d\d)\s+(\d\d:\d\d)(:\d\d)?\s*UTC\)?\.?", text, re.IGNORECASE):
        seconds = f"{shown[3]}.{day_means.microsecond:06}" if shown[3] else ""
        text = f"{shown[1]}T{shown[2]}{seconds}Z"
    if re.fullmatch(r"[0-9]{1,9}", text):
        return int(text)
    try:
        # In a URL, the + of a zone arrives as a space.
        moment = datetime.fromisoformat(re.sub(r"(:\d\d(?:\.\d+)?) (\d\d:\d\d)$", r"\1+\2", text[:60]))
        moment = datetime.combine(moment, day_means) if len(text) == len("2026-12-18") else moment
        in_utc = moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        remedy = "Give a commit's number, or a time like 2026-12-18T19:00+01:00"
        raise refusal(f"{quoted(text)} is neither a commit nor a time", remedy, field, code="bad_moment") from None
    if not moment.tzinfo:
        warnings.append(
            warning("no_time_zone", f"{text} names no time zone and was read as {in_utc:%Y-%m-%d %H:%M:%S} UTC.")
        )
    return in_utc
