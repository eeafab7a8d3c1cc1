"""What a supervisor and Prometheus ask."""

import asyncio
from collections import Counter
from concurrent.futures import Future
from datetime import date
from threading import BoundedSemaphore, Thread
from typing import get_args

from fastapi import APIRouter, Request
from fastapi.responses import JSONResponse, PlainTextResponse
from prometheus_client import CollectorRegistry, Gauge, generate_latest
from typing_extensions import TypedDict

from adapters.http.pool import asking
from domain.calendar import DAY
from domain.findings.finding import Code
from infra.codec import commit_of
from infra.errors import Unavailable
from projections.agenda import pending, ticked

router = APIRouter(tags=["operations"])
PATIENCE = 5  # seconds
_probes = BoundedSemaphore(16)


class Health(TypedDict):
    status: str


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz", responses={200: {"model": Health}})
async def healthz(request: Request) -> JSONResponse:
    """200 while the database answers within five seconds."""
    answered: Future[None] = Future()

    def probe() -> None:
        try:
            with asking(request):
                answered.set_result(None)
        except Exception as error:
            answered.set_exception(error)
        finally:
            _probes.release()

    # On a thread that can be left behind, and not one of the pool's: hanging requests may hold all of those.
    if _probes.acquire(blocking=False):
        answered.set_running_or_notify_cancel()
        Thread(target=probe, daemon=True).start()
    try:
        await asyncio.wait_for(asyncio.wrap_future(answered), PATIENCE)
    except TimeoutError:
        raise Unavailable(f"The database has not answered for {PATIENCE} seconds.") from None
    return JSONResponse({"status": "ok"})


@router.get("/metrics", response_class=PlainTextResponse)
def metrics(request: Request) -> PlainTextResponse:
    """Gauges in Prometheus's text format."""
    with asking(request) as queries:
        records = queries.records
        today = queries.today()
        logged = commit_of(records.recorder.max_notification_id() or 0)
        due = [row for row in pending(records, today) if row["due"]]
        overdue = [row for row in due if date.fromisoformat(row["last_cum_day"]) < today]
        latest = records.calendar().before(today + DAY)
        findings = Counter(finding.code for finding in queries.open_findings())
        gauges = (
            ("last_commit", "The last commit in the log", logged),
            (
                "views_lag_commits",
                "Commits in the log that the views lack",
                max(logged - queries.book.head().number, 0),
            ),
            ("actions_due", "Actions not applied whose last cum day is today or earlier", len(due)),
            ("actions_overdue", "Actions not applied whose last cum day has passed", len(overdue)),
            ("day_ended", "1 once the latest exchange day has been ended", bool(ticked(records, latest, "end_of_day"))),
            ("proposals_open", "Proposals that wait for a second person", len(records.open_proposals())),
        )
    registry = CollectorRegistry()
    for name, meaning, value in gauges:
        Gauge(f"exdate_{name}", meaning, registry=registry).set(value)
    by_code = Gauge("exdate_findings", "Open findings", ["code"], registry=registry)
    for code in get_args(Code):
        by_code.labels(code).set(findings[code])
    return PlainTextResponse(generate_latest(registry), media_type="text/plain; version=0.0.4")
