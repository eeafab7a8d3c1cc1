"""Finds the facts that a notice labels: dates, company, ISIN, products, and where its parts begin."""

import re
from itertools import islice
from typing import NamedTuple

from adapters.notices import vocabulary as words
from adapters.notices.dates import read_dates
from adapters.notices.facts import Facts
from adapters.notices.text import Span, Text, any_of, by_name, compiled
from adapters.text.spelling import DATE

ISIN = r"(?-i:(?<![A-Z0-9])[A-Z]{2}[A-Z0-9]{9}[0-9](?![A-Z0-9]))"
CODE = r"(?-i:(?=\d{0,4}[A-Z])[A-Z0-9]{2,5})(?![\w&]|-\w)"
_ACTION_WORDS = [
    cue
    for table in (words.ACTIONS, words.ROLES)
    for name in table
    if name not in ("earlier", "other")
    for cue in table[name]
]
_NAME = r"(?-i:[^\sa-z][^\s]{0,30}(?: [^\s]{1,30}){0,7}?)"


_REFERENCE = (
    r"(?:\d{1,2}\.){2,3}\d{1,2}(?: ?\(\d{1,2}\))?|(?<![\d.,:])(?:19|20)\d\d(?:/\d{2,4})?(?![\d:]|[.,]\d)|"
    r"\b(?:infos?|circular|rundschreiben|action) \d{3}(?:[-/]\d{1,3})?"
)


class Parts(NamedTuple):
    """`header` is the form's name for the action, or the page's title. The terms stand in `paragraph`."""

    header: Span
    paragraph: Span
    procedure: Span


def read_form(found: Facts) -> tuple[Parts, dict[str, str]]:
    """Also returns each product code's kind."""
    text = found.text
    for day in text.all(DATE):
        text.account_for(day.span())
    header, company = _header_and_company(text)
    end = _start_of_result(text, Span(header.end, text.whole.end))
    procedure = text.says(words.PROCEDURE, Span(header.end, end))
    head = Span(0, procedure.start() if procedure else end)
    read_dates(found, Span(0, end))
    _read_company(found, company or _company_in_prose(text, Span(header.end, max(head.end, header.end))))
    kinds, form_end = _read_products(found, head)
    if mark := text.says(words.CORRECTION, Span(0, min(max(header.end, 120), head.end))):
        found.put("correction", True, mark.span())
    for reference in text.all(_REFERENCE, head):
        text.account_for(reference.span())
    # A PDF may give the paragraph before the product rows, so those only start it if no sentence precedes them.
    has_sentence = text.find(r"\b(?:announced|will|plans|bekannt|wird)\b", Span(header.end, max(form_end, header.end)))
    start = header.end if has_sentence else max(header.end, form_end)
    return Parts(header, Span(start, max(start, head.end)), Span(head.end, end)), kinds


def _start_of_result(text: Text, within: Span) -> int:
    """Without a heading of its own, it starts with its first line of figures, or the short line above that."""
    heading = text.says(words.RESULTS, within)
    figures = text.find(words.RESULT_LINE, within)
    if not figures or (heading and heading.start() <= figures.start()):
        return heading.start() if heading else within.end
    start = max(text.shaped.rfind("\n", 0, figures.start()), text.sentence_at(figures.start()).start - 1) + 1
    if figures.start() - start > 60:  # The page is all on one line.
        return figures.start()
    above = text.shaped.rfind("\n", 0, max(start - 1, 0)) + 1
    is_heading = start - above < 50 and not re.search(r"[.!?]\s*$|\d:\d|\d[.,]\d", text.shaped[above:start])
    return max(above if is_heading else start, within.start)


def _company_in_prose(text: Text, within: Span) -> Span | None:
    verb = r"(?:has|have|had|is|will|plans|intends|decided|announce[ds]|hat|wird|plant|gibt|gab|zahlt|schüttet)\b"
    called = (
        rf"(?:the company|die gesellschaft) ((?-i:[^\sa-z]|[a-z]{{1,20}}[-.A-Z0-9]|[a-z]{{2,20}}(?= "
        rf"[A-Z]))[^\s]{{0,30}}(?: [^\s]{{1,30}}){{0,7}}?),? (?:\(|{verb})"
    )
    subject = (
        rf"(?:^|(?<=\. )|(?<=, )|(?<=\d{{4}} ))(?:die )?(?!on |am |in |the companies |gesellschaften |die "
        rf"gesellschaften )({_NAME}) (?:today )?(?:has announced"
        r"|announce[ds]|will (?:pay|issue|distribute|carry)|plans|hat|zahlt|gibt)\b"
    )
    found = text.find(called, within) or next(
        (
            match
            for match in text.all(subject, within)
            if not match[1][0].isdigit() or not text.is_accounted_for(match.start(1))
        ),
        None,
    )
    return Span(*found.span(1)) if found else None


def _read_company(found: Facts, company: Span | None) -> None:
    text = found.text
    stray = company and compiled(
        rf"(?:corporate actions? |find |trade |XEUR ?: |{DATE}[,:]? |eurex |the company |die gesellschaft )*"
    ).match(text.flat, *company)
    if company and stray and (name := text.words(company := Span(stray.end(), company.end))):
        found.put("company", name, company)
        for mention in text.all(re.escape(name)):
            text.account_for(mention.span())


def _title_without_colon(text: Text) -> tuple[Span, Span | None]:
    """As in "Example AG Stock Split", on one of the first lines."""
    for line in islice(re.finditer(r"(?m)^.{1,2000}$", text.shaped[:3000]), 5):
        named = (
            len(line[0]) < 120
            and not line[0].endswith((".", ":"))
            and text.says([*_ACTION_WORDS, "issue of", "capital increase"], Span(*line.span()))
        )
        is_sentence = text.find(r"\b(?:the|has|will|is|of the|hat|die|wird)\b", Span(*line.span()))
        if named and not is_sentence and named.start() > line.start() and text.shaped[line.end() : line.end() + 1]:
            kind = text.find(r" (?:share|cash|stock|reverse) $", Span(line.start(), named.start()))
            return Span(named.start(), line.end()), Span(line.start(), kind.start() if kind else named.start())
    return Span(0, 0), None


def _header_and_company(text: Text) -> tuple[Span, Span | None]:
    labels = words.LABELS
    form = text.find(
        rf"{any_of(labels['header'])}:? (?!information)((?:(?!{any_of(labels['header'])}).){{0,160}}?) ?"
        rf"(?-i:(?=[A-Z])){any_of(labels['company'])}:? (?:(.{{1,120}}?) )??ISIN\b"
    )
    if form:
        return Span(*form.span(1)), Span(*form.span(2)) if form[2] else None
    if labelled := text.find(
        rf"(?<!the )(?<!die )(?-i:(?=[A-Z])){any_of(labels['company'])}:? (.{{1,120}}?) ISIN:? {ISIN}"
    ):
        return Span(0, labelled.start()), Span(*labelled.span(1))
    for title in re.finditer(
        r"(?m)^(?:XEUR ?: ?)?(?:(?i:correction|update|korrektur|adjustment results?) ?[:-] ?){0,2}"
        r"([^\n:\t]{2,100}?)(?: ?:| -) ([^\n]{3,2000})",
        text.shaped[:20_000],
    ):
        named = text.says(
            [*_ACTION_WORDS, *words.DELISTING, "capital increase", "distribution"],
            Span(title.start(2), min(title.end(2), title.start(2) + 60)),
        )
        if named and not compiled(any_of([*labels["header"], *_ACTION_WORDS])).search(title[1]):
            # On a page pasted as one line, the title ends where the company is named again.
            again = text.find(rf"(?:the company )?{re.escape(title[1].split()[0])}", Span(named.end(), title.end(2)))
            is_title_alone = len(title[2]) <= 120 and not re.search(r"\.$|\d", compiled(DATE).sub("", title[2]))
            end = (
                title.end(2)
                if is_title_alone
                else again.start()
                if again and again.start() - named.end() < 60
                else named.start()
            )
            return Span(title.start(2), end), Span(*title.span(1))
    return _title_without_colon(text)


def _read_products(found: Facts, head: Span) -> tuple[dict[str, str], int]:
    text = found.text
    kinds: dict[str, str] = {}
    end = 0
    start = None
    labels = [match for match in text.all(by_name(words.PRODUCT_ROWS), head) if match[0][0].isupper()]
    for label, following in zip(labels, [*labels[1:], None], strict=False):
        limit = following.start() if following else head.end
        codes, at = _codes_after(text, label.end(), limit, found.values.get("company", ""))
        # A row of the form starts a line or follows another; a mention in a sentence does neither.
        is_row = start is None or (
            label.start() - end < 200 and not text.find(r"\b(?:the|die|der|will)\b", Span(end, label.start()))
        )
        if is_row and not text.find(r"\b(?:the|of|on|for|die|der) $", Span(max(label.start() - 5, 0), label.start())):
            start = label.start() if start is None else start
            end = at
            kinds |= dict.fromkeys(codes, label.lastgroup or "")
    if kinds and start is not None:
        found.put("products", list(kinds), Span(start, end))
        text.account_for(Span(start, end))
    return kinds, end


def _codes_after(text: Text, at: int, limit: int, company: str) -> tuple[list[str], int]:
    matches: list[re.Match[str]] = []
    pattern = compiled(rf"[:*]{{0,2}}(?: ?[,;/&+] ?| and | und | )\(?({CODE})\)?\*?")
    while (code := pattern.match(text.flat, matches[-1].end() if matches else at, limit)) and code[
        1
    ] not in words.NOT_CODES:
        # After an empty last row, the paragraph may start with a name in capitals.
        runs_on = re.match(r" (?!and |und )[a-z]", text.shaped[code.end() : code.end() + 6])
        if runs_on or (
            company != code[1]
            and company
            and text.flat.startswith(company, code.start(1))
            and len(company) > len(code[1])
        ):
            break
        matches.append(code)
    return [code[1] for code in matches], matches[-1].end() if matches else at
