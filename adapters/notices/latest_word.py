"""A web page grows, and its latest word counts: it may call the action off, or put it off."""

from adapters.notices import vocabulary as words
from adapters.notices.facts import Facts, supplying
from adapters.notices.form import Parts
from adapters.notices.text import Span, Text
from domain.remedies import Advice, Step

# Such a sentence is about something beside the action: some of its products, shares that go, or orders.
_NARROWER = [
    *words.OPEN_INTEREST,
    "e?trfs?",
    "total[- ]return",
    "orders?",
    "quotes?",
    "treasury",
    "aufträge",
    "admission",
]
_GOES_AHEAD = ["new offer", "renewed", "resumed?", "reinstated", "will now", "instead", "neues angebot"]


def _calls_off(text: Text, sentence: Span, kind: str | None) -> bool:
    if text.says([*words.IF, *_NARROWER], sentence):
        return False
    if denial := text.says(words.NOTHING_HAPPENS, sentence):
        # A takeover is settled without an adjustment, and a new ISIN needs none.
        needs_none = kind in ("cash_takeover", "close_out", "reference_change") and "settle" not in denial[0].lower()
        is_of_some = text.find(
            r"(?-i:\b(?=\d?[A-Z])(?!ISIN|EUR\b|[A-Z]{2}\b|PLC)[A-Z0-9]{3,5}\b)|\b(?:for|of|to|in) "
            r"(?:the )?(?:\w+ )?(?:futures?|regular|lepos?)\b",
            sentence,
        )
        return not needs_none and not is_of_some
    off = text.says(words.CALLED_OFF, sentence)
    if not off or text.find(r"\b(?:not|nicht) (?:been |be )?$", Span(sentence.start, off.start())):
        return False
    near = Span(max(sentence.start, off.start() - 90), min(sentence.end, off.end() + 60))
    is_of_shares = text.find(
        r"\b(?:shares?|rights?|aktien) (?:\w+ ){0,3}$", Span(near.start, off.start())
    ) or text.find(r"^ (?:of )?(?:\w+ ){0,2}shares\b", Span(off.end(), near.end))
    is_of_the_regular = text.says(words.ROLES["regular"], near) and not text.says(words.ROLES["special"], sentence)
    return (
        bool(text.says(words.THE_ACTION, near))
        and not is_of_the_regular
        and not (is_of_shares and not text.says(words.THE_ACTION[:1], near))
    )


def read_latest_word(found: Facts, parts: Parts) -> None:
    text = found.text
    kind = found.values.get("terms.kind")
    # The procedure speaks of what would happen. What did happen may stand below a result's heading.
    sentences = [
        *text.sentences(Span(parts.header.start, parts.paragraph.end)),
        *text.sentences(Span(parts.procedure.end, text.whole.end)),
    ][:2000]
    sentences.sort(key=lambda sentence: text.age_of(sentence.start))
    for sentence in reversed(sentences):
        if text.says(_GOES_AHEAD, sentence) and not text.says(words.CALLED_OFF, sentence):
            break
        if _calls_off(text, sentence, kind):
            remedy = Advice(
                "If the book has it, drop it",
                Step.CANCEL.on(),
                ", or end it",
                Step.REVOKE.on(),
                ". ",
                supplying("If it takes place after all, say so", "terms.kind"),
            )
            found.refuse(
                "terms.kind",
                sentence.start,
                f"the page says that the action is called off: '{text.words(sentence)[-160:]}'",
                remedy,
            )
            return
    _check_still_dated(found, sentences)


def _check_still_dated(found: Facts, sentences: list[Span]) -> None:
    text = found.text
    dated = found.evidence.get("ex_date")
    for sentence in sentences:
        if not text.says(words.IF, sentence):
            if put_off := text.says(words.POSTPONED, sentence):
                if dated and dated["line"] < text.line_at(put_off.start()) and found.values.get("correction") is None:
                    found.leave_open(
                        "ex_date",
                        put_off.start(),
                        f"the page says {put_off[0]}, after it gave the day {found.values['ex_date']}",
                    )
                    return
                found.warn(put_off.start(), f"the page says {put_off[0]}. Check the ex-date")
            elif doubt := text.says(words.CALLED_OFF[:3], sentence):
                found.warn(doubt.start(), f"the page says {doubt[0]}. Check that the action still takes place")
