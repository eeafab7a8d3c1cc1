"""Booking lines as answers."""

from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from typing import cast

from domain.contracts import Terms
from domain.errors import Forbidden, Problem
from domain.events.bookings import BookingIssued
from domain.money import plain, plain_or_none
from domain.positions.due import actions_to_settle, lines_due
from domain.positions.lines import Line
from domain.rounding import EXACT, readable
from domain.terms.basket import quantity
from projections import booking_index
from projections.answers import BookingRow, LineFigures, ProblemRow
from projections.records import Records
from projections.rows import iso


def check_shows_accounts(records: Records) -> None:
    if not records.shows_accounts:
        remedy = "Use a token that may write, or one whose name is in EXDATE_ACCOUNT_READERS"
        raise Forbidden(Problem("accounts are confidential", remedy, code="accounts_confidential"))


def basket_text(terms: Terms) -> str | None:
    """What one contract delivers of other shares, and of its own if that is not its size: "12.5 DE000EXD0012"."""
    parts = (terms.first_share, *terms.basket) if terms.first_share else terms.basket
    return "; ".join(f"{readable(quantity(part, terms.contract_size))} {part.isin}" for part in parts) or None


def figures_of(line: Line | BookingIssued) -> LineFigures:
    old, new = line.before, line.after
    return {
        "ref": line.ref,
        "series": line.series,
        "product": line.product,
        "quantity": line.quantity,
        "currency": line.currency,
        "old_strike": plain_or_none(old.strike),
        "new_strike": plain_or_none(new.strike),
        "old_version": old.version,
        "new_version": new.version,
        "old_contract_size": plain(old.contract_size),
        "new_contract_size": plain(new.contract_size),
        "old_settlement_price": plain_or_none(line.old_settlement_price),
        "new_settlement_price": plain_or_none(line.new_settlement_price),
        "variation_margin_base": plain_or_none(line.variation_margin_base),
        "equalisation": plain_or_none(line.equalisation),
        "close_out": plain_or_none(line.close_out),
        "account": line.account,
        "new_product": line.new_product,
        "new_basket": basket_text(new),
        "position_id": line.position_id,
    }


def booking_row(line: BookingIssued) -> BookingRow:
    return {
        "id": line.id,
        "kind": line.kind,
        "reverses": line.reverses,
        "action": line.action,
        "company": line.company,
        "ex_date": iso(line.ex_date),
        "effective": iso(line.effective),
        "posted_on": iso(line.posted_on),
        **figures_of(line),
        "estimated": line.estimated,
        "cash": plain(line.cash),
    }


def booking_rows(
    records: Records,
    action: str | None = None,
    account: str | None = None,
    posted_on: date | None = None,
    until: date = date.max,
    after: int = 0,
) -> Iterator[BookingRow]:
    """In the order of their ids, streamed. Lines that hold only after `until` are left out."""
    check_shows_accounts(records)
    wanted = booking_index.tags(action, account, posted_on)
    pages = booking_index.positions(records.views, wanted[0], after)
    lines = (cast("BookingIssued", entry.event) for page in pages for entry in records.entries_at(page))
    return (
        booking_row(line)
        for line in lines
        if line.effective <= until and set(wanted) <= set(booking_index.tags(line.action, line.account, line.posted_on))
    )


def problem_row(problem: Problem) -> ProblemRow:
    return cast("ProblemRow", vars(problem).copy())


def unbooked(records: Records, day: date) -> list[Problem]:
    """The recorded positions of that day that an applied action may touch, and that have no line."""
    check_shows_accounts(records)
    watch, first_day = records.watch(), records.first_day_with_positions()
    due = (lines_due(records, action, first_day or day) for action in actions_to_settle(records, watch) if first_day)
    return list(dict.fromkeys(each.problem for one in due for each in one.unbooked if each.day == day))


def cash_by_currency(lines: Iterable[BookingRow]) -> dict[str, str]:
    totals: dict[str, Decimal] = {}
    for line in lines:
        totals[line["currency"]] = EXACT.add(totals.get(line["currency"], 0), Decimal(line["cash"]))
    return {currency: plain(totals[currency]) for currency in sorted(totals)}
