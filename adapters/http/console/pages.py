"""The console's pages that only read."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from itertools import islice
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Path, Request, Response
from fastapi.responses import RedirectResponse

from adapters.desk import arguments
from adapters.desk.asking.moment import When
from adapters.desk.columns import values
from adapters.desk.queries import Queries
from adapters.http.console import belief_chart, forms
from adapters.http.console.rendering import (
    ROWS_PER_PAGE,
    PageNumber,
    at_moment,
    days_ahead,
    download,
    page,
    paged,
    show_terms_in_force,
)
from adapters.notices.reader import reread
from domain.errors import Refused
from domain.identifiers import product_of
from domain.lookup.names import require_action, require_product, require_series
from domain.remedies import Step
from projections import controls
from projections import search as searching
from projections.agenda import pending
from projections.answers import ProductRow, SeriesRow
from projections.beliefs import beliefs
from projections.folding import folded
from projections.history import life_cycle, rows_of

router = APIRouter(include_in_schema=False)
_MOST_CHANGES = 2000
_MOST_FOUND = 200
_MOST_EVENTS = 500
_IMPLIED = ("VersionIncremented", "CommitSealed")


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
        answer = queries.one_action(name)
        found = require_action(queries.records, arguments.name(name))
        source = found.notices[-1].source
        trail = queries.history(found.key, marks)["events"]
        read = values(reread(found.notice, source))
        report = answer["adjustment"]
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
        show_terms_in_force(queries)
        rows = _with_coming_successors(queries, queries.products()["products"])
        ahead = days_ahead(queries)
        if csv:
            return download(csv, {"products": rows})
        winding_down = [row for row in rows if row["status"] in ("phasing_out", "halted")]
        return page(request, "products", queries, products=paged(rows, number), winding_down=winding_down, ahead=ahead)


def _with_coming_successors(queries: Queries, rows: list[ProductRow]) -> list[ProductRow]:
    """So that no page asks for a successor which has been introduced for a day to come."""
    waiting = [row["id"] for row in rows if row["status"] in ("phasing_out", "halted") and not row["successor"]]
    coming = {key: require_product(queries.records, key).latest.successor for key in waiting}
    return [{**row, "successor": coming.get(row["id"], row["successor"])} for row in rows]


def _by_expiry_and_strike(row: SeriesRow) -> tuple[object, ...]:
    return row["product"], row["expiry"], Decimal(row["strike"] or 0), row["call_put"] or "", row["version"]


def _with_halts(queries: Queries, rows: Iterable[SeriesRow]) -> list[Any]:
    """The book calls a series live until it ends, also while its product does not trade."""
    halted = {row["id"] for row in queries.records.views.products(queries.day) if row["status"] == "halted"}
    return [
        {**row, "status": "halted"} if row["status"] == "live" and product_of(row["id"]) in halted else row
        for row in rows
    ]


def _filtered(request: Request, everything: list[SeriesRow]) -> tuple[list[SeriesRow], str]:
    given = request.query_params
    status = given.get("status") or ("live" if any(row["status"] == "live" for row in everything) else "all")
    wanted = {key: given[key] for key in ("expiry", "call_put", "version") if given.get(key)}
    if status != "all":
        wanted |= {"status": status}
    text = folded(given.get("text", ""))
    rows = [row for row in everything if all(str(row.get(key)) == value for key, value in wanted.items())]
    return sorted(
        (r for r in rows if not text or text in folded(f"{r['ref'] or ''} {r['strike'] or ''}")),
        key=_by_expiry_and_strike,
    ), status


@router.get("/products/{name}")
def product(request: Request, name: str, csv: str = "", number: PageNumber = 1) -> Response:
    with at_moment(request) as queries:
        found = require_product(queries.records, arguments.name(name), queries.day)
        show_terms_in_force(queries, found.listed_on)
        (row,) = _with_coming_successors(queries, [queries.one_product(found.key)["product"]])
        everything = _with_halts(queries, queries.series(found.key, True)["series"])
        (series, status) = _filtered(request, everything)
        trail = queries.history(found.key)["events"]
        if csv:
            return download(csv, {"series": series, "history": trail})
        choices: dict[str, set[Any]] = defaultdict(set)
        for key in ("expiry", "call_put", "version", "status"):
            choices[key] = {row.get(key) for row in everything} - {None}
        context: dict[str, Any] = {
            "series": paged(series, number),
            "choices": choices,
            "shown_status": status,
            "trail": trail,
            "ahead": days_ahead(queries, [found.id]),
        }
        context["holidays"] = sorted(
            day for day in queries.records.calendar(found.key).own if day.year >= queries.day.year
        )
        timeline = life_cycle(queries.records, queries.day, found)
        return page(
            request, "product", queries, product=row, predecessor=found.predecessor, timeline=timeline, **context
        )


@router.get("/series/{name:path}")
def series(
    request: Request, name: str, csv: str = "", marks: bool = False, contracts: int = 1, price: str = ""
) -> Response:
    with at_moment(request) as queries:
        found = require_series(queries.records, arguments.name(name), queries.day)
        show_terms_in_force(queries, found.listing.effective)
        ahead = days_ahead(queries, [found.id])
        explanation = queries.explain(found.key)
        trail = queries.history(found.key, marks)["events"]
        if csv:
            return download(csv, {"steps": explanation["steps"], "history": trail})
        (row,) = _with_halts(queries, [explanation["series"]])
        context: dict[str, Any] = {"series": row, "steps": explanation["steps"], "exercise": None, "ahead": ahead}
        context["labels"] = {"price": "The share's price", "basket_price": "Price of another share"}
        others = [
            f"{key[6:]}={forms.with_decimal_point(text)}"
            for key, text in request.query_params.items()
            if key[:6] == "price." and text
        ]
        try:
            context["exercise"] = price and queries.exercise(
                found.key, min(contracts, 10**12), forms.with_decimal_point(price), others
            )
        except Refused as refused:
            context["errors"] = refused.problems
        chart = belief_chart.draw(beliefs(queries.records, found.id))
        return page(request, "series", queries, product_id=found.listing.product, trail=trail, chart=chart, **context)


def _search(queries: Queries, words: str, most: int | None) -> dict[str, list[Any]]:
    """Terms are today's. An action is shown as far as it has got, and a product also if it is yet to be listed."""
    latest = queries.day
    show_terms_in_force(queries)
    found = searching.search(queries.records, queries.day, words, most)
    if queries.day < latest:
        coming = searching.search(queries.records, latest, words, most)
        if not any(found.values()):
            show_terms_in_force(queries, latest)
            found = coming
        listed = {row["id"] for row in found["products"]}
        found["products"] += [row for row in coming["products"] if row["id"] not in listed]
        found["actions"] = coming["actions"]
    found["products"] = _with_coming_successors(queries, found["products"])
    queries.flagged(found["actions"])
    return found


@router.get("/search")
def search(request: Request, q: str = "", csv: str = "") -> Response:
    with at_moment(request) as queries:
        if queries.records.shows_accounts and queries.names_a_line(q):
            return RedirectResponse(f"/bookings/{q.strip().upper()}", 303)
        words = arguments.name(q)
        most = None if csv else _MOST_FOUND + 1
        found = _search(queries, words, most)
        shown = {row["id"] for row in found["products"]} | {product_of(row["id"]) for row in found["series"]}
        ahead = days_ahead(queries, [f"product:{key}" for key in sorted(shown)])
        found["series"] = sorted(_with_halts(queries, found["series"]), key=_by_expiry_and_strike)
        if csv:
            return download(csv, found)
        hits = [(kind, row.get("id")) for kind, rows in found.items() for row in rows]
        if len(hits) == 1 and hits[0][1]:
            moment = request.url.remove_query_params("q").query
            return RedirectResponse(f"/{hits[0][0]}/{hits[0][1]}?{moment}".rstrip("?"), 303)
        return page(request, "search", queries, found=found, words=q, most=_MOST_FOUND, ahead=ahead)


@router.get("/commits")
def commits(request: Request, by: str = "", csv: str = "", number: PageNumber = 1) -> Response:
    with at_moment(request) as queries:
        rows = controls.commits(queries.records, arguments.name(by), newest_first=True)
        if csv:
            return download(csv, {"commits": rows})
        found = list(islice(rows, number * ROWS_PER_PAGE + 1))
        return page(request, "commits", queries, commits=paged(found, number))


@router.get("/commits/{number}")
def commit(request: Request, number: Annotated[int, Path(ge=1, le=10**9)], csv: str = "") -> Response:
    with at_moment(request) as queries:
        row = next(controls.commits(queries.records, after=number - 1), None)
        if not row:
            raise HTTPException(404, f"There is no commit {number}.")
        events = (entry for entry in queries.records.at(number).log(number - 1) if entry.type not in _IMPLIED)
        rows = rows_of(queries.records, date.max, list(islice(events, None if csv else _MOST_EVENTS + 1)))
        if csv:
            return download(csv, {"history": rows})
        return page(request, "commit", queries, row=row, events=rows, most=_MOST_EVENTS)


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
            if since:
                found = queries.diff(product or None, since, until or None, marks)
                if csv:
                    return download(csv, {"diff": found["changes"]})
                context |= {
                    "changes": list(islice(found["changes"], _MOST_CHANGES + 1)),
                    "since": found["since"],
                    "until": found["until"],
                    "is_ahead": (found["until"]["as_of"] or "") > str(queries.day_of_knowledge()),
                }
        except Refused as refused:
            context["errors"] = refused.problems
        return page(request, "diff", queries, **context)


@router.get("/book")
def book(request: Request, year: int | None = None, head: str | None = None, csv: str = "") -> Response:
    with at_moment(request) as queries:
        days = queries.calendar(year)["closing_days"]
        if csv:
            return download(csv, {"closing_days": days})
        context: dict[str, Any] = {"verification": None, "labels": {"head": "A head that you kept"}}
        try:
            if head is not None:  # The whole book, whatever moment is being looked at.
                context["verification"] = Queries(queries.book, When()).verify(head or None)
        except Refused as refused:
            context["errors"] = refused.problems
        return page(request, "book", queries, closing_days=days, year=year or queries.today().year, **context)
