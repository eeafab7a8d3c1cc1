"""Times whole processes, and prints each figure beside its baseline."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path
from statistics import median
from typing import NamedTuple

import psycopg

from adapters.desk.commands import Commands
from infra.book import Book

EXDATE = Path(sys.executable).with_name("exdate")
# A child's peak memory starts at its parent's, so a small go-between starts it. The peaks of its own children are
# added.
_WRAPPER = """
import os, subprocess, sys, threading, time
began, peaks = time.perf_counter(), {}
pid = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL).pid
def watch():
    while not time.sleep(0.25):
        try:
            for child in open(f"/proc/{pid}/task/{pid}/children").read().split():
                peaks[child] = int(open(f"/proc/{child}/status").read().split("VmHWM:")[1].split()[0])
        except (OSError, IndexError):
            pass
threading.Thread(target=watch, daemon=True).start()
_, status, usage = os.wait4(pid, 0)
print(time.perf_counter() - began, (usage.ru_maxrss + sum(peaks.values())) * 1024 / 1e6)
sys.exit(os.waitstatus_to_exitcode(status))
"""


class Run(NamedTuple):
    seconds: float
    megabytes: float


def run(*words):
    done = subprocess.run([sys.executable, "-Sc", _WRAPPER, *map(str, words)], capture_output=True, text=True)
    assert done.returncode == 0, (words[:8], done.stderr[-2000:])
    return Run(*map(float, done.stdout.split()))


def exdate(book, *words):
    return run(EXDATE, *words, "--db", book)


def baseline(name, *words):
    return run(sys.executable, "-m", f"benchmarks.baselines.{name}", *words)


def medians(times, *works):
    """In turns, so that a slow minute on the machine hits all of them."""
    rounds = [[work() for work in works] for _ in range(times)]
    return [
        Run(median(each.seconds for each in runs), max(each.megabytes for each in runs))
        for runs in zip(*rounds, strict=True)
    ]


def timed(work):
    began = time.perf_counter()
    work()
    return Run(time.perf_counter() - began, 0)


def _time(seconds):
    return f"{seconds * 1000:.2f} ms" if seconds < 0.1 else f"{seconds:.2f} s"


def compare(work, ours, against, theirs, most=None, megabytes=None):
    """`most` is the target: the largest ratio of our time to the baseline's."""
    ratio = ours.seconds / theirs.seconds
    targets = [f"≤ {most:.2f}×"] if most else []
    targets += [f"< {megabytes} MB"] if megabytes else []
    met = ratio <= (most or ratio) and ours.megabytes < (megabytes or 10**9)
    verdict = f"{', '.join(targets)}: {'met' if met else 'MISSED'}" if targets else ""
    memory = f", {ours.megabytes:.0f} MB" if ours.megabytes else ""
    print(
        f"| {work} | {_time(ours.seconds)}{memory} | {against}: {_time(theirs.seconds)} | {ratio:.2f}× | {verdict} |",
        flush=True,
    )


def compare_both(work, ours, against, theirs, most):
    """The target holds for memory too."""
    time, memory = ours.seconds / theirs.seconds, ours.megabytes / theirs.megabytes
    figures = [f"{_time(each.seconds)}, {each.megabytes:.0f} MB" for each in (ours, theirs)]
    verdict = f"≤ {most:.2f}× in both: {'met' if max(time, memory) <= most else 'MISSED'}" if most else ""
    print(f"| {work} | {figures[0]} | {against}: {figures[1]} | {time:.2f}×, {memory:.2f}× | {verdict} |", flush=True)


def note(work, figure):
    print(f"| {work} | {figure} | | | |", flush=True)


def heading(title):
    print(f"\n### {title}\n\n| Work | exdate | Baseline | Ratio | Target |\n|---|---|---|---|---|", flush=True)


class SqliteBooks:
    name = "SQLite"

    def __init__(self, folder):
        self.folder, self.count = folder, 0

    def new(self):
        self.count += 1
        return str(self.folder / f"book-{self.count}.db")

    def copy(self, book):
        copy = shutil.copy(book, self.new())
        os.sync()
        return copy

    def drop(self, book):
        os.remove(book)

    def size(self, book):
        return os.path.getsize(book)


class PostgresBooks:
    name = "PostgreSQL"

    def __init__(self, server):
        self.server = server

    def _ask(self, statement):
        with psycopg.connect(f"{self.server.address}/postgres", autocommit=True) as connection:
            cursor = connection.execute(statement)
            return cursor.fetchone()[0] if cursor.description else None

    def new(self):
        return self.server.new_database()

    def copy(self, book):
        copy = f"{book[:-8]}{os.urandom(4).hex()}"
        self._ask(f"CREATE DATABASE {copy.rpartition('/')[2]} TEMPLATE {book.rpartition('/')[2]} STRATEGY file_copy")
        return copy

    def drop(self, book):
        self._ask(f"DROP DATABASE {book.rpartition('/')[2]} WITH (FORCE)")

    def size(self, book):
        return self._ask(f"SELECT pg_database_size('{book.rpartition('/')[2]}')")


def on_copy(books, book, work):
    copy = books.copy(book)
    try:
        return work(copy)
    finally:
        books.drop(copy)


def on_recovered_copy(books, book, work):
    """A copy issues no line until it is recovered."""

    def recovered(copy):
        with Book.open(copy) as opened:
            Commands(opened, "benchmark").recover([], "none", "a copy")
        return work(copy)

    return on_copy(books, book, recovered)
