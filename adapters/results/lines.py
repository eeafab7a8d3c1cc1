"""Reads a result line by line. A figure takes its meaning from its own words, and else from the headings above it."""

import re
from collections.abc import Iterator
from typing import Literal

from adapters.notices.vocabulary import CURRENCIES
from adapters.results import patterns as p
from adapters.results.patterns import CODE, N, number, optional, version
from domain.reconciling.published import (
    Claim,
    Close,
    Equalisation,
    ExchangeRate,
    Factor,
    Figure,
    LeftAlone,
    Line,
    Pair,
    Price,
    Size,
    Unread,
)

_TOPICS = {
    "sizes": r"size|kontraktgr|trading unit",
    "prices": r"settlement|abrechnungspreis",
    "other": r"strike|exercise|basispreis|equali[sz]ation|series",
}
_TITLE = r"result|dividend|split|issue|\b(?:ag|se|sa|nv|plc)\b"


class Lines:
    def __init__(self, known_codes: set[str]) -> None:
        self.known_codes = known_codes
        self.codes: tuple[str, ...] = ()
        self.is_carried = False
        self.kind: Literal["option", "future"] | None = None
        self.under: str | None = None
        self.lepo = False
        self.label = ""  # one that stood alone on the line before
        self.rest = ""  # what is still to be read of the current line
        self.heading_is_bare = False  # The line before named products and gave no figure.
        self.names_codes = False  # the current line does
        self.has_factor = False
        self.lone_versions_are_old = False

    def read(self, line: Line, words: str, is_notice: bool) -> Iterator[Claim]:
        self.rest = p.tidied(words)
        label = self.label
        self.label = ""
        if label and re.match(rf"(?:{p.CURRENCY} )?\d", self.rest) and "->" not in self.rest:
            self.rest = f"{label} {self.rest}"
        yield from self._left_alone(line)
        if (
            is_notice
            and "->" not in self.rest
            and not re.search(
                rf"(?i)(?:price|factor|size)[^.=]{{0,60}}(?::| is| was) ?(?:{p.CURRENCY} )?{N}", self.rest
            )
        ):
            return
        yield from self._inputs(line)
        if p.LONE_LABEL.fullmatch(self.rest):
            self.label = self.rest
            return
        left_over: list[str] = []
        for piece in self._by_product(self.rest):
            self.rest = piece
            self._note_heading()
            figures = list(self._figures())
            yield from (Claim(line, self.codes, says, self.is_carried, self.kind) for says in figures)
            self.is_carried |= self.names_codes and any(type(figure) in (Size, Price) for figure in figures)
            left_over += re.findall(r"\d{1,30}(?:[.,]\d{1,30})?", self.rest)
        if left_over:
            yield Claim(line, self.codes, Unread(tuple(map(number, left_over))))

    def _take(self, pattern: re.Pattern[str]) -> list[re.Match[str]]:
        found = list(pattern.finditer(self.rest))
        self.rest = pattern.sub(" ; ", self.rest).strip(" ;") if found else self.rest
        return found

    def _codes_in(self, text: str, only_known: bool = False) -> tuple[str, ...]:
        words = re.findall(CODE, re.sub(p.MONTH_CODE, " ", text, flags=re.IGNORECASE))
        return tuple(
            dict.fromkeys(
                word
                for word in words
                if word in self.known_codes or not (only_known or word in p.NOT_CODES or re.fullmatch(r"V\d\d?", word))
            )
        )

    def _inputs(self, line: Line) -> Iterator[Claim]:
        """After the share's R, a close or an R under a product's heading is that product's own."""
        own = self.codes if self.has_factor and self.heading_is_bare else ()
        for found in self._take(p.FACTOR):
            named = self._codes_in(line.text if len(self.rest) < 12 else found[0], only_known=not self.has_factor)
            yield Claim(line, named or own, Factor(number(found[1])))
            self.has_factor = True
        for found in self._take(p.RATE):
            yield Claim(line, (), ExchangeRate(number(found[1])))
        for found in self._take(p.CLOSE):
            currency = found["before"] or found["after"]
            is_a_baskets = bool(own) or "basket" in found[0].lower()
            yield Claim(
                line, (), Close(number(found["price"]), currency and CURRENCIES.get(currency, "GBX"), is_a_baskets)
            )
        if not re.search(N, self.rest) and re.search(N, line.text):
            self.rest = ""

    def _left_alone(self, line: Line) -> Iterator[Claim]:
        kept = []
        for sentence in re.split(r"(?<=[a-zA-Z]\.) ", self.rest):
            # A notice's "If there is no open interest …" is a rule, and a remark on months is not about a product.
            is_about_products = not re.search(r"(?i)\b(?:if|falls|case|months?|expir\w+|maturit\w+|series)\b", sentence)
            only_codes = self.under == "left alone" and not re.search(
                r"[^\s,;:/.&-]", re.sub(rf"{CODE}|\band\b", "", sentence)
            )
            if not only_codes and not (is_about_products and p.LEFT_ALONE.search(sentence)):
                kept.append(sentence)
                continue
            codes = self._codes_in(sentence)
            leads_in = bool(re.search(r"following|:$", sentence))
            self.under = "left alone" if only_codes or sentence[-1:] != "." or (leads_in and not codes) else None
            if codes or (self.codes and self.heading_is_bare and not only_codes and not leads_in):
                yield Claim(line, codes or self.codes, LeftAlone())
            self.is_carried = True
            kept.append(re.sub(CODE, "", sentence) if re.search(N, sentence) else "")
        self.rest = " ".join(filter(None, kept))

    def _by_product(self, text: str) -> list[str]:
        """One line may hold several products, each followed by its own figures."""
        starts = [
            at.start()
            for at in re.finditer(rf"(?<=\d[ ,;]) ?(?={CODE})", text)
            if self._codes_in(text[at.end() :][:6])
            and re.search(rf"{N}[ ,;]$", text[max(at.start() - 40, 0) : at.start()])
            and re.search(N, text[at.start() : at.start() + 80])
            and re.search(r"->|[.,]\d{4}\W{0,3}$", text[max(at.start() - 60, 0) : at.start()])
        ]
        return [text[start:end].strip() for start, end in zip([0, *starts], [*starts, len(text)], strict=True)]

    def _note_heading(self) -> None:
        text = self.rest.lower()
        has_figures = bool(re.search(N, self.rest))
        topic = next((name for name, words in _TOPICS.items() if re.search(words, text)), None)
        kinds = {kind for kind in ("option", "future") if kind in text}
        is_title = not (has_figures or topic or kinds) and re.search(_TITLE, text)
        is_prose = len(re.findall(r"\b[a-z]{2,}\b", self.rest)) > 9
        codes = () if is_title else self._codes_in(self.rest, only_known=is_prose)
        self.names_codes = bool(codes)
        if codes:
            self._turn_to(codes, has_figures)
        else:
            self._leave_or_carry(topic, kinds, has_figures)
        if len(kinds) == 1 and not is_prose:
            self.kind = "option" if "option" in kinds else "future"
        if self.rest or codes:
            self.heading_is_bare = bool(codes) and not has_figures
        self.under = topic or self.under
        if not has_figures and re.search(r"[a-z]", text):
            self.lepo = "lepo" in text and topic in (None, "sizes")

    def _turn_to(self, codes: tuple[str, ...], has_figures: bool) -> None:
        self.under = self.under if has_figures and self.under != "left alone" else None
        self.codes = codes
        self.is_carried = False
        self.lepo = False
        self.rest = " ".join(re.sub(CODE, lambda word: "" if word[0] in codes else word[0], self.rest).split())

    def _leave_or_carry(self, topic: str | None, kinds: set[str], has_figures: bool) -> None:
        """A heading without codes ends the last products' part, or leaves in doubt whether it goes on."""
        if len(kinds) == 1 and not has_figures and (not topic or self.kind not in (None, *kinds)):
            self.codes = ()
        elif topic and not self.heading_is_bare and topic != self.under:
            self.is_carried = True

    def _figures(self) -> Iterator[Figure]:
        text = self.rest.lower()
        lepo = self.lepo or "lepo" in text
        for found in self._take(p.EQUALISATION):
            amount = number(found[5]) * (-1 if found[4] == "-" else 1)
            yield from (
                Equalisation(month, number(found[2]), found[3][0].upper(), amount) for month in p.months(found[1])
            )
        for found in self._take(p.PRICE):
            yield from (Price(month, optional(found[2]), number(found[3])) for month in p.months(found[1]))
        if not re.search(rf"{p.VERSION}\d", text):
            yield from self._pairs(text, lepo)
        if re.search(r"\d \d{1,2} ->|-> \d{1,15} \d", self.rest) and not re.search(r"size|version|kontraktgr", text):
            return  # A broken row of strikes.
        if self._is_about_prices(text):
            yield from (Price(None, optional(match[1]), number(match[2])) for match in self._take(p.PRICE_ALONE))
        elif self._is_about_sizes(text, lepo):
            yield from self._sizes(text, lepo)

    def _pairs(self, text: str, lepo: bool) -> Iterator[Pair | Size]:
        """Old figure and version, then new: a strike, unless its heading and its look make it a size."""
        for found in self._take(p.PAIR):
            pair = Pair(number(found[1]), int(found[2]), number(found[3]), int(found[4]), False)
            is_size = self.under == "sizes" and not re.search(r"\d -> .{1,40}\d -> ", text) and pair.old != pair.new
            is_size = is_size and (pair.new % 1 != 0 or pair.old in (1, 10, 50, 100, 500, 1000) or "size" in text)
            yield Size(*pair[:4], lepo=True) if lepo and pair.old != pair.new else pair._replace(under_sizes=is_size)

    def _is_about_prices(self, text: str) -> bool:
        """A price without its month."""
        is_bare = re.fullmatch(rf"[\s:/,]{{0,20}}{N} -> {N}", text) and not re.match(
            r"\W*(?:10|50|100|500|1000)(?:[.,]0+)? ", text
        )
        is_labelled = re.search(rf"(?:{_TOPICS['prices']})[^\d]{{0,60}}(?:{N} -> )?{N}$", text)
        return self.under == "prices" and bool(is_labelled or is_bare) and not re.search(p.MONTH_CODE, text)

    def _is_about_sizes(self, text: str, lepo: bool) -> bool:
        """A bare "100 -> 101" could be anything, unless a heading or the decimals of a size say what it is."""
        is_labelled = lepo or self.under == "sizes" or re.search(r"version|[.,]\d{4}\b", text)
        return bool(is_labelled or (self.under is None and self.codes)) and not re.search(
            r"strike|exercise|settlement", text
        )

    def _sizes(self, text: str, lepo: bool) -> Iterator[Size]:
        if len(re.findall(N, self.rest)) == 3:
            for found in self._take(p.VERSION_THEN_SIZE):
                yield Size(None, int(found[1]), number(found[2]), int(found[3]), lepo)
        for found in self._take(p.VERSIONS_THEN_SIZE):
            yield Size(optional(found[3]), int(found[1]), number(found[4]), int(found[2]), lepo)
        for found in self._take(p.SIZE):
            yield Size(
                number(found[2]), version(found[1], found[3]), number(found[5]), version(found[4], found[6]), lepo
            )
        is_new = not re.search(r"standard|new series|\b(?:old|current)\b|->", f"{text.partition('->')[0]} {self.rest}")
        if is_new and (self.under == "sizes" or "version" in text):
            for found in self._take(p.SIZE_ALONE):
                lone = version(found[1], found[3])
                self.lone_versions_are_old = self.lone_versions_are_old or lone == 0  # No new version is 0.
                old, new = (lone, None) if self.lone_versions_are_old else (None, lone)
                yield Size(None, old, number(found[2]), new, lepo)
