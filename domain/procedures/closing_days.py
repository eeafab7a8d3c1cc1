"""Adds and removes the book's own closing days."""

from datetime import date

from domain.books import Books
from domain.errors import refusal
from domain.events.ledger import ClosingDayAdded, ClosingDayRemoved
from domain.procedures.lookup import actions_applied_after, warn_unsettled


def close_day(books: Books, day: date) -> None:
    if books.calendar().closed_for(day):
        return
    books.closing_days().record(ClosingDayAdded(closing_day=day))
    for action in books.actions():
        if action.notice.ex_date == day:
            books.warnings.append(
                f"{action.key} has that ex-date. Move it with `exdate announce --correct {action.key}`."
            )
    applied = {
        each.key: each for product in books.products() for each in actions_applied_after(books, product, date.min)
    }
    for action in applied.values():
        if action.applied and day in (action.applied.effective, action.applied.last_cum_day):
            warn_unsettled(books, action, f"Eurex is closed on {day}")


def reopen_day(books: Books, day: date) -> None:
    if day in books.closing_days().days:
        books.closing_days().record(ClosingDayRemoved(closing_day=day))
    elif closed_for := books.calendar().closed_for(day):
        raise refusal(f"{day} is {closed_for}", "Only a day that was added with --close can be opened again", "--open")
