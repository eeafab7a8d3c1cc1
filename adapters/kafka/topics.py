"""The topics of events, and what the relay and the replay need from a broker."""

import re
import sys
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple, Protocol

from kafka.partitioner.default import murmur2

from domain.errors import Refused, quoted, refusal
from infra import codec
from infra.codec import Record
from infra.errors import Unavailable

PARTITIONS = {"products": 3, "series": 6, "marks": 6, "actions": 1, "commits": 1}
Layout = Mapping[str, int]


class Partition(NamedTuple):
    """`topic` is without the prefix."""

    topic: str
    number: int


CURRENT = Partition("current", 0)
SEALS = Partition("commits", 0)
# It is made when first needed, so a book without positions needs no right to it. One partition keeps the ids in order.
BOOKINGS = Partition("bookings", 0)


class Tail(NamedTuple):
    """The last committed message of a partition. `layout` is the partition counts that it was sent under, if noted."""

    partition: Partition
    offset: int
    value: bytes
    layout: str | None


# A message's offset, the book that it names, whether its CRC holds, and its record's fields; None if it is no event.
# Plain tuples, because they cross from one process to another by the million.
Message = tuple[int, str | None, bool, tuple[int, str, int, str, bytes] | None]


def opened(offset: int, value: bytes) -> Message:
    parsed = codec.parse(value)
    return (
        (offset, sys.intern(parsed[0]), codec.is_intact(value), parsed[1][:]) if parsed else (offset, None, False, None)
    )


class Update(NamedTuple):
    """One message of the topic of current terms. Without a value, it is a tombstone."""

    key: str
    value: bytes | None
    headers: dict[str, str]


class Fenced(Unavailable):
    """Another relay has taken over."""


def checked_prefix(prefix: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9_][A-Za-z0-9._-]{0,199}", prefix):
        raise refusal(
            f"{quoted(prefix)} cannot start a topic's name",
            "Use letters, digits, . _ and -",
            "--topic-prefix",
            code="bad_prefix",
        )
    return prefix


def where(prefix: str, partition: Partition, offset: int) -> str:
    return f"topic {prefix}.{partition.topic}, partition {partition.number}, offset {offset}"


def layout_text(layout: Layout) -> str:
    return ",".join(f"{topic}={layout[topic]}" for topic in PARTITIONS)


@lru_cache(maxsize=100_000)
def partition_of(key: str, partitions: int) -> int:
    """As Java's default partitioner has it."""
    return int(murmur2(key.encode()) & 0x7FFFFFFF) % partitions


class Publisher(Protocol):
    """Where the relay sends to. Any call may raise Unavailable."""

    prefix: str

    def prepare(self, current: bool = False) -> Layout:
        """Create the topics that are lacking, and check the others. That of bookings waits for its first event."""

    def recheck(self) -> Layout:
        """Refuses if a topic has become unsafe, or has lost messages since `tails`."""

    def tails(self) -> list[Tail]: ...

    def layouts(self) -> list[Layout]:
        """All under which anything was sent."""

    def values_in(self, partition: Partition) -> Iterator[bytes]:
        """Every message that it holds."""

    def last_update(self) -> dict[str, str] | None:
        """The headers of the last message on the topic of current terms."""

    def update(self, updates: Sequence[Update]) -> None:
        """Like `send`, to the topic of current terms."""

    def fence(self) -> None:
        """Become the only sender, ending whatever transaction an earlier one left open."""

    def send(self, book: str, records: Sequence[Record]) -> None:
        """Inside a transaction, which this begins if none is open."""

    def commit(self) -> None: ...

    def close(self) -> None: ...


class Feed(Protocol):
    """Where the replay reads committed messages from. Any call may raise Unavailable."""

    prefix: str
    identity: str  # changes when a topic is made anew, which makes its old offsets worthless
    partitions: list[Partition]

    def seek(self, offsets: Mapping[Partition, int]) -> None: ...

    def poll(self, wanted: Collection[Partition], wait: bool = True) -> dict[Partition, list[Message]]:
        """With `wait`, empty only if all the wanted partitions are at their end."""

    def close(self) -> None: ...


def lost(prefix: str, partition: Partition, what: str) -> Refused:
    place = f"topic {prefix}.{partition.topic}, partition {partition.number}"
    return refusal(what, "Publish the book again under a new --topic-prefix", place, code="messages_lost")
