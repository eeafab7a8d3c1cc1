"""What the day's files have shown of one product. Findings are derived by holding this against the series."""

from dataclasses import replace
from datetime import date
from itertools import compress

from domain.aggregate import Aggregate
from domain.events.base import Event
from domain.events.witness import ComparisonRetracted, FileCompared, ProductCompared


class Witness(Aggregate):
    """`recorded` holds the comparisons that were not retracted, and `versions` their places in the stream."""

    recorded: tuple[FileCompared, ...] = ()
    versions: tuple[int, ...] = ()
    lists: tuple[tuple[int, ProductCompared], ...] = ()  # each with its place in the stream

    @staticmethod
    def stream_of(product: str) -> str:
        return f"witness:{product}"

    def evolve(self, event: Event) -> None:
        if isinstance(event, FileCompared):
            self.recorded = (*self.recorded, event)
            self.versions = (*self.versions, self.version)
        elif isinstance(event, ProductCompared):
            self.lists += ((self.version, event),)
        elif isinstance(event, ComparisonRetracted):
            self.lists = tuple(pair for pair in self.lists if pair[0] not in event.versions)
            kept = [version not in event.versions for version in self.versions]
            self.recorded, self.versions = tuple(compress(self.recorded, kept)), tuple(compress(self.versions, kept))

    def comparisons(self, latest: FileCompared | None = None) -> list[FileCompared]:
        """By day, with `latest` as if it were recorded. Of two files for one day, the later has the last word."""
        kept: list[FileCompared] = []
        for new in [*self.recorded, *filter(None, [latest])]:
            kept = [_overruled(old, new) if old.effective == new.effective else old for old in kept] + [new]
        return sorted(
            (comparison for comparison in kept if comparison.shown), key=lambda comparison: comparison.effective
        )

    def latest_list(self, until: date = date.max) -> ProductCompared | None:
        """What Eurex's list of products last showed, up to that day."""
        shown = (comparison for _, comparison in reversed(self.lists) if comparison.effective <= until)
        return max(shown, key=lambda comparison: comparison.effective, default=None)

    def last_of(self, day: date) -> FileCompared | None:
        return next((comparison for comparison in reversed(self.recorded) if comparison.effective == day), None)

    def set_aside(self) -> list[FileCompared]:
        """The files that were left out, unless one of their day or a later day has been taken since."""
        waiting: list[FileCompared] = []
        for new in self.recorded:
            waiting = [*waiting, new] if new.set_aside else [old for old in waiting if old.effective > new.effective]
        return waiting


def _overruled(old: FileCompared, new: FileCompared) -> FileCompared:
    """A file that is not whole overrules only the series for which it gives other terms."""
    named = {sample.series: sample for sample in new.shown}
    return replace(
        old, shown=tuple(sample for sample in old.shown if not new.whole and named.get(sample.series, sample) == sample)
    )
