"""Holds the lines against what the clearer says it paid. That finds a wrong position or formula, whatever its cause.

The book has a line of 12.00 for ACC-A's ten calls, and the statement pays ACC-A 120.00 in that product. One of them
is wrong by 108.00, so a person has to look. Products and accounts that no statement names are not compared.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import reduce
from typing import NamedTuple

from domain.action import CorporateAction
from domain.contracts import Specification
from domain.errors import Problem, Refused, quoted, refusal
from domain.events.bookings import Payment
from domain.files.fates import DaysFiles, fate_on_any_day
from domain.files.log import FileRecorder
from domain.files.words import problems_in_words
from domain.identifiers import product_of
from domain.ledger import Journal, Statements
from domain.lookup.books import Books
from domain.lookup.names import product_named, require_action
from domain.positions.finder import not_in_book
from domain.positions.given import GivenFile, StatementRow, with_our_codes
from domain.positions.intake import Intake
from domain.positions.lines import NO_CASH
from domain.product import Product
from domain.remedies import Advice, Step
from domain.rounding import EXACT

_HALF_A_CENT = Decimal("0.005")


class CashDifference(NamedTuple):
    """For one account, or for all."""

    product: str
    account: str | None
    paid: Decimal
    booked: Decimal


def take_statement(books: Books, recorder: FileRecorder, given: GivenFile, intake: Intake) -> None:
    seen = given.seen
    day = recorder.day
    fate = fate_on_any_day(books, seen.sha256, "statement")
    files = DaysFiles(books, fate.event.business_day if fate else day)
    if fate and fate.taken and not given.objections:
        intake.passed_over[seen.path] = f"It was taken for {fate.event.business_day}."
        return
    if fate and recorder.in_evening and files.passed_over(seen.place, seen.name, seen.sha256, "statement"):
        intake.passed_over[seen.path] = fate.why or ""
        return
    problems = list(given.objections)
    by_action = {} if problems else _by_action(books, with_our_codes(books, given, day).payments, day, problems)
    if problems:
        intake.problems += problems
        recorder.hold(seen, fate, problems[0].code, problems_in_words(problems))
        return
    forerunners = [taken for taken in DaysFiles(books, day).taken("statement") if taken.name == seen.name]
    for key in sorted({*by_action, *(key for taken in forerunners for key in taken.actions)}):
        books.open(Statements, Statements.stream_of(key)).take(day, seen.name, by_action.get(key, []))
    recorder.take(seen, actions=tuple(sorted(by_action)))


def _by_action(books: Books, rows: list[StatementRow], day: date, problems: list[Problem]) -> dict[str, list[Payment]]:
    sums: dict[tuple[str, str, str | None, bool], Decimal] = defaultdict(Decimal)
    owners = books.owners_of({row.ref for row in rows if row.ref})
    actions: dict[str, CorporateAction | None] = {}
    for row in rows:
        try:
            if not (product := _product_of(books, row, owners, day)):
                continue
            if product.key not in actions:
                actions[product.key] = _last_action(books, product, day)
            cash, in_pounds = _in_currency_of(product.on(day).specification, row)
            if action := actions[product.key]:
                key = action.key, product.key, row.account, in_pounds
                sums[key] = EXACT.add(sums[key], cash)
            elif cash:
                cause = f"it pays for {product.on(day).specification.code}, and the book has no action in that product"
                raise refusal(cause, Advice("Announce its notice", Step.ANNOUNCE.on("FILE")), code="no_such_action")
        except Refused as refused:
            problems.append(replace(refused.problems[0], file=row.file, line=row.line))
    by_action: dict[str, list[Payment]] = defaultdict(list)
    for (action_key, product_key, account, in_pounds), cash in sums.items():
        by_action[action_key].append(Payment(product=product_key, account=account, cash=cash, in_pounds=in_pounds))
    return by_action


def _product_of(books: Books, row: StatementRow, owners: Mapping[str, str], day: date) -> Product | None:
    """None for one of another market."""
    if row.ref and row.ref in owners:
        return books.product(owners[row.ref])
    if row.product:
        return product_named(books, row.product, day)
    if row.ref and (series := books.series(row.ref)):
        return books.product(series.listing.product)
    if row.ref:
        raise not_in_book(f"the book has no series {quoted(row.ref)}")
    raise refusal("the row names no product or series", "Fill it in", "product", code="blank")


def _last_action(books: Books, product: Product, day: date) -> CorporateAction | None:
    tomorrow = books.calendar(product.key).after(day)
    actions = (require_action(books, key) for key in product.actions)
    held = [action for action in actions if not action.cancelled and action.notice_in_force.ex_date <= tomorrow]

    def order(action: CorporateAction) -> tuple[date, int, str]:
        return action.notice_in_force.ex_date, action.applied.turn if action.applied else 0, action.key

    return max(held, key=order, default=None)


def _in_currency_of(specification: Specification, row: StatementRow) -> tuple[Decimal, bool]:
    """Also returns whether the statement gave pounds for a product that is quoted in pence."""
    if row.currency in (None, specification.currency):
        return row.cash, False
    if (row.currency, specification.currency) == ("GBP", "GBX"):
        return EXACT.multiply(row.cash, 100), True
    if (row.currency, specification.currency) == ("GBX", "GBP"):
        return EXACT.scaleb(row.cash, -2), False
    cause = f"the cash is in {row.currency}, and {specification.code} is quoted in {specification.currency}"
    raise refusal(cause, f"Give it in {specification.currency}", "currency", code="other_currency")


def cash_differences(books: Books, journal: Journal) -> list[CashDifference]:
    files = books.open(Statements, Statements.stream_of(journal.key)).payments
    payments = [payment for of_file in files.values() for payment in of_file]
    if not payments:
        return []
    # A row without an account is for the whole product, and the named ones are then parts of it.
    whole = {payment.product for payment in payments if payment.account is None}
    paid: dict[tuple[str, str | None], list[Payment]] = defaultdict(list)
    for payment in payments:
        paid[payment.product, None if payment.product in whole else payment.account].append(payment)
    booked: dict[tuple[str, str | None], list[Decimal]] = defaultdict(list)
    for line in journal.standing.values():
        product = product_of(line.series)
        booked[product, None if product in whole else line.account].append(line.cash)
    differences = []
    for key in sorted(paid, key=lambda key: (key[0], key[1] or "")):
        theirs = reduce(EXACT.add, (payment.cash for payment in paid[key]))
        ours = reduce(EXACT.add, booked[key], NO_CASH)
        tolerance = _HALF_A_CENT * len(booked[key]) * (100 if any(payment.in_pounds for payment in paid[key]) else 1)
        if EXACT.subtract(theirs, ours).copy_abs() > tolerance:
            differences.append(CashDifference(*key, theirs, ours))
    return differences
