"""One thing that needs attention, and what would mend it."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Literal, NamedTuple, Self

from domain.identifiers import finding_id
from domain.remedies import ASKED, Advice, Remedy, Step
from domain.warnings import warning

Code = Literal[
    "stale_action",
    "overdue_action",
    "differs_from_published",
    "duplicate_series",
    "stale_life_cycle",
    "missed_adjustment",
    "contradicted_action",
    "notice_missing",
    "rows_set_aside",
    "product_differs",
    "positions_missing",
    "price_missing",
    "bookings_due",
    "work_lost",
    "cash_differs",
    "file_held",
    "warning_open",
    "action_waits",
    "result_missing",
    "series_missing",
]


class Mending(NamedTuple):
    """A remedy that is ready to run, or else what a person must supply or decide."""

    remedy: Remedy | None
    needs: str = ""


class Private(NamedTuple):
    """A finding's message, remedy and further facts for a reader who may see accounts."""

    message: str
    remedy: Remedy | None = None
    facts: Mapping[str, str | None] = {}


@dataclass(frozen=True)
class Finding:
    """One finding. Its id changes with `difference`. It matters from `day` on, and is watched through `stream`.

    `mend` tries the remedy on a copy of the book. That is slow, so it is called only when the remedy is shown.

    Everyone may read `cause` and `mend`. What names an account or a confidential file goes into `private`.
    """

    code: Code
    subject: str
    cause: str
    difference: object
    day: date
    stream: str
    products: frozenset[str]
    mend: Callable[[], Mending]
    series: frozenset[str] = frozenset()
    facts: Mapping[str, str | None] = field(default_factory=dict)  # for programs
    private: Private | None = None

    @cached_property
    def id(self) -> str:
        return finding_id(self.code, self.subject, self.difference)

    @cached_property
    def mending(self) -> Mending:
        return self.mend()

    @property
    def message(self) -> str:
        return Advice(f"{self.cause}.", " ", self.mending.needs) if self.mending.needs else Advice(f"{self.cause}.")


class Open(NamedTuple):
    """A finding without its remedy, which is enough for a warning."""

    code: Code
    subject: str
    cause: str
    day: date
    products: frozenset[str]
    series: frozenset[str]

    @classmethod
    def of(cls, found: Finding) -> Self:
        return cls(found.code, found.subject, found.cause, found.day, found.products, found.series)

    @property
    def is_of_the_ledger(self) -> bool:
        return self.code in ("positions_missing", "price_missing", "bookings_due", "work_lost", "cash_differs")

    @property
    def disputes_its_action(self) -> bool:
        return self.code in ("stale_action", "differs_from_published", "contradicted_action")

    def is_behind(self, products: Collection[str] | None, series: str | None = None) -> bool:
        """None stands for the whole book."""
        is_of_series = not (series and self.series) or series in self.series
        return is_of_series and (products is None or not self.products.isdisjoint(products))

    @property
    def warning(self) -> str:
        if self.code == "stale_action":
            redo = Step.APPLY.on(self.subject, correct=True, reason=ASKED)
            return warning("finding", f"{self.cause}. Redo it", redo, ", or see what that needs", Step.CHECK.on(), ".")
        return warning("finding", f"{self.cause}. See how to mend it", Step.CHECK.on(), ".")


def warnings_of(found: Iterable[Open]) -> list[str]:
    warnings = [finding.warning for finding in found]
    rest = warning("finding", f"There are {len(warnings) - 5} more findings. See them all", Step.CHECK.on(), ".")
    return [*warnings[:5], rest] if len(warnings) > 5 else warnings
