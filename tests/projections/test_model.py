"""Random commands, mistakes included, against a plain model that recomputes everything from scratch."""

import copy
import shutil
import tempfile
from datetime import date, timedelta
from decimal import ROUND_HALF_UP, Decimal
from pathlib import Path

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule

from adapters.desk.asking.moment import When
from adapters.desk.queries import Queries
from tests.terminal import Terminal, call, product

DAYS = [date(2024, 3, 4) + timedelta(days=offset) for offset in (0, 1, 2, 3, 4, 7, 8, 9)]
days, closes = st.integers(0, len(DAYS) - 1), st.sampled_from([20, 25, 40, 50])


class Model:
    """Days are indexes into DAYS. Every action is a dividend of 1."""

    def __init__(self):
        self.listings = {}  # ref → [day, strike]
        self.marks = {}  # (ref, day) → open interest
        self.actions = {}  # ex-date → {id, close, revoked}
        self.withdrawn = set()

    def in_force(self, day):
        return sorted(ex for ex, action in self.actions.items() if ex <= day < action.get("revoked", 99))

    def terms(self, ref, day):
        listed, strike = self.listings[ref]
        strike, size, version = Decimal(strike), Decimal(100), 0
        for ex in (ex for ex in self.in_force(day) if listed < ex):
            r = 1 - 1 / Decimal(self.actions[ex]["close"])
            strike = (strike * r).quantize(Decimal("0.01"), ROUND_HALF_UP)
            size, version = (size / r).quantize(Decimal("0.0001"), ROUND_HALF_UP), version + 1
        return strike, version, size

    def answer(self, day):
        def interest(ref):
            return next((self.marks[ref, each] for each in range(day, -1, -1) if (ref, each) in self.marks), None)

        live = [ref for ref, (listed, _) in self.listings.items() if listed <= day and ref not in self.withdrawn]
        return {ref: (*self.terms(ref, day), interest(ref)) for ref in live}

    def blocks(self, ex, day):
        """Whether another action stands on top of the one on `ex`, as of `day`."""
        held = {each: action for each, action in self.actions.items() if action.get("revoked") != each}
        return any(
            each != ex and (each > ex or action.get("revoked", 0) > ex) and action.get("revoked", 99) > day
            for each, action in held.items()
        )


class Book(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.cli, self.model, self.believed = Terminal(Path(tempfile.mkdtemp())), Model(), {}

    def remember(self):
        self.believed[self.cli.commit] = copy.deepcopy(self.model)

    def settle(self, warnings):
        """Do what the warnings say."""
        for ex in sorted(self.model.actions):
            if any(f"apply {self.model.actions[ex]['id']} --correct" in warning for warning in warnings):
                self.cli.ask(f"apply {self.model.actions[ex]['id']} --correct --reason late")
        self.remember()

    def an_action(self, data):
        ex = data.draw(st.sampled_from(sorted(self.model.actions)))
        return ex, self.model.actions[ex]

    @initialize()
    def first_import(self):
        self.cli.load(DAYS[0], product(), call("s0", 30))
        self.model.listings["s0"], self.model.marks["s0", 0] = [0, 30], 10
        self.remember()

    @rule(day=days)
    def list_a_series(self, day):
        number = len(self.model.listings)
        self.model.listings[f"s{number}"], self.model.marks[f"s{number}", day] = [day, 30 + number], 10
        self.settle(self.cli.load(DAYS[day], call(f"s{number}", 30 + number))["warnings"])

    @rule(data=st.data(), day=days, interest=st.integers(1, 99))
    def mark(self, data, day, interest):
        ref = data.draw(st.sampled_from(sorted(self.model.listings)))
        if self.model.listings[ref][0] <= day and ref not in self.model.withdrawn:
            self.cli.load(DAYS[day], call(ref, self.model.terms(ref, day)[0], open_interest=interest))
            self.model.marks[ref, day] = interest
            self.remember()

    @rule(data=st.data(), strike=st.integers(60, 70))
    def correct_a_listing(self, data, strike):
        ref = data.draw(st.sampled_from(sorted(self.model.listings)))
        if ref not in self.model.withdrawn:
            listing = self.model.listings[ref]
            listing[1] = strike
            row = call(ref, strike, open_interest="", settlement_price="")
            self.settle(self.cli.load(DAYS[listing[0]], row, flags="--correct --reason typo")["warnings"])

    @precondition(lambda self: len(self.model.listings) > 1)
    @rule(data=st.data())
    def withdraw(self, data):
        ref = data.draw(st.sampled_from(sorted(self.model.listings)[1:]))
        self.cli.ask(f"withdraw {ref} --reason wrong --force")
        self.model.withdrawn.add(ref)
        self.remember()

    @rule(ex=st.integers(1, len(DAYS) - 1), close=closes)
    def adjust(self, ex, close):
        if ex in self.model.actions:
            return
        action = self.cli.announce({"kind": "special_dividend", "amount": "1 EUR"}, str(DAYS[ex]))
        self.remember()
        line = f"apply {action} --close {close} --adjust EXD --new-series none"
        if self.model.blocks(ex, -1):
            assert "--underneath" in self.cli.refuses(line)
            self.cli.ask(f"cancel {action} --reason 'too late'")
        else:
            self.cli.ask(line)
            self.model.actions[ex] = {"id": action, "close": close}
        self.remember()

    @precondition(lambda self: self.model.actions)
    @rule(data=st.data(), close=closes)
    def correct_a_close(self, data, close):
        ex, action = self.an_action(data)
        if action.get("revoked") != ex:
            self.cli.ask(f"apply {action['id']} --correct --reason typo --close {close}")
            action["close"] = close
            self.remember()

    @precondition(lambda self: self.model.actions)
    @rule(data=st.data(), day=days)
    def revoke(self, data, day):
        ex, action = self.an_action(data)
        line = f"revoke {action['id']} --date {DAYS[day]} --reason cancelled"
        if action.get("revoked") == day:
            assert not self.cli.ask(line)["stored"]
        elif "revoked" in action or day < ex or self.model.blocks(ex, day):
            assert self.cli.refuses(line)
        else:
            self.cli.ask(line)
            action["revoked"] = day
            self.remember()

    @precondition(lambda self: any("revoked" in action for action in self.model.actions.values()))
    @rule(data=st.data())
    def undo_a_revocation(self, data):
        ex, action = self.an_action(data)
        # An earlier action that was revoked later on would now have this one on top of it.
        if any(each < ex < other.get("revoked", 0) for each, other in self.model.actions.items()):
            return
        self.cli.ask(f"revoke {action['id']} --undo --reason mistake")
        action.pop("revoked", None)
        self.remember()

    @rule()
    def rebuild(self):
        self.cli.ask("rebuild")

    def teardown(self):
        if self.believed:
            self.compare_every_answer()
        shutil.rmtree(self.cli.folder)

    def compare_every_answer(self):
        with self.cli.open() as book:
            for commit, model in self.believed.items():
                for index, day in enumerate(DAYS):
                    rows = Queries(book, When(str(day), str(commit))).series()["series"]
                    got = {
                        row["ref"]: (
                            Decimal(row["strike"]),
                            row["version"],
                            Decimal(row["contract_size"]),
                            row["open_interest"],
                        )
                        for row in rows
                    }
                    assert got == model.answer(index), (commit, day)
        assert self.cli.ask("verify")["ok"], "a fresh fold of the log equals the views"


TestTimeTravel = Book.TestCase
TestTimeTravel.settings = settings(max_examples=25, stateful_step_count=20)
