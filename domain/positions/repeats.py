"""Finds positions that two of a day's files both give, and that would be booked twice.

london.csv has 60 calls for the account 007, and 40 for 008. These would repeat it:

    copy.xlsx     60 for the account 7, because a spreadsheet has dropped the zeros
    summary.csv   100 for no account
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import NamedTuple

from domain.events.bookings import Position

_Key = tuple[str | None, object]  # an account and a series


class Repeat(NamedTuple):
    file: str
    line: int
    other: str
    others_line: int


def repeats_among(files: Mapping[str, Mapping[_Key, int]]) -> Iterator[Repeat]:
    """The first line of each file whose account and series an earlier file has. `files` have the line of each."""
    plain = cache(_plain)
    first_given: dict[_Key, tuple[str, int]] = {}
    for file, lines in files.items():
        own = {(plain(account), series): (file, line) for (account, series), line in lines.items()}
        if repeated := own.keys() & first_given.keys():
            key = min(repeated, key=own.__getitem__)
            yield Repeat(*own[key], *first_given[key])
        first_given.update(own)


def _plain(account: str | None) -> str | None:
    return account.casefold().lstrip("0") if account else None


def summaries_among(files: Mapping[str, Sequence[Position]]) -> Iterator[Repeat]:
    """The files without accounts that hold, in all, as many contracts as those with accounts."""
    named = {file: positions for file, positions in files.items() if positions and positions[0].account}
    unnamed = {file: positions for file, positions in files.items() if positions and not positions[0].account}
    if not named or not unnamed:
        return
    total = sum(position.quantity for positions in named.values() for position in positions)
    other = min(named)
    for file, positions in unnamed.items():
        if total and sum(position.quantity for position in positions) == total:
            yield Repeat(file, positions[0].line, other, named[other][0].line)
