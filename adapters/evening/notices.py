"""Announces the evening's notices, except those that the book has had already."""

from collections.abc import Iterator

from adapters.desk import requests as r
from adapters.desk.notices import read_with_the_book
from adapters.evening.desk import EveningDesk
from adapters.evening.sorting import RECENT, Sorted
from adapters.evening.steps import EveningStep, named, told
from adapters.notices.facts import hint_for
from adapters.notices.reader import Draft
from domain.action import CorporateAction
from domain.errors import Refused
from domain.lookup.names import require_action
from domain.lookup.share import actions_naming, isins_of
from domain.remedies import Advice, Step
from domain.terms import KINDS
from projections.controls import commits_with_files


class Notices:
    """`of_file` is the action that each page was announced as, by the page's hash."""

    def __init__(self, desk: EveningDesk) -> None:
        self.desk, self.of_file = desk, dict[str, str]()

    def announce(self) -> Iterator[EveningStep]:
        """A notice that calls itself a correction goes after the one that it corrects."""
        drafts = [(each, self._draft(each)) for each in self.desk.files("notice", "page")]
        for each, draft in sorted(
            drafts, key=lambda e: isinstance(e[1], Draft) and bool(e[1].document.get("correction"))
        ):
            yield self._announced(each, draft)

    def _draft(self, each: Sorted) -> Draft | Refused:
        """A page with its result is dated the ex-date. That is taken only where tonight's would fall."""
        books, encoding = self.desk.books(), self.desk.given.encoding
        try:
            draft = read_with_the_book(books, each.file, [], encoding)
            tomorrow = str(books.calendar().after(self.desk.day))
            if each.kind == "page" and "ex_date" in draft.missing and draft.candidates.get("ex_date") == tomorrow:
                return read_with_the_book(books, each.file, [f"ex_date={tomorrow}"], encoding)
        except Refused as refused:
            return refused
        return draft

    def _on_record(self, each: Sorted, draft: Draft | Refused) -> str | None:
        """The action that this very file was announced as, or that has the same terms from another copy."""
        books = self.desk.books()
        for commit in commits_with_files(books, "announce", {each.sha256})[:1]:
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
        books, document = self.desk.books(), draft.document
        essence = KINDS[document["terms"]["kind"]](**document["terms"]).essence()
        on_the_share = actions_naming(books, isins_of(books, document["isin"]))
        return [action for action in on_the_share if action.notice.terms.essence() == essence]

    def _perhaps_moved(self, each: Sorted, draft: Draft) -> EveningStep | None:
        """An action that was put off after we applied it would otherwise be applied a second time."""
        given = draft.document.get("ex_date")
        for action in self._with_its_terms(draft):
            if given and action.status == "applied" and 0 < abs(given - action.notice.ex_date).days <= RECENT.days:
                as_new = Step.ANNOUNCE.on(each.file.name, set=draft.source.supplied)
                words = Advice(
                    f"{each.file.name} has the terms of {named(self.desk.books(), action.key)}, which is applied from "
                    f"{action.notice.ex_date}, but the ex-date {given}. If it is a second action, record it",
                    as_new,
                    ". If the action was moved, replace its notice.",
                )
                remedy = as_new.adding(correct=action.key)
                return EveningStep("announce", "needs_person", words, [each.file], action.key, remedy)
        return None

    def _announced(self, each: Sorted, draft: Draft | Refused) -> EveningStep:
        if key := self._on_record(each, draft):
            return self._known(each, key, is_new=False)
        if isinstance(draft, Refused):
            return EveningStep(
                "announce", "needs_person", told(draft.problems), [each.file], remedy=Step.ANNOUNCE.on(each.file.name)
            )
        if moved := self._perhaps_moved(each, draft):
            return moved
        supplied = [one for one in draft.source.supplied if not one.startswith("isin=")]
        try:
            answer = self.desk.run(r.Announce(file=each.file, set=supplied, encoding=self.desk.given.encoding))
        except Refused as refused:
            values = {key: draft.candidates.get(key) or hint_for(key).strip('"') for key in draft.missing}
            again = Step.ANNOUNCE.on(each.file.name, set=(*supplied, *map("=".join, values.items())))
            return EveningStep("announce", "needs_person", told(refused.problems), [each.file], remedy=again)
        return self._known(each, answer["id"], answer["stored"])

    def _known(self, each: Sorted, key: str, is_new: bool) -> EveningStep:
        self.of_file[each.sha256] = key
        action = require_action(books := self.desk.books(), key)
        state = "cancelled" if action.cancelled else "announced"
        words = f"{named(books, key)} is {state}: {action.notice.terms.describe()}, ex {action.notice.ex_date}."
        return EveningStep("announce", "done" if is_new else "unchanged", words, [each.file], key)
