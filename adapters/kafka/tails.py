"""Reads the ends of partitions."""

from collections.abc import Iterator
from typing import Any

from adapters.kafka.connection import Connection


def last_messages(connection: Connection, consumer: Any, ends: dict[Any, int]) -> dict[Any, Any]:
    """Markers and aborted messages take offsets too, so look further and further back."""
    last: dict[Any, Any] = {}
    reach = 4
    ends = {partition: end for partition, end in ends.items() if end}
    while ends:
        starts = {partition: max(end - reach, 0) for partition, end in ends.items()}
        for found in read_between(connection, consumer, starts, ends):
            last |= {partition: messages[-1] for partition, messages in found.items()}
        ends = {partition: start for partition, start in starts.items() if start and partition not in last}
        reach = reach * 8
    return last


def read_between(
    connection: Connection, consumer: Any, starts: dict[Any, int], ends: dict[Any, int]
) -> Iterator[dict[Any, list[Any]]]:
    consumer.assign(list(ends))
    for partition, start in starts.items():
        consumer.seek(partition, start)
    reached = dict(starts)

    def read_on() -> dict[Any, list[Any]]:
        for _ in range(500):
            found: dict[Any, list[Any]] = consumer.poll(timeout_ms=20)
            if (now := {partition: consumer.position(partition) for partition in reached}) != reached or found:
                reached.update(now)
                return found
        raise TimeoutError

    while any(reached[partition] < end for partition, end in ends.items()):
        yield connection.call(read_on)
