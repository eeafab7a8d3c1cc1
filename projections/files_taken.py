"""What the book has taken from which files, for an evening that must not take anything twice."""

from collections.abc import Collection
from datetime import date

from domain.events.ledger import TableReading
from domain.registers import Retractions
from domain.remedies import Step
from projections.records import Records
from projections.rows import iso
from projections.views import Commit

# After these steps, the same file would be imported the same way again.
_CHANGE_NO_ROWS = (Step.ANNOUNCE, Step.END_OF_DAY, Step.POST, Step.RECONCILE, Step.VERIFY)


def _standing(records: Records, condition: str, *values: object) -> list[Commit]:
    """The commits that were not retracted, the latest first."""
    found = records.views.commits_where(condition, *values, newest_first=True)
    return [each for each in found if each.number not in records.register(Retractions).commits]


def commits_with_file(records: Records, digest: str, step: Step | None = None) -> list[Commit]:
    found = _standing(records, "AND files LIKE ?", f"%{digest}%")
    return [each for each in found if step in (None, each.step)]


def imports_of(records: Records, day: date) -> list[Commit]:
    found = _standing(records, "AND coalesce(business_day, latest) = ?", iso(day))
    return [each for each in found if each.step == Step.IMPORT]


def series_imports_of(records: Records, day: date) -> list[Commit]:
    """The imports for that day that listed or marked any series."""
    imports = [each for each in imports_of(records, day) if not each.table_reading.new_shares_only]
    query = "SELECT commit_no FROM exdate_touches WHERE commit_no = ANY(?) AND (has_series = 1 OR marked != '')"
    rows = records.views.sql.rows(query, [each.number for each in imports]) if imports else []
    return [each for each in imports if (each.number,) in rows]


def earlier_day_of(records: Records, digest: str, day: date) -> date | None:
    """The earlier day for which this very file was imported, unless it has been imported for `day` too."""
    days = {each.day for each in commits_with_file(records, digest, Step.IMPORT) if each.day}
    return None if day in days else max((each for each in days if each < day), default=None)


def import_that_stands(
    records: Records, day: date, files: set[str], reading: TableReading, others: Collection[set[str]]
) -> Commit | None:
    """The import of just these files, if importing them again could only repeat it.

    `others` are the hashes of the evening's other imports, which would follow it again.
    """
    whole = (each for each in imports_of(records, day) if not each.table_reading.new_shares_only)
    first = next((each for each in whole if each.hashes == files), None)
    if not first or first.table_reading not in (reading, reading.model_copy(update={"complete": True})):
        return None
    # An adjustment may explain a file that was set aside.
    waits = any(stream.startswith("witness:") for stream in records.watch().streams)
    for later in records.views.commits_where("AND commit_no > ?", first.number):
        is_ours = later.step == Step.IMPORT and later.day == day and later.hashes in others
        is_harmless = later.step in _CHANGE_NO_ROWS or later.is_proposal or (later.step == Step.APPLY and not waits)
        if not is_ours and not is_harmless:
            return None
    return first


def confirmed_between(records: Records, after: date, until: date) -> set[str]:
    """The actions with an ex-date between these days whose terms a file has shown."""
    recent = records.views.actions(date.max, records.views.decided_between(after, until))
    return {row["id"] for row in recent if row["confirmed_on"]}
