"""Users' files as bytes, and the one place where bytes become text."""

import codecs
import re
import sys
from typing import NamedTuple

from domain.errors import quoted, refusal
from domain.remedies import ASKED, Advice, giving
from domain.warnings import warning

MB = 1_000_000
MAX_TABLE_BYTES = 1000 * MB
MAX_DOCUMENT_BYTES = 20 * MB  # a notice, an action document or a result page

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


# With a few umlauts to go by, more choices make more mistakes. Only a spreadsheet still saves in the code page of DOS.
_OF_DOCUMENTS = "ascii utf-8 utf-8-sig utf-16 utf-16-le utf-16-be utf-32 utf-32-le utf-32-be cp1252 mac_roman".split()
_OF_TABLES = [*_OF_DOCUMENTS, "cp850"]


class File(NamedTuple):
    name: str
    data: bytes


def check_size(name: str, size: int, limit: int) -> None:
    if size > limit:
        raise refusal(
            f"the file is larger than the limit of {limit // MB:,} MB",
            "Check that it is the right one, or split it",
            file=name,
            code="past_limit",
        )


def load(path: str, limit: int) -> File:
    """The file at `path`, or standard input for -."""
    name = printable(path)
    try:
        with open(sys.stdin.fileno() if path == "-" else path, "rb", closefd=path != "-") as stream:
            check_size(name, stream.seek(0, 2) if stream.seekable() and path != "-" else 0, limit)
            if stream.seekable() and path != "-":
                stream.seek(0)
            chunks = []
            size = 0
            while chunk := stream.read(16 * MB):  # A pipe or a device has no size to ask for.
                chunks.append(chunk)
                check_size(name, size := size + len(chunk), limit)
    except OSError as error:
        raise refusal(
            f"the file cannot be read ({error.strerror})", "Check the path", file=name, code="unreadable_file"
        ) from None
    return File("standard input" if path == "-" else name, b"".join(chunks))


def printable(text: str) -> str:
    """With control characters spelled out, so that they cannot drive a terminal or break a line."""
    return _CONTROL.sub(lambda found: ascii(found[0])[1:-1], text)


def one_line(text: str, limit: int) -> str:
    """Users' text for a name, a ref or a reason."""
    words = text.strip()
    if _CONTROL.search(words):
        raise refusal(
            f"{quoted(words)} holds a control character or a line break", "Remove it", code="control_character"
        )
    if len(words) > limit:
        raise refusal(
            f"{quoted(words)} is longer than the limit of {limit} characters", "Shorten it", code="past_limit"
        )
    return words


def encoding_of(file: File, given: str | None, warnings: list[str], likely: list[str] = _OF_TABLES) -> str:
    """The encoding that the user gave, or else chardet's. A code page never overrules a file that is Unicode.

    That lets one flag serve a folder in which only one file needs it.
    """
    import chardet  # Only commands that read a file pay for it.

    if not file.data.strip():
        raise refusal("the file is empty", "Check that it was saved completely", file=file.name, code="empty_file")
    # Left to itself, chardet looks only at the start, and calls a file ASCII whose first umlaut comes later.
    data = file.data.rstrip(b"\x1a")  # DOS ends a text so.
    found = chardet.detect(data, max_bytes=len(data), include_encodings=likely)["encoding"]
    if given and (is_unicode(_known(given)) or not (found and is_unicode(found))):
        decoded(file, given)  # to name the line that does not fit
        return given
    if not found or (b"\0" in data and not found.lower().startswith(("utf-16", "utf-32"))):
        raise refusal("this is not a text file", "Save it as text, CSV, Excel or PDF", file=file.name, code="not_text")
    decoded(file, found)  # A byte-order mark is believed without a look at the rest.
    if not is_unicode(found):
        words = f"{file.name} is not UTF-8 and was read as {found}. If names look wrong, say what it is"
        warnings.append(warning("encoding_guessed", words, giving(encoding=ASKED), "."))
    return found


def is_unicode(encoding: str) -> bool:
    return codecs.lookup(encoding).name.startswith(("utf", "ascii"))


def decoded(file: File, encoding: str) -> str:
    try:
        return file.data.decode(encoding)
    except UnicodeError as error:
        line = file.data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        remedy = Advice("Save it again as UTF-8, or say what it is", giving(encoding=ASKED))
        cause = f"the file is not valid {encoding}, or is cut short"
        raise refusal(cause, remedy, None, file.name, line, code="bad_encoding") from None


def _known(encoding: str) -> str:
    try:
        b"a".decode(encoding, "ignore")
    except (LookupError, ValueError):
        raise refusal(
            f"{quoted(encoding)} is not an encoding",
            "Give one such as utf-8 or cp1252",
            "encoding",
            code="unknown_encoding",
        ) from None
    return encoding


def text_of(file: File, encoding: str | None, warnings: list[str]) -> str:
    text = decoded(file, encoding_of(file, encoding, warnings, _OF_DOCUMENTS))
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").rstrip("\x1a")


def save_zip(path: str, data: bytes) -> None:
    """It replaces an earlier zip file, but nothing else: the name of the book is only one slip away."""
    try:
        with open(path, "ab+") as stream:
            stream.seek(0)
            if stream.read(2) not in (b"", b"PK"):
                raise refusal(
                    f"{printable(path)} exists, and is no zip file", "Name a new one", "out", code="file_exists"
                )
            stream.truncate(0)
            stream.write(data)
    except OSError as error:
        cause = f"{printable(path)} cannot be written ({error.strerror})"
        raise refusal(cause, "Check the path", "out", code="unwritable_file") from None
