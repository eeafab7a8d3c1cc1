"""The base classes of all events."""

from datetime import date
from typing import ClassVar, Literal

from domain.frozen import frozen

Undoing = Literal["correction", "revocation", "retraction"]


@frozen
class Event:
    """Something that happened. It holds results, so that replaying it never recomputes."""

    schema_version: ClassVar[int] = 1

    @property
    def day(self) -> date | None:
        """The business day from which it holds, if it has one."""
        return None

    def upcast(self) -> "Event":
        """The class of an older schema version overrides this, to return today's event."""
        return self


@frozen
class DatedEvent(Event):
    effective: date

    @property
    def day(self) -> date:
        return self.effective
