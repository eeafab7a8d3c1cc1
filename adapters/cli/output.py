"""Prints an answer as JSON, CSV or aligned text. Long lists are streamed."""

import json
import re
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import Any

from adapters.desk.columns import Rows, columns
from adapters.desk.phrasing import as_command, in_words_of
from adapters.files import printable
from adapters.tables.spreadsheet_text import cell_text, csv_chunks

_MEASURED = 5000  # rows; later ones take the widths that these need
_FIGURE = re.compile(r"-?[0-9][0-9.]*|")


def show(
    output: str, answer: Mapping[str, Any], text: Iterable[str], table: str | None = None, rows: Rows = ()
) -> None:
    """Without a table of its own, an answer's CSV is one row of its plain fields."""
    answer = in_words_of(answer, as_command)
    for warning in answer.get("warnings", ()):
        print(f"Warning: {printable(warning)}", file=sys.stderr)
    if output == "json":
        sys.stdout.writelines(_json(answer))
    elif output == "jsonl":
        sys.stdout.writelines(json.dumps(row, separators=(",", ":")) + "\n" for row in rows)
    elif output == "csv":
        row = {
            key: value
            for key, value in answer.items()
            if key not in ("warnings", "not_listed") and not isinstance(value, dict)
        } | answer.get("counts", {})
        sys.stdout.writelines(csv_chunks(columns(table), rows) if table else csv_chunks(list(row), [row]))
    else:
        sys.stdout.writelines(printable(line) + "\n" for line in text)


def write_bytes(chunks: Iterable[bytes]) -> None:
    if hasattr(sys.stdout, "buffer"):
        sys.stdout.buffer.writelines(chunks)
    else:
        sys.stdout.writelines(chunk.decode() for chunk in chunks)


def _json(answer: Mapping[str, Any]) -> Iterator[str]:
    for at, (key, value) in enumerate(answer.items()):
        yield f"{',' if at else '{'}\n  {json.dumps(key)}: "
        if not isinstance(value, list | Iterator):
            yield json.dumps(value)
            continue
        yield "["
        count = 0
        for count, item in enumerate(value, 1):
            yield ("\n    " if count == 1 else ",\n    ") + json.dumps(item)
        yield "\n  ]" if count else "]"
    yield "\n}\n"


def aligned(names: Sequence[str], rows: Rows, empty: str | None = None) -> Iterator[str]:
    """Figures go to the right, and columns with nothing in them are left out."""
    cells = ([_cell(row.get(name)) for name in names] for row in rows)
    first = list(islice(cells, _MEASURED))
    if not first:
        if empty:
            yield empty
        return
    by_column = list(zip(*first, strict=True))
    used = [at for at, column in enumerate(by_column) if any(column) or len(first) == _MEASURED]
    headings = [name.replace("_", " ") for name in names]
    widths = [max(len(headings[at]), *map(len, column)) for at, column in enumerate(by_column)]
    pads = [str.rjust if all(map(_FIGURE.fullmatch, column)) else str.ljust for column in by_column]
    for line in chain([headings, ["─" * width for width in widths]], first, cells):
        yield "  ".join(pads[at](line[at], widths[at]) for at in used).rstrip()


def _cell(value: object) -> str:
    return ("yes" if value else "") if isinstance(value, bool) else printable(cell_text(value))
