"""Says what each column of a sheet means. A column that could change a row's meaning is read, or the file refused."""

import re
import tomllib
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress

from adapters.files import File, text_of
from adapters.tables import cells
from adapters.tables.contract_names import contract_named
from adapters.tables.layouts import FIELDS, OUTPUT_ONLY, header_name, unqualified
from adapters.tables.sheets import Cell, Sheet
from domain.errors import Problems, Refused, quoted, refusal, some_of
from domain.remedies import Advice, giving

_OF_POSITIONS = {"quantity", "side", "long", "short", "account", "position_id", "business_day"}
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
    for name in (name for name in named.values() if not isinstance(name, str) or header_name(name) not in known):
        remedy = f"Name one of {', '.join(sorted(FIELDS))}, or nothing to leave it out"
        raise refusal(f"exdate has no column {quoted(name)}", remedy, "column", code="bad_column")
    return tuple((header_name(theirs), known[header_name(ours)]) for theirs, ours in named.items())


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


class Header:
    """`sample` has the first cells of each column."""

    def __init__(self, sheet: Sheet, holds_positions: bool, sample: Mapping[int, Sequence[Cell]]) -> None:
        self.sheet, self.holds_positions, self.sample = sheet, holds_positions, sample
        self.names = {at: name for at, cell in enumerate(sheet.header) if (name := header_name(cell))}
        self.problems = Problems()

    def claims(self) -> dict[str, list[tuple[int, int]]]:
        """For each field, the columns that may hold it, each as its rank and its place."""
        claims: dict[str, list[tuple[int, int]]] = {}
        for at, name in self.names.items():
            exact = self._meaning(at, name)
            if meaning := exact or self._meaning(at, unqualified(name)):
                field, rank = meaning
                claims.setdefault(field, []).append((rank if exact else rank + _AFTER_EXACT_NAMES, at))
        quantities = [each for each in claims.pop("quantity", ()) if self._holds_quantities(each[1], claims.keys())]
        return claims | {"quantity": quantities} if quantities else claims

    def _holds_quantities(self, at: int, other_fields: Collection[str]) -> bool:
        """Pos may number the rows, and Net may be the change of a price."""
        if unqualified(self.names[at]) not in _VAGUE_QUANTITIES:
            return True
        texts = [text for cell in self.sample.get(at, ()) if (text := cells.text_of(cell))]
        is_counting = len(texts) > 2 and texts == [str(number) for number in range(1, len(texts) + 1)]
        has_fractions = any(all(n % 1 for n in cells.number_readings(text).values() or [0]) for text in texts)
        may_be_other = "account" not in other_fields and (is_counting or has_fractions)
        return not may_be_other and {"long", "short"}.isdisjoint(other_fields)

    def places(self, warnings: list[str]) -> dict[str, int]:
        claims = self.claims()
        places = {field: self._winner(field, sorted(found), warnings) for field, found in claims.items()}
        known = {at for found in claims.values() for _, at in found}
        unknown = [at for at, name in self.names.items() if at not in known and name not in OUTPUT_ONLY]
        if unknown and not self.sheet.layout.from_eurex:
            for at in unknown:
                self._check_may_be_dropped(at, places)
            warnings.append(
                f"{self.sheet.name}: these columns are not used: {some_of(list(map(self._shown, unknown)), 10)}."
            )
        self.problems.refuse_if_any()
        return places if self.holds_positions else {f: at for f, at in places.items() if f not in _OF_POSITIONS}

    def _shown(self, at: int) -> str:
        return quoted(self.sheet.header[at])

    def _meaning(self, at: int, name: str) -> tuple[str, int] | None:
        """The field, and the rank of the name: ours goes before a synonym."""
        layout = self.sheet.layout
        found = [(field, names.index(name) > 0) for field, names in layout.columns.items() if name in names]
        meanings = [(field, int(is_other)) for field, is_other in found]
        meanings += [(field, 2) for field, names in layout.synonyms.items() if name in names]
        sample = self.sample.get(at, ())
        by_cells = [(f, 3) for f, names in layout.synonyms.items() if f"{name}?" in names]
        by_cells = [each for each in by_cells if name in _VAGUE_QUANTITIES or _may_hold(each[0], sample)]
        if meanings and by_cells and not _fits(meanings[0][0], sample):
            return by_cells[0]  # Side may hold calls and puts.
        if name == "size" and self.holds_positions:
            return None  # It may be the position's.
        return next(iter(meanings + by_cells), None)

    def _winner(self, field: str, found: list[tuple[int, int]], warnings: list[str]) -> int:
        (rank, at), *others = found
        if others and others[0][0] == rank and (self.holds_positions or field not in _OF_POSITIONS):
            cause = f"{self._shown(at)} and {self._shown(others[0][1])} both mean this"
            remedy = Advice("Keep one of the two columns, or leave one out", giving(column=f"{self.sheet.header[at]}="))
            self.problems.add(cause, remedy, field, self.sheet.name, self.sheet.header_line, code="column_twice")
        for _, other in others:
            warnings.append(
                f"{self.sheet.name}: {self._shown(at)} is read as {field}, and {self._shown(other)} is not used."
            )
        return at

    def _check_may_be_dropped(self, at: int, places: Mapping[str, int]) -> None:
        name, texts = self.names[at], {cells.text_of(cell).lower() for cell in self.sample.get(at, ())} - {""}
        if self.sheet.layout.holds == "products":
            lacking = ["standard_size"]
        elif self.holds_positions:
            lacking = [] if "long" in places else ["side"]
            if not places.keys() & {"ref", "contract"}:
                lacking.append("version")
        else:
            lacking = ["contract_size", "version", "open_interest"]
        for field in (field for field in lacking if field not in places and texts):
            is_a_side = field == "side" and texts <= cells.SIDES.keys() and texts != {"s"}
            if is_a_side or (re.search(_LOOKS_LIKE[field], name) and not _HARMLESS.search(name)):
                theirs = str(self.sheet.header[at])[:100]
                self.problems.add(
                    f"the column {self._shown(at)} is unknown, and looks like the {field.replace('_', ' ')}",
                    Advice(
                        "Name it", giving(column=f"{theirs}={field}"), ", or leave it out", giving(column=f"{theirs}=")
                    ),
                    theirs,
                    self.sheet.name,
                    self.sheet.header_line,
                    code="unknown_column",
                )
