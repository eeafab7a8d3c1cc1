"""Finds amounts and ratios in a notice's text, each with what the words around it say that it is."""

import re
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from adapters.notices import vocabulary as words
from adapters.notices.text import Span, Text, any_of, by_name, compiled
from adapters.text.spelling import DecimalMark, numbers_in
from domain.money import Money

MAX_FIGURES = 200
NUMBER = (
    r"(?<![\d.,])(?:\d{1,3}(?:[.,']\d{3}){1,4}[.,]\d{1,12}|\d{1,3}(?:'\d{3}){1,4}|\d{1,12}(?:[.,]\d{1,12})?)"
    r"(?!\d|[.,]\d)"
)
_CURRENCY = "(?-i:" + "|".join(map(re.escape, sorted(words.CURRENCIES, key=len, reverse=True))) + ")"
_AMOUNT = (
    rf"(?<![a-z])(?P<before>{_CURRENCY}) ?(?P<figure>\d{{1,3}} \d{{3}}[.,]\d\d(?!\d)|{NUMBER})(?:\.-|"
    rf"(?P<again> ?{_CURRENCY}|p)(?![a-z]| ?\d))?"
    rf"|(?P<bare>{NUMBER})(?: ?(?P<after>{_CURRENCY})(?![a-z]| ?\d|[- ]cent)|(?P<pence>(?-i:p))\b|(?P<cents> (?:euro[- "
    r"]?cents?|cents? euro))\b)"
)
_WORD = "|".join(sorted(words.NUMBER_WORDS, key=len, reverse=True))
_COUNT = rf"(?:{NUMBER}|(?<![\w-])(?:{_WORD})(?:(?:-| |und)(?:{_WORD})){{0,2}}\b(?: \(\d{{1,4}}\))?)"


class Amount(NamedTuple):
    """`money` is None where the figure could be read in two ways."""

    money: Money | None
    role: str | None
    figure: Span
    span: Span


class Ratio(NamedTuple):
    """Without `directed`, the notice has not said which of the two numbers is the old one."""

    old: Decimal
    new: Decimal
    directed: bool
    additional: bool
    span: Span


def number(text: Text, figure: str) -> Decimal | None:
    """A figure such as 1,250 is taken in the convention of the notice's language, unless the notice mixes them."""
    readings = numbers_in(figure)
    if len(set(readings.values())) <= 1:
        return next(iter(readings.values()), None)
    marks = {
        next(iter(read))
        for each in text.all(_AMOUNT)[:MAX_FIGURES]
        if len(read := numbers_in(each["figure"] or each["bare"])) == 1
    }
    usual: DecimalMark = "comma" if text.is_german else "point"
    if marks == {usual} or (("," if text.is_german else ".") in figure and not marks):
        return readings[usual]
    return None


def amounts(text: Text, within: Span) -> list[Amount]:
    found: list[Amount] = []
    matches = [each for each in text.all(_AMOUNT, within)[:MAX_FIGURES] if not _is_a_total(text, each)]
    for match in matches:
        sentence = text.sentence_at(match.start(), within)
        previous = found[-1] if found and found[-1].span.end > sentence.start else None
        lead = Span(previous.span.end if previous else sentence.start, match.start())
        cue = _cue_after(text, match, sentence) or _cue_before(text, lead)
        role = cue.lastgroup if cue else None
        if previous and not cue:
            if re.fullmatch(
                r" ?(?:(?:per share|je aktie) ?)?[(/,] ?(?:approx\w{0,7}\.? |ca\. |equivalent to |or |i\.e\. )?",
                text.flat[slice(*lead)],
            ):
                role = previous.role  # The same amount in a second currency.
            elif previous.role == "earlier" and (
                subject := _cue_before(text, Span(sentence.start, previous.span.start))
            ):
                role = subject.lastgroup
        span = Span(min(cue.start(), match.start()), max(cue.end(), match.end())) if cue else Span(*match.span())
        found.append(Amount(_money(text, match), role, Span(*match.span()), span))
    return _in_turn(text, found, within)


def _is_a_total(text: Text, match: re.Match[str]) -> bool:
    is_total = compiled(f" ?{'(?:' + '|'.join(words.MILLIONS) + ')'}\\b").match(text.flat, match.end())
    if is_total and "cent" not in is_total[0].lower():
        text.account_for(match.span())
    return bool(is_total)


def _money(text: Text, match: re.Match[str]) -> Money | None:
    value = number(text, match["figure"] or match["bare"])
    if match["cents"]:
        return None if value is None else Money(value.scaleb(-2), "EUR")
    named = {
        words.CURRENCIES.get(name.strip(), "GBX") for name in match.group("before", "again", "after", "pence") if name
    }
    return Money(value, named.pop()) if value is not None and len(named) == 1 else None


def _cue_before(text: Text, lead: Span) -> re.Match[str] | None:
    """The nearest, but "a special dividend, payable in cash, of" is still a special dividend."""
    cues = text.all(by_name(words.ROLES), lead)
    aside = text.find(r"\([^()]{0,100}\)[^()]{0,30}$", lead)
    cues = [cue for cue in cues if not (aside and aside.start() < cue.start() < text.flat.rfind(")", *lead))] or cues
    if len(cues) > 1 and cues[-1].lastgroup == "cash":
        return cues[-2]
    return cues[-1] if cues else None


def _cue_after(text: Text, match: re.Match[str], sentence: Span) -> re.Match[str] | None:
    """As in "EUR 0.35 per share as a special dividend", where no other amount follows the words."""
    link = compiled(
        r"(?: (?:per|je|pro) (?:\w{1,12} )?(?:share|aktie))?(?: gross| brutto)?(?: (?:is|are|will be|ist|sind))"
        r"?(?: (?:paid|treated|considered|classified))?(?: as| als| in the form of| by way of)?(?: an?| the| eine)? \(?"
    )
    gap = link.match(text.flat, match.end(), sentence.end)
    cue = gap and compiled(by_name(words.ROLES)).match(text.flat, gap.end(), sentence.end)
    if not cue or cue.lastgroup not in ("special", "regular", "repayment"):
        return None
    owns_another = compiled(rf":?(?: of| von| in höhe von| amounting to)? (?:{_AMOUNT})").match(
        text.flat, cue.end(), sentence.end
    )
    is_listed = (
        owns_another
        and gap
        and gap[0] == " "
        and not _cue_before(text, Span(max(match.start() - 30, sentence.start), match.start()))
    )
    return None if owns_another and not is_listed else cue


def _in_turn(text: Text, found: list[Amount], within: Span) -> list[Amount]:
    """As in "a regular and a special dividend of EUR 1 and EUR 2 respectively"."""
    for at, (first, second) in enumerate(pairwise(list(found))):
        if second.role is None and re.fullmatch(
            r" (?:and|und|bzw\.) ", text.flat[first.figure.end : second.figure.start]
        ):
            sentence = text.sentence_at(first.figure.start, within)
            cues = [
                cue
                for cue in text.all(by_name(words.ROLES), Span(sentence.start, first.figure.start))
                if cue.lastgroup in ("special", "regular")
            ]
            is_clear = len(cues) == 2 and text.says(words.IN_TURN, sentence)
            roles = [cue.lastgroup for cue in cues] if is_clear else [first.role] * 2
            span = Span(cues[0].start() if cues else first.span.start, second.span.end)
            found[at : at + 2] = [
                each._replace(role=role, span=span) for each, role in zip((first, second), roles, strict=True)
            ]
    return found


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
            legend = [bool(compiled(each).match(text.flat, match.end())) for each in (old_first, new_first)]
            is_recalled = text.find(rf"{any_of(words.ROLES['earlier'])} $", lead)
            old, new = (second, first) if match[3] or legend[1] else (first, second)
            found += [] if is_recalled else [Ratio(old, new, bool(match[3]) or any(legend), False, Span(*match.span()))]
            text.account_for(match.span())
    return found + _worded_ratios(text, within)


class _ShareCount(NamedTuple):
    shares: Decimal
    side: str | None
    explicit: bool
    additional: bool
    span: Span


def _worded_ratios(text: Text, within: Span) -> list[Ratio]:
    """As in "8 new shares for every 3 held" or "je 17 bestehende Aktien 3 neue Aktien"."""
    by_sentence: dict[int, list[_ShareCount]] = {}
    stop = any_of(
        [
            *words.FOR,
            *words.EACH,
            "into",
            "at",
            "of",
            "to",
            "and",
            "in",
            "zu",
            "zum",
            "von",
            "und",
            "will",
            "ratio",
            *words.NUMBER_WORDS,
        ]
    )
    adjectives = any_of([*words.OLD, *words.NEW, *words.ADDITIONAL])
    noun = (
        rf"(?:(?: (?!{stop})[^\W\d][\w.&'-]{{0,30}}){{0,5}}? {any_of(words.SHARES)}(?: {any_of(words.OLD)})?| "
        rf"{adjectives})"
    )
    lead = rf"(?P<lead>(?:{any_of(words.FOR)} )?(?P<each>{any_of(words.EACH)})|{any_of(words.FOR)})"
    for match in text.all(
        rf"(?:{lead} )?(?P<count>{_COUNT}){noun}|(?P<one>{any_of(words.EACH)}){noun}|{any_of(words.FOR)} "
        rf"{any_of(words.EACH)} (?P<alone>{_COUNT})",
        within,
    )[:MAX_FIGURES]:
        span, figure = Span(*match.span()), match["count"] or match["alone"]
        count = _count(text, figure) if figure else Decimal(1)
        is_new, additional = text.says(words.NEW, span), text.says(words.ADDITIONAL, span)
        is_old = (
            text.says(words.OLD, span)
            or match["alone"]
            or (not is_new and not additional and (match["lead"] or match["one"]))
        )
        is_article = (
            figure
            and figure.lower() in ("a", "an", "ein", "eine", "einer", "einen")
            and not (is_new or is_old or (additional and text.says(words.SHARES, span)))
        )
        names_an_action = compiled(
            r" ?(?:issue|consolidation|split|offer|dividend|capital|isin|futures?|contracts?|series)\b"
        ).match(text.flat, span.end)
        is_taken = (
            figure
            and figure[0].isdigit()
            and text.is_accounted_for(match.start("count" if match["count"] else "alone"))
        )
        if (
            count
            and count < 100_000
            and not (is_article or names_an_action or is_taken or (match["one"] and not is_old))
        ):
            shares = _ShareCount(
                count,
                "old" if is_old else "new" if is_new or additional else None,
                bool(figure),
                bool(additional),
                span,
            )
            by_sentence.setdefault(text.sentence_at(span.start, within, reach=10**9).start, []).append(shares)
    return [ratio for counts in by_sentence.values() if (ratio := _paired(text, counts))]


def _paired(text: Text, counts: list[_ShareCount]) -> Ratio | None:
    old = [each for each in counts if each.side == "old"]
    old = [each for each in old if each.explicit] or old[:1]
    new = [each for each in counts if each.side == "new"]
    unsided = [each for each in counts if each.side is None]
    if not old and len(unsided) == 2 - len(new) and unsided:
        between = Span(unsided[0].span.end, (new or unsided)[-1].span.start)
        if new or text.says(["into", "become", "in", "zu"], between):
            old, unsided = unsided[:1], unsided[1:]
    new = new or unsided
    if len({each.shares for each in old}) != 1 or len({each.shares for each in new}) != 1:
        return None
    for each in (*old, *new):
        text.account_for(each.span)
    span = Span(min(old[0].span.start, new[0].span.start), max(old[0].span.end, new[0].span.end))
    return Ratio(old[0].shares, new[0].shares, True, new[0].additional, span)
