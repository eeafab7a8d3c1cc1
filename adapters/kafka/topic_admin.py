"""Creates the topics, and refuses those on which Kafka could drop what it has acknowledged."""

from collections.abc import Iterator
from time import sleep
from typing import Any, NamedTuple

from kafka.admin import ConfigResource, ConfigResourceType
from kafka.errors import TopicAlreadyExistsError, TopicAuthorizationFailedError

from adapters.kafka.topics import BOOKINGS, CURRENT, PARTITIONS, SEALS, Layout, Partition, lost
from domain.errors import Problems
from infra.errors import Unavailable

_SAFE = {"unclean.leader.election.enable": "false"}
_KEPT_FOR_EVER = _SAFE | {"retention.ms": "-1", "retention.bytes": "-1", "cleanup.policy": "delete"}
_COMPACTED = _SAFE | {"cleanup.policy": "compact"}
_TOMBSTONE_MS = 30 * 86_400_000


class Described(NamedTuple):
    """`ids` change when a topic is made anew."""

    layout: Layout
    ids: dict[str, str]


def _settings(topic: str) -> dict[str, str]:
    return _COMPACTED if topic == CURRENT.topic else _KEPT_FOR_EVER


def create(admin: Any, prefix: str, topics: list[str]) -> None:
    existing = set(admin.list_topics())
    if not (lacking := {name: topic for topic in topics if (name := f"{prefix}.{topic}") not in existing}):
        return
    copies = min(3, len(admin.describe_cluster()["brokers"]))
    in_sync = {"min.insync.replicas": str(2 if copies == 3 else 1)}
    tombstones = {"delete.retention.ms": str(_TOMBSTONE_MS)}
    wanted = {
        name: {
            "num_partitions": PARTITIONS.get(topic, 1),
            "replication_factor": copies,
            "configs": _settings(topic) | in_sync | (tombstones if topic == CURRENT.topic else {}),
        }
        for name, topic in lacking.items()
    }
    try:
        admin.create_topics(wanted, wait_for_metadata=True)
    except TopicAlreadyExistsError:
        admin.wait_for_topics(list(lacking))


def check_none_is_gone(admin: Any, prefix: str, topics: list[str]) -> None:
    existing = set(admin.list_topics())
    for topic in topics:
        if f"{prefix}.{topic}" not in existing:
            check_is_not_hidden(admin, prefix, topic)
            raise lost(prefix, Partition(topic, 0), "the topic has been deleted")


def check_is_not_hidden(admin: Any, prefix: str, topic: str) -> None:
    """Kafka's list leaves out a topic that the user may not describe, as if it did not exist."""
    (described,) = admin.describe_topics([f"{prefix}.{topic}"])
    if described["error_code"] == TopicAuthorizationFailedError.errno:
        raise Unavailable(
            f"This Kafka user lacks the right to describe {prefix}.{topic}. Grant it Describe, DescribeConfigs, Read "
            "and Write on that topic, and start the relay again. Nothing is lost."
        )


def check(admin: Any, prefix: str, topics: list[str]) -> Described:
    names = {f"{prefix}.{topic}": topic for topic in topics}
    problems = Problems()
    resources = [ConfigResource(ConfigResourceType.TOPIC, name) for name in names]
    for _ in range(70):  # A broker may not have heard of a new topic yet.
        described = {topic["name"]: topic for topic in admin.describe_topics(list(names))}
        configs = admin.describe_configs(resources, config_filter="all")["topic"]
        if all(topic["partitions"] for topic in described.values()) and all(configs.values()):
            break
        sleep(0.1)
    else:  # The client drops the error of a refused DescribeConfigs.
        raise (
            TopicAuthorizationFailedError if all(topic["partitions"] for topic in described.values()) else TimeoutError
        )
    brokers = len(admin.describe_cluster()["brokers"])
    for name, topic in names.items():
        config = {key: setting["value"] for key, setting in configs[name].items()}
        for cause, remedy in dangers(topic, config, described[name]["partitions"], brokers):
            problems.add(cause, remedy, f"topic {name}", code="unsafe_topic")
    problems.refuse_if_any()
    layout = {topic: len(described[name]["partitions"]) for name, topic in names.items() if topic in PARTITIONS}
    layout[BOOKINGS.topic] = 1
    return Described(layout, {topic: str(described[name]["topic_id"]) for name, topic in names.items()})


def dangers(topic: str, config: dict[str, str], partitions: list[Any], brokers: int) -> Iterator[tuple[str, str]]:
    for key, wanted in _settings(topic).items():
        if config[key] != wanted:
            yield f"{key} is {config[key]}, so Kafka would drop events", f"Set it to {wanted}"
    if int(config["max.message.bytes"]) < 1_000_000:
        yield "max.message.bytes is below 1 MB", "Raise it to Kafka's default"
    if topic in (SEALS.topic, BOOKINGS.topic, CURRENT.topic) and len(partitions) != 1:
        yield "it must have one partition", "Publish under a new --topic-prefix"
    if topic == CURRENT.topic and int(config["delete.retention.ms"]) < _TOMBSTONE_MS:
        cause = "delete.retention.ms is below 30 days, so a consumer that was away would keep series that have ended"
        yield cause, f"Set it to {_TOMBSTONE_MS} or more"
    replicas = min(len(partition["replica_nodes"]) for partition in partitions)
    if brokers > 1 and replicas < 2:
        yield f"it has one replica on {brokers} brokers, so one lost disk would lose events", "Reassign it to more"
    if replicas >= 3 and int(config["min.insync.replicas"]) < 2:
        yield "min.insync.replicas is 1, so Kafka would acknowledge events that only one broker has", "Set it to 2"
