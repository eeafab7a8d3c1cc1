"""What each write decides, and how its commit is labelled. Files and arguments are read before the book is locked."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import singledispatch
from typing import Any

from adapters.desk import arguments
from adapters.desk import requests as r
from adapters.desk.adjusting import Adjustment, read_pages, reconciliation, result_of
from domain.action import CorporateAction
from domain.adjusting import announce
from domain.calendar import check_not_far_ahead, is_far_ahead
from domain.controls.proposals import set_policy
from domain.errors import Problems, refusal
from domain.events.ledger import TableReading
from domain.findings.check import accept
from domain.findings.finding import warnings_of
from domain.identifiers import parse_code, parse_isin
from domain.life_cycle.end_of_day import end_of_day
from domain.life_cycle.successors import introduce
from domain.listing import closing_days
from domain.listing.import_product import Import
from domain.listing.import_tables import import_tables
from domain.lookup.names import require_action, require_product
from domain.mending import delist, retract, revoke, withdraw
from domain.mending.catch_up import catch_up
from domain.positions.post import post
from domain.registers import Checklist
from domain.remedies import ASKED, Advice, giving
from infra.book import Book
from infra.stored_books import StoredBooks
from projections.agenda import ticked
from projections.attention import open_findings
from projections.book_queries import calendar
from projections.bookings import booking_row, check_shows_accounts, problem_row
from projections.rows import action_row, product_row

Answer = Mapping[str, Any]


@dataclass
class Work:
    """`action` is the one that it is about. `day` and `takes_back` are for the book's default day.

    `with_accounts` names the given files that have a column of accounts.
    """

    command: str
    decide: Callable[[StoredBooks], Answer]
    reason: str | None = None
    needs_approval: bool = False
    warnings: list[str] = field(default_factory=list)
    action: str | None = None
    day: date | None = None
    takes_back: bool = False
    reading: TableReading | None = None
    with_accounts: Collection[str] = ()


@singledispatch
def work_of(given: r.Write, book: Book) -> Work:
    raise NotImplementedError(type(given))


def _reason(text: str | None, is_needed: object) -> str | None:
    return arguments.words("reason", text) if is_needed or (text and text.strip()) else None


def _mending(command: str, text: str, decide: Callable[[StoredBooks, str], Answer], **more: Any) -> Work:
    """A write that needs a reason also needs the approval that the policy may ask for."""
    reason = arguments.words("reason", text)
    return Work(command, lambda books: decide(books, reason), reason, needs_approval=True, **more)


def _day(book: Book, text: str, force: bool) -> date:
    day = arguments.day("date", text)
    check_not_far_ahead(day, book.clock().date(), force)
    return day


def _day_unless_undone(book: Book, text: str | None, undo: bool, force: bool) -> date | None:
    if undo == bool(text):
        remedy = Advice("Either give the day", giving(date=ASKED), ", or take one back", giving(undo=True))
        raise refusal("this needs its day, and taking one back needs none", remedy, "date", code="day_or_undo")
    return _day(book, text, force) if text else None


def _answer_with_counts(counts: Counter[str]) -> Answer:
    return {"counts": dict(+counts)}


@work_of.register
def _import(given: r.Import, book: Book) -> Work:
    from adapters.tables.reader import read_tables

    _check_flags(given)
    problems, warnings, day = Problems(), list[str](), _day(book, given.date, given.force)
    is_mending = given.correct or given.amend or given.catch_up
    reason, known = _reason(given.reason, is_mending), book.read()
    ours, with_series = known.views.codes(), not given.new_shares_only
    job = Import(
        read_tables(
            given.files, "import", given.conventions(), problems, warnings, day, ours, known.calendar(), with_series
        ),
        day,
        problems,
        "correct" if given.correct else "amend" if given.amend else "daily",
        complete=given.complete,
        only_known=given.only_known,
        force=given.force,
        set_aside=given.set_aside,
        catch_up=given.catch_up,
        keep_marks=given.keep_marks,
        new_shares_only=given.new_shares_only,
        ex_date=arguments.day("ex_date", given.ex_date) if given.ex_date else None,
    )

    def decide(books: StoredBooks) -> Answer:
        answer = _answer_with_counts(import_tables(books, job, catch_up if given.catch_up else None))
        return {**answer, "not_listed": list(map(problem_row, job.unclear))} if job.unclear else answer

    flags = (name for name in ("correct", "amend", "complete", "set_aside", "catch_up") if getattr(given, name))
    return Work(
        " --".join(["import", *flags]).replace("_", "-"),
        decide,
        reason,
        is_mending or (given.complete and given.force),
        warnings,
        day=day,
        reading=given.reading(
            complete=given.complete,
            only_known=given.only_known,
            of_positions=bool(job.tables.of_positions),
            new_shares_only=given.new_shares_only,
        ),
        with_accounts=job.tables.with_accounts,
    )


def _check_flags(given: r.Import) -> None:
    if given.correct and given.amend:
        raise refusal("a change is either a correction or an amendment", "Choose one", "amend", code="correct_or_amend")
    if given.correct and given.catch_up:
        cause = "the book either had the wrong terms or has missed an adjustment"
        raise refusal(cause, "Choose one", "catch_up", code="correct_or_catch_up")
    if given.ex_date and not given.catch_up:
        remedy = Advice("Leave it out, or catch up", giving(catch_up=True, reason=ASKED))
        raise refusal("an ex-date is only for catching up", remedy, code="ex_date_unused")


@work_of.register
def _post(given: r.Post, book: Book) -> Work:
    from adapters.tables.positions import read_positions

    day, warnings = _day(book, given.date, force=False), list[str]()
    if given.propose:
        cause = "posting is never proposed, since every reader sees a proposal"
        remedy = "Leave that out. The adjustment that the lines follow from is what a second person approves"
        raise refusal(cause, remedy, "propose", code="not_proposed")
    files = [read_positions(file, given.conventions(), day, warnings) for file in given.files]

    def decide(books: StoredBooks) -> Answer:
        check_shows_accounts(books)
        posted = post(books, day, files, given.replace, given.set_aside)
        kinds = Counter("lines_reversed" if each.reverses else "lines_issued" for each in posted.issued)
        actions = {each.action for each in posted.issued}
        findings = open_findings(books, day) if actions else []
        doubts = [each for each in findings if each.subject in actions and each.disputes_its_action]
        books.warnings += warnings_of(doubts)
        return {
            "counts": dict(kinds),
            "complete": posted.is_complete and not doubts,
            "bookings": list(map(booking_row, posted.issued)),
            "not_booked": list(map(problem_row, posted.problems)),
        }

    command = "post --replace" if given.replace else "post"
    return Work(command, decide, warnings=warnings, day=day, with_accounts=[each.name for each in given.files])


@work_of.register
def _withdraw(given: r.Withdraw, book: Book) -> Work:
    names = list(map(arguments.name, given.names))
    return _mending(
        "withdraw",
        given.reason,
        lambda books, _: _answer_with_counts(
            withdraw.withdraw(books, names, given.generated, given.force, given.duplicates)
        ),
    )


@work_of.register
def _delist(given: r.Delist, book: Book) -> Work:
    names, day = list(map(arguments.name, given.names)), _day_unless_undone(book, given.date, given.undo, given.force)

    def decide(books: StoredBooks, _: str) -> Answer:
        return _answer_with_counts(
            delist.delist(books, names, day, given.force) if day else delist.relist(books, names)
        )

    return _mending("delist" if day else "delist --undo", given.reason, decide, day=day)


@work_of.register
def _retract(given: r.Retract, book: Book) -> Work:
    return _mending(
        "retract",
        given.reason,
        lambda books, _: _answer_with_counts(retract.retract(books, given.commit)),
        takes_back=True,
    )


@work_of.register
def _announce(given: r.Announce, book: Book) -> Work:
    from adapters.desk.notices import read_with_the_book

    draft = read_with_the_book(book.read(), given.file, given.set, given.encoding)
    notice, (correct, after) = draft.notice(), (each and arguments.name(each) for each in (given.correct, given.after))

    def decide(books: StoredBooks) -> Answer:
        return action_row(announce.announce(books, notice, draft.source, correct, after, given.first), date.max)

    command = "announce --correct" if correct else "announce"
    return Work(command, decide, _reason(given.reason, False), warnings=draft.warnings, action=correct)


@work_of.register
def _apply(given: r.Apply, book: Book) -> Work:
    warnings: list[str] = []
    adjustment = Adjustment(given, warnings)

    def decide(books: StoredBooks) -> Answer:
        report = adjustment.report(books)
        if is_far_ahead(date.fromisoformat(report["ex_date"]), book.clock().date()):
            books.warnings.append(
                f"The ex-date {report['ex_date']} is more than a week ahead. Check it: the close cannot be known yet. "
                "Queries show the new terms only when asked as of that day."
            )
        return report

    reason = _reason(given.reason, given.correct or given.underneath or given.take_published or given.keep_ours)
    command = " ".join(["apply", *(f"--{flag}" for flag in ("correct", "underneath") if getattr(given, flag))])
    return Work(
        command,
        decide,
        reason,
        True,
        warnings,
        adjustment.name,
        takes_back=given.correct,
        with_accounts=adjustment.with_accounts,
    )


@work_of.register
def _reconcile(given: r.Reconcile, book: Book) -> Work:
    from domain.reconciling.recording import compared, record

    warnings, name = list[str](), arguments.name(given.action)
    pages = read_pages(given.files, given.encoding, warnings)

    def decide(books: StoredBooks) -> Answer:
        action = require_action(books, name)
        action.check_holds_by(date.max, "reconciled")
        result = result_of(books, action, pages)
        found = compared(books, action, result, given.keep_ours)
        if given.record:
            record(books, action, result, found)
        return reconciliation(books, action, found)

    return Work(
        "reconcile",
        decide,
        _reason(given.reason, given.keep_ours and given.record),
        bool(given.keep_ours),
        warnings,
        name,
    )


@work_of.register
def _keep_result(given: r.KeepResult, book: Book) -> Work:
    from domain.reconciling.recording import keep_until_due

    def decide(books: StoredBooks) -> Answer:
        keep_until_due(books, require_action(books, given.action), [(r.hash_of(e), e.data) for e in given.files])
        return {}

    return Work("reconcile --keep", decide, action=given.action)


def _on_action(
    command: str,
    given: r.AboutAnAction,
    change: Callable[[StoredBooks, CorporateAction, str], list[str] | None],
    **more: Any,
) -> Work:
    name = arguments.name(given.action)

    def decide(books: StoredBooks, reason: str) -> Answer:
        if redone := change(books, require_action(books, name), reason):
            books.warnings.append(f"Redone on top of it, from their recorded closes: {', '.join(redone)}.")
        return action_row(require_action(books, name), date.max)

    return _mending(command, given.reason, decide, action=name, **more)


@work_of.register
def _cancel(given: r.Cancel, book: Book) -> Work:
    return _on_action("cancel", given, announce.cancel)


@work_of.register
def _revoke(given: r.Revoke, book: Book) -> Work:
    if day := _day_unless_undone(book, given.date, given.undo, given.force):
        return _on_action(
            "revoke",
            given,
            lambda books, action, why: revoke.revoke(books, action, day, why, given.underneath),
            day=day,
        )
    return _on_action(
        "revoke --undo", given, lambda books, action, _: revoke.undo_revocation(books, action), takes_back=True
    )


@work_of.register
def _introduce(given: r.Introduce, book: Book) -> Work:
    old, code, day = (
        arguments.name(given.old),
        arguments.parsed("new", parse_code, given.new),
        _day(book, given.date, given.force),
    )
    isin = arguments.parsed("isin", parse_isin, given.isin) if given.isin else None
    return Work("introduce", lambda books: product_row(introduce(books, old, code, day, isin), date.max), day=day)


@work_of.register
def _end_of_day(given: r.EndOfDay, book: Book) -> Work:
    day = _day(book, given.date, given.force)

    def decide(books: StoredBooks) -> Answer:
        counts = end_of_day(books, day)
        if (counts or given.record) and not ticked(books, day, "end_of_day"):
            books.open(Checklist, Checklist.stream_of(day)).tick("end_of_day")
        return _answer_with_counts(counts)

    return Work("end-of-day", decide, day=day)


@work_of.register
def _calendar(given: r.ChangeCalendar, book: Book) -> Work:
    if bool(given.close) == bool(given.open):
        remedy = Advice("Either close a day", giving(close="DAY"), ", or open one", giving(open="DAY"))
        raise refusal("one day is closed or opened at a time", remedy, "close", code="close_or_open")
    day = arguments.day("close" if given.close else "open", given.close or given.open or "")

    def decide(books: StoredBooks) -> Answer:
        products = [require_product(books, arguments.name(code), day) for code in given.product]
        (closing_days.close_day if given.close else closing_days.reopen_day)(books, day, products)
        return calendar(books, day.year, products[0].key if products else None)

    return Work("calendar", decide, _reason(given.reason, False))


@work_of.register
def _accept(given: r.Accept, book: Book) -> Work:
    name, today = arguments.name(given.finding), book.clock().date()
    return _mending(
        "accept",
        given.reason,
        lambda books, why: _answer_with_counts(Counter(accepted=int(accept(books, name, why, today)))),
    )


@work_of.register
def _policy(given: r.SetPolicy, book: Book) -> Work:
    def decide(books: StoredBooks, reason: str) -> Answer:
        set_policy(books, given.approval, reason)
        return {"approval": given.approval}

    return _mending("policy", given.reason, decide)


@work_of.register
def _verify(given: r.RecordVerification, book: Book) -> Work:
    from infra.verify import verify

    day = _day(book, given.date, force=False)
    answer = verify(book, since=given.since and arguments.head("since", given.since))

    def decide(books: StoredBooks) -> Answer:
        if answer["ok"] and (ticked(books, day, "verify") or 0) != books.number:
            books.open(Checklist, Checklist.stream_of(day)).tick("verify", answer["head"])
        return answer

    return Work("verify", decide)
