"""Renders the console's pages. Everything is escaped, and every link keeps the moment being shown."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from datetime import date
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import quote, urlencode

from fastapi import Query
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response

from adapters.desk.columns import Rows, columns
from adapters.desk.queries import Queries
from adapters.files import printable
from adapters.http.console.words import STEPS, Link, label, said, said_problem
from adapters.http.gate import COOKIE
from adapters.http.pool import asking, shows_accounts
from adapters.tables.spreadsheet_text import cell_text, csv_chunks
from domain.errors import Problem
from domain.registers import Policy
from domain.remedies import Step
from projections.records import default_day
from projections.views import Commit

MOMENT = ("as_of", "known_at")
ROWS_PER_PAGE = 100
PageNumber = Annotated[int, Query(alias="page", ge=1, le=10**6)]
_FAILURES = {
    401: "Sign in first",
    403: "That is not allowed",
    404: "That is not here",
    413: "That is too large",
    500: "The book is damaged",
    503: "The book cannot be reached",
}


def _blank_for_none(value: object) -> object:
    return "" if value is None else value


_templates = Environment(
    loader=FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    finalize=_blank_for_none,
)
_templates.filters |= {
    "words": lambda name: str(name).replace("_", " "),
    "cell": cell_text,
    "label": label,
    "step": lambda step: STEPS[Step(step)],
    "deed": lambda command: command.replace(" --", ", ").replace("-", " "),
    "time": lambda stamp: f"{stamp[:19].replace('T', ' ')} UTC" if stamp else "",
}


def form_token(request: Request) -> str:
    """Tied to the session, so that another site cannot know it."""
    token = request.state.token
    return token.sign(f"form {request.cookies.get(COOKIE, '')}") if token else ""


def _lasting(request: Request) -> dict[str, str]:
    """What every link and form carries on: the moment being shown, and the business day that was chosen."""
    chosen = {name: request.query_params.get(name) for name in (*MOMENT, "day")}
    chosen["day"] = getattr(request.state, "day", chosen["day"])
    return {name: value for name, value in chosen.items() if value}


def _address(path: str, query: Mapping[str, Any]) -> str:
    text = urlencode(query, doseq=True)
    return f"{path}?{text}" if text else path


def linker(request: Request) -> Link:
    moment = _lasting(request)

    def link(*path: str, **more: Any) -> str:
        given = {name: "true" if value is True else value for name, value in (moment | more).items() if value}
        return _address(f"{request.app.state.root}/{'/'.join(quote(part, safe='') for part in path)}", given)

    return link


def _commit_just_stored(request: Request, queries: Queries) -> Commit | None:
    """The commit that a write has sent the user here with."""
    number = request.query_params.get("stored", "")
    is_commit = number.isdecimal() and 0 < int(number[:10]) <= queries.records.number
    return queries.records.views.commits([int(number)])[int(number)] if is_commit and len(number) < 10 else None


def _of_the_book(request: Request, queries: Queries | None) -> dict[str, Any]:
    if not queries:
        return dict.fromkeys(("commit", "day", "head", "is_past", "confirmed", "needs_approval")) | {
            "warnings": [],
            "finding_count": 0,
        }
    records, head = queries.records, queries.book.head()
    is_earlier_day = bool(queries.when.as_of) and queries.day < min(default_day(records), queries.book.clock().date())
    return {
        "commit": records.commit,
        "day": queries.day if queries.day.year > 1 else None,
        "head": head,
        "is_past": bool(queries.when.known_at and records.number < head.number) or is_earlier_day,
        "confirmed": _commit_just_stored(request, queries),
        "needs_approval": records.register(Policy).needs_approval,
        "finding_count": len(queries.open_findings()),
        "warnings": list(dict.fromkeys(records.warnings)),
    }


def page(request: Request, template: str, queries: Queries | None, status: int = 200, **context: Any) -> HTMLResponse:
    given, link, token, root = request.query_params, linker(request), request.state.token, request.app.state.root
    own = {name: given.getlist(name) for name in given if name not in ("stored", "unchanged")}

    def here(**more: object) -> str:
        query = {name: value for name, value in (own | more).items() if value not in (None, "", [""])}
        return _address(f"{root}{quote(request.scope['path'])}", query)

    common, labels = _of_the_book(request, queries), context.get("labels", {})
    common |= {
        "root": root,
        "link": link,
        "here": here,
        "said": lambda text: said(text, link, labels),
        "said_problem": lambda problem, is_placed=False: said_problem(problem, link, labels, is_placed),
        "given": given,
        "moment": {name: given[name] for name in MOMENT if given.get(name)},
        "lasting": _lasting(request),
        "sign_in": f"{root}/sign-in?{urlencode({'to': _back_here(request, here)})}",
        "shows_accounts": shows_accounts(request),
        "path": request.scope["path"],
        "user": token and token.name,
        "only_reads": bool(token and not token.writes),
        "may_write": bool(token and token.writes and not common["is_past"]),
        "can_sign_in": bool(request.app.state.access.tokens),
        "form_token": form_token(request),
        "errors": [],
        "ahead": None,
    }
    text = _templates.get_template(f"{template}.html").render(common | context)
    # A browser goes back to the answer to a form only if it may keep that.
    is_preview = request.method == "POST" and template in ("step", "evening", "drop", "proposal")
    headers = {"cache-control": "private, no-cache"} if is_preview else None
    return HTMLResponse(text.encode(errors="replace"), status, headers)


def _back_here(request: Request, here: Callable[[], str]) -> str:
    """Where signing in leads, without the root path."""
    if request.scope["path"] == "/sign-in":
        return request.query_params.get("to", "/")
    return here().removeprefix(request.app.state.root)


def failure_page(request: Request, status: int, cause: str | Sequence[Problem]) -> HTMLResponse:
    title = _FAILURES.get(status, "That could not be done")
    lines = map(printable, cause.split("\n")) if isinstance(cause, str) else ()
    return page(
        request, "failure", None, status, title=title, lines=list(lines), errors=() if isinstance(cause, str) else cause
    )


def at_moment(request: Request) -> AbstractContextManager[Queries]:
    return asking(request, request.query_params.get("as_of"), request.query_params.get("known_at"))


def show_terms_in_force(queries: Queries, since: date = date.min) -> dict[str, date | None]:
    """Unless a day was chosen, moves to today: an adjustment is recorded on the evening before it holds.

    `since` is the first day of what the page shows. Returns what the page says about the days ahead.
    """
    latest, today = default_day(queries.records), queries.day_of_knowledge()
    if not queries.when.as_of:
        queries.day = min(latest, max(today, since))
    return {
        "shown": queries.day if queries.day > today else None,
        "recorded": latest if today <= queries.day < latest else None,
    }


def paged(rows: list[Any], number: int) -> dict[str, Any]:
    pages = max(-(-len(rows) // ROWS_PER_PAGE), 1)
    number = min(number, pages)
    return {
        "rows": rows[(number - 1) * ROWS_PER_PAGE : number * ROWS_PER_PAGE],
        "number": number,
        "pages": pages,
        "total": len(rows),
    }


def download(name: str, tables: Mapping[str, Rows]) -> Response:
    """The file's name is one of ours, never the user's text."""
    if name not in tables:
        raise HTTPException(404, "This page has no such table.")
    text = "".join(csv_chunks(columns(name), tables[name])).removeprefix("\ufeff")
    headers = {"content-disposition": f'attachment; filename="exdate-{name}.csv"'}
    return Response(text.encode("utf-8-sig", "replace"), media_type="text/csv; charset=utf-8", headers=headers)
