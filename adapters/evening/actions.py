"""Applies or reconciles each action that is due, from its result."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from functools import partial

from adapters.desk import requests as r
from adapters.desk.commands import preview
from adapters.evening.desk import EveningDesk
from adapters.evening.sorting import Sorted, actions_named
from adapters.evening.steps import EveningStep, named, told, with_remedies
from domain.action import CorporateAction
from domain.controls.proposals import require_proposal
from domain.errors import Refused, some_of
from domain.lookup.names import require_action
from domain.reconciling.recording import products_in
from domain.registers import Policy
from domain.remedies import ASKED, Remedy, Step
from projections.attention import open_findings
from projections.controls import commits_with_files

_DISPUTES = ("missed_adjustment", "contradicted_action", "rows_set_aside")


class Actions:
    """`of_file` is the action that each page was announced as, by the page's hash."""

    def __init__(self, desk: EveningDesk, of_file: dict[str, str]) -> None:
        self.desk, self.of_file, self.results = desk, of_file, defaultdict[str, list[Sorted]](list)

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
            elif each.kind == "result":  # A page with its notice has a step already.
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

    def in_doubt(self, action: CorporateAction) -> bool:
        """Whether a day's file disputes the terms from which this action would start."""
        books = self.desk.books()
        disputed = [each for each in open_findings(books, self.desk.day) if each.code in _DISPUTES]
        products = {each.product.key for each in products_in(books, action)} if disputed else set()
        return any(each.is_behind(products) for each in disputed)

    def held_up(self, action: CorporateAction, cause: str) -> EveningStep:
        words = f"{named(self.desk.books(), action.key)} is not applied, because {cause}."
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
    parts = (
        [f"R {applied.r_factor:f}" + " (an estimate)" * action.notice_in_force.terms.is_estimate]
        if applied.r_factor
        else []
    )
    parts += [
        f"{some_of(codes[did], 8)} {word}" for did, word in ((True, "adjusted"), (False, "left alone")) if codes[did]
    ]
    parts += [f"{reconciled.checked} figures agree"] if reconciled and reconciled.agrees else []
    return f"{action.key} {action.notice.company}: {'; '.join(parts)}."
