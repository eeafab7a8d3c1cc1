"""From the files of a published result to its claims. A line with a figure left over is reported as unread."""

import re
from collections.abc import Iterable
from hashlib import sha256

from adapters.files import File
from adapters.results.lines import Lines
from adapters.text.page_parts import RESULT_HEADING, without_furniture
from adapters.text.pages import MAX_RESULT_CHARACTERS, page_text, without_markup
from domain.errors import refusal
from domain.reconciling.published import Claim, Factor, Line, Page, Result, Unread
from domain.rounding import R_DECIMALS, unit

MAX_LINE = 100_000


def pages_of(files: Iterable[File], encoding: str | None, warnings: list[str]) -> list[Page]:
    return [
        Page(file.name, sha256(file.data).hexdigest(), page_text(file, encoding, MAX_RESULT_CHARACTERS, warnings))
        for file in files
    ]


def read_result(pages: list[Page], known_codes: set[str]) -> Result:
    """Several pages are the parts of one result, and a part may go on where the one before stopped."""
    reader = Lines(known_codes)
    claims: list[Claim] = []
    for page in pages:
        text = without_furniture(without_markup(page.text, "\n"))
        heading = RESULT_HEADING.search(text)
        first_of_result = text.count("\n", 0, heading.start()) + 1 if heading else 0
        has_begun = False
        for number, line in enumerate(text.split("\n"), 1):
            if len(line) > MAX_LINE:
                cause = f"the line is longer than the limit of {MAX_LINE:,} characters"
                raise refusal(cause, "Keep the page's line breaks", None, page.name, number, code="past_limit")
            if not (words := " ".join(line.split())):
                continue
            # The notice stands above the result, and its numbers are no results.
            is_above = number < first_of_result or (not has_begun and _is_prose(words))
            found = list(reader.read(Line(page.name, number, words[:300]), words, is_above))
            claims += [claim for claim in found if not (is_above and type(claim.says) is Unread and ">" not in words)]
            has_begun = has_begun or any(type(claim.says) is not Unread for claim in found)
    return Result(pages, [claim for claim in claims if not _is_restated(claim, claims)])


def _is_restated(claim: Claim, claims: list[Claim]) -> bool:
    """A notice may print R cut off after eight decimals, above a result that rounds it."""
    if type(said := claim.says) is not Factor or not _is_prose(claim.line.text):
        return False
    others = (
        later.says for later in claims if not _is_prose(later.line.text) and later.line.number > claim.line.number
    )
    return any(type(other) is Factor and other.r_factor - said.r_factor == unit(R_DECIMALS) for other in others)


def _is_prose(words: str) -> bool:
    return len(re.findall(r"\b[^\W\d]{2,}\b", words)) > 7 or bool(re.match(r"(?i)(?:XEUR|Eurex)\b.{0,3}:", words))
