"""The writes that take a corporate action from its notice to its adjustment, or end it."""

from collections.abc import Callable
from datetime import date
from typing import Any

from adapters.desk import arguments
from adapters.desk import requests as r
from adapters.desk.adjusting import Adjustment, read_pages, reconciliation, result_of
from adapters.desk.work.base import Answer, Context, Work, day_unless_undone, mending, reason_given, work_of
from domain.action import CorporateAction
from domain.adjusting import announce
from domain.calendar import is_far_ahead
from domain.files.settling import gist_of
from domain.lookup.names import require_action
from domain.mending import revoke
from domain.warnings import warning
from infra.stored_books import StoredBooks
from projections.rows import action_row


@work_of.register
def _announce(given: r.Announce, context: Context) -> Work:
    from adapters.desk.notices import read_with_the_book

    draft = read_with_the_book(context.book.read(), given.file, given.set, given.encoding)
    notice = draft.notice()
    correct = given.correct and arguments.name(given.correct)
    after = given.after and arguments.name(given.after)

    def decide(books: StoredBooks) -> Answer:
        return action_row(announce.announce(books, notice, draft.source, correct, after, given.first), date.max)

    return Work(
        command="announce --correct" if correct else "announce",
        decide=decide,
        reason=reason_given(given.reason, False),
        warnings=draft.warnings,
        action=correct,
        files=[context.seen(given.file, "notice")],
        taken_as={"notice": gist_of(notice)},
    )


@work_of.register
def _apply(given: r.Apply, context: Context) -> Work:
    warnings: list[str] = []
    adjustment = Adjustment(given, context.book.read(), warnings)

    def decide(books: StoredBooks) -> Answer:
        report = adjustment.report(books)
        if is_far_ahead(date.fromisoformat(report["ex_date"]), context.book.clock().date()):
            words = f"The ex-date {report['ex_date']} is more than a week ahead. Check it: the close cannot be known "
            words += "yet. Queries show the new terms only when asked as of that day."
            books.warnings.append(warning("ex_date_far_ahead", words))
        return report

    files = [context.seen(file, "result") for file in given.result]
    for file in filter(None, [given.fair_values, *given.more_fair_values]):
        files.append(context.seen(file, "fair values", is_public=file.name not in adjustment.confidential))
    return Work(
        command=" ".join(["apply", *(f"--{flag}" for flag in ("correct", "underneath") if getattr(given, flag))]),
        decide=decide,
        reason=reason_given(given.reason, given.correct or given.underneath or given.take_published or given.keep_ours),
        warnings=warnings,
        action=adjustment.name,
        takes_back=given.correct,
        files=files,
        confidential=adjustment.confidential,
    )


@work_of.register
def _reconcile(given: r.Reconcile, context: Context) -> Work:
    from domain.reconciling.recording import compared, record

    warnings: list[str] = []
    name = arguments.name(given.action)
    pages = read_pages(given.files, given.encoding, warnings)

    def decide(books: StoredBooks) -> Answer:
        action = require_action(books, name)
        action.check_holds_by(date.max, "reconciled")
        result = result_of(books, action, pages)
        found = compared(books, action, result, given.keep_ours)
        if given.record:
            record(books, action, result, found)
        return reconciliation(books, action, found)

    reason = reason_given(given.reason, given.keep_ours and given.record)
    files = [context.seen(file, "result") for file in given.files]
    return Work("reconcile", decide, reason, warnings, name, files=files)


@work_of.register
def _keep_result(given: r.KeepResult, context: Context) -> Work:
    from domain.reconciling.recording import keep_until_due

    def decide(books: StoredBooks) -> Answer:
        keep_until_due(
            books, require_action(books, given.action), [(r.hash_of(file), file.data) for file in given.files]
        )
        return {}

    return Work(
        "reconcile --keep", decide, action=given.action, files=[context.seen(file, "result") for file in given.files]
    )


def _on_action(
    command: str,
    given: r.AboutAnAction,
    change: Callable[[StoredBooks, CorporateAction, str], list[str] | None],
    **more: Any,
) -> Work:
    name = arguments.name(given.action)

    def decide(books: StoredBooks, reason: str) -> Answer:
        if redone := change(books, require_action(books, name), reason):
            books.warnings.append(
                warning("redone", f"Redone on top of it, from their recorded closes: {', '.join(redone)}.")
            )
        return action_row(require_action(books, name), date.max)

    return mending(command, given.reason, decide, action=name, **more)


@work_of.register
def _cancel(given: r.Cancel, context: Context) -> Work:
    return _on_action("cancel", given, announce.cancel)


@work_of.register
def _revoke(given: r.Revoke, context: Context) -> Work:
    if day := day_unless_undone(context.book, given.date, given.undo, given.force):
        return _on_action(
            "revoke",
            given,
            lambda books, action, why: revoke.revoke(books, action, day, why, given.underneath),
            day=day,
        )
    return _on_action(
        "revoke --undo", given, lambda books, action, _: revoke.undo_revocation(books, action), takes_back=True
    )
