"""Finds what a notice says about the time after the adjustment, and what the operator should know."""

from adapters.notices import vocabulary as words
from adapters.notices.facts import Facts
from adapters.notices.form import CODE, Parts
from adapters.notices.text import Span, any_of, compiled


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
    if called_off := text.says(words.CALLED_OFF, Span(parts.header.start, parts.paragraph.end)):
        found.warn(
            called_off.start(),
            f"the notice says {called_off[0]}. If it calls an action off, use `exdate cancel` or `exdate revoke`",
        )
    _exempt_total_return_futures(found, body, kinds)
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


def _read_standard_sizes(found: Facts, body: Span) -> None:
    text, previous_end = found.text, body.start
    for size in text.all(
        rf"{any_of(words.STANDARD_SIZE)}:? ([1-9]\d{{0,2}}[.,']000|[1-9]\d{{0,5}})(?!\d|[.,]\d)", body
    )[:50]:
        lead = Span(max(previous_end, text.sentence_at(size.start(), reach=200).start), size.start())
        # Headings have no full stop, so the clause starts at its last "new".
        news = text.all(r"\b(?:new|neue[rn]?)\b", lead)
        clauses = [
            Span(each.start(), following)
            for each, following in zip(news, [*(n.start() for n in news[1:]), lead.end], strict=False)
        ]
        joined = [
            clause for clause in clauses[:-1] if text.find(r"(?:,|\band|\bund|\bsowie)(?: an?| eine?)? $", clause)
        ]
        for clause in [*joined, *clauses[-1:]] or [lead]:
            kind = next((kind for kind, cues in words.SIZE_IS_FOR.items() if text.says(cues, clause)), None)
            if kind:
                found.put(
                    f"standard_sizes.{kind}", "".join(filter(str.isdigit, size[1])), Span(clause.start, size.end())
                )
                text.account_for(size.span())
        if not text.is_accounted_for(size.start()):
            found.warn(
                size.start(),
                f"it is unclear which products get the standard size {size[1]}. "
                f"Supply it like --set standard_sizes.option={size[1]}",
            )
        previous_end = size.end()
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
