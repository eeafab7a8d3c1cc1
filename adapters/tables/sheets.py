"""Gets a header and rows of cells out of CSV, TSV, Excel, or Eurex's reference data reply."""

import csv
import io
import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import islice
from typing import Any

from adapters.files import MB, File, check_size
from adapters.tables.layouts import Layout, header_name, layout_of
from adapters.text.spelling import one_date
from domain.errors import Refused, refusal
from domain.remedies import ASKED, Advice, giving

MAX_ROWS = 10_000_000
MAX_LINE_BYTES = 65_536
MAX_JSON_BYTES = 500 * MB
HEADER_WITHIN = 50  # rows
MONTH_OR_DAY = "#MONTH-OR-DAY"
_CHUNK = 1000
_TOTAL = re.compile(
    r"(?i)\W{0,40}(?:(?:grand |sub-?|zwischen|gesamt)?(?:totals?|summen?|sum)"
    r"|gesamt|insgesamt|count|anzahl|trailer|eof)"
    r"(?:[ :*].{0,80})?"
)
_TRAILER = re.compile(
    r"(?i)\b(?:end|ende|eof|rows?|records?|lines|zeilen?|datens[aä]tze?|page|seite|generated|created|printed|erstellt)\b"
)

Cell = str | Decimal | date  # A number or date that the file itself has typed needs no convention.
Chunk = tuple[Sequence[int], list[list[Cell]]]


@dataclass
class Sheet:
    name: str
    layout: Layout
    header: Sequence[Cell]
    header_line: int
    chunks: Iterable[Chunk]
    separator: str | None = None
    day: date | None = None
    given_header: Sequence[Cell] = ()  # before the user's names were put in
    left_out: int = 0  # rows of products that the book lacks


def renamed(header: Sequence[Cell], names: Mapping[str, str]) -> list[Cell]:
    return [names.get(header_name(cell), cell) for cell in header]


def is_total(text: str) -> bool:
    return bool(_TOTAL.fullmatch(text))


def is_sum(text: str) -> bool:
    """The bare word. "Total Return Fund" may be an account."""
    return is_total(text) and len(re.findall(r"\w+", re.sub(r"(?i)grand |sub[- ]", "", text))) == 1


def is_trailer(row: Sequence[Cell]) -> bool:
    """A line that ends a report: a total, a count, a rule, or a remark that stands alone."""
    texts = [text for cell in row if (text := str(cell).strip())]
    if not texts:
        return False
    is_remark = len(texts) == 1 and bool(re.search(r"[ *]", texts[0]) and _TRAILER.search(texts[0]))
    return is_total(texts[0]) or is_remark or not re.search(r"[^-=_*+ ]", "".join(texts))


def no_header(name: str) -> Refused:
    return refusal(
        f"none of the first {HEADER_WITHIN} rows is the header of a table that exdate reads",
        Advice(
            "Products need code, kind, currency, share_isin and standard_size; series need product and expiry, or a "
            "ref; positions also need quantity. Name your own columns",
            giving(column=ASKED),
        ),
        file=name,
        code="no_header",
    )


def check_lines(file: File) -> None:
    data = file.data
    if max(data.count(b"\n"), data.count(b"\r")) > MAX_ROWS:
        raise refusal(
            f"the table has more than the limit of {MAX_ROWS:,} rows",
            "Split it by product",
            file=file.name,
            code="past_limit",
        )
    for start in range(0, len(data) - MAX_LINE_BYTES, MAX_LINE_BYTES):
        if data.find(b"\n", start, start + MAX_LINE_BYTES) < 0 and data.find(b"\r", start, start + MAX_LINE_BYTES) < 0:
            cause = f"a line is longer than the limit of {MAX_LINE_BYTES:,} bytes"
            raise refusal(
                cause,
                "Check that the file is a table",
                None,
                file.name,
                data.count(b"\n", 0, start) + 1,
                code="past_limit",
            )


def delimited(file: File, encoding: str, names: Mapping[str, str]) -> Sheet:
    lines = io.TextIOWrapper(io.BytesIO(file.data), encoding, newline="")
    for number, line in enumerate(islice(lines, HEADER_WITHIN), 1):
        for separator in sorted(",;\t|", key=line.count, reverse=True):
            try:
                header = next(csv.reader([line.lstrip("\ufeff")], delimiter=separator, skipinitialspace=True), [])
            except csv.Error:
                continue
            if layout := layout_of(named := renamed(header, names)):
                ends_in_mid_line = not file.data[-4:].rstrip(b"\0\x1a ").endswith((b"\n", b"\r"))
                chunks = _csv_chunks(file.name, lines, separator, number, len(header) * ends_in_mid_line)
                return Sheet(file.name, layout, named, number, chunks, separator, given_header=header)
    raise no_header(file.name)


def _csv_chunks(name: str, lines: Iterable[str], separator: str, done: int, last_width: int) -> Iterator[Chunk]:
    # Strict, or an unclosed quote would swallow the rows after it.
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    offset, widths = done, list[int]()
    while True:
        rows: list[list[Any]] = []
        try:
            rows.extend(islice(reader, _CHUNK))
        except csv.Error as error:
            line = done + 1 + sum(1 + "".join(row).count("\n") for row in rows)
            raise refusal(
                f"the row's quotes do not pair up ({error})",
                'Close the quote, or write "" for one inside a cell',
                None,
                name,
                line,
                code="unpaired_quote",
            ) from None
        if not rows:
            break
        numbers: Sequence[int] = range(done + 1, done + 1 + len(rows))
        if offset + reader.line_num - done != len(rows):  # Some cells hold line breaks.
            numbers, line = [], done + 1
            for row in rows:
                numbers = [*numbers, line]
                line += 1 + "".join(row).count("\n")
        done = offset + reader.line_num
        widths = [
            *widths,
            *(len(row) if "".join(row).strip("\x1a \t") and not is_trailer(row) else 0 for row in rows[-2:]),
        ][-2:]
        yield numbers, rows
    if len(widths) == 2 and 0 < widths[1] < last_width == widths[0]:
        raise refusal(
            "the file ends in the middle of a row",
            "Check that it was copied completely",
            None,
            name,
            done,
            code="cut_short",
        )


def reference_data(file: File, encoding: str) -> Sheet:
    check_size(file.name, len(file.data), MAX_JSON_BYTES)
    expected = 'Give the reply of Eurex\'s reference data API: {"data": {"Contracts": {"data": […]}}}'
    try:
        reply = json.loads(file.data.decode(encoding), parse_float=Decimal, parse_int=Decimal, parse_constant=str)
        contracts = reply["data"]["Contracts"]
        entries = [dict(entry) for entry in contracts["data"]]
    except json.JSONDecodeError as error:
        raise refusal(
            f"this is not valid JSON ({error.msg})",
            "Save the reply again",
            None,
            file.name,
            error.lineno,
            code="bad_json",
        ) from None
    except RecursionError:
        raise refusal("the JSON is nested beyond the limit", expected, file=file.name, code="past_limit") from None
    except (KeyError, TypeError, ValueError, ArithmeticError):
        raise refusal("this JSON holds no contracts", expected, file=file.name, code="no_contracts") from None
    header = [
        "ContractID",
        "Product",
        "ExpirationDate",
        "CallPut",
        "Strike",
        "ContractSize",
        "PreviousDaySettlementPrice",
    ]
    rows = [[*(_cell(entry.get(name)) for name in header), _version(entry)] for entry in entries]
    layout = layout_of([*header, "Version"])
    assert layout is not None
    name = f"{file.name} (one line for each contract)"
    return Sheet(
        name,
        layout,
        [*header, "Version"],
        0,
        [(range(1, len(rows) + 1), rows)],
        day=one_date(str(contracts.get("date"))),
    )


def _cell(value: object) -> Cell:
    return value if isinstance(value, str | Decimal) else "" if value is None else type(value).__name__


def _version(entry: dict[str, object]) -> str:
    """An option's description ends with its strike and version: ALV SI 20261218 PS AM C 430.00 0."""
    found = re.search(r" [CP] [0-9.]{1,20} ([0-9]{1,3})$", str(entry.get("Contract", ""))[-200:].strip())
    return found[1] if found else ""
