"""The console's pages that only read."""

from collections import defaultdict
from contextlib import suppress
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request
from starlette.responses import RedirectResponse, Response

from adapters.desk import arguments
from adapters.desk.columns import values
from adapters.desk.queries import Queries
from adapters.http import belief_chart
from adapters.http.pool import asking
from adapters.http.rendering import download, page
from adapters.notices.reader import reread
from domain.errors import NotFound, Problem
from domain.procedures.lookup import require_action, require_product, require_series
from projections import search as searching
from projections.adjustment_report import report
from projections.agenda import agenda
from projections.beliefs import beliefs
from projections.history import life_cycle

router = APIRouter(include_in_schema=False)
ROWS_PER_PAGE = 100


def at_moment(request: Request) -> Any:
    return asking(request, request.query_params.get("as_of"), request.query_params.get("known_at"))


def _paged(rows: list[Any], number: int) -> dict[str, Any]:
    pages = max(-(-len(rows) // ROWS_PER_PAGE), 1)
    number = min(number, pages)
    return {
        "rows": rows[(number - 1) * ROWS_PER_PAGE : number * ROWS_PER_PAGE],
        "number": number,
        "pages": pages,
        "total": len(rows),
    }


PageNumber = Annotated[int, Query(alias="page", ge=1)]


@router.get("/")
def desk(request: Request, csv: str = "", number: PageNumber = 1) -> Response:
    with at_moment(request) as queries:
        today = queries.today()
        rows = agenda(queries.records, queries.day, today)
        due = [row for row in rows if row["due"]]
        others = [row for row in reversed(rows) if not row["due"]]
        winding_down = [row for row in queries.products()["products"] if row["status"] in ("phasing_out", "halted")]
        if csv:
            return download(csv, {"due": due, "actions": others, "products": winding_down})
        return page(
            request, "desk", queries, today=today, due=due, others=_paged(others, number), winding_down=winding_down
        )


@router.get("/products")
def products(request: Request, csv: str = "", number: PageNumber = 1) -> Response:
    with at_moment(request) as queries:
        rows = queries.products()["products"]
        return (
            download(csv, {"products": rows})
            if csv
            else page(request, "products", queries, products=_paged(rows, number))
        )


@router.get("/products/{name}")
def product(request: Request, name: str, csv: str = "", number: PageNumber = 1) -> Response:
    with at_moment(request) as queries:
        found = require_product(queries.records, arguments.name(name), queries.day)
        rows = queries.records.views.products(queries.day, found.key)
        if not rows:
            raise NotFound(
                Problem(
                    f"{found.key} was listed only on {found.listed_on}",
                    "Choose that day or a later one",
                    code="not_yet_listed",
                )
            )
        given = request.query_params
        everything = list(queries.series(found.key, everything=True)["series"])
        status = given.get("status") or ("live" if any(row["status"] == "live" for row in everything) else "all")
        wanted = {key: given[key] for key in ("expiry", "call_put", "version") if given.get(key)} | (
            {} if status == "all" else {"status": status}
        )
        text = given.get("text", "").strip().lower()
        series = [
            row
            for row in everything
            if all(str(row[key]) == value for key, value in wanted.items())
            and text in f"{row['ref'] or ''} {row['strike'] or ''}".lower()
        ]
        trail = queries.history(found.key)["events"]
        if csv:
            return download(csv, {"series": series, "history": trail})
        choices: dict[str, set[Any]] = defaultdict(set)
        for row in everything:
            for key in ("expiry", "call_put", "version", "status"):
                choices[key] |= {row[key]} - {None}
        context = {
            "series": _paged(series, number),
            "choices": choices,
            "shown_status": status,
            "timeline": life_cycle(queries.records, queries.day, found),
            "trail": trail,
        }
        return page(request, "product", queries, product=rows[0], predecessor=found.predecessor, **context)


@router.get("/series/{name:path}")
def series(request: Request, name: str, csv: str = "") -> Response:
    with at_moment(request) as queries:
        explanation = queries.explain(name)
        found = require_series(queries.records, explanation["series"]["id"])
        trail = queries.history(found.key)["events"]
        if csv:
            return download(csv, {"steps": explanation["steps"], "history": trail})
        chart = belief_chart.draw(beliefs(queries.records, found.id))
        context = {"series": explanation["series"], "steps": explanation["steps"], "trail": trail, "chart": chart}
        return page(request, "series", queries, product_id=found.listing.product, **context)


def action_context(queries: Queries, name: str) -> dict[str, Any]:
    action = require_action(queries.records, arguments.name(name))
    (row,) = queries.records.views.actions(queries.day, action.key)
    source = action.notices[-1].source
    is_in_force = action.applied and action.was_in_force and row["status"] in ("applied", "revoked")
    return {
        "action": row,
        "status_now": action.status,
        "source": source,
        "values": values(reread(action.notice, source)),
        "report": report(queries.records, action) if is_in_force else None,
        "trail": queries.history(action.key)["events"],
        "preview": None,
        "reconciliation": None,
        "form": {},
    }


@router.get("/actions/{name}")
def action(request: Request, name: str, csv: str = "") -> Response:
    with at_moment(request) as queries:
        context = action_context(queries, name)
        if csv:
            return download(csv, action_tables(context))
        return page(request, "action", queries, **context)


def action_tables(context: dict[str, Any]) -> dict[str, Any]:
    shown = context["preview"] or context["report"] or {"changes": [], "products": []}
    return {
        "values": context["values"],
        "history": context["trail"],
        "changes": shown["changes"],
        "decisions": shown["products"],
    }


@router.get("/search")
def search(request: Request, q: str = "", csv: str = "") -> Response:
    with at_moment(request) as queries:
        found = searching.search(queries.records, queries.day, arguments.name(q))
        if csv:
            return download(csv, found)
        hits = [(kind, row["id"]) for kind, rows in found.items() for row in rows]
        with suppress(ValueError):
            ((kind, key),) = hits
            return RedirectResponse(f"/{kind}/{key}?{request.url.remove_query_params('q').query}".rstrip("?"), 303)
        return page(request, "search", queries, found=found, words=q)
