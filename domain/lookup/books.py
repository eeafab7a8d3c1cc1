"""What a decision needs from the book. The storage layer implements it."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from datetime import date
from typing import NamedTuple, Protocol, TypeVar

from domain.action import CorporateAction
from domain.aggregate import Aggregate, Fact
from domain.calendar import Calendar
from domain.contracts import SeriesState
from domain.events.bookings import BookingIssued
from domain.events.series import MarksRecorded
from domain.file_log import Logged
from domain.marks import Mark, Marked, Marks, MarkSheet, WholeFile
from domain.product import Product
from domain.registers import Register
from domain.remedies import Step
from domain.series import Series
from domain.witness import Witness

A = TypeVar("A", bound=Aggregate)
R = TypeVar("R", bound=Register)


class Touch(NamedTuple):
    """A commit changed a product or its series from `changed_from` on, and its marks for the days in `marked`."""

    commit: int
    stream: str
    changed_from: date | None
    marked: tuple[date, ...]

    @property
    def day(self) -> date:
        return min((self.changed_from or date.max, *self.marked))


class Watch(NamedTuple):
    """The streams that had a finding or a pending action at `commit`, each with the ids of its findings."""

    commit: int
    streams: Mapping[str, list[str]]


def keys_in(streams: Iterable[str], category: str) -> list[str]:
    """The keys of those streams that are of this category, such as "action:"."""
    return sorted(stream.removeprefix(category) for stream in streams if stream.startswith(category))


class Books(Protocol):
    """The book at one commit. Each aggregate is loaded once, and what it records goes into the next commit."""

    warnings: list[str]

    @property
    def number(self) -> int:
        """The last commit that it knows."""

    def at(self, commit: int) -> "Books":
        """The book as that commit knew it. What is recorded there is never stored."""

    def open(self, kind: type[A], stream: str) -> A:
        """The aggregate, which is blank if nothing has happened to it."""

    def register(self, kind: type[R]) -> R: ...

    def count(self, category: str) -> int:
        """How many streams the category has."""

    def calendar(self, product: str | None = None) -> Calendar:
        """The exchange's, or with a product's id that product's."""

    def prefetch(self, codes: Collection[str]) -> None:
        """The products with these codes are about to be asked for."""

    def product(self, product: str) -> Product | None: ...

    def products(self, name: str | None = None) -> list[Product]:
        """All products, or those that have ever had this code or ISIN."""

    def products_among(self, products: Iterable[str]) -> list[Product]: ...

    def products_winding_down(self, day: date) -> list[Product]:
        """Those that are phasing out or halted on `day`, or may have been discontinued on it."""

    def action(self, action: str) -> CorporateAction | None: ...

    def actions(self, isin: str | None = None) -> list[CorporateAction]:
        """The pending actions, or all whose notices have named this ISIN."""

    def actions_after(self, day: date, until: date = date.max) -> list[CorporateAction]:
        """The applied actions that have taken effect, or been revoked, after `day` and by `until`."""

    def decided_at(self, action: CorporateAction) -> int:
        """The commit that last applied it."""

    def last_commit_of(self, action: CorporateAction) -> int: ...

    def series(self, series: str) -> Series | None: ...

    def series_of(self, product: str, since: date = date.min) -> list[Series]:
        """By number. Those that ended and had their last day before `since` may be left out."""

    def series_among(self, product: str, numbers: Iterable[int]) -> list[Series]: ...

    def series_with_refs(self, refs: Iterable[str]) -> dict[str, list[Series]]:
        """The series that carry these refs, oldest first."""

    def owners_of(self, refs: Iterable[str]) -> dict[str, str]:
        """The product in which each ref was last given out."""

    def states(self, product: str, day: date, since: date = date.min) -> list[SeriesState]:
        """`Series.on(day)` for each of `series_of`, without the cost of loading them."""

    def expiring(self, since: date, until: date) -> Mapping[str, list[int]]:
        """By product, the numbers of the series that have not ended and expire between these days."""

    def lookalikes(self, product: str) -> list[int]:
        """The numbers of the series that have not ended and may share expiry, side and strike with another."""

    def next_number(self, product: str) -> int: ...

    def marks(self, product: str, day: date, numbers: Iterable[int]) -> Marks:
        """The latest marks up to `day` of the series with these numbers."""

    def marks_of_day(self, product: str, day: date) -> Marks: ...

    def marks_recorded_for(self, product: str, day: date) -> list[MarksRecorded]:
        """Those that were not retracted, in the order of recording."""

    def marks_through_time(self, product: str, numbers: Collection[int]) -> dict[int, list[Mark]]:
        """Every mark of these series that was not retracted, in the order of recording."""

    def marked(self, product: str, until: date, numbers: Iterable[int]) -> Iterator[Marked]:
        """When these series were marked up to that day, the latest first."""

    def whole_files(self, product: str, since: date, before: date) -> list[WholeFile]:
        """The first few between these days that marked the product, by day."""

    def has_marks_of_earlier_releases(self, product: str) -> bool:
        """Whether a release that did not compare files marked it."""

    def witness(self, product: str) -> Witness: ...

    def mark_sheet(self, product: str) -> MarkSheet: ...

    def first_day_with_positions(self) -> date | None:
        """The book keeps bookings from that day on."""

    def last_booking_number(self) -> int: ...

    def booking_lines(self, numbers: Iterable[int]) -> list[BookingIssued]:
        """In the order of their numbers. Those that the book has not issued are left out."""

    def commit_of_line(self, number: int) -> int: ...

    def lines_posted_on(self, day: date, until: int) -> list[int]:
        """Their numbers, up to `until`."""

    def lines_posted_after(self, day: date) -> list[int]: ...

    def last_line_of_earlier_releases(self) -> int:
        """The number of the last line that was issued before the book recorded which file hands it over."""

    def day_with_positions_before(self, day: date) -> date | None: ...

    def was_restored(self) -> bool:
        """Whether the book may have issued lines that it no longer has."""

    def approved_in(self, commit: int) -> int | None:
        """If that commit carried out a proposal, the commit that made the proposal."""

    def is_older_than_the_ledger(self, commit: int) -> bool:
        """Whether a release before 1.3.0 stored it."""

    def file_log(self, day: date | None = None, sha256: str | None = None, action: str | None = None) -> list[Logged]:
        """What was recorded about the files of one day, one content or one action, in order."""

    def last_evening(self) -> date | None:
        """The latest day for which an evening has taken or held a file."""

    def last_day_with_series(self) -> date | None: ...

    def has_listed_products_since(self, commit: int) -> bool: ...

    def proposals(self) -> list[str]: ...

    def open_proposals(self) -> list[str]: ...

    def proposals_on(self, action: str) -> list[str]:
        """The oldest first."""

    def step_of(self, commit: int) -> Step | None:
        """What the user did in that commit."""

    def recorded_in(self, commit: int) -> Iterator[Fact]: ...

    def commits_after(self, commit: int, streams: Collection[str]) -> list[tuple[int, Fact]]:
        """What later commits recorded in these streams."""

    def has_recorded(self) -> bool:
        """Whether anything has been recorded since loading."""

    def watch(self) -> Watch: ...

    def touched_after(self, commit: int) -> Mapping[str, bool]:
        """The products and actions that later commits touched, by stream, and whether any series changed.

        Marks alone count only for a product that has not always been active.
        """

    def backdated_after(self, commit: int) -> list[Touch]:
        """The later touches of a day that lay before the ex-date or revocation of an action applied by then."""

    def add(self, aggregate: Aggregate) -> None:
        """Take in a new aggregate, or a product that has a new code or ISIN."""

    def done_with_products(self) -> None:
        """No product will change again in this commit, so their events can go ahead of their series'."""

    def done_with_series(self) -> None:
        """The series and marks loaded so far will not change again in this commit, and may leave memory."""

    def savepoint(self, product: str) -> Callable[[], None]:
        """Returns a function that forgets what is recorded from now on for this product's series and marks."""

    def discard(self) -> None:
        """Forget everything recorded since loading."""

    def progress(self, task: str, done: int, total: int) -> None: ...
