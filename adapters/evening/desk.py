"""What all steps of one evening share: the book, the day, the sorted files, and who gives the commands."""

import json
from datetime import date
from hashlib import sha256
from typing import Any

from adapters.desk import arguments
from adapters.desk import requests as r
from adapters.desk.commands import Commands
from adapters.evening.sorting import Role, Sorted, check_count, is_litter, sort
from domain.calendar import check_not_far_ahead
from domain.errors import refusal
from domain.remedies import ASKED, Advice, giving
from infra.book import Book
from infra.stored_books import StoredBooks


class EveningDesk:
    def __init__(self, book: Book, actor: str, given: r.Evening) -> None:
        self.book, self.commands, self.given, self.warnings = book, Commands(book, actor), given, list[str]()
        self.commits = 0
        self.table_fields = {name: getattr(given, name) for name in r.WithTables.model_fields}
        self.key = None if given.key is None else arguments.words("key", given.key, 150)
        files = [
            e for e in given.files if not is_litter(e.name) and not (given.columns and e.data == given.columns.data)
        ]
        check_count(len(files))
        self.sorted = sort(files, given.conventions(), book.read().calendar())
        self.day = arguments.day("date", given.date) if given.date else self._day_named()
        check_not_far_ahead(self.day, book.clock().date(), force=False)

    def _day_named(self) -> date:
        if days := [each.day for each in self.sorted if each.day]:
            return max(days)
        unread = "".join(f", and {each.file.name} cannot be read" for each in self.files("series")[:1] if each.problems)
        remedy = Advice("Give the business day", giving(date=ASKED))
        raise refusal(f"no file says which day it is for{unread}", remedy, "date", code="day_needed")

    def files(self, *kinds: Role) -> list[Sorted]:
        return [each for each in self.sorted if each.kind in kinds]

    def books(self) -> StoredBooks:
        return self.book.read()

    def digest(self) -> str:
        """Stands for the book and for all that was given, and so for what the evening will do."""
        given = [
            self.book.head().hash,
            str(self.day),
            [each.sha256 for each in self.sorted],
            self.given.complete,
            self.given.only_known,
        ]
        tables = r.WithTables(**self.table_fields).model_dump()
        return sha256(json.dumps([*given, tables], default=str).encode()).hexdigest()

    def run(self, request: r.Write) -> Any:
        """The evening's key names each of its requests."""
        if self.key:
            named: list[object] = [request.step, request.propose, request.arguments()]
            if isinstance(request, r.Post):  # The same files issue more lines once an action has been applied.
                named.append(self.book.head().number)
            asked = json.dumps(named, sort_keys=True)
            request.key = f"{self.key}:{sha256(asked.encode()).hexdigest()[:16]}"
        answer = self.commands.run(request, warns_of_findings=False, evening=self.day)
        if answer["stored"] or isinstance(request, r.Import):  # A figure that was overruled stores nothing.
            self.warnings += answer["warnings"]
        self.commits += answer["stored"]
        return answer
