"""Says what each column of a sheet means.

In a table of series, a column that could change a row's meaning is read, or the file is refused. Other unknown columns
are passed over, since the next day's file checks the result. Nothing checks positions, so there every one is a doubt.
"""

import re
import tomllib
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from functools import cached_property

from adapters.files import File, one_line, text_of
from adapters.tables import cells
from adapters.tables.contract_names import contract_named
from adapters.tables.layouts import (
    FIELDS,
    OF_INTERACTIVE_BROKERS,
    OUTPUT_ONLY,
    TELLING_INTERACTIVE_BROKERS,
    WITHOUT_BEARING,
    for_positions,
    header_name,
    unqualified,
)
from adapters.tables.sheets import Cell, Sheet
from domain.errors import Problem, Problems, Refused, quoted, refusal, some_of
from domain.identifiers import parse_code
from domain.remedies import Advice, giving
from domain.warnings import warning

OF_POSITIONS = {"quantity", "side", "long", "short", "account", "position_id", "business_day", "cash"}
# A price or an open interest beside a position is never booked, so two of them are no question.
NOT_BOOKED = {"settlement_price", "open_interest", "cash_part", "lepo", "generated"}
_VALUES_SHOWN = 3
_VAGUE_QUANTITIES = ("net", "pos")
_AFTER_EXACT_NAMES = 4
_HARMLESS = re.compile(r"tick|block|step|change|chg|date|datum|time|name|prev|vortag")
_LOOKS_LIKE = {
    "side": r"side$|long|short|buy|sell|direct|richtung|kauf|^sign$",
    "contract_size": r"size|mult|^lot|units?$|unitsper|percontract|perctr|groesse|einheit",
    "standard_size": r"size|mult|^lot|units?$|groesse",
    "version": r"(?<!con)vers(?!ich)|^ver(?:no|nr|num)?$|^vsn",
    "open_interest": r"openint|opint|^oi|oi$|interest$|^offen",
}


def column_names(pairs: Sequence[str], file: File | None) -> tuple[tuple[str, str], ...]:
    """From THEIRS=OURS, and from a TOML file of the same pairs. Nothing after = leaves a column out."""
    named: dict[str, object] = {}
    if file:
        try:
            named = tomllib.loads(text_of(file, None, []))
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            remedy = 'Write one pair a line, like "Lot Size" = "contract_size"'
            raise refusal(f"this is not valid TOML ({error})", remedy, file=file.name, code="bad_toml") from None
        named = inner if isinstance(inner := named.get("columns"), dict) else named
    for pair in pairs:
        theirs, equals, ours = pair.rpartition("=")
        if not equals or not header_name(theirs):
            raise refusal(f"{quoted(pair)} names no column", "Write it like LTD=expiry", "column", code="bad_column")
        named[theirs] = ours
    known = {header_name(field): field for field in FIELDS} | {"": ""}
    for name in named.values():
        if not isinstance(name, str) or header_name(name) not in known:
            remedy = f"Name one of {', '.join(sorted(FIELDS))}, or nothing to leave it out"
            raise refusal(f"exdate has no column {quoted(name)}", remedy, "column", code="bad_column")
    return tuple((header_name(theirs), known[header_name(ours)]) for theirs, ours in named.items())


def product_codes(pairs: Sequence[str]) -> tuple[tuple[str, str], ...]:
    """From THEIRS=OURS. Nothing after = says that a product is not ours."""
    codes = {}
    for pair in pairs:
        theirs, equals, ours = pair.rpartition("=")
        if not equals or not theirs.strip():
            raise refusal(f"{quoted(pair)} names no product", "Write it like TCO3=TCO", "code", code="bad_code")
        codes[one_line(theirs.upper(), cells.MAX_REF)] = parse_code(ours) if ours.strip() else ""
    return tuple(codes.items())


def _fits(field: str, sample: Sequence[Cell]) -> bool:
    with suppress(Refused):
        for cell in sample:
            if field not in cells.NUMBERS:
                cells.read_text(field, cell)
            elif cells.text_of(cell) and not cells.number_readings(cell):
                return False
        return True
    return False


def _may_hold(field: str, sample: Sequence[Cell]) -> bool:
    """For a name of several meanings. One mistyped contract must not hide the column."""
    if field == "contract":
        return not sample or any(contract_named(cells.text_of(cell)) for cell in sample)
    return field == "account" or _fits(field, sample)


def _counts_the_rows(texts: list[str]) -> bool:
    return texts in ([str(number) for number in range(start, len(texts) + start)] for start in (0, 1))


class Header:
    """`take_sample` gives the first cells of each column. Most headers are understood without them."""

    def __init__(
        self, sheet: Sheet, holds_positions: bool, take_sample: Callable[[], Mapping[int, Sequence[Cell]]]
    ) -> None:
        self.sheet = sheet
        self.holds_positions = holds_positions
        self._take_sample = take_sample
        self.layout = for_positions(sheet.layout) if holds_positions else sheet.layout
        self.names = {at: name for at, cell in enumerate(sheet.header) if (name := header_name(cell))}
        self.is_interactive_brokers = not TELLING_INTERACTIVE_BROKERS.isdisjoint(self.names.values())
        if holds_positions:
            passed = WITHOUT_BEARING | (OF_INTERACTIVE_BROKERS if self.is_interactive_brokers else set())
            self.names = {at: name for at, name in self.names.items() if name not in passed}
        self.problems = Problems()

    @cached_property
    def sample(self) -> Mapping[int, Sequence[Cell]]:
        return self._take_sample()

    def claims(self) -> dict[str, list[tuple[int, int]]]:
        """For each field, the columns that may hold it, each as its rank and its place."""
        claims: dict[str, list[tuple[int, int]]] = {}
        for at, name in self.names.items():
            exact = self._meaning(at, name)
            if meaning := exact or self._meaning(at, unqualified(name)):
                field, rank = meaning
                claims.setdefault(field, []).append((rank if exact else rank + _AFTER_EXACT_NAMES, at))
        if "expiry_month" not in claims:
            claims.pop("expiry_day", None)  # Alone, a day may be any.
        quantities = [
            column for column in claims.pop("quantity", ()) if self._holds_quantities(column[1], claims.keys())
        ]
        return claims | {"quantity": quantities} if quantities else claims

    def _holds_quantities(self, at: int, other_fields: Collection[str]) -> bool:
        """Pos may number the rows, and Net may be the change of a price."""
        if unqualified(self.names[at]) not in _VAGUE_QUANTITIES:
            return True
        texts = self._texts(at)
        is_counting = len(texts) > 2 and _counts_the_rows(texts)
        has_fractions = any(all(n % 1 for n in cells.number_readings(text).values() or [0]) for text in texts)
        may_be_other = "account" not in other_fields and (is_counting or has_fractions)
        return not may_be_other and {"long", "short"}.isdisjoint(other_fields)

    def unknown(self) -> list[int]:
        """The places of the columns that hold something, and whose meaning nobody has told."""
        known = {at for found in self.claims().values() for _, at in found}
        named = [at for at, name in self.names.items() if at not in known and name not in OUTPUT_ONLY]
        blank = [at for at, cell in enumerate(self.sheet.header) if not cells.text_of(cell)]
        return sorted([*named, *(at for at in blank if self._texts(at) and not _counts_the_rows(self._texts(at)))])

    def holds_whole_numbers(self, at: int) -> bool:
        texts = self._texts(at)
        is_whole = all(any(not number % 1 for number in cells.number_readings(text).values()) for text in texts)
        return bool(texts) and is_whole and not all(map(cells.date_readings, texts))

    def places(self, warnings: list[str]) -> dict[str, int]:
        places = {field: self._winner(field, sorted(found), warnings) for field, found in self.claims().items()}
        unknown = self.unknown()
        for at in unknown:
            self._note(at)
        if self.holds_positions:
            for at in unknown:
                self._doubt(at, places)
        elif unknown and not self.layout.from_eurex:
            for at in unknown:
                self._check_may_be_dropped(at, places)
            names = some_of(list(map(self._shown, unknown)), 10)
            warnings.append(warning("columns_unused", f"{self.sheet.name}: these columns are not used: {names}."))
        self.problems.refuse_if_any()
        return places if self.holds_positions else {f: at for f, at in places.items() if f not in OF_POSITIONS}

    def _texts(self, at: int) -> list[str]:
        return [text for cell in self.sample.get(at, ()) if (text := cells.text_of(cell))]

    def _heading(self, at: int) -> str:
        given = self.sheet.given_header or self.sheet.header
        return cells.text_of(given[at])[:100] or f"column {at + 1}"

    def _note(self, at: int) -> None:
        self.sheet.unknown[self._heading(at)] = [text[:40] for text in dict.fromkeys(self._texts(at))][:_VALUES_SHOWN]

    def _with_values(self, at: int) -> str:
        values = ", ".join(map(quoted, self.sheet.unknown[self._heading(at)]))
        return f"{self._shown(at)} ({values or 'blank'})"

    def _doubt(self, at: int, places: Mapping[str, int]) -> None:
        if not self._check_may_be_dropped(at, places):
            return
        theirs = self._heading(at)
        remedy = Advice("Name it", giving(column=f"{theirs}=OURS"), ", or leave it out", giving(column=f"{theirs}="))
        cause = f"the column {self._with_values(at)} is unknown"
        self.sheet.doubts.append(
            Problem(cause, remedy, None, self.sheet.name, self.sheet.header_line, "unknown_column")
        )

    def _shown(self, at: int) -> str:
        return quoted(self._heading(at))

    def _meaning(self, at: int, name: str) -> tuple[str, int] | None:
        """The field, and the rank of the name: ours goes before a synonym."""
        layout = self.layout
        found = [(field, names.index(name) > 0) for field, names in layout.columns.items() if name in names]
        meanings = [(field, int(is_other)) for field, is_other in found]
        meanings += [(field, 2) for field, names in layout.synonyms.items() if name in names]
        by_cells = [(f, 3) for f, names in layout.synonyms.items() if f"{name}?" in names]
        sample = self.sample.get(at, ()) if by_cells else ()
        by_cells = [column for column in by_cells if name in _VAGUE_QUANTITIES or _may_hold(column[0], sample)]
        if meanings and by_cells and not _fits(meanings[0][0], sample):
            return by_cells[0]  # Side may hold calls and puts.
        if name == "size" and self.holds_positions:
            return None  # It may be the position's.
        return next(iter(meanings + by_cells), None)

    def _winner(self, field: str, found: list[tuple[int, int]], warnings: list[str]) -> int:
        (rank, at), *others = found
        has_bearing = field not in (NOT_BOOKED if self.holds_positions else OF_POSITIONS)
        if not others or not has_bearing:
            return at
        for _, place in found:
            self._note(place)
        other_rank, other = others[0]
        cause = f"{self._with_values(at)} and {self._with_values(other)} could both be this"
        remedy = Advice("Keep one of the two columns, or leave one out", giving(column=f"{self._heading(other)}="))
        problem = Problem(cause, remedy, field, self.sheet.name, self.sheet.header_line, "column_twice")
        if other_rank == rank:
            self.problems.extend(problem)
        elif self.holds_positions:
            self.sheet.doubts.append(problem)
        else:
            words = f"{self.sheet.name}: {self._shown(at)} is read as {field}, and {self._shown(other)} is not used. "
            warnings.append(warning("column_shadowed", words, remedy, "."))
        return at

    def _check_may_be_dropped(self, at: int, places: Mapping[str, int]) -> bool:
        """Refuses a column that looks like one which the table lacks, or that the refs would make public."""
        theirs = self._heading(at)
        if field := self._looks_like(at, places):
            cause = f"the column {self._with_values(at)} is unknown, and looks like the {field.replace('_', ' ')}"
        elif not self.holds_positions and "ref" in places and self._is_in_the_refs(at, places):
            field = "account"
            cause = f"the column {self._with_values(at)} is unknown and may be the account, and the refs repeat it"
        else:
            return True
        remedy = Advice("Name it", giving(column=f"{theirs}={field}"), ", or leave it out", giving(column=f"{theirs}="))
        self.problems.add(cause, remedy, theirs, self.sheet.name, self.sheet.header_line, code="unknown_column")
        return False

    def _looks_like(self, at: int, places: Mapping[str, int]) -> str | None:
        name = self.names.get(at, "")
        texts = {text.lower() for text in self._texts(at)}
        if self.layout.holds == "products":
            lacking = ["standard_size"]
        elif self.holds_positions:
            lacking = [] if places.keys() & {"long", "cash"} else ["side"]
            if not places.keys() & {"ref", "contract", "cash"}:
                lacking.append("version")
        else:
            lacking = ["contract_size", "version", "open_interest"]
        for field in lacking:
            is_a_side = field == "side" and texts <= cells.SIDES.keys() and texts != {"s"}
            is_named_so = re.search(_LOOKS_LIKE[field], name) and not _HARMLESS.search(name)
            if texts and field not in places and (is_a_side or is_named_so):
                return field
        return None

    def _is_in_the_refs(self, at: int, places: Mapping[str, int]) -> bool:
        if places.keys() & {"account", "quantity", "long"}:
            return False  # Positions give no series its ref.
        known = {text for place in places.values() for text in self._texts(place)}
        pairs = zip(self.sample.get(at, ()), self.sample[places["ref"]], strict=False)
        texts = ((cells.text_of(cell), cells.text_of(ref)) for cell, ref in pairs)
        return any(
            len(text) > 3 and text in ref and text not in known and not cells.date_readings(text) for text, ref in texts
        )
