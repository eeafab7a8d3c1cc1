"""Time travel and the audit trail."""

import json
from datetime import UTC, datetime, timedelta

import pytest

from adapters.desk.commands import Commands
from tests.terminal import CUM, DIVIDEND, EX, ISIN, NEW_ISIN, call, product


@pytest.fixture
def corrected(any_cli):
    any_cli.load(CUM, product(), call("a", 50))
    action = any_cli.adjust(DIVIDEND, 50, new_share_isin=NEW_ISIN)["id"]
    any_cli.ask(f"apply {action} --correct --reason 'mistyped close' --close 40 --actor night-desk")
    return any_cli


def test_history_says_what_when_who_and_why_in_words(corrected):
    lines = corrected.run("history a").out.splitlines()

    assert lines[-4].endswith("UTC, apply --correct by night-desk: mistyped close")
    assert lines[-2] == (
        f"  {EX}  Adjusted for CA-0001 with R 0.87500000, replacing the earlier adjustment: "
        "strike 50.00, version 0, size 100.0000 → strike 43.75, version 1, size 114.2857"
    )
    assert [row["type"] for row in corrected.ask(f"history a --as-of {CUM}")["events"]] == ["SeriesListed"]


def test_both_isins_lead_to_one_history_and_an_action_has_its_own(corrected):
    assert corrected.ask(f"history {ISIN}") == corrected.ask(f"history {NEW_ISIN}")
    types = [row["type"] for row in corrected.ask("history CA-0001 --known-at 3")["events"]]
    assert sorted(types) == [
        "ActionAnnounced",
        "ActionApplied",
        "FactorDetermined",
        "IsinChanged",
        "NoticeRecorded",
        "OrdersDeleted",
        "ProductAdjusted",
    ]


def test_explain_derives_the_terms_back_to_the_notice_and_the_close(corrected):
    listed, adjusted = corrected.ask("explain a")["steps"]

    assert (listed["terms"]["strike"], adjusted["close"], json.loads(adjusted["notice_text"])["terms"]) == (
        "50.00",
        "40 EUR",
        DIVIDEND,
    )
    assert adjusted["working"][2:] == [
        "R = (S − E) / S = (40 − 5) / 40 = 0.87500000",
        "Strike = 50.00 × 0.87500000 = 43.75",
        "Size = 100.0000 / 0.87500000 = 114.2857",
    ]
    assert corrected.ask("explain a --known-at 3")["steps"][1]["close"] == "50 EUR"


def test_diff_compares_two_days_or_two_commits(corrected):
    def changes(flags):
        return {
            row["field"]: (row["before"], row["after"])
            for row in corrected.ask(f"diff EXD {flags}")["changes"]
            if row["ref"]
        }

    assert changes("--from 3 --to 4") == {"strike": ("45.00", "43.75"), "contract_size": ("111.1111", "114.2857")}
    assert changes(f"--from {CUM} --to {EX} --known-at 3 --no-marks")["strike"] == ("50.00", "45.00")
    assert changes(f"--from 3 --to 4 --as-of {CUM}") == {}
    assert changes("--from 0") == {"status": (None, "live")}


def test_every_answer_at_a_commit_stays_the_same_through_later_commits_and_a_rebuild(corrected):
    queries = [
        "series --all",
        "products",
        "actions",
        "events",
        "history EXD",
        "explain a",
        "exercise a --contracts 1 --price 50",
        "calendar",
    ]
    before = [corrected.ask(query) for query in queries]

    corrected.load(CUM, call("a", 50, open_interest=77), call("b", 52))
    corrected.ask("revoke CA-0001 --date 2024-03-08 --reason cancelled")
    corrected.ask("calendar --close 2030-01-02")
    corrected.ask("rebuild")

    assert [corrected.ask(f"{query} --known-at 4") for query in queries] == before


def test_a_clock_that_steps_back_leaves_commits_in_order(any_cli):
    any_cli.load(CUM, product())
    noon = datetime.now(UTC).replace(microsecond=0) + timedelta(days=1)
    with any_cli.open() as book:
        for day, minutes in ((2, 0), (3, -30), (4, 10)):
            book.clock = lambda minutes=minutes: noon + timedelta(minutes=minutes)
            Commands(book, "desk").calendar(f"2030-01-0{day}", None)

    moments = [(noon + timedelta(minutes=minutes)).isoformat() for minutes in (-20, 0, 9, 10)]
    assert [any_cli.ask(f"actions --known-at {moment}")["commit"] for moment in moments] == [1, 3, 3, 4]
    assert any_cli.ask("products --known-at 2001-01-01T00:00Z") == {"commit": 0, "as_of": None, "products": []}
