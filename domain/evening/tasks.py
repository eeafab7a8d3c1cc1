"""Records what a run leaves to a person, so that `check` lists it until it is settled."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date
from typing import NamedTuple

from domain.evening.arrivals import Arrival
from domain.events.files import FileHeld, NoticeGist, Role
from domain.files.fates import DaysFiles, fate_on_any_day, takings_of
from domain.files.log import FileRecorder
from domain.files.words import stored_remedy
from domain.lookup.books import Books, keys_in
from domain.remedies import Remedy


class Task(NamedTuple):
    """A file that needs a person. `FileHeld` describes the other fields."""

    file: Arrival
    role: Role
    cause: str
    words: str
    remedy: Remedy | None = None
    action: str | None = None
    notice: NoticeGist | None = None
    rivals: tuple[str, ...] = ()
    may_leave: bool = False


def record_tasks(
    books: Books, day: date, files: Sequence[Arrival], tasks: Sequence[Task], listings: Mapping[str, Collection[str]]
) -> None:
    """`files` are all that the run was given. `listings` has the names in each place that it has seen whole."""
    recorder = FileRecorder(books, day, in_evening=True)
    confidential = [file.name for file in files if not file.is_public]
    held = {(task.file.sha256, task.role): task for task in reversed(tasks)}
    for task in reversed(held.values()):
        is_public = task.file.is_public and not any(name in task.words for name in confidential)
        recorder.hold(
            task.file.seen(task.role)._replace(is_public=is_public),
            fate_on_any_day(books, task.file.sha256, task.role),
            task.cause,
            task.words,
            remedy=stored_remedy(task.remedy) if task.remedy else None,
            action=task.action,
            notice=task.notice,
            rivals=task.rivals,
            may_leave=task.may_leave,
        )
    for file in files:
        _release(books, recorder, file, held.keys())
    _end_changes_taken_back(books, recorder, files)
    _dismiss_what_has_left(books, recorder, listings)


def _release(books: Books, recorder: FileRecorder, file: Arrival, still_held: Collection[tuple[str, Role]]) -> None:
    """Ends the tasks of a file that was given again, and has needed nobody."""
    events = (logged.event for logged in books.file_log(sha256=file.sha256))
    for role in {event.role for event in events if isinstance(event, FileHeld)}:
        is_the_postings = role in ("positions", "statement") and file.kind == role
        fate = fate_on_any_day(books, file.sha256, role)
        if fate and fate.held and not is_the_postings and (file.sha256, role) not in still_held:
            if takings := takings_of(books, file.sha256, role):
                recorder.take(file.seen(role), actions=takings[-1][1].actions, reading=takings[-1][1].reading)
            else:
                recorder.supersede(fate, by=None)


def _end_changes_taken_back(books: Books, recorder: FileRecorder, files: Sequence[Arrival]) -> None:
    """A notice was taken, a change spoiled it, and now it is as it was. The spoiled one needs nobody any more."""
    fates = DaysFiles(books, recorder.day)
    by_place = {(file.place, file.name): file for file in files}
    for held in fates.held():
        file = by_place.get((held.event.place, held.event.name))
        earlier = fates.get(file.sha256, held.event.role) if file else None
        if not earlier or not earlier.taken or earlier.event.name != held.event.name:
            continue
        if (
            held.event.notice
            and earlier.event.notice
            and held.event.notice.isin not in (None, earlier.event.notice.isin)
        ):
            continue  # It is another company's, under a common name.
        recorder.supersede(held, by=None)


def _dismiss_what_has_left(books: Books, recorder: FileRecorder, listings: Mapping[str, Collection[str]]) -> None:
    """Only a file that is nothing of ours, or the loser of two that disagree, may just be taken out."""
    days = {recorder.day, *map(date.fromisoformat, keys_in(books.watch().streams, "files:"))}
    for day in sorted(days):
        files = DaysFiles(books, day)
        taken = {fate.event.name for fate in files if fate.taken}
        for fate in files.held():
            held = fate.held
            if not held or not held.may_leave or held.place not in listings or held.name in listings[held.place or ""]:
                continue
            if not held.rivals or not taken.isdisjoint(held.rivals):
                recorder.dismiss(fate, reason=None)
