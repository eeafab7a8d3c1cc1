"""The index of booking lines and of the days with positions: its rows, and the lookups in it."""

from collections.abc import Iterator, Sequence
from datetime import date

from domain.aggregate import Fact
from domain.events.bookings import BookingIssued
from domain.identifiers import number_of
from projections.tables import Row
from projections.views import Views, day_of

_AT_ONCE = 2000


def tags(action: str | None, account: str | None, posted_on: date | None) -> list[str]:
    """Of those that are given, with the one that fewest lines have first."""
    named = {"account": account, "day": posted_on, "action": action}
    return [*(f"{name}:{value}" for name, value in named.items() if value), ""]


def rows_of(facts: Sequence[Fact], commit: int, first_position: int) -> Iterator[Row]:
    for position, (_, _, line) in enumerate(facts, first_position):
        assert isinstance(line, BookingIssued)
        for tag in tags(line.action, line.account, line.posted_on):
            yield tag, number_of(line.id), commit, position


def positions(views: Views, tag: str, after: int = 0) -> Iterator[list[int]]:
    """Where the lines with this tag stand in the log, in the order of their numbers."""
    query = (
        "SELECT number, position FROM exdate_bookings WHERE tag = ? AND number > ? AND commit_no <= ? "
        "ORDER BY 1 LIMIT ?"
    )
    while rows := views.sql.rows(query, tag, after, views.commit, _AT_ONCE):
        yield [position for _, position in rows]
        after = rows[-1][0]


def last_number(views: Views) -> int:
    query = "SELECT number FROM exdate_bookings WHERE tag = '' AND commit_no <= ? ORDER BY number DESC LIMIT 1"
    return next((number for (number,) in views.sql.rows(query, views.commit)), 0)


def first_day_with_positions(views: Views) -> date | None:
    """A day whose files were all withdrawn does not count."""
    query = (
        "SELECT day FROM exdate_positions AS own WHERE commit_no <= ? AND files > 0 AND NOT EXISTS (SELECT 1 FROM "
        "exdate_positions WHERE day = own.day AND commit_no > own.commit_no AND commit_no <= ?) ORDER BY day LIMIT 1"
    )
    return next((day_of(day) for (day,) in views.sql.rows(query, views.commit, views.commit)), None)
