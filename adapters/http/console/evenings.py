"""Each day's evening under its own address: the report of its last run, what is still open, and its bookings."""

from datetime import date
from io import BytesIO
from itertools import islice
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

from fastapi import APIRouter, Request, Response
from starlette.exceptions import HTTPException

from adapters.desk import arguments
from adapters.desk import requests as r
from adapters.evening.report import Report, files_kept, last_run
from adapters.evening.run import answer_of
from adapters.evening.sorting import Sorted, sort
from adapters.evening.steps import EveningStep, for_a_person, worth_a_line
from adapters.evening.takeaway import bookings_file, report_and_evidence
from adapters.http.bodies import validated
from adapters.http.console.rendering import ROWS_PER_PAGE, PageNumber, at_moment, download, page, paged
from adapters.http.pool import asking
from adapters.tables.spreadsheet_text import cell_text
from adapters.text.spelling import one_date
from domain.remedies import ASKED, Step
from infra.stored_books import StoredBooks
from projections.answers import EveningAnswer
from projections.bookings import booking_rows, cash_by_currency, check_shows_accounts, unbooked
from projections.evenings import days_around

router = APIRouter(include_in_schema=False)

FILE_FIELDS = {Step.ANNOUNCE: "file", Step.APPLY: "result", Step.IMPORT: "files", Step.RECONCILE: "files"}


def shown_of(answer: EveningAnswer, report: Report) -> dict[str, Any]:
    """What a preview and a stored evening both show."""
    waiting = [each for each in report.steps if each.status in ("needs_person", "proposed")]
    return {
        "evening": answer,
        "warnings": answer["warnings"],
        "done": worth_a_line(answer),
        "passed_over": [row for row in answer["steps"] if (row["step"], row["status"]) == ("sort", "unchanged")],
        "tasks": [(each, _form_for(each, report)) for each in waiting],
        "findings": [row for row in for_a_person(answer) if "code" in row],
    }


def _form_for(step: EveningStep, report: Report) -> dict[str, Any] | None:
    """The fields of the form that takes this step on, with the evening's files."""
    if not step.remedy or not step.remedy.step:
        return None
    target, fields = step.remedy.step, dict[str, Any]()
    for name, value in r.fields_of(step.remedy).items():
        if name not in (*FILE_FIELDS.values(), "fair_values", "propose") and value not in (ASKED, False):
            # A value that is only a hint of its form is left for the person.
            fields[name] = [each for each in value if each.startswith("ex_date=2")] if name == "set" else value
    if step.files and target in FILE_FIELDS and "FILE" not in step.remedy.subjects:
        fields |= {"evening": str(report.day), "kept": [each.name for each in step.files], "do": "preview"}
    return fields


def with_the_evenings_files(books: StoredBooks, step: Step, sent: dict[str, list[Any]]) -> dict[str, list[Any]]:
    """Adds the files that a link names. To catch up, or to import a day again, they are that day's series."""
    is_again = step == Step.IMPORT and ("catch_up" in sent or "set_aside" in sent)
    given = sent.get("evening") or (sent.get("date") if is_again else None)
    day = one_date(given[0]) if given else None
    if not day or step not in FILE_FIELDS or not (report := last_run(books, day)):
        return sent
    flags = {name: value if isinstance(value, list) else [cell_text(value)] for name, value in report.flags.items()}
    conventions = validated(r.WithTables, {n: flags[n] for n in flags if n in r.WithTables.model_fields}).conventions()
    found = _files_wanted(sort(files_kept(books, day), conventions, books.calendar()), sent.get("kept"), day)
    if any(each.is_whole for each in found):
        flags["complete"] = ["true"]
    return flags | sent | _by_field(step, found) if found else {name: sent[name] for name in sent if name != "do"}


def _files_wanted(kept: list[Sorted], names: list[str] | None, day: date) -> list[Sorted]:
    if names is not None:
        return [each for each in kept if each.file.name in names]
    series = [each for each in kept if each.kind == "series" and each.day in (None, day)]
    return [each for each in series if each.is_whole][:1] or series


def _by_field(step: Step, found: list[Sorted]) -> dict[str, list[Any]]:
    values = [each.file for each in found if each.kind == "fair values"]
    others = [each.file for each in found if each.kind != "fair values"]
    return {FILE_FIELDS[step]: others, "fair_values": values[:1], "more_fair_values": values[1:]}


@router.get("/evenings/{day}")
def stored_evening(request: Request, day: str, csv: str = "", number: PageNumber = 1) -> Response:
    today = arguments.day("day", day)
    request.state.day = str(today)
    with at_moment(request) as queries:
        queries.chosen_day, books = today, queries.records
        if csv:
            return download(csv, {"bookings": booking_rows(books, posted_on=today)})
        report = last_run(books, today)
        shown = report or Report(today, books.number, "", "", [], [], [], {})
        answer = answer_of(queries.book, shown, queries.when.known_at)
        earlier, later = days_around(books.views, today)
        context: dict[str, Any] = shown_of(answer, shown) | {
            "report": report,
            "lines": paged(answer["bookings"], number),
            "unbooked": unbooked(books, today) if books.shows_accounts else [],
            "kept_names": [each.name for each in files_kept(books, today)],
        }
        return page(request, "stored_evening", queries, today=today, earlier=earlier, later=later, **context)


@router.get("/evenings/{day}/download")
def download_evening(request: Request, day: str) -> Response:
    today = arguments.day("day", day)
    with asking(request) as queries:
        check_shows_accounts(queries.records)
        if not (report := last_run(queries.records, today)):
            raise HTTPException(404, f"No evening has been run for {today}.")
        files = report_and_evidence(queries.book, answer_of(queries.book, report))
        if (lines := bookings_file(queries.records, today)) is not None:
            files["bookings.csv"] = lines
    with ZipFile(packed_files := BytesIO(), "w", ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    headers = {"content-disposition": f'attachment; filename="exdate-evening-{today}.zip"'}
    return Response(packed_files.getvalue(), media_type="application/zip", headers=headers)


@router.get("/bookings")
def bookings(
    request: Request, account: str = "", action: str = "", posted_on: str = "", csv: str = "", number: PageNumber = 1
) -> Response:
    """The account is in the query, because the service logs each request's path."""
    with at_moment(request) as queries:
        rows = queries.bookings(action or None, account or None, posted_on or None)["bookings"]
        if csv:
            return download(csv, {"bookings": rows})
        if account or action or posted_on:
            lines = list(rows)
            return page(request, "bookings", queries, lines=paged(lines, number), totals=cash_by_currency(lines))
        first = list(islice(rows, number * ROWS_PER_PAGE + 1))
        return page(request, "bookings", queries, lines=paged(first, number), totals={})
