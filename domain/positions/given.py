"""Files of positions and statements, as they were read."""

from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from domain.errors import Problem
from domain.events.files import TableExplained
from domain.files.log import Seen
from domain.lookup.books import Books
from domain.lookup.names import product_named
from domain.lookup.rows import SeriesRow
from domain.product import Product


class BadRow(NamedTuple):
    """A row with a problem, as far as it could be read. A doubtful one was read, but may not mean what it says."""

    row: SeriesRow
    problem: Problem
    is_doubtful: bool = False


class StatementRow(NamedTuple):
    file: str
    line: int
    ref: str | None
    product: str | None
    account: str | None
    currency: str | None
    cash: Decimal


@dataclass
class GivenFile:
    """A file of positions, or a clearer's statement with its `payments`.

    A `refusal` says why it cannot be read, and a doubt why it may not be understood. Either holds the file.
    `codes` lead from the desk's product codes to ours. `currencies` are by sheet and line, where a column gives them.
    """

    seen: Seen
    rows: list[SeriesRow] = field(default_factory=list)
    bad_rows: list[BadRow] = field(default_factory=list)
    payments: list[StatementRow] = field(default_factory=list)
    refusal: list[Problem] = field(default_factory=list)
    doubts: list[Problem] = field(default_factory=list)
    answers: list[TableExplained] = field(default_factory=list)
    headers: list[str] = field(default_factory=list)
    codes: dict[str, str] = field(default_factory=dict)
    currencies: dict[tuple[str, int], str] = field(default_factory=dict)
    is_eurexs: bool = False

    @property
    def objections(self) -> list[Problem]:
        return [*self.refusal, *self.doubts]


def with_our_codes(books: Books, given: GivenFile, day: date) -> GivenFile:
    """Renames products, and leaves out those that are not ours. An answer lapses once the book has that code."""
    codes = {theirs: ours for theirs, ours in given.codes.items() if not product_named(books, theirs, day)}
    if not codes:
        return given

    def is_ours(row: SeriesRow | StatementRow) -> bool:
        return codes.get(row.product or "") != ""

    def renamed(row: SeriesRow) -> SeriesRow:
        return row._replace(product=codes[row.product]) if row.product in codes else row

    return replace(
        given,
        rows=[renamed(row) for row in given.rows if is_ours(row)],
        bad_rows=[bad._replace(row=renamed(bad.row)) for bad in given.bad_rows if is_ours(bad.row)],
        payments=[
            row._replace(product=codes.get(row.product or "", row.product)) for row in given.payments if is_ours(row)
        ],
    )


def is_the_share_itself(row: SeriesRow, product: Product | None) -> bool:
    """Brokers list a share under the code that Eurex gives its options."""
    names_a_series = row.expiry or row.call_put or row.strike or row.id
    return bool(product and product.specification.is_option and not names_a_series)


def as_written(row: SeriesRow) -> tuple[object, ...]:
    """A row's account and series in the file's own words, by which to know it in another file or sheet."""
    return row.account, row.ref or (row.product, row.expiry, row.call_put, row.strike, row.version)
