"""Reads the formula that a notice prints, and the R that it states."""

from decimal import Decimal
from typing import NamedTuple

from adapters.notices import vocabulary as words
from adapters.notices.figures import NUMBER, Amount, Ratio, amounts, number
from adapters.notices.text import Span, Text, any_of
from adapters.text.spelling import numbers_in

_MINUS = r" ?(?:minus|less|abzüglich|-) ?"
_SCALED = (
    rf" ?(?P<operator>[*x/]|multiplied by|divided by|mal) ?\(? ?(?P<top>{NUMBER}) ?[/:] ?(?P<bottom>{NUMBER}) ?\)?"
)
_ORDERS = (
    ("old_share", rf"\( ?S ?\d{_MINUS}[^()]{{1,60}}\) ?[*x/]|[*x] ?\( ?S ?\d{_MINUS}"),
    ("old_share", rf"\bS2 (?:= )?S1{_MINUS}[^*/()]{{1,60}} S3 (?:= )?\(?S2 ?(?:[*x/]|multiplied|divided)"),
    ("new_share", rf"\bS1{_SCALED} ?\)?(?: S3 (?:= )?S2)?{_MINUS}(?!S\d)"),
)


class Formula(NamedTuple):
    span: Span | None = None
    subtracts_regular: bool = False
    subtracts_cash: bool = False
    amounts: tuple[Amount, ...] = ()
    counts: Ratio | None = None
    fraction: Ratio | None = None
    cash_per: tuple[str, Span] | None = None


def _counts(text: Text) -> Ratio | None:
    counts = None
    old, new = (
        text.find(rf"{any_of(words.COUNTS[side])}(?: \(?\w\w?\))? ?[:=]? ?({NUMBER})(?! ?[-*/])")
        for side in ("old", "new")
    )
    if old and new and (before := number(text, old[1])) and (after := number(text, new[1])):
        counts = Ratio(before, after, True, False, Span(min(old.start(), new.start()), max(old.end(), new.end())))
        text.account_for(old.span())
        text.account_for(new.span())
    return counts


def _fraction(text: Text, span: Span) -> Ratio | None:
    fraction = None
    if scaled := text.find(_SCALED, span) or text.find(
        rf"(?P<top>{NUMBER}) ?/ ?(?P<bottom>{NUMBER})\)? ?(?P<operator>[*x])", span
    ):
        top, bottom = number(text, scaled["top"]), number(text, scaled["bottom"])
        if top and bottom:
            divides = scaled["operator"] in ("/", "divided by")
            fraction = Ratio(bottom if divides else top, top if divides else bottom, True, False, Span(*scaled.span()))
    return fraction


def read_formula(text: Text, procedure: Span) -> Formula:
    counts = _counts(text)
    start = text.find(r"\bS1\b", procedure)
    if not start:
        return Formula(counts=counts)
    end = text.find(
        r"\bS[23] ?\)?/ ?\(?S[12]\b(?! ?[*x])", Span(start.start(), min(start.start() + 700, procedure.end))
    )
    span = Span(start.start(), end.end() if end else min(start.start() + 300, procedure.end))
    fraction = _fraction(text, span)
    subtracts = text.all(rf"S ?\d[^S]{{0,20}}?{_MINUS}(?!fa[ck]tor)", span)
    return Formula(
        span,
        bool(text.says(words.ROLES["regular"], span)) or (len(subtracts) > 1 and not fraction),
        bool(subtracts),
        tuple(
            amount
            for amount in amounts(text, span)
            if amount.role != "other" or text.find(_MINUS, Span(span.start, amount.figure.start))
        ),
        counts,
        fraction,
        next(((order, span) for order, pattern in _ORDERS if text.find(pattern, span)), None),
    )


def stated_factors(text: Text) -> dict[Decimal, Span]:
    link = r"\)?(?: \(R\))?(?: (?:is|of|will be|amounts to|beträgt|von|ist))? ?[:=]? ?"
    ratio = r"(?:\d{1,6} ?/ ?\d{1,6} ?= ?)?"
    found: dict[Decimal, Span] = {}
    for match in text.all(
        rf"(?:{any_of(words.R_FACTOR)}|\bR(?= ?=)){link}{ratio}(\d{{1,6}}[.,]\d{{1,10}}|\d{{1,4}}(?![.,]))"
        r"(?!\d|[.,]\d| ?[-/*:]\s?\d)"
    )[:20]:
        # Nobody writes R with a thousands separator.
        factor = numbers_in(match[1].replace(",", "."))["point"]
        if factor and (
            "." in match[1] or "," in match[1] or text.shaped[match.end() : match.end() + 1] in ("", "\n") or factor > 1
        ):
            found.setdefault(factor, Span(*match.span()))
            text.account_for(match.span())
    return found
