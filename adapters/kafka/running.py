"""Runs the relay or the replay once, or until stopped and through outages."""

import gc
import logging
import re
import signal
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, closing
from dataclasses import dataclass, field
from datetime import datetime
from itertools import count
from threading import Event
from time import monotonic

from adapters.kafka.connection import Connection
from adapters.kafka.feed import KafkaFeed
from adapters.kafka.publisher import KafkaPublisher
from adapters.kafka.read_ahead import ReadAhead
from adapters.kafka.relay import TRANSACTION_EVENTS, Relay
from adapters.kafka.replay import Replay
from adapters.kafka.topics import Fenced, Partition, checked_prefix
from domain.errors import quoted, refusal
from domain.warnings import warning
from infra.book import Book
from infra.errors import Unavailable
from infra.settings import whole_number
from infra.store import watchdog
from infra.store.database import NoBook
from projections.answers import Relayed, Replayed

log = logging.getLogger("exdate")
Opener = Callable[[], AbstractContextManager[Book]]
_POLL_SECONDS = 0.02
_RECHECK_SECONDS = 15
_RESTART_SECONDS = 600


def stop_on_signals() -> Event:
    stop = Event()

    def on_signal(*_: object) -> None:
        watchdog.hurry()
        stop.set()

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, on_signal)
    return stop


def _through_outages(work: Callable[[Event], None], stop: Event) -> None:
    """`work` sets its event once it has reached everything. A failure before that is more likely a wrong setting."""
    reached = Event()
    pause = 0.5
    while not stop.is_set():
        began = monotonic()
        try:
            work(reached)
        except Unavailable as error:
            if isinstance(error, Fenced) or not reached.is_set():
                raise
            pause = min(pause * 2, 5) if monotonic() - began < 30 else 0.5
            log.warning("waiting", extra={"fields": {"cause": str(error)}})
            stop.wait(pause)


@dataclass
class Lag:
    """How far the topics are behind the book, and when both were last seen to be sound."""

    published: int = 0
    commits: int = 0
    since: datetime | None = None
    is_up: bool = False
    confirmed_at: float = field(default_factory=monotonic)

    def confirm(self) -> None:
        self.is_up = True
        self.confirmed_at = monotonic()

    def note(self, book: Book, published: int) -> None:
        self.published = published
        self.commits = max(book.head().number - published, 0)
        oldest = book.read(published + 1).commit.recorded_at if self.commits else None
        self.since = datetime.fromisoformat(oldest) if oldest else None


def wait_for_book(open_book: Opener, stop: Event) -> bool:
    """Whether there is a book, as opposed to a signal to stop. A book comes into being with its first commit."""
    for turn in count():
        try:
            with open_book():
                return True
        except NoBook:
            if not turn:
                log.info("waiting", extra={"fields": {"cause": "The book has no commit yet."}})
        if stop.wait(1):
            break
    return False


def relay(
    open_book: Opener,
    brokers: str,
    prefix: str,
    accept_partitions: bool,
    stop: Event | None,
    lag: Lag,
    current: bool = False,
) -> Relayed:
    """Without `stop`, publishes what there is and returns."""
    connection = Connection(brokers)
    prefix = checked_prefix(prefix)
    limit = whole_number("KAFKA_TRANSACTION_EVENTS", TRANSACTION_EVENTS)
    answer: Relayed = {"commit": 0, "events": 0, "warnings": []}

    def work(reached: Event) -> None:
        with open_book() as book, closing(KafkaPublisher(connection, prefix)) as publisher:
            if reached.is_set():
                lag.note(book, lag.published)
            running = Relay(book, publisher, accept_partitions, limit, current)
            running.start()
            reached.set()
            answer["warnings"] = list(dict.fromkeys(running.warnings))
            try:
                if stop:
                    _follow(running, stop, lag)
                else:
                    running.publish()
                    publisher.await_readable()
            finally:
                lag.is_up = False
                answer["commit"], answer["events"] = running.commit, answer["events"] + running.sent

    if stop:
        _through_outages(work, stop)
    else:
        work(Event())
    return answer


def _follow(running: Relay, stop: Event, lag: Lag) -> None:
    def after_each_transaction() -> bool:
        lag.note(running.book, running.commit)
        lag.confirm()
        return stop.is_set()

    log.info("following", extra={"fields": {"commit": running.commit, "warnings": running.warnings}})
    lag.confirm()
    checked = monotonic()
    while True:
        lag.note(running.book, running.commit)
        if monotonic() - checked > _RECHECK_SECONDS:
            running.check_topics()
            gc.collect()  # The client's closed connections keep their sockets until then.
            lag.confirm()
            checked = monotonic()
        if sent := running.publish(after_each_transaction):
            log.info("published", extra={"fields": {"commit": running.commit, "events": sent, "lag": lag.commits}})
        if stop.wait(_POLL_SECONDS):
            return


def _message_to_ignore(prefix: str, text: str) -> tuple[Partition, int]:
    found = re.fullmatch(rf"{re.escape(prefix)}\.(\w+):([0-9]{{1,9}}):([0-9]{{1,18}})", text)
    if not found:
        raise refusal(
            f"{quoted(text)} names no message",
            f"Write it like {prefix}.series:3:1042",
            "--ignore",
            code="bad_message_name",
        )
    return Partition(found[1], int(found[2])), int(found[3])


def replay(
    open_book: Opener, brokers: str, prefix: str, until: int | None, ignore: Sequence[str], stop: Event | None
) -> Replayed:
    """Without `stop`, replays what there is and returns."""
    connection = Connection(brokers)
    prefix = checked_prefix(prefix)
    ignored = {_message_to_ignore(prefix, text) for text in ignore}
    answer: Replayed = {"commit": 0, "head": "", "events": 0, "warnings": []}

    def work(reached: Event) -> None:
        with closing(ReadAhead(lambda: KafkaFeed(connection, prefix))) as feed, open_book() as book:
            running = Replay(book, feed, ignored, grace=60 if stop else 5)
            before = answer["events"]
            if until is not None and until < running.commit:
                raise refusal(
                    f"the book is already at commit {running.commit}",
                    "Replay into a new book, or ask it with --known-at",
                    "--until",
                    code="already_replayed",
                )
            reached.set()
            if stop:
                running.follow(f"{prefix}.*")
            checked = monotonic()
            while True:
                running.catch_up(until, stop.is_set if stop else lambda: False)
                if stop and running.commit != answer["commit"]:
                    log.info("replayed", extra={"fields": {"commit": running.commit}})
                answer.update({"commit": running.commit, "head": running.head, "events": before + running.events})
                if stop and running.commit == until:
                    stop.set()
                # A follower starts afresh now and then, to see partitions that were added.
                if not stop or stop.is_set() or monotonic() - checked > _RESTART_SECONDS:
                    break
            if stop or running.commit == until:
                return
            if until is not None:
                answer["warnings"].append(f"The topics end at commit {running.commit}, before commit {until}.")
            elif running.inbox.waiting:
                answer["warnings"].append(
                    warning(
                        "commit_not_sealed",
                        f"Commit {running.commit + 1} has no seal on the topics yet, and was left out.",
                    )
                )
            elif not running.commit:
                answer["warnings"].append("The topics hold no commit yet.")
            running.follow(None)

    if stop:
        _through_outages(work, stop)
    else:
        work(Event())
    return answer
