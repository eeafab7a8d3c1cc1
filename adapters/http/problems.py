"""Failures as application/problem+json."""

from collections.abc import Mapping
from http import HTTPStatus

from starlette.responses import JSONResponse
from typing_extensions import TypedDict

from adapters.desk.phrasing import as_request, worded
from domain.errors import Conflict, Forbidden, NotFound, Refused
from infra.errors import Broken
from infra.store.database import NoBook

MEDIA_TYPE = "application/problem+json"


KINDS = {
    400: "malformed",
    401: "token-needed",
    403: "forbidden",
    404: "not-found",
    405: "wrong-method",
    409: "conflict",
    413: "too-large",
    422: "refused",
    500: "broken",
    503: "unavailable",
}


class Fault(TypedDict):
    code: str
    field: str | None
    cause: str
    remedy: str
    file: str | None
    line: int | None


class Problem(TypedDict):
    type: str
    title: str
    status: int
    detail: str
    errors: list[Fault]


def status_of(error: Exception) -> int:
    if isinstance(error, Forbidden):
        return 403
    if isinstance(error, Refused) and not isinstance(error, NoBook):
        return 404 if isinstance(error, NotFound) else 409 if isinstance(error, Conflict) else 422
    return 500 if isinstance(error, Broken) else 503


def faults_of(error: Refused) -> list[Fault]:
    return [
        {
            "code": problem.code,
            "field": problem.field,
            "cause": problem.cause,
            "remedy": worded(problem.remedy, as_request),
            "file": problem.file,
            "line": problem.line,
        }
        for problem in error.problems
    ]


def problem(
    status: int, detail: str, errors: list[Fault] | None = None, headers: Mapping[str, str] | None = None
) -> JSONResponse:
    body: Problem = {
        "type": f"urn:exdate:problem:{KINDS.get(status, 'failed')}",
        "title": HTTPStatus(status).phrase,
        "status": status,
        "detail": detail.encode(errors="replace").decode(),
        "errors": errors or [],
    }
    return JSONResponse(body, status, headers, MEDIA_TYPE)
