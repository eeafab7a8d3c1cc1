"""Events of a product's witness stream: what the day's files showed, where that was news."""

from datetime import date

from domain.events.base import DatedEvent, Event
from domain.frozen import Frozen, added, frozen
from domain.money import Exact


class ShownTerms(Frozen):
    """The terms that a file gave for the contract that the book has as `series`. A null says nothing."""

    series: str
    strike: Exact | None
    version: int | None
    contract_size: Exact | None


@frozen
class FileCompared(DatedEvent):
    """The file for `effective` differed from the book, first confirmed an adjustment, or ended a difference.

    `shown` is a sample of its rows. `after` is the last day on which a file showed the terms that the book had.
    A `whole` file has every series of the product. `set_aside` says why its rows were left out, if they were.
    `absent` are then the series with open interest that it lacked, if that was why.
    Eurex's reference data may say that the rows were `adjusted_on` a day, and `moved_to` another product code.
    """

    product: str
    code: str
    agreed: bool
    whole: bool
    after: date | None
    shown: tuple[ShownTerms, ...]
    set_aside: str | None
    absent: tuple[str, ...] = added(())
    adjusted_on: date | None = added(None)
    moved_to: str | None = added(None)


@frozen
class ComparisonRetracted(Event):
    """The import that recorded these versions of the stream was taken back."""

    product: str
    versions: tuple[int, ...]


@frozen
class ProductCompared(DatedEvent):
    """Eurex's list of products for `effective` differed from the book, or ended a difference. A null says nothing.

    Without `is_listed`, a whole list lacked the product.
    """

    product: str
    code: str
    is_listed: bool
    share_isin: str | None
    product_isin: str | None
    standard_size: Exact | None
