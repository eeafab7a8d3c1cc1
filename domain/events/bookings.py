"""Events of the ledger: each day's positions, and each action's booking lines. Only these name accounts."""

from datetime import date
from typing import Literal

from domain.contracts import CallPut, ExerciseStyle, SettlementType, Terms
from domain.events.base import DatedEvent, Event
from domain.frozen import Frozen, added, frozen
from domain.money import Exact

LineKind = Literal["adjustment", "close_out", "restoration", "reversal"]
Cause = Literal["correction", "revocation", "positions", "recovery"]
Ranges = tuple[tuple[int, int], ...]  # of line numbers, each from its first to its last


@frozen
class Position:
    """One position, named as its file named it. `series` is the series that its ref or id stood for at the time.

    With `is_month`, the file gave only the month of the expiry.
    """

    line: int
    account: str | None
    position_id: str | None
    quantity: int
    series: str | None
    ref: str | None
    product: str | None
    expiry: date | None
    is_month: bool
    call_put: CallPut | None
    strike: Exact | None
    version: int | None
    contract_size: Exact | None
    flex: bool | None
    exercise_style: ExerciseStyle | None
    settlement_type: SettlementType | None


@frozen
class PositionFileEvent(Event):
    """`sha256` is that of the file's unpacked content."""

    business_day: date
    file: str
    sha256: str


@frozen
class PositionsRecorded(PositionFileEvent):
    """A file's positions at the close of the day, in the `products` that mattered then.

    Part 1 replaces what a file of that name gave, and later parts add to it. `unread` are lines that could not be read.
    """

    part: int
    products: tuple[str, ...]
    unread: tuple[int, ...]
    positions: tuple[Position, ...]


@frozen
class PositionsAmended(PositionsRecorded):
    """A file's positions, as the few changes to those that its name gave before. `positions` are the new ones.

    Each of `kept` is a run of the earlier ones: its start, its length, and by how many lines it has moved.
    """

    kept: tuple[tuple[int, int, int], ...]


@frozen
class PositionsDisputed(PositionFileEvent):
    """Release 1.3.0 did not take the file. Later releases record `FileHeld`."""


@frozen
class PositionsWithdrawn(PositionFileEvent):
    """This file no longer gives any of the day's positions."""


@frozen
class BookingIssued(DatedEvent):
    """One line to book, once, under its `id`. It is never changed: a line of the kind `reversal` takes it back.

    Amounts are for the whole position, in `currency`. `cash` is all that changes hands, and is positive where the
    account receives it. It is `close_out` less `equalisation`.

    A reversal gives its `cause`. A `recovered` line was issued before a restore, and is recorded again from the back
    office's file. Lines from before release 1.4.0 have no `expiry`, `call_put`, `share_isin` or `r_factor`.
    """

    id: str
    kind: LineKind
    reverses: str | None
    posted_on: date
    action: str
    company: str
    ex_date: date
    estimated: bool
    account: str | None
    position_id: str | None
    quantity: int
    series: str
    ref: str | None
    product: str
    new_product: str
    currency: str
    before: Terms
    after: Terms
    old_settlement_price: Exact | None
    new_settlement_price: Exact | None
    variation_margin_base: Exact | None
    equalisation: Exact | None
    close_out: Exact | None
    cash: Exact
    expiry: date | None = added(None)
    call_put: CallPut | None = added(None)
    share_isin: str | None = added(None)
    r_factor: Exact | None = added(None)
    cause: Cause | None = added(None)
    recovered: bool = added(False)


@frozen
class RecoveredLinesConfirmed(Event):
    """The book's facts give this action's recovered lines again. From here on they are lines like any other."""

    action: str


@frozen
class LinesHandedOver(Event):
    """These lines are in the file of this day's evening, and in no other."""

    business_day: date
    lines: Ranges


@frozen
class BookRecovered(Event):
    """A person has said that `last` is the highest id that the back office has. The book issues lines again."""

    last: str | None
    reason: str


class Payment(Frozen):
    """A statement's sum for one product, by its id, and one account or all. With `in_pounds`, pence were converted."""

    product: str
    account: str | None
    cash: Exact
    in_pounds: bool


@frozen
class StatementRecorded(Event):
    """What a clearer's statement says was paid for one action.

    Part 1 replaces what a file of that name gave for that day, and later parts add to it.
    """

    action: str
    business_day: date
    file: str
    part: int
    payments: tuple[Payment, ...]
