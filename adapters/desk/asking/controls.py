"""Questions about what needs attention or approval."""

from typing import TYPE_CHECKING

from adapters.desk import arguments
from adapters.desk.asking.moment import AtAMoment
from adapters.desk.phrasing import command_words
from domain.findings.check import check
from domain.findings.finding import Finding
from domain.registers import Policy
from domain.remedies import ASKED
from infra.book import collector_paused
from projections import answers, book_queries, controls, file_index
from projections.fates import days_with_held_files, fate_rows

if TYPE_CHECKING:
    from adapters.desk.controls import Rehearsal


class ControlQueries(AtAMoment):
    def check(self) -> answers.Findings:
        is_proposed = self.records.register(Policy).needs_approval
        with collector_paused():
            rows = [
                _finding_row(finding, is_proposed, self.records.shows_accounts)
                for finding in check(self.records, self.today()).findings
            ]
        answer: answers.Findings = {"commit": self.records.number, "as_of": str(self.today()), "findings": rows}
        return self._with_warnings(answer)

    def policy(self) -> answers.PolicyAnswer:
        needs_approval = self.records.register(Policy).needs_approval
        answer: answers.PolicyAnswer = {
            "commit": self.records.number,
            "approval": "required" if needs_approval else "off",
        }
        return self._with_warnings(answer)

    def proposals(self, only_open: bool = False) -> answers.ProposalList:
        keys = self.records.open_proposals() if only_open else self.records.proposals()
        rows = [controls.proposal_row(self.records, key) for key in keys]
        answer: answers.ProposalList = {**book_queries.dated(self.records, self.day), "proposals": rows}
        return self._with_warnings(answer)

    def as_proposed(self, name: str) -> "Rehearsal":
        """What its proposer saw."""
        from adapters.desk.controls import as_proposed

        return as_proposed(self.book, self.records, arguments.name(name))

    def files(self, day: str | None = None, only_held: bool = False) -> answers.FateList:
        """What became of the files of one day, or of every day."""
        findings = self.open_findings()
        if day:
            days = [arguments.day("date", day)]
        else:
            days = days_with_held_files(findings) if only_held else file_index.days_with_files(self.records.views)
        rows = fate_rows(self.records, (day for day in days if day <= self._until), findings)
        wanted = [row for row in rows if row["status"] == "held" or not only_held]
        answer: answers.FateList = {**book_queries.dated(self.records, self.day), "files": wanted}
        return self._with_warnings(answer)


def _finding_row(finding: Finding, is_proposed: bool, shows_accounts: bool) -> answers.FindingRow:
    from adapters.desk.requests import fields_of

    message = finding.message
    remedy = finding.mending.remedy
    facts = dict(finding.facts)
    if finding.private and shows_accounts:
        message = finding.private.message
        remedy = finding.private.remedy or remedy
        facts |= finding.private.facts
    if remedy and is_proposed and finding.code != "file_held":  # A held file's remedy says that itself.
        remedy = remedy.adding(propose=True)
    fields = fields_of(remedy) if remedy else None
    return {
        "id": finding.id,
        "code": finding.code,
        "subject": finding.subject,
        "message": message,
        "remedy": command_words(remedy) if remedy else None,
        "step": remedy.step if remedy else None,
        "arguments": fields and {name: value for name, value in fields.items() if value is not ASKED},
        "facts": facts,
    }
