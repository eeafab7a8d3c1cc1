from datetime import date
from typing import ClassVar, Literal

from domain.contracts import Frozen

Undoing = Literal["correction", "revocation"]


class Event(Frozen):
    """Something that happened. It holds results, so that replaying it never recomputes."""

    schema_version: ClassVar[int] = 1

    @property
    def day(self) -> date | None:
        """The business day from which it holds, if it has one."""
        return None


class DatedEvent(Event):
    effective: date

    @property
    def day(self) -> date:
        return self.effective
