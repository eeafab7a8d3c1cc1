"""Users' files as bytes, and the one place where bytes become text."""

import codecs
import re
import sys
from typing import NamedTuple

from domain.errors import quoted, refusal
from domain.remedies import ASKED, Advice, giving

MB = 1_000_000
MAX_TABLE_BYTES = 1000 * MB
MAX_DOCUMENT_BYTES = 20 * MB  # a notice, an action document or a result page

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = ("cp1252", "iso8859_15", "mac_roman", "cp850")
_EXPECTED = dict.fromkeys("ÄÖÜèêëàâáçíîïñóôøØåÅæúûÉ§–—„“”‘’…•×\xa0", 1) | dict.fromkeys("äöüßé€£", 2)
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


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
            chunks, size = [], 0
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


def _decodes(data: bytes, encoding: str) -> bool:
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for start in range(0, len(data), 4 * MB):
            decoder.decode(data[start : start + 4 * MB], start + 4 * MB >= len(data))
    except UnicodeError:
        return False
    return True


def encoding_of(file: File, given: str | None, warnings: list[str]) -> str:
    data, start = file.data, file.data[:4000]
    if not data.strip():
        raise refusal("the file is empty", "Check that it was saved completely", file=file.name, code="empty_file")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None) or (given and _known(given))
    if not encoding and start.count(0) * 4 > len(start):
        encoding = "utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"
    if not encoding and b"\0" in data:
        raise refusal("this is not a text file", "Save it as text, CSV, Excel or PDF", file=file.name, code="not_text")
    if _decodes(data, encoding or "utf-8"):
        return encoding or "utf-8"
    if encoding:
        raise refusal(
            f"the file is not valid {encoding}, or is cut short",
            "Save it again as UTF-8",
            file=file.name,
            code="bad_encoding",
        )
    _check_not_mixed(file)
    encoding = _code_page(file)
    warnings.append(
        Advice(
            f"{file.name} is not UTF-8 and was read as {encoding}. If names look wrong, say what it is",
            giving(encoding=ASKED),
            ".",
        )
    )
    return encoding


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


def _check_not_mixed(file: File) -> None:
    """As a code page, a UTF-8 file with one foreign byte would have every umlaut and currency sign garbled."""
    text = file.data[: 20 * MB].decode(errors="replace")
    bad = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", "ignore")) - bad > bad:
        try:
            file.data.decode()
        except UnicodeDecodeError as error:
            cause = f"the file is UTF-8, apart from the byte 0x{file.data[error.start]:02X}"
            line = file.data.count(b"\n", 0, error.start) + 1
            raise refusal(
                cause,
                Advice("Type that character again, or say what the file is", giving(encoding=ASKED)),
                None,
                file.name,
                line,
                code="mixed_encoding",
            ) from None


def _code_page(file: File) -> str:
    """Statistics fail on a few umlauts, so the pages that Eurex's users have are tried first."""
    high = file.data.translate(None, bytes(range(128)))[:2000]
    scores = {name: sum(_EXPECTED.get(char, 0) for char in high.decode(name, "replace")) for name in _WESTERN}
    best = max((name for name in _WESTERN if _decodes(file.data, name)), key=lambda name: scores[name])
    if len(high) < 20 or scores[best] * 2 >= len(high):
        return best
    from charset_normalizer import from_bytes

    guess = from_bytes(file.data[:MB]).best()
    if guess is None or not _decodes(file.data, guess.encoding):
        raise refusal(
            "the file's encoding is unclear",
            Advice("Save it as UTF-8, or name its encoding", giving(encoding=ASKED)),
            file=file.name,
            code="unclear_encoding",
        )
    return guess.encoding


def text_of(file: File, encoding: str | None, warnings: list[str]) -> str:
    text = file.data.decode(encoding_of(file, encoding, warnings))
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
