"""What a commit adds to the indexes: which series are live, which have ended, and which streams it touched."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date

from domain.series import Series
from projections import live
from projections.rows import iso
from projections.tables import ENDED, LIVE, TOUCHES, Row, Table
from projections.views import Views

_HELD = 50_000  # changes, before they are packed


@dataclass
class Touched:
    changed_from: date = date.max
    marked: set[date] = field(default_factory=set)
    has_series: bool = False


class Indexes:
    """`before` is the book before the first commit that is folded here, or None for an empty one."""

    def __init__(self, before: Views | None) -> None:
        self._before = before
        self._live: dict[str, str] = {}
        self._live_at_start: dict[str, str] = {}
        self._changes: dict[str, dict[int, str | None]] = defaultdict(dict)
        self._held = 0
        self._ended: dict[tuple[str, date], list[int]] = defaultdict(list)
        self.touched: dict[str, Touched] = defaultdict(Touched)

    def note(self, series: Series, is_live: bool) -> None:
        listing = series.listing
        self._changes[listing.product][series.number] = iso(listing.expiry) if is_live else None
        if not is_live:
            self._ended[listing.product, series.last_day()].append(series.number)
        self._held += 1
        if self._held > _HELD:
            self._pack()

    def _pack(self) -> None:
        for product, changes in self._changes.items():
            if product not in self._live:
                self._live[product] = self._before.live(product) if self._before else ""
            self._live_at_start.setdefault(product, self._live[product])
            self._live[product] = live.with_changes(self._live[product], changes)
        self._changes = defaultdict(dict)
        self._held = 0

    def close(self, commit: int, decided_to: str | None) -> Iterator[tuple[Table, Row]]:
        """`decided_to` is the last day of any decision before this commit."""
        self._pack()
        for product, was in self._live_at_start.items():
            if (now := self._live[product]) != was:
                yield LIVE, (product, commit, now[:10] or None, now)
        for (product, last_day), numbers in self._ended.items():
            yield ENDED, (product, iso(last_day), commit, live.packed(numbers))
        for stream, touched in self.touched.items():
            changed_from = None if touched.changed_from == date.max else iso(touched.changed_from)
            is_backdated = iso(min((touched.changed_from, *touched.marked))) < (decided_to or "")
            marked = " ".join(map(iso, sorted(touched.marked)))
            yield TOUCHES, (commit, stream, changed_from, marked, +touched.has_series, +is_backdated)
        self._live_at_start = {}
        self._ended = defaultdict(list)
        self.touched = defaultdict(Touched)
