"""Who did what and when: commits and proposals."""

import json
from collections.abc import Iterator
from datetime import datetime

from domain.controls.proposals import Proposal, require_proposal
from domain.registers import Retractions
from projections.answers import CommitRow, ProposalRow
from projections.folding import unaccented
from projections.records import Records
from projections.rows import timestamp


def commits(
    records: Records,
    by: str | None = None,
    after: int = 0,
    since: datetime | None = None,
    until: datetime | None = None,
    newest_first: bool = False,
) -> Iterator[CommitRow]:
    """An approved commit is its proposer's too."""
    bounds = {
        "commit_no > ?": after,
        "recorded_at >= ?": since and timestamp(since),
        "recorded_at <= ?": until and timestamp(until),
    }
    given = {condition: value for condition, value in bounds.items() if value}
    retracted = records.register(Retractions).commits
    for commit in records.views.commits_where(
        "".join(f" AND {c}" for c in given), *given.values(), newest_first=newest_first
    ):
        if not by or unaccented(by) in (unaccented(commit.actor), unaccented(commit.proposed_by or "")):
            yield {
                "commit": commit.number,
                "recorded_at": commit.recorded_at,
                "actor": commit.actor,
                "command": commit.command,
                "reason": commit.reason,
                "hash": commit.hash,
                "files": json.loads(commit.files or "[]"),
                "proposal": commit.proposal,
                "proposed_by": commit.proposed_by,
                "retracted": commit.number in retracted,
            }


def proposals_on(records: Records, action: str) -> list[Proposal]:
    """The oldest first."""
    return [require_proposal(records, key) for key in records.proposals_on(action)]


def proposal_row(records: Records, name: str) -> ProposalRow:
    proposal = require_proposal(records, name)
    made = proposal.made
    (first, *later) = (entry.commit for entry in records.entries(proposal.id))
    known = records.views.commits([first, *later])
    return {
        "id": proposal.key,
        "status": proposal.status,
        "step": made.step,
        "arguments": made.arguments,
        "action": made.action,
        "reason": made.reason,
        "digest": made.digest,
        "files": [{"name": file.name, "sha256": file.sha256} for file in made.files],
        "proposed_by": made.proposed_by,
        "proposed_at": known[first].recorded_at,
        "proposed_in": first,
        "decided_by": known[later[0]].actor if later else None,
        "decided_in": later[0] if later else None,
        "rejected_because": known[later[0]].reason if proposal.status == "rejected" else None,
    }
