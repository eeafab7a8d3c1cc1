"""A notice as data: the action document."""

from datetime import date

from domain.calendar import Calendar
from domain.contracts import ProductKind, Specification
from domain.errors import refusal
from domain.frozen import Frozen
from domain.money import Exact
from domain.terms import ActionTerms


class Change(Frozen):
    """New reference data for one product. What is None stays."""

    product: str
    underlying_isin: str | None = None
    product_isin: str | None = None
    new_code: str | None = None
    name: str | None = None


class Notice(Frozen):
    """What Eurex announced: the share, the ex-date, the terms, and any changes to the products' reference data."""

    company: str
    isin: str
    issue_date: date | None = None
    ex_date: date
    correction: bool = False
    new_share_isin: str | None = None
    products: tuple[str, ...] | None = None
    halt_needs_successor: bool = True
    review_quoting_parameters: bool = False
    standard_sizes: dict[ProductKind, Exact] = {}
    terms: ActionTerms
    changes: tuple[Change, ...] = ()

    def names(self, code: str) -> bool:
        return code in (self.products or ())

    def covers(self, code: str) -> bool:
        return not self.products or code in self.products

    def codes(self) -> list[str]:
        return list(dict.fromkeys([*(self.products or ()), *(change.product for change in self.changes)]))

    def new_isins(self) -> set[str]:
        """What the share may be called afterwards. A bidder or a basket is something else."""
        if self.terms.moves_products:
            return set()
        return self._isins_after() - {self.isin, *self.terms.other_isins()}

    def isins(self) -> set[str]:
        """Every ISIN that the notice gives to a share."""
        return {self.isin, *self._isins_after(), *self.terms.other_isins()}

    def _isins_after(self) -> set[str]:
        underlyings = [] if self.terms.makes_basket else [change.underlying_isin for change in self.changes]
        return {isin for isin in (self.new_share_isin, *underlyings) if isin}

    def has_same_terms(self, other: "Notice") -> bool:
        return self.terms.essence() == other.terms.essence()

    def last_cum_day(self, calendar: Calendar) -> date:
        if closed_for := calendar.closed_for(self.ex_date):
            raise refusal(
                f"the ex-date {self.ex_date} is {closed_for}, when Eurex is closed",
                f"Check the notice; the next exchange day is {calendar.after(self.ex_date)}",
                "ex_date",
                code="ex_date_closed",
            )
        return calendar.before(self.ex_date)

    def share_isin_after(self, products: list[Specification]) -> str | None:
        """The share's new ISIN: as stated, or the new underlying of a product whose underlying was the share."""
        if self.new_share_isin:
            return self.new_share_isin
        if self.terms.makes_basket:
            return None  # The new underlying is the basket; the share keeps its ISIN.
        on_share = {
            product.code: product.share_isin for product in products if product.underlying_isin == product.share_isin
        }
        found = {
            change.underlying_isin
            for change in self.changes
            if change.product in on_share and change.underlying_isin not in (None, on_share[change.product])
        }
        if len(found) > 1:
            raise refusal(
                "the changes give the share more than one new ISIN",
                "State new_share_isin",
                "changes",
                code="several_new_isins",
            )
        return next(iter(found), None)

    def reference_data_after(self, old: Specification, share_isin: str | None) -> Specification:
        new: dict[str, str | None] = {"share_isin": share_isin}
        if old.underlying_isin == old.share_isin:
            new["underlying_isin"] = share_isin
        for change in self.changes:
            if change.product == old.code:
                new["underlying_isin"] = change.underlying_isin or new.get("underlying_isin")
                new |= {"product_isin": change.product_isin, "code": change.new_code, "name": change.name}
        return old.model_copy(update={field: value for field, value in new.items() if value})
