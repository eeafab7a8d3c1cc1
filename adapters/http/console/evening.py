"""The evening on the console: drop all the files, see one preview, store it, and find it again under its day."""

from collections.abc import Sequence
from threading import Lock
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse

from adapters.desk import arguments
from adapters.desk import requests as r
from adapters.evening.report import FLAGS, files_kept, was_run
from adapters.evening.run import EveningRun, run_evening
from adapters.files import File
from adapters.http.bodies import validated
from adapters.http.console.desk import business_day
from adapters.http.console.evenings import shown_of
from adapters.http.console.forms import files_in, packed
from adapters.http.console.rendering import at_moment, page
from adapters.http.console.session import Fields, check_may_write, pop_field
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
}
_CHOICES = ("date", *FLAGS)
_storing = Lock()  # The second click of a double click waits for the first.


@router.get("/evening")
def evening_page(request: Request, day: str = "") -> Response:
    return _preview_page(request, {"day": [day]})


@router.post("/evening")
def run(request: Request, fields: Fields) -> Response:
    """Even a preview needs a token that may write, because it holds the write lock."""
    doing, expect, removed = pop_field(fields, "do"), pop_field(fields, "expect"), pop_field(fields, "remove")
    check_may_write(request, pop_field(fields, "form_token"))
    added = [each for each in fields.get("more", []) if isinstance(each, File)]
    # A file that is given again replaces the earlier one of its name.
    gone = {removed, *(each.name for each in added)}
    earlier = files_in("files", fields) + _kept_by_the_last_run(request, pop_field(fields, "again"))
    fields["files"], errors = [each for each in earlier if each.name not in gone] + added, list[Problem]()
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


def _kept_by_the_last_run(request: Request, day: str) -> list[File]:
    with asking(request) as queries:
        return files_kept(queries.records, arguments.day("day", day)) if day else []


def _store(request: Request, fields: dict[str, list[Any]], expect: str) -> Response:
    day = arguments.day("date", str(fields.get("date", [""])[0]))
    with _storing:
        try:
            _run(request, fields, expect=expect)
        except Conflict:
            with asking(request) as queries:
                if not was_run(queries.records, day, expect):
                    raise
    return RedirectResponse(f"/evenings/{day}", 303)


def _run(request: Request, fields: dict[str, list[Any]], **how: Any) -> EveningRun:
    given = validated(r.Evening, {name: fields[name] for name in ("files", *_CHOICES) if name in fields}, how)
    with writing(request) as desk:
        try:
            return run_evening(desk.book, desk.actor, given, keeps_files=True)
        except Refused as refused:
            if refused.problems[0].code != "day_needed" or not fields.get("day"):
                raise
        given.date = str(fields["day"][0])  # No file names its day, so it is the Desk's. The preview shows it.
        return run_evening(desk.book, desk.actor, given, keeps_files=True)


def _preview_page(
    request: Request, fields: dict[str, list[Any]], run: EveningRun | None = None, errors: Sequence[Problem] = ()
) -> Response:
    chosen = [(name, str(each)) for name in _CHOICES if name != "date" or not run for each in fields.get(name, ())]
    context: dict[str, Any] = {"evening": None, "errors": errors, "labels": _LABELS}
    if run:
        chosen.append(("date", run.answer["date"]))
        context |= shown_of(run.answer, run.report) | {"has_news": run.commits > 0}
    files = fields.get("files", [])
    context |= {"names": [each.name for each in files], "kept": [("kept.files", packed(each)) for each in files]}
    with at_moment(request) as queries:
        today = business_day(queries, run.answer["date"] if run else str(fields.get("day", [""])[0]))
        queries.chosen_day = today
        status = (409 if run else 422) if errors else 200
        return page(request, "evening", queries, status, today=today, chosen=chosen, **context)
