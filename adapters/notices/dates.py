"""Finds the day of a notice and its ex-date. The day at the top of a web page is only offered as one."""

import re

from adapters.notices import vocabulary as words
from adapters.notices.facts import Facts
from adapters.notices.text import Span, Text, any_of, compiled
from adapters.text.spelling import DATE, one_date

_AN_ACTION = any_of([*words.THE_ACTION, "splits", "action"])
_OF_THE_ACTION = rf"(?: (?:(?:of|for) (?:the|this)|des|der|für (?:den|die))(?: [\w-]{{2,20}}){{0,3}}? {_AN_ACTION})?"
_LIKELY = rf" \(?{any_of(words.LIKELY)}\)?(?: to be| to fall| for| as| at| für)?"
_LINK = (
    rf"{_OF_THE_ACTION}(?: ?[:(]| is| (?:will|shall|should) be| has been| falls| ist| wird| of| on| am| der| den|,|"
    rf"{_LIKELY}){{0,5}} ?"
    r"(?:\w{3,7}(?:day|tag),? (?:den )?)?"
)
_TAKES_EFFECT = (
    r"\b(?:effective(?: on| from| as of)?|(?:with|into|takes?) effect (?:from|on|as "
    rf"of)|mit wirkung (?:zum|vom|ab)) ({DATE})"
)
_WHAT_DOES = [
    *(
        cue
        for name in ("split", "consolidation", "bonus_issue", "spin_off", "reference_change")
        for cue in words.ACTIONS[name]
    ),
    *words.TENDERED,
    "adjustment",
    "adjusted",
    "anpassung",
]


def read_dates(found: Facts, within: Span) -> None:
    text = found.text
    ex_date = any_of(words.LABELS["ex_date"])
    _put(found, "issue_date", text.all(rf"{any_of(words.LABELS['issue_date'])}{_LINK}({DATE})", within))
    labelled = (
        rf"{ex_date}{_LINK}({DATE})",
        rf"({DATE}) \((?:the )?{ex_date}\)",
        rf"({DATE}),? (?:is|will be|as|ist|als)(?:{_LIKELY}){{0,2}}(?: the| der)?(?:{_LIKELY})? {ex_date}",
        rf"\b(?:go|goes|trade|trades|traded) ex(?:[- ]\w{{1,12}})? (?:on|from|as of) ({DATE})",
        rf"{ex_date} (?:has been|was|is) (?:moved|postponed|changed|brought forward)(?: from {DATE})? to ({DATE})",
    )
    mentions = [
        match for pattern in labelled for match in text.all(pattern, within) if not _is_another_day(text, match)
    ]
    # In a sentence, a day counts only where it is the action or the adjustment that takes effect.
    in_prose = (match for match in text.all(_TAKES_EFFECT, within) if not _is_another_day(text, match))
    _put(
        found,
        "ex_date",
        mentions
        or [
            match
            for match in in_prose
            if text.says(_WHAT_DOES, Span(text.sentence_at(match.start()).start, match.start()))
        ],
    )
    _offer_the_day_at_the_top(found)


def _offer_the_day_at_the_top(found: Facts) -> None:
    """On every page that we could check it is the ex-date, but no page says so."""
    lines = found.text.shaped[:2000].split("\n")[:8]
    dated = (
        compiled(rf"(?:(?:corporate actions?|kapitalma\w+) )?({DATE})(?: eurex\b.*)?").fullmatch(line) for line in lines
    )
    if "ex_date" not in found.values and (top := next(filter(None, dated), None)) and (day := one_date(top[1])):
        found.candidates["ex_date"] = str(day)


def _is_another_day(text: Text, mention: re.Match[str]) -> bool:
    """A correction may recall the day that it replaces, and cash is booked on days of its own."""
    just_before = Span(max(mention.start() - 20, 0), mention.start())
    is_recalled = text.find(r"\b(?:old|previous|original|former|bisherige[rs]?|ursprüngliche[rs]?) $", just_before)
    clause = Span(max(text.sentence_at(mention.start()).start, mention.start() - 90), mention.start())
    return bool(is_recalled or text.says(["book(?:ed|ing)", "delist(?:ed|ing)", "variation margin"], clause))


def _put(found: Facts, key: str, mentions: list[re.Match[str]]) -> None:
    if not mentions:
        return
    text = found.text
    latest = max(text.age_of(mention.start())[0] for mention in mentions)
    mentions = [mention for mention in mentions if text.age_of(mention.start())[0] == latest]
    mentions = [mention for mention in mentions if re.search(r"(?i) (?:moved|postponed|changed|forward) ", mention[0])][
        -1:
    ] or mentions
    days = {one_date(mention[1]): mention for mention in reversed(mentions)}
    if None in days:
        found.leave_open(key, days[None].start(), f"{days[None][1]} is no date, or could be read in two ways")
    elif len(days) > 1:
        found.leave_open(
            key, mentions[0].start(), f"the notice gives more than one date: {' and '.join(map(str, reversed(days)))}"
        )
    else:
        found.put(key, str(next(iter(days))), mentions[0].span())
