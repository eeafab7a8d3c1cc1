"""A table of positions is booked only if it is understood. A question is asked once."""

import pytest

from tests.terminal import FUTURE, product, table, workbook
from tests.week import EXPIRY, FRIDAY, MONDAY, POSITIONS, RIGHT, series

TERMS = "account,product,expiry,call_put,strike,quantity\n"
HELD = {
    "an unknown column": ("Fund,ref,quantity\nFUND-7,c40,100\n", "FUND-7"),
    "a side under another name": ("account,ref,Role,quantity\nFUND-7,c40,Writer,100\n", "Writer"),
    "two quantities": ("account,ref,Quantity,Net Position\nFUND-7,c40,100,-100\n", "Net Position"),
    "an unknown header for the quantity": ("account,ref,Amount held\nFUND-7,c40,100\n", "Amount held"),
    "another day": (f"date,account,ref,quantity\n{FRIDAY},FUND-7,c40,100\n", FRIDAY),
    "a total that shows a lost row": ("account,ref,quantity\nFUND-7,c40,100\nTotal,,110\n", "110"),
    "an id twice": ("position_id,account,ref,quantity\n1,FUND-7,c40,100\n1,FUND-7,c40,100\n", "line 3"),
    "a title that gives the side": ("Short positions\naccount,ref,quantity\nFUND-7,c40,100\n", "Short positions"),
    "a lost page": ("account,ref,quantity\nFUND-7,c40,100\nPage 1 of 2\n", "page 1 of 2"),
    "an export that broke off": ("account,ref,quantity\nFUND-7,c40,100\nERROR: time is up\n", "time is up"),
    "an account that a spreadsheet rounded": ("account,ref,quantity\n1.23457E+11,c40,100\n", "rounded"),
    "a closing line of another day": (f"account,ref,quantity\nFUND-7,c40,100\nAs of {FRIDAY}\n", "closing line"),
    "a comment that gives the side": ("account,ref,quantity\n# Short\nFUND-7,c40,100\n", "# Short"),
    "columns that only spaces set off": ("account   ref   quantity\nFUND      c40        100\n", "save it as CSV"),
    "no rows": ("account,ref,quantity\n", "no rows"),
    "the broker's own code": (f"{TERMS}FUND-7,OEXD,{EXPIRY},C,40,100\n", "OEXD"),
    "an account in a code page": ("account,ref,quantity\nZürich,c40,100\n".encode("cp1252"), "is a guess"),
}


@pytest.mark.parametrize("case", HELD)
def test_what_is_not_understood_gets_no_line_and_stays_a_finding(desk, case):
    text, said = HELD[case]
    desk.monday(held_csv=text)

    assert said in desk.asks(MONDAY)
    assert (desk.lines(), bool(desk.book.findings())) == ([], True)


@pytest.mark.parametrize("name", ["FUND-7 Total", "Total for FUND-7", "All accounts", "Net", "Gesamtergebnis", "*"])
def test_a_row_that_sums_up_the_others_is_named_and_not_booked(desk, name):
    desk.monday(held_csv=f"{TERMS}FUND-7,EXD,{EXPIRY},C,40,100\n{name},EXD,{EXPIRY},C,40,100\n")

    assert "line 3, account" in desk.asks(MONDAY)
    assert desk.booked() == {("FUND-7", "c40"): (100, 120)}


@pytest.mark.parametrize(("name", "quantity"), [("Total Return Fund", 100), ("NET", 10)])
def test_an_account_may_sound_like_a_sum(desk, name, quantity):
    desk.monday(held_csv=f"{TERMS}FUND-7,EXD,{EXPIRY},C,40,100\n{name},EXD,{EXPIRY},C,40,{quantity}\n")

    assert (desk.evening(MONDAY)["clean"], desk.booked()[name, "c40"][0]) == (True, quantity)


@pytest.mark.parametrize("title", ["Account: FUND-7", "Account No.,FUND-7", "Konto:FUND-7"])
def test_a_title_may_name_the_account(desk, title):
    desk.monday(held_csv=f"{title}\nref,quantity\nc40,100\nfut,10\nPage 1 of 1\n")

    assert (desk.evening(MONDAY)["clean"], desk.booked()) == (True, RIGHT)


@pytest.mark.parametrize(("tab", "said"), [("Short", "no quantity is negative"), (FRIDAY, f"it is of {FRIDAY}")])
def test_a_sheets_name_counts_as_its_title(desk, tab, said):
    desk.monday(held_csv=None, held_xlsx=workbook(**{tab: [["account", "ref", "quantity"], ["FUND-7", "c40", 100]]}))

    assert said in desk.asks(MONDAY)
    assert desk.lines() == []


def test_a_sheet_that_repeats_another_is_asked_about_once(desk):
    def sheets(today, before):
        header = ["account", "ref", "quantity"]
        return workbook(Before=[header, ["FUND-7", "c40", before]], Today=[header, ["FUND-7", "c40", today]])

    desk.put(FRIDAY, products_csv=table([product(), FUTURE]), series_csv=series(11), held_xlsx=sheets(90, 80))
    assert "the sheet 'Before' has the same account and series" in desk.asks(FRIDAY)
    assert desk.evening(FRIDAY, flags={"column": ["Before="]})["clean"]

    desk.monday(held_csv=None, held_xlsx=sheets(100, 90))

    assert (desk.evening(MONDAY)["clean"], desk.booked()) == (True, {("FUND-7", "c40"): (100, 120)})


def test_a_total_that_adds_up_and_other_markets_need_no_word(desk):
    rows = f"FUND-7,EXD,{EXPIRY},C,40,100\nFUND-7,EXDF,{EXPIRY},,,10\nFUND-7,ODAX,{EXPIRY},C,9000,5\nTotal,,,,,115\n"
    desk.monday(held_csv=TERMS + rows)

    answer = desk.evening(MONDAY)

    assert (answer["clean"], answer["warnings"], desk.booked()) == (True, [], RIGHT)


def test_a_column_is_asked_about_on_a_quiet_day_and_never_again(desk):
    funds = POSITIONS.replace("account", "Fund")
    desk.put(FRIDAY, products_csv=table([product(), FUTURE]), series_csv=series(11), held_csv=funds.replace("100", "9"))
    assert "Fund" in desk.asks(FRIDAY)
    assert desk.evening(FRIDAY, flags={"column": ["Fund=account"]})["clean"]

    desk.monday(held_csv=funds)

    assert (desk.evening(MONDAY)["clean"], desk.booked()) == (True, RIGHT)


def test_a_namesake_with_other_accounts_may_add_or_replace_so_a_person_says_which(desk):
    other = "account,ref,quantity\nFUND-8,c40,10\n"
    desk.monday()
    desk.evening(MONDAY)

    with desk.book.refuses("replaces_or_adds"):
        desk.post(MONDAY, "held.csv", other)
    desk.post(MONDAY, "held.csv", other, add=True)

    assert desk.booked() == RIGHT | {("FUND-8", "c40"): (10, 12)}


def test_one_more_row_stores_only_that_row(desk):
    lots = "account,ref,quantity\n" + "".join(f"FUND-{number},c40,1\n" for number in range(500))
    desk.monday(held_csv=lots)
    desk.evening(MONDAY)

    desk.post(MONDAY, "held.csv", lots + "LATE,c40,10\n")

    (amended,) = (data for kind, data in desk.book.last_events() if kind.startswith("Positions"))
    assert (len(amended["positions"]), len(desk.lines()), desk.booked()["LATE", "c40"]) == (1, 501, (10, 12))


def test_the_approver_sees_the_cash_and_no_other_is_booked(desk):
    desk.book.policy(approval="required", reason="audit")
    desk.monday()
    desk.evening(MONDAY)
    seen = desk.book.ask().as_proposed("P-0001").answer["cash"]
    desk.book.approve("P-0001", by="checker")

    desk.evening(MONDAY, held_csv=POSITIONS + "THIEF,c40,100000\n")

    assert [(row["account"], row["cash"]) for row in seen] == [("FUND-7", "120.00")]
    assert desk.booked() == RIGHT
    desk.book.approve("P-0002", by="checker")
    assert desk.booked()["THIEF", "c40"] == (100000, 120000)


@pytest.mark.parametrize(("paid", "found"), [("120.00", []), ("120.01", []), ("119.90", ["cash_differs"])])
def test_the_clearers_statement_is_held_against_the_lines_with_half_a_cent_for_each(desk, paid, found):
    desk.monday(held_csv="account,ref,quantity\nFUND-7,c40,60\nFUND-7,c40,40\n")
    desk.evening(MONDAY)

    desk.post(MONDAY, "paid.csv", f"account,product,cash\nFUND-7,EXD,{paid}\n")

    assert ([code for code, _ in desk.book.found()], len(desk.lines())) == (found, 2)


def test_a_difference_in_cash_goes_when_the_lines_are_put_right(desk):
    desk.monday(held_csv=POSITIONS.replace("100", "90"), paid_csv="product,cash\nEXD,120\n")
    assert "cash_differs" in desk.asks(MONDAY)

    assert desk.evening(MONDAY, held_csv=POSITIONS)["clean"]


@pytest.mark.parametrize("text", ["ref,quantity\nc40,100\n", "account,ref,quantity\n,c40,100\n"])
def test_a_table_that_has_lost_its_accounts_since_the_day_before_is_held(desk, text):
    desk.evening(FRIDAY, products_csv=table([product(), FUTURE]), series_csv=series(11), held_csv=POSITIONS)
    desk.monday(held_csv=text)

    assert "names no account" in desk.asks(MONDAY)
    desk.post(MONDAY, "held.csv", text, add=True)
    assert (desk.evening(MONDAY)["clean"], desk.booked()) == (True, {(None, "c40"): (100, 120)})


def test_cash_that_was_paid_for_an_action_differs_once_that_is_cancelled(desk):
    desk.monday(result_txt=None, paid_csv="account,product,cash\nFUND-7,EXD,120\n")
    desk.evening(MONDAY)

    desk.book.do("cancel", action="CA-0001", reason="called off")

    assert ("cash_differs", "CA-0001") in desk.book.found()


@pytest.mark.parametrize("copy", ["account,ref,quantity\n7,c40,60\n", "ref,quantity\nc40,100\n"])
def test_a_file_that_repeats_another_in_other_words_is_held(desk, copy):
    desk.monday(held_csv="account,ref,quantity\n007,c40,60\n008,c40,40\n")
    desk.evening(MONDAY)

    assert "held.csv, line 2" in desk.asks(MONDAY, copy_csv=copy)
    assert desk.booked() == {("007", "c40"): (60, 72), ("008", "c40"): (40, 48)}


def test_positions_without_an_account_may_add_to_those_with_one(desk):
    desk.monday(own_csv="ref,quantity\nc40,10\n")

    assert (desk.evening(MONDAY)["clean"], desk.booked()) == (True, RIGHT | {(None, "c40"): (10, 12)})
