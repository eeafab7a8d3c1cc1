"""Chooses the step for dropped files, and shows what was read from one, also when it is refused."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from typing import Any, NamedTuple

from adapters.desk import requests as r
from adapters.desk.columns import values
from adapters.desk.notices import codes_on
from adapters.desk.queries import Queries
from adapters.evening.sorting import Sorted, is_litter, sort
from adapters.files import MAX_DOCUMENT_BYTES, File, printable, text_of
from adapters.http.bodies import validated
from adapters.notices.reader import choices_for, partly_read
from adapters.tables.conventions import Conventions
from adapters.tables.layouts import FIELDS
from adapters.tables.packed import unpacked
from adapters.tables.unknown_columns import unknown_columns
from adapters.text.pages import MAX_RESULT_CHARACTERS, page_text
from domain.action import CorporateAction
from domain.errors import Problem, Refused
from domain.evening.results import actions_named
from domain.remedies import Step
from infra.stored_books import StoredBooks

_TABLES = ("products", "series", "positions", "statement", "fair values", "table")
_WHOLE = 200  # lines of a refused file that are shown without leaving any out


class NumberedLine(NamedTuple):
    number: int
    text: str
    problems: list[Problem]


def columns_to_name(books: StoredBooks, files: Sequence[File], fields: dict[str, list[Any]]) -> dict[str, Any]:
    """What the form needs that names all unknown columns of these files at once. Those that were named stay in it."""
    found: dict[str, list[str]] = {}
    with suppress(Refused):
        conventions = conventions_in(books, fields)
        for file in sort(files, conventions, books.calendar()):
            if file.kind in _TABLES and (file.named or not file.is_understood):
                may_be_positions = file.kind in ("positions", "statement", "table")
                found |= unknown_columns(file.file, conventions._replace(columns=()), may_be_positions)
    named = dict(pair.rpartition("=")[::2] for pair in fields.get("column", []))
    return {"unknown_columns": found, "named_columns": named, "our_columns": sorted(FIELDS)}


def conventions_in(books: StoredBooks, fields: dict[str, list[Any]]) -> Conventions:
    own = {name: given for name, given in fields.items() if name in r.WithTables.model_fields}
    return validated(r.WithTables, own).conventions(books)


def _actions_meant(queries: Queries, results: list[Sorted], day: date) -> list[CorporateAction]:
    books = queries.records
    named = {}
    for result in results:
        for action in actions_named(books, codes_on(result.text), result.text, min(day, queries.day)):
            named[action.key] = action
    return [action for action in named.values() if not action.applied] or list(named.values())


def step_for(
    queries: Queries, files: list[File], day: date, conventions: Conventions
) -> tuple[Step, dict[str, list[Any]]] | None:
    """None if the files are for more than one step, and so for the evening."""
    found = sort([file for file in files if not is_litter(file.name)] or files, conventions, queries.records.calendar())
    found = [sorted_file for sorted_file in found if sorted_file.kind not in ("copy", "output")] or found
    files = [sorted_file.file for sorted_file in found]
    kinds = {sorted_file.kind for sorted_file in found}
    if kinds == {"positions"} and len(files) == 1 and not queries.records.shows_accounts:
        return Step.APPLY, {"positions": files}  # Lines are confidential, but anyone may see the impact on their own.
    if kinds <= {"positions", "statement"}:
        return Step.POST, {"files": files, "date": [str(day)]}
    if kinds <= {"products", "reference", "series", "table", "fair values"}:
        named_day = max((sorted_file.day for sorted_file in found if sorted_file.day), default=day)
        return Step.IMPORT, {"files": files, "date": [str(named_day)]}
    if kinds <= {"result", "page"} and (chosen := _step_for_result(queries, found, day)):
        return chosen
    return (Step.ANNOUNCE, {"file": files}) if len(files) == 1 else None


def _step_for_result(queries: Queries, found: list[Sorted], day: date) -> tuple[Step, dict[str, list[Any]]] | None:
    """A page that has a notice and its result is a notice first, until the book knows of its action."""
    files = [sorted_file.file for sorted_file in found]
    actions = _actions_meant(queries, found, day)
    is_a_result = bool(actions) or all(sorted_file.kind == "result" for sorted_file in found)
    if not is_a_result or (len(files) > 1 and len(actions) != 1):
        return None
    action = {"action": [actions[0].key]} if len(actions) == 1 else {}
    if actions and actions[0].applied:
        return Step.RECONCILE, {"files": files, **action}
    return Step.APPLY, {"result": files, **action}


def what_the_notice_says(file: File, settings: Sequence[str]) -> dict[str, Any]:
    """`given` has the values that the user has typed, which stay in the form even if they are refused."""
    given = {key.strip(): value or "-" for key, _, value in (setting.partition("=") for setting in settings)}
    rows: list[Any] = []
    missing: list[str] = []
    for attempt in (settings, ()):
        with suppress(Refused):
            draft = partly_read(file, attempt)
            rows = list(values(draft.as_json()))
            missing = [key for key in draft.missing if key not in given]
            break
    others = [*(row["key"] for row in rows), "new_share_isin", "products", "terms.r_factor"] if rows or missing else []
    choices = {key: choices_for(key) for key in (*missing, *given, *others)}
    return {"values": rows, "missing": missing, "given": given, "choices": choices}


def beside_their_lines(files: Sequence[File], problems: Sequence[Problem]) -> dict[str, list[NumberedLine]]:
    """The text of each refused file. A long one is cut down to what surrounds its problems."""
    shown = {}
    for file in files:
        if any(problem.file == file.name for problem in problems):
            with suppress(Refused):
                plain = unpacked(file)
                is_page = len(plain.data) < MAX_DOCUMENT_BYTES and (
                    b"%PDF" in plain.data[:1024] or b"<" in plain.data[:200]
                )
                lines = (
                    (page_text(plain, None, MAX_RESULT_CHARACTERS, []) if is_page else text_of(plain, None, []))
                    .rstrip()
                    .split("\n")
                )
                own = [
                    problem
                    for problem in problems
                    if problem.file == file.name and problem.line and problem.line <= len(lines)
                ]
                near = {
                    1,
                    *(number for problem in own for number in range((problem.line or 0) - 1, (problem.line or 0) + 2)),
                }
                numbers = (
                    range(1, len(lines) + 1) if len(lines) <= _WHOLE else sorted(near & set(range(1, len(lines) + 1)))
                )
                shown[file.name] = [
                    NumberedLine(
                        n,
                        printable(lines[n - 1].expandtabs(2)[:600]),
                        [problem for problem in own if problem.line == n],
                    )
                    for n in numbers
                ]
    return shown
