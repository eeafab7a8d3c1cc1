"""Keeps a table of series from exdate's topics. It needs only kafka-python.

    python examples/consumer.py 127.0.0.1:9092 exdate series.db

It stops after five quiet seconds. A real consumer would keep polling, and store its offsets with the table.
"""

import json
import sqlite3
import sys
from collections import defaultdict

from kafka import KafkaConsumer, TopicPartition

STATUS = {"SeriesExpired": "expired", "SeriesWithdrawn": "withdrawn", "SeriesClosedOut": "closed_out"}


def act_on(table, kind, data):
    def update(condition="TRUE", **values):
        columns = ", ".join(f"{name} = :{name}" for name in values)
        table.execute(f"UPDATE series SET {columns} WHERE id = :id AND {condition}", {"id": data["series"], **values})

    def terms(name):
        return {key: data[name][key] for key in ("strike", "version", "contract_size")}

    if kind == "SeriesListed":
        table.execute("INSERT INTO series (id, status) VALUES (?, 'live')", [data["series"]])
        update(**terms("terms"))
    elif kind == "SeriesCorrected":
        # An adjustment made since the listing stands until it is corrected too.
        update("adjustments = 0", **terms("terms"))
    elif kind == "SeriesAdjusted":
        # A correction is SeriesRestored and then SeriesAdjusted. Values are absolute, so neither needs the other.
        update(**terms("after"))
        table.execute("UPDATE series SET adjustments = adjustments + 1 WHERE id = ?", [data["series"]])
    elif kind == "SeriesRestored":
        update(**terms("after"))
        update("status != 'expired'", status=data["status"])
    elif kind in STATUS:
        update("status != 'withdrawn'", status=STATUS[kind])
    update(ref=data["ref"])  # Types that this consumer does not know are passed over.


def main(brokers, prefix, path):
    table = sqlite3.connect(path)
    table.execute(
        "CREATE TABLE IF NOT EXISTS series (id PRIMARY KEY, ref, strike, version, contract_size, status, "
        "adjustments DEFAULT 0)"
    )
    done = table.execute("PRAGMA user_version").fetchone()[0]  # the last commit acted on
    consumer = KafkaConsumer(
        bootstrap_servers=brokers,
        isolation_level="read_committed",
        auto_offset_reset="earliest",
        enable_auto_commit=False,
        allow_auto_create_topics=False,
        consumer_timeout_ms=5000,
    )
    topics = (f"{prefix}.series", f"{prefix}.commits")
    consumer.assign(
        [TopicPartition(topic, number) for topic in topics for number in consumer.partitions_for_topic(topic)]
    )
    arrived, expected = defaultdict(dict), {}
    for message in consumer:
        event = json.loads(message.value)
        if event["commit"] <= done:
            continue
        if event["type"] == "CommitSealed":
            expected[event["commit"]] = sum(event["data"]["counts"].get("series", {}).values())
        else:
            arrived[event["commit"]][event["place"]] = event  # A repeat lands on its own place.
        # Act on a commit only when its seal is here, and as many events as the seal counts.
        while expected.get(done + 1) == len(arrived[done + 1]):
            done += 1
            with table:
                table.execute("BEGIN")
                for _, each in sorted(arrived.pop(done).items()):
                    act_on(table, each["type"], each["data"])
                table.execute(f"PRAGMA user_version = {done}")
    print(f"{path} is at commit {done}.")


if __name__ == "__main__":
    main(*sys.argv[1:])
