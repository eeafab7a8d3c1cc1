"""Tells a book that was restored, moved or copied from one that has stayed where it issued its lines.

A backup cannot know what happened after it, so the witness has to lie outside the book. Each database has a `place`,
which no copy shares. The book notes the place in which it was begun, upgraded or last recovered, and is at home there.
A SQLite file can also be overwritten where it lies, so a hidden file beside it notes the last head.

The notes are only ever added to `exdate_meta`, since a writer may have no other right.
"""

from infra.store.database import Database
from projections.views import last_commit

_NOWHERE = "nowhere"


def _homes(database: Database) -> list[str]:
    query = "SELECT value FROM exdate_meta WHERE name > 'home-' AND name < 'home.' ORDER BY name"
    return [place for (place,) in database.rows(query)]


def _note(database: Database, place: str) -> None:
    homes = _homes(database)
    if homes[-1:] != [place]:
        database.insert("exdate_meta", [(f"home-{len(homes) + 1:09}", place)])


def was_restored(database: Database) -> bool:
    homes = _homes(database)
    if not homes:
        return False  # It is of an earlier release, and cannot be written.
    if homes[-1] != database.place():
        return True
    if not database.can_be_overwritten:
        return False
    witnessed = database.head_witnessed()  # before the commits, which another writer may be adding to
    return not witnessed or last_commit(database, witnessed[0]).hash != witnessed[1]


def begin(database: Database) -> None:
    """Under the write lock, for a new book."""
    settle(database)
    witness(database)


def adopt(database: Database) -> None:
    """Under the write lock, for a book of an earlier release. A witness that is there already still counts."""
    if not _homes(database):
        settle(database)
        if not database.head_witnessed():
            witness(database)


def settle(database: Database) -> None:
    """Under the write lock. The book is at home once `witness` has followed the commit."""
    _note(database, database.place())


def unsettle(database: Database) -> None:
    """Under the write lock. The book issues no line until it is recovered."""
    _note(database, _NOWHERE)


def witness(database: Database) -> None:
    if database.can_be_overwritten:
        head = last_commit(database)
        database.witness_head(head.number, head.hash)
