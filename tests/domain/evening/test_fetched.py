"""A desk that has only Eurex's reply, notice and result, and its own positions."""

from decimal import Decimal

import pytest

from tests.servers.eurex import contract, listed, reply
from tests.week import FRIDAY, MONDAY, RESULT, TUESDAY, notice

LIST = [listed("EXD"), listed("EXDF", "FUTURES")]
HELD = "account,ref,quantity\nA,1,100\nA,3,10\n"
WITH_FIGURES = (
    RESULT.replace("Future:", "Equalisation payments\nEXD DEC26 40.00 C = -1.20\nFuture:")
    + "Settlement price\nDEC26 50.10 -> 45.09\n"
)
RIGHT = {("A", "1"): (100, 120), ("A", "3"): (10, 0)}


def fetched(day=MONDAY, settled=FRIDAY, more=(), **tables):
    contracts = [contract(1, "EXD", 40, settled, SettlementPrice=11), contract(3, "EXDF", None, settled), *more]
    return reply(day, ProductInfos=LIST, Contracts=contracts, **tables)


def monday(desk, **files):
    usual = {"reply_json": fetched(), "notice_json": notice(), "result_txt": WITH_FIGURES, "held_csv": HELD}
    return desk.evening(MONDAY, **usual | files)


@pytest.mark.parametrize("strike", ["40.00", "36.00"])
def test_the_result_gives_the_figures_that_the_reply_lacks(desk, strike):
    assert monday(desk, result_txt=WITH_FIGURES.replace("40.00 C", f"{strike} C"))["clean"]

    assert desk.booked() == RIGHT
    assert [line["new_settlement_price"] for line in desk.lines()] == [None, "45.0900"]


def test_a_result_that_comes_after_the_apply_gives_them_too(desk):
    monday(desk, result_txt=None)
    desk.book.apply("CA-0001", close="50", adjust=["EXD", "EXDF"])

    assert (monday(desk)["clean"], desk.booked()) == (True, RIGHT)


@pytest.mark.parametrize(
    ("prices", "said"),
    [
        ("1,12\n3,50.10", None),
        ("1,13\n3,50.10", "1 has the equalisation -1.20 there, and -1.30 from our price 13"),
        ("1,12\n3,50.20", "3 has the price 50.10 there and 50.20 here"),
    ],
)
def test_a_later_price_is_held_against_eurexs_figure_and_changes_no_line(desk, prices, said):
    monday(desk)

    answer = monday(desk, prices_csv=f"ref,settlement_price\n{prices}\n")

    assert [each["code"] for each in answer["findings"] if not said or said in each["message"]] == (
        ["differs_from_published"] if said else []
    )
    assert (answer["clean"], desk.booked(), len(desk.lines())) == (not said, RIGHT, 2)


def test_eurexs_equalisation_does_not_outlast_a_correction_of_r(desk):
    monday(desk)

    desk.book.apply("CA-0001", correct=True, close="52", reason="typo")

    assert ("price_missing", "CA-0001") in desk.book.found()


def test_a_figure_that_could_mean_two_series_is_not_taken(desk):
    twin = contract(2, "EXD", 40, FRIDAY, ExpirationDate="2026-12-11")

    answer = monday(desk, reply_json=fetched(more=[twin]))

    assert [each["code"] for each in answer["findings"]] == ["price_missing"]


@pytest.mark.parametrize("terms", [{"kind": "cash_takeover", "amount": "52 EUR"}, {"kind": "close_out"}])
def test_a_close_out_needs_no_open_interest_and_no_value_for_what_nobody_holds(desk, terms):
    files = {"notice_json": notice(terms), "result_txt": None, "values_csv": "ref,Fair Value\n1,12.90\n"}

    assert monday(desk, **files, held_csv="account,ref,quantity\nA,1,100\n")["clean"]
    assert desk.booked() == {("A", "1"): (100, Decimal(129000))}

    assert "price_missing" in desk.asks(MONDAY, held_csv=HELD)


def test_our_prices_may_name_a_contract_that_tonights_reply_lists(desk):
    desk.evening(MONDAY, reply_json=fetched())
    tonight = fetched(TUESDAY, MONDAY, [contract(2, "EXD", 42, None, SettlementPrice=None)])

    assert desk.evening(TUESDAY, reply_json=tonight, prices_csv="ref,settlement_price\n1,10\n2,8\n")["clean"]
    assert desk.book.value("2")[0] == "8"


def test_a_flexible_series_whose_expiry_moves_keeps_its_id_and_its_past(desk):
    def flexible(settled, expiry):
        return [contract(9, "EXD", 43.1234, settled, ExpirationDate=expiry)]

    desk.evening(MONDAY, reply_json=fetched(FlexibleContracts=flexible(FRIDAY, "2026-05-06")))
    moved = fetched(TUESDAY, MONDAY, FlexibleContracts=flexible(MONDAY, "2026-05-05"))

    assert desk.evening(TUESDAY, reply_json=moved)["clean"]
    assert desk.evening(MONDAY)["clean"]
    rows = [desk.book.series(as_of=day)["9"] for day in (MONDAY, TUESDAY, None)]
    assert [(row["id"], row["expiry"]) for row in rows] == [(rows[0]["id"], f"2026-05-0{day}") for day in (6, 5, 5)]
    assert desk.book.ask().verify()["ok"]
