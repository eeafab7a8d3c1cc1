"""What each release wrote and promised. `python -m tests.compatibility.releases` adds this version's folder.

A folder that is checked in is never changed or removed.
"""

import json
import shutil
import sqlite3
import subprocess
import tempfile
from contextlib import closing
from importlib.metadata import version
from pathlib import Path

from tests import story
from tests.compatibility import interface, python_names
from tests.servers.kafka import Kafka
from tests.servers.postgres import Postgres, binaries
from tests.terminal import Terminal
from tests.topics import Topics

FOLDER = Path(__file__).with_name("released")
RELEASES = sorted(each.name for each in FOLDER.glob("*"))
_PROSE = ("what", "working", "description", "warnings")


def document(release, name):
    return json.loads((FOLDER / release / name).read_text())


def messages(release):
    return [json.loads(line) for line in (FOLDER / release / "topics.jsonl").read_text().splitlines()]


def restore(release, cli):
    if cli.db.startswith("postgresql"):
        dump = FOLDER / release / "book.pgdump"
        subprocess.run([binaries() / "pg_restore", "--no-owner", f"--dbname={cli.db}", dump], check=True)
    else:
        shutil.copyfile(FOLDER / release / "book.sqlite", cli.db)
    return cli


def _as_far_as(released, now):
    """Today's answer without the fields that are new, and with the release's wording."""
    if isinstance(released, dict) and isinstance(now, dict):
        return {key: old if key in _PROSE else _as_far_as(old, now[key]) for key, old in released.items()}
    if isinstance(released, list) and isinstance(now, list) and len(released) == len(now):
        return list(map(_as_far_as, released, now))
    return now


def check_answers(release, ask):
    for query, answer in document(release, "answers.json").items():
        assert _as_far_as(answer, ask(query)) == answer, query


def _record(folder, scratch, kafka, postgres):
    cli, topics = story.tell(Terminal(scratch)), Topics(kafka)
    topics.publish(cli)
    copy = Terminal(scratch, postgres.new_database())
    copy.ask(f"replay {topics.flags}")
    folder.mkdir(parents=True)
    with closing(sqlite3.connect(cli.db)) as connection:
        connection.execute("VACUUM INTO ?", [str(folder / "book.sqlite")])
    subprocess.run([binaries() / "pg_dump", "--format=custom", f"--file={folder}/book.pgdump", copy.db], check=True)
    (folder / "topics.jsonl").write_text("".join(json.dumps(each) + "\n" for each in topics.read()))
    answers = ",\n".join(f"{json.dumps(query)}: {json.dumps(each)}" for query, each in story.answers(cli).items())
    (folder / "answers.json").write_text(f"{{\n{answers}\n}}\n")
    names = ",\n".join(f"{json.dumps(path)}: {json.dumps(each)}" for path, each in python_names.describe().items())
    (folder / "python.json").write_text(f"{{\n{names}\n}}\n")
    (folder / "interface.json").write_text(json.dumps(interface.describe(), indent=0) + "\n")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, Kafka() as broker, Postgres() as server:
        _record(FOLDER / version("exdate"), Path(scratch), broker, server)
