"""What a subscriber ends up with: from the topic of current terms, and from the events."""

import json
import re
import runpy
import sqlite3
import subprocess
import sys
from contextlib import closing

import jsonschema
import pytest
from confluent_kafka.admin import AdminClient, AlterConfigOpType, ConfigEntry, ConfigResource

from tests import story
from tests.current import check_current
from tests.servers.ports import wait_until
from tests.terminal import CUM, DIVIDEND, EX, OTHER_ISIN, ROOT, SPLIT, call, product
from tests.topics import DYING_RELAY

EXAMPLES = ROOT / "examples"
FIELDS = ("id", "ref", "strike", "version", "contract_size", "status")


def consume(script, topics, *more):
    command = [sys.executable, script, topics.kafka.address, topics.prefix, *more]
    return subprocess.run(command, capture_output=True, text=True, timeout=60)


def current(topics):
    return [(each["key"], each["value"], each["headers"]) for each in topics.read() if each["topic"] == "current"]


def configure(topics, topic, settings):
    changes = [ConfigEntry(*each, incremental_operation=AlterConfigOpType.SET) for each in settings.items()]
    admin = AdminClient({"bootstrap.servers": topics.kafka.address})
    resource = ConfigResource("topic", f"{topics.prefix}.{topic}", incremental_configs=changes)
    admin.incremental_alter_configs([resource])[resource].result()


def ours(cli, flags="", fields=FIELDS):
    return sorted(tuple(map(row.get, fields)) for row in cli.ask(f"series --all {flags}")["series"])


def test_the_event_consumer_has_our_table_for_every_day_and_goes_on_from_its_offsets(cli, topics):
    path, script = cli.folder / "theirs.db", EXAMPLES / "consumer.py"
    topics.publish(story.tell(cli))
    topics.write([each for each in topics.read() if each["topic"] != "commits"][::3])
    assert consume(script, topics, path).returncode == 0
    cli.ask("apply CA-0001 --correct --reason again --close 25")
    topics.publish(cli)

    assert f"commit {cli.commit}" in consume(script, topics, path).stdout

    on_day = runpy.run_path(script)["ON_DAY"]
    with closing(sqlite3.connect(path)) as table:
        for day in (CUM, EX, "2024-03-07", "2024-04-04", "2024-04-11"):
            assert sorted(table.execute(on_day, {"day": day})) == ours(cli, f"--as-of {day}"), day
    assert not any(f"{package}." in script.read_text() for package in ("domain", "infra", "adapters", "projections"))


def test_the_event_consumer_passes_over_what_it_does_not_know():
    act_on = runpy.run_path(EXAMPLES / "consumer.py")["act_on"]

    with closing(sqlite3.connect(":memory:")) as table:
        act_on(table, {"type": "SeriesPainted", "stream": "series:EXD.1-1", "version": 2, "data": {}})

        assert table.total_changes == 0


def test_the_first_releases_consumer_still_ends_with_the_right_terms(cli, topics):
    topics.publish(story.tell(cli))

    assert consume(ROOT / "tests/compatibility/consumer_1_0_0.py", topics, cli.folder / "theirs.db").returncode == 0

    with closing(sqlite3.connect(cli.folder / "theirs.db")) as table:
        assert sorted(table.execute(f"SELECT {', '.join(FIELDS[:-1])} FROM series")) == ours(cli, "", FIELDS[:-1])


@pytest.mark.parametrize("script", ["consumer.py", "current_terms.py"])
def test_a_mistyped_prefix_is_a_failure(cli, topics, script):
    done = consume(EXAMPLES / script, topics, *([cli.folder / "theirs.db"] if script == "consumer.py" else []))

    assert (done.returncode, "There is no topic" in done.stderr) == (1, True)


def test_an_empty_topic_of_current_terms_is_a_failure_and_no_wait(cli, topics):
    cli.ask("calendar --close 2031-01-02")
    topics.publish(cli, "--current")

    done = consume(EXAMPLES / "current_terms.py", topics)

    assert (done.returncode, done.stdout, "is empty" in done.stderr) == (1, "", True)


def test_current_terms_fit_their_schemas_and_marks_send_nothing(any_cli, topics):
    story.tell(any_cli).ask(f"relay {topics.flags} --once --current")
    messages = current(topics)
    any_cli.load("2024-04-11", call("t", 20, "THR", open_interest=77))

    topics.publish(any_cli, "--current")

    assert current(topics) == messages
    check_current(any_cli, messages)
    for key, value, _ in messages:
        schema = json.loads((ROOT / f"docs/contracts/current/{key.partition(':')[0]}.json").read_text())
        jsonschema.validate(json.loads(value), schema)
    adjusted = json.loads({key: value for key, value, _ in messages}["series:THR.1-1"])
    assert (adjusted["strike"], adjusted["valid_from"], adjusted["before"]["strike"]) == (
        "20.00",
        "2024-04-11",
        "40.00",
    )


def test_current_terms_are_whole_after_a_kill_and_after_compaction(cli, topics, monkeypatch):
    monkeypatch.setenv("EXDATE_KAFKA_TRANSACTION_EVENTS", "50")
    cli.load(CUM, product(), *(call(f"r{number}", 100 + number) for number in range(120)))
    topics.publish(cli, "--current")
    action = cli.adjust(SPLIT, 150)["id"]
    topics.publish(cli)
    dying = [sys.executable, "-c", DYING_RELAY, "commit_transaction", "1"]
    assert subprocess.run([*dying, *cli.words(f"relay {topics.flags} --once --current")]).returncode == -9
    assert "exdate_whole" not in current(topics)[-1][2]
    cli.ask(f"revoke {action} --date {EX} --reason 'it never was'")
    cli.ask("withdraw r7 --reason wrong --force")
    topics.publish(cli, "--current")
    sent = len(current(topics))

    configure(topics, "current", {"segment.ms": "100", "min.cleanable.dirty.ratio": "0"})
    cli.load(EX, call("new", 99))
    topics.publish(cli, "--current")
    configure(topics, "current", {"delete.retention.ms": "0"})  # As if the tombstones' month had passed.
    wait_until(lambda: len(current(topics)) < 130 < sent, "the compaction")

    check_current(cli, current(topics))
    printed = consume(EXAMPLES / "current_terms.py", topics).stdout.splitlines()
    assert (len(printed), printed[0], printed[-1]) == (
        121,
        f"EXD.1-1 100.00 0 100.0000 from {CUM}",
        f"This is commit {cli.commit}.",
    )


def test_the_events_that_the_readme_names_are_all_that_change_terms(cli):
    sentence = re.search(r"(?s)Four events change a series' terms:(.*?)\.\s", (ROOT / "README.md").read_text())[1]
    named, events = re.findall(r"`(\w+)`", sentence), story.tell(cli).events()
    act_on, on_day, tables = (runpy.run_path(EXAMPLES / "consumer.py")[name] for name in ("act_on", "ON_DAY", "TABLES"))
    days = (CUM, EX, "2024-04-04", "2024-04-10", "2024-04-17")

    def terms_from(types):
        with closing(sqlite3.connect(":memory:")) as table:
            table.executescript(tables)
            for event in (each for each in events if each["type"] in types):
                act_on(table, event)
            return [sorted((row[0], *row[2:5]) for row in table.execute(on_day, {"day": day})) for day in days]

    right = [ours(cli, f"--as-of {day}", ("id", *FIELDS[2:5])) for day in days]
    assert (len(named), terms_from(named)) == (4, right)
    assert [each for each in named if terms_from(set(named) - {each}) == right] == []


def types_on_products(cli, commit):
    return {each["data"]["code"]: each["type"] for each in cli.events(commit - 1) if "product:" in each["stream"]}


def test_a_product_hears_that_its_announced_action_will_not_come(cli):
    cli.load(CUM, product(), product("OTH", share_isin=OTHER_ISIN))
    cli.announce(SPLIT)

    moved = cli.ask("announce --correct CA-0001", cli.document(SPLIT, isin=OTHER_ISIN))["commit"]
    assert types_on_products(cli, moved) == {"EXD": "AnnouncementWithdrawn", "OTH": "ActionAnnounced"}

    cancelled = cli.ask("cancel CA-0001 --reason off")["commit"]
    assert types_on_products(cli, cancelled) == {"OTH": "AnnouncementWithdrawn"}


def test_orders_are_deleted_again_only_if_a_correction_moves_the_day_on(cli):
    cli.load(CUM, product(), call("a", 50))
    cli.adjust(DIVIDEND, 50)
    cli.ask("apply CA-0001 --correct --reason typo --close 40")
    cli.ask("announce --correct CA-0001", cli.document(DIVIDEND, "2024-03-06"))
    cli.ask("apply CA-0001 --correct --reason moved --close 40 --adjust EXD")

    assert [each["data"]["effective"] for each in cli.events() if each["type"] == "OrdersDeleted"] == [CUM, EX]


def test_an_adjustment_names_its_currency(cli):
    cli.load(CUM, product(currency="GBX"), call("a", 500))
    cli.adjust(SPLIT, 500)

    assert [each["data"]["currency"] for each in cli.events() if each["type"] == "SeriesAdjusted"] == ["GBX"]
