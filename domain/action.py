"""One corporate action, from its notice to its adjustment and beyond."""

from datetime import date
from typing import Literal, Self

from domain.aggregate import Aggregate, event_id
from domain.errors import Refused, refusal
from domain.events.action import (
    ActionApplied,
    ActionCancelled,
    ActionConfirmed,
    ActionReconciled,
    ActionRevoked,
    FactorDetermined,
    FileHash,
    NoticeRecorded,
    ResultKept,
    Source,
)
from domain.events.base import Event
from domain.notice import Notice
from domain.remedies import ASKED, Advice, Step

ActionStatus = Literal["announced", "applied", "cancelled", "revoked"]


class CorporateAction(Aggregate):
    """An action keeps every notice that it was given, and the adjustment, revocation and reconciliation in force."""

    notices: tuple[NoticeRecorded, ...] = ()
    factor: FactorDetermined | None = None
    applied: ActionApplied | None = None
    revoked: ActionRevoked | None = None
    cancelled: ActionCancelled | None = None
    reconciled: ActionReconciled | None = None  # of the adjustment in force
    early_result: tuple[FileHash, ...] = ()
    applied_as: str | None = None  # the id of that event
    confirmed_on: date | None = None  # the first day on which a file showed its terms
    was_ever_confirmed = False
    days: frozenset[date] = frozenset({date.min})

    @classmethod
    def announced(
        cls, action: str, notice: Notice, source: Source, after: str | None = None, first: bool = False
    ) -> Self:
        announced = cls.blank(f"action:{action}")
        announced.record(NoticeRecorded(action=action, notice=notice, source=source, after=after, first=first))
        return announced

    def evolve(self, event: Event) -> None:
        self.days |= {event.day or date.min}
        match event:
            case NoticeRecorded():
                self.notices += (event,)
            case FactorDetermined():
                self.factor = event
            case ActionApplied():
                self.applied = event
                self.revoked = None
                self.reconciled = None
                self.applied_as = event_id(self.id, self.version)
                self.factor = self.factor if event.r_factor else None
            case ActionReconciled():
                self.reconciled = event
            case ResultKept():
                self.early_result = event.pages
            case ActionConfirmed():
                self.confirmed_on = event.confirmed_on
                self.was_ever_confirmed = True
            case ActionRevoked():
                self.revoked = event
            case ActionCancelled():
                self.cancelled = event

    @property
    def notice(self) -> Notice:
        return self.notices[-1].notice

    @property
    def notice_in_force(self) -> Notice:
        """A notice corrected after the adjustment counts once the adjustment is corrected too."""
        return self.applied.notice if self.applied else self.notice

    @property
    def after(self) -> str | None:
        return self.notices[-1].after

    @property
    def goes_first(self) -> bool:
        return self.notices[-1].first

    @property
    def adjustment(self) -> ActionApplied:
        """For callers that know that it was applied."""
        assert self.applied is not None
        return self.applied

    def source_of(self, notice: Notice) -> Source:
        return next(announced.source for announced in reversed(self.notices) if announced.notice == notice)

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
        """False for an adjustment that was revoked from its own ex-date, unless its notice now has an earlier one."""
        if self.applied and self.revoked:
            return self.revoked.effective > min(self.applied.effective, self.notice.ex_date)
        return self.applied is not None

    def wrong_state(self, step: str) -> Refused:
        key = self.key
        way_forward = {
            "announced": Advice("Apply it", Step.APPLY.on(key, close=ASKED), ", or drop it", Step.CANCEL.on(key)),
            "applied": Advice("Mend it", Step.APPLY.on(key, correct=True), ", or end it", Step.REVOKE.on(key)),
            "cancelled": "If it takes place after all, announce its notice again",
            "revoked": Advice("If the revocation was a mistake, take it back", Step.REVOKE.on(key, undo=True)),
        }
        cause = f"{key} is {self.status}, so it cannot be {step}"
        return refusal(cause, way_forward[self.status], "action", code=f"action_is_{self.status}")

    def check_holds_by(self, day: date, step: str) -> None:
        if not self.was_in_force:
            raise self.wrong_state(step)
        if self.adjustment.effective > day:
            cause = f"{self.key} holds only from {self.adjustment.effective}"
            raise refusal(cause, "Ask as of that day or later", "as_of", code="before_ex_date")

    def cancel(self, reason: str) -> None:
        if self.applied:
            raise self.wrong_state("cancelled")
        if not self.cancelled:
            self.record(ActionCancelled(action=self.key, reason=reason))
