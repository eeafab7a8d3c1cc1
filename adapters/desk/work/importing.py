"""The import of tables."""

from datetime import date
from typing import Any

from adapters.desk import arguments
from adapters.desk import requests as r
from adapters.desk.work.base import Answer, Context, Work, day_given, reason_given, with_counts, work_of
from adapters.files import File
from domain.errors import Problems, refusal
from domain.events.files import Role
from domain.files.fates import DaysFiles, taken_alike
from domain.files.log import Seen
from domain.listing.import_product import Import
from domain.listing.import_tables import import_tables
from domain.lookup.rows import Tables
from domain.mending.catch_up import catch_up
from domain.remedies import ASKED, Advice, giving
from infra.stored_books import StoredBooks
from projections.bookings import problem_row

_LEFT_OUT = ("rows_not_ours", "rows_set_aside", "rows_on_a_holiday")


@work_of.register
def _import(given: r.Import, context: Context) -> Work:
    _check_flags(given)
    day = day_given(context.book, given.date, given.force)
    warnings: list[str] = []
    reason = reason_given(given.reason, given.is_mending)
    job = _job(given, context.book.read(), day, warnings)
    reading = given.reading(
        complete=given.complete,
        only_known=given.only_known,
        of_positions=bool(job.tables.of_positions),
        new_shares_only=given.new_shares_only,
    )
    files = [_seen(context, file, job.tables, given.new_shares_only) for file in given.files]
    taken_as: dict[str, Any] = {"reading": reading}

    def decide(books: StoredBooks) -> Answer:
        if given.keep_marks:
            fates = DaysFiles(books, day)
            job.tables.taken_before = {file.path for file in files if taken_alike(fates, file.sha256, reading)}
        counts = import_tables(books, job, catch_up if given.catch_up else None)
        taken_as["is_partial"] = any(counts[name] for name in _LEFT_OUT)
        answer = with_counts(counts)
        return {**answer, "not_listed": list(map(problem_row, job.unclear))} if job.unclear else answer

    flags = (name for name in ("correct", "amend", "complete", "set_aside", "catch_up") if getattr(given, name))
    return Work(
        command=" --".join(["import", *flags]).replace("_", "-"),
        decide=decide,
        reason=reason,
        warnings=warnings,
        day=day,
        reading=reading,
        files=files,
        taken_as=taken_as,
        answers=job.tables.answers,
        confidential=job.tables.confidential,
    )


def _job(given: r.Import, known: StoredBooks, day: date, warnings: list[str]) -> Import:
    from adapters.tables.reader import read_tables

    problems = Problems()
    tables = read_tables(
        given.files,
        "import",
        given.conventions(known),
        problems,
        warnings,
        day=day,
        ours=known.views.codes(),
        calendar=known.calendar(),
        with_series=not given.new_shares_only,
    )
    return Import(
        tables=tables,
        day=day,
        problems=problems,
        mode="correct" if given.correct else "amend" if given.amend else "daily",
        complete=given.complete,
        only_known=given.only_known,
        force=given.force,
        set_aside=given.set_aside,
        catch_up=given.catch_up,
        keep_marks=given.keep_marks,
        new_shares_only=given.new_shares_only,
        ex_date=arguments.day("ex_date", given.ex_date) if given.ex_date else None,
    )


def _seen(context: Context, file: File, tables: Tables, is_reference: bool) -> Seen:
    role: Role = "products"
    if file.name in tables.with_series:
        role = "series"
    elif is_reference or tables.listed or tables.holidays:
        role = "reference"
    return context.seen(file, role, is_public=file.name not in tables.confidential)


def _check_flags(given: r.Import) -> None:
    if given.correct and given.amend:
        raise refusal("a change is either a correction or an amendment", "Choose one", "amend", code="correct_or_amend")
    if given.correct and given.catch_up:
        cause = "the book either had the wrong terms or has missed an adjustment"
        raise refusal(cause, "Choose one", "catch_up", code="correct_or_catch_up")
    if given.ex_date and not given.catch_up:
        remedy = Advice("Leave it out, or catch up", giving(catch_up=True, reason=ASKED))
        raise refusal("an ex-date is only for catching up", remedy, code="ex_date_unused")
