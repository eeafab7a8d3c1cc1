"""Result pages. The figures are Eurex's or worked by hand; the pages are written for these tests."""

import pytest

from tests.terminal import CUM, DIVIDEND, FUTURE, call, month, product


@pytest.fixture
def adjusted(cli):
    """R is 0.9."""
    options = [call("a", 50), call("b", 100), call("v1", "45.55", version=1, contract_size=110), call("lepo", "0.01")]
    dividends = [month(f"d{year}", 2, "E2XD", expiry=f"20{year}-12-19") for year in (24, 25)]
    futures = [
        FUTURE,
        month("f", "50.1"),
        product("E2XD", "dividend_future"),
        *dividends,
        product("1EXD", "stock_future"),
        month("idle", 50, "1EXD", open_interest=0),
    ]
    cli.load(CUM, product(), *options, *futures)
    cli.adjust(DIVIDEND, 50)
    return cli


def reconcile(cli, *parts, exits=0):
    return cli.ask(
        "reconcile CA-0001", *(cli.write(f"part{at}.txt", part) for at, part in enumerate(parts)), exits=exits
    )


# Each has a figure in «», which the test also changes.
LINES = {
    "Closing Price: EUR «50,00»": 1,
    "Closing auction price Example AG on 04.03.2024 : «50» EUR": 1,
    "Closing price\n«50.00»": 1,
    "R- Factor : «0,9»": 1,
    "Adjustment factor «0.90000000»": 1,
    "5000 0 -> «4500» 1": 1,
    "EXD\n05000 0-->04500 1   10000 0 - > «9000» 1\n\n4555 1 ->4100 2\n4555 1 ->4100 2": 3,
    "Adjusted exercise prices EXD: 1 0 -> 1 1 5000 0 → 4500 «1»": 2,
    "Strikes EXD\n50.00 0 -> «45,00» 1": 1,
    "Adjusted contract size EXD\nVersion 0: 100 -> Version 1: «111,1111»\nVersion 1: "
    "110.0000 -> Version 2: 122.2222": 2,
    "Options EXD:\ncurrent Version 1 contract size 110 --> adjusted Version 2 contract size «122.2222»": 1,
    "EXD\nLEPO Version 0 100.0000 -> LEPO Version 1 «111.1136»": 1,
    "Contract size EXD\n100.0000 0 -> «111.1111» 1": 1,
    "Contract size EXD: 110 Version 1 -> «122.2222» Version 2": 1,
    "EXD contract size Version 0 -> 1: «111.1111»": 1,
    "New contract size EXDF: «111.1111»": 1,
    "Futures E2XD\nContract size\n«111,11110»": 1,
    "EXDF 100 - > «111.1111»": 1,
    "Adjusted Settlement Prices EXDF Dec24: 50.1 -> «45,09»": 1,
    "EXDF:\nDEC24 50.1000-->«45.0900»": 1,
    "EXDF DEC24 50.1 -> «45.09» E2XD DEC 25 2 -> 1.8": 2,
}


@pytest.mark.parametrize("page", LINES)
def test_each_way_of_writing_a_figure_is_compared(adjusted, page):
    before, figure, after = page.replace("»", "«").split("«")

    right = reconcile(adjusted, before + figure + after)
    wrong = reconcile(adjusted, before + figure[:-1] + ("3" if figure[-1] != "3" else "4") + after, exits=1)

    assert (right["checked"], right["only_on_page"]) == (LINES[page], [])
    assert [difference["line"] for difference in wrong["differences"]] == [before.count("\n") + 1]


def test_one_figure_may_stand_for_several_products_or_months(adjusted):
    assert (
        reconcile(adjusted, "New contract size EXD/EXDF/E2XD: 111.1111\nE2XD\nDEC24/25 2.000 -> 1.800")["checked"] == 5
    )


def test_a_wrong_close_comes_first_with_the_command_that_mends_it(adjusted):
    answer = reconcile(adjusted, "5000 0 -> 4375 1\nR-Factor: 0.875\nClosing price: EUR 40.00", exits=1)

    assert [(each["what"], each["theirs"], each["ours"]) for each in answer["differences"]] == [
        ("close", "40.00 EUR", "50 EUR"),
        ("R", "0.875", "0.90000000"),
        ("EXD strike 50.00, version 0", "43.75, version 1", "45.00, version 1"),
    ]
    adjusted.ask(answer["differences"][0]["remedy"].removeprefix("exdate "))
    assert adjusted.ask("reconcile CA-0001 part0.txt")["checked"] == 3


def test_a_product_that_only_one_side_adjusted_is_a_difference(adjusted):
    assert (
        reconcile(adjusted, "As there was no open interest in 1EXD and NONE, no adjustment was made.")["checked"] == 1
    )
    assert reconcile(adjusted, "The following products were not adjusted:\n1EXD")["checked"] == 1

    answer = reconcile(adjusted, "1EXD DEC24 50 -> 45\nEXDF had no open interest and was not adjusted.", exits=1)

    assert [(each["what"], each["theirs"], each["remedy"][-11:]) for each in answer["differences"]] == [
        ("1EXD", "adjusted", "adjust 1EXD"),
        ("EXDF", "left alone", "--skip EXDF"),
    ]


def test_what_only_one_side_has_is_listed_but_no_difference(adjusted):
    answer = reconcile(adjusted, "EXD\n5000 0 -> 4500 1 7000 0 -> 6300 1\nOTHR DEC24 1 -> 2")

    assert [each["line"] for each in answer["only_on_page"]] == [2, 3]
    assert {"EXD strike 100.00, version 0", "EXDF: no figure on the page"} <= set(answer["only_in_book"])


def test_a_line_with_figures_that_is_not_understood_is_listed_and_so_is_an_empty_page(adjusted):
    page = (
        "Example AG pays a special dividend of EUR 5.00 on 5 March 2024.\nEXD\n5000 0 -> 4500 1\n10000 0 9000 "
        "1\n4555 1 -> 4100 2 17"
    )

    assert [each["line"] for each in reconcile(adjusted, page, exits=1)["unread"]] == [4, 5]
    assert reconcile(adjusted, "The result follows later.", exits=1)["checked"] == 0


def test_a_result_in_parts_carries_its_heading_on_and_may_be_a_web_page(adjusted):
    second = "<html><body><h1>XEUR: Adjustment result, part 2/2</h1><p>DEC25 2 -&gt; 1.8<br>DEC24 2 -&gt; 1.8</p>"

    assert (
        reconcile(adjusted, "Adjustment result (1/2)\nR-Factor: 0.9\nFuture E2XD".encode("utf-16"), second)["checked"]
        == 3
    )


def test_equalisation_and_two_closes_in_either_order(cli):
    cli.load("2026-03-02", product(), call("a", 160, expiry="2026-06-19", settlement_price=5))
    cli.adjust({"kind": "distribution", "shares_held": 10, "new_shares": 1}, 150, "2026-03-03", "--other-close 120")
    # R is 0.92, the size becomes 109, and 5 × (109 × 0.92 − 100) = 1.40.
    page = (
        "Closing price Borea: EUR 120\nClosing price Example: EUR 150\nEXD\n100 0 -> 109 1\nEXD JUN26 160.00 C = 1.40"
    )

    assert reconcile(cli, page)["checked"] == 4
    assert [
        each["what"]
        for each in reconcile(cli, page.replace("1.40", "-1.40").replace("120", "121"), exits=1)["differences"]
    ] == ["other close", "EXD equalisation Jun 2026 160.00 C"]
