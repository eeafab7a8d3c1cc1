"""Unpacks a table that is gzipped or alone in a zip file, within the limit for tables."""

import gzip
import io
import zipfile
import zlib
from typing import IO

from adapters.files import MAX_TABLE_BYTES, MB, File, printable
from adapters.tables.replies import MANIFEST
from domain.errors import Refused, refusal, some_of


def _too_large(file: File) -> Refused:
    cause = f"the file unpacks to more than the limit of {MAX_TABLE_BYTES // MB:,} MB"
    return refusal(cause, "Check that it is the right one, or split it", file=file.name, code="past_limit")


def _read(file: File, stream: IO[bytes] | gzip.GzipFile, stated_size: int) -> bytes:
    chunks: list[bytes] = []
    size = 0
    while stated_size <= MAX_TABLE_BYTES and size <= MAX_TABLE_BYTES:
        if not (chunk := stream.read(16 * MB)):
            return b"".join(chunks)
        chunks.append(chunk)
        size += len(chunk)
    raise _too_large(file)


def _from_zip(file: File) -> File:
    with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        if any(name.startswith(("xl/", "word/", "META-INF/", MANIFEST)) for name in archive.namelist()):
            return file
        parts = [
            member
            for member in archive.infolist()
            if not member.is_dir() and not member.filename.startswith(("__MACOSX/", ".DS_Store"))
        ]
        if len(parts) != 1:
            cause = f"the zip file holds {some_of([printable(part.filename[:60]) for part in parts]) or 'nothing'}"
            raise refusal(
                cause, "Give one table alone in a zip file, or unpack it", file=file.name, code="not_one_table"
            )
        with archive.open(parts[0]) as stream:
            return File(file.name, _read(file, stream, parts[0].file_size))


def is_packed(file: File) -> bool:
    """A workbook is a zip file too."""
    return file.data.startswith((b"\x1f\x8b", b"PK\x03\x04")) and not file.name.lower().endswith((".xlsx", ".xlsm"))


def unpacked(file: File) -> File:
    try:
        if file.data.startswith(b"\x1f\x8b"):
            # The last four bytes state the size, unless the file was cut short.
            stated = int.from_bytes(file.data[-4:], "little")
            with gzip.GzipFile(fileobj=io.BytesIO(file.data)) as stream:
                return File(file.name, _read(file, stream, stated if stated < 1100 * len(file.data) else 0))
        return _from_zip(file) if file.data.startswith((b"PK\x03\x04", b"PK\x05\x06")) else file
    except (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError, OverflowError):
        cause = "the file is damaged, cut short or protected by a password"
        raise refusal(cause, "Copy it again, or save it as .xlsx or CSV", file=file.name, code="damaged_file") from None
