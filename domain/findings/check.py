"""Derives the open findings, in the order in which to mend them."""

import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from domain.action import CorporateAction
from domain.events.files import FileHeld
from domain.findings.actions import about_action
from domain.findings.bookings import about_bookings
from domain.findings.candidates import candidates_for_findings
from domain.findings.evenings import about_evenings
from domain.findings.files import about_files
from domain.findings.finding import Finding
from domain.findings.products import about_life_cycle, about_series
from domain.life_cycle.successors import with_successors
from domain.lookup.books import Books, Watch, keys_in
from domain.product import Product
from domain.registers import Acceptances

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
    "file_held",
    "series_missing",
    "action_waits",
    "warning_open",
    "positions_missing",
    "price_missing",
    "work_lost",
    "bookings_due",
    "cash_differs",
    "result_missing",
    "notice_missing",
)
# These come last whatever their day: mending the others changes them, or they only wait for a document.
_LAST = _RANK[_RANK.index("duplicate_series") :]
_BARE_SERIES_ID = re.compile(r"\b\w+\.\d+-\d+\b(?! \()")


class Checked(NamedTuple):
    findings: list[Finding]
    watched: list[str]  # streams that may come to have a finding without being touched

    def watch(self, commit: int) -> Watch:
        """Where the next check has to look, besides what is touched by then. Being overdue depends on the day."""
        streams: dict[str, list[str]] = {stream: [] for stream in self.watched}
        for finding in self.findings:
            streams.setdefault(finding.stream, []).append(finding.id)
        return Watch(commit, streams)


def check(books: Books, today: date, watch: Watch | None = None, with_ledger: bool = True) -> Checked:
    """Derives the findings where the last `watch` had any, and where something has been touched since.

    From the empty watch of commit 0, it looks at the whole book. The ledger's findings cost the most, and a question
    about contracts does without them.
    """
    watch = watch or books.watch()
    touched = books.touched_after(watch.commit)
    actions = _actions_to_check(books, watch, touched)
    pending = [action for action in actions if action.status == "announced"]
    found = [finding for action in actions for finding in about_action(books, action, today)]
    for product in with_successors(books, books.products_among(keys_in({*watch.streams, *touched}, "product:"))):
        found += about_life_cycle(books, product)
        if product.id in watch.streams or touched.get(product.id):
            found += about_series(books, product)
    compared = about_files(books, _products_to_compare(books, watch, touched))
    found += compared.findings
    watched = [action.id for action in pending] + compared.streams
    if with_ledger:
        of_the_ledger, unsettled = about_bookings(books, watch, today)
        found += of_the_ledger
        found += about_evenings(books, _days_to_check(books, watch, touched), pending, today)
        watched += unsettled
    return Checked(_open(books, found), watched)


def _actions_to_check(books: Books, watch: Watch, touched: Mapping[str, bool]) -> list[CorporateAction]:
    had_findings = keys_in((stream for stream, ids in watch.streams.items() if ids), "action:")
    actions = {}
    for key in keys_in(watch.streams, "action:"):
        action = books.action(key)
        if action and (action.status == "announced" or key in had_findings):
            actions[key] = action
    for action in candidates_for_findings(books, watch.commit, keys_in(touched, "action:")):
        actions[action.key] = action
    return list(actions.values())


def _days_to_check(books: Books, watch: Watch, touched: Mapping[str, bool]) -> set[date]:
    days = {date.fromisoformat(day) for day in keys_in({*watch.streams, *touched}, "files:")}
    actions = set(keys_in(touched, "action:"))
    for day in keys_in(touched, "files:"):  # While a file was held over an action, it hid that action's task.
        for logged in books.file_log(date.fromisoformat(day)):
            if isinstance(logged.event, FileHeld) and logged.event.action:
                actions.add(logged.event.action)
    for key in actions:
        action = books.action(key)
        if action and action.applied:
            days.add(action.applied.last_cum_day)
    return days


def _open(books: Books, found: list[Finding]) -> list[Finding]:
    accepted = books.register(Acceptances).findings if found else frozenset()
    distinct = {finding.id: finding for finding in found if finding.id not in accepted}.values()
    stale = {finding.subject for finding in distinct if finding.code == "stale_action"}
    # That an action is stale is why a file contradicts it.
    shown = [finding for finding in distinct if finding.code != "contradicted_action" or finding.subject not in stale]
    return [_with_refs(books, finding) for finding in sorted(shown, key=_order)]


def _order(finding: Finding) -> tuple[int, date, int, str]:
    rank = _RANK.index(finding.code)
    return rank if finding.code in _LAST else 0, finding.day, rank, finding.subject


def _with_refs(books: Books, finding: Finding) -> Finding:
    """A user knows a series by its ref."""

    def labelled(found: re.Match[str]) -> str:
        series = books.series(found[0])
        return series.on(date.max).label if series else found[0]

    return replace(finding, cause=_BARE_SERIES_ID.sub(labelled, finding.cause))


def _products_to_compare(books: Books, watch: Watch, touched: Mapping[str, bool]) -> list[Product]:
    """Only a new file or an action changes what a product's files mean. Its own data changes what its list means."""
    keys = set(keys_in({*watch.streams, *touched}, "witness:"))
    changed = keys_in(touched, "product:")
    keys |= {key for key in changed if not watch.commit or (not touched[f"product:{key}"] and books.witness(key).lists)}
    for action in filter(None, map(books.action, keys_in(touched, "action:") if watch.commit else ())):
        keys |= {decision.product for decision in action.applied.decisions} if action.applied else set()
    return books.products_among(sorted(keys))
