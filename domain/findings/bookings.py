"""Findings about the ledger. Everyone may read them, so they name no account and no file."""

from collections.abc import Iterator
from datetime import date
from itertools import groupby

from domain.action import CorporateAction
from domain.errors import some_of
from domain.findings.finding import Code, Finding, Mending
from domain.ledger import Journal
from domain.lookup.books import Books, Watch
from domain.positions.due import Due, actions_to_settle, difference, lines_due
from domain.positions.sheets import replacing
from domain.remedies import ASKED, Advice, Step


def about_bookings(books: Books, watch: Watch, today: date) -> tuple[list[Finding], list[str]]:
    """Also returns the journals that are not settled, where the next check has to look again."""
    found, unsettled, first_day = list[Finding](), list[str](), books.first_day_with_positions()
    for action in actions_to_settle(books, watch) if first_day else ():
        due, journal = lines_due(books, action, first_day or today), books.open(Journal, Journal.stream_of(action.key))
        to_reverse, to_issue = difference(journal, due.lines)
        found += [*_positions_missing(action, due, today), *_price_missing(action, due)]
        if to_reverse or to_issue:
            found.append(_bookings_due(action, len(to_reverse), len(to_issue), journal.version, today))
        if to_reverse or to_issue or due.waits_since < date.max:
            unsettled.append(journal.id)
    return found, unsettled


def _finding(
    code: Code, action: CorporateAction, cause: str, difference: object, day: date, needs: str, **facts: str
) -> Finding:
    return Finding(
        code,
        action.key,
        f"{action.key} ({action.notice.company}) {cause}",
        difference,
        day,
        Journal.stream_of(action.key),
        frozenset(),
        lambda: Mending(None, needs),
        facts={"day": str(day), **facts},
    )


def _give_the_positions(words: str, day: date) -> Advice:
    """Not a bare `post`: only the evening writes that day's file of bookings again."""
    evening = Step.EVENING.on("FOLDER", date=str(day), out=ASKED)
    return Advice(
        words, evening, ". If a file that was given before no longer counts, first replace it", replacing(day), "."
    )


def _positions_missing(action: CorporateAction, due: Due, today: date) -> Iterator[Finding]:
    for day, codes in due.lacking.items():
        if day <= today:
            cause = f"changes {some_of(codes)}, and the book lacks their positions at the close of {day}"
            needs = _give_the_positions("Put all of that day's position files into its folder, and book them", day)
            yield _finding("positions_missing", action, cause, (day, codes), day, needs)
    for day, group in groupby(due.unbooked, lambda each: each.day):
        rows = [(each.problem.line, each.problem.code) for each in group]
        lines = some_of([f"line {line}" for line, _ in rows])
        cause = f"may touch positions of {day} that are unreadable, given twice or not in the book: {lines}"
        needs = _give_the_positions("Mend the rows or import their series, and book them", day)
        yield _finding("positions_missing", action, cause, (day, rows), day, needs)


def _price_missing(action: CorporateAction, due: Due) -> Iterator[Finding]:
    for day, changes in due.unpriced.items():
        series = sorted(each.series.id for each in changes)
        cause = f"lacks a price of {day} for {some_of(series)}, so their lines wait"
        if any(each.lacks == "close_out" and each.new_price is None for each in changes):
            redo = Step.APPLY.on(action.key, correct=True, fair_values=ASKED, reason=ASKED)
            needs = Advice("Give Eurex's fair values", redo, ", and run the evening.")
        else:
            load = Step.IMPORT.on("FILE", date=str(day))
            needs = Advice(
                "Import that day's settlement prices", load, ", mend what that makes stale, and run the evening."
            )
        yield _finding("price_missing", action, cause, series, day, needs)


def _bookings_due(action: CorporateAction, to_reverse: int, to_issue: int, issued: int, today: date) -> Finding:
    cause = f"is not booked as it stands. Lines to issue: {to_issue:,}. Lines to reverse: {to_reverse:,}"
    needs = Advice("The next evening issues them. You can run it now", Step.EVENING.on("FOLDER", out=ASKED), ".")
    difference = to_reverse, to_issue, issued, action.applied_as
    return _finding("bookings_due", action, cause, difference, action.adjustment.effective, needs, post_on=str(today))
