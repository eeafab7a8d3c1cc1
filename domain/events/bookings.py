"""Events of the ledger: each day's positions, and each action's booking lines. Only these name accounts."""

from datetime import date
from typing import Literal

from domain.contracts import CallPut, ExerciseStyle, SettlementType, Terms
from domain.events.base import DatedEvent, Event
from domain.frozen import frozen
from domain.money import Exact

LineKind = Literal["adjustment", "close_out", "restoration", "reversal"]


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
class PositionsDisputed(PositionFileEvent):
    """The file was not taken: it cannot be read, repeats another's positions, or empties its forerunner."""


@frozen
class PositionsWithdrawn(PositionFileEvent):
    """A person has chosen the day's files, and this is not among them."""


@frozen
class BookingIssued(DatedEvent):
    """One line to book, once, under its `id`. It is never changed: a line of the kind `reversal` takes it back.

    Amounts are for the whole position, in `currency`. `cash` is all that changes hands, and is positive where the
    account receives it. It is `close_out` less `equalisation`.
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
