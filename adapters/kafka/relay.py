"""Publishes the log. The topics alone say how far it has come, so the relay keeps no state."""

import json
from collections.abc import Callable
from functools import cache
from time import monotonic
from typing import cast

from adapters.kafka.current import TRANSACTION_SECONDS, CurrentTerms
from adapters.kafka.topics import SEALS, Layout, Partition, Publisher, Tail, layout_text, lost, partition_of, where
from domain.errors import Refused, refusal
from domain.warnings import warning
from infra import codec
from infra.book import Book
from infra.codec import SEAL, Record
from infra.errors import Unavailable

TRANSACTION_EVENTS = 200_000


class Relay:
    def __init__(
        self,
        book: Book,
        publisher: Publisher,
        accept_partitions: bool = False,
        transaction_events: int = TRANSACTION_EVENTS,
        current: bool = False,
    ) -> None:
        self.book = book
        self.publisher = publisher
        self.book_id = book.meta()["book"]
        self.accept_partitions = accept_partitions
        self.transaction_events = transaction_events
        self.warnings: list[str] = []
        self.sent = 0
        self.last: Record | None = None
        self.layout: Layout = {}
        self.current = CurrentTerms(book, publisher, transaction_events) if current else None
        self._last_seal: Record | None = None

    @property
    def commit(self) -> int:
        """The last commit that is whole on the topics."""
        return self.last.commit - (self.last.topic != SEAL) if self.last else 0

    def start(self) -> None:
        self.layout = self.publisher.prepare(self.current is not None)
        # Checked before fencing too, so that the wrong book cannot stop the right one's relay.
        self._newest(self.publisher.tails())
        self.publisher.fence()
        tails = self.publisher.tails()
        self.last = self._newest(tails)
        if self.last:
            self._check_nothing_is_lost(tails, self.last)
        self._last_seal = next((self._ours(tail) for tail in tails if tail.partition == SEALS), None)
        if self.current:
            self.current.start()

    def check_topics(self) -> None:
        layout = self.publisher.recheck()
        if layout != self.layout and not self.accept_partitions:
            raise self._repartitioned(layout_text(self.layout), layout)
        self.layout = layout

    def _repartitioned(self, was: str, layout: Layout) -> Refused:
        return refusal(
            f"the partitions of {self.publisher.prefix}.* have changed from {was} to {layout_text(layout)}, "
            "so a product's new events could overtake its old ones",
            "When every consumer has caught up, or orders by commit and place, run it with --accept-partitions",
            code="partitions_changed",
        )

    def _newest(self, tails: list[Tail]) -> Record | None:
        """Each transaction carries on where the last one ended, so everything up to the newest message is there."""
        newest: tuple[Record, Tail] | None = None
        for tail in tails:
            record = self._ours(tail)
            topic, key = codec.route(record.originator_id)
            if (topic, partition_of(key, self.layout[topic])) != tail.partition and not self.accept_partitions:
                self.warnings.append(
                    warning(
                        "other_partition",
                        f"{key} is in {where(self.publisher.prefix, *tail[:2])}, where murmur2 does not put it.",
                    )
                )
            if not newest or record.position > newest[0].position:
                newest = record, tail
        if newest and newest[1].layout not in (None, layout_text(self.layout)) and not self.accept_partitions:
            raise self._repartitioned(newest[1].layout or "", self.layout)
        return newest[0] if newest else None

    def _ours(self, tail: Tail) -> Record:
        place = where(self.publisher.prefix, *tail[:2])
        parsed = codec.parse(tail.value)
        elsewhere = "Publish this book under another --topic-prefix"
        if not parsed or parsed[0] != self.book_id:
            raise refusal(
                f"the topics hold {'another book' if parsed else 'a message that is no event'}",
                elsewhere,
                place,
                code="another_book",
            )
        record = parsed[1]
        stored = self.book.recorder.at([record.position])
        if stored != [record]:
            if record.commit > self.book.head().number:
                cause = f"the topics hold commit {record.commit}, which this book lacks"
                raise refusal(
                    cause,
                    f"If it is a restored backup, catch up with `exdate replay`. Else: {elsewhere.lower()}",
                    place,
                    code="topics_ahead",
                )
            cause = f"the topics' history has diverged from this book's by commit {record.commit}"
            raise refusal(
                cause, f"Replay the topics into a new book to compare them. {elsewhere}", place, code="history_diverged"
            )
        return record

    def _check_nothing_is_lost(self, tails: list[Tail], last: Record) -> None:
        """The seals say which commit each partition must have come to."""
        reached = {tail.partition: self._ours(tail).commit for tail in tails}
        everywhere = [Partition(topic, number) for topic, count in self.layout.items() for number in range(count)]
        layouts = cache(self.publisher.layouts)

        @cache
        def read_whole(partition: Partition) -> int:
            """Its last message may be a repeat of an old one."""
            parsed = filter(None, map(codec.parse, self.publisher.values_in(partition)))
            return max((record.commit for book, record in parsed if book == self.book_id), default=0)

        for (topic, key), commit in self._last_commits(
            min(reached.get(partition, 0) for partition in everywhere), last
        ).items():
            partition = Partition(topic, partition_of(key, self.layout[topic]))
            if reached.get(partition, 0) < commit:
                places = {partition, *(Partition(topic, partition_of(key, layout[topic])) for layout in layouts())}
                if all(reached.get(partition, 0) < commit and read_whole(partition) < commit for partition in places):
                    cause = f"it lacks the events of commit {commit}, which were published"
                    raise lost(self.publisher.prefix, partition, cause)

    def _last_commits(self, after: int, last: Record) -> dict[tuple[str, str], int]:
        """By topic and key, the last commit since `after` that was published there."""
        recorder = self.book.recorder
        found: dict[tuple[str, str], int] = {}
        for start in range(after, self.commit, 500):
            for record in cast(
                "list[Record]", recorder.select_events(codec.LEDGER, gt=start, lte=self.commit, limit=500)
            ):
                counts = json.loads(record.state)["data"]["counts"] | {SEALS.topic: [codec.LEDGER]}
                found |= {(topic, key): record.commit for topic, keys in counts.items() for key in keys}
        for page in recorder.pages(codec.position_of(self.commit + 1, 0), last.position):
            found |= {codec.route(owner): last.commit for owner in {codec.owner(row[1]) for row in page}}
        return found

    def check_book(self, sending: Record | None = None) -> None:
        """A book that was restored under us may have other events under the same numbers.

        A seal vouches for all before.
        """
        if not self.book.database.is_sound():
            raise Unavailable("The connection to the book has ended.")
        published = [record for record in (self._last_seal, sending or self.last) if record]
        if self.book.recorder.at([record.position for record in published]) != published:
            raise refusal(
                f"the book no longer holds commit {published[-1].commit} as it was "
                "published, so it was restored or replaced",
                "If nothing was written to it since, catch up with `exdate replay`. Else "
                "publish it under a new --topic-prefix",
                code="history_diverged",
            )

    def publish(self, stopping: Callable[[], bool] = lambda: False) -> int:
        """Send what the book has now, and return how many events that was.

        A transaction holds whole commits, unless one is too large or too slow for a single transaction.
        `stopping` is asked after each.
        """
        before = self.sent
        self.check_book()
        self._publish_events(stopping)
        if self.current and self.current.commit < self.commit and not stopping():
            self.current.catch_up(self.commit)
        return self.sent - before

    def _publish_events(self, stopping: Callable[[], bool]) -> None:
        recorder = self.book.recorder
        sending = self.last
        after = self.last.position if self.last else 0
        end = recorder.max_notification_id() or 0
        total = recorder.count() if end > after and not self.last else 0
        unsealed = 0
        started = monotonic()
        for page in recorder.pages(after, end):
            self.check_book(sending)
            sending = page[-1]
            cut = next((at + 1 for at in reversed(range(len(page))) if page[at].topic == SEAL), 0)
            for records in filter(None, (page[:cut], page[cut:])):
                started = started if unsealed else monotonic()
                self.publisher.send(self.book_id, records)
                unsealed += len(records)
                is_long = unsealed >= self.transaction_events or monotonic() - started > TRANSACTION_SECONDS
                if records[-1].topic == SEAL or is_long:
                    self.publisher.commit()
                    self.last = records[-1]
                    self.sent = self.sent + unsealed
                    unsealed = 0
                    self._last_seal = self.last if self.last.topic == SEAL else self._last_seal
                    if stopping():
                        return
            self.book.progress("Publishing", self.sent + unsealed, max(total, self.sent + unsealed))
