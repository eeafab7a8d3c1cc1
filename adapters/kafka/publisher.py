"""Sends events to Apache Kafka as CloudEvents, in transactions."""

from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, groupby
from time import monotonic, sleep, time, time_ns
from typing import Any

from kafka import KafkaProducer, TopicPartition
from kafka.errors import KafkaError

from adapters.kafka import topic_admin
from adapters.kafka.connection import PATIENCE, Connection
from adapters.kafka.tails import last_messages, read_between
from adapters.kafka.topics import (
    BOOKINGS,
    CURRENT,
    PARTITIONS,
    SEALS,
    Fenced,
    Layout,
    Partition,
    Tail,
    Update,
    layout_text,
    lost,
    partition_of,
)
from infra import codec
from infra.codec import Record

TUNING = {"batch_size": 256 * 1024, "linger_ms": 20, "metrics_enabled": False}
LAYOUT_HEADER = "exdate_partitions"
TRANSACTION_TIMEOUT = 60  # seconds, after which the broker aborts it
_UNANSWERED_BYTES = 8_000_000  # The client buffers without a bound of its own.


def cloud_event_headers(source: bytes, record: Record) -> list[tuple[str, bytes]]:
    _, stream, version, kind, _ = record
    return [
        ("ce_specversion", b"1.0"),
        ("ce_id", f"{stream}@{version}".encode()),
        ("ce_source", source),
        ("ce_type", f"exdate.{kind}".encode()),
        ("content-type", b"application/json"),
    ]


def _headers(message: Any) -> dict[str, str]:
    return {name: (value or b"").decode(errors="replace") for name, value in message.headers}


class KafkaPublisher:
    def __init__(self, connection: Connection, prefix: str) -> None:
        self.connection = connection
        self.prefix = prefix
        self._topics = topic_admin.Described({}, {})
        self._source: bytes | None = None
        self._reached: dict[Partition, int] = {}  # the offset of each partition's last message
        self._producer: Any = None
        self._begun_at: float | None = None
        self._unanswered: deque[tuple[int, list[Any]]] = deque()
        self._firsts: dict[Partition, Any] = {}  # the answers to a transaction's first and last messages
        self._lasts: dict[Partition, Any] = {}

    def _theirs(self, partition: Partition) -> Any:
        return TopicPartition(f"{self.prefix}.{partition.topic}", partition.number)

    @contextmanager
    def _consumer(self, isolation: str = "read_committed") -> Iterator[Any]:
        consumer = self.connection.consumer(isolation)
        try:
            yield consumer
        finally:
            self.connection.dispose(consumer.close)

    def prepare(self, current: bool = False) -> Layout:
        topics = [*PARTITIONS, CURRENT.topic] if current else list(PARTITIONS)
        with self.connection.admin() as admin:
            if f"{self.prefix}.{BOOKINGS.topic}" in self.connection.call(admin.list_topics):
                topics.append(BOOKINGS.topic)
            self.connection.call(lambda: topic_admin.create(admin, self.prefix, topics))
            self._topics = self.connection.call(lambda: topic_admin.check(admin, self.prefix, topics))
        return self._topics.layout

    def _prepare_bookings(self) -> None:
        with self.connection.admin() as admin:
            self.connection.call(lambda: topic_admin.check_is_not_hidden(admin, self.prefix, BOOKINGS.topic))
            self.connection.call(lambda: topic_admin.create(admin, self.prefix, [BOOKINGS.topic]))
            made = self.connection.call(lambda: topic_admin.check(admin, self.prefix, [BOOKINGS.topic]))
        self._topics.ids.update(made.ids)

    def recheck(self) -> Layout:
        call = self.connection.call
        was = self._topics
        with self.connection.admin() as admin:
            call(lambda: topic_admin.check_none_is_gone(admin, self.prefix, list(was.ids)))
            self._topics = call(lambda: topic_admin.check(admin, self.prefix, list(was.ids)))
        for topic in was.ids:
            if was.ids[topic] != self._topics.ids[topic]:
                raise lost(self.prefix, Partition(topic, 0), "the topic has been deleted and made anew")
        ends = self._written_ends(list(self._reached))
        for partition in (
            partition for partition, offset in self._reached.items() if ends[self._theirs(partition)] <= offset
        ):
            raise lost(self.prefix, partition, "it has lost messages that it had acknowledged")
        return self._topics.layout

    def _ends(self, consumer: Any, partitions: list[Partition]) -> dict[Any, int]:
        theirs = list(map(self._theirs, partitions))
        starts, ends = (
            self.connection.call(lambda: (consumer.beginning_offsets(theirs), consumer.end_offsets(theirs)))
            if theirs
            else ({}, {})
        )
        for partition in partitions:
            if starts[self._theirs(partition)] and partition != CURRENT:
                raise lost(
                    self.prefix,
                    partition,
                    f"the messages before offset {starts[self._theirs(partition)]} have been deleted",
                )
        return dict(ends)

    def _written_ends(self, partitions: list[Partition]) -> dict[Any, int]:
        """Under read_committed a partition ends at its last stable offset, which lags behind a commit."""
        with self._consumer("read_uncommitted") as consumer:
            return self._ends(consumer, partitions)

    def _ends_to_read(self, consumer: Any, partitions: list[Partition]) -> dict[Any, int]:
        """Once we have fenced, every earlier transaction is decided, so it is right to wait for its outcome."""
        return self._written_ends(partitions) if self._producer else self._ends(consumer, partitions)

    def await_readable(self) -> None:
        """Until consumers get all that was committed, which is a moment after the commit returns."""
        deadline = monotonic() + PATIENCE
        with self._consumer() as consumer:
            while monotonic() < deadline:
                ends = self._ends(consumer, list(self._reached))
                if all(ends[self._theirs(partition)] > offset for partition, offset in self._reached.items()):
                    return
                sleep(0.02)

    def _last(self, partitions: list[Partition]) -> dict[Partition, Any]:
        with self._consumer() as consumer:
            last = last_messages(self.connection, consumer, self._ends_to_read(consumer, partitions))
        found = {
            partition: last[self._theirs(partition)] for partition in partitions if self._theirs(partition) in last
        }
        self._reached |= {partition: message.offset for partition, message in found.items()}
        return found

    def tails(self) -> list[Tail]:
        existing = {topic: count for topic, count in self._topics.layout.items() if topic in self._topics.ids}
        last = self._last([Partition(topic, n) for topic, count in existing.items() for n in range(count)])
        self._source = next(filter(None, (dict(message.headers).get("ce_source") for message in last.values())), None)
        return [
            Tail(at, message.offset, message.value or b"", _headers(message).get(LAYOUT_HEADER))
            for at, message in last.items()
        ]

    def last_update(self) -> dict[str, str] | None:
        return next(map(_headers, self._last([CURRENT]).values()), None)

    def _everything_in(self, partition: Partition) -> Iterator[Any]:
        if partition.topic not in self._topics.ids:
            with self.connection.admin() as admin:
                self.connection.call(lambda: topic_admin.check_is_not_hidden(admin, self.prefix, partition.topic))
            return
        with self._consumer() as consumer:
            ends = self._ends_to_read(consumer, [partition])
            for page in read_between(self.connection, consumer, dict.fromkeys(ends, 0), ends):
                yield from chain.from_iterable(page.values())

    def values_in(self, partition: Partition) -> Iterator[bytes]:
        return (message.value or b"" for message in self._everything_in(partition))

    def layouts(self) -> list[Layout]:
        noted = {_headers(message).get(LAYOUT_HEADER) for message in self._everything_in(SEALS)}
        pairs = ([pair.split("=") for pair in text.split(",")] for text in noted if text)
        return [{BOOKINGS.topic: 1} | {topic: int(count) for topic, count in layout} for layout in pairs]

    def fence(self) -> None:
        self._producer = self.connection.client(
            KafkaProducer,
            **TUNING,
            allow_auto_create_topics=False,
            max_block_ms=PATIENCE * 1000,
            transactional_id=f"{self.prefix}.relay",
            transaction_timeout_ms=TRANSACTION_TIMEOUT * 1000,
        )
        self.connection.call(self._producer.init_transactions)

    @contextmanager
    def _sending(self, size: int) -> Iterator[list[Any]]:
        futures: list[Any] = []
        try:
            if self._begun_at is None:
                self._producer.begin_transaction()
                self._begun_at = time()
            yield futures
        except KafkaError as error:
            raise self._failure(error) from None
        self._unanswered.append((size, futures))
        self._await_answers(_UNANSWERED_BYTES)

    def send(self, book: str, records: Sequence[Record]) -> None:
        # A restored book gives its ids to other events, so each set of topics is a source of its own.
        source = self._source or f"urn:uuid:{book}#{self._topics.ids[SEALS.topic]}".encode()
        # The timestamp is the time of sending: a business date would fall under time-based retention.
        last = records[-1]
        now = time_ns() // 1_000_000
        send = self._producer.send
        layout = self._topics.layout
        with self._sending(sum([len(record.state) for record in records])) as futures:
            for owner, run in groupby(records, lambda record: codec.owner(record.originator_id)):
                topic, key = codec.route(owner)
                if topic not in self._topics.ids:
                    self._prepare_bookings()
                name = f"{self.prefix}.{topic}"
                key_bytes = key.encode()
                number = partition_of(key, layout[topic])
                first = len(futures)
                for record in run:
                    headers = cloud_event_headers(source, record)
                    if record is last:
                        headers.append((LAYOUT_HEADER, layout_text(layout).encode()))
                    futures.append(send(name, record.state, key_bytes, headers, number, now))
                self._note(Partition(topic, number), futures[first], futures[-1])

    def update(self, updates: Sequence[Update]) -> None:
        name = f"{self.prefix}.{CURRENT.topic}"
        with self._sending(sum(len(update.value or b"") + 200 for update in updates)) as futures:
            for key, value, headers in updates:
                futures.append(
                    self._producer.send(
                        name, value, key.encode(), [(h, text.encode()) for h, text in headers.items()], 0
                    )
                )
            self._note(CURRENT, futures[0], futures[-1])

    def _note(self, partition: Partition, first: Any, last: Any) -> None:
        self._firsts.setdefault(partition, first)
        self._lasts[partition] = last

    def _failure(self, error: BaseException) -> Exception:
        # Once fenced, the client reports a general error and keeps the cause.
        failure = self.connection.failure(self._producer._transaction_manager.last_error or error)
        # The broker fences the sender of a transaction that has timed out, just as if another had come.
        if isinstance(failure, Fenced) and self._begun_at and time() - self._begun_at >= TRANSACTION_TIMEOUT:
            return self.connection.unavailable("a transaction timed out")
        return failure

    def _await_answers(self, leave: int) -> None:
        """flush() returns normally when delivery failed, so every future is checked."""
        try:
            while sum(size for size, _ in self._unanswered) > leave:
                for future in self._unanswered.popleft()[1]:
                    if not future.is_done or future.exception:
                        future.get(PATIENCE)
        except KafkaError as error:
            raise self._failure(error) from None

    def commit(self) -> None:
        def flush_and_commit() -> None:
            self._producer.flush(PATIENCE)
            self._await_answers(0)
            for partition, first in self._firsts.items():
                if 0 <= first.value.offset <= self._reached.get(partition, -1):
                    raise lost(self.prefix, partition, "it has lost messages that it had acknowledged")
            try:
                self._producer.commit_transaction()
            except KafkaError as error:
                raise self._failure(error) from None

        self.connection.call(flush_and_commit)
        self._reached |= {partition: last.value.offset for partition, last in self._lasts.items()}
        self._begun_at = None
        self._firsts = {}
        self._lasts = {}

    def close(self) -> None:
        if producer := self._producer:
            if self._begun_at:  # or consumers would wait for it to time out
                self.connection.dispose(producer.abort_transaction)
            self.connection.dispose(lambda: producer.close(0))
        self._producer = None
        self._begun_at = None
        self._firsts = {}
        self._lasts = {}
        self._unanswered.clear()
