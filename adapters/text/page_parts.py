"""The parts of a page on Eurex's site: its furniture, the notice, and the result below it."""

import re

RESULT_HEADING = re.compile(
    r"(?im)^[ \t]{0,20}(?:(?:the )?(?:adjustments? )?results?(?: of the adjustments?)?|adjustment outcome|"
    r"anpassungsergebnis(?:se)?|"
    r"ergebnis(?:se)? der anpassung)[ \t]{0,9}(?::|$|\(?(?:part|teil|\d))"
)
_FOOTER = re.compile(
    r"(?im)^\W{0,20}(?:(?:market[ -]?status(?: indicator)?|marktstatus|related (?:links|documents|news)|"
    r"stay (?:informed|up to date)|follow us|legal (?:information|notice)|imprint|impressum|"
    r"contacts?)\W{0,9}(?:i\W{0,3})?$|"
    r"(?:th(?:e|is) )?(?:market )?status window\b|(?:we|this (?:web)?site) uses? cookies\b)"
)
# A line of a result, which no footer has. Whatever follows a footer is never dropped unread if it looks like one.
_FIGURES = re.compile(
    r"(?i)\d\.? {0,9}[-=]{1,9} ?> {0,9}[\w ]{0,40}\d|(?:r[- ]{0,2}fa[ck]tor|closing price|contract size)\D{0,40}\d"
)


def without_furniture(text: str) -> str:
    """The site's footer is blanked. Lines keep their numbers."""
    lines = text.split("\n")
    is_footer = False
    for at, line in enumerate(lines):
        is_start = bool(_FOOTER.match(line)) and any(
            len(line) > 20 or _FIGURES.search(line) for line in lines[max(at - 30, 0) : at]
        )
        is_footer = (is_footer or is_start) and not _FIGURES.search(line[:2000]) and not _is_new_page(line)
        lines[at] = "" if is_footer else line
    return "\n".join(lines)


def _is_new_page(line: str) -> bool:
    """Several pages may be pasted into one file."""
    return bool(
        RESULT_HEADING.match(line) or re.search(r"(?i)^XEUR ?:|open interest|ex[- ]date|\bISIN\b|dividend", line)
    )
