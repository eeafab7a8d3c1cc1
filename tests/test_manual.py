"""The manual's commands, patches, links and tables are those of the product."""

import hashlib
import json
import re
import shutil
from typing import get_args

import pytest

from domain.findings.finding import Code
from domain.terms import KINDS
from infra.codec import SCHEMAS
from tests.changed_source import ChangedSource
from tests.compatibility import python_names, releases
from tests.conftest import need
from tests.service import SECRET, serving
from tests.shell import blocks, in_shell, text_of
from tests.terminal import CUM, DIVIDEND, ROOT, call, command, product

PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]
_NEXT = "--- exit "


@pytest.mark.parametrize(
    "name", [f"docs/{each}.md" for each in ("tutorial", "evening", "bookings", "mending", "investigating")]
)
def test_each_command_prints_the_lines_shown_under_it(name, tmp_path):
    """An ellipsis stands for any text. An error exits 2, and a comment gives any other exit code."""
    script, steps = "", []
    for file, language, block in re.findall(r"(?ms)(?:`([\w./]+)`:\n\n)?^```(\w+)\n(.*?)^```", text_of(name)):
        if language != "console":
            script += f"cat > {file} <<'END'\n{block}END\n" if file else ""
            continue
        for line, *shown in (step.splitlines() for step in re.split(r"(?m)^\$ ", block)[1:]):
            script += f'{line}\necho "{_NEXT}$?"\n'
            steps.append((line, shown))

    results = re.findall(rf"(?s)(.*?){_NEXT}(\d+)\n", in_shell(script, tmp_path))

    assert len(steps) > 8
    for (line, shown), (printed, code) in zip(steps, results, strict=True):
        expected = line.partition("# exits ")[2] or ("2" if "".join(shown).startswith("Error") else "0")
        assert code == expected, f"{line}\n{printed}"
        for each in shown:
            pattern = ".*".join(re.escape(part) for part in re.split(" ?… ?", each))
            assert re.search(f"(?m)^{pattern}$", printed), f"{line}\n{each}\n{printed}"


def test_the_services_example_requests_work(cli):
    need(not shutil.which("curl") and "The example requests need curl: apt install curl")
    cli.process("demo --keep tesco")
    with serving(cli) as client:
        script = blocks("docs/service.md", "sh")[1].replace("http://127.0.0.1:8000", str(client.base_url))
        printed = in_shell(script, cli.folder / "tesco", EXDATE_TOKENS=f"evening-desk:{SECRET}")

    assert '"strike":"360"' in printed
    assert cli.terms("TCO-C-360") == ("359", 1, "1001.4624")


def test_the_readmes_message_and_booking_line_are_the_demos(cli):
    printed = cli.process("demo --keep tesco").out
    cli.db = str(cli.folder / "tesco" / "exdate.db")
    sample = json.loads(blocks("README.md", "json")[0])

    published = [json.loads(line) for line in cli.run("events --format stored").out.splitlines()]

    assert sample in [each | {"book": sample["book"], "crc": sample["crc"]} for each in published]
    assert re.search(r"(?m)^B-000001 .*$", text_of("README.md"))[0] in printed


def test_the_example_document_is_whole(cli):
    answer = cli.ask("read", cli.write("action.toml", blocks("docs/files.md", "toml")[0]))

    assert (answer["missing"], answer["terms"]["cash_per"]) == ([], "old_share")


def test_a_seal_can_be_checked_as_the_manual_says():
    values = [each["value"] for each in releases.messages(releases.RELEASES[0])]
    *events, seal = sorted((v for v in values if json.loads(v)["commit"] == 2), key=lambda v: json.loads(v)["place"])
    data = json.loads(seal)["data"]

    hashed = "\n".join([data["previous"], *events, seal.rpartition(',"hash":"')[0]])

    assert hashlib.sha256(hashed.encode()).hexdigest() == data["hash"]


def patched(folder, diff):
    source = ChangedSource(folder / "source")
    for path, hunk in re.findall(r"(?ms)^\+\+\+ b/(\S+)\n@@\n(.*?)(?=^--- |\Z)", diff):
        old, new = ("".join(line[1:] for line in hunk.splitlines(True) if line[0] != sign) for sign in "+-")
        text = (source.folder / path).read_text()
        assert text.count(old) == 1, path
        (source.folder / path).write_text(text.replace(old, new))
    return source


def test_a_kind_of_action_is_added_as_contributing_says(cli):
    source = patched(cli.folder, blocks("CONTRIBUTING.md", "diff")[0])
    cli.load(CUM, product(), call("a", 50))

    source.ask(
        cli, "announce", cli.document({"kind": "buyback", "shares_held": 10, "shares_sold": 1, "amount": "59 EUR"})
    )

    assert source.ask(cli, "apply CA-0001 --close 50")["r_factor"] == "0.98000000"
    assert cli.terms("a") == ("49.00", 1, "102.0408")


def test_an_event_is_changed_as_contributing_says(cli):
    source = patched(cli.folder, blocks("CONTRIBUTING.md", "diff")[1])
    releases.restore(releases.RELEASES[0], cli)

    action = source.ask(cli, "announce", cli.document(DIVIDEND, "2025-03-05"))["id"]
    source.ask(cli, f"cancel {action} --reason again")

    events = source.ask(cli, "events")["events"]
    assert [each["data"]["reasons"] for each in events if each["type"] == "ActionCancelled"] == [
        ["withdrawn"],
        ["again"],
    ]
    assert source.ask(cli, "verify")["ok"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_paths_lead_somewhere(page):
    text = page.read_text()
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text())
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
    for path in re.findall(r"`((?:adapters|infra|projections|domain|tests|docs)/[\w./]*)`", text):
        assert (ROOT / path).exists(), path


def test_every_command_setting_kind_finding_and_event_is_in_the_manual():
    source = "".join(path.read_text() for package in ("adapters", "infra") for path in (ROOT / package).rglob("*.py"))
    settings = set(re.findall(r"""\b(?:setting|whole_number|_choice|_tokens)\(["']([A-Z_]+)""", source)) | {
        "KAFKA_BROKERS"
    }
    reference = text_of("docs/reference.md")

    assert set(re.findall(r"`EXDATE_(\w+)`", reference)) == settings
    assert [name for name in command().commands if not re.search(rf"(?m)^\| `{name}[ `]", reference)] == []
    assert [kind for kind in KINDS if f"`{kind}`" not in text_of("docs/rules.md")] == []

    assert [code for code in get_args(Code) if f"| `{code}` |" not in text_of("docs/mending.md")] == []
    assert [each for each in SCHEMAS if f"`{each.partition('.')[0]}`" not in text_of("docs/architecture.md")] == []


def test_the_python_example_prints_what_its_page_says(tmp_path):
    (tmp_path / "example.py").write_text(blocks("docs/python.md", "python")[0])

    printed = in_shell("python example.py", tmp_path)

    assert printed == "B-000001 FUND-A 25.00 200.0000\n"
    assert f"It prints `{printed.strip()}`." in text_of("docs/python.md")


def test_the_page_on_python_names_the_whole_public_interface():
    names = {*python_names.PUBLIC, *(re.split("[:.]", path)[-1] for path in python_names.describe())}

    assert [name for name in names if f"`{name}`" not in text_of("docs/python.md")] == []
