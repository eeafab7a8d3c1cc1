"""Rows of users' tables, as the domain takes them. None means that the row says nothing."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from domain.contracts import CallPut, ExerciseStyle, ProductKind, SettlementType
from domain.events.files import TableExplained


class ProductRow(NamedTuple):
    file: str
    line: int
    code: str
    kind: ProductKind
    name: str | None
    currency: str
    share_isin: str
    underlying_isin: str | None
    product_isin: str | None
    standard_size: Decimal
    strike_decimals: int | None
    price_decimals: int | None
    status: str | None = None


class ListedProduct(NamedTuple):
    """A row of Eurex's list of products. Unlike a desk's row, it is held against the book and changes nothing there."""

    file: str
    line: int
    code: str
    kind: ProductKind
    name: str | None
    currency: str | None
    share_isin: str | None
    underlying_isin: str | None
    product_isin: str | None
    standard_size: Decimal | None
    tick_size: Decimal | None


class HolidayRow(NamedTuple):
    file: str
    line: int
    product: str
    holiday: date


class Month(date):
    """An expiry given as a month alone. It stands for that month's regular expiry."""


class SeriesRow(NamedTuple):
    """A series, its marks, or a position in it. `previous_price` belongs to the exchange day before the file's.

    In Eurex's reference data, the marks are those of `settled_on`. The contract was last adjusted on `adjusted_on`, and
    had the other `previous_` terms until then.
    """

    file: str
    line: int
    ref: str | None = None
    product: str | None = None
    expiry: date | None = None
    call_put: CallPut | None = None
    strike: Decimal | None = None
    version: int | None = None
    contract_size: Decimal | None = None
    flex: bool | None = None
    lepo: bool | None = None
    open_interest: int | None = None
    settlement_price: Decimal | None = None
    cash_part: Decimal | None = None
    previous_price: Decimal | None = None
    quantity: int | None = None
    generated: bool | None = None
    id: str | None = None
    exercise_style: ExerciseStyle | None = None
    settlement_type: SettlementType | None = None
    account: str | None = None
    position_id: str | None = None
    currencies: frozenset[str] | None = None  # that its figures carry
    settled_on: date | None = None
    adjusted_on: date | None = None
    previous_product: str | None = None
    previous_strike: Decimal | None = None
    previous_size: Decimal | None = None

    @property
    def particulars(self) -> tuple[ExerciseStyle | None, SettlementType | None]:
        """What tells two flexible series with the same terms apart."""
        return self.exercise_style, self.settlement_type


@dataclass
class Tables:
    """The rows of one or more files.

    `from_eurex` names the files that cover the whole exchange. `refused_codes` are products whose own rows could not be
    read, so that their series do not each repeat the error.
    """

    products: list[ProductRow] = field(default_factory=list)
    series: list[SeriesRow] = field(default_factory=list)
    listed: list[ListedProduct] = field(default_factory=list)
    holidays: list[HolidayRow] = field(default_factory=list)
    from_eurex: set[str] = field(default_factory=set)
    refused_codes: set[str] = field(default_factory=set)
    whole: set[str] = field(default_factory=set)  # the files that have every series of their products
    on_eurexs_list: set[str] | None = None  # the codes of all products, of any type, if a list was read
    is_list_whole: bool = False
    lacks_pages: bool = False  # whether a reply says that it has a next page
    left_out: int = 0  # rows of Eurex's files that were not even read, because the book lacks their product
    confidential: set[str] = field(default_factory=set)  # the files and sheets that may name an account
    of_positions: set[str] = field(default_factory=set)  # the sheets that have a column of accounts or quantities
    with_series: set[str] = field(default_factory=set)  # the files that have a sheet of series
    taken_before: set[str] = field(default_factory=set)  # the files that have given this day's figures already
    answers: list[TableExplained] = field(default_factory=list)
