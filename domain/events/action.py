"""Events of a corporate action's stream."""

from datetime import date
from typing import Literal

from domain.events.base import DatedEvent, Event
from domain.frozen import Frozen, frozen
from domain.money import Amount, Exact, ExchangeRate
from domain.notice import Notice

OpenInterest = Literal["some", "none", "unknown"]


class Source(Frozen):
    """The text that a notice was read from, and what the operator supplied beside it."""

    file: str
    text: str
    supplied: tuple[str, ...] = ()


@frozen
class NoticeRecorded(Event):
    """A notice entered the book."""

    action: str
    notice: Notice
    source: Source


@frozen
class NoticeCorrected(NoticeRecorded):
    """This notice replaces the action's earlier one."""


class Inputs(Frozen):
    """What the operator gave to `apply`. A file is named by a digest of its rows."""

    close: Amount | None = None
    other_close: Amount | None = None
    rates: tuple[ExchangeRate, ...] = ()
    adjust: tuple[str, ...] = ()
    skip: tuple[str, ...] = ()
    new_series: str | None = None
    fair_values: str | None = None


@frozen
class FactorDetermined(DatedEvent):
    """R was fixed from the last cum day's close."""

    action: str
    r_factor: Exact
    formula: str
    figures: str
    close: Amount | None
    other_close: Amount | None


class Decision(Frozen):
    """Whether one product was adjusted, and why."""

    product: str
    code: str
    adjusted: bool
    reason: str
    open_interest: OpenInterest
    overruled: bool = False
    r_factor: Exact | None = None


@frozen
class ActionApplied(DatedEvent):
    """Every product was decided. A later one for the same action is a correction, and voids a revocation before it."""

    action: str
    notice: Notice
    last_cum_day: date
    inputs: Inputs
    forced: bool
    r_factor: Exact | None
    decisions: tuple[Decision, ...]


@frozen
class ActionCancelled(Event):
    """The action was dropped before it was applied."""

    action: str
    reason: str


@frozen
class ActionRevoked(DatedEvent):
    """The old terms hold again from `effective`."""

    action: str
    reason: str
