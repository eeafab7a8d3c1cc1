"""What an action reaches: through new ISINs, mergers, successors and baskets."""

import pytest

from tests.terminal import CUM, DIVIDEND, EX, FUTURE, ISIN, NEW_ISIN, OTHER_ISIN, SPLIT, call, month, product

JUNE_CUM, JUNE_EX = "2024-06-03", "2024-06-04"
ONE_FOR_TWO = {"kind": "share_offer", "shares_held": 2, "new_shares": 1}
SPIN_OFF = {"kind": "basket_spin_off", "shares_held": 8, "new_shares": 1, "new_isin": OTHER_ISIN}


def test_after_a_merger_the_products_follow_the_bidder_and_the_old_share_lives_on_without_them(listed):
    listed.adjust(ONE_FOR_TWO, 50, how={"other_close": 100}, new_share_isin=OTHER_ISIN)
    listed.load(JUNE_CUM, call("a", 100))

    of_the_old_share = listed.announce(DIVIDEND, JUNE_EX)
    with listed.refuses("no_product_on_share"):
        listed.apply(of_the_old_share, close=50)
    listed.adjust(SPLIT, 100, JUNE_EX, isin=OTHER_ISIN)

    assert listed.terms("a") == ("50.00", 2, "100.0000")


def test_a_merger_without_the_bidders_isin_gets_a_warning(listed):
    assert "ISIN" in listed.adjust(ONE_FOR_TWO, 50, how={"other_close": 100})["warnings"][0]


def test_an_old_isin_still_finds_the_share_and_what_was_listed_on_it_since(listed):
    listed.adjust(SPLIT, 50, new_share_isin=NEW_ISIN)
    listed.load(JUNE_CUM, call("a", 25), product("EXDF", "stock_future", share_isin=NEW_ISIN), month("f", 25))

    listed.adjust(DIVIDEND, 25, JUNE_EX, isin=ISIN)

    assert (listed.terms("a"), listed.value("f")) == (("20.00", 2, "250.0000"), ("20.0000", "125.0000"))


def test_a_revocation_takes_the_new_isin_from_the_successor_and_from_a_product_that_came_late(book):
    book.load(CUM, FUTURE, month("f", 50))
    action = book.adjust(SPLIT, 50, new_share_isin=NEW_ISIN)["id"]
    book.introduce("EXDF", "EXDG", date=EX)
    book.revoke(action, date="2024-03-08", reason="cancelled")
    book.load("2024-03-06", product("LATE", share_isin=NEW_ISIN))
    assert book.found() == [("stale_action", action)]

    book.mend()

    assert {row["share_isin"] for row in book.products().values()} == {ISIN}


@pytest.mark.parametrize(
    ("isin", "terms", "shares", "spun_off"),
    [(ISIN, SPLIT, "400", "24"), (OTHER_ISIN, SPLIT, "200", "50"), (ISIN, DIVIDEND, "222", "24")],
)
def test_an_action_on_a_share_in_a_basket_changes_only_that_shares_quantity(listed, isin, terms, shares, spun_off):
    listed.adjust(SPIN_OFF)
    listed.load(JUNE_CUM, call("a", 50))

    listed.adjust(terms, 50, JUNE_EX, isin=isin)

    delivered = listed.ask().exercise("a", 2, "45", [f"{OTHER_ISIN}=30"])
    assert listed.terms("a") == ("50.00", 0, "100.0000")
    assert (delivered["shares"], delivered["basket"][0]["shares"]) == (shares, spun_off)


def test_a_basket_with_a_factor_of_its_own_is_adjusted_like_any_other(book):
    """Eurex's figures for Fiat's future of 2016."""
    book.load(CUM, product("EXDF", "stock_future", standard_size=1000), month("f", 11))
    book.adjust(SPIN_OFF)
    book.load(JUNE_CUM, month("f", "10.9068"))

    book.adjust({"kind": "special_dividend", "amount": "0.04 EUR"}, 7, JUNE_EX, how={"factor": ["EXDF=0.99651744"]})

    assert book.value("f") == ("10.8688", "1003.4947")


def test_a_split_of_products_in_two_currencies_needs_no_rate(book):
    book.load(CUM, product(), call("a", 50), product("USDF", "stock_future", currency="USD"), month("f", 54, "USDF"))

    book.adjust(SPLIT, "50 EUR")

    assert (book.terms("a")[0], book.value("f")) == ("25.00", ("27.0000", "200.0000"))


def test_a_size_conversion_makes_option_sizes_whole_and_touches_nothing_else(book):
    far = {"expiry": "2026-06-19", "version": 1}
    odd = [
        call(ref, 40, contract_size=size, settlement_price=5, **far)
        for ref, size in (("up", "108.5"), ("down", "108.4999"))
    ]
    book.load("2025-11-13", product(), *odd, FUTURE, month("f", 45, contract_size="108.7413", expiry="2026-06-19"))

    action = book.adjust({"kind": "size_conversion"}, None, "2025-11-14", how={"new_series": None})["id"]

    assert {ref: book.terms(ref) for ref in book.series()} == {
        "up": ("40.00", 1, "109.0000"),
        "down": ("40.00", 1, "108.0000"),
        "f": (None, 0, "108.7413"),
    }
    held = book.impact(action, {"ref": "up", "quantity": 10}, {"ref": "down", "quantity": 10})["positions"]
    assert [row["equalisation"] for row in held] == ["25.00", "-25.00"]  # 10 × 5 × 0.5, and 10 × 5 × −0.4999
    assert book.products()["EXDF"]["status"] == "active"


def test_the_order_of_one_day_holds_when_a_correction_ties_two_shares_together(listed):
    listed.load(CUM, product("OTH", share_isin=OTHER_ISIN), call("b", 50, "OTH"))
    first = listed.adjust(SPLIT, 50)["id"]
    listed.adjust({"kind": "reference_change"}, isin=OTHER_ISIN, new_share_isin=NEW_ISIN)

    listed.announce(
        {"kind": "basket_spin_off", "shares_held": 8, "new_shares": 1, "new_isin": OTHER_ISIN}, correct=first
    )
    listed.mend()

    assert [part["isin"] for part in listed.series()["a"]["basket"]] == [NEW_ISIN]


def test_another_shares_action_of_that_day_does_not_change_a_digest(listed):
    listed.load(CUM, product("OTH", share_isin=OTHER_ISIN), call("b", 50, "OTH"))
    action = listed.announce(SPLIT)
    digest = listed.preview(action, close=50)["digest"]

    listed.adjust(SPLIT, 50, isin=OTHER_ISIN)

    assert listed.apply(action, close=50, expect=digest)["stored"]


def test_a_correction_of_the_bidders_dividend_leaves_out_what_a_merger_brought_later_that_day(listed):
    listed.load(CUM, product("BID", share_isin=OTHER_ISIN), call("b", 100, "BID"))
    dividend = listed.adjust(DIVIDEND, 100, isin=OTHER_ISIN)["id"]
    listed.adjust(ONE_FOR_TWO, 50, how={"other_close": 100}, new_share_isin=OTHER_ISIN, after=dividend)

    listed.apply(dividend, correct=True, reason="mistyped", close=50)

    assert {ref: row["strike"] for ref, row in listed.series().items()} == {"a": "100.00", "b": "90.00"}
    assert listed.findings() == []
