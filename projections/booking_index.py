"""The index of booking lines and of the days with positions: its rows, and the lookups in it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from functools import reduce
from itertools import islice

from domain.aggregate import Fact
from domain.events.bookings import BookingIssued
from domain.identifiers import booking_id, number_of
from domain.money import plain
from domain.rounding import EXACT
from projections.rows import iso
from projections.tables import Row
from projections.views import Views, day_of

_AT_ONCE = 2000
OF_EARLIER_RELEASES = "old"


def tags(action: str | None, account: str | None, posted_on: date | None) -> list[str]:
    """Of those that are given, with the one that fewest lines have first."""
    named = {"account": account, "day": posted_on, "action": action}
    return [*(f"{name}:{value}" for name, value in named.items() if value), ""]


def rows_of(facts: Sequence[Fact], commit: int, first_position: int) -> Iterator[Row]:
    for position, (_, _, line) in enumerate(facts, first_position):
        if isinstance(line, BookingIssued):
            old = [OF_EARLIER_RELEASES] if line.expiry is None and not line.recovered else []
            reversing = [f"reverses:{line.reverses}"] if line.reverses else []
            for tag in (*tags(line.action, line.account, line.posted_on), *old, *reversing):
                yield tag, number_of(line.id), commit, position


def cash_rows_of(facts: Sequence[Fact], commit: int) -> Iterator[Row]:
    """Lines that are summed together go into the same day's file. Recovered ones may each be of another."""
    groups: dict[tuple[object, ...], list[BookingIssued]] = defaultdict(list)
    for _, _, line in facts:
        if isinstance(line, BookingIssued):
            groups[line.posted_on, line.currency, line.recovered and line.id].append(line)
    for lines in groups.values():
        last = lines[-1]
        cash = reduce(EXACT.add, (line.cash for line in lines))
        for tag in tags(last.action, None, last.posted_on):
            yield tag, number_of(last.id), commit, last.currency, len(lines), plain(cash)


def cash_by_currency(views: Views, tag: str = "", among: Sequence[int] | None = None) -> dict[str, str]:
    """Of the lines with this tag, or of the lines of one day's file, whose numbers are `among` in order."""
    if among is not None and not among:
        return {}
    bounds = (among[0], among[-1]) if among else (0, 2**62)
    query = "SELECT number, currency, cash FROM exdate_cash WHERE tag = ? AND number BETWEEN ? AND ? AND commit_no <= ?"
    rows = views.sql.rows(query, tag, *bounds, views.commit)
    wanted = set(among or ())
    return summed((currency, cash) for number, currency, cash in rows if among is None or number in wanted)


def summed(amounts: Iterable[tuple[str, str]]) -> dict[str, str]:
    """Of pairs of currency and amount."""
    totals: dict[str, Decimal] = {}
    for currency, cash in amounts:
        totals[currency] = EXACT.add(totals.get(currency, 0), Decimal(cash))
    return {currency: plain(totals[currency]) for currency in sorted(totals)}


def reversals_of(views: Views, lines: Iterable[str]) -> dict[str, str]:
    """The id of each line's reversal, by its own."""
    query = "SELECT tag, number FROM exdate_bookings WHERE tag = ANY(?) AND commit_no <= ?"
    rows = views.sql.rows(query, [f"reverses:{line}" for line in lines], views.commit)
    return {tag.removeprefix("reverses:"): booking_id(number) for tag, number in rows}


def positions(views: Views, tag: str, after: int = 0) -> Iterator[list[int]]:
    """Where the lines with this tag stand in the log, in the order of their numbers."""
    query = (
        "SELECT number, position FROM exdate_bookings WHERE tag = ? AND number > ? AND commit_no <= ? "
        "ORDER BY 1 LIMIT ?"
    )
    while rows := views.sql.rows(query, tag, after, views.commit, _AT_ONCE):
        yield [position for _, position in rows]
        after = rows[-1][0]


def numbers(views: Views, tag: str, until: int | None = None) -> list[int]:
    query = "SELECT number FROM exdate_bookings WHERE tag = ? AND number <= ? AND commit_no <= ? ORDER BY 1"
    return [number for (number,) in views.sql.rows(query, tag, 2**62 if until is None else until, views.commit)]


def count(views: Views, tag: str) -> int:
    """Of the lines of an action, of a day, or of all."""
    query = "SELECT coalesce(sum(lines), 0) FROM exdate_cash WHERE tag = ? AND commit_no <= ?"
    return int(views.sql.rows(query, tag, views.commit)[0][0])


def some_numbers(views: Views, tag: str, skipped: int, most: int) -> list[int]:
    query = "SELECT number FROM exdate_bookings WHERE tag = ? AND commit_no <= ? ORDER BY 1 LIMIT ? OFFSET ?"
    return [number for (number,) in views.sql.rows(query, tag, views.commit, most, skipped)]


def posted_after(views: Views, day: date) -> list[int]:
    query = "SELECT number FROM exdate_bookings WHERE tag > ? AND tag < 'day;' AND commit_no <= ?"
    return [number for (number,) in views.sql.rows(query, f"day:{day}", views.commit)]


def positions_of(views: Views, numbers: Iterable[int]) -> Iterator[list[int]]:
    """Where the lines with these numbers stand in the log."""
    query = "SELECT position FROM exdate_bookings WHERE tag = '' AND number = ANY(?) AND commit_no <= ? ORDER BY number"
    remaining = iter(sorted(numbers))
    while some := list(islice(remaining, _AT_ONCE)):
        yield [position for (position,) in views.sql.rows(query, some, views.commit)]


def last_number(views: Views, tag: str = "") -> int:
    query = "SELECT number FROM exdate_bookings WHERE tag = ? AND commit_no <= ? ORDER BY number DESC LIMIT 1"
    return next((number for (number,) in views.sql.rows(query, tag, views.commit)), 0)


def day_with_positions_before(views: Views, day: date) -> date | None:
    query = "SELECT day FROM exdate_positions WHERE day < ? AND commit_no <= ? AND files > 0 ORDER BY day DESC LIMIT 1"
    return next((day_of(found) for (found,) in views.sql.rows(query, iso(day), views.commit)), None)


def first_day_with_positions(views: Views) -> date | None:
    """A day whose files were all withdrawn does not count."""
    query = (
        "SELECT day FROM exdate_positions AS own WHERE commit_no <= ? AND files > 0 AND NOT EXISTS (SELECT 1 FROM "
        "exdate_positions WHERE day = own.day AND commit_no > own.commit_no AND commit_no <= ?) ORDER BY day LIMIT 1"
    )
    return next((day_of(day) for (day,) in views.sql.rows(query, views.commit, views.commit)), None)
