"""The console forgets no task and no answer, in Chromium."""

from contextlib import suppress

import pytest
from playwright.sync_api import Error, expect

from tests.browser import check_page, follow, press, signed_in, store
from tests.service import SECRET, serving
from tests.terminal import FUTURE, product, table
from tests.week import MONDAY, POSITIONS, RESULT, RIGHT, TUESDAY, notice, series, sums_of

MONDAYS = {"products.csv": table([product(), FUTURE]), "series.csv": series(), "notice.json": notice()}


@pytest.fixture
def page(cli, new_page):
    cli.ask("calendar --close 2030-01-02")
    with serving(cli) as client:
        page = signed_in(new_page(base_url=str(client.base_url)), "", SECRET)
        page.desk = cli
        yield page
        page.close()


def give(page, files):
    paths = [page.desk.folder / page.desk.write(name, text) for name, text in files.items()]
    with page.expect_navigation():
        page.locator("[type=file]").first.set_input_files(paths)


def run_the_evening(page, files):
    page.goto(f"/evening?day={MONDAY}")
    give(page, files)
    press(page, "Store this evening")
    expect(page.locator("#report")).to_be_visible()


def test_a_second_run_keeps_the_first_ones_task_until_it_is_dismissed(page):
    run_the_evening(page, MONDAYS | {"held.csv": POSITIONS, "more.csv": 'account,ref,quantity\n"FUND-8,c40,1\n'})
    run_the_evening(page, {"result.txt": RESULT})

    follow(page, "exdate")
    expect(page.locator("#findings")).to_contain_text("more.csv")
    check_page(page, "desk-held-file")
    follow(page, "Dismiss")
    page.get_by_label("Reason").fill("a draft")
    press(page, "Preview")
    store(page)
    follow(page, "All files")
    expect(page.get_by_role("row", name="more.csv")).to_contain_text("dismissed")
    check_page(page, "files")


def test_going_back_and_on_again_leaves_the_report_and_a_reversed_line_is_marked(page, cli):
    run_the_evening(page, MONDAYS | {"result.txt": RESULT, "held.csv": POSITIONS})
    with suppress(Error):  # The browser has not kept a page with accounts, and offers to send its form again.
        page.go_back()
    page.wait_for_timeout(300)
    page.reload()
    press(page, "Go on to the evening's page")
    expect(page.locator("#report")).to_contain_text("Lines issued: 2")

    cli.ask(f"post --date {MONDAY} --replace", cli.write("right.csv", POSITIONS.replace("100", "10")))
    page.reload()
    expect(page.locator("#bookings")).to_contain_text("reversed by B-000003")
    check_page(page, "evening-reversed")
    follow(page, "B-000001")
    expect(page.locator("main")).to_contain_text("held.csv, line 2")
    check_page(page, "line")


def test_the_desk_shows_a_rejected_proposal_and_issues_lines_under_its_own_day(page, week, cli):
    week.monday()
    week.asks(MONDAY, "--propose --actor maker")
    cli.ask("reject P-0001 --reason 'wrong close' --actor checker")
    page.goto(f"/?day={MONDAY}")
    expect(page.locator("#findings")).to_contain_text("P-0001")

    cli.ask("apply CA-0001 --result", f"in/{MONDAY}/result.txt")
    page.goto(f"/actions/CA-0001?day={TUESDAY}")
    follow(page, "Issue the lines")
    store(page)

    assert {line["posted_on"] for line in cli.ask("bookings")["bookings"]} == {TUESDAY}


def test_all_unknown_columns_are_named_in_one_form_and_the_answers_last(page, cli):
    held = "Fund,ref,Lots held,Desk\nFUND-7,c40,100,Rates\nFUND-7,fut,10,Rates\n"
    page.goto(f"/evening?day={MONDAY}")
    give(page, MONDAYS | {"held.csv": held})
    expect(page.locator("#columns")).to_contain_text("FUND-7")
    check_page(page, "evening-columns")

    for theirs, ours in (("Fund", "account"), ("Lots held", "quantity"), ("Desk", "-")):
        page.locator(f"[name='column.{theirs}']").select_option(ours)
    press(page, "Preview the evening")
    give(page, {"result.txt": RESULT})
    press(page, "Store this evening")

    expect(page.get_by_role("status").first).to_contain_text("All is done")
    assert sums_of(cli.ask("bookings")["bookings"]) == RIGHT


def test_dropped_positions_are_named_and_booked(page, week, cli):
    week.monday(held_csv=None)
    week.evening(MONDAY)
    page.goto(f"/drop?day={MONDAY}")

    give(page, {"held.csv": "Fund,Thing,Share,Held\nFUND-7,c40,DE000EXD1002,100\nFUND-7,fut,DE000EXD1002,10\n"})
    check_page(page, "dropped-table")
    for theirs, ours in (("Fund", "account"), ("Thing", "ref"), ("Share", "-"), ("Held", "quantity")):
        page.locator(f"[name='column.{theirs}']").select_option(ours)
    press(page, "Preview")
    expect(page.get_by_role("heading", level=1)).to_have_text("Book positions")
    store(page)

    assert sums_of(cli.ask("bookings")["bookings"]) == RIGHT


def test_a_notices_mistyped_value_stays_in_the_form_and_a_wrong_step_has_a_way_back(page):
    page.goto(f"/drop?day={MONDAY}")
    give(page, {"notice.json": notice({"kind": "special_dividend"})})
    expect(page.locator("#other-steps")).to_contain_text("Products or series")

    page.get_by_label("Amount").fill("five EUR")
    press(page, "Preview")
    expect(page.get_by_label("Amount")).to_have_value("five EUR")
    page.get_by_label("Amount").fill("5 EUR")
    press(page, "Preview")
    store(page)

    expect(page.locator("main")).to_contain_text("special dividend of 5 EUR")


def test_signing_in_keeps_a_dropped_file_and_signing_out_leaves_no_account_behind(page):
    press(page, "Sign out")
    page.goto(f"/drop?day={MONDAY}")
    give(page, MONDAYS | {"result.txt": RESULT, "held.csv": POSITIONS})
    expect(page.get_by_role("status")).to_contain_text("Nothing was stored")
    page.get_by_label("Token").fill(SECRET)
    page.keyboard.press("Enter")
    expect(page.locator("#bookings")).to_contain_text("FUND-7")
    press(page, "Store this evening")
    expect(page.locator("#report")).to_be_visible()

    press(page, "Sign out")
    for _ in range(2):
        with suppress(Error):
            page.go_back()
        page.wait_for_timeout(300)
        assert "FUND-7" not in page.content()
