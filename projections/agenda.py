"""Which actions need attention."""

from datetime import date
from typing import Literal

from projections.answers import ActionRow
from projections.book_queries import actions
from projections.records import Records


class AgendaRow(ActionRow):
    last_cum_day: str
    due: Literal["tonight", "overdue"] | None


def agenda(records: Records, day: date, today: date) -> list[AgendaRow]:
    calendar, pending = (
        records.calendar(),
        {row["id"] for row in records.views.actions(date.max) if row["status"] == "announced"},
    )
    rows: list[AgendaRow] = []
    for row in actions(records, day)["actions"]:
        eve = calendar.before(date.fromisoformat(row["ex_date"]))
        is_due = row["id"] in pending and eve <= today
        rows.append(
            {
                **row,
                "last_cum_day": eve.isoformat(),
                "due": ("tonight" if eve == today else "overdue") if is_due else None,
            }
        )
    return rows
