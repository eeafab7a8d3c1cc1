"""Builds the views anew from the log, beside writers and readers."""

from uuid import uuid4

from infra import streams
from infra.errors import Unavailable
from infra.open_commit import insert_rows
from infra.store.recorder import Recorder
from infra.stored_books import Progress, no_progress
from projections.tables import TABLES, VIEWS_VERSION

_SHADOW = "exdate_new_"


def rebuild(recorder: Recorder, progress: Progress = no_progress) -> int:
    """Fill shadow tables in short transactions, then catch up and swap them in at once. Returns the events folded."""
    database, prefix = recorder.database, f"{_SHADOW}{uuid4().hex[:8]}_"
    with database.transaction():
        for leftover in (name for name in database.tables() if name.startswith(_SHADOW)):
            database.rows(f"DROP TABLE {leftover}")
        for table in TABLES:
            database.create(table, prefix + table.name)

    def check_still_ours() -> None:
        if prefix + TABLES[0].name not in database.tables():
            raise Unavailable("Another rebuild has started and takes over from this one. The views are unchanged.")

    count, total, reached = 0, recorder.count(), 0
    for records in streams.whole_streams(recorder.pages(until=recorder.max_notification_id() or 0)):
        rows = streams.fold(recorder, records)
        with database.transaction():
            check_still_ours()
            insert_rows(database, rows, prefix)
        count, reached = count + len(records), records[-1].position
        progress("Rebuilding", count, total)
    with database.transaction():
        check_still_ours()
        for records in streams.whole_streams(recorder.pages(reached)):
            insert_rows(database, streams.fold(recorder, records), prefix)
            count += len(records)
        for table in TABLES:
            database.rows(f"DROP TABLE IF EXISTS exdate_{table.name}")
            database.rows(f"ALTER TABLE {prefix}{table.name} RENAME TO exdate_{table.name}")
        database.set_meta("views", str(VIEWS_VERSION))
    return count
