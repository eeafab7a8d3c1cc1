"""Every write goes the same way: its form, a preview, and then the button, which is bound to that preview."""

from collections.abc import Sequence
from contextlib import suppress
from secrets import token_hex
from typing import Any
from urllib.parse import quote, urlencode

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import RedirectResponse

from adapters.desk import arguments
from adapters.desk.columns import findings
from adapters.desk.commands import rebuild_views
from adapters.desk.controls import Rehearsal, is_still_valid, rehearse
from adapters.desk.queries import Queries
from adapters.desk.requests import WRITES
from adapters.evening.notices import action_to_replace
from adapters.evening.sorting import check_count
from adapters.files import File
from adapters.http.console import dropped, evening
from adapters.http.console.forms import FILES, Form, files_in, packed, pairs_in
from adapters.http.console.rendering import at_moment, business_day, download, page
from adapters.http.console.session import Fields, check_may_store, pop_field
from adapters.http.console.uploads import with_the_evenings_files
from adapters.http.console.words import labels_of
from adapters.http.pool import writing
from adapters.tables.conventions import Conventions
from domain.errors import Conflict, Forbidden, Problem, Refused
from domain.remedies import Step
from projections.controls import proposal_row

router = APIRouter(include_in_schema=False)
_DECISIONS = (Step.APPROVE, Step.REJECT)


def _step(name: str) -> Step:
    if name not in WRITES:
        raise HTTPException(404, "There is no such step.")
    return Step(name)


@router.get("/drop")
def drop_page(request: Request, day: str = "") -> Response:
    with at_moment(request) as queries:
        return page(request, "drop", queries, today=business_day(request, queries, day))


@router.post("/drop")
def drop(request: Request, fields: Fields) -> Response:
    """Also takes the files again once their columns are named, since only that may show what they are."""
    text = pop_field(fields, "text")
    files = files_in("files", fields)
    if not files and text:
        files = [File("pasted text", text.encode(errors="replace"))]
    fields["column"] = pairs_in("column", fields)
    with at_moment(request) as queries:
        today = business_day(request, queries, pop_field(fields, "day") or request.query_params.get("day", ""))
        if not files:
            blank = Problem("there is no file", "Choose one, or paste its text", code="blank")
            return page(request, "drop", queries, 422, today=today, errors=[blank])
        check_count(len(files))
        conventions = Conventions()
        with suppress(Refused):  # The step's page names the cause.
            conventions = dropped.conventions_in(queries.records, fields)
        if chosen := dropped.step_for(queries, files, today, conventions):
            step, own = chosen
            typed = {name: given for name, given in fields.items() if name not in ("files", "kept.files")}
            form = Form(step, own | typed)
            return _step_page(request, queries, form, "" if "positions" in own else "preview", is_dropped=True)
    return evening.run(request, fields | {"day": [str(today)]})


@router.get("/do/{name}")
def step_page(request: Request, name: str) -> Response:
    sent = {key: list[Any](request.query_params.getlist(key)) for key in request.query_params}
    if _step(name) in _DECISIONS:
        return RedirectResponse(f"/proposals/{quote(pop_field(sent, 'proposal'), safe='')}", 303)
    with at_moment(request) as queries:
        sent = with_the_evenings_files(request, queries.records, _step(name), sent)
        return _step_page(request, queries, Form(_step(name), sent), pop_field(sent, "do"))


@router.post("/do/rebuild")
def rebuild(request: Request, fields: Fields) -> Response:
    check_may_store(request, pop_field(fields, "form_token"))
    with writing(request) as desk:
        rebuild_views(desk.book)
    return RedirectResponse("/book?rebuilt=1", 303)


@router.post("/do/{name}")
def step(request: Request, name: str, fields: Fields) -> Response:
    doing = pop_field(fields, "do")
    given_token = pop_field(fields, "form_token")
    table = pop_field(fields, "csv")
    form = Form(_step(name), fields | ({"propose": ["true"]} if doing == "propose" else {}))
    errors: list[Problem] = []
    if doing in ("store", "propose"):
        check_may_store(request, given_token)
        try:
            return _store(request, form)
        except Refused as refused:
            errors += refused.problems
    with at_moment(request) as queries:
        if form.step in _DECISIONS:
            return _proposal(request, queries, form.one("proposal"), errors)
        return _step_page(request, queries, form, "impact" if doing == "impact" else "preview", errors, table)


def _store(request: Request, form: Form) -> Response:
    if not form.one("key") or not (form.one("expect") or form.step in _DECISIONS):
        raise Conflict(Problem("this was not previewed", "Check the figures below first", code="unexpected_outcome"))
    with writing(request) as desk:
        answer = desk.run(form.request())
        # The same form sent twice answers with its first commit.
        is_stored = answer["stored"] or bool(desk.book.read().views.commit_with_key(form.one("key")))
    query = {"stored": answer["commit"]} if is_stored else {"unchanged": 1}
    if day := request.query_params.get("day"):
        query |= {"day": day}
    path, more = _page_after(form, answer)
    return RedirectResponse(f"{path}?{urlencode(query | more)}", 303)


def _page_after(form: Form, answer: dict[str, Any]) -> tuple[str, dict[str, str]]:
    if answer.get("proposal") or form.step == Step.REJECT:
        return f"/proposals/{quote(answer.get('proposal') or form.one('proposal'), safe='')}", {}
    if form.step == Step.ANNOUNCE and answer["stale"]:  # The new notice counts only once the adjustment follows it.
        return "/do/apply", {"action": answer["id"], "correct": "true", "reason": "as its notice says", "do": "preview"}
    if action := answer.get("action") or (answer["id"] if "company" in answer else None):
        return f"/actions/{action}", {}
    if "code" in answer:
        return f"/products/{answer['id']}", {}
    if form.step == Step.RECOVER:
        return "/bookings", {}
    if form.step == Step.POST:
        return f"/evenings/{arguments.day('date', form.one('date'))}", {}
    if form.step in (Step.CALENDAR, Step.POLICY):
        return "/book", {}
    return "/", {"day": form.one("date")} if form.step in (Step.IMPORT, Step.END_OF_DAY, Step.VERIFY) else {}


def _outcome(queries: Queries, form: Form, doing: str) -> dict[str, Any]:
    if doing == "impact":
        impact = queries.impact_of(form.impact())
        return {"impact": impact} | (
            _outcome(queries, form, "preview") if impact["status"] == "announced" or form.one("correct") else {}
        )
    rehearsal = rehearse(queries.book, queries.records, form.request())
    return {"rehearsal": rehearsal, "warnings": rehearsal.answer["warnings"]}


def _tables(context: dict[str, Any]) -> dict[str, Any]:
    answer = context["rehearsal"].answer if context["rehearsal"] else {}
    tables = {
        "changes": answer.get("changes", []),
        "bookings": answer.get("bookings", []),
        "decisions": answer.get("products", []),
        "values": context["notice"].get("values", []),
    }
    tables |= {name: context["impact"][name] for name in ("positions", "totals") if context["impact"]}
    return tables | {"findings": findings(answer) if "agrees" in answer else []}


def _step_page(
    request: Request,
    queries: Queries,
    form: Form,
    doing: str,
    earlier: Sequence[Problem] = (),
    table: str = "",
    is_dropped: bool = False,
) -> Response:
    context: dict[str, Any] = {"rehearsal": None, "impact": None, "notice": {}, "action": None}
    problems = list(earlier)
    try:
        if doing:
            context |= _outcome(queries, form, "impact" if table in ("positions", "totals") else doing)
    except Refused as refused:
        problems += [problem for problem in refused.problems if problem not in problems]
    if "file" in form.fields:
        context["notice"] = dropped.what_the_notice_says(form.fields["file"][0], form.fields.get("set", []))
    if table and not problems:
        return download(table, _tables(context))
    if action := form.action(queries):
        context["action"] = queries.flagged(queries.records.views.actions(queries.day.max, action.key))[0]
    tables = form.fields.get("files" if form.step in (Step.IMPORT, Step.POST) else "positions", [])
    lines = dropped.beside_their_lines(form.files(), problems)
    shown = form.shown(queries)
    context |= {
        "form": shown,
        "labels": {box.name: box.label for box in (*shown.first, *shown.more)},
        "sent": form.hidden(),
        "about": form.model.__doc__,
        "wants_positions": "positions" in form.fields,
        "to_post": _for_posting(form),
        "dropped": [packed(file) for file in form.files()] if is_dropped else [],
        "is_previewed": bool(context["rehearsal"] or context["impact"]),
        "is_public": not lines and _names_no_account(form, context["rehearsal"]),
        "to_replace": action_to_replace(problems) if form.step == Step.ANNOUNCE else None,
        "today": business_day(request, queries, request.query_params.get("day", "")),
        "key": token_hex(16),
        **dropped.columns_to_name(queries.records, tables, form.fields),
        "lines": lines,
        "errors": problems,
    }
    return page(
        request, "step", queries, 409 if earlier and context["rehearsal"] else 422 if problems else 200, **context
    )


def _for_posting(form: Form) -> list[tuple[str, str]]:
    """The positions whose impact is shown, and how they were read, as the fields of a posting."""
    files = [("kept.files", packed(file)) for file in form.fields.get("positions", [])]
    return files + form.hidden("column", "code", "decimal", "date_order", "encoding") if files else []


def _names_no_account(form: Form, rehearsal: Rehearsal | None) -> bool:
    has_only_documents = all(name in ("file", "result") for name in form.fields if name in FILES)
    is_about_an_action = form.step in (Step.ANNOUNCE, Step.APPLY, Step.RECONCILE)
    has_cash = rehearsal is not None and bool(rehearsal.answer.get("cash") or rehearsal.answer.get("bookings"))
    return (
        (has_only_documents or form.step == Step.RECONCILE)
        and (is_about_an_action or not form.files())
        and not has_cash
    )


@router.get("/proposals/{name}")
def proposal(request: Request, name: str) -> Response:
    with at_moment(request) as queries:
        return _proposal(request, queries, name, [])


def _proposal(request: Request, queries: Queries, name: str, errors: list[Problem]) -> Response:
    row = proposal_row(queries.records, arguments.name(name))
    seen = None
    with suppress(Forbidden):
        seen = queries.as_proposed(row["id"])
    context = {
        "proposal": row,
        "rehearsal": seen,
        "is_unchanged": row["status"] == "open" and is_still_valid(queries.book, queries.records, row["id"]),
        "warnings": seen.answer["warnings"] if seen else [],
        "labels": {"reason": "Reason to reject"} if errors else {},
        "titles": labels_of(WRITES[Step(row["step"])]),
    }
    return page(request, "proposal", queries, 422 if errors else 200, key=token_hex(16), errors=errors, **context)
