"""The console, in Chromium."""

import zipfile

import httpx
import pytest
from playwright.sync_api import expect

from tests.browser import check_page, follow, press, signed_in, store
from tests.conftest import need
from tests.servers import proxies
from tests.service import SECRET, serving
from tests.terminal import TESCO, Terminal
from tests.week import MONDAY, POSITIONS, TUESDAY, adjusted, notice

DAY = "2021-02-12"
MAKER, CHECKER, READER = (f"{name}-{SECRET}" for name in ("maker", "checker", "reader"))
TWO_OPERATORS = {"EXDATE_TOKENS": f"maker:{MAKER},checker:{CHECKER}", "EXDATE_READ_TOKENS": f"auditor:{READER}"}


@pytest.fixture
def cli(any_cli):
    return any_cli


def drop(page, address, *files, text=None):
    page.goto(f"{address}/drop?day={DAY}")
    if text:
        page.get_by_label("Or paste its text").fill(text)
        press(page, "Read it")
    else:
        page.locator("[type=file]").set_input_files([TESCO / each for each in files])
    expect(page.get_by_role("heading", name="Drop a file")).to_have_count(0)


def approve(page, address):
    page.goto(f"{address}/?day={DAY}")
    page.locator("a[href*='/proposals/']").first.click()
    expect(page.locator("#r-factor")).to_have_text("0.99853976")
    check_page(page, "proposal")
    store(page, "Approve")


def test_two_operators_take_an_empty_book_through_an_evening_behind_nginx(cli, new_page):
    need(proxies.lacking("nginx"))
    with (
        serving(cli, "--root-path /exdate", env=TWO_OPERATORS) as client,
        proxies.nginx(str(client.base_url).rstrip("/")) as address,
    ):
        maker, checker = signed_in(new_page(), address, MAKER), signed_in(new_page(), address, CHECKER)
        expect(maker.locator("main")).to_contain_text("The book is empty")
        check_page(maker, "desk-empty")

        drop(maker, address, "products.csv", "series.csv")
        check_page(maker, "import")
        assert cli.commit == 0
        store(maker)
        maker.goto(f"{address}/do/policy")
        maker.get_by_label("Approval").select_option("required")
        maker.get_by_label("Reason").fill("two pairs of eyes")
        press(maker, "Preview")
        store(maker)

        drop(maker, address, "notice.txt")
        expect(maker.get_by_role("row", name="Amount")).to_contain_text("capital repayment of GBP 0.5093")
        check_page(maker, "notice")
        store(maker)
        check_page(maker, "action-announced")

        drop(maker, address, "result.txt")
        maker.get_by_label("Your positions").set_input_files(TESCO / "positions.csv")
        press(maker, "Show the impact")
        expect(maker.locator("#impact")).to_contain_text("1001.4624")
        check_page(maker, "apply")
        store(maker, "Propose this")
        expect(maker.locator("main")).to_contain_text("someone else must approve it")
        approve(checker, address)
        expect(checker.get_by_role("heading", level=1)).to_contain_text("applied and reconciled")

        late = "Our key;Product;Expiry;Put/Call;Strike;Open Interest\nlate;TCO;18.06.2021;Call;400;3\n"
        drop(maker, address, text=late.replace(";400;", ";4OO;"))
        expect(maker.locator(".faulty")).to_contain_text("4OO")
        check_page(maker, "refused")
        drop(maker, address, text=late.replace("Call;400", "Call;440"))
        maker.get_by_label("Our key").select_option("ref")
        press(maker, "Preview")
        store(maker)
        expect(maker.locator("#findings")).to_contain_text("no longer fits")
        expect(maker.locator(".action .done", has_text="applied")).to_have_count(0)
        check_page(maker, "desk-finding")
        follow(maker, "Mend it")
        store(maker, "Propose this")
        approve(checker, address)
        drop(checker, address, "result.txt")
        expect(checker.locator("#preview")).to_contain_text("no differences")
        check_page(checker, "reconcile")
        store(checker)

        maker.goto(f"{address}/?day={DAY}")
        for step in ("End the day", "Verify"):
            follow(maker, step)
            check_page(maker, step.lower().replace(" ", "-"))
            store(maker)
        expect(maker.locator("#findings, #checklist .open")).to_have_count(0)
        check_page(maker, "desk-done")
        follow(maker, "CA-0001")
        check_page(maker, "action-applied")
        with maker.expect_download() as download:
            follow(maker, "Download the evidence")
        assert "report.html" in zipfile.ZipFile(download.value.path()).namelist()

        auditor = signed_in(new_page(), address, READER)
        auditor.goto(f"{address}/do/end_of_day?date=2021-02-15&do=preview")
        expect(auditor.locator("#preview")).to_contain_text("a token that may only read")
        answer = httpx.get(f"{address}/v1/series/late", headers={"authorization": f"Bearer {READER}"}, trust_env=False)
        assert answer.json()["series"]["strike"] == "439"  # 440 × 0.99853976
        for page in (maker, checker, auditor):
            page.close()  # before the server goes
    assert [row["actor"] for row in cli.ask("commits")["commits"] if row["proposal"]] == ["checker"] * 2


def test_a_mistyped_close_is_corrected_and_the_earlier_belief_stays_visible_without_javascript(cli, new_page):
    cli.ask(f"import --date {DAY}", TESCO / "products.csv", TESCO / "series.csv")
    cli.ask("announce", TESCO / "notice.txt")
    with serving(cli) as client:
        page = signed_in(new_page(java_script_enabled=False), str(client.base_url), SECRET)
        page.goto(f"{client.base_url}/actions/CA-0001")
        close = page.get_by_label(f"Close on {DAY}, in pence")
        close.fill("2,4060")
        page.keyboard.press("Enter")
        expect(page.get_by_role("alert")).to_contain_text("Check its unit")
        close.fill("204,60")
        press(page, "Preview")
        with page.expect_download() as download:
            page.locator("[name=csv][value=changes]").click()
        assert "360,342,0,1" in download.value.path().read_text()
        store(page)
        page.reload()
        assert cli.commit == 3

        follow(page, "Correct")
        close.fill("240,60")
        page.get_by_label("Reason").fill("digits swapped")
        press(page, "Preview")
        expect(page.locator(".changes")).to_contain_text("342 → 359")
        store(page)

        page.get_by_label("Search").fill("TCO-C-360")
        page.keyboard.press("Enter")
        expect(page.locator("#history")).to_contain_text("digits swapped")
        expect(page.locator(".superseded")).to_contain_text("strike 342")
        page.get_by_label("Known at", exact=True).fill("3")
        page.keyboard.press("Enter")
        expect(page.locator(".banner")).to_contain_text("as known at commit 3 of 4")
        expect(page.locator("#terms")).to_contain_text("342")
        follow(page, "TCO")
        follow(page, "Back to now")
        expect(page.get_by_role("row", name="TCO-C-360")).to_contain_text("359")
        page.close()


def test_what_changed_after_a_preview_is_not_stored(cli, new_page):
    cli.ask(f"import --date {DAY}", TESCO / "products.csv", TESCO / "series.csv")
    cli.ask("announce", TESCO / "notice.txt")
    with serving(cli) as client:
        page = signed_in(new_page(), str(client.base_url), SECRET)
        page.goto(f"{client.base_url}/do/apply?action=CA-0001&close=240.60&do=preview")
        cli.ask("announce --correct CA-0001 --set terms.cash_per=new_share", TESCO / "notice.txt")

        press(page, "Store this")

        expect(page.get_by_role("alert")).to_contain_text("would not store what was previewed")
        expect(page.locator("#r-factor")).to_have_text("1.05498753")
        assert cli.commit == 3
        page.close()


PAGES = {
    "desk": "",
    "drop": "drop",
    "evening": "evening",
    "actions": "actions",
    "preview": "do/apply?action=CA-0004&close=66.2930&do=preview",
    "correction": "do/apply?action=CA-0001&close=102&correct=true&reason=typo&do=preview",
    "revocation": "do/revoke?action=CA-0003&date=2021-02-16&reason=called+off&do=preview",
    "action-revoked": "actions/CA-0002",
    "products": "products",
    "product": "products/BAYF",
    "series": "series/BAY.1-1?contracts=10&price=110",
    "search": "search?q=Bayer",
    "commits": "commits",
    "commit": "commits/4",
    "proposals": "proposals",
    "diff": "diff?since=3&until=4",
    "book": "book?head=",
    "withdraw": "do/withdraw",
    "delist": "do/delist",
    "introduce": "do/introduce?old=RBSH",
    "not-found": "series/none",
    "sign-in": "sign-in",
}


def test_every_page_of_the_demo_fits_and_is_accessible(tmp_path, new_page):
    cli = Terminal(tmp_path)
    with serving(cli, "--demo", env={}) as client:
        page = new_page()
        for name, path in PAGES.items():
            assert page.goto(f"{client.base_url}/{path}").status == (404 if name == "not-found" else 200), name
            check_page(page, name)

        page.goto(f"{client.base_url}/")
        expect(page.locator("#checklist")).to_contain_text("KONE Oyj")
        page.goto(f"{client.base_url}/series/RBS.1-1")
        expect(page.locator(".superseded")).to_have_count(0)
        expect(page.locator(".beliefs .c0")).to_have_count(4)
        page.goto(f"{client.base_url}/series/BAY.1-1?contracts=10&price=110")
        press(page, "Calculate")
        expect(page.get_by_role("button", name="Calculate")).to_be_visible()
        page.keyboard.press("/")
        page.keyboard.type("KC4\n")
        follow(page, "KC4")
        page.get_by_label("Expiry").select_option("2021-06-18")
        page.get_by_label("Ref or strike").fill("P-60")
        press(page, "Filter")
        expect(page.get_by_role("link", name="KC4.1-")).to_have_count(1)
        page.close()
    assert not (cli.folder / "book.db").exists()


def test_all_files_at_once_give_one_preview_and_each_task_its_button(cli, new_page):
    wrong = cli.write("result.txt", (TESCO / "result.txt").read_text().replace("359 1", "358 1"))
    with serving(cli) as client:
        address = str(client.base_url)
        page = signed_in(new_page(), address, SECRET)
        drop(page, address, "notice.txt", cli.folder / wrong, "positions.csv", "series.csv", "products.csv")
        expect(page.locator("#tasks")).to_contain_text("358")
        check_page(page, "evening-preview")
        assert cli.commit == 0

        page.get_by_role("button", name="Store this evening").dblclick()
        expect(page.get_by_role("status").first).to_contain_text("not finished")
        assert page.url == f"{address}/evenings/{DAY}"
        check_page(page, "evening-open")
        follow(page, "Apply")
        expect(page.locator(".faulty")).to_contain_text("358")

        follow(page, "exdate")
        expect(page.locator("#checklist")).to_contain_text("tonight")
        follow(page, "Report and bookings")
        page.locator("[type=file]").set_input_files([TESCO / "result.txt", cli.folder / cli.write("lunch.txt", "Soup")])
        expect(page.locator("#tasks")).to_contain_text("lunch.txt")
        press(page, "Remove lunch.txt")
        expect(page.locator("#preview")).to_contain_text("would end clean")
        expect(page.locator("#bookings")).to_contain_text("FUND-1")
        check_page(page, "evening-clean")
        cli.ask("calendar --close 2031-05-19")
        press(page, "Store this evening")
        expect(page.get_by_role("alert")).to_contain_text("not the evening that was previewed")
        press(page, "Store this evening")
        expect(page.get_by_role("status").first).to_contain_text("All is done")
        check_page(page, "evening-done")
        with page.expect_download() as download:
            follow(page, "Download the report, evidence and bookings")
        taken = zipfile.ZipFile(download.value.path())
        assert sorted(taken.namelist()) == ["CA-0001.zip", "bookings.csv", "report.html"]
        assert "1001.4624" in taken.read("bookings.csv").decode()
        page.close()


def test_a_missed_notice_is_caught_up_and_corrected_from_the_evenings_page(week, cli, new_page):
    week.monday(notice_json=None, result_txt=None)
    week.evening(MONDAY)
    with serving(cli) as client:
        page = new_page()
        page.goto(f"{client.base_url}/?day={TUESDAY}")
        follow(page, "Sign in")
        page.get_by_label("Token").fill(SECRET)
        page.keyboard.press("Enter")
        follow(page, "Products")
        follow(page, "Evening")
        page.locator("[type=file]").set_input_files(cli.folder / cli.write("today.csv", adjusted()))
        press(page, "Store this evening")
        expect(page.get_by_role("heading", level=1)).to_contain_text(TUESDAY)

        follow(page, "Catch up from the file")
        expect(page.locator("main")).to_contain_text("In use: today.csv")
        page.get_by_label("Reason").fill("the notice never came")
        press(page, "Preview")
        store(page)
        follow(page, "Drop a file")
        page.locator("[type=file]").set_input_files(cli.folder / cli.write("notice.json", notice()))
        press(page, "Put it in place of the notice of CA-0001")
        store(page)
        expect(page.get_by_role("heading", level=1)).to_contain_text("Correct")
        page.get_by_label("Close on").fill("50")
        press(page, "Preview")
        store(page)

        follow(page, "Give the positions")
        held = cli.write("held.csv", POSITIONS + "FUND-8,c41,1\n")
        page.locator("[type=file]").set_input_files(cli.folder / held)
        expect(page.locator("#tasks")).to_contain_text("held.csv, line 4")
        press(page, "Store this evening")
        expect(page.locator("#findings")).to_contain_text("held.csv, line 4")
        check_page(page, "evening-bookings")
        follow(page, "FUND-7")
        expect(page.locator("#totals")).to_contain_text("120.00")
        check_page(page, "account")
        page.close()
