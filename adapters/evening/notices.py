"""Announces the evening's notices, except those that the book has had already."""

from collections.abc import Iterable, Iterator
from datetime import date

from adapters.desk import requests as r
from adapters.desk.notices import read_with_the_book
from adapters.evening.desk import EveningDesk
from adapters.evening.sorting import Sorted
from adapters.evening.steps import EveningStep, named, problems_in_words
from adapters.notices.facts import hint_for
from adapters.notices.reader import Draft
from domain.action import CorporateAction
from domain.errors import Problem, Refused, some_of
from domain.evening.due import ex_dates_to_come
from domain.evening.versions import Standing, actions_with_terms, perhaps_moved, rivals_of, standing_of
from domain.lookup.names import require_action
from domain.notice import Notice
from domain.remedies import Advice, Remedy, Step, parts_of
from domain.terms import KINDS
from projections.files_taken import commits_with_file


class Notices:
    """`of_file` is the action that each page was announced as, by the page's hash.

    `in_doubt` are the actions of whose notice there is another version, which only a person can judge.
    """

    def __init__(self, desk: EveningDesk) -> None:
        self.desk, self.of_file, self.in_doubt = desk, dict[str, str](), set[str]()

    def announce(self) -> Iterator[EveningStep]:
        drafts = [(each, self._draft(each)) for each in self.desk.files("notice", "page")]
        whole = {
            each.file.name: draft.notice()
            for each, draft in drafts
            if isinstance(draft, Draft) and not draft.missing and not self._on_record(each, draft)
        }
        for each, draft in _oldest_first(drafts):
            yield self._announce(each, draft, whole)

    def _draft(self, each: Sorted) -> Draft | Refused:
        """A page with its result is dated the ex-date. That is taken only where tonight's would fall."""
        books, encoding = self.desk.books(), self.desk.given.encoding
        try:
            draft = read_with_the_book(books, each.file, [], encoding)
            dated = draft.candidates.get("ex_date") if each.kind == "page" and "ex_date" in draft.missing else None
            if dated and dated in map(str, ex_dates_to_come(books, draft.document.get("isin"), self.desk.day)):
                return read_with_the_book(books, each.file, [f"ex_date={dated}"], encoding)
        except Refused as refused:
            return refused
        return draft

    def _on_record(self, each: Sorted, draft: Draft | Refused) -> str | None:
        """The action that this very file was announced as, or that has the same terms from another copy."""
        books = self.desk.books()
        for commit in commits_with_file(books, each.sha256, Step.ANNOUNCE)[:1]:
            return next(fact.originator_id for fact in books.recorded_in(commit.number)).removeprefix("action:")
        given = draft.document.get("ex_date") if isinstance(draft, Draft) else None
        for action in self._with_its_terms(draft):
            is_its_day = action.notice.ex_date == given if given else action.notice.ex_date >= self.desk.day
            if is_its_day and (each.kind == "page" or action.cancelled or (isinstance(draft, Draft) and draft.missing)):
                return action.key
        return None

    def _with_its_terms(self, draft: Draft | Refused) -> list[CorporateAction]:
        if isinstance(draft, Refused) or any(key.startswith(("terms.", "isin")) for key in draft.missing):
            return []
        terms = draft.document["terms"]
        return actions_with_terms(self.desk.books(), draft.document["isin"], KINDS[terms["kind"]](**terms))

    def _for_a_person(self, each: Sorted, draft: Draft, action: CorporateAction, words: str) -> EveningStep:
        self.in_doubt.add(action.key)
        remedy = Step.ANNOUNCE.on(each.file.name, set=draft.source.supplied, correct=action.key)
        return EveningStep("announce", "needs_person", words, [each.file], action.key, remedy)

    def _perhaps_moved(self, each: Sorted, draft: Draft) -> EveningStep | None:
        given = draft.document.get("ex_date")
        if not given or not (action := perhaps_moved(self._with_its_terms(draft), given)):
            return None
        words = Advice(
            f"{each.file.name} has the terms of {named(self.desk.books(), action.key)}, which is applied from "
            f"{action.notice.ex_date}, but the ex-date {given}. If it is a second action, record it",
            Step.ANNOUNCE.on(each.file.name, set=draft.source.supplied),
            ". If the action was moved, replace its notice.",
        )
        return self._for_a_person(each, draft, action, words)

    def _with_rivals(self, each: Sorted, draft: Draft, whole: dict[str, Notice]) -> EveningStep | None:
        """Neither is announced, since the order of the files must not decide."""
        notice = draft.notice()
        rivals = [other for other in rivals_of(notice, whole.values()) if not _repeats(other, notice)]
        if not rivals:
            return None
        names = some_of([name for name, other in whole.items() if other in rivals])
        words = (
            f"{each.file.name} and {names} are versions of one notice, and their dates do not say which is the "
            "later. Keep only the right one in the folder."
        )
        if standing := standing_of(self.desk.books(), notice):
            return self._for_a_person(each, draft, standing.action, words)
        return EveningStep("announce", "needs_person", words, [each.file])

    def _step_for_other_version(self, each: Sorted, draft: Draft, standing: Standing) -> EveningStep:
        """For a version that does not simply replace the book's."""
        action, file = standing.action, each.file.name
        name = named(self.desk.books(), action.key)
        if standing.version == "older":
            self.of_file[each.sha256] = action.key
            words = f"{file} is passed over: {name} has a later notice, of {action.notice.issue_date}."
            return EveningStep("announce", "unchanged", words, [each.file], action.key)
        if standing.version == "newer":
            words = f"{file} is a later notice for {name}, which is applied. Replace its notice, and then correct it."
        else:
            words = (
                f"{file} and {action.notices[-1].source.file} are versions of the notice for {name}, and their dates "
                "do not say which is the later. Take this one out of the folder, or put it in the other's place."
            )
        return self._for_a_person(each, draft, action, words)

    def _announce(self, each: Sorted, draft: Draft | Refused, whole: dict[str, Notice]) -> EveningStep:
        if key := self._on_record(each, draft):
            return self._step_for_known(each, key, is_new=False)
        if isinstance(draft, Refused):
            again = Step.ANNOUNCE.on(each.file.name)
            return EveningStep("announce", "needs_person", problems_in_words(draft.problems), [each.file], remedy=again)
        standing = None if draft.missing else standing_of(self.desk.books(), draft.notice())
        if standing and standing.version == "older":
            return self._step_for_other_version(each, draft, standing)
        if doubt := self._perhaps_moved(each, draft) or (
            None if draft.missing else self._with_rivals(each, draft, whole)
        ):
            return doubt
        if standing and (standing.version == "unclear" or standing.action.applied):
            return self._step_for_other_version(each, draft, standing)
        return self._record(each, draft, standing.action.key if standing else None)

    def _record(self, each: Sorted, draft: Draft, replaces: str | None) -> EveningStep:
        supplied = [one for one in draft.source.supplied if not one.startswith("isin=")]
        try:
            answer = self.desk.run(
                r.Announce(file=each.file, set=supplied, correct=replaces, encoding=self.desk.given.encoding)
            )
        except Refused as refused:
            values = {key: draft.candidates.get(key) or hint_for(key).strip('"') for key in draft.missing}
            again = Step.ANNOUNCE.on(each.file.name, set=(*supplied, *map("=".join, values.items())))
            if other := action_to_replace(refused.problems):
                again = again.adding(correct=other)
            return EveningStep(
                "announce", "needs_person", problems_in_words(refused.problems), [each.file], remedy=again
            )
        return self._step_for_known(each, answer["id"], answer["stored"])

    def _step_for_known(self, each: Sorted, key: str, is_new: bool) -> EveningStep:
        self.of_file[each.sha256] = key
        action = require_action(books := self.desk.books(), key)
        state = "cancelled" if action.cancelled else "announced"
        words = f"{named(books, key)} is {state}: {action.notice.terms.describe()}, ex {action.notice.ex_date}."
        return EveningStep("announce", "done" if is_new else "unchanged", words, [each.file], key)


def action_to_replace(problems: Iterable[Problem]) -> str | None:
    """The action whose notice a refused one may be meant to replace."""
    remedies = (part for each in problems for part in parts_of(each.remedy) if isinstance(part, Remedy))
    named_ones = (each.arguments.get("correct") for each in remedies if each.step is None)
    return next((each for each in named_ones if isinstance(each, str)), None)


def _repeats(one: Notice, other: Notice) -> bool:
    """Whether a notice says nothing new, like a web page beside its PDF."""
    return one.ex_date == other.ex_date and one.has_same_terms(other)


def _oldest_first(drafts: list[tuple[Sorted, Draft | Refused]]) -> list[tuple[Sorted, Draft | Refused]]:
    """Corrections go last. On one share, a notice goes before a page, which has fewer details."""
    documents = [draft.document if isinstance(draft, Draft) else {} for _, draft in drafts]
    shares = [each.get("isin") or at for at, each in enumerate(documents)]

    def order(at: int) -> tuple[bool, int, bool, date]:
        document, is_page = documents[at], drafts[at][0].kind == "page"
        return (
            bool(document.get("correction")),
            shares.index(shares[at]),
            is_page,
            document.get("issue_date") or date.min,
        )

    return [drafts[at] for at in sorted(range(len(drafts)), key=order)]
