"""A book in memory, for tests of the rules. Its methods are the desk's steps, and their fields are the requests'."""

import json
from contextlib import contextmanager
from datetime import UTC, datetime

import pytest

from adapters.desk import requests
from adapters.desk.asking.moment import When
from adapters.desk.commands import Commands, preview
from adapters.desk.queries import Queries
from adapters.files import File
from domain.errors import Refused
from domain.remedies import Remedy, Step, parts_of
from infra.book import Book
from tests.terminal import EX, ISIN, table

NOW = datetime(2026, 12, 1, 18, tzinfo=UTC)
GENERATING = {"new_series": None}
_SERIES_COLUMNS = ["ref", "product", "expiry", "call_put", "strike"]


def rows_file(*rows, name="series.csv"):
    columns = [] if "code" in rows[0] or "quantity" in rows[0] else _SERIES_COLUMNS
    return File(name, table(rows, list(dict.fromkeys([*columns, *(key for row in rows for key in row)]))).encode())


def document(terms, ex_date=EX, **more):
    fields = {"company": "Example AG", "isin": ISIN, "ex_date": str(ex_date), "terms": terms} | more
    return File("action.json", json.dumps(fields).encode())


class Refusal:
    problems = ()

    @property
    def remedies(self):
        return [part for each in self.problems for part in parts_of(each.remedy) if isinstance(part, Remedy)]


class MemoryBook:
    def __init__(self, now=NOW):
        self.book, self.now = Book.in_memory(), now
        self.book.clock = lambda: self.now

    def do(self, step, *subjects, by="desk", **fields):
        kind = requests.WRITES[Step(step)]
        named = {"names": list(subjects)} if kind.subjects == ("names",) and subjects else {}
        named = named or dict(zip(kind.subjects, subjects, strict=False))
        given = {name: str(value) if name == "date" else value for name, value in fields.items()}
        return Commands(self.book, by).run(kind(**named, **given))

    def __getattr__(self, step):
        return lambda *subjects, **fields: self.do(step, *subjects, **fields)

    def load(self, day, *rows, **fields):
        tables = {"products.csv": [r for r in rows if "code" in r], "series.csv": [r for r in rows if "code" not in r]}
        files = [rows_file(*each, name=name) for name, each in tables.items() if each]
        return self.do("import", files=files, date=day, **fields)

    def announce(self, terms, ex_date=EX, correct=None, after=None, **more):
        return self.do("announce", file=document(terms, ex_date, **more), correct=correct, after=after)["id"]

    def adjust(self, terms, close=None, ex_date=EX, how=None, **more):
        """Announce and apply, without new standard series unless `how` asks for them."""
        return self.apply(self.announce(terms, ex_date, **more), close=close, **{"new_series": "none"} | (how or {}))

    def preview(self, action, **fields):
        return preview(self.book.read(), requests.Adjust(action=action, **fields))

    def impact(self, action, *positions, **fields):
        file = rows_file(*positions, name="positions.csv")
        return self.ask().impact_of(requests.Impact(action=action, positions=file, **fields))

    @contextmanager
    def refuses(self, *codes, saying=""):
        """With exactly these codes, and nothing stored."""
        before, refusal = self.commit, Refusal()
        with pytest.raises(Refused) as raised:
            yield refusal
        refusal.problems = raised.value.problems
        assert {problem.code for problem in refusal.problems} == set(codes), raised.value
        assert saying in str(raised.value)
        assert self.commit == before

    def ask(self, as_of=None, known_at=None):
        return Queries(self.book, When(as_of and str(as_of), known_at and str(known_at)))

    @property
    def commit(self):
        return self.book.head().number

    def series(self, product=None, everything=False, **when):
        return {row["ref"] or row["id"]: row for row in self.ask(**when).series(product, everything)["series"]}

    def terms(self, ref, **when):
        row = self.series(**when)[ref]
        return row["strike"], row["version"], row["contract_size"]

    def value(self, ref, **when):
        row = self.series(**when)[ref]
        return row["settlement_price"], row["contract_size"]

    def products(self, **when):
        return {row["code"]: row for row in self.ask(**when).products()["products"]}

    def actions(self, **when):
        return self.ask(**when).actions()["actions"]

    def last_events(self, stream=None):
        """Of the last commit, as (type, data)."""
        events = self.ask().events(self.commit - 1)["events"]
        return [(event["type"], event["data"]) for event in events if stream in (None, event["stream"])]

    def findings(self, **when):
        return self.ask(**when).check()["findings"]

    def found(self, **when):
        return [(finding["code"], finding["subject"]) for finding in self.findings(**when)]

    def mend(self):
        """Run the first finding's remedy until there is none. Returns the steps."""
        steps = []
        while findings := self.findings():
            assert findings[0]["step"], findings[0]["message"]
            assert len(steps) < 30, "the remedies go round in a circle"
            self.do(findings[0]["step"], **findings[0]["arguments"])
            steps.append(findings[0]["step"])
        return steps
