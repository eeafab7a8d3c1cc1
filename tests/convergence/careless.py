"""A desk that lives through a story late and wrong, then puts its facts right, and redoes only what `check` names."""

import random
import re
from collections import Counter
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import date
from operator import attrgetter

from domain.errors import Refused
from tests.convergence import ledger
from tests.convergence.stories import ISINS, Action, all_series_in
from tests.memory import MemoryBook, document

MISTAKES = (
    "late series", "late product", "wrong strike", "wrong share", "wrong open interest", "wrong price", "missed file",
    "wrong notice", "wrong ex-date", "wrong close", "missed notice", "missed apply", "phantom action", "closed day",
    "phantom series", "missed end of day", "missed revocation",
)  # fmt: skip
WHY = {"reason": "mended"}
_OTHER_TERMS = {"kind": "split", "shares_before": 4, "shares_after": 5}


def contract(series, day):
    return attrgetter("product", "expiry", "call_put", "strike", "version", "status")(series.on(day))


def counted(series, day):
    return Counter(contract(each, day) for each in series if each.listing.effective <= day)


class CarelessDesk:
    def __init__(self, story, seed, positions):
        self.story, self.book, self.chance = story, MemoryBook(), random.Random(f"mistakes {seed}")
        self.mistakes = [
            (self.chance.choice(MISTAKES), self.chance.choice([story.days[0], *story.days]).date)
            for _ in range(self.chance.randint(1, 3))
        ]
        self.ids, self.to_mend, self.refusals, self.mended = {}, [], [], []
        self.asks_eurex = False  # which products were adjusted, when the wrong terms keep a day's marks out
        self.back_office = ledger.BackOffice(self.book, positions, seed)
        self.knows_the_holiday = seed % 2 == 0  # or else it learns of it when it catches up
        self.overlooked = []  # products and series that it leaves out of its files

    def makes(self, mistake, day):
        return (mistake, day.date) in self.mistakes

    @contextmanager
    def trying(self):
        try:
            yield
        except Refused as refused:
            self.refusals.append(refused)

    def live(self):
        for day in self.story.days:
            if not self.makes("missed revocation", day):
                self._revoke(day)
            self._introduce(day)
            if not self.makes("missed file", day):
                self._import(day, self._as_typed(day))
            if self.knows_the_holiday:
                self._enter_the_holiday()
            if self.makes("closed day", day):
                with self.trying():
                    self.book.calendar(close=str(day.date))
                    self.to_mend.append(lambda day=day: self.book.calendar(open=str(day.date)))
            for action in day.actions if not self.makes("missed notice", day) else ():
                with self.trying():
                    self._adjust(action, day)
            if self.makes("phantom action", day):
                with self.trying():
                    self._adjust_for_nothing(day)
            self.back_office.evening(day.date)
            if not self.makes("missed end of day", day):
                with self.trying():
                    self.book.end_of_day(date=day.date)

    def _enter_the_holiday(self):
        if codes := [code for code in self.story.closed if code in self.book.products(as_of=self.story.dates[-1])]:
            self.book.calendar(close=str(self.story.holiday), product=codes)

    def _as_typed(self, day):
        products, series = [dict(row) for row in day.products], [dict(row) for row in day.series]
        new = [row for row in series if row["contract_size"] == ""]
        if self.makes("late product", day) and products:
            self.overlooked.append(("product", products.pop()["code"]))
        if self.makes("late series", day) and new:
            self.overlooked.append(("ref", new[-1]["ref"]) if self.story.has_refs else ("expiry", new[-1]["expiry"]))
        if self.makes("wrong share", day) and products:
            self._mend_later(day, day.products[0])
            products[0]["share_isin"] = self.chance.choice([n for n in ISINS[:4] if n != products[0]["share_isin"]])
        if self.makes("wrong strike", day) and new and new[0]["strike"] and self.story.has_refs:
            self._mend_later(day, dict(new[0]))
            new[0]["strike"] = "28.75"
        if self.makes("phantom series", day) and new and new[0]["strike"]:
            series.append(new[0] | {"ref": f"phantom{day.date}", "strike": f"27.{day.date.day}"})
            self.to_mend.append(lambda: self._withdraw(f"phantom{day.date}"))
        victim = self.chance.choice(series)["product"] if series else None
        for row in (row for row in series if row["product"] == victim):
            if self.makes("wrong open interest", day):
                row["open_interest"] = 0 if row["open_interest"] else 5
            row["settlement_price"] += self.makes("wrong price", day)
        return [*products, *(row for row in series if all(row[name] != value for name, value in self.overlooked))]

    def _mend_later(self, day, row):
        self.to_mend.append(lambda: self.book.load(day.date, row, correct=True, **WHY))

    def _withdraw(self, ref):
        if ref in self.book.series(everything=True):
            self.book.withdraw(ref, force=True, **WHY)

    def _import(self, day, rows):
        with self.trying():
            if rows:
                self.book.load(day.date, *rows)

    def _introduce(self, day):
        for old, new in day.successors:
            with self.trying():
                try:
                    self.book.introduce(old, new, date=day.date)
                except Refused as refused:
                    if refused.problems[0].code != "has_successor":
                        raise
                    self.book.withdraw(self.book.products()[old]["successor"], force=True, **WHY)
                    self.book.introduce(old, new, date=day.date)

    def _revoke(self, day):
        for action in (each for each in day.revoked if each in self.ids):
            is_missed = self.asks_eurex and not self.book.book.read().action(self.ids[action]).applied
            with self.trying():
                if is_missed and day.date == action.ex_date:
                    self.book.cancel(self.ids[action], reason="called off")
                else:
                    self.book.revoke(self.ids[action], date=day.date, underneath=True, reason="called off")

    def _announce(self, action, correct=None):
        after = self.ids.get(action.after)
        applied = correct and self.book.book.read().action(correct).applied
        after = None if applied and applied.effective == action.ex_date else after  # Its order is fixed.
        is_first = any(action is day.actions[0] for day in self.story.days if len(day.actions) > 1)
        file = document(action.terms, action.ex_date, **action.notice)
        return self.book.do("announce", file=file, correct=correct, after=after, first=is_first)["id"]

    def _adjust(self, action, day):
        typed, how = action, action.how
        if self.makes("wrong notice", day):
            typed = replace(action, terms=_OTHER_TERMS, notice={"isin": action.notice["isin"]})
            how = {name: value for name, value in how.items() if name != "fair_values"}
        if self.makes("wrong ex-date", day):
            typed = replace(typed, ex_date=self.chance.choice(self.story.dates[1:]), after=None)
        key = self._announce(typed)
        if key in self.ids.values():  # It was typed into a copy of another notice.
            return
        self.ids[action] = key
        if typed is not action:
            self.to_mend.append(lambda: self._announce(action, correct=key))
        if self.makes("wrong close", day):
            how = how | {"close": how["close"] + 7}
        if not self.makes("missed apply", day):
            self.book.apply(key, **how)
            if how["close"] != action.how["close"] and action.revoked_on != action.ex_date:
                self.to_mend.append(lambda: self.book.apply(key, correct=True, **action.how, **WHY))

    def _adjust_for_nothing(self, day):
        ex_date = self.story.dates[self.story.dates.index(day.date) + 1]
        key = self._announce(Action({"kind": "stated_factor", "r_factor": "0.7"}, ex_date, {"isin": ISINS[0]}, {}))
        try:
            self.book.apply(key, close=50, force=True, new_series="none")
        except Refused:
            self.book.cancel(key, **WHY)
        else:
            self.to_mend.append(lambda: self.book.revoke(key, date=ex_date, underneath=True, **WHY))

    def catch_up(self, ending_days=False):
        """Hands in every fact again, until the book takes nothing new. Refusals of the last round stay."""
        for is_first_round in [True] + [False] * 19:
            before, self.refusals = self.book.commit, []
            for mend in list(self.to_mend):
                with self.trying():
                    mend()
                    self.to_mend.remove(mend)
            for day in self.story.days:
                self._revoke(day)
                self._introduce(day)
                if self.asks_eurex:
                    self._correct_listings(day)
                self._import(day, [*day.products, *day.series])
                self._enter_the_holiday()
                for action in (each for each in day.actions if each not in self.ids):
                    with self.trying():
                        self.ids[action] = self._announce(action)
                self.heed(day)
                if is_first_round:
                    self.back_office.meddle(day.date)
                if ending_days:
                    with self.trying():
                        self.book.end_of_day(date=day.date)
            self._withdraw_ended_copies()
            if self.book.commit == before and (self.asks_eurex or not self.refusals):
                return
            self.asks_eurex = self.book.commit == before
        raise AssertionError(f"the book never comes to rest: {self.mended[-4:]}")

    def end_the_days(self):
        before = self.book.commit
        for day in self.story.days:
            with self.trying():
                self.book.end_of_day(date=day.date)
        if self.book.commit > before or self.refusals:
            self.catch_up(ending_days=True)

    def _correct_listings(self, day):
        """A later file listed the series with its adjusted terms, and a blank size does not undo those."""
        products = self.story.careful.products(as_of=day.date)
        for row in (row for row in day.series if row["contract_size"] == ""):
            sized = row | {"contract_size": products[row["product"]]["standard_size"]}
            with suppress(Refused):
                self.book.load(day.date, sized, correct=True, **WHY)

    def _withdraw_ended_copies(self):
        """Only live duplicates are findings, so the desk itself looks for those that have ended meanwhile."""
        ours = sorted(all_series_in(self.book), key=lambda each: each.listing.effective, reverse=True)
        ended = [each for each in ours if each.on(date.max).status != "live"]
        for day in self.story.dates if ended else ():
            right = counted(self.story.series, day)
            surplus = counted(ours, day) - right
            for copy in [each for each in ended if each.listing.effective <= day]:
                key = contract(copy, day)
                if surplus[key] and right[key] and key[-1] != "withdrawn":
                    self.book.withdraw(copy.key, force=True, **WHY)
                    surplus[key] -= 1
                    ours.remove(copy)
                    ended.remove(copy)

    def findings(self):
        """About the contracts. The back office sees to the others."""
        return [each for each in self.book.findings() if each["code"] not in ledger.FINDINGS]

    def heed(self, day):
        """One finding at a time, in the order given, as far as the facts of this day reach."""
        if day is not self.story.days[-1] and not day.actions:
            return
        for _ in range(20):
            if not any(self._mend(finding) for finding in self.findings()):
                return
        raise AssertionError(f"the remedies go round in a circle: {self.mended[-4:]}")

    def _mend(self, finding):
        before = self.book.commit
        if finding["step"]:
            self.book.do(finding["step"], **finding["arguments"])  # "Ready to run" means that it is never refused.
            assert self.book.commit > before, f"the remedy changes nothing: {finding}"
        elif action := next((each for each, key in self.ids.items() if key == finding["subject"]), None):
            way = {"correct": True} if finding["code"] == "stale_action" else {"underneath": True}
            if self.asks_eurex:
                decided = self.story.careful.book.read().action(self.story.ids[action]).adjustment.decisions
                adjusted, unknown = {each.code for each in decided if each.adjusted}, set()
                try:
                    self.book.preview(finding["subject"], **action.how, **way)
                except Refused as refused:
                    unknown = set(re.findall(r"open interest of (\w+)", str(refused)))
                way |= {"adjust": sorted(unknown & adjusted), "skip": sorted(unknown - adjusted)}
            try:
                self.book.apply(finding["subject"], **action.how, **way, **WHY)
            except Refused as refused:
                if refused.problems[0].code == "revoked_below":
                    self.book.revoke(refused.problems[0].cause.split()[0], undo=True, **WHY)
        self.mended += [finding["message"]] if self.book.commit > before else []
        return self.book.commit > before
