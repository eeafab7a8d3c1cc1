"""Reads tables into rows for the domain. It works by column, so that each distinct cell is read once."""

from collections.abc import Iterable, Sequence
from datetime import date
from functools import partial
from itertools import compress, repeat
from typing import Any, Literal

from adapters.files import File
from adapters.tables import cells
from adapters.tables.conventions import Conventions, Sample, settle
from adapters.tables.layouts import MARGIN_ESTIMATOR, OUTPUT_ONLY, PRODUCT_LIST, header_name
from adapters.tables.opening import sheets_of
from adapters.tables.sheets import Cell, Sheet
from domain.errors import Problems, Refused, quoted, refusal, some_of
from domain.rows import ProductRow, SeriesRow, Tables

Purpose = Literal["import", "new series", "fair values", "positions"]
_REQUIRED = {
    "products": ("code", "kind", "currency", "share_isin", "standard_size"),
    "import": ("product", "expiry"),
    "new series": ("product", "expiry"),
    "fair values": ("settlement_price",),
    "positions": ("quantity",),
}


def read_tables(
    files: Iterable[File],
    purpose: Purpose,
    conventions: Conventions,
    problems: Problems,
    warnings: list[str],
    day: date | None = None,
) -> Tables:
    """Bad rows go into `problems` and the rest is returned, so that the book can add its own objections."""
    products: list[ProductRow] = []
    series: list[SeriesRow] = []
    from_eurex, refused_codes = set(), set()
    for file in files:
        with problems.gather(file=file.name):
            for sheet in sheets_of(file, conventions.encoding, warnings):
                if sheet.layout.holds == "products" and purpose != "import":
                    raise refusal(
                        f"this is a table of products, not of {purpose}", "Check the file", code="wrong_table"
                    )
                if day and sheet.day not in (None, day):
                    raise refusal(
                        f"the reply is for {sheet.day}",
                        f"Import it with --date {sheet.day}",
                        "--date",
                        code="file_of_another_day",
                    )
                table = _Table(sheet, purpose, problems, warnings)
                codes = {cells.text_of(code).upper() for code in table.columns.get("code", ())}
                refused_codes |= codes
                if sheet.layout.holds == "products":
                    products += (rows := table.read(ProductRow, conventions))
                    refused_codes -= {row.code for row in rows}
                else:
                    series += table.read(SeriesRow, conventions)
                from_eurex |= {sheet.name} if sheet.layout.from_eurex else set()
    return Tables(products, series, frozenset(from_eurex), frozenset(refused_codes if problems.found else ()))


class _Table:
    def __init__(self, sheet: Sheet, purpose: Purpose, problems: Problems, warnings: list[str]) -> None:
        self.sheet, self.problems, self.warnings = sheet, problems, warnings
        self.required = _REQUIRED["products" if sheet.layout.holds == "products" else purpose]
        places = self._places()
        self.lines: list[int] = []
        self.columns: dict[str, list[Any]] = {field: [] for field in places}
        self._load(places)
        if sheet.layout is PRODUCT_LIST:
            self._keep_our_products()
        if "maturity" in self.columns:
            months = self.columns.pop("maturity")
            days = self.columns.get("expiry", months)
            self.columns["expiry"] = [
                day if cells.text_of(day) else month for day, month in zip(days, months, strict=True)
            ]
        if "status" in self.columns:
            self._leave_out_ended()

    def _places(self) -> dict[str, int]:
        sheet, problems = self.sheet, Problems()
        found = sheet.layout.find(sheet.header)
        for field in (field for field, places in found.items() if len(places) > 1):
            problems.add(
                "two columns have this name", "Keep one", field, sheet.name, sheet.header_line, code="column_twice"
            )
        derived = {
            "kind": sheet.layout is PRODUCT_LIST,
            "expiry": sheet.layout is MARGIN_ESTIMATOR and "maturity" in found,
        }
        for field in (field for field in self.required if field not in found and not derived.get(field)):
            problems.add(
                "the header lacks this column", "Add it", field, sheet.name, sheet.header_line, code="missing_column"
            )
        problems.refuse_if_any()
        known = {at for places in found.values() for at in places}
        unknown = [
            quoted(c)
            for at, c in enumerate(sheet.header)
            if at not in known and header_name(c) not in {"", *OUTPUT_ONLY}
        ]
        if unknown and not sheet.layout.from_eurex:
            self.warnings.append(f"{sheet.name}: these columns are not used: {some_of(unknown, 10)}.")
        return {field: places[0] for field, places in found.items()}

    def _load(self, places: dict[str, int]) -> None:
        header = list(self.sheet.header)
        width = len(header)
        while width and not cells.text_of(header[width - 1]):
            width -= 1
        shared: dict[str, dict[Cell, Cell]] = {field: {} for field in places}
        telling = [places[field] for field in sorted(places, key=lambda field: field not in self.required)]
        for lines, rows in self.sheet.chunks:
            columns = list(zip(*rows, strict=False))
            is_regular = (
                set(map(len, rows)) == {len(columns)} and len(columns) >= width and not any(map(any, columns[width:]))
            )
            if not is_regular or not any(self._is_filled(columns[at], header[at]) for at in telling):
                kept = [(line, row) for line, row in zip(lines, rows, strict=True) if self._tidy(line, row, width)]
                lines, columns = [line for line, _ in kept], list(zip(*(row for _, row in kept), strict=False))
            self.lines += lines
            for field, at in places.items() if lines else ():
                # Equal cells share one object. That is most of the memory, and refs are all different.
                self.columns[field] += (
                    columns[at] if field == "ref" else map(shared[field].setdefault, columns[at], columns[at])
                )

    @staticmethod
    def _is_filled(column: Sequence[Cell], heading: Cell) -> bool:
        """A column with a value in every row shows that none of them is blank or a repeated header."""
        return all(cell != heading and cells.text_of(cell) for cell in set(column))

    def _tidy(self, line: int, row: list[Cell], width: int) -> bool:
        """Bring a row to the header's width, and say whether it holds data."""
        texts = [cells.text_of(cell) for cell in row]
        is_comment = bool(texts) and texts[0].startswith("#") and not any(texts[1:])
        if not any(texts) or is_comment or texts[:width] == [cells.text_of(cell) for cell in self.sheet.header[:width]]:
            return False
        if any(texts[width:]) and self.sheet.layout is not PRODUCT_LIST and self.sheet.separator:
            cause = f"the row has {len(row)} cells, and the header {width}"
            self.problems.add(
                cause,
                f"Put quotes around a cell that holds {self.sheet.separator!r}",
                None,
                self.sheet.name,
                line,
                code="too_many_cells",
            )
            return False
        row[:] = [*row, *[""] * width][:width]
        return True

    def _keep(self, kept: list[bool]) -> None:
        self.lines = list(compress(self.lines, kept))
        self.columns = {field: list(compress(column, kept)) for field, column in self.columns.items()}

    def _keep_our_products(self) -> None:
        texts = {field: [cells.text_of(cell).upper() for cell in column] for field, column in self.columns.items()}
        blank = [""] * len(self.lines)
        groups, underlyings = texts.get("group", blank), texts.get("underlying_isin", blank)
        kinds = list(map(_kind_in_product_list, texts["product_type"], groups, underlyings))
        # The list leaves the share blank where the underlying is the share.
        self.columns["share_isin"] = [
            share or ("" if underlying.startswith("XC") else underlying)
            for share, underlying in zip(texts["share_isin"], underlyings, strict=True)
        ]
        self.columns = {f: column for f, column in self.columns.items() if f not in ("product_type", "group")} | {
            "kind": kinds
        }
        if others := kinds.count(""):
            self.warnings.append(
                f"{self.sheet.name}: {others} rows are not options or futures on a share, and were left out."
            )
        self._keep([bool(kind) for kind in kinds])

    def _leave_out_ended(self) -> None:
        ended = {
            cell
            for cell in set(self.columns["status"])
            if cells.text_of(cell) in ("withdrawn", "discontinued", "closed_out")
        }
        kept = [cell not in ended for cell in self.columns.pop("status")]
        if ended:
            self.warnings.append(
                f"{self.sheet.name}: {kept.count(False)} rows have ended by their status, and were left out."
            )
            self._keep(kept)

    def _line_of(self, sample: Sample) -> int:
        return self.lines[self.columns[sample.field].index(sample.text)]

    def _readers(self, distinct: dict[str, dict[Any, Any]], given: Conventions) -> dict[str, Any]:
        numbers = {Sample(f, c): cells.number_readings(c) for f in distinct if f in cells.NUMBERS for c in distinct[f]}
        dates = {Sample(f, c): cells.date_readings(c) for f in distinct if f in cells.DATES for c in distinct[f]}
        # A count cannot be 1.25, so there 1,250 shows the convention.
        evidence = {
            sample: ({mark: n for mark, n in read.items() if not n % 1} or read)
            if sample.field in cells.WHOLE
            else read
            for sample, read in numbers.items()
        }
        # Commas between the cells, and none inside the numbers, leave only the point.
        pointed = self.sheet.separator == "," and not any("," in str(sample.text) for sample in numbers)
        mark = given.decimal or settle(
            evidence,
            "point" if pointed or self.sheet.layout.from_eurex else None,
            "--decimal point or --decimal comma",
            self._line_of,
        )
        order = given.date_order or settle(dates, None, "--date-order dmy or --date-order mdy", self._line_of)

        def read(field: str, cell: Any) -> object:
            if field in cells.NUMBERS:
                return cells.read_number(field, cell, numbers[Sample(field, cell)], mark or "point")
            if field in cells.DATES:
                return cells.read_date(cell, dates[Sample(field, cell)], order or "dmy")
            return cells.read_text(field, cell)

        return {field: partial(read, field) for field in distinct}

    def read(self, kind: Any, conventions: Conventions) -> list[Any]:
        plain = {field for field in ("ref", "id") if self._is_plain_text(self.columns.get(field, [None]))}
        distinct = {field: dict.fromkeys(column) for field, column in self.columns.items() if field not in plain}
        try:
            readers = self._readers(distinct, conventions)
        except Refused:
            with self.problems.gather(file=self.sheet.name):
                raise
            return []
        bad_lines: set[int] = set()
        for field, values in distinct.items():
            errors = self._read_column(field, values, readers[field])
            for line, cell in zip(self.lines, self.columns[field], strict=True) if errors else ():
                if cell in errors:
                    bad_lines.add(line)
                    self.problems.add(*errors[cell], field, self.sheet.name, line)
            self.columns[field] = list(map(values.__getitem__, self.columns[field]))
        if bad_lines:
            self._keep([line not in bad_lines for line in self.lines])
        if not self.lines and not bad_lines:
            self.warnings.append(f"{self.sheet.name} has a header and no rows.")
        columns = [self.columns.get(field) or repeat(None) for field in kind._fields[2:]]
        return list(map(partial(tuple.__new__, kind), zip(repeat(self.sheet.name), self.lines, *columns, strict=False)))

    def _read_column(self, field: str, values: dict[Any, Any], read: Any) -> dict[Any, tuple[str, str]]:
        errors = {}
        for cell in values:
            try:
                values[cell] = read(cell)
                if values[cell] is None and field in self.required:
                    errors[cell] = "the cell is blank", "Fill it in"
            except Refused as refused:
                errors[cell] = refused.problems[0].cause, refused.problems[0].remedy
        return errors

    @staticmethod
    def _is_plain_text(column: list[Any]) -> bool:
        """Whether a column of refs can be taken as it is, which one look at all of them shows."""
        if set(map(type, column)) != {str} or not all(column) or max(map(len, column)) > cells.MAX_REF:
            return False
        joined = "|" + "|".join(column) + "|"
        return joined.isprintable() and not any(edge in joined for edge in ("| ", " |", "|'", "|#"))


def _kind_in_product_list(product_type: str, group: str, underlying: str) -> str:
    if product_type == "OSTK":
        return "option"
    if product_type != "FSTK":
        return ""
    if "DIVIDEND" in group or underlying.startswith("XC"):
        return "dividend_future"
    return (
        "total_return_future"
        if "TOTAL RETURN" in group
        else "tracking_future"
        if "TRACKING" in group
        else "stock_future"
    )
