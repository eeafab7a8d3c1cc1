"""python -m benchmarks: prints Markdown tables. It starts its own servers on loopback."""

import argparse
import compileall
import os
import platform
import tempfile
from contextlib import ExitStack
from pathlib import Path

from benchmarks import aged, book, evening, files, ledger, publishing, reference_data, service
from benchmarks.measuring import PostgresBooks, SqliteBooks, heading
from tests.servers.kafka import Kafka
from tests.servers.postgres import Postgres

PARTS = ("files", "apply", "evening", "ledger", "eurex", "aged", "scale", "kafka", "http")
parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--series", type=int, default=1_000_000, help="in the large book")
parser.add_argument("--days", type=int, default=book.TRADING_DAYS, help="of marks before the aged apply")
parser.add_argument("--stores", nargs="+", choices=("sqlite", "postgres"), default=("sqlite", "postgres"))
parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
given = parser.parse_args()

for package in ("domain", "projections", "infra", "adapters", "benchmarks"):
    compileall.compile_dir(Path(__file__).parent.parent / package, quiet=1)  # as pip does on installing
print(f"Python {platform.python_version()} on {platform.system()} {platform.machine()}, {os.cpu_count()} cores")
for store in given.stores:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        books = SqliteBooks(folder) if store == "sqlite" else PostgresBooks(stack.enter_context(Postgres()))
        if "files" in given.only and store == given.stores[0]:
            heading("Files")
            files.files(books, folder, given.series)
        heading(books.name)
        if "apply" in given.only:
            book.adjustment(books, folder, given.days)
        if "evening" in given.only:
            evening.whole_evening(books, folder, evening.daily_file(books, folder))
        if "ledger" in given.only:
            ledger.ledger(books, folder)
        if "eurex" in given.only:
            reference_data.fetch_and_evening(books, folder, with_fetch=store == given.stores[0])
        if "aged" in given.only:
            aged.evening(books, folder, *aged.build(books))
        if {"scale", "kafka", "http"} & set(given.only):
            built = [book.build(books, folder, series) for series in (book.tenth_of(given.series), given.series)]
            (small, *_), (large, *_) = built
        if "scale" in given.only:
            book.scale(books, folder, given.series, *built)
        if "kafka" in given.only:
            with Kafka() as kafka:
                publishing.throughput(books, folder, kafka, large, small, book.allowed_growth(given.series))
                publishing.delay(books, kafka)
        if "http" in given.only:
            service.service(large, given.series)
