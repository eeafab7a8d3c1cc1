"""Events of a series' stream, and of its product's marks. `ref` is the user's own id for the series."""

from datetime import date
from typing import Literal

from domain.contracts import CallPut, ExerciseStyle, SettlementType, Terms
from domain.events.base import DatedEvent, Event, Undoing
from domain.frozen import Frozen, added, frozen
from domain.money import Exact

RowsGave = Literal["marks", "terms", "all"]
MarkSource = Literal["positions", "desk", "eurex"]  # The later one's figure stands over the earlier one's.


@frozen
class SeriesEvent(DatedEvent):
    series: str
    product: str
    ref: str | None


@frozen
class Listing(SeriesEvent):
    """`takes_standard_size` says that nobody gave a size. `moved_from` is the expiry that a closing day displaced.

    `former_expiries` has each day from which Eurex moved a flexible series' expiry, with the expiry that held before.
    """

    expiry: date
    call_put: CallPut | None
    terms: Terms
    flex: bool
    lepo: bool
    generated: bool = False
    action: str | None = None
    exercise_style: ExerciseStyle | None = added(None)
    settlement_type: SettlementType | None = added(None)
    takes_standard_size: bool = added(False)
    moved_from: date | None = added(None)
    former_expiries: tuple[tuple[date, date], ...] = added(())


@frozen
class SeriesListed(Listing):
    """A series entered the book. `action` is set for a new standard series."""


@frozen
class SeriesCorrected(Listing):
    """The listing was wrong. This replaces it, from `effective`; adjustments since then stand until corrected."""

    before: Terms


@frozen
class SeriesAdopted(SeriesEvent):
    """A user's file gave the series its ref, or confirmed a generated series. The file was for `seen_on`.

    With `size_given` the file stated the size, so the series no longer follows its product's standard size.
    """

    seen_on: date | None = added(None)
    size_given: bool = added(False)


@frozen
class CashPartRecorded(SeriesEvent):
    """How much of the size is paid in cash at exercise, until the terms next change.

    `action` is set where an action carried the figure over, or its revocation brought it back.
    """

    cash_part: Exact
    action: str | None = added(None)


class Computed(Frozen):
    """What our rules gave, where Eurex published another figure and that one was taken."""

    strike: Exact | None = None
    contract_size: Exact | None = None
    settlement_price: Exact | None = None


@frozen
class SeriesAdjusted(Event):
    """New terms from the ex-date. `supersedes` is the id of the adjustment that this one corrects.

    `cum_price` is the last cum day's settlement price, and `settlement_price` a future's adjusted one.
    `equalisation` is per contract and unrounded; the holder pays a positive one. A basket has no `r_factor`.
    With `estimated`, the terms are from the exchange's file, and R, the price and the equalisation are estimates.
    Strikes, prices and the equalisation are in `currency`, where GBX is pence. Releases before 1.3.0 left it out.
    """

    series: str
    product: str
    ref: str | None
    code: str
    expiry: date
    call_put: CallPut | None
    action: str
    ex_date: date
    r_factor: Exact | None
    before: Terms
    after: Terms
    cum_price: Exact | None
    settlement_price: Exact | None
    equalisation: Exact | None
    supersedes: str | None
    computed: Computed | None = added(None)
    estimated: bool = added(False)
    currency: str | None = added(None)

    @property
    def day(self) -> date:
        return self.ex_date


@frozen
class VersionIncremented(SeriesEvent):
    """An option's version went up. The SeriesAdjusted just before carries the same number."""

    action: str
    version: int


@frozen
class SeriesClosedOut(SeriesEvent):
    """A cash takeover ended the series. One without open interest may have no fair value."""

    action: str
    fair_value: Exact | None
    currency: str | None = added(None)


@frozen
class SeriesRestored(SeriesEvent):
    """The terms from before an action hold again: from its ex-date for a correction, else from the revocation.

    A retraction has no action: it voids the events of this stream whose versions are in `retracts`.
    `restores_price` says that a close-out's fair value goes too.
    """

    action: str
    cause: Undoing
    before: Terms
    after: Terms
    status: Literal["live", "expired", "withdrawn"]
    retracts: tuple[int, ...] = added(())
    restores_price: bool = added(False)


@frozen
class SeriesWithdrawn(SeriesEvent):
    """The series is out of the book from `effective`. `action` is set when a revocation took it out.

    With the cause `delisting` it was real until that day. With `unlisted`, a user found that it never was.
    """

    action: str | None = None
    cause: Literal["delisting", "unlisted"] | None = added(None)


@frozen
class SeriesExpired(SeriesEvent):
    """The series reached its expiry."""


@frozen
class MarksRecorded(DatedEvent):
    """Some of one product's marks for one day, each as [series, ref, open interest, settlement price].

    A null says nothing. A figure replaces an earlier one for the same day. `rows_gave` says what else the rows
    showed: nothing but `marks`, also the series' `terms`, or the terms of `all` series of the product. `source` says
    whose file gave them, and `file` names it, unless it is one of positions.
    """

    product: str
    rows_gave: RowsGave | None = added(None)
    source: MarkSource | None = added(None)
    file: str | None = added(None)
    marks: list[tuple[str, str | None, int | None, Exact | None]]


@frozen
class MarksRetracted(DatedEvent):
    """The marks that `commit` recorded for this day are void, in these blocks of series.

    What they replaced holds again.
    """

    product: str
    commit: int
    blocks: tuple[int, ...]
