"""Kafka as a few lists, for the simulation alone. The real broker is tested in tests/adapters."""

from collections import defaultdict
from dataclasses import dataclass

from adapters.kafka.topics import BOOKINGS, CURRENT, PARTITIONS, Fenced, Partition, Tail, opened, partition_of
from infra import codec

LAYOUT = PARTITIONS | {BOOKINGS.topic: 1}


@dataclass
class Transaction:
    state: str = "open"


class Broker:
    def __init__(self):
        self.logs = defaultdict(list)  # of (value, transaction)
        self.epoch, self.open = 0, None

    def committed(self, partition):
        """With their offsets, up to the first message of an open transaction."""
        for offset, (value, transaction) in enumerate(self.logs[partition]):
            if transaction.state == "open":
                return
            if transaction.state == "committed":
                yield offset, value

    def everything(self):
        return [
            (partition, value)
            for partition in sorted(self.logs.keys() - {CURRENT})
            for _, value in self.committed(partition)
        ]


class Publisher:
    prefix = "simulated"

    def __init__(self, broker, step):
        self.broker, self.step, self.epoch = broker, step, None

    def prepare(self, current=False):
        return LAYOUT

    def layouts(self):
        return [LAYOUT]

    def values_in(self, partition):
        return [value for _, value in self.broker.committed(partition)]

    def last_update(self):
        self.step()
        return next((update.headers for _, update in reversed(list(self.broker.committed(CURRENT)))), None)

    def update(self, updates):
        for each in updates:
            transaction = self._transaction()
            self.broker.logs[CURRENT].append((each, transaction))

    def tails(self):
        self.step()
        last = {partition: list(self.broker.committed(partition))[-1:] for partition in self.broker.logs}
        return [Tail(partition, *found[0], None) for partition, found in last.items() if found and partition != CURRENT]

    def fence(self):
        self.epoch = self.broker.epoch = self.broker.epoch + 1
        if self.broker.open:
            self.broker.open.state, self.broker.open = "aborted", None
        self.step()

    def _transaction(self):
        self.step()
        if self.epoch != self.broker.epoch:
            raise Fenced
        self.broker.open = self.broker.open or Transaction()
        return self.broker.open

    def send(self, book, records):
        for record in records:
            topic, key = codec.route(record.originator_id)
            transaction = self._transaction()
            self.broker.logs[Partition(topic, partition_of(key, LAYOUT[topic]))].append((record.state, transaction))

    def commit(self):
        self._transaction().state = "committed"
        self.broker.open = None
        self.step()  # The acknowledgement may be lost.


class Feed:
    """Hands out a few messages of one partition at a time, so the others are delayed."""

    prefix = identity = "simulated"
    partitions = [Partition(topic, number) for topic, count in LAYOUT.items() for number in range(count)]

    def __init__(self, broker, step, chance):
        self.broker, self.step, self.chance, self.offsets = broker, step, chance, {}

    def seek(self, offsets):
        self.offsets = dict(offsets)

    def poll(self, wanted, wait=True):
        self.step()
        unread = {
            each: [m for m in self.broker.committed(each) if m[0] >= self.offsets.get(each, 0)] for each in wanted
        }
        ready = sorted(each for each in unread if unread[each])
        if not ready or not wait:
            return {}
        partition = self.chance.choice(ready)
        messages = unread[partition][: self.chance.randint(1, 9)]
        self.offsets[partition] = messages[-1][0] + 1
        return {partition: [opened(*message) for message in messages]}
