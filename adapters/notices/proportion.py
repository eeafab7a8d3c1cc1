"""Chooses the ratio of an action's terms. Paragraph, formula and stated R must all bear it out."""

from decimal import Decimal
from fractions import Fraction

from adapters.notices.facts import Facts, supplying
from adapters.notices.figures import Ratio
from adapters.notices.formula import Formula
from adapters.notices.text import Span, Text
from domain.terms import KINDS

_Pair = tuple[Decimal, Decimal]


def _readings(kind: str, ratio: Ratio, from_counts: bool) -> list[_Pair]:
    """What a ratio can mean as the kind's two fields, the likeliest first."""
    old, new = ratio.old, ratio.new
    if kind == "split" or kind.startswith("consolidation"):
        if ratio.additional:
            return [(old, old + new)]
        if from_counts or (ratio.directed and old == new):
            return [(old, new)] if (new > old if kind == "split" else new < old) else []
        # The word fixes the direction, whichever way round the digits stand.
        low, high = sorted((old, new))
        if low == high:
            return []
        return [(low, high) if kind == "split" else (high, low)]
    if from_counts and kind in ("bonus_issue", "rights_issue"):
        # The formula's new shares may include the old.
        return [(old, new - old), (old, new)] if new > old else [(old, new)]
    return [(old, new)] if ratio.directed or old == new else [(old, new), (new, old)]


def _gives(kind: str, pair: _Pair, factor: Decimal) -> bool:
    old, new = map(Fraction, pair)
    exact = old / (old + new) if kind == "bonus_issue" else old / new
    return abs(exact - Fraction(factor)) <= Fraction(1, 10**8)


class _Unclear(Exception):
    """Where, and why."""


def _readings_that_agree(text: Text, kind: str, sources: list[tuple[Ratio, list[_Pair]]]) -> list[_Pair]:
    """The readings of the first ratio that every other one allows."""
    first, candidates = sources[0]
    if kind == "split" and first.directed and len(sources) > 1:
        candidates = [*candidates, (first.old, first.old + first.new)]  # "Two new shares for each" may be on top of it.
    for ratio, readings in sources[1:]:
        if kind == "bonus_issue" and not ratio.directed and first.directed:
            readings = [*readings, (min(ratio.old, ratio.new), abs(ratio.old - ratio.new))]  # 11:10 for one in ten
        candidates = [(old, new) for old, new in candidates if any(old * b == new * a for a, b in readings)]
        if not candidates:
            raise _Unclear(
                ratio.span.start, f"the ratio in '{text.words(first.span)}' contradicts '{text.words(ratio.span)}'"
            )
    return candidates


def _giving_the_factor(
    found: Facts, kind: str, first: Ratio, candidates: list[_Pair], factors: dict[Decimal, Span]
) -> list[_Pair]:
    if kind == "consolidation_with_cash":
        for factor in [factor for factor in factors if any(_gives(kind, pair, factor) for pair in candidates)]:
            del factors[factor]  # That one is for the total return future.
    is_ratio_alone = kind in ("split", "consolidation", "bonus_issue") or (
        kind == "share_offer" and "terms.amount" not in found.values
    )
    if not is_ratio_alone or len(factors) != 1:
        return candidates
    ((factor, span),) = factors.items()
    if kind == "bonus_issue" and not first.directed:
        candidates = [*candidates, (min(first.old, first.new), abs(first.old - first.new))]
    if fitting := [pair for pair in candidates if _gives(kind, pair, factor)]:
        return fitting
    raise _Unclear(
        span.start, f"the ratio in '{found.text.words(first.span)}' does not give the stated R of {factor:f}"
    )


def read_ratio(found: Facts, kind: str, shares: list[Ratio], formula: Formula, factors: dict[Decimal, Span]) -> None:
    text = found.text
    is_a_change = "shares_before" in KINDS[kind].model_fields
    keys = ("terms.shares_before", "terms.shares_after") if is_a_change else ("terms.shares_held", "terms.new_shares")
    latest = max((text.age_of(ratio.span.start)[0] for ratio in shares), default=None)
    current = sorted(
        (ratio for ratio in shares if text.age_of(ratio.span.start)[0] == latest), key=lambda ratio: not ratio.directed
    )
    sources = [(ratio, _readings(kind, ratio, False)) for ratio in current]
    sources += [(ratio, _readings(kind, ratio, True)) for ratio in (formula.counts, formula.fraction) if ratio]
    if not sources:
        return
    first = sources[0][0]
    try:
        candidates = _giving_the_factor(found, kind, first, _readings_that_agree(text, kind, sources), factors)
        if len({old / new for old, new in candidates if new}) != 1:
            raise _Unclear(
                first.span.start, f"the ratio '{text.words(first.span)}' does not say which number is the new shares"
            )
    except _Unclear as unclear:
        offset, cause = unclear.args
        found.refuse(keys[0], offset, cause, supplying("Find out what is meant, then supply it", *keys))
        return
    for key, value in zip(keys, candidates[0], strict=True):
        found.put(key, f"{value:f}", first.span)
