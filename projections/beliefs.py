"""What each commit believed about one series, on each business day that ever mattered to it."""

from datetime import date
from itertools import groupby
from typing import NamedTuple

from domain.contracts import SeriesState
from domain.series import Series
from projections.records import Records
from projections.views import Commit


class Belief(NamedTuple):
    commit: Commit
    states: dict[date, SeriesState | None]


def beliefs(records: Records, stream: str) -> list[Belief]:
    entries = records.entries(stream)
    series = Series.blank(stream)
    found = []
    days = sorted({entry.event.day for entry in entries if entry.event.day})
    commits = records.views.commits(entry.commit for entry in entries)
    for commit, group in groupby(entries, lambda entry: entry.commit):
        for entry in group:
            series.replay(entry.version, entry.event)
        found.append(
            Belief(commits[commit], {day: series.on(day) if day >= series.listing.effective else None for day in days})
        )
    return found
