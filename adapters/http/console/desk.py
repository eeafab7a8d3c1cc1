"""The Desk: what is wrong, tonight's checklist, and the weeks ahead."""

from datetime import date
from typing import Any

from fastapi import APIRouter, Request, Response

from adapters.desk.columns import finding_rows
from adapters.desk.queries import Queries
from adapters.http.console.rendering import at_moment, business_day, download, page
from domain.calendar import DAY
from domain.errors import some_of
from domain.events.ledger import StepTicked
from domain.registers import ClosingDays
from domain.remedies import Step
from projections import file_index
from projections.agenda import WEEKS_AHEAD, AgendaRow, days_work

router = APIRouter(include_in_schema=False)


def _last_verified_head(queries: Queries) -> str | None:
    last = next(queries.records.views.commits_where("AND command = ?", Step.VERIFY.value, newest_first=True), None)
    events = (fact.event for fact in queries.records.recorded_in(last.number)) if last else ()
    return next((event.head for event in events if isinstance(event, StepTicked)), None)


def _weeks(queries: Queries, day: date, coming: list[AgendaRow]) -> list[list[dict[str, object]]]:
    calendar = queries.records.calendar()
    monday = day - DAY * day.weekday()
    closing_days = queries.records.register(ClosingDays)
    weeks = ([monday + DAY * (7 * week + at) for at in range(5)] for week in range(WEEKS_AHEAD))
    return [
        [
            {
                "day": day,
                "holiday": calendar.holiday(day),
                "closed_products": some_of(
                    sorted(key.rpartition(".")[0] for key in closing_days.products_closed_on(day))
                ),
                "actions": [r for r in coming if r["ex_date"] == str(day)],
            }
            for day in week
        ]
        for week in weeks
    ]


@router.get("/")
def desk(request: Request, day: str = "", csv: str = "") -> Response:
    with at_moment(request) as queries:
        today = business_day(request, queries, day)
        queries.chosen_day = today
        tonight = days_work(queries.records, today)
        findings = queries.check()["findings"]
        queries.flagged(tonight.coming)
        if csv:
            return download(csv, {"due": tonight.actions, "check": finding_rows(findings)})
        context: dict[str, Any] = {
            "today": today,
            "tonight": tonight,
            "last_commit": next(reversed(file_index.commits_of(queries.records.views, today)), None),
            "findings": findings,
            "proposals": queries.proposals(only_open=True)["proposals"],
            "weeks": _weeks(queries, today, tonight.coming),
            "verified_head": _last_verified_head(queries),
        }
        return page(request, "desk", queries, **context)
