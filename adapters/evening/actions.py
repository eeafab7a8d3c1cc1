"""Applies or reconciles each action that is due, from its result."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from contextlib import suppress
from functools import partial

from adapters.desk import requests as r
from adapters.desk.commands import preview
from adapters.evening.desk import EveningDesk
from adapters.evening.fair_values import takeovers_valued_by
from adapters.evening.sorting import Sorted, actions_named
from adapters.evening.steps import EveningStep, named, problems_in_words, with_remedies
from adapters.files import File
from domain.action import CorporateAction
from domain.controls.kept_file import kept
from domain.errors import Refused, some_of
from domain.evening.due import (
    actions_due,
    awaits_reconciling,
    closing_days_that_would_explain,
    goes_before_the_days_series,
    in_order,
    is_due,
    waits_for_other_products,
    why_held_up,
)
from domain.lookup.books import Books
from domain.lookup.cum_days import cum_days_of
from domain.lookup.names import require_action
from domain.lookup.share import products_reached_by
from domain.registers import Policy
from domain.remedies import ASKED, Advice, Remedy, Step
from projections.adjustment_report import figures_taken
from projections.attention import open_findings
from projections.controls import proposals_on
from projections.files_taken import commits_with_file


class Actions:
    """`of_file` is the action that each page was announced as, by the page's hash."""

    def __init__(self, desk: EveningDesk, of_file: dict[str, str]) -> None:
        self.desk, self.of_file, self.results = desk, of_file, defaultdict[str, list[Sorted]](list)
        self.fair_values = defaultdict[str, list[Sorted]](list)

    def match_results(self) -> Iterator[EveningStep]:
        """Reports the results that belong to no action that is due."""
        books, day, early = self.desk.books(), self.desk.day, defaultdict[str, list[File]](list)
        for each in self.desk.files("result", "page"):
            own = self.of_file.get(each.sha256)
            found = [require_action(books, own)] if own else actions_named(books, each.text, day)
            if action := self._action_for_page(each, [e for e in found if is_due(books, e, day)]):
                self.results[action.key].append(each)
            elif earlier := commits_with_file(books, each.sha256) if not found else None:
                yield EveningStep("apply", "unchanged", f"It was used in commit {earlier[0].number}.", [each.file])
            elif waiting := [e for e in found if waits_for_other_products(books, e, day)]:
                early[waiting[0].key].append(each.file)
            elif found:
                yield self._too_early(each, found[0])
            elif each.kind == "result":  # A page with its notice has a step already.
                words = (
                    f"{each.file.name} is a result, and the book has no action for it. Add its notice to the folder."
                )
                yield EveningStep("apply", "needs_person", words, [each.file], remedy=Step.ANNOUNCE.on("FILE"))

        for key, files in early.items():
            stored = self.desk.run(r.KeepResult(action=key, files=files))["stored"]
            due_on = cum_days_of(books, require_action(books, key)).last
            words = f"The result for {named(books, key)} is kept until {due_on}, when the last of its products trades."
            yield EveningStep("reconcile", "done" if stored else "unchanged", words, files, key)
        for action in (each for each in books.actions() if each.early_result and each.key not in self.results):
            pages = [Sorted(File(e.name, kept(books, e.sha256)), e.sha256, "result") for e in action.early_result]
            self.results[action.key] = pages

    def _too_early(self, page: Sorted, action: CorporateAction) -> EveningStep:
        books, key = self.desk.books(), action.key
        moving, ex_date = Step.ANNOUNCE.on("FILE", correct=key), action.notice.ex_date
        words = f"{page.file.name} is a result for {named(books, key)}, which goes ex only on {ex_date}. "
        codes = tuple(each.on(self.desk.day).specification.code for each in products_reached_by(books, action))
        advice: list[str | Remedy] = [words]
        for day in closing_days_that_would_explain(books, action, self.desk.day):
            advice += [
                f"If its products are closed on {day}, record that",
                Step.CALENDAR.on(close=str(day), product=codes),
                ". ",
            ]
        return EveningStep("apply", "needs_person", Advice(*advice, "Check the ex-date."), [page.file], key, moving)

    def _action_for_page(self, each: Sorted, due: list[CorporateAction]) -> CorporateAction | None:
        """Finds a result's action among several on one share: the one that has used it, else the first that it fits."""
        used = [e for e in due if e.reconciled and each.sha256 in {page.sha256 for page in e.reconciled.pages}]
        pending = sorted((e for e in due if e.status == "announced"), key=in_order)
        for action in pending if len(pending) > 1 and not used else ():
            with suppress(Refused):
                preview(
                    self.desk.books(),
                    r.Adjust(action=action.key, result=[each.file], encoding=self.desk.given.encoding),
                )
                return action
        unclaimed = [e for e in pending if e.key not in self.results]
        return next(iter(used + unclaimed + pending + sorted(due, key=in_order, reverse=True)), None)

    def match_fair_values(self, before_the_series: bool) -> Iterator[EveningStep]:
        """Reports the tables that no takeover is applied with, once the day's series have brought their refs."""
        self.fair_values.clear()
        for each in self.desk.files("fair values"):
            takeovers, step = takeovers_valued_by(self.desk, each)
            for action in takeovers:
                self.fair_values[action.key].append(each)
            if step and not before_the_series:
                yield step

    def due(self, before_the_series: bool) -> list[CorporateAction]:
        day = self.desk.day
        due = actions_due(self.desk.books(), day, self.results)
        return [each for each in due if goes_before_the_days_series(each, day) == before_the_series]

    def settle(self, action: CorporateAction, has_series: bool, in_doubt: Collection[str]) -> EveningStep:
        books, day, files = self.desk.books(), self.desk.day, self.results.get(action.key, [])
        name, terms, values = named(books, action.key), action.notice.terms, self.fair_values.get(action.key, [])
        if action.applied:
            return self._reconcile(action, files, name)
        cause = why_held_up(books, action, day, has_series, open_findings(books, day))
        if cause or action.key in in_doubt:
            words = f"{name} is not applied, because {cause or 'its notice has two versions'}."
            return EveningStep("apply", "needs_person", words, [each.file for each in files + values], action.key)
        if terms.has_figures and not files and not values:
            what = "fair values have" if terms.closes_out else "result has"
            words = (
                f"{name} goes ex on {action.notice.ex_date}, and Eurex's {what} not come. "
                "Run this again then, or apply it yourself."
            )
            how = {"fair_values": ASKED} if terms.closes_out else {"close": ASKED}
            return EveningStep("apply", "needs_person", words, [], action.key, Step.APPLY.on(action.key, **how))
        return self._apply(action, files, values, name)

    def _apply(self, action: CorporateAction, pages: list[Sorted], values: list[Sorted], name: str) -> EveningStep:
        desk, result, tables = self.desk, [each.file for each in pages], [each.file for each in values]
        again = Step.APPLY.on(
            action.key, result=tuple(each.name for each in result), fair_values=tuple(each.name for each in tables)
        )
        if waiting := self._step_for_proposal(action, pages + values, name, again):
            return waiting
        proposes = desk.given.propose or desk.books().register(Policy).needs_approval
        request = r.Apply(
            action=action.key,
            result=result,
            fair_values=next(iter(tables), None),
            more_fair_values=tables[1:],
            propose=proposes,
            reason=f"made up in the evening of {desk.day}" if action.notice.ex_date <= desk.day else None,
            **(desk.table_fields if tables else {"encoding": desk.given.encoding}),
        )
        try:
            answer = desk.run(request)
        except Refused as refused:
            words = with_remedies(
                problems_in_words(refused.problems, f"{name} is not applied."), partial(self._of_its_page, action)
            )
            remedy = again.adding(propose=proposes)
            return EveningStep("apply", "needs_person", words, result + tables, action.key, remedy)
        if answer.get("proposal"):
            return _waiting(action, pages + values, name, answer["proposal"])
        outcome = _summary_of(desk.books(), action.key)
        return EveningStep("apply", "done" if answer["stored"] else "unchanged", outcome, result + tables, action.key)

    def _of_its_page(self, action: CorporateAction, remedy: Remedy) -> Remedy:
        """A correction of the notice starts from the file that is here, and from what was supplied with it."""
        pages = [each for each in self.desk.files("notice", "page") if self.of_file.get(each.sha256) == action.key]
        if remedy.step != Step.ANNOUNCE or len(pages) != 1 or not isinstance(new := remedy.arguments.get("set"), str):
            return remedy
        return remedy._replace(subjects=(pages[0].file.name,)).adding(
            set=(*action.source_of(action.notice).supplied, new)
        )

    def _step_for_proposal(
        self, action: CorporateAction, files: list[Sorted], name: str, again: Remedy
    ) -> EveningStep | None:
        """What is proposed, or was rejected, is not proposed again."""
        given = {each.sha256 for each in files}
        for proposal in reversed(proposals_on(self.desk.books(), action.key)):
            if proposal.made.step == Step.APPLY and proposal.status == "open":
                return _waiting(action, files, name, proposal.key)
            if (
                proposal.status == "rejected"
                and proposal.made.step == Step.APPLY
                and given <= {each.sha256 for each in proposal.made.files}
            ):
                words = f"{name} is not applied: {proposal.key} was rejected. Mend what was wrong, and propose it anew."
                return EveningStep(
                    "apply", "needs_person", words, [e.file for e in files], action.key, again.adding(propose=True)
                )
        return None

    def _reconcile(self, action: CorporateAction, files: list[Sorted], name: str) -> EveningStep:
        given, known = [each.file for each in files], action.reconciled
        if not files and awaits_reconciling(action):
            words = (
                f"{_summary_of(self.desk.books(), action.key)} Eurex's result has not come. Run this again when it has."
            )
            return EveningStep(
                "reconcile", "needs_person", words, [], action.key, Step.RECONCILE.on(action.key, "FILE", record=True)
            )
        if not files or (known and {each.sha256 for each in files} <= {page.sha256 for page in known.pages}):
            return EveningStep("apply", "unchanged", _summary_of(self.desk.books(), action.key), given, action.key)
        again = Step.RECONCILE.on(action.key, *(each.name for each in given))
        try:
            answer = self.desk.run(
                r.Reconcile(action=action.key, files=given, record=True, encoding=self.desk.given.encoding)
            )
        except Refused as refused:
            return EveningStep(
                "reconcile",
                "needs_person",
                problems_in_words(refused.problems, f"{name} is not reconciled."),
                given,
                action.key,
                again,
            )
        if answer["agrees"]:
            return EveningStep("reconcile", "done", _summary_of(self.desk.books(), action.key), given, action.key)
        return EveningStep(
            "reconcile", "needs_person", f"{name} does not agree with Eurex's result.", given, action.key, again
        )


def _waiting(action: CorporateAction, files: list[Sorted], name: str, proposal: str) -> EveningStep:
    words = f"{name} is proposed as {proposal}, and waits for a second person."
    return EveningStep("apply", "proposed", words, [each.file for each in files], action.key, Step.APPROVE.on(proposal))


def _summary_of(books: Books, key: str) -> str:
    action = require_action(books, key)
    applied, reconciled, parts = action.adjustment, action.reconciled, []
    if applied.r_factor:
        estimate = " (an estimate)" if action.notice_in_force.terms.is_estimate else ""
        parts.append(f"R {applied.r_factor:f}{estimate}")
    for is_adjusted, word in ((True, "adjusted"), (False, "left alone")):
        if codes := [each.code for each in applied.decisions if each.adjusted == is_adjusted]:
            parts.append(f"{some_of(codes, 8)} {word}")
    if reconciled and reconciled.agrees:
        taken = figures_taken(books, action)
        parts.append(f"{reconciled.checked - taken} figures agree" + (f", {taken} taken from Eurex" if taken else ""))
    return f"{action.key} {action.notice.company}: {'; '.join(parts)}."
