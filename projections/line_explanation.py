"""Follows a booking line back to its position, its price and the people who decided it."""

from collections.abc import Iterator

from domain.action import CorporateAction
from domain.errors import NotFound, Problem
from domain.events.bookings import BookingIssued
from domain.identifiers import booking_id, number_of
from domain.lookup.books import Books
from domain.money import plain, plain_or_none
from domain.positions.balance import Balance
from domain.positions.due import Origin
from domain.positions.hand_over import day_of_file_with, in_no_file
from domain.positions.lines import Line, described
from domain.remedies import ASKED, Advice, Step
from projections import booking_index
from projections.answers import LineExplanation
from projections.bookings import booking_row, check_shows_accounts
from projections.records import Records
from projections.rows import iso
from projections.views import Commit


def explain_line(records: Records, number: int) -> LineExplanation:
    check_shows_accounts(records)
    issued = require_line(records, number)
    original = require_line(records, number_of(issued.reverses)) if issued.reverses else issued
    commit = records.commit_of_line(number)
    # A recovered line lost its facts. They explain it once they have been given again.
    then = records if original.recovered else records.at(records.commit_of_line(number_of(original.id)))
    origin = _origin_of(then, original)
    action = then.action(original.action) if origin or not original.recovered else None
    applied_in = then.decided_at(action) if action and action.applied else None
    commits = records.views.commits(filter(None, [commit, applied_in]))
    approval = _approval_of(commits[commit], commits.get(applied_in or 0), issued)
    is_filed = number not in in_no_file(records)
    return {
        "commit": records.number,
        "as_of": records.commit.as_of,
        "booking": booking_row(records, issued),
        "issued_in": commit,
        "issued_by": commits[commit].actor,
        "recovered": issued.recovered,
        "file": origin.file if origin else None,
        "line": origin.line if origin else None,
        "positions_day": iso(origin.day) if origin else None,
        "working": list(_working(described(records, Line.of(original)), action)),
        "applied_by": (commits[applied_in].proposed_by or commits[applied_in].actor) if applied_in else None,
        "proposal": approval.proposal if approval else None,
        "approved_by": approval.actor if approval else None,
        "reversed_by": booking_index.reversals_of(records.views, [issued.id]).get(issued.id),
        "handed_over_on": iso(day_of_file_with(records, issued)) if is_filed else None,
    }


def require_line(records: Records, number: int) -> BookingIssued:
    for line in records.booking_lines([number]):
        return line
    last = records.last_booking_number()
    cause = f"the book has not issued {booking_id(number)}; its last line is {booking_id(last) if last else 'none'}"
    remedy = Advice("Check the id. If the book was restored since, tell it", Step.RECOVER.on("BOOKINGS", last=ASKED))
    raise NotFound(Problem(cause, remedy, code="no_such_line"))


def _approval_of(issuing: Commit, applying: Commit | None, line: BookingIssued) -> Commit | None:
    """A line is approved by itself, or with its action."""
    if issuing.proposal:
        return issuing
    return applying if applying and applying.proposal and not line.reverses else None


def _origin_of(then: Books, line: BookingIssued) -> Origin | None:
    """Among lots with the same figures, the second line is the second row's."""
    balance = Balance(then, line.action, then.first_day_with_positions())
    substance = Line.of(line).substance
    alike = [line.id for line in balance.journal.standing.values() if Line.of(line).substance == substance]
    pairs = zip(balance.due.lines, balance.due.origins, strict=True)
    origins = [origin for due, origin in pairs if due.substance == substance]
    return dict(zip(alike, origins, strict=False)).get(line.id)


def _working(line: Line, action: CorporateAction | None) -> Iterator[str]:
    factor = action.factor if action else None
    if factor and line.r_factor == factor.r_factor:
        yield f"R = {factor.formula} = {factor.figures} = {plain(factor.r_factor)}"
    elif line.r_factor:
        yield f"R = {plain(line.r_factor)}"
    old_size = plain(line.before.contract_size)
    new_size = plain(line.after.contract_size)
    old_price = plain_or_none(line.old_settlement_price)
    new_price = plain_or_none(line.new_settlement_price)
    if line.equalisation is not None and old_price:
        sum_ = f"{line.quantity} × {old_price} × ({new_size} × {plain_or_none(line.r_factor)} − {old_size})"
        yield f"Equalisation = quantity × price × (new size × R − old size) = {sum_} = {plain(line.equalisation)}"
    elif line.equalisation is not None:
        yield f"Equalisation = {line.quantity} × the payment in Eurex's result = {plain(line.equalisation)}"
    if line.close_out is not None:
        value = new_price if line.call_put else f"({new_price} − {old_price})"
        yield f"Close-out = {line.quantity} × {new_size} × {value} = {plain(line.close_out)}"
    if line.variation_margin_base is not None:
        base = plain(line.variation_margin_base)
        yield f"Variation margin base = {line.quantity} × {new_size} × {new_price} = {base}"
    yield f"Cash = close-out − equalisation = {plain(line.cash)} {line.currency}"
