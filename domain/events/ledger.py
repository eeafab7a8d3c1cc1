"""Events about the book as a whole."""

from datetime import date, datetime
from typing import Literal

from domain.events.action import FileHash
from domain.events.base import Event
from domain.frozen import Frozen, added, frozen


@frozen
class ClosingDayAdded(Event):
    """Eurex is closed on one more day."""

    closing_day: date


@frozen
class ClosingDayRemoved(Event):
    """A closing day was added by mistake."""

    closing_day: date


@frozen
class HolidaysAdded(Event):
    """These products, given by id, are closed on these days, while the rest of Eurex is open."""

    products: tuple[str, ...]
    days: tuple[date, ...]


@frozen
class HolidaysRemoved(Event):
    """These products are open on these days after all."""

    products: tuple[str, ...]
    days: tuple[date, ...]


@frozen
class CommitRetracted(Event):
    """What `commit` recorded is taken back, by the other events of this commit."""

    commit: int


@frozen
class FindingAccepted(Event):
    """A person has looked at this finding, and leaves the book as it is. Other facts make another finding."""

    finding: str
    code: str
    subject: str
    message: str
    reason: str


@frozen
class StepTicked(Event):
    """A step of that business day's checklist was done. For a verification, `head` is what was verified."""

    business_day: date
    step: Literal["end_of_day", "verify"]
    head: str | None


class TableReading(Frozen):
    """How an import read its tables. With `of_positions`, they had quantities."""

    decimal: Literal["point", "comma"] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    encoding: str | None = None
    columns: tuple[tuple[str, str], ...] = ()
    complete: bool = False
    only_known: bool = False
    of_positions: bool = False
    new_shares_only: bool = False


@frozen
class CommitSealed(Event):
    """The last event of every commit.

    `counts` gives the commit's other events by topic and key. `as_of` is the latest day on which anything in the book
    has taken effect. `hash` is the SHA-256 of the previous hash, the commit's stored events, and this seal up to
    `hash`. `files` are those that the command read, and `request` the hash of what was asked under `key`. An approval
    names its `proposal`, and its actor is the approver. `business_day` is the day that the command was given for, or
    that of the evening which gave it.
    """

    actor: str
    command: str
    reason: str | None
    recorded_at: datetime
    as_of: date | None
    counts: dict[str, dict[str, int]]
    files: tuple[FileHash, ...] = added(())
    key: str | None = added(None)
    request: str | None = added(None)
    proposal: str | None = added(None)
    proposed_by: str | None = added(None)
    business_day: date | None = added(None)
    reading: TableReading | None = added(None)
    previous: str
    hash: str
