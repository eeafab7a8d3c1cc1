"""Tells what a dropped file is by its content, and shows what was read from one, also when it is refused."""

import csv
import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from typing import Any, NamedTuple

from adapters.desk.adjusting import read_pages
from adapters.desk.columns import values
from adapters.desk.queries import Queries
from adapters.files import MAX_DOCUMENT_BYTES, File, printable, text_of
from adapters.notices.reader import choices_for, partly_read
from adapters.results.reader import read_result
from adapters.tables.conventions import Conventions
from adapters.tables.layouts import OUTPUT_ONLY, header_name
from adapters.tables.opening import sheets_of
from adapters.tables.packed import unpacked
from adapters.text.pages import MAX_RESULT_CHARACTERS, page_text
from domain.action import CorporateAction
from domain.calendar import DAY
from domain.errors import Problem, Refused
from domain.reconciling.published import Factor, Figure
from domain.reconciling.recording import codes_in
from domain.remedies import Step

_WHOLE = 200  # lines of a refused file that are shown without leaving any out


class Line(NamedTuple):
    number: int
    text: str
    problems: list[Problem]


def _first_row(file: File) -> list[str]:
    """Of something that looks like a table, whatever its header says."""
    with suppress(Refused, csv.Error):
        file = unpacked(file)
        if file.data.startswith((b"PK", b"\xd0\xcf")):
            from adapters.tables.excel import first_row

            return first_row(file)
        lines = [
            line
            for line in text_of(File(file.name, b"\n".join(file.data.split(b"\n", 6)[:6])), None, []).split("\n")
            if line.strip()
        ]
        for separator in ",;\t|":
            rows = list(csv.reader(lines, delimiter=separator))
            if (
                len(rows) > 1
                and len({len(row) for row in rows}) == 1
                and len(rows[0]) > 2
                and max(map(len, rows[0])) < 40
            ):
                return rows[0]
    return []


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
            found += _first_row(file)
    return list(dict.fromkeys(printable(each.strip()[:100]) for each in found if header_name(each)))[:60]


def _table_fields(file: File) -> set[str] | None:
    with suppress(Refused):
        sheet = sheets_of(file, Conventions(), [], ours=())[0]
        return sheet.layout.fields_in(sheet.header, by_synonyms=True)
    return set() if _first_row(file) or file.data.startswith((b"PK", b"\x1f\x8b", b"P;")) else None


def _named_on(queries: Queries, text: str, day: date) -> list[CorporateAction]:
    """The pending and the recent actions whose products or company the page names."""
    records, words = queries.records, set(re.findall(r"\w+", text))
    recent = [
        each
        for each in records.actions_after(min(day, queries.day) - DAY * min(30, queries.day.toordinal() - 1))
        if each.status == "applied"
    ]
    for group in (records.actions(), recent):
        if found := [
            each
            for each in group
            if codes_in(records, each) & words or each.notice.company.casefold() in text.casefold()
        ]:
            return found
    return []


def step_for(queries: Queries, files: list[File], day: date) -> tuple[Step, dict[str, list[Any]]]:
    if (fields := _table_fields(files[0])) is not None:
        if fields & {"quantity", "long"} and not fields & {"open_interest", "settlement_price"}:
            return Step.APPLY, {"positions": files[:1]}
        return Step.IMPORT, {"files": files, "date": [str(day)]}
    with suppress(Refused):
        pages = read_pages(files, None, [])
        said = [each.says for each in read_result(pages, set()).claims]
        named = _named_on(queries, "\n".join(page.text for page in pages), day)
        is_result = any(isinstance(each, Figure) for each in said) or (
            len(said) > 1 and Factor in map(type, said) and bool(named)
        )
        # A page that has both is a notice first, until the book knows of its action.
        if is_result and (named or partly_read(files[0], []).missing):
            action = {"action": [named[0].key]} if len(named) == 1 else {}
            if named and named[0].applied:
                return Step.RECONCILE, {"files": files, **action}
            return Step.APPLY, {"result": files, **action}
    return Step.ANNOUNCE, {"file": files[:1]}


def what_the_notice_says(file: File, settings: Sequence[str]) -> dict[str, Any]:
    with suppress(Refused):
        draft = partly_read(file, settings)
        rows = values(draft.as_json())
        keys = [*draft.missing, *(row["key"] for row in rows), "new_share_isin", "products", "terms.r_factor"]
        return {"values": rows, "missing": draft.missing, "choices": {key: choices_for(key) for key in keys}}
    return {"values": [], "missing": [], "choices": {}}


def beside_their_lines(files: Sequence[File], problems: Sequence[Problem]) -> dict[str, list[Line]]:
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
                Line(n, printable(lines[n - 1].expandtabs(2)[:600]), [e for e in own if e.line == n]) for n in numbers
            ]
    return shown
