"""Kills the writer, the relay, a broker and the database under load, all real and all on loopback.

`python -m tests.faults.chaos 100` makes that many kills, then checks the book, the topics and a copy.
"""

import json
import random
import subprocess
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from threading import Event

from adapters.desk.asking.moment import When
from adapters.desk.queries import Queries
from infra.errors import Unavailable
from tests.current import check_current
from tests.faults import workload
from tests.servers.kafka import Kafka
from tests.servers.ports import wait_until
from tests.servers.postgres import Postgres
from tests.terminal import Terminal
from tests.topics import Topics

VICTIMS = ("writer", "relay", "broker", "writer", "relay", "database")
_QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


class _InProcesses(Terminal):
    run = Terminal.process


class Chaos:
    def __init__(self, folder, kafka, postgres):
        self.kafka, self.postgres, self.topics = kafka, postgres, Topics(kafka)
        self.cli, self.copy, self.plain = (
            Terminal(folder, postgres.new_database()),
            Terminal(folder),
            Terminal(folder, str(folder / "plain.db")),
        )
        self.stop, self.running, self.given, self.seen, self.happened = Event(), {}, [], [], Counter()

    def write(self):
        for line, files in workload.commands(random.Random(1), width=60, many_evenings=True):
            words = workload.with_files(self.cli, files)

            whole = self.looked_up(line)

            def is_answered(line=whole, words=words):
                self.running["writer"] = writer = self.cli.start(line, *words, **_QUIET)
                assert writer.wait(120) in (0, 1, 2, 3, -9)
                return writer.returncode in (0, 1, 2)

            wait_until(is_answered, line, 300)
            self.given.append((line, files))
            if self.stop.is_set():
                return

    def looked_up(self, line):
        """In a process of its own, since `Terminal.run` is not for threads. The database may be down."""

        def attempt():
            with suppress(AssertionError, ValueError):
                return workload.resolved(_InProcesses(self.cli.folder, self.cli.db), line)

        return wait_until(attempt, line, 300)

    def keep_running(self, name, cli, line):
        """As a supervisor would. Exit 1 or 2 means that it found something wrong."""
        while not self.stop.is_set():
            with cli.running(f"{line} {self.topics.flags}", **_QUIET) as process:
                self.running[name] = process
                while process.poll() is None and not self.stop.wait(0.1):
                    pass
                assert process.returncode in (None, 3, -9), (name, process.returncode)

    def answer(self, known_at=None):
        with self.cli.open() as book:
            answer = Queries(book, When(known_at=known_at)).series()
            return answer["commit"], hash(json.dumps(list(answer["series"])))

    def read(self):
        while not self.stop.wait(0.5):
            try:
                self.seen.append(self.answer())
            except Unavailable:
                self.happened["reads refused while the database was down"] += 1

    def kill(self, victim, chance):
        if victim in ("writer", "relay"):
            process = wait_until(lambda: (each := self.running.get(victim)) and each.poll() is None and each, victim)
            process.kill()
            return process.wait() == -9
        server = self.postgres if victim == "database" else chance.choice(self.kafka.brokers)
        server.kill()
        time.sleep(chance.uniform(0, 2))
        server.start()
        if victim == "broker":
            server.wait()
        return True

    def run(self, kills):
        chance = random.Random(2)
        self.topics.create()
        with ThreadPoolExecutor(4) as pool:
            try:
                actors = [pool.submit(self.write)]
                wait_until(lambda: self.given, "the first command")
                actors += [pool.submit(self.read), pool.submit(self.keep_running, "relay", self.cli, "relay --current")]
                actors += [pool.submit(self.keep_running, "replay", self.copy, "replay --follow")]
                for number in range(kills):
                    time.sleep(chance.uniform(0.5, 4))
                    victim = VICTIMS[number % len(VICTIMS)]
                    wait_until(lambda victim=victim: self.kill(victim, chance), f"a kill of the {victim}")
                    self.happened[f"kills of the {victim}"] += 1
                    for actor in (actor for actor in actors if actor.done()):
                        actor.result()
            finally:
                self.stop.set()
        for actor in actors:
            actor.result()
        self.happened["commits published during the faults"] = self.copy.commit
        self.check()
        events = self.cli.events()
        self.happened["booking lines"] = sum(event["type"] == "BookingIssued" for event in events)
        return self.happened + Counter(commits=self.cli.commit, events=len(events), reads=len(self.seen))

    def check(self):
        wait_until(
            lambda: self.cli.process(f"relay {self.topics.flags} --once --current").code == 0, "the last relay", 180
        )
        wait_until(
            lambda: self.copy.process(f"replay {self.topics.flags}").code == 0 and self.copy.commit == self.cli.commit,
            "the last replay",
            180,
        )
        for line, files in self.given:
            self.plain.run(workload.resolved(self.plain, line), *workload.with_files(self.plain, files))
        assert workload.without_seals(self.cli) == workload.without_seals(self.plain), "lost or doubled"
        for commit, answer in set(self.seen):
            assert self.answer(str(commit)) == (commit, answer), "half a commit was seen, or the past has changed"
        assert self.copy.ask("verify") == self.cli.ask("verify"), "the copy differs"
        messages = self.topics.read()
        check_current(self.cli, [(m["key"], m["value"], m["headers"]) for m in messages if m["topic"] == "current"])
        published = sorted(each["headers"]["ce_id"] for each in messages if each["topic"] != "current")
        assert published == sorted(event["id"] for event in self.cli.events()), "not published exactly once"


def run(kills):
    with tempfile.TemporaryDirectory() as folder, Kafka(nodes=3) as kafka, Postgres() as postgres:
        return Chaos(Path(folder), kafka, postgres).run(kills)


if __name__ == "__main__":
    print("Passed: " + ", ".join(f"{count:,} {what}" for what, count in sorted(run(int(sys.argv[1])).items())))
