"""Each file's status, folded from the events of its day.

A desk's folder has positions.csv with 90 calls. The evening takes it. A person then posts a positions.csv with 100 from
elsewhere, which supersedes the first. When the evening runs again, it finds the first file where it lay, unchanged,
and passes it over. Had the folder's own file gone from 90 to 100 and back to 90, that would be a change, and be taken.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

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
from domain.events.ledger import TableReading
from domain.file_log import Logged
from domain.files.settling import settlement_of
from domain.lookup.books import Books
from domain.registers import Retractions

Status = Literal["taken", "held", "superseded", "dismissed"]
# A file of these roles adds to the book, so a namesake replaces it only if both are about the same action.
_DOCUMENTS = ("notice", "result")


@dataclass(frozen=True)
class Fate:
    """`event` took or held the file, in `commit`. `why` says what has become of it since.

    With `is_final`, an evening passes the file over for as long as it lies unchanged.
    """

    commit: int
    event: FileTaken | FileHeld
    is_public: bool
    is_old: bool
    status: Status
    why: str | None = None
    is_final: bool = False

    @property
    def taken(self) -> FileTaken | None:
        return self.event if self.status == "taken" and isinstance(self.event, FileTaken) else None

    @property
    def held(self) -> FileHeld | None:
        return self.event if self.status == "held" and isinstance(self.event, FileHeld) else None


class DaysFiles:
    """The fates of one day's files. A file that has two roles, like a page with its notice and result, has two."""

    def __init__(self, books: Books, day: date) -> None:
        self.day = day
        self._fates: dict[tuple[str, Role], Fate] = {}
        self._by_name: dict[str, dict[tuple[str, Role], None]] = defaultdict(dict)
        self._last_seen: dict[tuple[str | None, str], str] = {}  # by place and name, the hash
        self.warnings: list[Logged] = []
        self.had_an_evening = False
        log = books.file_log(day=day)
        for logged in log:
            self._add(logged)
        retracted = books.register(Retractions).commits if log else frozenset()
        for key, fate in self._fates.items():
            if fate.taken and fate.commit in retracted:
                self._fates[key] = replace(fate, status="dismissed", why=f"Commit {fate.commit} was taken back.")
            elif fate.held and (settled := settlement_of(books, fate.held, fate.commit, log)):
                self._fates[key] = replace(fate, status=settled.status, why=settled.why, is_final=settled.is_final)

    def __iter__(self) -> Iterator[Fate]:
        """A held file that was then taken in another role is listed only there."""
        taken = {fate.event.sha256 for fate in self._fates.values() if fate.taken}
        for fate in self._fates.values():
            if not (fate.status == "taken" and not fate.taken and fate.event.sha256 in taken):
                yield fate

    def get(self, sha256: str, role: Role) -> Fate | None:
        return self._fates.get((sha256, role))

    def taken(self, role: Role) -> list[FileTaken]:
        return [fate.taken for fate in self._fates.values() if fate.taken and fate.event.role == role]

    def held(self) -> list[Fate]:
        return [fate for fate in self._fates.values() if fate.held]

    def has_changed_in(self, place: str | None, name: str, sha256: str) -> bool:
        """Whether another file of this name was the last to be seen in that place."""
        return self._last_seen.get((place, name), sha256) != sha256

    def passed_over(self, place: str | None, name: str, sha256: str, role: Role) -> Fate | None:
        """The fate for which an evening leaves this file alone: it was put aside, or replaced and is unchanged."""
        fate = self.get(sha256, role)
        if not fate or not fate.is_final:
            return None
        is_changed_back = fate.status == "superseded" and self.has_changed_in(place, name, sha256)
        return None if is_changed_back else fate

    def _add(self, logged: Logged) -> None:
        event = logged.event
        if isinstance(event, WarningLeft):
            self.warnings.append(logged)
            return
        self.had_an_evening |= event.in_evening
        key = event.sha256, event.role
        if isinstance(event, FileTaken | FileHeld):
            self._supersede_namesakes(event)
            status: Status = "taken" if isinstance(event, FileTaken) else "held"
            self._fates[key] = Fate(logged.commit, event, logged.is_public, logged.is_old, status)
            self._by_name[event.name][key] = None
            self._last_seen[event.place, event.name] = event.sha256
        elif isinstance(event, FileSuperseded) and key in self._fates:
            why = _replaced(event.name, event.by) if event.by else "The book needs nothing from it."
            self._fates[key] = replace(self._fates[key], status="superseded", why=why, is_final=bool(event.by))
        elif isinstance(event, FileDismissed) and key in self._fates:
            why = f"It was put aside: {event.reason}" if event.reason else "It was taken out of its folder."
            self._fates[key] = replace(self._fates[key], status="dismissed", why=why, is_final=bool(event.reason))

    def _supersede_namesakes(self, new: FileTaken | FileHeld) -> None:
        if new.name == NAMELESS:
            return
        namesakes = [self._fates[key] for key in self._by_name[new.name] if key[0] != new.sha256]
        usual_places = {fate.event.place for fate in namesakes if fate.taken}
        for fate in namesakes:
            if fate.held:
                is_replaced = _mends(new, fate.held, usual_places)
            else:
                is_replaced = bool(fate.taken) and _replaces(new, fate.event)
            if is_replaced:
                key = fate.event.sha256, fate.event.role
                why = _replaced(fate.event.name, new.name)
                self._fates[key] = replace(fate, status="superseded", why=why, is_final=True)


def _replaced(name: str, by: str) -> str:
    return f"A later {name} has replaced it." if by == name else f"{by} has replaced it."


def _replaces(new: FileTaken | FileHeld, old: FileTaken | FileHeld) -> bool:
    """Whether a file replaces the taken one of its name. For positions, an event records that."""
    if not isinstance(new, FileTaken) or not isinstance(old, FileTaken):
        return False
    if new.role != old.role or new.role == "positions":
        return False
    return new.role not in _DOCUMENTS or new.actions == old.actions


def _mends(new: FileTaken | FileHeld, held: FileHeld, usual_places: Collection[str | None]) -> bool:
    """Whether a file is the mended version of the held one of its name, and not just another with a common name."""
    if held.notice and new.role == "notice":
        isin = new.notice.isin if new.notice else None
        return isin in (None, held.notice.isin)
    if isinstance(new, FileTaken) and held.action and new.actions and held.action not in new.actions:
        return False
    if new.place == held.place:
        return True
    is_anothers = bool(held.accounts and new.accounts) and set(held.accounts).isdisjoint(new.accounts)
    return not is_anothers and new.place not in usual_places


def fate_on_any_day(books: Books, sha256: str, role: Role) -> Fate | None:
    """For a file that belongs to no one day, such as a notice, and may lie in the folders of several."""
    days = [logged.event.business_day for logged in books.file_log(sha256=sha256) if _has_role(logged, role)]
    return DaysFiles(books, days[-1]).get(sha256, role) if days else None


def _has_role(logged: Logged, role: Role) -> bool:
    return isinstance(logged.event, FileEvent) and logged.event.role == role


def takings_of(books: Books, sha256: str, *roles: Role) -> list[tuple[int, FileTaken]]:
    """The commits that have taken this very file in one of these roles, and were not taken back. The latest is last."""
    found = []
    for commit, event, _, _ in books.file_log(sha256=sha256):
        if isinstance(event, FileTaken) and event.role in roles and commit not in books.register(Retractions).commits:
            found.append((commit, event))
    return found


def is_read_alike(then: TableReading | None, now: TableReading) -> bool:
    """Whether nothing is now said about how to read a table that was not said then."""
    said = now.model_dump(exclude_defaults=True, exclude={"of_positions", "only_known"})
    return then is None or all(getattr(then, name) == value for name, value in said.items())


def taken_alike(files: DaysFiles, sha256: str, reading: TableReading) -> Fate | None:
    """The fate of a table whose series the book has for that day, from such a reading."""
    fate = files.get(sha256, "series")
    return fate if fate and fate.taken and is_read_alike(fate.taken.reading, reading) else None
