"""Two operators and their retries, racing through the simulation's steps.

No write is stored twice under one key, and nothing is stored that its approver, or its previewer, did not see.
"""

import json
import tempfile
from pathlib import Path

from tests.faults.simulation import Simulation
from tests.terminal import CUM, call, product, table


class Races(Simulation):
    def __init__(self, seed, folder):
        super().__init__(seed, folder)
        self.given, self.previews, self.meddled = [], {}, 0

    def step(self):
        if self.is_faulty and not self.depth and self.chance.random() < 0.03:
            self.interfere()
        super().step()

    def interfere(self):
        self.calmly(self.chance.choice([self.twin, self.second_approver, self.meddle]))

    def rival(self):
        self.meddle()

    def twin(self):
        """An earlier command arrives once more, or the one that is under way."""
        self.happened["twins"] += self.cli.run(self.chance.choice([self.given[-1], *self.given])).code == 0

    def second_approver(self):
        for row in self.cli.ask("proposals")["proposals"][-1:]:
            self.happened["rival approvals"] += self.cli.run(f"approve {row['id']} --actor third").code == 0

    def meddle(self):
        self.meddled += 1
        late = self.cli.write("late.csv", table([call(f"late{self.meddled}", 60 + self.meddled)]))
        self.happened["meddlings"] += self.cli.run(f"import --date {CUM}", late).code == 0

    def give(self, line):
        self.given.append(f"{line} --key k{len(self.given)} --format json")
        if self.chance.random() < 0.6:  # Most steps lie under the lock, which keeps every rival out.
            self.interfere()
        done = self.insist(self.given[-1])
        return json.loads(done.out) if done.code == 0 else None

    def run(self, length=6):
        with self.in_charge():
            self.cli.load(CUM, product(), call("a", 50))
            self.cli.adjust({"kind": "special_dividend", "amount": "5 EUR"}, 50)
            self.is_faulty = True
            for close in self.chance.sample(range(40, 50), length):
                line = f"CA-0001 --correct --close {close}"
                if (pick := self.chance.random()) < 0.2:  # Without a digest, only its key keeps a retry out.
                    self.previews[f"k{len(self.given)}"] = None
                    self.give(f"apply {line} --reason typo")
                elif pick < 0.6:
                    seen = self.calmly(self.cli.ask, f"preview {line}")
                    self.previews[f"k{len(self.given)}"] = seen
                    self.give(f"apply {line} --reason typo --expect {seen['digest']}")
                else:
                    seen = self.give(f"apply {line} --reason typo --propose --actor maker")
                    self.previews[seen["proposal"]] = seen
                    self.give(f"approve {seen['proposal']} --actor checker")
            self.is_faulty = False
            self.check_what_was_seen()
        return self.happened

    def check_what_was_seen(self):
        seals = [event for event in self.cli.events() if event["type"] == "CommitSealed"]
        names = [name for seal in seals for name in map(seal["data"].get, ("key", "proposal")) if name]
        assert len(names) == len(set(names)), "stored twice"
        for seal in (seal for seal in seals[3:] if seal["data"]["command"].startswith("apply")):
            if not (seen := self.previews[seal["data"].get("proposal") or seal["data"]["key"]]):
                continue
            rows = self.cli.series(f"--known-at {seal['commit']} --as-of 2024-03-05").values()
            stored = sorted(row["strike"] for row in rows if row["version"])
            assert stored == sorted(change["new_strike"] for change in seen["changes"]), "stored unseen"
            self.happened["bound writes"] += 1


def race(seed):
    with tempfile.TemporaryDirectory() as folder:
        return Races(seed, Path(folder)).run()
