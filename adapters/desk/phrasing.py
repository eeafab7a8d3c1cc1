"""A remedy in the words of each way in: as a command, or as a route and its fields."""

import json
import shlex
from collections.abc import Callable, Mapping
from typing import Any

from domain.errors import Problem
from domain.remedies import ASKED, Remedy, Step, Value, parts_of

_PLACEHOLDERS = {
    "close": "PRICE",
    "other_close": "PRICE",
    "reason": "TEXT",
    "date": "DAY",
    "as_of": "DAY",
    "ex_date": "DAY",
    "correct": "ACTION",
    "after": "ACTION",
    "factor": "CODE=R",
    "skip": "CODE",
    "fair_values": "FILE",
    "keep_ours": "LINE",
    "column": "THEIRS=OURS",
    "code": "THEIRS=OURS",
    "last": "ID",
    "set": "KEY=VALUE",
    "db": "BOOK",
    "result": "FILE",
    "out": "OUTBOX",
    "key": "TEXT",
    "decimal": "point or --decimal comma",
    "date_order": "dmy or --date-order mdy",
}
ROUTES = {
    Step.ACCEPT: "POST /v1/findings/{finding}/accept",
    Step.ANNOUNCE: "POST /v1/actions",
    **{
        step: f"POST /v1/actions/{{action}}/{step}"
        for step in (Step.APPLY, Step.CANCEL, Step.PREVIEW, Step.RECONCILE, Step.REVOKE)
    },
    **{step: f"POST /v1/proposals/{{proposal}}/{step}" for step in (Step.APPROVE, Step.REJECT)},
    **{
        step: f"GET /v1/{step}"
        for step in (Step.ACTIONS, Step.CHECK, Step.COMMITS, Step.FILES, Step.PRODUCTS, Step.PROPOSALS, Step.SERIES)
    },
}


def worded(text: str, word: Callable[[Remedy], str]) -> str:
    return "".join(part if isinstance(part, str) else f" with {word(part)}" for part in parts_of(text))


def in_words_of(answer: Mapping[str, Any], word: Callable[[Remedy], str]) -> dict[str, Any]:
    """The answer, with every remedy in its warnings, steps and findings put into words."""
    said = dict(answer)
    if "warnings" in answer:
        said["warnings"] = [worded(warning, word) for warning in answer["warnings"]]
    if "findings" in answer:
        for name in answer.keys() & {"steps", "findings"}:
            said[name] = [{**row, "message": worded(row["message"], word)} for row in answer[name]]
    if "files" in answer:
        said["files"] = [{**row, "cause": row["cause"] and worded(row["cause"], word)} for row in answer["files"]]
    for name in answer.keys() & {"not_booked", "not_listed"}:
        said[name] = [{**row, "remedy": worded(row["remedy"], word)} for row in answer[name]]
    return said


def placed(problem: Problem, field: str | None, word: Callable[[Remedy], str]) -> str:
    return str(Problem(problem.cause, worded(problem.remedy, word), field, problem.file, problem.line))


def _flag(name: str, value: Value) -> list[str]:
    flag = f"--{name.replace('_', '-')}"
    if value is ASKED:
        return [flag, *_PLACEHOLDERS.get(name, "NAME").split()]
    if isinstance(value, bool):
        return [flag] if value else []
    return [word for given in (value if isinstance(value, tuple) else (str(value),)) for word in (flag, given)]


def _quoted(word: str) -> str:
    is_plain = all(character.isalnum() or character in " .,:=/()-_" for character in word)
    return f'"{word}"' if is_plain and shlex.quote(word) != word else shlex.quote(word)


def command_words(remedy: Remedy) -> list[str]:
    """Without the program's name."""
    words = [remedy.step.replace("_", "-")] if remedy.step else []
    return [*words, *remedy.subjects, *(word for argument in remedy.arguments.items() for word in _flag(*argument))]


def command_line(words: list[str]) -> str:
    return " ".join(map(_quoted, words))


def as_command(remedy: Remedy) -> str:
    line = command_line(command_words(remedy))
    return f"`exdate {line}`" if remedy.step else line


def route_of(step: Step) -> str:
    return ROUTES.get(step, f"POST /v1/{step.replace('_', '-')}")


def as_request(remedy: Remedy) -> str:
    from adapters.desk.requests import fields_of

    fields = fields_of(remedy)
    route = route_of(remedy.step) if remedy.step else ""
    fields.pop("out", None)  # Only the command line writes files.
    for name in list(fields):
        if f"{{{name}}}" in route:
            route = route.replace(f"{{{name}}}", fields.pop(name))
    named = " and ".join(
        f"`{name}`" if value is ASKED else f"`{name}`: {json.dumps(value)}" for name, value in fields.items()
    )
    return f"{route} and {named}" if route and named else route or named
