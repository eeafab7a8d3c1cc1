"""The values that describe a product and a series."""

from datetime import date
from decimal import Decimal
from typing import Literal, NamedTuple

from domain.frozen import Frozen, frozen
from domain.identifiers import series_id
from domain.money import Exact, plain

ProductKind = Literal["option", "stock_future", "dividend_future", "total_return_future", "tracking_future"]
ProductStatus = Literal["active", "phasing_out", "halted", "discontinued", "withdrawn"]
SeriesStatus = Literal["live", "expired", "withdrawn", "closed_out", "discontinued"]
CallPut = Literal["C", "P"]
ENDED: tuple[ProductStatus, ...] = ("discontinued", "withdrawn")


class Specification(Frozen):
    """A product's reference data."""

    code: str
    kind: ProductKind
    name: str | None
    currency: str
    share_isin: str
    underlying_isin: str
    product_isin: str | None
    standard_size: Exact
    strike_decimals: int
    price_decimals: int


class Component(Frozen):
    """Part of a basket: `new_shares` of `isin` come with every `shares_held` of the share."""

    isin: str
    shares_held: Exact
    new_shares: Exact


@frozen
class Terms:
    """What an adjustment changes in a series. A future has no strike."""

    strike: Exact | None
    version: int
    contract_size: Exact
    basket: tuple[Component, ...] = ()

    def __str__(self) -> str:
        strike = "" if self.strike is None else f"strike {plain(self.strike)}, version {self.version}, "
        basket = "".join(f", with {part.new_shares} {part.isin} per {part.shares_held}" for part in self.basket)
        return f"{strike}size {plain(self.contract_size)}{basket}"


class ProductState(NamedTuple):
    """A product as it stands at the end of one business day."""

    id: str
    specification: Specification
    status: ProductStatus
    since: date
    successor: str | None = None
    successor_size: Decimal | None = None
    halt_needs_successor: bool = True


class SeriesState(NamedTuple):
    """A series as it stands at the end of one business day.

    Prices marked before `price_from` belong to older terms. Until a newer mark arrives, `price` stands in for them.
    """

    product: str
    number: int
    ref: str | None
    expiry: date
    call_put: CallPut | None
    strike: Decimal | None
    version: int
    contract_size: Decimal
    flex: bool
    lepo: bool
    generated: bool
    status: SeriesStatus
    listed_on: date
    cash_part: Decimal | None = None
    basket: tuple[Component, ...] = ()
    price_from: date | None = None
    price: Decimal | None = None

    @property
    def id(self) -> str:
        return series_id(self.product, self.number)

    @property
    def label(self) -> str:
        return f"{self.id} ({self.ref})" if self.ref else self.id

    @property
    def terms(self) -> Terms:
        return Terms(strike=self.strike, version=self.version, contract_size=self.contract_size, basket=self.basket)
