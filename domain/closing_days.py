"""The closing days that users have added to the calendar."""

from datetime import date

from domain.aggregate import Aggregate
from domain.events.base import Event
from domain.events.ledger import ClosingDayAdded, ClosingDayRemoved

STREAM = "calendar:calendar"


class ClosingDays(Aggregate):
    days: frozenset[date] = frozenset()

    def evolve(self, event: Event) -> None:
        if isinstance(event, ClosingDayAdded):
            self.days |= {event.closing_day}
        elif isinstance(event, ClosingDayRemoved):
            self.days -= {event.closing_day}
