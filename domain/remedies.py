"""Remedies as data. The command line shows one as a command, the API as fields and the console as a button."""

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
    EVENING = "evening"
    FILES = "files"
    IMPORT = "import"
    INTRODUCE = "introduce"
    POLICY = "policy"
    POST = "post"
    PREVIEW = "preview"
    PRODUCTS = "products"
    PROPOSALS = "proposals"
    REBUILD = "rebuild"
    RECONCILE = "reconcile"
    RECOVER = "recover"
    REJECT = "reject"
    RETRACT = "retract"
    REVOKE = "revoke"
    SERIES = "series"
    VERIFY = "verify"
    WITHDRAW = "withdraw"

    def on(self, *subjects: str, **arguments: Value) -> "Remedy":
        return Remedy(self, subjects, arguments)


class Remedy(NamedTuple):
    """A step and its arguments. Without a step, the arguments are to be added to the command that was refused."""

    step: Step | None
    subjects: tuple[str, ...]
    arguments: Mapping[str, Value]

    def adding(self, **arguments: Value) -> "Remedy":
        return self._replace(arguments={**self.arguments, **arguments})


def giving(**arguments: Value) -> Remedy:
    return Remedy(None, (), arguments)


class Advice(str):
    """A sentence with remedies placed in it.

    As a string, `Advice("If it is right, confirm it", giving(force=True))` is just its words. The command line adds
    "with" and the flag for `force` where the remedy stands.
    """

    parts: tuple[str | Remedy, ...]

    def __new__(cls, *parts: str | Remedy) -> Self:
        advice = super().__new__(cls, "".join(part for part in parts if isinstance(part, str)))
        advice.parts = tuple(piece for part in parts for piece in parts_of(part))
        return advice


def parts_of(words: str | Remedy) -> tuple[str | Remedy, ...]:
    return words.parts if isinstance(words, Advice) else (words,)
