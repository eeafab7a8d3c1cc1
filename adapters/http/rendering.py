"""Renders the console's pages. Everything is escaped, and every link keeps the moment being shown."""

from collections.abc import Mapping
from http import HTTPStatus
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlencode

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response

from adapters.desk.columns import Rows, columns
from adapters.desk.queries import Queries
from adapters.files import printable
from adapters.http.gate import COOKIE
from adapters.tables.spreadsheet_text import cell_text, csv_chunks
from projections.records import default_day

MOMENT = ("as_of", "known_at")


def _shown(value: object) -> object:
    return "" if value is None else value


_templates = Environment(
    loader=FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    finalize=_shown,
)
_templates.filters |= {
    "words": lambda name: str(name).replace("_", " "),
    "cell": cell_text,
    "time": lambda stamp: f"{stamp[:19].replace('T', ' ')} UTC" if stamp else "",
}


def form_token(request: Request) -> str:
    """Tied to the session, so that another site cannot know it."""
    token = request.state.token
    return token.sign(f"form {request.cookies.get(COOKIE, '')}") if token else ""


def page(request: Request, template: str, queries: Queries | None, status: int = 200, **context: Any) -> HTMLResponse:
    given = request.query_params
    moment = {name: given[name] for name in MOMENT if given.get(name)}

    def link(*path: str, **more: object) -> str:
        query = urlencode({name: value for name, value in (moment | more).items() if value not in (None, "")})
        return "/" + "/".join(quote(part, safe="") for part in path) + f"?{query}" * bool(query)

    def here(**more: object) -> str:
        return "?" + urlencode({name: value for name, value in (dict(given) | more).items() if value not in (None, "")})

    head = queries.book.head() if queries else None
    is_past = bool(
        queries and head and (queries.records.commit.number < head.number or queries.day < default_day(queries.records))
    )
    token, access = request.state.token, request.app.state.access
    common = {
        "link": link,
        "here": here,
        "given": given,
        "moment": moment,
        "path": request.scope["path"],
        "is_post": request.method == "POST",
        "commit": queries.records.commit if queries else None,
        "day": queries.day if queries and queries.day.year > 1 else None,
        "head": head,
        "is_past": is_past,
        "user": token and token.name,
        "may_write": bool(token and token.writes and not is_past),
        "can_sign_in": bool(access.tokens),
        "form_token": form_token(request),
        "warnings": queries.records.warnings if queries else [],
        "errors": [],
    }
    text = _templates.get_template(f"{template}.html").render(common | context)
    return HTMLResponse(text.encode(errors="replace"), status)


def failure_page(request: Request, status: int, detail: str) -> HTMLResponse:
    return page(
        request, "failure", None, status, title=HTTPStatus(status).phrase, lines=map(printable, detail.split("\n"))
    )


def download(name: str, tables: Mapping[str, Rows]) -> Response:
    """The file's name is one of ours, never the user's text."""
    if name not in tables:
        raise HTTPException(404, "This page has no such table.")
    text = "".join(csv_chunks(columns(name), tables[name])).removeprefix("\ufeff")
    headers = {"content-disposition": f'attachment; filename="exdate-{name}.csv"'}
    return Response(text.encode("utf-8-sig", "replace"), media_type="text/csv; charset=utf-8", headers=headers)
