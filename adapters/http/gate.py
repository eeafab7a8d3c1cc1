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
from adapters.http.access import Access, Token
from adapters.http.problems import problem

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
    def __init__(self, app: ASGIApp, access: Access) -> None:
        self.app, self.access = app, access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        headers, began, status = Headers(scope=scope), perf_counter(), 500
        token = self._token(headers, scope)
        scope.setdefault("state", {})["token"] = token
        limit = MAX_TABLE_BYTES + MB if scope["path"] == "/v1/import" else MAX_BODY_BYTES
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
                status, message["headers"] = message["status"], [*message.get("headers", ()), *_SAFE_HEADERS]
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
            return self.access.signed_in(cookie_parser(headers["cookie"]).get(COOKIE, ""))
        return None

    def _refusal(self, headers: Headers, scope: Scope, token: Token | None) -> Response | None:
        path, posts, host = scope["path"], scope["method"] == "POST", headers.get("host", "")
        if not self.access.knows_host(host) and path != "/healthz":
            return problem(400, "The Host header names a host that is not in EXDATE_ALLOWED_HOSTS.")
        if posts and not is_api(path):
            from_here = headers.get("origin", f"http://{host}").partition("://")[2] == host
            if not from_here or headers.get("sec-fetch-site", "none") not in ("same-origin", "none"):
                return problem(403, "The form was sent from another site.")
        writes = posts and path.startswith("/v1/") and not _STORES_NOTHING.fullmatch(path)
        lacks_reader = self.access.reads_need_token and not token and not _OPEN_TO_ALL.fullmatch(path)
        if lacks_reader and not is_api(path):
            target = quote(f"{quote(path)}?{scope['query_string'].decode('latin-1')}", safe="")
            return RedirectResponse(f"/sign-in?to={target}", 303)
        if lacks_reader or (writes and not (token and token.writes)):
            why = (
                "This service is read-only: EXDATE_TOKENS is not set." if writes and self.access.is_read_only else None
            )
            why = why or f"Send a token that may {'write' if writes else 'read'} as Authorization: Bearer SECRET."
            return problem(401, why, headers={"www-authenticate": "Bearer"})
        return None
