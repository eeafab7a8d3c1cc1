"""Puts messages from all partitions back into the log's order, by our own numbers and in bounded memory."""

from collections import Counter
from collections.abc import Collection
from itertools import groupby
from operator import itemgetter

from adapters.kafka.topics import SEALS, Feed, Message, Partition, where
from domain.errors import refusal
from infra import codec
from infra.book import Book
from infra.codec import SEAL, Record
from infra.errors import Broken

_AHEAD_BYTES = 2_000_000  # per partition
_MOST_BYTES = 100_000_000  # in all, while searching for a message that is out of order


class Inbox:
    def __init__(
        self,
        feed: Feed,
        book: Book,
        book_id: str | None,
        next_position: int,
        ignored: Collection[tuple[Partition, int]],
    ) -> None:
        self.feed = feed
        self.book = book
        self.book_id = book_id
        self.next_position = next_position
        self.ignored = ignored
        self.waiting: dict[int, tuple[Record, Partition, int]] = {}
        self.taken_at: dict[Partition, int] = {}
        self.last_sealed = self.sealed_events = 0
        self._has_seen_seal = False
        self.faults: dict[Partition, Broken] = {}  # A partition is not read past its first bad message.
        self._read_to: dict[Partition, int] = {}
        self._bytes: Counter[Partition] = Counter()

    def start_at(self, offsets: dict[Partition, int]) -> None:
        # The seals are always read from the start, which shows that the book so far is this history.
        self._read_to = offsets | {SEALS: 0}
        self.feed.seek(self._read_to)

    def resume_offsets(self) -> dict[Partition, int]:
        offsets = dict(self._read_to)
        for _, partition, offset in self.waiting.values():
            offsets[partition] = min(offsets[partition], offset)
        return offsets

    def fill(self, search: bool = False, wait: bool = True) -> bool:
        """Read more, and say whether there was any. With `search`, also from partitions that are far ahead."""
        partitions = [
            partition
            for partition in self.feed.partitions
            if partition not in self.faults and (self._has_seen_seal or partition == SEALS)
        ]
        found = self.feed.poll([partition for partition in partitions if self._bytes[partition] < _AHEAD_BYTES], wait)
        if not found and search and self._bytes.total() < _MOST_BYTES:
            found = self.feed.poll(partitions)
        for partition in sorted(found.keys() - self.faults.keys()):
            self._sort_in(partition, found[partition])
        return bool(found)

    def _sort_in(self, partition: Partition, messages: list[Message]) -> None:
        waiting = self.waiting
        repeats = []
        size = 0
        for offset, book_id, is_intact, fields in messages:
            if self.ignored and (partition, offset) in self.ignored:
                continue
            if not self._has_seen_seal and book_id:
                self._first_seal(book_id)
            if not fields or book_id != self.book_id or not is_intact:
                is_ours = fields and book_id == self.book_id
                what = "was altered" if is_ours else "belongs to another book" if fields else "is no exdate event"
                self._fault(partition, offset, codec.commit_of(fields[0]) if fields and is_ours else None, what)
                break
            record = tuple.__new__(Record, fields)
            if fields[0] < self.next_position or fields[0] in waiting:
                repeats.append((record, offset))
                continue
            waiting[fields[0]] = record, partition, offset
            size += len(fields[4])
            if fields[3] == SEAL:
                self.last_sealed = max(self.last_sealed, record.commit)
                self.sealed_events += record.place
        if partition not in self.faults:
            self._read_to[partition] = messages[-1][0] + 1
        self._bytes[partition] += size
        self._check_repeats(partition, repeats)

    def _first_seal(self, book_id: str) -> None:
        if self.book_id not in (None, book_id):
            raise refusal(
                f"{self.book.database.name} is another book than the one on {self.feed.prefix}.*",
                "Replay into a new one",
                "--db",
                code="another_book",
            )
        self.book_id = book_id
        self._has_seen_seal = True

    def _check_repeats(self, partition: Partition, repeats: list[tuple[Record, int]]) -> None:
        stored = set(
            self.book.recorder.at([record.position for record, _ in repeats if record.position < self.next_position])
        )
        for record, offset in repeats:
            if record not in stored and self.waiting.get(record.position, (None,))[0] != record:
                self._fault(
                    partition, offset, record.commit, f"differs from the event {record.place} that the book already has"
                )
                return

    def _fault(self, partition: Partition, offset: int, commit: int | None, what: str) -> None:
        self._read_to[partition] = offset
        commit = commit or codec.commit_of(self.next_position)
        self.faults[partition] = Broken(commit, f"the message at {where(self.feed.prefix, partition, offset)} {what}")

    def take(self, limit: int) -> list[tuple[Record, Partition, int]]:
        """The next events in order, as far as they have arrived, up to a seal."""
        taken = []
        waiting = self.waiting
        for position in range(self.next_position, self.next_position + limit):
            if position not in waiting:
                break
            taken.append(entry := waiting.pop(position))
            if entry[0][3] == SEAL:
                break
        for partition, run in groupby(taken, itemgetter(1)):
            entries = list(run)
            self._bytes[partition] -= sum([len(record.state) for record, _, _ in entries])
            self.taken_at[partition] = entries[-1][2]
        if taken:
            last = taken[-1][0]
            self.next_position = codec.position_of(last.commit + 1, 1) if last.topic == SEAL else last.position + 1
        return taken
