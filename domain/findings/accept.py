"""Records that a person has looked at a finding, which then stays away until its facts change."""

from datetime import date

from domain.errors import NotFound, Problem, quoted
from domain.events.ledger import FindingAccepted
from domain.files.fates import DaysFiles
from domain.files.log import FileRecorder
from domain.findings.check import check
from domain.findings.finding import Finding
from domain.lookup.books import Books
from domain.positions.intake import confirm_empty
from domain.registers import Acceptances
from domain.remedies import Advice, Step


def accept(books: Books, name: str, reason: str, today: date) -> bool:
    """Returns whether that was news."""
    key = name[:1].upper() + name[1:].lower()
    if key in books.register(Acceptances).findings:
        return False
    for finding in check(books.at(books.number), today).findings:
        if finding.id == key:
            about = {"code": finding.code, "subject": finding.subject, "message": finding.cause}
            books.register(Acceptances).record(FindingAccepted(finding=key, **about, reason=reason))
            if finding.code == "file_held":
                _put_aside(books, finding, reason)
            return True
    cause = f"no open finding has the id {quoted(name)}; if its facts have changed, it has another"
    raise NotFound(Problem(cause, Advice("Look again", Step.CHECK.on()), "finding", code="no_such_finding"))


def _put_aside(books: Books, finding: Finding, reason: str) -> None:
    recorder = FileRecorder(books, finding.day)
    for fate in DaysFiles(books, finding.day).held():
        if (fate.event.sha256, fate.event.role, fate.commit) != finding.difference:
            continue
        if fate.held and fate.held.cause == "no_positions":
            confirm_empty(books, recorder, fate.held)
        else:
            recorder.dismiss(fate, reason)
