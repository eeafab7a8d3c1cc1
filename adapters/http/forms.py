"""The console's forms."""

import re
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Request
from starlette.exceptions import HTTPException
from starlette.responses import RedirectResponse, Response

from adapters.desk.columns import findings, values
from adapters.desk.commands import preview
from adapters.files import File, printable
from adapters.http import bodies
from adapters.http.access import SESSION_SECONDS, same
from adapters.http.console import action_context, action_tables, at_moment
from adapters.http.gate import COOKIE
from adapters.http.pool import asking, writing
from adapters.http.rendering import download, form_token, page
from adapters.notices.reader import how_to_supply, read_notice
from domain.errors import Refused

router = APIRouter(include_in_schema=False)
Fields = Annotated[dict[str, list[Any]], Depends(bodies.form_fields)]


def _pop(fields: dict[str, list[Any]], name: str) -> str:
    return str(fields.pop(name, [""])[0])


def _check_may_write(request: Request, given_token: str) -> None:
    token = request.state.token
    if not token or not token.writes:
        raise HTTPException(401, "Sign in with a token that may write.")
    if not same(given_token, form_token(request)):
        raise HTTPException(403, "The form is from another session or another site. Load the page again.")


def _texts(fields: dict[str, list[Any]]) -> dict[str, str]:
    return {name: found[0] for name, found in fields.items() if isinstance(found[0], str)}


@router.get("/sign-in")
def sign_in_page(request: Request) -> Response:
    return page(request, "sign_in", None, demo_token=request.app.state.demo_token)


@router.post("/sign-in")
def sign_in(request: Request, fields: Fields) -> Response:
    access, target = request.app.state.access, request.query_params.get("to", "/")
    token = access.holder_of(_pop(fields, "token").strip())
    if not token:
        return page(
            request,
            "sign_in",
            None,
            401,
            demo_token=request.app.state.demo_token,
            errors=["That is not one of this service's tokens."],
        )
    response = RedirectResponse(target if re.fullmatch(r"/(?![/\\])[!-~]*", target) else "/", 303)
    is_secure = request.headers.get("origin", "").startswith("https:") or request.url.scheme == "https"
    response.set_cookie(
        COOKIE, access.new_session(token), SESSION_SECONDS, httponly=True, samesite="lax", secure=is_secure
    )
    return response


@router.post("/sign-out")
def sign_out() -> Response:
    response = RedirectResponse("/", 303)
    response.delete_cookie(COOKIE)
    return response


@router.get("/notice")
def notice_page(request: Request) -> Response:
    with at_moment(request) as queries:
        return page(request, "notice", queries, document=None, form=dict(request.query_params))


@router.post("/notice")
def notice(request: Request, fields: Fields) -> Response:
    step, given_token, form = _pop(fields, "step"), _pop(fields, "form_token"), _texts(fields)
    upload = next((each for each in fields.get("file", []) if isinstance(each, File)), None)
    file = upload or File(
        printable(form.get("name", "pasted text")[:200]), form.get("text", "").encode(errors="replace")
    )
    settings = [line.strip() for line in form.get("settings", "").splitlines() if line.strip()]
    settings += [f"{name[4:]}={value.strip()}" for name, value in form.items() if name.startswith("set.")]
    context: dict[str, Any] = {"document": None, "form": form | {"settings": "\n".join(settings)}}
    try:
        reading = read_notice(file, settings)
        document = reading.as_json()
        context["form"] |= {"text": reading.source.text, "name": file.name}
        hints = {key: how_to_supply(key).partition("=")[2].strip('"') for key in reading.missing}
        context |= {"document": document, "values": values(document), "hints": hints, "warnings": reading.warnings}
        if step == "values":
            return download(step, {step: context["values"]})
        if step == "announce":
            _check_may_write(request, given_token)
            with writing(request) as desk:
                answer = desk.announce(file, settings, form.get("correct"), form.get("reason"))
            return _after_writing(request, answer)
    except Refused as refused:
        context["errors"] = refused.problems
    with at_moment(request) as queries:
        return page(request, "notice", queries, 422 if "errors" in context else 200, **context)


def _after_writing(request: Request, answer: Any) -> Response:
    """Warnings must be seen, and would be lost in a redirect."""
    if not answer["warnings"] and answer["stored"]:
        return RedirectResponse(f"/actions/{answer['id']}", 303)
    with asking(request) as queries:
        warnings = answer["warnings"] or ["The book had this already. Nothing changed."]
        return page(
            request,
            "action",
            queries,
            **action_context(queries, answer["id"]),
            warnings=warnings,
            path=f"/actions/{answer['id']}",
        )


@router.post("/actions/{name}")
def act(request: Request, name: str, fields: Fields) -> Response:
    step, given_token, table = _pop(fields, "step"), _pop(fields, "form_token"), _pop(fields, "csv")
    step = step or ("reconcile" if table == "findings" else "preview")
    changed: dict[str, Any] = {"form": _texts(fields)}
    for several in fields.keys() & {"fx", "adjust", "skip"}:
        fields[several] = str(fields[several][0]).replace(",", " ").split()
    try:
        if step in ("apply", "cancel", "revoke"):
            _check_may_write(request, given_token)
            return _after_writing(request, _write(request, step, name, fields))
        with at_moment(request) as queries:
            if step == "reconcile":
                changed["reconciliation"] = queries.reconcile(name, bodies.validated(bodies.Reconcile, fields).files)
            else:
                changed["preview"] = preview(queries.records, bodies.validated(bodies.Apply, fields).given(name))
                changed["warnings"] = changed["preview"]["warnings"]
    except Refused as refused:
        changed["errors"] = refused.problems
    with at_moment(request) as queries:
        context = action_context(queries, name) | changed
        if table and "errors" not in changed:
            reconciled = context["reconciliation"]
            return download(table, action_tables(context) | {"findings": findings(reconciled) if reconciled else []})
        return page(request, "action", queries, 422 if "errors" in changed else 200, **context)


def _write(request: Request, step: str, name: str, fields: dict[str, list[Any]]) -> Any:
    with writing(request) as desk:
        if step == "cancel":
            return desk.cancel(name, bodies.validated(bodies.Cancel, fields).reason)
        if step == "revoke":
            revocation = bodies.validated(bodies.Revoke, fields)
            return desk.revoke(name, revocation.date, revocation.reason, revocation.undo)
        adjustment = bodies.validated(bodies.Apply, fields)
        return desk.apply(adjustment.given(name), adjustment.reason)
