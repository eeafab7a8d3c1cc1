"""Every mistake is mended by new events."""

from domain.remedies import ASKED, Step, giving
from tests.memory import GENERATING, document
from tests.terminal import CUM, DIVIDEND, EX, FUTURE, ISIN, NEW_ISIN, SPLIT, call, month, product

OLD, WRONG, RIGHT = ("50.00", 0, "100.0000"), ("45.00", 1, "111.1111"), ("43.75", 1, "114.2857")


def split_in_june(book, strike):
    book.load("2024-06-03", call("a", strike))
    return book.adjust(SPLIT, 44, "2024-06-04")["id"]


def test_a_moved_ex_date_is_one_action_that_used_to_say_monday(listed):
    action = listed.announce(DIVIDEND, "2024-03-11")
    with listed.refuses("same_terms_pending") as refusal:
        listed.announce(DIVIDEND, "2024-03-13")
    assert giving(correct=action) in refusal.remedies

    assert listed.announce(DIVIDEND, "2024-03-13", correction=True) == action

    assert [row["ex_date"] for row in listed.actions()] == ["2024-03-13"]
    assert [row["ex_date"] for row in listed.actions(known_at=2)] == ["2024-03-11"]
    assert not listed.do("announce", file=document(DIVIDEND, "2024-03-11"))["stored"]


def test_a_correction_restores_then_supersedes_in_one_commit(listed):
    action = listed.adjust(DIVIDEND, 50, how=GENERATING)["id"]

    answer = listed.apply(action, correct=True, reason="mistyped", close=40)

    events = [event for event in listed.ask().events(after=3)["events"] if event["stream"] == "series:EXD.1-1"]
    assert [(event["commit"], event["type"]) for event in events] == [
        (4, "SeriesRestored"),
        (4, "SeriesAdjusted"),
        (4, "VersionIncremented"),
    ]
    assert events[1]["data"]["supersedes"] == "series:EXD.1-1@2"
    assert [listed.terms("a"), listed.terms("a", known_at=3), listed.terms("a", as_of=CUM)] == [RIGHT, WRONG, OLD]
    generated = sorted({row["strike"] for row in listed.series().values() if row["generated"]})
    assert generated == ["28.00", "30.00", "32.00", "34.00", "36.00", "38.00", "40.00"]
    again = listed.apply(action, correct=True, reason="mistyped", close=40)
    assert (again["stored"], again["commit"], again["r_factor"]) == (False, 4, answer["r_factor"])


def test_a_correction_underneath_a_later_adjustment_redoes_that_too(listed):
    first = listed.adjust(DIVIDEND, 50)["id"]
    later = split_in_june(listed, 45)

    assert listed.apply(first, correct=True, reason="mistyped", close=40)["redone"] == [later]

    assert listed.terms("a", as_of="2024-06-03") == RIGHT
    assert listed.terms("a") == ("21.88", 2, "228.5714")


def test_a_notice_corrected_after_the_adjustment_takes_effect_with_the_correction(listed):
    action = listed.adjust(DIVIDEND, 50, new_share_isin=NEW_ISIN)["id"]
    listed.load("2024-03-01", call("a", 50))

    answer = listed.do("announce", file=document(SPLIT, CUM), correct=action)

    assert f"its ex-date is now {CUM}" in answer["warnings"][0]
    assert listed.terms("a") == WRONG
    listed.apply(action, correct=True, reason="wrong notice")
    assert listed.terms("a", as_of=CUM) == listed.terms("a") == ("25.00", 1, "200.0000")
    assert listed.products()["EXD"]["share_isin"] == ISIN


def test_a_correction_keeps_the_operators_decision_until_the_marks_know_better(book):
    book.load(CUM, FUTURE, month("f", 50, open_interest=""))
    action = book.adjust(DIVIDEND, 50, how={"adjust": ["EXDF"]})["id"]
    book.apply(action, correct=True, reason="close", close=40)
    assert book.value("f") == ("43.7500", "114.2857")

    book.load(CUM, month("f", 50, open_interest=0))
    book.apply(action, correct=True, reason="marks")

    assert (book.value("f"), book.products()["EXDF"]["status"]) == (("50", "100.0000"), "active")


def test_a_revocation_restores_the_recorded_terms_and_never_divides(book):
    book.load(CUM, product(), call("a", "10.00"), FUTURE, month("f", 10), month("quiet", 11, expiry="2024-09-20"))
    action = book.adjust(
        {"kind": "split", "shares_before": 1, "shares_after": 3}, 10, how=GENERATING, new_share_isin=NEW_ISIN
    )["id"]
    book.load("2024-03-06", call("held", "3.20"), call("idle", "3.40", open_interest=0), month("f", "3.5"))

    book.revoke(action, date="2024-03-08", reason="cancelled")

    assert book.terms("a", as_of="2024-03-07") == ("3.33", 1, "300.0000")
    assert book.terms("a") == ("10.00", 0, "100.0000")
    assert (book.value("f"), book.value("quiet")) == (("3.5", "100.0000"), ("11", "100.0000"))
    assert set(book.series("EXD")) == {"a", "held"}
    assert (book.products()["EXDF"]["status"], book.products()["EXDF"]["share_isin"]) == ("active", ISIN)
    assert [book.actions(as_of=day)[0]["status"] for day in (CUM, EX, "2024-03-08")] == [
        "announced",
        "applied",
        "revoked",
    ]


def test_a_revoked_adjustment_can_be_corrected_for_the_days_it_held_and_put_back(listed):
    action = listed.adjust(DIVIDEND, 50)["id"]
    listed.revoke(action, date="2024-03-08", reason="cancelled")

    listed.apply(action, correct=True, reason="mistyped", close=40)
    assert (listed.terms("a", as_of=EX), listed.terms("a")) == (RIGHT, OLD)

    assert listed.revoke(action, undo=True, reason="wrong action")["status"] == "applied"
    assert listed.terms("a") == RIGHT


def test_a_missed_action_gets_underneath_a_later_one_that_is_revoked_meanwhile(listed):
    missed = listed.announce(DIVIDEND)
    later = split_in_june(listed, 50)
    with listed.refuses("later_action_applied") as refusal:
        listed.apply(missed, close=40)
    assert giving(underneath=True, reason=ASKED) in refusal.remedies

    listed.revoke(later, date="2024-06-04", reason="order")
    listed.apply(missed, close=40, new_series="none")
    listed.revoke(later, undo=True, reason="order")

    assert listed.terms("a") == ("21.88", 2, "228.5714")
    with listed.refuses("later_action_applied", saying=later):
        listed.revoke(missed, date="2024-07-01", reason="late")


def test_a_step_in_the_wrong_state_names_the_state_and_the_way_forward(listed):
    cancelled = listed.announce(DIVIDEND)
    listed.cancel(cancelled, reason="withdrawn")
    pending = listed.announce(DIVIDEND)
    assert pending != cancelled

    with listed.refuses("action_is_cancelled", saying="is cancelled, so it cannot be applied. If it takes place"):
        listed.apply(cancelled, close=50)
    with listed.refuses("action_is_announced") as refusal:
        listed.revoke(pending, date=EX, reason="x")
    assert (Step.APPLY, (pending,)) in [remedy[:2] for remedy in refusal.remedies]
    with listed.refuses("action_is_announced", saying="is announced"):
        listed.apply(pending, correct=True, reason="x", close=50)
    listed.apply(pending, close=50)
    with listed.refuses("action_is_applied") as refusal:
        listed.cancel(pending, reason="x")
    assert Step.REVOKE in [remedy.step for remedy in refusal.remedies]
    with listed.refuses("before_ex_date", saying=f"only from {EX}"):
        listed.revoke(pending, date=CUM, reason="x")
    with listed.refuses("no_such_commit", saying="no commit 99; the last one is 5"):
        listed.series(known_at=99)
    with listed.refuses("no_such_action", saying="no action 'CA-9'"):
        listed.apply("CA-9", close=50)


def test_a_revocation_withdraws_an_idle_standard_series_though_its_action_was_applied_late(listed):
    listed.load(EX, call("new", 44, open_interest=0))
    action = listed.adjust(DIVIDEND, 50, how=GENERATING)["id"]

    listed.revoke(action, date="2024-03-07", reason="called off")

    assert "new" in listed.series(as_of="2024-03-06")
    assert "new" not in listed.series(as_of="2024-03-07")


def test_a_placeholder_from_a_wrong_close_starts_with_the_first_file_that_had_it(listed):
    action = listed.adjust(DIVIDEND, 50, how=GENERATING)["id"]
    listed.load("2024-03-08", call("new", 48))
    listed.load("2024-03-07", call("new", 48))

    listed.apply(action, correct=True, reason="mistyped", close=40)  # Now the placeholders are 28 to 40.

    assert "new" not in listed.series(as_of="2024-03-06")
    assert "new" in listed.series(as_of="2024-03-07")


def test_a_series_that_a_file_showed_before_the_true_ex_date_is_adjusted_like_any_other(listed):
    action = listed.adjust(DIVIDEND, 50, how=GENERATING)["id"]
    listed.load(EX, call("new", 44))

    listed.announce(DIVIDEND, "2024-03-07", correct=action)
    listed.apply(action, correct=True, reason="moved", close=50, adjust=["EXD"])

    assert listed.terms("new", as_of=EX) == ("44.00", 0, "100.0000")
    assert listed.terms("new") == ("39.60", 1, "111.1111")


def test_a_confirmed_placeholder_that_a_late_file_shows_before_a_missed_action_is_adjusted_by_it(listed):
    listed.adjust(DIVIDEND, 50, how=GENERATING)
    listed.load("2024-03-08", call("new", 44))  # Unadjusted, since the missed action was revoked that day.
    listed.load("2024-03-06", call("a", 45), call("new", 44))

    listed.adjust(SPLIT, 44, "2024-03-07", how={"adjust": ["EXD"]})

    assert listed.terms("new", as_of="2024-03-06") == ("44.00", 0, "100.0000")
    assert listed.terms("new", as_of="2024-03-07") == ("22.00", 1, "200.0000")


def test_a_placeholder_lends_its_id_to_the_series_of_a_later_file_and_never_its_past(listed):
    listed.adjust(DIVIDEND, 50, how=GENERATING)
    split = listed.adjust(SPLIT, 44, "2024-03-07", how={"adjust": ["EXD"]})["id"]
    (placeholder,) = (key for key, row in listed.series().items() if (row["strike"], row["call_put"]) == ("22.00", "C"))

    answer = listed.load("2024-03-08", call("new", 22, version=1, contract_size=200))

    assert (answer["counts"]["series_adopted"], listed.series()["new"]["id"]) == (1, placeholder)
    assert "new" not in listed.series(as_of="2024-03-07")
    assert listed.found() == []
    listed.apply(split, correct=True, reason="again", close=45)
    assert listed.terms("new") == ("22.00", 1, "200.0000")


def test_a_placeholder_never_makes_a_row_ambiguous_that_no_column_could_tell_from_it(book):
    book.load(CUM, product(), call("", 44))
    book.adjust({"kind": "basket_spin_off", "shares_held": 8, "new_shares": 1, "new_isin": NEW_ISIN})
    book.load(EX, call("", 44), call("", 50))
    book.adjust(DIVIDEND, 50, "2024-03-06", how=GENERATING)

    assert book.load("2024-03-06", call("", 44, open_interest=7))["counts"] == {"series_marked": 1}
    assert book.series()["EXD.1-1"]["open_interest"] == 7


def test_a_revocation_keeps_what_a_file_showed_unless_it_is_idle_or_doubles_an_old_series(book):
    book.load(CUM, product(), call("", 48))
    action = book.adjust(DIVIDEND, 50, how=GENERATING)["id"]
    book.load(EX, call("", 48, open_interest=""), call("", 44, open_interest=""), call("", 61, open_interest=0))

    book.revoke(action, date="2024-03-07", reason="called off")

    assert sorted(row["strike"] for row in book.series().values()) == ["44.00", "48.00"]
    assert book.terms("EXD.1-1") == ("48.00", 0, "100.0000")
