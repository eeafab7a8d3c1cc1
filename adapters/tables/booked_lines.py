"""Reads our own files of bookings back, as the evening or the command `bookings` wrote them."""

import csv
import io
import re
from dataclasses import fields
from datetime import date
from typing import Any

from pydantic import ValidationError

from adapters.files import File, text_of
from adapters.tables.sheets import check_lines
from adapters.tables.spreadsheet_text import unguarded
from adapters.text.spelling import one_date
from domain.calendar import FIRST_YEAR, LAST_YEAR
from domain.errors import Problems, refusal
from domain.events.bookings import BookingIssued
from domain.identifiers import LINE_ID, booking_id, number_of
from domain.positions.lines import NO_CASH
from domain.positions.recovery import BookedLine
from domain.rounding import EXACT

_DAY = re.compile(r"\d{4}-\d\d-\d\d")
_TEXTS = ("account", "company", "ref", "position_id")
_TERMS = ("strike", "version", "contract_size")
_NEEDED = ("id", "kind", "action", "series", "quantity", "cash", "posted_on", "new_contract_size")
_AS_WRITTEN = "Give the file as exdate wrote it"


def read_booked_lines(file: File) -> list[BookedLine]:
    problems = Problems()
    found: list[tuple[int, BookingIssued]] = []
    with problems.gather(file=file.name):
        check_lines(file)
        text = text_of(file, None, [])
        reader = csv.DictReader(io.StringIO(text), strict=True)
        try:
            for name in _NEEDED:
                if name not in (reader.fieldnames or ()):
                    raise refusal("the header lacks this column", _AS_WRITTEN, name, line=1, code="missing_column")
            for row in reader:
                with problems.gather(file=file.name, line=reader.line_num):
                    found.append((reader.line_num, _booking(row)))
        except csv.Error as error:
            raise refusal(f"this is no CSV ({error})", _AS_WRITTEN, line=reader.line_num, code="bad_line") from None
    problems.refuse_if_any()
    day = _day_of(file, [booking for _, booking in found])
    return [BookedLine(file.name, line, day, booking) for line, booking in found]


def _day_of(file: File, bookings: list[BookingIssued]) -> date:
    """That of the evening which wrote it, as its name or its folder's says. Failing that, its latest line's."""
    latest = max((booking.posted_on for booking in bookings), default=date.min)
    named = [one_date(day) for part in file.name.split("/")[-2:] for day in _DAY.findall(part)]
    return max(latest, named[-1] or latest) if named else latest


def _booking(row: dict[str, Any]) -> BookingIssued:
    if None in row or None in row.values():
        raise refusal("the row has more or fewer cells than the header", _AS_WRITTEN, code="bad_line")
    given = {name: (unguarded(text) if name in _TEXTS else text) or None for name, text in row.items()}
    own: dict[str, Any] = {field.name: given[field.name] for field in fields(BookingIssued) if field.name in given}
    terms: dict[str, Any] = {age: {name: given.get(f"{age}_{name}") for name in _TERMS} for age in ("old", "new")}
    terms["new"]["basket"] = _basket(given.get("new_basket"), given["new_contract_size"])
    try:
        booking = BookingIssued(**own, before=terms["old"], after=terms["new"], recovered=True)
    except ValidationError as error:
        first = error.errors()[0]
        field = "_".join(map(str, first["loc"])).replace("before_", "old_").replace("after_", "new_")
        raise refusal(first["msg"][:1].lower() + first["msg"][1:], _AS_WRITTEN, field, code="bad_line") from None
    _check(booking)
    return booking


def _basket(text: str | None, size: str | None) -> list[dict[str, Any]]:
    parts = (part.strip().partition(" ") for part in text.split(";")) if text else ()
    # A quantity whose digits do not end was cut off after ten decimals. One more digit gives the same text again.
    return [{"isin": isin, "shares_held": size, "new_shares": shares.replace("…", "1")} for shares, _, isin in parts]


def _check(booking: BookingIssued) -> None:
    wrong = {
        "id": not LINE_ID.fullmatch(booking.id)
        or booking_id(number_of(booking.id)) != booking.id
        or not number_of(booking.id),
        "action": not re.fullmatch(r"CA-[0-9]{4,9}", booking.action),
        "series": not re.fullmatch(r"\w{1,16}\.[0-9]{1,9}-[0-9]{1,9}", booking.series),
        "reverses": (booking.kind == "reversal") != bool(booking.reverses),
        "cash": booking.cash != EXACT.subtract(booking.close_out or NO_CASH, booking.equalisation or NO_CASH),
        "posted_on": not FIRST_YEAR <= booking.posted_on.year <= LAST_YEAR,
        "new_contract_size": booking.after.contract_size <= 0,
    }
    for field, is_wrong in wrong.items():
        if is_wrong:
            raise refusal("exdate has issued no line with this", _AS_WRITTEN, field, code="bad_line")
