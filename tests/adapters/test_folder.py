"""Every file of an evening gets one role, every position is booked or named, and their order changes nothing."""

import gzip
import shlex
from itertools import permutations

import pytest

from tests.terminal import call, product, table
from tests.week import EXPIRY, FRIDAY, MONDAY, POSITIONS, RESULT, RIGHT, TUESDAY, WEDNESDAY, adjusted, notice, series

LATER = "2026-03-20"


def price(cli):
    return cli.value("c40", f"--as-of {MONDAY}")[0]


def eurex_file(day, *lines):
    rows = [f"S;C;{strike};{version};A;{size};S;A;;N;{price};0;0" for strike, version, size, price in lines]
    return "\r\n".join(
        ["P;EXD;0.01;0.01;EUR;F", "E;26;12;26;12;18;50", *rows, f"*EOF*;P;{len(rows)};{day.replace('-', '')};"]
    )


def dividend(amount, **more):
    return notice({"kind": "special_dividend", "amount": f"{amount} EUR"}, LATER, **more)


def test_each_file_is_in_a_step_and_copies_and_our_own_output_are_passed_over(week, cli):
    folder = week.monday(held_gz=gzip.compress(POSITIONS.encode()), result_gz=gzip.compress(RESULT.encode()))
    week.evening(MONDAY)
    for each in (cli.folder / "out" / MONDAY).iterdir():
        (folder / each.name).write_bytes(each.read_bytes())

    steps = week.evening(MONDAY)["steps"]

    named = [name for step in steps for name in step["files"]]
    assert sorted(named) == sorted(f"in/{MONDAY}/{each.name}" for each in folder.iterdir())
    assert (week.booked(), len(week.lines())) == (RIGHT, 2)


@pytest.mark.parametrize("header", ["account,ref,quantity,settle", "Portfolio,ref,Net,Settle", "Konto,ref,Pos,Settle"])
def test_positions_give_the_days_prices_only_while_no_other_file_does(week, cli, header):
    week.monday(result_txt=None, notice_json=None, series_csv=None, held_csv=f"{header}\nFUND-7,c40,100,3\n")
    cli.ask(f"import in/{MONDAY}/products.csv --date {FRIDAY}", cli.write("friday.csv", series(11)))
    week.evening(MONDAY)
    assert price(cli) == "3"

    week.evening(MONDAY, series_csv=series())
    week.evening(MONDAY, series_csv=None, held_csv=f"{header}\nFUND-7,c40,100,4\n")

    assert price(cli) == "12"


def test_every_bad_position_is_named_and_the_others_are_booked(week):
    rows = "account,product,expiry,call_put,strike,quantity\n" + "".join(
        f"FUND-7,{code},{EXPIRY},C,{strike},{quantity}\n"
        for code, strike, quantity in [
            ("EXD", 40, 100),
            ("EXD", 41, 1),
            ("EXD", 40, "x"),
            ("EXD", 44, 1),
            ("ODAX", 1, 1),
        ]
    )
    week.monday(held_csv=rows)

    said = week.asks(MONDAY)

    assert [f"held.csv, line {line}" in said for line in range(2, 7)] == [False, True, True, True, False]
    assert week.booked() == {("FUND-7", "c40"): (100, 120)}


@pytest.mark.parametrize("in_one_run", [True, False])
def test_two_prices_for_one_day_need_a_person_who_takes_one_file_out(week, cli, in_one_run):
    week.monday(result_txt=None)
    if not in_one_run:
        week.asks(MONDAY)

    said = week.asks(MONDAY, early_csv=series(11), result_txt=RESULT)
    assert "early.csv" in said and "series.csv" in said and week.lines() == []

    week.evening(MONDAY, early_csv=None)
    assert week.booked() == RIGHT


@pytest.mark.parametrize("order", [("series_csv", "eurex_txt"), ("eurex_txt", "series_csv")])
def test_eurexs_price_stands_over_the_desks_in_either_order(week, cli, order):
    files = {"series_csv": series(), "eurex_txt": eurex_file(MONDAY, (40, 0, 100, 13))}
    week.monday(series_csv=None, notice_json=None, result_txt=None, held_csv=None)

    answers = [week.evening(MONDAY, **{name: files[name]}) for name in order]

    assert price(cli) == "13"
    assert any("Eurex's stands" in each for each in answers[1]["warnings"])


def test_other_flags_read_the_same_table_anew(week, cli):
    week.monday(notice_json=None, result_txt=None, held_csv=None)
    week.put(MONDAY, series_csv=f"ref,product,expiry,call_put,strike,a,b\nc40,EXD,{EXPIRY},C,40,11,12\n")

    for column, expected in (("a", "11"), ("b", "12"), ("a", "11")):
        week.evening(MONDAY, f"--column {column}=settlement_price")
        assert price(cli) == expected


@pytest.mark.parametrize("order", list(permutations(range(3))))
@pytest.mark.parametrize("in_one_run", [True, False])
@pytest.mark.parametrize("correction", [True, False])
def test_the_notice_that_was_issued_last_stands(week, cli, order, in_one_run, correction):
    versions = [dividend(5, issue_date="2026-02-25")]
    versions += [dividend(at, issue_date=f"2026-02-2{at}", correction=correction) for at in (6, 7)]
    week.monday(notice_json=None, result_txt=None)

    for name, at in zip("abc", order, strict=True):
        week.put(MONDAY, **{f"{name}_json": versions[at]})
        if not in_one_run or name == "c":
            week.evening(MONDAY)

    assert [each["description"] for each in cli.ask("actions")["actions"]] == ["special dividend of 7 EUR"]


@pytest.mark.parametrize("in_one_run", [True, False])
def test_two_corrections_without_dates_need_a_person(week, cli, in_one_run):
    week.monday(notice_json=dividend(5), result_txt=None, a_json=dividend(6, correction=True))
    if not in_one_run:
        week.evening(MONDAY)

    said = week.asks(MONDAY, b_json=dividend(7, correction=True))

    assert "a.json" in said and "b.json" in said
    assert "7 EUR" not in cli.ask("actions")["actions"][0]["description"]


def test_announce_keeps_the_later_correction_too(cli):
    cli.load(MONDAY, product())
    for amount, issued in ((7, WEDNESDAY), (6, TUESDAY)):
        answer = cli.ask("announce", cli.write("notice.json", dividend(amount, issue_date=issued, correction=True)))

    assert (answer["stored"], answer["description"]) == (False, "special dividend of 7 EUR")


def test_a_later_notice_for_an_applied_action_leads_to_its_correction(week, cli):
    week.monday(notice_json=notice(issue_date=FRIDAY))
    week.evening(MONDAY)
    later = notice({"kind": "special_dividend", "amount": "6 EUR"}, issue_date=MONDAY)

    (step,) = (each for each in week.evening(MONDAY, exits=1, later_json=later)["steps"] if each["remedy"])

    assert cli.ask(shlex.join(step["remedy"]))["stale"]


def test_an_action_waits_for_an_earlier_one_on_its_products(week):
    week.monday(result_txt=None)
    week.asks(MONDAY)
    renaming = notice({"kind": "reference_change"}, WEDNESDAY, changes=[{"product": "EXD", "new_code": "EXN"}])

    assert "CA-0001 goes first" in week.asks(TUESDAY, series_csv=series(13), renaming_json=renaming)


def test_no_later_step_or_evening_voids_the_evenings_proposal(week, cli):
    week.monday()
    cli.ask("policy --approval required --reason audit")
    week.asks(MONDAY, "--actor maker")
    week.asks(TUESDAY, "--actor maker", series_csv=table([call("new", 44, expiry=EXPIRY, version=0)]))

    cli.ask("approve P-0001 --actor checker")

    week.evening(TUESDAY, "--actor maker")
    assert week.booked() == RIGHT


@pytest.mark.parametrize(("size", "exits"), [("111.11", 0), ("111.111111", 0), ("111.1", 1), ("111.12", 1)])
def test_a_size_with_other_decimals_agrees_from_two_on(week, cli, size, exits):
    week.monday()
    week.evening(MONDAY)

    week.evening(TUESDAY, exits=exits, series_csv=adjusted(future_size=size))

    assert cli.value("fut", f"--as-of {TUESDAY}")[1] == "111.1111"


def test_a_held_series_that_eurex_has_deleted_is_delisted_with_the_command_that_is_shown(week, cli):
    week.monday(notice_json=None, result_txt=None, held_csv=None)
    week.evening(MONDAY)

    said = week.asks(TUESDAY, eurex_txt=eurex_file(TUESDAY, (44, 0, 100, 9)))
    cli.ask(said.split("`exdate ")[1].split("`")[0])

    week.evening(TUESDAY)
    assert "c40" not in cli.series(f"--as-of {TUESDAY}")


def test_fair_values_without_a_takeover_ask_for_its_notice(week):
    week.monday(notice_json=None, result_txt=None, values_csv="ref,Fair Value\nc40,12.90\n")

    assert "values.csv has fair values" in week.asks(MONDAY)
