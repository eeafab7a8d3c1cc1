"""Runs a feed in a second process. Unpacking messages takes nearly as long as storing them, and Python has one lock."""

import multiprocessing
import signal
from collections.abc import Callable, Collection, Mapping
from contextlib import closing, suppress
from multiprocessing.connection import Connection
from typing import Any

from adapters.kafka.topics import Feed, Message, Partition
from infra.errors import Unavailable

_ANSWER_BYTES = 2_000_000
_Found = dict[Partition, list[Message]]


def _serve(open_feed: Callable[[], Feed], pipe: Connection, parents_end: Connection) -> None:
    """Ends when the parent does, however that happens: the pipe closes."""
    parents_end.close()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(EOFError, OSError):
        try:
            with closing(open_feed()) as feed:
                pipe.send((feed.prefix, feed.identity, feed.partitions))
                feed.seek(pipe.recv())
                while True:
                    pipe.send(_several_polls(feed, pipe.recv()))
        except Exception as error:
            pipe.send(error)


def _several_polls(feed: Feed, wanted: Collection[Partition]) -> _Found:
    """One poll may bring a single partition's few messages, and this process would then sit idle."""
    found: _Found = {}
    size = 0
    while size < _ANSWER_BYTES and (more := feed.poll(wanted, wait=not found)):
        for partition, messages in more.items():
            found.setdefault(partition, []).extend(messages)
            size += sum([len(fields[4]) if fields else 100 for _, _, _, fields in messages])
    return found


class ReadAhead:
    """While the caller works on one answer, the second process fetches the next.

    Create it before opening a database, so that the second process inherits no connection.
    """

    def __init__(self, open_feed: Callable[[], Feed]) -> None:
        context = multiprocessing.get_context("fork")
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(open_feed, theirs, self._pipe), daemon=True)
        self._process.start()
        theirs.close()
        self._has_asked = False
        try:
            self.prefix, self.identity, self.partitions = self._answer()
        except BaseException:
            self.close()
            raise

    def _ask(self, argument: object) -> None:
        with suppress(OSError):  # The answer says why it has gone.
            self._pipe.send(argument)

    def _answer(self) -> Any:
        try:
            answer = self._pipe.recv()
        except (EOFError, OSError):
            raise Unavailable("The process that reads from Kafka has stopped. Nothing was lost.") from None
        if isinstance(answer, Exception):
            raise answer
        return answer

    def seek(self, offsets: Mapping[Partition, int]) -> None:
        """Once, before the first poll."""
        self._ask(offsets)

    def poll(self, wanted: Collection[Partition], wait: bool = True) -> _Found:
        if self._has_asked and not wait and not self._pipe.poll():
            return {}
        found: _Found = self._answer() if self._has_asked else {}
        if wait and not found:  # That was the answer to an older question.
            self._ask(wanted)
            found = self._answer()
        self._has_asked = bool(found) or not wait
        if self._has_asked:
            self._ask(wanted)
        return found

    def close(self) -> None:
        self._process.kill()
        self._process.join()
        self._process.close()
        self._pipe.close()
