"""The readers of users' files."""

import sys
from pathlib import Path

import adapters.demo
from adapters.files import File
from adapters.notices.reader import read_notice
from adapters.results.reader import pages_of, read_result
from benchmarks import data
from benchmarks.measuring import baseline, compare, exdate, medians, on_copy, run, timed

TESCO = Path(adapters.demo.__file__).with_name("tesco")
_PARSE = """
import gc, sys
from adapters.files import MAX_TABLE_BYTES, load
from adapters.tables.conventions import Conventions
from adapters.tables.reader import read_tables
from domain.errors import Problems
gc.disable()
tables = read_tables([load(sys.argv[1], MAX_TABLE_BYTES)], "import", Conventions(), Problems(), [])
assert len(tables.series) == int(sys.argv[2])
"""


def files(books, folder, series):
    book = books.new()
    exdate(book, "import", TESCO / "products.csv", "--date", "2021-02-12")
    ours, floor = medians(7, lambda: exdate(book, "read", TESCO / "notice.txt"), lambda: exdate(book, "products"))
    compare("`read` a notice", ours, "`products`", floor, 2)
    for rows in (series, 5 * series):
        table = data.write_series(folder / "table.csv", rows)
        ours, floor = run(sys.executable, "-c", _PARSE, table, rows), baseline("raw", "parse", table)
        compare(f"Parse a table of {rows:,} rows", ours, "`csv.reader`, converting the same fields", floor, 5)

    zipped, plain, _, products = data.write_settlement_file(folder, 200_000)
    exdate(listed := books.new(), "import", products, "--date", data.FIRST_DAY)
    ours, floor = medians(
        3,
        *(
            lambda table=table: on_copy(
                books, listed, lambda copy: exdate(copy, "import", table, "--date", data.FIRST_DAY)
            )
            for table in (zipped, plain)
        ),
    )
    compare("`import` a zipped settlement price file of 200,000 series", ours, "the same rows as CSV", floor, 2)

    notice, result = (TESCO / "notice.txt").read_bytes(), (TESCO / "result.txt").read_bytes()
    for name, read, text in (
        ("notice", lambda text: read_notice(File("notice", text)), notice * 5),
        ("result page", lambda text: read_result(pages_of([File("result", text)], None, []), {"TCO"}), result * 50),
    ):
        read(text)
        large, usual = medians(5, lambda: timed(lambda: read(text * 10)), lambda: timed(lambda: read(text)))  # noqa: B023
        compare(f"Read a {name} of {len(text) // 100:,} kB", large, "a tenth of it", usual, 12.5)
