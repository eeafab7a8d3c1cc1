"""Gets a header and rows of cells out of a table, and says what a sheet is."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import islice
from typing import Any, NamedTuple

from adapters.files import File
from adapters.tables.conventions import Conventions
from adapters.tables.layouts import SETTLEMENT_PRICES, Layout
from adapters.tables.naming import named_header
from domain.calendar import Calendar
from domain.errors import Problem, Refused, refusal
from domain.events.files import TableExplained
from domain.remedies import ASKED, Advice, giving

MAX_ROWS = 10_000_000
MAX_LINE_BYTES = 65_536
HEADER_WITHIN = 50  # rows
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
ColumnChunk = tuple[Sequence[int], Sequence[Sequence[Cell]]]


class Reply(NamedTuple):
    """About a sheet that is one `table` of Eurex's reference data. A fetch is whole, for the products `asked` for."""

    table: str
    has_next_page: bool
    is_fetched: bool = False
    asked: frozenset[str] | None = None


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
    reply: Reply | None = None
    by_column: Iterable[ColumnChunk] = ()  # in place of `chunks`, where every row is known to be data
    answer: TableExplained | None = None  # all that a person has said about its header
    titles: Sequence[str] = ()  # the rows above the header
    tab: str = ""  # its name in its workbook
    is_encoding_guessed: bool = False
    other_sheets: Sequence[str] = ()  # of its workbook, which are not read
    other_tables: Sequence[str] = ()  # those among them that may hold positions
    # Reading the sheet finds these:
    unknown: dict[str, list[str]] = field(default_factory=dict)  # the columns to ask about, with their first values
    doubts: list[Problem] = field(default_factory=list)

    @property
    def is_whole(self) -> bool:
        """Whether it has every series of its products."""
        return self.layout is SETTLEMENT_PRICES or bool(self.reply and self.reply.is_fetched)

    def day_in(self, calendar: Calendar) -> date | None:
        """A reply may be dated on a closed day, and then holds from the next exchange day."""
        return calendar.on_or_after(self.day) if self.day and self.reply else self.day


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
        cause = f"the table has more than the limit of {MAX_ROWS:,} rows"
        raise refusal(cause, "Split it by product", file=file.name, code="past_limit")
    start = 0
    while start + MAX_LINE_BYTES < len(data):
        end = start + MAX_LINE_BYTES + 1
        last_break = max(data.rfind(b"\n", start, end), data.rfind(b"\r", start, end))
        if last_break < 0:
            cause = f"a line is longer than the limit of {MAX_LINE_BYTES:,} bytes"
            line = data.count(b"\n", 0, start) + 1
            raise refusal(cause, "Check that the file is a table", None, file.name, line, code="past_limit")
        start = last_break + 1


def delimited(file: File, encoding: str, conventions: Conventions) -> Sheet:
    lines = io.TextIOWrapper(io.BytesIO(file.data), encoding, newline="")
    titles: list[str] = []
    for number, line in enumerate(islice(lines, HEADER_WITHIN), 1):
        for separator in sorted(",;\t|", key=line.count, reverse=True):
            try:
                header = next(csv.reader([line.lstrip("\ufeff")], delimiter=separator, skipinitialspace=True), [])
            except csv.Error:
                continue
            if named := named_header(header, conventions):
                ends_in_mid_line = not file.data[-4:].rstrip(b"\0\x1a ").endswith((b"\n", b"\r"))
                return Sheet(
                    name=file.name,
                    layout=named.layout,
                    header=named.cells,
                    header_line=number,
                    chunks=_csv_chunks(file.name, lines, separator, number, len(header) * ends_in_mid_line),
                    separator=separator,
                    given_header=header,
                    answer=named.answer,
                    titles=titles,
                )
        if line.strip(",;\t| \r\n\ufeff") and not line.lstrip("\ufeff").startswith("sep="):
            titles.append(line)
    raise no_header(file.name)


def _csv_chunks(name: str, lines: Iterable[str], separator: str, done: int, last_width: int) -> Iterator[Chunk]:
    # Strict, or an unclosed quote would swallow the rows after it.
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    offset = done
    widths: list[int] = []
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
            numbers = []
            line = done + 1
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
