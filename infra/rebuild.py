"""Builds the views anew from the log, beside writers and readers."""

from contextlib import suppress
from datetime import date
from uuid import uuid4

from infra import home, streams
from infra.errors import Unavailable
from infra.open_commit import insert_rows
from infra.store.database import Database
from infra.store.recorder import Recorder
from infra.stored_books import Progress
from infra.watching import keep_watch
from projections.fold import Fold
from projections.tables import FOLDED, TABLES, VIEWS_VERSION, WATCH

_SHADOW = "exdate_new_"


def rebuild(recorder: Recorder, today: date, progress: Progress) -> int:
    """Fill shadow tables in short transactions, then catch up and take their rows at once.

    Returns the events folded.
    """
    database = recorder.database
    prefix = f"{_SHADOW}{uuid4().hex[:8]}_"
    _drop(database, _SHADOW)
    try:
        with database.transaction():
            for table in FOLDED:
                database.create(table, prefix + table.name)
        return _fill_and_take(recorder, prefix, today, progress)
    finally:
        _drop(database, prefix)


def _drop(database: Database, prefix: str) -> None:
    """A backup may hold them. The next rebuild then tries again."""
    with suppress(Unavailable):
        database.drop([name for name in database.tables() if name.startswith(prefix)])


def _fill_and_take(recorder: Recorder, prefix: str, today: date, progress: Progress) -> int:
    database = recorder.database
    fold = Fold(None)

    def check_still_ours() -> None:
        if prefix + FOLDED[0].name not in database.tables():
            raise Unavailable("Another rebuild has started and takes over from this one. The views are unchanged.")

    count = 0
    total = recorder.count()
    reached = 0
    for records in streams.whole_streams(recorder.pages(until=recorder.max_notification_id() or 0)):
        rows = streams.folded(fold, recorder, records)
        with database.transaction():
            check_still_ours()
            insert_rows(database, rows, prefix)
        count = count + len(records)
        reached = records[-1].position
        progress("Rebuilding", count, total)
    with database.transaction():
        check_still_ours()
        for records in streams.whole_streams(recorder.pages(reached)):
            insert_rows(database, streams.folded(fold, recorder, records), prefix)
            count += len(records)
        # The tables stay and their rows change. That keeps grants and users' views, and no reader has to wait.
        for table in TABLES:
            database.bring_up_to_date(table)
        for table in (*FOLDED, WATCH):
            database.rows(f"DELETE FROM exdate_{table.name}")
        for table in FOLDED:
            database.rows(f"INSERT INTO exdate_{table.name} SELECT * FROM {prefix}{table.name}")
        database.set_meta("views", str(VIEWS_VERSION))
        home.adopt(database)
        keep_watch(recorder, today)
    return count
