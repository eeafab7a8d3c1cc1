"""The book knows when it is wrong, and each wrong state has a way out."""

import pytest

from domain.remedies import Step
from tests.memory import document
from tests.terminal import CUM, DIVIDEND, EX, FUTURE, OTHER_ISIN, SPLIT, call, month, product

STALE, WHY = [("stale_action", "CA-0001")], {"reason": "mended"}
NEXT_DAY = "2024-03-06"


@pytest.fixture
def adjusted(book):
    """R is 0.9."""
    book.load(CUM, product(), call("a", 50), FUTURE, month("f", 50))
    book.adjust(DIVIDEND, 50)
    return book


SPOILERS = {
    "a late series": lambda book: book.load(CUM, call("late", 60)),
    "a late product": lambda book: book.load(CUM, product("LATE"), call("late", 60, "LATE")),
    "no open interest after all": lambda book: book.load(CUM, month("f", 50, open_interest=0)),
    "another price": lambda book: book.load(CUM, month("f", 51)),
    "a corrected strike": lambda book: book.load(CUM, call("a", 52), correct=True, **WHY),
    "another share": lambda book: book.load(CUM, product(share_isin=OTHER_ISIN), correct=True, **WHY),
    "another notice": lambda book: book.announce(SPLIT, correct="CA-0001"),
}
HARMLESS = {
    "other open interest": lambda book: book.load(CUM, call("a", 50, open_interest=3)),
    "an option's price": lambda book: book.load(CUM, call("a", 50, settlement_price=2)),
    "a series of the ex-date": lambda book: book.load(EX, call("new", 44)),
    "a name": lambda book: book.load(CUM, product(name="Example"), correct=True, **WHY),
    "an earlier day's marks": lambda book: book.load("2024-03-01", month("f", 48, open_interest=0)),
}


@pytest.mark.parametrize("spoil", SPOILERS.values(), ids=SPOILERS)
def test_a_changed_basis_is_a_finding_until_its_remedy_is_run(adjusted, spoil):
    spoil(adjusted)
    spoiled_in = adjusted.commit
    assert (adjusted.found(), adjusted.actions()[0]["stale"]) == (STALE, True)

    assert adjusted.mend() == [Step.APPLY]

    assert (adjusted.found(known_at=spoiled_in), adjusted.found(known_at=spoiled_in - 1)) == (STALE, [])


@pytest.mark.parametrize("change", HARMLESS.values(), ids=HARMLESS)
def test_a_change_that_alters_no_result_is_no_finding(adjusted, change):
    change(adjusted)

    assert (adjusted.commit, adjusted.found()) == (4, [])


def test_a_finding_goes_when_its_fact_is_put_back(adjusted):
    adjusted.load(CUM, month("f", 51))
    adjusted.load(CUM, month("f", 50))

    assert adjusted.found() == []


def test_an_accepted_finding_returns_when_its_facts_change_again(adjusted):
    adjusted.load(CUM, month("f", 51))
    adjusted.accept(adjusted.findings()[0]["id"], **WHY)
    assert adjusted.found() == []

    adjusted.load(CUM, month("f", 52))

    assert adjusted.found() == STALE


def test_answers_warn_of_the_findings_behind_them_and_of_no_others(adjusted):
    adjusted.load(CUM, month("f", 51), product("OTH", share_isin=OTHER_ISIN), call("other", 5, "OTH"))

    assert "no longer fits" in adjusted.ask().explain("f")["warnings"][0]
    assert "no longer fits" in adjusted.end_of_day(date=EX)["warnings"][0]
    assert "warnings" not in adjusted.ask().explain("other")


def test_another_last_cum_day_needs_a_person_to_supply_its_close(adjusted):
    adjusted.calendar(close=CUM)

    (finding,) = adjusted.findings()

    assert (finding["remedy"], "close of 2024-03-01" in finding["message"]) == (None, True)


def test_an_action_is_overdue_from_its_ex_date(book):
    book.load(CUM, product(), call("a", 50))
    book.announce(DIVIDEND)

    assert (book.found(as_of=CUM), book.found(as_of=EX)) == ([], [("overdue_action", "CA-0001")])


def test_a_file_that_came_before_apply_leaves_duplicates_which_merge_into_the_original(book):
    book.load(CUM, product(), call("", 50))
    book.load(EX, call("", 45, version=1, contract_size="111.1111", open_interest=7))
    book.adjust(DIVIDEND, 50)
    assert book.found() == [("duplicate_series", "EXD.1-2")]

    assert book.mend() == [Step.WITHDRAW]

    assert [(key, row["open_interest"]) for key, row in book.series().items()] == [("EXD.1-1", 7)]


def test_a_halt_on_marks_that_were_since_mended_is_a_finding(adjusted):
    adjusted.introduce("EXDF", "EXDG", date=EX)
    adjusted.load(EX, month("f", 45, open_interest=0))
    adjusted.end_of_day(date=EX)
    adjusted.load(EX, month("f", 45))
    assert adjusted.found() == [("stale_life_cycle", "EXDF.1")]

    adjusted.mend()

    assert adjusted.products()["EXDF"]["status"] == "phasing_out"


def test_a_missed_action_goes_underneath_in_one_commit(book):
    book.load(CUM, product(), call("a", 50))
    book.load(EX, call("a", 50))
    later = book.adjust(SPLIT, 44, NEXT_DAY)["id"]
    missed = book.announce(DIVIDEND)

    answer = book.apply(missed, close=40, underneath=True, new_series="none", **WHY)

    assert (answer["redone"], answer["commit"], book.terms("a")) == ([later], 6, ("21.88", 2, "228.5714"))


@pytest.mark.parametrize(("place", "strike"), [({"after": "CA-0001"}, "15.02"), ({"first": True}, "15.01")])
def test_a_second_action_of_one_day_takes_the_turn_that_it_is_given(book, place, strike):
    book.load(CUM, product(), call("a", "50.05"))
    book.adjust(DIVIDEND, 50)
    by_three = document({"kind": "split", "shares_before": 1, "shares_after": 3})
    with book.refuses("same_ex_date"):
        book.do("announce", file=by_three)

    book.apply(book.do("announce", file=by_three, **place)["id"], close=45, underneath=True, new_series="none", **WHY)

    # 50.05 × 0.9 = 45.05, × 0.33333333 = 15.02. The other way: 16.68, × 0.9 = 15.01.
    assert (book.terms("a"), book.found()) == ((strike, 2, "333.3333"), [])


def test_a_notice_that_calls_itself_a_correction_is_no_second_action(adjusted):
    with adjusted.refuses("corrects_applied_action", saying="CA-0001"):
        adjusted.announce(DIVIDEND | {"amount": "6 EUR"}, NEXT_DAY, correction=True)


def test_a_redo_of_a_takeover_closes_a_late_series_out_and_asks_for_its_value(book):
    book.load(CUM, product(), call("a", 50))
    book.load(EX, product("OTH", share_isin=OTHER_ISIN), call("idle", 50, "OTH", open_interest=0), call("a", 50))
    takeover = book.adjust({"kind": "cash_takeover", "amount": "55 EUR"}, None, NEXT_DAY, isin=OTHER_ISIN)["id"]

    merger = {"kind": "share_offer", "shares_held": 1, "new_shares": 1}
    book.adjust(merger, 50, how={"other_close": 50, "underneath": True, **WHY}, new_share_isin=OTHER_ISIN)

    (finding,) = book.findings()
    assert (finding["subject"], finding["remedy"], "fair value" in finding["message"]) == (takeover, None, True)


def test_a_delisted_series_keeps_its_past_and_open_interest_needs_force(adjusted):
    with adjusted.refuses("has_open_interest"):
        adjusted.delist("a", date=NEXT_DAY, **WHY)

    adjusted.delist("a", date=NEXT_DAY, force=True, **WHY)

    assert (adjusted.series(everything=True)["a"]["status"], adjusted.terms("a", as_of=EX)[0]) == ("delisted", "45.00")
    adjusted.delist("a", undo=True, **WHY)
    assert adjusted.series(as_of=NEXT_DAY)["a"]["status"] == "live"


def test_a_complete_file_ends_what_it_lacks_in_the_products_that_it_names(book):
    book.load(
        CUM,
        product(),
        call("a", 50),
        call("gone", 52, open_interest=0),
        call("flex", 53, flex=True),
        FUTURE,
        month("f", 50),
    )

    book.load(EX, call("a", 50), complete=True)

    assert set(book.series()) == {"a", "flex", "f"}


def test_an_amendment_holds_from_its_day_and_leaves_listed_series_alone(book):
    book.load(CUM, product(), call("a", 50))

    book.load(EX, product(standard_size=10), call("b", 52), amend=True, **WHY)

    assert (book.terms("a")[2], book.terms("b")[2]) == ("100.0000", "10.0000")
    assert book.products(as_of=CUM)["EXD"]["standard_size"] == "100"


def test_an_import_under_the_wrong_day_is_taken_back_with_the_default_day(book):
    book.load(CUM, product(), call("a", 50))
    wrong = book.load("2024-04-03", call("a", 50, open_interest=99), call("b", 52))["commit"]

    book.retract(wrong, **WHY)

    assert book.ask().series()["as_of"] == CUM
    assert [(ref, row["open_interest"]) for ref, row in book.series(as_of="2024-04-03").items()] == [("a", 10)]


def test_what_a_later_commit_builds_on_cannot_be_taken_back(adjusted):
    with adjusted.refuses("built_on"):
        adjusted.retract(1, **WHY)


def test_an_end_of_day_is_taken_back(book):
    book.load(CUM, product(), call("a", 50))

    book.retract(book.end_of_day(date="2024-12-20")["commit"], **WHY)

    assert list(book.series(as_of="2024-12-20")) == ["a"]


def test_a_book_can_start_with_an_adjusted_future(book):
    book.load(CUM, FUTURE | {"status": "phasing_out"}, month("f", 45, contract_size="111.1111"))

    assert book.introduce("EXDF", "EXDG", date=EX)["standard_size"] == "100"
    with book.refuses("no_new_contracts"):
        book.load(EX, month("g", 45, expiry="2025-03-21"))


def test_a_month_means_the_products_own_thursday(book):
    book.load(CUM, product(), call("", 50, expiry="2024-12-19"))

    assert book.load(EX, call("", 50, expiry="2024-12"))["counts"] == {"series_marked": 1}


def test_a_file_of_an_earlier_day_means_the_series_that_traded_then(book):
    book.load(CUM, product(), call("", 50))
    book.adjust(SPLIT, 50)
    book.load(EX, call("", 50, version=0))

    book.load(CUM, call("", 50, version=0, open_interest=3))

    assert {key: row["open_interest"] for key, row in book.series(as_of=CUM).items()} == {"EXD.1-1": 3}


def test_an_exercise_questions_a_price_in_the_wrong_unit_and_takes_one_that_names_it(book):
    book.load(CUM, product(currency="GBX"), call("a", 200, version=1, contract_size="1000.5"))

    assert book.ask().exercise("a", 2, "2.30 GBP")["cash"] == "30.00"
    assert book.ask().exercise("a", 2, "2.30")["warnings"]
