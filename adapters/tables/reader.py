"""Reads tables into rows for the domain. It works by column, so that each distinct cell is read once."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from functools import partial
from itertools import repeat
from typing import Any, Literal

from adapters.files import File
from adapters.tables import cells
from adapters.tables.conventions import Conventions, Sample, settle
from adapters.tables.derived import derive_before_reading, sign_quantities
from adapters.tables.grid import UNIQUE, Grid
from adapters.tables.header import OF_POSITIONS
from adapters.tables.layouts import PRODUCT_INFOS, REFERENCE_DATA, SERIES, UNIT, has_fair_values, is_statement
from adapters.tables.naming import LEFT_OUT
from adapters.tables.opening import sheets_of
from adapters.tables.reference_columns import check_versions, keep_wanted_products
from adapters.tables.sheets import Cell, Sheet
from domain.calendar import Calendar
from domain.errors import Problem, Problems, Refused, refusal
from domain.events.files import TableExplained
from domain.lookup.rows import HolidayRow, ListedProduct, ProductRow, SeriesRow, Tables
from domain.remedies import ASKED, Advice, Step, giving
from domain.warnings import warning

Purpose = Literal["import", "new series", "fair values", "positions", "statement"]
_REQUIRED = {
    "products": ("code", "kind", "currency", "share_isin", "standard_size"),
    "list": ("code",),
    "holidays": ("product", "holiday"),
    "import": ("product", "expiry"),
    "new series": ("product", "expiry"),
    "fair values": ("settlement_price",),
    "positions": ("quantity",),
    "statement": ("cash",),
}


def read_tables(
    files: Iterable[File],
    purpose: Purpose,
    conventions: Conventions,
    problems: Problems,
    warnings: list[str],
    day: date | None = None,
    ours: set[str] | None = None,
    calendar: Calendar = Calendar(),
    with_series: bool = True,
) -> Tables:
    """Bad rows go into `problems` and the rest is returned, so that the book can add its own objections.

    `ours` are the book's codes, where a file that covers the whole exchange may be cut down to them.
    """
    tables = Tables()
    contracts: list[tuple[File, Sheet]] = []

    def codes() -> set[str] | None:
        return (
            None
            if ours is None
            else {*ours, *(product.code for product in tables.products), *(listed.code for listed in tables.listed)}
        )

    # Packed and Eurex's own files last, so that products listed by the same command count as ours.
    for file in sorted(
        files, key=lambda given: given.data[:2] in (b"P;", b"\x1f\x8b") or given.name.lower().endswith(".zip")
    ):
        with problems.gather(file=file.name):
            for sheet in sheets_of(file, conventions, warnings, codes()):
                if sheet.layout.holds == "series" and not with_series:
                    continue
                check_is_wanted(sheet, purpose, day, calendar)
                if sheet.layout is REFERENCE_DATA:
                    contracts.append((file, sheet))
                else:
                    _read_into(tables, file, Table(sheet, purpose, problems, warnings), conventions)
    for file, sheet in contracts:
        with problems.gather(file=file.name):
            _read_into(tables, file, Table(sheet, purpose, problems, warnings, codes()), conventions)
    if purpose == "new series":  # Positions never give a series its ref.
        tables.series = [row._replace(ref=None) if row.file in tables.of_positions else row for row in tables.series]
    if not problems.found:
        tables.refused_codes.clear()
    if tables.lacks_pages:
        warnings.append(
            warning("more_pages", "A reply has a next page, so nothing is taken to have ended by its absence.")
        )
    return tables


def _read_into(tables: Tables, file: File, table: "Table", conventions: Conventions) -> None:
    sheet = table.sheet
    fields = table.grid.fields
    reply = table.sheet.reply
    if fields & {"account", "quantity", "long"}:
        tables.of_positions.add(sheet.name)
    if not is_public(table.grid):
        tables.confidential |= {file.name, sheet.name}
    if sheet.layout.holds == "series":
        tables.with_series.add(file.name)
    tables.answers += answers_about(sheet)
    if sheet.layout.from_eurex:
        tables.from_eurex.add(sheet.name)
    if sheet.is_whole:
        tables.whole.add(sheet.name)
    tables.left_out += sheet.left_out
    tables.lacks_pages |= bool(reply and reply.has_next_page)
    if sheet.layout is PRODUCT_INFOS:
        tables.on_eurexs_list = table.all_codes | (tables.on_eurexs_list or set())
        tables.is_list_whole |= sheet.is_whole
        tables.listed += table.read(ListedProduct, conventions)
    elif sheet.layout.holds == "products":
        tables.refused_codes |= {code.upper() for code in table.grid.texts("code")}
        tables.products += (rows := table.read(ProductRow, conventions))
        tables.refused_codes -= {row.code for row in rows}
    elif sheet.layout.holds == "holidays":
        tables.holidays += table.read(HolidayRow, conventions)
    else:
        tables.series += (rows := table.read(SeriesRow, conventions))
        if "adjusted_on" in fields:
            check_versions(rows, table.problems)


def is_public(grid: Grid) -> bool:
    """Whether every row and column of the file is understood, and none can hold an account."""
    sheet = grid.sheet
    if grid.fields & OF_POSITIONS:
        return False
    is_all_read = not (sheet.titles or sheet.other_sheets or grid.trailers or grid.remarks)
    return bool(sheet.reply) or (is_all_read and not sheet.unknown and LEFT_OUT not in sheet.header)


def answers_about(sheet: Sheet) -> list[TableExplained]:
    answer = sheet.answer
    return [answer] if answer and (answer.columns or answer.codes or answer.encoding) else []


def check_is_wanted(sheet: Sheet, purpose: Purpose, day: date | None, calendar: Calendar = Calendar()) -> None:
    if purpose == "import" and is_statement(sheet.header):
        remedy = Advice("Hold it against the lines", Step.POST.on("FILE", date=ASKED))
        raise refusal("this is a clearer's statement", remedy, code="wrong_table")
    if sheet.layout.holds != "series" and purpose != "import":
        cause = f"this is a table of {sheet.layout.holds}, not of {purpose}"
        raise refusal(cause, "Check the file", code="wrong_table")
    is_older_shape = "PreviousDaySettlementPrice" in sheet.header  # Earlier releases took its date as it stood.
    if day and sheet.day_in(calendar) not in (None, day) and not (is_older_shape and sheet.day == day):
        remedy = Advice("Import it for that day", giving(date=str(sheet.day_in(calendar))))
        raise refusal(f"the file is for {sheet.day_in(calendar)}", remedy, "date", code="file_of_another_day")


def _with_fair_values_as_prices(header: Sequence[Cell]) -> list[Cell]:
    """The table may have the day's settlement prices too."""
    prices = [cell for cell in header if "settlement_price" in SERIES.fields_in([cell], by_synonyms=True)]
    return ["" if cell in prices and not has_fair_values([cell]) else cell for cell in header]


class Table:
    """One sheet. `unused` are fields whose cells may be anything. `bad` gains what could be read of each bad line."""

    def __init__(
        self, sheet: Sheet, purpose: Purpose, problems: Problems, warnings: list[str], ours: set[str] | None = None
    ) -> None:
        self.sheet = sheet
        self.problems = problems
        self.warnings = warnings
        if purpose == "fair values" and has_fair_values(sheet.header):
            sheet.header = _with_fair_values_as_prices(sheet.header)
        self.grid = grid = Grid(sheet, purpose in ("positions", "statement"), problems, warnings)
        self.all_codes = {code.upper() for code in grid.texts("code")} if sheet.layout is PRODUCT_INFOS else set[str]()
        keep_wanted_products(grid, ours)
        derive_before_reading(grid)
        self.unused: set[str] = set()
        self.bad: dict[int, SeriesRow] = {}
        self.required = self._required(purpose)
        lacking = Problems()
        for field in self.required:
            if field not in grid.columns:
                remedy = Advice("Add it, or name yours", giving(column=ASKED))
                cause = "the header lacks this column"
                lacking.add(cause, remedy, field, sheet.name, sheet.header_line, code="missing_column")
        lacking.refuse_if_any()

    def _required(self, purpose: Purpose) -> tuple[str, ...]:
        layout, columns = self.sheet.layout, self.grid.columns
        if self.sheet.reply and not self.grid.lines:
            return ()
        if layout.holds != "series":
            return _REQUIRED["list" if layout is PRODUCT_INFOS else layout.holds]
        if purpose == "import" and "ref" in columns:
            return ()
        if purpose == "positions" and "quantity" not in columns and columns.keys() & {"long", "short"}:
            return ()
        return _REQUIRED[purpose]

    def _line_of(self, sample: Sample) -> int:
        return self.grid.lines[self.grid.columns[sample.field].index(sample.text)]

    def _reader(self, distinct: dict[str, dict[Any, Any]], given: Conventions) -> Callable[[str, Any], object]:
        numbers = {
            Sample(f, c): cells.number_readings(c, f) for f in distinct if f in cells.NUMBERS for c in distinct[f]
        }
        dates = {Sample(f, c): cells.date_readings(c) for f in distinct if f in cells.DATES for c in distinct[f]}
        mark = "point" if self.sheet.reply else given.decimal or self._decimal_mark(numbers)
        order = given.date_order or settle(dates, None, "date_order", self._line_of)

        def read(field: str, cell: Any) -> object:
            if field in cells.NUMBERS:
                return cells.read_number(field, cell, numbers[Sample(field, cell)], mark or "point")
            if field in cells.DATES:
                return cells.read_date(cell, dates[Sample(field, cell)], order or "dmy")
            # A broker's file has every market's symbols, which need not look like Eurex's codes.
            return cells.read_text("desks_code" if field == "product" and self.grid.holds_positions else field, cell)

        return read

    def _decimal_mark(self, numbers: dict[Sample, Mapping[Any, Any]]) -> Any:
        # A count cannot be 1.25, so there 1,250 shows the convention.
        evidence = {
            sample: ({mark: n for mark, n in read.items() if not n % 1} or read)
            if sample.field in cells.WHOLE
            else read
            for sample, read in numbers.items()
        }
        # Commas between the cells, and none inside the numbers, leave only the point.
        pointed = self.sheet.separator == "," and not any("," in str(sample.text) for sample in numbers)
        # Reference data is a table only if someone has saved it as one, in their own convention.
        is_eurexs_own = self.sheet.layout.from_eurex and self.sheet.layout not in (PRODUCT_INFOS, REFERENCE_DATA)
        return settle(evidence, "point" if pointed or is_eurexs_own else None, "decimal", self._line_of)

    def read(self, kind: Any, conventions: Conventions) -> list[Any]:
        with self.problems.gather(file=self.sheet.name):
            self.read_cells(conventions)
            return self.rows(kind)
        return []

    def read_cells(self, conventions: Conventions) -> None:
        """Refuses what is wrong with the whole sheet. A bad row goes into `problems`, and is left out."""
        grid = self.grid
        plain = {field for field in UNIQUE if _is_plain_text(grid.columns.get(field, [None]))}
        distinct = {field: dict.fromkeys(column) for field, column in grid.columns.items() if field not in plain}
        read = self._reader(distinct, conventions)
        currencies = self._currencies(distinct)
        bad_lines = {line for field in distinct for line in self._read_column(field, distinct[field], read)}
        grid.columns |= currencies
        if bad_lines:
            if grid.holds_positions:
                self.bad = {row.line: row for row in self.rows(SeriesRow) if row.line in bad_lines}
            grid.keep([line not in bad_lines for line in grid.lines])
        elif not (grid.lines or self.sheet.left_out or self.sheet.reply or grid.holds_positions):
            self.warnings.append(warning("no_rows", f"{self.sheet.name} has a header and no rows."))
        sign_quantities(grid)
        self._warn_of_firsts(distinct.get("expiry", {}).values())

    def rows(self, kind: Any) -> list[Any]:
        columns = [self.grid.columns.get(field) or repeat(None) for field in kind._fields[2:]]
        cells = zip(repeat(self.sheet.name), self.grid.lines, *columns, strict=False)
        return list(map(partial(tuple.__new__, kind), cells))

    def _currencies(self, distinct: dict[str, dict[Any, Any]]) -> dict[str, list[Any]]:
        """Those that a row's figures or their headers carry. Only the book knows whether they are the product's."""
        carried = []
        for field in distinct.keys() & self.grid.places.keys() & {"strike", "settlement_price", "cash"}:
            unit = UNIT.search(self.grid.heading[self.grid.places[field]])
            word = next(filter(None, unit.groups()), "") if unit else ""
            of_header = cells.currency_named(word) if word.isupper() or word in ("GBp", "€", "£", "$") else None
            of_cells = {
                c: cells.currency_in(field, c) or of_header
                for c in distinct[field]
                if of_header or not str(c)[-1:].isdigit() or not str(c)[0].isdigit()
            }
            if any(of_cells.values()):
                carried.append(map(of_cells.get, self.grid.columns[field]))
        return (
            {"currencies": [frozenset(filter(None, row)) or None for row in zip(*carried, strict=True)]}
            if carried
            else {}
        )

    def _read_column(self, field: str, values: dict[Any, Any], read: Callable[[str, Any], object]) -> list[int]:
        """Returns the lines that it could not read."""
        errors: dict[Any, Problem] = {}
        column = self.grid.columns[field]
        bad_lines = []
        for cell in values:
            try:
                values[cell] = read(field, cell)
                if values[cell] is None and field in self.required:
                    errors[cell] = Problem("the cell is blank", "Fill it in", code="blank")
            except Refused as refused:
                errors[cell] = refused.problems[0]
        if errors and field not in self.unused:
            for line, cell in zip(self.grid.lines, column, strict=True):
                if problem := errors.get(cell):
                    bad_lines.append(line)
                    self.problems.add(problem.cause, problem.remedy, field, self.sheet.name, line, code=problem.code)
        is_uniform = len(values) == 1
        self.grid.columns[field] = (
            [*values.values()] * len(column) if is_uniform else list(map(values.__getitem__, column))
        )
        return bad_lines

    def _warn_of_firsts(self, expiries: Iterable[date | None]) -> None:
        days = [day for day in expiries if type(day) is date]
        if days and all(day.day == 1 for day in days) and not all(self.grid.columns.get("flex", [False])):
            self.warnings.append(
                warning(
                    "expiries_on_firsts",
                    f"{self.sheet.name}: every expiry is the first of a month, and was read as that day. "
                    f"If a spreadsheet made that of a month, write it like {days[0]:%Y-%m}.",
                )
            )


def _is_plain_text(column: list[Any]) -> bool:
    """Whether a column of refs can be taken as it is, which one look at all of them shows."""
    if set(map(type, column)) != {str} or not all(column) or max(map(len, column)) > cells.MAX_REF:
        return False
    joined = "|" + "|".join(column) + "|"
    return joined.isprintable() and not any(edge in joined for edge in ("| ", " |", "|'", "|#"))
