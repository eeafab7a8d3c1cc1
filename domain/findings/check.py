"""Derives the open findings, in the order in which to mend them."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from domain.action import CorporateAction
from domain.errors import NotFound, Problem, quoted
from domain.events.ledger import FindingAccepted
from domain.findings.actions import about_action
from domain.findings.candidates import candidates_for_findings
from domain.findings.finding import Finding
from domain.findings.products import about_life_cycle, about_series
from domain.life_cycle.successors import with_successors
from domain.lookup.books import Books, Watch
from domain.registers import Acceptances
from domain.remedies import Advice, Step

# On one day, an action is mended before what follows from it.
_RANK = ("stale_action", "overdue_action", "differs_from_published", "stale_life_cycle", "duplicate_series")


class Checked(NamedTuple):
    findings: list[Finding]
    pending: list[CorporateAction]

    def watch(self, commit: int) -> Watch:
        """Where the next check has to look, besides what is touched by then. Being overdue depends on the day."""
        streams: dict[str, list[str]] = {action.id: [] for action in self.pending}
        for finding in self.findings:
            streams.setdefault(finding.stream, []).append(finding.id)
        return Watch(commit, streams)


def _keys(streams: Iterable[str], category: str) -> list[str]:
    return sorted(stream.removeprefix(category) for stream in streams if stream.startswith(category))


def check(books: Books, today: date, watch: Watch | None = None) -> Checked:
    """It starts from the last watch list. From the empty one of commit 0, it looks at the whole book."""
    watch = watch or books.watch()
    touched = books.touched_after(watch.commit)
    had_findings = _keys((stream for stream, ids in watch.streams.items() if ids), "action:")
    watched = (each for key in _keys(watch.streams, "action:") if (each := books.action(key)))
    actions = {each.key: each for each in watched if each.status == "announced" or each.key in had_findings}
    actions |= {each.key: each for each in candidates_for_findings(books, watch.commit, _keys(touched, "action:"))}
    found = [finding for action in actions.values() for finding in about_action(books, action, today)]
    for product in with_successors(books, books.products_among(_keys({*watch.streams, *touched}, "product:"))):
        found += about_life_cycle(books, product)
        if product.id in watch.streams or touched.get(product.id):
            found += about_series(books, product)
    accepted = books.register(Acceptances).findings if found else frozenset()
    found = [finding for finding in found if finding.id not in accepted]
    found.sort(key=lambda each: (each.code == "duplicate_series", each.day, _RANK.index(each.code), each.subject))
    return Checked(found, [action for action in actions.values() if action.status == "announced"])


def accept(books: Books, name: str, reason: str, today: date) -> bool:
    """Returns whether that was news."""
    key = name[:1].upper() + name[1:].lower()
    if key in books.register(Acceptances).findings:
        return False
    for finding in check(books.at(books.number), today).findings:
        if finding.id == key:
            about = {"code": finding.code, "subject": finding.subject, "message": finding.cause}
            books.register(Acceptances).record(FindingAccepted(finding=key, **about, reason=reason))
            return True
    cause = f"no open finding has the id {quoted(name)}; if its facts have changed, it has another"
    raise NotFound(Problem(cause, Advice("Look again", Step.CHECK.on()), "finding", code="no_such_finding"))
