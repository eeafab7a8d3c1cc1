"""The Desk: what is wrong, tonight's checklist, and the weeks ahead."""

from datetime import date
from typing import Any

from fastapi import APIRouter, Request, Response

from adapters.desk import arguments
from adapters.desk.columns import finding_rows
from adapters.desk.queries import Queries
from adapters.evening.report import last_run
from adapters.http.console.rendering import at_moment, download, page
from domain.calendar import DAY
from domain.events.ledger import StepTicked
from domain.remedies import Step
from projections.agenda import WEEKS_AHEAD, AgendaRow, days_work

router = APIRouter(include_in_schema=False)


def business_day(queries: Queries, given: str = "") -> date:
    return arguments.day("day", given) if given else queries.records.calendar().before(queries.today() + DAY)


def _last_verified_head(queries: Queries) -> str | None:
    last = next(queries.records.views.commits_where("AND command = ?", Step.VERIFY.value, newest_first=True), None)
    events = (fact.event for fact in queries.records.recorded_in(last.number)) if last else ()
    return next((each.head for each in events if isinstance(each, StepTicked)), None)


def _weeks(queries: Queries, day: date, coming: list[AgendaRow]) -> list[list[dict[str, object]]]:
    calendar, monday = queries.records.calendar(), day - DAY * day.weekday()
    weeks = ([monday + DAY * (7 * week + at) for at in range(5)] for week in range(WEEKS_AHEAD))
    return [
        [
            {
                "day": each,
                "holiday": calendar.holiday(each),
                "actions": [r for r in coming if r["ex_date"] == str(each)],
            }
            for each in week
        ]
        for week in weeks
    ]


@router.get("/")
def desk(request: Request, day: str = "", csv: str = "") -> Response:
    with at_moment(request) as queries:
        today = business_day(queries, day)
        queries.chosen_day = today
        tonight, findings = days_work(queries.records, today), queries.check()["findings"]
        queries.flagged(tonight.coming)
        if csv:
            return download(csv, {"due": tonight.actions, "check": finding_rows(findings)})
        context: dict[str, Any] = {
            "today": today,
            "tonight": tonight,
            "last_run": last_run(queries.records, today),
            "findings": findings,
            "proposals": queries.proposals(only_open=True)["proposals"],
            "weeks": _weeks(queries, today, tonight.coming),
            "verified_head": _last_verified_head(queries),
        }
        return page(request, "desk", queries, **context)
