"""What an exercise delivers, and what an adjustment means for a position."""

import pytest

from tests.memory import GENERATING
from tests.terminal import CUM, FUTURE, OTHER_ISIN, call, month, product


@pytest.mark.parametrize(
    ("side", "price", "cash_part", "shares", "cash"),
    [("C", 230, "", "10010", "138.72"), ("P", 170, "", "10010", "138.72"), ("C", 230, "1.4624", "10000", "438.72")],
)
def test_an_exercise_delivers_whole_shares_and_pays_the_rest(book, side, price, cash_part, shares, cash):
    book.load(CUM, product(), call("a", 200, call_put=side, version=2, contract_size="1001.4624", cash_part=cash_part))

    answer = book.ask().exercise("a", 10, str(price))

    assert (answer["shares"], answer["cash"]) == (shares, cash)


def test_a_basket_keeps_strike_and_size_and_delivers_the_new_shares_too(book):
    book.load(CUM, product(), call("a", 50))
    book.adjust({"kind": "basket_spin_off", "shares_held": 8, "new_shares": 1, "new_isin": OTHER_ISIN}, how=GENERATING)

    answer = book.ask().exercise("a", 2, "45", [f"{OTHER_ISIN}=30"])

    assert [book.terms(ref) for ref in book.series()] == [("50.00", 0, "100.0000")]
    assert (answer["shares"], answer["basket"]) == (
        "200",
        [{"isin": OTHER_ISIN, "shares": "24", "fraction": "1.00000000", "cash": "30.00"}],
    )
    assert book.ask(as_of=CUM).exercise("a", 2, "45")["basket"] == []


def test_impact_rounds_equalisation_per_position_and_gives_the_margin_base(book):
    far = {"expiry": "2026-06-19"}
    others = [product("OTH", share_isin=OTHER_ISIN), call("other", 5, "OTH", **far)]
    book.load(
        "2026-03-02", product(), call("a", 40, settlement_price="5.00", **far), FUTURE, month("f", 45, **far), *others
    )
    action = book.adjust({"kind": "stated_factor", "r_factor": "0.91961415"}, 45, "2026-03-03")["id"]
    positions = [
        {"ref": "a", "quantity": 10},
        {"product": "EXD", **far, "call_put": "C", "strike": 40, "quantity": -1000},
        {"ref": "f", "quantity": 2},
        {"ref": "other", "quantity": 1},
    ]

    answer = book.impact(action, *positions)

    # 2 × 108.7413 × 41.3826 = 8999.9954…
    expected = [("a", "11.90", None), ("a", "-1189.71", None), ("f", None, "9000.00")]
    assert [(row["ref"], row["equalisation"], row["variation_margin_base"]) for row in answer["positions"]] == expected
    assert answer["rows_not_affected"] == 1
    assert [row["line"] for row in book.impact(action, {"ref": "unknown", "quantity": 1})["not_in_book"]] == [2]
