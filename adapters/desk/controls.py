"""What every write goes through: its key, the policy, a proposal or its approval, and the expected outcome."""

import json
from collections import Counter
from dataclasses import replace
from datetime import date
from hashlib import sha256
from importlib.metadata import version
from itertools import islice
from typing import Any, NamedTuple

from adapters.desk import arguments
from adapters.desk import requests as r
from adapters.desk.work import Answer, Work, work_of
from domain.controls.kept_file import keep, kept
from domain.controls.proposals import check_needs_no_approval, propose, require_proposal
from domain.errors import Conflict, Problem, quoted, refusal
from domain.events.ledger import CommitSealed
from domain.events.series import VersionIncremented
from domain.findings.finding import warnings_of
from domain.lookup.names import require_action
from domain.remedies import Advice, Step
from infra import codec
from infra.book import Book, collector_paused
from infra.open_commit import OpenCommit, Stamp
from infra.stored_books import StoredBooks
from projections.attention import open_findings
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
    return r.WRITES[Step(made.step)].restored(made.arguments, lambda digest: kept(books, digest))


def rehearse(book: Book, books: StoredBooks, request: r.Write) -> Rehearsal:
    """On a copy of `books`, and whoever asks."""
    with collector_paused():
        work, trial = work_of(request, book), books.at(books.number)
        answer = {"commit": books.number, **work.decide(trial), "stored": False, "digest": trial.digest()}
        answer["warnings"] = list(dict.fromkeys([*books.warnings, *work.warnings, *trial.warnings]))
        events = (event for _, _, event in trial.recorded() if type(event) is not VersionIncremented)
        words = Counter(map(in_words, islice(events, _WORDED)))
        return Rehearsal(answer, answer["digest"], words, sum(1 for _ in trial.recorded()), work.needs_approval)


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


class ControlledWrite:
    """One request by one actor. `evening` is the day of the evening that gives it, if one does."""

    def __init__(self, book: Book, actor: str, request: r.Write, evening: date | None = None) -> None:
        self.book, self.actor, self.request, self.evening = book, actor, request, evening
        self.first_commit: int | None = None  # of a request that was made before under this key
        self.is_proposal = request.propose and not isinstance(request, r.AboutAProposal)
        self.key = arguments.words("key", request.key, MAX_KEY) if request.key is not None else None

    def run(self, warns_of_findings: bool = True) -> dict[str, Any]:
        with collector_paused():
            work, stamp = self._work_and_stamp()
            outcome = self.book.write(stamp, lambda books: self._once(books, work, stamp), warns_of_findings)
        answer = {"commit": 0, **outcome.result, "stored": outcome.stored}
        answer["commit"], warnings = self.first_commit or outcome.commit, [*work.warnings, *outcome.warnings]
        if isinstance(self.request, r.EndOfDay) and work.day and warns_of_findings:
            warnings += warnings_of(open_findings(self.book.read(outcome.commit), work.day))
        if "stale" in answer:
            found = open_findings(self.book.read(answer["commit"]), date.min)
            answer["stale"] = any((each.code, each.subject) == ("stale_action", answer["id"]) for each in found)
        return answer | {"warnings": list(dict.fromkeys(warnings))}

    def _work_and_stamp(self) -> tuple[Work, Stamp]:
        request, proposal, proposed_by = self.request, None, None
        if isinstance(request, r.Reject):
            work = self._rejection(request)
        elif isinstance(request, r.Approve):
            made = require_proposal(self.book.read(), arguments.name(request.proposal)).made
            request, proposal, proposed_by = (
                proposed_request(self.book.read(), made.proposal),
                made.proposal,
                made.proposed_by,
            )
            work = self._approval(work_of(request, self.book), proposal)
        else:
            work = work_of(request, self.book)
        if self.is_proposal and work.with_accounts:
            cause = "the file names accounts, and a proposal would keep it where every reader sees it"
            raise refusal(
                cause, "Take that column out", "account", min(work.with_accounts), code="accounts_confidential"
            )
        # A file of positions may be named after its account.
        public = (
            each._replace(name="positions") if each.name in work.with_accounts else each for each in request.uploads()
        )
        files = tuple(map(r.hash_of, public))
        stamp = Stamp(
            self.actor,
            work.command,
            work.reason,
            files,
            self.key,
            self._fingerprint(),
            proposal,
            proposed_by,
            work.day or self.evening,
            work.takes_back,
            work.reading,
        )
        return work, replace(stamp, command="propose", takes_back=False) if self.is_proposal else stamp

    def _fingerprint(self) -> str | None:
        """A file counts by its content, wherever it lies."""
        if not self.key:
            return None
        asked = json.dumps([self.request.step, self.is_proposal, self.request.arguments()], sort_keys=True)
        without_names = json.loads(asked, object_hook=lambda each: each.get("sha256", each))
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
        self.first_commit, self.actor = first, seal.actor
        return self._decide(books.at(first - 1), work, stamp)

    def _decide(self, books: StoredBooks, work: Work, stamp: Stamp) -> Answer:
        if work.needs_approval and not self.is_proposal:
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
        if self.is_proposal:
            books.warnings += deciding.warnings
            answer["proposal"] = (
                self._propose(books, work, stamp, answer["digest"]) if any(deciding.recorded()) else None
            )
        return answer

    def _propose(self, books: StoredBooks, work: Work, stamp: Stamp, digest: str) -> str:
        action = require_action(books, work.action).key if work.action else None
        for file in self.request.uploads():
            keep(books, file.name, file.data)
        step, given = self.request.step, self.request.arguments()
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
