"""Holds the topic of current terms against the book."""

import json

from domain.contracts import ENDED

_LATER = "--as-of 2099-12-31"


def check_current(cli, messages):
    """`messages` are (key, value, headers), in order."""
    latest = {key: value for key, value, _ in messages}
    theirs = {key: json.loads(value) for key, value in latest.items() if value}
    ours = {f"series:{row['id']}": row for row in cli.ask(f"series {_LATER}")["series"]}
    ours |= {f"product:{r['id']}": r for r in cli.ask(f"products {_LATER}")["products"] if r["status"] not in ENDED}

    assert "exdate_whole" in messages[-1][2], "the current terms are not whole"
    assert theirs.keys() == ours.keys(), "the current terms differ"
    for key, row in theirs.items():
        terms = {name: value for name, value in row.items() if name not in ("commit", "valid_from", "before")}
        assert terms == {name: ours[key][name] for name in terms}, "the current terms differ"
