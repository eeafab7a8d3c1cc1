"""Four eyes: a write is proposed by one person and carried out when another approves it."""

from datetime import date
from typing import Any, Literal
from unicodedata import normalize

from domain.aggregate import Aggregate
from domain.errors import NotFound, Problem, quoted, refusal
from domain.events.action import FileHash
from domain.events.base import Event
from domain.events.controls import Approval, PolicySet, ProposalApproved, ProposalMade, ProposalRejected
from domain.lookup.books import Books
from domain.lookup.share import products_reached_by
from domain.registers import Policy
from domain.remedies import Advice, Step, giving

ProposalStatus = Literal["open", "approved", "rejected"]


class Proposal(Aggregate):
    made: ProposalMade
    closed: ProposalApproved | ProposalRejected | None = None

    def evolve(self, event: Event) -> None:
        if isinstance(event, ProposalMade):
            self.made = event
        elif isinstance(event, ProposalApproved | ProposalRejected):
            self.closed = event

    @property
    def status(self) -> ProposalStatus:
        return "open" if not self.closed else "approved" if isinstance(self.closed, ProposalApproved) else "rejected"

    def check_may_approve(self, actor: str) -> None:
        self._check_is_open("approved")
        if _folded(actor) == _folded(self.made.proposed_by):
            cause = f"{self.key} was proposed by {self.made.proposed_by}, who cannot also approve it"
            raise refusal(cause, "Ask a second person", "actor", code="own_proposal")

    def approve(self, actor: str) -> None:
        self.check_may_approve(actor)
        made = self.made
        self.record(
            ProposalApproved(proposal=self.key, proposed_by=made.proposed_by, approved_by=actor, action=made.action)
        )

    def reject(self, actor: str, reason: str) -> None:
        if self.status != "rejected":
            self._check_is_open("rejected")
            self.record(ProposalRejected(proposal=self.key, rejected_by=actor, reason=reason, action=self.made.action))

    def _check_is_open(self, step: str) -> None:
        if self.closed:
            cause = f"{self.key} is {self.status}, so it cannot be {step}"
            raise refusal(
                cause,
                "If something is still to be done, propose it anew",
                "proposal",
                code=f"proposal_is_{self.status}",
            )


def _folded(name: str) -> str:
    """Another case or spacing does not make another person."""
    return "".join(filter(str.isalnum, normalize("NFKC", name).casefold())) or name


def require_proposal(books: Books, name: str) -> Proposal:
    proposal = books.open(Proposal, f"proposal:{name.upper()}")
    if not proposal.version:
        cause = f"the book has no proposal {quoted(name)}"
        raise NotFound(Problem(cause, Advice("Look it up", Step.PROPOSALS.on()), "proposal", code="no_such_proposal"))
    return proposal


def propose(
    books: Books,
    step: Step,
    arguments: dict[str, Any],
    files: tuple[FileHash, ...],
    digest: str,
    actor: str,
    reason: str | None,
    action: str | None,
    release: str,
) -> Proposal:
    """The same person's open proposal of the same outcome is not made twice."""
    for open_one in (require_proposal(books, key) for key in books.open_proposals()):
        made = open_one.made
        if (made.digest, made.proposed_by, made.arguments) == (digest, actor, arguments):
            return open_one
    key = f"P-{books.count('proposal') + 1:04}"
    proposal = books.open(Proposal, f"proposal:{key}")
    proposal.record(
        ProposalMade(
            proposal=key,
            step=step.value,
            arguments=arguments,
            files=files,
            digest=digest,
            proposed_by=actor,
            reason=reason,
            action=action,
            release=release,
        )
    )
    return proposal


def set_policy(books: Books, approval: Approval, reason: str) -> None:
    policy = books.register(Policy)
    if policy.needs_approval != (approval == "required"):
        policy.record(PolicySet(approval=approval, reason=reason))


def check_needs_no_approval(books: Books) -> None:
    if books.register(Policy).needs_approval:
        cause = "this book's policy is that a second person approves this"
        raise refusal(cause, Advice("Put it forward", giving(propose=True)), code="approval_required")


def products_awaiting_approval(books: Books, until: date) -> dict[str, str]:
    """By product, the action whose first adjustment is proposed, with an ex-date up to that day."""
    waiting: dict[str, str] = {}
    for made in (require_proposal(books, key).made for key in books.open_proposals()):
        action = books.action(made.action) if made.step == Step.APPLY and made.action else None
        if action and action.status == "announced" and action.notice.ex_date <= until:
            waiting |= dict.fromkeys((product.key for product in products_reached_by(books, action)), action.key)
    return waiting
