"""The aggregates that remember files: each day's log of them, and a person's answers about tables."""

from collections.abc import Iterable
from datetime import date
from functools import cached_property
from typing import NamedTuple

from domain.aggregate import Aggregate
from domain.events.base import Event
from domain.events.files import FileEvent, TableExplained, WarningLeft
from domain.registers import Register


class FileLog(Aggregate):
    """One day's events about files. They are read through an index, since a day has a public and a private stream."""

    @staticmethod
    def stream_of(day: date, is_public: bool) -> str:
        return f"files:{day}" if is_public else f"private_files:{day}"

    def evolve(self, event: Event) -> None:
        assert isinstance(event, FileEvent | WarningLeft)


class Logged(NamedTuple):
    """An event of a file log, with the commit that recorded it.

    One that `is_old` was never stored: it is what a commit of a release before 1.4.0 says about its files.
    """

    commit: int
    event: FileEvent | WarningLeft
    is_public: bool
    is_old: bool = False


class TableAnswers(Register):
    """What people have said about tables, by the hash of their header."""

    stream = "tables:answers"

    @cached_property
    def by_header(self) -> dict[str, TableExplained]:
        return {}

    def evolve(self, event: Event) -> None:
        assert isinstance(event, TableExplained)
        self.by_header[event.header] = event

    def remember(self, answers: Iterable[TableExplained]) -> None:
        for answer in answers:
            if self.by_header.get(answer.header) != answer:
                self.record(answer)
