"""Sends events to Apache Kafka as CloudEvents, in transactions."""

from collections import deque
from collections.abc import Sequence
from itertools import groupby
from time import sleep, time_ns
from typing import Any

from kafka import KafkaAdminClient, KafkaProducer, TopicPartition
from kafka.admin import ConfigResource, ConfigResourceType
from kafka.errors import KafkaError, TopicAlreadyExistsError

from adapters.kafka.connection import PATIENCE, Connection
from adapters.kafka.topics import PARTITIONS, Layout, Partition, Tail, layout_text, partition_of
from domain.errors import Problems
from infra import codec
from infra.codec import Record

TUNING = {"batch_size": 256 * 1024, "linger_ms": 20, "metrics_enabled": False}
LAYOUT_HEADER = "exdate_partitions"
_KEPT_FOR_EVER = {"retention.ms": "-1", "retention.bytes": "-1", "cleanup.policy": "delete"}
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


class KafkaPublisher:
    def __init__(self, connection: Connection, prefix: str) -> None:
        self.connection, self.prefix = connection, prefix
        self._layout: Layout = {}
        self._producer: Any = None
        self._in_transaction = False
        self._unanswered: deque[tuple[int, list[Any]]] = deque()

    def prepare(self) -> Layout:
        admin = self.connection.call(lambda: KafkaAdminClient(**self.connection.options))
        try:
            self.connection.call(lambda: self._create(admin))
            self._layout = self.connection.call(lambda: self._check(admin))
        finally:
            self.connection.dispose(admin.close)
        return self._layout

    def _create(self, admin: Any) -> None:
        existing = set(admin.list_topics())
        lacking = {
            name: count for topic, count in PARTITIONS.items() if (name := f"{self.prefix}.{topic}") not in existing
        }
        if lacking:
            copies = min(3, len(admin.describe_cluster()["brokers"]))
            configs = _KEPT_FOR_EVER | {"min.insync.replicas": str(2 if copies == 3 else 1)}
            topics = {
                name: {"num_partitions": count, "replication_factor": copies, "configs": configs}
                for name, count in lacking.items()
            }
            try:
                admin.create_topics(topics, wait_for_metadata=True)
            except TopicAlreadyExistsError:
                admin.wait_for_topics(list(lacking))

    def _check(self, admin: Any) -> Layout:
        names, problems = {f"{self.prefix}.{topic}": topic for topic in PARTITIONS}, Problems()
        resources = [ConfigResource(ConfigResourceType.TOPIC, name) for name in names]
        while True:  # A broker may not have heard of a new topic yet; the caller's deadline ends the wait.
            layout = {names[each["name"]]: len(each["partitions"]) for each in admin.describe_topics(list(names))}
            configs = admin.describe_configs(resources, config_filter="all")["topic"]
            if all(layout.values()) and all(configs.values()):
                break
            sleep(0.1)
        for name, config in configs.items():
            for key, wanted in _KEPT_FOR_EVER.items():
                if config[key]["value"] != wanted:
                    problems.add(
                        f"{key} is {config[key]['value']}, so Kafka would drop events",
                        f"Set it to {wanted}",
                        f"topic {name}",
                        code="unsafe_topic",
                    )
            if int(config["max.message.bytes"]["value"]) < 1_000_000:
                problems.add(
                    "max.message.bytes is below 1 MB",
                    "Raise it to Kafka's default",
                    f"topic {name}",
                    code="unsafe_topic",
                )
        if layout["commits"] != 1:
            problems.add(
                "it must have one partition",
                "Publish under a new --topic-prefix",
                f"topic {self.prefix}.commits",
                code="unsafe_topic",
            )
        problems.refuse_if_any()
        return layout

    def tails(self) -> list[Tail]:
        call, consumer = self.connection.call, self.connection.consumer()
        partitions = {
            TopicPartition(f"{self.prefix}.{topic}", number): Partition(topic, number)
            for topic, count in self._layout.items()
            for number in range(count)
        }
        try:
            starts, ends = call(
                lambda: (consumer.beginning_offsets(list(partitions)), consumer.end_offsets(list(partitions)))
            )
            problems = Problems()
            for each in (each for each in partitions if starts[each]):
                cause = f"the messages before offset {starts[each]} have been deleted"
                problems.add(
                    cause,
                    "Publish the book again under a new --topic-prefix",
                    f"topic {each.topic}, partition {each.partition}",
                    code="messages_lost",
                )
            problems.refuse_if_any()
            last = self._last_messages(consumer, {each: end for each, end in ends.items() if end})
        finally:
            self.connection.dispose(consumer.close)
        return [
            Tail(
                partitions[each],
                message.offset,
                message.value or b"",
                (dict(message.headers).get(LAYOUT_HEADER) or b"").decode(errors="replace") or None,
            )
            for each, message in last.items()
        ]

    def _last_messages(self, consumer: Any, ends: dict[Any, int]) -> dict[Any, Any]:
        """Markers and aborted messages take offsets too, so look further and further back."""
        last: dict[Any, Any] = {}
        reach = 4
        while ends:
            starts = {each: max(end - reach, 0) for each, end in ends.items()}
            consumer.assign(list(ends))
            for each, start in starts.items():
                consumer.seek(each, start)
            reached = starts
            while any(reached[each] < end for each, end in ends.items()):
                reached = self.connection.call(lambda before=reached: self._read_on(consumer, before, last))  # type: ignore[misc]
            ends, reach = {each: start for each, start in starts.items() if start and each not in last}, reach * 8
        return last

    @staticmethod
    def _read_on(consumer: Any, before: dict[Any, int], last: dict[Any, Any]) -> dict[Any, int]:
        while True:
            last |= {each: messages[-1] for each, messages in consumer.poll(timeout_ms=20).items()}
            if (reached := {each: consumer.position(each) for each in before}) != before:
                return reached

    def fence(self) -> None:
        options = (
            self.connection.options | TUNING | {"allow_auto_create_topics": False, "max_block_ms": PATIENCE * 1000}
        )
        self._producer = self.connection.call(lambda: KafkaProducer(**options, transactional_id=f"{self.prefix}.relay"))
        self.connection.call(self._producer.init_transactions)

    def send(self, book: str, records: Sequence[Record]) -> None:
        source, send, futures = f"urn:uuid:{book}".encode(), self._producer.send, []
        # The timestamp is the time of sending: a business date would fall under time-based retention.
        last, now = records[-1], time_ns() // 1_000_000
        try:
            if not self._in_transaction:
                self._producer.begin_transaction()
                self._in_transaction = True
            for owner, run in groupby(records, lambda record: codec.owner(record[1])):
                topic, key = codec.route(owner)
                name, key_bytes, partition = (
                    f"{self.prefix}.{topic}",
                    key.encode(),
                    partition_of(key, self._layout[topic]),
                )
                for record in run:
                    headers = cloud_event_headers(source, record)
                    if record is last:
                        headers.append((LAYOUT_HEADER, layout_text(self._layout).encode()))
                    futures.append(send(name, record[4], key_bytes, headers, partition, now))
        except KafkaError as error:
            raise self._failure(error) from None
        self._unanswered.append((sum([len(record[4]) for record in records]), futures))
        self._await_answers(_UNANSWERED_BYTES)

    def _failure(self, error: BaseException) -> Exception:
        # Once fenced, the client reports a general error and keeps the cause.
        return self.connection.failure(self._producer._transaction_manager.last_error or error)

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
            try:
                self._producer.commit_transaction()
            except KafkaError as error:
                raise self._failure(error) from None

        self.connection.call(flush_and_commit)
        self._in_transaction = False

    def close(self) -> None:
        if producer := self._producer:
            if self._in_transaction:  # or consumers would wait for it to time out
                self.connection.dispose(producer.abort_transaction)
            self.connection.dispose(lambda: producer.close(0))
        self._producer, self._in_transaction = None, False
        self._unanswered.clear()
