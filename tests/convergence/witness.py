"""With whole daily files, a silent `check` means the right terms, even for a desk that never learns of its mistakes.

python -m tests.convergence.witness FIRST_SEED COUNT
"""

import random
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from itertools import takewhile

from domain.errors import Refused
from tests.convergence.property import run
from tests.convergence.stories import TERMS, Story
from tests.memory import MemoryBook, document

MISTAKES = ("no notice", "wrong close", "early ex-date", "late ex-date", "missed revocation", "garbled row")
_NO_FACTOR = ("size_conversion", "basket_spin_off")
WHY = {"reason": "mended"}


def terms_on(book, day, codes):
    """What a file can show. It does not say when a future is halted or discontinued."""
    rows = (row for row in book.series(as_of=day.date, everything=True).values() if row["product"] in codes)
    trading = (row for row in rows if row["status"] in ("live", "discontinued") and row["expiry"] > str(day.date))
    return Counter(tuple(str(row[name]) for name in TERMS) for row in trading if not row["generated"])


def wrong_terms(story, book, days):
    for day in days:
        codes = {row["product"] for row in day.series} & book.products(as_of=day.date).keys()
        ours, right = terms_on(book, day, codes), terms_on(story.careful, day, codes)
        if ours != right:
            return f"on {day.date}: {ours - right} for {right - ours}"
    return None


@lru_cache(maxsize=1)
def week(number):
    story = Story(number, whole=True)
    assert story.careful.findings() == [], f"a false alarm: {story.careful.findings()}"
    return story


class Desk:
    def __init__(self, story):
        self.story, self.book = story, MemoryBook()

    def load(self, day, rows=None, **how):
        if day.products or day.series:
            self.book.load(
                day.date, *day.products, *(rows or day.series), complete=True, force=True, only_known=True, **how
            )

    def introduce(self, day):
        for old, new in day.successors:
            with suppress(Refused):
                self.book.introduce(old, new, date=day.date)


class UnawareDesk(Desk):
    """It makes one mistake. Half of these desks set aside only what would otherwise be refused."""

    def __init__(self, story, seed):
        super().__init__(story)
        self.chance, self.ids = random.Random(f"unaware {seed}"), {}
        revoked = [each for each in story.ids if each.revoked_on]
        self.mistake = self.chance.choice([each for each in MISTAKES if revoked or each != "missed revocation"])
        self.victim = self.chance.choice(
            (revoked if self.mistake == "missed revocation" else list(story.ids)) or [None]
        )
        self.always_sets_aside = self.chance.random() < 0.5

    def makes(self, mistake, action):
        return action is self.victim and mistake == self.mistake

    def live(self):
        for day in self.story.days:
            for action in (each for each in day.revoked if not self.makes("missed revocation", each)):
                self._revoke(action)
            self.introduce(day)
            rows = [dict(row) for row in day.series]
            if self.mistake == "garbled row" and day is self.story.days[-1] and rows:
                rows.append(rows[0] | {"settlement_price": 77})
            try:
                self.load(day, rows, set_aside=self.always_sets_aside)
            except Refused:
                self.load(day, rows, set_aside=True)
            for action in (each for each in day.actions if not self.makes("no notice", each)):
                with suppress(Refused):
                    self._adjust(action)
            with suppress(Refused):
                self.book.end_of_day(date=day.date)

    def _revoke(self, action):
        with suppress(Refused, KeyError):
            self.book.revoke(self.ids[action], date=action.revoked_on, underneath=True, reason="called off")

    def _adjust(self, action):
        dates, how = self.story.dates, action.how
        at = dates.index(action.ex_date) - self.makes("early ex-date", action) + self.makes("late ex-date", action)
        typed = replace(action, ex_date=dates[min(max(at, 1), len(dates) - 1)])
        after = self.ids.get(action.after) if typed.ex_date == action.ex_date else None
        file = document(typed.terms, typed.ex_date, **typed.notice)
        self.ids[action] = self.book.do("announce", file=file, after=after)["id"]
        decided = self.story.careful.book.read().action(self.story.ids[action]).adjustment.decisions
        known = self.book.products()
        adjust = [e.code for e in decided if e.adjusted and e.code in known and typed.ex_date != action.ex_date]
        close = how["close"] + 7 * self.makes("wrong close", action)
        self.book.apply(self.ids[action], **how | {"close": close}, adjust=adjust)


def unaware(story, seed):
    desk = UnawareDesk(story, seed)
    desk.live()
    findings = desk.book.findings()
    wrong = None if findings else wrong_terms(story, desk.book, story.days)
    assert not wrong, f"silently wrong after {desk.mistake}, {wrong}"
    assert findings or desk.mistake != "garbled row" or not story.days[-1].series, "silently without a day's rows"
    return len(findings)


def _is_one_factor(story, day):
    """Whether the day's file follows from the one before by one adjustment of each product."""
    acted = [each for each in story.ids if each.ex_date == day.date]
    return not day.revoked and len(acted) < 2 and all(each.terms["kind"] not in _NO_FACTOR for each in acted)


def without_notices(story):
    """It has the right terms each morning, for as long as no day brings more than one factor."""
    desk, days = Desk(story), list(takewhile(lambda day: _is_one_factor(story, day), story.days))
    caught_up = 0
    for day in story.days:
        desk.introduce(day)
        desk.load(day, catch_up=True, set_aside=True, **WHY)
        desk.book.end_of_day(date=day.date)
        if day in days:
            caught_up, codes = len(desk.book.actions()), [code for code, _ in desk.book.found()]
            assert not (wrong := wrong_terms(story, desk.book, days[: days.index(day) + 1])), f"not caught up {wrong}"
            assert codes == ["notice_missing"] * caught_up, (
                f"silently estimated, or a false alarm: {desk.book.findings()}"
            )
    if {code for code, _ in desk.book.found()} <= {"notice_missing"}:
        assert not (wrong := wrong_terms(story, desk.book, story.days)), f"silently wrong without notices, {wrong}"
    return caught_up


def holds(seed):
    """Returns how many findings there were. Four seeds in a row share a week, and the first gets no notice."""
    story = week(seed // 4)
    return unaware(story, seed) if seed % 4 else without_notices(story)


if __name__ == "__main__":
    run(holds, "findings")
