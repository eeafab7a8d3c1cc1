"""A notice's normalised text, which remembers its lines and which figures have been accounted for."""

import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from datetime import date
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from adapters.notices import vocabulary
from adapters.text.page_parts import without_furniture
from adapters.text.pages import without_markup
from adapters.text.spelling import DATE, one_date

_SENTENCE_END = re.compile(r"(?<!\b[A-Z])(?<!\bNo)(?<!\bbzw)(?<!\bapprox)(?<!\bca)(?<!\bS\.p)[.;!?] (?=[-A-ZÄÖÜ\"(])")


# An update, or the first version below the updates, has its day as a heading.
_UPDATE = re.compile(
    rf"(?im)^(?:(?:updated?|aktualisierung|stand)(?: as of| on| of| vom| am)?:? |(?<=\.\n))({DATE})(?=:?$| -)"
)


class Span(NamedTuple):
    start: int
    end: int


def any_of(words: Iterable[str]) -> str:
    """A pattern for whole words."""
    return rf"(?<![^\W\d])(?:{'|'.join(words)})(?![^\W\d])"


@lru_cache(maxsize=500)
def compiled(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern, re.IGNORECASE)


def by_name(table: dict[str, list[str]]) -> str:
    """A pattern whose `lastgroup` says which entry matched."""
    return "|".join(f"(?P<{name}>{any_of(words)})" for name, words in table.items())


class Text:
    """`shaped` keeps one tab or line break where the source had any; `flat` has a space there, at the same offset."""

    def __init__(self, source: str) -> None:
        text = without_furniture(without_markup(source))
        text = re.sub(
            r"(?<=[a-zäöüß])-[ \t]{0,9}\n[ \t]{0,9}(?!(?:und|oder|and|for|off)\b)([a-zäöüß]{2,30}\S{0,9})",
            "\\1\n",
            text,
        )
        text = compiled("|".join(vocabulary.LETTERHEAD)).sub(lambda found: " " + "\n" * found[0].count("\n"), text)
        parts = []
        self._starts = []
        self._numbers = []
        offset = 0
        for number, line in enumerate(text.split("\n"), 1):
            cells = (" ".join(cell.split()) for cell in line.split("\t"))
            if shaped := "\t".join(cell for cell in cells if cell):
                parts.append(shaped)
                self._starts.append(offset)
                self._numbers.append(number)
                offset += len(shaped) + 1
        self.shaped = "\n".join(parts)
        self.flat = self.shaped.replace("\n", " ").replace("\t", " ")
        self.whole = Span(0, len(self.flat))
        self._accounted = bytearray(len(self.flat))
        self._sentence_starts = [0, *(found.end() for found in _SENTENCE_END.finditer(self.flat)), len(self.flat) + 1]
        self._updates = [
            (match.start(), one_date(match[1].replace("-", " ")) or date.min) for match in _UPDATE.finditer(self.shaped)
        ]
        self.is_german = len(self.all(any_of(vocabulary.GERMAN))) > len(self.all(any_of(vocabulary.ENGLISH)))

    def find(self, pattern: str, within: Span | None = None) -> re.Match[str] | None:
        return compiled(pattern).search(self.flat, *(within or self.whole))

    def all(self, pattern: str, within: Span | None = None) -> list[re.Match[str]]:
        return list(compiled(pattern).finditer(self.flat, *(within or self.whole)))

    def says(self, words: Iterable[str], within: Span | None = None) -> re.Match[str] | None:
        return self.find(any_of(words), within)

    def sentence_at(self, offset: int, within: Span | None = None, reach: int = 600) -> Span:
        after = bisect_right(self._sentence_starts, offset)
        bounds = within or self.whole
        start = self._sentence_starts[after - 1]
        end = self._sentence_starts[after] - 1
        return Span(max(start, offset - reach, bounds.start), min(end, offset + reach, bounds.end))

    def sentences(self, within: Span) -> list[Span]:
        starts = self._sentence_starts
        spans = (Span(max(start, within.start), min(end - 1, within.end)) for start, end in pairwise(starts))
        return [span for span in spans if span.start < span.end]

    def age_of(self, offset: int) -> tuple[date, int]:
        """Orders the words of a page that has grown: by the day of their update, and then from top to bottom."""
        return next((day for start, day in reversed(self._updates) if start <= offset), date.min), offset

    def line_at(self, offset: int) -> int:
        return self._numbers[max(bisect_right(self._starts, offset) - 1, 0)] if self._numbers else 1

    def words(self, span: tuple[int, int]) -> str:
        return self.flat[span[0] : span[1]].strip()

    def account_for(self, span: tuple[int, int]) -> None:
        self._accounted[span[0] : span[1]] = b"\1" * (span[1] - span[0])

    def is_accounted_for(self, offset: int) -> bool:
        return bool(self._accounted[offset])

    def unaccounted_figures(self, within: Span) -> Iterator[re.Match[str]]:
        figures = self.all(r"(?<![\w.,])\d[\d.,:/]{0,30}(?![^\W\dp])", within)
        return (found for found in figures if not self.is_accounted_for(found.start()))
