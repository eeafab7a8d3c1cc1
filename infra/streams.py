"""Turns stored events back into aggregates, and into rows of the views."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, repeat
from operator import attrgetter
from typing import cast

from eventsourcing.application import AggregateNotFoundError, Repository
from eventsourcing.domain import DomainEventProtocol, OriginatorVersionError
from eventsourcing.persistence import EventStore, JSONTranscoder, Mapper, StoredEvent

from domain.action import CorporateAction
from domain.aggregate import Aggregate, Fact
from domain.controls.kept_file import KeptFile
from domain.controls.proposals import Proposal
from domain.events.ledger import CommitSealed
from domain.file_log import FileLog, TableAnswers
from domain.ledger import Journal, Outbox, PositionSheet, Statements
from domain.marks import MarkSheet
from domain.product import Product
from domain.registers import Acceptances, Checklist, ClosingDays, Policy, Retractions
from domain.series import Series
from domain.witness import Witness
from infra import codec
from infra.codec import SEAL, Record
from infra.errors import Broken
from infra.store.recorder import Recorder
from projections.fold import Fold, Rows

_DOES_NOT_FOLLOW = (OriginatorVersionError, KeyError, AttributeError, AssertionError)
_AGGREGATES: dict[str, type[Aggregate]] = {
    "series": Series,
    "product": Product,
    "action": CorporateAction,
    "marks": MarkSheet,
    "witness": Witness,
    "calendar": ClosingDays,
    "retractions": Retractions,
    "acceptances": Acceptances,
    "policy": Policy,
    "checklist": Checklist,
    "proposal": Proposal,
    "file": KeptFile,
    "positions": PositionSheet,
    "bookings": Journal,
    "cash": Statements,
    "outbox": Outbox,
    "files": FileLog,
    "private_files": FileLog,
    "private_file": KeptFile,
    "tables": TableAnswers,
}


def blank(stream: str, version: int = 0) -> Aggregate:
    return _AGGREGATES[stream.partition(":")[0]].blank(stream, version)


class _Stored(Fact):
    """A fact that the library's repository can fold into its aggregate."""

    timestamp = None  # The time is in the commit's seal.

    def mutate(self, aggregate: Aggregate | None) -> Aggregate:
        aggregate = aggregate or blank(self.originator_id)
        aggregate.replay(self.originator_version, self.event)
        return aggregate


def _projected(aggregate: Aggregate | None, events: Iterable[DomainEventProtocol[str]]) -> Aggregate | None:
    """The library's own projector checks each event against a protocol, which takes longer than folding it."""
    for event in events:
        aggregate = cast("_Stored", event).mutate(aggregate)
    return aggregate


class EventMapper(Mapper[str]):
    def to_domain_event(self, stored_event: StoredEvent) -> DomainEventProtocol[str]:
        record = cast("Record", stored_event)
        return _Stored(record.originator_id, record.originator_version, codec.decode(record))

    def to_stored_event(self, domain_event: DomainEventProtocol[str]) -> StoredEvent:
        raise TypeError("An event is stored only inside a sealed commit. Use Book.write.")


MAPPER = EventMapper(JSONTranscoder())


def load(recorder: Recorder, names: list[str]) -> dict[str, Aggregate]:
    """One aggregate comes through the library's repository. Several are read in one query, which gives the same."""
    found: dict[str, Aggregate] = {}
    if len(names) == 1:
        try:
            return {names[0]: Repository(EventStore(MAPPER, recorder)).get(names[0], projector_func=_projected)}
        except AggregateNotFoundError:
            return {}
        except _DOES_NOT_FOLLOW:
            pass  # The other way says which event it is.
    replay(recorder.of_streams(names, recorder.until), found)
    return found


def replay(records: Iterable[Record], aggregates: dict[str, Aggregate]) -> None:
    for record in records:
        _take(record, aggregates)


def _take(record: Record, aggregates: dict[str, Aggregate]) -> Fact:
    _, stream, version, _, _ = record
    event = codec.decode(record)
    try:
        aggregate = aggregates.get(stream)
        if aggregate is None:
            aggregate = aggregates[stream] = blank(stream, version - 1 if stream.startswith("marks:") else 0)
        aggregate.replay(version, event)
    except _DOES_NOT_FOLLOW:
        raise Broken(
            record.commit, f"event {record.place} does not follow from the events before it in {stream}"
        ) from None
    return tuple.__new__(Fact, (stream, version, event))


def whole_streams(pages: Iterable[Sequence[Record]]) -> Iterator[list[Record]]:
    """The same records, cut so that what one commit has for one stream stays together."""
    held: list[Record] = []
    for page in pages:
        held += page
        cut = len(held)
        while cut and held[-1].topic != SEAL and held[cut - 1].originator_id == held[-1].originator_id:
            cut -= 1
        if cut:
            yield held[:cut]
            held = held[cut:]
    if held:
        yield held


def folded(fold: Fold, recorder: Recorder, records: Sequence[Record]) -> Rows:
    """The rows that these records add to the views. The log must hold everything before them."""
    older = {
        record.originator_id
        for record in records
        if record.originator_version > 1 and not record.originator_id.startswith(("marks:", codec.LEDGER))
    }
    aggregates: dict[str, Aggregate] = {}
    if older:
        replay(recorder.of_streams(list(older), records[0].position - 1), aggregates)
    # A seal stands between commits, so a run of one stream never spans two.
    for stream, run in groupby(records, attrgetter("originator_id")):
        group = list(run)
        if stream != codec.LEDGER:
            position = group[0].position
            facts = list(map(_take, group, repeat(aggregates)))
            fold.add(aggregates[stream], facts, codec.commit_of(position), position)
            continue
        for record in group:
            seal = codec.decode(record)
            if not isinstance(seal, CommitSealed):
                raise Broken(record.commit, "the ledger holds something other than a seal")
            fold.seal(seal, record.commit, record.position)
    return fold.take()
