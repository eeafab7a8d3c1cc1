"""Reads the reports that release 1.3.0 kept in a table beside the views. Nothing writes there any more."""

import json
from datetime import date
from typing import Any, NamedTuple

from projections.rows import iso
from projections.views import Views


class OldReport(NamedTuple):
    actor: str
    commit: int
    steps: list[dict[str, Any]]


def old_report(views: Views, day: date) -> OldReport | None:
    """Of the day's last run. It may name accounts."""
    if "exdate_evenings" not in views.sql.tables():
        return None
    query = "SELECT report FROM exdate_evenings WHERE day = ? AND commit_no <= ? ORDER BY commit_no DESC LIMIT 1"
    for (text,) in views.sql.rows(query, iso(day), views.commit):
        stored = json.loads(text)
        steps = [
            {**step, "message": "".join(part for part in step["message"] if isinstance(part, str))}
            for step in stored["steps"]
        ]
        return OldReport(stored["actor"], stored["commit"], steps)
    return None
