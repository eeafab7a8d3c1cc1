"""Drives the exdate command against one book, with tables written as a user would."""

import io
import json
import os
import shlex
import subprocess
import sys
from contextlib import chdir, contextmanager, redirect_stderr, redirect_stdout
from functools import cache
from pathlib import Path
from textwrap import dedent
from typing import NamedTuple

import openpyxl
from typer.main import get_command

from adapters import main
from adapters.cli import app
from infra.book import Book

ROOT = Path(__file__).parent.parent
TESCO = ROOT / "adapters" / "demo" / "tesco"
EXDATE = str(Path(sys.executable).with_name("exdate"))
ISIN, NEW_ISIN, OTHER_ISIN = "DE000EXD1002", "DE000EXD1010", "DE000EXD0012"
SPLIT = {"kind": "split", "shares_before": "1", "shares_after": "2"}
DIVIDEND = {"kind": "special_dividend", "amount": "5 EUR"}
CUM, EX, EXPIRY = "2024-03-04", "2024-03-05", "2024-12-20"
_SERIES_COLUMNS = (
    "ref product expiry call_put strike version contract_size flex lepo open_interest settlement_price cash_part"
)


class Done(NamedTuple):
    code: int
    out: str
    err: str


@cache
def command():
    return get_command(app.build(main.service))


def call(ref, strike, product="EXD", **more):
    row = {"ref": ref, "product": product, "expiry": EXPIRY, "call_put": "C", "strike": strike}
    return row | {"open_interest": 10, "settlement_price": 1} | more


def month(ref, price, product="EXDF", **more):
    return {"ref": ref, "product": product, "expiry": EXPIRY, "open_interest": 10, "settlement_price": price} | more


def product(code="EXD", kind="option", **more):
    return {"code": code, "kind": kind, "currency": "EUR", "share_isin": ISIN, "standard_size": 100} | more


FUTURE = product("EXDF", "stock_future")


def table(rows, columns=None):
    names = columns or list(dict.fromkeys(name for row in rows for name in row))
    return "".join(
        ",".join(str(row.get(name, "")) for name in names) + "\n"
        for row in [dict(zip(names, names, strict=True)), *rows]
    )


class Terminal:
    def __init__(self, folder, db=None):
        self.folder, self.db = folder, db or str(folder / "book.db")

    def words(self, line, *more):
        return [*shlex.split(line), *map(str, more), "--db", self.db]

    def run(self, line, *more):
        """In this process, which is a hundred times quicker than `start`."""
        with chdir(self.folder), redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
            code = app.run(command(), self.words(line, *more))
        return Done(code, out.getvalue(), err.getvalue())

    def start(self, line, *more, env=None, **options):
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        return subprocess.Popen(
            [EXDATE, *self.words(line, *more)], cwd=self.folder, env=os.environ | (env or {}), **streams | options
        )

    def process(self, line, *more, **options):
        with self.start(line, *more, **options) as started:
            try:
                out, err = started.communicate(timeout=120)
            finally:
                started.kill()
        assert "Traceback" not in err, err
        return Done(started.returncode, out, err)

    @contextmanager
    def running(self, line, *more, **options):
        with self.start(line, *more, **options) as started:
            try:
                yield started
            finally:
                started.kill()

    def ask(self, line, *more, exits=0):
        done = self.run(line, *more, "--format", "json")
        assert done.code == exits, done.err or done.out
        return json.loads(done.out)

    @property
    def commit(self):
        done = self.run("actions --format json")
        return json.loads(done.out)["commit"] if done.code == 0 else 0

    def refuses(self, line, *more):
        """The message, having checked that nothing was stored."""
        before, done = self.commit, self.run(line, *more)
        assert (done.code, self.commit) == (2, before), done
        return done.err

    def open(self):
        return Book.open(self.db)

    def write(self, name, content):
        (self.folder / name).write_bytes(
            content if isinstance(content, bytes) else dedent(content).lstrip("\n").encode()
        )
        return name

    def series_file(self, *rows):
        return self.write("series.csv", table(rows, _SERIES_COLUMNS.split()))

    def load(self, day, *rows, flags=""):
        products = [row for row in rows if "code" in row]
        series = [row for row in rows if "code" not in row]
        files = [self.write("products.csv", table(products))] if products else []
        if series:
            files.append(self.series_file(*series))
        return self.ask(f"import --date {day} {flags}", *files)

    def document(self, terms, ex_date=EX, **more):
        return self.write(
            "action.json",
            json.dumps({"company": "Example AG", "isin": ISIN, "ex_date": ex_date, "terms": terms} | more),
        )

    def announce(self, terms, ex_date=EX, **more):
        return self.ask("announce", self.document(terms, ex_date, **more))["id"]

    def adjust(self, terms, close, ex_date=EX, flags="--new-series none", **more):
        return self.ask(f"apply {self.announce(terms, ex_date, **more)} --close '{close}' {flags}")

    def series(self, flags=""):
        return {row["ref"] or row["id"]: row for row in self.ask(f"series {flags}")["series"]}

    def terms(self, ref, flags=""):
        row = self.series(flags)[ref]
        return row["strike"], row["version"], row["contract_size"]

    def value(self, ref, flags=""):
        row = self.series(flags)[ref]
        return row["settlement_price"], row["contract_size"]

    def products(self, flags=""):
        return {row["code"]: row for row in self.ask(f"products {flags}")["products"]}

    def events(self, after=0):
        return self.ask(f"events --after {after}")["events"]


def workbook(**sheets):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(saved)
    return saved.getvalue()
