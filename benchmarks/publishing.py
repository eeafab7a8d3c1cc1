"""The relay and the replay, on Apache Kafka."""

import pickle
import subprocess
import time
import uuid
from datetime import date, timedelta
from statistics import median

from confluent_kafka import Consumer, TopicPartition

from adapters.desk.commands import Commands
from adapters.kafka.connection import Connection
from adapters.kafka.publisher import KafkaPublisher, cloud_event_headers
from adapters.kafka.topics import PARTITIONS, partition_of
from benchmarks.measuring import EXDATE, baseline, compare, exdate, medians, note
from infra import codec
from infra.book import Book


def _topics(kafka):
    return "--brokers", kafka.address, "--topic-prefix", uuid.uuid4().hex


def _ready_made(book, path):
    with Book.open(book) as opened, path.open("wb") as file:
        source = f"urn:uuid:{opened.meta()['book']}".encode()
        for page in opened.recorder.pages():
            routed = [(record, *codec.route(record.originator_id)) for record in page]
            messages = [
                (
                    topic,
                    record.state,
                    key.encode(),
                    cloud_event_headers(source, record),
                    partition_of(key, PARTITIONS[topic]),
                )
                for record, topic, key in routed
            ]
            pickle.dump(messages, file)
        return opened.recorder.count()


def throughput(books, folder, kafka, large, small, linear):
    small_topics, published = _topics(kafka), []
    small_relay, events = exdate(small, "relay", *small_topics, "--once"), _ready_made(large, folder / "messages")

    def relaying():
        published.append(_topics(kafka))
        return exdate(large, "relay", *published[-1], "--once")

    def producing():
        prefix = _topics(kafka)[3]
        KafkaPublisher(Connection(kafka.address), prefix).prepare()
        return baseline("bare_kafka", "produce", kafka.address, prefix, folder / "messages")

    (relay, bare), topics = medians(3, relaying, producing), published[-1]
    compare(f"`relay` of {events:,} events", relay, "bare producer", bare, 1 / 0.8, 500)
    compare("The same", relay, "a tenth of the book", small_relay, linear)
    small_replay = exdate(books.new(), "replay", *small_topics)
    replay, bare = medians(
        3,
        lambda: exdate(books.new(), "replay", *topics),
        lambda: baseline("bare_kafka", "consume", kafka.address, topics[3], events),
    )
    compare("`replay`", replay, "bare consumer", bare, 2, 500)
    compare("The same", replay, "a tenth of the book", small_replay, linear)


def delay(books, kafka, commits=50):
    """From a command's return to its seal's arrival at a read_committed consumer."""
    book, topics, delays = books.new(), _topics(kafka), []
    exdate(book, "calendar", "--close", "2030-01-02")
    exdate(book, "relay", *topics, "--once")
    consumer = Consumer({"bootstrap.servers": kafka.address, "group.id": "delay", "isolation.level": "read_committed"})
    consumer.assign([TopicPartition(f"{topics[3]}.commits", 0, 0)])
    assert consumer.poll(30)
    relay = subprocess.Popen(
        [EXDATE, "relay", *topics, "--db", book], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    try:
        with Book.open(book) as opened:
            day = date(2031, 1, 1)
            while len(delays) <= commits:
                day += timedelta(days=1)
                before = opened.head().number
                if Commands(opened, "benchmark").calendar(str(day), None)["commit"] > before:
                    began = time.perf_counter()
                    assert consumer.poll(30)
                    delays.append(time.perf_counter() - began)
                    time.sleep(0.1)
    finally:
        relay.terminate()
        relay.wait()
        consumer.close()
    delays = delays[1:]  # The first one waits for the relay to start.
    note(
        f"Commit to consumer, {commits} small commits",
        f"median {median(delays) * 1000:.0f} ms, longest {max(delays) * 1000:.0f} ms",
    )
