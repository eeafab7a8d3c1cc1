"""Events of a series' stream, and of its product's marks. `ref` is the user's own id for the series."""

from datetime import date
from typing import Literal

from domain.contracts import CallPut, Terms
from domain.events.base import DatedEvent, Event, Undoing
from domain.frozen import frozen
from domain.money import Exact


@frozen
class SeriesEvent(DatedEvent):
    series: str
    product: str
    ref: str | None


@frozen
class Listing(SeriesEvent):
    expiry: date
    call_put: CallPut | None
    terms: Terms
    flex: bool
    lepo: bool
    generated: bool = False
    action: str | None = None


@frozen
class SeriesListed(Listing):
    """A series entered the book. `action` is set for a new standard series."""


@frozen
class SeriesCorrected(Listing):
    """The listing was wrong. This replaces it, from `effective`; adjustments since then stand until corrected."""

    before: Terms


@frozen
class SeriesAdopted(SeriesEvent):
    """A user's file gave the series its ref, or confirmed a generated series."""


@frozen
class CashPartRecorded(SeriesEvent):
    """How much of the size is paid in cash at exercise, until the terms next change."""

    cash_part: Exact


@frozen
class SeriesAdjusted(Event):
    """New terms from the ex-date. `supersedes` is the id of the adjustment that this one corrects.

    `cum_price` is the last cum day's settlement price, and `settlement_price` a future's adjusted one.
    `equalisation` is per contract and unrounded; the holder pays a positive one. A basket has no `r_factor`.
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


@frozen
class SeriesRestored(SeriesEvent):
    """The terms from before an action hold again: from its ex-date for a correction, else from the revocation."""

    action: str
    cause: Undoing
    before: Terms
    after: Terms
    status: Literal["live", "expired", "withdrawn"]


@frozen
class SeriesWithdrawn(SeriesEvent):
    """The series is out of the book from `effective`. `action` is set when a revocation took it out."""

    action: str | None = None


@frozen
class SeriesExpired(SeriesEvent):
    """The series reached its expiry."""


@frozen
class MarksRecorded(DatedEvent):
    """Some of one product's marks for one day, each as [series, ref, open interest, settlement price].

    A null says nothing. A figure replaces an earlier one for the same day.
    """

    product: str
    marks: list[tuple[str, str | None, int | None, Exact | None]]
