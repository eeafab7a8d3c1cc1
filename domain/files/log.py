"""Records what becomes of files."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import Any, NamedTuple

from domain.events.files import (
    NAMELESS,
    FileDismissed,
    FileEvent,
    FileHeld,
    FileSuperseded,
    FileTaken,
    Role,
    WarningLeft,
)
from domain.file_log import FileLog
from domain.files.fates import Fate
from domain.files.words import stored_words, without_folders, words_from
from domain.identifiers import base_name
from domain.lookup.books import Books
from domain.warnings import code_of


class Seen(NamedTuple):
    """A file as a command was given it. `neighbours` are the names in its folder, where those are known."""

    path: str
    sha256: str
    role: Role
    is_public: bool = False
    place: str | None = None
    neighbours: frozenset[str] | None = None

    @property
    def name(self) -> str:
        return base_name(self.path)


class FileRecorder:
    """Writes into one day's log.

    An action's commits go to strangers whole, as its evidence. A commit that `is_evidence` therefore has no
    confidential event, and records a confidential file without its name.
    """

    def __init__(self, books: Books, day: date, in_evening: bool = False, is_evidence: bool = False) -> None:
        self.books = books
        self.day = day
        self.in_evening = in_evening
        self.is_evidence = is_evidence

    def take(self, file: Seen, **more: Any) -> None:
        self._record(FileTaken(**self._about(file), **more), file.is_public)

    def hold(self, file: Seen, fate: Fate | None, cause: str, words: str, **more: Any) -> None:
        """`fate` is what the file has now. A file that is held for the same reason already is left as it is."""
        event = FileHeld(**self._about(file), cause=cause, words=stored_words(words), **more)
        if fate and fate.held:
            if _gist(fate.held) == _gist(event):
                return
            event = replace(event, business_day=fate.held.business_day)  # One task, under its first day.
        self._record(event, file.is_public)

    def supersede(self, fate: Fate, by: str | None) -> None:
        self._record(FileSuperseded(**self._about_known(fate), by=by), fate.is_public)

    def dismiss(self, fate: Fate, reason: str | None) -> None:
        self._record(FileDismissed(**self._about_known(fate), reason=reason), fate.is_public)

    def leave(self, words: str, files: Sequence[Seen], action: str | None) -> None:
        """Makes a task of a warning."""
        is_public = all(file.is_public for file in files)
        if self.is_evidence and not is_public:
            words = f"A confidential file gave the warning {code_of(words)}. Give it to its command to see that."
        hashes = tuple(file.sha256 for file in files)
        event = WarningLeft(
            business_day=self.day, code=code_of(words), words=stored_words(words), files=hashes, action=action
        )
        self._record(event, is_public)

    def _about(self, file: Seen) -> dict[str, Any]:
        return {
            "business_day": self.day,
            "name": NAMELESS if self.is_evidence and not file.is_public else file.name,
            "sha256": file.sha256,
            "role": file.role,
            "place": file.place,
            "in_evening": self.in_evening,
        }

    def _about_known(self, fate: Fate) -> dict[str, Any]:
        known = fate.event
        return {"business_day": known.business_day, "name": known.name, "sha256": known.sha256, "role": known.role}

    def _record(self, event: FileEvent | WarningLeft, is_public: bool) -> None:
        stream = FileLog.stream_of(event.business_day, is_public or self.is_evidence)
        self.books.open(FileLog, stream).record(event)


def _gist(held: FileHeld) -> tuple[object, ...]:
    return held.cause, without_folders(words_from(held.words)), held.action, held.rivals
