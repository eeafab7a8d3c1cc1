"""The console's pages that only read."""

from collections import defaultdict
from decimal import Decimal
from itertools import islice
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse

from adapters.desk import arguments
from adapters.desk.columns import values
from adapters.http.console import belief_chart, forms
from adapters.http.console.rendering import ROWS_PER_PAGE, PageNumber, at_moment, download, page, paged
from adapters.notices.reader import reread
from domain.errors import Refused
from domain.lookup.names import require_action, require_product, require_series
from domain.remedies import Step
from projections import controls
from projections import search as searching
from projections.agenda import pending
from projections.answers import SeriesRow
from projections.beliefs import beliefs
from projections.history import life_cycle

router = APIRouter(include_in_schema=False)
_MOST_CHANGES = 2000


@router.get("/actions")
def actions(request: Request, csv: str = "", number: PageNumber = 1) -> Response:
    with at_moment(request) as queries:
        rows = queries.actions()["actions"][::-1]
        return (
            download(csv, {"actions": rows}) if csv else page(request, "actions", queries, actions=paged(rows, number))
        )


@router.get("/actions/{name}")
def action(request: Request, name: str, csv: str = "", marks: bool = False) -> Response:
    with at_moment(request) as queries:
        answer, found = queries.one_action(name), require_action(queries.records, arguments.name(name))
        source, trail = found.notices[-1].source, queries.history(found.key, marks)["events"]
        read, report = values(reread(found.notice, source)), answer["adjustment"]
        if csv:
            figures: dict[str, Any] = {"changes": report["changes"], "decisions": report["products"]} if report else {}
            return download(csv, {"values": read, "history": trail, **figures})
        due = next((row["due"] for row in pending(queries.records, queries.today()) if row["id"] == found.key), None)
        context: dict[str, Any] = {
            "action": {**answer["action"], "due": due},
            "status_now": found.status,
            "findings": [row for row in queries.check()["findings"] if row["subject"] == found.key],
            "proposals": [row for row in queries.proposals(only_open=True)["proposals"] if row["action"] == found.key],
            "form": forms.Form(Step.APPLY, {"action": [found.key]}).shown(queries),
        }
        return page(
            request, "action", queries, **context, report=report, source=source, values=read, trail=trail, warnings=[]
        )


@router.get("/products")
def products(request: Request, csv: str = "", number: PageNumber = 1) -> Response:
    with at_moment(request) as queries:
        rows = queries.products()["products"]
        if csv:
            return download(csv, {"products": rows})
        winding_down = [row for row in rows if row["status"] in ("phasing_out", "halted")]
        return page(request, "products", queries, products=paged(rows, number), winding_down=winding_down)


def _by_expiry_and_strike(row: SeriesRow) -> tuple[object, ...]:
    return row["product"], row["expiry"], Decimal(row["strike"] or 0), row["call_put"] or "", row["version"]


def _filtered(request: Request, everything: list[SeriesRow]) -> tuple[list[SeriesRow], str]:
    given = request.query_params
    status = given.get("status") or ("live" if any(row["status"] == "live" for row in everything) else "all")
    wanted = {key: given[key] for key in ("expiry", "call_put", "version") if given.get(key)}
    wanted |= {} if status == "all" else {"status": status}
    text = given.get("text", "").strip().lower()
    rows = [row for row in everything if all(str(row.get(key)) == value for key, value in wanted.items())]
    return sorted(
        (r for r in rows if text in f"{r['ref'] or ''} {r['strike'] or ''}".lower()), key=_by_expiry_and_strike
    ), status


@router.get("/products/{name}")
def product(request: Request, name: str, csv: str = "", number: PageNumber = 1) -> Response:
    with at_moment(request) as queries:
        row = queries.one_product(name)["product"]
        found, everything = require_product(queries.records, row["id"]), list(queries.series(row["id"], True)["series"])
        (series, status), trail = _filtered(request, everything), queries.history(found.key)["events"]
        if csv:
            return download(csv, {"series": series, "history": trail})
        choices: dict[str, set[Any]] = defaultdict(set)
        for key in ("expiry", "call_put", "version", "status"):
            choices[key] = {each.get(key) for each in everything} - {None}
        context: dict[str, Any] = {
            "series": paged(series, number),
            "choices": choices,
            "shown_status": status,
            "trail": trail,
        }
        context["holidays"] = sorted(day for day in queries.records.calendar(found.key).own if day >= queries.day)
        timeline = life_cycle(queries.records, queries.day, found)
        return page(
            request, "product", queries, product=row, predecessor=found.predecessor, timeline=timeline, **context
        )


@router.get("/series/{name:path}")
def series(
    request: Request, name: str, csv: str = "", marks: bool = False, contracts: int = 1, price: str = ""
) -> Response:
    with at_moment(request) as queries:
        explanation = queries.explain(name)
        found = require_series(queries.records, explanation["series"]["id"])
        trail = queries.history(found.key, marks)["events"]
        if csv:
            return download(csv, {"steps": explanation["steps"], "history": trail})
        context: dict[str, Any] = {"series": explanation["series"], "steps": explanation["steps"], "exercise": None}
        others = [
            f"{key[6:]}={forms.pointed(text)}"
            for key, text in request.query_params.items()
            if key[:6] == "price." and text
        ]
        try:
            context["exercise"] = price and queries.exercise(
                found.key, min(contracts, 10**12), forms.pointed(price), others
            )
        except Refused as refused:
            context["errors"] = refused.problems
        chart = belief_chart.draw(beliefs(queries.records, found.id))
        return page(request, "series", queries, product_id=found.listing.product, trail=trail, chart=chart, **context)


@router.get("/search")
def search(request: Request, q: str = "", csv: str = "") -> Response:
    with at_moment(request) as queries:
        found = searching.search(queries.records, queries.day, arguments.name(q))
        queries.flagged(found["actions"])
        found["series"].sort(key=_by_expiry_and_strike)
        if csv:
            return download(csv, found)
        hits = [(kind, row.get("id")) for kind, rows in found.items() for row in rows]
        if len(hits) == 1 and hits[0][1]:
            moment = request.url.remove_query_params("q").query
            return RedirectResponse(f"/{hits[0][0]}/{hits[0][1]}?{moment}".rstrip("?"), 303)
        return page(request, "search", queries, found=found, words=q)


@router.get("/commits")
def commits(request: Request, by: str = "", csv: str = "", number: PageNumber = 1) -> Response:
    with at_moment(request) as queries:
        rows = controls.commits(queries.records, arguments.name(by), newest_first=True)
        if csv:
            return download(csv, {"commits": rows})
        found = list(islice(rows, number * ROWS_PER_PAGE + 1))
        return page(request, "commits", queries, commits=paged(found, number))


@router.get("/proposals")
def proposals(request: Request, csv: str = "", number: PageNumber = 1) -> Response:
    with at_moment(request) as queries:
        rows = queries.proposals()["proposals"][::-1]
        return (
            download(csv, {"proposals": rows})
            if csv
            else page(request, "proposals", queries, proposals=paged(rows, number))
        )


@router.get("/diff")
def diff(
    request: Request, since: str = "", until: str = "", product: str = "", marks: bool = False, csv: str = ""
) -> Response:
    with at_moment(request) as queries:
        context: dict[str, Any] = {"changes": None, "most": _MOST_CHANGES}
        try:
            rows = queries.diff(product or None, since, until or None, marks)["changes"] if since else None
            if rows is not None and csv:
                return download(csv, {"diff": rows})
            context["changes"] = None if rows is None else list(islice(rows, _MOST_CHANGES))
        except Refused as refused:
            context["errors"] = refused.problems
        return page(request, "diff", queries, **context)


@router.get("/book")
def book(request: Request, year: int | None = None, head: str | None = None, csv: str = "") -> Response:
    with at_moment(request) as queries:
        days = queries.calendar(year)["closing_days"]
        if csv:
            return download(csv, {"closing_days": days})
        verification = None if head is None else queries.verify(head or None)
        return page(
            request, "book", queries, closing_days=days, year=year or queries.today().year, verification=verification
        )
