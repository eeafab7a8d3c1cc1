"""Finds the amounts in a notice's text, each with what the words around it say that it is."""

import re
from decimal import Decimal
from itertools import pairwise, permutations
from typing import NamedTuple

from adapters.notices import vocabulary as words
from adapters.notices.text import Span, Text, by_name, compiled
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


class Amount(NamedTuple):
    """`money` is None where the figure could be read in two ways."""

    money: Money | None
    role: str | None
    figure: Span
    span: Span
    is_new: bool = False  # It replaces an amount before it.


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
        for match in text.all(_AMOUNT)[:MAX_FIGURES]
        if len(read := numbers_in(match["figure"] or match["bare"])) == 1
    }
    usual: DecimalMark = "comma" if text.is_german else "point"
    if marks == {usual} or (("," if text.is_german else ".") in figure and not marks):
        return readings[usual]
    return None


def amounts(text: Text, within: Span) -> list[Amount]:
    found: list[Amount] = []
    matches = [match for match in text.all(_AMOUNT, within)[:MAX_FIGURES] if not _is_a_total(text, match)]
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
                role = None if subject.lastgroup == "earlier" else subject.lastgroup
        span = Span(min(cue.start(), match.start()), max(cue.end(), match.end())) if cue else Span(*match.span())
        found.append(Amount(_money(text, match), role, Span(*match.span()), span))
    return _with_changes_of_price(text, _beside_each_other(text, _in_turn(text, found, within), within), within)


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


def _beside_each_other(text: Text, found: list[Amount], within: Span) -> list[Amount]:
    """What is paid in addition to a dividend is the special one, whatever the two are called."""
    for at, (first, second) in enumerate(pairwise(list(found))):
        between = Span(first.figure.end, second.figure.start)
        is_one_sentence = text.sentence_at(first.figure.start, within).end > second.figure.start
        if is_one_sentence and second.role in ("dividend", "regular") and text.says(words.BESIDE, between):
            offers = [*words.ACTIONS["offer"], *words.OUTBID, "offer", "price", "bid(?:der)?", "angebot"]
            is_offer = text.says(offers, text.sentence_at(first.figure.start, within))
            found[at] = (
                first._replace(role="special") if first.role in (None, "dividend", "cash") and not is_offer else first
            )
            found[at + 1] = second._replace(role="regular")
    return found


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
                payment._replace(role=role, span=span) for payment, role in zip((first, second), roles, strict=True)
            ]
    return found


def _with_changes_of_price(text: Text, found: list[Amount], within: Span) -> list[Amount]:
    """Whatever the verb, a figure that goes "from" one amount or "by" one "to" another is now the second."""

    def follows(payment: Amount, word: str) -> bool:
        return bool(text.find(rf"\b(?:{word}) $", Span(max(payment.figure.start - 6, 0), payment.figure.start)))

    for at, pair in enumerate(pairwise(list(found))):
        sentence = text.sentence_at(pair[0].figure.start, within)
        if pair[1].figure.start - pair[0].figure.end > 30 or text.says(
            [*words.IF, "rang(?:e|es|ing)", "spanne"], sentence
        ):
            continue
        for (old_at, old), (new_at, new) in permutations(enumerate(pair, at)):
            if follows(old, "from|von|by|um") and follows(new, "to|auf"):
                role = next(
                    (payment.role for payment in (new, old) if payment.role != "earlier" and payment.role), None
                )
                found[old_at] = old._replace(role="earlier")
                found[new_at] = new._replace(role=role, is_new=True)
    return found
