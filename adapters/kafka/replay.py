"""Builds a book from the topics alone, checking every seal. A commit is stored whole or not at all."""

import json
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from time import monotonic
from typing import cast

from adapters.kafka.inbox import Inbox
from adapters.kafka.topics import BOOKINGS, SEALS, Feed, Partition, partition_of, where
from domain.events.ledger import CommitSealed
from infra import codec, home, streams
from infra.book import Book, collector_paused
from infra.codec import SEAL, Record
from infra.errors import Broken, Unavailable
from infra.open_commit import insert_rows
from infra.seal import ChainCheck
from projections.fold import Fold
from projections.views import NO_COMMIT, Views

_BATCH = 1000
_SAVE_OFFSETS_EVERY = 5  # seconds; older offsets only cause repeats


class Replay:
    """`grace` is how long to wait for an event whose seal has arrived: partitions show a transaction one by one."""

    def __init__(
        self, book: Book, feed: Feed, ignored: Collection[tuple[Partition, int]] = (), grace: float = 5
    ) -> None:
        self.book = book
        self.feed = feed
        self.grace = grace
        meta = book.meta()
        head = book.head() if meta else NO_COMMIT
        self.commit = head.number
        self.head = head.hash
        self.events = 0
        self.inbox = Inbox(feed, book, meta.get("book"), codec.position_of(head.number + 1, 1), ignored)
        saved = json.loads(meta.get("offsets", "{}"))
        offsets = saved["offsets"] if saved.get("topics") == feed.identity else []
        self.inbox.start_at({Partition(topic, number): offset for topic, number, offset in offsets})
        self._saved_at = monotonic()
        self._saved_commit = self.commit
        self._follows: str | None = None

    def follow(self, topics: str | None) -> None:
        """Mark the book as a read-only copy of these topics, or as its own master again."""
        self._follows = topics
        if self.book.meta():
            with self.book.locked():
                if "follows" in self.book.meta():
                    home.unsettle(self.book.database)
                self.book.set_meta("follows", topics)

    def catch_up(self, until: int | None = None, stopping: Callable[[], bool] = lambda: False) -> None:
        inbox = self.inbox
        while (until is None or self.commit < until) and not stopping():
            if inbox.last_sealed > self.commit:
                with collector_paused():
                    self._store_next_commit()
                if monotonic() - self._saved_at > _SAVE_OFFSETS_EVERY:
                    self._save_offsets()
            elif not inbox.fill():
                self._check_nothing_is_left()
                break
        self._save_offsets()

    def _check_nothing_is_left(self) -> None:
        deadline = monotonic() + self.grace
        while self.inbox.last_sealed <= self.commit and any(
            record.commit > self.commit + 1 for record, _, _ in self.inbox.waiting.values()
        ):
            if not self.inbox.fill() and (self.inbox.faults or monotonic() >= deadline):
                raise self._missing(None)
        if self.inbox.faults and self.inbox.last_sealed <= self.commit:
            raise min(self.inbox.faults.values(), key=lambda fault: fault.commit)

    def _save_offsets(self) -> None:
        if self.commit != self._saved_commit:
            offsets = [[*partition, offset] for partition, offset in self.inbox.resume_offsets().items()]
            with self.book.locked():
                self.book.set_meta("offsets", json.dumps({"topics": self.feed.identity, "offsets": offsets}))
                if self.inbox.last_sealed <= self.commit:
                    self.book.keep_watch()
        self._saved_at = monotonic()
        self._saved_commit = self.commit

    def _store_next_commit(self) -> None:
        book = self.book
        chain = ChainCheck(self.commit, self.head)
        with book.locked(self.inbox.book_id) as meta:
            if (book.head().hash, meta["book"]) != (self.head, self.inbox.book_id):
                raise Unavailable("Something else has written to this book during the replay. Run the replay again.")
            if self._follows and "follows" not in meta:
                book.set_meta("follows", self._follows)
            home.unsettle(book.database)  # The topics may lag behind the book that they came from.
            count = 0
            fold = Fold(Views(book.database, self.commit))
            for records in streams.whole_streams(self._checked_batches(chain)):
                insert_rows(book.database, streams.folded(fold, book.recorder, records))
                count += len(records)
                book.progress("Replaying", self.events + count, self.inbox.sealed_events)
        self.commit = chain.commit
        self.head = chain.head
        self.events = self.events + count
        book.last_stored = self.commit

    def _checked_batches(self, chain: ChainCheck) -> Iterator[list[Record]]:
        deadline = monotonic() + self.grace
        while chain.commit == self.commit:
            taken = self.inbox.take(_BATCH)
            if not taken:
                if self.inbox.fill(search=True):
                    deadline = monotonic() + self.grace
                elif self.inbox.faults or monotonic() >= deadline or self._waits_for_bookings():
                    raise self._missing(chain)
                continue
            records = [record for record, _, _ in taken]
            for record, partition, offset in taken:
                if record.topic not in codec.SCHEMAS:
                    cause = f"has the unknown type {record.topic}; a newer exdate may have written it"
                    raise Broken(record.commit, f"the message at {where(self.feed.prefix, partition, offset)} {cause}")
            try:
                chain.take(records)
            except Broken as broken:
                raise Broken(
                    broken.commit, f"{broken.cause}; the seal is at {where(self.feed.prefix, *taken[-1][1:])}"
                ) from None
            self.inbox.fill(wait=False)
            self.book.recorder.append(records)
            yield records
            deadline = monotonic() + self.grace

    def _next_commit_so_far(self) -> tuple[list[Record], CommitSealed | None]:
        """What has arrived of the next commit, and its seal."""
        held = [record for record, _, _ in self.inbox.waiting.values() if record.commit == self.commit + 1]
        return held, next((cast("CommitSealed", codec.decode(record)) for record in held if record.topic == SEAL), None)

    def _waits_for_bookings(self) -> bool:
        """Whether the next commit is on a topic that was not there when this replay started."""
        seal = None if BOOKINGS in self.feed.partitions else self._next_commit_so_far()[1]
        return seal is not None and BOOKINGS.topic in seal.counts

    def _missing(self, chain: ChainCheck | None) -> Broken | Unavailable:
        """The seal's counts say which key lacks a message."""
        inbox = self.inbox
        commit = self.commit + 1
        if self._waits_for_bookings() and not inbox.faults:
            cause = f"its events are on the topic {self.feed.prefix}.{BOOKINGS.topic}, which this user does not see"
            # A follower starts afresh, and then finds a topic that is new.
            return Unavailable(f"Commit {commit} waits: {cause}.") if self._follows else Broken(commit, cause)
        if inbox.faults:
            fault = min(inbox.faults.values(), key=lambda fault: fault.commit)
            return Broken(commit, fault.cause)
        held, seal = self._next_commit_so_far()
        partition = SEALS
        what = "its seal"
        if chain and seal:
            have = Counter(codec.route(record.originator_id) for record in held)
            taken = chain.tally.counts()
            short = [
                (topic, key)
                for topic, counts in seal.counts.items()
                for key, count in counts.items()
                if have[topic, key] + taken.get(topic, {}).get(key, 0) < count
            ]
            what = f"its event {inbox.next_position & codec.LAST_PLACE}"
            for topic, key in short[:1]:
                partition = Partition(
                    topic, partition_of(key, sum(partition.topic == topic for partition in self.feed.partitions))
                )
        offset = inbox.taken_at.get(partition, inbox.resume_offsets().get(partition, 0) - 1) + 1
        return Broken(
            commit, f"{what} is missing, expected at {where(self.feed.prefix, partition, offset)} or soon after"
        )
