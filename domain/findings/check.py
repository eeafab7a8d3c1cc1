"""Derives the open findings, in the order in which to mend them."""

from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

from domain.errors import NotFound, Problem, quoted
from domain.events.ledger import FindingAccepted
from domain.findings.actions import about_action
from domain.findings.bookings import about_bookings
from domain.findings.candidates import candidates_for_findings
from domain.findings.files import about_files
from domain.findings.finding import Finding
from domain.findings.products import about_life_cycle, about_series
from domain.life_cycle.successors import with_successors
from domain.lookup.books import Books, Watch, keys_in
from domain.product import Product
from domain.registers import Acceptances
from domain.remedies import Advice, Step

# On one day, an action is mended before what follows from it.
_RANK = (
    "stale_action",
    "overdue_action",
    "differs_from_published",
    "contradicted_action",
    "missed_adjustment",
    "product_differs",
    "stale_life_cycle",
    "duplicate_series",
    "rows_set_aside",
    "positions_missing",
    "price_missing",
    "bookings_due",
    "notice_missing",
)
# These come last whatever their day: mending the others changes them, or they only wait for a document.
_LAST = _RANK[_RANK.index("duplicate_series") :]


class Checked(NamedTuple):
    findings: list[Finding]
    watched: list[str]  # streams that may come to have a finding without being touched

    def watch(self, commit: int) -> Watch:
        """Where the next check has to look, besides what is touched by then. Being overdue depends on the day."""
        streams: dict[str, list[str]] = {stream: [] for stream in self.watched}
        for finding in self.findings:
            streams.setdefault(finding.stream, []).append(finding.id)
        return Watch(commit, streams)


def check(books: Books, today: date, watch: Watch | None = None) -> Checked:
    """It starts from the last watch list. From the empty one of commit 0, it looks at the whole book."""
    watch = watch or books.watch()
    touched = books.touched_after(watch.commit)
    had_findings = keys_in((stream for stream, ids in watch.streams.items() if ids), "action:")
    watched = (each for key in keys_in(watch.streams, "action:") if (each := books.action(key)))
    actions = {each.key: each for each in watched if each.status == "announced" or each.key in had_findings}
    actions |= {each.key: each for each in candidates_for_findings(books, watch.commit, keys_in(touched, "action:"))}
    found = [finding for action in actions.values() for finding in about_action(books, action, today)]
    for product in with_successors(books, books.products_among(keys_in({*watch.streams, *touched}, "product:"))):
        found += about_life_cycle(books, product)
        if product.id in watch.streams or touched.get(product.id):
            found += about_series(books, product)
    files = about_files(books, _products_to_compare(books, watch, touched))
    of_the_ledger, unsettled = about_bookings(books, watch, today)
    pending = [each.id for each in actions.values() if each.status == "announced"]
    return Checked(_open(books, found + files.findings + of_the_ledger), pending + files.streams + unsettled)


def _open(books: Books, found: list[Finding]) -> list[Finding]:
    accepted = books.register(Acceptances).findings if found else frozenset()
    found = [finding for finding in found if finding.id not in accepted]
    stale = {each.subject for each in found if each.code == "stale_action"}  # That is why a file contradicts them.
    found = [each for each in found if each.code != "contradicted_action" or each.subject not in stale]
    return sorted(found, key=lambda e: (e.code in _LAST and _RANK.index(e.code), e.day, _RANK.index(e.code), e.subject))


def _products_to_compare(books: Books, watch: Watch, touched: Mapping[str, bool]) -> list[Product]:
    """Only a new file or an action changes what a product's files mean. Its own data changes what its list means."""
    keys = set(keys_in({*watch.streams, *touched}, "witness:"))
    changed = keys_in(touched, "product:")
    keys |= {key for key in changed if not watch.commit or (not touched[f"product:{key}"] and books.witness(key).lists)}
    for action in filter(None, map(books.action, keys_in(touched, "action:") if watch.commit else ())):
        keys |= {each.product for each in action.applied.decisions} if action.applied else set()
    return books.products_among(sorted(keys))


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
