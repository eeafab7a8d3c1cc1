"""The book for a reader who may not see accounts. Every way to read events passes through here."""

from collections.abc import Collection, Iterator, Sequence

from domain.aggregate import Fact
from domain.ledger import is_confidential
from infra.codec import LAST_PLACE, position_of
from infra.stored_books import StoredBooks
from projections.records import Entry


class PublicBooks(StoredBooks):
    """Decisions still load the ledger's aggregates, so that findings are the same for every reader."""

    shows_accounts = False

    def recorded(self) -> Iterator[Fact]:
        return (fact for fact in super().recorded() if not is_confidential(fact.originator_id))

    def recorded_in(self, commit: int) -> Iterator[Fact]:
        return (fact for fact in super().recorded_in(commit) if not is_confidential(fact.originator_id))

    def commits_after(self, commit: int, streams: Collection[str]) -> list[tuple[int, Fact]]:
        return super().commits_after(commit, [stream for stream in streams if not is_confidential(stream)])

    def entries(self, stream: str) -> list[Entry]:
        return [] if is_confidential(stream) else super().entries(stream)

    def entries_at(self, positions: Sequence[int]) -> list[Entry]:
        return [entry for entry in super().entries_at(positions) if not is_confidential(entry.stream)]

    def log(self, after_commit: int, after_place: int | None = None) -> Iterator[Entry]:
        return (entry for entry in super().log(after_commit, after_place) if not is_confidential(entry.stream))

    def stored(self, after_commit: int) -> Iterator[bytes]:
        """A commit of the ledger keeps only its seal, which carries the chain on."""
        for page in self.recorder.pages(position_of(after_commit, LAST_PLACE), self.recorder.until):
            yield b"".join(record.state + b"\n" for record in page if not is_confidential(record.originator_id))
