"""The evening on the console: drop all the files, see one preview, and confirm it."""

from io import BytesIO
from typing import Any, NamedTuple
from zipfile import ZIP_DEFLATED, ZipFile

from fastapi import APIRouter, Request, Response

from adapters.desk import requests as r
from adapters.evening.run import Evening, run_evening
from adapters.evening.steps import EveningStep, for_a_person, worth_a_line
from adapters.files import File
from adapters.http.bodies import validated
from adapters.http.console.desk import business_day
from adapters.http.console.forms import files_in, packed
from adapters.http.console.rendering import at_moment, page
from adapters.http.console.session import Fields, check_may_write, taken
from adapters.http.pool import writing
from domain.errors import Conflict, Problem, Refused
from domain.remedies import ASKED, Step

router = APIRouter(include_in_schema=False)
_CHOICES = ("date", "complete", "only_known", "decimal", "date_order", "encoding")
_FILE_FIELDS = {Step.ANNOUNCE: "file", Step.APPLY: "result", Step.IMPORT: "files", Step.RECONCILE: "files"}


class Button(NamedTuple):
    """Opens a step's form, with its files and its fields filled in."""

    step: Step
    sent: list[tuple[str, str]]


@router.get("/evening")
def evening_page(request: Request, day: str = "") -> Response:
    return _page(request, {"day": [day]})


@router.post("/evening")
def run(request: Request, fields: Fields) -> Response:
    """Even a preview needs a token that may write, because it holds the write lock."""
    doing, expect = taken(fields, "do"), taken(fields, "expect")
    check_may_write(request, taken(fields, "form_token"))
    added = [each for each in fields.get("more", []) if isinstance(each, File)]
    # A file that is given again replaces the earlier one of its name.
    kept = [each for each in files_in("files", fields) if each.name not in {new.name for new in added}]
    fields["files"], errors = kept + added, list[Problem]()
    try:
        if doing == "download":
            return _download(_run(request, fields, preview=True, with_takeaway=True))
        if doing == "store" and expect:
            return _page(request, fields, _run(request, fields, expect=expect), is_stored=True)
    except Conflict as changed:
        errors += changed.problems
    except Refused as refused:
        return _page(request, fields, errors=list(refused.problems))
    try:
        return _page(request, fields, _run(request, fields, preview=True), errors=errors)
    except Refused as refused:
        return _page(request, fields, errors=list(refused.problems))


def _run(request: Request, fields: dict[str, list[Any]], with_takeaway: bool = False, **how: Any) -> Evening:
    given = validated(r.Evening, {name: fields[name] for name in ("files", *_CHOICES) if name in fields}, how)
    with writing(request) as desk:
        try:
            return run_evening(desk.book, desk.actor, given, with_takeaway=with_takeaway)
        except Refused as refused:
            if refused.problems[0].code != "day_needed" or not fields.get("day"):
                raise
        given.date = str(fields["day"][0])  # No file names its day, so it is the Desk's. The preview shows it.
        return run_evening(desk.book, desk.actor, given, with_takeaway=with_takeaway)


def _download(evening: Evening) -> Response:
    with ZipFile(packed_files := BytesIO(), "w", ZIP_DEFLATED) as archive:
        for name, data in evening.takeaway.items():
            archive.writestr(name, data)
    headers = {"content-disposition": f'attachment; filename="exdate-evening-{evening.answer["date"]}.zip"'}
    return Response(packed_files.getvalue(), media_type="application/zip", headers=headers)


def _button(step: EveningStep, choices: list[tuple[str, str]]) -> Button | None:
    if not step.remedy or not step.remedy.step:
        return None
    target, sent = step.remedy.step, list[tuple[str, str]]()
    for name, value in r.fields_of(step.remedy).items():
        if name != _FILE_FIELDS.get(target) and name != "propose" and value not in (ASKED, False):
            values = value if isinstance(value, list) else ["true" if value is True else value]
            # A value that is only a hint of its form is left for the person.
            sent += [(name, each) for each in values if name != "set" or each.startswith("ex_date=2")]
    is_about_another_file = "FILE" in step.remedy.subjects
    files = () if is_about_another_file or target not in _FILE_FIELDS else step.files
    sent += [(f"kept.{_FILE_FIELDS[target]}", packed(each)) for each in files]
    conventions = [pair for pair in choices if pair[0] in r.WithTables.model_fields]
    return Button(target, sent + conventions + [("do", "preview" if files else "form")])


def _page(
    request: Request,
    fields: dict[str, list[Any]],
    evening: Evening | None = None,
    errors: list[Problem] | None = None,
    is_stored: bool = False,
) -> Response:
    chosen = {name: str(fields[name][0]) for name in _CHOICES if name in fields}
    chosen |= {"date": evening.answer["date"]} if evening else {}
    context: dict[str, Any] = {"evening": None, "errors": errors or [], "is_stored": is_stored, "chosen": chosen}
    if evening:
        waiting = [each for each in evening.steps if each.status in ("needs_person", "proposed")]
        context |= {
            "evening": evening.answer,
            "warnings": evening.answer["warnings"],
            "done": worth_a_line(evening.answer),
            "tasks": [(each, _button(each, list(chosen.items()))) for each in waiting],
            "findings": [row for row in for_a_person(evening.answer) if "code" in row],
            "has_news": evening.commits > 0,
        }
    files = fields.get("files", [])
    context |= {"names": [each.name for each in files], "kept": [("kept.files", packed(each)) for each in files]}
    with at_moment(request) as queries:
        today = business_day(queries, chosen["date"] if evening else str(fields.get("day", [""])[0]))
        queries.chosen_day = today
        return page(request, "evening", queries, (409 if evening else 422) if errors else 200, today=today, **context)
