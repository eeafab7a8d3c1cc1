"""Each day's evening under its own address: what all its runs did, what is still open, and its file of bookings."""

from datetime import date
from io import BytesIO
from itertools import islice
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

from fastapi import APIRouter, Request, Response
from starlette.exceptions import HTTPException

from adapters.desk import arguments
from adapters.evening.bookings import Caller, hand_over_lines
from adapters.evening.takeaway import bookings_file, report_and_evidence
from adapters.http.console.ledger import page_of_lines
from adapters.http.console.rendering import ROWS_PER_PAGE, PageNumber, at_moment, download, page, paged
from adapters.http.console.uploads import uploads_of
from adapters.http.pool import asking, writing
from domain.positions.hand_over import in_file_of, to_hand_over
from projections import file_index
from projections.answers import BookingRow
from projections.bookings import check_shows_accounts, rows_numbered
from projections.evening_report import report_of
from projections.fates import days_with_held_files, fate_rows
from projections.old_reports import old_report

router = APIRouter(include_in_schema=False)
_MOST_FILES = 500


@router.get("/evenings/{day}")
def stored_evening(request: Request, day: str, csv: str = "", number: PageNumber = 1) -> Response:
    today = arguments.day("day", day)
    request.state.day = str(today)
    if csv == "bookings":
        return download(csv, {csv: _lines_served(request, today)})
    with at_moment(request) as queries:
        queries.chosen_day = today
        books = queries.records
        files = queries.files(str(today))["files"]
        if csv:
            return download(csv, {"files": files})
        report = report_of(books, today)
        uploads = uploads_of(request).of(books, today)
        context: dict[str, Any] = {
            "today": today,
            "report": report,
            "old_report": old_report(books.views, today) if books.shows_accounts else None,
            "findings": queries.check()["findings"],
            "files": list(files),
            "most_files": _MOST_FILES,
            "lines": page_of_lines(books, report.lines, number) if books.shows_accounts else None,
            "earlier": file_index.nearest_day(books.views, "evening", today),
            "later": file_index.nearest_day(books.views, "evening", today, later=True),
            "kept_names": [file.name for file in uploads.files],
            "flags": [(name, value) for name, values in uploads.flags.items() for value in values],
        }
        return page(request, "stored_evening", queries, **context)


def _lines_served(request: Request, day: date) -> list[BookingRow]:
    """The day's file. A download by someone who may write hands its lines over, so that no later file has them."""
    with at_moment(request) as queries:
        check_shows_accounts(queries.records)
        is_own_wish = request.headers.get("sec-fetch-site") != "cross-site"
        hands_over = request.state.token.writes and is_own_wish and not queries.when.known_at
        if not hands_over or not to_hand_over(queries.records, day):
            return rows_numbered(queries.records, in_file_of(queries.records, day))
    with writing(request) as desk:
        return hand_over_lines(desk, day, Caller())


@router.get("/evenings/{day}/download")
def download_evening(request: Request, day: str) -> Response:
    today = arguments.day("day", day)
    with asking(request) as queries:
        check_shows_accounts(queries.records)
        if not file_index.commits_of(queries.records.views, today):
            raise HTTPException(404, f"Nothing was stored for {today}.")
        queries.chosen_day = today
        files = report_and_evidence(queries.book, today, queries.check()["findings"])
        keeps_lines = queries.records.first_day_with_positions() or queries.records.last_booking_number()
    if keeps_lines:
        files["bookings.csv"] = bookings_file(_lines_served(request, today))
    with ZipFile(packed_files := BytesIO(), "w", ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    headers = {"content-disposition": f'attachment; filename="exdate-evening-{today}.zip"'}
    return Response(packed_files.getvalue(), media_type="application/zip", headers=headers)


@router.get("/files")
def files(request: Request, held: bool = False, csv: str = "", number: PageNumber = 1) -> Response:
    with at_moment(request) as queries:
        if csv:
            return download(csv, {"files": queries.files(only_held=held)["files"]})
        findings = queries.open_findings()
        days = days_with_held_files(findings) if held else file_index.days_with_files(queries.records.views)
        rows = (row for row in fate_rows(queries.records, days[::-1], findings) if row["status"] == "held" or not held)
        return page(request, "files", queries, files=paged(list(islice(rows, number * ROWS_PER_PAGE + 1)), number))
