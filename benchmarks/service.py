"""The HTTP API on the large book."""

import json
import random
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from datetime import date, timedelta
from functools import partial
from http.client import HTTPConnection
from itertools import count
from statistics import median
from threading import Event

from adapters.desk.commands import Commands
from benchmarks import data
from benchmarks.book import APPLY
from benchmarks.measuring import EXDATE, Run, compare, exdate, medians, note, timed
from infra.book import Book
from tests.servers.ports import free_port, is_listening, wait_until


@contextmanager
def _serving(*words):
    port = free_port()
    process = subprocess.Popen([*words, str(port)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    try:
        wait_until(lambda: is_listening(port), "the server")
        yield port
    finally:
        process.terminate()
        process.wait()


def _get(connection, path):
    connection.request("GET", path)
    response = connection.getresponse()
    body = response.read()
    assert response.status == 200, body
    return body


def _latency(port, series, query=""):
    codes, chance = list(data.sizes(series)), random.Random(0)
    paths = [f"/v1/series/{chance.choice(codes)}.1-{chance.randrange(1, 400)}{query}" for _ in range(1000)]
    with closing(HTTPConnection("127.0.0.1", port)) as connection:
        return Run(median(timed(lambda path=path: _get(connection, path)).seconds for path in paths), 0)


def _read_until(port, done):
    """Returns the versions seen in each pass over the product's pages."""
    passes = []
    with closing(HTTPConnection("127.0.0.1", port)) as connection:
        while True:
            is_last, versions, path = done.is_set(), set(), f"/v1/series?product={data.BIG}&limit=5000"
            while path:
                page = json.loads(_get(connection, path))
                versions |= {row["version"] for row in page["series"] if not row["generated"]}
                path = page["next"] and f"/v1/series?cursor={page['next']}"
            passes.append(versions)
            if is_last:
                return passes


def service(book, series):
    """Leaves the book adjusted."""
    with (
        _serving(EXDATE, "serve", "--db", book, "--port") as ours,
        _serving(sys.executable, "-m", "benchmarks.baselines.bare_api", book) as bare,
    ):
        then = f"?as_of={data.FIRST_DAY}&known_at=1"
        today, past, floor = medians(
            3, lambda: _latency(ours, series), lambda: _latency(ours, series, then), lambda: _latency(bare, series)
        )
        compare("HTTP: one series", today, "bare FastAPI route", floor, 3)
        compare("HTTP: one series in the past", past, "bare FastAPI route", floor, 3)
        done = Event()
        with ThreadPoolExecutor(16) as pool:
            readers = [pool.submit(_read_until, ours, done) for _ in range(16)]
            try:
                exdate(book, *APPLY)
            finally:
                done.set()
        passes = [versions for reader in readers for versions in reader.result()]
    seen = ", ".join(
        f"{passes.count(versions)} {name}" for name, versions in (("all old", {0}), ("all new", {1}), ("mixed", {0, 1}))
    )
    note("HTTP: 16 readers paging through the product during `apply`", f"no error; passes: {seen}")


def after_each_commit(one, other, paths):
    """Yields each page's time in both books. A commit goes before each request, so that nothing is remembered."""
    days = (str(date(2040, 1, 2) + timedelta(7 * week)) for week in count())

    def request(book, port, path):
        with Book.open(book) as opened, closing(HTTPConnection("127.0.0.1", port)) as connection:
            Commands(opened, "benchmark").calendar(next(days), None)
            return timed(lambda: _get(connection, path))

    with (
        _serving(EXDATE, "serve", "--db", one, "--port") as first,
        _serving(EXDATE, "serve", "--db", other, "--port") as second,
    ):
        for path in paths:
            works = partial(request, one, first, path), partial(request, other, second, path)
            yield "the Desk" if path.startswith("/?") else f"`{path}`", *medians(21, *works)
