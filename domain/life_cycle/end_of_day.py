"""Ends a business day: series expire, and adjusted futures without open interest are halted, then discontinued."""

from collections import Counter
from datetime import date

from domain.calendar import LONGEST_BREAK
from domain.controls.proposals import products_awaiting_approval
from domain.events.action import OpenInterest
from domain.events.product import ContractDiscontinued, ContractHalted, HaltWithdrawn
from domain.lookup.books import Books
from domain.lookup.cum_days import cum_days_of
from domain.lookup.names import check_code_is_free
from domain.product import Product, is_winding_down
from domain.remedies import ASKED, Step
from domain.warnings import warning


def end_of_day(books: Books, day: date) -> Counter[str]:
    counts: Counter[str] = Counter()
    # A halt would change what a second person is about to approve.
    waiting = products_awaiting_approval(books, day + LONGEST_BREAK)
    for product in books.products_winding_down(day):
        if product.key not in waiting and (step := _wind_down(books, product, day)):
            counts[step] += 1
    expiring = books.expiring(date.min, day)
    for done, product in enumerate(books.products_among(sorted(expiring))):
        books.progress("Ending the day", done, len(expiring))
        if product.listed_on <= day:
            for series in books.series_among(product.key, expiring[product.key]):
                series.expire()
                counts["expired"] += 1
        books.done_with_series()
    for action in books.actions():
        if day < action.notice.ex_date and cum_days_of(books, action).last <= day:
            words = (
                f"{action.key} ({action.notice.company}) has the ex-date "
                f"{action.notice.ex_date} and is not applied. Apply it"
            )
            books.warnings.append(warning("action_not_applied", words, Step.APPLY.on(action.key, close=ASKED), "."))
    return counts


def interest_in(books: Books, product: Product, day: date) -> OpenInterest:
    states = books.states(product.key, day, day)
    live = [state for state in states if state.status == "live" and state.listed_on <= day < state.expiry]
    return books.marks_of_day(product.key, day).interest_in(live, day)


def why_not_halted(books: Books, product: Product, day: date) -> str | None:
    """A halt needs the successor, and that day's open interest to be known and zero."""
    state = product.on(day)
    if state.halt_needs_successor and not state.successor:
        return "no successor trades"
    return {"some": "it has open interest", "unknown": "its open interest is unknown"}.get(
        interest_in(books, product, day)
    )


def _wind_down(books: Books, product: Product, day: date) -> str | None:
    """A day may be ended again, after its marks or its successor were mended."""
    state = product.on(day)
    today = next((step for step in reversed(product.steps) if is_winding_down(step) and step.effective == day), None)
    if day in books.calendar(product.key).own:  # It did not trade, so this was no end of a day for it.
        return _resume(books, product, day, resumes=False) if today else None
    if state.status == "phasing_out" and not isinstance(today, HaltWithdrawn):
        return _halt(books, product, day)
    if state.status == "halted" and state.since == day:
        return _resume(books, product, day, resumes=False) if why_not_halted(books, product, day) else None
    is_held = interest_in(books, product, day) == "some"
    if state.status == "halted" or (state.status == "phasing_out" and not is_held):
        return _resume(books, product, day, resumes=True) if is_held else _discontinue(product, day, today is not None)
    if state.status == "discontinued" and today and is_held:
        return _resume(books, product, day, resumes=True)
    return None


def _halt(books: Books, product: Product, day: date) -> str | None:
    why_not = why_not_halted(books, product, day)
    if why_not and why_not.endswith("unknown"):
        code = product.on(day).specification.code
        books.warnings.append(
            warning(
                "not_halted",
                f"{code} is not halted: its open interest on {day} is unknown. Import it and end the day again.",
            )
        )
    if why_not:
        return None
    product.record(ContractHalted(**product.about(day)))
    return "halted"


def _discontinue(product: Product, day: date, was_resumed: bool) -> str:
    if was_resumed:
        product.record(HaltWithdrawn(**product.about(day)))
    product.record(ContractDiscontinued(**product.about(day)))
    return "discontinued"


def _resume(books: Books, product: Product, day: date, resumes: bool) -> str:
    product.record(HaltWithdrawn(**product.about(day), resumes=resumes))
    check_code_is_free(books, product)
    return "resumed"
