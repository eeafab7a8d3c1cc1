"""Findings about what an evening has left to a person: held files, warnings, and steps that could not be taken."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date

from domain.action import CorporateAction
from domain.calendar import LONGEST_BREAK
from domain.events.action import ActionApplied, ActionCancelled, ActionRevoked, NoticeRecorded
from domain.events.files import FileHeld, WarningLeft
from domain.file_log import FileLog
from domain.files.fates import DaysFiles, Fate
from domain.files.words import remedy_from, without_folders, words_from
from domain.findings.finding import Code, Finding, Mending, Private
from domain.findings.waiting import held_for, is_due, lacks_its_result, why_waiting
from domain.lookup.books import Books
from domain.lookup.cum_days import cum_days_of
from domain.registers import Checklist
from domain.remedies import Advice, Step
from domain.warnings import BEFORE_THE_LEDGER


def about_evenings(books: Books, days: Iterable[date], pending: list[CorporateAction], today: date) -> list[Finding]:
    """`days` are those whose tasks may have changed, and `pending` the announced actions."""
    found: list[Finding] = []
    for day in sorted(days):
        files = DaysFiles(books, day)
        found += [_file_held(books, fate, fate.held) for fate in files.held() if fate.held]
        found += _warnings_open(books, files)
        if files.had_an_evening:
            found += _series_missing(books, files)
            found += _results_missing(books, day)
    last_evening = books.last_evening() if pending else None
    for action in pending:
        if last_evening and today < action.notice.ex_date and is_due(books, action, min(last_evening, today)):
            found += _action_waits(books, action)
    return found


def _finding(code: Code, subject: str, cause: str, difference: object, day: date, mending: Mending) -> Finding:
    return Finding(
        code=code,
        subject=subject,
        cause=cause,
        difference=difference,
        day=day,
        stream=FileLog.stream_of(day, is_public=True),
        products=frozenset(),
        mend=lambda: mending,
        facts={"day": str(day)},
    )


def _file_held(books: Books, fate: Fate, held: FileHeld) -> Finding:
    day = held.business_day
    words = words_from(held.words)
    remedy = remedy_from(held.remedy) if held.remedy else None
    action = books.action(held.action) if held.action else None
    if action and action.applied and held.role == "result" and books.decided_at(action) > fate.commit:
        words = Advice(f"{action.key} was applied without it since. Hold the one against the other.")
        remedy = Step.RECONCILE.on(action.key, held.name, record=True)
    facts = {"file": held.name, "sha256": held.sha256, "role": held.role, "cause": held.cause, "action": held.action}
    difference = held.sha256, held.role, fate.commit
    if fate.is_public:
        finding = _finding(
            "file_held", str(day), f"{held.name} of {day} is held", difference, day, Mending(remedy, words)
        )
        return replace(finding, facts={**finding.facts, **facts})
    hidden = Mending(None, "It may name accounts, so only a reader who may see those is told more.")
    finding = _finding("file_held", str(day), f"A file of {day} is held", difference, day, hidden)
    return replace(finding, private=Private(Advice(f"{held.name} of {day} is held. ", words), remedy, facts))


def _warnings_open(books: Books, files: DaysFiles) -> Iterator[Finding]:
    for commit, event, is_public, _ in files.warnings:
        assert isinstance(event, WarningLeft)
        if _is_outdated(books, files, event, commit):
            continue
        cause = f"The evening of {files.day} stored something with a warning"
        needs = Advice(words_from(event.words), " If it is right as it is, accept this.")
        # The same words are the same question on any day, so one acceptance answers them all.
        difference = event.code, without_folders(words_from(event.words))
        finding = _finding(
            "warning_open", "evening", cause, difference, files.day, Mending(None, needs if is_public else "")
        )
        yield finding if is_public else replace(finding, private=Private(Advice(f"{cause}. ", needs)))


def _is_outdated(books: Books, files: DaysFiles, left: WarningLeft, commit: int) -> bool:
    """Whether what gave the warning has been done again since, or taken back."""
    if left.code == BEFORE_THE_LEDGER:
        return books.first_day_with_positions() != books.at(commit).first_day_with_positions()
    if left.action:
        later = books.commits_after(commit, [f"action:{left.action}"])
        redone = ActionApplied if _was_applied_in(books, left.action, commit) else NoticeRecorded
        return any(isinstance(fact.event, redone | ActionCancelled | ActionRevoked) for _, fact in later)
    own = [fate for fate in files if fate.event.sha256 in left.files]
    return bool(own) and any(fate.commit > commit or fate.status in ("superseded", "dismissed") for fate in own)


def _was_applied_in(books: Books, action: str, commit: int) -> bool:
    events = books.commits_after(commit - 1, [f"action:{action}"])
    return any(number == commit and isinstance(fact.event, ActionApplied) for number, fact in events)


def _series_missing(books: Books, files: DaysFiles) -> Iterator[Finding]:
    day = files.day
    if (books.last_day_with_series() or date.min) >= day or books.open(Checklist, Checklist.stream_of(day)).has_ended:
        return
    if not any(fate.event.role == "series" for fate in files.held()):
        needs = Advice("Put them into its folder, and run it again", Step.EVENING.on("FOLDER", date=str(day)), ".")
        cause = f"The evening of {day} is not finished: no file has the day's series"
        yield _finding("series_missing", str(day), cause, day, day, Mending(None, needs))


def _results_missing(books: Books, day: date) -> Iterator[Finding]:
    for action in books.actions_after(day, day + LONGEST_BREAK):
        if action.adjustment.last_cum_day == day and lacks_its_result(action) and not held_for(books, action):
            cause = f"{action.key} ({action.notice.company}) is applied, and Eurex's result has not come"
            needs = Advice(
                "Give it to the evening when it has, or compare it",
                Step.RECONCILE.on(action.key, "FILE", record=True),
                ".",
            )
            yield _finding("result_missing", action.key, cause, action.applied_as, day, Mending(None, needs))


def _action_waits(books: Books, action: CorporateAction) -> Iterator[Finding]:
    if held_for(books, action):
        return  # That file's finding says why.
    waiting = why_waiting(books, action)
    cause = f"{action.key} ({action.notice.company}) goes ex on {action.notice.ex_date}, and is not applied"
    mending = Mending(None, Advice(waiting.words, waiting.remedy, "."))
    finding = _finding(
        "action_waits", action.key, cause, action.notice.ex_date, cum_days_of(books, action).last, mending
    )
    yield replace(finding, stream=action.id, facts={**finding.facts, "proposal": waiting.proposal})
