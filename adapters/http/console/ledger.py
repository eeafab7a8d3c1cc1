"""The console's pages of booking lines."""

from collections.abc import Sequence
from typing import Any

from fastapi import APIRouter, Request, Response

from adapters.desk import arguments
from adapters.http.console.rendering import PageNumber, at_moment, download, page, paged
from domain.errors import Refused
from infra.stored_books import StoredBooks
from projections import booking_index
from projections.bookings import check_shows_accounts, rows_numbered

router = APIRouter(include_in_schema=False)


def page_of_lines(books: StoredBooks, numbers: Sequence[int], number: int) -> dict[str, Any]:
    """Reads only the lines of one page."""
    shown = paged(numbers, number)
    return _with_reversals(books, shown | {"rows": rows_numbered(books, shown["rows"])})


def _with_reversals(books: StoredBooks, shown: dict[str, Any]) -> dict[str, Any]:
    return shown | {"reversed_by": booking_index.reversals_of(books.views, (row["id"] for row in shown["rows"]))}


@router.get("/bookings")
def bookings(
    request: Request, account: str = "", action: str = "", posted_on: str = "", csv: str = "", number: PageNumber = 1
) -> Response:
    """The account is in the query, because the service logs each request's path."""
    with at_moment(request) as queries:
        books = queries.records
        check_shows_accounts(books)
        try:
            rows = queries.bookings(action or None, account or None, posted_on or None)["bookings"]
        except Refused as refused:
            if csv:
                raise
            return page(request, "bookings", queries, 422, lines=None, totals={}, errors=refused.problems)
        if csv:
            return download(csv, {"bookings": rows})
        if account or (action and posted_on) or queries.when.as_of:
            found = list(rows)
            lines = _with_reversals(books, paged(found, number))
            totals = booking_index.summed((row["currency"], row["cash"]) for row in found)
        else:
            day = arguments.day("posted_on", posted_on) if posted_on else None
            tag = booking_index.tags(arguments.name(action).upper(), None, day)[0]
            lines = _page_of_tagged(books, tag, number)
            totals = booking_index.cash_by_currency(books.views, tag) if tag else {}
        return page(request, "bookings", queries, lines=lines, totals=totals)


def _page_of_tagged(books: StoredBooks, tag: str, number: int) -> dict[str, Any]:
    shown = paged(range(booking_index.count(books.views, tag)), number)
    numbers = booking_index.some_numbers(books.views, tag, shown["rows"].start, len(shown["rows"]))
    return _with_reversals(books, shown | {"rows": rows_numbered(books, numbers)})


@router.get("/bookings/{line}")
def booking(request: Request, line: str) -> Response:
    with at_moment(request) as queries:
        return page(request, "booking", queries, line=queries.explain_line(line))
