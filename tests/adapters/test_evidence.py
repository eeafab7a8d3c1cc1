"""What is handed to an auditor."""

import hashlib
import subprocess
import sys
import zipfile

import pytest

from tests.terminal import CUM, DIVIDEND, call, product

MARKUP = "<script>alert(1)</script>"


@pytest.fixture
def handed_over(cli):
    cli.load(CUM, product(), call("a", 50))
    action = cli.adjust(DIVIDEND, 50, company=MARKUP)["id"]
    cli.ask("calendar --close 2030-01-02")
    cli.ask("policy --approval required --reason controls")
    cli.ask(f"apply {action} --correct --close 40 --reason '{MARKUP}' --propose --actor maker")
    cli.ask("approve P-0001 --actor checker")
    cli.ask(f"evidence {action} --out evidence.zip")
    zipfile.ZipFile(cli.folder / "evidence.zip").extractall(cli.folder / "auditor")
    return cli.folder / "auditor"


def checked(folder):
    return subprocess.run([sys.executable, "-I", "-S", folder / "verify.py"], capture_output=True, text=True)


def test_the_report_tells_the_story_as_text_and_the_script_gives_the_books_hashes(cli, handed_over):
    report, done = (handed_over / "report.html").read_text(), checked(handed_over)

    assert "<script>" not in report
    for words in ("&lt;script&gt;", "0.87500000", "50.00 → 43.75", "Proposed by maker<br>Approved by checker"):
        assert words in report
    hashes = {row["commit"]: row["hash"] for row in cli.ask("commits")["commits"]}
    assert done.returncode == 0
    assert done.stdout.splitlines()[:-1] == [f"commit {number}: {hashes[number]}" for number in (2, 3, 6, 7)]


FORGERIES = {
    "a figure": ("log.jsonl", lambda text: text.replace("43.75", "43.76")),
    "a commit left out": (
        "log.jsonl",
        lambda text: "".join(e for e in text.splitlines(True) if '"commit":3,' not in e),
    ),
    "the last seal cut off": ("log.jsonl", lambda text: "".join(text.splitlines(True)[:-1])),
    "the notice": ("notice-1.txt", lambda text: text.replace("5 EUR", "6 EUR")),
}


@pytest.mark.parametrize("what", FORGERIES)
def test_the_script_notices_a_forgery(handed_over, what):
    name, forge = FORGERIES[what]
    (handed_over / name).write_text(forge((handed_over / name).read_text()))

    assert checked(handed_over).returncode == 1


def test_commits_name_their_files_and_the_stored_events_give_the_head(cli):
    cli.load(CUM, product(), flags="--actor early")
    cli.load(CUM, call("a", 50), flags="--actor late")

    (commit,) = cli.ask("commits --by late")["commits"]
    *events, seal = [line for line in cli.run("events --format stored").out.splitlines() if '"commit":2,' in line]

    file_hash = hashlib.sha256((cli.folder / "series.csv").read_bytes()).hexdigest()
    assert commit["files"] == [{"name": "series.csv", "sha256": file_hash}]
    sealed = "\n".join([cli.ask("commits")["commits"][0]["hash"], *events, seal.rpartition(',"hash":"')[0]])
    assert hashlib.sha256(sealed.encode()).hexdigest() == commit["hash"]
