"""Records an adjustment that a file shows and no notice explains, as an action with an estimated R.

It is applied like any other action. Where the file gives a figure, that one is stored, as with Eurex's result.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from domain.action import CorporateAction
from domain.adjusting.announce import announce
from domain.adjusting.apply import apply
from domain.adjusting.basis import Instruction
from domain.calendar import DAY
from domain.comparing.estimate import Rounding, overlap
from domain.comparing.pairing import paired
from domain.comparing.past_files import as_row, open_verdicts
from domain.comparing.verdict import Verdict, pairs_of, with_the_shares_factors
from domain.contracts import SeriesState
from domain.errors import Problems, refusal, some_of
from domain.events.action import Source, TakenFigure
from domain.events.witness import ShownTerms
from domain.listing.duplicates import Duplicate
from domain.listing.import_product import Import, SeriesRows
from domain.lookup.books import Books
from domain.lookup.matching import disagrees
from domain.lookup.names import require_action, require_product, require_series
from domain.lookup.rows import SeriesRow
from domain.lookup.share import actions_naming, isins_of
from domain.mending.withdraw import merge
from domain.money import plain
from domain.notice import Notice
from domain.product import Product
from domain.remedies import ASKED, Advice, giving
from domain.rounding import R_DECIMALS, SIZE_DECIMALS, padded
from domain.terms import StatedFactor
from domain.terms.factor import Adjustment


class Missed(NamedTuple):
    """`rows` has, by number, the row of today's file for each series that it shows adjusted."""

    product: Product
    verdict: Verdict
    rows: dict[int, SeriesRow]


def catch_up(books: Books, given: Import, found: dict[str, list[SeriesRow]]) -> Counter[str]:
    """A product may have missed several actions on different days, so this goes on until none is left."""
    counts = Counter[str]()
    tried: set[tuple[str, date]] = set()
    problems = Problems()
    while found and not given.problems.found:
        missed = [miss for key, rows in found.items() for miss in _missed_adjustments(books, key, rows, given, tried)]
        verdicts = with_the_shares_factors(books, [miss.verdict for miss in missed])
        by_share: dict[str, list[Missed]] = defaultdict(list)
        for miss, verdict in zip(missed, verdicts, strict=True):
            by_share[miss.product.on(verdict.file.effective).specification.share_isin].append(
                miss._replace(verdict=verdict)
            )
        for isin, group in by_share.items():
            by = min(miss.verdict.file.effective for miss in group)
            first = [miss for miss in group if miss.verdict.after < by]
            tried |= {(miss.product.key, miss.verdict.file.effective) for miss in first}
            with problems.gather():
                _adjust(books, isin, first, by, given)
                counts.update(actions_caught_up=1, products_caught_up=len(first))
        problems.refuse_if_any()
        found = {miss.product.key: found[miss.product.key] for miss in missed}
    return counts


def _missed_adjustments(
    books: Books, key: str, rows: list[SeriesRow], given: Import, tried: set[tuple[str, date]]
) -> Iterator[Missed]:
    product = require_product(books, key)
    rows_today = SeriesRows(books, product, rows, given)
    comparison = rows_today.compared()
    today = comparison.as_event() if comparison and comparison.differing() else None
    for verdict in open_verdicts(books, product, today)[:1]:
        is_ours = verdict.shows == "left_alone" and require_action(books, verdict.action or "").notice.terms.is_estimate
        if verdict.factors and (verdict.shows == "missed" or is_ours) and (key, verdict.file.effective) not in tried:
            if today and today.effective == verdict.file.effective:
                books.witness(key).record(today)
            # Today's rows may already show a second adjustment.
            is_the_same = today and overlap(rows_today.verdict_on(today).factors or range(0), verdict.factors)
            yield Missed(product, verdict, comparison.shown if comparison and is_the_same else {})


def _ex_date(books: Books, group: list[Missed], by: date, given: date | None) -> date:
    after = max(miss.verdict.after for miss in group)
    codes = some_of([miss.verdict.file.code for miss in group])
    if (stated := {miss.verdict.file.adjusted_on for miss in group} - {None}) and not given:
        return min(filter(None, stated))
    if all(books.calendar(miss.product.key).after(after) >= by for miss in group):
        return by
    cause = f"{codes} had the old terms on {after} and the new ones on {by}"
    if not given or not after < given <= by:
        remedy = Advice(f"Give the ex-date, which lies after {after} and no later than {by}", giving(ex_date=ASKED))
        raise refusal(f"{cause}, so the file does not tell the ex-date", remedy, code="ex_date_needed")
    return given


def _adjust(books: Books, isin: str, group: list[Missed], by: date, given: Import) -> None:
    """A product that an earlier catching up did not see joins that action."""
    earlier = next((miss.verdict.action for miss in group if miss.verdict.action), None)
    action = require_action(books, earlier) if earlier else _announce(books, isin, group, by, given)
    ex_date = action.notice.ex_date
    r_factor = action.notice.terms.r_factor
    assert r_factor is not None
    taken = list(action.applied.inputs.taken if action.applied else ())
    factors = []
    copies = {miss.product.key: _copies(books, miss, ex_date) for miss in group}
    for miss in group:
        fits = int(r_factor.scaleb(R_DECIMALS)) in (miss.verdict.factors or ())
        own = r_factor if fits else miss.verdict.r_factor or r_factor
        if not fits:
            factors.append(f"{miss.product.on(ex_date - DAY).specification.code}={plain(own)}")
        taken += _figures_shown(books, miss, copies[miss.product.key], ex_date, own)
    instruction = Instruction(
        new_series=[],
        factors=tuple(factors),
        correct=bool(earlier),
        underneath=True,
        published={miss.product.key: True for miss in group},
        taken=tuple(dict.fromkeys(taken)),
    )
    apply(books, action, instruction)
    for miss in group:
        _keep_ids(books, miss, copies[miss.product.key], ex_date, given)


def _announce(books: Books, isin: str, group: list[Missed], by: date, given: Import) -> CorporateAction:
    ex_date = _ex_date(books, group, by, given.ex_date)
    after = max(miss.verdict.after for miss in group)
    surest = min((miss.verdict for miss in group), key=lambda verdict: len(verdict.factors or ()))
    assert surest.r_factor is not None
    names = (miss.product.on(by).specification.name for miss in group)
    notice = Notice(
        company=next(filter(None, names), f"The share of {some_of([miss.verdict.file.code for miss in group], 3)}"),
        isin=group[0].product.on(ex_date - DAY).specification.share_isin,
        ex_date=ex_date,
        terms=StatedFactor(r_factor=surest.r_factor, estimated_between=(after, by)),
    )
    text = "".join(f"There is no notice yet: {miss.verdict.in_words()}.\n" for miss in group)
    same_day = [
        action
        for action in actions_naming(books, isins_of(books, isin))
        if action.was_in_force and action.adjustment.effective == ex_date
    ]
    return announce(
        books, notice, Source(file="the day's file", text=text), None, same_day[-1].key if same_day else None
    )


def _copies(books: Books, missed: Missed, ex_date: date) -> dict[int, SeriesRow]:
    """By the number of each old series, the one that a file has listed beside it with its adjusted terms."""
    day = missed.verdict.file.effective
    specification = missed.product.latest.specification
    series = [
        listed
        for listed in books.series_of(missed.product.key, ex_date)
        if not (listed.is_withdrawn or listed.listing.generated)
    ]
    old = [
        listed.on(day)
        for listed in series
        if listed.listing.effective < ex_date and listed.on(ex_date - DAY).status == "live"
    ]
    new = [listed.on(listed.listing.effective) for listed in series if listed.listing.effective >= day]
    rows = [as_row(listed)._replace(id=listed.id) for listed in new if listed.strike]
    return paired(old, rows, Rounding(specification, day), missed.verdict.factors or range(0))


def _figures_shown(
    books: Books, missed: Missed, copies: dict[int, SeriesRow], ex_date: date, r_factor: Decimal
) -> Iterator[TakenFigure]:
    """The file's figures that differ from what the estimated R gives."""
    file = missed.verdict.file
    specification = missed.product.on(ex_date - DAY).specification
    adjustment = Adjustment(specification, ex_date, r_factor, lambda: None)
    shown: list[tuple[SeriesState, SeriesRow | ShownTerms]] = [
        (pair.state, pair.shown) for pair in pairs_of(books, file)
    ]
    rows = copies | missed.rows
    shown += [(series.on(file.effective), rows[series.number]) for series in books.series_among(file.product, rows)]
    for state, row in ((state, row) for state, row in shown if disagrees(row, state)):
        ours = adjustment.by_factor(state)
        about: dict[str, Any] = {
            "code": specification.code,
            "version": state.version,
            "lepo": state.lepo,
            "expiry": None,
        }
        if row.strike and state.strike and ours.strike and row.strike != ours.strike:
            yield TakenFigure(
                **about,
                item="strike",
                old=state.strike,
                ours=ours.strike,
                theirs=padded(row.strike, -int(ours.strike.as_tuple().exponent)),
            )
        if row.contract_size and row.contract_size != ours.contract_size:
            theirs = padded(row.contract_size, SIZE_DECIMALS)
            yield TakenFigure(
                **about, item="contract_size", old=state.contract_size, ours=ours.contract_size, theirs=theirs
            )


def _keep_ids(books: Books, missed: Missed, copies: dict[int, SeriesRow], ex_date: date, given: Import) -> None:
    """An old series takes the place of its copy, and the ref under which the file now has it."""
    key = missed.product.key
    pairs: dict[str, Duplicate] = {}
    for series in books.series_among(key, copies):
        copy = require_series(books, copies[series.number].id or "")
        if series.terms_on(copy.listing.effective) == copy.listing.terms and copy.key not in pairs:
            if delisted := [step.version for step in series.withdrawals("delisting") if step.day >= ex_date]:
                series.retract(delisted)
            pairs[copy.key] = Duplicate(copy, series, True)
    merge(books, missed.product, list(pairs.values()), takes_ref=True)
    refs = {listed.listing.ref for listed in books.series_of(key, ex_date) if not listed.is_withdrawn}
    for series in books.series_among(key, missed.rows):
        row = missed.rows[series.number]
        is_own = row.file not in given.tables.from_eurex
        if row.ref and row.ref not in refs and is_own and row.strike and not disagrees(row, series.on(given.day)):
            series.adopt(row.ref)
            refs.add(row.ref)
