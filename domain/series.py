"""One option series or futures month, with its whole history."""

from collections.abc import Collection, Iterable
from dataclasses import fields, replace
from datetime import date
from decimal import Decimal
from itertools import takewhile
from typing import Any, Literal, NamedTuple, Self

from domain.aggregate import Aggregate, event_id
from domain.calendar import DAY
from domain.contracts import Cutoff, SeriesState, SeriesStatus, Terms
from domain.events.base import Event, Undoing
from domain.events.series import (
    CashPartRecorded,
    Listing,
    SeriesAdjusted,
    SeriesAdopted,
    SeriesClosedOut,
    SeriesCorrected,
    SeriesEvent,
    SeriesExpired,
    SeriesListed,
    SeriesRestored,
    SeriesWithdrawn,
    VersionIncremented,
)


class Step(NamedTuple):
    """An event that has not been voided, with the business day from which it holds."""

    day: date
    version: int
    action: str | None
    event: Event


def _ended(status: SeriesStatus, event: Event) -> SeriesStatus:
    """The first ending counts, but a withdrawal says that there was nothing to end."""
    if type(event) is SeriesWithdrawn and event.cause != "delisting":
        return "withdrawn"
    if status != "live":
        return status
    return "closed_out" if type(event) is SeriesClosedOut else "expired" if type(event) is SeriesExpired else "delisted"


class Series(Aggregate):
    """A listing and the dated steps since. `on(day)` folds them into the state of that day.

    A correction moves steps to `void_steps`, where they no longer count.
    """

    listing: Listing
    number: int
    steps: tuple[Step, ...] = ()
    void_steps: tuple[Step, ...] = ()
    former_days: tuple[date, ...] = ()
    confirmed_on: date | None = None  # the day of the file that took over its placeholder

    @classmethod
    def listed(cls, listing: SeriesListed) -> Self:
        series = cls.blank(f"series:{listing.series}")
        series.record(listing)
        return series

    def evolve(self, event: Event) -> None:
        # By exact type: isinstance on pydantic models is slow, and this runs for every event of every series.
        if type(event) is SeriesListed:
            self.listing = event
            self.number = int(event.series.rpartition("-")[2])
        elif type(event) is SeriesAdjusted:
            self._add(tuple.__new__(Step, (event.ex_date, self._version, event.action, event)))
        elif type(event) is VersionIncremented:
            pass
        elif type(event) is SeriesCorrected:
            self.former_days += (self.listing.effective, *[step.day for step in self.steps])
            self.former_days += tuple(moved_on for moved_on, _ in self.listing.former_expiries)
            if event.expiry != self.listing.expiry:
                self.steps = tuple(step for step in self.steps if type(step.event) is not SeriesExpired)
            self.listing = event
        elif type(event) is SeriesAdopted:
            self._take_adoption(event)
        elif type(event) is SeriesRestored and event.cause != "revocation":
            void = [step for step in self.steps if step.action == event.action or step.version in event.retracts]
            self.void_steps += tuple(void)
            self.steps = tuple(step for step in self.steps if step not in void)
        else:
            assert isinstance(event, SeriesEvent)
            self._add(Step(event.effective, self._version, getattr(event, "action", None), event))

    def _take_adoption(self, event: SeriesAdopted) -> None:
        if self.listing.generated:
            self.confirmed_on = event.seen_on
        follows_product = self.listing.takes_standard_size and not event.size_given
        self.listing = replace(self.listing, ref=event.ref, generated=False, takes_standard_size=follows_product)

    def _add(self, step: Step) -> None:
        self.steps = tuple(sorted((*self.steps, step))) if self.steps else (step,)

    def days(self) -> set[date]:
        """Every day on which the series changes, or was once believed to."""
        moves = [moved_on for moved_on, _ in self.listing.former_expiries]
        return {self.listing.effective, *self.former_days, *moves, *[step.day for step in self.steps + self.void_steps]}

    def last_day(self) -> date:
        """From the day after, nothing that happens concerns the series, once it has ended."""
        return max(self.listing.expiry, self.steps[-1].day) if self.steps else self.listing.expiry

    def on(self, day: date, before_action: str | None = None) -> SeriesState:
        """The series at the end of `day`; for a day before its listing, as it was listed."""
        steps = self.steps
        if steps and (before_action or steps[-1].day > day):
            until = max(day, self.listing.effective)
            steps = tuple(takewhile(lambda s: s.day <= until and not (s.action and s.action == before_action), steps))
        return self._after(steps, day)

    def before(self, turn: Cutoff) -> SeriesState:
        """The series just before an action changes it."""
        steps = self.steps
        return self._after(
            [step for step in steps if turn.follows(step.day, step.action)] if steps else steps, turn.day - DAY
        )

    def _after(self, steps: Iterable[Step], on: date) -> SeriesState:
        listing = self.listing
        expiry = listing.expiry
        for moved_on, former in reversed(listing.former_expiries):
            if on < moved_on:
                expiry = former
        terms = listing.terms
        cash_part = None
        status: SeriesStatus = "live"
        bases: list[tuple[date | None, Decimal | None]] = [(None, None)]
        for day, _, _, event in steps:
            if type(event) is SeriesAdjusted:
                terms = event.after
                cash_part = None
                bases.append((day, event.settlement_price))
            elif type(event) is SeriesRestored:
                terms = event.after
                cash_part = None
                if (status != "closed_out" or event.restores_price) and len(bases) > 1:
                    bases.pop()
                status = event.status if status == "closed_out" else status
            elif type(event) is CashPartRecorded:
                cash_part = event.cash_part
            else:
                if type(event) is SeriesClosedOut and status == "live":
                    bases.append((day, event.fair_value))
                status = _ended(status, event)
        # Past the class's constructor, which is Python and would double the cost of this method.
        return tuple.__new__(SeriesState, (
            listing.product, self.number, listing.ref, expiry, listing.call_put,
            terms.strike, terms.version, terms.contract_size, listing.flex, listing.lepo, listing.generated,
            status, listing.effective, cash_part, terms.basket, *bases[-1],
            terms.first_share, listing.exercise_style, listing.settlement_type,
        ))  # fmt: skip

    @property
    def is_withdrawn(self) -> bool:
        """Whether it is out of the book back to its listing."""
        return bool(self.steps) and self.on(self.listing.effective).status == "withdrawn"

    @property
    def brought_by(self) -> str | None:
        """The action that listed it as a new standard series. A placeholder that a file has shown is the file's."""
        return self.listing.action if self.listing.generated or not self.confirmed_on else None

    def was_placeholder_on(self, day: date) -> bool:
        """Release 1.1.0 left a confirmed placeholder listed from its ex-date, before any file had shown it."""
        return self.listing.generated or bool(self.listing.action and self.confirmed_on and self.confirmed_on > day)

    def steps_of(self, kind: type[Event]) -> list[Step]:
        return [step for step in self.steps if type(step.event) is kind]

    def terms_on(self, day: date) -> Terms:
        return self.on(day).terms if self.steps else self.listing.terms

    def step_of(self, action: str) -> Step | None:
        """The adjustment or close-out that `action` made."""
        for step in self.steps:
            if step.action == action and type(step.event) in (SeriesAdjusted, SeriesClosedOut):
                return step
        return None

    def id_of(self, step: Step) -> str:
        return event_id(self.id, step.version)

    def last_adjustment_by(self, action: str) -> str | None:
        """The id of the adjustment that a correction has undone."""
        undone = [step for step in self.void_steps if step.action == action and type(step.event) is SeriesAdjusted]
        return self.id_of(undone[-1]) if undone else None

    def _about(self) -> dict[str, Any]:
        return {"series": self.listing.series, "product": self.listing.product, "ref": self.listing.ref}

    def adjust(self, adjustment: SeriesAdjusted) -> None:
        self.record(adjustment)
        if adjustment.after.version != adjustment.before.version:
            self.record(
                VersionIncremented(
                    series=adjustment.series,
                    product=adjustment.product,
                    ref=adjustment.ref,
                    effective=adjustment.ex_date,
                    action=adjustment.action,
                    version=adjustment.after.version,
                )
            )

    def close_out(self, action: str, day: date, fair_value: Decimal | None, currency: str | None = None) -> None:
        self.record(
            SeriesClosedOut(**self._about(), effective=day, action=action, fair_value=fair_value, currency=currency)
        )

    def restore(self, action: str, day: date, cause: Undoing) -> None:
        """Go back to the recorded terms. Dividing by R instead would turn 10.00 into 9.99."""
        now = self.on(day)
        before = self.on(day, before_action=action)
        is_revoked = cause == "revocation"
        self.record(
            SeriesRestored(
                **self._about(),
                effective=day,
                action=action,
                cause=cause,
                before=now.terms,
                after=before.terms,
                status=_status_after(step for step in self.steps if step.action != action and step.day <= day),
                restores_price=is_revoked and now.status == "closed_out",
            )
        )
        if is_revoked and before.cash_part is not None:
            self.set_cash_part(day, before.cash_part, action)

    def retract(self, versions: Collection[int]) -> None:
        """Void steps that changed no terms: an ending or a cash part."""
        terms = self.terms_on(date.max)
        self.record(
            SeriesRestored(
                **self._about(),
                effective=min(step.day for step in self.steps if step.version in versions),
                action="",
                cause="retraction",
                before=terms,
                after=terms,
                status=_status_after(step for step in self.steps if step.version not in versions),
                retracts=tuple(sorted(versions)),
            )
        )

    def adopt(self, ref: str | None, seen_on: date | None = None, size_given: bool = False) -> None:
        """Take a file's ref. With `seen_on`, a placeholder becomes the series that the file of that day lists."""
        seen_on = seen_on if self.listing.generated else None
        if seen_on and seen_on > self.listing.effective:
            self._start_on(seen_on)
        about: dict[str, Any] = self._about() | {"ref": ref or self.listing.ref}
        self.record(SeriesAdopted(**about, effective=self.listing.effective, seen_on=seen_on, size_given=size_given))

    def _start_on(self, day: date) -> None:
        """A placeholder lends its id, never its past: it is listed on `day`, with the terms that a file can show."""
        terms = replace(self.terms_on(day), basket=(), first_share=None)
        for action in dict.fromkeys(step.action for step in reversed(self.steps) if step.day <= day and step.action):
            self.restore(action, min(step.day for step in self.steps if step.action == action), "correction")
        is_standard = self.listing.takes_standard_size and terms == self.listing.terms
        self.correct(effective=day, action=None, terms=terms, takes_standard_size=is_standard)

    def correct(self, **changes: Any) -> None:
        listing = {field.name: getattr(self.listing, field.name) for field in fields(Listing)}
        before = self.listing.terms
        self.record(SeriesCorrected(**listing | changes, before=before))
        undone = [step.action for step in self.void_steps if type(step.event) is SeriesAdjusted]
        if undone and self.listing.terms != before and not self.steps_of(SeriesAdjusted):
            # A consumer that once saw an adjustment cannot tell that the listed terms are the ones in force.
            self.restore(undone[-1] or "", self.listing.effective, "correction")

    def may_move_expiry(self, day: date) -> bool:
        """Only from a day after its listing and after any earlier move."""
        moves = [moved_on for moved_on, _ in self.listing.former_expiries]
        return self.listing.flex and day > max(moves, default=self.listing.effective) and self.on(day).status == "live"

    def move_expiry(self, day: date, expiry: date) -> None:
        self.correct(expiry=expiry, former_expiries=(*self.listing.former_expiries, (day, self.listing.expiry)))

    def set_cash_part(self, day: date, cash_part: Decimal, action: str | None = None) -> None:
        self.record(CashPartRecorded(**self._about(), effective=day, cash_part=cash_part, action=action))

    def withdraw(
        self, day: date | None = None, action: str | None = None, cause: Literal["delisting", "unlisted"] | None = None
    ) -> None:
        """Without a day, the series is taken out back to its listing."""
        since = max(day or date.min, self.listing.effective)
        self.record(SeriesWithdrawn(**self._about(), effective=since, action=action, cause=cause))

    def withdrawals(self, cause: Literal["delisting", "unlisted"]) -> list[Step]:
        return [step for step in self.steps if type(step.event) is SeriesWithdrawn and step.event.cause == cause]

    def expire(self) -> None:
        day = max(self.listing.expiry, self.listing.effective)
        is_revived_later = bool(self.steps) and self.on(day).status == "closed_out"
        self.record(SeriesExpired(**self._about(), effective=self.last_day() if is_revived_later else day))


def _status_after(steps: Iterable[Step]) -> Literal["live", "expired", "withdrawn"]:
    endings = {type(step.event) for step in steps}
    return "withdrawn" if SeriesWithdrawn in endings else "expired" if SeriesExpired in endings else "live"
