"""The evening's actions: announcing each notice, and applying or reconciling each action from its result."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from functools import partial

from adapters.desk import requests as r
from adapters.desk.commands import preview
from adapters.desk.notices import read_with_the_book
from adapters.evening.desk import EveningDesk
from adapters.evening.sorting import Sorted, actions_named
from adapters.evening.steps import EveningStep, named, told, with_remedies
from adapters.notices.facts import hint_for
from adapters.notices.reader import Draft
from domain.action import CorporateAction
from domain.controls.proposals import require_proposal
from domain.errors import Refused, some_of
from domain.lookup.names import require_action
from domain.lookup.share import actions_naming, isins_of
from domain.registers import Policy
from domain.remedies import ASKED, Remedy, Step
from domain.terms import KINDS
from projections.controls import commits_with_files


class Actions:
    """`of_file` is the action that each page was announced as, by the page's hash."""

    def __init__(self, desk: EveningDesk) -> None:
        self.desk, self.of_file, self.results = desk, dict[str, str](), defaultdict[str, list[Sorted]](list)
        self.unannounced: set[str] = set()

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
        document = draft.document if isinstance(draft, Draft) else {}
        if (
            "isin" not in document
            or isinstance(draft, Refused)
            or any(key.startswith("terms.") for key in draft.missing)
        ):
            return None
        terms = KINDS[document["terms"]["kind"]](**document["terms"])
        for action in actions_naming(books, isins_of(books, document["isin"])):
            ex_date = action.notice.ex_date
            is_its_day = ex_date == document["ex_date"] if "ex_date" in document else ex_date >= self.desk.day
            is_a_copy = each.kind == "page" or bool(draft.missing) or bool(action.cancelled)
            if is_its_day and is_a_copy and action.notice.terms.essence() == terms.essence():
                return action.key
        return None

    def _announced(self, each: Sorted, draft: Draft | Refused) -> EveningStep:
        key, is_new, supplied = self._on_record(each, draft), False, tuple[str, ...]()
        try:
            if not key and isinstance(draft, Refused):
                raise draft
            if not key and isinstance(draft, Draft):
                supplied = tuple(one for one in draft.source.supplied if not one.startswith("isin="))
                answer = self.desk.run(
                    r.Announce(file=each.file, set=list(supplied), encoding=self.desk.given.encoding)
                )
                key, is_new = answer["id"], answer["stored"]
        except Refused as refused:
            self.unannounced.add(each.sha256)
            lacking = (
                (f"{e}={draft.candidates.get(e) or hint_for(e).strip(chr(34))}" for e in draft.missing)
                if isinstance(draft, Draft)
                else ()
            )
            again = Step.ANNOUNCE.on(each.file.name, set=(*supplied, *lacking))
            return EveningStep("announce", "needs_person", told(refused.problems), [each.file], remedy=again)
        assert key is not None
        self.of_file[each.sha256] = key
        action = require_action(books := self.desk.books(), key)
        state = "announced" if is_new or not action.cancelled else "cancelled"
        words = f"{named(books, key)} is {state}: {action.notice.terms.describe()}, ex {action.notice.ex_date}."
        return EveningStep("announce", "done" if is_new else "unchanged", words, [each.file], key)

    def match_results(self) -> Iterator[EveningStep]:
        """Reports the results that belong to no action that is due."""
        books, day = self.desk.books(), self.desk.day
        for each in self.desk.files("result", "page"):
            own = self.of_file.get(each.sha256)
            found = [require_action(books, own)] if own else actions_named(books, each.text, day)
            if action := self._meant(each, [e for e in found if books.calendar().before(e.notice.ex_date) <= day]):
                self.results[action.key].append(each)
            elif earlier := commits_with_files(books, "", {each.sha256}) if not found else None:
                yield EveningStep("apply", "unchanged", f"It was used in commit {earlier[0].number}.", [each.file])
            elif found:
                key, ex_date = found[0].key, found[0].notice.ex_date
                name = named(books, key)
                words = f"{each.file.name} is a result for {name}, which goes ex only on {ex_date}. Check the ex-date."
                yield EveningStep(
                    "apply", "needs_person", words, [each.file], key, Step.ANNOUNCE.on("FILE", correct=key)
                )
            elif each.sha256 not in self.unannounced:
                words = (
                    f"{each.file.name} is a result, and the book has no action for it. Add its notice to the folder."
                )
                yield EveningStep("apply", "needs_person", words, [each.file], remedy=Step.ANNOUNCE.on("FILE"))

    def _meant(self, each: Sorted, due: list[CorporateAction]) -> CorporateAction | None:
        """Among several on one share, the one that has used this page, or else the first whose figures it has."""
        used = [e for e in due if e.reconciled and each.sha256 in {page.sha256 for page in e.reconciled.pages}]
        pending = sorted((e for e in due if e.status == "announced"), key=_in_order)
        for action in pending if len(pending) > 1 and not used else ():
            with suppress(Refused):
                preview(
                    self.desk.books(),
                    r.Adjust(action=action.key, result=[each.file], encoding=self.desk.given.encoding),
                )
                return action
        unclaimed = [e for e in pending if e.key not in self.results]
        return next(iter(used + unclaimed + pending + sorted(due, key=_in_order, reverse=True)), None)

    def due(self, tonight: bool) -> list[CorporateAction]:
        """Those whose last cum day this is, or else those whose ex-date has come."""
        books, day = self.desk.books(), self.desk.day
        tomorrows = books.actions_after(day, books.calendar().after(day))
        actions = {
            e.key: e for e in (*books.actions(), *tomorrows, *(require_action(books, key) for key in self.results))
        }
        due = (
            e
            for e in actions.values()
            if e.status in ("announced", "applied") and books.calendar().before(e.notice.ex_date) <= day
        )
        return sorted((each for each in due if (each.notice.ex_date > day) == tonight), key=_in_order)

    def settle(self, action: CorporateAction) -> EveningStep:
        files = self.results.get(action.key, [])
        given, name = [each.file for each in files], named(self.desk.books(), action.key)
        if action.applied:
            return self._reconciled(action, files, name)
        if not files:
            words = (
                f"{name} goes ex on {action.notice.ex_date}, and Eurex's result has not come. "
                "Run this again when it has, or apply it yourself."
            )
            how = {"fair_values": ASKED} if action.notice.terms.closes_out else {"close": ASKED}
            return EveningStep("apply", "needs_person", words, [], action.key, Step.APPLY.on(action.key, **how))
        again = Step.APPLY.on(action.key, result=tuple(each.name for each in given))
        if waiting := self._proposed(action, files, name, again):
            return waiting
        reason = self.desk.made_up if action.notice.ex_date <= self.desk.day else None
        proposes = self.desk.given.propose or self.desk.books().register(Policy).needs_approval
        try:
            answer = self.desk.run(
                r.Apply(
                    action=action.key, result=given, propose=proposes, reason=reason, encoding=self.desk.given.encoding
                )
            )
        except Refused as refused:
            words = with_remedies(told(refused.problems, f"{name} is not applied."), partial(self._of_its_page, action))
            return EveningStep("apply", "needs_person", words, given, action.key, again.adding(propose=proposes))
        if answer.get("proposal"):
            return _waiting(action, files, name, answer["proposal"])
        words = _applied(require_action(self.desk.books(), action.key))
        return EveningStep("apply", "done" if answer["stored"] else "unchanged", words, given, action.key)

    def _of_its_page(self, action: CorporateAction, remedy: Remedy) -> Remedy:
        """A correction of the notice starts from the file that is here, and from what was supplied with it."""
        pages = [each for each in self.desk.files("notice", "page") if self.of_file.get(each.sha256) == action.key]
        if remedy.step != Step.ANNOUNCE or len(pages) != 1 or not isinstance(new := remedy.arguments.get("set"), str):
            return remedy
        return remedy._replace(subjects=(pages[0].file.name,)).adding(
            set=(*action.source_of(action.notice).supplied, new)
        )

    def _proposed(self, action: CorporateAction, files: list[Sorted], name: str, again: Remedy) -> EveningStep | None:
        """What is proposed, or was rejected, is not proposed again."""
        books = self.desk.books()
        streams = books.views.streams_named([action.key], "proposal:").get(action.key, [])
        for proposal in (require_proposal(books, each.removeprefix("proposal:")) for each in reversed(streams)):
            if proposal.made.step == Step.APPLY and proposal.status == "open":
                return _waiting(action, files, name, proposal.key)
            if proposal.status == "rejected" and {e.sha256 for e in proposal.made.files} == {e.sha256 for e in files}:
                words = f"{name} is not applied: {proposal.key} was rejected. Mend what was wrong, and propose it anew."
                return EveningStep(
                    "apply", "needs_person", words, [e.file for e in files], action.key, again.adding(propose=True)
                )
        return None

    def _reconciled(self, action: CorporateAction, files: list[Sorted], name: str) -> EveningStep:
        given, known = [each.file for each in files], action.reconciled
        if not files and not known and not action.notice.terms.is_estimate and action.adjustment.r_factor:
            words = f"{_applied(action)} Eurex's result has not come. Run this again when it has."
            return EveningStep(
                "reconcile", "needs_person", words, [], action.key, Step.RECONCILE.on(action.key, "FILE", record=True)
            )
        if not files or (known and {each.sha256 for each in files} <= {page.sha256 for page in known.pages}):
            return EveningStep("apply", "unchanged", _applied(action), given, action.key)
        again = Step.RECONCILE.on(action.key, *(each.name for each in given))
        try:
            answer = self.desk.run(
                r.Reconcile(action=action.key, files=given, record=True, encoding=self.desk.given.encoding)
            )
        except Refused as refused:
            return EveningStep(
                "reconcile",
                "needs_person",
                told(refused.problems, f"{name} is not reconciled."),
                given,
                action.key,
                again,
            )
        if answer["agrees"]:
            return EveningStep(
                "reconcile", "done", _applied(require_action(self.desk.books(), action.key)), given, action.key
            )
        return EveningStep(
            "reconcile", "needs_person", f"{name} does not agree with Eurex's result.", given, action.key, again
        )

    def held_up(self, action: CorporateAction) -> EveningStep:
        words = f"{named(self.desk.books(), action.key)} is not applied, because the day's series are not in the book."
        return EveningStep(
            "apply", "needs_person", words, [e.file for e in self.results.get(action.key, [])], action.key
        )


def _in_order(action: CorporateAction) -> tuple[date, bool, bool, str]:
    return action.notice.ex_date, not action.goes_first, bool(action.after), action.key


def _waiting(action: CorporateAction, files: list[Sorted], name: str, proposal: str) -> EveningStep:
    words = f"{name} is proposed as {proposal}, and waits for a second person."
    return EveningStep("apply", "proposed", words, [each.file for each in files], action.key, Step.APPROVE.on(proposal))


def _applied(action: CorporateAction) -> str:
    applied, reconciled = action.adjustment, action.reconciled
    codes = {did: [each.code for each in applied.decisions if each.adjusted == did] for did in (True, False)}
    parts = [f"R {applied.r_factor:f}"] if applied.r_factor else []
    parts += [
        f"{some_of(codes[did], 8)} {word}" for did, word in ((True, "adjusted"), (False, "left alone")) if codes[did]
    ]
    parts += [f"{reconciled.checked} figures agree"] if reconciled and reconciled.agrees else []
    return f"{action.key} {action.notice.company}: {'; '.join(parts)}."
