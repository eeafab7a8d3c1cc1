"""What Eurex's published result claims, figure by figure."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple


class Line(NamedTuple):
    file: str
    number: int
    text: str


class Close(NamedTuple):
    price: Decimal
    currency: str | None


class Factor(NamedTuple):
    r_factor: Decimal


class Pair(NamedTuple):
    """`1200 0 -> 1160 1`: a strike without its decimal mark, or a size followed by its version."""

    old: Decimal
    old_version: int
    new: Decimal
    new_version: int
    under_sizes: bool


class Size(NamedTuple):
    old: Decimal | None
    old_version: int | None
    new: Decimal
    new_version: int | None
    lepo: bool


class Price(NamedTuple):
    month: date
    old: Decimal | None
    new: Decimal


class Equalisation(NamedTuple):
    month: date
    strike: Decimal
    call_put: str
    amount: Decimal


class LeftAlone(NamedTuple):
    """The products were not adjusted."""


class Unread(NamedTuple):
    figures: tuple[Decimal, ...]


class Claim(NamedTuple):
    """`codes` is empty where the page has named no product."""

    line: Line
    codes: tuple[str, ...]
    says: Close | Factor | Pair | Size | Price | Equalisation | LeftAlone | Unread
