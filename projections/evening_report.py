"""A day's report, as a view of the commits that were given for that day. No run can take anything out of it."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from domain.action import CorporateAction
from domain.errors import some_of
from domain.events.action import ActionApplied, ActionReconciled, NoticeCorrected, NoticeRecorded
from domain.events.base import Event
from domain.events.files import NAMELESS, FileTaken
from domain.files.fates import DaysFiles, Fate
from domain.identifiers import booking_id
from domain.lookup.books import Books, keys_in
from domain.lookup.names import require_action
from domain.positions.hand_over import in_file_of
from domain.registers import Retractions
from projections import booking_index, file_index
from projections.adjustment_report import figures_taken
from projections.agenda import ticked
from projections.records import Records
from projections.views import Commit

_WHAT = {"reference": "Eurex's list of products and holidays"}


class ReportRow(NamedTuple):
    """One thing that was done. `since` says what has become of it."""

    step: str
    commit: int
    message: str
    files: list[str]
    subject: str | None = None
    since: str | None = None


class Report(NamedTuple):
    """`lines` are the numbers of those in the day's file. `adjusted` are the actions that were applied or booked."""

    day: date
    rows: list[ReportRow]
    last: Commit | None
    lines: list[int]
    cash: dict[str, str]
    adjusted: list[str]


def summary_of(books: Books, key: str) -> str:
    action = require_action(books, key)
    applied = action.adjustment
    reconciled = action.reconciled
    parts = []
    if applied.r_factor:
        estimate = " (an estimate)" if action.notice_in_force.terms.is_estimate else ""
        parts.append(f"R {applied.r_factor:f}{estimate}")
    for is_adjusted, word in ((True, "adjusted"), (False, "left alone")):
        if codes := [decision.code for decision in applied.decisions if decision.adjusted == is_adjusted]:
            parts.append(f"{some_of(codes, 8)} {word}")
    if reconciled and reconciled.agrees:
        taken = figures_taken(books, action)
        parts.append(f"{reconciled.checked - taken} figures agree" + (f", {taken} taken from Eurex" if taken else ""))
    return f"{action.key} {action.notice.company}: {'; '.join(parts)}."


def report_of(records: Records, day: date) -> Report:
    commits = file_index.commits_of(records.views, day)
    fates: dict[int, list[Fate]] = defaultdict(list)
    for logged in records.file_log(day=day):
        if isinstance(logged.event, FileTaken):
            fates[logged.commit].append(Fate(logged.commit, logged.event, logged.is_public, logged.is_old, "taken"))
    files, touched = DaysFiles(records, day), _touched_in(records, commits)
    retracted = records.register(Retractions).commits
    ended_in = ticked(records, day, "end_of_day")
    rows = []
    for commit in commits:
        names = [
            fate.event.name if fate.is_public or records.shows_accounts else NAMELESS for fate in fates[commit.number]
        ]
        own = list(_about_actions(records, commit, keys_in(touched[commit.number], "action:"), names))
        own = own or list(_about_tables(commit, fates[commit.number], files, names))
        if keys_in(touched[commit.number], "bookings:") and (lines := _lines_issued_in(records, commit.number)):
            own.append(ReportRow("bookings", commit.number, lines, []))
        if commit.number == ended_in:
            own.append(ReportRow("end_of_day", commit.number, f"{day} has ended.", []))
        rows += [row._replace(since="It was taken back.") if commit.number in retracted else row for row in own]
    numbers = in_file_of(records, day)
    cash = booking_index.cash_by_currency(records.views, among=numbers) if records.shows_accounts else {}
    return Report(day, rows, commits[-1] if commits else None, numbers, cash, _adjusted(records, rows, touched))


def _adjusted(records: Records, rows: list[ReportRow], touched: dict[int, list[str]]) -> list[str]:
    keys = [row.subject for row in rows if row.subject and row.step != "announce"]
    for streams in touched.values():
        keys += keys_in(streams, "bookings:")
    return [key for key in dict.fromkeys(keys) if (action := records.action(key)) and action.applied]


def _touched_in(records: Records, commits: list[Commit]) -> dict[int, list[str]]:
    query = "SELECT commit_no, stream FROM exdate_touches WHERE commit_no = ANY(?) AND stream < 'c'"
    touched: dict[int, list[str]] = defaultdict(list)
    for number, stream in records.views.sql.rows(query, [commit.number for commit in commits]):
        touched[number].append(stream)
    return touched


def _about_actions(records: Records, commit: Commit, keys: list[str], files: list[str]) -> Iterator[ReportRow]:
    then = records.at(commit.number)
    for key in keys:
        events = records.commits_after(commit.number - 1, [f"action:{key}"])
        own = {type(fact.event) for number, fact in events if number == commit.number}
        later = {type(fact.event) for number, fact in events if number > commit.number}
        action = require_action(then, key)
        if own & {ActionApplied, ActionReconciled}:
            since = _what_became_of(require_action(records, key), later)
            step = "apply" if ActionApplied in own else "reconcile"
            yield ReportRow(step, commit.number, summary_of(then, key), files, key, since)
        elif own & {NoticeRecorded, NoticeCorrected}:
            notice = action.notice
            words = f"{key} {notice.company} is announced: {notice.terms.describe()}, ex {notice.ex_date}."
            since = "Its notice has been corrected since." if NoticeCorrected in later else None
            yield ReportRow("announce", commit.number, words, files, key, since)


def _what_became_of(action: CorporateAction, later: set[type[Event]]) -> str | None:
    if action.revoked:
        return f"It has been revoked since, from {action.revoked.effective}."
    if ActionApplied in later:
        r_factor = action.adjustment.r_factor
        return (
            f"It has been corrected since, and R is now {r_factor:f}." if r_factor else "It has been corrected since."
        )
    return None


def _about_tables(commit: Commit, taken: list[Fate], files: DaysFiles, names: list[str]) -> Iterator[ReportRow]:
    for fate, name in zip(taken, names, strict=True):
        role = fate.event.role
        now = files.get(fate.event.sha256, fate.event.role)
        since = f"It has been {now.status} since." if now and now.status in ("superseded", "dismissed") else None
        step = "bookings" if role in ("positions", "statement") else "import"
        yield ReportRow(step, commit.number, f"{_WHAT.get(role, role.capitalize())} taken.", [name], since=since)


def _lines_issued_in(records: Records, commit: int) -> str | None:
    first = records.at(commit - 1).last_booking_number() + 1
    last = records.at(commit).last_booking_number()
    if first > last:
        return None
    ids = f"They are {booking_id(first)} to {booking_id(last)}." if last > first else f"It is {booking_id(first)}."
    return f"Lines issued: {last - first + 1:,}. {ids}"
