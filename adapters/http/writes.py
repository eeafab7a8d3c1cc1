"""The routes under /v1 that take a body: every write, and the questions that come with a file."""

from collections.abc import Callable
from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Request
from fastapi.responses import JSONResponse

from adapters.desk import commands
from adapters.desk import requests as r
from adapters.desk.phrasing import route_of
from adapters.evening.bookings import Caller
from adapters.evening.run import run_evening
from adapters.http.access import why_not_write
from adapters.http.api import At
from adapters.http.bodies import body_of, documented
from adapters.http.pool import asking, writing
from adapters.http.replies import reply
from adapters.notices.reader import NoticeAnswer, read_notice
from domain.remedies import Step
from projections import answers

router = APIRouter()
_NAMES = {
    Step.IMPORT: "import_tables",
    Step.CALENDAR: "change_calendar",
    Step.POLICY: "set_policy",
    Step.POST: "post_positions",
    Step.VERIFY: "record_verification",
}


def post(
    path: str, body: type[r.Request] | None, answer: Any, writes: bool = True, **more: Any
) -> Callable[[Any], Any]:
    extra: dict[str, Any] = (documented(body, path) if body else {}) | ({"security": [{"token": []}]} if writes else {})
    tag = "writes" if writes else "queries"
    return router.post(path, responses={200: {"model": answer}}, openapi_extra=extra, tags=[tag], **more)


def _add_write(step: Step, model: type[r.Write]) -> None:
    def write(request: Request, body: Annotated[r.Write, Depends(body_of(model))]) -> JSONResponse:
        with writing(request) as desk:
            return reply(request, desk.run(body), body.model_fields_set if step == Step.ANNOUNCE else ())

    path = route_of(step).removeprefix("POST ")
    post(path, model, model.answer, name=_NAMES.get(step, step.value), description=model.__doc__)(write)


for _step, _model in r.WRITES.items():
    if _step != Step.RECONCILE:
        _add_write(_step, _model)


@post("/v1/evening", r.Evening, answers.EveningAnswer)
def evening(request: Request, body: Annotated[r.Evening, Depends(body_of(r.Evening))]) -> JSONResponse:
    """Take whatever files arrived to a checked book. `clean` is false while anything is left for a person."""
    with writing(request) as desk:
        return reply(request, run_evening(desk, body, recipient=Caller()).answer)


@post("/v1/read", r.Read, NoticeAnswer, writes=False)
def read(request: Request, body: Annotated[r.Read, Depends(body_of(r.Read))]) -> JSONResponse:
    """The action document that a notice amounts to."""
    return reply(request, read_notice(body.file, body.set, body.encoding).as_json(), body.model_fields_set)


@post("/v1/actions/{action}/preview", r.Apply, answers.AdjustmentReport, writes=False)
def preview(request: Request, at: At, body: Annotated[r.Apply, Depends(body_of(r.Apply))]) -> JSONResponse:
    """What apply would do, and the digest that stands for it."""
    with asking(request, at.as_of, at.known_at) as queries:
        return reply(request, commands.preview(queries.records, body))


@post("/v1/actions/{action}/impact", r.Impact, answers.Impact, writes=False)
def impact(request: Request, at: At, body: Annotated[r.Impact, Depends(body_of(r.Impact))]) -> JSONResponse:
    """An adjustment's effect on each position and account. Before it is applied, give the fields of an apply."""
    with asking(request, at.as_of, at.known_at) as queries:
        return reply(request, queries.impact_of(body))


@post("/v1/actions/{action}/reconcile", r.Reconcile, answers.Reconciliation, writes=False)
def reconcile(request: Request, at: At, body: Annotated[r.Reconcile, Depends(body_of(r.Reconcile))]) -> JSONResponse:
    """Compare with Eurex's published result. With `record` it is a write, and needs a token that may write."""
    if not body.record:
        with asking(request, at.as_of, at.known_at) as queries:
            return reply(request, queries.reconcile(body.action, body.files, body.encoding, body.keep_ours))
    if refused := why_not_write(request.app.state.access, request.state.token):
        raise HTTPException(*refused)
    with writing(request) as desk:
        return reply(request, desk.run(body))


@post("/v1/rebuild", None, answers.Rebuilt)
def rebuild(request: Request) -> JSONResponse:
    """Build the views anew from the log."""
    with writing(request) as desk:
        return reply(request, commands.rebuild_views(desk.book))
