"""The routes under /v1. Each answers with the JSON of its command."""

import re
from collections.abc import Callable
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Request
from fastapi.responses import JSONResponse
from pydantic import Field

from adapters.desk import commands
from adapters.http import bodies
from adapters.http.bodies import body_of
from adapters.http.paging import Moment, Page, bad_cursor
from adapters.http.pool import asking, pool_of, writing
from adapters.notices.reader import NoticeAnswer, read_notice
from projections import answers

router = APIRouter(prefix="/v1")
Route = Callable[[Callable[..., JSONResponse]], Callable[..., JSONResponse]]
At = Annotated[Moment, Query()]


def get(path: str, answer: Any) -> Route:
    return router.get(path, responses={200: {"model": answer}}, tags=["queries"])


def post(path: str, body: type[bodies.Body] | None, answer: Any, writes: bool = True) -> Route:
    extra: dict[str, Any] = (bodies.documented(body) if body else {}) | (
        {"security": [{"token": []}]} if writes else {}
    )
    return router.post(
        path, responses={200: {"model": answer}}, openapi_extra=extra, tags=["writes" if writes else "queries"]
    )


class SeriesPage(Page):
    product: str | None = None
    all: bool = False


class EventPage(Page):
    after: int = Field(0, ge=0, le=10**9, description="Start after this commit")


class DiffPage(Page):
    since: str | None = Field(None, alias="from", description="A day, a commit or a time. Needed on the first page.")
    to: str | None = None
    product: str | None = None
    marks: bool = True


class ExerciseQuery(Moment):
    contracts: int = Field(ge=1, le=10**12)
    price: str
    basket_price: list[str] = []


class CalendarQuery(Moment):
    year: int | None = None


class VerifyQuery(Moment):
    head: str | None = None


@get("/series/{series:path}", answers.OneSeries)
def one_series(request: Request, series: str, as_of: str | None = None, known_at: str | None = None) -> JSONResponse:
    """One series, by id or ref."""
    with asking(request, as_of, known_at) as queries:
        return JSONResponse(queries.one_series(series))


@get("/series", answers.SeriesList)
def series(request: Request, page: Annotated[SeriesPage, Query()]) -> JSONResponse:
    """The live series, or with `all` the ended ones too."""
    page, after = page.resumed()
    if after and not re.fullmatch(r"[\w.]{1,40}-[0-9]{1,9}", after):
        raise bad_cursor()
    with asking(request, page.as_of, page.known_at) as queries:
        return JSONResponse(page.cut(queries.series(page.product, page.all, after), "series", lambda row: row["id"]))


@get("/products", answers.ProductList)
def products(request: Request, page: Annotated[Page, Query()]) -> JSONResponse:
    """All products."""
    page, after = page.resumed()
    with asking(request, page.as_of, page.known_at) as queries:
        return JSONResponse(page.cut_by_count(queries.products(), "products", after))


@get("/actions", answers.ActionList)
def actions(request: Request, page: Annotated[Page, Query()]) -> JSONResponse:
    """All corporate actions, by ex-date."""
    page, after = page.resumed()
    with asking(request, page.as_of, page.known_at) as queries:
        return JSONResponse(page.cut_by_count(queries.actions(), "actions", after))


@get("/events", answers.EventList)
def events(request: Request, page: Annotated[EventPage, Query()]) -> JSONResponse:
    """The log."""
    page, after = page.resumed()
    if after and not re.fullmatch(r"[0-9]{1,9} [0-9]{1,9}", after):
        raise bad_cursor()
    with asking(request, page.as_of, page.known_at) as queries:
        answer = queries.events(*map(int, after.split())) if after else queries.events(page.after)
        return JSONResponse(page.cut(answer, "events", lambda row: f"{row['commit']} {row['place']}"))


@get("/history/{name:path}", answers.History)
def history(request: Request, name: str, page: Annotated[Page, Query()]) -> JSONResponse:
    """The audit trail of a series, product, ISIN or action."""
    page, after = page.resumed()
    with asking(request, page.as_of, page.known_at) as queries:
        return JSONResponse(page.cut_by_count(queries.history(name), "events", after))


@get("/explain/{series:path}", answers.Explanation)
def explain(request: Request, series: str, at: At) -> JSONResponse:
    """A series' terms, derived step by step."""
    with asking(request, at.as_of, at.known_at) as queries:
        return JSONResponse(queries.explain(series))


@get("/diff", answers.Diff)
def diff(request: Request, page: Annotated[DiffPage, Query()]) -> JSONResponse:
    """What changed between two days or two commits."""
    page, after = page.resumed()
    with asking(request, page.as_of, page.known_at) as queries:
        return JSONResponse(
            page.cut_by_count(queries.diff(page.product, page.since or "", page.to, page.marks), "changes", after)
        )


@get("/exercise/{series:path}", answers.Exercise)
def exercise(request: Request, series: str, given: Annotated[ExerciseQuery, Query()]) -> JSONResponse:
    """What an exercise delivers."""
    with asking(request, given.as_of, given.known_at) as queries:
        return JSONResponse(queries.exercise(series, given.contracts, given.price, given.basket_price))


@get("/calendar", answers.CalendarAnswer)
def calendar(request: Request, given: Annotated[CalendarQuery, Query()]) -> JSONResponse:
    """The days on which Eurex is closed, besides weekends."""
    with asking(request, given.as_of, given.known_at) as queries:
        return JSONResponse(queries.calendar(given.year))


@get("/verify", answers.Verification)
def verify(request: Request, given: Annotated[VerifyQuery, Query()]) -> JSONResponse:
    """Check the hash chain and the views. `ok` is false where the command exits 1."""
    with asking(request, given.as_of, given.known_at) as queries:
        return JSONResponse(queries.verify(given.head))


@post("/read", bodies.Read, NoticeAnswer, writes=False)
def read(body: Annotated[bodies.Read, Depends(body_of(bodies.Read))]) -> JSONResponse:
    """The action document that a notice amounts to."""
    return JSONResponse(read_notice(body.file, body.set, body.encoding).as_json())


@post("/actions/{action}/preview", bodies.Apply, answers.AdjustmentReport, writes=False)
def preview(
    request: Request, action: str, at: At, body: Annotated[bodies.Apply, Depends(body_of(bodies.Apply))]
) -> JSONResponse:
    """What apply would do."""
    with asking(request, at.as_of, at.known_at) as queries:
        return JSONResponse(commands.preview(queries.records, body.given(action)))


@post("/actions/{action}/impact", bodies.Impact, answers.Impact, writes=False)
def impact(
    request: Request, action: str, at: At, body: Annotated[bodies.Impact, Depends(body_of(bodies.Impact))]
) -> JSONResponse:
    """An adjustment's effect on each position."""
    with asking(request, at.as_of, at.known_at) as queries:
        return JSONResponse(queries.impact(action, body.positions, body.conventions))


@post("/actions/{action}/reconcile", bodies.Reconcile, answers.Reconciliation, writes=False)
def reconcile(
    request: Request, action: str, at: At, body: Annotated[bodies.Reconcile, Depends(body_of(bodies.Reconcile))]
) -> JSONResponse:
    """Compare with Eurex's published result. `agrees` is false where the command exits 1."""
    with asking(request, at.as_of, at.known_at) as queries:
        return JSONResponse(queries.reconcile(action, body.files, body.encoding))


@post("/import", bodies.Import, answers.Written)
def import_tables(request: Request, body: Annotated[bodies.Import, Depends(body_of(bodies.Import))]) -> JSONResponse:
    """List new products and series, and record a day's marks."""
    with writing(request) as desk:
        return JSONResponse(
            desk.import_tables(body.files, body.date, body.conventions, body.correct, body.reason, body.force)
        )


@post("/withdraw", bodies.Withdraw, answers.Written)
def withdraw(request: Request, body: Annotated[bodies.Withdraw, Depends(body_of(bodies.Withdraw))]) -> JSONResponse:
    """Take out what should never have been listed."""
    with writing(request) as desk:
        return JSONResponse(desk.withdraw(body.names, body.generated, body.reason, body.force))


@post("/actions", bodies.Announce, answers.ActionWritten)
def announce(request: Request, body: Annotated[bodies.Announce, Depends(body_of(bodies.Announce))]) -> JSONResponse:
    """Record a notice or an action document."""
    with writing(request) as desk:
        return JSONResponse(desk.announce(body.file, body.set, body.correct, body.reason, body.encoding))


@post("/actions/{action}/apply", bodies.Apply, answers.AdjustmentReport)
def apply(request: Request, action: str, body: Annotated[bodies.Apply, Depends(body_of(bodies.Apply))]) -> JSONResponse:
    """Adjust every product on the share, or with `correct` replace the adjustment."""
    with writing(request) as desk:
        return JSONResponse(desk.apply(body.given(action), body.reason))


@post("/actions/{action}/cancel", bodies.Cancel, answers.ActionWritten)
def cancel(
    request: Request, action: str, body: Annotated[bodies.Cancel, Depends(body_of(bodies.Cancel))]
) -> JSONResponse:
    """Drop an action that is not yet applied."""
    with writing(request) as desk:
        return JSONResponse(desk.cancel(action, body.reason))


@post("/actions/{action}/revoke", bodies.Revoke, answers.ActionWritten)
def revoke(
    request: Request, action: str, body: Annotated[bodies.Revoke, Depends(body_of(bodies.Revoke))]
) -> JSONResponse:
    """Restore the old terms from a day, or with `undo` take a revocation back."""
    with writing(request) as desk:
        return JSONResponse(desk.revoke(action, body.date, body.reason, body.undo, body.force))


@post("/introduce", bodies.Introduce, answers.ProductWritten)
def introduce(request: Request, body: Annotated[bodies.Introduce, Depends(body_of(bodies.Introduce))]) -> JSONResponse:
    """Introduce the successor of an adjusted future."""
    with writing(request) as desk:
        return JSONResponse(desk.introduce(body.old, body.new, body.date, body.isin, body.force))


@post("/end-of-day", bodies.EndOfDay, answers.Written)
def end_of_day(request: Request, body: Annotated[bodies.EndOfDay, Depends(body_of(bodies.EndOfDay))]) -> JSONResponse:
    """Expire series, and halt and discontinue futures."""
    with writing(request) as desk:
        return JSONResponse(desk.end_of_day(body.date, body.force))


@post("/calendar", bodies.ChangeCalendar, answers.CalendarAnswer)
def change_calendar(
    request: Request, body: Annotated[bodies.ChangeCalendar, Depends(body_of(bodies.ChangeCalendar))]
) -> JSONResponse:
    """Record a closing day, or remove one."""
    with writing(request) as desk:
        return JSONResponse(desk.calendar(body.close, body.open, body.reason))


@post("/rebuild", None, answers.Rebuilt)
def rebuild(request: Request) -> JSONResponse:
    """Build the views anew from the log."""
    with pool_of(request).lent() as book:
        return JSONResponse(commands.rebuild_views(book))
