"""Reads the table of old and new ISINs by its own heading, whether it has a cell a line, pipes, or is all one line."""

import re
from typing import NamedTuple

from adapters.notices import vocabulary as words
from adapters.notices.facts import Facts, supplying
from adapters.notices.form import CODE, ISIN
from adapters.notices.text import Span, Text, compiled

Column = tuple[str, str]
_USUAL = [("underlying", "old"), ("underlying", "new"), ("product", "old"), ("product", "new")]
_AGE = "old ?/ ?new|alt ?/ ?neu|old|new|alte?|neue?"
_HEADING = (
    r"(?:(?P<product>produ[ck]t[- ]?isin|isin (?:of the |des )produ[ck]t(?:e?s)?)"
    r"|underlying[- ]isin|basiswert[- ]?isin|isin (?:of (?:the )?|des )?(?:underlying|basiswerte?s?)(?: instrument)?)"
)
_CODES = r"[A-Z0-9]{2,5}(?:(?: ?[/,] ?| | -> )[A-Z0-9]{2,5}){0,9}"


class Row(NamedTuple):
    code: str
    new_code: str
    span: Span
    isins: dict[Column, str]
    name: str | None

    @property
    def old(self) -> str:
        return self.isins["underlying", "old"]

    @property
    def new(self) -> str:
        return self.isins["underlying", "new"]


class IsinTable(NamedTuple):
    """`stray` are the places of ISINs in cells that make no whole row."""

    rows: list[Row]
    stray: list[Span]


def _columns(text: Text, heading: Span) -> list[Column]:
    """One column may serve a product's ISIN, which does not change."""
    for pattern in (rf"{_HEADING}(?: \(?(?P<age>{_AGE})\b)?", rf"\b(?P<age>{_AGE}) {_HEADING}"):
        ages = [(match["product"], (match["age"] or "/").lower()) for match in text.all(pattern, heading)]
        order = [
            ("product" if of else "underlying", "both" if "/" in age else "new" if age[:2] == "ne" else "old")
            for of, age in ages
        ]
        for count in (4, 3, 2):
            if sorted(order[-count:]) in (
                sorted(_USUAL),
                sorted([*_USUAL[:2], ("product", "both")]),
                sorted(_USUAL[:2]),
            ):
                return order[-count:]
    return []


def _codes(found: Facts, lead: Span) -> tuple[list[str], Span]:
    """Of the row that ends `lead`. Names may stand before them, from the row above, or after them."""
    text = found.text
    cells = [
        Span(lead.start + match.start(), lead.start + match.end())
        for match in re.finditer(r"[^\t\n]+", text.shaped[lead.start : lead.end])
    ]
    own = [cell for cell in cells if re.fullmatch(_CODES, text.words(cell)) and text.words(cell) not in words.NOT_CODES]
    while len(own) > 2 or (len(own) == 2 and own[1].start - own[0].end > 1):
        del own[0]
    span = Span(own[0].start, own[-1].end) if own else lead
    codes = [code for code in compiled(rf"(?<![\w-]){CODE}").findall(text.words(span)) if code not in words.NOT_CODES]
    if not own:
        known = [code for code in codes if code in found.values.get("products", ())]
        at_an_end = [code for code in codes[-1:] if text.words(lead).endswith(code)] or [
            c for c in codes[:1] if text.words(lead).startswith(c)
        ]
        codes = known[-1:] or at_an_end
    return codes, span


def _new_name(text: Text, after: int) -> str | None:
    """Where the two cells after the ISINs are the old name and the new."""
    cells = re.match(r"[\t\n]([^\t\n]{2,80})[\t\n]([^\t\n]{2,80})(?:[\t\n]|$)", text.shaped[after : after + 170])
    return cells[2] if cells and cells[1] != cells[2] and not re.search(ISIN, cells[0]) else None


def _rows(found: Facts, run: re.Match[str], lead: Span, columns: list[Column], has_names: bool) -> list[Row]:
    text = found.text
    (codes, span) = _codes(found, lead)
    listed = set(found.values.get("products", ()))
    is_list = "," in text.words(span) or len(codes) > 2 or (len(set(codes)) == 2 and set(codes) <= listed)
    isins = dict(zip(columns, run[0].split(), strict=True))
    name = _new_name(text, run.end()) if has_names else None
    text.account_for(span := Span(span.start, run.end()))
    return [Row(code, code if is_list else codes[-1], span, isins, name) for code in (codes if is_list else codes[:1])]


def _layout(found: Facts, heading: list[Column], isins: list[str], rows: list[Row]) -> list[Column]:
    """Blank cells leave no trace, so a short row counts only if it starts with the share."""
    if len(isins) == len(heading or _USUAL):
        return heading or _USUAL
    is_on_share = (
        any(isins[0] == row.old for row in rows) or found.text.find(rf"\bISIN:? {isins[0]}") or isins[0][:2] != "DE"
    )
    return (
        [column for column in heading or _USUAL if column[0] == "underlying"]
        if len(isins) == 2 and (is_on_share or not heading)
        else []
    )


def read_table(found: Facts, within: Span) -> IsinTable:
    text = found.text
    table = IsinTable([], [])
    previous_end = 0
    heading: list[Column] = []
    has_names = False
    for run in text.all(rf"{ISIN}(?: {ISIN}){{0,3}}", within)[:200]:
        isins = run[0].split()
        above = Span(max(previous_end, run.start() - 600), run.start())
        lead = Span(max(above.start, run.start() - 200), run.start())
        if own := _columns(text, above):
            heading = own
            has_names = bool(text.find(rf"isin.*name \(?(?:{_AGE})", above))
        if own or not table.rows:
            lead = Span(
                max([lead.start, *(match.end() for match in text.all(rf"\b(?:{_AGE}|isin)\b\)?", lead))]), lead.end
            )
        is_in_table = bool(heading) and not text.find(r"\b(?:the|will|is|die|wird)\b", lead)
        if not is_in_table and (len(isins) == 1 or not (table.rows or text.find(r"\bisin\b", above))):
            continue
        previous_end = run.end()
        codes = _codes(found, lead)[0]
        columns = _layout(found, heading, isins, table.rows)
        if codes and columns:
            table.rows.extend(_rows(found, run, lead, columns, has_names))
        elif codes and len(isins) > 1:
            cause = (
                f"the row of {codes[0]} has {('two', 'three', 'four')[len(isins) - 2]} "
                "ISINs, and it is unclear which is lacking"
            )
            found.refuse("changes", run.start(), cause, supplying("Supply them", f"changes.{codes[0]}.underlying_isin"))
        elif is_in_table:
            table.stray.append(Span(*run.span()))
    return table
