"""One corporate action, from its notice to its adjustment and beyond."""

from datetime import date
from typing import Literal, Self

from domain.aggregate import Aggregate
from domain.errors import Refused, refusal
from domain.events.action import (
    ActionApplied,
    ActionCancelled,
    ActionRevoked,
    FactorDetermined,
    NoticeRecorded,
    Source,
)
from domain.events.base import Event
from domain.notice import Notice

ActionStatus = Literal["announced", "applied", "cancelled", "revoked"]


class CorporateAction(Aggregate):
    notices: tuple[NoticeRecorded, ...] = ()
    factor: FactorDetermined | None = None
    applied: ActionApplied | None = None
    revoked: ActionRevoked | None = None
    cancelled: ActionCancelled | None = None
    days: frozenset[date] = frozenset({date.min})

    @classmethod
    def announced(cls, action: str, notice: Notice, source: Source) -> Self:
        announced = cls.blank(f"action:{action}")
        announced.record(NoticeRecorded(action=action, notice=notice, source=source))
        return announced

    def evolve(self, event: Event) -> None:
        self.days |= {event.day or date.min}
        match event:
            case NoticeRecorded():
                self.notices += (event,)
            case FactorDetermined():
                self.factor = event
            case ActionApplied():
                self.applied, self.revoked = event, None
                self.factor = self.factor if event.r_factor else None
            case ActionRevoked():
                self.revoked = event
            case ActionCancelled():
                self.cancelled = event

    @property
    def notice(self) -> Notice:
        return self.notices[-1].notice

    def source_of(self, notice: Notice) -> Source:
        return next(each.source for each in reversed(self.notices) if each.notice == notice)

    def status_on(self, day: date) -> ActionStatus:
        if self.cancelled:
            return "cancelled"
        if self.revoked and self.revoked.effective <= day:
            return "revoked"
        return "applied" if self.applied and self.applied.effective <= day else "announced"

    @property
    def status(self) -> ActionStatus:
        return self.status_on(date.max)

    @property
    def was_in_force(self) -> bool:
        """False for an adjustment that was revoked from its own ex-date."""
        return self.applied is not None and not (self.revoked and self.revoked.effective == self.applied.effective)

    def wrong_state(self, step: str) -> Refused:
        way_forward = {
            "announced": f"Apply it with `exdate apply {self.key} --close PRICE`, or drop it with `exdate cancel`",
            "applied": f"Mend it with `exdate apply {self.key} --correct`, or end it with `exdate revoke`",
            "cancelled": "If it takes place after all, announce its notice again",
            "revoked": f"If the revocation was a mistake, take it back with `exdate revoke {self.key} --undo`",
        }
        return refusal(f"{self.key} is {self.status}, so it cannot be {step}", way_forward[self.status], "action")

    def cancel(self, reason: str) -> None:
        if self.applied:
            raise self.wrong_state("cancelled")
        if not self.cancelled:
            self.record(ActionCancelled(action=self.key, reason=reason))
