"""Reads and writes topics with a client that exdate does not use."""

import json
import time
import uuid

from confluent_kafka import Consumer, KafkaError, Producer, TopicPartition

from adapters.kafka import topic_admin
from adapters.kafka.connection import Connection
from tests.servers.ports import wait_until

NAMES = ("products", "series", "marks", "actions", "commits", "bookings")
# Run with a method of the producer and the number of the call after which it dies.
DYING_RELAY = """
import os, signal, sys
from kafka import KafkaProducer
from adapters.main import main
name, fatal = sys.argv.pop(1), int(sys.argv.pop(1))
real, calls = getattr(KafkaProducer, name), []
def call_and_die(self, *given):
    result = real(self, *given)
    calls.append(name)
    if len(calls) == fatal:
        self.flush()
        os.kill(os.getpid(), signal.SIGKILL)
    return result
setattr(KafkaProducer, name, call_and_die)
main()
"""


class Topics:
    def __init__(self, kafka):
        self.kafka, self.prefix = kafka, uuid.uuid4().hex[:12]
        self.flags = f"--brokers {kafka.address} --topic-prefix {self.prefix}"

    def create(self):
        with Connection(self.kafka.address).admin() as admin:
            topic_admin.create(admin, self.prefix, NAMES)
        return self

    def read(self, isolation="read_committed"):
        """Each message as a dict, in the order of its partition."""
        settings = {"bootstrap.servers": self.kafka.address, "group.id": self.prefix, "enable.partition.eof": True}
        consumer = Consumer(settings | {"isolation.level": isolation, "fetch.wait.max.ms": 10, "log_level": 0})
        known = consumer.list_topics(timeout=30).topics
        unread = {(name, number) for name in known if name.startswith(self.prefix) for number in known[name].partitions}
        consumer.assign([TopicPartition(*each, 0) for each in unread])
        messages, deadline = [], time.monotonic() + 60
        while unread:
            assert time.monotonic() < deadline
            message = consumer.poll(1)
            if message is not None and message.error() and message.error().code() == KafkaError._PARTITION_EOF:
                unread.discard((message.topic(), message.partition()))
            elif message is not None and not message.error():
                messages.append(
                    {
                        "topic": message.topic().partition(".")[2],
                        "partition": message.partition(),
                        "key": message.key().decode(),
                        "headers": {name: value.decode() for name, value in message.headers() or ()},
                        "value": message.value() and message.value().decode(),
                        "timestamp": message.timestamp()[1],
                    }
                )
        consumer.close()
        return messages

    def write(self, messages):
        """Without a partition, a message goes where Java's default partitioner would put it."""
        producer = Producer(
            {"bootstrap.servers": self.kafka.address, "partitioner": "murmur2", "enable.idempotence": True}
        )
        for each in messages:
            place = {"partition": each["partition"]} if "partition" in each else {}
            producer.produce(
                f"{self.prefix}.{each['topic']}", each["value"], each["key"], headers=each.get("headers"), **place
            )
        assert producer.flush(30) == 0
        return self

    def publish(self, cli, flags=""):
        return cli.ask(f"relay {self.flags} --once {flags}")

    def wait_for(self, commit, seconds=90):
        wait_until(lambda: self.last_sealed() == commit, "the relay", seconds)

    def last_sealed(self):
        return max(
            (json.loads(each["value"])["commit"] for each in self.read() if each["topic"] == "commits"), default=0
        )
