"""The hash chain: making a commit's seal, and checking one."""

from collections import Counter
from collections.abc import Sequence
from hashlib import sha256

from domain.events.ledger import CommitSealed
from infra import codec
from infra.codec import LEDGER, SEAL, Record
from infra.errors import Broken

_HASH_FIELD = b',"hash":"'


class Tally:
    """The hash and the counts of one commit so far."""

    def __init__(self, previous: str) -> None:
        self.previous = previous
        self._digest = sha256(previous.encode() + b"\n")
        self._counts: Counter[str] = Counter()

    def add(self, records: Sequence[Record]) -> None:
        if records:
            self._digest.update(b"\n".join([*[record.state for record in records], b""]))
            self._counts.update([codec.owner(record.originator_id) for record in records])

    def counts(self) -> dict[str, dict[str, int]]:
        by_topic: dict[str, dict[str, int]] = {}
        for stream, count in self._counts.items():
            topic, key = codec.route(stream)
            counts = by_topic.setdefault(topic, {})
            counts[key] = counts.get(key, 0) + count  # A product and its witness share a key.
        return by_topic

    def hash(self, seal: Record) -> str:
        """The seal's own bytes count too, up to its hash: its actor and time cannot be changed unnoticed."""
        digest = self._digest.copy()
        digest.update(seal.state.rpartition(_HASH_FIELD)[0])
        return digest.hexdigest()


class ChainCheck:
    """Follows a log from one head on, and raises Broken at the first commit that is not as it was sealed."""

    def __init__(self, commit: int, head: str) -> None:
        self.commit = commit
        self.head = head
        self.next_position = codec.position_of(commit + 1, 1)
        self.tally = Tally(head)

    @property
    def is_mid_commit(self) -> bool:
        return self.next_position != codec.position_of(self.commit + 1, 1)

    def take(self, records: Sequence[Record]) -> list[str]:
        """Returns the hashes of the commits that these records complete."""
        start = 0
        heads = []
        for index, record in enumerate(records):
            if record.position < self.next_position:
                raise Broken(record.commit, f"its event {record.place} stands after its seal")
            if record.position != self.next_position:
                place = self.next_position & codec.LAST_PLACE
                raise Broken(self.commit + 1, f"its event {place} is missing or out of order")
            self.next_position += 1
            if record.topic == SEAL:
                self.tally.add(records[start:index])
                start = index + 1
                heads.append(self._close(record))
        self.tally.add(records[start:])
        return heads

    def _close(self, record: Record) -> str:
        seal = codec.decode(record)
        commit = self.commit + 1
        assert isinstance(seal, CommitSealed)
        if (record.originator_id, record.originator_version) != (LEDGER, commit) or seal.previous != self.head:
            raise Broken(commit, "its seal does not follow the one before")
        expected = self.tally.hash(record)
        if not record.state[: -codec.ENDING_BYTES].endswith(_HASH_FIELD + expected.encode() + b'"}'):
            raise Broken(commit, "its events are not the ones that were sealed")
        self.commit = commit
        self.head = expected
        self.next_position = codec.position_of(commit + 1, 1)
        self.tally = Tally(expected)
        return expected
