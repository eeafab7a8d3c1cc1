"""Says what a file's comparison means for the book as it is now: it agrees, shows an adjustment by R, or differs.

A refusal, a finding and catching up all ask here, so a finding goes as soon as the book explains the file.

The book has strike 40 and size 100, and a file shows 36 and 111. With no action on the share, that is `missed`. With
one that is announced for the file's day it is `due`, and with one for next week `early`. If the book has 36 and the
file still 40, it is `old_terms`.
"""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from fractions import Fraction
from operator import attrgetter
from typing import Literal, NamedTuple

from domain.action import CorporateAction
from domain.calendar import DAY
from domain.comparing.estimate import Rounding, best_supported, estimate, overlap
from domain.comparing.pairing import SIZE_WEIGHT
from domain.contracts import SeriesState, Terms
from domain.events.product import AdjustmentSkipped, ProductAdjusted
from domain.events.series import SeriesAdjusted, SeriesClosedOut, SeriesRestored
from domain.events.witness import FileCompared, ShownTerms
from domain.identifiers import finding_id, number_of
from domain.lookup.books import Books
from domain.lookup.matching import disagrees, size_agrees
from domain.lookup.names import require_action, require_product
from domain.lookup.share import products_reached_by
from domain.product import Product
from domain.registers import Acceptances
from domain.rounding import whole_size
from domain.series import Series

# The first four say that the product is adjusted and the book is not. The next five contradict an applied action.
Shows = Literal[
    "missed", "due", "early", "left_alone", "old_terms", "other_factor", "not_revoked", "still_trading", "other_terms",
    "differs", "agrees",
]  # fmt: skip
_MAY_BE_MEANT_WITHIN = 30 * DAY


class Verdict(NamedTuple):
    """`action` is the one that the file contradicts, that is due, or that the file seems to show before its ex-date.

    `factors` are the values of R that fit. The old terms were last shown on `after`.
    """

    file: FileCompared
    after: date
    shows: Shows
    action: str | None = None
    factors: range | None = None

    @property
    def r_factor(self) -> Decimal | None:
        return estimate(self.factors) if self.factors else None

    @property
    def contradicts_action(self) -> bool:
        return self.shows not in ("agrees", "differs", "missed", "due", "early")

    def in_words(self) -> str:
        file, action = self.file, self.action
        by = (
            f"by an R of about {self.r_factor.normalize():f}"
            if self.r_factor
            else "in a way that no single factor explains"
        )
        if file.moved_to and not self.factors:
            by = f"and moved to the code {file.moved_to}"
        if file.adjusted_on:
            by += f", from {file.adjusted_on}"
        return (
            f"the file for {file.effective} shows {file.code} "
            + {
                "missed": f"adjusted {by}, and no action explains that",
                "due": f"adjusted {by}, and {action} is due and not applied",
                "early": f"adjusted {by}, before the ex-date that the book has for {action}",
                "left_alone": f"adjusted {by}, and {action} left it alone",
                "old_terms": f"with the terms that it had before {action}",
                "other_factor": f"adjusted {by}, and {action} gave it other terms",
                "not_revoked": f"with the terms of {action}, which the book has as revoked",
                "still_trading": f"still trading, and {action} closed it out",
                "other_terms": f"with other terms than {action} gave it",
                "differs": "with other terms than the book",
                "agrees": "as the book has it",
            }[self.shows]
        )


class Pair(NamedTuple):
    """A series, its state on the file's day, and the terms that the file gave it."""

    series: Series
    state: SeriesState
    shown: ShownTerms

    @property
    def keeps_size(self) -> bool:
        return size_agrees(self.shown.contract_size, self.state.contract_size)

    def adjustments(self, day: date) -> list[SeriesAdjusted]:
        """Those that hold on `day` and changed what a file can show, the latest first."""
        revoked = {s.action for s in self.series.steps if s.day <= day and type(s.event) is SeriesRestored}
        return [event for event in self.all_adjustments() if event.ex_date <= day and event.action not in revoked]

    def all_adjustments(self) -> list[SeriesAdjusted]:
        events = (step.event for step in reversed(self.series.steps))
        return [event for event in events if isinstance(event, SeriesAdjusted) and event.r_factor]


def pairs_of(books: Books, file: FileCompared) -> list[Pair]:
    shown = {number_of(sample.series): sample for sample in file.shown}
    found = (
        (_or_its_original(books, series), shown[series.number]) for series in books.series_among(file.product, shown)
    )
    return [Pair(held, held.on(file.effective), terms) for held, terms in found if held]


def _or_its_original(books: Books, series: Series) -> Series | None:
    """A copy that was withdrawn since has left its contract to another series."""
    if not series.is_withdrawn:
        return series
    copy = series.listing
    contract = attrgetter("expiry", "call_put", "flex", "generated")
    alike = (
        other for other in books.series_of(copy.product, copy.effective) if contract(other.listing) == contract(copy)
    )
    return next(
        (other for other in alike if not other.is_withdrawn and other.terms_on(copy.effective) == copy.terms), None
    )


def verdicts_on(books: Books, product: Product, files: list[FileCompared]) -> Iterator[Verdict]:
    """`files` are in order of their days. One that agrees is also the last to have shown the terms before the next."""
    agreed_on = date.min
    for file in files:
        after = max(file.after or date.min, agreed_on if agreed_on < file.effective else date.min)
        yield (verdict := _Judge(books, product, file, after).verdict())
        agreed_on = file.effective if verdict.shows == "agrees" else agreed_on


def difference_of(books: Books, verdict: Verdict) -> object:
    """What makes its finding the same finding on the next check."""
    file = verdict.file
    if verdict.contradicts_action:
        return file.effective, require_action(books, verdict.action or "").applied_as
    return file.effective, [
        (sample.series, sample.strike, sample.version, sample.contract_size) for sample in file.shown
    ]


def is_accepted(books: Books, verdict: Verdict) -> bool:
    about = (
        ("contradicted_action", verdict.action or "")
        if verdict.contradicts_action
        else ("missed_adjustment", verdict.file.product)
    )
    return finding_id(*about, difference_of(books, verdict)) in books.register(Acceptances).findings


def with_the_shares_factors(books: Books, verdicts: list[Verdict]) -> list[Verdict]:
    """One action has one R for all products on a share, so each narrows the others' range, as far as they overlap."""
    narrowed: dict[tuple[str, date], range] = {}

    def share_of(verdict: Verdict) -> tuple[str, date]:
        day = verdict.file.effective
        return require_product(books, verdict.file.product).on(day).specification.share_isin, day

    for verdict in sorted(verdicts, key=lambda verdict: len(verdict.factors or ())):
        if verdict.factors:
            known = narrowed.setdefault(share_of(verdict), verdict.factors)
            narrowed[share_of(verdict)] = overlap(known, verdict.factors) or known
    return [
        verdict._replace(factors=overlap(verdict.factors, narrowed[share_of(verdict)]) or verdict.factors)
        if verdict.factors
        else verdict
        for verdict in verdicts
    ]


class _Judge:
    def __init__(self, books: Books, product: Product, file: FileCompared, after: date) -> None:
        self.books = books
        self.product = product
        self.file = file
        self.day = file.effective
        self.after = after
        self.rounding = Rounding(product.on(self.day).specification, self.day)
        self.pairs = pairs_of(books, file)
        self.wrong = [pair for pair in self.pairs if disagrees(pair.shown, pair.state) and not self._is_excused(pair)]

    def _decisions(self) -> list[ProductAdjusted | AdjustmentSkipped]:
        """What actions have decided for the product since the old terms were last shown."""
        steps = (step for step in self.product.steps if isinstance(step, ProductAdjusted | AdjustmentSkipped))
        recent = (step for step in steps if self.after < step.effective <= self.day)
        return [step for step in recent if require_action(self.books, step.action).status_on(self.day) == "applied"]

    def _is_excused(self, pair: Pair) -> bool:
        """An expired series stands in for one that the book never had, and no action would have reached it."""
        return pair.state.expiry < self.day and not pair.shown.strike and bool(pair.state.strike and self._decisions())

    def _says(self, shows: Shows, action: str | None = None, factors: range | None = None) -> Verdict:
        return Verdict(self.file, self.after, shows, action, factors)

    def verdict(self) -> Verdict:
        for pair in self.pairs:
            if pair.state.status == "closed_out" and self.file.whole:
                return self._says("still_trading", pair.series.steps_of(SeriesClosedOut)[-1].action)
        if self.file.moved_to not in (None, self.rounding.specification.code):
            return self._without_explanation(None)
        if not self.wrong:
            return self._says("agrees")
        return (
            self._other_days_terms()
            or self._if_size_conversion()
            or self._other_factor()
            or self._if_adjusted()
            or self._differs()
        )

    def _other_days_terms(self) -> Verdict | None:
        for pair in self.wrong:
            in_force = pair.adjustments(self.day)
            for event in in_force:
                if not disagrees(pair.shown, event.before):
                    return self._says("old_terms", event.action)
            for event in pair.all_adjustments():
                if not disagrees(pair.shown, event.after):
                    revoked = require_action(self.books, event.action).revoked
                    if revoked and self.after < revoked.effective <= self.day:
                        return self._says("not_revoked", event.action)
        return None

    def _if_size_conversion(self) -> Verdict | None:
        """Fractional sizes became whole. That has no factor, but it must not be stored as a correction either."""
        is_conversion = self.rounding.specification.is_option and all(
            shown.contract_size == whole_size(Fraction(state.contract_size))
            and not disagrees(shown.model_copy(update={"contract_size": None}), state)
            for _, state, shown in self.wrong
        )
        return self._without_explanation(None) if is_conversion else None

    def _other_factor(self) -> Verdict | None:
        latest = [(pair, event) for pair in self.pairs for event in pair.adjustments(self.day)[:1]]
        suspects = [
            event.action
            for pair, event in latest
            if pair in self.wrong and (pair.shown.version or 0) <= pair.state.version
            if event.ex_date > self.after or pair.shown.version
        ]
        changes = [(pair, event.before) for pair, event in latest if event.action in suspects[:1]]
        factors = self._factors(changes) if self._is_more_than_a_typo() else None
        return self._says("other_factor", suspects[0], factors) if factors else None

    def _is_more_than_a_typo(self) -> bool:
        """Any one strike fits some factor."""
        sizes = not all(pair.keeps_size for pair in self.wrong)
        return sizes or len({pair.state.strike for pair in self.wrong}) > 1

    def _factors(self, changes: list[tuple[Pair, Terms]]) -> range | None:
        """Those by which every pair follows from its earlier terms. A figure may be one step off."""

        def ranges(slack: int) -> Iterator[tuple[int, range]]:
            for (_, state, shown), old in changes:
                if shown.contract_size and not state.lepo:
                    yield SIZE_WEIGHT, self.rounding.of_size(old.contract_size, shown.contract_size, slack)
                if shown.strike and old.strike and not state.lepo:
                    yield 1, self.rounding.of_strike(old.strike, shown.strike, state.flex, slack)

        if any(pair.shown.version not in (None, old.version + bool(old.strike)) for pair, old in changes):
            return None
        factors = best_supported((weight, [fitting]) for weight, fitting in ranges(0))
        return overlap(factors, *(fitting for _, fitting in ranges(1))) or None if factors else None

    def _if_adjusted(self) -> Verdict | None:
        """A higher version says so. Without versions, all rows must have moved by one factor."""
        if any((pair.shown.version or 0) > pair.state.version for pair in self.wrong):
            return self._with_higher_versions()
        unversioned = [pair._replace(shown=pair.shown.model_copy(update={"version": None})) for pair in self.pairs]
        factors = self._factors([(pair, pair.state.terms) for pair in unversioned])
        stays = any(pair.shown.version is not None and pair.keeps_size for pair in self.wrong)
        is_adjusted = self.file.adjusted_on or (factors and self._is_more_than_a_typo() and not stays)
        return self._without_explanation(factors) if is_adjusted else None

    def _with_higher_versions(self) -> Verdict | None:
        """One action adjusts every series that there was, so no factor fits if one was spared."""
        others = (pair.state for pair in self.pairs if pair not in self.wrong)
        spared = any(
            state.listed_on <= self.after and state.status == "live" and state.expiry >= self.day for state in others
        )
        factors = None if spared else self._factors([(pair, pair.state.terms) for pair in self.wrong])
        keeps_strikes = all(pair.shown.strike == pair.state.strike and not pair.state.lepo for pair in self.wrong)
        keeps_sizes = all(pair.keeps_size for pair in self.wrong)
        # A version that the first file lacked is no adjustment.
        lacked_its_version = keeps_strikes and (keeps_sizes or not factors) and not self.file.adjusted_on
        return None if lacked_its_version else self._without_explanation(factors)

    def _without_explanation(self, factors: range | None) -> Verdict:
        for step in self._decisions():
            if isinstance(step, AdjustmentSkipped) and require_action(self.books, step.action).adjustment.r_factor:
                return self._says("left_alone", step.action, factors)
        pending = sorted(filter(self._reaches, self.books.actions()), key=lambda action: action.notice.ex_date)
        if pending:
            return self._says("due" if pending[0].notice.ex_date <= self.day else "early", pending[0].key, factors)
        for pair in self.wrong:
            for event in pair.all_adjustments():
                if event.ex_date > self.day and not disagrees(pair.shown, event.after):
                    return self._says("early", event.action, factors)
        return self._says("missed", None, factors)

    def _reaches(self, action: CorporateAction) -> bool:
        ex_date = action.notice.ex_date
        if action.status != "announced" or ex_date > self.day + _MAY_BE_MEANT_WITHIN:
            return False
        products = products_reached_by(self.books, action)
        return any(product.key == self.product.key for product in products)

    def _differs(self) -> Verdict:
        """If the rows were taken, the book has changed since, and only an action can be to blame."""
        blamed = [event.action for pair in self.wrong for event in pair.adjustments(self.day)[:1]]
        return self._says("other_terms", blamed[0]) if blamed and self.file.agreed else self._says("differs")
