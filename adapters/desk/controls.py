"""What every write goes through: its key, the policy, a proposal or its approval, and the expected outcome."""

import json
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from datetime import date
from hashlib import sha256
from importlib.metadata import version
from itertools import islice
from typing import Any, NamedTuple

from adapters.desk import arguments
from adapters.desk import requests as r
from adapters.desk.origins import Uploads
from adapters.desk.work import Answer, Context, Work, work_of
from domain.controls.kept_file import keep, kept
from domain.controls.proposals import check_needs_no_approval, propose, require_proposal
from domain.errors import Conflict, Problem, Refused, quoted, refusal
from domain.events.files import NAMELESS
from domain.events.ledger import CommitSealed
from domain.events.series import VersionIncremented
from domain.file_log import TableAnswers
from domain.files.log import FileRecorder
from domain.findings.finding import warnings_of
from domain.lookup.names import require_action
from domain.positions.approval import lines_that_follow
from domain.remedies import Advice, Step
from domain.warnings import bearing_on_figures
from infra import codec
from infra.book import Book, collector_paused
from infra.open_commit import OpenCommit, Stamp
from infra.stored_books import StoredBooks
from projections.attention import open_findings
from projections.bookings import cash_rows, check_shows_accounts
from projections.controls import proposal_row
from projections.wording import in_words

MAX_KEY = 200
_WORDED = 20_000  # events of a rehearsal


class Rehearsal(NamedTuple):
    """What a write would do. `events` counts them by their words."""

    answer: dict[str, Any]
    digest: str
    events: Counter[str]
    event_count: int
    needs_approval: bool


def proposed_request(books: StoredBooks, name: str) -> r.Write:
    made = require_proposal(books, arguments.name(name)).made
    if made.step == Step.RECOVER or any(file.name.startswith(NAMELESS) for file in made.files):
        check_shows_accounts(books)
    request = r.WRITES[Step(made.step)].restored(made.arguments, lambda digest: kept(books, digest))
    return request.model_copy(update={"propose": True})


def needs_approval(request: r.Write, work: Work) -> bool:
    return request.needs_approval if work.needs_approval is None else work.needs_approval


def with_its_cash(books: StoredBooks, answer: Answer) -> dict[str, Any]:
    """Adds what the lines come to that follow from the actions which were just decided. That is what is approved."""
    decided = [action.key for action in books.changed_actions() if action.applied]
    if not decided or not books.shows_accounts or not books.first_day_with_positions():
        return dict(answer)
    return {**answer, "cash": cash_rows(lines_that_follow(books, decided))}


def rehearse(book: Book, books: StoredBooks, request: r.Write) -> Rehearsal:
    """Decides the write on a copy of `books`, without asking who may store it."""
    with collector_paused():
        work = work_of(request, Context(book, Uploads("", request.step)))
        trial = books.at(books.number)
        answer = {"commit": books.number, **work.decide(trial), "stored": False, "digest": trial.digest()}
        if needs_approval(request, work):
            answer = with_its_cash(trial, answer)
        answer["warnings"] = list(dict.fromkeys([*books.warnings, *work.warnings, *trial.warnings]))
        events = (event for _, _, event in trial.recorded() if type(event) is not VersionIncremented)
        words = Counter(map(in_words, islice(events, _WORDED)))
        count = sum(1 for _ in trial.recorded())
        return Rehearsal(answer, answer["digest"], words, count, needs_approval(request, work))


def as_proposed(book: Book, books: StoredBooks, name: str) -> Rehearsal:
    """What its proposer saw."""
    before = books.at(proposal_row(books, name)["proposed_in"] - 1)
    return rehearse(book, before, proposed_request(books, name))


def is_as_proposed(book: Book, books: StoredBooks, name: str, digest: str) -> bool:
    """Another release may record the same outcome with more fields, so its proposal is rehearsed anew."""
    made = require_proposal(books, name).made
    if digest == made.digest:
        return True
    return made.release != version("exdate") and digest == as_proposed(book, books, name).digest


def is_still_valid(book: Book, books: StoredBooks, name: str) -> bool:
    """Whether an open proposal would now come out as it was proposed."""
    with suppress(Refused):
        return is_as_proposed(book, books, name, rehearse(book, books, proposed_request(books, name)).digest)
    return False


def _without_names(request: r.Write, work: Work) -> r.Write:
    """Everyone reads a proposal, so its confidential files get other names, and are kept apart."""
    if work.action:
        cause = "the file may name accounts, and an action's proposal goes into its evidence whole"
        remedy = "Give a table that has only the series and their figures"
        raise refusal(cause, remedy, file=min(work.confidential), code="accounts_confidential")
    names = [file.name for file in request.uploads() if file.name in work.confidential]
    return request.renamed({name: f"{NAMELESS} {number}" for number, name in enumerate(names, 1)})


class ControlledWrite:
    """One request by one actor."""

    def __init__(self, context: Context, actor: str, request: r.Write) -> None:
        self.context = context
        self.book = context.book
        self.actor = actor
        self.request = request
        self.first_commit: int | None = None  # of a request that was made before under this key
        self.is_proposal = request.propose and not isinstance(request, r.AboutAProposal)
        self.key = arguments.words("key", request.key, MAX_KEY) if request.key is not None else None

    def run(self, warns_of_findings: bool = True) -> dict[str, Any]:
        with collector_paused():
            work, stamp = self._work_and_stamp()
            outcome = self.book.write(stamp, lambda books: self._once(books, work, stamp), warns_of_findings)
        answer = {"commit": 0, **outcome.result, "stored": outcome.stored}
        answer["commit"] = self.first_commit or outcome.commit
        warnings = [*work.warnings, *outcome.warnings]
        if isinstance(self.request, r.EndOfDay) and work.day and warns_of_findings:
            warnings += warnings_of(open_findings(self.book.read(outcome.commit), work.day))
        if "stale" in answer:
            found = open_findings(self.book.read(answer["commit"]), date.min)
            answer["stale"] = any(
                (finding.code, finding.subject) == ("stale_action", answer["id"]) for finding in found
            )
        return answer | {"warnings": list(dict.fromkeys(warnings))}

    def _work_and_stamp(self) -> tuple[Work, Stamp]:
        request = self.request
        made = None
        if isinstance(request, r.Reject):
            work = self._rejection(request)
        elif isinstance(request, r.Approve):
            known = self.book.read()
            made = require_proposal(known, arguments.name(request.proposal)).made
            request = proposed_request(known, made.proposal)
            work = self._approval(work_of(request, self.context), made.proposal)
        else:
            work = work_of(request, self.context)
        if self.is_proposal and work.confidential:
            request = self.request = _without_names(request, work)
            work = work_of(request, self.context)
        public = request.renamed(dict.fromkeys(work.confidential, NAMELESS))
        stamp = Stamp(
            actor=self.actor,
            command="propose" if self.is_proposal else work.command,
            reason=work.reason,
            files=tuple(map(r.hash_of, public.uploads())),
            key=self.key,
            request=self._fingerprint(),
            proposal=made.proposal if made else None,
            proposed_by=made.proposed_by if made else None,
            day=work.day or self.context.evening,
            takes_back=work.takes_back and not self.is_proposal,
            reading=work.reading,
        )
        return work, stamp

    def _fingerprint(self) -> str | None:
        """A file counts by its content, wherever it lies."""
        if not self.key:
            return None
        asked = json.dumps([self.request.step, self.is_proposal, self.request.arguments()], sort_keys=True)
        without_names = json.loads(asked, object_hook=lambda value: value.get("sha256", value))
        return sha256(json.dumps(without_names).encode()).hexdigest()

    def _once(self, books: OpenCommit, work: Work, stamp: Stamp) -> Answer:
        first = books.views.commit_with_key(self.key) if self.key else None
        if not first:
            books.holds_back = bool(self.request.expect or stamp.proposal)
            return self._decide(books, work, stamp)
        (entry,) = books.recorder.select_events(codec.LEDGER, gt=first - 1, limit=1)
        seal = codec.decode(entry)  # type: ignore[arg-type]
        if not isinstance(seal, CommitSealed) or seal.request != stamp.request:
            cause = f"the key {quoted(self.key)} was used for another request, in commit {first}"
            raise refusal(cause, "Give each request a key of its own", "key", code="key_reused")
        self.first_commit = first
        self.actor = seal.actor
        return self._decide(books.at(first - 1), work, stamp)

    def _decide(self, books: StoredBooks, work: Work, stamp: Stamp) -> Answer:
        if needs_approval(self.request, work) and not self.is_proposal:
            check_needs_no_approval(books)
        deciding = books.at(books.number) if self.is_proposal else books
        answer = dict(work.decide(deciding))
        if self.is_proposal or self.request.expect:
            answer["digest"] = deciding.digest()
        if self.request.expect and self.request.expect.strip().lower() != answer["digest"] and not self.first_commit:
            cause = "this would not store what was previewed: the book or the arguments have changed since"
            raise Conflict(
                Problem(cause, "Preview it again, and check the figures", "expect", code="unexpected_outcome")
            )
        if not self.is_proposal:
            self._record_files(books, work)
            return answer
        books.warnings += deciding.warnings
        proposal = self._propose(books, work, stamp, answer["digest"]) if deciding.has_recorded() else None
        return {**with_its_cash(deciding, answer), "proposal": proposal}

    def _record_files(self, books: StoredBooks, work: Work) -> None:
        """Records the files that something was stored from. In an evening, a warning may become a task."""
        actions = books.changed_actions()
        if not actions:  # An action's commits go to strangers whole.
            books.register(TableAnswers).remember(work.answers)
        if not books.has_recorded():
            return
        evening = self.context.evening
        day = work.day or evening or self._day_without_one(books)
        recorder = FileRecorder(books, day, in_evening=bool(evening), is_evidence=bool(actions))
        action = require_action(books, work.action).key if work.action else None
        keys = (action,) if action else tuple(action.key for action in actions if not work.day)
        for file in work.files:
            recorder.take(file, actions=keys, **work.taken_as)
        if evening:
            is_checked = any(file.role == "result" for file in work.files)
            for words in bearing_on_figures(dict.fromkeys([*work.warnings, *books.warnings]), is_checked):
                recorder.leave(words, work.files, keys[0] if keys else None)

    def _day_without_one(self, books: StoredBooks) -> date:
        """The day under which the files of a command stand that has none."""
        if isinstance(self.request, r.Approve):
            proposed_in = proposal_row(books, self.request.proposal)["proposed_in"]
            if day := books.views.commits([proposed_in])[proposed_in].business_day:
                return date.fromisoformat(day)
        latest = max(books.last_evening() or date.min, books.last_day_with_series() or date.min)
        return self.book.clock().date() if latest == date.min else latest

    def _propose(self, books: StoredBooks, work: Work, stamp: Stamp, digest: str) -> str:
        action = require_action(books, work.action).key if work.action else None
        for file in self.request.uploads():
            keep(books, file.name, file.data, is_public=file.name not in work.confidential)
        step = self.request.step
        given = self.request.arguments()
        return propose(books, step, given, stamp.files, digest, self.actor, work.reason, action, version("exdate")).key

    def _approval(self, work: Work, name: str) -> Work:
        def decide(books: StoredBooks) -> Answer:
            require_proposal(books, name).check_may_approve(self.actor)
            answer = work.decide(books)
            proposal = require_proposal(books, name)
            if not is_as_proposed(self.book, books, name, books.digest()):
                remedy = Advice("Close it", Step.REJECT.on(name), ", and have it proposed anew")
                raise Conflict(
                    Problem(
                        f"the outcome of {name} has changed since it was proposed",
                        remedy,
                        "proposal",
                        code="outcome_changed",
                    )
                )
            proposal.approve(self.actor)
            return answer

        return replace(work, decide=decide, needs_approval=False)

    def _rejection(self, request: r.Reject) -> Work:
        reason = arguments.words("reason", request.reason)

        def decide(books: StoredBooks) -> Answer:
            require_proposal(books, arguments.name(request.proposal)).reject(self.actor, reason)
            return {"counts": {"proposals_rejected": 1} if any(books.recorded()) else {}}

        return Work("reject", decide, reason)
