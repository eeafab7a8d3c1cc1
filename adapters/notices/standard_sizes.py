"""Finds the standard size of new series and of successors."""

import re
from itertools import pairwise

from adapters.notices import vocabulary as words
from adapters.notices.facts import Facts, supplying
from adapters.notices.text import Span, Text, any_of, compiled

_WHOSE = r"(?: \([^()]{1,120}\)| (?!size\b)[^\s\d(][\w/'-]{0,20}| \d?[A-Z]\w{1,4}| /|,){0,14}?"
_FIGURE = r" ([1-9]\d{0,2}[.,']000|[1-9]\d{0,5})(?![\d:]|[.,]\d)"
_FORMERLY = "from|instead of|rather than|so far|until now|currently|previously|von|(?:an)?statt|bisher|derzeit"
_CHANGES = (
    r"(?:,| shares?| per| contract| aktien| je| kontrakt| will| is| be| wird"
    r"| (?:chang|rais|increas|reduc|lower|replac|mov)e?[ds]?| rises?| falls?){0,7}? (?:to|auf|by|be|becomes?)"
)
# "… goes from 10 shares to", "… of 10 will be changed to"
_FROM_OLD = rf"{_WHOSE} (?:of|{_FORMERLY}) \d[\d.,']{{0,6}}?{_CHANGES}"
_SIZE_FIGURE = rf"(?:{_FROM_OLD}|:| of| von|{_WHOSE} (?:to|auf|at|be|is|becomes?|remains|beträgt))?{_FIGURE}"
_PER_CONTRACT = rf"(?<!from)(?<!von)(?<!of)(?<!than){_FIGURE} (?:shares per contract|aktien (?:je|pro) kontrakt)"
# "… and that of the future to 50", "…; for the future it will be 50"
_NEXT_SIZE = rf"(?:,? and that|; ?for|,? und die)\b{_WHOSE} (?:to|auf|at|be|is){_FIGURE}"


def _kinds_before(text: Text, lead: Span) -> list[tuple[str, Span]]:
    """Headings have no full stop, so the clause starts at its last "new". Several may be joined by "and"."""
    news = [match.start() for match in text.all(r"\b(?:new|neue[rn]?)\b", lead)]
    clauses = [Span(*bounds) for bounds in pairwise([*news, lead.end])]
    joined = [clause for clause in clauses[:-1] if text.find(r"(?:,|\band|\bund|\bsowie)(?: an?| eine?)? $", clause)]
    if not clauses and text.find(r"\boptions?\b.{0,60}\b(?:and|und)\b.{0,30}\bfutures?\b", lead):
        return [("option", lead), ("stock_future", lead)]
    named = (
        (next((k for k, cues in words.SIZE_IS_FOR.items() if text.says(cues, clause)), ""), clause)
        for clause in [*joined, *clauses[-1:]] or [lead]
    )
    return [(kind, clause) for kind, clause in named if kind]


def _put_size(found: Facts, kinds: list[tuple[str, Span]], size: re.Match[str], figure: str) -> None:
    for kind, clause in kinds:
        found.put(f"standard_sizes.{kind}", "".join(filter(str.isdigit, figure)), Span(clause.start, size.end()))
        found.text.account_for(size.span())
        for old in found.text.all(rf"\b(?:{_FORMERLY}){_FIGURE}", found.text.sentence_at(size.start())):
            found.text.account_for(old.span())


def _read_shares_per_contract(found: Facts, body: Span) -> None:
    """A sentence about new contracts may give their size without calling it one."""
    text = found.text
    for size in text.all(_PER_CONTRACT, body)[:50]:
        if not text.is_accounted_for(size.start(1)):
            lead = Span(text.sentence_at(size.start(), body, reach=200).start, size.start())
            is_of_new_ones = text.says(["new", "standard", "neue[rn]?"], lead)
            if is_of_new_ones and not text.says(["adjusted", "existing", "angepassten?", "bestehenden?"], lead):
                unread = [pair for pair in _kinds_before(text, lead) if f"standard_sizes.{pair[0]}" not in found.values]
                _put_size(found, unread, size, size[1])


def read_standard_sizes(found: Facts, body: Span) -> None:
    text = found.text
    previous_end = body.start
    unclear = []
    for size in text.all(
        rf"(?:(?P<standard>{any_of(words.STANDARD_SIZE)})|{any_of(words.ANY_SIZE)}){_SIZE_FIGURE}", body
    )[:50]:
        lead = Span(max(previous_end, text.sentence_at(size.start(), reach=200).start), size.start())
        is_new = text.says(["new", "successor", "neue[rn]?", r"nachfolge\w{0,10}"], Span(lead.start, size.end()))
        if not size["standard"] and not is_new:
            continue
        _put_size(found, _kinds_before(text, Span(*size.span())) or _kinds_before(text, lead), size, size[2])
        if not (text.is_accounted_for(size.start())):
            unclear += [size]
        previous_end = size.end()
        if more := compiled(_NEXT_SIZE).match(text.flat, size.end(), body.end):
            _put_size(found, _kinds_before(text, Span(*more.span())), more, more[1])
            previous_end = more.end()
    _read_shares_per_contract(found, body)
    for size in unclear:
        text.account_for(size.span())
        found.warn(
            size.start(),
            supplying(
                f"it is unclear which products get the standard size {size[2]}. Supply it",
                f"standard_sizes.option={size[2]}",
            ),
        )
    for version in text.all(r"\bversions?(?: ?(?:number|nummer))? \d\b", body):
        text.account_for(version.span())
