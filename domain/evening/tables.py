"""Which tables have the day's series, and in which order they are imported.

Terms may stay the same for weeks, but prices do not. So a table with prices that was taken for an earlier day has been
left lying, and is not today's.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Generic

from domain.evening.arrivals import A, Arrival
from domain.evening.due import is_holiday_of_every_product
from domain.events.files import FileTaken
from domain.events.ledger import TableReading
from domain.files.fates import DaysFiles, Fate, is_read_alike, taken_alike, takings_of
from domain.lookup.books import Books
from domain.registers import Retractions


@dataclass
class SeriesPlan(Generic[A]):
    """`groups` are imported together, in order. `taken` are in the book already, each with its commit.

    `of_other_days` has the day of each, and the commit that took it, if one did. `left_lying` is by day.
    """

    groups: list[list[A]] = field(default_factory=list)
    taken: list[tuple[A, int]] = field(default_factory=list)
    of_other_days: list[tuple[A, date, int | None]] = field(default_factory=list)
    left_lying: dict[date, A] = field(default_factory=dict)
    is_awaited: bool = False


def commit_that_took(books: Books, products: Arrival, reading: TableReading) -> int | None:
    """A table of products that was taken once is not held against what actions have changed since."""
    takings = takings_of(books, products.sha256, "products", "series")
    return next((commit for commit, taken in reversed(takings) if is_read_alike(taken.reading, reading)), None)


def earlier_day_of(books: Books, file: Arrival, day: date) -> date | None:
    """The earlier day for which this very file was taken, unless it has been taken for `day` too."""
    days = {taken.business_day for _, taken in takings_of(books, file.sha256, "series")}
    return None if day in days else max((other_day for other_day in days if other_day < day), default=None)


def positions_may_serve(books: Books, day: date, files: Iterable[Arrival]) -> bool:
    """Positions with prices or open interest serve only if no other file, of any run, has the day's series."""
    if any(file.kind == "series" and (file.problems or file.day in (None, day)) for file in files):
        return False
    return all(taken.reading and taken.reading.of_positions for taken in DaysFiles(books, day).taken("series"))


def plan_series(books: Books, day: date, files: Sequence[A], reading_of: Callable[[A], TableReading]) -> SeriesPlan[A]:
    plan = SeriesPlan[A]()
    fates = DaysFiles(books, day)
    gone = _not_among(files, fates.taken("series"))
    today: list[A] = []
    for file in files:
        if file.problems:
            continue
        earlier = earlier_day_of(books, file, day) if file.has_prices and not file.day else None
        if other_day := earlier or (file.day if file.day != day else None):
            commits = [commit for commit, _ in takings_of(books, file.sha256, "series", "reference")]
            plan.of_other_days.append((file, other_day, max(commits, default=None)))
            if earlier:
                plan.left_lying[earlier] = file
        elif (fate := taken_alike(fates, file.sha256, reading_of(file))) and not _may_give_more(books, fate, gone):
            plan.taken.append((file, fate.commit))
        else:
            today.append(file)
    plan.groups = _import_groups(today)
    is_given = plan.taken or any(file.problems for file in files) or any(table.kind != "reference" for table in today)
    plan.is_awaited = not is_given and not fates.taken("series") and not is_holiday_of_every_product(books, day)
    return plan


def _not_among(files: Iterable[Arrival], taken: list[FileTaken]) -> list[FileTaken]:
    given = {file.sha256 for file in files}
    return [file for file in taken if file.sha256 not in given]


def _may_give_more(books: Books, fate: Fate, gone: list[FileTaken]) -> bool:
    """Whether the book may now take rows that it left out, or lack figures that it had from another file.

    `gone` are the day's files that this run was not given. One of them may have been this file's rival.
    """
    if books.commits_after(fate.commit, [Retractions.stream]):
        return True
    has_rows_set_aside = any(stream.startswith("witness:") for stream in books.watch().streams)
    if has_rows_set_aside and any(taken.is_partial for taken in gone):
        return True
    if not fate.taken or not fate.taken.is_partial:
        return False
    return has_rows_set_aside or books.has_listed_products_since(fate.commit)


def _import_groups(today: list[A]) -> list[list[A]]:
    """The desk's own files go first, to give their refs. Each whole file is imported alone.

    Own files that have only refs can list nothing, and go last: Eurex's may list the series that they name.
    """
    own = [file for file in today if not file.is_whole and not file.is_reference_data]
    replies = [file for file in today if not file.is_whole and file.is_reference_data]
    whole = [[file] for file in sorted(today, key=lambda file: not file.is_reference_data) if file.is_whole]
    groups = (own, replies, *whole) if any(file.names_products for file in own) else (replies, *whole, own)
    return [group for group in groups if group]
