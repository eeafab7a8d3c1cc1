"""Publishes the log. The topics alone say how far it has come, so the relay keeps no state."""

from collections.abc import Callable
from time import monotonic

from adapters.kafka.topics import Layout, Publisher, Tail, layout_text, partition_of, where
from domain.errors import Refused, refusal
from infra import codec
from infra.book import Book
from infra.codec import SEAL, Record

TRANSACTION_EVENTS = 200_000
_TRANSACTION_SECONDS = 20  # The broker aborts a transaction after 60.
_CATEGORIES = {"products": "product", "series": "series", "marks": "marks", "actions": "action"}


class Relay:
    def __init__(
        self,
        book: Book,
        publisher: Publisher,
        accept_partitions: bool = False,
        transaction_events: int = TRANSACTION_EVENTS,
    ) -> None:
        self.book, self.publisher, self.book_id = book, publisher, book.meta()["book"]
        self.accept_partitions, self.transaction_events = accept_partitions, transaction_events
        self.warnings: list[str] = []
        self.sent = 0
        self.last: Record | None = None
        self.layout: Layout = {}

    @property
    def commit(self) -> int:
        """The last commit that is whole on the topics."""
        return self.last.commit - (self.last.topic != SEAL) if self.last else 0

    def start(self) -> None:
        self.layout = self.publisher.prepare()
        # Checked before fencing too, so that the wrong book cannot stop the right one's relay.
        self._newest(self.publisher.tails())
        self.publisher.fence()
        tails = self.publisher.tails()
        self.last = self._newest(tails)
        if self.last:
            self._check_no_topic_is_lost(tails, self.last)

    def check_layout(self) -> None:
        layout = self.publisher.prepare()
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
                    f"{key} is in {where(self.publisher.prefix, *tail[:2])}, where murmur2 does not put it."
                )
            if not newest or record.position > newest[0].position:
                newest = record, tail
        if newest and newest[1].layout not in (None, layout_text(self.layout)) and not self.accept_partitions:
            raise self._repartitioned(newest[1].layout or "", self.layout)
        return newest[0] if newest else None

    def _ours(self, tail: Tail) -> Record:
        place, parsed = where(self.publisher.prefix, *tail[:2]), codec.parse(tail.value)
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

    def _check_no_topic_is_lost(self, tails: list[Tail], last: Record) -> None:
        firsts = {topic: self.book.recorder.first_of(category) for topic, category in _CATEGORIES.items()}
        needed = {topic for topic, first in firsts.items() if first and first <= last.position}
        for topic in sorted(
            (needed | ({"commits"} if last.commit > 1 else set())) - {tail.partition.topic for tail in tails}
        ):
            cause = f"the topic {self.publisher.prefix}.{topic} is empty, though its events were published"
            raise refusal(cause, "Publish the book again under a new --topic-prefix", code="messages_lost")

    def publish(self, stopping: Callable[[], bool] = lambda: False) -> int:
        """Send what the book has now, and return how many events that was.

        A transaction holds whole commits, unless one is too large or too slow for a single transaction.
        """
        recorder, before = self.book.recorder, self.sent
        after, end = self.last.position if self.last else 0, recorder.max_notification_id() or 0
        total = recorder.count() if end > after and not self.last else 0
        unsealed, started = 0, monotonic()
        for page in recorder.pages(after, end):
            cut = next((at + 1 for at in reversed(range(len(page))) if page[at].topic == SEAL), 0)
            for records in filter(None, (page[:cut], page[cut:])):
                started = started if unsealed else monotonic()
                self.publisher.send(self.book_id, records)
                unsealed += len(records)
                is_long = unsealed >= self.transaction_events or monotonic() - started > _TRANSACTION_SECONDS
                if records[-1].topic == SEAL or is_long:
                    self.publisher.commit()
                    self.last, self.sent, unsealed = records[-1], self.sent + unsealed, 0
                    if stopping():
                        return self.sent - before
            self.book.progress("Publishing", self.sent + unsealed, max(total, self.sent + unsealed))
        return self.sent - before
