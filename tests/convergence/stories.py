"""What really happened on a few shares in one week, drawn from a seed, and the book of a desk that made no mistake.

Eurex's daily files are that book's live series. Its arithmetic is tested elsewhere, against Eurex's figures.
"""

import random
from dataclasses import dataclass, field
from datetime import date, timedelta

from adapters.files import File
from domain.errors import Refused
from domain.terms import KINDS
from tests.memory import MemoryBook
from tests.terminal import product, table

ISINS = (
    "DE000EXD1002 DE000EXD2000 DE000EXD3008 DE000EXD4006 DE000EXD1010 DE000EXD0012 US0378331005 GB00BLGZ9862".split()
)
TERMS = ("product", "expiry", "call_put", "strike", "version", "contract_size")
_FIELDS = {
    "special_dividend": {"amount": "3 EUR", "regular_dividend": "1 EUR"},
    "capital_repayment": {"amount": "2 EUR"},
    "rights_issue": {"shares_held": 4, "new_shares": 1, "subscription_price": "20 EUR"},
    "bonus_issue": {"shares_held": 10, "new_shares": 1},
    "split": {"shares_before": 2, "shares_after": 3},
    "consolidation": {"shares_before": 5, "shares_after": 4},
    "consolidation_with_cash": {"amount": "4 EUR", "shares_before": 7, "shares_after": 6, "cash_per": "old_share"},
    "distribution": {"shares_held": 9, "new_shares": 1},
    "share_offer": {"shares_held": 4, "new_shares": 5},
    "stated_factor": {"r_factor": "0.87654321"},
    "basket_spin_off": {"shares_held": 8, "new_shares": 1},
    "cash_takeover": {"amount": "55 EUR"},
    "reference_change": {},
    "size_conversion": {},
}
assert {*_FIELDS, "close_out"} == KINDS.keys(), "every kind of action belongs in the stories"


def all_series_in(book):
    books = book.book.read()
    return [series for each in books.products() for series in books.series_of(each.key) if not series.is_withdrawn]


@dataclass(eq=False)
class Action:
    terms: dict
    ex_date: date
    notice: dict
    how: dict
    after: "Action | None" = None
    revoked_on: date | None = None


@dataclass
class Day:
    """In the order of the evening."""

    date: date
    revoked: list = field(default_factory=list)
    successors: list = field(default_factory=list)
    products: list = field(default_factory=list)
    series: list = field(default_factory=list)
    actions: list = field(default_factory=list)


class Story:
    def __init__(self, seed, whole=False):
        """With `whole`, each file has all that trades, Eurex deletes series, and the last ex-date has a file too."""
        self.whole = whole
        self.chance = chance = random.Random(seed)
        self.confirmed = 0.5 if seed % 5 == 2 else 0.05  # the share of the placeholders that a day's file shows
        monday = chance.choice([date(2024, 3, 4), date(2026, 3, 2)])  # before and after sizes became whole
        self.dates = [monday + timedelta(offset) for offset in (0, 1, 2, 3, 4, 7)]
        self.far = str(monday.replace(month=12, day=18))
        self.has_refs, self.careful, self.days, self.ids = chance.random() < 0.6, MemoryBook(), [], {}
        self.shares, self.spare_isins = ISINS[: chance.randint(1, 3)], ISINS[3:]
        self.listed, self.ended_futures, self.kinds = 0, set(), chance.sample(list(_FIELDS), len(_FIELDS))
        # Every third story has a holiday, for the products on one share except its dividend futures.
        self.holiday = None if whole or seed % 3 else random.Random(f"holiday {seed}").choice(self.dates[1:4])
        self.closed = []
        for today, tomorrow in zip(self.dates, self.dates[1:], strict=False):
            self._live(Day(today), tomorrow)
        if whole:
            self._live(Day(self.dates[-1]), None)
        self.series = all_series_in(self.careful)

    def _live(self, day, tomorrow):
        book, chance = self.careful, self.chance
        self.days.append(day)
        if self.ids and chance.random() < 0.15 and day.date != self.holiday:
            # A revocation goes before the actions of its day, and those were applied last night.
            self._revoke(day, chance.choice(self.days[-2].actions[-1:] or list(self.ids)))
        self._introduce_successors(day)
        self._make_files(day)
        if day.products or day.series:
            book.load(day.date, *day.products, *day.series, complete=self.whole, force=self.whole)
        if self.holiday and not self.closed:
            on_share = (row for row in day.products if row["share_isin"] == self.shares[0])
            self.closed = [row["code"] for row in on_share if row["kind"] != "dividend_future"]
            book.calendar(close=str(self.holiday), product=self.closed)
        for _ in range(chance.choice([0, 0, 1, 1, 1, 2]) if tomorrow and tomorrow != self.holiday else 0):
            self._act(day, tomorrow)
        book.end_of_day(date=day.date)

    def next_day(self, code, day):
        return next(each for each in self.dates if each > day and not self.is_closed(code, each))

    def is_closed(self, code, day):
        return day == self.holiday and code in self.closed

    def _products(self, day):
        return self.careful.products(as_of=day.date) if self.careful.commit else {}

    def _revoke(self, day, action):
        try:
            self.careful.revoke(self.ids[action], date=day.date, reason="called off")
        except Refused:
            return
        if not action.revoked_on:
            action.revoked_on = day.date
            day.revoked.append(action)

    def _introduce_successors(self, day):
        for code, row in self._products(day).items():
            if row["status"] == "phasing_out" and not row["successor"] and self.chance.random() < 0.5:
                day.successors.append((code, self._code("S")))
                self.careful.introduce(*day.successors[-1], date=day.date)
                if code in self.closed and day.date <= self.holiday:
                    self.closed.append(day.successors[-1][1])

    def _code(self, letter):
        self.listed += 1
        return f"{letter}{self.listed:03}"

    def _make_files(self, day):
        chance, known = self.chance, self._products(day)
        for isin in self.shares if not known else self.shares[: chance.random() < 0.15]:
            kinds = ["option", "stock_future", chance.choice(["dividend_future", "total_return_future"])]
            day.products += [product(self._code("P"), each, share_isin=isin) for each in kinds[: chance.randint(1, 3)]]
        live = list(self.careful.series(as_of=day.date).values()) if known else []
        if self.whole:
            firsts = {row["product"]: row["id"] for row in reversed(live) if row["expiry"] >= self.far}.values()
            live = [
                row for row in live if row["id"] in firsts or row["expiry"] <= str(day.date) or chance.random() > 0.1
            ]
        looks = [[row[name] for name in TERMS] for row in live if not row["generated"]]
        for row in live:
            # The exchange lists no second series that its file could not tell from the first.
            is_confirmed = row["generated"] and chance.random() < self.confirmed
            if not row["generated"] or (is_confirmed and [row[name] for name in TERMS] not in looks):
                looks.append([row[name] for name in TERMS])
                day.series.append({name: row[name] or "" for name in ("ref", *TERMS)} | {"version": row["version"]})
        trading = (each for each in known.values() if not self.is_closed(each["code"], day.date))
        for row in [*day.products, *(each for each in trading if each["status"] == "active")]:
            for _ in range(chance.randint(1, 2) if row in day.products else chance.random() < 0.2):
                day.series.append(self._new_series(row, day))
        self.ended_futures |= {code for code in known if known[code]["status"] != "active" and chance.random() < 0.5}
        idle = self.ended_futures | {row["product"] for row in day.series if chance.random() < 0.06}
        for row in day.series:
            row["ref"] = row["ref"] or (self._code("r") if self.has_refs else "")
            row["open_interest"] = 0 if row["product"] in idle else chance.randint(1, 99)
            row["settlement_price"] = chance.randint(1, 9) if row["call_put"] else chance.randint(40, 60)

    def _new_series(self, listed, day):
        self.listed += 1
        row = dict.fromkeys(("ref", *TERMS), "") | {"product": listed["code"], "version": 0}
        row["contract_size"] = listed["standard_size"] if self.whole else ""
        if listed["kind"] != "option":
            return row | {"expiry": str(date.fromisoformat(self.far) + timedelta(7 * self.listed))}
        expiry = (
            self.far
            if self.chance.random() < 0.8
            else str(self.chance.choice(self.dates[len(self.days) :] or [self.far]))
        )
        expiry = self.far if expiry == str(self.holiday) else expiry
        return row | {"expiry": expiry, "call_put": self.chance.choice("CP"), "strike": f"{30 + self.listed}.25"}

    def _act(self, day, ex_date):
        chance, book = self.chance, self.careful
        place = chance.randrange(len(self.shares))
        action = self._draw(self.kinds.pop(), self.shares[place], day, ex_date)
        earlier = [each for each in day.actions if self.shares[place] in each.notice.values()]
        action.after = earlier[-1] if earlier else None
        try:
            key = book.announce(action.terms, ex_date, after=self.ids.get(action.after), **action.notice)
        except Refused:
            return
        if key in self.ids.values():
            return
        try:
            book.apply(key, **action.how)
        except Refused:  # such as a takeover of a share that is in a basket
            book.cancel(key, reason="not in this story")
            return
        self.ids[action] = key
        day.actions.append(action)
        if action.terms["kind"] != "share_offer":
            self.shares[place] = action.notice.get("new_share_isin", self.shares[place])

    def _draw(self, kind, isin, day, ex_date):
        chance, terms, notice = self.chance, {"kind": kind, **_FIELDS[kind]}, {"isin": isin}
        how = {"close": chance.randint(40, 60), "force": True, "new_series": chance.choice(["none", "none", None])}
        other = chance.choice([each for each in self.shares if each != isin] or [self.spare_isins[-1]])
        if kind in ("distribution", "share_offer"):
            how["other_close"] = chance.randint(30, 50)
        if kind == "share_offer":
            notice["new_share_isin"] = other
        elif kind == "basket_spin_off":
            terms["new_isin"] = other
        elif kind == "cash_takeover":
            terms = {"kind": "close_out"} if isin == ISINS[1] else terms
            on_share = {code for code, row in self._products(day).items() if row["share_isin"] == isin}
            values = [
                {name: row[name] for name in (*TERMS[:5], "settlement_price")}
                for row in day.series
                if row["product"] in on_share and row["expiry"] >= str(ex_date)
            ]
            how["fair_values"] = File("fair.csv", table(values).encode()) if values else None
        elif (kind == "reference_change" or chance.random() < 0.2) and len(self.spare_isins) > 1:
            notice["new_share_isin"] = self.spare_isins.pop(0)
        if chance.random() < 0.15:
            notice["standard_sizes"] = {"stock_future": 500}
        if chance.random() < 0.3:
            notice["halt_needs_successor"] = False
        return Action(terms, ex_date, notice, how)
