"""The base of all aggregates. An aggregate changes only by recording an event in its stream."""

from typing import NamedTuple, Self

from eventsourcing.domain import BaseAggregate, OriginatorVersionError

from domain.events.base import Event


class Fact(NamedTuple):
    """An event at its place in a stream. This is the domain event that eventsourcing sees."""

    originator_id: str
    originator_version: int
    event: Event


def event_id(stream: str, version: int) -> str:
    return f"{stream}@{version}"


class Aggregate(BaseAggregate[str]):
    """An aggregate's id is the name of its stream, such as series:TCO.1-17.

    The eventsourcing library inspects signatures and reads the clock for every event. This class does neither: the
    time is in the commit's seal, and an adjustment touches tens of thousands of aggregates.
    """

    pending: list[Fact]

    @classmethod
    def blank(cls, stream: str, version: int = 0) -> Self:
        aggregate = object.__new__(cls)
        aggregate._id = stream
        aggregate._version = version
        aggregate.pending = aggregate._pending_events = []  # type: ignore[assignment]
        return aggregate

    @property
    def key(self) -> str:
        """The id that users see."""
        return self._id.partition(":")[2]

    def record(self, event: Event) -> None:
        self._version += 1
        self.evolve(event)
        self.pending.append(tuple.__new__(Fact, (self._id, self._version, event)))

    def replay(self, version: int, event: Event) -> None:
        if version != self._version + 1:
            raise OriginatorVersionError(self._id, version)
        self._version = version
        self.evolve(event)

    def evolve(self, event: Event) -> None:
        raise NotImplementedError
