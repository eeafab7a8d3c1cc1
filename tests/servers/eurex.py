"""A stand-in for Eurex's reference data service, on loopback, with made-up data. It holds each query to the schema."""

import json
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread

from graphql import build_schema, graphql_sync

from tests.terminal import ISIN

KEY = "not-a-real-key"
SCHEMA = build_schema(Path(__file__).with_suffix(".graphql").read_text())


def listed(code, kind="OPTIONS", isin=ISIN, **more):
    row = {"Product": code, "ProductType": f"SINGLE STOCK {kind}", "Currency": "EUR", "ContractSize": 100}
    return row | {"UnderlyingISIN": isin} | more


def contract(number, code, strike, settled_on, **more):
    """A call, or without a strike a future."""
    terms = {"ExpirationDate": "2026-12-18", "CallPut": strike and "C", "Strike": strike, "VersionNr": 0}
    marks = {"OpenInterest": 10, "SettlementDate": settled_on, "SettlementPrice": 12 if strike else 50}
    return {"ContractID": number, "Product": code, **terms, "ContractSize": 100, **marks} | more


def reply(day, **tables):
    return json.dumps({"data": {name: {"date": day, "data": rows} for name, rows in tables.items()}})


class StandIn:
    """`instead(number)` may change the data, or give a status, headers and a body to send for that request."""

    def __init__(self, day=None, rows_per_page=1000, **tables):
        self.day, self.rows_per_page, self.tables = day, rows_per_page, tables
        self.days = {}  # of the tables that have another
        self.keys, self.instead = [], lambda number: None
        stand_in = self

        class Handler(BaseHTTPRequestHandler):
            protocol_version, disable_nagle_algorithm = "HTTP/1.1", True

            def do_POST(self):
                asked = json.loads(self.rfile.read(int(self.headers["content-length"])))
                status, headers, body = stand_in.respond(self.headers["x-dbp-apikey"], asked)
                self.send_response(status)
                for name, value in ({"content-length": len(body)} | headers).items():
                    self.send_header(name, str(value))
                self.end_headers()
                self.wfile.write(body)

            def log_message(self, *_):
                pass

        self.server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.server.handle_error = lambda *_: None  # A client that has given up is no fault here.
        self.settings = {"EXDATE_EUREX_URL": f"http://127.0.0.1:{self.server.server_port}/", "EXDATE_EUREX_KEY": KEY}

    def __enter__(self):
        Thread(target=self.server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.server.shutdown()
        self.server.server_close()

    def respond(self, key, asked):
        self.keys.append(key)
        if key != KEY:
            return 401, {}, b"{}"
        return self.instead(len(self.keys)) or (200, {}, self.answer(asked))

    def answer(self, asked):
        roots = dict.fromkeys(SCHEMA.query_type.fields, self._page)
        return json.dumps(
            graphql_sync(SCHEMA, asked["query"], roots, variable_values=asked["variables"]).formatted
        ).encode()

    def _page(self, info, page, filter=None):
        assert page["first"] <= 1000, "the service fails above that"
        rows = [
            row
            for row in self.tables.get(info.field_name, [])
            if not filter or row["Product"] == filter["Product"]["eq"]
        ]
        start = int(page.get("after") or 0)
        end = start + min(page["first"], self.rows_per_page)
        return {
            "date": self.days.get(info.field_name, self.day),
            "data": rows[start:end],
            "pageInfo": {"hasNextPage": end < len(rows), "endCursor": str(end)},
        }
