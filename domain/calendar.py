"""Eurex's exchange days."""

from dataclasses import dataclass
from datetime import date, timedelta

from domain.errors import refusal
from domain.remedies import Advice, giving

DAY = timedelta(days=1)
LONGEST_BREAK = 21 * DAY  # between two exchange days
FIRST_YEAR = 1990
LAST_YEAR = 2199
_FIXED = {
    (1, 1): "New Year's Day",
    (5, 1): "Labour Day",
    (12, 24): "Christmas Eve",
    (12, 25): "Christmas Day",
    (12, 26): "Boxing Day",
    (12, 31): "New Year's Eve",
}


def easter(year: int) -> date:
    """Easter Sunday, by Gauss's rule in Lichtenberg's form."""
    century = year // 100
    cycle = year % 19
    leap_days = (3 * century + 3) // 4
    seed = (19 * cycle + 15 + leap_days - (8 * century + 13) // 25) % 30
    full_moon = 21 + seed - (seed + cycle // 11) // 29
    first_sunday = 7 - (year + year // 4 + 2 - leap_days) % 7
    return date(year, 3, 1) + DAY * (full_moon + 6 - (full_moon - first_sunday) % 7)


def first_of_month(day: date, months_later: int) -> date:
    year, month = divmod(day.year * 12 + day.month - 1 + months_later, 12)
    return date(year, month + 1, 1)


def add_months(day: date, months: int) -> date:
    """31 January plus three months is 30 April."""
    return min(first_of_month(day, months) + DAY * (day.day - 1), first_of_month(day, months + 1) - DAY)


def third_friday(month: date) -> date:
    fifteenth = date(month.year, month.month, 15)
    return fifteenth + DAY * ((4 - fifteenth.weekday()) % 7)


@dataclass(frozen=True)
class Calendar:
    """Eurex's fixed holidays, and the closing days that users have `added`.

    In a product's calendar, `own` are those among them on which the rest of Eurex is open.
    """

    added: frozenset[date] = frozenset()
    own: frozenset[date] = frozenset()

    def holiday(self, day: date) -> str | None:
        movable = {-2: "Good Friday", 1: "Easter Monday"}.get((day - easter(day.year)).days)
        added = "a holiday of this product" if day in self.own else "a closing day of this book"
        return _FIXED.get((day.month, day.day)) or movable or (added if day in self.added else None)

    def with_holidays(self, days: frozenset[date]) -> "Calendar":
        return Calendar(self.added | days, days - self.added) if days else self

    def closed_for(self, day: date) -> str | None:
        """Why Eurex is closed on `day`, or None on an exchange day."""
        return self.holiday(day) or {5: "a Saturday", 6: "a Sunday"}.get(day.weekday())

    def before(self, day: date) -> date:
        return self._step(day, -DAY)

    def after(self, day: date) -> date:
        return self._step(day, DAY)

    def on_or_after(self, day: date) -> date:
        return self.after(day - DAY)

    def first_day_of_next_month(self, day: date) -> date:
        return self.after(first_of_month(day, 1) - DAY)

    def monthly_expiry(self, month: date) -> date:
        """The third Friday, or the exchange day before it."""
        return self.before(third_friday(month) + DAY)

    def holidays(self, year: int) -> list[tuple[date, str]]:
        days = (date(year, 1, 1) + DAY * offset for offset in range(366))
        return [(day, name) for day in days if day.year == year and (name := self.holiday(day))]

    def _step(self, day: date, step: timedelta) -> date:
        day += step
        while self.closed_for(day):
            day += step
        return day


def is_far_ahead(day: date, today: date) -> bool:
    return day > today + DAY * 7


def check_not_far_ahead(day: date, today: date, force: bool) -> None:
    """A mistyped year would become the day that every query answers for."""
    if is_far_ahead(day, today) and not force:
        raise refusal(
            f"{day} is more than a week after today, {today}",
            Advice("Check the date. If it is right, confirm it", giving(force=True)),
            "date",
            code="date_far_ahead",
        )
