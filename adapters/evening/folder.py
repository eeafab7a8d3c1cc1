"""Reads the files of the folders that a user names. They are never moved or changed."""

import os
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from datetime import date
from itertools import islice
from pathlib import Path
from secrets import token_hex
from stat import S_ISREG

from adapters.evening.sorting import MAX_FILES, check_count, is_litter
from adapters.evening.takeaway import bookings_file, report_and_evidence
from adapters.files import MAX_TABLE_BYTES, MB, File, load, printable
from domain.errors import Problem, Refused, refusal
from infra.book import Book
from infra.errors import Unavailable
from projections.answers import EveningAnswer

_OF_A_BOOK = ("-wal", "-shm", "-journal")


def _entries(path: Path) -> Iterator[Path]:
    """A folder inside the folder is left alone, so an archive or the evening's own output can live there."""
    if not path.is_dir():
        path.stat()
        yield path
        return
    with os.scandir(path) as entries:
        yield from (Path(each.path) for each in entries if not (is_litter(each.name) or each.is_dir()))


def _read(path: Path) -> File | None:
    """None for a book that is kept in the same folder."""
    before, name = path.stat(), printable(str(path))
    if not S_ISREG(before.st_mode):
        raise refusal("this is no ordinary file", "Take it out of the folder", file=name, code="unreadable_file")
    with path.open("rb") as stream:
        if stream.read(16) == b"SQLite format 3\0":
            return None
    file, after = load(str(path), MAX_TABLE_BYTES), path.stat()
    if (before.st_size, before.st_mtime_ns) != (after.st_size, after.st_mtime_ns):
        raise refusal("the file is still being written", "Run the evening again", file=name, code="unreadable_file")
    return file


def read_folders(paths: Sequence[str]) -> tuple[list[File], list[Problem]]:
    """The files, and what was wrong with those that could not be read."""
    found: list[Path] = []
    for path in paths:
        try:
            found += islice(_entries(Path(path)), MAX_FILES + 1)
        except (OSError, ValueError) as error:
            cause = f"this cannot be read ({getattr(error, 'strerror', error)})"
            raise refusal(cause, "Check the path", file=printable(path), code="unreadable_file") from None
        check_count(len(found))
    files, problems, size = list[File](), list[Problem](), 0
    for each in sorted(each for each in found if not each.name.endswith(_OF_A_BOOK)):
        try:
            files += filter(None, [file := _read(each)])
            size += len(file.data) if file else 0
        except OSError as error:
            cause = f"the file cannot be read ({error.strerror})"
            problems.append(Problem(cause, "Check its rights", file=printable(str(each)), code="unreadable_file"))
        except Refused as refused:
            problems += refused.problems
        if size > MAX_TABLE_BYTES:
            cause = f"together the files are larger than the limit of {MAX_TABLE_BYTES // MB:,} MB"
            raise refusal(cause, "Keep only this evening's files in the folder", code="past_limit")
    return files, problems


def check_is_another_folder(out: str, paths: Sequence[str]) -> None:
    """Makes the folder, so that a path that cannot be written is refused before anything is stored."""
    try:
        Path(out).mkdir(parents=True, exist_ok=True)
        is_an_input = any(Path(out).samefile(each) for each in paths)
        if not os.access(out, os.W_OK):
            raise PermissionError(13, "Permission denied")
    except OSError as error:
        cause = f"{printable(out)} cannot be written ({error.strerror})"
        raise refusal(cause, "Check the path", "out", code="unwritable_file") from None
    if is_an_input:
        raise refusal("the next run would read what this one writes", "Name another folder", "out", code="out_is_input")


def write_outbox(out: str, book: Book, answer: EveningAnswer) -> None:
    """The bookings go first, and under the write lock, so that a slower run cannot put back a shorter file."""
    with book.locked() if book.exists else nullcontext():
        if (lines := bookings_file(book.read(), date.fromisoformat(answer["date"]))) is None:
            Path(out, "bookings.csv").unlink(missing_ok=True)  # An earlier run's would be taken for this one's.
        else:
            _write_all(out, {"bookings.csv": lines})
    _write_all(out, report_and_evidence(book, answer))


def _write_all(out: str, files: dict[str, bytes]) -> None:
    """Each file is there whole or not at all, whenever this is killed."""
    for name, data in files.items():
        draft = Path(out, f".{name}.{token_hex(8)}.tmp")
        try:
            with draft.open("xb") as stream:
                stream.write(data)
                stream.flush()
                os.fsync(stream.fileno())
            draft.replace(Path(out, name))
        except OSError as error:
            cause = f"{printable(str(Path(out, name)))} cannot be written ({error.strerror})"
            raise Unavailable(f"{cause}, so do not use that folder until the evening has run again.") from None
        finally:
            draft.unlink(missing_ok=True)
