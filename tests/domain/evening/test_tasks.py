"""What an evening leaves to a person stays listed, and what a person has replaced stays replaced."""

import pytest

from tests.terminal import DIVIDEND, FUTURE, product, table
from tests.week import FRIDAY, MONDAY, POSITIONS, RESULT, RIGHT, TUESDAY, WEDNESDAY, adjusted, notice, series

NO_AMOUNT = notice({"kind": "special_dividend"})


def test_a_notice_that_lacks_a_value_is_a_finding_on_every_later_day_until_it_is_whole(desk):
    desk.monday(notice_json=NO_AMOUNT, result_txt=None)
    desk.evening(MONDAY)

    desk.evening(TUESDAY, series_csv=series(11))
    assert desk.held() == ["notice.json"]

    desk.book.announce(DIVIDEND, TUESDAY)
    assert desk.held() == []


def test_a_held_file_that_is_taken_away_keeps_its_task_until_a_person_dismisses_it(desk):
    desk.monday(more_csv='account,ref,quantity\n"FUND-8,c40,1\n')
    desk.evening(MONDAY)

    assert not desk.evening(MONDAY, more_csv=None)["clean"]

    (finding,) = desk.book.findings()
    desk.book.accept(finding["id"], reason="a draft")
    assert (desk.fates()["more.csv"], desk.evening(MONDAY)["clean"]) == ("dismissed", True)


def test_a_file_that_is_nothing_of_ours_may_just_be_taken_out(desk):
    desk.monday(lunch_txt="Soup")
    assert not desk.evening(MONDAY)["clean"]

    assert desk.evening(MONDAY, lunch_txt=None)["clean"]


def test_positions_that_were_corrected_from_elsewhere_do_not_come_back(desk):
    desk.monday(held_csv=POSITIONS.replace("100", "90"))
    desk.evening(MONDAY)
    desk.post(MONDAY, "right.csv", POSITIONS, replace=True)

    answer = desk.evening(MONDAY)

    assert (answer["clean"], desk.booked(), desk.fates()["held.csv"]) == (True, RIGHT, "superseded")
    assert any("passed over" in step["message"] for step in answer["steps"])


def test_a_price_that_was_corrected_from_elsewhere_does_not_come_back(desk):
    desk.monday(series_csv=series(11))
    desk.evening(MONDAY)
    desk.book.do("import", files=[desk.elsewhere("right.csv", series(12))], date=MONDAY)
    desk.book.apply("CA-0001", correct=True, reason="the price was wrong")

    desk.evening(MONDAY)

    assert desk.booked() == RIGHT


def test_a_file_that_is_changed_back_is_taken(desk):
    desk.monday()
    for held in (POSITIONS, POSITIONS.replace("100", "90"), POSITIONS):
        desk.evening(MONDAY, held_csv=held)

    assert (desk.booked(), len(desk.lines())) == (RIGHT, 6)


def test_a_run_that_changes_nothing_stores_nothing(desk):
    desk.monday(lunch_txt="Soup")
    desk.evening(MONDAY)

    assert desk.evening(MONDAY)["stored"] is False


def test_a_fate_has_both_time_axes(desk):
    desk.monday(notice_json=NO_AMOUNT, result_txt=None)
    then = desk.evening(MONDAY)["commit"]

    desk.evening(MONDAY, notice_json=notice(), result_txt=RESULT)

    assert (desk.held(), desk.held(known_at=then)) == ([], ["notice.json"])
    assert desk.fates(as_of="2026-03-01") == {}


def test_no_later_run_takes_anything_out_of_the_days_report(desk):
    desk.monday()
    desk.evening(MONDAY)
    first = desk.report(MONDAY)

    desk.evening(MONDAY, **dict.fromkeys(("products_csv", "notice_json", "result_txt", "held_csv")))
    assert desk.report(MONDAY) == first
    assert "Lines issued: 2. They are B-000001 to B-000002." in [row.message for row in first.rows]

    desk.book.apply("CA-0001", correct=True, close="52", reason="typo")
    assert "It has been corrected since, and R is now 0.90384615." in [row.since for row in desk.report(MONDAY).rows]


def test_an_action_that_waits_is_a_finding_that_says_for_what(desk):
    desk.monday(result_txt=None)
    desk.evening(MONDAY)
    (finding,) = desk.book.findings(as_of=MONDAY)
    assert (finding["code"], "result has not come" in finding["message"]) == ("action_waits", True)

    desk.book.policy(approval="required", reason="audit")
    desk.evening(MONDAY, result_txt=RESULT)
    (finding,) = desk.book.findings(as_of=MONDAY)
    assert "P-0001" in finding["message"] and "has not come" not in finding["message"]


def test_a_wrong_close_is_called_that(desk):
    desk.monday(result_txt=RESULT.replace("EUR 50", "EUR 52"))

    assert "the close 52 EUR and the notice's terms give the R 0.90384615" in desk.asks(MONDAY)


def test_old_files_under_a_later_day_ask_about_the_day(desk):
    desk.monday()

    assert f"If these files are of {MONDAY}" in desk.asks(WEDNESDAY, folder=MONDAY)


def test_a_warning_that_can_bear_on_a_figure_is_a_task_until_it_is_accepted(desk):
    firsts = "ref,product,expiry,call_put,strike\nx,EXD,2026-07-01,C,9\ny,EXD,2026-08-01,C,9\n"
    desk.monday(notice_json=None, result_txt=None, held_csv=None, series_csv=firsts)
    desk.evening(MONDAY)

    (finding,) = desk.evening(TUESDAY, series_csv=adjusted())["findings"]
    desk.book.accept(finding["id"], reason="those are the days")

    assert (finding["code"], desk.book.findings()) == ("warning_open", [])


@pytest.mark.parametrize("name", ["held_csv", "draft_csv"])
def test_a_file_that_usually_comes_is_missed_again_when_a_held_one_is_dismissed(desk, name):
    london = "account,ref,quantity\nFUND-8,c40,1\n"
    products = table([product(), FUTURE])
    desk.evening(FRIDAY, products_csv=products, series_csv=series(10), held_csv=POSITIONS, london_csv=london)
    desk.monday()
    desk.evening(MONDAY)
    desk.evening(MONDAY, **{name: 'account,ref,quantity\n"FUND-7,c40,1\n'})

    (held,) = (finding for finding in desk.book.findings() if finding["code"] == "file_held")
    desk.book.accept(held["id"], reason="a draft")

    (finding,) = desk.book.findings()
    assert (finding["code"], "Absent: london.csv" in finding["message"]) == ("positions_missing", True)


def test_a_result_is_missed_again_when_a_later_days_file_about_its_action_is_dismissed(desk):
    desk.monday(result_txt=None)
    desk.evening(MONDAY)
    desk.book.do("apply", action="CA-0001", close="50")
    desk.evening(MONDAY)
    assert desk.book.found() == [("result_missing", "CA-0001")]
    desk.evening(TUESDAY, draft_json=notice(DIVIDEND | {"amount": "6 EUR"}))

    (held,) = (finding for finding in desk.book.findings() if finding["code"] == "file_held")
    desk.book.accept(held["id"], reason="a draft")

    assert ("result_missing", "CA-0001") in desk.book.found()
