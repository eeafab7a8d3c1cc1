"""Publishing, on Apache Kafka."""

import gc
import json
import logging
import os
import shutil
import signal
import socket
import sqlite3
import subprocess
import sys
import threading
import time
from collections import Counter
from contextlib import closing
from types import SimpleNamespace
from urllib.request import urlopen

import jsonschema
import pytest
from confluent_kafka import Producer
from confluent_kafka.admin import (
    AclBinding,
    AclOperation,
    AclPermissionType,
    AdminClient,
    NewPartitions,
    NewTopic,
    ResourcePatternType,
    ResourceType,
)
from kafka import KafkaAdminClient, KafkaConsumer, KafkaProducer
from kafka.errors import ProducerFencedError

from adapters.kafka.connection import Connection
from adapters.kafka.publisher import KafkaPublisher
from adapters.kafka.relay import Relay
from adapters.kafka.topic_admin import dangers
from adapters.kafka.topics import Fenced
from domain.errors import Refused
from infra.codec import SCHEMAS
from infra.errors import Unavailable
from tests import story
from tests.compatibility.kafka_contract import topics_of
from tests.servers.kafka import PASSWORD, USER
from tests.servers.ports import free_port, wait_until
from tests.terminal import CUM, ROOT, SPLIT, Terminal, call, product
from tests.topics import DYING_RELAY, Topics
from tests.week import MONDAY


def assert_each_event_once_and_in_order(cli, topics):
    messages = topics.read()
    with cli.open() as book:
        assert sorted(each["value"].encode() for each in messages) == sorted(
            record.state for page in book.recorder.pages() for record in page
        )
    for partition in {(each["topic"], each["partition"]) for each in messages}:
        events = [json.loads(each["value"]) for each in messages if (each["topic"], each["partition"]) == partition]
        assert events == sorted(events, key=lambda event: (event["commit"], event["place"]))
    return messages


def test_every_event_arrives_once_as_a_cloud_event_that_fits_its_schema(any_cli, topics):
    began = time.time()
    topics.publish(story.tell(any_cli))
    assert topics.publish(any_cli)["events"] == 0

    messages = assert_each_event_once_and_in_order(any_cli, topics)

    assert sorted(each["headers"]["ce_id"] for each in messages) == sorted(event["id"] for event in any_cli.events())
    assert {each["headers"]["ce_type"] for each in messages} == {
        f"exdate.{stored}" for stored in SCHEMAS if stored != "PositionsDisputed.v1"
    }
    values = [(each, json.loads(each["value"])) for each in messages]
    assert Counter((v["commit"], e["topic"], e["key"]) for e, v in values if e["topic"] != "commits") == {
        (value["commit"], topic, key): count
        for each, value in values
        if each["topic"] == "commits"
        for topic, counts in value["data"]["counts"].items()
        for key, count in counts.items()
    }
    source = messages[0]["headers"]["ce_source"]
    for each in messages:
        stored, event = each["headers"]["ce_type"].removeprefix("exdate."), json.loads(each["value"])
        jsonschema.validate(event, json.loads((ROOT / "docs" / "contracts" / "events" / f"{stored}.json").read_text()))
        assert (each["headers"]["ce_specversion"], each["headers"]["ce_source"]) == ("1.0", source)
        assert source.startswith(f"urn:uuid:{event['book']}#")
        assert each["topic"] in topics_of(SCHEMAS[stored])
        assert each["timestamp"] >= began * 1000, "the time of sending, never the business date"


def test_keys_land_where_javas_partitioner_puts_them(listed, topics, kafka):
    listed.load(CUM, *(product(f"P{n}") for n in range(20)), *(call(f"r{n}", 5, f"P{n}") for n in range(20)))
    topics.publish(listed)
    ours = topics.read()

    theirs = (
        Topics(kafka).create().write([{key: each[key] for key in ("topic", "key", "value")} for each in ours]).read()
    )

    assert {each["value"]: each["partition"] for each in ours} == {each["value"]: each["partition"] for each in theirs}


def test_a_topic_that_would_drop_events_is_refused(listed, topics):
    admin = AdminClient({"bootstrap.servers": topics.kafka.address})
    admin.create_topics([NewTopic(f"{topics.prefix}.series", 2)])[f"{topics.prefix}.series"].result()

    assert f"topic {topics.prefix}.series: retention.ms is 604800000" in listed.refuses(f"relay {topics.flags} --once")


def test_added_partitions_are_noticed_and_replay_still_finds_the_order(listed, topics, tmp_path_factory):
    topics.publish(listed)
    admin = AdminClient({"bootstrap.servers": topics.kafka.address})
    admin.create_partitions([NewPartitions(f"{topics.prefix}.series", 11)])[f"{topics.prefix}.series"].result()
    wait_until(
        lambda: len(admin.list_topics(timeout=10).topics[f"{topics.prefix}.series"].partitions) == 11, "the partitions"
    )
    listed.adjust(SPLIT, 50)
    assert "--accept-partitions" in listed.refuses(f"relay {topics.flags} --once")

    topics.publish(listed, "--accept-partitions")

    assert len({each["partition"] for each in topics.read() if each["topic"] == "series"}) == 2
    assert (
        Terminal(tmp_path_factory.mktemp("copy")).ask(f"replay {topics.flags}")["head"] == listed.ask("verify")["head"]
    )


def test_another_book_a_diverged_one_and_a_lost_topic_are_refused(listed, topics, tmp_path_factory):
    other, twin = (Terminal(tmp_path_factory.mktemp("other")) for _ in range(2))
    other.load(CUM, product(), call("a", 50))
    topics.publish(listed)
    twin.ask(f"replay {topics.flags}")
    listed.ask("calendar --close 2030-01-02")
    topics.publish(listed)

    assert "another book" in other.refuses(f"relay {topics.flags} --once")
    assert "commit 2, which this book lacks" in twin.refuses(f"relay {topics.flags} --once")
    twin.ask("calendar --close 2030-01-03")
    assert "diverged" in twin.refuses(f"relay {topics.flags} --once")
    lacking = Topics(topics.kafka).create().write(each for each in topics.read() if each["topic"] != "series")
    assert "lacks the events of commit 1" in listed.refuses(f"relay {lacking.flags} --once")


def test_a_second_relay_fences_the_first(listed, topics):
    with listed.running(f"relay {topics.flags}") as first:
        wait_until(lambda: topics.last_sealed() == 1, "the first relay")
        topics.publish(listed)
        listed.announce(SPLIT)
        _, log = first.communicate(timeout=60)

    assert (first.returncode, "Another relay has taken over" in log) == (3, True)
    topics.publish(listed)
    assert_each_event_once_and_in_order(listed, topics)


def test_a_following_relay_survives_an_outage_reports_its_lag_and_stops_cleanly(listed, topics):
    port, (broker,) = free_port(), topics.kafka.brokers

    def gauge(name):
        return next(
            line
            for line in urlopen(f"http://127.0.0.1:{port}").read().decode().splitlines()
            if line.startswith(f"exdate_relay_{name} ")
        )

    with listed.running(f"relay {topics.flags} --metrics {port}") as relay:
        topics.wait_for(1)
        broker.kill()
        try:
            assert listed.adjust(SPLIT, 50)["commit"] == 3, "commands keep working"
            wait_until(lambda: "waiting" in relay.stderr.readline(), "the relay to notice")
            wait_until(lambda: gauge("lag_commits").endswith(" 2.0"), "the lag")
            assert gauge("up").endswith(" 0.0")
        finally:
            broker.start()
            broker.wait()
        wait_until(lambda: gauge("lag_commits").endswith(" 0.0"), "the relay to catch up")
        relay.send_signal(signal.SIGTERM)
        assert relay.wait(30) == 0

    assert_each_event_once_and_in_order(listed, topics)


@pytest.mark.parametrize(
    ("step", "fatal"),
    [("commit_transaction", 1), ("send", 2500)],
    ids=["after an acknowledgement", "inside a transaction"],
)
def test_a_relay_killed_in_a_large_commit_resumes_in_its_middle(cli, topics, monkeypatch, step, fatal):
    monkeypatch.setenv("EXDATE_KAFKA_TRANSACTION_EVENTS", "2000")
    cli.load(CUM, product(), *(call(f"r{number}", 100 + number) for number in range(4500)))

    killed = subprocess.run(
        [sys.executable, "-c", DYING_RELAY, step, str(fatal), *cli.words(f"relay {topics.flags} --once")]
    )

    assert killed.returncode == -signal.SIGKILL
    assert topics.publish(cli)["events"] == len(cli.events()) - 2000
    messages = assert_each_event_once_and_in_order(cli, topics)
    assert len(topics.read("read_uncommitted")) - len(messages) == max(fatal - 2000, 0)


def test_when_message_3_of_5_fails_none_is_published_and_the_next_run_sends_all(cli, topics, monkeypatch):
    cli.load(CUM, product(), call("a", 50), call("b", 52))
    send, sent = KafkaProducer.send, []

    def third_is_too_large_for_the_broker(self, topic, value, *rest):
        sent.append(value)
        self.config["max_request_size"] = 10_000_000
        return send(self, topic, value + b" " * 2_000_000 * (len(sent) == 3), *rest)

    with monkeypatch.context() as patched:
        patched.setattr(KafkaProducer, "send", third_is_too_large_for_the_broker)
        assert cli.run(f"relay {topics.flags} --once").code == 3

    assert (len(sent) >= 3, topics.read()) == (True, [])
    topics.publish(cli)
    assert_each_event_once_and_in_order(cli, topics)


def test_tls_and_sasl_come_from_settings_and_no_secret_is_shown(listed, topics, tmp_path_factory):
    kafka, flags = topics.kafka, f"--brokers {topics.kafka.secure_address} --topic-prefix {topics.prefix}"
    (secret := listed.folder / "secret").write_text(PASSWORD + "\n")
    settings = {
        "SECURITY_PROTOCOL": "SASL_SSL",
        "CA": str(kafka.certificate),
        "USERNAME": USER,
        "PASSWORD_FILE": str(secret),
    }

    def run(cli, line, **changes):
        done = cli.process(
            f"{line} {flags}", env={f"EXDATE_KAFKA_{key}": value for key, value in (settings | changes).items()}
        )
        assert PASSWORD not in done.out + done.err
        return done

    wrong = run(listed, "relay --once", PASSWORD_FILE="", PASSWORD=f"not-{PASSWORD}")
    untrusted = run(listed, "relay --once", CA="")

    assert (wrong.code, "authentication failed" in wrong.err) == (3, True), wrong
    assert (untrusted.code, "TLS handshake failed (certificate verify failed" in untrusted.err) == (3, True), untrusted
    assert run(listed, "relay --once").code == 0
    assert listed.ask("verify")["head"] in run(Terminal(tmp_path_factory.mktemp("copy")), "replay").out


def test_a_broker_that_refuses_or_never_answers_gives_exit_3(listed):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        ports = (free_port(), silent.getsockname()[1])
        started = [listed.start(f"{line} --brokers 127.0.0.1:{port}") for line in ("relay", "replay") for port in ports]
        for each in started:
            assert ("is unavailable" in each.communicate(timeout=60)[1], each.returncode) == (True, 3)


def test_a_running_relay_stops_when_its_book_is_restored_and_new_topics_are_another_source(listed, topics):
    backup = shutil.copy(listed.db, listed.folder / "backup.db")
    listed.ask("calendar --close 2030-01-02")
    with listed.running(f"relay {topics.flags}") as relay:
        topics.wait_for(2)
        with closing(sqlite3.connect(backup)) as old, closing(sqlite3.connect(listed.db)) as live:
            old.backup(live)
        listed.ask("calendar --close 2030-01-03")

        assert ("restored" in relay.communicate(timeout=60)[1], relay.returncode) == (True, 2)

    anew = Topics(topics.kafka)
    anew.publish(listed)
    assert len({message["headers"]["ce_source"] for message in topics.read() + anew.read()}) == 2


def test_a_repeat_at_the_end_of_a_partition_is_no_loss(listed, topics):
    listed.adjust(SPLIT, 50)
    topics.publish(listed)
    topics.write([next(each for each in topics.read() if each["topic"] == "series")])

    assert topics.publish(listed)["events"] == 0


def test_a_topic_that_is_deleted_under_the_relay_is_not_made_again(listed, topics):
    admin, name = AdminClient({"bootstrap.servers": topics.kafka.address}), f"{topics.prefix}.marks"
    with listed.open() as book, closing(KafkaPublisher(Connection(topics.kafka.address), topics.prefix)) as publisher:
        relay = Relay(book, publisher)
        relay.start()
        relay.publish()
        admin.delete_topics([name])[name].result()
        wait_until(lambda: name not in admin.list_topics(timeout=10).topics, "the deletion")

        with pytest.raises(Refused, match="deleted"):
            relay.check_topics()

    assert "lacks the events of commit 1" in listed.refuses(f"relay {topics.flags} --once")


def test_a_last_stable_offset_that_lags_is_no_loss(listed, topics):
    """Another producer's open transaction holds it back, as the markers of our own do for a moment."""
    other = Producer({"bootstrap.servers": topics.create().kafka.address, "transactional.id": topics.prefix})
    other.init_transactions(30)
    with listed.open() as book, closing(KafkaPublisher(Connection(topics.kafka.address), topics.prefix)) as publisher:
        relay = Relay(book, publisher)
        relay.start()
        other.begin_transaction()
        other.produce(f"{topics.prefix}.commits", "never committed", "other")
        other.flush(30)
        relay.publish()

        relay.check_topics()

    other.abort_transaction(30)
    assert topics.publish(listed)["events"] == 0
    assert_each_event_once_and_in_order(listed, topics)


def test_a_relay_can_be_started_before_the_books_first_commit(cli, postgres, topics):
    cli.db = postgres.new_database()
    with cli.running(f"relay {topics.flags} --wait-for-book") as relay:
        assert "no commit yet" in relay.stderr.readline()
        cli.load(CUM, product(), call("a", 50))

        topics.wait_for(1)


@pytest.mark.parametrize(
    ("topic", "setting", "replicas", "cause"),
    [
        ("series", {"unclean.leader.election.enable": "true"}, [1, 2], "unclean"),
        ("series", {}, [1], "one replica on 3 brokers"),
        ("series", {}, [1, 2, 3], "min.insync.replicas"),
        ("current", {"cleanup.policy": "compact", "delete.retention.ms": "86400000"}, [1, 2], "delete.retention.ms"),
    ],
)
def test_a_topic_that_one_failure_could_cut_short_is_refused(topic, setting, replicas, cause):
    kept = {"retention.ms": "-1", "retention.bytes": "-1", "cleanup.policy": "delete", "max.message.bytes": "1048588"}
    config = kept | {"unclean.leader.election.enable": "false", "min.insync.replicas": "1"} | setting

    (found,) = dangers(topic, config, [{"replica_nodes": replicas}], brokers=3)

    assert cause in found[0]


@pytest.mark.parametrize(("seconds", "is_takeover"), [(1, True), (61, False)])
def test_a_transaction_that_timed_out_is_not_taken_for_a_takeover(seconds, is_takeover):
    publisher = KafkaPublisher(Connection("127.0.0.1:1"), "unused")
    publisher._producer = SimpleNamespace(_transaction_manager=SimpleNamespace(last_error=None))
    publisher._begun_at = time.time() - seconds

    assert isinstance(publisher._failure(ProducerFencedError()), Fenced) == is_takeover


def test_a_client_that_fails_to_start_leaves_no_thread_and_no_descriptor(caplog):
    caplog.set_level(logging.CRITICAL, "kafka")  # Captured records would hold the sockets.
    connection = Connection(f"127.0.0.1:{free_port()}")
    connection.options["bootstrap_timeout_ms"] = 200

    threads, descriptors = threading.active_count(), len(os.listdir("/dev/fd"))

    for kind in (KafkaAdminClient, KafkaConsumer, KafkaProducer) * 3:
        with pytest.raises(Unavailable):
            connection.client(kind)

    gc.collect()  # The last failure holds its own sockets until the next.
    assert (threading.active_count() <= threads, len(os.listdir("/dev/fd")) <= descriptors) == (True, True)


def test_a_relay_that_may_not_see_the_topic_of_bookings_names_the_right(week, cli, topics):
    kafka = topics.kafka
    week.monday()
    week.evening(MONDAY)
    topics.publish(cli)
    denial = AclBinding(
        restype=ResourceType.TOPIC,
        name=f"{topics.prefix}.bookings",
        resource_pattern_type=ResourcePatternType.LITERAL,
        principal=f"User:{USER}",
        host="*",
        operation=AclOperation.ALL,
        permission_type=AclPermissionType.DENY,
    )
    admin = AdminClient({"bootstrap.servers": kafka.address})
    admin.create_acls([denial])[denial].result()
    settings = {"SECURITY_PROTOCOL": "SASL_SSL", "CA": str(kafka.certificate), "USERNAME": USER, "PASSWORD": PASSWORD}

    done = cli.process(
        f"relay --once --brokers {kafka.secure_address} --topic-prefix {topics.prefix}",
        env={f"EXDATE_KAFKA_{key}": value for key, value in settings.items()},
    )

    assert (done.code, f"lacks the right to describe {topics.prefix}.bookings" in done.err) == (3, True), done
