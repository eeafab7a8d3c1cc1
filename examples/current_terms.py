"""Prints the terms of every live series, from the topic of current terms. It needs only kafka-python.

python examples/current_terms.py 127.0.0.1:9092 exdate
"""

import json
import sys
import time

from kafka import KafkaConsumer, TopicPartition

PATIENCE = 10  # seconds without a message

brokers, prefix = sys.argv[1:]
topic = TopicPartition(f"{prefix}.current", 0)
consumer = KafkaConsumer(bootstrap_servers=brokers, isolation_level="read_committed", allow_auto_create_topics=False)
if topic.topic not in consumer.topics():
    sys.exit(f"There is no topic {topic.topic}.")
consumer.assign([topic])
consumer.seek_to_beginning()

terms, whole, heard = {}, None, time.monotonic()
while not whole or consumer.position(topic) < consumer.end_offsets([topic])[topic]:
    if time.monotonic() - heard > PATIENCE:
        sys.exit(f"{topic.topic} {'stops in mid-commit' if terms else 'is empty'}. Is `relay --current` running?")
    for message in consumer.poll(timeout_ms=500).get(topic, ()):
        terms[message.key.decode()] = message.value and json.loads(message.value)  # None: it has ended
        whole = dict(message.headers).get("exdate_whole")
        heard = time.monotonic()

for key, row in sorted(terms.items()):
    if row and key.startswith("series:"):
        print(row["id"], row["strike"], row["version"], row["contract_size"], "from", row["valid_from"])
print(f"This is commit {whole.decode()}.")
