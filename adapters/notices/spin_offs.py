"""Tells when a notice spins off several companies, which the book takes as one action each."""

import re

from adapters.notices import vocabulary as words
from adapters.notices.facts import Facts, supplying
from adapters.notices.form import Parts
from adapters.notices.text import Span, Text, any_of
from domain.remedies import ASKED, Advice, giving

_NAME = r"(?-i:[A-ZÄÖÜ][\w.&']{0,30}(?: [A-ZÄÖÜ][\w.&']{0,30}){0,4})"
_COUNT = rf"(?:\d{{1,4}}(?:[.,]\d{{1,8}})?|{any_of(words.NUMBER_WORDS)})"
_AND = r"(?:,|,? (?:and|as well as|plus|und|sowie))"
_SHARES_OF = rf"{_COUNT}(?: new)?(?: shares? (?:of|in))? ({_NAME})(?:[ -](?:shares?|aktien?))?"
_SEVERAL = r"(?:two|three|four|five|six|several|zwei|drei|vier|mehrere|[2-9])"
_COMPANIES = rf"(?: [\w-]{{1,15}}){{0,3}}? {any_of(words.COMPANIES)}"


def _is_another(company: str, name: str) -> bool:
    return not (company and (company.startswith(name) or name.startswith(company)))


def _several(text: Text, company: str, within: Span) -> re.Match[str] | None:
    for pair in text.all(rf"(?={_SHARES_OF}{_AND} {_SHARES_OF})", within)[:20]:
        if pair[1] != pair[2] and all(_is_another(company, name) for name in pair.groups()):
            return pair
    for count in text.all(rf"(\binto )?\b({_SEVERAL}){_COMPANIES}", within)[:20]:
        # A company that splits into two keeps one of them, and "the two companies" are the old and the new.
        is_old_and_new = count[1] or text.find(r"\b(?:the|of|die) $", Span(max(count.start() - 4, 0), count.start()))
        if not (is_old_and_new and count[2].lower() in ("two", "zwei", "2")):
            return count
    return text.find(rf"\b(?:subsidiaries|divisions|businesses|töchter) {_NAME}{_AND} {_NAME}", within)


def check_one_company_is_spun_off(found: Facts, parts: Parts) -> None:
    text = found.text
    is_spin_off = found.values.get("terms.kind") in (None, "basket_spin_off", "distribution", "split")
    if not is_spin_off or not text.says(words.ACTIONS["spin_off"], Span(parts.header.start, parts.paragraph.end)):
        return
    if several := _several(text, found.values.get("company", ""), parts.paragraph):
        keys = ("terms.kind=basket_spin_off", "terms.new_isin", "terms.shares_held", "terms.new_shares")
        remedy = Advice(
            supplying("Announce it once for each company", *keys),
            ", and put each on the one before",
            giving(after=ASKED),
        )
        found.refuse("terms.kind", several.start(), "the notice spins off more than one company", remedy)
