"""Each product's own exchange days. Its home market is closed on Monday, and the share goes ex on Tuesday."""

import shlex

import pytest

from tests.terminal import DIVIDEND, FUTURE, OTHER_ISIN, call, month, product, table
from tests.week import EXPIRY, FRIDAY, MONDAY, POSITIONS, RESULT, RIGHT, TUESDAY, WEDNESDAY, adjusted, notice, series

HOLIDAYS = f"Product,Holiday,ExchangeHoliday\nEXD,{MONDAY},0\nEXDF,{MONDAY},0\nEXD,2026-12-24,0\nODAX,{MONDAY},0\n"
CLOSE = f"calendar --close {MONDAY} --product EXD EXDF"


def friday(week, **files):
    usual = {"products_csv": table([product(), FUTURE]), "series_csv": series(), "notice_json": notice()}
    week.put(FRIDAY, **usual | {"result_txt": RESULT, "held_csv": POSITIONS} | files)


def test_an_action_is_applied_and_booked_on_its_own_last_cum_day(week, cli):
    friday(week, holidays_csv=HOLIDAYS)

    week.evening(FRIDAY)
    week.evening(MONDAY, holidays_csv=HOLIDAYS)
    week.evening(TUESDAY, series_csv=adjusted())

    assert (week.booked(), len(week.lines(FRIDAY))) == (RIGHT, 2)
    assert [e["data"] for e in cli.events() if e["type"] == "HolidaysAdded"] == [
        {"products": ["EXD.1", "EXDF.1"], "days": [MONDAY]}
    ]


def test_a_file_of_the_holiday_may_have_the_new_terms_already(week):
    friday(week, holidays_csv=HOLIDAYS)
    week.evening(FRIDAY)

    assert week.evening(MONDAY, series_csv=adjusted())["findings"] == []


def test_a_result_that_comes_early_leads_to_the_holiday_that_the_book_lacks(week, cli):
    friday(week)

    cli.ask(week.asks(FRIDAY).split("`exdate ")[1].split("`")[0])

    week.evening(FRIDAY)
    assert week.booked() == RIGHT


def test_a_result_waits_in_the_book_until_the_last_product_has_had_its_last_cum_day(week, cli):
    friday(week, holidays_csv=f"product,holiday\nEXD,{MONDAY}\n")
    week.evening(FRIDAY)
    assert week.lines() == []

    future_only = table([month("fut", 60, expiry=EXPIRY)])
    week.evening(MONDAY, series_csv=future_only, held_csv="account,ref,quantity\nFUND-7,fut,20\n")

    assert week.booked() == {("FUND-7", "c40"): (100, 120), ("FUND-7", "fut"): (20, 0)}
    assert cli.value("fut")[0] == "54.0000"


def test_a_holiday_that_comes_to_light_later_moves_the_lines_to_the_right_days_holders(week, cli):
    friday(week, result_txt=None)
    week.evening(FRIDAY)
    week.evening(MONDAY, series_csv=series(6), result_txt=RESULT, held_csv=POSITIONS.replace("100", "7"))

    cli.ask(CLOSE)

    (finding,) = cli.ask("check", exits=1)["findings"]
    cli.ask(shlex.join(finding["remedy"]))
    week.evening(FRIDAY, result_txt=RESULT)
    week.evening(MONDAY)  # A reversal is never filed under a day before its line's.
    assert week.booked() == RIGHT


def test_only_that_products_month_expires_earlier_and_it_moves_back_when_the_day_is_opened(cli):
    def expiries():
        return [row["expiry"] for row in cli.series().values()]

    rows = [call("ours", 40, expiry="Jun-27"), call("theirs", 40, "OTH", expiry="Jun-27")]
    cli.load(MONDAY, product(), product("OTH", share_isin=OTHER_ISIN), *rows)
    holidays = cli.write("holidays.csv", "Product,Holiday\nEXD,2027-06-18\n")

    commit = cli.ask(f"import --date {TUESDAY}", holidays, cli.series_file(*rows))["commit"]
    assert expiries() == ["2027-06-17", "2027-06-18"]

    cli.ask(f"retract {commit} --reason mistake")
    assert expiries() == ["2027-06-18", "2027-06-18"]

    cli.ask("calendar --close 2027-06-18 --product EXD")
    assert "--product EXD" in cli.refuses("calendar --open 2027-06-18")
    cli.ask("calendar --open 2027-06-18 --product EXD")
    assert expiries() == ["2027-06-18", "2027-06-18"]


@pytest.mark.parametrize("is_known", [True, False])
def test_a_future_does_not_wind_down_on_its_holiday(cli, is_known):
    cli.load(MONDAY, FUTURE, month("fut", 50, expiry=EXPIRY))
    cli.adjust(DIVIDEND, 50, TUESDAY, halt_needs_successor=False)
    cli.load(TUESDAY, month("fut", 45, expiry=EXPIRY, open_interest=0))
    cli.ask(f"end-of-day --date {TUESDAY}")
    steps = [f"calendar --close {WEDNESDAY} --product EXDF", f"end-of-day --date {WEDNESDAY}"]

    for step in steps if is_known else reversed(steps):
        cli.ask(step)
    for finding in cli.ask("check", exits=int(not is_known))["findings"]:
        cli.ask(shlex.join(finding["remedy"]))

    assert cli.products(f"--as-of {WEDNESDAY}")["EXDF"]["status"] == "halted"
