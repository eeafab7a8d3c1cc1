"""Checks this folder's log against its seals. It needs only Python: run `python3 verify.py`.

A commit's hash is the SHA-256 of: the hash before it, a line break, each of its events with a line break, and its
seal up to ,"hash":" . Any changed byte gives another hash. Exits 1 on a mismatch.
"""

import json
import sys
from collections.abc import Iterator
from hashlib import sha256
from pathlib import Path

FOLDER = Path(__file__).parent


def faults() -> Iterator[str]:
    body = b""
    heads: dict[int, str] = {}
    texts: set[str] = set()
    versions: dict[str, int] = {}
    for line in (FOLDER / "log.jsonl").read_bytes().splitlines():
        event = json.loads(line)
        data = event["data"]
        commit = event["commit"]
        stream = event["stream"]
        if "source" in data:
            texts.add(sha256(data["source"]["text"].encode()).hexdigest())
        texts.update(data.get("texts", ()))
        if stream == f"action:{(FOLDER / 'action.txt').read_text().strip()}":
            if event["version"] != versions.get(stream, 0) + 1:
                yield f"A step of the action is missing before commit {commit}."
            versions[stream] = event["version"]
        if event["type"] != "CommitSealed":
            body += line + b"\n"
            continue
        sealed = data["previous"].encode() + b"\n" + body + line.rpartition(b',"hash":"')[0]
        body = b""
        heads[commit] = sha256(sealed).hexdigest()
        print(f"commit {commit}: {heads[commit]}")
        if heads[commit] != data["hash"] or heads.get(commit - 1, data["previous"]) != data["previous"]:
            yield f"Commit {commit} is not what was sealed."
    if body or not heads:
        yield "The log does not end with a seal."
    for file in sorted([*FOLDER.glob("notice-*.txt"), *FOLDER.glob("result-*.txt")]):
        if sha256(file.read_bytes()).hexdigest() not in texts:
            yield f"{file.name} is not the text that the log holds."


def main() -> int:
    try:
        found = list(faults())
    except (OSError, ValueError, LookupError, TypeError, AttributeError) as error:
        found = [f"The log cannot be read: {error!r}."]
    print("\n".join(found) or "Every commit here is as it was sealed. Compare the hashes with an independent record.")
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
