"""One business day's checklist, and the ex-dates around it."""

from datetime import date
from typing import Literal, NamedTuple

from domain.calendar import DAY
from domain.controls.proposals import require_proposal
from domain.events.ledger import StepTicked
from domain.files.fates import DaysFiles
from domain.lookup.cum_days import cum_days_of
from domain.lookup.names import require_action
from domain.registers import Checklist, Retractions
from projections.answers import ActionRow
from projections.records import Records
from projections.rows import iso
from projections.views import Commit

WEEKS_AHEAD = 4


class AgendaRow(ActionRow):
    last_cum_day: str
    due: Literal["tonight", "overdue"] | None
    proposal: str | None


class DaysWork(NamedTuple):
    """Each step is the commit that did it, if any. `actions` go ex on the next exchange day, or are overdue."""

    imported: Commit | None
    actions: list[AgendaRow]
    ended: Commit | None
    verified: Commit | None
    coming: list[AgendaRow]


def _rows(records: Records, keys: list[str], day: date) -> list[AgendaRow]:
    rows = list[AgendaRow]()
    made = (require_proposal(records, key).made for key in records.open_proposals())
    proposals = {proposal.action: proposal.proposal for proposal in made}
    for row in sorted(records.views.actions(date.max, keys), key=lambda row: (row["ex_date"], row["id"])):
        action = require_action(records, row["id"])
        eve = action.applied.last_cum_day if action.applied else cum_days_of(records, action).last
        due: Literal["tonight", "overdue"] = "tonight" if row["ex_date"] > iso(day) else "overdue"
        is_due = row["status"] == "announced" and eve <= day
        rows.append(
            {**row, "last_cum_day": iso(eve), "due": due if is_due else None, "proposal": proposals.get(row["id"])}
        )
    return rows


def pending(records: Records, day: date) -> list[AgendaRow]:
    return _rows(records, [action.key for action in records.actions()], day)


def ticked(records: Records, day: date, step: str) -> int | None:
    """The commit of the last tick that stands."""
    retracted = records.register(Retractions).commits
    entries = (entry for entry in reversed(records.entries(Checklist.stream_of(day))) if entry.commit not in retracted)
    return next(
        (entry.commit for entry in entries if isinstance(entry.event, StepTicked) and entry.event.step == step), None
    )


def days_work(records: Records, day: date) -> DaysWork:
    views = records.views
    keys = [action.key for action in records.actions()] + views.decided_between(day, day + DAY * 7 * WEEKS_AHEAD)
    rows = [row for row in _rows(records, keys, day) if row["due"] or row["ex_date"] > iso(day)]
    ended, verified = (ticked(records, day, step) for step in ("end_of_day", "verify"))
    known = views.commits(commit for commit in (ended, verified) if commit)
    imports = [fate.commit for fate in DaysFiles(records, day) if fate.taken and fate.taken.role == "series"]
    imported = views.commits([max(imports)])[max(imports)] if imports else None
    return DaysWork(
        imported,
        [row for row in rows if row["last_cum_day"] <= iso(day)],
        known[ended] if ended else None,
        known[verified] if verified and verified == _last_of_its_day(records, verified, day) else None,
        rows,
    )


def _last_of_its_day(records: Records, commit: int, day: date) -> int:
    """A verification covers a day only until something more is stored for it."""
    next_day = iso(records.calendar().after(day))
    later = records.views.commits_where(
        "AND commit_no > ? AND latest <= ? AND NOT (command = 'import' AND latest = ?)", commit, next_day, next_day
    )
    return next((following.number for following in later), commit)
