"""Events of the book's controls: its policy, proposals, and the files that it keeps."""

from typing import Any, Literal

from domain.events.action import FileHash
from domain.events.base import Event
from domain.frozen import added, frozen

Approval = Literal["required", "off"]


@frozen
class PolicySet(Event):
    """Whether a second person must approve what changes contracts or mends the book."""

    approval: Approval
    reason: str


@frozen
class ProposalMade(Event):
    """A write that waits for a second person. `digest` stands for what it would replace and store.

    In `arguments`, a file is its name and hash. `action` is the corporate action that it is about, if any.
    `release` is the version that worked the digest out.
    """

    proposal: str
    step: str
    arguments: dict[str, Any]
    files: tuple[FileHash, ...]
    digest: str
    proposed_by: str
    reason: str | None
    action: str | None
    release: str | None = added(None)


@frozen
class ProposalApproved(Event):
    """The other events of this commit carry the proposal out."""

    proposal: str
    proposed_by: str
    approved_by: str
    action: str | None


@frozen
class ProposalRejected(Event):
    """The proposal will not be carried out."""

    proposal: str
    rejected_by: str
    reason: str
    action: str | None


@frozen
class FileKept(Event):
    """One part of a file that a proposal or a reconciliation needs.

    Joined in order, the parts are its zlib in base64.
    """

    sha256: str
    part: int
    parts: int
    content: str
