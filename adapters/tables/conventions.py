"""Decides one decimal mark and one date order for a whole table, or refuses to."""

from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeVar

from adapters.text.spelling import DateOrder, DecimalMark
from domain.errors import Refused, quoted, refusal
from domain.events.files import TableExplained
from domain.remedies import ASKED, Advice, giving

K = TypeVar("K")


class Conventions(NamedTuple):
    """What the user says about their files, where the files do not show it."""

    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    encoding: str | None = None
    columns: tuple[tuple[str, str], ...] = ()  # a header's name, and the field that it stands for, if any
    codes: tuple[tuple[str, str], ...] = ()  # the desk's code for a product, and ours, if it is ours
    answers: Mapping[str, TableExplained] = {}  # what the book remembers, by the hash of a header


class Sample(NamedTuple):
    field: str
    text: str


def settle(
    readings: Mapping[Sample, Mapping[K, object]], fallback: K | None, flags: str, line_of: Callable[[Sample], int]
) -> K | None:
    """The one convention under which every cell can be read, or None if it makes no difference.

    `flags` is the argument by which a user can say it.
    """
    shown: dict[K, Sample] = {}
    unclear = None
    for sample, read in readings.items():
        if len(read) == 1:
            shown.setdefault(next(iter(read)), sample)
        elif unclear is None and len(set(read.values())) > 1:
            unclear = sample

    def refused(sample: Sample, cause: str, remedy: str) -> Refused:
        return refusal(
            f"{quoted(sample.text)} {cause}", remedy, sample.field, None, line_of(sample), code="unclear_convention"
        )

    if len(shown) > 1:
        first, second = sorted(shown.values(), key=line_of)
        cause = f"is written in another convention than {quoted(first.text)} in line {line_of(first)}"
        raise refused(second, cause, "Write the whole file in one")
    if shown or unclear is None or fallback:
        return next(iter(shown), fallback)
    choices = " or ".join(str(value) for value in readings[unclear].values())
    raise refused(
        unclear,
        f"could be {choices}, and nothing else in the file settles it",
        Advice("Say which", giving(**{flags: ASKED})),
    )
