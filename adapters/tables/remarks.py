"""Reads the rows above and below a table of positions, where they say something that bears on a line.

Most titles and closing remarks bear on none, and are passed over. Totals and dates are checked elsewhere.
"""

import re
from collections.abc import Iterable, Iterator

from adapters.tables.grid import Grid
from domain.errors import Problem, quoted

# Without a colon, only a value with a digit is an account: the row may be another table's header.
_ACCOUNT = re.compile(
    r'(?i)"?(?:account|konto)(?:[ -]?(?:id|no|nr|number|nummer)\.?)? ?'
    r'(?::[\s",;]*|(?=.*\d)[\s",;]+)(\w[\w./-]*)[\s",;]*'
)
_SHORT = re.compile(r"(?i)^\W*(?:short\W*$|short[ -]?position|written (?:option|call|put|position)|stillhalter)")
_AS_OF = re.compile(r"(?i)\b(?:as[ -](?:of|at)|stichtag|(?:business|position|report) date)\b")
_PAGE = re.compile(r"(?i)\b(?:page|seite) (\d{1,6}) ?(?:of|von|/) ?(\d{1,6})\b")
_BROKEN_OFF = re.compile(r"(?i)^\W*(?:error|fehler|ora-\d+)\s*[:!\d]|\b(?:aborted|truncated|abgebrochen)\b")


def account_in_title(titles: Iterable[str]) -> str | None:
    """The account of a table that is headed like "Account: FUND-7"."""
    named = {found[1] for title in titles if (found := _ACCOUNT.fullmatch(title.strip()))}
    if len(named) != 1:
        return None
    account = named.pop()
    return None if account.lower() in ("all", "alle") else account


def doubtful_remarks(grid: Grid) -> Iterator[Problem]:
    """Expects a grid whose cells have been read."""
    name = grid.sheet.name
    has_signs = bool(grid.fields & {"side", "long", "short"}) or min(grid.columns.get("quantity") or [-1]) < 0
    for title in [*grid.sheet.titles, grid.sheet.tab, *grid.remarks.values()]:
        if _SHORT.search(title) and not has_signs:
            cause = f"it is headed {quoted(title.strip().strip(',;'))}, and no quantity is negative"
            yield Problem(cause, "Give it a column for the side", "side", name, None, "unclear_side")
    remarks = [*grid.sheet.titles, *_below_the_header(grid)]
    pages = [(int(page), int(of)) for remark in remarks for page, of in _PAGE.findall(remark)]
    if pages and max(page for page, _ in pages) < max(of for _, of in pages):
        cause = f"it ends with page {max(pages)[0]} of {max(pages)[1]}"
        yield Problem(cause, "Export all of it", None, name, None, "cut_short")
    for remark in filter(_BROKEN_OFF.search, remarks):
        yield Problem(f"it says {quoted(remark.strip())}", "Export it again", None, name, None, "cut_short")


def remarks_on_the_day(grid: Grid) -> list[str]:
    """Below the header, a date may be anything, unless the words beside it say that it is the positions' own."""
    return list(filter(_AS_OF.search, _below_the_header(grid)))


def _below_the_header(grid: Grid) -> list[str]:
    return [*grid.remarks.values(), *(" ".join(texts) for texts in grid.trailers.values())]
