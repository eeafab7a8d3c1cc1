"""Which lines are issued, and why one is reversed. tests/week.py works the figures out."""

from decimal import Decimal

import pytest

from tests.week import MONDAY, POSITIONS, TUESDAY, WEDNESDAY, adjusted


@pytest.fixture
def booked(desk):
    desk.monday()
    desk.evening(MONDAY)
    return desk


def issued(answer):
    return [(line["ref"], line["reverses"], line["cause"], line["cash"]) for line in answer["bookings"]]


def test_each_position_gets_one_line_and_a_repeat_none(booked):
    assert issued({"bookings": booked.lines()}) == [("c40", None, None, "120.00"), ("fut", None, None, "0.00")]
    assert issued(booked.book.post(date=MONDAY)) == []


def test_a_short_position_pays_what_a_long_one_receives(desk):
    desk.monday(held_csv=POSITIONS.replace("100", "-100"))
    desk.evening(MONDAY)

    assert desk.booked()["FUND-7", "c40"] == (-100, -120)


def test_a_changed_position_is_reversed_and_replaced_and_the_others_stay(booked):
    answer = booked.post(MONDAY, "held.csv", POSITIONS.replace("100", "10"))

    assert issued(answer) == [("c40", "B-000001", "positions", "-120.00"), ("c40", None, None, "12.00")]


def test_a_corrected_close_replaces_every_line(booked):
    booked.book.apply("CA-0001", correct=True, close="52", reason="typo")

    causes = [cause for _, _, cause, _ in issued(booked.book.post(date=MONDAY))]

    assert causes == ["correction", "correction", None, None]
    assert booked.booked()["FUND-7", "c40"] == (100, Decimal("-392.31"))


def test_an_action_that_never_held_is_reversed(booked):
    booked.book.revoke("CA-0001", date=TUESDAY, reason="called off")

    assert {cause for _, _, cause, _ in issued(booked.book.post(date=TUESDAY))} == {"revocation"}
    assert booked.booked() == {}


def test_a_line_goes_into_the_next_days_file_that_is_written_and_into_no_other(booked):
    booked.post(MONDAY, "held.csv", POSITIONS.replace("100", "10"))

    files = [
        booked.evening(TUESDAY, series_csv=adjusted()),
        booked.evening(MONDAY),
        booked.evening(WEDNESDAY, series_csv=adjusted(9)),
    ]

    assert [[line["id"][-1] for line in each["bookings"]] for each in files] == [["3", "4"], ["1", "2"], []]


def test_a_line_is_explained_from_its_row_to_its_reversal(booked):
    booked.post(MONDAY, "held.csv", POSITIONS.replace("100", "10"))

    line = booked.book.ask().explain_line("B-000001")

    assert (line["file"], line["line"], line["reversed_by"], line["handed_over_on"]) == (
        "held.csv",
        2,
        "B-000003",
        MONDAY,
    )
    assert "100 × 12 × (111.0000 × 0.90000000 − 100.0000) = -120.00" in line["working"][1]
    assert [row["id"] for row in booked.book.ask().bookings(after="B-000003")["bookings"]] == ["B-000004"]
    with booked.book.refuses("no_such_line"):
        booked.book.ask().bookings(after="B-000005")
