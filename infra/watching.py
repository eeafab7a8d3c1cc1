"""After each commit, notes where there are findings, so that the next check need not look at the whole book."""

import json
from datetime import date

from domain.findings.check import check
from domain.findings.finding import Finding
from infra.store.recorder import Recorder
from infra.stored_books import StoredBooks
from projections.records import default_day
from projections.views import last_commit


def keep_watch(recorder: Recorder, today: date) -> list[Finding]:
    """Under the write lock. Returns the findings that are new since the last watch."""
    books = StoredBooks(recorder, last_commit(recorder.database))
    before = books.watch()
    if before.commit == books.number:
        return []
    checked = check(books, min(today, default_day(books)), before)
    recorder.database.insert("exdate_watch", [(books.number, json.dumps(checked.watch(books.number).streams))])
    known = {key for keys in before.streams.values() for key in keys}
    return [finding for finding in checked.findings if finding.id not in known]
