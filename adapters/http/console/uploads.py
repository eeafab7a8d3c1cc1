"""The files of the last evenings that were stored here, so that a next step need not ask for them again.

They are only in memory. The book has each file's fate, so nothing is lost with them but that convenience.
"""

from datetime import date
from hashlib import sha256
from threading import Lock
from typing import Any, NamedTuple

from fastapi import Request

from adapters.desk import requests as r
from adapters.evening.sorting import Sorted, sort
from adapters.files import MB, File
from adapters.http.bodies import validated
from adapters.http.console.tasks import FILE_FIELDS
from adapters.text.spelling import one_date
from domain.files.fates import DaysFiles
from domain.remedies import Step
from infra.stored_books import StoredBooks

_MOST_BYTES = 256 * MB


class DaysUploads(NamedTuple):
    """`flags` are the fields of the form that say how to read the tables."""

    files: list[File]
    flags: dict[str, list[Any]]


class RecentUploads:
    def __init__(self) -> None:
        self._by_day: dict[date, DaysUploads] = {}
        self._lock = Lock()

    def add(self, day: date, files: list[File], flags: dict[str, list[Any]]) -> None:
        with self._lock:
            earlier = self._by_day.pop(day, DaysUploads([], {})).files
            by_name = {file.name: file for file in (*earlier, *files)}
            self._by_day[day] = DaysUploads(list(by_name.values()), flags)
            while sum(len(file.data) for upload in self._by_day.values() for file in upload.files) > _MOST_BYTES:
                del self._by_day[next(iter(self._by_day))]

    def of(self, books: StoredBooks, day: date) -> DaysUploads:
        """Without those that have been replaced or put aside, and nothing for a reader who may not see accounts."""
        if not books.shows_accounts or not (found := self._by_day.get(day)):
            return DaysUploads([], {})
        gone = {fate.event.sha256 for fate in DaysFiles(books, day) if fate.status in ("superseded", "dismissed")}
        return found._replace(files=[file for file in found.files if sha256(file.data).hexdigest() not in gone])


def uploads_of(request: Request) -> RecentUploads:
    uploads: RecentUploads = request.app.state.uploads
    return uploads


def with_the_evenings_files(
    request: Request, books: StoredBooks, step: Step, sent: dict[str, list[Any]]
) -> dict[str, list[Any]]:
    """Adds the files that a link names. To catch up, or to import a day again, they are that day's series."""
    is_again = step == Step.IMPORT and ("catch_up" in sent or "set_aside" in sent)
    given = sent.get("evening") or (sent.get("date") if is_again else None)
    day = one_date(given[0]) if given else None
    if not day or step not in FILE_FIELDS:
        return sent
    files, flags = uploads_of(request).of(books, day)
    conventions = validated(r.WithTables, {n: flags[n] for n in flags if n in r.WithTables.model_fields}).conventions(
        books
    )
    found = _files_wanted(sort(files, conventions, books.calendar()), sent.get("kept"), day)
    if not found:
        return {name: sent[name] for name in sent if name != "do"}
    values = [sorted_file.file for sorted_file in found if sorted_file.kind == "fair values"]
    others = [sorted_file.file for sorted_file in found if sorted_file.kind != "fair values"]
    if any(sorted_file.is_whole for sorted_file in found):
        flags = flags | {"complete": ["true"]}
    return flags | sent | {FILE_FIELDS[step]: others, "fair_values": values[:1], "more_fair_values": values[1:]}


def _files_wanted(kept: list[Sorted], names: list[str] | None, day: date) -> list[Sorted]:
    if names is not None:
        return [sorted_file for sorted_file in kept if sorted_file.name in names]
    series = [sorted_file for sorted_file in kept if sorted_file.kind == "series" and sorted_file.day in (None, day)]
    return [sorted_file for sorted_file in series if sorted_file.is_whole][:1] or series
