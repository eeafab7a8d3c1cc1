"""After the ex-date: successors, halts, takeovers and expiries."""

import pytest

from adapters.files import File
from domain.remedies import ASKED, Step
from tests.terminal import CUM, EX, EXPIRY, FUTURE, SPLIT, call, month, product


@pytest.fixture
def phasing(book):
    book.load(CUM, FUTURE, month("f", 50))
    book.adjust(SPLIT, 50, standard_sizes={"stock_future": 500})
    return book


def end(book, day, open_interest):
    book.load(day, month("f", 25, open_interest=open_interest))
    book.end_of_day(date=day)
    return book.products()["EXDF"]["status"]


def test_an_adjusted_future_is_succeeded_halted_and_discontinued(phasing):
    with phasing.refuses("no_new_contracts", saying="no new contracts"):
        phasing.load(EX, month("g", 25, expiry="2025-03-21"))
    assert end(phasing, EX, 0) == "phasing_out"

    assert phasing.introduce("EXDF", "EXDG", date="2024-03-07")["standard_size"] == "500"

    assert not phasing.introduce("EXDF", "EXDG", date="2024-03-07")["stored"]
    days = (
        ("2024-03-06", 0),
        ("2024-03-07", 3),
        ("2024-03-08", ""),
        ("2024-03-11", 0),
        ("2024-03-11", 0),
        ("2024-03-12", 0),
    )
    assert [end(phasing, *day) for day in days] == ["phasing_out"] * 3 + ["halted", "halted", "discontinued"]
    assert (phasing.series(), phasing.series(everything=True)["f"]["status"]) == ({}, "discontinued")
    assert phasing.products()["EXDF"]["successor"] == "EXDG"


def test_a_notice_may_halt_without_a_successor_which_can_still_come_later(book):
    book.load(CUM, FUTURE, month("f", 50))
    book.adjust(SPLIT, 50, halt_needs_successor=False)

    assert [end(book, day, 0) for day in (EX, "2024-03-06")] == ["halted", "discontinued"]
    assert book.introduce("EXDF", "EXDG", date="2024-03-07")["status"] == "active"


def test_a_discontinued_code_goes_to_a_new_product_but_a_stale_file_lists_none(phasing):
    phasing.introduce("EXDF", "EXDG", date=EX)
    assert [end(phasing, day, 0) for day in (EX, "2024-03-06")][-1] == "discontinued"
    assert "products_listed" not in phasing.load("2024-03-07", FUTURE, month("f", 25, open_interest=0))["counts"]

    phasing.load("2024-03-08", FUTURE, month("g", 25, expiry="2025-03-21"))

    assert {ref: row["id"] for ref, row in phasing.series("EXDF").items()} == {"g": "EXDF.2-1"}
    assert list(phasing.series("EXDF", as_of=EX)) == ["f"]


def test_a_future_that_is_phasing_out_can_be_adjusted_again(phasing):
    phasing.introduce("EXDF", "EXDG", date=EX)
    phasing.load("2024-06-03", month("f", 30), month("g", 30, "EXDG"))

    phasing.adjust(SPLIT, 30, "2024-06-04")

    assert (phasing.value("f"), phasing.value("g")) == (("15.0000", "400.0000"), ("15.0000", "1000.0000"))
    assert phasing.products()["EXDF"]["successor"] == "EXDG"


def test_a_halt_on_mistyped_marks_is_taken_back_by_ending_that_day_again(phasing):
    phasing.introduce("EXDF", "EXDG", date=EX)
    assert [end(phasing, day, 0) for day in (EX, "2024-03-06")][-1] == "discontinued"

    assert end(phasing, EX, 10) == "phasing_out"


def test_a_wrong_successor_is_withdrawn_and_replaced(phasing):
    phasing.introduce("EXDF", "EXDX", date=EX)
    with phasing.refuses("has_successor") as refusal:
        phasing.introduce("EXDF", "EXDG", date=EX)
    assert Step.WITHDRAW.on("EXDX.1", reason=ASKED) in refusal.remedies

    phasing.withdraw("EXDX", reason="mistyped")
    phasing.introduce("EXDF", "EXDG", date=EX)

    assert phasing.products()["EXDF"]["successor"] == "EXDG"


def test_a_future_that_was_not_adjusted_gets_no_successor(book):
    book.load(CUM, FUTURE, month("f", 50, open_interest=0))
    book.adjust(SPLIT, 50)

    with book.refuses("not_adjusted", saying="EXDF is active"):
        book.introduce("EXDF", "EXDG", date=EX)


def test_a_cash_takeover_closes_series_out_at_their_fair_values(book):
    book.load(CUM, product(), call("a", 50), call("idle", 60, open_interest=0))
    action = book.announce({"kind": "cash_takeover", "amount": "55 EUR"})
    with book.refuses("fair_values_needed", saying="EXD.1-1 (a) of EXD may have open interest, and no fair value"):
        book.apply(action)

    book.apply(action, fair_values=File("fair.csv", b"ref,settlement_price\na,5.25\n"))

    assert (book.series(), book.products()["EXD"]["status"]) == ({}, "discontinued")
    assert [(row["status"], row["settlement_price"]) for row in book.series(everything=True).values()] == [
        ("closed_out", "5.25"),
        ("closed_out", None),
    ]
    assert book.impact(action, {"ref": "a", "quantity": -3})["positions"][0]["close_out"] == "-1575.00"
    book.revoke(action, date="2024-03-08", reason="the offer lapsed")
    assert (set(book.series()), book.products()["EXD"]["status"]) == ({"a", "idle"}, "active")


def test_a_series_expires_at_the_end_of_its_day_even_if_that_is_ended_late(book):
    book.load(CUM, product(), call("a", 50))

    assert book.end_of_day(date="2024-12-23")["counts"] == {"expired": 1}

    assert (list(book.series(as_of="2024-12-19")), book.series(as_of=EXPIRY)) == (["a"], {})
