"""The console's pages for an investigator, with a clock that moves past the ex-date."""

import re
from datetime import UTC, datetime
from html import unescape

import pytest
from starlette.testclient import TestClient

from adapters.http.access import Access, Token
from adapters.http.app import create_app
from adapters.http.pool import BookPool
from infra.book import Book
from tests.memory import MemoryBook
from tests.service import SECRET
from tests.terminal import CUM, DIVIDEND, EX, FUTURE, OTHER_ISIN, call, month, product


class Console(MemoryBook):
    """It starts on the evening of the last cum day, with a dividend that takes the strike of a from 50 to 45."""

    def __init__(self, path):
        self.path, self.now = path, datetime(2024, 3, 4, 19, tzinfo=UTC)
        self.book = self.opened()
        self.load(CUM, product(), FUTURE, product("OTH", share_isin=OTHER_ISIN))
        self.announce(DIVIDEND)
        self.load(CUM, call("a", 50), month("f", 50), call("o", 20, "OTH"))
        self.apply("CA-0001", close="50")
        app = create_app(BookPool(self.opened), Access((Token("checker", SECRET, True),)))
        self.client = TestClient(app, base_url="http://127.0.0.1")
        self.client.post("/sign-in", data={"token": SECRET})

    def opened(self):
        book = Book.open(self.path, create=True)
        book.clock = lambda: self.now
        return book

    def on_the_ex_date(self):
        self.now = datetime(2024, 3, 5, 9, tzinfo=UTC)

    def html(self, address, status=200):
        answer = self.client.get(address)
        assert answer.status_code == status, answer.text
        return unescape(answer.text)

    def words(self, address, status=200):
        return " ".join(re.sub(r"<[^>]*>", " ", self.html(address, status).partition("<main")[2]).split())


@pytest.fixture
def console(tmp_path):
    console = Console(str(tmp_path / "book.db"))
    with console.book, console.client:
        yield console


def test_a_link_to_a_commit_shows_the_same_terms_for_ever(console):
    console.on_the_ex_date()
    link = f"/series/a?known_at={console.commit}"
    before = re.search(r"Strike (\S+)", console.words(link))[1]

    console.apply("CA-0001", correct=True, close="40", reason="typo")

    assert re.search(r"Strike (\S+)", console.words(link))[1] == before


def test_what_is_recorded_for_tomorrow_is_shown_as_recorded_and_only_where_it_matters(console):
    console.introduce("EXDF", "EXDG", date="2024-03-06")

    assert "applied, not reconciled" in console.words("/search?q=Example")
    assert "EXDG" in console.words("/search?q=EXD")
    assert "hold only later" in console.words("/series/a")
    assert "hold only later" not in console.words("/series/o") + console.words("/products/OTH")
    console.on_the_ex_date()
    assert "Introduce" not in console.words("/products/EXDF") + console.words("/products")


def test_a_corrected_belief_is_only_the_past_and_its_way_back_leads_to_now(console):
    then = console.commit
    console.on_the_ex_date()
    console.apply("CA-0001", correct=True, close="40", reason="typo")

    page = console.html(f"/series/a?as_of={EX}&known_at={then}")

    assert ("looking at the past" in page, "looking ahead" in page) == (True, False)
    assert '<a href="/series/a">Back to now' in page


def test_a_comparison_names_its_days_and_the_terms_of_what_is_new(console):
    words = console.words(f"/diff?since={CUM}")

    assert f"compares {CUM}" in words and f"with {EX}" in words and "yet to come" in words
    assert re.search(r"2024-12-20 C \S+, version 0, size 100", words)


def test_a_ref_that_was_used_again_is_found_in_the_past(console):
    console.on_the_ex_date()
    console.delist("o", date=EX, reason="deleted", force=True)
    console.load("2024-03-06", call("o", 22, "OTH", expiry="2025-06-20"))

    assert "Strike 20.00" in console.words(f"/series/o?as_of={CUM}")


@pytest.mark.parametrize("address", ["/series/a", "/products/EXD", "/actions/CA-0001"])
def test_no_link_of_a_history_leads_nowhere(console, address):
    links = re.findall(r'href="(/[^"]*(?:known_at=|commits/)[^"]*)"', console.html(address))

    assert {console.client.get(link).status_code for link in links} == {200}


def test_a_products_closing_day_is_on_the_calendars_and_names_the_day_of_the_close(console):
    console.load("2024-03-06", product("OTHF", "stock_future", share_isin=OTHER_ISIN), month("g", 20, "OTHF"))
    console.calendar(close="2024-03-07", product=["OTH"])
    console.announce(DIVIDEND, "2024-03-08", isin=OTHER_ISIN)
    assert "Close on 2024-03-06" in console.words("/actions/CA-0002")

    console.apply("CA-0002", close="20", adjust=["OTH", "OTHF"])

    assert "Close on 2024-03-06" in console.words("/actions/CA-0002")
    assert "closed for OTH" in console.words("/")
    assert "2024-03-07 Open it again" in console.words("/products/OTH")


@pytest.mark.parametrize(
    ("address", "kept"),
    [
        ("/diff?since=1&as_of=soon", 'name="since" value="1"'),
        ("/bookings?action=CA-9&account=A", 'name="account" value="A"'),
        ("/bookings?posted_on=soon", 'name="posted_on" value="soon"'),
        ("/?day=soon", "Business day"),
        ("/do/apply?action=CA-9&close=50&do=preview", 'name="close" value="50"'),
    ],
)
def test_a_bad_value_keeps_the_form(console, address, kept):
    assert kept in console.html(address, 422)


def test_an_approver_reads_what_is_proposed(console):
    console.revoke("CA-0001", date=EX, reason="called off", propose=True)
    console.apply("CA-0001", correct=True, close="40", reason="typo", propose=True)

    revocation, correction = console.words("/proposals/P-0001"), console.words("/proposals/P-0002")

    assert "correction" not in revocation
    assert "Correct CA-0001" in correction and "Nothing changes until it is approved" in correction
    assert "changed" not in correction.replace("Series changed", "")


def test_a_successor_needs_an_exchange_day_and_an_isin_of_its_own(book):
    book.load(CUM, FUTURE | {"product_isin": OTHER_ISIN}, month("f", 50))
    book.adjust(DIVIDEND, "50")

    with book.refuses("not_an_exchange_day"):
        book.introduce("EXDF", "EXDG", date="2024-03-09")
    with book.refuses("isin_in_use"):
        book.introduce("EXDF", "EXDG", date=EX, isin=OTHER_ISIN)
