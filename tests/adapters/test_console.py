"""The console, in Chromium."""

import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.conftest import need
from tests.service import SECRET, serving
from tests.terminal import TESCO

_OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
]


@pytest.fixture
def page():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    need(not chromium and "The console's tests need Chromium: apt install chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=_OFFLINE)
        page, complaints = browser.new_page(viewport={"width": 1360, "height": 900}), []
        page.on(
            "console", lambda said: said.type != "error" or "status of 4" in said.text or complaints.append(said.text)
        )
        page.on(
            "request", lambda request: request.url.startswith("http://127.0.0.1:") or complaints.append(request.url)
        )
        yield page
        browser.close()
    assert complaints == []


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def test_from_notice_to_reconciled_result_then_a_correction_and_back_to_the_earlier_belief(cli, page):
    cli.ask("import --date 2021-02-12", TESCO / "products.csv", TESCO / "series.csv")
    with serving(cli) as client:
        page.goto(f"{client.base_url}/")
        page.get_by_role("link", name="Sign in").click()
        page.get_by_label("Token").fill(SECRET)
        page.keyboard.press("Enter")

        page.get_by_role("link", name="New notice").click()
        page.locator("[type=file]").set_input_files(TESCO / "notice.txt")
        expect(page.get_by_role("row", name="terms.amount")).to_contain_text("capital repayment of GBP 0.5093")
        press(page, "Announce")

        page.get_by_label("Close").fill("2.406")
        page.keyboard.press("Enter")
        expect(page.get_by_role("alert")).to_contain_text("Check its unit")
        page.get_by_label("Close").fill("204.60")
        press(page, "Preview")
        expect(page.locator("#adjustment")).to_contain_text("(204.6 − 50.93) × 19 / 15 / 204.6")
        with page.expect_download() as download:
            page.locator("[name=csv][value=changes]").click()
        assert "360,342,0,1" in download.value.path().read_text()
        assert cli.commit == 2
        press(page, "Apply")

        def reconcile():
            page.get_by_label("Paste the result").fill((TESCO / "result.txt").read_text())
            press(page, "Reconcile")
            return page.locator("#reconcile")

        expect(reconcile()).to_contain_text("The close differs")
        page.get_by_label("Close").fill("240.60")
        page.get_by_label("Reason").fill("digits swapped")
        press(page, "Preview")
        press(page, "Apply this correction")
        expect(page.locator("#r-factor")).to_have_text("0.99853976")
        expect(reconcile()).to_contain_text("no differences")

        page.keyboard.press("/")
        page.keyboard.type("TCO-C-360\n")
        expect(page.locator("#terms")).to_contain_text("1001.4624")
        expect(page.locator("#history")).to_contain_text("digits swapped")
        expect(page.locator(".banner")).to_have_count(0)
        expect(page.locator(".superseded")).to_contain_text("strike 342")

        page.get_by_label("Known at", exact=True).fill("3")
        page.keyboard.press("Enter")
        expect(page.locator(".banner")).to_contain_text("as known at commit 3 of 4")
        expect(page.locator("#terms")).to_contain_text("342")
        page.get_by_role("link", name="TCO", exact=True).click()
        assert page.url.endswith("known_at=3")
        page.get_by_role("link", name="Back to now").click()
        expect(page.get_by_role("row", name="TCO-C-360")).to_contain_text("359")
        expect(page.locator(".timeline .ProductAdjusted")).to_have_text(re.compile("0.99853976"))
        page.close()  # before the server goes


def test_the_demo_has_tonights_action_a_correction_a_revocation_and_a_halted_future(cli, page):
    with serving(cli, "--demo", env={}) as client:
        page.goto(f"{client.base_url}/")
        expect(page.locator(".attention")).to_contain_text("KONE Oyj")
        expect(page.get_by_role("row", name="BAYF")).to_contain_text("halted")

        page.goto(f"{client.base_url}/series/BAY.1-1")
        expect(page.locator(".superseded")).to_have_count(1)
        page.goto(f"{client.base_url}/series/RBS.1-1")
        expect(page.locator(".superseded")).to_have_count(0)
        expect(page.locator(".beliefs .c0")).to_have_count(4)

        page.goto(f"{client.base_url}/products/KC4")
        page.get_by_label("Expiry").select_option("2021-06-18")
        page.get_by_label("Ref or strike").fill("P-60")
        press(page, "Filter")
        expect(page.get_by_role("link", name="KC4.1-")).to_have_count(1)
        page.close()
    assert not (cli.folder / "book.db").exists()
