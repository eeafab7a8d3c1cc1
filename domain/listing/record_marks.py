"""Records a day's marks, and decides which stands where two files give different figures.

Your prices.csv gives a call 12, and a second prices.csv gives it 13: the second replaces the first. If other.csv gives
it 13, an evening asks which is right. If Eurex's file gives it 13, that stands, whichever came first.
"""

from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from hashlib import sha256
from typing import cast, get_args

from domain.errors import Problems
from domain.events.series import MarkSource, MarksRecorded, RowsGave
from domain.identifiers import base_name
from domain.lookup.books import Books
from domain.lookup.rows import SeriesRow, Tables
from domain.product import Product
from domain.warnings import warning

Matched = tuple[SeriesRow, int, str | None]  # a row, with its series' number and ref
_Entry = tuple[str, str | None, int | None, Decimal | None]
_FIELDS = {2: "open_interest", 3: "settlement_price"}  # by their place in an entry
TWO_FILES = "two files disagree"
KEEP_THE_RIGHT_FILE = (
    "Keep only the right file. If the book has the other's figures already, import the right one yourself"
)
_RANKS = {source: rank for rank, source in enumerate(get_args(MarkSource))}


class MarkImport:
    """Takes one product's figures from an import's files.

    A figure replaces the one that the day has. With `keep_marks` it does so only if it is from a file of the same name,
    or from a better source.
    """

    def __init__(self, books: Books, product: Product, tables: Tables, problems: Problems, keep_marks: bool) -> None:
        self.books = books
        self.product = product
        self.tables = tables
        self.problems = problems
        self.keep_marks = keep_marks
        self._overruled: set[int] = set()

    def record(self, day: date, matched: list[Matched], rows_gave: RowsGave = "marks") -> int:
        """Records the figures that are news, and returns for how many series."""
        merged = self._entries(matched)
        files = dict.fromkeys([row.file for row, _, _ in matched])
        earlier = self.books.marks_recorded_for(self.product.key, day) if merged else []
        known = _figures_in(earlier)
        marked: set[int] = set()
        if merged:
            for file in files:
                rows = [(row, number, ref) for row, number, ref in matched if row.file == file]
                entries = merged if len(files) == 1 else self._entries(rows)
                if known:
                    entries = self._news(entries, known, rows, set(map(self._public_name, files)))
                sheet = self.books.mark_sheet(self.product.key)
                sheet.enter(day, entries, rows_gave, self._source_of(file), self._public_name(file))
                marked |= entries.keys()
        if self._overruled:
            code = self.product.on(day).specification.code
            self.books.warnings.append(
                warning(
                    "eurex_stands",
                    f"For {len(self._overruled)} series of {code}, your figure of {day} is not Eurex's. "
                    "Eurex's stands.",
                )
            )
            self._overruled.clear()
        return len(marked)

    def _source_of(self, file: str) -> MarkSource:
        return (
            "positions" if file in self.tables.of_positions else "eurex" if file in self.tables.from_eurex else "desk"
        )

    def _entries(self, matched: list[Matched]) -> dict[int, _Entry]:
        entries: dict[int, _Entry] = {}
        prefix = self.product.key + "-"
        for row, number, ref in matched:
            interest, price = row.open_interest, row.settlement_price
            if (interest is None and price is None) or row.generated:
                continue
            if number in entries:
                _, _, earlier_interest, earlier_price = entries[number]
                self._check_rows_agree(row, number, entries[number], matched)
                interest = earlier_interest if interest is None else interest
                price = earlier_price if price is None else price
            entries[number] = (f"{prefix}{number}", ref, interest, price)
        return entries

    def _check_rows_agree(self, row: SeriesRow, number: int, entry: _Entry, matched: list[Matched]) -> None:
        for at, field in _FIELDS.items():
            if None not in (figure := getattr(row, field), entry[at]) and figure != entry[at]:
                other = next(
                    other_row
                    for other_row, its, _ in matched
                    if its == number and getattr(other_row, field) == entry[at]
                )
                if other.file != row.file:
                    self._two_figures(row, field, entry, entry[at], other.file)
                else:
                    cause = f"line {other.line} gives the same series {entry[at]}, and this one {figure}"
                    self.problems.add(cause, "Keep one of the rows", field, row.file, row.line, code="rows_disagree")

    def _two_figures(self, row: SeriesRow, field: str, entry: _Entry, theirs: object, their_file: str) -> None:
        series, ref, _, _ = entry
        ours = f"gives {ref or series} the {field.replace('_', ' ')} {getattr(row, field)}"
        names = [self._public_name(file) or "a file of positions" for file in (row.file, their_file)]
        cause = f"{TWO_FILES}: {names[0]} {ours}, and {names[1]} gives it {theirs}"
        self.problems.add(cause, KEEP_THE_RIGHT_FILE, field, row.file, row.line, code="rows_disagree")

    def _public_name(self, file: str) -> str | None:
        """Every reader sees it. Any other confidential file gets an alias, by which its next version is known."""
        if file in self.tables.of_positions:
            return None
        if file in self.tables.confidential:
            return alias_of(file)
        return base_name(file)

    def _news(
        self,
        entries: dict[int, _Entry],
        known: Mapping[tuple[str, int], tuple[object, MarksRecorded]],
        rows: list[Matched],
        given_files: set[str | None],
    ) -> dict[int, _Entry]:
        news = {}
        row_of = {number: row for row, number, _ in rows}
        source = self._source_of(rows[0][0].file)
        is_repeat = rows[0][0].file.partition(", sheet ")[0] in self.tables.taken_before
        for number, entry in entries.items():
            kept = list(entry)
            is_news = False
            for at, field in _FIELDS.items():
                if entry[at] is None:
                    continue
                old, event = known.get((entry[0], at), (None, None))
                if is_repeat and event:
                    kept[at] = None  # Whatever the book has is this figure, or its correction.
                elif not (self.keep_marks and event and event.source):
                    is_news |= entry[at] != old
                elif source != event.source:
                    if entry[at] != old and {source, event.source} == {"desk", "eurex"}:
                        self._overruled.add(number)
                    # Also where it agrees: the book has to know whose figure it has.
                    is_better = _RANKS[source] > _RANKS[event.source]
                    kept[at] = entry[at] if is_better else None
                    is_news = is_news or is_better
                elif entry[at] != old:
                    if event.file and event.file not in given_files:
                        self._two_figures(row_of[number], field, entry, old, event.file)
                    is_news = True
            if is_news:
                news[number] = cast("_Entry", tuple(kept))
        return news


def alias_of(file: str) -> str:
    return f"the confidential file {sha256(base_name(file).encode(errors='replace')).hexdigest()[:4]}"


def _figures_in(events: Iterable[MarksRecorded]) -> dict[tuple[str, int], tuple[object, MarksRecorded]]:
    """By series and place in an entry, the latest figure and the event that has it."""
    figures: dict[tuple[str, int], tuple[object, MarksRecorded]] = {}
    for event in events:
        for entry in event.marks:
            for place in _FIELDS:
                if entry[place] is not None:
                    figures[entry[0], place] = entry[place], event
    return figures
