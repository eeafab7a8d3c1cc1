"""The open findings in brief, for the answers that they stand behind."""

from collections.abc import Collection
from datetime import date
from typing import NamedTuple

from domain.findings.check import check
from domain.findings.finding import Code
from projections.records import Records

_REMEMBERED = 16


class Open(NamedTuple):
    code: Code
    subject: str
    cause: str
    day: date
    products: frozenset[str]
    series: frozenset[str]

    def is_behind(self, products: Collection[str] | None, series: str | None = None) -> bool:
        """None stands for the whole book."""
        is_of_series = not (series and self.series) or series in self.series
        return is_of_series and (products is None or not self.products.isdisjoint(products))


_known: dict[tuple[str, date], list[Open]] = {}


def open_findings(records: Records, today: date) -> list[Open]:
    """A head stands for everything in the book, so a service need not derive them for each request."""
    key = records.commit.hash, today
    if (found := _known.get(key)) is None:
        findings = check(records.at(records.number), today).findings
        found = [Open(each.code, each.subject, each.cause, each.day, each.products, each.series) for each in findings]
        if len(_known) >= _REMEMBERED:
            _known.clear()
        _known[key] = found
    return found
