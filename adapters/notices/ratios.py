"""Finds the ratios in a notice, in digits or in words, each with whether it says which number is the old one."""

import re
from decimal import Decimal
from typing import NamedTuple

from adapters.notices import vocabulary as words
from adapters.notices.figures import MAX_FIGURES, NUMBER, Ratio, number
from adapters.notices.text import Span, Text, any_of, compiled

_WORD = "|".join(sorted(words.NUMBER_WORDS, key=len, reverse=True))
_COUNT = rf"(?:{NUMBER}|(?<![\w-])(?:{_WORD})(?:(?:-| |und)(?:{_WORD})){{0,2}}\b(?: \(\d{{1,4}}\))?)"


def _count(text: Text, figure: str) -> Decimal | None:
    if figure[0].isdigit():
        return number(text, figure)
    total = 0
    for word in re.findall(_WORD, re.sub("(?<!h)und", " ", figure.lower())):
        value = words.NUMBER_WORDS[word]
        total = (total or 1) * value if value >= 100 else total + value
    return Decimal(total)


def ratios(text: Text, within: Span) -> list[Ratio]:
    found = []
    old_first, new_first = (
        rf" \(?{any_of(a)}[a-z ]{{0,10}}[:/] ?{any_of(b)}" for a, b in ((words.OLD, words.NEW), (words.NEW, words.OLD))
    )
    pattern = (
        rf"(?<![\w:/])({_COUNT})(?:( ?: ?| zu |-to-|(?<=\d) to (?=\d))|([- ]for[- ]))({_COUNT})(?![\w:/]| "
        r"?(?:CES?T|MES?Z|uhr|[ap]\.?m)\b)"
    )
    for match in text.all(pattern, within)[:MAX_FIGURES]:
        lead = Span(max(match.start() - 30, within.start), match.start())
        is_time = re.fullmatch(r"\d\d?:\d\d", match[0]) and text.find(r"\b(?:at|um|until|bis) $", lead)
        needs_label = match[2] in (" zu ", " to ") and not text.find(r"(?:ratio|verhältnis)\b", lead)
        first, second = _count(text, match[1]), _count(text, match[4])
        if first and second and not is_time and not needs_label and not text.is_accounted_for(match.start()):
            legend = [bool(compiled(cue).match(text.flat, match.end())) for cue in (old_first, new_first)]
            is_recalled = text.find(rf"{any_of(words.ROLES['earlier'])} $", lead)
            old, new = (second, first) if match[3] or legend[1] else (first, second)
            if not (is_recalled):
                found += [Ratio(old, new, bool(match[3]) or any(legend), False, Span(*match.span()))]
            text.account_for(match.span())
    return found + _worded_ratios(text, within)


class _ShareCount(NamedTuple):
    shares: Decimal
    side: str | None
    explicit: bool
    additional: bool
    span: Span


_STOP = any_of(
    [*words.FOR, *words.EACH, *"into at of to and in zu zum von und will ratio".split(), *words.NUMBER_WORDS]
)
_NOUN = (
    rf"(?:(?: (?!{_STOP})[^\W\d][\w.&'-]{{0,30}}){{0,6}}? {any_of(words.SHARES)}(?: {any_of(words.OLD)})?| "
    rf"{any_of([*words.OLD, *words.NEW, *words.ADDITIONAL])})"
)
_LEAD = rf"(?P<lead>(?:{any_of(words.FOR)} )?(?P<each>{any_of(words.EACH)})|{any_of(words.FOR)})"
_SHARE_COUNT = (
    rf"(?:{_LEAD} )?(?P<count>{_COUNT}){_NOUN}|(?P<one>{any_of(words.EACH)}){_NOUN}|"
    rf"{any_of(words.FOR)} {any_of(words.EACH)} (?P<alone>{_COUNT})|"
    rf"(?<=ratio of )(?P<bare>{_COUNT})(?= {any_of(words.FOR)} {any_of(words.EACH)})"
)
_NAMES_AN_ACTION = (
    r" ?(?:issue|consolidation|split|offer|dividend|capital|isin|futures?|contracts?|series|distribution)\b"
)


def _worded_ratios(text: Text, within: Span) -> list[Ratio]:
    """As in "8 new shares for every 3 held" or "je 17 bestehende Aktien 3 neue Aktien"."""
    by_sentence: dict[int, list[_ShareCount]] = {}
    for match in text.all(_SHARE_COUNT, within)[:MAX_FIGURES]:
        if shares := _share_count(text, match):
            by_sentence.setdefault(text.sentence_at(match.start(), within, reach=10**9).start, []).append(shares)
    return [ratio for counts in by_sentence.values() if (ratio := _paired(text, counts))]


def _side(text: Text, match: re.Match[str]) -> str | None:
    span = Span(*match.span())
    if text.says(words.OLD, span) or match["alone"]:
        return "old"
    return (
        "new" if text.says([*words.NEW, *words.ADDITIONAL], span) else "old" if match["lead"] or match["one"] else None
    )


def _is_an_article(text: Text, match: re.Match[str], side: str | None) -> bool:
    """In "eine Saari-Aktie" it is a number, and in "a cash dividend per share" it is not."""
    span = Span(*match.span())
    if (match["count"] or "").lower() not in ("a", "an", "ein", "eine", "einer", "einen"):
        return False
    is_named = re.fullmatch(r"\w{1,5}(?: [A-ZÄÖÜ][\w.&']{0,30}){1,4}-(?:Aktie|[Ss]hare)", match[0])
    return not (is_named or (side and text.says([*words.SHARES, *words.NEW, *words.OLD], span)))


def _share_count(text: Text, match: re.Match[str]) -> _ShareCount | None:
    span = Span(*match.span())
    side = _side(text, match)
    group = next((name for name in ("count", "alone", "bare") if match[name]), None)
    count = _count(text, match[group]) if group else Decimal(1)
    is_taken = group and match[group][0].isdigit() and text.is_accounted_for(match.start(group))
    if is_taken or _is_an_article(text, match, side) or compiled(_NAMES_AN_ACTION).match(text.flat, span.end):
        return None
    if not count or count >= 100_000 or (match["one"] and side != "old"):
        return None
    return _ShareCount(count, side, bool(group), bool(text.says(words.ADDITIONAL, span)), span)


def _sides(text: Text, counts: list[_ShareCount]) -> tuple[list[_ShareCount], list[_ShareCount]]:
    old, new, unsided = ([count for count in counts if count.side == side] for side in ("old", "new", None))
    old = [count for count in old if count.explicit] or old[:1]
    if not new and not unsided and [bool(text.says(words.FOR, count.span)) for count in old] == [False, True]:
        return old[1:], old[:1]  # "jeweils acht für fünf": only the "for" marks what is given up.
    if not old and unsided and len(unsided) + len(new) == 2:
        between = Span(unsided[0].span.end, (new or unsided)[-1].span.start)
        if new or text.says(["into", "become", "in", "zu"], between):
            old = unsided[:1]
            unsided = unsided[1:]
    return old, new or unsided


def _paired(text: Text, counts: list[_ShareCount]) -> Ratio | None:
    old, new = _sides(text, counts)
    if len({count.shares for count in old}) != 1 or len({count.shares for count in new}) != 1:
        return None
    for count in (*old, *new):
        text.account_for(count.span)
    span = Span(min(old[0].span.start, new[0].span.start), max(old[0].span.end, new[0].span.end))
    return Ratio(old[0].shares, new[0].shares, True, new[0].additional, span)
