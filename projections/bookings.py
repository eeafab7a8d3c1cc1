"""Booking lines as answers."""

from collections.abc import Iterable, Iterator
from datetime import date
from typing import cast

from domain.errors import Forbidden, Problem
from domain.events.bookings import BookingIssued
from domain.money import plain, plain_or_none
from domain.positions.approval import cash_of
from domain.positions.lines import Line, basket_text, described
from projections import booking_index
from projections.answers import BookingRow, CashRow, LineFigures, ProblemRow
from projections.records import Records
from projections.rows import iso, iso_or_none


def check_shows_accounts(records: Records) -> None:
    if not records.shows_accounts:
        remedy = "Use a token that may write, or one whose name is in EXDATE_ACCOUNT_READERS"
        raise Forbidden(Problem("accounts are confidential", remedy, code="accounts_confidential"))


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


def booking_row(records: Records, issued: BookingIssued) -> BookingRow:
    line = issued if issued.expiry else described(records, Line.of(issued))
    return {
        "id": issued.id,
        "kind": line.kind,
        "reverses": issued.reverses,
        "action": line.action,
        "company": line.company,
        "ex_date": iso(line.ex_date),
        "effective": iso(line.effective),
        "posted_on": iso(issued.posted_on),
        **figures_of(line),
        "estimated": line.estimated,
        "cash": plain(line.cash),
        "expiry": iso_or_none(line.expiry),
        "call_put": line.call_put,
        "share_isin": line.share_isin,
        "r_factor": plain_or_none(line.r_factor),
        "cause": issued.cause,
    }


def rows_numbered(records: Records, numbers: Iterable[int]) -> list[BookingRow]:
    check_shows_accounts(records)
    return [booking_row(records, line) for line in records.booking_lines(numbers)]


def cash_rows(lines: Iterable[Line | BookingIssued]) -> list[CashRow]:
    return [
        {"account": account, "currency": currency, "line_count": count, "cash": plain(cash)}
        for account, currency, count, cash in cash_of(lines)
    ]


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
        booking_row(records, line)
        for line in lines
        if line.effective <= until and set(wanted) <= set(booking_index.tags(line.action, line.account, line.posted_on))
    )


def problem_row(problem: Problem) -> ProblemRow:
    return cast("ProblemRow", vars(problem).copy())
