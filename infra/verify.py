"""Checks the chain, a head kept elsewhere, and the views against a fresh fold."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from datetime import date

from domain.errors import refusal
from domain.findings.check import check
from domain.lookup.books import Watch
from infra import codec, streams
from infra.book import Book
from infra.codec import Record
from infra.errors import Broken
from infra.seal import ChainCheck
from projections.answers import Verification
from projections.fold import Fold, Rows
from projections.tables import FOLDED, NAMES, Row, Table
from projections.views import NO_COMMIT, Commit, Views

_PAGE = 5000
_NOT_ON_CHAIN = "The given head is not on this chain: the book was cut short or rewritten, or it is another book."
_VIEWS_DIFFER = "the views differ from a fresh fold of its events; a rebuild mends that"


def verify(
    book: Book, kept_head: str | None = None, known_at: int | None = None, since: str | None = None
) -> Verification:
    """A head may be its first digits. With `since`, the book up to that head is taken on trust."""
    book = book if book.exists else Book.in_memory()
    viewed = book.head().number if known_at is None else known_at
    if known_at is not None:
        for field, head in (("head", kept_head), ("since", since)):
            if head and (later := _commit_with(book, head, book.head().number)) and later.number > viewed:
                cause = f"this is the head of commit {later.number}, and the book is looked at as of commit {viewed}"
                raise refusal(cause, "Verify the whole book, or give an earlier head", field, code="later_head")
    start = _commit_with(book, since, viewed) if since else NO_COMMIT
    run = _Run(book, start or NO_COMMIT)
    broken = None
    problem = None if start else _NOT_ON_CHAIN
    try:
        if start:
            run.follow(viewed, known_at)
    except Broken as error:
        broken = error.commit
        problem = f"Commit {error.commit} is the first bad one: {error.cause}."
    if not problem and kept_head and not any(head.startswith(kept_head) for head in run.heads):
        problem = None if since and _commit_with(book, kept_head, viewed) else _NOT_ON_CHAIN
    return {
        "commit": run.chain.commit,
        "ok": problem is None,
        "head": run.chain.head,
        "events": run.count,
        "first_bad_commit": broken,
        "problem": problem,
    }


def _commit_with(book: Book, head: str, until: int) -> Commit | None:
    """The views find it, and the log must bear them out."""
    views = Views(book.database, until)
    for commit in views.commits_where("AND hash >= ? AND hash < ?", head, head + "g", newest_first=True):
        seals = book.recorder.select_events(codec.LEDGER, gt=commit.number - 1, limit=1)
        return commit if seals and f'"hash":"{commit.hash}"'.encode() in seals[0].state else None
    return None


class _Run:
    def __init__(self, book: Book, start: Commit) -> None:
        self.book = book
        self.start = start.number
        self.id = book.meta()["book"]
        self.chain = ChainCheck(start.number, start.hash)
        self.count = 0
        self.heads = [start.hash] if start.number else []
        self.folded = Counter[int]()

    def follow(self, viewed: int, known_at: int | None) -> None:
        book = self.book
        recorder = self.book.recorder
        # Read after the head, so that a commit made in between is not taken for a cut tail.
        end = recorder.max_notification_id() or 0 if known_at is None else codec.position_of(known_at, codec.LAST_PLACE)
        fold = Fold(Views(book.database, self.start) if self.start else None)
        total = recorder.count()
        pages = (
            recorder.pages(codec.position_of(self.start, codec.LAST_PLACE), end)
            if self.start
            else recorder.pages(until=end)
        )
        for records in streams.whole_streams(pages):
            self._check_sealed(records)
            self._note(streams.folded(fold, recorder, records))
            self.count += len(records)
            book.progress("Verifying", self.count, total)
        if self.chain.is_mid_commit or self.chain.commit < viewed:
            raise Broken(self.chain.commit + 1, "the log ends before its seal, though the book once held it")
        if not self.start:
            self._compare_all_views()
        self._check_watch()

    def _check_sealed(self, records: list[Record]) -> None:
        bad = next(
            (
                record
                for record in records
                if not codec.is_intact(record.state) or codec.parse(record.state) != (self.id, record)
            ),
            None,
        )
        self.heads += self.chain.take(records[: records.index(bad)] if bad else records)
        if bad:
            raise Broken(
                min(bad.commit, self.chain.commit + 1), f"its event {bad.place} was altered, moved or inserted"
            )

    def _note(self, rows: Rows) -> None:
        for table, folded in rows.items():
            if not self.start:
                _add(self.folded, table, folded)
            elif lacking := set(folded) - _stored_like(self.book, table, folded):
                raise Broken(min(int(str(row[table.columns.index("commit_no")])) for row in lacking), _VIEWS_DIFFER)

    def _compare_all_views(self) -> None:
        stored = Counter[int]()
        folded = self.folded
        for table in FOLDED:
            for rows in _stored_rows(self.book, table):
                _add(stored, table, rows)
        # Writers may have gone on meanwhile; only rows beyond the whole log belong to no commit.
        last = self.chain.commit
        newest = codec.commit_of(self.book.recorder.max_notification_id() or 0)
        if wrong := [
            number for number in {*folded, *stored} if folded[number] != stored[number] and not last < number <= newest
        ]:
            raise Broken(min(wrong), _VIEWS_DIFFER)

    def _check_watch(self) -> None:
        """A check that starts from the last watch must find what one from the start of this run finds."""
        books = self.book.read(self.chain.commit)
        earlier = books.at(self.start).watch() if self.start else Watch(0, {})
        if {finding.id for finding in check(books, date.min, earlier).findings} - {
            finding.id for finding in check(books, date.min).findings
        }:
            raise Broken(self.chain.commit, "the views hide a finding; a rebuild mends that")


def _add(sums: Counter[int], table: Table, rows: Iterable[Row]) -> None:
    """A sum of hashes for each commit: it needs neither an order nor the rows in memory."""
    at = table.columns.index("commit_no")
    for row in rows:
        sums[row[at]] += hash(repr(row))  # type: ignore[index]


def _stored_like(book: Book, table: Table, rows: list[Row]) -> set[Row]:
    """The stored rows that have these rows' keys, and perhaps a few more. They are found by index, with no scan."""
    key = table.key.replace("#", "").split()[: 1 if table is NAMES else 3]
    query = f"SELECT {', '.join(table.columns)} FROM exdate_{table.name} WHERE "
    query += " AND ".join(f"{name} = ANY(?)" for name in key)
    groups: dict[object, list[Row]] = defaultdict(list)
    for row in rows:
        groups[row[0] if len(key) > 1 else None].append(row)
    values = ([list({row[at] for row in group}) for at in range(len(key))] for group in groups.values())
    return {row for value in values for row in book.database.rows(query, *value)}


def _stored_rows(book: Book, table: Table) -> Iterator[list[Row]]:
    key = table.key.replace("#", "").split()
    select = f"SELECT {', '.join(table.columns)} FROM exdate_{table.name}"
    order = f"ORDER BY {', '.join(key)} LIMIT {_PAGE}"
    rows = book.database.rows(f"{select} {order}")
    while rows:
        yield rows
        after = f"WHERE ({', '.join(key)}) > ({', '.join('?' * len(key))})"
        rows = book.database.rows(f"{select} {after} {order}", *rows[-1][: len(key)])
