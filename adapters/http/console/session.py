"""Signing in and out. A form that is sent without a session is carried through the sign-in, and back to its preview."""

import re
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import RedirectResponse
from starlette.exceptions import HTTPException

from adapters.files import File
from adapters.http.access import SESSION_SECONDS, same
from adapters.http.bodies import form_fields
from adapters.http.console.forms import packed
from adapters.http.console.rendering import form_token, page
from adapters.http.gate import COOKIE

router = APIRouter(include_in_schema=False)
Sent = dict[str, list[Any]]
_OF_ONE_ATTEMPT = ("token", "form_token", "key", "expect", "do")


async def _form_sent(request: Request) -> Sent:
    fields = await form_fields(request)
    request.state.form = dict(fields)
    return fields


Fields = Annotated[Sent, Depends(_form_sent)]


class SignInFirst(HTTPException):
    def __init__(self, form: Sent) -> None:
        super().__init__(401, "Sign in with a token that may write.")
        self.form = form


def pop_field(fields: Sent, name: str) -> str:
    return str(fields.pop(name, [""])[0])


def check_may_write(request: Request) -> None:
    token = request.state.token
    if not token:
        raise SignInFirst(request.state.form)
    if not token.writes:
        raise HTTPException(403, f"You are signed in as {token.name}, whose token may only read.")


def check_may_store(request: Request, given_token: str) -> None:
    check_may_write(request)
    if not same(given_token, form_token(request)):
        raise HTTPException(403, "The form is from another session or another site. Load the page again.")


def ask_to_sign_in(request: Request, form: Sent, is_wrong: bool = False) -> Response:
    carried = []
    for name, values in form.items():
        if name not in _OF_ONE_ATTEMPT:
            carried += [
                (f"kept.{name}", packed(value)) if isinstance(value, File) else (name, value) for value in values
            ]
    status = 401 if request.method == "POST" else 200
    demo_token = request.app.state.demo_token
    return page(request, "sign_in", None, status, demo_token=demo_token, is_wrong=is_wrong, carried=carried)


@router.get("/sign-in")
def sign_in_page(request: Request) -> Response:
    return ask_to_sign_in(request, {})


@router.post("/sign-in")
def sign_in(request: Request, fields: Fields) -> Response:
    state = request.app.state
    secret = pop_field(fields, "token").strip()
    token = state.access.holder_of(secret)
    if not token:
        return ask_to_sign_in(request, fields, is_wrong=bool(secret) or not fields)
    target = request.query_params.get("to", "/")
    if not re.fullmatch(r"/(?![/\\])[!-~]*", target):
        target = "/"
    has_form = bool(fields) and target.startswith(("/do/", "/drop", "/evening"))
    response = RedirectResponse(target, 307 if has_form else 303)
    is_secure = request.headers.get("origin", "").startswith("https:") or request.url.scheme == "https"
    state.sessions.end(request.cookies.get(COOKIE, ""))
    cookie = state.sessions.begin(token)
    response.set_cookie(
        COOKIE, cookie, SESSION_SECONDS, path=state.root or "/", httponly=True, samesite="lax", secure=is_secure
    )
    return response


@router.post("/sign-out")
def sign_out(request: Request) -> Response:
    request.app.state.sessions.end(request.cookies.get(COOKIE, ""))
    response = RedirectResponse("/", 303)
    response.delete_cookie(COOKIE, path=request.app.state.root or "/")
    return response
