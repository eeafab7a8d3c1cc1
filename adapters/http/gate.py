"""What every request passes before its body is read: host, size and token. It also logs and sets safe headers."""

import logging
import re
from time import perf_counter
from urllib.parse import quote

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.requests import cookie_parser
from starlette.responses import RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from adapters.files import MAX_DOCUMENT_BYTES, MAX_TABLE_BYTES, MB
from adapters.http.access import Access, Sessions, Token, why_not_write
from adapters.http.problems import problem
from adapters.http.replies import respelled

log = logging.getLogger("exdate")
COOKIE = "exdate_session"
MAX_BODY_BYTES = MAX_DOCUMENT_BYTES + MB
_STORES_NOTHING = re.compile(r"/v1/(?:read|actions/[^/]+/(?:preview|impact|reconcile))")
_OPEN_TO_ALL = re.compile(r"/healthz|/sign-in|/static/[\w.]+")
_SAFE_HEADERS = [
    (
        b"content-security-policy",
        b"default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; form-action 'self'; "
        b"base-uri 'none'; frame-ancestors 'none'",
    ),
    (b"x-content-type-options", b"nosniff"),
    (b"referrer-policy", b"same-origin"),
    (b"cache-control", b"no-store"),
]


def is_api(path: str) -> bool:
    return path.startswith("/v1/") or path in ("/v1", "/metrics", "/healthz", "/openapi.json")


class Gate:
    def __init__(self, app: ASGIApp, access: Access, sessions: Sessions, root: str = "") -> None:
        self.app = app
        self.access = access
        self.sessions = sessions
        self.root = root

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        if self.root and f"{scope['path']}/".startswith(f"{self.root}/"):  # A proxy may take the prefix off or not.
            scope["path"] = scope["path"].removeprefix(self.root) or "/"
        if is_api(scope["path"]):
            scope["query_string"] = respelled(scope["query_string"])
        headers = Headers(scope=scope)
        began = perf_counter()
        status = 500
        token = self._token(headers, scope)
        scope.setdefault("state", {})["token"] = token
        limit = (
            MAX_TABLE_BYTES + MB
            if scope["path"] in ("/v1/import", "/v1/evening", "/v1/post", "/v1/recover")
            else MAX_BODY_BYTES
        )
        too_large = f"The body is larger than the limit of {limit // MB:,} MB."
        received = 0

        async def receive_within_limit() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > limit:
                raise HTTPException(413, too_large)
            return message

        async def send_safely(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                own = [(name, self._outside(name, value)) for name, value in message.get("headers", ())]
                safe = [(name, value) for name, value in _SAFE_HEADERS if name not in dict(own)]
                status = message["status"]
                message["headers"] = own + safe
            await send(message)

        length = headers.get("content-length", "")
        refused = (
            problem(413, too_large)
            if length.isdecimal() and int(length[:20]) > limit
            else self._refusal(headers, scope, token)
        )
        try:
            return await (refused or self.app)(scope, receive_within_limit, send_safely)
        finally:
            fields = {"method": scope["method"], "path": scope["path"], "status": status, "actor": token and token.name}
            log.info("request", extra={"fields": fields | {"ms": round((perf_counter() - began) * 1000, 1)}})

    def _token(self, headers: Headers, scope: Scope) -> Token | None:
        """A browser sends its cookie unasked, so the API takes it for reading only."""
        scheme, _, secret = headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer" and is_api(scope["path"]):
            return self.access.holder_of(secret.strip())
        if "cookie" in headers and (scope["method"] == "GET" or not is_api(scope["path"])):
            return self.sessions.token_of(cookie_parser(headers["cookie"]).get(COOKIE, ""))
        return None

    def _refusal(self, headers: Headers, scope: Scope, token: Token | None) -> Response | None:
        path = scope["path"]
        posts = scope["method"] == "POST"
        if not self.access.knows_host(headers.get("host", "")) and path != "/healthz":
            return problem(400, "The Host header names a host that is not in EXDATE_ALLOWED_HOSTS.")
        if posts and not is_api(path) and not self._is_from_here(headers):
            return problem(
                403, "The form was sent from another site, or from a host that is not in EXDATE_ALLOWED_HOSTS."
            )
        writes = posts and path.startswith("/v1/") and not _STORES_NOTHING.fullmatch(path)
        if writes and (refused := why_not_write(self.access, token)):
            return problem(refused[0], refused[1], headers=refused[2])
        return _ask_for_a_token(scope) if self.access.reads_need_token and not token else None

    def _is_from_here(self, headers: Headers) -> bool:
        """Behind a proxy, Host may be the proxy's name for us. The browser knows best, where it says."""
        if site := headers.get("sec-fetch-site"):
            return site in ("same-origin", "none")
        return self.access.knows_host(headers.get("origin", "//localhost").partition("//")[2])

    def _outside(self, name: bytes, value: bytes) -> bytes:
        """A redirect names no host, which may be the proxy's name for us, and starts at the root path."""
        return self.root.encode() + re.sub(rb"^\w+://[^/]*", b"", value) if name == b"location" else value


def _ask_for_a_token(scope: Scope) -> Response | None:
    path = scope["path"]
    if _OPEN_TO_ALL.fullmatch(path):
        return None
    if is_api(path):
        return problem(
            401, "Send a token that may read as Authorization: Bearer SECRET.", headers={"www-authenticate": "Bearer"}
        )
    target = quote(f"{quote(path)}?{scope['query_string'].decode('latin-1')}", safe="")
    # With 307 the browser sends a form on to that page, which keeps it.
    return RedirectResponse(f"/sign-in?to={target}", 307 if scope["method"] == "POST" else 303)
