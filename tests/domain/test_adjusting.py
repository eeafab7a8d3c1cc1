"""From an announced action to adjusted terms."""

import pytest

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


def test_tesco_from_its_notice_to_its_events(cli):
    cli.ask("import --date 2021-02-12", TESCO / "products.csv", TESCO / "series.csv")
    cli.ask("announce", TESCO / "notice.txt")

    preview = cli.ask("preview CA-0001 --close 240.60")
    answer = cli.ask("apply CA-0001 --close 240.60")

    assert preview | {"commit": 3, "stored": True} == answer
    assert (answer["r_factor"], cli.terms("TCO-C-360")) == ("0.99853976", ("359", 1, "1001.4624"))
    events = cli.events(after=2)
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
    }
    assert [(event["type"], event["data"]) for event in events if event["stream"] == "series:TCO.1-5"] == [
        ("SeriesAdjusted", about | adjusted),
        ("VersionIncremented", about | {"effective": "2021-02-15", "version": 1}),
    ]
    dividend_future = cli.products()["T2SC"]
    assert (dividend_future["share_isin"], dividend_future["underlying_isin"]) == ("GB00BLGZ9862", "XC000A1KD045")


def test_a_halved_strike_and_a_standard_one_are_two_series(cli):
    cli.load(CUM, product(), call("old", 40))
    cli.adjust(SPLIT, 40, flags="")

    twins = [row for row in cli.series().values() if (row["call_put"], row["strike"]) == ("C", "20.00")]
    assert [(row["version"], row["contract_size"]) for row in twins] == [(1, "200.0000"), (0, "100.0000")]
    assert twins[0]["id"] != twins[1]["id"]


def test_strikes_that_round_to_the_same_both_live_on(cli):
    cli.load(CUM, product(), call("a", "10.01"), call("b", "10.04"))
    cli.adjust(stated("0.1"), 10)

    assert cli.terms("a") == cli.terms("b") == ("1.00", 1, "1000.0000")


def test_one_split_is_one_adjustment_however_often_it_is_announced(cli):
    cli.load(CUM, product(), call("a", 40))
    action = cli.announce(SPLIT, new_share_isin=NEW_ISIN)
    assert cli.announce(SPLIT, new_share_isin=NEW_ISIN) == action
    assert action in cli.refuses("announce", cli.document(SPLIT, "2024-03-06", isin=NEW_ISIN))
    commit = cli.ask(f"apply {action} --close 40")["commit"]

    assert cli.announce(SPLIT, new_share_isin=NEW_ISIN) == action
    assert f"--correct {action}" in cli.refuses("announce", cli.document(SPLIT, isin=NEW_ISIN))
    assert cli.ask(f"apply {action} --close 40.00")["commit"] == commit
    assert "--correct" in cli.refuses(f"apply {action} --close 41")
    assert cli.terms("a") == ("20.00", 1, "200.0000")


@pytest.mark.parametrize(
    ("terms", "strike", "expected"),
    [
        ({"kind": "consolidation", "shares_before": 10, "shares_after": 1}, 2, ("20.00", 1, "10.0000")),
        ({"kind": "split", "shares_before": 1, "shares_after": 6}, 60, ("10.00", 1, "600.0000")),
        (stated("0.5"), "10.01", ("5.01", 1, "200.0000")),
    ],
)
def test_direction_and_rounding_survive_the_store(any_cli, terms, strike, expected):
    any_cli.load(CUM, product(), call("a", strike))
    any_cli.adjust(terms, strike)

    assert any_cli.terms("a") == expected


def test_pounds_are_converted_to_pence_and_dollars_need_a_rate(cli):
    cli.load(CUM, product(currency="GBX"), call("a", 600))
    action = cli.announce({"kind": "special_dividend", "amount": "0.30 GBP"})
    assert cli.ask(f"preview {action} --close 600")["r_factor"] == "0.95000000"
    assert cli.ask(f"preview {action} --close '6 GBP'")["r_factor"] == "0.95000000"
    assert "--force" in cli.refuses(f"apply {action} --close 6")

    cli.ask(f"announce --correct {action}", cli.document({"kind": "special_dividend", "amount": "0.375 USD"}))

    assert "--fx GBP/USD=RATE" in cli.refuses(f"apply {action} --close 600")
    assert cli.ask(f"apply {action} --close 600 --fx GBP/USD=1.25")["r_factor"] == "0.95000000"


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        ({"kind": "special_dividend", "amount": "0.04 EUR"}, "at or above the close"),
        (stated("0.1"), "strike 0.04 of EXD.1-1 (a) would round to zero"),
        (stated("10000000"), "size 100.0000 of EXD.1-1 (a) would round to zero"),
        (SPLIT | {"r_factor": "0.50000002"}, "the notice states 0.50000002"),
    ],
)
def test_an_impossible_adjustment_is_refused_with_its_cause(cli, terms, cause):
    cli.load(CUM, product(), call("a", "0.04"))

    assert cause in cli.refuses(f"apply {cli.announce(terms)} --close 0.04")


@pytest.mark.parametrize("zone", ["Pacific/Kiritimati", "America/Adak"])
def test_the_last_cum_day_before_easter_is_thursday_in_every_time_zone(cli, zone):
    cli.load("2024-03-28", product(), call("a", 40))
    assert "Good Friday" in cli.refuses("announce", cli.document(SPLIT, "2024-03-29"))

    done = cli.process(f"apply {cli.announce(SPLIT, '2024-04-02')} --close 40", env={"TZ": zone})

    assert "Last cum day 2024-03-28" in done.out


def test_a_second_adjustment_starts_from_the_rounded_first(cli):
    cli.load(CUM, product(), call("a", 10))
    cli.adjust({"kind": "split", "shares_before": 1, "shares_after": 3}, 10)
    cli.load("2024-06-03", call("a", "3.33"))

    cli.adjust(stated("3"), 3, "2024-06-04")

    assert cli.terms("a") == ("9.99", 2, "100.0000")
    assert cli.terms("a", "--as-of 2024-06-03") == ("3.33", 1, "300.0000")


def test_every_kind_of_product_and_series(cli):
    kinds = {
        "EXDF": "stock_future",
        "E2XD": "dividend_future",
        "TEXD": "total_return_future",
        "1EXD": "tracking_future",
    }
    options = [call("flex", "45.1234", flex=True), call("lepo", "0.01"), call("gone", 50, expiry=CUM)]
    cli.load(
        CUM,
        product(),
        *options,
        *(product(*each) for each in kinds.items()),
        *(month(code, "50.1", code) for code in kinds),
    )

    answer = cli.adjust(DIVIDEND, 50)

    assert cli.terms("flex") == ("40.6111", 1, "111.1111")
    assert cli.terms("lepo") == ("0.01", 1, "111.1136")  # 100 × 49.99 / 44.99
    assert cli.terms("gone") == ("50.00", 0, "100.0000")
    assert cli.value("EXDF") == cli.value("E2XD") == cli.value("1EXD") == ("45.0900", "111.1111")
    assert cli.value("TEXD") == ("50.1", "100.0000")
    assert {code: row["status"] for code, row in cli.products().items() if row["status"] == "active"}.keys() == {
        "EXD",
        "TEXD",
    }
    assert "total return" in next(row["reason"] for row in answer["products"] if row["code"] == "TEXD")


def test_a_total_return_future_takes_cash_only_when_named_and_never_with_a_consolidation(cli):
    cli.load(CUM, product("TEXD", "total_return_future"), month("t", 50, "TEXD"))
    cli.adjust(DIVIDEND, 50, products=["TEXD"])
    assert cli.value("t") == ("45.0000", "111.1111")
    cli.load("2024-06-03", month("t", 40, "TEXD"))

    terms = {
        "kind": "consolidation_with_cash",
        "amount": "2 EUR",
        "shares_before": 5,
        "shares_after": 4,
        "cash_per": "old_share",
    }
    assert cli.adjust(terms, 40, "2024-06-04")["r_factor"] == "1.18750000"
    assert cli.value("t") == ("50.0000", "88.8889")


def test_open_interest_decides_per_product_and_unknown_is_not_zero(cli):
    unknown = [product("EXDG", "stock_future"), month("g", 50, "EXDG", open_interest="")]
    cli.load(
        CUM,
        product(),
        call("a", 50, open_interest=0),
        call("flex", 50, flex=True),
        FUTURE,
        month("f", 50, open_interest=0),
        *unknown,
    )
    action = cli.announce(SPLIT)
    message = cli.refuses(f"apply {action} --close 50 --force --skip NONE")
    assert "open interest of EXDG on 2024-03-04 is unknown" in message
    assert "NONE is no product on this share" in message

    answer = cli.ask(f"apply {action} --close 50 --skip EXDG")

    assert {row["code"]: (row["adjusted"], row["reason"]) for row in answer["products"]} == {
        "EXD": (True, "open interest on 2024-03-04"),
        "EXDF": (False, "no open interest on 2024-03-04"),
        "EXDG": (False, "decided by the operator with --skip"),
    }
    assert cli.terms("a") == ("25.00", 1, "200.0000")


def test_a_price_from_an_earlier_day_is_never_adjusted(cli):
    cli.load("2024-03-01", FUTURE, month("f", 48))

    answer = cli.adjust(SPLIT, 48, flags="--adjust EXDF")

    assert cli.value("f") == (None, "200.0000")
    assert "settlement price is unknown" in answer["warnings"][0]


def test_a_close_far_from_the_nearest_future_gets_a_warning(cli):
    cli.load(CUM, FUTURE, month("f", 50))
    action = cli.announce(SPLIT)

    assert cli.ask(f"preview {action} --close 54.9")["warnings"] == []
    assert "a tenth" in cli.ask(f"preview {action} --close 55")["warnings"][0]


def test_a_right_without_value_needs_force_and_adjusts_nothing(cli):
    cli.load(CUM, product(), call("a", 10))
    action = cli.announce({"kind": "rights_issue", "shares_held": 2, "new_shares": 1, "subscription_price": "10 EUR"})
    assert "--force" in cli.refuses(f"apply {action} --close 10")

    cli.ask(f"apply {action} --close 10 --force")

    assert [cli.terms(ref) for ref in cli.series()] == [("10.00", 0, "100.0000")]


def test_a_reference_change_renames_and_needs_no_close(cli):
    cli.load(CUM, product(name="Old"), call("a", 10, open_interest=""))
    changes = [{"product": "EXD", "new_code": "NEW1", "name": "New", "underlying_isin": NEW_ISIN}]

    cli.ask("apply", cli.announce({"kind": "reference_change"}, changes=changes))

    row = cli.products()["NEW1"]
    assert (row["id"], row["name"], row["share_isin"]) == ("EXD.1", "New", NEW_ISIN)
    assert cli.products(f"--as-of {CUM}")["EXD"]["share_isin"] == ISIN
    assert cli.terms("a", "EXD") == ("10.00", 0, "100.0000")
    assert "its code is NEW1" in cli.refuses(f"import --date {EX}", cli.series_file(call("a", 10)))
    assert cli.load(EX, call("a", 10, "NEW1"))["counts"] == {"series_marked": 1}


def test_a_notice_may_name_a_product_that_the_book_lacks_but_not_another_shares(cli):
    cli.load(CUM, product(), product("OTH", share_isin=OTHER_ISIN))

    assert OTHER_ISIN in cli.refuses("announce", cli.document(SPLIT, products=["EXD", "OTH"]))
    assert "NONE" in cli.ask("announce", cli.document(SPLIT, products=["EXD", "NONE"]))["warnings"][0]


def test_new_series_come_from_eurexs_list_in_the_notices_size(cli):
    cli.load(CUM, product(), call("a", 40))
    listing = cli.write("new.csv", f"ref,product,expiry,call_put,strike\nn,EXD,{EXPIRY},C,20\n")

    cli.adjust(
        SPLIT, 40, flags=f"--new-series {listing}", standard_sizes={"option": 500}, review_quoting_parameters=True
    )

    assert {ref: cli.terms(ref) for ref in cli.series()} == {
        "a": ("20.00", 1, "200.0000"),
        "n": ("20.00", 0, "500.0000"),
    }
    assert list(cli.series(f"--as-of {CUM}")) == ["a"]
    review = [event["data"]["quoting_review_on"] for event in cli.events() if event["type"] == "ProductAdjusted"]
    assert review == ["2024-04-02"]  # 1 April was Easter Monday.


def test_a_closing_day_of_the_books_own_moves_the_last_cum_day(cli):
    cli.load("2024-03-01", product(), call("a", 40))
    cli.ask(f"calendar --close {CUM}")
    assert "closing day" in cli.refuses("announce", cli.document(SPLIT, CUM))

    assert cli.ask(f"preview {cli.announce(SPLIT)} --close 40")["last_cum_day"] == "2024-03-01"
    assert {"day": CUM, "name": "a closing day of this book", "added": True} in cli.ask("calendar")["closing_days"]
    assert not any(day["added"] for day in cli.ask(f"calendar --open {CUM}")["closing_days"])
