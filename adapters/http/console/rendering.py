"""Renders the console's pages. Everything is escaped, and every link keeps the moment being shown."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from datetime import date
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import quote, urlencode

from fastapi import Query
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response

from adapters.desk import arguments
from adapters.desk.columns import Rows, columns
from adapters.desk.queries import Queries
from adapters.files import printable
from adapters.http.console.tasks import address_of_subject, buttons_for
from adapters.http.console.words import STEPS, Link, label, said, said_problem
from adapters.http.gate import COOKIE
from adapters.http.pool import asking, shows_accounts
from adapters.tables.spreadsheet_text import cell_text, csv_chunks
from domain.calendar import DAY
from domain.errors import Problem, Refused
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
_templates.globals |= {"address_of_subject": address_of_subject, "buttons_for": buttons_for}


def form_token(request: Request) -> str:
    """Tied to the session, so that another site cannot know it."""
    token = request.state.token
    return token.sign(f"form {request.cookies.get(COOKIE, '')}") if token else ""


def _lasting(request: Request) -> dict[str, str]:
    """What every link and form carries on: the moment being shown, and the business day that was chosen."""
    chosen = {name: request.query_params.get(name) for name in (*MOMENT, "day")}
    chosen["day"] = getattr(request.state, "day", chosen["day"])
    unread = {problem.field for problem in not_understood(request)}
    return {name: value for name, value in chosen.items() if value and name not in unread}


def not_understood(request: Request) -> list[Problem]:
    """What the page has left aside of its address. It is shown without that, under the error."""
    problems: list[Problem] = request.scope["state"].setdefault("not_understood", [])
    return problems


def _day_chosen(request: Request) -> str:
    return _lasting(request).get("day", "")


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
    records = queries.records
    head = queries.book.head()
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
    given = request.query_params
    link = linker(request)
    token = request.state.token
    root = request.app.state.root
    own = {name: given.getlist(name) for name in given if name not in ("stored", "unchanged")}

    def here(**more: object) -> str:
        query = {name: value for name, value in (own | more).items() if value not in (None, "", [""])}
        return _address(f"{root}{quote(request.scope['path'])}", query)

    common = _of_the_book(request, queries)
    labels = context.get("labels", {})
    common |= {
        "root": root,
        "link": link,
        "here": here,
        "said": lambda text: said(text, link, labels),
        "said_problem": lambda problem, is_placed=False: said_problem(problem, link, labels, is_placed),
        "given": given,
        "moment": {name: value for name, value in _lasting(request).items() if name in MOMENT},
        "lasting": _lasting(request),
        "working_day": str(context.get("today") or (queries and business_day(request, queries, _day_chosen(request)))),
        "sign_in": f"{root}/sign-in?{urlencode({'to': _back_here(request, here)})}",
        "shows_accounts": shows_accounts(request),
        "path": request.scope["path"],
        "user": token and token.name,
        "only_reads": bool(token and not token.writes),
        "may_write": bool(token and token.writes and not common["is_past"]),
        "can_sign_in": bool(request.app.state.access.tokens),
        "form_token": form_token(request),
        "ahead": None,
        "is_previewed": False,
    }
    context["errors"] = [*not_understood(request), *context.get("errors", ())]
    if not_understood(request) and status == 200:
        status = 422
    text = _templates.get_template(f"{template}.html").render(common | context)
    # A browser goes back to the answer to a form only if it may keep that, and then it does so after a sign-out too.
    may_be_kept = request.method == "POST" and context.get("is_public", False)
    headers = {"cache-control": "private, no-cache"} if may_be_kept else None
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


@contextmanager
def at_moment(request: Request) -> Iterator[Queries]:
    given = request.query_params
    with ExitStack() as stack:
        try:
            queries = stack.enter_context(asking(request, given.get("as_of"), given.get("known_at")))
        except Refused as refused:
            if given.get("csv") or refused.problems[0].field not in MOMENT:
                raise
            not_understood(request).extend(refused.problems)
            queries = stack.enter_context(asking(request))
        yield queries


def business_day(request: Request, queries: Queries, given: str = "") -> date:
    """The one that was chosen, or else the clock's last exchange day."""
    try:
        if given:
            return arguments.day("day", given)
    except Refused as refused:
        not_understood(request).extend(refused.problems)
    return queries.records.calendar().before(queries.today() + DAY)


def show_terms_in_force(queries: Queries, since: date = date.min) -> None:
    """Unless a day was chosen, moves to today: an adjustment is recorded on the evening before it holds.

    `since` is the first day of what the page shows.
    """
    if not queries.when.as_of:
        queries.day = min(default_day(queries.records), max(queries.day_of_knowledge(), since))


def days_ahead(queries: Queries, streams: list[str] | None = None) -> dict[str, date | None]:
    """What a page says of the future: that it shows a day to come, or that what it shows will change on one.

    `streams` are those of what it shows, unless that is the whole book.
    """
    today = queries.day_of_knowledge()
    last = default_day(queries.records)
    if streams is not None and queries.day < last:
        last = max((fact.event.day or today for _, fact in queries.records.commits_after(0, streams)), default=today)
    return {
        "shown": queries.day if queries.day > today else None,
        "recorded": last if today <= queries.day < last else None,
    }


def paged(rows: Sequence[Any], number: int) -> dict[str, Any]:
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
    text = "".join(csv_chunks(columns(name), tables[name], for_excel=False))
    headers = {"content-disposition": f'attachment; filename="exdate-{name}.csv"'}
    return Response(text.encode("utf-8-sig", "replace"), media_type="text/csv; charset=utf-8", headers=headers)
