"""What a supervisor and Prometheus ask."""

from fastapi import APIRouter, Request
from fastapi.responses import JSONResponse, PlainTextResponse
from prometheus_client import CollectorRegistry, Gauge, generate_latest
from typing_extensions import TypedDict

from adapters.http.pool import asking
from infra.codec import commit_of
from projections.agenda import agenda

router = APIRouter(tags=["operations"])


class Health(TypedDict):
    status: str


@router.get("/healthz", responses={200: {"model": Health}})
def healthz(request: Request) -> JSONResponse:
    """200 while the database answers."""
    with asking(request):
        return JSONResponse({"status": "ok"})


@router.get("/metrics", response_class=PlainTextResponse)
def metrics(request: Request) -> PlainTextResponse:
    """Gauges in Prometheus's text format."""
    with asking(request) as queries:
        book = queries.book
        logged = commit_of(book.recorder.max_notification_id() or 0)
        due = [row for row in agenda(queries.records, queries.day, book.clock().date()) if row["due"]]
        gauges = (
            ("last_commit", "The last commit in the log", logged),
            ("views_lag_commits", "Commits in the log that the views lack", max(logged - book.head().number, 0)),
            ("actions_due", "Actions not applied whose last cum day is today or earlier", len(due)),
            (
                "actions_overdue",
                "Actions not applied whose last cum day has passed",
                sum(row["due"] == "overdue" for row in due),
            ),
        )
    registry = CollectorRegistry()
    for name, meaning, value in gauges:
        Gauge(f"exdate_{name}", meaning, registry=registry).set(value)
    return PlainTextResponse(generate_latest(registry), media_type="text/plain; version=0.0.4")
