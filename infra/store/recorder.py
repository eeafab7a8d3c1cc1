"""The log of events, as an eventsourcing recorder on either database."""

from collections.abc import Iterator, Sequence
from typing import Any, NoReturn, cast
from uuid import UUID

from eventsourcing.persistence import ApplicationRecorder, Notification, StoredEvent

from infra.codec import LAST_PLACE, LEDGER, Record, commit_of
from infra.store.database import Database

END = 2**63 - 1
_PAGE = 2000
_SELECT = "SELECT position, originator_id, originator_version, topic, state FROM exdate_events"


class Recorder(ApplicationRecorder):
    """Reads and writes in bulk, inside the caller's transaction, where the stock recorders take one of their own.

    A Record stands in for the library's StoredEvent, and its position is the notification id. A repository on it
    sees the log up to the position `until`.
    """

    def __init__(self, database: Database, until: int = END) -> None:
        self.database = database
        self.until = until

    def _select(self, condition: str, *values: object) -> list[Record]:
        new = tuple.__new__
        return [new(Record, row) for row in self.database.rows(f"{_SELECT} WHERE {condition}", *values)]

    def append(self, records: Sequence[Record]) -> None:
        self.database.insert("exdate_events", records)

    def page(self, after: int, until: int = END, limit: int = _PAGE) -> list[Record]:
        return self._select("position > ? AND position <= ? ORDER BY position LIMIT ?", after, until, limit)

    def pages(self, after: int = -END, until: int = END) -> Iterator[list[Record]]:
        while page := self.page(after, until):
            yield page
            after = page[-1].position

    def at(self, positions: Sequence[int]) -> list[Record]:
        """In the order asked for. A position that the log lacks is left out."""
        found = (
            {record.position: record for record in self._select("position = ANY(?)", list(positions))}
            if positions
            else {}
        )
        return [found[position] for position in positions if position in found]

    def of_streams(self, streams: list[str], until: int) -> list[Record]:
        return sorted(self._select("originator_id = ANY(?) AND position + 0 <= ?", streams, until))

    def of_streams_starting(self, prefix: str, until: int) -> list[Record]:
        # "+ 0" keeps the planner on the index of streams.
        return self._select(
            "originator_id > ? AND originator_id < ? AND position + 0 <= ? ORDER BY 2, 3", prefix, prefix + "~", until
        )

    def last_version(self, stream: str) -> int:
        query = "SELECT originator_version FROM exdate_events WHERE originator_id = ? ORDER BY 1 DESC LIMIT 1"
        return next((row[0] for row in self.database.rows(query, stream)), 0)

    def commit_of(self, stream: str, version: int) -> int:
        query = "SELECT position FROM exdate_events WHERE originator_id = ? AND originator_version = ?"
        return commit_of(self.database.rows(query, stream, version)[0][0])

    def lengths(self, category: str) -> dict[str, int]:
        """How many events each stream of a category has."""
        query = (
            "SELECT originator_id, count(*) FROM exdate_events "
            "WHERE originator_id > ? AND originator_id < ? AND position + 0 <= ? GROUP BY 1 ORDER BY 1"
        )
        return dict(self.database.rows(query, f"{category}:", f"{category};", self.until))

    def count(self) -> int:
        """From the seals' places, without a scan."""
        seals = self.database.rows("SELECT position FROM exdate_events WHERE originator_id = ?", LEDGER)
        return sum(position & LAST_PLACE for (position,) in seals)

    def insert_events(self, stored_events: Sequence[StoredEvent], **kwargs: Any) -> None:
        self.append(cast("Sequence[Record]", stored_events))

    def select_events(
        self,
        originator_id: UUID | str,
        *,
        gt: int | None = None,
        lte: int | None = None,
        desc: bool = False,
        limit: int | None = None,
    ) -> Sequence[StoredEvent]:
        condition = (
            "originator_id = ? AND originator_version > ? AND originator_version <= ? AND position + 0 <= ? ORDER BY 3 "
            f"{'DESC' if desc else ''} LIMIT ?"
        )
        return cast(
            "list[StoredEvent]",
            self._select(condition, str(originator_id), gt or 0, lte or 2**31 - 1, self.until, limit or END),
        )

    def select_notifications(
        self,
        start: int | None,
        limit: int,
        stop: int | None = None,
        topics: Sequence[str] = (),
        *,
        inclusive_of_start: bool = True,
    ) -> Sequence[Notification]:
        condition, values = ("AND topic = ANY(?)", [list(topics)]) if topics else ("", [])
        records = self._select(
            f"position > ? AND position <= ? {condition} ORDER BY position LIMIT ?",
            (start or 0) - inclusive_of_start,
            stop or END,
            *values,
            limit,
        )
        return [
            Notification(
                record.originator_id, record.originator_version, record.topic, record.state, id=record.position
            )
            for record in records
        ]

    def max_notification_id(self) -> int | None:
        return cast("int | None", self.database.rows("SELECT max(position) FROM exdate_events")[0][0])

    def subscribe(self, gt: int | None = None, topics: Sequence[str] = ()) -> NoReturn:
        raise NotImplementedError("The log is followed through Kafka.")
