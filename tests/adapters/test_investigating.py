"""The console's pages as an investigator and an approver read them, on both stores."""

import html
import re
from datetime import UTC, datetime

import pytest

from domain.calendar import Calendar
from tests.service import serving
from tests.terminal import CUM, DIVIDEND, EX, FUTURE, OTHER_ISIN, SPLIT, call, month, product


def words_of(response):
    main = response.text.partition("<main")[2]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", main)).split())


def link_to(response, pattern):
    return html.unescape(re.search(rf'href="([^"]*)"[^>]*>{pattern}', response.text)[1])


@pytest.fixture
def console(any_cli):
    with serving(any_cli) as client:
        client.follow_redirects, client.cli = True, any_cli
        client.read = lambda path: words_of(client.get(path))
        yield client


def test_terms_from_a_coming_ex_date_are_not_shown_as_todays(console):
    today, cli = datetime.now(UTC).date(), console.cli
    ex_date = Calendar().after(today)
    cli.load(CUM, product(), call("a", 50, expiry=f"{today.year + 3}-06-15"))
    cli.adjust(SPLIT, 50, str(ex_date), "--new-series none --force --adjust EXD")

    now, ahead = console.read("/series/a"), console.read(f"/series/a?as_of={ex_date}")

    assert ("Strike 50.00" in now, f"See {ex_date}" in now) == (True, True)
    assert ("Strike 25.00" in ahead, "looking ahead" in ahead) == (True, True)
    assert " 25.00 " not in console.read("/products/EXD").partition("History")[0].partition("Series")[2]
    assert "the past" not in console.read(f"/series/a?as_of={today}")
    assert "the past" in console.read(f"/series/a?as_of={CUM}")


def test_search_minds_neither_case_nor_accents_and_says_when_it_cuts_its_list(console):
    many = [call(f"r{number}", 100 + number) for number in range(210)]
    other = product("SOG", name="Société Générale", share_isin=OTHER_ISIN)
    console.cli.load(CUM, product(name="Münchener Rück"), other, call("Café-C-50", 50, "SOG"), *many)

    for words in ("SOCIETE generale", "société"):
        assert "SOG" in console.read(f"/search?q={words}")
    assert "Strike 50.00" in console.read("/search?q=cafe-c-50")
    assert "These are the first 200" in console.read("/search?q=MUENCHENER")
    assert console.get("/search?q=munchener&csv=series").text.count("EXD.1-") == 210
    assert "known_at" not in link_to(console.get("/products/EXD"), "Next")


def test_the_past_is_reached_by_the_time_that_a_page_shows_and_verifies_without_alarm(console):
    cli = console.cli
    cli.load(CUM, product(), call("a", 50))
    cli.adjust(SPLIT, 50)
    shown, head = re.search(r"\S+ \S+ UTC", console.read("/commits/3"))[0], cli.ask("verify")["head"]

    assert "Strike 25.00" in console.read(f"/series/a?known_at={shown}")
    assert "as they were sealed" in console.read(f"/book?known_at=1&head={head}")
    assert "head of commit 3" in cli.refuses(f"verify --known-at 1 --head {head}")


def test_a_commit_shows_what_it_recorded_although_todays_terms_are_the_same(console):
    cli = console.cli
    cli.load(CUM, product(), call("a", 50))
    cli.adjust(SPLIT, 50)
    cli.ask("revoke CA-0001 --date 2024-03-12 --reason off")
    number = cli.ask("apply CA-0001 --correct --reason typo --close 52")["commit"]

    assert "Adjusted for CA-0001" in console.read(link_to(console.get("/commits"), f"{number}<"))


def test_a_halt_and_what_was_taken_back_have_their_own_words(console):
    cli = console.cli
    cli.load(CUM, FUTURE, month("f", 50))
    cli.adjust(DIVIDEND, 50)
    cli.load(EX, month("f", 45, open_interest=0))
    cli.ask(f"introduce EXDF EXDG --date {EX}")
    halt = cli.ask(f"end-of-day --date {EX}")["commit"]
    assert re.match(r".*? f EXDF.1-1 halted ", console.read("/series/f"))

    cli.ask(f"retract {halt} --reason early")

    page = console.read("/products/EXDF")
    assert ("open interest (since taken back)" in page, "The halt of EXDF is taken back" in page) == (True, True)


def test_an_approver_sees_the_successor_and_everybody_the_reason_for_its_rejection(console):
    cli = console.cli
    cli.load(CUM, FUTURE, month("f", 50))
    cli.adjust(DIVIDEND, 50)
    cli.ask("introduce EXDF EXDG --date 2024-03-06 --propose --actor maker")
    assert "Successor EXDG Trades from 2024-03-06" in console.read("/proposals/P-0001")

    cli.ask("reject P-0001 --reason 'a day too late' --actor checker")

    assert all("a day too late" in console.read(path) for path in ("/proposals", "/proposals/P-0001"))


@pytest.mark.parametrize(
    ("path", "field"),
    [
        ("/do/introduce?old=EXDF&new=EXDG&date=soon", "date"),
        ("/do/revoke?action=CA-0001&date=soon&reason=off", "date"),
        ("/do/apply?action=CA-0001&close=much", "close"),
    ],
)
def test_an_error_names_a_field_as_its_form_does(console, path, field):
    console.cli.load(CUM, FUTURE, month("f", 50))
    console.cli.announce(DIVIDEND)

    page = console.get(f"{path}&do=preview")

    label = re.search(rf'<label class="field">([^<]*)<input name="{field}"', page.text)[1]
    assert f"Nothing was stored. {html.unescape(label.strip())}: " in words_of(page)
