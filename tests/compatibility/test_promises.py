"""Programs written against a release keep working, and what a release wrote opens for ever."""

import json
import re
import shlex
import shutil
from importlib.metadata import version
from pathlib import Path

import pytest

from infra.codec import SCHEMAS
from tests.changed_source import ChangedSource
from tests.compatibility import contracts, interface, python_names, releases
from tests.terminal import CUM, Terminal, call
from tests.topics import Topics

every_release = pytest.mark.parametrize("release", releases.RELEASES)


def test_the_checked_in_contracts_are_those_of_the_code():
    checked_in = {
        str(path.relative_to(contracts.FOLDER)): json.loads(path.read_text())
        for path in contracts.FOLDER.rglob("*.json")
    }

    assert checked_in == json.loads(json.dumps(contracts.generated())), "Run `make contracts`."


def test_every_type_of_event_has_a_sample_in_a_release():
    assert version("exdate") in releases.RELEASES, "See 'Release' in CONTRIBUTING.md."
    sampled = {each["headers"]["ce_type"] for release in releases.RELEASES for each in releases.messages(release)}

    assert [each for each in SCHEMAS if f"exdate.{each}" not in sampled] == []


@every_release
def test_no_command_field_route_or_schema_has_broken(release):
    assert interface.breaks(releases.document(release, "interface.json"), interface.describe()) == []


@pytest.mark.parametrize("release", [each.parent.name for each in releases.FOLDER.glob("*/python.json")])
def test_the_public_python_interface_is_still_there_and_takes_the_same(release):
    assert python_names.breaks(releases.document(release, "python.json")) == []


def test_the_check_notices_a_lost_name_and_a_changed_signature():
    released = {
        "domain.money:gone": None,
        "domain.money:parse_number": [["figure", "POSITIONAL_OR_KEYWORD", "required"]],
        "domain.money:parse_currency": [["text", "POSITIONAL_OR_KEYWORD", ""]],
    }

    assert len(python_names.breaks(released)) == 3


def _apply_body(documents):
    apply = documents["openapi.json"]["paths"]["/v1/actions/{action}/apply"]["post"]
    return apply["requestBody"]["content"]["application/json"]["schema"]


def _series_fields(documents):
    return documents["openapi.json"]["components"]["schemas"]["SeriesRow"]["properties"]


def _adjusted(documents):
    return documents["events/SeriesAdjusted.v1.json"]["properties"]["data"]


CHANGES = {
    "GET /v1/diff was route": lambda documents: documents["openapi.json"]["paths"].pop("/v1/diff"),
    "series[].strike was null string, and is gone": lambda documents: _series_fields(documents).pop("strike"),
    "version was integer, and is string": lambda documents: _series_fields(documents)["version"].update(type="string"),
    "json.close was absent null string": lambda documents: _apply_body(documents).update(required=["close"]),
    "json.pin is new and required": lambda documents: _apply_body(documents).update(
        required=["pin"], properties=_apply_body(documents)["properties"] | {"pin": {"type": "string"}}
    ),
    "SeriesAdjusted.v1.data.ref was": lambda documents: _adjusted(documents)["required"].remove("ref"),
    None: lambda documents: _adjusted(documents)["properties"].update(note={"type": "string"}),
}


@pytest.mark.parametrize("expected", CHANGES)
def test_the_check_tells_a_break_from_an_addition(expected):
    documents = json.loads(json.dumps(contracts.generated()))
    before = interface.describe(documents)

    CHANGES[expected](documents)

    found = interface.breaks(before, interface.describe(documents))
    assert expected in "\n".join(found) if expected else not found


def test_the_check_notices_a_renamed_flag():
    now = interface.describe()
    now["takes"]["exdate apply.--closing-price"] = now["takes"].pop("exdate apply.--close")

    assert interface.breaks(interface.describe(), now) == ["exdate apply.--close was absent value, and is gone"]


@every_release
def test_a_released_book_gives_its_answers_and_takes_new_commits(release, any_cli):
    cli = releases.restore(release, any_cli)

    releases.check_answers(release, cli.ask)
    cli.ask("rebuild")
    releases.check_answers(release, cli.ask)

    # By hand: a dividend of 5 at a close of 50 gives R 0.9, at 40 R 0.875 and at 25 R 0.8.
    assert cli.terms("a", "--known-at 6") == ("45.00", 1, "111.1111")
    assert cli.terms("a") == ("43.75", 1, "114.2857")
    cli.ask("apply CA-0001 --correct --reason again --close 25")
    assert (cli.terms("a"), cli.ask("verify")["ok"]) == (("40.00", 1, "125.0000"), True)


@every_release
def test_a_released_book_takes_the_controls(release, any_cli):
    cli = releases.restore(release, any_cli)
    head = cli.ask("verify")["head"]

    cli.ask("policy --approval required --reason audit --key once")
    cli.ask("apply CA-0001 --correct --reason again --close 25 --propose --actor maker")
    cli.ask(f"approve {cli.ask('proposals --open')['proposals'][0]['id']} --actor checker")

    assert cli.terms("a") == ("40.00", 1, "125.0000")
    assert cli.ask(f"verify --since {head}")["ok"]
    assert cli.commit in cli.ask(f"evidence CA-0001 --out {cli.folder / 'evidence.zip'}")["commits"]


def test_a_book_of_1_1_0_hears_the_next_file(any_cli):
    """THR has strikes 20 and 48 with sizes 200 and 100 there, and the file shows a split in two."""
    cli = releases.restore("1.1.0", any_cli)
    file = cli.write("next.csv", "ref,strike,version,contract_size\nt,10,2,400\nlate,24,1,200\n")

    (finding,) = cli.ask("evening --date 2024-04-12", file, exits=1)["findings"]
    cli.ask("import --date 2024-04-12 --catch-up --ex-date 2024-04-12 --reason missed", file)

    assert (finding["code"], finding["facts"]["r_factor"]) == ("missed_adjustment", "0.50000000")
    assert (cli.terms("t", "--as-of 2024-04-11"), cli.terms("t")) == (
        ("20.00", 1, "200.0000"),
        ("10.00", 2, "400.0000"),
    )


def test_check_finds_and_mends_what_release_1_0_0_got_wrong(cli):
    """There, a merger took the strike from 50 to 25, and then the old company's dividend took it to 22.50."""
    shutil.copyfile(Path(__file__).with_name("spoiled_by_1_0_0.sqlite"), cli.db)
    assert cli.terms("a") == ("22.50", 2, "222.2222")

    (finding,) = cli.ask("check", exits=1)["findings"]
    cli.ask(shlex.join(finding["remedy"]))

    assert (finding["code"], finding["subject"]) == ("stale_action", "CA-0002")
    assert (cli.terms("a"), cli.ask("check")["findings"]) == (("25.00", 1, "200.0000"), [])


@every_release
def test_released_topics_replay_to_the_same_answers_and_the_relay_carries_on(release, kafka, cli):
    topics = Topics(kafka).create().write(releases.messages(release))

    cli.ask(f"replay {topics.flags}")

    releases.check_answers(release, cli.ask)
    cli.ask("calendar --close 2031-01-02")
    assert topics.publish(cli)["events"] == 2


@every_release
def test_a_released_book_opens_after_an_event_class_is_renamed_and_its_module_moved(release, cli):
    source = ChangedSource(cli.folder / "source")
    (source.folder / "domain/events").rename(source.folder / "domain/happenings")
    for path in source.folder.rglob("*.py"):
        text = path.read_text().replace("domain.events", "domain.happenings")
        path.write_text(re.sub(r'\bSeriesAdjusted\b(?!")', "SeriesRestruck", text))

    releases.check_answers(release, lambda query: source.ask(releases.restore(release, cli), query))


def test_every_field_of_the_api_is_described():
    def undescribed(node, path):
        if isinstance(node, dict):
            fields = node.get("properties", {}) | {each["name"]: each for each in node.get("parameters", ())}
            yield from (f"{path}.{name}" for name, field in fields.items() if not field.get("description"))
        for key, inner in node.items() if isinstance(node, dict) else enumerate(node) if isinstance(node, list) else ():
            yield from undescribed(inner, f"{path}/{key}")

    assert list(undescribed(contracts.generated()["openapi.json"], "")) == []


def test_a_proposal_that_was_open_at_the_upgrade_can_be_approved_unless_the_book_has_changed(tmp_path_factory):
    """Release 1.2.0 proposed a split in two of a strike of 50."""
    same, changed = (Terminal(tmp_path_factory.mktemp("desk")) for _ in range(2))
    for cli in (same, changed):
        shutil.copyfile(Path(__file__).with_name("proposed_by_1_2_0.sqlite"), cli.db)
    changed.load(CUM, call("b", 60))

    same.ask("approve P-0001 --actor checker")

    assert same.terms("a") == ("25.00", 1, "200.0000")
    assert "has changed" in changed.refuses("approve P-0001 --actor checker")
