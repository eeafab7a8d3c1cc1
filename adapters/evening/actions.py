"""Applies or reconciles each action that is due, from its result."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from functools import partial

from adapters.desk import requests as r
from adapters.desk.adjusting import result_of
from adapters.desk.notices import codes_on
from adapters.evening.desk import EveningDesk
from adapters.evening.fair_values import takeovers_valued_by
from adapters.evening.sorting import Sorted
from adapters.evening.steps import ON_RECORD, EveningStep, named, refused_step
from adapters.notices.reader import doubts_about
from domain.action import CorporateAction
from domain.controls.kept_file import kept
from domain.errors import Refused
from domain.evening.due import (
    actions_due,
    actions_to_complete,
    books_begin_too_late,
    closing_days_that_would_explain,
    goes_before_the_days_series,
    why_held_up,
)
from domain.evening.results import WAITS, Match, ResultPage, has_moved_from_tomorrow, match_results, results_that_wait
from domain.events.action import FileHash
from domain.files.words import with_remedies
from domain.findings.waiting import held_for, last_proposal_to_apply, why_waiting
from domain.lookup.cum_days import cum_days_of
from domain.lookup.names import require_action
from domain.lookup.share import products_reached_by
from domain.reconciling.published import Page
from domain.reconciling.recording import supplies_more
from domain.remedies import ASKED, Advice, Remedy, Step, giving
from infra.stored_books import StoredBooks
from projections.attention import open_findings
from projections.evening_report import summary_of


class Actions:
    """`of_file` and `in_doubt` are what the notices have left."""

    def __init__(self, desk: EveningDesk, of_file: dict[str, str], in_doubt: Collection[str]) -> None:
        self.desk = desk
        self.of_file = of_file
        self.in_doubt = in_doubt
        self.results: dict[str, list[Sorted]] = defaultdict(list)
        self.fair_values: dict[str, list[Sorted]] = defaultdict(list)

    def match_results(self) -> Iterator[EveningStep]:
        """Reports the results that belong to no action that is due."""
        books = self.desk.books()
        files = self.desk.files("result", "page")
        early: dict[str, list[Sorted]] = defaultdict(list)
        pages = [self._as_page(books, file) for file in files]
        for file, match in zip(files, match_results(books, self.desk.day, pages), strict=True):
            if match.action and match.kind == "due":
                self.results[match.action.key].append(file)
            elif match.action and match.kind == "early":
                early[match.action.key].append(file)
            elif step := self._step_for_unused(file, match):
                yield step
        for key, kept_files in early.items():
            stored = self.desk.run(r.KeepResult(action=key, files=[file.file for file in kept_files]))["stored"]
            due_on = cum_days_of(books, require_action(books, key)).last
            words = f"The result for {named(books, key)} is kept until {due_on}, when the last of its products trades."
            yield EveningStep("reconcile", "done" if stored else "unchanged", words, kept_files, key)
        for action in books.actions():
            if action.key not in self.results and (waiting := self._kept(books, results_that_wait(books, action))):
                self.results[action.key] = waiting

    def _as_page(self, books: StoredBooks, file: Sorted) -> ResultPage:
        page = Page(file.path, file.sha256, file.text)
        own = self.of_file.get(file.sha256)
        return ResultPage(page, codes_on(file.text), own, lambda action: result_of(books, action, [page]).claims)

    def _kept(self, books: StoredBooks, pages: Iterable[FileHash]) -> list[Sorted]:
        found = ((page, kept(books, page.sha256)) for page in pages)
        return [Sorted(page.name, page.sha256, "result", is_public=True, data=data) for page, data in found if data]

    def _step_for_unused(self, file: Sorted, match: Match) -> EveningStep | None:
        if match.action and match.kind == "too_early":
            return self._too_early(file, match.action)
        if match.commit:
            return EveningStep("apply", "unchanged", f"It was used in commit {match.commit}.", [file])
        if file.kind == "page":
            return None  # Its notice has a step already.
        words = f"{file.path} is a result, and the book has no action for it. Add its notice to the folder."
        return EveningStep("apply", "needs_person", words, [file], remedy=Step.ANNOUNCE.on("FILE"), cause="no_action")

    def _too_early(self, file: Sorted, action: CorporateAction) -> EveningStep:
        books = self.desk.books()
        day = self.desk.day
        key = action.key
        advice: list[str | Remedy] = [
            f"{file.path} is a result for {named(books, key)}, which goes ex only on {action.notice.ex_date}. "
        ]
        if has_moved_from_tomorrow(books, action, day):
            advice.append("Its ex-date has moved, so Eurex will publish another. Accept this, or check the ex-date.")
        else:
            codes = tuple(product.on(day).specification.code for product in products_reached_by(books, action))
            for closed in closing_days_that_would_explain(books, action, day):
                closing = Step.CALENDAR.on(close=str(closed), product=codes)
                advice += [f"If its products are closed on {closed}, record that", closing, ". "]
            advice.append("Check the ex-date.")
        moving = Step.ANNOUNCE.on("FILE", correct=key)
        return EveningStep("apply", "needs_person", Advice(*advice), [file], key, moving, cause="too_early")

    def match_fair_values(self, before_the_series: bool) -> Iterator[EveningStep]:
        """Reports the tables that no takeover is applied with, once the day's series have brought their refs."""
        self.fair_values.clear()
        for file in self.desk.files("fair values"):
            takeovers, step = takeovers_valued_by(self.desk, file)
            for action in takeovers:
                self.fair_values[action.key].append(file)
            if step and not before_the_series:
                yield step

    def due(self, before_the_series: bool) -> list[CorporateAction]:
        day = self.desk.day
        due = actions_due(self.desk.books(), day, self.results)
        return [action for action in due if goes_before_the_days_series(action, day) == before_the_series]

    def settle(self, action: CorporateAction, has_series: bool) -> EveningStep:
        books = self.desk.books()
        day = self.desk.day
        pages = self.results.get(action.key, [])
        values = self.fair_values.get(action.key, [])
        name = named(books, action.key)
        files = pages + values
        if action.applied:
            reconciling = self._reconcile(action, pages, name)
            return self._with_its_figures(action.key, pages) or reconciling
        cause = why_held_up(books, action, day, has_series, open_findings(books, day, with_ledger=False))
        if cause or action.key in self.in_doubt:
            words = f"{name} is not applied, because {cause or 'its notice has two versions'}."
            return EveningStep("apply", "needs_person", words, files, action.key, cause=WAITS)
        if books_begin_too_late(books, action):
            return self._of_another_day(action, files, name)
        if step := self._waiting(action, files, name):
            return step
        reason = f"applied late, in the evening of {day}" if goes_before_the_days_series(action, day) else None
        return self._apply(action, r.Apply(action=action.key, reason=reason), pages, values)

    def _of_another_day(self, action: CorporateAction, files: list[Sorted], name: str) -> EveningStep:
        eve = cum_days_of(self.desk.books(), action).last
        words = Advice(
            f"{name} went ex on {action.notice.ex_date}, and this is the evening of {self.desk.day}. The book has "
            f"nothing of its products from before. If these files are of {eve}, give that day",
            giving(date=str(eve)),
            ". If the action is over and done with, drop it.",
        )
        return EveningStep(
            "apply", "needs_person", words, files, action.key, Step.CANCEL.on(action.key, reason=ASKED), WAITS
        )

    def _waiting(self, action: CorporateAction, files: list[Sorted], name: str) -> EveningStep | None:
        """The step for an action that this run cannot apply or propose. What was rejected is not proposed again."""
        books = self.desk.books()
        terms = action.notice.terms
        proposal = last_proposal_to_apply(books, action)
        waiting = why_waiting(books, action)
        if waiting.proposal:
            return _proposed(action, files, name, waiting.proposal)
        rejected = {file.sha256 for file in proposal.made.files} if proposal and proposal.status == "rejected" else None
        was_rejected = rejected is not None and {file.sha256 for file in files} <= rejected
        if not was_rejected and not files and (held := held_for(books, action)):
            words = f"{name} is not applied, because {held[0].event.name} is held."
            return EveningStep("apply", "needs_person", words, [], action.key)
        if was_rejected or (terms.has_figures and not files):
            words = f"{name} goes ex on {action.notice.ex_date}, and is not applied. {waiting.words}."
            remedy = _applying(action, files).adding(propose=True) if files else waiting.remedy
            return EveningStep("apply", "needs_person", words, files, action.key, remedy, "proposal_rejected")
        if not files and (doubts := doubts_about(action.source_of(action.notice))):
            words = Advice(f"{name} is not applied, because no result confirms its notice. ", doubts[0])
            remedy = Step.APPLY.on(action.key, propose=self.desk.proposes())
            return EveningStep("apply", "needs_person", words, [], action.key, remedy)
        return None

    def complete(self) -> Iterator[EveningStep]:
        """Applies each action again that lacked a price which has come since."""
        books = self.desk.books()
        day = self.desk.day
        for action in actions_to_complete(books, day, open_findings(books, day, with_ledger=False)):
            if step := self._apply_again(action, self._pages_used(books, action), "a price that was unknown has come"):
                yield step

    def _pages_used(self, books: StoredBooks, action: CorporateAction) -> list[Sorted]:
        """So that the action stays reconciled, also where the result is in another day's folder."""
        known = action.reconciled
        if not known or not known.agrees or known.rejected:
            return []
        given = {file.sha256: file for file in self.results.get(action.key, ())}
        if all(page.sha256 in given for page in known.pages):
            return [given[page.sha256] for page in known.pages]
        return self._kept(
            books, (FileHash(name=page.name, sha256=text) for page, text in zip(known.pages, known.texts, strict=True))
        )

    def _apply(
        self, action: CorporateAction, request: r.Apply, pages: list[Sorted], values: list[Sorted]
    ) -> EveningStep:
        desk = self.desk
        files = pages + values
        tables = [file.file for file in values]
        name = named(desk.books(), action.key)
        fields = {
            "result": [file.file for file in pages],
            "fair_values": tables[0] if tables else None,
            "more_fair_values": tables[1:],
            "propose": desk.proposes(),
            **(desk.table_fields(values) if tables else {"encoding": desk.given.encoding}),
        }
        try:
            answer = desk.run(request.model_copy(update=fields))
        except Refused as refused:
            again = _applying(action, files).adding(propose=desk.proposes())
            if request.correct:
                again = again.adding(correct=True, reason=ASKED)
            step = refused_step(
                "apply", refused.problems, files, f"{name} is not applied.", subject=action.key, remedy=again
            )
            step.message = with_remedies(step.message, partial(self._of_its_page, action))
            if step.cause == "open_interest_unknown":
                step.cause = WAITS
            return step
        if proposal := answer.get("proposal"):
            return _proposed(action, files, name, proposal)
        outcome = summary_of(desk.books(), action.key)
        return EveningStep("apply", "done" if answer["stored"] else "unchanged", outcome, files, action.key)

    def _of_its_page(self, action: CorporateAction, remedy: Remedy) -> Remedy:
        """A correction of the notice starts from the file that is here, and from what was supplied with it."""
        pages = [file for file in self.desk.files("notice", "page") if self.of_file.get(file.sha256) == action.key]
        if remedy.step != Step.ANNOUNCE or len(pages) != 1 or not isinstance(new := remedy.arguments.get("set"), str):
            return remedy
        supplied = action.source_of(action.notice).supplied
        return remedy._replace(subjects=(pages[0].path,)).adding(set=(*supplied, new))

    def _reconcile(self, action: CorporateAction, files: list[Sorted], name: str) -> EveningStep:
        books = self.desk.books()
        known = action.reconciled
        summary = summary_of(books, action.key)
        if not files and any(
            (finding.code, finding.subject) == ("result_missing", action.key)
            for finding in open_findings(books, self.desk.day)
        ):
            words = f"{summary} Eurex's result has not come. Run this again when it has."
            return EveningStep(
                "reconcile", "needs_person", words, [], action.key, Step.RECONCILE.on(action.key, "FILE", record=True)
            )
        if not files or (known and {file.sha256 for file in files} <= {page.sha256 for page in known.pages}):
            return EveningStep("apply", "unchanged", summary, files, action.key)
        again = Step.RECONCILE.on(action.key, *(file.path for file in files))
        pages = [file.file for file in files]
        try:
            answer = self.desk.run(
                r.Reconcile(action=action.key, files=pages, record=True, encoding=self.desk.given.encoding)
            )
        except Refused as refused:
            return refused_step(
                "reconcile", refused.problems, files, f"{name} is not reconciled.", subject=action.key, remedy=again
            )
        if answer["agrees"]:
            return EveningStep("reconcile", "done", summary_of(self.desk.books(), action.key), files, action.key)
        # The book has recorded the difference, which is a finding of its own.
        return EveningStep(
            "reconcile",
            "needs_person",
            f"{name} does not agree with Eurex's result.",
            files,
            action.key,
            again,
            ON_RECORD,
        )

    def _with_its_figures(self, key: str, files: list[Sorted]) -> EveningStep | None:
        """Applies an action again whose result has come late, with prices that the book lacks."""
        books = self.desk.books()
        action = require_action(books, key)
        if not files or not action.reconciled or not action.reconciled.agrees or action.reconciled.rejected:
            return None
        result = result_of(books, action, [Page(file.path, file.sha256, file.text) for file in files])
        if not supplies_more(books, action, result) or self._is_stale(key):
            return None
        return self._apply_again(action, files, "Eurex's result gives prices that were unknown")

    def _is_stale(self, key: str) -> bool:
        findings = open_findings(self.desk.books(), self.desk.day, with_ledger=False)
        return any((finding.code, finding.subject) == ("stale_action", key) for finding in findings)

    def _apply_again(self, action: CorporateAction, pages: list[Sorted], reason: str) -> EveningStep | None:
        books = self.desk.books()
        proposal = last_proposal_to_apply(books, action)
        if proposal and proposal.status == "open":
            return _proposed(action, [], named(books, action.key), proposal.key)
        if proposal and proposal.status != "approved":
            return None
        return self._apply(action, r.Apply(action=action.key, correct=True, reason=reason), pages, [])


def _applying(action: CorporateAction, files: list[Sorted]) -> Remedy:
    values = tuple(file.path for file in files if file.kind == "fair values")
    pages = tuple(file.path for file in files if file.kind != "fair values")
    return Step.APPLY.on(action.key, result=pages, fair_values=values)


def _proposed(action: CorporateAction, files: list[Sorted], name: str, proposal: str) -> EveningStep:
    words = f"{name} is proposed as {proposal}, and waits for a second person."
    return EveningStep("apply", "proposed", words, files, action.key, Step.APPROVE.on(proposal))
