"""What all steps of one evening share: the book, the day, the sorted files, and who gives the commands."""

import json
from collections.abc import Callable, Collection, Iterable, Sequence
from datetime import date
from hashlib import sha256
from typing import Any, TypeVar

from adapters.desk import arguments
from adapters.desk import requests as r
from adapters.desk.commands import Commands, table_fields
from adapters.desk.origins import Folders, Origins, Uploads
from adapters.evening.sorting import Sorted, check_count, is_litter, sort
from domain.calendar import check_not_far_ahead
from domain.errors import Problem, refusal
from domain.evening.arrivals import Kind, why_passed_over
from domain.files.fates import DaysFiles
from domain.identifiers import base_name
from domain.registers import Policy
from domain.remedies import ASKED, Advice, Step, giving
from infra.open_commit import Stamp
from infra.stored_books import StoredBooks
from projections import answers

A = TypeVar("A", bound=answers.Answer)


class EveningDesk:
    """`given_files` are all that were given, and `sorted` those that are not passed over."""

    def __init__(self, commands: Commands, given: r.Evening, unread: Sequence[Problem], folders: Sequence[str]) -> None:
        self.commands = commands
        self.book = commands.book
        self.given = given
        self.warnings: list[str] = []
        self.commits = 0
        self.key = None if given.key is None else arguments.words("key", given.key, 150)
        files = [
            file
            for file in given.files
            if not is_litter(file.name) and not (given.columns and file.data == given.columns.data)
        ]
        check_count(len(files))
        books = self.books()
        self.given_files = sort(files, given.conventions(books), books.calendar()) + list(map(_unread, unread))
        self.day = arguments.day("date", given.date) if given.date else self._day_named()
        check_not_far_ahead(self.day, self.book.clock().date(), force=False)
        self.origins: Origins
        self.listings: dict[str, Collection[str]] = {}
        if commands.takes_uploads:
            self._place_uploads(books)
        else:
            self._place_files(folders)
        self.passed_over = {file: why for file in self.given_files if (why := why_passed_over(books, self.day, file))}
        self.sorted = [
            file for file in self.given_files if file not in self.passed_over or file.kind in ("positions", "statement")
        ]

    def _day_named(self) -> date:
        if days := [file.day for file in self.given_files if file.day]:
            return max(days)
        broken = [file.path for file in self.given_files if file.kind == "series" and file.problems]
        unread = f", and {broken[0]} cannot be read" if broken else ""
        remedy = Advice("Give the business day", giving(date=ASKED))
        raise refusal(f"no file says which day it is for{unread}", remedy, "date", code="day_needed")

    def _place_files(self, folders: Sequence[str]) -> None:
        self.origins = origins = Folders()
        for folder in folders:
            self.listings[origins.place_of_folder(folder)] = origins.listing(folder)
        for file in self.given_files:
            file.place = origins.place_of(file.file)
            if names := origins.neighbours_of(file.file):
                self.listings[file.place] = names

    def _place_uploads(self, books: StoredBooks) -> None:
        """An upload that repeats a file of an earlier run is taken for a whole folder. Any other only adds to it."""
        uploads = Uploads(self.commands.actor, Step.EVENING)
        place = uploads.place_of(r.NO_FILE)
        for file in self.given_files:
            file.place = place
        known = {fate.event.sha256 for fate in DaysFiles(books, self.day) if fate.event.place == place}
        if not self.given.adds and any(file.sha256 in known for file in self.given_files):
            uploads = uploads._replace(whole=frozenset(file.name for file in self.given_files))
            self.listings[place] = uploads.whole or ()
        self.origins = uploads

    def files(self, *kinds: Kind) -> list[Sorted]:
        return [file for file in self.sorted if file.kind in kinds]

    def books(self) -> StoredBooks:
        return self.book.read()

    def proposes(self) -> bool:
        return self.given.propose or self.books().register(Policy).needs_approval

    def table_fields(self, files: Iterable[Sorted]) -> dict[str, Any]:
        """The flags for tables, with only those names of columns that are meant for these files."""
        columns = dict(pair for file in files for pair in file.named)
        return table_fields(self.given.conventions()._replace(columns=tuple(columns.items())))

    def digest(self) -> str:
        """Stands for the book and for all that was given, and so for what the evening will do."""
        flags = self.given.model_dump(exclude={"files", "date", "preview", "key", "expect", "propose"})
        given = [self.book.head().hash, str(self.day), [file.sha256 for file in self.given_files], flags]
        return sha256(json.dumps(given, default=str).encode()).hexdigest()

    def run(self, request: r.Answering[A]) -> A:
        """The evening's key names each of its requests."""
        assert isinstance(request, r.Write)
        if self.key:
            named: list[object] = [request.step, request.propose, request.arguments()]
            if isinstance(request, r.Post | r.Import):  # The same files may store more once the book has moved on.
                named.append(self.book.head().number)
            asked = json.dumps(named, sort_keys=True)
            request.key = f"{self.key}:{sha256(asked.encode()).hexdigest()[:16]}"
        answer: A = self.commands.run(request, warns_of_findings=False, evening=self.day, origins=self.origins)
        is_stored = bool(answer.get("stored"))
        if is_stored or isinstance(request, r.Import):  # A figure that was overruled stores nothing.
            self.warnings += answer["warnings"]
        self.commits += is_stored
        return answer

    def write(self, command: str, decide: Callable[[StoredBooks], object]) -> None:
        """For what only an evening records."""
        stamp = Stamp(self.commands.actor, command, day=self.day)
        self.commits += self.book.write(stamp, decide, warns_of_findings=False).stored


def _unread(problem: Problem) -> Sorted:
    """A file that could not be opened is known only by its name."""
    path = problem.file or ""
    return Sorted(path, sha256(f"unread {base_name(path)}".encode()).hexdigest(), "table", problems=[problem])
