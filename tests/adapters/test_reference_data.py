"""Eurex's reference data as it is today. The action is that of `tests.week`, ex Tuesday."""

import json

import pytest

from tests.servers.eurex import contract, listed, reply
from tests.terminal import ISIN, NEW_ISIN, call, product, table
from tests.week import EXPIRY, FRIDAY, MONDAY, RESULT, TUESDAY, WEDNESDAY, notice

PRODUCTS = [listed("EXD"), listed("EXDF", "FUTURES"), listed("ODAX", ProductType="INDEX OPTIONS")]


def standard(settled_on):
    return [
        contract(1, "EXD", 40, settled_on),
        contract(2, "EXD", 50, settled_on),
        contract(3, "EXDF", None, settled_on),
    ]


def adjusted(settled_on, first=1):
    was = {"CapitalAdjusmentDate": TUESDAY, "PreviousContractSize": 100}
    option = was | {"VersionNr": 1, "ContractSize": 111}
    return [
        contract(first, "EXD", 36, settled_on, PreviousStrike=40, **option),
        contract(first + 1, "EXD", 45, settled_on, PreviousStrike=50, **option),
        contract(first + 2, "EXDF", None, settled_on, ContractSize=111.1111, **was),
        contract(50, "EXD", 40, None, SettlementPrice=None),
    ]


@pytest.fixture
def monday(week):
    week.evening(MONDAY, reply_json=reply(MONDAY, ProductInfos=PRODUCTS, Contracts=standard(FRIDAY)))
    return week


def test_marks_belong_to_each_rows_settlement_day(monday, cli):
    rows = [contract(1, "EXD", 40, MONDAY, SettlementPrice=45.600000000000004), contract(2, "EXD", 50, "2026-02-26")]

    monday.evening(TUESDAY, reply_json=reply(TUESDAY, anything=rows))

    series = cli.series()
    assert [(series[ref]["settlement_price"], series[ref]["settlement_day"]) for ref in "12"] == [
        ("45.6", MONDAY),
        ("12", FRIDAY),
    ]


def test_the_same_fields_are_read_from_a_table(cli):
    products = cli.write("products.csv", table([each | {"ProductLine": "OPTION"} for each in PRODUCTS]))
    rows = [contract(1, "EXD", 36, FRIDAY, VersionNr=1, ContractSize=111, CapitalAdjusmentDate="2026-01-05")]

    cli.ask(f"import --date {MONDAY}", products, cli.write("contracts.csv", table(rows)))

    assert (cli.terms("1"), cli.series()["1"]["settlement_day"]) == (("36.00", 1, "111.0000"), FRIDAY)


def test_in_a_table_an_unclear_number_and_a_garbled_code_are_refused(cli):
    cli.load(MONDAY, product())
    header = "ContractID;Product;ExpirationDate;CallPut;Strike\n"

    for row, cause in (("1;EXD;2026-12-18;C;1.250", "could be"), ("1;EXD.;2026-12-18;C;40", "not a product code")):
        assert cause in cli.refuses(f"import --date {MONDAY}", cli.write("contracts.csv", f"{header}{row}\n"))


def test_a_reply_of_a_closed_day_is_for_the_next_exchange_day(monday, cli):
    saturday = cli.write("saturday.json", reply("2026-03-07", Contracts=standard("2026-03-06")))

    assert "is for 2026-03-09" in cli.refuses("import --date 2026-03-07", saturday)
    assert cli.ask("evening", saturday)["date"] == "2026-03-09"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            json.dumps({"errors": [{"message": "timed out"}]} | json.loads(reply(TUESDAY, Contracts=standard(MONDAY)))),
            "timed out",
        ),
        (reply(TUESDAY, Contracts=standard(MONDAY))[:-30], "not valid JSON"),
        (reply(TUESDAY, Contracts=[contract(1, "EXD", [40], MONDAY)]), "line 1, Strike"),
        (reply(TUESDAY, Contracts=[contract(1, "EXD", 40, WEDNESDAY)]), "after the file's day"),
        (
            reply(TUESDAY, Contracts=[contract(9, "EXD", 9, MONDAY, VersionNr=None, CapitalAdjusmentDate=FRIDAY)]),
            "no version",
        ),
    ],
    ids=["errors", "cut short", "no number", "marks of tomorrow", "no version"],
)
def test_a_reply_that_cannot_be_trusted_holds_the_evening_up(monday, text, cause):
    assert cause in monday.asks(TUESDAY, reply_json=text)


def test_pages_are_never_whole_and_the_evening_asks_for_the_last(monday, cli):
    def page(rows, has_next):
        return reply(TUESDAY, Contracts=rows).replace('"date"', f'"pageInfo": {{"hasNextPage": {has_next}}}, "date"')

    assert "not the last" in monday.asks(TUESDAY, "--complete", a_json=page(standard(MONDAY)[:1], "true"))
    monday.evening(TUESDAY, "--complete", c_json=page(standard(MONDAY)[2:], "false"))

    assert set(cli.series()) == set("123")


@pytest.mark.parametrize("first", [1, 101], ids=["same ids", "new ids"])
def test_a_missed_action_is_caught_up_for_the_day_that_eurex_gives(monday, cli, first):
    thursday = "2026-03-05"
    assert "missed_adjustment" in monday.asks(
        thursday, reply_json=reply(thursday, Contracts=adjusted(WEDNESDAY, first))
    )

    cli.ask(f"import in/{thursday}/reply.json --date {thursday} --catch-up --reason missed")

    assert (cli.terms("1", f"--as-of {TUESDAY}"), cli.terms("1", f"--as-of {MONDAY}")[1]) == (
        ("36.00", 1, "111.0000"),
        0,
    )


@pytest.mark.parametrize("first", [1, 101], ids=["same ids", "new ids"])
def test_on_the_ex_date_the_reply_confirms_the_action_and_its_prices_are_left_out(monday, cli, first):
    morning = reply(TUESDAY, ProductInfos=PRODUCTS, Contracts=adjusted(MONDAY, first))

    answer = monday.evening(TUESDAY, reply_json=morning, notice_json=notice(), result_txt=RESULT)

    cum = cli.series(f"--as-of {MONDAY}")["1"]
    assert (cum["open_interest_day"], cum["settlement_day"]) == (MONDAY, FRIDAY)
    assert cli.ask("actions")["actions"][0]["confirmed_on"] == TUESDAY
    assert any("may be adjusted already" in each for each in answer["warnings"])


def test_an_action_without_figures_is_applied_once_the_next_reply_has_brought_the_open_interest(monday, cli):
    terms = {"kind": "basket_spin_off", "shares_held": "8", "new_shares": "1", "new_isin": NEW_ISIN}
    assert "open interest" in monday.asks(MONDAY, notice_json=notice(terms))

    monday.evening(TUESDAY, reply_json=reply(TUESDAY, Contracts=standard(MONDAY)))

    assert [part["isin"] for part in cli.series()["1"]["basket"]] == [NEW_ISIN]


def test_a_price_that_the_reply_lacks_is_not_asked_of_that_reply(monday):
    asked = monday.asks(MONDAY, notice_json=notice(), result_txt=RESULT, held_csv="account,ref,quantity\nA,1,5\n")

    assert ("price_missing" in asked, "reply.json" in asked) == (True, False)


def test_an_adjustment_from_before_the_books_last_sight_is_no_missed_one(monday, cli):
    old = {"VersionNr": 1, "ContractSize": 111, "PreviousContractSize": 100, "CapitalAdjusmentDate": "2026-01-05"}
    rows = [
        contract(7, "EXD", 36, MONDAY, PreviousStrike=40, **old),
        contract(8, "EXD", 45, MONDAY, PreviousStrike=50, **old),
    ]

    monday.evening(TUESDAY, reply_json=reply(TUESDAY, Contracts=rows))

    assert cli.terms("7") == ("36.00", 1, "111.0000")


@pytest.mark.parametrize("first", [1, 101], ids=["same ids", "new ids"])
def test_a_move_to_another_code_is_a_missed_action_until_its_notice_is_applied(monday, cli, first):
    was = {"CapitalAdjusmentDate": TUESDAY, "PreviousProduct": "EXD"}
    moved = [contract(first + at, "EXDB", strike, MONDAY, **was) for at, strike in enumerate((40, 50))]
    tuesday = reply(TUESDAY, ProductInfos=[listed("EXDB"), PRODUCTS[1]], Contracts=moved)

    assert "moved to the code EXDB" in monday.asks(TUESDAY, reply_json=tuesday)
    monday.evening(
        TUESDAY, notice_json=notice({"kind": "reference_change"}, changes=[{"product": "EXD", "new_code": "EXDB"}])
    )

    assert ({row["id"] for row in cli.products().values()}, cli.series()["1"]["product"]) == (
        {"EXD.1", "EXDF.1"},
        "EXDB",
    )


@pytest.mark.parametrize("change", [{"UnderlyingISIN": NEW_ISIN}, {"ContractSize": 500}])
def test_a_product_that_differs_is_a_finding_until_the_book_follows(monday, cli, change):
    tuesday = reply(TUESDAY, ProductInfos=[listed("EXD", **change), PRODUCTS[1]], Contracts=standard(MONDAY))

    said = monday.asks(TUESDAY, reply_json=tuesday)
    assert "product_differs" in said and str(*change.values()) in said

    cli.ask(said.split("`exdate ")[-1].split("`")[0].replace("FILE", f"in/{TUESDAY}/reply.json"))
    assert cli.ask("check")["findings"] == []


def test_a_new_isin_that_an_action_explains_is_no_finding(monday):
    products = [listed("EXD", isin=NEW_ISIN), listed("EXDF", "FUTURES", NEW_ISIN)]
    renaming = notice({"kind": "reference_change"}, new_share_isin=NEW_ISIN)

    answer = monday.evening(
        TUESDAY, reply_json=reply(TUESDAY, ProductInfos=products, Contracts=standard(MONDAY)), notice_json=renaming
    )

    assert answer["findings"] == []


def test_only_a_whole_list_shows_that_a_product_has_left(monday):
    monday.evening(TUESDAY, reply_json=reply(TUESDAY, ProductInfos=PRODUCTS[:1], Contracts=standard(MONDAY)[:2]))

    assert "differs for EXDF: it is not on the list" in monday.asks(TUESDAY, "--complete")


def test_pounds_or_pence_are_asked_for_and_a_dividend_index_is_not_taken_for_a_share(week, cli):
    index = {"UnderlyingISIN": "XC000A1DKDJ0", "TickSize": 0.001}
    products = [
        listed("TCO", Currency="GBP"),
        listed("D1", "DIVIDEND FUTURES", **index),
        listed("D2", "DIVIDEND FUTURES", EquityISIN=ISIN, **index),
    ]
    week.put(MONDAY, reply_json=reply(MONDAY, ProductInfos=products, Contracts=[contract(1, "D2", None, FRIDAY)]))

    assert ["pounds or for pence" in week.asks(MONDAY) for _ in range(2)] == [True, True]
    week.evening(MONDAY, own_csv=table([product("TCO", currency="GBX")]))

    assert {code: (e["currency"], e["price_decimals"]) for code, e in cli.products().items()} == {
        "D2": ("EUR", 3),
        "TCO": ("GBX", 4),
    }


def test_a_successor_that_the_list_has_brought_can_be_introduced(monday, cli):
    morning = reply(TUESDAY, ProductInfos=[*PRODUCTS, listed("EXDG", "FUTURES")], Contracts=adjusted(MONDAY))
    monday.evening(TUESDAY, reply_json=morning, notice_json=notice(), result_txt=RESULT)

    cli.ask(f"introduce EXDF EXDG --date {TUESDAY}")

    assert cli.products()["EXDF"]["successor"] == "EXDG"


def test_series_and_positions_may_be_named_by_their_contract_alone(week):
    call, future = "EXD SI 20261218 PS AM C 40.00 0", "EXDF SI 20261218 CS"
    series = f"Contract;OI;Settle\n{call};5;12,00\n{future};5;50,00\n"
    week.monday(series_csv=series, held_csv=f"Account,Contract,Quantity\nA,{call},100\nA,{future},10\nA,EXD Dec 40,1\n")

    assert "line 4, contract" in week.asks(MONDAY)
    assert [(line["series"], line["cash"]) for line in week.lines()] == [("EXD.1-1", "120.00"), ("EXDF.1-1", "0.00")]


def test_a_desks_own_words_under_contract_are_passed_over_as_before(cli):
    cli.load(MONDAY, product())

    cli.ask(
        f"import --date {MONDAY}", cli.write("own.csv", table([call("a", 40, expiry=EXPIRY, Contract="EXD Dec 40")]))
    )

    assert cli.terms("a") == ("40.00", 0, "100.0000")
