"""The open findings in brief, for the answers that they stand behind."""

from datetime import date

from domain.findings.check import check
from domain.findings.finding import Open
from projections.records import Records

_REMEMBERED = 16


_known: dict[tuple[str, date, bool], list[Open]] = {}


def open_findings(records: Records, today: date, with_ledger: bool = True) -> list[Open]:
    """A head stands for everything in the book, so a service need not derive them for each request."""
    key = records.commit.hash, today, with_ledger
    if (found := _known.get(key)) is None:
        findings = check(records.at(records.number), today, with_ledger=with_ledger).findings
        found = list(map(Open.of, findings))
        if len(_known) >= _REMEMBERED:
            _known.clear()
        _known[key] = found
    return found
