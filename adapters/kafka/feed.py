"""Reads committed messages from Apache Kafka."""

from collections.abc import Collection, Mapping
from time import monotonic
from typing import Any

from kafka import TopicPartition
from kafka.errors import KafkaError

from adapters.kafka.connection import PATIENCE, Connection
from adapters.kafka.topics import BOOKINGS, PARTITIONS, Message, Partition, opened
from domain.errors import refusal


class KafkaFeed:
    def __init__(self, connection: Connection, prefix: str) -> None:
        self.connection = connection
        self.prefix = prefix
        with connection.admin() as admin:
            names = {f"{prefix}.{topic}": topic for topic in PARTITIONS}
            existing = set(connection.call(admin.list_topics))
            if f"{prefix}.{BOOKINGS.topic}" in existing:
                names[f"{prefix}.{BOOKINGS.topic}"] = BOOKINGS.topic
            if lacking := sorted(names.keys() - existing):
                remedy = "Check the prefix and this user's right to read them, or publish the book with `exdate relay`"
                raise refusal(
                    f"{connection.name} has no topic {', '.join(lacking)}",
                    remedy,
                    "--topic-prefix",
                    code="no_such_topic",
                )
            topics = connection.call(lambda: admin.describe_topics(list(names)))
        self.identity = ",".join(sorted(str(topic["topic_id"]) for topic in topics))
        self._ours = {
            TopicPartition(topic["name"], number): Partition(names[topic["name"]], number)
            for topic in topics
            for number in range(len(topic["partitions"]))
        }
        self.partitions = list(self._ours.values())
        self._consumer: Any = connection.consumer()
        self._consumer.assign(list(self._ours))
        self._paused: set[Any] = set()

    def seek(self, offsets: Mapping[Partition, int]) -> None:
        for theirs, ours in self._ours.items():
            self._consumer.seek(theirs, offsets.get(ours, 0))

    def poll(self, wanted: Collection[Partition], wait: bool = True) -> dict[Partition, list[Message]]:
        consumer = self._consumer
        paused = {theirs for theirs, ours in self._ours.items() if ours not in wanted}
        consumer.pause(*paused - self._paused)
        consumer.resume(*self._paused - paused)
        self._paused = paused
        deadline = monotonic() + PATIENCE
        reached = None
        active = [partition for partition in self._ours if partition not in paused]
        try:
            while active:
                if found := consumer.poll(timeout_ms=20):
                    return {
                        self._ours[partition]: [opened(m.offset, m.value or b"") for m in messages]
                        for partition, messages in found.items()
                    }
                if not wait:
                    break
                # Offsets only say when to stop reading. Whether anything is missing is for the seals to say.
                ends = consumer.end_offsets(active, timeout_ms=PATIENCE * 1000)
                positions = [consumer.position(partition, timeout_ms=1000) or 0 for partition in active]
                if all(position >= ends[partition] for partition, position in zip(active, positions, strict=True)):
                    break
                if positions != reached:
                    deadline = monotonic() + PATIENCE
                    reached = positions
                elif monotonic() > deadline:
                    raise self.connection.unavailable("it does not answer")
        except KafkaError as error:
            raise self.connection.failure(error) from None
        return {}

    def close(self) -> None:
        self.connection.dispose(self._consumer.close)
