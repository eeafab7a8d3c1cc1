"""A desk that books every line once ends up right, however its week goes."""

import pytest

from tests.terminal import OTHER_ISIN, call
from tests.week import (
    EXPIRY,
    FRIDAY,
    MONDAY,
    POSITIONS,
    RESULT,
    RIGHT,
    TUESDAY,
    WEDNESDAY,
    Week,
    adjusted,
    notice,
    series,
)

HELD = "account,ref,quantity\n"


def test_a_line_is_issued_once_with_every_figure(any_cli):
    week = Week(any_cli)
    week.monday(held_csv="position_id,account,ref,quantity\nP-1,FUND-7,c40,100\n")

    commits = [week.evening(MONDAY)["commit"] for _ in range(2)]

    assert commits[0] == commits[1]
    assert (any_cli.folder / f"out/{MONDAY}/bookings.csv").read_text().splitlines()[1:] == [
        "FUND-7,CA-0001,Example AG,2026-03-03,c40,EXD.1-1,EXD,100,EUR,40.00,36.00,0,1,100.0000,111.0000,12,,,-120.00,,"
        "false,B-000001,adjustment,,2026-03-03,2026-03-02,120.00,EXD,,P-1,2026-12-18,C,DE000EXD1002,0.90000000,"
    ]


@pytest.mark.parametrize("finished_on", [MONDAY, TUESDAY])
def test_a_late_result_books_the_holders_of_the_last_cum_day(week, finished_on):
    week.monday(result_txt=None)
    week.asks(MONDAY)
    week.put(TUESDAY, series_csv=adjusted(), held_csv=HELD + "FUND-8,c40,5\n")

    week.evening(finished_on, result_txt=RESULT)
    week.evening(TUESDAY, result_txt=RESULT)
    week.evening(MONDAY, result_txt=RESULT)

    assert (week.booked(), len(week.lines(finished_on))) == (RIGHT, 2)


def test_after_a_late_notice_the_positions_of_its_day_are_asked_for_again(week):
    week.monday(notice_json=None, result_txt=None)
    week.evening(MONDAY)

    said = week.asks(TUESDAY, series_csv=adjusted(), notice_json=notice(), result_txt=RESULT)
    assert "positions_missing" in said and f"--date {MONDAY}" in said

    week.evening(MONDAY)
    assert week.booked() == RIGHT


def test_a_correction_reverses_the_line_and_both_time_axes_show_it(week, cli):
    week.monday(result_txt=None)
    week.asks(MONDAY)
    cli.ask("apply CA-0001 --close 52")
    then = week.evening(MONDAY, exits=1)["commit"]
    cli.ask("apply CA-0001 --correct --close 50 --reason mistyped")
    assert [each["code"] for each in cli.ask("check", exits=1)["findings"]] == ["bookings_due", "result_missing"]

    week.evening(TUESDAY, series_csv=adjusted(), result_txt=RESULT)

    calls = [(e["kind"], e["reverses"], e["new_strike"], e["cash"]) for e in week.lines() if e["ref"] == "c40"]
    assert calls == [
        ("adjustment", "", "36.15", "-392.31"),
        ("reversal", "B-000001", "40.00", "392.31"),
        ("adjustment", "", "36.00", "120.00"),
    ]
    assert [each["cash"] for each in cli.ask(f"bookings --known-at {then}")["bookings"]] == ["-392.31", "0.00"]
    assert cli.ask(f"bookings --as-of {MONDAY}")["bookings"] == []


def test_lines_for_an_adjustment_that_is_stale_do_not_end_in_exit_0(week, cli):
    week.monday(held_csv=None)
    week.evening(MONDAY)
    cli.ask(f"import --date {MONDAY}", cli.write("mended.csv", series(13)))

    answer = cli.ask(f"post --date {MONDAY}", cli.write("held.csv", POSITIONS), exits=1)

    assert "no longer fits" in answer["warnings"][0]


def test_a_revocation_from_the_ex_date_reverses_every_line(week, cli):
    week.monday()
    week.evening(MONDAY)
    cli.ask(f"revoke CA-0001 --date {TUESDAY} --reason cancelled")

    week.evening(TUESDAY, series_csv=series(13))

    assert (len(week.lines()), week.booked()) == (4, {})


def test_a_later_revocation_restores_the_terms_of_that_days_holders_without_cash(week, cli):
    week.monday()
    week.evening(MONDAY)
    cli.ask(f"revoke CA-0001 --date {WEDNESDAY} --reason cancelled")

    answer = week.evening(TUESDAY, series_csv=adjusted(), held_csv=HELD + "FUND-8,c40,7\n")

    (line,) = week.lines(TUESDAY)
    assert (line["kind"], line["account"], line["new_strike"], line["cash"]) == (
        "restoration",
        "FUND-8",
        "40.00",
        "0.00",
    )
    assert any("notice decides" in each for each in answer["warnings"])


def test_a_line_waits_for_its_price_while_the_others_are_issued(week, cli):
    week.monday(series_csv=series(price=""))

    assert "price_missing" in week.asks(MONDAY)
    assert week.booked() == {("FUND-7", "fut"): (10, 0)}

    week.evening(MONDAY, series_csv=series())
    assert week.booked() == RIGHT


def test_a_spin_off_is_applied_from_its_notice_and_its_line_shows_the_code_and_the_basket(week):
    terms = {"kind": "basket_spin_off", "shares_held": "8", "new_shares": "1", "new_isin": OTHER_ISIN}
    week.monday(result_txt=None, notice_json=notice(terms, changes=[{"product": "EXD", "new_code": "EXDB"}]))

    week.evening(MONDAY)

    assert [(e["new_product"], e["new_basket"]) for e in week.lines()] == [
        ("EXDB", f"12.5 {OTHER_ISIN}"),
        ("EXDF", f"12.5 {OTHER_ISIN}"),
    ]


def test_a_takeover_is_closed_out_at_the_fair_values_of_all_its_tables(week, cli):
    """The call gets 100 × 100 × 12.90, and the future 10 × 100 × (52.30 − 50)."""
    takeover = notice({"kind": "cash_takeover", "amount": "52 EUR"})
    week.monday(result_txt=None, notice_json=takeover, a_csv="ref,Fair Value\nc40,12.90\n")
    assert "no fair value" in week.asks(MONDAY)

    week.evening(MONDAY, b_csv="ref,Settle,Fair Value\nfut,1,52.30\n")

    assert week.booked() == {("FUND-7", "c40"): (100, 129000), ("FUND-7", "fut"): (10, 2300)}
    assert cli.value("c40", f"--as-of {MONDAY}")[0] == "12"
    assert "other fair values" in week.asks(MONDAY, a_csv="ref,Fair Value\nc40,12.80\n")


def test_a_file_replaces_its_namesake_and_adds_to_the_others(week, cli):
    week.monday(held_csv=HELD + "FUND-7,c40,90\n", futures_csv=HELD + "FUND-7,fut,10\n")
    week.evening(MONDAY)

    week.evening(MONDAY, held_csv=HELD + "FUND-7,c40,100\n", futures_csv=None)
    assert (week.booked(), len(week.lines())) == (RIGHT, 4)

    cli.ask(f"post in/{MONDAY}/held.csv --date {MONDAY} --replace")
    week.evening(MONDAY)
    assert week.booked() == {("FUND-7", "c40"): (100, 120)}


@pytest.mark.parametrize("doubtful", [{"held_csv": HELD}, {"old_csv": HELD + "FUND-7,c40,90\n"}])
def test_a_file_that_is_not_taken_stays_a_finding_until_a_person_has_decided(week, doubtful):
    week.monday()
    week.evening(MONDAY)

    week.asks(MONDAY, **doubtful)
    assert "file_held" in week.asks(TUESDAY, series_csv=adjusted())

    week.evening(MONDAY, held_csv=POSITIONS, old_csv=None)
    assert (week.booked(), len(week.lines())) == (RIGHT, 2)


def test_a_position_in_two_files_is_not_doubled_when_its_series_comes_later(week, cli):
    week.monday(held_csv=POSITIONS + "FUND-7,c44,1\n")
    week.asks(MONDAY)
    cli.ask(f"post --date {MONDAY} --set-aside", cli.write("more.csv", HELD + "FUND-7,c44,1\n"), exits=1)

    cli.load(MONDAY, call("c44", 44, expiry=EXPIRY))
    cli.ask("apply CA-0001 --correct --reason 'one more series'")
    cli.ask(f"post --date {MONDAY}", exits=1)

    assert [each["ref"] for each in cli.ask("bookings")["bookings"]] == ["c40", "fut"]


def test_a_typo_in_a_row_takes_no_line_back(week):
    week.monday()
    week.evening(MONDAY)

    assert "held.csv, line 2, quantity" in week.asks(MONDAY, held_csv=POSITIONS.replace("100", "1OO"))
    assert (week.booked(), len(week.lines())) == (RIGHT, 2)


def test_post_refuses_a_bad_row_whole_and_keeps_no_position_that_does_not_matter(week, cli):
    week.monday(held_csv=None)
    week.evening(MONDAY)
    rows = "account,ref,product,expiry,quantity\nFUND-7,c40,,,100\nFUND-9,dax,FDAX,2026-12-18,5\n"

    assert "line 4" in cli.refuses(f"post --date {MONDAY}", cli.write("held.csv", rows + "FUND-7,fut,,,ten\n"))
    cli.ask(f"post --date {MONDAY}", cli.write("held.csv", rows))

    assert "FUND-9" not in cli.run("events --format stored").out


def test_lots_and_the_two_sides_of_a_row_are_booked_apart(week):
    week.monday(held_csv="account,ref,long,short\nFUND-7,c40,30,10\nFUND-7,c40,30,\n")

    week.evening(MONDAY)

    assert [(e["quantity"], e["cash"]) for e in week.lines()] == [("30", "36.00"), ("-10", "-12.00"), ("30", "36.00")]


def test_a_side_that_is_not_known_is_not_taken_for_nothing(week):
    week.monday(held_csv="account,ref,long,short\nFUND-7,c40,n/a,10\n")

    assert "line 2, long" in week.asks(MONDAY)


def test_a_book_asks_for_positions_only_once_it_has_had_some(week, cli):
    week.monday(held_csv=None)
    assert week.evening(MONDAY)["bookings"] == []
    assert week.evening(TUESDAY, series_csv=adjusted(), held_csv=POSITIONS)["bookings"] == []

    cli.ask(f"post --date {FRIDAY}", cli.write("held.csv", POSITIONS))

    assert [each["code"] for each in cli.ask("check", exits=1)["findings"]] == ["positions_missing"]


def test_an_evening_under_one_key_still_books_what_a_later_run_applies(week):
    week.monday(result_txt=None)
    week.asks(MONDAY, "--key tonight")

    week.evening(MONDAY, "--key tonight", result_txt=RESULT)

    assert week.booked() == RIGHT


def test_before_the_last_cum_day_impact_estimates_from_the_latest_marks(week, cli):
    week.monday(result_txt=None, notice_json=notice(ex_date="2026-03-20"))
    week.evening(MONDAY)

    found = cli.ask(f"impact CA-0001 in/{MONDAY}/held.csv --close 50")

    assert (found["estimated"], found["positions"][0]["cash"]) == (True, "120.00")
