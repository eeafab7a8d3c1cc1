"""Small aggregates of which the book has exactly one, such as its closing days and its approval policy."""

from datetime import date
from typing import ClassVar, Literal

from domain.aggregate import Aggregate
from domain.events.base import Event
from domain.events.controls import PolicySet
from domain.events.ledger import (
    ClosingDayAdded,
    ClosingDayRemoved,
    CommitRetracted,
    FindingAccepted,
    HolidaysAdded,
    HolidaysRemoved,
    StepTicked,
)


class Register(Aggregate):
    stream: ClassVar[str]


class ClosingDays(Register):
    """The closing days that users have added to the calendar, for all of Eurex or for some products."""

    stream = "calendar:calendar"
    days: frozenset[date] = frozenset()
    # Hundreds of products share an entry, and a command asks about few of them.
    holidays: tuple[tuple[frozenset[str], HolidaysAdded | HolidaysRemoved], ...] = ()

    def holidays_of(self, product: str) -> frozenset[date]:
        days: frozenset[date] = frozenset()
        for event in (event for products, event in self.holidays if product in products):
            days = days.union(event.days) if isinstance(event, HolidaysAdded) else days.difference(event.days)
        return days

    def products_closed_on(self, day: date) -> frozenset[str]:
        closed: frozenset[str] = frozenset()
        for products, event in self.holidays:
            if day in event.days:
                closed = closed | products if isinstance(event, HolidaysAdded) else closed - products
        return closed

    def evolve(self, event: Event) -> None:
        if isinstance(event, HolidaysAdded | HolidaysRemoved):
            self.holidays += ((frozenset(event.products), event),)
        elif isinstance(event, ClosingDayAdded):
            self.days |= {event.closing_day}
        elif isinstance(event, ClosingDayRemoved):
            self.days -= {event.closing_day}


class Retractions(Register):
    stream = "retractions:retractions"
    commits: frozenset[int] = frozenset()

    def evolve(self, event: Event) -> None:
        assert isinstance(event, CommitRetracted)
        self.commits |= {event.commit}


class Acceptances(Register):
    stream = "acceptances:acceptances"
    findings: frozenset[str] = frozenset()

    def evolve(self, event: Event) -> None:
        assert isinstance(event, FindingAccepted)
        self.findings |= {event.finding}


class Policy(Register):
    stream = "policy:policy"
    needs_approval = False

    def evolve(self, event: Event) -> None:
        assert isinstance(event, PolicySet)
        self.needs_approval = event.approval == "required"


class Checklist(Aggregate):
    """One business day's checklist. It records the steps that store nothing else, such as a verification."""

    has_ended = False

    @staticmethod
    def stream_of(day: date) -> str:
        return f"checklist:{day}"

    def tick(self, step: Literal["end_of_day", "verify"], head: str | None = None) -> None:
        self.record(StepTicked(business_day=date.fromisoformat(self.key), step=step, head=head))

    def evolve(self, event: Event) -> None:
        assert isinstance(event, StepTicked)
        self.has_ended |= event.step == "end_of_day"
