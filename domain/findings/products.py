"""Findings about products: a halt, an end or a successor that the facts no longer support, and duplicate series."""

from collections.abc import Iterator
from datetime import date

from domain.errors import Refused
from domain.events.product import ContractDiscontinued, ContractHalted, HaltWithdrawn, ProductEvent
from domain.findings.finding import Finding, Mending
from domain.life_cycle.end_of_day import end_of_day, interest_in, why_not_halted
from domain.life_cycle.successors import may_have_successor, not_inherited
from domain.listing.duplicates import Duplicate, duplicates_in
from domain.lookup.books import Books
from domain.lookup.names import require_product
from domain.product import Product, is_winding_down
from domain.remedies import Step

_Found = tuple[str, date, Mending]


def about_life_cycle(books: Books, product: Product) -> Iterator[Finding]:
    """About its introduction if it is a successor, else about its own halt and end."""
    if product.latest.status == "withdrawn":
        return
    if found := (product.predecessor and _of_introduction(books, product)) or _of_winding_down(books, product):
        cause, day, mending = found
        yield Finding(
            "stale_life_cycle",
            product.key,
            cause,
            cause,
            day,
            product.id,
            frozenset({product.key}),
            lambda: _mending_after_trial(books, day, mending),
        )


def _mending_after_trial(books: Books, day: date, mending: Mending) -> Mending:
    if mending.remedy and mending.remedy.step == Step.END_OF_DAY:
        try:
            end_of_day(books.at(books.number), day)
        except Refused as refused:
            return Mending(
                None, f"A person must decide, because {refused.problems[0].cause}. {refused.problems[0].remedy}."
            )
    return mending


def _of_introduction(books: Books, successor: Product) -> _Found | None:
    assert successor.predecessor is not None
    old = require_product(books, successor.predecessor)
    day = successor.listed_on
    code = successor.specification.code
    old_code = old.on(day).specification.code
    if not may_have_successor(old, day):
        mending = Mending(Step.WITHDRAW.on(successor.key, reason=f"{old_code} was not adjusted"))
        if any(not series.is_withdrawn for series in books.series_of(successor.key)):
            mending = Mending(None, "It has series, so a person must decide whether to withdraw it or to accept this.")
        return f"{code} succeeds {old_code} from {day}, which is no adjusted future on that day", day, mending
    if changes := not_inherited(books, successor):
        due = ", ".join(f"{name.replace('_', ' ').replace('isin', 'ISIN')} {value}" for name, value in changes.items())
        return (
            f"{code} should have {due}, as the successor of {old_code}",
            day,
            Mending(Step.INTRODUCE.on(old.key, code, date=str(day))),
        )
    return None


def _of_winding_down(books: Books, product: Product) -> _Found | None:
    for step in filter(is_winding_down, product.steps):
        if product.on(step.effective).since == step.effective and (cause := _why_unsupported(books, product, step)):
            return cause, step.effective, Mending(Step.END_OF_DAY.on(date=str(step.effective)))
    return None


def _why_unsupported(books: Books, product: Product, step: ProductEvent) -> str | None:
    day = step.effective
    status = product.on(step.effective).status
    if day in books.calendar(product.key).own:
        return f"{step.code} is {status.replace('_', ' ')} since the end of {day}, which is one of its holidays"
    if isinstance(step, ContractHalted) and status == "halted" and (why_not := why_not_halted(books, product, day)):
        return f"{step.code} was halted on {day}, and on that day {why_not}"
    if (
        isinstance(step, ContractDiscontinued)
        and status == "discontinued"
        and interest_in(books, product, day) == "some"
    ):
        return f"{step.code} was discontinued on {day}, and on that day it has open interest"
    if isinstance(step, HaltWithdrawn) and status == "phasing_out" and interest_in(books, product, day) != "some":
        return f"{step.code} was resumed on {day}, and on that day it has no known open interest"
    return None


def about_series(books: Books, product: Product) -> Iterator[Finding]:
    for duplicate in duplicates_in(books, product):
        yield _duplicate(product, duplicate)


def _duplicate(product: Product, duplicate: Duplicate) -> Finding:
    copy, original = duplicate.copy.on(date.max), duplicate.original.on(date.max)
    mending = Mending(Step.WITHDRAW.on(product.key, duplicates=True, reason="listed twice"))
    if not duplicate.is_clear:
        mending = Mending(None, "Both have a ref, so a person must decide which one to withdraw.")
    return Finding(
        "duplicate_series",
        copy.id,
        f"{copy.label} and {original.label} are one contract: expiry {copy.expiry}, {original.terms}",
        original.id,
        max(copy.listed_on, original.listed_on),
        product.id,
        frozenset({product.key}),
        lambda: mending,
        frozenset({copy.id, original.id}),
    )
