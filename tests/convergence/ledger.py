"""Positions for a story, a desk that posts them carelessly, and a model of what a punctual desk books.

The model shares no code with the ledger. It takes each adjustment's terms and R from the careful book, and works out
who holds what, and the cash, from the story's own files.
"""

import random
from collections import Counter, defaultdict
from datetime import date
from fractions import Fraction

from adapters.files import File
from domain.events.series import SeriesAdjusted, SeriesClosedOut, SeriesRestored
from tests.convergence.stories import TERMS
from tests.terminal import table

FINDINGS = ("positions_missing", "price_missing", "bookings_due", "file_held")
MISTAKES = ("no positions", "wrong quantity", "yesterday's positions", "a second file", "half the accounts", None)
_COLUMNS = ["account", "ref", *TERMS, "quantity"]


def positions_of(story, seed):
    """By day, each as its row of that day's series. Twins that no row could tell apart are not held."""
    chance, held = random.Random(f"positions {seed}"), {}
    for day in story.days:
        looks = Counter(tuple(str(row[name]) for name in TERMS[:5]) for row in day.series)
        rows = [row for row in day.series if row["ref"] or looks[tuple(str(row[name]) for name in TERMS[:5])] == 1]
        held[day.date] = [
            row | {"account": account, "quantity": chance.choice([-1, 1]) * chance.randint(1, 999)}
            for row in rows
            for account in ("A", "A", "B")
            if row["open_interest"] and not story.is_closed(row["product"], day.date) and chance.random() < 0.6
        ]
    return held


class BackOffice:
    def __init__(self, book, positions, seed):
        self.book, self.positions, self.chance = book, positions, random.Random(f"back office {seed}")
        self.wrong_days = []

    def post(self, day, rows=None, name="positions.csv", **how):
        file = File(name, table(self.positions[day] if rows is None else rows, _COLUMNS).encode())
        self.book.do("post", files=[file], date=day, set_aside=True, **how)

    def replace(self, day):
        self.post(day, replace=True)

    def evening(self, day):
        days, rows = list(self.positions), self.positions[day]
        mistake = self.chance.choice(MISTAKES) if day != days[0] and self.chance.random() < 0.4 else None
        if mistake == "wrong quantity":
            self.post(day, [row | {"quantity": row["quantity"] + 1} for row in rows[:1]] + rows[1:])
        elif mistake == "yesterday's positions":
            self.post(day, self.positions[days[days.index(day) - 1]])
        elif mistake == "half the accounts":
            self.post(day, [row for row in rows if row["account"] == "A"])
        elif mistake != "no positions":
            self.post(day)
        if mistake == "a second file":
            self.post(day, rows[:1], "left over.csv")
        if mistake in ("wrong quantity", "yesterday's positions", "half the accounts"):
            self.wrong_days.append(day)

    def meddle(self, day):
        """Lines are issued while the book is still being mended, too."""
        if self.chance.random() < 0.15:
            self.book.do("post", date=day)

    def heed(self):
        """Gives the right files for those that were wrong, which no check can know. The rest only when it is told."""
        for day in self.wrong_days:
            self.replace(day)
        tried = set()
        for _ in range(20):
            if not (found := [each for each in self.book.findings() if each["code"] in FINDINGS]):
                return
            if found[0]["facts"].get("cause") == "no_positions" and not self.positions[_day_of(found[0])]:
                self.book.accept(found[0]["id"], reason="nothing was held")
            elif found[0]["code"] in ("positions_missing", "file_held"):
                day = _day_of(found[0])
                self.replace(day) if day in tried else self.post(day)
                tried.add(day)
            else:
                self.book.do("post", date=max(self.positions))
        raise AssertionError(f"no way out: {found[0]['message']}")


def _day_of(finding):
    return date.fromisoformat(finding["facts"]["day"])


def _contract(code, state):
    return code, state.expiry, state.call_put, state.strike, state.version, state.contract_size


def _cents(amount):
    return Fraction(int(abs(amount) * 100 + Fraction(1, 2)), 100) * (1 if amount > 0 else -1)


def _effects(book, series, eve, ex_date, price):
    """Each change to one contract overnight: its old terms, its new ones, and what its holder receives."""
    for step in (each for each in series.steps if each.day == ex_date):
        event = step.event
        if isinstance(event, SeriesRestored):
            yield event.before, event.after, 0
        elif isinstance(event, SeriesClosedOut):
            terms, paid_up_to = series.terms_on(ex_date), 0 if series.listing.call_put else price
            yield terms, terms, Fraction(terms.contract_size) * (Fraction(event.fair_value) - paid_up_to)
        elif isinstance(event, SeriesAdjusted):
            r_factor, kind = Fraction(event.r_factor or 1), book.action(event.action).notice.terms.kind
            is_rounded = event.call_put and event.r_factor and (eve.year > 2025 or kind == "size_conversion")
            gained = Fraction(event.after.contract_size) * r_factor - Fraction(event.before.contract_size)
            yield event.before, event.after, -price * gained if is_rounded else 0
            price = price * r_factor if event.call_put else Fraction(event.settlement_price)


def _add(totals, key, quantity, sign, old, new, cash):
    """`old` and `new` are strike, version and size."""
    totals[key]["contracts"] += quantity * sign
    totals[key]["cash"] += cash
    for name, before, after in zip(("strike", "version", "size"), old, new, strict=True):
        totals[key][name] += quantity * (Fraction(after or 0) - Fraction(before or 0))


def _without_zeros(totals):
    return {key: {n: x for n, x in sums.items() if x} for key, sums in totals.items() if any(sums.values())}


def _series_of(story, codes, row, day):
    def fits(state):
        named = codes[state.product], str(state.expiry), state.call_put or "", state.version
        terms = row["product"], row["expiry"], row["call_put"], row["version"]
        is_same = named == terms and Fraction(state.strike or 0) == Fraction(row["strike"] or 0)
        return state.ref == row["ref"] if row["ref"] else is_same

    known = (each for each in story.series if each.listing.effective <= day and not each.listing.generated)
    (series,) = (each for each in known if each.on(day).status in ("live", "expired") and fits(each.on(day)))
    return series


def punctually_booked(story, positions):
    """By account, contract and day, the sums of what is booked."""
    book, totals = story.careful.book.read(), defaultdict(Counter)
    codes = {each.key: each.specification.code for each in book.products()}
    for day, rows in positions.items():
        for row in rows:
            series, ex_date = _series_of(story, codes, row, day), story.next_day(row["product"], day)
            key = row["account"], _contract(row["product"], series.on(day)), ex_date
            for old, new, cash in _effects(book, series, day, ex_date, Fraction(row["settlement_price"])):
                figures = ((each.strike, each.version, each.contract_size) for each in (old, new))
                _add(totals, key, row["quantity"], 1, *figures, _cents(cash * row["quantity"]))
    return _without_zeros(totals)


def booked(memory_book):
    """The same sums, if each line is booked once. A reversal counts for the line that it takes back."""
    book, lines, totals = memory_book.book.read(), list(memory_book.ask().bookings()["bookings"]), defaultdict(Counter)
    assert [line["id"] for line in lines] == [f"B-{number:06}" for number in range(1, len(lines) + 1)]
    reversed_ones = [line["reverses"] for line in lines if line["reverses"]]
    assert len(set(reversed_ones)) == len(reversed_ones), "a line is reversed twice"
    for line in lines:
        effective = date.fromisoformat(line["effective"])
        eve = book.series(line["series"]).on(date.fromordinal(effective.toordinal() - 1))
        key = line["account"], _contract(line["product"], eve), effective
        figures = ([line[f"{age}_{name}"] for name in ("strike", "version", "contract_size")] for age in ("old", "new"))
        _add(totals, key, line["quantity"], -1 if line["reverses"] else 1, *figures, Fraction(line["cash"]))
    return _without_zeros(totals)
