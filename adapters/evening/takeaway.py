"""What the desk takes away from an evening: its report, each action's evidence, and the bookings."""

from collections.abc import Iterator
from typing import Any

from adapters.desk import requests as r
from adapters.desk.columns import columns
from adapters.desk.phrasing import as_command, command_line, worded
from adapters.desk.queries import Queries, When
from adapters.evening.desk import EveningDesk
from adapters.evening.steps import EveningStep, completed, for_a_person, told
from adapters.evidence.pack import rendered
from adapters.tables.spreadsheet_text import csv_chunks
from domain.action import CorporateAction
from domain.errors import Problem, Refused
from domain.lookup.names import require_action
from projections.adjustment_report import report
from projections.answers import EveningAnswer, StepStatus


def take_away(desk: EveningDesk, steps: list[EveningStep], answer: EveningAnswer) -> dict[str, bytes]:
    """By file name. Bookings that would lack a position are left out, and `steps` gains the reason."""
    queries, actions = Queries(desk.book, When()), _applied(desk, steps)
    files = {f"{each.key}.zip": queries.evidence(each.key).data for each in actions}
    if positions := [each.file for each in desk.files("positions")]:
        try:
            rows = [row for action in actions for row in _bookings(desk, action)]
        except Refused as refused:
            steps.append(
                EveningStep("bookings", "needs_person", told(refused.problems, "There are no bookings."), positions)
            )
        else:
            files["bookings.csv"] = "".join(csv_chunks(columns("bookings"), rows)).encode(errors="replace")
            status: StepStatus = "done" if desk.commits else "unchanged"
            steps.append(EveningStep("bookings", status, f"Positions that change: {len(rows):,}.", positions))
    answer = completed(answer, steps)
    files["report.html"] = rendered(
        "evening.html",
        evening=answer,
        tasks=for_a_person(answer),
        adjustments=[report(queries.records, each) for each in actions],
        head=queries.records.commit,
        said=lambda words: worded(words, as_command),
        command=command_line,
    )
    return files


def _applied(desk: EveningDesk, steps: list[EveningStep]) -> list[CorporateAction]:
    """An old result may still lie in the folder. Its action belongs to another evening, and is not booked twice."""
    books = desk.books()
    named = [
        require_action(books, key)
        for key in dict.fromkeys(e.subject for e in steps if e.subject and e.step != "announce")
    ]

    def is_tonights(action: CorporateAction) -> bool:
        number = books.decided_at(action)
        return (
            action.adjustment.last_cum_day == desk.day or books.views.commits([number])[number].reason == desk.made_up
        )

    return [each for each in named if each.status == "applied" and is_tonights(each)]


def _bookings(desk: EveningDesk, action: CorporateAction) -> Iterator[dict[str, Any]]:
    about = {"action": action.key, "company": action.notice.company, "ex_date": str(action.adjustment.effective)}
    codes = {each.code for each in action.adjustment.decisions}
    for each in desk.files("positions"):
        impact = Queries(desk.book, When()).impact_of(
            r.Impact(action=action.key, positions=each.file, **desk.table_fields)
        )
        if lacking := [row for row in impact["not_in_book"] if row["product"] in (None, *codes)]:
            remedy = "Check the row, or import its series"
            raise Refused(*(Problem(e["cause"], remedy, None, e["file"], e["line"], "no_such_series") for e in lacking))
        yield from (about | {"estimated": impact["estimated"], **row} for row in impact["positions"] if row["adjusted"])
