"""Whatever happens to an evening's files, a silent `check` means that the lines are those of the files given last.

python -m tests.convergence.mishaps FIRST_SEED COUNT

The model knows nothing of fates. A file counts from the moment that a command is given a version of it which is new to
its place. Each call receives a tenth of its price: see tests/week.py.
"""

import random
import tempfile
from contextlib import suppress
from datetime import date
from decimal import Decimal
from pathlib import Path

from domain.errors import Refused
from domain.findings.check import check
from domain.lookup.books import Watch
from tests.convergence.property import run
from tests.evenings import Folders
from tests.terminal import FUTURE, product, table
from tests.week import FRIDAY, MONDAY, RESULT, TUESDAY, adjusted, notice, series

ACCOUNTS = {"frankfurt_csv": "A", "london_csv": "B"}
BROKEN = "broken"
VERSIONS = {
    "series_csv": [12, 11, 13],
    "notice_json": ["whole", BROKEN],
    "result_txt": ["whole"],
    "frankfurt_csv": [100, 90, 80, BROKEN],
    "london_csv": [-7, -8, BROKEN],
}


def text_of(name, version):
    if name in ACCOUNTS:
        row = f'"{ACCOUNTS[name]},c40,1' if version == BROKEN else f"{ACCOUNTS[name]},c40,{version}"
        return f"account,ref,quantity\n{row}\n"
    if name == "notice_json":
        return notice({"kind": "special_dividend"}) if version == BROKEN else notice()
    return series(version) if name == "series_csv" else RESULT


class Story:
    """By file, `lying` has the version in Monday's folder, `seen` the last that a run saw, and `meant` the latest."""

    def __init__(self, seed, root):
        self.chance, self.desk = random.Random(seed), Folders(root)
        self.lying, self.seen, self.meant, self.told, self.silences = {}, {}, {}, [], 0
        quiet = {name: text_of(name, 1) for name in ACCOUNTS}
        assert self.desk.evening(FRIDAY, products_csv=table([product(), FUTURE]), series_csv=series(10), **quiet)[
            "clean"
        ]
        for name, versions in VERSIONS.items():
            if self.chance.random() < 0.85:
                self.put(name, self.chance.choice([versions[0], *versions]))

    def put(self, name, version):
        self.told.append(f"put {name} {version}")
        self.lying[name] = version
        self.desk.put(MONDAY, **{name: None if version is None else text_of(name, version)})

    def run_monday(self, only=None):
        self.told.append(f"run {only or 'Monday'}")
        self.desk.evening(MONDAY, only=only and only.replace("_", "."))
        for name, version in self.lying.items():
            if version is not None and only in (None, name) and version != self.seen.get(name):
                self.seen[name] = version
                if version != BROKEN or name not in self.meant:
                    self.meant[name] = version

    def replace_from_elsewhere(self, name, version):
        file = self.desk.elsewhere(name.replace("_", "."), text_of(name, version))
        with suppress(Refused):
            self.desk.book.do("post" if name in ACCOUNTS else "import", files=[file], date=MONDAY)
            self.told.append(f"replace {name} {version}")
            self.meant[name] = version

    def step(self):
        name, roll = self.chance.choice(list(VERSIONS)), self.chance.random()
        version = self.chance.choice(VERSIONS[name])
        if roll < 0.3:
            self.put(name, version)
            self.run_monday(self.chance.choice([None, name]))
        elif roll < 0.4:
            self.put(name, None)
            self.run_monday()
        elif roll < 0.6 and name in (*ACCOUNTS, "series_csv") and version != BROKEN:
            self.replace_from_elsewhere(name, version)
        elif roll < 0.7:
            day = self.chance.choice([FRIDAY, TUESDAY] if self.desk.lines() else [FRIDAY])
            self.told.append(f"run {day}")
            self.desk.evening(day, **{"series_csv": adjusted()} if day == TUESDAY else {})
        elif roll < 0.8:
            self.follow_the_remedies()
        else:
            self.run_monday()

    def follow_the_remedies(self):
        for finding in self.desk.book.findings():
            if finding["code"] == "stale_action" and finding["step"]:
                self.told.append("redo")
                self.desk.book.do(finding["step"], **finding["arguments"])

    def check_nothing_is_out_of_sight(self):
        books = self.desk.book.book.read()
        watched, whole = (check(books, date.max, watch).findings for watch in (None, Watch(0, {})))
        assert [each.id for each in watched] == [each.id for each in whole], f"out of sight: {self.told}"

    def check(self):
        self.check_nothing_is_out_of_sight()
        if "notice_json" not in self.meant or self.desk.book.findings():
            return
        self.silences += 1
        assert BROKEN not in self.meant.values() and self.meant.keys() >= {*ACCOUNTS, "series_csv"}, (
            f"forgotten: {self.told}"
        )
        price = Decimal(self.meant["series_csv"])
        right = {
            (account, "c40"): (self.meant[name], self.meant[name] * price / 10) for name, account in ACCOUNTS.items()
        }
        assert self.desk.booked() == right, f"silently wrong: {self.desk.booked()} for {right} after {self.told}"

    def put_everything_right(self):
        """With files that are new, as a desk would export them again."""
        for name, version in {
            "notice_json": "whole",
            "result_txt": "whole",
            "frankfurt_csv": 5,
            "london_csv": 6,
        }.items():
            self.put(name, version)
        self.put("series_csv", None)
        self.replace_from_elsewhere("series_csv", 14)
        for _ in range(2):
            self.run_monday()
            self.follow_the_remedies()
        for finding in self.desk.book.findings():
            if finding["code"] == "file_held" and finding["facts"]["role"] == "series":
                self.desk.book.accept(finding["id"], reason="the imported price is right")
        assert not (left := self.desk.book.findings()), f"no way out of {self.told}: {left[0]['message']}"


def holds(seed):
    """Returns how often `check` was silent."""
    with tempfile.TemporaryDirectory() as root:
        story = Story(seed, Path(root))
        story.run_monday()
        for _ in range(6):
            story.check()
            story.step()
        story.check()
        story.put_everything_right()
        story.check()
        return story.silences


if __name__ == "__main__":
    run(holds, "silent checks")
