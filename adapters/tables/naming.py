"""Puts a person's names for columns into a header: those that the book remembers for it, and those given now."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from hashlib import sha256
from typing import Any, NamedTuple

from adapters.tables.conventions import Conventions
from adapters.tables.layouts import Layout, header_name, layout_of
from domain.events.files import TableExplained

LEFT_OUT = "-"  # in place of a column's name
_PRODUCTS_NEED = {"code", "kind", "currency", "share_isin", "standard_size"}


class NamedHeader(NamedTuple):
    """`key` stands for the header as it was given. `answer` is all that has been said about it."""

    layout: Layout
    cells: list[Any]
    key: str
    answer: TableExplained


def column_name(place: int, cell: object) -> str:
    """The fourth column is "column 4" if it has no heading."""
    return header_name(cell) or f"column{place + 1}"


def key_of(header: Sequence[object]) -> str:
    """The same in any order of the columns, and under any code page."""
    names = (header_name(str(cell).encode("ascii", "ignore").decode()) for cell in header)
    return sha256(" ".join(sorted(filter(None, names))).encode()).hexdigest()


def named_header(header: Sequence[object], conventions: Conventions) -> NamedHeader | None:
    """None if the row is no header, even with those names."""
    key = key_of(header)
    known = conventions.answers.get(key) or TableExplained(header=key, columns={}, codes={}, encoding=None)
    own = {column_name(place, cell) for place, cell in enumerate(header)}
    given = {theirs: ours for theirs, ours in conventions.columns if theirs in own}
    if given and _would_spoil(header, _renamed(header, _merged(known.columns, given))):
        given = {theirs: ours for theirs, ours in given.items() if not _is_known(header, theirs)}
    names = _merged(known.columns, given)
    cells = _renamed(header, names)
    layout = layout_of(cells)
    return NamedHeader(layout, cells, key, replace(known, columns=names)) if layout else None


def _merged(earlier: Mapping[str, str], given: Mapping[str, str]) -> dict[str, str]:
    """A column that has lost its meaning to another is left out."""
    return {theirs: "" if ours in given.values() else ours for theirs, ours in earlier.items()} | dict(given)


def _renamed(header: Sequence[object], names: Mapping[str, str]) -> list[Any]:
    cells = []
    for place, cell in enumerate(header):
        name = column_name(place, cell)
        cells.append((names[name] or LEFT_OUT) if name in names else cell)
    return cells


def _is_known(header: Sequence[object], name: str) -> bool:
    layout = layout_of(header)
    return bool(layout and layout.fields_in([name], by_synonyms=True))


def _would_spoil(header: Sequence[object], named: Sequence[object]) -> bool:
    """Whether names that are meant for another table take from this one a column that it cannot do without."""
    before, after = layout_of(header), layout_of(named)
    if not before:
        return False
    if not after:
        return True
    had = before.fields_in(header, by_synonyms=True)
    has = after.fields_in(named, by_synonyms=True)
    if before.holds == "products":
        return had >= _PRODUCTS_NEED and not (after.holds == "products" and has >= _PRODUCTS_NEED)
    return "ref" not in has and bool(had & {"product", "expiry", "strike"} - has) and not has & {"contract", "code"}
