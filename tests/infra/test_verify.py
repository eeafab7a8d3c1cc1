"""What verify finds when someone has been at the database."""

from dataclasses import replace

import pytest

from infra import codec
from infra.codec import position_of
from tests.terminal import CUM, DIVIDEND, call, product


@pytest.fixture
def tamper(any_cli):
    any_cli.load(CUM, product(), call("a", 50), call("b", 52))
    any_cli.adjust(DIVIDEND, 50)
    any_cli.ask("calendar --close 2030-01-02")
    with any_cli.open() as book:
        is_sqlite = not any_cli.db.startswith("postgresql")
        for trigger in (
            ("exdate_no_update", "exdate_no_delete") if is_sqlite else ("exdate_no_change ON exdate_events",)
        ):
            book.database.rows(f"DROP TRIGGER {trigger}")
        yield book


def rewrite(book, record, **changes):
    """As a careful forger would, with a fresh CRC."""
    forged = codec.encode(book.meta()["book"], *record[:3], replace(codec.decode(record), **changes))
    book.database.rows("UPDATE exdate_events SET state = ? WHERE position = ?", forged.state, record.position)


def first(book, kind):
    return next(record for record in book.recorder.page(0) if record.topic == f"{kind}.v1" and record.commit == 3)


def edit(book):
    record = first(book, "SeriesAdjusted")
    book.database.rows(
        "UPDATE exdate_events SET state = ? WHERE position = ?",
        record.state.replace(b"45.00", b"45.01"),
        record.position,
    )


def remove(book):
    book.database.rows("DELETE FROM exdate_events WHERE position = ?", first(book, "VersionIncremented").position)


def remove_commit(book):
    book.database.rows("DELETE FROM exdate_events WHERE position BETWEEN ? AND ?", position_of(3, 0), position_of(4, 0))


def insert(book):
    record = first(book, "SeriesAdjusted")
    after_seal = first(book, "CommitSealed").position + 1
    book.recorder.append([codec.encode(book.meta()["book"], after_seal, record.originator_id, 9, codec.decode(record))])


def reorder(book):
    one = first(book, "SeriesAdjusted").position
    for old, new in ((one, 1), (one + 2, one), (1, one + 2)):
        book.database.rows("UPDATE exdate_events SET position = ? WHERE position = ?", new, old)


TAMPERING = {
    "edited": edit,
    "forged": lambda book: rewrite(book, first(book, "SeriesAdjusted"), ref="other"),
    "actor changed": lambda book: rewrite(book, first(book, "CommitSealed"), actor="someone else"),
    "removed": remove,
    "commit removed": remove_commit,
    "inserted": insert,
    "reordered": reorder,
    "retyped": lambda book: book.database.rows(
        "UPDATE exdate_events SET topic = 'SeriesExpired.v1' WHERE topic = 'VersionIncremented.v1'"
    ),
    "view edited": lambda book: book.database.rows("UPDATE exdate_series SET strike = '45.01' WHERE strike = '45.00'"),
    "view row removed": lambda book: book.database.rows("DELETE FROM exdate_series WHERE strike = '45.00'"),
}


@pytest.mark.parametrize("how", TAMPERING)
def test_verify_names_the_first_bad_commit(any_cli, tamper, how):
    assert any_cli.ask("verify")["ok"]

    TAMPERING[how](tamper)

    assert any_cli.ask("verify", exits=1)["first_bad_commit"] == 3
    if how.startswith("view"):
        any_cli.ask("rebuild")
        assert (any_cli.ask("verify")["ok"], any_cli.terms("a")[0]) == (True, "45.00")


def test_a_cut_tail_is_noticed_by_the_views_and_after_a_rebuild_only_by_a_kept_head(any_cli, tamper):
    earlier, last = (any_cli.ask(f"verify --known-at {commit}")["head"] for commit in (3, 4))
    tamper.database.rows("DELETE FROM exdate_events WHERE position > ?", position_of(4, 0))
    assert any_cli.ask("verify", exits=1)["first_bad_commit"] == 4

    any_cli.ask("rebuild")

    assert any_cli.ask(f"verify --head {earlier}")["ok"]
    assert "not on this chain" in any_cli.ask(f"verify --head {last}", exits=1)["problem"]


def test_an_unknown_event_stops_a_reader_with_its_type_and_commit(any_cli, tamper):
    tamper.database.rows("UPDATE exdate_events SET topic = 'os.system.v1' WHERE topic = 'VersionIncremented.v1'")

    assert "commit 3: the event type 'os.system.v1' is unknown" in any_cli.run("history a").err


def test_since_a_head_only_the_later_commits_are_checked(any_cli, tamper):
    heads = [row["hash"][:16] for row in any_cli.ask("commits")["commits"]]
    assert any_cli.ask(f"verify --since {heads[2]}")["events"] == 2  # a closing day and its seal

    edit(tamper)

    assert any_cli.ask(f"verify --since {heads[3]}")["events"] == 0
    assert not any_cli.ask(f"verify --since {heads[1]}", exits=1)["ok"]
    assert not any_cli.ask(f"verify --since {'0123456789abcdef'}", exits=1)["ok"]
