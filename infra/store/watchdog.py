"""Cuts a connection whose server does not answer.

A frozen backend still answers TCP's keepalives through its host, and cannot run its own timeouts.
"""

import os
import socket
from contextlib import suppress
from threading import Event, Lock, Thread
from time import monotonic

_HURRIED_SECONDS = 5
_is_hurried = Event()


def hurry() -> None:
    """The process has been told to stop, so no answer is waited for long."""
    _is_hurried.set()


class Watchdog:
    """Watches one socket. `with watchdog:` goes around whatever waits for the server."""

    def __init__(self, descriptor: int, seconds: int) -> None:
        self.seconds = seconds
        self.cut_after: int | None = None  # seconds
        self._socket = socket.socket(fileno=os.dup(descriptor))
        self._waits_since: float | None = None
        self._is_closed = Event()
        self._closing = Lock()
        Thread(target=self._watch, daemon=True).start()

    def __enter__(self) -> None:
        self._waits_since = monotonic()

    def __exit__(self, *failure: object) -> None:
        self._waits_since = None

    def _watch(self) -> None:
        suspect = None
        turns = 0
        # Turns are counted, not the clock read: if it was this process that stood still, the server is not to blame.
        while not self._is_closed.wait(1):
            since = self._waits_since
            suspect, turns = since, turns + 1 if since and since == suspect else 0
            if turns >= (min(self.seconds, _HURRIED_SECONDS) if _is_hurried.is_set() else self.seconds):
                self.cut_after = turns
                with self._closing, suppress(OSError):
                    self._socket.shutdown(socket.SHUT_RDWR)

    def close(self) -> None:
        self._is_closed.set()
        with self._closing:
            self._socket.close()
