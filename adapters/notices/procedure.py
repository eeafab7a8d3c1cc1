"""Finds what a notice says about the time after the adjustment, and what the operator should know."""

from adapters.notices import vocabulary as words
from adapters.notices.facts import Facts
from adapters.notices.form import CODE, Parts
from adapters.notices.standard_sizes import read_standard_sizes
from adapters.notices.text import Span, any_of, by_name, compiled


def read_procedure(found: Facts, parts: Parts, kinds: dict[str, str]) -> None:
    text = found.text
    body = Span(parts.paragraph.start, parts.procedure.end)
    read_standard_sizes(found, body)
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
    text = found.text
    listed = found.values.get("products")
    in_form = set(kinds.values())
    if listed:
        for mention in text.all(
            rf"(?:{by_name(words.PRODUCT_ROWS)})(?: contracts?)? \(?({CODE}(?:(?: ?[/,] ?| and ){CODE}){{0,9}})",
            paragraph,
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
                or any(code in warning for warning in found.warnings)
            )
            if listed and not is_known and code not in found.values.values():
                found.warn(
                    mention.start(),
                    f"the text names {code}, which is not among the products {', '.join(listed)}. Those were taken",
                )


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
            words_said = f"the notice exempts {', '.join(exempt)}, so it is not among the products"
            found.warn(denial.start(), words_said, "notice_remark")
            return
