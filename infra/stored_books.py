"""The book as one commit knew it: aggregates for deciding, views and entries for answering."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from hashlib import sha256
from typing import TypeVar, cast

from eventsourcing.application import LocalNotificationLog

from domain.action import CorporateAction
from domain.aggregate import Aggregate, Fact
from domain.calendar import DAY, Calendar
from domain.contracts import SeriesState
from domain.controls.kept_file import KeptFile
from domain.controls.proposals import Proposal
from domain.events.action import ActionApplied, ActionConfirmed
from domain.events.base import Event
from domain.events.bookings import BookingIssued
from domain.events.series import MarksRecorded
from domain.file_log import FileLog, Logged, TableAnswers
from domain.frozen import serializer
from domain.identifiers import product_of, split_series_id
from domain.lookup.books import Touch, Watch
from domain.marks import Mark, Marked, Marks, MarkSheet, WholeFile
from domain.product import Product
from domain.registers import ClosingDays, Register
from domain.remedies import Step
from domain.series import Series
from domain.witness import Witness
from infra import codec, home
from infra.codec import LAST_PLACE, SEAL, Record, position_of
from infra.loaded import Loaded
from infra.store.recorder import Recorder
from projections import booking_index, file_index
from projections.mark_index import MarkIndex
from projections.records import Entry, default_day
from projections.views import Commit, Views, last_commit

A = TypeVar("A", bound=Aggregate)
R = TypeVar("R", bound=Register)
Progress = Callable[[str, int, int], None]
_SECTION = 2000


def no_progress(task: str, done: int, total: int) -> None:
    pass


def _entry(record: Record) -> Entry:
    event = codec.decode(record)
    stream, version = record.originator_id, record.originator_version
    return Entry(record.commit, record.place, stream, version, codec.NAMES[type(event)], event)


def _fact(record: Record) -> Fact:
    return Fact(record.originator_id, record.originator_version, codec.decode(record))


def _wherever_it_falls(event: Event) -> Event:
    """An action's turn moves with the other actions of its day, and a new line's id with the other actions' lines."""
    if type(event) is ActionApplied:
        return replace(event, turn=0)
    if type(event) is BookingIssued and not event.recovered:
        return replace(event, id="")
    return event


class StoredBooks:
    """A preview decides on one of these: what its aggregates record is simply never stored."""

    shows_accounts = True

    def __init__(self, recorder: Recorder, commit: Commit, progress: Progress = no_progress) -> None:
        self.recorder = log = Recorder(recorder.database, position_of(commit.number, LAST_PLACE))
        self.commit = commit
        self._progress = progress
        self.views = Views(recorder.database, commit.number)
        self.mark_index = MarkIndex(
            self.views, lambda at, only: [codec.decode_marks(record, only) for record in log.at(at)]
        )
        self.warnings: list[str] = []
        self._named: dict[str, list[str]] = {}
        self._numbers: dict[tuple[str, date], Sequence[int]] = {}
        self._file_logs: dict[str, list[Logged]] = {}
        self._loaded = Loaded(log)

    @property
    def number(self) -> int:
        return self.commit.number

    def at(self, commit: int) -> "StoredBooks":
        known = self.commit if commit == self.number else last_commit(self.recorder.database, commit)
        kind = StoredBooks if self.shows_accounts else type(self)
        return kind(self.recorder, known, self._progress)

    def discard(self) -> None:
        self._loaded = Loaded(self.recorder)
        self.warnings.clear()

    def savepoint(self, product: str) -> Callable[[], None]:
        return self._loaded.savepoint(product)

    def digest(self) -> str:
        """Stands for what has been recorded here: each stream's new events, whatever their place in the log."""
        digests = []
        for aggregate in (*self._loaded.shared.values(), *self._loaded.series_and_marks()):
            if aggregate.pending and not isinstance(aggregate, KeptFile | Proposal | FileLog | TableAnswers):
                # An action's confirmation changes with each file.
                outcome = (
                    _wherever_it_falls(event) for _, _, event in aggregate.pending if type(event) is not ActionConfirmed
                )
                events = (codec.NAMES[type(event)].encode() + serializer(event).to_json(event) for event in outcome)
                digests.append(sha256(b"\n".join([aggregate.id.encode(), *events])).digest())
        return sha256(b"".join(sorted(digests))).hexdigest()

    def recorded(self) -> Iterator[Fact]:
        return (
            fact
            for aggregate in (*self._loaded.shared_in_order(), *self._loaded.series_and_marks())
            for fact in aggregate.pending
        )

    def has_recorded(self) -> bool:
        return any(aggregate.pending for aggregate in (*self._loaded.shared.values(), *self._loaded.series_and_marks()))

    def changed_actions(self) -> list[CorporateAction]:
        """Those that have recorded something here."""
        return [
            action for action in self._loaded.shared.values() if isinstance(action, CorporateAction) and action.pending
        ]

    def progress(self, task: str, done: int, total: int) -> None:
        self._progress(task, done, total)

    def done_with_series(self) -> None:
        pass

    def done_with_products(self) -> None:
        pass

    def add(self, aggregate: Aggregate) -> None:
        self._loaded.add(aggregate)

    def open(self, kind: type[A], stream: str) -> A:
        if not self._loaded.get(kind, [stream]):
            self._loaded.shared[stream] = kind.blank(stream)
        return self._loaded.get(kind, [stream])[0]

    def register(self, kind: type[R]) -> R:
        return self.open(kind, kind.stream)

    def count(self, category: str) -> int:
        return len(self.recorder.lengths(category))

    def calendar(self, product: str | None = None) -> Calendar:
        closed = self.register(ClosingDays)
        return Calendar(closed.days).with_holidays(closed.holidays_of(product) if product else frozenset())

    def _look_up(self, names: Iterable[str]) -> None:
        if lacking := [name for name in names if name not in self._named and "\0" not in name]:
            found = self.views.streams_named(lacking, "")
            self._named |= {name: found.get(name, []) for name in lacking}

    def _going_by(self, name: str, category: str) -> list[str]:
        self._look_up([name])
        return [
            stream for stream in (*self._named.get(name, ()), *self._loaded.names[name]) if stream.startswith(category)
        ]

    def prefetch(self, codes: Collection[str]) -> None:
        self._look_up(codes)
        products = self._loaded.get(Product, [stream for code in codes for stream in self._going_by(code, "product:")])
        self._loaded.get(Witness, [Witness.stream_of(product.key) for product in products])

    def product(self, product: str) -> Product | None:
        return next(iter(self.products_among([product])), None)

    def products(self, name: str | None = None) -> list[Product]:
        if name is None:
            return self.products_among(row["id"] for row in self.views.products(date.max))
        return self._loaded.get(Product, self._going_by(name, "product:"))

    def products_among(self, products: Iterable[str]) -> list[Product]:
        return self._loaded.get(Product, [f"product:{key}" for key in products if "." in key])

    def products_winding_down(self, day: date) -> list[Product]:
        return self.products_among(self.views.winding_down(day))

    def action(self, action: str) -> CorporateAction | None:
        return next(iter(self._loaded.get(CorporateAction, [f"action:{action}"])), None)

    def actions(self, isin: str | None = None) -> list[CorporateAction]:
        if isin:
            return self._loaded.get(CorporateAction, self._going_by(isin, "action:"))
        watch = self.watch()
        streams = sorted(
            stream for stream in {*watch.streams, *self.touched_after(watch.commit)} if stream.startswith("action:")
        )
        return [action for action in self._loaded.get(CorporateAction, streams) if action.status == "announced"]

    def actions_after(self, day: date, until: date = date.max) -> list[CorporateAction]:
        changed = [action.id for action in self.changed_actions()]
        stored = [f"action:{key}" for key in self.views.decided_between(day, until)]
        return [
            action
            for action in self._loaded.get(CorporateAction, stored + changed)
            if any(step and day < step.effective <= until for step in (action.applied, action.revoked))
        ]

    def decided_at(self, action: CorporateAction) -> int:
        assert action.applied_as is not None
        return self.recorder.commit_of(action.id, int(action.applied_as.rpartition("@")[2]))

    def last_commit_of(self, action: CorporateAction) -> int:
        return self.number if action.pending else self.recorder.commit_of(action.id, action.version)

    def series(self, series: str) -> Series | None:
        if not re.fullmatch(r"[\w.]+-[1-9][0-9]{0,8}", series):
            return None
        product, number = split_series_id(series)
        return next(iter(self._loaded.get_series(product, [number])), None)

    def _numbers_of(self, product: str, since: date) -> Sequence[int]:
        if (product, since) not in self._numbers:
            self._numbers[product, since] = self.views.numbers(product, since)
        return self._numbers[product, since]

    def series_of(self, product: str, since: date = date.min) -> list[Series]:
        return self._loaded.get_series(product, [*self._numbers_of(product, since), *self._loaded.new_numbers[product]])

    def series_among(self, product: str, numbers: Iterable[int]) -> list[Series]:
        return self._loaded.get_series(product, sorted(set(numbers)))

    def series_with_refs(self, refs: Iterable[str]) -> dict[str, list[Series]]:
        named = self.views.streams_named([ref for ref in refs if "\0" not in ref], "series:")
        carriers = {
            ref: [self.series(stream.removeprefix("series:")) for stream in streams] for ref, streams in named.items()
        }
        return {
            ref: [listed for listed in found if listed and listed.listing.ref == ref] for ref, found in carriers.items()
        }

    def owners_of(self, refs: Iterable[str]) -> dict[str, str]:
        named = self.views.streams_named(list(refs), "series:")
        return {ref: product_of(found[-1].removeprefix("series:")) for ref, found in named.items()}

    def states(self, product: str, day: date, since: date = date.min) -> list[SeriesState]:
        if self._loaded.new_numbers[product] or any(listed.pending for listed in self._loaded.series[product].values()):
            return [series.on(day) for series in self.series_of(product, since)]
        return self.views.states(product, day, self.views.numbers(product, since))

    def expiring(self, since: date, until: date) -> Mapping[str, list[int]]:
        return self.views.expiring(since, until)

    def lookalikes(self, product: str) -> list[int]:
        return self.views.lookalikes(product)

    def next_number(self, product: str) -> int:
        return max([self.views.last_number(product), *self._loaded.new_numbers[product][-1:]]) + 1

    def marks(self, product: str, day: date, numbers: Iterable[int]) -> Marks:
        return self.mark_index.latest(product, day, numbers)

    def marks_of_day(self, product: str, day: date) -> Marks:
        return self.mark_index.of_day(product, day)

    def marks_recorded_for(self, product: str, day: date) -> list[MarksRecorded]:
        return self.mark_index.recorded_for(product, day)

    def marks_through_time(self, product: str, numbers: Collection[int]) -> dict[int, list[Mark]]:
        return self.mark_index.through_time(product, numbers)

    def marked(self, product: str, until: date, numbers: Iterable[int]) -> Iterator[Marked]:
        return self.mark_index.marked(product, until, numbers)

    def whole_files(self, product: str, since: date, before: date) -> list[WholeFile]:
        return self.mark_index.whole_files(product, since, min(before, default_day(self) + DAY))

    def has_marks_of_earlier_releases(self, product: str) -> bool:
        return self.mark_index.starts_before_comparing(product)

    def witness(self, product: str) -> Witness:
        return self.open(Witness, Witness.stream_of(product))

    def mark_sheet(self, product: str) -> MarkSheet:
        sheets = self._loaded.sheets
        stream = f"marks:{product}"
        if product not in sheets:
            sheets[product] = MarkSheet.blank(stream, self.recorder.last_version(stream))
        return sheets[product]

    def first_day_with_positions(self) -> date | None:
        return booking_index.first_day_with_positions(self.views)

    def last_booking_number(self) -> int:
        return booking_index.last_number(self.views)

    def booking_lines(self, numbers: Iterable[int]) -> list[BookingIssued]:
        pages = booking_index.positions_of(self.views, numbers)
        return [cast("BookingIssued", codec.decode(record)) for page in pages for record in self.recorder.at(page)]

    def commit_of_line(self, number: int) -> int:
        return codec.commit_of(next(booking_index.positions_of(self.views, [number]))[0])

    def lines_posted_on(self, day: date, until: int) -> list[int]:
        return booking_index.numbers(self.views, f"day:{day}", until)

    def lines_posted_after(self, day: date) -> list[int]:
        return booking_index.posted_after(self.views, day)

    def last_line_of_earlier_releases(self) -> int:
        return booking_index.last_number(self.views, booking_index.OF_EARLIER_RELEASES)

    def day_with_positions_before(self, day: date) -> date | None:
        return booking_index.day_with_positions_before(self.views, day)

    def was_restored(self) -> bool:
        return home.was_restored(self.recorder.database)

    def approved_in(self, commit: int) -> int | None:
        proposal = self.views.commits([commit])[commit].proposal
        return self.recorder.commit_of(f"proposal:{proposal}", 1) if proposal else None

    def is_older_than_the_ledger(self, commit: int) -> bool:
        return not self.views.has_business_day_by(commit)

    def file_log(self, day: date | None = None, sha256: str | None = None, action: str | None = None) -> list[Logged]:
        tag = f"day:{day}" if day else f"sha256:{sha256}" if sha256 else f"action:{action}"
        if tag not in self._file_logs:
            records = self.recorder.at(file_index.positions(self.views, tag))
            self._file_logs[tag] = file_index.as_logged(self.views, map(_entry, records), tag)
        return self._file_logs[tag]

    def last_evening(self) -> date | None:
        return file_index.nearest_day(self.views, "evening")

    def last_day_with_series(self) -> date | None:
        return file_index.nearest_day(self.views, "series")

    def has_listed_products_since(self, commit: int) -> bool:
        return self.views.codes() != Views(self.views.sql, commit).codes()

    def proposals(self) -> list[str]:
        return [stream.removeprefix("proposal:") for stream in self.recorder.lengths("proposal")]

    def open_proposals(self) -> list[str]:
        lengths = self.recorder.lengths("proposal")
        return [stream.removeprefix("proposal:") for stream, events in lengths.items() if events == 1]

    def proposals_on(self, action: str) -> list[str]:
        streams = self.views.streams_named([action], "proposal:").get(action, [])
        return [stream.removeprefix("proposal:") for stream in streams]

    def step_of(self, commit: int) -> Step | None:
        return self.views.commits([commit])[commit].step

    def recorded_in(self, commit: int) -> Iterator[Fact]:
        pages = self.recorder.pages(position_of(commit, 0), position_of(commit, LAST_PLACE))
        return (_fact(record) for page in pages for record in page if record.topic != SEAL)

    def commits_after(self, commit: int, streams: Collection[str]) -> list[tuple[int, Fact]]:
        records = self.recorder.of_streams(list(streams), self.recorder.until)
        return [(record.commit, _fact(record)) for record in records if record.commit > commit]

    def watch(self) -> Watch:
        return self.views.watch()

    def touched_after(self, commit: int) -> Mapping[str, bool]:
        return self.views.touched_after(commit)

    def backdated_after(self, commit: int) -> list[Touch]:
        return self.views.backdated_after(commit) if commit < self.number else []

    def entries(self, stream: str) -> list[Entry]:
        return [_entry(record) for record in self.recorder.of_streams([stream], self.recorder.until)]

    def entries_at(self, positions: Sequence[int]) -> list[Entry]:
        return [_entry(record) for record in self.recorder.at(positions)]

    def log(self, after_commit: int, after_place: int | None = None) -> Iterator[Entry]:
        log = LocalNotificationLog(self.recorder, _SECTION)
        after = position_of(after_commit, LAST_PLACE if after_place is None else after_place)
        while section := log.select(after, _SECTION, self.recorder.until, inclusive_of_start=False):
            for notification in section:
                yield _entry(
                    Record(
                        notification.id,
                        str(notification.originator_id),
                        notification.originator_version,
                        notification.topic,
                        notification.state,
                    )
                )
            after = section[-1].id

    def stored(self, after_commit: int) -> Iterator[bytes]:
        """The sealed bytes, one event a line, in chunks."""
        query = "SELECT position, state FROM exdate_events WHERE position > ? AND position <= ? ORDER BY 1 LIMIT ?"
        after = position_of(after_commit, LAST_PLACE)
        while rows := self.recorder.database.rows(query, after, self.recorder.until, _SECTION):
            yield b"\n".join([*[state for _, state in rows], b""])
            after, _ = rows[-1]
