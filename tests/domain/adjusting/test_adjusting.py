"""From an announced action to adjusted terms."""

import pytest

from adapters.files import File
from domain.remedies import giving
from tests.memory import GENERATING, document, rows_file
from tests.terminal import (
    CUM,
    DIVIDEND,
    EX,
    EXPIRY,
    FUTURE,
    ISIN,
    NEW_ISIN,
    OTHER_ISIN,
    SPLIT,
    TESCO,
    call,
    month,
    product,
)


def stated(r_factor):
    return {"kind": "stated_factor", "r_factor": r_factor}


def test_tesco_from_its_notice_to_its_events(book):
    products, series, notice = (File(n, (TESCO / n).read_bytes()) for n in ("products.csv", "series.csv", "notice.txt"))
    book.do("import", files=[products, series], date="2021-02-12")
    book.do("announce", file=notice)

    preview = book.preview("CA-0001", close="240.60")
    answer = book.apply("CA-0001", close="240.60")

    assert preview | {"commit": 3, "stored": True} == answer | {"digest": preview["digest"]}
    assert (answer["r_factor"], book.terms("TCO-C-360")) == ("0.99853976", ("359", 1, "1001.4624"))
    events = list(book.ask().events(after=2)["events"])
    assert [event["type"] for event in events if event["stream"] == "product:TCO.1"] == [
        "OrdersDeleted",
        "ProductAdjusted",
        "IsinChanged",
    ]
    assert [event["type"] for event in events if event["stream"] == "product:TSCF.1"] == [
        "OrdersDeleted",
        "AdjustmentSkipped",
        "IsinChanged",
    ]
    about = {"series": "TCO.1-5", "product": "TCO.1", "ref": "TCO-C-360", "action": "CA-0001"}
    adjusted = {
        "code": "TCO",
        "expiry": "2021-06-18",
        "call_put": "C",
        "ex_date": "2021-02-15",
        "r_factor": "0.99853976",
        "before": {"strike": "360", "version": 0, "contract_size": "1000.0000", "basket": []},
        "after": {"strike": "359", "version": 1, "contract_size": "1001.4624", "basket": []},
        "cum_price": "0.25",
        "settlement_price": None,
        "equalisation": None,
        "supersedes": None,
        "currency": "GBX",
    }
    assert [(event["type"], event["data"]) for event in events if event["stream"] == "series:TCO.1-5"] == [
        ("SeriesAdjusted", about | adjusted),
        ("VersionIncremented", about | {"effective": "2021-02-15", "version": 1}),
    ]
    dividend_future = book.products()["T2SC"]
    assert (dividend_future["share_isin"], dividend_future["underlying_isin"]) == ("GB00BLGZ9862", "XC000A1KD045")


def test_a_halved_strike_and_a_standard_one_are_two_series(book):
    book.load(CUM, product(), call("old", 40))
    book.adjust(SPLIT, 40, how=GENERATING)

    twins = [row for row in book.series().values() if (row["call_put"], row["strike"]) == ("C", "20.00")]
    assert [(row["version"], row["contract_size"]) for row in twins] == [(1, "200.0000"), (0, "100.0000")]
    assert twins[0]["id"] != twins[1]["id"]


def test_strikes_that_round_to_the_same_both_live_on(book):
    book.load(CUM, product(), call("a", "10.01"), call("b", "10.04"))
    book.adjust(stated("0.1"), 10)

    assert book.terms("a") == book.terms("b") == ("1.00", 1, "1000.0000")


def test_one_split_is_one_adjustment_however_often_it_is_announced(book):
    book.load(CUM, product(), call("a", 40))
    action = book.announce(SPLIT, new_share_isin=NEW_ISIN)
    assert book.announce(SPLIT, new_share_isin=NEW_ISIN) == action
    with book.refuses("same_terms_pending", saying=action):
        book.announce(SPLIT, "2024-03-06", isin=NEW_ISIN)
    commit = book.apply(action, close=40)["commit"]

    assert book.announce(SPLIT, new_share_isin=NEW_ISIN) == action
    with book.refuses("same_ex_date") as refusal:
        book.announce(SPLIT, isin=NEW_ISIN)
    assert giving(correct=action) in refusal.remedies
    assert book.apply(action, close="40.00")["commit"] == commit
    with book.refuses("applied_otherwise") as refusal:
        book.apply(action, close=41)
    assert refusal.remedies[0].arguments["correct"]
    assert book.terms("a") == ("20.00", 1, "200.0000")


@pytest.mark.parametrize(
    ("terms", "strike", "expected"),
    [
        ({"kind": "consolidation", "shares_before": 10, "shares_after": 1}, 2, ("20.00", 1, "10.0000")),
        ({"kind": "split", "shares_before": 1, "shares_after": 6}, 60, ("10.00", 1, "600.0000")),
        (stated("0.5"), "10.01", ("5.01", 1, "200.0000")),
    ],
)
def test_a_factor_has_its_direction_and_rounds_half_up(book, terms, strike, expected):
    book.load(CUM, product(), call("a", strike))
    book.adjust(terms, strike)

    assert book.terms("a") == expected


def test_pounds_are_converted_to_pence_and_dollars_need_a_rate(book):
    book.load(CUM, product(currency="GBX"), call("a", 600))
    action = book.announce({"kind": "special_dividend", "amount": "0.30 GBP"})
    assert book.preview(action, close=600)["r_factor"] == "0.95000000"
    assert book.preview(action, close="6 GBP")["r_factor"] == "0.95000000"
    with book.refuses("implausible_close", "payout_above_close") as refusal:
        book.apply(action, close=6)
    assert giving(force=True) in refusal.remedies

    book.announce({"kind": "special_dividend", "amount": "0.375 USD"}, correct=action)

    with book.refuses("rate_needed") as refusal:
        book.apply(action, close=600)
    assert giving(fx="GBP/USD=RATE") in refusal.remedies
    assert book.apply(action, close=600, fx=["GBP/USD=1.25"])["r_factor"] == "0.95000000"


@pytest.mark.parametrize(
    ("terms", "code", "cause"),
    [
        ({"kind": "special_dividend", "amount": "0.04 EUR"}, "payout_above_close", "at or above the close"),
        (stated("0.1"), "rounds_to_zero", "strike 0.04 of EXD.1-1 (a) would round to zero"),
        (stated("10000000"), "rounds_to_zero", "size 100.0000 of EXD.1-1 (a) would round to zero"),
        (SPLIT | {"r_factor": "0.50000002"}, "other_r_stated", "the notice states 0.50000002"),
    ],
)
def test_an_impossible_adjustment_is_refused_with_its_cause(book, terms, code, cause):
    book.load(CUM, product(), call("a", "0.04"))

    action = book.announce(terms)

    with book.refuses(code, saying=cause):
        book.apply(action, close="0.04")


def test_the_last_cum_day_before_easter_is_thursday(book):
    book.load("2024-03-28", product(), call("a", 40))
    with book.refuses("ex_date_closed", saying="Good Friday"):
        book.announce(SPLIT, "2024-03-29")

    answer = book.adjust(SPLIT, 40, "2024-04-02")

    assert answer["last_cum_day"] == "2024-03-28"


def test_a_second_adjustment_starts_from_the_rounded_first(book):
    book.load(CUM, product(), call("a", 10))
    book.adjust({"kind": "split", "shares_before": 1, "shares_after": 3}, 10)
    book.load("2024-06-03", call("a", "3.33"))

    book.adjust(stated("3"), 3, "2024-06-04")

    assert book.terms("a") == ("9.99", 2, "100.0000")
    assert book.terms("a", as_of="2024-06-03") == ("3.33", 1, "300.0000")


def test_every_kind_of_product_and_series(book):
    kinds = {
        "EXDF": "stock_future",
        "E2XD": "dividend_future",
        "TEXD": "total_return_future",
        "1EXD": "tracking_future",
    }
    options = [call("flex", "45.1234", flex=True), call("lepo", "0.01"), call("gone", 50, expiry=CUM)]
    book.load(
        CUM,
        product(),
        *options,
        *(product(*each) for each in kinds.items()),
        *(month(code, "50.1", code) for code in kinds),
    )

    answer = book.adjust(DIVIDEND, 50)

    assert book.terms("flex") == ("40.6111", 1, "111.1111")
    assert book.terms("lepo") == ("0.01", 1, "111.1136")  # 100 × 49.99 / 44.99
    assert book.terms("gone") == ("50.00", 0, "100.0000")
    assert book.value("EXDF") == book.value("E2XD") == book.value("1EXD") == ("45.0900", "111.1111")
    assert book.value("TEXD") == ("50.1", "100.0000")
    assert {code: row["status"] for code, row in book.products().items() if row["status"] == "active"}.keys() == {
        "EXD",
        "TEXD",
    }
    assert "total return" in next(row["reason"] for row in answer["products"] if row["code"] == "TEXD")


def test_a_total_return_future_takes_cash_only_when_named_and_never_with_a_consolidation(book):
    book.load(CUM, product("TEXD", "total_return_future"), month("t", 50, "TEXD"))
    book.adjust(DIVIDEND, 50, products=["TEXD"])
    assert book.value("t") == ("45.0000", "111.1111")
    book.load("2024-06-03", month("t", 40, "TEXD"))

    terms = {
        "kind": "consolidation_with_cash",
        "amount": "2 EUR",
        "shares_before": 5,
        "shares_after": 4,
        "cash_per": "old_share",
    }
    assert book.adjust(terms, 40, "2024-06-04")["r_factor"] == "1.18750000"
    assert book.value("t") == ("50.0000", "88.8889")


def test_open_interest_decides_per_product_and_unknown_is_not_zero(book):
    unknown = [product("EXDG", "stock_future"), month("g", 50, "EXDG", open_interest="")]
    book.load(
        CUM,
        product(),
        call("a", 50, open_interest=0),
        call("flex", 50, flex=True),
        FUTURE,
        month("f", 50, open_interest=0),
        *unknown,
    )
    action = book.announce(SPLIT)
    with book.refuses("open_interest_unknown", "not_on_share", saying="open interest of EXDG on 2024-03-04 is unknown"):
        book.apply(action, close=50, force=True, skip=["NONE"])

    answer = book.apply(action, close=50, skip=["EXDG"])

    assert {row["code"]: (row["adjusted"], row["reason"]) for row in answer["products"]} == {
        "EXD": (True, "open interest on 2024-03-04"),
        "EXDF": (False, "no open interest on 2024-03-04"),
        "EXDG": (False, "decided by the operator"),
    }
    assert book.terms("a") == ("25.00", 1, "200.0000")


def test_a_price_from_an_earlier_day_is_never_adjusted(book):
    book.load("2024-03-01", FUTURE, month("f", 48))

    answer = book.adjust(SPLIT, 48, how={"adjust": ["EXDF"]})

    assert book.value("f") == (None, "200.0000")
    assert "settlement price is unknown" in answer["warnings"][0]


def test_a_close_far_from_the_nearest_future_gets_a_warning(book):
    book.load(CUM, FUTURE, month("f", 50))
    action = book.announce(SPLIT)

    assert book.preview(action, close="54.9")["warnings"] == []
    assert "a tenth" in book.preview(action, close=55)["warnings"][0]


def test_a_right_without_value_needs_force_and_adjusts_nothing(book):
    book.load(CUM, product(), call("a", 10))
    action = book.announce({"kind": "rights_issue", "shares_held": 2, "new_shares": 1, "subscription_price": "10 EUR"})
    with book.refuses("worthless_right") as refusal:
        book.apply(action, close=10)
    assert giving(force=True) in refusal.remedies

    book.apply(action, close=10, force=True)

    assert [book.terms(ref) for ref in book.series()] == [("10.00", 0, "100.0000")]


def test_a_reference_change_renames_and_needs_no_close(book):
    book.load(CUM, product(name="Old"), call("a", 10, open_interest=""))
    changes = [{"product": "EXD", "new_code": "NEW1", "name": "New", "underlying_isin": NEW_ISIN}]

    book.adjust({"kind": "reference_change"}, changes=changes)

    row = book.products()["NEW1"]
    assert (row["id"], row["name"], row["share_isin"]) == ("EXD.1", "New", NEW_ISIN)
    assert book.products(as_of=CUM)["EXD"]["share_isin"] == ISIN
    assert book.terms("a", product="EXD") == ("10.00", 0, "100.0000")
    with book.refuses("no_such_product", saying="its code is NEW1"):
        book.load(EX, call("a", 10))
    assert book.load(EX, call("a", 10, "NEW1"))["counts"] == {"series_marked": 1}


def test_a_notice_may_name_a_product_that_the_book_lacks_but_not_another_shares(book):
    book.load(CUM, product(), product("OTH", share_isin=OTHER_ISIN))

    with book.refuses("product_on_another_share", saying=OTHER_ISIN):
        book.announce(SPLIT, products=["EXD", "OTH"])
    assert "NONE" in book.do("announce", file=document(SPLIT, products=["EXD", "NONE"]))["warnings"][0]


def test_new_series_come_from_eurexs_list_in_the_notices_size(book):
    book.load(CUM, product(), call("a", 40))
    listing = rows_file({"ref": "n", "product": "EXD", "expiry": EXPIRY, "call_put": "C", "strike": 20})

    book.adjust(SPLIT, 40, how={"new_series": listing}, standard_sizes={"option": 500}, review_quoting_parameters=True)

    assert {ref: book.terms(ref) for ref in book.series()} == {
        "a": ("20.00", 1, "200.0000"),
        "n": ("20.00", 0, "500.0000"),
    }
    assert list(book.series(as_of=CUM)) == ["a"]
    review = [data["quoting_review_on"] for kind, data in book.last_events() if kind == "ProductAdjusted"]
    assert review == ["2024-04-02"]  # 1 April was Easter Monday.


def test_a_closing_day_of_the_books_own_moves_the_last_cum_day(book):
    book.load("2024-03-01", product(), call("a", 40))
    book.calendar(close=CUM)
    with book.refuses("ex_date_closed", saying="closing day"):
        book.announce(SPLIT, CUM)

    assert book.preview(book.announce(SPLIT), close=40)["last_cum_day"] == "2024-03-01"
    assert {"day": CUM, "name": "a closing day of this book", "added": True} in book.ask().calendar(2024)[
        "closing_days"
    ]
    assert not any(day["added"] for day in book.calendar(open=CUM)["closing_days"])


def test_a_split_needs_no_close_and_its_placeholders_go_by_the_nearest_future(book):
    book.load(CUM, product(), call("a", 48), FUTURE, month("near", 48, expiry="2024-06-21"), month("far", 90))

    book.adjust(SPLIT, how=GENERATING)

    strikes = sorted({row["strike"] for row in book.series().values() if row["generated"]})
    assert book.terms("a") == ("24.00", 1, "200.0000")
    assert strikes == ["18.00", "19.00", "20.00", "22.00", "24.00", "26.00", "28.00"]


def test_without_any_price_a_split_gets_no_placeholders_and_says_so(book):
    book.load(CUM, product(), call("a", 48))

    answer = book.adjust(SPLIT, how=GENERATING)

    assert list(book.series()) == ["a"]
    assert "EXD gets no generated series" in answer["warnings"][0]
