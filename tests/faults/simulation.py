"""Drives the real book, relay and replay from a seed, with a fault possible at every step.

A step is a call to the database or the broker. There the actor may crash, or another may run: a reader, a rival writer,
a rebuild or a relay. `python -m tests.faults FIRST COUNT` runs many seeds.
"""

import random
import tempfile
from collections import Counter
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime, timedelta
from itertools import islice, pairwise
from pathlib import Path
from unittest.mock import patch

from adapters.desk.asking.moment import When
from adapters.desk.queries import Queries
from adapters.kafka.relay import Relay
from adapters.kafka.replay import Replay
from adapters.kafka.topics import CURRENT, Fenced
from infra import open_commit
from infra.book import Book
from infra.errors import Unavailable
from infra.store import recorder, sqlite
from tests.current import check_current
from tests.faults import fake_kafka, workload
from tests.terminal import Terminal


class Crash(BaseException):
    pass


class Simulation:
    def __init__(self, seed, folder):
        self.chance, self.broker = random.Random(seed), fake_kafka.Broker()
        self.cli, self.copy, self.plain = (
            Terminal(folder, str(folder / f"{name}.db")) for name in ("book", "copy", "plain")
        )
        self.now = datetime(2026, 1, 1, tzinfo=UTC)
        self.is_faulty, self.depth, self.rival_days = False, 0, (f"{year}-07-01" for year in range(2030, 2199))
        self.acknowledged, self.seen, self.happened = [], [], Counter()

    def clock(self):
        self.now += timedelta(seconds=self.chance.randint(-3600, 4000))
        return self.now

    def step(self):
        if not self.is_faulty or self.depth:
            return
        roll = self.chance.random()
        if roll < 0.003:
            self.happened["crashes"] += 1
            raise Crash
        if roll < 0.02:
            self.calmly(self.chance.choices([self.read, self.rival, self.relay, self.rebuild], [12, 4, 3, 1])[0])

    @contextmanager
    def in_charge(self):
        """Small batches and pages, so that small commits have a middle. No waiting, since nothing else can run."""
        rows, insert, construct, page = sqlite.Sqlite.rows, sqlite.Sqlite.insert, Book.__init__, recorder.Recorder.page

        def stepped(method):
            def call(database, statement, *values):
                if statement.startswith("PRAGMA"):
                    return method(database, statement.replace("FULL", "OFF"), *values)
                self.step()
                return method(database, statement, *values)

            return call

        def commit_between_steps(database, commit=sqlite.Sqlite._commit):
            self.step()
            commit(database)
            self.step()

        changes = [
            (sqlite.Sqlite, "rows", stepped(rows)),
            (sqlite.Sqlite, "insert", stepped(insert)),
            (sqlite.Sqlite, "_commit", commit_between_steps),
            (sqlite, "lock_timeout", lambda: 0),
            (Book, "__init__", lambda book, database: construct(book, database, self.clock)),
            (open_commit, "_BATCH", 3),
            (recorder.Recorder, "page", lambda log, after, until=recorder.END: page(log, after, until, 7)),
        ]
        with ExitStack() as stack:
            for change in changes:
                stack.enter_context(patch.object(*change))
            yield

    def answer(self, cli, known_at=None):
        with cli.open() as book:
            answer = Queries(book, When(known_at=known_at)).series(everything=True)
            return answer | {"series": list(answer["series"])}

    def read(self):
        cli = self.copy if self.chance.random() < 0.3 and self.copy.commit else self.cli
        self.happened["reads"] += 1
        self.seen.append(self.answer(cli))

    def rival(self):
        day = next(self.rival_days)
        done = self.cli.run(f"calendar --close {day}")
        self.happened["rivals kept out" if done.code == 3 else "rivals"] += 1
        assert done.code == 0 or "Another command" in done.err, done.err
        if done.code == 0:
            self.acknowledged.append(day)

    def relay(self, current=False):
        with self.cli.open() as book, suppress(Fenced):
            publisher, most = fake_kafka.Publisher(self.broker, self.step), self.chance.choice([7, 1000])
            relay = Relay(book, publisher, transaction_events=most, current=current or self.chance.random() < 0.5)
            relay.start()
            relay.publish()

    def replay(self):
        with Book.open(self.copy.db, create=True) as book:
            Replay(book, fake_kafka.Feed(self.broker, self.step, self.chance), grace=0).catch_up()

    def rebuild(self):
        with self.cli.open() as book, suppress(Unavailable):
            book.rebuild()

    def repeat_a_message(self):
        if messages := self.broker.everything():
            partition, value = self.chance.choice(messages)
            self.broker.logs[partition].append((value, fake_kafka.Transaction("committed")))
            self.happened["repeats"] += 1

    def calmly(self, work, *given):
        self.depth += 1
        try:
            return work(*given)
        finally:
            self.depth -= 1

    def insist(self, line, *words):
        """An operator who saw no answer gives the command again."""
        while True:
            with suppress(Crash):
                done = self.cli.run(line, *words)
                assert done.code in (0, 2) or (done.code == 1 and line.startswith(("reconcile", "evening", "post"))), (
                    done
                )
                self.happened[f"commands {'refused' if done.code == 2 else 'taken'}"] += 1
                for word in {"evening", "--set-aside", "--catch-up"} & set(line.split()) if done.code < 2 else ():
                    self.happened[f"of {word}"] += 1
                return done

    def run(self, length=14):
        given = list(islice(workload.commands(self.chance, width=6), length))
        with self.in_charge():
            for line, files in given:
                words = workload.with_files(self.cli, files)
                self.insist(self.calmly(workload.resolved, self.cli, line), *words)
                self.is_faulty = True
                for work in (self.relay, self.repeat_a_message, self.replay, self.rebuild):
                    with suppress(Crash):
                        if self.chance.random() < (0.1 if work == self.rebuild else 0.4):
                            work()
            self.is_faulty = False
            self.relay(current=True)
            self.replay()
            self.check(given)
        return self.happened

    def check(self, given):
        for line, files in given:
            self.plain.run(workload.resolved(self.plain, line), *workload.with_files(self.plain, files))
        events = workload.without_seals(self.cli)
        rivals = [data["closing_day"] for _, _, data in events if "closing_day" in data]
        assert [each[1:] for each in events if "closing_day" not in each[2]] == [
            each[1:] for each in workload.without_seals(self.plain)
        ], "lost or doubled"
        assert rivals == [day for day in self.acknowledged if datetime.fromisoformat(day).weekday() < 5], (
            "lost or doubled"
        )
        for answer in self.seen:
            assert self.answer(self.cli, str(answer["commit"])) == answer, (
                "half a commit was seen, or the past has changed"
            )
        times = [event["data"]["recorded_at"] for event in self.cli.events() if event["type"] == "CommitSealed"]
        assert all(earlier <= later for earlier, later in pairwise(times)), "time went backwards"
        assert self.copy.ask("verify") == self.cli.ask("verify"), "the copy differs"
        check_current(self.cli, [update for _, update in self.broker.committed(CURRENT)])
        if not self.happened["repeats"]:
            assert len(self.broker.everything()) == len(self.cli.events()), "published twice"


def simulate(seed):
    with tempfile.TemporaryDirectory() as folder:
        return Simulation(seed, Path(folder)).run()
