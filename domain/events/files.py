"""Events about users' files: what became of each, and what a person has said about its columns.

A file that may name an account, in its cells or by its own name, has its events on a confidential stream.
"""

from datetime import date
from typing import Literal

from domain.events.base import Event
from domain.events.ledger import TableReading
from domain.frozen import Frozen, added, frozen

Role = Literal[
    "products", "reference", "series", "positions", "statement", "fair values", "notice", "result", "table", "unknown"
]  # fmt: skip


NAMELESS = "confidential file"  # in place of a name that not every reader may see


class StoredRemedy(Frozen):
    """A step with its arguments. An argument that is null is for a person to supply."""

    step: str | None
    subjects: tuple[str, ...]
    arguments: dict[str, str | bool | tuple[str, ...] | None]


Words = tuple[str | StoredRemedy, ...]


class NoticeGist(Frozen):
    """As much of a notice as could be read. `terms` are the values of its action document, as text."""

    isin: str
    ex_date: date | None
    terms: dict[str, str]


@frozen
class FileEvent(Event):
    """`place` is a hash that stands for the folder in which the file lay, or for who uploaded it."""

    business_day: date
    name: str
    sha256: str
    role: Role
    place: str | None = added(None)
    in_evening: bool = added(False)


@frozen
class FileTaken(FileEvent):
    """Something of the file is in the book. `actions` are those that it is about.

    A table of series has its `reading`, and `is_partial` if rows were left out. Positions are `filed_as` a name that is
    unique on their day, and `accounts` has hashes of some of their accounts. With `is_all`, a person has said that the
    day has no other files. `words` name rows that could not be booked.
    """

    actions: tuple[str, ...] = added(())
    notice: NoticeGist | None = added(None)
    reading: TableReading | None = added(None)
    is_partial: bool = added(False)
    filed_as: str | None = added(None)
    accounts: tuple[str, ...] = added(())
    is_all: bool = added(False)
    words: Words = added(())


@frozen
class FileHeld(FileEvent):
    """The file waits for a person, for the `cause` that `words` explain.

    The other fields say how the task can end. The book may get the `notice` from elsewhere, or the `action` may go on.
    A file that `may_leave` can be taken out of its folder, once one of its `rivals` is taken. A later file with most of
    the hashed rows in `sample` replaces it. An answer for one of its `headers` ends it too.
    """

    cause: str
    words: Words
    remedy: StoredRemedy | None = added(None)
    action: str | None = added(None)
    notice: NoticeGist | None = added(None)
    may_leave: bool = added(False)
    rivals: tuple[str, ...] = added(())
    accounts: tuple[str, ...] = added(())
    sample: tuple[str, ...] = added(())
    headers: tuple[str, ...] = added(())


@frozen
class FileSuperseded(FileEvent):
    """The file named `by` replaces it. Without one, the book has come to need nothing from it."""

    by: str | None


@frozen
class FileDismissed(FileEvent):
    """A person has put the file aside for this `reason`. Without one, it was taken out of its folder."""

    reason: str | None


@frozen
class WarningLeft(Event):
    """An evening has stored something with a warning that can bear on a figure. `files` are hashes."""

    business_day: date
    code: str
    words: Words
    files: tuple[str, ...]
    action: str | None


@frozen
class TableExplained(Event):
    """How to read every table whose header has the hash `header`. It replaces the answer before it.

    `columns` and `codes` lead from the desk's names to ours. An empty one means that it is none of ours.
    """

    header: str
    columns: dict[str, str]
    codes: dict[str, str]
    encoding: str | None
