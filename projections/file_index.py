"""The index of what was recorded about files: its rows, and the lookups in it.

Releases before 1.4.0 recorded no fates. Their seals name the files that were read, and their ledger says which position
files it took, so the index points to those events, and `as_logged` reads them as fates.
"""

import json
from collections.abc import Iterable
from datetime import date
from typing import Any

from domain.events.bookings import PositionFileEvent, PositionsDisputed, PositionsRecorded
from domain.events.files import FileEvent, FileHeld, FileSuperseded, FileTaken, Role, WarningLeft
from domain.file_log import Logged
from domain.identifiers import base_name
from domain.ledger import is_confidential
from domain.remedies import Step
from projections.records import Entry
from projections.views import Commit, Views, day_of

_ROLES: dict[Step | None, Role] = {
    Step.IMPORT: "series",
    Step.ANNOUNCE: "notice",
    Step.APPLY: "result",
    Step.RECONCILE: "result",
}


def tags_of(event: FileEvent | WarningLeft) -> set[str]:
    day = event.business_day
    tags = {f"day:{day}"}
    if isinstance(event, WarningLeft):
        return tags
    tags.add(f"sha256:{event.sha256}")
    if event.in_evening:
        tags.add(f"evening:{day}")
    if isinstance(event, FileTaken) and event.role == "series":
        tags.add(f"series:{day}")
    if isinstance(event, FileHeld) and event.action:
        tags.add(f"action:{event.action}")
    return tags


def files_in_old_ledger(event: PositionFileEvent) -> list[FileEvent]:
    about: dict[str, Any] = {
        "business_day": event.business_day,
        "name": base_name(event.file),
        "sha256": event.sha256,
        "role": "positions",
    }
    if isinstance(event, PositionsRecorded):
        return [FileTaken(**about, filed_as=event.file)] if event.part == 1 else []
    if isinstance(event, PositionsDisputed):
        words = f"{event.file} was not taken: it cannot be read, repeats another file, or empties its forerunner."
        return [FileHeld(**about, cause="positions_disputed", words=(words,))]
    return [FileSuperseded(**about, by="Another file")]


def files_in_old_seal(commit: Commit, has_series: bool) -> list[FileEvent]:
    role = _ROLES.get(commit.step)
    day = commit.day or (date.fromisoformat(commit.as_of) if commit.as_of else None)
    if not role or not commit.files:
        return []
    if role == "series" and (commit.table_reading.new_shares_only or not has_series):
        role = "products"
    return [
        FileTaken(
            business_day=day or date.fromisoformat(str(commit.recorded_at)[:10]),
            name=file["name"],
            sha256=file["sha256"],
            role=role,
            reading=commit.table_reading,
            is_partial=True,
        )
        for file in json.loads(commit.files)
    ]


def as_logged(views: Views, entries: Iterable[Entry], tag: str) -> list[Logged]:
    found = []
    for entry in entries:
        event = entry.event
        if isinstance(event, FileEvent | WarningLeft):
            found.append(Logged(entry.commit, event, not is_confidential(entry.stream)))
            continue
        if isinstance(event, PositionFileEvent):
            old = files_in_old_ledger(event)
        else:
            old = files_in_old_seal(views.commits([entry.commit])[entry.commit], _has_series(views, entry.commit))
        is_public = not is_confidential(entry.stream)
        found += [Logged(entry.commit, event, is_public, is_old=True) for event in old if tag in tags_of(event)]
    return found


def _has_series(views: Views, commit: int) -> bool:
    query = "SELECT 1 FROM exdate_touches WHERE commit_no = ? AND (has_series = 1 OR marked != '') LIMIT 1"
    return bool(views.sql.rows(query, commit))


def positions(views: Views, tag: str) -> list[int]:
    query = "SELECT position FROM exdate_files WHERE tag = ? AND commit_no <= ? ORDER BY position"
    return [position for (position,) in views.sql.rows(query, tag, views.commit)]


def commits_of(views: Views, day: date) -> list[Commit]:
    """Those that were given for this business day, in order."""
    query = "SELECT commit_no FROM exdate_files WHERE tag = ? AND commit_no <= ?"
    found = views.commits(number for (number,) in views.sql.rows(query, f"commits:{day}", views.commit))
    return sorted(found.values())


def days_with_files(views: Views) -> list[date]:
    query = "SELECT DISTINCT tag FROM exdate_files WHERE tag > 'day:' AND tag < 'day;' AND commit_no <= ? ORDER BY 1"
    return [day_of(tag.removeprefix("day:")) for (tag,) in views.sql.rows(query, views.commit)]


def nearest_day(views: Views, kind: str, day: date = date.max, later: bool = False) -> date | None:
    """The last day before `day` that has a tag of this kind, or with `later` the first one after it."""
    bounds = (f"{kind}:{day}", f"{kind};") if later else (f"{kind}:", f"{kind}:{day}")
    order = "ASC" if later else "DESC"
    query = f"SELECT tag FROM exdate_files WHERE tag > ? AND tag < ? AND commit_no <= ? ORDER BY tag {order} LIMIT 1"
    rows = views.sql.rows(query, *bounds, views.commit)
    return day_of(rows[0][0].partition(":")[2]) if rows else None
