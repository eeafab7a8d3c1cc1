"""Chooses the step for dropped files, and shows what was read from one, also when it is refused."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from typing import Any, NamedTuple

from adapters.desk.columns import values
from adapters.desk.queries import Queries
from adapters.evening.sorting import Sorted, actions_named, first_row_of, is_litter, sort
from adapters.files import MAX_DOCUMENT_BYTES, File, printable, text_of
from adapters.notices.reader import choices_for, partly_read
from adapters.tables.conventions import Conventions
from adapters.tables.layouts import OUTPUT_ONLY, header_name
from adapters.tables.opening import sheets_of
from adapters.tables.packed import unpacked
from adapters.text.pages import MAX_RESULT_CHARACTERS, page_text
from domain.action import CorporateAction
from domain.errors import Problem, Refused
from domain.remedies import Step

_WHOLE = 200  # lines of a refused file that are shown without leaving any out


class NumberedLine(NamedTuple):
    number: int
    text: str
    problems: list[Problem]


def unknown_columns(files: Sequence[File]) -> list[str]:
    found: list[str] = []
    for file in files:
        try:
            for sheet in (each for each in sheets_of(file, Conventions(), [], ours=()) if not each.layout.from_eurex):
                known = (
                    each for each in map(str, sheet.header) if not sheet.layout.fields_in([each], by_synonyms=True)
                )
                found += [each for each in known if header_name(each) not in OUTPUT_ONLY]
        except Refused:
            found += first_row_of(file)
    return list(dict.fromkeys(printable(each.strip()[:100]) for each in found if header_name(each)))[:60]


def _actions_meant(queries: Queries, results: list[Sorted], day: date) -> list[CorporateAction]:
    named = {e.key: e for each in results for e in actions_named(queries.records, each.text, min(day, queries.day))}
    return [each for each in named.values() if not each.applied] or list(named.values())


def step_for(queries: Queries, files: list[File], day: date) -> tuple[Step, dict[str, list[Any]]] | None:
    """None if the files are for more than one step, and so for the evening."""
    found = sort(
        [each for each in files if not is_litter(each.name)] or files, Conventions(), queries.records.calendar()
    )
    found = [each for each in found if each.kind not in ("copy", "output")] or found
    files, kinds = [each.file for each in found], {each.kind for each in found}
    if kinds == {"positions"} and len(files) == 1:
        return Step.APPLY, {"positions": files}
    if kinds <= {"products", "reference", "series", "table", "fair values"}:
        named_day = max((each.day for each in found if each.day), default=day)
        return Step.IMPORT, {"files": files, "date": [str(named_day)]}
    if kinds <= {"result", "page"} and (chosen := _step_for_result(queries, found, day)):
        return chosen
    return (Step.ANNOUNCE, {"file": files}) if len(files) == 1 else None


def _step_for_result(queries: Queries, found: list[Sorted], day: date) -> tuple[Step, dict[str, list[Any]]] | None:
    """A page that has a notice and its result is a notice first, until the book knows of its action."""
    files, actions = [each.file for each in found], _actions_meant(queries, found, day)
    is_a_result = bool(actions) or all(each.kind == "result" for each in found)
    if not is_a_result or (len(files) > 1 and len(actions) != 1):
        return None
    action = {"action": [actions[0].key]} if len(actions) == 1 else {}
    if actions and actions[0].applied:
        return Step.RECONCILE, {"files": files, **action}
    return Step.APPLY, {"result": files, **action}


def what_the_notice_says(file: File, settings: Sequence[str]) -> dict[str, Any]:
    with suppress(Refused):
        draft = partly_read(file, settings)
        rows = values(draft.as_json())
        keys = [*draft.missing, *(row["key"] for row in rows), "new_share_isin", "products", "terms.r_factor"]
        return {"values": rows, "missing": draft.missing, "choices": {key: choices_for(key) for key in keys}}
    return {"values": [], "missing": [], "choices": {}}


def beside_their_lines(files: Sequence[File], problems: Sequence[Problem]) -> dict[str, list[NumberedLine]]:
    """The text of each refused file. A long one is cut down to what surrounds its problems."""
    shown = {}
    for file in (file for file in files if any(each.file == file.name for each in problems)):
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
            own = [each for each in problems if each.file == file.name and each.line and each.line <= len(lines)]
            near = {1, *(number for each in own for number in range((each.line or 0) - 1, (each.line or 0) + 2))}
            numbers = range(1, len(lines) + 1) if len(lines) <= _WHOLE else sorted(near & set(range(1, len(lines) + 1)))
            shown[file.name] = [
                NumberedLine(n, printable(lines[n - 1].expandtabs(2)[:600]), [e for e in own if e.line == n])
                for n in numbers
            ]
    return shown
