"""One thing that needs attention, and what would mend it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from hashlib import sha256
from typing import Literal, NamedTuple

from domain.remedies import Advice, Remedy, Step

Code = Literal["stale_action", "overdue_action", "differs_from_published", "duplicate_series", "stale_life_cycle"]


class Mending(NamedTuple):
    """A remedy that is ready to run, or else what a person must supply or decide."""

    remedy: Remedy | None
    needs: str = ""


@dataclass(frozen=True)
class Finding:
    """`facts` is what differs, and `day` when that begins to matter. `stream` is where to look for it again.

    `mend` tries the remedy out, which takes as long as running it, so it is asked for only when it is shown.
    """

    code: Code
    subject: str
    cause: str
    facts: object
    day: date
    stream: str
    products: frozenset[str]
    mend: Callable[[], Mending]
    series: frozenset[str] = frozenset()

    @cached_property
    def id(self) -> str:
        return "F-" + sha256(f"{self.code} {self.subject} {self.facts}".encode()).hexdigest()[:10]

    @cached_property
    def mending(self) -> Mending:
        return self.mend()

    @property
    def message(self) -> str:
        return f"{self.cause}. {self.mending.needs}".strip()


def warnings_of(found: Sequence[str]) -> list[str]:
    """From their causes. Trying out their remedies is left to a check."""
    causes = [*found[:5], *[f"There are {len(found) - 5} more findings"] * (len(found) > 5)]
    return [Advice(f"{cause}. See how to mend it", Step.CHECK.on(), ".") for cause in causes]
