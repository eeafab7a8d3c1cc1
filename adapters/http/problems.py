"""Failures as application/problem+json."""

from collections.abc import Mapping
from http import HTTPStatus

from starlette.responses import JSONResponse
from typing_extensions import TypedDict

from domain.errors import NotFound, Refused
from infra.errors import Broken
from infra.store.database import NoBook

MEDIA_TYPE = "application/problem+json"


class Fault(TypedDict):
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
    if isinstance(error, Refused) and not isinstance(error, NoBook):
        return 404 if isinstance(error, NotFound) else 422
    return 500 if isinstance(error, Broken) else 503


def faults_of(error: Exception) -> list[Fault]:
    """The flag --as-of is the parameter as_of."""
    return [
        {
            "field": each.field
            and (each.field.replace("--", "").replace("-", "_") if each.field.startswith("--") else each.field),
            "cause": each.cause,
            "remedy": each.remedy,
            "file": each.file,
            "line": each.line,
        }
        for each in (error.problems if isinstance(error, Refused) else ())
    ]


def problem(
    status: int, detail: str, errors: list[Fault] | None = None, headers: Mapping[str, str] | None = None
) -> JSONResponse:
    body: Problem = {
        "type": "about:blank",
        "title": HTTPStatus(status).phrase,
        "status": status,
        "detail": detail.encode(errors="replace").decode(),
        "errors": errors or [],
    }
    return JSONResponse(body, status, headers, MEDIA_TYPE)
