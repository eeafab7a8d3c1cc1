"""Finds what a notice says about the time after the adjustment, and what the operator should know."""

import re
from itertools import pairwise

from adapters.notices import vocabulary as words
from adapters.notices.facts import Facts, supplying
from adapters.notices.form import CODE, Parts
from adapters.notices.text import Span, Text, any_of, by_name, compiled


def read_procedure(found: Facts, parts: Parts, kinds: dict[str, str]) -> None:
    text, body = found.text, Span(parts.paragraph.start, parts.procedure.end)
    _read_standard_sizes(found, body)
    for start in text.all(any_of(words.AS_SOON_AS), body)[:20]:
        sentence = Span(start.start(), text.sentence_at(start.start()).end)
        halt = text.says(words.HALT, sentence)
        if halt and text.says(words.OPEN_INTEREST, sentence):
            found.put(
                "halt_needs_successor",
                bool(text.says(words.SUCCESSOR_TRADES, Span(start.start(), halt.start()))),
                sentence,
            )
    if review := text.says(words.QUOTING_REVIEW, body):
        found.put("review_quoting_parameters", True, review.span())
    if condition := text.says(words.CONDITIONAL, parts.paragraph):
        found.warn(
            condition.start(),
            f"the action may be conditional ({condition[0]} …). Check that it takes place before you apply it",
        )
    _add_products_in_sentences(found, parts.paragraph, kinds)
    _exempt_total_return_futures(found, body, kinds)
    _warn_of_other_codes(found, parts, kinds)


def _add_products_in_sentences(found: Facts, paragraph: Span, kinds: dict[str, str]) -> None:
    """One more product may stand only in a sentence. Where the form has a row for its kind, the row counts."""
    text, listed = found.text, found.values.get("products")
    in_form = set(kinds.values())
    for mention in (
        text.all(
            rf"(?:{by_name(words.PRODUCT_ROWS)})(?: contracts?)? \(?({CODE}(?:(?: ?[/,] ?| and ){CODE}){{0,9}})",
            paragraph,
        )
        if listed
        else ()
    ):
        kind = next(name for name in words.PRODUCT_ROWS if mention[name])
        is_left_alone = text.says(
            [*words.NOT_ADJUSTED, *words.OPEN_INTEREST], text.sentence_at(mention.start(), paragraph)
        )
        codes = [code for code in compiled(CODE).findall(mention.groups()[-1]) if code not in words.NOT_CODES]
        if listed and (new := [code for code in codes if code not in listed]) and not is_left_alone:
            if kind in in_form:
                found.warn(
                    mention.start(), f"the text names {new[0]}, which is not among the products. The list was taken"
                )
            else:
                listed += new
                kinds |= dict.fromkeys(new, kind)


def _warn_of_other_codes(found: Facts, parts: Parts, kinds: dict[str, str]) -> None:
    text = found.text
    listed = found.values.get("products", [])
    for mention in text.all(
        rf"\b(?:contracts?|kontrakten?)(?: on)? ({CODE}(?:(?: ?[/,] ?| and | und ){CODE}){{0,9}})", parts.procedure
    ):
        for code in compiled(CODE).findall(mention[1]):
            is_known = (
                code in listed
                or code in words.NOT_CODES
                or code in kinds
                or any(code in each for each in found.warnings)
            )
            if listed and not is_known and code not in found.values.values():
                found.warn(
                    mention.start(),
                    f"the text names {code}, which is not among the products {', '.join(listed)}. Those were taken",
                )


_WHOSE = r"(?: \([^()]{1,120}\)| (?!size\b)[^\s\d(][\w/'-]{0,20}| \d?[A-Z]\w{1,4}| /|,){0,14}?"
_FIGURE = r" ([1-9]\d{0,2}[.,']000|[1-9]\d{0,5})(?![\d:]|[.,]\d)"
_SIZE_FIGURE = rf"(?::| of| von|{_WHOSE} (?:to|auf|at|be|is|becomes?|remains|beträgt))?{_FIGURE}"
# "… and that of the future to 50", "…; for the future it will be 50"
_NEXT_SIZE = rf"(?:,? and that|; ?for|,? und die)\b{_WHOSE} (?:to|auf|at|be|is){_FIGURE}"


def _kinds_before(text: Text, lead: Span) -> list[tuple[str, Span]]:
    """Headings have no full stop, so the clause starts at its last "new". Several may be joined by "and"."""
    news = [each.start() for each in text.all(r"\b(?:new|neue[rn]?)\b", lead)]
    clauses = [Span(*each) for each in pairwise([*news, lead.end])]
    joined = [clause for clause in clauses[:-1] if text.find(r"(?:,|\band|\bund|\bsowie)(?: an?| eine?)? $", clause)]
    if not clauses and text.find(r"\boptions?\b.{0,60}\b(?:and|und)\b.{0,30}\bfutures?\b", lead):
        return [("option", lead), ("stock_future", lead)]
    named = (
        (next((k for k, cues in words.SIZE_IS_FOR.items() if text.says(cues, each)), ""), each)
        for each in [*joined, *clauses[-1:]] or [lead]
    )
    return [(kind, clause) for kind, clause in named if kind]


def _put_size(found: Facts, kinds: list[tuple[str, Span]], size: re.Match[str], figure: str) -> None:
    for kind, clause in kinds:
        found.put(f"standard_sizes.{kind}", "".join(filter(str.isdigit, figure)), Span(clause.start, size.end()))
        found.text.account_for(size.span())


def _read_standard_sizes(found: Facts, body: Span) -> None:
    text, previous_end, unclear = found.text, body.start, []
    for size in text.all(
        rf"(?:(?P<standard>{any_of(words.STANDARD_SIZE)})|{any_of(words.ANY_SIZE)}){_SIZE_FIGURE}", body
    )[:50]:
        lead = Span(max(previous_end, text.sentence_at(size.start(), reach=200).start), size.start())
        is_new = text.says(["new", "successor", "neue[rn]?", r"nachfolge\w{0,10}"], Span(lead.start, size.end()))
        if not size["standard"] and not is_new:
            continue
        _put_size(found, _kinds_before(text, Span(*size.span())) or _kinds_before(text, lead), size, size[2])
        unclear += [] if text.is_accounted_for(size.start()) else [size]
        previous_end = size.end()
        if more := compiled(_NEXT_SIZE).match(text.flat, size.end(), body.end):
            _put_size(found, _kinds_before(text, Span(*more.span())), more, more[1])
            previous_end = more.end()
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


def _exempt_total_return_futures(found: Facts, body: Span, kinds: dict[str, str]) -> None:
    """Naming one in a cash action would have it adjusted."""
    text = found.text
    exempt = [code for code, kind in kinds.items() if kind == "total_return_future"]
    if not exempt or found.values.get("terms.kind") not in ("special_dividend", "capital_repayment"):
        return
    for denial in text.all(any_of(words.NOT_ADJUSTED), body)[:20]:
        sentence = text.sentence_at(denial.start(), body)
        if text.says([*words.PRODUCT_ROWS["total_return_future"], "e?trfs?", *exempt], sentence) and not text.says(
            words.OPEN_INTEREST, sentence
        ):
            if remaining := [code for code in found.values["products"] if code not in exempt]:
                found.values["products"] = remaining
            found.warn(denial.start(), f"the notice exempts {', '.join(exempt)}, so it is not among the products")
            return
