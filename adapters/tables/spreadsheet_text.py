"""CSV that a spreadsheet opens without running any of it, and the way back."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice

_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_SIGNED_NUMBER = re.compile(r"[-+][0-9]+(\.[0-9]+)?")  # No spreadsheet can run that.


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def cell_text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list):
        return "; ".join(map(cell_text, value))
    if isinstance(value, dict):
        return ", ".join(f"{key}={cell_text(part)}" for key, part in value.items())
    return str(value)


def _guarded(value: object) -> str:
    text = cell_text(value)
    return "'" + text if _FORMULA.match(text) and not _SIGNED_NUMBER.fullmatch(text) else text


def csv_chunks(columns: Sequence[str], rows: Iterable[Mapping[str, object]], for_excel: bool = True) -> Iterator[str]:
    """Starts with a byte-order mark only if it is for Excel and Excel needs one, since scripts trip over it."""
    remaining = iter(rows)
    header = [list(columns)]
    while (chunk := list(islice(remaining, 5000))) or header:
        out = io.StringIO()
        csv.writer(out, lineterminator="\n").writerows(
            header + [[_guarded(row.get(c)) for c in columns] for row in chunk]
        )
        text = out.getvalue()
        yield "\ufeff" + text if header and for_excel and not text.isascii() else text
        header = []
