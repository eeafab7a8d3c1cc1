"""The stored form of an event, which Kafka carries unchanged.

    {"book":"…","commit":3,"place":17,"stream":"series:TCO.1-4","version":2,"type":"SeriesAdjusted","schema":1,
     "data":{…},"crc":"…"}

The seal proves that a commit is whole. The CRC only says which of its events is not, so that a message can name it.
"""

import re
from typing import NamedTuple
from zlib import crc32

from pydantic import ValidationError

from domain.errors import quoted, refusal
from domain.events import action, bookings, controls, files, ledger, product, series, witness
from domain.events.base import Event
from domain.frozen import serializer, validator
from domain.ledger import is_confidential
from infra.errors import Broken

FORMAT = 1
LEDGER = "ledger"
# Kafka takes messages of 1 MB by default, and one that it refused would block the relay for ever.
MAX_EVENT_BYTES = 900_000
_PLACE_BITS = 32
LAST_PLACE = (1 << _PLACE_BITS) - 1

# The closed table of stored names, so that stored data does not depend on a class's name or module.
EVENTS: dict[str, type[Event]] = {
    "ProductListed": product.ProductListed,
    "ProductCorrected": product.ProductCorrected,
    "ProductAmended": product.ProductAmended,
    "ProductWithdrawn": product.ProductWithdrawn,
    "ActionAnnounced": product.ActionAnnounced,
    "AnnouncementWithdrawn": product.AnnouncementWithdrawn,
    "ProductAdjusted": product.ProductAdjusted,
    "AdjustmentSkipped": product.AdjustmentSkipped,
    "IsinChanged": product.IsinChanged,
    "ProductRenamed": product.ProductRenamed,
    "OrdersDeleted": product.OrdersDeleted,
    "ProductRestored": product.ProductRestored,
    "ContractIntroduced": product.ContractIntroduced,
    "IntroductionWithdrawn": product.IntroductionWithdrawn,
    "ContractHalted": product.ContractHalted,
    "ContractDiscontinued": product.ContractDiscontinued,
    "HaltWithdrawn": product.HaltWithdrawn,
    "SeriesListed": series.SeriesListed,
    "SeriesCorrected": series.SeriesCorrected,
    "SeriesAdopted": series.SeriesAdopted,
    "CashPartRecorded": series.CashPartRecorded,
    "SeriesAdjusted": series.SeriesAdjusted,
    "VersionIncremented": series.VersionIncremented,
    "SeriesClosedOut": series.SeriesClosedOut,
    "SeriesRestored": series.SeriesRestored,
    "SeriesWithdrawn": series.SeriesWithdrawn,
    "SeriesExpired": series.SeriesExpired,
    "MarksRecorded": series.MarksRecorded,
    "MarksRetracted": series.MarksRetracted,
    "FileCompared": witness.FileCompared,
    "ComparisonRetracted": witness.ComparisonRetracted,
    "ProductCompared": witness.ProductCompared,
    "NoticeRecorded": action.NoticeRecorded,
    "NoticeCorrected": action.NoticeCorrected,
    "FactorDetermined": action.FactorDetermined,
    "ActionApplied": action.ActionApplied,
    "ActionCancelled": action.ActionCancelled,
    "ActionRevoked": action.ActionRevoked,
    "ActionReconciled": action.ActionReconciled,
    "ActionConfirmed": action.ActionConfirmed,
    "ResultKept": action.ResultKept,
    "PolicySet": controls.PolicySet,
    "ProposalMade": controls.ProposalMade,
    "ProposalApproved": controls.ProposalApproved,
    "ProposalRejected": controls.ProposalRejected,
    "FileKept": controls.FileKept,
    "PositionsRecorded": bookings.PositionsRecorded,
    "PositionsAmended": bookings.PositionsAmended,
    "PositionsDisputed": bookings.PositionsDisputed,
    "PositionsWithdrawn": bookings.PositionsWithdrawn,
    "BookingIssued": bookings.BookingIssued,
    "RecoveredLinesConfirmed": bookings.RecoveredLinesConfirmed,
    "LinesHandedOver": bookings.LinesHandedOver,
    "BookRecovered": bookings.BookRecovered,
    "StatementRecorded": bookings.StatementRecorded,
    "FileTaken": files.FileTaken,
    "FileHeld": files.FileHeld,
    "FileSuperseded": files.FileSuperseded,
    "FileDismissed": files.FileDismissed,
    "WarningLeft": files.WarningLeft,
    "TableExplained": files.TableExplained,
    "CommitRetracted": ledger.CommitRetracted,
    "FindingAccepted": ledger.FindingAccepted,
    "StepTicked": ledger.StepTicked,
    "ClosingDayAdded": ledger.ClosingDayAdded,
    "ClosingDayRemoved": ledger.ClosingDayRemoved,
    "HolidaysAdded": ledger.HolidaysAdded,
    "HolidaysRemoved": ledger.HolidaysRemoved,
    "CommitSealed": ledger.CommitSealed,
}
NAMES = {kind: name for name, kind in EVENTS.items()}
_TYPES = {kind: f"{name}.v{kind.schema_version}" for kind, name in NAMES.items()}
SEAL = _TYPES[ledger.CommitSealed]


# By stored type. An older schema version keeps its class here, with an `upcast` method that returns today's event.
SCHEMAS: dict[str, type[Event]] = {stored: kind for kind, stored in _TYPES.items()}

_TOPIC_OF = {
    "product": "products",
    "witness": "products",
    "marks": "marks",
}
_TEMPLATES = {
    kind: b'{"book":"%b","commit":%d,"place":%d,"stream":"%b","version":%d,'
    + f'"type":"{name}","schema":{kind.schema_version},"data":%b'.encode()
    for kind, name in NAMES.items()
}
_ENDING = b',"crc":"%08x"}'
ENDING_BYTES = len(_ENDING % 0)
_HEADER = re.compile(
    rb'\{"book":"([0-9a-f-]{36})","commit":([1-9]\d{0,8}),"place":([1-9]\d{0,8}),"stream":"([\w.:-]+)",'
    rb'"version":([1-9]\d{0,8}),"type":"(\w+)","schema":(\d{1,4}),"data":'
)
_MARK = re.compile(rb'\[(?:"(?:[^"\\]|\\.)*+"|[^"\]])*+\]')


class Record(NamedTuple):
    """A stored event. `state` is the whole of it; the other fields repeat its header, for the indexes."""

    position: int
    originator_id: str
    originator_version: int
    topic: str  # eventsourcing's word for the type: SeriesAdjusted.v1
    state: bytes

    @property
    def commit(self) -> int:
        return self.position >> _PLACE_BITS

    @property
    def place(self) -> int:
        return self.position & LAST_PLACE


def position_of(commit: int, place: int) -> int:
    """One number that orders the log, and is the same in every copy of it. Places start at 1."""
    return commit << _PLACE_BITS | place


def commit_of(position: int) -> int:
    return position >> _PLACE_BITS


def owner(stream: str) -> str:
    """A series' stream without its number. That keeps its route, and is the same for all series of a product."""
    return stream.rstrip("0123456789") if stream[0] == "s" else stream


def route(stream: str) -> tuple[str, str]:
    """The topic and key of a stream. A product's id keys all that belongs to it."""
    category, _, key = stream.partition(":")
    if category == "series":
        return "series", key.rpartition("-")[0]
    if is_confidential(stream):
        return "bookings", key
    return ("commits", LEDGER) if category == LEDGER else (_TOPIC_OF.get(category, "actions"), key)


def encode(book: str, position: int, stream: str, version: int, event: Event) -> Record:
    kind = type(event)
    data = serializer(kind).to_json(event)
    body = _TEMPLATES[kind] % (
        book.encode(),
        position >> _PLACE_BITS,
        position & LAST_PLACE,
        stream.encode(),
        version,
        data,
    )
    state = body + _ENDING % crc32(body)
    if len(state) > MAX_EVENT_BYTES:
        cause = f"a {NAMES[kind]} event would take {len(state):,} bytes, and the limit is {MAX_EVENT_BYTES:,}"
        raise refusal(cause, "Shorten the input, or split it over several commands", code="past_limit")
    return tuple.__new__(Record, (position, stream, version, _TYPES[kind], state))


def decode(record: Record) -> Event:
    state = record.state
    try:
        kind = SCHEMAS[record.topic]
        event: Event = validator(kind).validate_json(state[state.index(b',"data":') + 8 : -ENDING_BYTES])
    except KeyError:
        cause = f"the event type {quoted(record.topic)} is unknown; a newer exdate may have written it"
        raise Broken(record.commit, cause) from None
    except (ValidationError, ValueError):
        raise Broken(record.commit, f"event {record.place}, a {record.topic}, cannot be read") from None
    return event if kind in NAMES else event.upcast()


def decode_marks(record: Record, only: str | None) -> Event:
    """For one series, the other 255 of a block are cut out unread: they would be a sixth of an HTTP request."""
    if only and record.topic == "MarksRecorded.v1":
        head, opening, marks = record.state.partition(b',"marks":[')
        entry = _MARK.match(marks, at) if (at := marks.find(f'["{only}",'.encode())) >= 0 else None
        if entry and marks[:-ENDING_BYTES].endswith(b"]]}"):
            record = record._replace(state=head + opening + entry[0] + b"]}" + marks[-ENDING_BYTES:])
    return decode(record)


def is_intact(state: bytes) -> bool:
    return state[-ENDING_BYTES:] == _ENDING % crc32(state[:-ENDING_BYTES])


def parse(state: bytes) -> tuple[str, Record] | None:
    """The book and the record that these bytes say they are."""
    found = _HEADER.match(state)
    if not found:
        return None
    book, commit, place, stream, version, name, schema = found.groups()
    position = int(commit) << _PLACE_BITS | int(place)
    return book.decode(), tuple.__new__(
        Record, (position, stream.decode(), int(version), (name + b".v" + schema).decode(), state)
    )
