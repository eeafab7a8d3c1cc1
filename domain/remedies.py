"""What would mend a problem, as data. Each way in words it for its own users."""

from collections.abc import Mapping
from enum import StrEnum
from types import EllipsisType
from typing import NamedTuple, Self

ASKED = ...  # An argument that a person must supply.
Value = str | bool | tuple[str, ...] | EllipsisType


class Step(StrEnum):
    """What a user can do with a book."""

    ACCEPT = "accept"
    ACTIONS = "actions"
    ANNOUNCE = "announce"
    APPLY = "apply"
    APPROVE = "approve"
    CALENDAR = "calendar"
    CANCEL = "cancel"
    CHECK = "check"
    COMMITS = "commits"
    DELIST = "delist"
    END_OF_DAY = "end_of_day"
    IMPORT = "import"
    INTRODUCE = "introduce"
    POLICY = "policy"
    PREVIEW = "preview"
    PRODUCTS = "products"
    PROPOSALS = "proposals"
    REBUILD = "rebuild"
    RECONCILE = "reconcile"
    REJECT = "reject"
    RETRACT = "retract"
    REVOKE = "revoke"
    SERIES = "series"
    VERIFY = "verify"
    WITHDRAW = "withdraw"

    def on(self, *subjects: str, **arguments: Value) -> "Remedy":
        return Remedy(self, subjects, arguments)


class Remedy(NamedTuple):
    """A step and its arguments. Without a step, they are for whatever the user has just tried."""

    step: Step | None
    subjects: tuple[str, ...]
    arguments: Mapping[str, Value]

    def adding(self, **arguments: Value) -> "Remedy":
        return self._replace(arguments={**self.arguments, **arguments})


def giving(**arguments: Value) -> Remedy:
    return Remedy(None, (), arguments)


class Advice(str):
    """Words that stand alone, with remedies between them.

    `Advice("If it is right, confirm it", giving(force=True))` is the string of its words. A way in puts "with" and
    its own name for the remedy where that stands.
    """

    parts: tuple[str | Remedy, ...]

    def __new__(cls, *parts: str | Remedy) -> Self:
        advice = super().__new__(cls, "".join(part for part in parts if isinstance(part, str)))
        advice.parts = tuple(each for part in parts for each in parts_of(part))
        return advice


def parts_of(words: str | Remedy) -> tuple[str | Remedy, ...]:
    return words.parts if isinstance(words, Advice) else (words,)
