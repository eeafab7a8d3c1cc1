"""Takes back what an import or an end of day recorded, by new events."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import fields
from datetime import date
from itertools import groupby

from domain.aggregate import Fact
from domain.comparing.confirmation import update_confirmation
from domain.errors import NotFound, Problem, Refused, refusal
from domain.events.action import ActionApplied, ActionConfirmed
from domain.events.ledger import CommitRetracted, HolidaysAdded, HolidaysRemoved
from domain.events.product import (
    ActionAnnounced,
    AnnouncementWithdrawn,
    ContractHalted,
    HaltWithdrawn,
    ProductAmended,
    ProductEvent,
)
from domain.events.series import Listing, MarksRecorded, SeriesEvent, SeriesListed
from domain.events.witness import ComparisonRetracted, FileCompared, ProductCompared
from domain.identifiers import number_of
from domain.lookup.books import Books
from domain.lookup.cum_days import as_recorded
from domain.lookup.names import actions_applied_after, check_code_is_free, require_action, require_product
from domain.marks import BLOCK
from domain.mending.revoke import revoke
from domain.mending.withdraw import withdraw_product
from domain.product import Product, action_of, is_winding_down
from domain.registers import ClosingDays, Retractions
from domain.remedies import Advice, Step
from domain.series import Series

RETRACTABLE = (Step.IMPORT, Step.END_OF_DAY, Step.DELIST)


def retract(books: Books, commit: int) -> Counter[str]:
    if not 0 < commit <= books.number:
        cause = f"there is no commit {commit}; the last one is {books.number}"
        raise NotFound(Problem(cause, Advice("Look it up", Step.COMMITS.on()), "commit", code="no_such_commit"))
    if books.step_of(commit) not in RETRACTABLE:
        remedy = (
            "An adjustment is corrected or revoked, a notice corrected or cancelled, a successor withdrawn, "
            "and a day's positions are replaced"
        )
        cause = f"commit {commit} is no import, end of day or delisting"
        raise refusal(cause, remedy, "commit", code="not_retractable")
    if commit in books.register(Retractions).commits:
        return Counter()
    counts = _Retraction(books, commit).run()
    books.register(Retractions).record(CommitRetracted(commit=commit))
    return counts


class _Retraction:
    def __init__(self, books: Books, commit: int) -> None:
        self.books = books
        self.commit = commit
        self.counts: Counter[str] = Counter()
        self.caught_up: set[str] = set()

    def run(self) -> Counter[str]:
        products, actions = dict[str, None](), dict[str, None]()
        for key, run in groupby(self.books.recorded_in(self.commit), lambda fact: getattr(fact.event, "product", None)):
            facts = list(run)
            if key is None:  # Actions come first. An approval, or a tick on the checklist, stays.
                actions |= dict.fromkeys(self._actions(facts))
                continue
            # What a caught-up action recorded has gone with it.
            facts = [fact for fact in facts if action_of(fact.event) not in self.caught_up]
            if any(isinstance(fact.event, ProductEvent) for fact in facts):
                products[key] = None
            product = require_product(self.books, key)
            self._series(product, [fact for fact in facts if isinstance(fact.event, SeriesEvent)])
            if compared := tuple(
                fact.originator_version for fact in facts if isinstance(fact.event, FileCompared | ProductCompared)
            ):
                self.books.witness(key).record(ComparisonRetracted(product=key, versions=compared))
            self._marks(product, [fact.event for fact in facts if isinstance(fact.event, MarksRecorded)])
        for product in self.books.products_among(products):
            self._product(product)
        for action in actions:
            update_confirmation(self.books, require_action(self.books, action))
        return self.counts

    def _actions(self, facts: list[Fact]) -> Iterator[str]:
        """Revokes what the import caught up, and removes its holidays. Returns the actions that it confirmed."""
        for event in (fact.event for fact in facts):
            if isinstance(event, ActionConfirmed):
                yield event.action
            elif isinstance(event, HolidaysAdded):
                self.books.register(ClosingDays).record(HolidaysRemoved(products=event.products, days=event.days))
                self.counts["holidays_removed"] += len(event.products) * len(event.days)
            elif isinstance(event, ActionApplied):
                action = require_action(self.books, event.action)
                if event.replaces or action.notice != event.notice or self.books.decided_at(action) != self.commit:
                    cause = f"commit {self.commit} has caught up {action.key}, which other commits have changed too"
                    raise refusal(cause, f"Correct or revoke {action.key} instead", "commit", code="built_on")
                revoke(self.books, action, event.effective, f"commit {self.commit} was retracted")
                self.caught_up.add(action.key)
                self.counts["actions_revoked"] += 1

    def _stands(self, commit: int) -> bool:
        """A later commit that was retracted itself, and its retraction, build on nothing."""
        is_gone = commit in self.books.register(Retractions).commits or self.books.step_of(commit) == Step.RETRACT
        return commit > self.commit and not is_gone

    def _built_on(self, later: int, what: str) -> Refused:
        remedy: str = "Mend what was wrong instead: import the right figures, correct the terms, or withdraw"
        if self.books.step_of(later) in RETRACTABLE:
            remedy = Advice("Take that one back first", Step.RETRACT.on(str(later)))
        return refusal(f"commit {later} builds on commit {self.commit}: {what}", remedy, "commit", code="built_on")

    def _check_untouched(self, streams: list[str]) -> None:
        for later, fact in reversed(self.books.commits_after(self.commit, streams)):
            if self._stands(later) and not isinstance(fact.event, ActionAnnounced | AnnouncementWithdrawn):
                action = getattr(fact.event, "action", None)
                raise self._built_on(
                    later, f"{action or 'it'} has changed {fact.originator_id.partition(':')[2]} since"
                )

    def _series(self, product: Product, facts: list[Fact]) -> None:
        versions: dict[int, set[int]] = defaultdict(set)
        for stream, version, _ in facts:
            versions[number_of(stream)].add(version)
        self._check_untouched(list({fact.originator_id for fact in facts}))
        listed = {number_of(fact.originator_id) for fact in facts if type(fact.event) is SeriesListed}
        for number, marks in self.books.marks_through_time(product.key, listed).items():
            for mark in reversed(marks):
                if self._stands(mark.commit):
                    raise self._built_on(mark.commit, f"it has marks for {product.key}-{number}")
        before = self.books.at(self.commit - 1).series_among(product.key, versions.keys() - listed)
        earlier = {series.number: series for series in before}
        for series in self.books.series_among(product.key, versions):
            if series.number in listed:
                series.withdraw()
            else:
                _put_back(series, earlier[series.number], versions[series.number])
            self.counts["series_withdrawn" if series.number in listed else "series_restored"] += 1

    def _marks(self, product: Product, events: list[MarksRecorded]) -> None:
        for day in sorted({event.effective for event in events}):
            self._check_marks_unused(product, day)
            of_day = [event for event in events if event.effective == day]
            blocks = {number_of(series) // BLOCK for event in of_day for series, *_ in event.marks[:1]}
            self.books.mark_sheet(product.key).retract(day, self.commit, blocks)
            self.counts["marks_retracted"] += sum(len(event.marks) for event in of_day)

    def _check_marks_unused(self, product: Product, day: date) -> None:
        for action in actions_applied_after(self.books, product, day):
            if as_recorded(action.adjustment).of(product.key) == day and self._stands(
                later := self.books.decided_at(action)
            ):
                raise self._built_on(later, f"{action.key} was decided on its marks for {day}")
        if any(isinstance(step, ContractHalted) and step.effective == day for step in product.steps):
            for later, fact in self.books.commits_after(self.commit, [product.id]):
                if self._stands(later) and isinstance(fact.event, ContractHalted) and fact.event.effective == day:
                    raise self._built_on(later, f"{fact.event.code} was halted on its marks for {day}")

    def _product(self, product: Product) -> None:
        self._check_untouched([product.id])
        earlier = self.books.at(self.commit - 1).product(product.key)
        if earlier is None:
            for series in self.books.series_of(product.key):
                if not series.is_withdrawn:
                    (later, _), *_ = self.books.commits_after(self.commit, [series.id])
                    raise self._built_on(later, f"it has listed {series.key}")
            withdraw_product(self.books, product)
        else:
            _put_product_back(product, earlier)
            check_code_is_free(self.books, product)
        self.counts["products_restored" if earlier else "products_withdrawn"] += 1


def _put_back(series: Series, earlier: Series, versions: set[int]) -> None:
    if steps := [step.version for step in series.steps if step.version in versions]:
        series.retract(steps)
    listing = {field.name: getattr(earlier.listing, field.name) for field in fields(Listing)}
    if any(getattr(series.listing, name) != value for name, value in listing.items()):
        series.correct(**listing)
    if earlier.on(date.max).status == "expired" and series.on(date.max).status == "live":
        series.expire()  # A corrected expiry had voided that.


def _put_product_back(product: Product, earlier: Product) -> None:
    if (product.listed_on, product.specification) != (earlier.listed_on, earlier.specification):
        product.correct(earlier.listed_on, **dict(earlier.specification))
    for step in product.steps:
        if isinstance(step, ProductAmended) and step not in earlier.steps:
            product.amend(step.effective, **step.specification.changes_to(step.before))
    was, now = ([step for step in version.steps if is_winding_down(step)] for version in (earlier, product))
    if days := [step.effective for step in was + now if step not in was or step not in now]:
        product.record(HaltWithdrawn(**product.about(min(days))))
        for step in was:
            if step.effective >= min(days):
                product.record(step)
