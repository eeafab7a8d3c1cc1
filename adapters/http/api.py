"""The questions under /v1. Each answers with the JSON of its command."""

import re
from collections.abc import Callable, Iterator
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import JSONResponse, StreamingResponse
from pydantic import Field

from adapters.http.paging import Moment, Page, bad_cursor
from adapters.http.pool import asking
from adapters.http.replies import reply
from domain.identifiers import number_of
from projections import answers

router = APIRouter(prefix="/v1")
Route = Callable[[Callable[..., JSONResponse]], Callable[..., JSONResponse]]
At = Annotated[Moment, Query()]


def get(path: str, answer: Any) -> Route:
    return router.get(path, responses={200: {"model": answer}}, tags=["queries"])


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
    product: str | None = Field(None, description="Add this product's own holidays")


class VerifyQuery(Moment):
    head: str | None = None
    since: str | None = Field(None, description="A head. Only what came after it is checked")


class HistoryPage(Page):
    marks: bool = Field(False, description="Add the commits that set or changed its marks")


class CommitPage(EventPage):
    by: str | None = Field(None, description="Only those that this actor gave or proposed")
    since: str | None = Field(None, alias="from", description="Only those recorded from this time on")
    to: str | None = Field(None, description="Only those recorded by this time")


class ProposalPage(Page):
    open: bool = Field(False, description="Only those that wait")


class BookingPage(Page):
    action: str | None = Field(None, description="Only this action's lines")
    account: str | None = Field(None, description="Only this account's lines")
    posted_on: str | None = Field(None, description="Only the lines issued under this day")
    after: str | None = Field(None, description="Only the lines after the one with this id")


class FilePage(Page):
    date: str | None = Field(None, description="Only the files of this business day")
    held: bool = Field(False, description="Only those that wait for a person")


class StoredQuery(Moment):
    after: int = Field(0, ge=0, le=10**9, description="Start after this commit")


@get("/series/{series:path}", answers.OneSeries)
def one_series(request: Request, series: str, at: At) -> JSONResponse:
    """One series, by id or ref."""
    with asking(request, at.as_of, at.known_at) as queries:
        return reply(request, queries.one_series(series))


@get("/series", answers.SeriesList)
def series(request: Request, page: Annotated[SeriesPage, Query()]) -> JSONResponse:
    """The live series, or with `all` the ended ones too."""
    page, after = page.resumed()
    if after and not re.fullmatch(r"[\w.]{1,40}-[0-9]{1,9}", after):
        raise bad_cursor()
    with asking(request, page.as_of, page.known_at) as queries:
        return reply(request, page.cut(queries.series(page.product, page.all, after), "series", lambda row: row["id"]))


@get("/products", answers.ProductList)
def products(request: Request, page: Annotated[Page, Query()]) -> JSONResponse:
    """All products."""
    page, after = page.resumed()
    with asking(request, page.as_of, page.known_at) as queries:
        return reply(request, page.cut_by_count(queries.products(), "products", after))


@get("/actions", answers.ActionList)
def actions(request: Request, page: Annotated[Page, Query()]) -> JSONResponse:
    """All corporate actions, by ex-date."""
    page, after = page.resumed()
    with asking(request, page.as_of, page.known_at) as queries:
        return reply(request, page.cut_by_count(queries.actions(), "actions", after))


@get("/events", answers.EventList)
def events(request: Request, page: Annotated[EventPage, Query()]) -> JSONResponse:
    """The log."""
    page, after = page.resumed()
    if after and not re.fullmatch(r"[0-9]{1,9} [0-9]{1,9}", after):
        raise bad_cursor()
    with asking(request, page.as_of, page.known_at) as queries:
        answer = queries.events(*map(int, after.split())) if after else queries.events(page.after)
        return reply(request, page.cut(answer, "events", lambda row: f"{row['commit']} {row['place']}"))


@get("/history/{name:path}", answers.History)
def history(request: Request, name: str, page: Annotated[HistoryPage, Query()]) -> JSONResponse:
    """The audit trail of a series, product, ISIN or action."""
    page, after = page.resumed()
    with asking(request, page.as_of, page.known_at) as queries:
        return reply(request, page.cut_by_count(queries.history(name, page.marks), "events", after))


@get("/explain/{series:path}", answers.Explanation)
def explain(request: Request, series: str, at: At) -> JSONResponse:
    """A series' terms, derived step by step. Given a booking line's id, it answers as /v1/bookings/{line} does."""
    with asking(request, at.as_of, at.known_at) as queries:
        if queries.names_a_line(series):
            return reply(request, queries.explain_line(series))
        return reply(request, queries.explain(series))


@get("/diff", answers.Diff)
def diff(request: Request, page: Annotated[DiffPage, Query()]) -> JSONResponse:
    """What changed between two days or two commits."""
    page, after = page.resumed()
    with asking(request, page.as_of, page.known_at) as queries:
        return reply(
            request,
            page.cut_by_count(queries.diff(page.product, page.since or "", page.to, page.marks), "changes", after),
        )


@get("/exercise/{series:path}", answers.Exercise)
def exercise(request: Request, series: str, given: Annotated[ExerciseQuery, Query()]) -> JSONResponse:
    """What an exercise delivers."""
    with asking(request, given.as_of, given.known_at) as queries:
        return reply(request, queries.exercise(series, given.contracts, given.price, given.basket_price))


@get("/calendar", answers.CalendarAnswer)
def calendar(request: Request, given: Annotated[CalendarQuery, Query()]) -> JSONResponse:
    """The days on which Eurex is closed, besides weekends."""
    with asking(request, given.as_of, given.known_at) as queries:
        return reply(request, queries.calendar(given.year, given.product))


@get("/verify", answers.Verification)
def verify(request: Request, given: Annotated[VerifyQuery, Query()]) -> JSONResponse:
    """Check the hash chain and the views. `ok` is false where the command exits 1."""
    with asking(request, given.as_of, given.known_at) as queries:
        return reply(request, queries.verify(given.head, given.since))


@get("/products/{product}", answers.OneProduct)
def one_product(request: Request, product: str, at: At) -> JSONResponse:
    """One product, by id or code."""
    with asking(request, at.as_of, at.known_at) as queries:
        return reply(request, queries.one_product(product))


@get("/actions/{action}", answers.OneAction)
def one_action(request: Request, action: str, at: At) -> JSONResponse:
    """One action, with the adjustment in force."""
    with asking(request, at.as_of, at.known_at) as queries:
        return reply(request, queries.one_action(action))


@get("/check", answers.Findings)
def check(request: Request, at: At) -> JSONResponse:
    """What needs attention, in the order in which to mend it."""
    with asking(request, at.as_of, at.known_at) as queries:
        return reply(request, queries.check())


@get("/policy", answers.PolicyAnswer)
def policy(request: Request, at: At) -> JSONResponse:
    """Whether a second person must approve."""
    with asking(request, at.as_of, at.known_at) as queries:
        return reply(request, queries.policy())


@get("/proposals", answers.ProposalList)
def proposals(request: Request, page: Annotated[ProposalPage, Query()]) -> JSONResponse:
    """The proposals."""
    page, after = page.resumed()
    with asking(request, page.as_of, page.known_at) as queries:
        return reply(request, page.cut_by_count(queries.proposals(page.open), "proposals", after))


@get("/proposals/{proposal}/preview", answers.AnyWritten)
def as_proposed(request: Request, proposal: str, at: At) -> JSONResponse:
    """What its proposer saw."""
    with asking(request, at.as_of, at.known_at) as queries:
        return reply(request, queries.as_proposed(proposal).answer)


@get("/commits", answers.CommitList)
def commits(request: Request, page: Annotated[CommitPage, Query()]) -> JSONResponse:
    """Who did what, when, and with which files."""
    page, after = page.resumed()
    if after and not re.fullmatch(r"[0-9]{1,9}", after):
        raise bad_cursor()
    with asking(request, page.as_of, page.known_at) as queries:
        answer = queries.commits(page.by, int(after or page.after), page.since, page.to)
        return reply(request, page.cut(answer, "commits", lambda row: str(row["commit"])))


@get("/bookings", answers.BookingList)
def bookings(request: Request, page: Annotated[BookingPage, Query()]) -> JSONResponse:
    """The booking lines, by id. It needs a token that may see accounts."""
    page, after = page.resumed()
    if after and not re.fullmatch(r"[0-9]{1,12}", after):
        raise bad_cursor()
    with asking(request, page.as_of, page.known_at) as queries:
        answer = queries.bookings(page.action, page.account, page.posted_on, int(after) if after else page.after or 0)
        return reply(request, page.cut(answer, "bookings", lambda row: str(number_of(row["id"]))))


@get("/bookings/{line}", answers.LineExplanation)
def explain_line(request: Request, line: str, at: At) -> JSONResponse:
    """One booking line, followed back to its position and its price. It needs a token that may see accounts."""
    with asking(request, at.as_of, at.known_at) as queries:
        return reply(request, queries.explain_line(line))


@get("/files", answers.FateList)
def files(request: Request, page: Annotated[FilePage, Query()]) -> JSONResponse:
    """What became of each file. A confidential one is named only to a token that may see accounts."""
    page, after = page.resumed()
    with asking(request, page.as_of, page.known_at) as queries:
        return reply(request, page.cut_by_count(queries.files(page.date, page.held), "files", after))


def _as_file(media_type: str) -> dict[str, Any]:
    content = {media_type: {"schema": {"type": "string", "contentMediaType": media_type}}}
    return {"response_class": Response, "responses": {200: {"content": content}}, "tags": ["queries"]}


@router.get("/events/stored", **_as_file("application/jsonl"))
def stored_events(request: Request, given: Annotated[StoredQuery, Query()]) -> Response:
    """The sealed bytes, one event a line."""

    def chunks() -> Iterator[bytes]:
        with asking(request, given.as_of, given.known_at) as queries:
            lines = queries.stored(given.after)
            yield b""
            yield from lines

    next(started := chunks())  # A refusal must come before the status is sent.
    return StreamingResponse(started, media_type="application/jsonl")


@router.get("/actions/{action}/evidence", **_as_file("application/zip"))
def evidence(request: Request, action: str, at: At) -> Response:
    """The action's report, texts and sealed commits, with a script that checks them without exdate."""
    with asking(request, at.as_of, at.known_at) as queries:
        pack = queries.evidence(action)
    headers = {"content-disposition": f'attachment; filename="evidence-{pack.action}.zip"'}
    return Response(pack.data, media_type="application/zip", headers=headers)
