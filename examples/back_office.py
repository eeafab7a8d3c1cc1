"""Books each of exdate's lines once, and stops at a gap. It needs only kafka-python.

    python examples/back_office.py 127.0.0.1:9092 exdate ledger.db

It stops after five quiet seconds. A line's id is its key, so reading the topic again does no harm.
"""

import json
import sqlite3
import sys

from kafka import KafkaConsumer

brokers, prefix, path = sys.argv[1:]
ledger = sqlite3.connect(path)
ledger.execute(
    "CREATE TABLE IF NOT EXISTS lines (number INTEGER PRIMARY KEY, account, series, quantity, cash, currency)"
)
options = {"isolation_level": "read_committed", "auto_offset_reset": "earliest", "allow_auto_create_topics": False}
consumer = KafkaConsumer(f"{prefix}.bookings", bootstrap_servers=brokers, consumer_timeout_ms=5000, **options)

for message in consumer:
    event = json.loads(message.value)
    if event["type"] != "BookingIssued":
        continue
    line = event["data"]
    row = (
        int(line["id"].removeprefix("B-")),
        *(line[name] for name in ("account", "series", "quantity", "cash", "currency")),
    )
    (last,) = ledger.execute("SELECT coalesce(max(number), 0) FROM lines").fetchone()
    if row[0] > last + 1:
        sys.exit(f"{line['id']} has come, and B-{last + 1:06} has not. Ask for it with: exdate bookings --after")
    if row[0] <= last:
        if ledger.execute("SELECT * FROM lines WHERE number = ?", row[:1]).fetchone() != row:
            sys.exit(f"{line['id']} is not the line that was booked under this id.")
        continue
    with ledger:
        ledger.execute("INSERT INTO lines VALUES (?, ?, ?, ?, ?, ?)", row)
