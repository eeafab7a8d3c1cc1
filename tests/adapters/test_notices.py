"""Notices in many wordings. All are written for these tests, and their companies are made up."""

import json
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adapters.files import File
from adapters.notices.reader import partly_read, read_notice
from domain.errors import Refused
from tests.pdf import pdf
from tests.terminal import ISIN, NEW_ISIN, OTHER_ISIN, TESCO

SAMPLE = (TESCO / "notice.txt").read_text()


def read(text, *settings, name="notice.txt"):
    return read_notice(File(name, text if isinstance(text, bytes) else text.encode()), settings).as_json()


def form(header, paragraph, procedure=""):
    return (
        "Corporate Action Information\nIssue Date: 02 June 2026\nEffective Date: "
        f"09 June 2026\nCorporate Action\t{header}\n"
        f"Company\tALVA Marine AG\nISIN\t{ISIN}\nOptions contracts on stocks\tALV1, "
        "ALVE\nFutures contracts on stocks\tALVF\n"
        f"Equity Total Return Future\tTALV\nFutures contracts on dividends of stocks\t\n{paragraph}\n"
        + f"Procedure\n{procedure}"
        * bool(procedure)
    )


def terms(text, *settings):
    return " ".join(
        f"{key}={value}" if key != "kind" else value
        for key, value in sorted(read(text, *settings)["terms"].items(), key=lambda item: (item[0] != "kind", item[0]))
    )


BOTH = "special_dividend amount=1.50 EUR regular_dividend=3.75 EUR"
RIGHTS = "rights_issue new_shares=2 shares_held=23 subscription_price=81.00 EUR"
WORDINGS = {
    "Alva will pay a special dividend of EUR 1.50 per share on top of the regular dividend of EUR 3.75.": BOTH,
    "Besides an ordinary dividend of € 3.75, holders get an extraordinary dividend amounting to 1.50 Euro.": BOTH,
    "On 8 May 2026 the meeting votes on a regular dividend of EUR 3.75 and an extra dividend of EUR "
    "1.50 for 2025.": BOTH,
    "Alva pays EUR 3.75 as a regular dividend and EUR 1.50 per share as a special dividend.": BOTH,
    "Alva pays a regular and a special dividend of EUR 3.75 and EUR 1.50 respectively.": BOTH,
    "Alva pays a dividend of EUR 5.25, "
    "consisting of an ordinary dividend of EUR 3.75 and a special dividend of EUR 1.50.": BOTH,
    "Alva pays a dividend of EUR 5.25, of which EUR 1.50 is treated as a special dividend.": BOTH,
    "A special dividend of EUR 1.50 EUR comes in addition to the dividend of EUR 3,75.": BOTH,
    "The special dividend is now EUR 1.50 instead of EUR 1.20. The regular dividend stays at EUR 3.75.": BOTH,
    "Alva pays a special dividend of EUR 1.50 (EUR 300 million in all) next to the interim dividend of EUR 3.75.": BOTH,
    "Die Alva AG zahlt neben der ordentlichen Dividende von 3,75 € einen Bonus von 1,50 € je Aktie.": BOTH,
    "Die Alva AG schüttet eine Sonder-\ndividende in Höhe von EUR 1,50 zusätzlich zur regulären Dividende in "
    "Höhe von EUR 3,75 aus.": BOTH,
    "Alva pays a special dividend of 12.5p per ordinary share.": "special_dividend amount=12.5 GBX",
    "Alva pays a special dividend of GBp 49.82 and an interim dividend of "
    "123.32 pence.": "special_dividend amount=49.82 GBX regular_dividend=123.32 GBX",
    "Alva pays a special cash dividend of £0.1099.": "special_dividend amount=0.1099 GBP",
    "Alva pays a special dividend of USD 1.204 per share.": "special_dividend amount=1.204 USD",
    "Alva pays a special dividend of CHF 1'250.00 per share.": "special_dividend amount=1250.00 CHF",
    "Alva pays a special dividend of 35 euro cents.": "special_dividend amount=0.35 EUR",
    "Alva makes a return of capital of SEK 4.00 per share.": "capital_repayment amount=4.00 SEK",
    "Die Alva AG hat eine Nennwertrückzahlung von CHF 2,20 beschlossen.": "capital_repayment amount=2.20 CHF",
    "In a rights issue, holders may buy 2 new share(s) for every 23 share(s) held at a subscription price of "
    "EUR 81.00 per new share.": RIGHTS,
    "Alva raises capital with subscription rights at a ratio of 23:2. "
    "23 old shares entitle to two new shares at an issue price of 81.00 Euro.": RIGHTS,
    "Alva launches a 2-for-23 rights issue at EUR 81.00 per share.": RIGHTS,
    "Rights issue: for every twenty-three existing shares, "
    "holders can subscribe to two (2) new shares at a price of EUR 81.00.": RIGHTS,
    "The rights issue has a ratio of 23:2 (old:new) and a subscription price of EUR 81.00. "
    "Up to 74,604,156 new shares are issued.": RIGHTS,
    "Kapitalerhöhung mit Bezugsrecht: "
    "Dreiundzwanzig alte Aktien berechtigen zum Bezug von zwei neuen Aktien zum Bezugspreis von 81,00 Euro.": RIGHTS,
    "A rights issue offers 1 new share for 13 existing shares at a subscription price of EUR 94.50, "
    "with a dividend disadvantage of EUR 2.74.": (
        "rights_issue dividend_disadvantage=2.74 EUR new_shares=1 shares_held=13 subscription_price=94.50 EUR"
    ),
    "Alva will allot one free share for every ten shares held.": "bonus_issue new_shares=1 shares_held=10",
    "Alva issues bonus shares: each share held gives two additional shares.": "bonus_issue new_shares=2 shares_held=1",
    "Alva issues bonus shares at a ratio of 10:1. "
    "The R-factor is 0.90909091.": "bonus_issue new_shares=1 r_factor=0.90909091 shares_held=10",
    "Alva issues bonus shares at a ratio of 1:10. "
    "R-Factor: 0,90909091": "bonus_issue new_shares=1 r_factor=0.90909091 shares_held=10",
    "Alva issues bonus shares at a ratio of 1:1.": "bonus_issue new_shares=1 shares_held=1",
    "Die Aktionäre erhalten für je vier Aktien eine Gratisaktie.": "bonus_issue new_shares=1 shares_held=4",
    "Alva plans a stock split at a ratio of 1:10.": "split shares_after=10 shares_before=1",
    "Alva plans a 3-for-2 share split.": "split shares_after=3 shares_before=2",
    "Each Alva share will be split into five new shares.": "split shares_after=5 shares_before=1",
    "In the stock split, "
    "holders get three additional shares for each share held.": "split shares_after=4 shares_before=1",
    "Die Alva AG plant einen Aktiensplit im Verhältnis 1 zu 20.": "split shares_after=20 shares_before=1",
    "Alva plans a reverse stock split at a ratio of 1:10.": "consolidation shares_after=1 shares_before=10",
    "Alva will consolidate one hundred existing shares into "
    "one new share.": "consolidation shares_after=1 shares_before=100",
    "Die Alva AG hat eine Aktienzusammenlegung im Verhältnis 5:1 "
    "angekündigt.": "consolidation shares_after=1 shares_before=5",
    "Alva pays a special dividend of GBP 0.60 per existing share, "
    "with a share consolidation of 15 new shares for every 16 shares held.": (
        "consolidation_with_cash amount=0.60 GBP cash_per=old_share shares_after=15 shares_before=16"
    ),
    "Alva will distribute 0.0484 Borea shares for each Alva share. "
    "The R-factor method applies.": "distribution new_shares=0.0484 shares_held=1",
    "In the spin-off, holders get one Borea share for every 8 Alva shares, "
    "and the R-factor method is used.": "distribution new_shares=1 shares_held=8",
    f"In the spin-off, holders get one Borea share (ISIN {OTHER_ISIN}) for every two Alva shares. "
    "The basket method is used.": (f"basket_spin_off new_isin={OTHER_ISIN} new_shares=1 shares_held=2"),
    "In the merger, holders receive 0.55 Borea shares for "
    "each Alva share.": "share_offer new_shares=0.55 shares_held=1",
    "Borea's tender offer is 2.533 new Borea shares and EUR 0.90 in cash for "
    "each Alva share.": "share_offer amount=0.90 EUR new_shares=2.533 shares_held=1",
    "Borea has made a cash offer of EUR 42.50 per Alva share. "
    "Contracts are settled at their fair value.": "cash_takeover amount=42.50 EUR",
    "The contracts on Alva are adjusted with an R-factor of 0.95532646.": "stated_factor r_factor=0.95532646",
    f"The ISIN of Alva will change from {ISIN} to {NEW_ISIN}.": "reference_change",
}


@pytest.mark.parametrize("paragraph", WORDINGS)
def test_a_wording_is_read_on_a_page_in_a_form_and_in_a_form_on_one_line(paragraph):
    in_form = form("See below", paragraph)

    assert (
        terms(paragraph) == terms(in_form) == terms(" ".join(in_form.replace("-\n", "").split())) == WORDINGS[paragraph]
    )
    assert read(in_form)["products"] == ["ALV1", "ALVE", "ALVF", "TALV"]
    assert [
        warning for warning in read(in_form)["warnings"] if "was not used" in warning and "74,604" not in warning
    ] == []


CASH = "Alva pays a special dividend of GBP 0.32 and consolidates its shares at a ratio of 11:13."


@pytest.mark.parametrize(
    ("formula", "order"),
    [
        ("S2\t(S1 minus GBP 0.32) * 13/11\nR-factor\tS2/S1", "old_share"),
        ("S2\tS1* 13/11 minus GBP 0.32\nR-Faktor\tS2/S1", "new_share"),
        ("S2 = S1 - special dividend\nS3 = S2 x 13/11\nR = S3/S1", "old_share"),
        ("S2\t(S1 * 13/11) - 0.32 GBP\nR-factor\tS2/S1", "new_share"),
        ("$S_2 = (S_1 - \\text{GBP } 0.32) \\times \\frac{13}{11}$\nR-factor $S_2 / S_1$", "old_share"),
        ("S2\t(S1 minus GBP 0.32) / (11/13)\nR-factor\tS2/S1", "old_share"),
        ("S2\tS1 minus GBP 0.32 * 13/11\nR-factor\tS2/S1", None),
    ],
)
def test_the_printed_formula_decides_the_order_of_cash_and_consolidation(formula, order):
    document = read(form("Share Consolidation", CASH, f"S1\tClosing price\n{formula}"))

    assert (document["terms"].get("cash_per"), document["missing"]) == (order, [] if order else ["terms.cash_per"])
    assert (document["terms"]["shares_before"], document["terms"]["amount"]) == ("13", "0.32 GBP")


def test_the_header_counts_least():
    assert (
        terms(form("Special Dividend", "Alva makes a capital repayment of EUR 2.00."))
        == "capital_repayment amount=2.00 EUR"
    )
    assert terms(form("Special Dividend", "Alva pays a dividend of EUR 2.00.")) == "special_dividend amount=2.00 EUR"
    counts = "Number of old shares\t10\nNumber of new shares\t11\nR-factor\t0.90909091"
    assert (
        terms(form("Bonus shares", "Alva acts at a ratio of 10:1.", counts))
        == "bonus_issue new_shares=1 r_factor=0.90909091 shares_held=10"
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Alva issues bonus shares at a ratio of 1:4.", "does not say which number is the new shares"),
        (
            "Alva plans a rights issue at a ratio of 11:4 and a subscription price of EUR 13.70.",
            "does not say which number",
        ),
        (
            form("Split", "Alva plans a stock split of 4:1.", "Number of old shares 1\nNumber of new shares 5"),
            "contradicts",
        ),
        (
            form("Split", "Alva plans a stock split of 4:1.", "Number of old shares 4\nNumber of new shares 1"),
            "contradicts",
        ),
        (form("Split", "Alva plans a stock split of 4:1.", "R-factor 0.20000000"), "does not give the stated R"),
        (form("x", CASH, "S1 close\nS2 (S1 minus GBP 0.23) * 13/11\nR-factor S2/S1"), "and the formula GBP 0.23"),
        (form("x", CASH, "S1 close\nS2 (S1 minus GBP 0.32) * 11/13\nR-factor S2/S1"), "contradicts"),
        (
            "Alva pays a total dividend of EUR 5.00: "
            "a regular dividend of EUR 3.00 and a special dividend of EUR 1.00.",
            "do not add up",
        ),
        ("Alva pays a special dividend of EUR 1.00 and plans a stock split of 2:1.", "combines two actions"),
        (form("Split", "Alva plans a stock split of 4:1.").replace(ISIN, ISIN[:-1] + "9"), "check digit"),
        ("The canteen is closed on 30 December 2026. Lunch costs EUR 4.50.", "no corporate action"),
        ("Alva pays its regular dividend of EUR 1.00.", "no corporate action"),
    ],
)
def test_a_contradiction_or_an_unclear_ratio_is_refused(text, cause):
    with pytest.raises(Refused, match=cause):
        read(text)


@pytest.mark.parametrize(
    ("paragraph", "procedure", "key"),
    [
        ("Alva pays a special dividend of EUR 1,250.", "", "terms.amount"),
        ("Alva pays a special dividend of $0.50.", "", "terms.amount"),
        ("Alva pays a special dividend of USD 0.61 (GBp 49.82).", "", "terms.amount"),
        (
            "Alva pays a special dividend of EUR 1.00.",
            "S1 close\nS2 S1 minus regular dividend\nS3 S2 minus special dividend\nR-factor S3/S2",
            "terms.regular_dividend",
        ),
        ("In a spin-off, holders get one Borea share for every 8 Alva shares.", "", "terms.kind"),
        ("Alva is reorganised with an ISIN change, and holders get EUR 2.00.", "", "terms.kind"),
    ],
)
def test_what_is_unclear_is_missing_and_never_guessed(paragraph, procedure, key):
    assert key in read(form("See below", paragraph, procedure))["missing"]


def test_set_supplies_what_is_missing_and_settles_what_is_refused(cli):
    page = cli.write(
        "page.txt",
        "Corporate actions\nAug 13, 2026\n\nAlva AG: Bonus shares\n\nAlva AG issues bonus shares at a ratio of 1:4.",
    )
    ratio = "--set terms.shares_held=4 --set terms.new_shares=1"
    assert "Missing: ex_date. Supply it with --set ex_date=YYYY-MM-DD" in cli.run(f"read {page} {ratio}").out
    assert "--set isin=ISIN" in cli.refuses(f"announce {page} {ratio}")

    answer = cli.ask(f"announce {page} {ratio} --set isin={ISIN} --set ex_date=2026-09-01")

    assert (answer["company"], answer["description"]) == ("Alva AG", "bonus issue of 1 new for every 4 held")


def test_each_value_comes_with_its_words_and_a_stray_figure_is_a_warning():
    document = read(
        form(
            "Special Dividend",
            "Alva pays a special dividend of EUR 1.50,\nless 26.375 in tax, subject to approval.",
        )
    )

    assert document["evidence"]["terms.amount"] == {"words": "special dividend of EUR 1.50", "line": 11}
    assert [warning.split(": ")[1][:30] for warning in document["warnings"]] == [
        "the action may be conditional ",
        "the figure 26.375 was not used",
    ]


def test_the_procedure_gives_sizes_the_halting_rule_and_the_review():
    procedure = """
    New series start with standard contract size 100 and version number 0.
    A new stock future with standard contract size 100,
    and a new future on dividends with standard contract size 1,000, will follow.
    As soon as no month has open interest any more, trading in the contracts ALVF/AVLF is put on "HALT".
    Liquidity Provisioning Parameters are looked at again next month. The total return future is not adjusted."""

    document = read(
        form("Special Dividend", "Alva pays a special dividend of EUR 1.50.", procedure).replace(
            "Information", "Information - Correction"
        )
    )

    assert document["standard_sizes"] == {"option": "100", "stock_future": "100", "dividend_future": "1000"}
    assert [document[key] for key in ("halt_needs_successor", "review_quoting_parameters", "correction")] == [
        False,
        True,
        True,
    ]
    assert document["products"] == ["ALV1", "ALVE", "ALVF"]
    assert "names AVLF" in document["warnings"][-1]


def test_an_isin_table_may_have_pipes_another_order_and_new_codes():
    table = f"""Alva AG: ISIN change and name change

| Product code old/new | Underlying-ISIN old | Product-ISIN old | Underlying-ISIN new | Product-ISIN new |
|---|---|---|---|---|
| ALV1/BOR1 | {ISIN} | {ISIN} | {NEW_ISIN} | {NEW_ISIN} |
| 1ALV | {ISIN} | {OTHER_ISIN} | {NEW_ISIN} | {OTHER_ISIN} |"""

    document = read(table)

    assert (document["isin"], document["new_share_isin"], document["missing"]) == (ISIN, NEW_ISIN, ["ex_date"])
    assert document["changes"] == [
        {"product": "ALV1", "underlying_isin": NEW_ISIN, "product_isin": NEW_ISIN, "new_code": "BOR1"},
        {"product": "1ALV", "underlying_isin": NEW_ISIN},
    ]


def as_web_page(text):
    rows = "".join(f"<tr><td>{line.replace(chr(9), '</td><td>')}</td></tr>\n" for line in text.splitlines())
    return (
        "<!doctype html><html><script>var a='split 3:1'</script><nav>Other AG: "
        f"Stock Split 2:1</nav><main><table>{rows}</table></main>"
    )


LETTERHEAD = (
    "\nEurex Deutschland\nBörsenplatz 4\n60313 Frankfurt/Main\nT +49-69-211-1 17 00\nARBN: 101 013 361\nPage 1 of 2\n"
)
COPIES = {
    "utf-16": SAMPLE.replace("\n", "\r\n").encode("utf-16"),
    "old Mac line ends": SAMPLE.replace("\n", "\r"),
    "one cell a line": SAMPLE.replace("\t", "\n\n"),
    "one line": " ".join(SAMPLE.split()),
    "hard spaces": SAMPLE.replace(" ", "\xa0").encode("cp1252"),
    "Markdown": SAMPLE.replace("\t", " | ")
    .replace("Tesco PLC", "**Tesco PLC**")
    .replace("Procedure", "## Procedure")
    .replace(" * ", " \\* "),
    "web page": as_web_page(SAMPLE),
    "PDF with its letterhead in mid-sentence": pdf(SAMPLE.replace("repayment of ", "repayment of" + LETTERHEAD)),
}


def facts(document):
    return {key: value for key, value in document.items() if key not in ("evidence", "warnings")}


@pytest.mark.parametrize("how", COPIES)
def test_a_notice_saved_another_way_reads_the_same(how):
    assert facts(read(COPIES[how])) == facts(read(SAMPLE))


def test_the_sample_notice_and_the_json_that_read_prints_are_the_same_action():
    document = read(SAMPLE)

    assert (document["company"], document["ex_date"], document["warnings"]) == ("Tesco PLC", "2021-02-15", [])
    assert (
        terms(SAMPLE) == "consolidation_with_cash amount=0.5093 GBP cash_per=old_share shares_after=15 shares_before=19"
    )
    assert facts(read(json.dumps(document))) == facts(document)


def test_a_scan_says_that_it_has_no_text():
    with pytest.raises(Refused, match="probably a scan"):
        read(pdf(""))


def test_an_action_document_gets_every_error_with_its_line():
    document = (
        'company = "Alva"\nisin = "DE000EXD1003"\nexdate = 2026-06-09\n\n[terms]\nkind = "split"\nshares_before = '
        '0.1\nshares_after = "two"\n'
    )

    with pytest.raises(Refused) as refused:
        read(document, name="action.toml")

    assert [(each.line, each.field) for each in refused.value.problems] == [
        (2, "isin"),
        (3, "exdate"),
        (8, "terms.shares_after"),
    ]
    assert "did you mean ex_date" in str(refused.value)
    with pytest.raises(
        Refused, match=r"line 8, terms\.shares_after: a split of 0\.1 into 0\.05 does not end with more"
    ):
        read(document.replace("1003", "1002").replace("exdate", "ex_date").replace('"two"', "0.05"))


@st.composite
def written_actions(draw):
    german, day = draw(st.booleans()), draw(st.dates(date(2015, 1, 1), date(2035, 1, 1)))
    few, many = sorted(draw(st.lists(st.integers(1, 999), min_size=2, max_size=2, unique=True)))
    currency = draw(st.sampled_from(["EUR", "CHF", "GBP", "GBX", "SEK"]))
    first, second = (draw(st.decimals("0.01", "9999", places=draw(st.sampled_from([2, 4])))) for _ in range(2))
    layout = draw(st.sampled_from(["{currency} {figure}", "{figure} {currency}"]))
    one, two = (
        layout.format(currency=currency.replace("GBX", "GBp"), figure=f"{each}".replace(".", ",") if german else each)
        for each in (first, second)
    )
    ratio = draw(st.sampled_from([f"{few}:{many}", f"{many} : {few}"]))
    english_text, german_text, expected = draw(
        st.sampled_from(
            [
                (
                    f"a special dividend of {one} and a regular dividend of {two}",
                    f"eine Sonderdividende von {one} und eine reguläre Dividende von {two}",
                    {
                        "kind": "special_dividend",
                        "amount": f"{first} {currency}",
                        "regular_dividend": f"{second} {currency}",
                    },
                ),
                (
                    f"a capital repayment of {one}",
                    f"eine Kapitalrückzahlung von {one}",
                    {"kind": "capital_repayment", "amount": f"{first} {currency}"},
                ),
                (
                    f"a stock split at {ratio}",
                    f"einen Aktiensplit im Verhältnis {ratio}",
                    {"kind": "split", "shares_before": few, "shares_after": many},
                ),
                (
                    f"a reverse split at {ratio}",
                    f"eine Zusammenlegung im Verhältnis {ratio}",
                    {"kind": "consolidation", "shares_before": many, "shares_after": few},
                ),
                (
                    f"{few} bonus shares for every {many} held",
                    f"{few} Gratisaktien für je {many} Aktien",
                    {"kind": "bonus_issue", "shares_held": many, "new_shares": few},
                ),
                (
                    f"a rights issue of {many} new shares for {few} old shares at {one}",
                    f"ein Bezugsrecht auf {many} neue Aktien für {few} alte Aktien zum Bezugspreis von {one}",
                    {
                        "kind": "rights_issue",
                        "shares_held": few,
                        "new_shares": many,
                        "subscription_price": f"{first} {currency}",
                    },
                ),
            ]
        )
    )
    cells = [
        "Effective Date:",
        f"{day:%d %B %Y}",
        "Corporate Action",
        "Notice",
        "Company",
        "Alva AG",
        "ISIN",
        ISIN,
        f"Alva AG plans {english_text}.",
    ]
    if german:
        cells = [
            "Wirksamkeitsdatum:",
            f"{day:%d.%m.%Y}",
            "Kapitalmaßnahme",
            "Hinweis",
            "Gesellschaft",
            "Alva AG",
            "ISIN",
            ISIN,
            f"Die Alva AG plant {german_text}.",
        ]
    text = draw(st.sampled_from(["\n", " ", "\t", "\r\n\r\n"])).join(cells)
    return text.encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))), day, expected


@settings(max_examples=300)
@given(written_actions())
def test_a_random_action_written_as_a_notice_reads_back(written):
    data, day, expected = written
    document = read(data)

    assert (document["company"], document["isin"], document["ex_date"]) == ("Alva AG", ISIN, str(day))
    assert document["terms"] == {key: str(value) for key, value in expected.items()}


@pytest.mark.parametrize(
    ("text", "key", "candidates"),
    [
        (
            "Alva pays a special dividend of EUR 1.00. The special dividend of EUR 1.10 is paid in May.",
            "terms.amount",
            ["EUR 1.00", "EUR 1.10"],
        ),
        (
            form("Split", "Alva plans a stock split of 4:1. The ex-date is 10 June 2026."),
            "ex_date",
            ["2026-06-09", "2026-06-10"],
        ),
    ],
)
def test_where_two_readings_fit_the_value_is_missing_and_both_are_shown(text, key, candidates):
    draft = read(text)

    assert key in draft["missing"]
    assert all(each in json.dumps(draft) for each in candidates)


ENDINGS = {
    "capital cut to zero": "Example AG : Capital reduction\n\nThe capital of Example AG is reduced to zero. "
    "Positions end at their intrinsic value, from the last share price of EUR 1.25.",
    "delisting": "Example AG : Delisting\n\nThe share of Example AG is to be delisted. "
    "Open positions are settled at fair value.",
}


@pytest.mark.parametrize("case", ENDINGS)
def test_the_end_of_a_share_is_a_close_out(cli, case):
    text = f"{ENDINGS[case]}\nISIN: DE000EXD1002\nEffective date: 3 March 2026\n"

    answer = cli.ask("read", cli.write("notice.txt", text))

    assert (answer["company"], answer["terms"], answer["missing"]) == ("Example AG", {"kind": "close_out"}, [])


@pytest.mark.parametrize("title", ["XEUR : Adjustment Result : Example AG :", "XEUR: Adjustment result: Example AG :"])
def test_a_result_from_the_newsboard_names_its_company(title):
    text = f"{title} Special cash dividend\n\nAdjustment result:\nClosing price: EUR 50\nR-Factor: 0.9\n"

    assert partly_read(File("page.txt", text.encode()), []).document["company"] == "Example AG"
