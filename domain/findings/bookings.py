"""Findings about the ledger."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from itertools import groupby

from domain.action import CorporateAction
from domain.calendar import DAY
from domain.controls.proposals import require_proposal
from domain.errors import some_of
from domain.files.fates import DaysFiles
from domain.files.words import problems_in_words, words_from
from domain.findings.finding import Code, Finding, Mending, Private
from domain.lookup.books import Books, Watch
from domain.money import plain
from domain.positions.absent import files_absent
from domain.positions.approval import unapproved_holdings
from domain.positions.balance import Balance, actions_to_settle, waiting_for_lost_work
from domain.positions.holdings import replacing
from domain.positions.post import may_be_booked_already
from domain.positions.statements import CashDifference, cash_differences
from domain.remedies import ASKED, Advice, Step


def about_bookings(books: Books, watch: Watch, today: date) -> tuple[list[Finding], list[str]]:
    """Also returns the journals that are not settled, where the next check has to look again."""
    first_day = books.first_day_with_positions()
    balances = [Balance(books, key, first_day) for key in actions_to_settle(books, watch, first_day)]
    waiting = waiting_for_lost_work(balances)
    found: list[Finding] = []
    unsettled = []
    for balance in balances:
        own = list(_work_lost(balance))
        if balance.action:
            own += _about_action(balance, balance.action, today)
        if balance.difference and balance.key not in waiting:
            own.append(_bookings_due(balance, today))
        if not _is_settled(balance):
            unsettled.append(balance.journal.id)
        found += own
    return found, unsettled


def _is_settled(balance: Balance) -> bool:
    """Whether the next check may pass it over, unless its facts are touched."""
    if balance.difference or balance.journal.unconfirmed or balance.due.waits_since < date.max:
        return False
    if balance.action and balance.action.status == "announced":
        return False  # A statement is held against it once it is applied or cancelled.
    # A held file counts as one that came, so another may be missed once it is put aside.
    return not any(_has_held_positions(balance.books, day) for day in balance.due.days)


def _about_action(balance: Balance, action: CorporateAction, today: date) -> Iterator[Finding]:
    yield from _positions_missing(balance, today)
    yield from _rows_not_booked(balance)
    yield from _files_absent(balance)
    yield from _price_missing(balance)
    if balance.due.left_alone:
        yield _held_though_left_alone(balance, action)
    if action.status != "announced" and (differences := cash_differences(balance.books, balance.journal)):
        yield _cash_differs(balance, action, differences)


def _finding(code: Code, balance: Balance, cause: str, difference: object, day: date, needs: str) -> Finding:
    company = balance.action.notice.company if balance.action else next(iter(balance.journal.lines.values())).company
    return Finding(
        code=code,
        subject=balance.key,
        cause=f"{balance.key} ({company}) {cause}",
        difference=difference,
        day=day,
        stream=balance.journal.id,
        products=frozenset(),
        mend=lambda: Mending(None, needs),
        facts={"day": str(day)},
    )


def _with_details(finding: Finding, details: str) -> Finding:
    message = Advice(f"{finding.cause}. ", details, " ", finding.mending.needs)
    return replace(finding, private=Private(message))


def _give_the_positions(words: str, day: date) -> Advice:
    evening = Step.EVENING.on("FOLDER", date=str(day), out=ASKED)
    return Advice(
        words, evening, ". If a file that was given before no longer counts, first replace it", replacing(day), "."
    )


def _has_held_positions(books: Books, day: date) -> bool:
    """That is a finding of its own, which says why."""
    held = (fate.held for fate in DaysFiles(books, day).held())
    return any(fate and fate.role == "positions" and fate.cause != "unread_rows" for fate in held)


def _positions_missing(balance: Balance, today: date) -> Iterator[Finding]:
    for day, codes in balance.due.lacking.items():
        if day <= today and not _has_held_positions(balance.books, day):
            cause = f"changes {some_of(codes)}, and the book lacks their positions at the close of {day}"
            needs = _give_the_positions("Put all of that day's position files into its folder, and book them", day)
            yield _finding("positions_missing", balance, cause, (day, codes), day, needs)


def _rows_not_booked(balance: Balance) -> Iterator[Finding]:
    for day, group in groupby(balance.due.unbooked, lambda unbooked: unbooked.day):
        problems = [unbooked.problem for unbooked in group]
        rows = [(problem.line, problem.code) for problem in problems]
        lines = some_of([f"line {line}" for line, _ in rows])
        cause = f"may touch positions of {day} that are unreadable, given twice or not in the book: {lines}"
        needs = _give_the_positions("Mend the rows or import their series, and book them", day)
        unread = {problem.file for problem in problems if problem.code == "unread_position"}
        said = [taken.words for taken in DaysFiles(balance.books, day).taken("positions") if taken.filed_as in unread]
        details = words_from(said[0]) if said and said[0] else problems_in_words(problems)
        yield _with_details(_finding("positions_missing", balance, cause, (day, rows), day, needs), details)


def _files_absent(balance: Balance) -> Iterator[Finding]:
    for day in sorted(balance.due.days - balance.due.lacking.keys()):
        before, names = files_absent(balance.books, day)
        if names:
            cause = f"has lines due, and {day} has fewer files of positions than {before}"
            needs = Advice(
                "Put the others into that day's folder, and book them",
                Step.EVENING.on("FOLDER", date=str(day), out=ASKED),
                ". If there are no others, accept this.",
            )
            finding = _finding("positions_missing", balance, cause, (day, len(names)), day, needs)
            yield _with_details(finding, f"Absent: {some_of(names, 20)}.")


def _price_missing(balance: Balance) -> Iterator[Finding]:
    for day, changes in balance.due.unpriced.items():
        series = sorted(change.series.id for change in changes)
        cause = f"lacks a price of {day} for {some_of(series)}, so their lines wait"
        if any(change.lacks == "close_out" and change.new_price is None for change in changes):
            redo = Step.APPLY.on(balance.key, correct=True, fair_values=ASKED, reason=ASKED)
            needs = Advice("Give Eurex's fair values", redo, ", and run the evening.")
        else:
            load = Step.IMPORT.on("FILE", date=str(day))
            needs = Advice(
                "Put that day's settlement prices into its folder, or import them", load, ". Then run the evening."
            )
        yield _finding("price_missing", balance, cause, series, day, needs)


def _held_though_left_alone(balance: Balance, action: CorporateAction) -> Finding:
    codes = sorted(balance.due.left_alone)
    day = action.adjustment.last_cum_day
    cause = f"is contradicted: it left {some_of(codes)} alone for want of open interest, but positions in it are held"
    redo = Step.APPLY.on(action.key, correct=True, adjust=tuple(codes), reason=ASKED)
    needs = Advice("Check the open interest and the positions. If Eurex adjusted it, do so too", redo, ".")
    products = frozenset(decision.product for decision in action.adjustment.decisions if decision.code in codes)
    return replace(_finding("contradicted_action", balance, cause, (day, codes), day, needs), products=products)


def _cash_differs(balance: Balance, action: CorporateAction, differences: list[CashDifference]) -> Finding:
    day = action.notice_in_force.ex_date
    products = balance.books.products_among(difference.product for difference in differences)
    specifications = {product.key: product.on(day - DAY).specification for product in products}
    details = []
    for product, account, paid, booked in differences:
        code, currency = specifications[product].code, specifications[product].currency
        whose = f"{account} in {code}" if account else code
        details.append(f"{whose} was paid {plain(paid)} {currency}, and its lines come to {plain(booked)}")
    codes = some_of(sorted(specification.code for specification in specifications.values()))
    cause = f"has other cash in {codes} than the clearer's statement"
    needs = "Check the positions and the prices, or ask the clearer. No line is changed for this."
    finding = _finding("cash_differs", balance, cause, differences, day, needs)
    return _with_details(finding, f"{some_of(details)}.")


def _work_lost(balance: Balance) -> Iterator[Finding]:
    if balance.unexplained:
        cause = f"has recovered lines that the book's facts do not give: {some_of(balance.lost_work)}. Its lines wait"
        needs = (
            "Do again what was done since the backup: run those evenings, and repeat each correction. "
            "If the recovered lines are wrong, accept this, and the next evening reverses them."
        )
        company = balance.unexplained[0].company
        if balance.action and company != balance.action.notice.company:
            needs += (
                f" They are of {company}, whose action had this id before the restore, so they have to be reversed."
            )
        day = min(line.posted_on for line in balance.unexplained)
        yield _finding("work_lost", balance, cause, balance.lost_work, day, needs)


def _bookings_due(balance: Balance, today: date) -> Finding:
    to_reverse, to_issue = balance.difference
    cause = f"is not booked as it stands. Lines to issue: {len(to_issue):,}. Lines to reverse: {len(to_reverse):,}"
    difference = len(to_reverse), len(to_issue), balance.journal.version, balance.action and balance.action.applied_as
    day = balance.action.notice_in_force.ex_date if balance.action else to_reverse[0].ex_date
    finding = _finding("bookings_due", balance, cause, difference, day, "")
    return replace(finding, mend=lambda: _how_to_issue(balance, today), facts={**finding.facts, "post_on": str(today)})


def _how_to_issue(balance: Balance, today: date) -> Mending:
    books = balance.books
    if books.was_restored():
        needs = "The book was restored, moved or taken over, and issues no line until it knows the back office's last."
        return Mending(Step.RECOVER.on("BOOKINGS", last=ASKED, reason=ASKED), needs)
    if unapproved_holdings(balance):
        proposals = (require_proposal(books, key) for key in reversed(books.open_proposals()))
        if waiting := next((proposal.key for proposal in proposals if proposal.made.step == Step.POST), None):
            return Mending(None, Advice("A second person has to approve them", Step.APPROVE.on(waiting), "."))
        proposing = Step.POST.on(date=str(today), propose=True)
        return Mending(
            None, Advice("Nobody has approved them. The next evening proposes them, or you can", proposing, ".")
        )
    if balance.action and may_be_booked_already(books, balance.action, balance.journal):
        needs = (
            "An earlier release applied it, so you may have booked it already. If so, accept this. If not, post them"
        )
        return Mending(None, Advice(needs, Step.POST.on(date=str(today)), "."))
    evening = Step.EVENING.on("FOLDER", out=ASKED)
    return Mending(None, Advice("The next evening issues them. You can run it now", evening, "."))
