"""Events of a product's stream. `product` is its id and `code` its code at the time."""

from datetime import date
from typing import Literal

from domain.contracts import ProductStatus, Specification
from domain.events.base import DatedEvent, Event, Undoing
from domain.frozen import Frozen, added, frozen
from domain.money import Exact
from domain.terms import ActionTerms


@frozen
class ProductEvent(DatedEvent):
    product: str
    code: str


@frozen
class ProductListed(ProductEvent):
    """A product entered the book. A successor names its predecessor."""

    specification: Specification
    predecessor: str | None = None
    status: Literal["active", "phasing_out"] = added("active")


@frozen
class ProductCorrected(ProductEvent):
    """The listing was wrong or incomplete. This replaces it, from `effective`.

    `inherited` says that a successor follows a change of its predecessor.
    """

    before: Specification
    specification: Specification
    inherited: bool = added(False)


@frozen
class ProductAmended(ProductEvent):
    """The reference data changes from `effective`. Series listed before that day keep their terms."""

    before: Specification
    specification: Specification


@frozen
class ProductWithdrawn(ProductEvent):
    """The product should never have been listed."""


@frozen
class ActionAnnounced(Event):
    """An action on the product's share was announced, or its notice was corrected."""

    product: str
    code: str
    action: str
    company: str
    ex_date: date
    terms: ActionTerms


@frozen
class AnnouncementWithdrawn(Event):
    """The announced action will not reach this product: it was cancelled, or its corrected notice is about others."""

    product: str
    code: str
    action: str
    cause: Literal["cancellation", "correction"]


@frozen
class ProductAdjusted(ProductEvent):
    """An action changed the product's series. `standard_size` is for new series or for the successor.

    With `estimated` there was no notice, and R was worked out from the exchange's file.
    """

    action: str
    r_factor: Exact | None
    reason: str
    series_count: int
    status: ProductStatus
    standard_size: Exact
    halt_needs_successor: bool
    quoting_review_on: date | None
    estimated: bool = added(False)


@frozen
class AdjustmentSkipped(ProductEvent):
    """An action left the product's series alone, apart perhaps from the ISIN of a share in their basket."""

    action: str
    reason: str
    basket_renamed: bool = added(False)


class Isins(Frozen):
    share_isin: str
    underlying_isin: str
    product_isin: str | None


@frozen
class IsinChanged(ProductEvent):
    """The share, the underlying or the product has a new ISIN."""

    action: str
    before: Isins
    after: Isins


@frozen
class ProductRenamed(ProductEvent):
    """The product has a new code or name."""

    action: str
    new_code: str
    name: str | None


@frozen
class OrdersDeleted(ProductEvent):
    """Orders and quotes go after the close of `effective`, the last cum day. Those entered later stay.

    A correction publishes it again only if it moves the action to a later day.
    """

    action: str


@frozen
class ProductRestored(ProductEvent):
    """What an action did to the product no longer holds, from `effective`."""

    action: str
    cause: Undoing
    specification: Specification
    status: ProductStatus


@frozen
class ContractIntroduced(ProductEvent):
    """The successor of this adjusted future trades from `effective`."""

    successor: str
    successor_code: str
    standard_size: Exact


@frozen
class IntroductionWithdrawn(ProductEvent):
    """The successor should never have been introduced."""

    successor: str


@frozen
class ContractHalted(ProductEvent):
    """The adjusted future has no open interest left, and trading stops."""


@frozen
class ContractDiscontinued(ProductEvent):
    """The product and its series ended, and its code is free. `action` is set for a cash takeover."""

    action: str | None = None


@frozen
class HaltWithdrawn(ProductEvent):
    """The halt of that day rested on wrong facts. It is void, with the discontinuation that followed.

    With `resumes`, an earlier halt stands, but there is open interest again and the product phases out from that day.
    """

    resumes: bool = added(False)
