"""A book from the topics alone, on Apache Kafka."""

import json
import random
import re
import shutil
import signal
import zlib

import pytest

from tests import story
from tests.servers.ports import wait_until
from tests.terminal import CUM, EX, Terminal, call, product
from tests.topics import Topics


@pytest.fixture(scope="module")
def published(kafka, tmp_path_factory):
    original, topics = story.tell(Terminal(tmp_path_factory.mktemp("original"))), Topics(kafka)
    topics.publish(original)
    return original, topics


def test_kafka_alone_gives_the_same_head_and_the_same_answers(published, any_cli):
    original, topics = published

    assert any_cli.ask(f"replay {topics.flags} --until 6")["commit"] == 6
    assert any_cli.ask("series") == original.ask("series --known-at 6")
    assert "already at commit 6" in any_cli.refuses(f"replay {topics.flags} --until 5")
    any_cli.ask(f"replay {topics.flags}")

    assert story.answers(any_cli) == story.answers(original)
    assert any_cli.ask(f"replay {topics.flags}")["events"] == 0


def test_a_copy_has_the_findings_of_the_days_files_without_the_files(kafka, cli, tmp_path_factory):
    topics, copy = Topics(kafka), Terminal(tmp_path_factory.mktemp("copy"))
    cli.load(CUM, product(), call("a", 50))
    cli.load(EX, call("a", 45, version=1, contract_size="111.1111"), flags="--set-aside")
    topics.publish(cli)

    copy.ask(f"replay {topics.flags}")

    (finding,) = copy.ask("check", exits=1)["findings"]
    assert (finding["code"], finding["facts"]["after"], finding["facts"]["by"]) == ("missed_adjustment", CUM, EX)
    assert [finding] == cli.ask("check", exits=1)["findings"]


def test_repeats_and_any_order_do_no_harm(published, cli):
    original, topics = published
    messages = [each | {"partition": 0} for each in topics.read() * 2]
    random.Random(1).shuffle(messages)

    assert (
        cli.ask(f"replay {Topics(topics.kafka).create().write(messages).flags}")["head"]
        == original.ask("verify")["head"]
    )


def resealed(value):
    body = value.rpartition(',"crc"')[0]
    return f'{body},"crc":"{zlib.crc32(body.encode()):08x}"}}'


DAMAGE = {
    "missing": (lambda value: None, "its event \\d+ is missing"),
    "altered": (lambda value: value.replace("43.75", "43.76"), "was altered"),
    "unknown": (
        lambda value: resealed(value.replace("SeriesAdjusted", "SeriesTeleported")),
        "unknown type SeriesTeleported",
    ),
    "garbage": (lambda value: "hello", "is no exdate event"),
}


@pytest.mark.parametrize("how", [*DAMAGE, "forged"])
def test_a_bad_message_stops_it_with_its_place_and_leaves_the_earlier_commits(published, cli, how):
    original, topics = published
    change, cause = DAMAGE.get(
        how, (lambda value: resealed(value.replace("43.75", "43.76")), "not the ones that were sealed")
    )
    messages = topics.read()
    victim = next(each for each in messages if '"SeriesAdjusted"' in each["value"] and '"43.75"' in each["value"])
    offset = [each for each in messages if (each["topic"], each["partition"]) == ("series", victim["partition"])].index(
        victim
    )
    victim["value"] = change(victim["value"])
    damaged = Topics(topics.kafka).create().write(each for each in messages if each["value"])

    done = cli.run(f"replay {damaged.flags}")

    place = (
        f"series, partition {victim['partition']}, offset {offset}"
        if how in DAMAGE
        else "commits, partition 0, offset 6"
    )
    assert (done.code, bool(re.search(cause, done.err))) == (1, True), done
    assert "commit 7: " in done.err
    assert f"topic {damaged.prefix}.{place}" in done.err
    assert cli.ask("verify") == original.ask("verify --known-at 6")


def test_a_missing_seal_stops_it_but_an_unfinished_last_commit_is_only_left_out(published, cli):
    original, topics = published

    def without_seal(commit):
        kept = (
            each
            for each in topics.read()
            if (each["topic"], json.loads(each["value"])["commit"]) != ("commits", commit)
        )
        return Topics(topics.kafka).create().write(kept).flags

    assert "commit 7: its seal is missing" in cli.run(f"replay {without_seal(7)}").err
    answer = cli.ask(f"replay {without_seal(original.commit)}")
    assert (answer["commit"], "has no seal" in answer["warnings"][0]) == (original.commit - 1, True)


def test_a_foreign_message_can_be_passed_over_by_name(published, cli):
    original, topics = published
    soiled = Topics(topics.kafka).create().write([{"topic": "actions", "key": "x", "value": "test"}, *topics.read()])
    assert cli.run(f"replay {soiled.flags}").code == 1

    assert cli.ask(f"replay {soiled.flags} --ignore {soiled.prefix}.actions:0:0")["commit"] == original.commit


def test_empty_topics_end_it_and_absent_topics_or_another_book_are_refused(published, cli):
    _, topics = published
    assert cli.ask(f"replay {Topics(topics.kafka).create().flags}")["commit"] == 0
    assert "has no topic" in cli.refuses(f"replay {Topics(topics.kafka).flags}")

    cli.load(CUM, product())

    assert "another book" in cli.refuses(f"replay {topics.flags}")


def test_a_killed_replay_resumes(kafka, new_cli):
    original, copy, topics = new_cli(), new_cli(), Topics(kafka)
    original.load(CUM, product())
    original.load(CUM, *(call(f"r{number}", 100 + number) for number in range(15_000)))
    topics.publish(original)

    with copy.running(f"replay {topics.flags}"):
        wait_until(lambda: copy.commit, "the first commit")

    assert len(copy.series()) in (0, 15_000)
    assert copy.ask(f"replay {topics.flags}")["head"] == original.ask("verify")["head"]


def test_a_following_copy_is_read_only_until_it_takes_over_from_a_lost_book(kafka, new_cli):
    """The steps are those of docs/operations.md."""
    lost, copy, audit, topics = new_cli(), new_cli(), new_cli(), Topics(kafka)
    lost.load(CUM, product(), call("a", "10.01"))
    topics.publish(lost)
    with copy.running(f"replay {topics.flags} --follow") as follower:
        action = lost.announce({"kind": "stated_factor", "r_factor": "0.5"})
        topics.publish(lost)
        wait_until(lambda: copy.commit == 2, "the follower")
        assert "read-only copy" in copy.refuses(f"apply {action} --close 10")
        follower.send_signal(signal.SIGTERM)
        assert follower.wait(30) == 0
    assert "read-only copy" in copy.refuses(f"apply {action} --close 10")

    copy.ask(f"replay {topics.flags}")
    copy.ask(f"verify --head {lost.ask('verify')['head']}")
    copy.ask(f"apply {action} --close 10")
    topics.publish(copy)

    assert audit.ask(f"replay {topics.flags}")["head"] == copy.ask("verify")["head"]
    assert audit.terms("a") == ("5.01", 1, "200.0000")
    assert "which this book lacks" in lost.refuses(f"relay {topics.flags} --once")


def test_a_restored_backup_catches_up_from_the_topics(kafka, cli, tmp_path_factory):
    restored, topics = Terminal(tmp_path_factory.mktemp("restored")), Topics(kafka)
    cli.load(CUM, product(), call("a", "10.01"))
    shutil.copyfile(cli.db, restored.db)
    cli.adjust({"kind": "stated_factor", "r_factor": "0.5"}, 10)
    topics.publish(cli)
    assert "catch up with `exdate replay`" in restored.refuses(f"relay {topics.flags} --once")

    restored.ask(f"replay {topics.flags}")

    assert (restored.ask("verify"), restored.terms("a")) == (cli.ask("verify"), ("5.01", 1, "200.0000"))
    assert topics.publish(restored)["events"] == 0
