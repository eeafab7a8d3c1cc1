"""Names the rows of a position file that can be read, and still may not be what they seem."""

import re
from bisect import bisect
from collections import Counter
from collections.abc import Iterator

from adapters.tables.grid import Grid
from adapters.tables.sheets import is_sum
from domain.errors import quoted

_Doubt = tuple[int, str | None, str, str]  # a line, a field, the cause and the remedy
_STANDS_FOR_NONE = re.compile(r"(?i)[\W_]+|null|\\N|\(blank\)|\(leer\)")  # such as a ditto mark
_ROUNDED = re.compile(r"\d(?:[.,]\d+)?E\+\d+")
_SUMS = r"(?:grand |sub-?|zwischen|gesamt)?(?:totals?|summe|sum|ergebnis)|gesamt"
_SUM_WORD = re.compile(rf"(?i)^(?:{_SUMS})(?: for| of| für)?\b|\b(?:{_SUMS})\)?$")
_MAY_MEAN_ALL = re.compile(
    rf"(?i)(?:\W*(?:{_SUMS}|alle?|net|netto|overall|consolidated|combined|aggregated?|firm|accounts|konten)\b){{1,3}}\W*"
)


def name_doubtful_rows(grid: Grid) -> None:
    for line, field, cause, remedy in [*_unclear_accounts(grid), *_repeated_ids(grid), *_second_section(grid)]:
        grid.problems.add(cause, remedy, field, grid.sheet.name, line, code="unclear_row")


def _unclear_accounts(grid: Grid) -> Iterator[_Doubt]:
    accounts = grid.columns.get("account", [])
    distinct = set(accounts)
    sums = _sums_among(distinct - {None}, grid)
    doubts: dict[str | None, tuple[str, str]] = {}
    for account in distinct:
        if not account or _STANDS_FOR_NONE.fullmatch(account):
            if len(distinct) > 1 and "cash" not in grid.columns:
                doubts[account] = "the account is blank, and other rows have one", "Give each row its account"
        elif _ROUNDED.fullmatch(account):
            doubts[account] = f"a spreadsheet has rounded the account to {account}", "Format the column as text"
        elif account in sums:
            doubts[account] = "this row may be an account's position, or the sum of others", "Take sums out"
    if doubts:
        for line, account in zip(grid.lines, accounts, strict=True):
            if account in doubts:
                yield line, "account", *doubts[account]


def _sums_among(accounts: set[str], grid: Grid) -> set[str]:
    """Total is one, and so is FUND-7 Total beside FUND-7. Net is one if it has as much as all the others together."""
    sums = set()
    for account in accounts:
        rest = _SUM_WORD.sub("", account).strip(" :-_()")
        if is_sum(account) or (rest != account and rest in accounts):
            sums.add(account)
    maybe = set(filter(_MAY_MEAN_ALL.fullmatch, accounts))
    if maybe and len(accounts) > 1:
        totals: Counter[str] = Counter()
        amounts = grid.columns.get("quantity") or grid.columns["cash"]
        for account, amount in zip(grid.columns["account"], amounts, strict=True):
            totals[account] += amount
        whole = totals.total()
        sums |= {account for account in maybe if 2 * totals[account] == whole}
    return sums


def _repeated_ids(grid: Grid) -> Iterator[_Doubt]:
    ids = grid.columns.get("position_id", [])
    if twice := {key for key, count in Counter(ids).items() if key and count > 1}:
        for line, key in zip(grid.lines, ids, strict=True):
            if key in twice:
                yield line, "position_id", f"{quoted(key)} is also in another row", "Give each position once"


def _second_section(grid: Grid) -> Iterator[_Doubt]:
    section = grid.second_section
    if section and (
        any(line > section for line in grid.lines)
        or any((problem.line or 0) > section for problem in grid.problems.found)
    ):
        remedy = "Save each section as a file of its own, with a column for what its title says"
        yield section, None, "a second section begins here, under a title or another header", remedy
        for line in grid.lines[bisect(grid.lines, section) :]:
            yield line, None, f"the row is in the section that begins in line {section}", remedy
