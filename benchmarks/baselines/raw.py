"""Floors in plain SQL and csv. Usage: adjust BOOK | dump BOOK | upsert BOOK CSV | parse CSV"""

import csv
import gc
import json
import sys
from datetime import date
from decimal import ROUND_HALF_UP, Decimal


def connect(book):
    if book.startswith("postgresql"):
        import psycopg

        return psycopg.connect(book)
    import sqlite3

    connection = sqlite3.connect(book)
    connection.execute("PRAGMA journal_mode = WAL")
    return connection


def insert(connection, table, rows, width, ending=""):
    if hasattr(connection, "executemany"):
        connection.executemany(f"INSERT INTO {table} VALUES ({', '.join('?' * width)}) {ending}", rows)
        return
    connection.execute(f"CREATE TEMPORARY TABLE incoming (LIKE {table})" if ending else "SELECT")
    with connection.cursor().copy(f"COPY {'incoming' if ending else table} FROM STDIN") as copy:
        for row in rows:
            copy.write_row(row)
    if ending:
        connection.execute(f"INSERT INTO {table} SELECT * FROM incoming {ending}")


def adjust(book):
    """Select the listings of an exdate book, and insert two small events for each."""
    connection, r, rows = connect(book), Decimal("0.9"), []
    query = (
        "SELECT originator_id, "
        "state FROM exdate_events WHERE originator_id BETWEEN 'series:BIG.1-' AND 'series:BIG.1-~'"
    )
    for stream, state in connection.execute(query).fetchall():
        terms = json.loads(state)["data"]["terms"]
        strike = (Decimal(terms["strike"]) * r).quantize(Decimal("0.01"), ROUND_HALF_UP)
        size = (Decimal(terms["contract_size"]) / r).quantize(Decimal("0.0001"), ROUND_HALF_UP)
        for version, data in ((2, {"before": terms, "strike": str(strike), "size": str(size)}), (3, {"version": 1})):
            rows.append((2**50 + len(rows), stream, version, "Raw", json.dumps(data).encode()))
    insert(connection, "exdate_events", rows, 5)
    connection.commit()


def dump(book):
    connection = connect(book)
    cursor = connection.cursor() if hasattr(connection, "executemany") else connection.cursor("log", binary=True)
    cursor.execute("SELECT state FROM exdate_events ORDER BY position")
    while rows := cursor.fetchmany(2000):
        sys.stdout.buffer.write(b"\n".join([*[row[0] for row in rows], b""]))


def parsed(table):
    with open(table, newline="") as file:
        rows = csv.reader(file)
        next(rows)
        for ref, product, expiry, side, strike, version, size, flex, lepo, interest, price in rows:
            terms = (
                date.fromisoformat(expiry),
                side,
                Decimal(strike),
                int(version),
                Decimal(size),
                flex == "true",
                lepo == "true",
            )
            yield ref, product, *terms, int(interest), Decimal(price)


def upsert(book, table):
    connection = connect(book)
    connection.execute("CREATE TABLE IF NOT EXISTS marks (ref TEXT PRIMARY KEY, interest BIGINT, price TEXT)")
    ending = "ON CONFLICT (ref) DO UPDATE SET interest = excluded.interest, price = excluded.price"
    insert(connection, "marks", ((row[0], row[-2], str(row[-1])) for row in parsed(table)), 3, ending)
    connection.commit()


def parse(table):
    return sum(1 for _ in parsed(table))


if __name__ == "__main__":
    gc.disable()
    {"adjust": adjust, "dump": dump, "upsert": upsert, "parse": parse}[sys.argv[1]](*sys.argv[2:])
