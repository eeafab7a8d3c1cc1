"""Signing in and out."""

import re
from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Request, Response
from fastapi.responses import RedirectResponse

from adapters.http.access import SESSION_SECONDS, same
from adapters.http.bodies import form_fields
from adapters.http.console.rendering import form_token, page
from adapters.http.gate import COOKIE

router = APIRouter(include_in_schema=False)
Fields = Annotated[dict[str, list[Any]], Depends(form_fields)]


def pop_field(fields: dict[str, list[Any]], name: str) -> str:
    return str(fields.pop(name, [""])[0])


def check_may_write(request: Request, given_token: str) -> None:
    token = request.state.token
    if not token:
        raise HTTPException(401, "Sign in with a token that may write.")
    if not token.writes:
        raise HTTPException(403, f"You are signed in as {token.name}, whose token may only read.")
    if not same(given_token, form_token(request)):
        raise HTTPException(403, "The form is from another session or another site. Load the page again.")


@router.get("/sign-in")
def sign_in_page(request: Request) -> Response:
    return page(request, "sign_in", None, demo_token=request.app.state.demo_token, is_wrong=False)


@router.post("/sign-in")
def sign_in(request: Request, fields: Fields) -> Response:
    state, target = request.app.state, request.query_params.get("to", "/")
    token = state.access.holder_of(pop_field(fields, "token").strip())
    if not token:
        return page(request, "sign_in", None, 401, demo_token=state.demo_token, is_wrong=True)
    response = RedirectResponse(target if re.fullmatch(r"/(?![/\\])[!-~]*", target) else "/", 303)
    is_secure = request.headers.get("origin", "").startswith("https:") or request.url.scheme == "https"
    session = state.access.new_session(token)
    response.set_cookie(
        COOKIE, session, SESSION_SECONDS, path=state.root or "/", httponly=True, samesite="lax", secure=is_secure
    )
    return response


@router.post("/sign-out")
def sign_out(request: Request) -> Response:
    response = RedirectResponse("/", 303)
    response.delete_cookie(COOKIE, path=request.app.state.root or "/")
    return response
