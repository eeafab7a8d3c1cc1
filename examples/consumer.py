"""Keeps the series' terms for every business day, from exdate's events. It needs only kafka-python.

    python examples/consumer.py 127.0.0.1:9092 exdate series.db

It stops after five quiet seconds, and goes on from there the next time. The view `series` has the latest terms, and
ON_DAY gives those of any day. For the latest alone, current_terms.py is simpler.
"""

import json
import sqlite3
import sys
from collections import defaultdict

from kafka import KafkaConsumer, TopicPartition

ON_DAY = """
WITH held AS (SELECT * FROM steps WHERE day <= :day)
SELECT id, ref, strike, version, contract_size, coalesce(
    (SELECT status FROM held WHERE subject = l.id AND status = 'withdrawn'),
    (SELECT status FROM held WHERE subject = l.id AND status IN ('expired', 'delisted') ORDER BY day, place),
    (SELECT nullif(status, 'live') FROM held WHERE subject = l.id AND status NOT NULL ORDER BY day DESC, place DESC),
    (SELECT nullif(status, 'live') FROM held WHERE subject = l.product ORDER BY day DESC, place DESC),
    'live') AS status
FROM listings l JOIN steps s ON s.rowid = coalesce(
    (SELECT rowid FROM steps WHERE subject = l.id AND place > 0 AND contract_size NOT NULL AND day <= :day
     ORDER BY day DESC, place DESC),
    (SELECT rowid FROM steps WHERE subject = l.id AND place = 0))
WHERE l.listed_on <= :day
"""
TABLES = f"""
CREATE TABLE IF NOT EXISTS listings (id PRIMARY KEY, product, ref, expiry, listed_on);
CREATE TABLE IF NOT EXISTS steps (
    subject, place, day, action, status, strike, version, contract_size, PRIMARY KEY (subject, place));
CREATE TABLE IF NOT EXISTS offsets (topic, number, offset, PRIMARY KEY (topic, number));
CREATE VIEW IF NOT EXISTS series AS {ON_DAY.replace(":day", "'9999'")};
"""
ENDINGS = {"SeriesExpired": "expired", "SeriesClosedOut": "closed_out", "ContractDiscontinued": "discontinued"}


def act_on(table, event):
    """A step holds from its day. A correction deletes steps, and a revocation adds one."""
    kind, data, subject = event["type"], event["data"], event["stream"].partition(":")[2]
    day = data.get("ex_date") or data.get("effective")

    def step(status=None, terms=None, place=event["version"]):
        figures = [terms and terms[name] for name in ("strike", "version", "contract_size")]
        values = [subject, place, day, data.get("action") if place else None, status, *figures]
        table.execute("REPLACE INTO steps VALUES (?, ?, ?, ?, ?, ?, ?, ?)", values)

    def void(condition, *values):
        table.execute(f"DELETE FROM steps WHERE subject = ? AND {condition}", [subject, *values])

    if kind in ("SeriesListed", "SeriesCorrected"):
        void("status = 'expired' AND (SELECT expiry FROM listings WHERE id = subject) != ?", data["expiry"])
        listing = [subject, data["product"], data["ref"], data["expiry"], day]
        table.execute("REPLACE INTO listings VALUES (?, ?, ?, ?, ?)", listing)
        step(terms=data["terms"], place=0)
    elif kind == "SeriesAdopted":
        table.execute("UPDATE listings SET ref = ? WHERE id = ?", [data["ref"], subject])
    elif kind == "SeriesAdjusted":
        step(terms=data["after"])
    elif kind in ("SeriesRestored", "ProductRestored") and data["cause"] == "revocation":
        step("discontinued" if data["status"] == "discontinued" else "live", data.get("after"))
    elif kind in ("SeriesRestored", "ProductRestored"):
        void("(action = ? OR place IN (SELECT value FROM json_each(?)))", data["action"], str(data.get("retracts", [])))
    elif kind == "SeriesWithdrawn":
        step("delisted" if data.get("cause") == "delisting" else "withdrawn")
    elif kind == "HaltWithdrawn":
        void("action IS NULL AND day >= ?", day)
    elif kind in ENDINGS:
        step(ENDINGS[kind])
    # Any other type is passed over: a new way to change terms also records one of these.


def subscribed(brokers, prefix, table):
    consumer = KafkaConsumer(
        bootstrap_servers=brokers,
        isolation_level="read_committed",
        enable_auto_commit=False,
        allow_auto_create_topics=False,
        consumer_timeout_ms=5000,
    )
    topics = [f"{prefix}.{name}" for name in ("series", "products", "commits")]
    if lacking := set(topics) - consumer.topics():
        sys.exit(f"There is no topic {min(lacking)}.")
    offsets = {TopicPartition(topic, n): 0 for topic in topics for n in consumer.partitions_for_topic(topic)}
    offsets |= {TopicPartition(topic, n): offset for topic, n, offset in table.execute("SELECT * FROM offsets")}
    consumer.assign(list(offsets))
    for partition, offset in offsets.items():
        consumer.seek(partition, offset)
    return consumer


def main(brokers, prefix, path):
    table = sqlite3.connect(path)
    table.executescript(TABLES)
    done = table.execute("PRAGMA user_version").fetchone()[0]  # the last commit acted on
    arrived, expected = defaultdict(dict), {}
    for message in subscribed(brokers, prefix, table):
        event = json.loads(message.value)
        if event["commit"] > done:
            arrived[event["commit"]].setdefault(event["place"], (event, message))  # A repeat has the same place.
        if event["type"] == "CommitSealed":
            counts = event["data"]["counts"]
            expected[event["commit"]] = 1 + sum(sum(counts.get(name, {}).values()) for name in ("series", "products"))
        # Act on a commit only when its seal is here, and as many events as the seal counts.
        while expected.get(done + 1) == len(arrived[done + 1]):
            done += 1
            with table:  # The offsets are stored with what they led to.
                table.execute("BEGIN")
                for _, (each, at) in sorted(arrived.pop(done).items()):
                    act_on(table, each)
                    table.execute("REPLACE INTO offsets VALUES (?, ?, ?)", [at.topic, at.partition, at.offset + 1])
                table.execute(f"PRAGMA user_version = {done}")
    print(f"{path} is at commit {done}.")


if __name__ == "__main__":
    main(*sys.argv[1:])
