"""One commit in the making: events and their rows go into one transaction, and the seal closes it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date, datetime

from domain.aggregate import Aggregate
from domain.calendar import is_far_ahead
from domain.events.action import FileHash
from domain.events.ledger import CommitSealed, TableReading
from domain.registers import Retractions
from domain.remedies import Step
from infra import codec
from infra.codec import LEDGER, Record
from infra.seal import Tally
from infra.store.database import Database
from infra.store.recorder import Recorder
from infra.stored_books import Progress, StoredBooks
from projections.fold import Fold, Rows
from projections.records import default_day
from projections.views import Commit

_BATCH = 5000
_DAILY = (Step.IMPORT, Step.END_OF_DAY, Step.DELIST, Step.INTRODUCE)


@dataclass(frozen=True)
class Stamp:
    """Who gave which command, and why. The seal describes the other fields.

    `day` is the business day that was given. `takes_back` lets the book's default day go back.
    """

    actor: str
    command: str
    reason: str | None = None
    files: tuple[FileHash, ...] = ()
    key: str | None = None
    request: str | None = None
    proposal: str | None = None
    proposed_by: str | None = None
    day: date | None = None
    takes_back: bool = False
    reading: TableReading | None = None


def insert_rows(database: Database, rows: Rows, prefix: str = "exdate_") -> None:
    for table, new in rows.items():
        database.insert(prefix + table.name, new)


class OpenCommit(StoredBooks):
    """Reads the book as the last commit left it, whatever it has already written of the next.

    With `holds_back`, it writes nothing before the seal, so that its digest covers everything.
    """

    def __init__(self, recorder: Recorder, book: str, commit: Commit, progress: Progress) -> None:
        super().__init__(recorder, commit, progress)
        self._book = book
        self._number = commit.number + 1
        self._start = self._position = codec.position_of(self._number, 1)
        self._tally = Tally(commit.hash)
        self._fold = Fold(self.views)
        self._records: list[Record] = []
        self.holds_back = False
        self.is_recovered = False  # whether the book is to issue lines again, where it now lies

    def done_with_series(self) -> None:
        if not self.holds_back:
            self._write_out(self._loaded.series_and_marks())
            self._loaded.forget_series()
            self._numbers.clear()

    def has_recorded(self) -> bool:
        return self._position > self._start or super().has_recorded()

    def done_with_products(self) -> None:
        if not self.holds_back:
            self._write_out(self._loaded.shared_in_order())

    def _write_out(self, aggregates: Iterable[Aggregate]) -> None:
        book = self._book
        encode = codec.encode
        add = self._fold.add
        for aggregate in aggregates:
            if not (facts := aggregate.pending):
                continue
            position = self._position
            add(aggregate, facts, self._number, position)
            for stream, version, event in facts:
                self._records.append(encode(book, position, stream, version, event))
                position += 1
            self._position = position
            facts.clear()
            if len(self._records) >= _BATCH:
                self._tally.add(self._records)
                self._insert()

    def _insert(self) -> None:
        self.recorder.append(self._records)
        insert_rows(self.recorder.database, self._fold.take())
        self._records = []

    def seal(self, stamp: Stamp, now: datetime) -> int:
        """Returns the book's last commit, which is the old one if nothing was recorded."""
        ceiling = self._latest_day_that_stands(now.date()) if stamp.takes_back else date.max
        self._write_out(self._loaded.shared_in_order())
        self._write_out(self._loaded.series_and_marks())
        if self._position == self._start:
            return self.commit.number
        self._tally.add(self._records)
        # A mistyped year must not become the day that every query answers for.
        days = (day for day in self._fold.days if not is_far_ahead(day, now.date()) or day <= (stamp.day or date.min))
        as_of = min(max([default_day(self), *days]), ceiling)
        before = self.commit.recorded_at
        seal = CommitSealed(
            actor=stamp.actor,
            command=stamp.command,
            reason=stamp.reason,
            recorded_at=max(now, datetime.fromisoformat(before)) if before else now,
            as_of=None if as_of == date.min else as_of,
            counts=self._tally.counts(),
            files=stamp.files,
            key=stamp.key,
            request=stamp.request,
            proposal=stamp.proposal,
            proposed_by=stamp.proposed_by,
            business_day=stamp.day,
            reading=stamp.reading,
            previous=self.commit.hash,
            hash="",
        )
        place = (self._book, self._position, LEDGER, self._number)
        seal = replace(seal, hash=self._tally.hash(codec.encode(*place, seal)))
        self._records.append(codec.encode(*place, seal))
        self._fold.seal(seal, self._number, self._position)
        self._insert()
        return self._number

    def _latest_day_that_stands(self, today: date) -> date:
        retracted = self.register(Retractions).commits
        daily = (
            commit for commit in self.views.commits_where() if commit.step in _DAILY and commit.number not in retracted
        )
        day = max((date.fromisoformat(step.latest) for step in daily if step.latest), default=date.min)
        decided = (step.effective for a in self.actions_after(day) for step in (a.applied, a.revoked) if step)
        return max([day, *(effective for effective in decided if not is_far_ahead(effective, today))])
