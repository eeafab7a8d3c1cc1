"""Gets sheets out of the saved replies of Eurex's reference data service, alone or in the zip file of a fetch."""

import io
import json
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Context, Decimal
from functools import lru_cache
from itertools import chain, repeat
from types import NoneType
from typing import Any, Literal, NamedTuple

from pydantic import BaseModel

from adapters.files import MAX_TABLE_BYTES, MB, File, check_size
from adapters.tables.layouts import HOLIDAYS, PRODUCT_INFOS, REFERENCE_DATA, header_name
from adapters.tables.sheets import Cell, ColumnChunk, Reply, Sheet
from adapters.text.spelling import one_date
from domain.errors import Refused, quoted, refusal
from domain.warnings import warning

MAX_JSON_BYTES = 500 * MB
MANIFEST = "exdate-fetch.json"
_STARTS_LIKE_A_REPLY = re.compile(r'\ufeff?\s*\{\s*"(?:data|errors|extensions)"')
_FLOAT_DIGITS = 15
_EXPECTED = 'Give the reply of Eurex\'s reference data service: {"data": {"Contracts": {"data": […]}}}'
_LAYOUTS = {
    "ProductInfos": PRODUCT_INFOS,
    "Holidays": HOLIDAYS,
    "Contracts": REFERENCE_DATA,
    "FlexibleContracts": REFERENCE_DATA,
}
_NOUNS = {
    "ProductInfos": "product",
    "Holidays": "holiday",
    "Contracts": "contract",
    "FlexibleContracts": "flexible contract",
}

Entry = dict[str, Any]


class Root(NamedTuple):
    """One answer within a reply. `table` is its name in Eurex's schema."""

    table: str
    day: date | None
    entries: list[Entry]
    has_next_page: bool
    is_named: bool


MOST_PAGES = 20_000  # of one fetch


class Manifest(BaseModel):
    """What a fetch saved. `products` are those that were asked for, or None for all. `pages` names each table's."""

    date: date
    products: list[str] | None
    pages: dict[Literal["ProductInfos", "Holidays", "Contracts", "FlexibleContracts"], list[str]]


def looks_like_a_reply(start: str) -> bool:
    return bool(_STARTS_LIKE_A_REPLY.match(start))


def _refused(
    name: str, cause: str, remedy: str = _EXPECTED, line: int | None = None, code: str = "no_contracts"
) -> Refused:
    return refusal(cause, remedy, None, name, line, code=code)


@lru_cache(maxsize=100_000)
def _figure(text: str) -> Decimal:
    """The service holds binary fractions, so 45.600000000000001 stands for 45.6."""
    number = Decimal(text)
    if len(number.as_tuple().digits) > _FLOAT_DIGITS:
        return Context(prec=_FLOAT_DIGITS).normalize(number)
    return number


def _parsed(name: str, text: str | bytes) -> Any:
    try:
        # Equal figures share one object, which is then hashed once.
        return json.loads(text, parse_float=_figure, parse_int=str, parse_constant=str)
    except json.JSONDecodeError as error:
        cause = f"this is not valid JSON ({error.msg})"
        raise _refused(name, cause, "Save the reply again", error.lineno, "bad_json") from None
    except (UnicodeDecodeError, ArithmeticError):
        raise _refused(name, "this is not valid JSON", "Save the reply again", code="bad_json") from None
    except RecursionError:
        raise _refused(name, "the JSON is nested beyond the limit", code="past_limit") from None


def _table_of(alias: str, entries: list[Entry]) -> str | None:
    """An alias can be any word, so the fields tell."""
    fields = set(entries[0]) if entries else set()
    if "Holiday" in fields:
        return "Holidays"
    if fields & {"ExpirationDate", "Contract"}:
        is_flexible = "flex" in alias.lower() or fields & {"ConversionDate", "ConvertedToContractID"}
        return "FlexibleContracts" if is_flexible else "Contracts"
    if "ProductType" in fields:
        return "ProductInfos"
    return next((table for table in _LAYOUTS if table.lower() == alias.lower()), None)


def roots_of(name: str, text: str | bytes, warnings: list[str]) -> list[Root]:
    reply = _parsed(name, text)
    roots = []
    if isinstance(reply, dict) and (errors := reply.get("errors")):
        first = errors[0] if isinstance(errors, list) else errors
        said = quoted(first.get("message") if isinstance(first, dict) else first, 200)
        raise _refused(
            name, f"the reply has errors, so rows may be missing: {said}", "Ask again", code="reply_has_errors"
        )
    data = reply.get("data") if isinstance(reply, dict) else None
    if isinstance(data, dict):
        for alias, root in data.items():
            entries = root.get("data") if isinstance(root, dict) else None
            if not isinstance(entries, list) or set(map(type, entries)) - {dict}:
                raise _refused(name, f"{quoted(alias)} holds no rows")
            if table := _table_of(alias, entries):
                page = root.get("pageInfo")
                day = one_date(str(root.get("date")))
                if root.get("date") and not day:
                    raise _refused(
                        name, f"{quoted(root['date'])} is not a date", "Save the reply again", code="bad_date"
                    )
                has_next = isinstance(page, dict) and page.get("hasNextPage") not in (None, False)
                roots.append(Root(table, day, entries, has_next, alias.lower() == table.lower()))
            elif entries:
                warnings.append(
                    warning(
                        "other_reply_table",
                        f"{name}: {quoted(alias)} holds no products, contracts or holidays, and was left out.",
                    )
                )
    if not roots:
        raise _refused(name, "this JSON holds no products, contracts or holidays")
    return roots


def _header(root: Root) -> list[str]:
    """The fields that the layout reads."""
    known = {name for names in _LAYOUTS[root.table].columns.values() for name in names}
    return [field for field in dict.fromkeys(chain.from_iterable(root.entries)) if header_name(field) in known]


def _column(name: str, entries: list[Entry], field: str, lines: range) -> list[Cell]:
    column: list[Any] = list(map(dict.get, entries, repeat(field)))
    kinds = set(map(type, column))
    if not kinds <= {str, Decimal, NoneType}:
        line = next(
            line for line, cell in zip(lines, column, strict=True) if not isinstance(cell, str | Decimal | None)
        )
        raise refusal(
            "this is neither a text nor a number", "Save the reply again", field, name, line, code="bad_value"
        )
    if kinds == {NoneType}:
        return [""] * len(column)
    return ["" if cell is None else cell for cell in column] if NoneType in kinds else column


def _sheet(file: str, first: Root, later: Iterable[Root] = ()) -> Sheet:
    """One table, from its pages. A root under an alias may be flexible or not, unless each contract's name tells."""
    header = _header(first)
    name = f"{file} (one line for each {_NOUNS[first.table]})"
    is_flexible = first.table == "FlexibleContracts"
    says_flex = is_flexible or (first.table == "Contracts" and first.is_named and "SettlementDate" in header)
    flex: list[Cell] = [str(is_flexible)] if says_flex else []

    def chunks() -> Iterator[ColumnChunk]:
        done = 0
        for root in chain([first], later):
            lines = range(done + 1, (done := done + len(root.entries)) + 1)
            yield (
                lines,
                [_column(name, root.entries, field, lines) for field in header]
                + [[is_flex] * len(lines) for is_flex in flex],
            )

    day = None if first.table == "Holidays" else first.day
    sheet = Sheet(
        name, _LAYOUTS[first.table], [*header, "Flex"] if flex else header, 0, (), day=day, by_column=chunks()
    )
    sheet.reply = Reply(first.table, first.has_next_page)
    return sheet


def reply_sheets(file: File, encoding: str, warnings: list[str]) -> list[Sheet]:
    check_size(file.name, len(file.data), MAX_JSON_BYTES)
    roots = roots_of(file.name, file.data.decode(encoding).lstrip("\ufeff"), warnings)
    # Each table has its own date, and that of the standard contracts is the reply's.
    days = {root.day for root in roots if root.table == "Contracts" and root.day}
    if len(days) == 1:
        roots = [root._replace(day=min(days)) if root.day else root for root in roots]
    return [_sheet(file.name, root) for root in roots]


def is_fetched(file: File) -> bool:
    """`fetch` writes its manifest last, so the name stands at the end of the zip file's directory."""
    return file.data.startswith(b"PK") and MANIFEST.encode() in file.data[-200:]


def fetched_sheets(file: File) -> list[Sheet]:
    """Each table is unpacked page by page, as it is read."""
    damaged = _refused(file.name, "the file is damaged or has been changed", "Fetch it again", code="damaged_file")

    def unpacked(member: str) -> bytes:
        try:
            check_size(file.name, archive.getinfo(member).file_size, MAX_JSON_BYTES)
            return archive.read(member)
        except (KeyError, zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError):
            raise damaged from None

    def pages(members: list[str]) -> Iterator[Root]:
        return (root for member in members for root in roots_of(file.name, unpacked(member), []) if root.entries)

    try:
        archive = zipfile.ZipFile(io.BytesIO(file.data))
        manifest = Manifest.model_validate_json(unpacked(MANIFEST))
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        raise damaged from None
    if sum(member.file_size for member in archive.infolist()) > 4 * MAX_TABLE_BYTES:
        raise _refused(
            file.name, "the file unpacks to more than the limit of 4,000 MB", "Fetch it again", code="past_limit"
        )
    named = [member for members in manifest.pages.values() for member in members]
    if len(set(named)) < len(named) or len(named) > MOST_PAGES + 1:
        raise damaged
    sheets = []
    for table, members in manifest.pages.items():
        later = pages(members)
        first = next(later, None) or Root(table, None, [], False, True)
        sheet = _sheet(file.name, first._replace(day=manifest.date), later)
        sheet.reply = Reply(table, False, True, None if manifest.products is None else frozenset(manifest.products))
        sheets.append(sheet)
    return sheets
