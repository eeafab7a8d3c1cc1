"""The evening on the console: drop all the files, see one preview, store it, and find it again under its day."""

import re
from collections.abc import Sequence
from threading import Lock
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse

from adapters.desk import arguments
from adapters.desk import requests as r
from adapters.evening.run import EveningRun, run_evening
from adapters.evening.steps import for_a_person, worth_a_line
from adapters.files import File
from adapters.http.bodies import validated
from adapters.http.console.dropped import columns_to_name
from adapters.http.console.forms import files_in, packed, pairs_in
from adapters.http.console.rendering import at_moment, business_day, page
from adapters.http.console.session import Fields, check_may_store, check_may_write, pop_field
from adapters.http.console.uploads import uploads_of
from adapters.http.pool import asking, writing
from domain.errors import Conflict, Problem, Refused

router = APIRouter(include_in_schema=False)

_LABELS = {
    "date": "Business day",
    "decimal": "Decimal mark",
    "date_order": "Order of dates",
    "complete": "Complete",
    "only_known": "Only the book's products",
    "column": "Your columns",
    "code": "Your product codes",
}
_FLAGS = ("decimal", "date_order", "encoding", "column", "code", "complete", "only_known")
_CHOICES = ("date", *_FLAGS)
_storing = Lock()  # The second click of a double click waits for the first.


@router.get("/evening")
def evening_page(request: Request, day: str = "") -> Response:
    return _preview_page(request, {"day": [day]})


@router.post("/evening")
def run(request: Request, fields: Fields) -> Response:
    """Even a preview needs a token that may write, because it holds the write lock."""
    doing = pop_field(fields, "do")
    expect = pop_field(fields, "expect")
    removed = pop_field(fields, "remove")
    check_may_write(request)
    if doing == "store":
        check_may_store(request, pop_field(fields, "form_token"))
    added = files_in("more", fields)
    fields["column"] = pairs_in("column", fields)
    fields["code"] = [pair for text in fields.get("code", []) for pair in re.split(r"[\s,;]+", str(text).strip())]
    # A file that is given again replaces the earlier one of its name.
    gone = {removed, *(file.name for file in added)}
    earlier = files_in("files", fields) + _of_earlier_runs(request, pop_field(fields, "again"))
    fields["files"] = [file for file in earlier if file.name not in gone] + added
    errors: list[Problem] = []
    if removed and not fields["files"]:
        return _preview_page(request, fields)
    try:
        if doing == "store" and expect:
            return _store(request, fields, expect)
    except Conflict as changed:
        errors += changed.problems
    except Refused as refused:
        return _preview_page(request, fields, errors=list(refused.problems))
    try:
        return _preview_page(request, fields, _run(request, fields, preview=True), errors)
    except Refused as refused:
        return _preview_page(request, fields, errors=list(refused.problems))


def _of_earlier_runs(request: Request, day: str) -> list[File]:
    with asking(request) as queries:
        return uploads_of(request).of(queries.records, arguments.day("day", day)).files if day else []


def _store(request: Request, fields: dict[str, list[Any]], expect: str) -> Response:
    day = arguments.day("date", str(fields.get("date", [""])[0]))
    with _storing:
        try:
            _run(request, fields, expect=expect)
        except Conflict:
            if _run(request, fields, preview=True).commits:  # Otherwise the first click has stored it.
                raise
        uploads_of(request).add(day, fields["files"], {name: fields[name] for name in _FLAGS if fields.get(name)})
    return RedirectResponse(f"/evenings/{day}", 303)


def _run(request: Request, fields: dict[str, list[Any]], **how: Any) -> EveningRun:
    """The files add to those of earlier runs. The lines are handed over only when their file is downloaded."""
    chosen = {name: fields[name] for name in ("files", *_CHOICES) if name in fields}
    given = validated(r.Evening, chosen, {"adds": True, **how})
    with writing(request) as desk:
        try:
            return run_evening(desk, given)
        except Refused as refused:
            if refused.problems[0].code != "day_needed" or not fields.get("day"):
                raise
        given.date = str(fields["day"][0])  # No file names its day, so it is the Desk's. The preview shows it.
        return run_evening(desk, given)


def _preview_page(
    request: Request, fields: dict[str, list[Any]], run: EveningRun | None = None, errors: Sequence[Problem] = ()
) -> Response:
    chosen = [(name, str(value)) for name in _CHOICES if name != "date" or not run for value in fields.get(name, ())]
    context: dict[str, Any] = {"evening": None, "errors": errors, "labels": _LABELS}
    if run:
        chosen.append(("date", run.answer["date"]))
        context |= _shown_of(run)
    files = fields.get("files", [])
    context |= {"names": [file.name for file in files], "kept": [("kept.files", packed(file)) for file in files]}
    with at_moment(request) as queries:
        today = business_day(request, queries, run.answer["date"] if run else str(fields.get("day", [""])[0]))
        queries.chosen_day = today
        context |= columns_to_name(queries.records, files, {name: fields[name] for name in _FLAGS if name in fields})
        status = (409 if run else 422) if errors else 200
        return page(request, "evening", queries, status, today=today, chosen=chosen, **context)


def _shown_of(run: EveningRun) -> dict[str, Any]:
    steps = run.answer["steps"]
    done = worth_a_line(run.answer["steps"])
    tasks = for_a_person(steps, run.answer["findings"])
    passed_over = [row for row in steps if (row["step"], row["status"]) == ("sort", "unchanged")]
    return {
        "evening": run.answer,
        "has_news": run.commits > 0,
        "warnings": run.answer["warnings"],
        "done": [row for row in done if row not in passed_over],
        "passed_over": passed_over,
        "tasks": [row for row in tasks if "code" not in row],
        "findings": [row for row in tasks if "code" in row],
    }
