"""What the procedures need from the book."""

from collections.abc import Iterable
from datetime import date
from typing import Protocol

from domain.action import CorporateAction
from domain.aggregate import Aggregate
from domain.calendar import Calendar
from domain.closing_days import ClosingDays
from domain.contracts import SeriesState
from domain.marks import Marks, MarkSheet
from domain.product import Product
from domain.series import Series


class Books(Protocol):
    """The book at one commit. Each aggregate is loaded once, and what it records goes into the next commit."""

    warnings: list[str]

    def closing_days(self) -> ClosingDays: ...

    def calendar(self) -> Calendar: ...

    def product(self, product: str) -> Product | None: ...

    def products(self, name: str | None = None) -> list[Product]:
        """All products, or those that have ever had this code or ISIN."""

    def action(self, action: str) -> CorporateAction | None: ...

    def actions(self, isin: str | None = None) -> list[CorporateAction]:
        """The pending actions, or all whose notices have named this ISIN."""

    def action_count(self) -> int: ...

    def series(self, series: str) -> Series | None: ...

    def series_of(self, product: str) -> list[Series]:
        """Every series that the product has had, by number."""

    def series_with_refs(self, refs: Iterable[str]) -> dict[str, list[Series]]:
        """The series that carry these refs, oldest first."""

    def standing(self, product: str, day: date) -> list[SeriesState]:
        """`Series.on(day)` for each of `series_of`, without the cost of loading them."""

    def marks(self, product: str, day: date, numbers: Iterable[int]) -> Marks:
        """The latest marks up to `day` of the series with these numbers."""

    def marks_of_day(self, product: str, day: date) -> Marks: ...

    def mark_sheet(self, product: str) -> MarkSheet: ...

    def add(self, aggregate: Aggregate) -> None: ...

    def done_with_products(self) -> None:
        """No product will change again in this commit, so their events can go ahead of their series'."""

    def done_with_series(self) -> None:
        """The series and marks loaded so far will not change again in this commit, and may leave memory."""

    def discard(self) -> None:
        """Forget everything recorded since loading."""

    def progress(self, task: str, done: int, total: int) -> None: ...
