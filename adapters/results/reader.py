"""Turns the lines of a result page into claims. A line with a figure left over is reported as unread."""

import re
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from adapters.files import File
from adapters.notices import vocabulary
from adapters.notices.text import any_of
from adapters.text.pages import MAX_RESULT_CHARACTERS, page_text, without_markup
from adapters.text.spelling import DATE, MONTH, MONTHS
from domain.errors import refusal
from domain.identifiers import ISIN
from domain.published import Claim, Close, Equalisation, Factor, LeftAlone, Line, Pair, Price, Size, Unread

MAX_LINE = 100_000
_N = r"(?<![\w.,])\d{1,15}(?:[.,]\d{1,15})?(?![\d]|[.,]\d)"
_CODE = r"(?<![\w.,-])(?=\d{0,4}[A-Z])[A-Z0-9]{2,5}(?![\w-])"
_CURRENCY = "(?-i:" + "|".join(map(re.escape, sorted(vocabulary.CURRENCIES, key=len, reverse=True))) + ")"
_MONTH = rf"(?<![a-z0-9]){MONTH}[ -]?(?:20)?\d\d(?:/(?:20)?\d\d){{0,12}}(?!\d|[.,]\d)"
_VERSION = r"(?:(?:version|vers\.?|v)(?: number| no\.?)? ?:? ?)"
_NOT_CODES = (
    vocabulary.NOT_CODES
    | vocabulary.CURRENCIES.keys()
    | {"CET", "CEST", "EOD", "OI", "SSF", "AND", "NO", "FLEX", "SIZE", "PRICE", "PART", "THE"}
)


def _pattern(text: str) -> re.Pattern[str]:
    return re.compile(text, re.IGNORECASE)


_CHATTER = _pattern(
    rf"{DATE}|\b\d\d?:\d\d(?::\d\d)?(?= ?(?:CES?T|[ap]m|h|uhr)?\b)(?![.,]\d| ?->)|(?:\b(?:part|teil) |\()"
    r"\d\d?(?: ?(?:/|of|von) ?\d\d?)?\)?(?![\d.,])(?! ?->)"
    rf"|(?-i:\b{ISIN}\b)|\b(?:RPT)?TA111\b|©.{{0,60}}|{'|'.join(vocabulary.LETTERHEAD)}"
)
_LEFT_ALONE = _pattern(
    rf"{any_of(vocabulary.NOT_ADJUSTED)}|\b(?:no|without|zero|lack of|keine?) {any_of(vocabulary.OPEN_INTEREST)}"
)
_CLOSE = _pattern(
    rf"\b(?:clos(?:e|ing)|schluss\w{{0,20}})\b(?:(?!{_N}).){{0,100}}?(?P<before>{_CURRENCY})? ?:? "
    rf"?(?P<price>{_N})(?! ?->)(?: ?(?P<after>{_CURRENCY}|p\b))?"
)
_FACTOR = _pattern(rf"{any_of(vocabulary.R_FACTOR)}(?:(?!{_N}).){{0,60}}?({_N})")
_EQUALISATION = _pattern(
    rf"({_MONTH}) ({_N}) ?(C|P|Call|Put)\b(?: {_VERSION}?\d\d?)? ?[=:] ?(?:{_CURRENCY} ?)?([-+]?) ?({_N})"
)
_PRICE = _pattern(
    rf"((?:{_MONTH}(?: ?[,/] ?)?){{1,12}}) ?:? ?(?:{_CURRENCY} ?)?(?:(?:old:? )?({_N})(?: {_CURRENCY})? (?:-> )"
    rf"?)?(?:new:? )?(?:{_CURRENCY} ?)?({_N})(?! ?->)"
)
_PAIR = _pattern(rf"({_N}) (\d{{1,2}}) -> ({_N}) (\d{{1,2}})(?![\d]|[.,]\d| ->)")
_WORDS = r"(?:[^\d>]{0,60}?)"
_SIDE = rf"(?:{_VERSION}(\d\d?)\b(?![.,]\d){_WORDS})?({_N})(?: ?\(?{_VERSION}(\d\d?)\b\)?(?![.,]\d|{_WORDS}{_N} ->))?"
_SIZE = _pattern(rf"{_SIDE}(?: shares)? (?:->|to|new:?) {_WORDS}{_SIDE}")
_VERSIONS_THEN_SIZE = _pattern(rf"{_VERSION}(\d\d?) -> {_VERSION}?(\d\d?)\b(?![.,]\d){_WORDS}(?:({_N}) -> )?({_N})")
_SIZE_ALONE = _pattern(rf"{_SIDE}\W{{0,3}}$")


def _number(text: str) -> Decimal:
    """Eurex's pages mix the decimal point and comma, and group no thousands."""
    return Decimal(text.replace(",", "."))


def _optional(text: str | None) -> Decimal | None:
    return None if text is None else _number(text)


def _version(*texts: str | None) -> int | None:
    return next((int(text) for text in texts if text), None)


def _months(text: str) -> list[date]:
    found = re.findall(rf"({MONTH})[ -]?((?:\d{{2,4}}/?){{1,13}})", text.lower())
    return [date(2000 + int(year) % 100, MONTHS[name], 1) for name, years in found for year in years.split("/") if year]


def read_results(
    files: Iterable[File], known_codes: set[str], encoding: str | None, warnings: list[str]
) -> list[Claim]:
    """Several files are the parts of one result, and a part may go on where the one before stopped."""
    page, claims = _Page(known_codes), list[Claim]()
    for file in files:
        text = without_markup(page_text(file, encoding, MAX_RESULT_CHARACTERS, warnings), "\n")
        for number, line in enumerate(text.split("\n"), 1):
            if len(line) > MAX_LINE:
                raise refusal(
                    f"the line is longer than the limit of {MAX_LINE:,} characters",
                    "Keep the page's line breaks",
                    None,
                    file.name,
                    number,
                    code="past_limit",
                )
            if words := " ".join(line.split()):
                claims += page.read(Line(file.name, number, words[:300]), words)
    return claims


class _Page:
    """Remembers what the headings so far have said."""

    def __init__(self, known_codes: set[str]) -> None:
        self.known_codes = known_codes
        self.codes: tuple[str, ...] = ()
        self.under: str | None = None
        self.lepo = False
        self.label = ""
        self.rest = ""  # what is still to be read of the current line
        self._heading_is_bare = False  # the line before named products and gave no figure

    def read(self, line: Line, words: str) -> Iterator[Claim]:
        self.rest = re.sub(r" ?(?:[-=]{1,9} ?>|⇒|➔|➝) ?", " -> ", _CHATTER.sub(" ", words))
        self.rest = " ".join(re.sub(rf"(?<![A-Za-z])({_CURRENCY})(?=\d)", r"\1 ", self.rest).split())
        label, self.label = self.label, ""
        if label and re.match(rf"(?:{_CURRENCY} )?\d", self.rest) and "->" not in self.rest:
            self.rest = f"{label} {self.rest}"  # The label stood alone on the line before.
        yield from self._left_alone(line)
        for found in self._take(_FACTOR):
            yield Claim(line, self._codes_in(found[0], only_known=True), Factor(_number(found[1])))
        for found in self._take(_CLOSE):
            currency = found["before"] or found["after"]
            yield Claim(
                line, (), Close(_number(found["price"]), currency and vocabulary.CURRENCIES.get(currency, "GBX"))
            )
        if re.fullmatch(
            rf"(?i)(?:closing (?:auction )?price[^\d]{{0,80}}|{any_of(vocabulary.R_FACTOR)} ?:?)", self.rest
        ):
            self.label = self.rest
        # One line may hold several products, each followed by its own figures.
        starts = [
            each.start()
            for each in re.finditer(rf"(?<=\d[ ,;]) ?(?={_CODE})", self.rest)
            if self._codes_in(self.rest[each.end() :][:6], True)
        ]
        starts = [
            start
            for start in starts
            if re.search(_N, self.rest[start : start + 80]) and "->" in self.rest[max(start - 60, 0) : start]
        ]
        whole, left_over = self.rest, list[str]()
        for start, end in zip([0, *starts], [*starts, len(whole)], strict=True):
            self.rest = whole[start:end].strip()
            self._note_heading()
            yield from (Claim(line, self.codes, says) for says in self._figures())
            left_over += re.findall(r"\d{1,30}(?:[.,]\d{1,30})?", self.rest)
        if left_over:
            yield Claim(line, self.codes, Unread(tuple(map(_number, left_over))))

    def _take(self, pattern: re.Pattern[str]) -> list[re.Match[str]]:
        found = list(pattern.finditer(self.rest))
        self.rest = pattern.sub(" ; ", self.rest).strip(" ;") if found else self.rest
        return found

    def _codes_in(self, text: str, only_known: bool = False) -> tuple[str, ...]:
        words = [
            word
            for word in re.findall(_CODE, re.sub(_MONTH, " ", text, flags=re.IGNORECASE))
            if not re.fullmatch(r"V\d\d?", word)
        ]
        return tuple(dict.fromkeys(w for w in words if w in self.known_codes or not (only_known or w in _NOT_CODES)))

    def _left_alone(self, line: Line) -> Iterator[Claim]:
        kept = []
        for sentence in re.split(r"(?<=[a-zA-Z]\.) ", self.rest):
            # A notice's "If there is no open interest …" is a rule, and a remark on months is not about a product.
            says_so = _LEFT_ALONE.search(sentence) and not re.search(
                r"(?i)\b(?:if|falls|months?|expir\w+|series)\b", sentence
            )
            only_codes = self.under == "left alone" and not re.search(
                r"[^\s,;/.&-]", re.sub(rf"{_CODE}|\band\b", "", sentence)
            )
            if not (says_so or only_codes):
                kept.append(sentence)
                continue
            codes = self._codes_in(sentence)
            names_none = not codes and (sentence.endswith(":") or "following" in sentence or sentence[-1:] != ".")
            self.under = "left alone" if names_none or only_codes or sentence[-1:] != "." else None
            if codes or (
                self.codes and not only_codes and not re.search(r"following|:$", sentence) and self._heading_is_bare
            ):
                yield Claim(line, codes or self.codes, LeftAlone())
            kept.append(re.sub(_CODE, "", sentence) if re.search(_N, sentence) else "")
        self.rest = " ".join(filter(None, kept))

    def _note_heading(self) -> None:
        text = self.rest.lower()
        has_figures = bool(re.search(_N, self.rest))
        is_prose = len(re.findall(r"\b[a-z]{2,}\b", self.rest)) > 9
        codes = self._codes_in(self.rest, only_known=is_prose)
        is_title = (
            not has_figures
            and re.search(r"result|dividend\b(?! fut)|split|issue|\b(?:ag|se|sa|nv|plc)\b", text)
            and not re.search(r"option|future|size|price|strike", text)
        )
        if codes and not is_title:
            self.under, self.lepo = (self.under if has_figures and self.under != "left alone" else None), False
            self.codes = codes
            self.rest = re.sub(_CODE, lambda word: "" if word[0] in codes else word[0], self.rest)
            self.rest = " ".join(self.rest.split())
        if self.rest or codes:
            self._heading_is_bare = bool(codes) and not has_figures and not is_title
        if re.search(r"size|kontraktgr|trading unit", text):
            self.under = "sizes"
        elif re.search(r"strike|exercise|basispreis|settlement|equali[sz]ation", text):
            self.under, self.lepo = "other", False
        if not has_figures and re.search(r"[a-z]", text):
            self.lepo = "lepo" in text

    def _figures(self) -> Iterator[Any]:
        text = self.rest.lower()
        lepo, labelled = self.lepo or "lepo" in text, bool(re.search(r"size|version|kontraktgr", text))
        for found in self._take(_EQUALISATION):
            amount = _number(found[5]) * (-1 if found[4] == "-" else 1)
            yield from (
                Equalisation(month, _number(found[2]), found[3][0].upper(), amount) for month in _months(found[1])
            )
        for found in self._take(_PRICE):
            yield from (Price(month, _optional(found[2]), _number(found[3])) for month in _months(found[1]))
        if not re.search(rf"{_VERSION}\d", text):
            for found in self._take(_PAIR):
                pair = Pair(_number(found[1]), int(found[2]), _number(found[3]), int(found[4]), self.under == "sizes")
                yield Size(*pair[:4], lepo=True) if lepo and pair.old != pair.new else pair
        # A bare "100 -> 101" could be anything, unless a heading or the decimals of a size say what it is.
        is_size = (
            labelled
            or self.under == "sizes"
            or lepo
            or (self.under is None and self.codes)
            or re.search(r"[.,]\d{4}\b", text)
        )
        if (
            not is_size
            or re.search(r"strike|exercise|settlement", text)
            or (re.search(r"\d \d{1,2} ->|-> \d{1,15} \d", self.rest) and not labelled)
        ):
            return
        for found in self._take(_VERSIONS_THEN_SIZE):
            yield Size(_optional(found[3]), int(found[1]), _number(found[4]), int(found[2]), lepo)
        for found in self._take(_SIZE):
            yield Size(
                _number(found[2]), _version(found[1], found[3]), _number(found[5]), _version(found[4], found[6]), lepo
            )
        if (
            "->" not in self.rest
            and (labelled or self.under == "sizes")
            and not re.search(r"standard|new series|\b(?:old|current)\b", text)
        ):
            for found in self._take(_SIZE_ALONE):
                yield Size(None, None, _number(found[2]), _version(found[1], found[3]), lepo)
