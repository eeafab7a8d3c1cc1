"""The values that describe a product and a series."""

from dataclasses import fields
from datetime import date
from decimal import Decimal
from typing import Any, Literal, NamedTuple

from domain.frozen import Frozen, added, frozen
from domain.identifiers import series_id
from domain.money import Exact, plain

ProductKind = Literal["option", "stock_future", "dividend_future", "total_return_future", "tracking_future"]
ProductStatus = Literal["active", "phasing_out", "halted", "discontinued", "withdrawn"]
SeriesStatus = Literal["live", "expired", "withdrawn", "closed_out", "discontinued", "delisted"]
CallPut = Literal["C", "P"]
ExerciseStyle = Literal["american", "european"]
SettlementType = Literal["physical", "cash", "payment_versus_payment", "derivative", "notional", "other"]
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

    @property
    def is_option(self) -> bool:
        return self.kind == "option"

    @property
    def is_total_return(self) -> bool:
        return self.kind == "total_return_future"

    @property
    def trades_near_the_close(self) -> bool:
        return self.kind == "stock_future"

    @property
    def has_the_shares_currency(self) -> bool:
        """A dividend future may be quoted in another currency than its share."""
        return self.kind != "dividend_future"

    def changes_to(self, other: "Specification") -> dict[str, Any]:
        return {name: new for name, new in other if new != getattr(self, name)}


class Component(Frozen):
    """One share in a basket. With 1 new share for 8 held, a contract of size 100 also delivers 12.5 of `isin`."""

    isin: str
    shares_held: Exact
    new_shares: Exact


@frozen
class Terms:
    """What an adjustment changes in a series. A future has no strike.

    With a `basket`, the size counts baskets. Each holds one of the product's own share, or what `first_share` says.
    """

    strike: Exact | None
    version: int
    contract_size: Exact
    basket: tuple[Component, ...] = ()
    first_share: Component | None = added(None)

    def __str__(self) -> str:
        strike = "" if self.strike is None else f"strike {plain(self.strike)}, version {self.version}, "
        parts = (self.first_share, *self.basket) if self.first_share else self.basket
        basket = "".join(f", with {part.new_shares} {part.isin} per {part.shares_held}" for part in parts)
        return f"{strike}size {plain(self.contract_size)}{basket}"


class Cutoff(NamedTuple):
    """The moment at which an action reads the book: the morning of its ex-date.

    Earlier actions with the same ex-date have happened by then. `to_come` holds the ids of those that have not.
    """

    day: date
    to_come: frozenset[str]

    def follows(self, day: date, action: str | None) -> bool:
        """Whether an event of that day, recorded by that action or by none, lies before this moment."""
        return action not in self.to_come and (day < self.day or (day == self.day and action is not None))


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
    first_share: Component | None = None
    exercise_style: ExerciseStyle | None = None
    settlement_type: SettlementType | None = None

    @property
    def id(self) -> str:
        return series_id(self.product, self.number)

    @property
    def label(self) -> str:
        return f"{self.id} ({self.ref})" if self.ref else self.id

    def lives_into(self, ex_date: date) -> bool:
        """Whether a series, as it stands on the eve of `ex_date`, carries on into it."""
        return self.status == "live" and self.listed_on < ex_date <= self.expiry

    def with_terms(self, terms: Terms) -> "SeriesState":
        return self._replace(**{field.name: getattr(terms, field.name) for field in fields(Terms)})

    @property
    def terms(self) -> Terms:
        return Terms(
            strike=self.strike,
            version=self.version,
            contract_size=self.contract_size,
            basket=self.basket,
            first_share=self.first_share,
        )
