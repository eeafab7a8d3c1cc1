"""The folder that the back office books from. No run takes a line out of it."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import date
from itertools import chain, count
from pathlib import Path
from secrets import token_hex

from adapters.evening.takeaway import bookings_file
from adapters.files import File, printable
from adapters.tables.booked_lines import read_booked_lines
from domain.errors import Refused, refusal
from domain.identifiers import number_of
from domain.positions.hand_over import day_of_file_with
from domain.positions.recovery import BookedLine, lacked_by
from infra.errors import Unavailable
from infra.stored_books import StoredBooks
from projections.answers import BookingRow

_CURRENT = "bookings.csv"
_LAST_BYTES = 4096
_ID_IN_A_ROW = re.compile(rb",(B-[0-9]{6,12}),(?:adjustment|close_out|restoration|reversal),")


def check_is_another_folder(out: str, paths: Sequence[str]) -> None:
    """Makes the folder, so that a path that cannot be written is refused before anything is stored."""
    try:
        Path(out).mkdir(parents=True, exist_ok=True)
        is_an_input = any(Path(out).samefile(path) for path in paths)
        if not os.access(out, os.W_OK):
            raise PermissionError(13, "Permission denied")
    except OSError as error:
        cause = f"{printable(out)} cannot be written ({error.strerror})"
        raise refusal(cause, "Check the path", "out", code="unwritable_file") from None
    if is_an_input:
        raise refusal("the next run would read what this one writes", "Name another folder", "out", code="out_is_input")


class OutboxFolder:
    def __init__(self, out: str) -> None:
        self.folder = Path(out)
        self._current = self.folder / _CURRENT

    def line_lacked_by(self, books: StoredBooks) -> tuple[str, str] | None:
        """The last line of a file has its highest id, so that one tells."""
        for path in sorted(self.folder.glob("bookings*.csv")):
            for lacked in lacked_by(books, self._last_line_of(path)):
                return printable(str(path)), lacked.booking.id
        return None

    def _last_line_of(self, path: Path) -> list[BookedLine]:
        with suppress(OSError, Refused), path.open("rb") as stream:
            header = stream.readline(_LAST_BYTES)
            stream.seek(max(stream.seek(0, os.SEEK_END) - _LAST_BYTES, len(header)))
            return read_booked_lines(File(str(path), header + b"".join(stream.readlines()[-1:])))
        return []

    def take(self, books: StoredBooks, day: date, lines: list[BookingRow]) -> None:
        ids = {line["id"] for line in lines}
        self._keep_another_days(books, ids)
        if not books.first_day_with_positions() and not lines:
            self._current.unlink(missing_ok=True)  # An earlier run's would be taken for this one's.
            return
        self.write({_CURRENT: bookings_file(lines)})
        kept = self.folder / f"bookings-{day}.csv"
        if _is_within(kept, ids):  # This day's lines are in bookings.csv again.
            kept.unlink(missing_ok=True)

    def _keep_another_days(self, books: StoredBooks, ids: set[str]) -> None:
        if _is_within(self._current, ids):
            return
        theirs = _ids_in(self._current) or set()
        known = books.booking_lines([number_of(max(theirs))]) if theirs else []
        stem = f"bookings-{day_of_file_with(books, known[0])}" if known else "bookings-kept"
        names = chain([f"{stem}.csv"], (f"{stem}-{number}.csv" for number in count(2)))
        target = next(self.folder / name for name in names if _is_within(self.folder / name, theirs))
        with _writing(target):
            self._current.replace(target)

    def write(self, files: dict[str, bytes]) -> None:
        """Each file is there whole or not at all, whenever this is killed."""
        for name, data in files.items():
            draft = self.folder / f".{name}.{token_hex(8)}.tmp"
            try:
                with _writing(self.folder / name):
                    with draft.open("xb") as stream:
                        stream.write(data)
                        stream.flush()
                        os.fsync(stream.fileno())
                    draft.replace(self.folder / name)
            finally:
                draft.unlink(missing_ok=True)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = f"{printable(str(path))} cannot be written ({error.strerror})"
        raise Unavailable(f"{cause}, so do not use that folder until the evening has run again.") from None


def _ids_in(path: Path) -> set[str] | None:
    """None for a file that is not as we write it, and so may hold anything."""
    try:
        data = path.read_bytes()
    except FileNotFoundError:
        return set()
    except OSError:
        return None
    ids = {found.decode() for found in _ID_IN_A_ROW.findall(data)}
    return ids if len(ids) >= data.rstrip().count(b"\n") else None


def _is_within(path: Path, ids: set[str]) -> bool:
    """Whether no line is lost if a file with these ids takes its place."""
    own = _ids_in(path)
    return own is not None and own <= ids
