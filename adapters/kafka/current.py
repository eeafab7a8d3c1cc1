"""Keeps the topic of current terms. Its last message says how far it has come, so the relay needs no state for it."""

import json
from collections.abc import Iterator
from datetime import date
from itertools import islice
from time import monotonic

from adapters.kafka.topics import CURRENT, Publisher, Update
from domain.errors import refusal
from infra.book import Book
from projections.current import Change, changes, product_value
from projections.views import Views

BOOK = "exdate_book"
FROM = "exdate_from"
COMMIT = "exdate_commit"
WHOLE = "exdate_whole"
_AT_ONCE = 2000
TRANSACTION_SECONDS = 20


class CurrentTerms:
    """Each run of messages takes the topic from one commit to a later one. Its last message has the header WHOLE."""

    def __init__(self, book: Book, publisher: Publisher, transaction_events: int) -> None:
        self.book = book
        self.publisher = publisher
        self.transaction_events = transaction_events
        self.id = book.meta()["book"]
        self.commit = 0

    def start(self) -> None:
        if (last := self.publisher.last_update()) is None:
            return
        head = self.book.head().number
        if last.get(BOOK) != self.id or not last.get(COMMIT, "").isdecimal() or int(last[COMMIT]) > head:
            cause = "it holds what this book has not published"
            remedy = "Delete it; the relay fills it again"
            raise refusal(cause, remedy, f"topic {self.publisher.prefix}.{CURRENT.topic}", code="another_book")
        self.commit = int(last[COMMIT] if WHOLE in last else last[FROM])
        self.catch_up(int(last[COMMIT]))  # A run that was cut off is sent again, before anything builds on it.

    def catch_up(self, commit: int) -> None:
        updates = self._updates(commit) if commit > self.commit else iter(())
        unsealed = 0
        started = monotonic()
        while some := list(islice(updates, min(_AT_ONCE, self.transaction_events))):
            self.publisher.update(some)
            unsealed += len(some)
            if (
                WHOLE in some[-1].headers
                or unsealed >= self.transaction_events
                or monotonic() - started > TRANSACTION_SECONDS
            ):
                self.publisher.commit()
                unsealed = 0
                started = monotonic()
        self.commit = max(commit, self.commit)

    def _updates(self, commit: int) -> Iterator[Update]:
        headers = {BOOK: self.id, FROM: str(self.commit), COMMIT: str(commit)}
        new = Views(self.book.database, commit)
        held: Change | None = None
        for change in changes(Views(self.book.database, self.commit), new):
            if held:
                yield _update(held, headers)
            held = change
        if held and not held.value and (lasting := _any_product(new)):
            yield _update(held, headers)  # Compaction removes a tombstone in time, and the header with it.
            held = lasting
        if held:
            yield _update(held, headers | {WHOLE: str(commit)})


def _update(change: Change, headers: dict[str, str]) -> Update:
    return Update(
        change.key, json.dumps(change.value, separators=(",", ":")).encode() if change.value else None, headers
    )


def _any_product(views: Views) -> Change | None:
    found = (Change(f"product:{row['id']}", product_value(views, row["id"])) for row in views.products(date.max))
    return next((message for message in found if message.value), None)
