"""Applying from Eurex's result, and what a clean reconciliation means. The pages are written for these tests."""

import pytest

from adapters.files import File
from domain.remedies import Step
from tests.terminal import CUM, DIVIDEND, FUTURE, call, month, product

PAGE = """Closing price: EUR 50.00
R-Factor: 0.90000000
Option EXD
5000 0 -> 4500 1
Version 0 100.0000 -> Version 1 111.1111
Future EXDF
DEC24 50.1000 -> 45.0900
No open interest in 1EXD.
"""
FOOTER = "Share this page\nContact +49-69-211-1 12 10\n© 2024 Eurex Frankfurt AG\nImprint Privacy Notice\n"


def page(text=PAGE):
    return [File("result.txt", text.encode())]


@pytest.fixture
def announced(book):
    """Without the exchange's open interest."""
    series = [call("a", 50), month("f", "50.1"), month("idle", 50, "1EXD")]
    products = [product(), FUTURE, product("1EXD", "stock_future")]
    book.load(CUM, *products, *(row | {"open_interest": ""} for row in series))
    book.announce(DIVIDEND)
    return book


def test_the_page_gives_the_close_and_the_decisions_and_goes_on_the_record(announced):
    announced.apply("CA-0001", result=page(PAGE + FOOTER))

    assert announced.terms("a") == ("45.00", 1, "111.1111")
    assert (announced.value("f"), announced.value("idle")) == (("45.0900", "111.1111"), ("50", "100.0000"))
    assert (announced.actions()[0]["reconciliation"], announced.found()) == ("agrees", [])


def test_a_difference_or_an_unread_line_stores_nothing(announced):
    with announced.refuses("differs_from_published", saying="111.1112"):
        announced.apply("CA-0001", result=page(PAGE.replace("111.1111", "111.1112")))
    with announced.refuses("unread_line", saying="line 9"):
        announced.apply("CA-0001", result=page(PAGE + "EXD 17.5 18.5 -> ?\n"))


def test_eurexs_figure_can_be_taken_and_survives_a_redo(announced):
    announced.apply("CA-0001", result=page(PAGE.replace("111.1111", "111.1112")), take_published=True, reason="theirs")
    announced.load(CUM, call("late", 60))

    announced.mend()

    assert (announced.terms("a"), announced.terms("late")) == (("45.00", 1, "111.1112"), ("54.00", 1, "111.1112"))
    working = str(announced.ask().explain("a")["steps"])
    assert ("111.1111" in working, "111.1112" in working) == (True, True)


def test_the_report_counts_the_figures_that_were_taken_and_not_their_series(announced):
    announced.load(CUM, call("b", 60))
    theirs = page(PAGE.replace("111.1111", "111.1112").replace("-> 4500", "-> 4501"))

    report = announced.apply("CA-0001", result=theirs, take_published=True, reason="theirs")

    assert (announced.terms("a"), announced.terms("b")) == (("45.01", 1, "111.1112"), ("54.00", 1, "111.1112"))
    assert report["figures_taken"] == 2


def test_r_is_never_taken(announced):
    with announced.refuses("differs_from_published", saying="0.90000001"):
        announced.apply(
            "CA-0001", result=page(PAGE.replace("0.90000000", "0.90000001")), take_published=True, reason="x"
        )


def test_a_typo_is_rejected_on_the_record(announced):
    announced.apply(
        "CA-0001", result=page(PAGE.replace("-> 4500", "-> 5400")), keep_ours=["4"], reason="digits swapped"
    )

    assert (announced.terms("a")[0], announced.found()) == ("45.00", [])


def test_a_recorded_difference_is_a_finding_whose_remedy_takes_eurexs_close(announced):
    announced.apply("CA-0001", close=40, adjust=["EXD", "EXDF"], skip=["1EXD"])

    announced.reconcile("CA-0001", files=page(), record=True)

    assert announced.found() == [("differs_from_published", "CA-0001")]
    assert announced.mend() == [Step.APPLY]
    assert announced.terms("a") == ("45.00", 1, "111.1111")


def test_figures_for_a_product_that_the_book_left_alone_are_not_clean(announced):
    announced.apply("CA-0001", close=50, adjust=["EXD"], skip=["1EXD", "EXDF"])

    assert not announced.reconcile("CA-0001", files=page())["agrees"]


def test_impact_works_before_apply_and_sums_by_account(book):
    book.load("2026-03-02", product(), call("a", 40, settlement_price="5.00", expiry="2026-06-19"))
    action = book.announce({"kind": "stated_factor", "r_factor": "0.91961415"}, "2026-03-03")
    held = [
        {"account": name, "ref": "a", "quantity": quantity} for name, quantity in (("A", 10), ("A", 10), ("B", -10))
    ]

    totals = book.impact(action, *held, close=45)["totals"]

    assert [(row["account"], row["equalisation"]) for row in totals] == [("A", "23.80"), ("B", "-11.90")]
    assert book.commit == 2
