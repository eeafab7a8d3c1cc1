"""Fetching a whole exchange from the stand-in, and the evening on what was fetched."""

import json
import os
import random
import re
import shutil
from itertools import pairwise
from unittest.mock import patch

from adapters.eurex.queries import FIELDS, ROWS_PER_PAGE
from benchmarks import data
from benchmarks.measuring import EXDATE, baseline, compare, exdate, medians, on_copy, run
from tests.servers.eurex import StandIn, listed

PRODUCTS, CONTRACTS = 2500, 700_000
DAYS = ("2025-05-30", "2025-06-02", "2025-06-03")
_HOLIDAYS = ["2025-06-09", "2025-08-01", "2026-01-02", "2026-05-14", "2026-05-25"]


class Prepared(StandIn):
    """Its pages are ready, so that the client's own work is what is measured."""

    def prepare(self, day, **tables):
        self.pages = {}
        for table, rows in tables.items():
            fields = FIELDS[table].split()
            for start in range(0, len(rows) or 1, ROWS_PER_PAGE):
                end = start + ROWS_PER_PAGE
                page = [{name: row.get(name) for name in fields} for row in rows[start:end]]
                root = {"date": day, "data": page, "pageInfo": {"hasNextPage": end < len(rows), "endCursor": str(end)}}
                self.pages[table, start] = json.dumps({"data": {table: root}}, separators=(",", ":")).encode()

    def answer(self, asked):
        return self.pages[re.search(r"{ (\w+)", asked["query"])[1], int(asked["variables"].get("after") or 0)]


def _contracts(settled_on):
    marks, each = random.Random(settled_on), CONTRACTS // PRODUCTS
    return [
        {
            "ContractID": number + 1,
            "Product": f"P{number // each:04}",
            "ExpirationDate": f"2026-{number % each // 28 + 1:02}-16",
            "CallPut": "CP"[number % 2],
            "Strike": 10 + number // each % 90 + number % 28 // 2 / 2,
            "VersionNr": 0,
            "ContractSize": 100.0,
            "OpenInterest": marks.randrange(5000),
            "SettlementDate": settled_on,
            "SettlementPrice": marks.randrange(1, 5000) / 100,
        }
        for number in range(CONTRACTS)
    ]


def _as_csv(folder, contracts):
    folder.mkdir(exist_ok=True)
    names = (
        "ContractID Product ExpirationDate CallPut Strike VersionNr ContractSize OpenInterest SettlementPrice".split()
    )
    rows = (",".join(str(row[name]) for name in names) + "\n" for row in contracts)
    header = "ref,product,expiry,call_put,strike,version,contract_size,open_interest,settlement_price\n"
    (folder / "series.csv").write_text(header + "".join(rows))


def fetch_and_evening(books, folder, with_fetch):
    products = [listed(f"P{number:04}", isin=data.isin(number)) for number in range(PRODUCTS)]
    holidays = [{"Product": row["Product"], "Holiday": day} for row in products[::3] for day in _HOLIDAYS]
    book, inbox, tables, pages = books.new(), folder / "fetched", folder / "tables", folder / "pages"
    pages.mkdir()
    with Prepared() as eurex, patch.dict(os.environ, eurex.settings):
        for settled_on, day in pairwise(DAYS):
            contracts = _contracts(settled_on)
            eurex.prepare(day, ProductInfos=products, Holidays=holidays, Contracts=contracts, FlexibleContracts=[])
            shutil.rmtree(inbox, ignore_errors=True)
            run(EXDATE, "fetch", inbox, "--all")
            if day == DAYS[1]:
                exdate(book, "evening", inbox)
        if with_fetch:
            ours, bare = medians(
                5, lambda: run(EXDATE, "fetch", inbox, "--all"), lambda: baseline("bare_client", pages)
            )
            compare(
                f"`fetch` of {CONTRACTS:,} contracts in {PRODUCTS:,} products", ours, "a bare client", bare, 1.5, 200
            )
    _as_csv(tables, contracts)

    def evening(*words):
        return lambda: on_copy(books, book, lambda copy: exdate(copy, "evening", *words))

    ours, floor = medians(3, evening(inbox), evening(tables, "--date", DAYS[2], "--complete"))
    compare(f"An evening on {CONTRACTS:,} fetched contracts", ours, "the same rows as CSV", floor, 1.5, 700)
