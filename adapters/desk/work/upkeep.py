"""The writes that mend the book, end a day, or keep its calendar and controls."""

from collections import Counter
from datetime import date

from adapters.desk import arguments
from adapters.desk import requests as r
from adapters.desk.work.base import (
    Answer,
    Context,
    Work,
    day_given,
    day_unless_undone,
    mending,
    reason_given,
    with_counts,
    work_of,
)
from domain.controls.proposals import set_policy
from domain.errors import refusal
from domain.events.series import SeriesEvent
from domain.findings.accept import accept
from domain.identifiers import parse_code, parse_isin
from domain.life_cycle.end_of_day import end_of_day
from domain.life_cycle.successors import introduce
from domain.listing import closing_days
from domain.lookup.names import require_product
from domain.mending import delist, retract, withdraw
from domain.registers import Checklist, Policy
from domain.remedies import Advice, giving
from infra.stored_books import StoredBooks
from projections.agenda import ticked
from projections.book_queries import calendar
from projections.rows import product_row


@work_of.register
def _withdraw(given: r.Withdraw, context: Context) -> Work:
    names = list(map(arguments.name, given.names))
    return mending(
        "withdraw",
        given.reason,
        lambda books, _: with_counts(withdraw.withdraw(books, names, given.generated, given.force, given.duplicates)),
    )


@work_of.register
def _delist(given: r.Delist, context: Context) -> Work:
    names = list(map(arguments.name, given.names))
    day = day_unless_undone(context.book, given.date, given.undo, given.force)

    def decide(books: StoredBooks, _: str) -> Answer:
        return with_counts(delist.delist(books, names, day, given.force) if day else delist.relist(books, names))

    return mending("delist" if day else "delist --undo", given.reason, decide, day=day)


@work_of.register
def _retract(given: r.Retract, context: Context) -> Work:
    return mending(
        "retract",
        given.reason,
        lambda books, _: with_counts(retract.retract(books, given.commit)),
        takes_back=True,
    )


@work_of.register
def _introduce(given: r.Introduce, context: Context) -> Work:
    old = arguments.name(given.old)
    code = arguments.parsed("new", parse_code, given.new)
    day = day_given(context.book, given.date, given.force)
    isin = arguments.parsed("isin", parse_isin, given.isin) if given.isin else None
    return Work("introduce", lambda books: product_row(introduce(books, old, code, day, isin), date.max), day=day)


@work_of.register
def _end_of_day(given: r.EndOfDay, context: Context) -> Work:
    day = day_given(context.book, given.date, given.force)

    def decide(books: StoredBooks) -> Answer:
        counts = end_of_day(books, day)
        if (counts or given.record) and not ticked(books, day, "end_of_day"):
            books.open(Checklist, Checklist.stream_of(day)).tick("end_of_day")
        return with_counts(counts)

    return Work("end-of-day", decide, day=day)


@work_of.register
def _calendar(given: r.ChangeCalendar, context: Context) -> Work:
    if bool(given.close) == bool(given.open):
        remedy = Advice("Either close a day", giving(close="DAY"), ", or open one", giving(open="DAY"))
        raise refusal("one day is closed or opened at a time", remedy, "close", code="close_or_open")
    day = arguments.day("close" if given.close else "open", given.close or given.open or "")

    def decide(books: StoredBooks) -> Answer:
        products = [require_product(books, arguments.name(code), day) for code in given.product]
        change = closing_days.close_day if given.close else closing_days.reopen_day
        change(books, day, products)
        return calendar(books, day.year, products[0].key if products else None)

    trial = context.book.read()
    if trial.register(Policy).needs_approval:
        decide(trial)
    moves_an_expiry = any(isinstance(fact.event, SeriesEvent) for fact in trial.recorded())
    return Work("calendar", decide, reason_given(given.reason, False), needs_approval=moves_an_expiry)


@work_of.register
def _accept(given: r.Accept, context: Context) -> Work:
    name = arguments.name(given.finding)
    today = context.book.clock().date()
    return mending(
        "accept",
        given.reason,
        lambda books, why: with_counts(Counter(accepted=int(accept(books, name, why, today)))),
    )


@work_of.register
def _policy(given: r.SetPolicy, context: Context) -> Work:
    def decide(books: StoredBooks, reason: str) -> Answer:
        set_policy(books, given.approval, reason)
        return {"approval": given.approval}

    return mending("policy", given.reason, decide)


@work_of.register
def _verify(given: r.RecordVerification, context: Context) -> Work:
    from infra.verify import verify

    day = day_given(context.book, given.date, force=False)
    answer = verify(context.book, since=given.since and arguments.head("since", given.since))

    def decide(books: StoredBooks) -> Answer:
        if answer["ok"] and (ticked(books, day, "verify") or 0) != books.number:
            books.open(Checklist, Checklist.stream_of(day)).tick("verify", answer["head"])
        return answer

    return Work("verify", decide)
