"""One commit in the making: events and their rows go into one transaction, and the seal closes it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date, datetime

from domain.action import CorporateAction
from domain.aggregate import Aggregate
from domain.events.ledger import CommitSealed
from infra import codec
from infra.codec import LEDGER, Record
from infra.seal import Tally
from infra.store.database import Database
from infra.store.recorder import Recorder
from infra.stored_books import Progress, StoredBooks
from projections.fold import Rows
from projections.views import Commit

_BATCH = 5000


@dataclass(frozen=True)
class Stamp:
    """Who gave which command, and why."""

    actor: str
    command: str
    reason: str | None = None


def insert_rows(database: Database, rows: Rows, prefix: str = "exdate_") -> None:
    for table, new in rows.of.items():
        database.insert(prefix + table.name, new)


class OpenCommit(StoredBooks):
    """Reads the book as the last commit left it, whatever it has already written of the next."""

    def __init__(self, recorder: Recorder, book: str, commit: Commit, progress: Progress) -> None:
        super().__init__(recorder, commit, progress)
        self._book, self._number = book, commit.number + 1
        self._start = self._position = codec.position_of(self._number, 1)
        self._tally = Tally(commit.hash)
        self._as_of = date.fromisoformat(commit.as_of) if commit.as_of else date.min
        self._records: list[Record] = []
        self._rows = Rows()

    def done_with_series(self) -> None:
        self._write_out(self._per_series.values())
        self._per_series, self._series_of, self._new_series = {}, {}, {}

    def done_with_products(self) -> None:
        self._write_out(self._shared.values())

    def _write_out(self, aggregates: Iterable[Aggregate]) -> None:
        book, encode = self._book, codec.encode
        for aggregate in aggregates:
            if not (facts := aggregate.pending):
                continue
            position = self._position
            self._rows.add(aggregate, facts, self._number, position)
            for stream, version, event in facts:
                self._records.append(encode(book, position, stream, version, event))
                position += 1
                if (day := event.day) and day > self._as_of:
                    self._as_of = day
            self._position = position
            facts.clear()
            if len(self._records) >= _BATCH:
                self._tally.add(self._records)
                self._insert()

    def _insert(self) -> None:
        self.recorder.append(self._records)
        insert_rows(self.recorder.database, self._rows)
        self._records, self._rows = [], Rows()

    def seal(self, stamp: Stamp, now: datetime) -> int:
        """Returns the book's last commit, which is the old one if nothing was recorded."""
        # The cause stands before its effects: actions, then products, then series.
        self._write_out(sorted(self._shared.values(), key=lambda each: not isinstance(each, CorporateAction)))
        self._write_out(self._per_series.values())
        if self._position == self._start:
            return self.commit.number
        self._tally.add(self._records)
        before = self.commit.recorded_at
        seal = CommitSealed(
            actor=stamp.actor,
            command=stamp.command,
            reason=stamp.reason,
            recorded_at=max(now, datetime.fromisoformat(before)) if before else now,
            as_of=None if self._as_of == date.min else self._as_of,
            counts=self._tally.counts(),
            previous=self.commit.hash,
            hash="",
        )
        place = (self._book, self._position, LEDGER, self._number)
        seal = replace(seal, hash=self._tally.hash(codec.encode(*place, seal)))
        self._records.append(codec.encode(*place, seal))
        self._rows.add_seal(seal, self._number)
        self._insert()
        return self._number
