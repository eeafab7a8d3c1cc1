"""Checks the chain, a head kept elsewhere, and the views against a fresh fold."""

from collections import Counter
from collections.abc import Iterable, Iterator

from infra import codec, streams
from infra.book import Book
from infra.codec import Record
from infra.errors import Broken
from infra.seal import ChainCheck
from projections.answers import Verification
from projections.tables import TABLES, Row, Table
from projections.views import NO_COMMIT

_PAGE = 5000


def verify(book: Book, kept_head: str | None = None, known_at: int | None = None) -> Verification:
    recorder, book_id = book.recorder, book.meta()["book"]
    viewed = book.head().number if known_at is None else known_at
    # Read second, so that a commit made in between is not taken for a cut tail.
    end = recorder.max_notification_id() or 0 if known_at is None else codec.position_of(known_at, codec.LAST_PLACE)
    chain, folded = ChainCheck(0, NO_COMMIT.hash), Counter[int]()
    count, total, head_found = 0, recorder.count(), kept_head is None
    broken, problem = None, None
    try:
        for records in streams.whole_streams(recorder.pages(until=end)):
            bad = next((each for each in records if _is_altered(each, book_id)), None)
            sound = records[: records.index(bad)] if bad else records
            head_found = kept_head in chain.take(sound) or head_found
            if bad:
                raise Broken(min(bad.commit, chain.commit + 1), f"its event {bad.place} was altered, moved or inserted")
            for table, rows in streams.fold(recorder, records).of.items():
                _add(folded, table, rows)
            count += len(records)
            book.progress("Verifying", count, total)
        if chain.is_mid_commit or chain.commit < viewed:
            raise Broken(chain.commit + 1, "the log ends before its seal, though the book once held it")
        _compare_views(book, folded, chain.commit)
    except Broken as error:
        broken, problem = error.commit, f"Commit {error.commit} is the first bad one: {error.cause}."
    if not problem and not head_found:
        problem = "The given head is not on this chain: the book was cut short or rewritten, or it is another book."
    return {
        "commit": chain.commit,
        "ok": problem is None,
        "head": chain.head,
        "events": count,
        "first_bad_commit": broken,
        "problem": problem,
    }


def _is_altered(record: Record, book: str) -> bool:
    return not codec.is_intact(record.state) or codec.parse(record.state) != (book, record)


def _add(sums: Counter[int], table: Table, rows: Iterable[Row]) -> None:
    """A sum of hashes for each commit: it needs neither an order nor the rows in memory."""
    at = table.columns.index("commit_no")
    for row in rows:
        sums[row[at]] += hash(repr(row))  # type: ignore[index]


def _stored_rows(book: Book, table: Table) -> Iterator[list[Row]]:
    key = table.key.replace("#", "").split()
    select, order = (
        f"SELECT {', '.join(table.columns)} FROM exdate_{table.name}",
        f"ORDER BY {', '.join(key)} LIMIT {_PAGE}",
    )
    rows = book.database.rows(f"{select} {order}")
    while rows:
        yield rows
        after = f"WHERE ({', '.join(key)}) > ({', '.join('?' * len(key))})"
        rows = book.database.rows(f"{select} {after} {order}", *rows[-1][: len(key)])


def _compare_views(book: Book, folded: Counter[int], last: int) -> None:
    stored = Counter[int]()
    for table in TABLES:
        for rows in _stored_rows(book, table):
            _add(stored, table, rows)
    # Writers may have gone on meanwhile; only rows beyond the whole log belong to no commit.
    newest = codec.commit_of(book.recorder.max_notification_id() or 0)
    wrong = [
        commit for commit in {*folded, *stored} if folded[commit] != stored[commit] and not last < commit <= newest
    ]
    if wrong:
        raise Broken(min(wrong), "the views differ from a fresh fold of its events; `exdate rebuild` mends that")
