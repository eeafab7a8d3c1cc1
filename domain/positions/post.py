"""Records a day's positions, and issues the difference between the lines that are due and those that were issued.

The evening gives 90 calls, and B-000001 books them. A second posting gives 100. Then B-000002 reverses the first line,
and B-000003 books 100. A third posting of the same file finds no difference, and stores nothing.
"""

from dataclasses import dataclass, field
from datetime import date
from itertools import count

from domain.action import CorporateAction
from domain.errors import MAX_PROBLEMS, Refused, refusal
from domain.events.action import ActionApplied
from domain.events.bookings import BookingIssued, Cause, RecoveredLinesConfirmed
from domain.file_log import TableAnswers
from domain.files.log import FileRecorder
from domain.identifiers import booking_id, product_of
from domain.ledger import Journal, PositionSheet
from domain.lookup.books import Books
from domain.positions.approval import unapproved_holdings
from domain.positions.balance import Balance, Difference, actions_to_settle, waiting_for_lost_work
from domain.positions.given import GivenFile
from domain.positions.intake import Intake, Mode, PositionImport
from domain.positions.lines import Line, described
from domain.positions.statements import take_statement
from domain.warnings import warning


@dataclass(frozen=True)
class Posting:
    """With `set_aside`, a bad row or a held file does not keep the rest from being booked.

    `is_put_forward` says that a second person sees every line that it issues.
    """

    day: date
    files: list[GivenFile]
    mode: Mode = "ask"
    set_aside: bool = False
    in_evening: bool = False
    is_put_forward: bool = False


@dataclass
class Posted:
    """`is_complete` says that no line of this day or an earlier one waits. `unapproved` counts lines that do."""

    intake: Intake
    issued: list[BookingIssued] = field(default_factory=list)
    unapproved: int = 0
    is_complete: bool = True


def post(books: Books, posting: Posting) -> Posted:
    intake = _record(books, posting)
    if intake.problems and not posting.set_aside:
        raise Refused(*intake.problems[:MAX_PROBLEMS])
    posted = Posted(intake, is_complete=not intake.problems)
    first_day = books.first_day_with_positions()
    sheet = books.open(PositionSheet, PositionSheet.stream_of(posting.day)) if posting.files else None
    if sheet and sheet.files:
        first_day = min(posting.day, first_day or posting.day)
    keys = actions_to_settle(books, books.watch(), first_day, posting.day if sheet and sheet.pending else None)
    balances = [Balance(books, key, first_day) for key in keys]
    waiting = waiting_for_lost_work(balances)
    if books.was_restored():
        waiting |= {balance.key for balance in balances if balance.difference}
    issuer = Issuer(books, posting, posted)
    for balance in balances:
        if balance.key not in waiting:
            issuer.settle(balance)
        if balance.key in waiting or balance.due.waits_since <= posting.day:
            posted.is_complete = False
    return posted


class Issuer:
    def __init__(self, books: Books, posting: Posting, posted: Posted) -> None:
        self.books = books
        self.posting = posting
        self.posted = posted
        self._numbers = count(books.last_booking_number() + 1)
        self._next_days: dict[str, date] = {}

    def settle(self, balance: Balance) -> None:
        if balance.action and not self._may_be_first_to_book(balance, balance.action):
            return
        to_reverse, to_issue = self._allowed(balance)
        days: dict[tuple[str | None, str], date] = {}
        reversals = [(line, balance.cause_of_reversal(line)) for line in to_reverse]
        if balance.journal.unconfirmed and not balance.unexplained:
            balance.journal.record(RecoveredLinesConfirmed(action=balance.key))
        for issued, cause in reversals:
            line = described(self.books, Line.of(issued))
            days[line.holding] = max(days.get(line.holding, self.posting.day), issued.posted_on)
            self._issue(balance, line.reversed(), days[line.holding], issued.id, cause)
        for line in to_issue:
            self._issue(balance, line, days.get(line.holding, self.posting.day))
        if balance.unexplained and (to_reverse, to_issue) == balance.difference:
            balance.journal.record(RecoveredLinesConfirmed(action=balance.key))
        if any(line.kind == "restoration" for line in to_issue):
            words = f"The lines that restore the terms from before {balance.key} carry no cash. "
            words += "Eurex's notice decides whether anything is paid back."
            self.books.warnings.append(warning("restoration_without_cash", words))

    def _may_be_first_to_book(self, balance: Balance, action: CorporateAction) -> bool:
        return not (self.posting.in_evening and may_be_booked_already(self.books, action, balance.journal))

    def _allowed(self, balance: Balance) -> Difference:
        to_reverse, to_issue = balance.difference
        if self.posting.in_evening:
            to_reverse = [line for line in to_reverse if self._holds_by_tomorrow(line)]
            to_issue = [line for line in to_issue if self._holds_by_tomorrow(line)]
        unapproved = set() if self.posting.is_put_forward else unapproved_holdings(balance)
        if not unapproved:
            return Difference(to_reverse, to_issue)
        allowed = Difference(
            [line for line in to_reverse if (line.account, line.series) not in unapproved],
            [line for line in to_issue if line.holding not in unapproved],
        )
        waiting = len(to_reverse) + len(to_issue) - len(allowed.to_reverse) - len(allowed.to_issue)
        self.posted.unapproved += waiting
        self.posted.is_complete &= not waiting
        return allowed

    def _holds_by_tomorrow(self, line: Line | BookingIssued) -> bool:
        """An old evening that is run again leaves later things to later ones."""
        product = product_of(line.series)
        if product not in self._next_days:
            self._next_days[product] = self.books.calendar(product).after(self.posting.day)
        return line.effective <= self._next_days[product]

    def _issue(
        self, balance: Balance, line: Line, day: date, reverses: str | None = None, cause: Cause | None = None
    ) -> None:
        key = booking_id(next(self._numbers))
        event = BookingIssued(id=key, reverses=reverses, cause=cause, posted_on=day, **line._asdict())
        balance.journal.record(event)
        self.posted.issued.append(event)


def may_be_booked_already(books: Books, action: CorporateAction, journal: Journal) -> bool:
    """Before release 1.3.0 the evening wrote lines without ids, and the book does not know whether they were booked."""
    if journal.lines or not action.applied:
        return False
    first_applied = next(
        commit for commit, fact in books.commits_after(0, [action.id]) if isinstance(fact.event, ActionApplied)
    )
    return books.is_older_than_the_ledger(first_applied)


def _record(books: Books, posting: Posting) -> Intake:
    day = posting.day
    recorder = FileRecorder(books, day, posting.in_evening)
    books.register(TableAnswers).remember(answer for file in posting.files for answer in file.answers)
    positions = [file for file in posting.files if file.seen.role == "positions"]
    intake = Intake()
    if posting.mode == "replace" and not positions:
        _check_takes_nothing_back(books, day)
    if positions and (closed_for := books.calendar().closed_for(day)):
        words = f"{day} is {closed_for}. No action is booked for positions of a day when Eurex is closed."
        books.warnings.append(warning("closed_day", words))
    if positions or posting.mode == "replace":
        intake = PositionImport(books, recorder, posting.mode).run(positions)
    for file in posting.files:
        if file.seen.role == "statement":
            take_statement(books, recorder, file, intake)
    return intake


def _check_takes_nothing_back(books: Books, day: date) -> None:
    if any(file.positions for file in books.open(PositionSheet, PositionSheet.stream_of(day)).files.values()):
        cause = f"without a file, every position of {day} would be taken back"
        remedy = "Give the day's right files. If nothing was held, give one with a header and no rows"
        raise refusal(cause, remedy, "replace", code="positions_emptied")
