"""Every mistake is mended by new events."""

import pytest

from tests.terminal import CUM, DIVIDEND, EX, FUTURE, ISIN, NEW_ISIN, SPLIT, call, month, product

OLD, WRONG, RIGHT = ("50.00", 0, "100.0000"), ("45.00", 1, "111.1111"), ("43.75", 1, "114.2857")


@pytest.fixture
def listed(cli):
    cli.load(CUM, product(), call("a", 50))
    return cli


def split_in_june(cli, strike):
    cli.load("2024-06-03", call("a", strike))
    return cli.adjust(SPLIT, 44, "2024-06-04")["id"]


def test_a_moved_ex_date_is_one_action_that_used_to_say_monday(listed):
    action = listed.announce(DIVIDEND, "2024-03-11")
    assert f"--correct {action}" in listed.refuses("announce", listed.document(DIVIDEND, "2024-03-13"))

    assert listed.announce(DIVIDEND, "2024-03-13", correction=True) == action

    assert [row["ex_date"] for row in listed.ask("actions")["actions"]] == ["2024-03-13"]
    assert [row["ex_date"] for row in listed.ask("actions --known-at 2")["actions"]] == ["2024-03-11"]
    assert not listed.ask("announce", listed.document(DIVIDEND, "2024-03-11"))["stored"]


def test_a_correction_restores_then_supersedes_in_one_commit(listed):
    action = listed.adjust(DIVIDEND, 50, flags="")["id"]

    answer = listed.ask(f"apply {action} --correct --reason mistyped --close 40")

    events = [event for event in listed.events(after=3) if event["stream"] == "series:EXD.1-1"]
    assert [(event["commit"], event["type"]) for event in events] == [
        (4, "SeriesRestored"),
        (4, "SeriesAdjusted"),
        (4, "VersionIncremented"),
    ]
    assert events[1]["data"]["supersedes"] == "series:EXD.1-1@2"
    assert [listed.terms("a", flags) for flags in ("", "--known-at 3", f"--as-of {CUM}")] == [RIGHT, WRONG, OLD]
    generated = sorted({row["strike"] for row in listed.series().values() if row["generated"]})
    assert generated == ["28.00", "30.00", "32.00", "34.00", "36.00", "38.00", "40.00"]
    assert listed.ask(f"apply {action} --correct --reason mistyped --close 40") == answer | {"stored": False}


def test_a_correction_underneath_a_later_adjustment_redoes_that_too(listed):
    first = listed.adjust(DIVIDEND, 50)["id"]
    later = split_in_june(listed, 45)

    assert listed.ask(f"apply {first} --correct --reason mistyped --close 40")["redone"] == [later]

    assert listed.terms("a", "--as-of 2024-06-03") == RIGHT
    assert listed.terms("a") == ("21.88", 2, "228.5714")


def test_a_notice_corrected_after_the_adjustment_takes_effect_with_the_correction(listed):
    action = listed.adjust(DIVIDEND, 50, new_share_isin=NEW_ISIN)["id"]
    listed.load("2024-03-01", call("a", 50))

    answer = listed.ask(f"announce --correct {action}", listed.document(SPLIT, CUM))

    assert f"apply {action} --correct" in answer["warnings"][0]
    assert listed.terms("a") == WRONG
    listed.ask(f"apply {action} --correct --reason 'wrong notice'")
    assert listed.terms("a", f"--as-of {CUM}") == listed.terms("a") == ("25.00", 1, "200.0000")
    assert listed.products()["EXD"]["share_isin"] == ISIN


def test_a_correction_keeps_the_operators_decision_until_the_marks_know_better(cli):
    cli.load(CUM, FUTURE, month("f", 50, open_interest=""))
    action = cli.adjust(DIVIDEND, 50, flags="--adjust EXDF")["id"]
    cli.ask(f"apply {action} --correct --reason close --close 40")
    assert cli.value("f") == ("43.7500", "114.2857")

    cli.load(CUM, month("f", 50, open_interest=0))
    cli.ask(f"apply {action} --correct --reason marks")

    assert (cli.value("f"), cli.products()["EXDF"]["status"]) == (("50", "100.0000"), "active")


def test_a_revocation_restores_the_recorded_terms_and_never_divides(cli):
    cli.load(CUM, product(), call("a", "10.00"), FUTURE, month("f", 10), month("quiet", 11, expiry="2024-09-20"))
    action = cli.adjust(
        {"kind": "split", "shares_before": 1, "shares_after": 3}, 10, flags="", new_share_isin=NEW_ISIN
    )["id"]
    cli.load("2024-03-06", call("held", "3.20"), call("idle", "3.40", open_interest=0), month("f", "3.5"))

    cli.ask(f"revoke {action} --date 2024-03-08 --reason cancelled")

    assert cli.terms("a", "--as-of 2024-03-07") == ("3.33", 1, "300.0000")
    assert cli.terms("a") == ("10.00", 0, "100.0000")
    assert (cli.value("f"), cli.value("quiet")) == (("3.5", "100.0000"), ("11", "100.0000"))
    assert set(cli.series("EXD")) == {"a", "held"}
    assert (cli.products()["EXDF"]["status"], cli.products()["EXDF"]["share_isin"]) == ("active", ISIN)
    assert [cli.ask(f"actions --as-of {day}")["actions"][0]["status"] for day in (CUM, EX, "2024-03-08")] == [
        "announced",
        "applied",
        "revoked",
    ]


def test_a_revoked_adjustment_can_be_corrected_for_the_days_it_held_and_put_back(listed):
    action = listed.adjust(DIVIDEND, 50)["id"]
    listed.ask(f"revoke {action} --date 2024-03-08 --reason cancelled")

    listed.ask(f"apply {action} --correct --reason mistyped --close 40")
    assert (listed.terms("a", f"--as-of {EX}"), listed.terms("a")) == (RIGHT, OLD)

    assert listed.ask(f"revoke {action} --undo --reason 'wrong action'")["status"] == "applied"
    assert listed.terms("a") == RIGHT


def test_a_missed_action_gets_underneath_a_later_one_by_the_way_that_the_refusal_names(listed):
    missed = listed.announce(DIVIDEND)
    later = split_in_june(listed, 50)
    assert f"exdate revoke {later} --date 2024-06-04" in listed.refuses(f"apply {missed} --close 40")

    listed.ask(f"revoke {later} --date 2024-06-04 --reason order")
    listed.ask(f"apply {missed} --close 40 --new-series none")
    listed.ask(f"revoke {later} --undo --reason order")

    assert listed.terms("a") == ("21.88", 2, "228.5714")
    assert later in listed.refuses(f"revoke {missed} --date 2024-07-01 --reason late")


def test_a_step_in_the_wrong_state_names_the_state_and_the_way_forward(listed):
    cancelled = listed.announce(DIVIDEND)
    listed.ask(f"cancel {cancelled} --reason withdrawn")
    pending = listed.announce(DIVIDEND)
    assert pending != cancelled

    assert "is cancelled, so it cannot be applied. If it takes place" in listed.refuses(f"apply {cancelled} --close 50")
    assert f"exdate apply {pending}" in listed.refuses(f"revoke {pending} --date {EX} --reason x")
    assert "is announced" in listed.refuses(f"apply {pending} --correct --reason x --close 50")
    listed.ask(f"apply {pending} --close 50")
    assert "exdate revoke" in listed.refuses(f"cancel {pending} --reason x")
    assert f"only from {EX}" in listed.refuses(f"revoke {pending} --date {CUM} --reason x")
    assert "no commit 99; the last one is 5" in listed.refuses("series --known-at 99")
    assert "no action 'CA-9'" in listed.refuses("apply CA-9 --close 50")
