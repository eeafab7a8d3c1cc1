"""Events about the book as a whole."""

from datetime import date, datetime

from domain.events.base import Event
from domain.frozen import frozen


@frozen
class ClosingDayAdded(Event):
    """Eurex is closed on one more day."""

    closing_day: date


@frozen
class ClosingDayRemoved(Event):
    """A closing day was added by mistake."""

    closing_day: date


@frozen
class CommitSealed(Event):
    """The last event of every commit.

    `counts` gives the commit's other events by topic and key. `as_of` is the latest day on which anything in the book
    has taken effect. `hash` is the SHA-256 of the previous hash, the commit's stored events, and this seal up to
    `hash`.
    """

    actor: str
    command: str
    reason: str | None
    recorded_at: datetime
    as_of: date | None
    counts: dict[str, dict[str, int]]
    previous: str
    hash: str
