"""What Eurex's published result claims, figure by figure."""

from datetime import date
from decimal import Decimal
from typing import Literal, NamedTuple


class Line(NamedTuple):
    file: str
    number: int
    text: str


class Close(NamedTuple):
    """A closing price. With `is_a_baskets` it is a basket's, from which that product got a factor of its own."""

    price: Decimal
    currency: str | None
    is_a_baskets: bool = False


class Factor(NamedTuple):
    r_factor: Decimal


class ExchangeRate(NamedTuple):
    price: Decimal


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
    month: date | None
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


Figure = Pair | Size | Price | Equalisation


class Claim(NamedTuple):
    """One statement of a result page. `codes` are the products that it names, and `kind` what a heading says of them.

    With `is_carried`, the line names none itself, and the codes are the last ones named further up.
    """

    line: Line
    codes: tuple[str, ...]
    says: Close | Factor | ExchangeRate | Figure | LeftAlone | Unread
    is_carried: bool = False
    kind: Literal["option", "future"] | None = None


class Page(NamedTuple):
    """One part of a result, as it was given and as it reads."""

    name: str
    sha256: str
    text: str


class Result(NamedTuple):
    pages: list[Page]
    claims: list[Claim]
