"""The book as one commit knew it: aggregates for deciding, views and entries for answering."""

from collections.abc import Callable, Iterable, Iterator
from datetime import date
from typing import TypeVar, cast

from domain import closing_days
from domain.action import CorporateAction
from domain.aggregate import Aggregate
from domain.calendar import Calendar
from domain.closing_days import ClosingDays
from domain.contracts import SeriesState
from domain.marks import Marks, MarkSheet
from domain.product import Product
from domain.series import Series
from infra import codec, streams
from infra.codec import LAST_PLACE, Record, position_of
from infra.store.recorder import Recorder
from projections.records import Entry
from projections.views import Commit, Views

A = TypeVar("A", bound=Aggregate)
Progress = Callable[[str, int, int], None]


def no_progress(task: str, done: int, total: int) -> None:
    pass


def _entry(record: Record) -> Entry:
    event = codec.decode(record)
    stream, version = record.originator_id, record.originator_version
    return Entry(record.commit, record.place, stream, version, codec.NAMES[type(event)], event)


class StoredBooks:
    """A preview decides on one of these: what its aggregates record is simply never stored."""

    def __init__(self, recorder: Recorder, commit: Commit, progress: Progress = no_progress) -> None:
        self.recorder, self.commit, self._progress = recorder, commit, progress
        self.views = Views(
            recorder.database,
            commit.number,
            lambda positions, only: [codec.decode_marks(each, only) for each in recorder.at(positions)],
        )
        self.warnings: list[str] = []
        self._until = position_of(commit.number, LAST_PLACE)
        self.discard()

    def discard(self) -> None:
        self._shared: dict[str, Aggregate] = {}  # products, actions and the calendar
        self._per_series: dict[str, Aggregate] = {}  # series and marks
        self._series_of: dict[str, list[Series]] = {}
        self._new_series: dict[str, list[Series]] = {}
        self._new_products: dict[str, list[Product]] = {}
        self.warnings.clear()

    def progress(self, task: str, done: int, total: int) -> None:
        self._progress(task, done, total)

    def done_with_series(self) -> None:
        pass

    def done_with_products(self) -> None:
        pass

    def add(self, aggregate: Aggregate) -> None:
        if type(aggregate) is Series:
            self._per_series[aggregate.id] = aggregate
            self._new_series.setdefault(aggregate.listing.product, []).append(aggregate)
            return
        self._shared[aggregate.id] = aggregate
        if isinstance(aggregate, Product):
            for name in aggregate.names():
                self._new_products.setdefault(name, []).append(aggregate)

    def _load(self, kind: type[A], names: Iterable[str]) -> list[A]:
        loaded = self._per_series if kind is Series else self._shared
        wanted = list(names)
        if lacking := [stream for stream in wanted if stream not in loaded and "\0" not in stream]:
            streams.replay(self.recorder.of_streams(lacking, self._until), loaded)
        return [cast("A", loaded[stream]) for stream in wanted if stream in loaded]

    def _named(self, name: str, category: str) -> list[str]:
        return self.views.streams_named([name], category).get(name, [])

    def closing_days(self) -> ClosingDays:
        if not self._load(ClosingDays, [closing_days.STREAM]):
            self.add(ClosingDays.blank(closing_days.STREAM))
        return cast("ClosingDays", self._shared[closing_days.STREAM])

    def calendar(self) -> Calendar:
        return Calendar(self.closing_days().days)

    def product(self, product: str) -> Product | None:
        return next(iter(self._load(Product, [f"product:{product}"])), None)

    def products(self, name: str | None = None) -> list[Product]:
        if name is None:
            return self._load(Product, (f"product:{row['id']}" for row in self.views.products(date.max)))
        return self._load(Product, self._named(name, "product:")) + self._new_products.get(name, [])

    def action(self, action: str) -> CorporateAction | None:
        return next(iter(self._load(CorporateAction, [f"action:{action}"])), None)

    def actions(self, isin: str | None = None) -> list[CorporateAction]:
        if isin:
            return self._load(CorporateAction, self._named(isin, "action:"))
        pending = (f"action:{row['id']}" for row in self.views.actions(date.max) if row["status"] == "announced")
        return self._load(CorporateAction, pending)

    def action_count(self) -> int:
        return len(self.views.actions(date.max))

    def series(self, series: str) -> Series | None:
        return next(iter(self._load(Series, [f"series:{series}"])), None)

    def series_of(self, product: str) -> list[Series]:
        if product not in self._series_of:
            stored: dict[str, Aggregate] = {}
            streams.replay(self.recorder.of_streams_starting(f"series:{product}-", self._until), stored)
            found = [cast("Series", self._per_series.setdefault(stream, each)) for stream, each in stored.items()]
            self._series_of[product] = sorted(found, key=lambda series: series.number)
        return self._series_of[product] + self._new_series.get(product, [])

    def series_with_refs(self, refs: Iterable[str]) -> dict[str, list[Series]]:
        named = self.views.streams_named(list(refs), "series:")
        self._load(Series, (stream for each in named.values() for stream in each))
        return {ref: [s for s in self._load(Series, each) if s.listing.ref == ref] for ref, each in named.items()}

    def standing(self, product: str, day: date) -> list[SeriesState]:
        if product in self._series_of or product in self._new_series:
            return [series.on(day) for series in self.series_of(product)]
        return self.views.standing(product, day)

    def marks(self, product: str, day: date, numbers: Iterable[int]) -> Marks:
        return self.views.marks(product, day, numbers)

    def marks_of_day(self, product: str, day: date) -> Marks:
        return self.views.marks_of_day(product, day)

    def mark_sheet(self, product: str) -> MarkSheet:
        stream = f"marks:{product}"
        if stream not in self._per_series:
            self._per_series[stream] = MarkSheet.blank(stream, self.recorder.last_version(stream))
        return cast("MarkSheet", self._per_series[stream])

    def entries(self, stream: str) -> list[Entry]:
        return [_entry(record) for record in self.recorder.of_streams([stream], self._until)]

    def log(self, after_commit: int, after_place: int | None = None) -> Iterator[Entry]:
        after = position_of(after_commit, LAST_PLACE if after_place is None else after_place)
        return (_entry(record) for page in self.recorder.pages(after, self._until) for record in page)
