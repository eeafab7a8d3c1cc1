"""Problems as sentences, and sentences with their remedies as data that an event can hold."""

import re
from collections.abc import Callable, Sequence

from domain.errors import Problem
from domain.events.files import StoredRemedy, Words
from domain.remedies import ASKED, Advice, Remedy, Step, Value, parts_of

_PROBLEMS_SHOWN = 2


def problems_in_words(problems: Sequence[Problem], lead: str = "", most: int = _PROBLEMS_SHOWN) -> Advice:
    """The first few, each with its place, its cause and its remedy."""
    parts: list[str] = [lead] if lead else []
    for problem in problems[:most]:
        place = ", ".join(filter(None, (problem.file, f"line {problem.line}" if problem.line else None, problem.field)))
        cause = f"{place}: {problem.cause}" if place else problem.cause[:1].upper() + problem.cause[1:]
        parts += [f" {cause}. " if parts else f"{cause}. ", problem.remedy, "."]
    if (more := len(problems) - most) > 0:
        parts.append(" There is 1 more problem." if more == 1 else f" There are {more} more problems.")
    return Advice(*parts)


def with_remedies(words: str, changed: Callable[[Remedy], Remedy]) -> Advice:
    return Advice(*(part if isinstance(part, str) else changed(part) for part in parts_of(words)))


def stored_remedy(remedy: Remedy) -> StoredRemedy:
    arguments = {name: None if value is ASKED else value for name, value in remedy.arguments.items()}
    return StoredRemedy.model_validate({"step": remedy.step, "subjects": remedy.subjects, "arguments": arguments})


def remedy_from(stored: StoredRemedy) -> Remedy:
    arguments: dict[str, Value] = {name: ASKED if value is None else value for name, value in stored.arguments.items()}
    return Remedy(Step(stored.step) if stored.step else None, stored.subjects, arguments)


def stored_words(words: str) -> Words:
    return tuple(part if isinstance(part, str) else stored_remedy(part) for part in parts_of(words))


def words_from(stored: Words) -> Advice:
    return Advice(*(part if isinstance(part, str) else remedy_from(part) for part in stored))


def without_folders(words: str) -> str:
    """The paths in a message change with where the command is given."""
    return re.sub(r"\S*/", "", words)
