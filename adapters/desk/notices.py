"""Completes a notice from the book. Eurex's web page often has no ISIN, but it names the products."""

import re
from collections.abc import Sequence
from datetime import date

from adapters.files import File
from adapters.notices.document import is_document
from adapters.notices.form import CODE
from adapters.notices.reader import Draft, read_notice
from adapters.results.reader import read_result
from domain.calendar import DAY
from domain.contracts import ENDED
from domain.errors import some_of
from domain.lookup.books import Books
from domain.lookup.names import product_coded
from domain.reconciling.published import Page, Unread
from domain.warnings import warning

# A word in capitals may be anything, so in a sentence it counts as a code only after the name of a product.
_NAMED = re.compile(
    rf"(?i)\b(?:options?|futures?|contracts?|products?(?: codes?| ids?)?):? \(?({CODE}(?:(?: ?[/,] ?| and "
    rf"){CODE}){{0,20}})"
)


def codes_on(text: str) -> set[str]:
    claims = read_result([Page("", "", text)], set()).claims
    named = (code for run in _NAMED.findall(text) for code in re.findall(CODE, run))
    return {*named, *(code for claim in claims if not isinstance(claim.says, Unread) for code in claim.codes)}


def read_with_the_book(books: Books, file: File, settings: Sequence[str], encoding: str | None) -> Draft:
    """The share is taken from the page's product codes, if all that the book knows lead to one."""
    draft = read_notice(file, settings, encoding)
    if "isin" not in draft.missing or is_document(file.name, draft.source.text):
        return draft
    eve = draft.document.get("ex_date", date.max) - DAY
    codes = sorted({*codes_on(draft.source.text), *(draft.document.get("products") or ())})
    states = {code: product.on(eve) for code in codes if (product := product_coded(books, code, eve))}
    isins = {code: state.specification.share_isin for code, state in states.items() if state.status not in ENDED}
    if len(set(isins.values())) != 1:
        return draft
    isin = next(iter(isins.values()))
    draft = read_notice(file, [*settings, f"isin={isin}"], encoding)
    draft.warnings.append(
        warning(
            "share_from_codes",
            f"{file.name} gives no ISIN. The book has {some_of(list(isins))} on {isin}, so that was taken.",
        )
    )
    return draft
