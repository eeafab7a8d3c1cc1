"""Compares an adjustment with what Eurex published for it. It agrees only if every figure was understood."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from domain.action import CorporateAction
from domain.adjusting.affected import AffectedProduct
from domain.contracts import Cutoff
from domain.errors import Refused, some_of
from domain.events.action import TakenFigure
from domain.lookup.books import Books
from domain.lookup.cum_days import as_recorded
from domain.lookup.share import Reach
from domain.money import Money, plain
from domain.reconciling.attribution import Attributed, Attribution, codes_of
from domain.reconciling.figures import Compared, Ours
from domain.reconciling.published import Claim, Close, ExchangeRate, Factor, Figure, LeftAlone, Line, Unread
from domain.remedies import ASKED, Remedy, Step, Value
from domain.rounding import half_up
from domain.warnings import warning


class Remark(NamedTuple):
    line: Line
    what: str


class Difference(NamedTuple):
    """`remedy` would follow Eurex. `taken` is set where their figure could stand for ours."""

    line: Line
    what: str
    theirs: str
    ours: str
    remedy: Remedy | None
    taken: TakenFigure | None


@dataclass
class Reconciliation:
    """`rejected` is what the operator took for Eurex's typos."""

    checked: int = 0
    differences: list[Difference] = field(default_factory=list)
    unread: list[Remark] = field(default_factory=list)
    only_on_page: list[Remark] = field(default_factory=list)
    only_in_book: list[str] = field(default_factory=list)
    rejected: list[Difference | Remark] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def agrees(self) -> bool:
        return bool(self.checked and not self.differences and not self.unread)


def reconcile(books: Books, action: CorporateAction, claims: list[Claim]) -> Reconciliation:
    return _Comparison(books, action).run(claims)


def _unrepeated(claims: list[Claim]) -> list[Claim]:
    """Pages repeat rows, and parts repeat their headings."""
    first: dict[object, Claim] = {}
    for claim in claims:
        first.setdefault(
            (claim.codes, claim.kind, type(claim.says), claim.says, type(claim.says) is Unread and claim.line), claim
        )
    return list(first.values())


class _Comparison:
    def __init__(self, books: Books, action: CorporateAction) -> None:
        self.action = action
        self.applied = action.adjustment
        self.found = Reconciliation()
        self.decisions = {decision.product: decision for decision in self.applied.decisions}
        reached = Reach(frozenset(), books.products_among(self.decisions), [])
        cutoff = Cutoff(self.applied.effective, frozenset({action.key}))
        self.products = AffectedProduct.all_in(books, reached, action.key, cutoff, as_recorded(self.applied))
        self.ours = {affected.product.key: Ours(affected, action.key) for affected in self.products}
        inputs = self.applied.inputs
        self.closes = {name: close for name in ("close", "other_close") if (close := getattr(inputs, name))}
        self.unmatched = set(self.closes)
        self.prices_to_follow: dict[str, Value] = {}

    def run(self, given: list[Claim]) -> Reconciliation:
        claims = _unrepeated(given)
        closes = {claim: claim.says for claim in claims if isinstance(claim.says, Close)}
        for claim in sorted(closes, key=lambda claim: not self._matching(closes[claim])):
            self._close(claim, closes[claim])
        for claim in claims:
            if isinstance(claim.says, ExchangeRate):
                self._rate(claim, claim.says)
        for claim in claims:
            if isinstance(claim.says, Factor):
                self._factor(claim, claim.says, has_close=bool(closes))
            elif isinstance(claim.says, Unread) and not self._repeats_the_notice(claim.line, claim.says):
                self.found.unread.append(
                    Remark(claim.line, f"not understood: {some_of(list(map(plain, claim.says.figures)))}")
                )
        lacking: dict[str, None] = {}
        for attributed in Attribution(self.products, self.applied.notice, claims):
            self._of_products(attributed)
            lacking |= dict.fromkeys(attributed.lacking if isinstance(attributed.claim.says, Figure) else ())
        self.found.unread.sort()
        self.found.only_in_book = list(self._only_in_book(list(lacking)))
        return self.found

    def _note(self, claim: Claim, compared: Compared, **mend: Value) -> None:
        self.found.checked += 1
        if not compared.agrees:
            remedy = Step.APPLY.on(self.action.key, correct=True, reason="as Eurex published", **mend) if mend else None
            what, _, theirs, ours, taken = compared
            self.found.differences.append(Difference(claim.line, what, theirs, ours, remedy, taken))

    def _lacking(self, claim: Claim, what: str) -> None:
        self.found.only_on_page.append(Remark(claim.line, what))

    def _distance(self, says: Close, close: Money) -> Fraction:
        is_sterling = {says.currency, close.currency} <= {"GBP", "GBX"}  # Pages mix pounds and pence up.
        readings = [Fraction(says.price)] if is_sterling else []
        try:
            readings.append(
                Money(says.price, says.currency or close.currency).convert(close.currency, self.applied.inputs.rates)
            )
        except Refused:
            readings.append(Fraction(says.price))
        return min(abs(figure / Fraction(close.amount) - 1) for figure in readings)

    def _matching(self, says: Close) -> list[str]:
        return [name for name, close in self.closes.items() if not self._distance(says, close)]

    def _close(self, claim: Claim, says: Close) -> None:
        exact = self._matching(says)
        kind = self.applied.notice.terms
        names = exact or sorted(self.unmatched, key=lambda name: self._distance(says, self.closes[name]))
        names = names or ([] if kind.has_other_share and len(self.closes) < 2 else list(self.closes))
        # A merger's page may give the bidder's close alone, which an all-share offer did not need.
        may_be_unused = kind.moves_products and "other_close" not in self.closes
        if says.is_a_baskets or not names or (may_be_unused and not exact):
            return self._lacking(claim, f"the closing price {plain(says.price)} was not used here")
        name = names[0]
        close = self.closes[names[0]]
        is_contested = names[0] not in self.unmatched
        self.unmatched.discard(name)
        is_mislabelled = {says.currency, close.currency} == {"GBP", "GBX"} and 0.1 < says.price / close.amount < 10
        theirs = f"{plain(says.price)} {close.currency if is_mislabelled else says.currency or close.currency}"
        mend: dict[str, Value] = {} if exact or is_contested else {name: theirs}
        self.prices_to_follow |= mend
        return self._note(claim, Compared(name.replace("_", " "), bool(exact), theirs, str(close)), **mend)

    def _rate(self, claim: Claim, says: ExchangeRate) -> None:
        rates = self.applied.inputs.rates
        decimals = -int(says.price.as_tuple().exponent)
        if not rates:
            return self._lacking(claim, f"the exchange rate {plain(says.price)} was not used here")
        agrees = any(says.price in (rate.price, half_up(1 / Fraction(rate.price), decimals)) for rate in rates)
        is_alike = len(rates) == 1 and abs(says.price - rates[0].price) < abs(says.price - 1 / rates[0].price)
        mend: dict[str, Value] = (
            {"fx": (f"{rates[0].base}/{rates[0].quote}={plain(says.price)}",)} if is_alike and not agrees else {}
        )
        self.prices_to_follow |= mend
        return self._note(claim, Compared("exchange rate", agrees, plain(says.price), str(rates[0])), **mend)

    def _factor(self, claim: Claim, says: Factor, has_close: bool) -> None:
        named = [affected for affected in self.products if codes_of(affected, self.applied.notice) & set(claim.codes)]
        if claim.codes and not named:
            return self._lacking(claim, f"{some_of(list(claim.codes))} is not in this adjustment")
        factors = self._our_factors(named)
        mend = self.prices_to_follow or ({} if has_close or "close" not in self.closes else {"close": ASKED})
        if named and all(any(state.basket for state in affected.states) for affected in named):
            mend = {"factor": tuple(f"{affected.code}={plain(says.r_factor)}" for affected in named)}
        compared = Compared(
            "R", says.r_factor in factors, plain(says.r_factor), plain(factors[0]) if factors else "none"
        )
        return self._note(claim, compared, **mend)

    def _our_factors(self, named: list[AffectedProduct]) -> list[Decimal]:
        """Those that an R on the page may be, the likeliest first."""
        decided = [self.decisions[affected.product.key].r_factor for affected in named]
        factors = [factor for factor in decided if factor] or ([self.applied.r_factor] if self.applied.r_factor else [])
        if not named and self.found.checked > len(self.closes):  # A second R may be one product's.
            factors += [decision.r_factor for decision in self.applied.decisions if decision.r_factor]
        return factors

    def _repeats_the_notice(self, line: Line, says: Unread) -> bool:
        """A sentence with no figures but the action's own is not a result."""
        notice = self.applied.notice
        own = {getattr(value, "amount", value) for _, value in notice.terms} | {
            *notice.standard_sizes.values(),
            Decimal(0),
        }
        is_sentence = len(re.findall(r"[^\W\d]{2,}", line.text)) > 3 and "->" not in line.text
        return is_sentence and (
            set(says.figures) <= own or line.text in " ".join(self.action.source_of(notice).text.split())
        )

    def _of_products(self, attributed: Attributed) -> None:
        claim, products, lacking, is_named = attributed
        for code in lacking:
            self._lacking(claim, f"{code} is not in this adjustment")
        if not products and not lacking:
            self.found.unread.append(Remark(claim.line, "it is unclear which product this is about"))
        absent = []
        for affected in products:
            ours = self.ours[affected.product.key]
            is_adjusted = self.decisions[affected.product.key].adjusted
            if not isinstance(claim.says, Figure) or not is_adjusted:
                self._decision(claim, ours, is_adjusted, is_named)
            elif isinstance(compared := ours.compare(claim.says), str):
                absent.append(compared)
            else:
                self._note(claim, compared if is_named or len(products) == 1 else compared._replace(taken=None))
        if absent and len(absent) == len(products):
            self._lacking(claim, absent[0])

    def _decision(self, claim: Claim, ours: Ours, is_adjusted: bool, is_named: bool) -> None:
        theirs, step = ("left alone", "skip") if isinstance(claim.says, LeftAlone) else ("adjusted", "adjust")
        if theirs not in ours.checked:
            mine = "adjusted" if is_adjusted else "left alone"
            mend = {step: (ours.code,)} if is_named and not claim.is_carried else {}
            self._note(claim, Compared(ours.code, theirs == mine, theirs, mine), **mend)
        ours.checked.add(theirs)

    def _only_in_book(self, lacking: list[str]) -> Iterator[str]:
        for key, ours in self.ours.items():
            if self.decisions[key].adjusted and ours.checked:
                yield from ours.not_on_the_page()
            elif self.decisions[key].adjusted:
                yield f"{ours.code}: no figure on the page"
                typo = (
                    f" It has figures for {some_of(lacking)}, which the book lacks: check for a typo."
                    if lacking
                    else ""
                )
                self.found.warnings.append(
                    warning(
                        "no_figure_on_page", f"The book adjusts {ours.code}, and the page has no figure for it.{typo}"
                    )
                )
