"""Puts the service together."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.openapi.utils import get_openapi
from pydantic import TypeAdapter
from starlette.exceptions import HTTPException
from starlette.responses import Response
from starlette.staticfiles import StaticFiles

from adapters.desk.phrasing import as_request, placed
from adapters.http import api, health, writes
from adapters.http.access import Access, Sessions
from adapters.http.bodies import invalid
from adapters.http.console import desk, evening, evenings, ledger, pages, session, steps
from adapters.http.console.rendering import failure_page
from adapters.http.console.uploads import RecentUploads
from adapters.http.field_notes import described
from adapters.http.gate import Gate, is_api
from adapters.http.pool import BookPool
from adapters.http.problems import MEDIA_TYPE, Problem, faults_of, problem, status_of
from domain.errors import Refused
from infra.errors import Broken, Unavailable

_FAILURES = {
    "400": "The request is malformed, or its Host is not allowed",
    "401": "A token is needed",
    "403": "The token may not write, or may not see accounts",
    "409": "The outcome is not the one that was expected or proposed",
    "404": "The book has no such thing",
    "413": "The body is too large",
    "422": "The input was refused, and nothing was stored",
    "503": "The database is unavailable",
}


def _on_failure(request: Request, error: Exception) -> Response:
    headers = None
    if isinstance(error, RequestValidationError):
        error = invalid(error.errors())
    if isinstance(error, HTTPException):
        status = error.status_code
        detail = error.detail
        headers = error.headers
    else:
        status, detail = status_of(error), str(error)
    if isinstance(error, session.SignInFirst):
        return session.ask_to_sign_in(request, error.form)
    if not is_api(request.scope["path"]):
        return failure_page(request, status, error.problems if isinstance(error, Refused) else detail)
    if isinstance(error, Refused):
        return problem(
            status,
            "\n".join(placed(problem, problem.field, as_request) for problem in error.problems),
            faults_of(error),
        )
    return problem(status, detail, None, headers)


def _document(app: FastAPI) -> dict[str, Any]:
    document = get_openapi(
        title=app.title,
        version=app.version,
        description=app.description,
        routes=app.routes,
        servers=[{"url": app.state.root}] if app.state.root else None,
    )
    schema = TypeAdapter(Problem).json_schema(ref_template="#/components/schemas/{model}")
    schemas = document["components"]["schemas"]
    schemas |= schema.pop("$defs") | {"Problem": schema}
    for stock in ("HTTPValidationError", "ValidationError"):
        schemas.pop(stock, None)
    document["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    for operation in (operation for path in document["paths"].values() for operation in path.values()):
        operation["responses"] |= {
            status: {"description": text, "content": content} for status, text in _FAILURES.items()
        }
    return described(document)


def create_app(pool: BookPool, access: Access, demo_token: str | None = None, root: str = "") -> FastAPI:
    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        yield
        pool.close()

    # The stock documentation pages would load scripts from other hosts.
    app = FastAPI(
        title="exdate",
        version=version("exdate"),
        description="Corporate actions on Eurex equity derivatives. Decimals are strings, and days are ISO dates.",
        docs_url=None,
        redoc_url=None,
        lifespan=lifespan,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.pool = pool
    app.state.access = access
    app.state.demo_token = demo_token
    app.state.root = root
    app.state.sessions = Sessions()
    app.state.uploads = RecentUploads()
    for part in (api, writes, health, desk, evening, evenings, ledger, pages, steps, session):
        app.include_router(part.router)
    app.mount("/static", StaticFiles(directory=Path(__file__).parent / "console" / "static"))
    for kind in (Refused, Unavailable, Broken, HTTPException, RequestValidationError):
        app.add_exception_handler(kind, _on_failure)
    app.add_middleware(Gate, access=access, sessions=app.state.sessions, root=root)
    app.openapi = lambda: _document(app)  # type: ignore[method-assign]
    return app
