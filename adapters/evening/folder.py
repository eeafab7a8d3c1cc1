"""Reads the files of the folders that a user names. They are never moved or changed."""

import os
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from stat import S_ISREG

from adapters.evening.sorting import MAX_FILES, check_count, is_litter
from adapters.files import MAX_TABLE_BYTES, MB, File, load, printable
from domain.errors import Problem, Refused, refusal

_OF_A_BOOK = ("-wal", "-shm", "-journal")


def _entries(path: Path) -> Iterator[Path]:
    """A folder inside the folder is left alone, so an archive or the evening's own output can live there."""
    if not path.is_dir():
        path.stat()
        yield path
        return
    with os.scandir(path) as entries:
        yield from (Path(entry.path) for entry in entries if not (is_litter(entry.name) or entry.is_dir()))


def _read(path: Path) -> File | None:
    """None for a book that is kept in the same folder."""
    before = path.stat()
    name = printable(str(path))
    if not S_ISREG(before.st_mode):
        raise refusal("this is no ordinary file", "Take it out of the folder", file=name, code="unreadable_file")
    with path.open("rb") as stream:
        if stream.read(16) == b"SQLite format 3\0":
            return None
    file = load(str(path), MAX_TABLE_BYTES)
    after = path.stat()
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
    files: list[File] = []
    problems: list[Problem] = []
    size = 0
    for entry in sorted(path for path in found if not path.name.endswith(_OF_A_BOOK)):
        try:
            files += filter(None, [file := _read(entry)])
            size += len(file.data) if file else 0
        except OSError as error:
            cause = f"the file cannot be read ({error.strerror})"
            problems.append(Problem(cause, "Check its rights", file=printable(str(entry)), code="unreadable_file"))
        except Refused as refused:
            problems += refused.problems
        if size > MAX_TABLE_BYTES:
            cause = f"together the files are larger than the limit of {MAX_TABLE_BYTES // MB:,} MB"
            raise refusal(cause, "Keep only this evening's files in the folder", code="past_limit")
    return files, problems
