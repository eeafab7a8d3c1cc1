"""Misses a file of positions that usually comes."""

import re
from collections import Counter
from datetime import date

from domain.files.fates import DaysFiles, Fate
from domain.lookup.books import Books


def files_absent(books: Books, day: date) -> tuple[date | None, list[str]]:
    """The last day before this one that had files, and those of its names that this day lacks, if it has fewer."""
    fates = [fate for fate in DaysFiles(books, day) if fate.event.role == "positions"]
    came = _that_came(fates)
    if not came or any(fate.is_old or (fate.taken and fate.taken.is_all) for fate in came):
        return None, []
    # As it was known then, so that mending an old day raises no question about the next.
    then = books.at(min(fate.commit for fate in fates))
    before = then.day_with_positions_before(day)
    usual = [taken.name for taken in DaysFiles(then, before).taken("positions")] if before else []
    if len(usual) <= len(came):
        return before, []
    stems = Counter(_stem(fate.event.name) for fate in came)
    absent = []
    for name in sorted(usual, key=lambda name: all(fate.event.name != name for fate in came)):
        if stems[_stem(name)]:
            stems[_stem(name)] -= 1
        else:
            absent.append(name)
    return before, absent


def _that_came(fates: list[Fate]) -> list[Fate]:
    """A held file has come too, unless it is only a new version of one that was taken."""
    taken = [fate for fate in fates if fate.status == "taken"]
    names = {fate.event.name for fate in taken}
    return taken + [fate for fate in fates if fate.held and fate.event.name not in names]


def _stem(name: str) -> str:
    """london_20260302.csv is the next day's london_20260227.csv."""
    return re.sub(r"\d", "", name.casefold())
