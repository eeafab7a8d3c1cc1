"""Announces the evening's notices, except those that the book has had already."""

from collections.abc import Iterable, Iterator
from datetime import date
from typing import NamedTuple

from adapters.desk import requests as r
from adapters.desk.notices import read_with_the_book
from adapters.evening.desk import EveningDesk
from adapters.evening.sorting import Sorted
from adapters.evening.steps import EveningStep, named, refused_step
from adapters.notices.facts import hint_for
from adapters.notices.reader import Draft
from domain.errors import Problem, Refused, some_of
from domain.evening.due import ex_dates_to_come
from domain.evening.versions import Verdict, Version, is_on_record, judge
from domain.events.files import NoticeGist
from domain.files.settling import terms_as_text
from domain.lookup.names import require_action
from domain.remedies import Advice, Remedy, Step, parts_of
from domain.terms.kind import KINDS


class Read(NamedTuple):
    file: Sorted
    draft: Draft | Refused
    version: Version


class Notices:
    """`of_file` is the action that each page was announced as, by the page's hash.

    `in_doubt` are the actions of whose notice there is another version, which only a person can judge.
    """

    def __init__(self, desk: EveningDesk) -> None:
        self.desk = desk
        self.of_file: dict[str, str] = {}
        self.in_doubt: set[str] = set()

    def announce(self) -> Iterator[EveningStep]:
        notices = [self._read(file) for file in self.desk.files("notice", "page")]
        books = self.desk.books()
        day = self.desk.day
        new = [notice.version for notice in notices if not is_on_record(books, day, notice.version)]
        for notice in _oldest_first(notices):
            step = self._step(notice, judge(self.desk.books(), day, notice.version, new))
            step.notice = _gist_of(notice.draft)
            if step.status == "needs_person" and step.subject:
                self.in_doubt.add(step.subject)
            elif step.subject:
                self.of_file[notice.file.sha256] = step.subject
            yield step

    def _read(self, file: Sorted) -> Read:
        try:
            draft = self._draft(file)
        except Refused as refused:
            return Read(file, refused, Version(file))
        document = draft.document
        terms = None
        if not any(key.startswith("terms.") for key in draft.missing):
            terms = KINDS[document["terms"]["kind"]](**document["terms"])
        whole = None if draft.missing else draft.notice()
        return Read(file, draft, Version(file, document.get("isin"), document.get("ex_date"), terms, whole))

    def _draft(self, file: Sorted) -> Draft:
        """A page with its result is dated the ex-date. That is taken only where tonight's would fall."""
        books = self.desk.books()
        encoding = self.desk.given.encoding
        draft = read_with_the_book(books, file.file, [], encoding)
        dated = draft.candidates.get("ex_date") if file.kind == "page" and "ex_date" in draft.missing else None
        if dated and dated in map(str, ex_dates_to_come(books, draft.document.get("isin"), self.desk.day)):
            return read_with_the_book(books, file.file, [f"ex_date={dated}"], encoding)
        return draft

    def _step(self, notice: Read, verdict: Verdict) -> EveningStep:
        file = notice.file
        draft = notice.draft
        action = verdict.action
        if action and verdict.kind == "known":
            return self._step_for_known(file, action.key, is_new=False)
        if isinstance(draft, Refused):
            return refused_step("announce", draft.problems, [file], remedy=Step.ANNOUNCE.on(file.path))
        if verdict.kind == "new":
            return self._record(file, draft, action.key if action else None)
        if action and verdict.kind == "older":
            name = named(self.desk.books(), action.key)
            words = f"{file.path} is passed over: {name} has a later notice, of {action.notice.issue_date}."
            return EveningStep("announce", "unchanged", words, [file], action.key)
        step = EveningStep("announce", "needs_person", self._question(file, draft, verdict), [file], cause=verdict.kind)
        if action:
            step.subject = action.key
            step.remedy = Step.ANNOUNCE.on(file.path, set=draft.source.supplied, correct=action.key)
        if verdict.kind in ("rivals", "unclear"):  # The loser may just be taken out.
            step.rivals = {file.path: [] if action else [rival.name for rival in verdict.rivals]}
        return step

    def _question(self, file: Sorted, draft: Draft, verdict: Verdict) -> str:
        action = verdict.action
        if not action or verdict.kind == "rivals":
            return (
                f"{file.path} and {some_of([rival.path for rival in verdict.rivals])} are versions of one notice, and "
                "their dates do not say which is the later. Keep only the right one in the folder."
            )
        name = named(self.desk.books(), action.key)
        if verdict.kind == "newer":
            return (
                f"{file.path} is a later notice for {name}, which is applied. Replace its notice, and then correct it."
            )
        announcing = Step.ANNOUNCE.on(file.path, set=draft.source.supplied)
        if verdict.kind == "moved":
            return Advice(
                f"{file.path} has the terms of {name}, which is applied from {action.notice.ex_date}, but the ex-date "
                f"{draft.document['ex_date']}. If it is a second action, record it",
                announcing,
                ". If the action was moved, replace its notice.",
            )
        second: list[str | Remedy] = []
        if draft.document["ex_date"] == action.notice.ex_date and not draft.document.get("correction"):
            second = [
                f"If {file.path} is a second action beside {name}, record it",
                announcing.adding(after=action.key),
                ". ",
            ]
        return Advice(
            *second,
            f"{file.path} and {action.notices[-1].source.file} may be versions of the notice for {name}, and their "
            "dates do not say which is the later. Take this one out of the folder, or put it in the other's place.",
        )

    def _record(self, file: Sorted, draft: Draft, replaces: str | None) -> EveningStep:
        supplied = [setting for setting in draft.source.supplied if not setting.startswith("isin=")]
        request = r.Announce(file=file.file, set=supplied, correct=replaces, encoding=self.desk.given.encoding)
        try:
            answer = self.desk.run(request)
        except Refused as refused:
            values = {key: draft.candidates.get(key) or hint_for(key).strip('"') for key in draft.missing}
            again = Step.ANNOUNCE.on(file.path, set=(*supplied, *map("=".join, values.items())))
            if first := _argument_in(refused.problems, "after"):
                return self._second_action(file, draft, again, first)
            if other := action_to_replace(refused.problems):
                again = again.adding(correct=other)
            return refused_step("announce", refused.problems, [file], remedy=again)
        return self._step_for_known(file, answer["id"], answer["stored"])

    def _second_action(self, file: Sorted, draft: Draft, announcing: Remedy, first: str) -> EveningStep:
        """For one of another kind than the action that has its ex-date. Only its own word makes it a correction."""
        words: list[str | Remedy] = [
            f"{file.path} is a second action with the ex-date of {named(self.desk.books(), first)}. "
            "Put it on top of that one",
            announcing.adding(after=first),
            ", or below it",
            announcing.adding(first=True),
            ".",
        ]
        if draft.document.get("correction"):
            words += [" If it corrects that one, say so", announcing.adding(correct=first), "."]
        remedy = announcing.adding(after=first)
        return EveningStep("announce", "needs_person", Advice(*words), [file], remedy=remedy, cause="same_ex_date")

    def _step_for_known(self, file: Sorted, key: str, is_new: bool) -> EveningStep:
        books = self.desk.books()
        action = require_action(books, key)
        state = "cancelled" if action.cancelled else "announced"
        words = f"{named(books, key)} is {state}: {action.notice.terms.describe()}, ex {action.notice.ex_date}."
        return EveningStep("announce", "done" if is_new else "unchanged", words, [file], key)


def _gist_of(draft: Draft | Refused) -> NoticeGist | None:
    if isinstance(draft, Refused) or not draft.document.get("isin"):
        return None
    document = draft.document
    return NoticeGist(isin=document["isin"], ex_date=document.get("ex_date"), terms=terms_as_text(document["terms"]))


def action_to_replace(problems: Iterable[Problem]) -> str | None:
    """The action whose notice a refused one may be meant to replace."""
    return _argument_in(problems, "correct")


def _argument_in(problems: Iterable[Problem], name: str) -> str | None:
    """What their remedies would add to the refused command under this name."""
    for problem in problems:
        for part in parts_of(problem.remedy):
            if isinstance(part, Remedy) and part.step is None and isinstance(value := part.arguments.get(name), str):
                return value
    return None


def _oldest_first(notices: list[Read]) -> list[Read]:
    """Corrections go last. On one share, a notice goes before a page, which has fewer details."""
    shares = [notice.version.isin or notice.file.path for notice in notices]

    def order(notice: Read) -> tuple[bool, int, bool, date]:
        document = notice.draft.document if isinstance(notice.draft, Draft) else {}
        share = shares.index(notice.version.isin or notice.file.path)
        return (
            bool(document.get("correction")),
            share,
            notice.file.kind == "page",
            document.get("issue_date") or date.min,
        )

    return sorted(notices, key=order)
