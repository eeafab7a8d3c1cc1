"""A file that the book keeps whole, under its hash, in parts that Kafka takes."""

import zlib
from base64 import b64decode, b64encode
from hashlib import sha256

from domain.aggregate import Aggregate
from domain.errors import refusal
from domain.events.base import Event
from domain.events.controls import FileKept
from domain.lookup.books import Books

MAX_KEPT_BYTES = 50_000_000  # packed
_PART = 600_000


class KeptFile(Aggregate):
    parts: tuple[str, ...] = ()

    def evolve(self, event: Event) -> None:
        assert isinstance(event, FileKept)
        self.parts += (event.content,)


def keep(books: Books, name: str, data: bytes, is_public: bool = True) -> str:
    """Returns the hash. What the book has already is not stored again."""
    digest = sha256(data).hexdigest()
    file = books.open(KeptFile, f"file:{digest}" if is_public else f"private_file:{digest}")
    if not file.parts:
        packed = zlib.compress(data)
        if len(packed) > MAX_KEPT_BYTES:
            cause = (
                f"the book would have to keep this file, and packed it is over the limit of {MAX_KEPT_BYTES:,} bytes"
            )
            raise refusal(cause, "Leave out the rows that are not needed", file=name, code="past_limit")
        text = b64encode(packed).decode()
        starts = range(0, len(text), _PART)
        for part, start in enumerate(starts, 1):
            file.record(FileKept(sha256=digest, part=part, parts=len(starts), content=text[start : start + _PART]))
    return digest


def kept(books: Books, digest: str) -> bytes:
    """Empty if the book does not keep it."""
    parts = books.open(KeptFile, f"file:{digest}").parts or books.open(KeptFile, f"private_file:{digest}").parts
    return zlib.decompress(b64decode("".join(parts))) if parts else b""
