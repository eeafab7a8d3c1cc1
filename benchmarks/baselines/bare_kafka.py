"""kafka-python alone, tuned as the relay is. Usage: produce BROKERS PREFIX MESSAGES | consume BROKERS PREFIX COUNT"""

import pickle
import sys

from kafka import KafkaConsumer, KafkaProducer, TopicPartition

TOPICS = ("products", "series", "marks", "actions", "commits")


def produce(brokers, prefix, path):
    """The relay's very messages, ready made, without transactions."""
    producer = KafkaProducer(bootstrap_servers=brokers, batch_size=256 * 1024, linger_ms=20, metrics_enabled=False)
    with open(path, "rb") as file:
        while file.peek(1):
            for topic, value, key, headers, partition in pickle.load(file):
                producer.send(f"{prefix}.{topic}", value, key, headers, partition)
    producer.flush()


def consume(brokers, prefix, count):
    consumer = KafkaConsumer(
        bootstrap_servers=brokers,
        isolation_level="read_committed",
        enable_auto_commit=False,
        metrics_enabled=False,
        max_poll_records=5000,
    )
    names = [f"{prefix}.{topic}" for topic in TOPICS]
    consumer.assign([TopicPartition(name, number) for name in names for number in consumer.partitions_for_topic(name)])
    consumer.seek_to_beginning()
    remaining = int(count)
    while remaining > 0:
        remaining -= sum(map(len, consumer.poll(timeout_ms=1000).values()))


if __name__ == "__main__":
    {"produce": produce, "consume": consume}[sys.argv[1]](*sys.argv[2:])
