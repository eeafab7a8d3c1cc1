"""What became of each file, as answers."""

from collections.abc import Iterable, Iterator
from datetime import date

from domain.events.files import NAMELESS
from domain.files.fates import DaysFiles, Fate
from domain.files.words import words_from
from domain.findings.finding import Open
from projections.answers import FateRow
from projections.records import Records
from projections.rows import iso


def fate_rows(records: Records, days: Iterable[date], findings: Iterable[Open]) -> Iterator[FateRow]:
    """A file that is in the book but for some rows counts as held while a finding says so."""
    unfinished = {(finding.code, finding.day) for finding in findings}
    for day in days:
        for fate in DaysFiles(records, day):
            is_shown = fate.is_public or records.shows_accounts
            status = fate.status
            cause = _cause_of(fate)
            if fate.taken and fate.taken.words and ("positions_missing", day) in unfinished:
                status = "held"
                cause = words_from(fate.taken.words)
            yield {
                "date": iso(day),
                "name": fate.event.name if is_shown else NAMELESS,
                "sha256": fate.event.sha256,
                "role": fate.event.role,
                "status": status,
                "cause": cause if is_shown else None,
                "commit": fate.commit,
            }


def days_with_held_files(findings: Iterable[Open]) -> list[date]:
    return sorted({finding.day for finding in findings if finding.code in ("file_held", "positions_missing")})


def _cause_of(fate: Fate) -> str | None:
    return words_from(fate.held.words) if fate.held else fate.why
