"""One fact in many wordings. All are written for these tests, and their companies are made up."""

import re

import pytest

from adapters.files import File
from adapters.results.reader import pages_of, read_result
from domain.errors import Refused
from domain.reconciling.published import Unread
from domain.remedies import ASKED, giving, parts_of
from tests.adapters.test_notices import read
from tests.terminal import CUM, ISIN, NEW_ISIN, call, product

OFFER = (
    "Fjord Papir ASA: Cash Takeover\nAll series are settled at fair value, on an offer price of EUR 31.00 per share.\n"
)


@pytest.mark.parametrize(
    "later",
    [
        "The bidder has since sweetened its offer from EUR 31.00 to EUR 33.25.",
        "On 4 May the price went up from 31.00 Euro to 33.25 Euro a share.",
        "The buyer topped up its bid by EUR 2.25 to EUR 33.25.",
        "The bidder now offers EUR 33.25 for each share.",
        "The offer was hiked to EUR 33.25 from EUR 31.00.",
        "Der Bieter hat sein Angebot von EUR 31.00 auf EUR 33.25 aufgestockt.",
        "A new price of EUR 33.25 replaces the earlier one.",
    ],
)
def test_a_price_that_has_moved_counts_as_it_stands_now(later):
    assert read(OFFER + later)["terms"] == {"kind": "cash_takeover", "amount": "33.25 EUR"}


@pytest.mark.parametrize(
    "later",
    [
        "Analysts see a range from EUR 32.00 to EUR 35.00.",
        "The bidder may lift its bid from EUR 31.00 to EUR 33.25 if enough holders accept.",
        "The bidder raised its offer by EUR 2.25.",
    ],
)
def test_a_price_that_may_have_moved_is_asked_for(later):
    assert "terms.amount" in read(OFFER + later)["missing"]


TAKEOVER = "Fjord Papir ASA: Takeover\n{} All series are settled at fair value."


@pytest.mark.parametrize(
    "story",
    [
        "One buyer had bid EUR 31.00 a share, and was outdone by another at EUR 33.25, on top of the regular "
        "dividend of EUR 0.80.",
        "Nordvik had offered EUR 31.00 per share. Sunde topped this with an offer of EUR 33.25 per share, plus the "
        "ordinary dividend of EUR 0.80.",
        "The bid of EUR 31.00 per share was outbid by a rival at EUR 33.25. Holders keep the dividend of EUR 0.80.",
        "A competing offer of EUR 33.25 per share, which excludes the dividend of EUR 0.80, has beaten the first "
        "offer of EUR 31.00 per share.",
        "After a first approach at EUR 31.00, a second bidder prevailed with EUR 33.25 per share, in addition to "
        "the dividend of EUR 0.80.",
        "Besides a dividend of EUR 0.80, holders get a price of EUR 33.25, which trumps the bid of EUR 31.00.",
        "Das erste Angebot von EUR 31.00 wurde mit EUR 33.25 je Aktie überboten, zuzüglich der Dividende von EUR 0.80.",
    ],
)
def test_a_bid_that_outdoes_another_counts_and_the_dividend_beside_it_does_not(story):
    answer = read(TAKEOVER.format(story))

    assert (answer["terms"], answer["warnings"]) == ({"kind": "cash_takeover", "amount": "33.25 EUR"}, [])


@pytest.mark.parametrize(
    "story",
    [
        "The bid of EUR 31.00 could be outdone by a rival at EUR 33.25.",
        "The bid of EUR 31.00 has not been outbid, although a rival spoke of EUR 33.25.",
        "One buyer bids EUR 31.00, and another EUR 33.25.",
        "The bid of EUR 31.00 was outdone by one of CHF 33.25.",
    ],
)
def test_two_bids_that_both_stand_are_asked_for(story):
    assert "terms.amount" in read(TAKEOVER.format(story))["missing"]


TENDER = f"Fjord Papir ASA: Takeover\nEnough holders have accepted. {{}} The ISIN changes from {ISIN} to {NEW_ISIN}."


@pytest.mark.parametrize(
    "sentence",
    [
        "For the time being the tendered shares stand in for the ordinary ones as underlying.",
        "From that day the tendered shares are the underlying of all contracts.",
        "The contracts will refer to the tendered shares instead of the ordinary shares.",
        "The ordinary shares are replaced as underlying by the shares tendered into the offer.",
        "Eurex substitutes the tendered class for the present underlying.",
        "On exercise, tendered Fjord Papir shares are delivered from now on.",
        "Die zum Verkauf eingereichten Aktien treten als Basiswert an die Stelle der bisherigen.",
    ],
)
def test_a_switch_to_the_tendered_shares_changes_only_the_isin(sentence):
    answer = read(TENDER.format(sentence))

    assert (answer["terms"], answer["new_share_isin"]) == ({"kind": "reference_change"}, NEW_ISIN)


@pytest.mark.parametrize(
    "sentence",
    [
        "The tendered shares will not become the underlying.",
        "The tendered shares make up 80 percent of the underlying.",
        "The tendered shares are the underlying until all series are settled at fair value.",
    ],
)
def test_another_word_about_tendered_shares_is_no_such_switch(sentence):
    assert read(TENDER.format(sentence))["terms"].get("kind") != "reference_change"


SPLIT = "Taiga Timber Oyj: Stock Split\nTaiga Timber Oyj will carry out a stock split at a ratio of 5:1.\n"


@pytest.mark.parametrize(
    "sentence",
    [
        "The ex-date of the split is expected to be 9 June 2026.",
        "The effective date is currently scheduled for Tuesday, June 9, 2026.",
        "The ex-day for this corporate action has been set for 09.06.2026.",
        "9 June 2026 is the intended effective date.",
        "The split is due to become effective on 9 June 2026.",
        "Der Ex-Tag des Splits ist voraussichtlich der 9. Juni 2026.",
        "Effective date (provisional): 2026-06-09",
        "The shares are expected to trade ex-split from 9 June 2026.",
    ],
)
def test_an_ex_date_is_found_in_a_sentence(sentence):
    assert read(SPLIT + sentence)["ex_date"] == "2026-06-09"


@pytest.mark.parametrize(
    "sentence",
    [
        "The effective date will be announced on 9 June 2026.",
        "The ex-date is not expected to be 9 June 2026.",
        "The ex-date is planned to be the day after 9 June 2026.",
        "The effective date of the record is unknown, and the meeting is planned for 9 June 2026.",
    ],
)
def test_another_day_in_the_same_sentence_is_no_ex_date(sentence):
    assert "ex_date" in read(SPLIT + sentence)["missing"]


@pytest.mark.parametrize(
    "below",
    [
        "Contract size TTO\nVersion 0: 100 -> Version 1: 500",
        "TTO\nV0: 100.0000 --> V1: 500.0000",
        "New sizes\nVers. 1: 104.5000 => Vers. 2: 522.5000",
        "Neue Kontraktgröße TTO\nVersion 1: 500,0000",
        "Size of TTO, version 1: 500.0000\n4000 0 -> 800 1",
        "TTOF JUN26: 41.2000 -> 8.2400",
    ],
)
def test_a_result_without_its_heading_gives_no_ratio_and_no_warning(below):
    answer = read(SPLIT + below)

    assert (answer["terms"]["shares_after"], answer["warnings"], answer["standard_sizes"]) == ("5", [], {})


@pytest.mark.parametrize(
    "sentence",
    [
        "The standard contract size of the options (TTO, TTO1, TTO2, TTO4 and TTO5) is set at 100, and the "
        "contract size of the new future (TTOG) is set at 50.",
        "For the option (TTO / TTO1) the standard contract size will be 100; for the new stock future (TTOG) it "
        "will be 50.",
        "The standard contract size of the option TTO changes to 100 and that of the new single stock future "
        "TTOG to 50.",
        "The new futures contract (TTOG) will have a contract size of 50, while new option series (TTO) will "
        "have a standard contract size of 100 shares.",
        "Die Standardkontraktgröße der Option (TTO / TTO1) wird auf 100 festgelegt und die Kontraktgröße des "
        "neuen Futures (TTOG) wird auf 50 festgelegt.",
        "The standard contract size of the stock options (TTO) remains 100. The contract size for the successor "
        "future (TTOG) amounts to 50.",
    ],
)
def test_each_standard_size_goes_to_its_kind_of_product(sentence):
    assert read(SPLIT + sentence)["standard_sizes"] == {"option": "100", "stock_future": "50"}


@pytest.mark.parametrize(
    "sentence",
    [
        "For the options, the standard contract size goes from 10 shares per contract to 100 shares per contract.",
        "The standard contract size of the options will rise to 100 shares from 10.",
        "Instead of 10, the options will have a standard contract size of 100.",
        "The options' standard contract size of 10 shares will be changed to 100 shares.",
        "The standard contract size of the options, so far 10, will be 100.",
        "New option series will be listed with 100 shares per contract rather than 10.",
        "Die Standardkontraktgröße der Optionen wird von 10 auf 100 Aktien erhöht.",
    ],
)
def test_of_an_old_and_a_new_standard_size_the_new_one_counts(sentence):
    answer = read(SPLIT + sentence)

    assert (answer["standard_sizes"], answer["warnings"]) == ({"option": "100"}, [])


@pytest.mark.parametrize(
    "sentence",
    [
        "Delta Holding NV will spin off two companies into a basket. Holders get one share of each for every share.",
        "For every 4 shares, holders receive 1 Delta Ports NV share and 2 Delta Rail NV shares. The basket "
        "method applies.",
        "Delta Holding NV demerges its subsidiaries Delta Ports NV and Delta Rail NV, which go into a basket.",
        "Holders get one share of Delta Ports NV as well as one share of Delta Rail NV per share held.",
        "Aktionäre erhalten je Aktie eine Delta Ports-Aktie und eine Delta Rail-Aktie.",
        "The group is split into four separately listed companies.",
    ],
)
def test_several_companies_that_are_spun_off_are_one_action_each(sentence):
    with pytest.raises(Refused, match="more than one company") as raised:
        read(f"Delta Holding NV: Spin-off\n{sentence}")

    assert giving(after=ASKED) in parts_of(raised.value.problems[0].remedy)


@pytest.mark.parametrize(
    "sentence",
    [
        "Holders get one Delta Ports NV share for every 4 Delta Holding NV shares.",
        "The basket will hold one Delta Holding NV share and 0.25 Delta Ports NV shares. Holders get 1 new share "
        "for 4 held.",
        "Delta Holding NV will split into two companies. Holders get one Delta Ports NV share for every 4 shares.",
    ],
)
def test_one_company_that_is_spun_off_is_read(sentence):
    assert read(f"Delta Holding NV: Spin-off\n{sentence} It goes into a basket.")["terms"]["kind"] == "basket_spin_off"


RESULT = "Closing price: EUR 50.00\nR-Factor: 0.90000000\nAdjusted series EXD\n5000 0 -> 4500 1\n\n"


def unread(text):
    claims = read_result(pages_of([File("page", text.encode())], None, []), {"EXD"}).claims
    return [each.line.text for each in claims if isinstance(each.says, Unread)]


@pytest.mark.parametrize(
    "footer",
    [
        "Market Status (i)\nXEUR\nHelp is under Support --> Guides, open 24 hours on 5 days.",
        "● Market status ●\nXEUR 2 of 2 systems are up",
        "XEUR\nThis status window only hints at whether trading is possible, from 8 to 22 o'clock.",
        "Guidance on incidents is kept under Support -> Handbooks, in sections 3.1, 3.4 and 7.",
        "Hinweise dazu stehen unter Support --> Notfälle in den Kapiteln 4.2 und 4.5.",
        "We use cookies to improve this site\nAccept all 3 kinds",
    ],
)
def test_the_sites_footer_has_no_figures(footer):
    assert unread(RESULT + footer) == []


@pytest.mark.parametrize("codes", ["EXD/EXE", "EXD1,EXD2,EXD4", "EXD, EXD1, EXDE", "EXDF / 1EXD", "EXD1 and EXD2"])
@pytest.mark.parametrize("ending", ["", ":", " :"])
@pytest.mark.parametrize(
    "line",
    [
        "Adjusted contract size {} 100.0000 -> 111.1111",
        "Adjusted contract size {} 111.1111",
        "Adjusted contract size OTH 10 -> 11.1111 {} 100 -> 111.1111",
        "No adjustment in the following products:\n{}",
        "{} no adjustment due to no open interest",
    ],
)
def test_a_list_keeps_all_its_codes_however_it_ends(line, codes, ending):
    named = tuple(re.findall("[A-Z0-9]+", codes))
    page = File("page", (RESULT + line.format(codes + ending)).encode())

    last = read_result(pages_of([page], None, []), set(named)).claims[-1]

    assert (last.codes, isinstance(last.says, Unread)) == (named, False)


def test_a_figure_below_the_footer_is_still_reported():
    assert unread(RESULT + "Market Status ⓘ\nEXD special lot 12.5 -> 13.9 4 4") != []


@pytest.mark.parametrize(
    "header",
    [
        "Produkt;Verfall;Typ;Aktueller Basispreis;Aktuelle Kontraktgröße;Offizieller Abrechnungskurs",
        "Produkt;Verfall;Typ;Basispreis;Gültige Kontraktgröße;Heutiger Abrechnungspreis",
        "Produkt;Verfall;Typ;Basispreis;Kontraktgröße (aktuell);Abrechnungspreis täglich",
        "Symbol;Maturity;Type;Current Strike;Current Lot Size;Official Settlement Price",
        "Symbol;Maturity;Type;Strike;Lot Size;Today's Settle",
        "Symbol;Maturity;Type;Strike;Multiplier;Eurex Daily Settlement Price (EOD)",
    ],
)
def test_a_heading_may_say_that_its_figure_is_the_current_one(cli, header):
    cli.load(CUM, product())

    cli.ask(f"import --date {CUM}", cli.write("t.csv", f"{header}\nEXD;20.12.2024;Call;47,50;101,25;2,35\n"))

    (row,) = cli.series().values()
    assert (row["strike"], row["contract_size"], row["settlement_price"]) == ("47.50", "101.2500", "2.35")


@pytest.mark.parametrize("heading", ["Vorheriger Abrechnungspreis", "Theoretical Settlement Price"])
def test_any_other_word_makes_it_another_column(cli, heading):
    cli.load(CUM, product())

    cli.ask(
        f"import --date {CUM}", cli.write("t.csv", f"Produkt;Verfall;Typ;Strike;{heading}\nEXD;20.12.2024;C;47;2,35\n")
    )

    assert [row["settlement_price"] for row in cli.series().values()] == [None]


PAGE = (
    "Corporate actions\nMar 05, 2024\n\nExample AG: Special Dividend\n\nExample AG will pay a special dividend "
    "of EUR 5.00 "
    "per share.\n\nAdjustment result:\n"
)


def test_the_day_at_the_top_of_a_page_is_offered_and_not_taken():
    answer = read(PAGE + RESULT)

    assert (answer["ex_date"], answer["candidates"]) == (None, {"ex_date": "2024-03-05"})


def test_a_pages_product_codes_give_its_share_if_they_lead_to_only_one(cli):
    cli.load(CUM, product(), product("OTH", share_isin="DE000EXD2000"), call("a", 50))
    both = cli.write("both.txt", PAGE + RESULT + "No adjustment in OTH, which has no open interest.")
    assert "isin: the file does not give this" in cli.refuses("announce --set ex_date=2024-03-05", both)

    assert cli.ask("announce --set ex_date=2024-03-05", cli.write("page.txt", PAGE + RESULT))["isin"] == ISIN


@pytest.mark.parametrize("with_stated_r", [True, False])
def test_a_regular_dividend_that_the_page_leaves_out_is_named_by_its_amount(cli, with_stated_r):
    """Hermès in 2015, as Eurex published it: (362.30 − 1.45 − 5) / (362.30 − 1.45) = 0.98614383."""
    cli.load(CUM, product(), call("a", 400))
    page = cli.write("page.txt", PAGE + "Closing price: 362.30\nR-Factor: 0.98614383\nEXD\n40000 0 -> 39446 1\n")
    cli.ask("announce --set ex_date=2024-03-05" + ("" if with_stated_r else " --set terms.r_factor="), page)

    assert "terms.regular_dividend=1.45 EUR" in cli.refuses("apply CA-0001 --result", page)
