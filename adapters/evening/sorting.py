"""Tells what each file is by its content. The evening and the console both sort with this."""

import io
import re
import zipfile
from codecs import BOM_UTF8
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from hashlib import sha256

from adapters.files import MAX_DOCUMENT_BYTES, File, check_size
from adapters.notices.document import is_document
from adapters.notices.form import ISIN
from adapters.notices.reader import partly_read
from adapters.results.reader import pages_of, read_result
from adapters.tables.conventions import Conventions
from adapters.tables.grid import Survey, survey
from adapters.tables.header import OF_POSITIONS
from adapters.tables.layouts import (
    HOLIDAYS,
    PRODUCT_INFOS,
    REFERENCE_DATA,
    has_fair_values,
    header_name,
    is_of_bookings,
    is_statement,
)
from adapters.tables.naming import LEFT_OUT, column_name
from adapters.tables.opening import sheets_of
from adapters.tables.packed import is_packed, unpacked
from adapters.tables.reader import answers_about
from adapters.tables.replies import is_fetched, looks_like_a_reply
from adapters.tables.sheets import Reply, Sheet
from adapters.tables.unknown_columns import first_rows_of, is_ours
from domain.calendar import Calendar
from domain.errors import Problem, Refused, quoted, refusal, some_of
from domain.evening.arrivals import Arrival, Kind
from domain.events.files import TableExplained
from domain.identifiers import base_name
from domain.reconciling.published import Close, Factor, Figure, LeftAlone
from domain.remedies import ASKED, Advice, Step

MAX_FILES = 1000
_OWN_FILE = re.compile(
    r"report\.html|bookings\.csv|CA-\d+\.zip|log\.jsonl|verify\.py|(?:action|notice-\d+|result-\d+)\.txt"
)
_LITTER = re.compile(r"(?is)(?:\.|~\$).*|thumbs\.db|desktop\.ini|.*\.(?:part|tmp|crdownload)")
_PICTURE_OR_SOUND = re.compile(r"(?i).*\.(?:jpe?g|png|gif|bmp|heic|ico|mp[34]|wav|lnk|exe|dll)")
_OF_THE_TRADE = re.compile(
    r"(?i:eurex|\boptions?\b|\bfutures?\b|\bpositions?\b|\bstrike|\bdividend|\bdelist|\bisin\b|\bkontrakt"
    rf"|\bquantity\b|\bqty\b|\bbestand\b|\bcash\b)|\b{ISIN}\b"
)


@dataclass(eq=False)
class Sorted(Arrival):
    """`text` is a document's. `columns` are those of a table, and `named` the names that the user means for it."""

    data: bytes = b""
    pages: list[Reply] = field(default_factory=list)
    text: str = ""
    copy_of: str | None = None
    columns: set[str] = field(default_factory=set)
    is_understood: bool = False
    named: tuple[tuple[str, str], ...] = ()
    answers: list[TableExplained] = field(default_factory=list)

    @property
    def file(self) -> File:
        return File(self.path, self.data)


def is_litter(name: str) -> bool:
    return bool(_LITTER.fullmatch(base_name(name)))


def check_count(count: int) -> None:
    if count > MAX_FILES:
        cause = f"there are more than the limit of {MAX_FILES:,} files"
        raise refusal(cause, "Give a folder that holds only this evening's", code="past_limit")


def _in_natural_order(file: File) -> list[object]:
    """Part 2 comes before part 10, and a file before its copy."""
    stem = file.name.rpartition(".")[0] or file.name
    return [int(part) if at % 2 else part for at, part in enumerate(re.split(r"([0-9]{1,18})", stem))]


def sort(files: Iterable[File], conventions: Conventions, calendar: Calendar = Calendar()) -> list[Sorted]:
    """Gives each file its kind. Of files with one content, the one that is not packed counts."""
    found: list[Sorted] = []
    originals: dict[bytes, File] = {}
    contents: dict[Sorted, File] = {}
    for file in sorted(files, key=lambda file: (is_packed(file), _in_natural_order(file))):
        entry = Sorted(file.name, sha256(file.data).hexdigest(), data=file.data)
        content = file
        with suppress(Refused):  # Reading it names the cause.
            content = unpacked(file)
        digest = bytes.fromhex(entry.sha256) if content is file else sha256(content.data).digest()
        if digest in originals and content.data.strip():
            entry.kind = "copy"
            entry.copy_of = originals[digest].name
        elif is_own_output(content):
            entry.kind = "output"
        else:
            entry = _with_its_kind(entry, content, conventions._replace(columns=()), calendar)
            contents[entry] = content
        originals.setdefault(digest, file)
        found.append(entry)
    for entry, columns in _columns_meant_for(list(contents), conventions).items():
        blank = Sorted(entry.path, entry.sha256, data=entry.data)
        named = _with_its_kind(blank, contents[entry], conventions._replace(columns=columns), calendar)
        named.named = columns
        found[found.index(entry)] = named
    return sorted(found, key=lambda sorted_file: _in_natural_order(sorted_file.file))


def _columns_meant_for(files: list[Sorted], conventions: Conventions) -> dict[Sorted, tuple[tuple[str, str], ...]]:
    """A name is meant for the tables that need one. A table that is understood without gets it only if none does."""
    meant: dict[Sorted, tuple[tuple[str, str], ...]] = defaultdict(tuple)
    for theirs, ours in conventions.columns:
        having = [file for file in files if theirs in file.columns]
        in_need = [file for file in having if not file.is_understood]
        unread = [file for file in files if file.kind in ("table", "unknown") and file not in having]
        for file in (in_need or having) + unread:
            meant[file] += ((theirs, ours),)
    return meant


def _with_its_kind(found: Sorted, content: File, conventions: Conventions, calendar: Calendar) -> Sorted:
    try:
        _as_table(found, sheets_of(content, conventions, [], ours=()), calendar)
        return found
    except Refused as refused:
        as_table = list(refused.problems)
    is_reply = is_fetched(content) or looks_like_a_reply(content.data[:200].decode(errors="ignore"))
    if is_reply or as_table[0].code == "bad_settlement_file":
        found.kind = "series"
        found.problems = as_table
        return found
    first_rows = first_rows_of(content)
    if not found.data.startswith((b"PK", b"\x1f\x8b", b"\xd0\xcf")):
        try:
            _as_document(found, conventions.encoding, looks_like_a_table=bool(first_rows))
        except Refused as refused:
            found.problems = list(refused.problems)
    if found.kind == "unknown" and (first_rows or not (found.text or found.problems)):
        found.kind = "table"
        found.columns = set(map(header_name, first_rows[0])) if first_rows else set()
        found.problems = [_with_first_rows(problem, first_rows) for problem in as_table]
    elif found.kind == "unknown":
        _as_unknown(found)
    return found


def _with_first_rows(problem: Problem, rows: list[list[str]]) -> Problem:
    if problem.code != "no_header" or len(rows) < 2:
        return problem
    pairs = zip(*rows[:2], strict=False)
    columns = some_of([f"{quoted(name)} ({quoted(value)})" for name, value in pairs if not is_ours(name)], 12)
    return replace(problem, cause=f"exdate does not know its columns: {columns}") if columns else problem


def _as_unknown(found: Sorted) -> None:
    """Only a file that shows no sign of our trade is taken to be nothing of ours."""
    if found.problems:
        found.is_foreign = bool(_PICTURE_OR_SOUND.fullmatch(found.name))
    elif _is_xml(found):
        remedy = "If it has positions or series, export them as CSV or Excel. If it is nothing of ours, accept this"
        found.problems = [Problem("this is XML, which exdate does not read", remedy, code="unknown_file")]
    elif _OF_THE_TRADE.search(found.text) or len(re.findall(r"\d+", found.text)) > 2 + len(found.text.split()) / 4:
        remedy = Advice(
            "If it is a notice, record it with the values that it lacks",
            Step.ANNOUNCE.on(found.path, set=ASKED),
            ". If it is a table, save it as CSV. If the book needs nothing from it, accept this",
        )
        found.problems = [Problem("exdate finds no table, action or result in it", remedy, code="unknown_file")]
    else:
        found.is_foreign = True
        found.problems = [
            Problem("this is no table, notice or result", "Take it out of the folder", code="unknown_file")
        ]


def _as_table(found: Sorted, sheets: list[Sheet], calendar: Calendar) -> None:
    found.pages = [sheet.reply for sheet in sheets if sheet.reply]
    found.day = max(filter(None, (sheet.day_in(calendar) for sheet in sheets)), default=None)
    found.is_whole = any(sheet.is_whole for sheet in sheets)
    found.has_reference = any(sheet.layout in (PRODUCT_INFOS, HOLIDAYS) for sheet in sheets)
    found.is_reference_data = all(sheet.layout in (PRODUCT_INFOS, HOLIDAYS, REFERENCE_DATA) for sheet in sheets)
    found.is_public = found.is_understood = True
    kinds: set[Kind] = set()
    for sheet in sheets:
        seen = survey(sheet)
        found.columns |= {column_name(*column) for column in enumerate(sheet.given_header)}
        found.columns |= set(map(header_name, [sheet.tab, *sheet.other_sheets]))
        found.answers += answers_about(sheet)
        is_understood = seen.is_understood or bool(sheet.reply)
        has_more = sheet.titles or sheet.other_sheets or LEFT_OUT in sheet.header
        found.is_understood &= is_understood
        found.is_public &= is_understood and not has_more and not seen.fields & OF_POSITIONS
        if sheet.layout.holds == "series":
            kinds.add(_kind_of_series_sheet(found, sheet, seen))
    if len(kinds) > 1:
        cause = f"the workbook has sheets of {' and of '.join(sorted(kinds))}"
        found.kind = "table"
        found.problems = [Problem(cause, "Save each as a file of its own", code="mixed_workbook")]
    else:
        found.kind = kinds.pop() if kinds else "reference" if found.is_reference_data else "products"


def _kind_of_series_sheet(found: Sorted, sheet: Sheet, seen: Survey) -> Kind:
    fields = seen.fields
    has_values = has_fair_values(sheet.header)
    has_marks = bool(fields & {"settlement_price", "open_interest"})
    found.has_prices |= "settlement_price" in fields
    found.has_marks |= has_marks and not has_values
    found.names_products |= "product" in fields
    found.has_accounts |= "account" in fields
    if is_of_bookings(sheet.header):
        return "output"
    if is_statement(sheet.header):
        return "statement"
    if fields & {"quantity", "long", "short"}:
        return "positions"
    if has_values:
        return "fair values"
    # A quantity may stand under any heading.
    may_be_positions = "account" in fields or (not has_marks and seen.has_unknown_whole_numbers and not sheet.reply)
    return "positions" if may_be_positions else "series"


def is_own_output(file: File) -> bool:
    """An evening's report or bookings, an action's evidence, or the console's download of them all."""
    if file.data.startswith(b"PK"):
        with suppress(zipfile.BadZipFile, OSError, ValueError), zipfile.ZipFile(io.BytesIO(file.data)) as archive:
            names = archive.namelist()
            return "report.html" in names and all(_OWN_FILE.fullmatch(name) for name in names)
    start = file.data[:600]
    if start.removeprefix(BOM_UTF8).startswith(b"account,action,company,ex_date,") and b",id,kind,reverses," in start:
        return True
    return start.startswith(b"<!doctype html>") and b"<title>The evening of " in start


def _as_document(found: Sorted, encoding: str | None, looks_like_a_table: bool) -> None:
    file = found.file
    check_size(file.name, len(file.data), MAX_DOCUMENT_BYTES)
    pages = pages_of([file], encoding, [])
    found.text = pages[0].text
    if is_document(file.name, found.text):
        found.kind = "notice"
        found.is_public = all(word in found.text for word in ("isin", "terms"))
        return
    said = {type(claim.says) for claim in read_result(pages, set()).claims}
    has_result = any(issubclass(says, Figure) for says in said) or (Factor in said and bool(said & {Close, LeftAlone}))
    with suppress(Refused):
        _as_notice(found, has_result, looks_like_a_table)
    if has_result and found.kind != "page" and (Factor in said or not looks_like_a_table):
        found.kind = "result"
        found.is_public = Factor in said


def _as_notice(found: Sorted, has_result: bool, looks_like_a_table: bool) -> None:
    draft = partly_read(File(found.path, found.text.encode(errors="replace")), [])
    kind = draft.document["terms"].get("kind")
    lacks_terms = any(key.startswith("terms.") for key in draft.missing)
    # A result's own R reads like a stated factor.
    if has_result and not lacks_terms and (kind != "stated_factor" or not draft.missing):
        found.kind = "page"
    elif looks_like_a_table:  # An ISIN or a word in a cell makes no notice.
        found.kind = "notice" if kind and not lacks_terms else "unknown"
    elif kind or ((draft.document.keys() & {"isin", "ex_date"} or draft.warnings) and not _is_xml(found)):
        found.kind = "notice"
    found.is_public = bool(kind) and found.kind != "unknown"


def _is_xml(found: Sorted) -> bool:
    start = found.data[:2000].decode(errors="ignore").lstrip("\ufeff \t\r\n")
    return start.startswith("<") and not re.search(r"(?i)<(?:!doctype html|html|body|p|div|table)\b", start)
