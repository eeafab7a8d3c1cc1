"""One option series or futures month, over all business days as we now know them."""

from dataclasses import fields, replace
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple, Self

from domain.aggregate import Aggregate, event_id
from domain.contracts import SeriesState, SeriesStatus, Terms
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
    """An event that still counts, with its business day."""

    day: date
    version: int
    action: str | None
    event: Event


class Series(Aggregate):
    listing: Listing
    number: int
    steps: tuple[Step, ...] = ()
    void_steps: tuple[Step, ...] = ()
    former_days: tuple[date, ...] = ()

    @classmethod
    def listed(cls, listing: SeriesListed) -> Self:
        series = cls.blank(f"series:{listing.series}")
        series.record(listing)
        return series

    def evolve(self, event: Event) -> None:
        # By exact type: isinstance on pydantic models is slow, and this runs for every event of every series.
        if type(event) is SeriesListed:
            self.listing, self.number = event, int(event.series.rpartition("-")[2])
        elif type(event) is SeriesAdjusted:
            self._add(tuple.__new__(Step, (event.ex_date, self._version, event.action, event)))
        elif type(event) is VersionIncremented:
            pass
        elif type(event) is SeriesCorrected:
            self.former_days += (self.listing.effective, *[step.day for step in self.steps])
            if event.expiry != self.listing.expiry:
                self.steps = tuple(step for step in self.steps if type(step.event) is not SeriesExpired)
            self.listing = event
        elif type(event) is SeriesAdopted:
            self.listing = replace(self.listing, ref=event.ref, generated=False)
        elif type(event) is SeriesRestored and event.cause == "correction":
            self.void_steps += tuple(step for step in self.steps if step.action == event.action)
            self.steps = tuple(step for step in self.steps if step.action != event.action)
        else:
            assert isinstance(event, SeriesEvent)
            self._add(Step(event.effective, self._version, getattr(event, "action", None), event))

    def _add(self, step: Step) -> None:
        self.steps = tuple(sorted((*self.steps, step))) if self.steps else (step,)

    def days(self) -> set[date]:
        """Every day on which the series changes, or was once believed to."""
        return {self.listing.effective, *self.former_days, *[step.day for step in self.steps + self.void_steps]}

    def on(self, day: date, before_action: str | None = None) -> SeriesState:
        """The series at the end of `day`; for a day before its listing, as it was listed."""
        listing = self.listing
        terms, listed_on = listing.terms, listing.effective
        status: SeriesStatus = "live"
        cash_part = None
        bases: list[tuple[date | None, Decimal | None]] = [(None, None)]
        for step_day, _, action, event in self.steps:
            if (step_day > day and step_day > listed_on) or (action and action == before_action):
                break
            if type(event) is SeriesAdjusted:
                terms, cash_part = event.after, None
                bases.append((step_day, event.settlement_price))
            elif type(event) is SeriesRestored:
                terms, cash_part = event.after, None
                if status == "closed_out":
                    status = event.status
                elif len(bases) > 1:
                    bases.pop()
            elif type(event) is CashPartRecorded:
                cash_part = event.cash_part
            elif type(event) is SeriesWithdrawn:
                status = "withdrawn"
            elif status == "live":
                status = "closed_out" if type(event) is SeriesClosedOut else "expired"
                if type(event) is SeriesClosedOut:
                    bases.append((step_day, event.fair_value))
        # Past the class's constructor, which is Python and would double the cost of this method.
        return tuple.__new__(SeriesState, (
            listing.product, self.number, listing.ref, listing.expiry, listing.call_put,
            terms.strike, terms.version, terms.contract_size, listing.flex, listing.lepo, listing.generated,
            status, listed_on, cash_part, terms.basket, *bases[-1],
        ))  # fmt: skip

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

    def close_out(self, action: str, day: date, fair_value: Decimal | None) -> None:
        self.record(SeriesClosedOut(**self._about(), effective=day, action=action, fair_value=fair_value))

    def restore(self, action: str, day: date, cause: Undoing) -> None:
        """Go back to the recorded terms. Dividing by R instead would turn 10.00 into 9.99."""
        endings = {type(step.event) for step in self.steps if step.action != action and step.day <= day}
        self.record(
            SeriesRestored(
                **self._about(),
                effective=day,
                action=action,
                cause=cause,
                before=self.terms_on(day),
                after=self.on(day, before_action=action).terms,
                status="withdrawn" if SeriesWithdrawn in endings else "expired" if SeriesExpired in endings else "live",
            )
        )

    def adopt(self, ref: str | None) -> None:
        about = self._about()
        about["ref"] = ref or self.listing.ref
        self.record(SeriesAdopted(**about, effective=self.listing.effective))

    def correct(self, **changes: Any) -> None:
        listing = {field.name: getattr(self.listing, field.name) for field in fields(Listing)}
        self.record(SeriesCorrected(**listing | changes, before=self.listing.terms))

    def set_cash_part(self, day: date, cash_part: Decimal) -> None:
        self.record(CashPartRecorded(**self._about(), effective=day, cash_part=cash_part))

    def withdraw(self, day: date | None = None, action: str | None = None) -> None:
        """Without a day, the series is taken out back to its listing."""
        since = max(day or date.min, self.listing.effective)
        self.record(SeriesWithdrawn(**self._about(), effective=since, action=action))

    def expire(self) -> None:
        self.record(SeriesExpired(**self._about(), effective=max(self.listing.expiry, self.listing.effective)))
