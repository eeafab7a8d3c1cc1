"""Tells what each file is by its content. The evening and the console both sort with this."""

import csv
import io
import re
import zipfile
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from hashlib import sha256
from typing import Literal

from adapters.desk.notices import codes_on
from adapters.files import MAX_DOCUMENT_BYTES, File, check_size, text_of
from adapters.notices.document import is_document
from adapters.notices.reader import partly_read
from adapters.results.reader import pages_of, read_result
from adapters.tables.conventions import Conventions
from adapters.tables.grid import fields_in
from adapters.tables.layouts import (
    HOLIDAYS,
    PRODUCT_INFOS,
    REFERENCE_DATA,
    has_fair_values,
    is_of_bookings,
)
from adapters.tables.opening import sheets_of
from adapters.tables.packed import is_packed, unpacked
from adapters.tables.replies import is_fetched, looks_like_a_reply
from adapters.tables.sheets import Reply, Sheet
from domain.action import CorporateAction
from domain.calendar import DAY, Calendar
from domain.controls.kept_file import base_name
from domain.errors import Problem, Refused, refusal
from domain.lookup.books import Books
from domain.reconciling.published import Close, Factor, Figure, LeftAlone
from domain.reconciling.recording import codes_in

MAX_FILES = 1000
RECENT = 30 * DAY  # A result is not looked for among actions that were applied longer ago.
# "reference" is Eurex's list of products, or holidays, without any series.
# A "page" has a notice and its result. A "table" looks like one, but its header or its content could not be read.
Role = Literal[
    "products", "reference", "series", "positions", "fair values", "table", "notice", "result", "page", "copy",
    "output", "unknown",
]  # fmt: skip
_OWN_FILE = re.compile(
    r"report\.html|bookings\.csv|CA-\d+\.zip|log\.jsonl|verify\.py|(?:action|notice-\d+|result-\d+)\.txt"
)
_LITTER = re.compile(r"(?is)(?:\.|~\$).*|thumbs\.db|desktop\.ini|.*\.(?:part|tmp|crdownload)")


@dataclass
class Sorted:
    """`day` is the one that a series file is known to be for. `problems` say why a file could not be read."""

    file: File
    sha256: str
    kind: Role = "unknown"
    day: date | None = None
    is_whole: bool = False
    has_prices: bool = False
    has_marks: bool = False
    has_accounts: bool = False
    has_reference: bool = False
    is_reference_data: bool = False
    pages: list[Reply] = field(default_factory=list)
    text: str = ""
    problems: list[Problem] = field(default_factory=list)
    copy_of: str | None = None

    @property
    def may_name_accounts(self) -> bool:
        """In its cells or by its own name. What could not be read may be anything."""
        return self.has_accounts or self.kind in ("positions", "table", "unknown", "copy", "output")


def is_litter(name: str) -> bool:
    return bool(_LITTER.fullmatch(base_name(name)))


def check_count(count: int) -> None:
    if count > MAX_FILES:
        cause = f"there are more than the limit of {MAX_FILES:,} files"
        raise refusal(cause, "Give a folder that holds only this evening's", code="past_limit")


def _in_natural_order(file: File) -> list[object]:
    """Part 2 comes before part 10, and a file before its copy."""
    stem = file.name.rpartition(".")[0] or file.name
    return [int(each) if at % 2 else each for at, each in enumerate(re.split(r"([0-9]{1,18})", stem))]


def sort(files: Iterable[File], conventions: Conventions, calendar: Calendar = Calendar()) -> list[Sorted]:
    """Gives each file its role. Of files with one content, the one that is not packed counts."""
    found, originals = list[Sorted](), dict[bytes, File]()
    for file in sorted(files, key=lambda each: (is_packed(each), _in_natural_order(each))):
        entry, content = Sorted(file, sha256(file.data).hexdigest()), file
        with suppress(Refused):  # Reading it names the cause.
            content = unpacked(file)
        digest = bytes.fromhex(entry.sha256) if content is file else sha256(content.data).digest()
        if digest in originals:
            entry.kind, entry.copy_of = "copy", originals[digest].name
        elif is_own_output(content):
            entry.kind = "output"
        else:
            _give_role(entry, content, conventions, calendar)
        originals.setdefault(digest, file)
        found.append(entry)
    return sorted(found, key=lambda each: _in_natural_order(each.file))


def _give_role(found: Sorted, content: File, conventions: Conventions, calendar: Calendar) -> None:
    file = found.file
    try:
        _as_table(found, sheets_of(content, conventions, [], ours=()), calendar)
        return
    except Refused as refused:
        as_table = list(refused.problems)
    is_reply = is_fetched(content) or looks_like_a_reply(content.data[:200].decode(errors="ignore"))
    if is_reply or as_table[0].code == "bad_settlement_file":
        found.kind, found.problems = "series", as_table
        return
    try:
        if not file.data.startswith((b"PK", b"\x1f\x8b", b"\xd0\xcf")):
            _as_document(found, conventions.encoding)
    except Refused as refused:
        found.problems = list(refused.problems)
    if found.kind == "unknown" and (first_row_of(file) or not (found.text or found.problems)):
        found.kind, found.problems = "table", as_table


def _as_table(found: Sorted, sheets: list[Sheet], calendar: Calendar) -> None:
    roles = set[Role]()
    found.pages = [each.reply for each in sheets if each.reply]
    found.day = max(filter(None, (each.day_in(calendar) for each in sheets)), default=None)
    found.is_whole = any(each.is_whole for each in sheets)
    found.has_reference = any(each.layout in (PRODUCT_INFOS, HOLIDAYS) for each in sheets)
    found.is_reference_data = all(each.layout in (PRODUCT_INFOS, HOLIDAYS, REFERENCE_DATA) for each in sheets)
    for sheet in (each for each in sheets if each.layout.holds == "series"):
        fields = fields_in(sheet)
        found.has_prices |= "settlement_price" in fields
        found.has_marks |= bool(fields & {"settlement_price", "open_interest"})
        found.has_accounts |= "account" in fields
        if is_of_bookings(sheet.header):
            roles.add("output")
        elif fields & {"quantity", "long", "short"}:
            roles.add("positions")
            found.has_marks &= not has_fair_values(sheet.header)
        else:
            roles.add("fair values" if has_fair_values(sheet.header) else "series")
    if len(roles) > 1:
        cause = f"the workbook has sheets of {' and of '.join(sorted(roles))}"
        problem = Problem(cause, "Save each as a file of its own", code="mixed_workbook")
        found.kind, found.problems = "table", [problem]
    else:
        found.kind = next(iter(roles), "reference" if found.is_reference_data else "products")


def is_own_output(file: File) -> bool:
    """An evening's report, an action's evidence, or the console's download of both."""
    if file.data.startswith(b"PK"):
        with suppress(zipfile.BadZipFile, OSError, ValueError), zipfile.ZipFile(io.BytesIO(file.data)) as archive:
            names = archive.namelist()
            return "report.html" in names and all(_OWN_FILE.fullmatch(name) for name in names)
    start = file.data[:600]
    return start.startswith(b"<!doctype html>") and b"<title>The evening of " in start


def _as_document(found: Sorted, encoding: str | None) -> None:
    file = found.file
    check_size(file.name, len(file.data), MAX_DOCUMENT_BYTES)
    pages = pages_of([file], encoding, [])
    found.text = pages[0].text
    if is_document(file.name, found.text):
        found.kind = "notice"
        return
    said = {type(each.says) for each in read_result(pages, set()).claims}
    has_result = any(issubclass(each, Figure) for each in said) or (Factor in said and bool(said & {Close, LeftAlone}))
    with suppress(Refused):
        draft = partly_read(File(file.name, found.text.encode(errors="replace")), [])
        kind, lacks_terms = draft.document["terms"].get("kind"), any(key.startswith("terms.") for key in draft.missing)
        # A result's own R reads like a stated factor.
        if has_result and not lacks_terms and (kind != "stated_factor" or not draft.missing):
            found.kind = "page"
        elif kind or draft.document.keys() & {"isin", "ex_date"} or draft.warnings:
            found.kind = "notice"
    if has_result and found.kind != "page":
        found.kind = "result"


def actions_named(books: Books, text: str, day: date) -> list[CorporateAction]:
    """The pending and recent actions whose products a page names, or failing any such, whose company."""
    recent = [each for each in books.actions_after(max(day, date.min + RECENT) - RECENT) if each.status == "applied"]
    actions, codes, words = [*books.actions(), *recent], codes_on(text), text.casefold()
    by_code = [each for each in actions if codes_in(books, each) & codes]
    return by_code or [each for each in actions if each.notice.company.casefold() in words]


def first_row_of(file: File) -> list[str]:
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
