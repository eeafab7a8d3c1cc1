"""The compose file is checked against its schema. Nothing here runs a container."""

import subprocess
import sys

import yaml

from adapters.kafka.publisher import TRANSACTION_TIMEOUT
from tests.terminal import ROOT, command

COMPOSE = ROOT / "infra" / "deploy" / "compose.yaml"


def fits_the_schema(path):
    check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec", path]
    return subprocess.run(check, capture_output=True).returncode == 0


def test_the_compose_file_fits_the_compose_specification(tmp_path):
    mistyped = tmp_path / "compose.yaml"
    mistyped.write_text(COMPOSE.read_text().replace("depends_on", "depend_on"))

    assert (fits_the_schema(COMPOSE), fits_the_schema(mistyped)) == (True, False)


def test_its_exdate_commands_parse():
    services = yaml.safe_load(COMPOSE.read_text())["services"]

    for name, *words in (services[each]["command"] for each in ("service", "relay")):
        assert command().commands[name].make_context(name, words).params


def test_everything_is_started_again_and_the_relay_may_finish_its_transaction():
    services = yaml.safe_load(COMPOSE.read_text())["services"]

    assert {each["restart"] for each in services.values()} == {"unless-stopped"}
    assert int(services["relay"]["stop_grace_period"].removesuffix("s")) > TRANSACTION_TIMEOUT


def test_no_two_services_build_one_tag():
    services = yaml.safe_load(COMPOSE.read_text())["services"].values()

    assert [each.get("image") for each in services if "build" in each] == [None, None]
