"""The part of a contract size that is paid in cash at exercise, and what an adjustment does to it."""

from datetime import date
from decimal import Decimal

from domain.contracts import Cutoff
from domain.errors import refusal
from domain.events.series import CashPartRecorded, SeriesAdjusted
from domain.lookup.books import Books
from domain.product import Product
from domain.series import Series
from domain.warnings import warning


def leaves_whole_shares(size: Decimal, cash_part: Decimal) -> bool:
    """Of a size of 105.2632, 0.2632 or 5.2632 may be paid in cash, but not 0.25."""
    return cash_part <= size and not (size - cash_part) % 1


def adjust_keeping_cash_part(series: Series, adjustment: SeriesAdjusted, cutoff: Cutoff) -> None:
    """A cash part that a person gave stands as long as it fits the size. An adjustment by itself clears it."""
    parts = series.steps_of(CashPartRecorded)
    before = series.before(cutoff) if parts else None
    series.adjust(adjustment)
    if before and before.cash_part is not None and not adjustment.r_factor and not adjustment.after.first_share:
        series.set_cash_part(cutoff.day, before.cash_part, adjustment.action)
    for step in parts:
        if step.day == cutoff.day and not step.action:
            assert isinstance(step.event, CashPartRecorded)
            if leaves_whole_shares(adjustment.after.contract_size, step.event.cash_part):
                series.set_cash_part(step.day, step.event.cash_part)


def drop_unfit_cash_parts(books: Books, product: Product, since: date) -> None:
    for series in books.series_of(product.key, since):
        if len(series.steps) < 2 and not series.void_steps:
            continue
        unfit = [
            step.version
            for step in series.steps
            if isinstance(step.event, CashPartRecorded)
            and step.day >= since
            and not leaves_whole_shares(series.terms_on(step.day).contract_size, step.event.cash_part)
        ]
        if unfit:
            series.retract(unfit)
            label = series.on(date.max).label
            books.warnings.append(
                warning(
                    "cash_part_dropped",
                    f"The cash part of {label} does not fit its new size, and was dropped. Import it again.",
                )
            )


def set_cash_part(series: Series, day: date, cash_part: Decimal) -> None:
    size = series.terms_on(day).contract_size
    if not leaves_whole_shares(size, cash_part):
        cause = f"{cash_part} in cash does not leave whole shares of the size {size}"
        raise refusal(cause, "Take the figure from report TA111", "cash_part", code="bad_cash_part")
    series.set_cash_part(day, cash_part)
