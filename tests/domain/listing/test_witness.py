"""The day's file is a witness. A dividend of 5 at a close of 50 gives R 0.9: strike 50 → 45, size 100 → 111.1111."""

from decimal import Decimal

import pytest

from domain.remedies import Step
from tests.memory import GENERATING, document
from tests.terminal import CUM, DIVIDEND, EX, FUTURE, OTHER_ISIN, SPLIT, call, month, product

LATER, WHY = "2024-03-08", {"reason": "no notice"}
MISSED = [("missed_adjustment", "EXD.1")]


def options(strikes, version=0, size=100, **more):
    return [call("", strike, version=version, contract_size=size, **more) for strike in strikes]


def future(size=100, **more):
    return month("", 50, contract_size=size, **more)


OLD = options([40, 50, 60])
ADJUSTED = options([36, 45, 54], 1, "111.1111")
NEW = [*ADJUSTED, *options([40, 44, 50])]


def terms(book, **when):
    rows = (row for row in book.series("EXD", **when).values() if not row["generated"])
    return sorted((Decimal(row["strike"]), row["version"], Decimal(row["contract_size"])) for row in rows)


def as_terms(rows):
    return sorted((Decimal(row["strike"]), row["version"], Decimal(row["contract_size"])) for row in rows)


@pytest.fixture
def listed(book):
    book.load(CUM, product(), FUTURE, *OLD, future(), complete=True)
    return book


def load(book, day, *rows, **how):
    return book.load(day, *rows, complete=True, force=True, **how)


def test_a_missed_adjustment_is_a_warning_and_a_finding_until_its_import_is_retracted(listed):
    answer = load(listed, EX, *NEW)

    assert "EXD adjusted by an R of about 0.9," in answer["warnings"][0]
    assert listed.findings()[0]["facts"] == {"r_factor": "0.90000000", "after": CUM, "by": EX}
    assert not load(listed, EX, *NEW)["stored"]
    load(listed, "2024-03-06", *NEW)
    assert (listed.found(), listed.found(known_at=1)) == (MISSED, [])
    listed.retract(3, **WHY)
    listed.retract(2, **WHY)
    assert listed.found() == []


def test_the_right_file_for_the_same_day_replaces_a_wrong_one(listed):
    load(listed, EX, *NEW, set_aside=True)

    load(listed, EX, *OLD, set_aside=True)

    assert listed.found() == []


def test_the_futures_size_narrows_down_an_option_with_whole_share_sizes(book):
    """Strike 4 → 3.68 and size 100 → 109 allow R 0.9188 to 0.9212. Size 108.7413 allows 0.9196134 to 0.9196142."""
    book.load(
        "2026-03-02", product(), FUTURE, *options([4], expiry="2026-12-18"), future(expiry="2026-12-18"), complete=True
    )

    rows = [*options(["3.68"], 1, 109, expiry="2026-12-18"), future("108.7413", expiry="2026-12-18")]
    load(book, "2026-03-03", *rows, set_aside=True)

    assert [each["facts"]["r_factor"] for each in book.findings()] == ["0.91961400", "0.91961400"]


def test_it_is_found_though_eurex_kept_only_series_that_the_book_never_had(listed):
    load(listed, LATER, *options(["63.00"], 1, "111.1111"), *OLD, set_aside=True)

    assert listed.findings()[0]["facts"] == {"r_factor": "0.90000000", "after": CUM, "by": LATER}


def test_versions_up_by_two_have_no_factor_and_are_not_caught_up(listed):
    twice = options([18, "22.50"], 2, "222.2222")
    with listed.refuses("contradicts_book", saying="no single factor"):
        load(listed, EX, *twice, catch_up=True, **WHY)

    load(listed, EX, *twice, catch_up=True, set_aside=True, **WHY)

    assert (listed.found(), listed.findings()[0]["facts"]["r_factor"], listed.actions()) == (MISSED, None, [])


@pytest.mark.parametrize(
    "rows",
    [
        options([36, 45, 54, 70]),
        [*OLD, *options(["45.0000"], 1, "111.1111", flex=True)],
        [*OLD[1:], *options([80], 0, 10)],
    ],
    ids=["strikes come and go", "a flexible series", "another standard size"],
)
def test_what_eurex_does_every_day_is_no_finding(listed, rows):
    load(listed, EX, *rows, set_aside=True)

    assert (listed.found(), terms(listed)) == ([], as_terms(rows))


def test_the_first_whole_file_may_bring_series_that_were_adjusted_long_ago(book):
    book.load(CUM, product(), *OLD)

    load(book, EX, *OLD, *ADJUSTED[:1])

    assert book.found() == []


@pytest.mark.parametrize(
    ("rows", "says"),
    [
        (OLD, "the terms that it had before"),
        (
            options([35, "43.75", "52.50"], 1, "114.2857"),
            "adjusted by an R of about 0.875, and CA-0001 gave it other terms",
        ),
    ],
)
def test_a_file_contradicts_an_action_and_no_remedy_corrects_the_series(listed, rows, says):
    action = listed.adjust(DIVIDEND, 50, how=GENERATING)["id"]
    with listed.refuses("contradicts_book") as refusal:
        load(listed, EX, *rows, future())
    assert not any(each.arguments.keys() & {"correct", "force"} for each in refusal.remedies)

    load(listed, EX, *rows, set_aside=True)

    assert listed.found() == [("contradicted_action", action)]
    assert says in listed.findings()[0]["message"]
    assert (listed.actions()[0]["confirmed_on"], listed.actions()[0]["contradicted"]) == (None, True)


def test_another_factor_is_found_from_the_strikes_where_both_give_the_same_whole_size(book):
    """5 at 50.10 gives R 0.90019960 and 400 → 360.08. Both sizes are 111."""
    far = {"expiry": "2026-12-18"}
    book.load("2026-03-02", product(), *options([50, 400], **far), complete=True)
    action = book.adjust(DIVIDEND, "50.10", "2026-03-03")["id"]

    load(book, "2026-03-03", *options([45, 360], 1, 111, **far), set_aside=True)

    assert book.found() == [("contradicted_action", action)]
    book.apply(action, correct=True, close=50, **WHY)
    assert (book.found(), book.actions()[0]["confirmed_on"]) == ([("rows_set_aside", "EXD.1")], "2026-03-03")


def test_a_product_that_we_left_alone_gets_a_remedy_that_gives_the_files_terms(listed):
    listed.adjust(DIVIDEND, 50, how={"skip": ["EXDF"]})
    load(listed, EX, *NEW, future("111.1111"), set_aside=True)
    finding = listed.findings()[0]

    listed.do(finding["step"], **finding["arguments"])

    assert listed.value("EXDF.1-1") == ("45.0000", "111.1111")


def test_an_action_applied_late_with_an_ex_date_that_a_whole_file_has_passed_is_contradicted(listed):
    load(listed, EX, *options([40, 50, 60], settlement_price=2), future(open_interest=3))

    action = listed.adjust(DIVIDEND, 50)["id"]

    assert listed.found() == [("contradicted_action", action)]
    listed.announce(DIVIDEND, "2024-03-06", correct=action)
    assert listed.found() == [("stale_action", action)]
    listed.apply(action, correct=True, close=50, **WHY)
    assert listed.found() == []


def test_a_due_action_stays_overdue_alone_and_is_not_caught_up(listed):
    action = listed.announce(DIVIDEND)

    load(listed, EX, *NEW, catch_up=True, set_aside=True, **WHY)

    assert listed.found() == [("overdue_action", action)]
    listed.cancel(action, **WHY)
    assert listed.found() == MISSED


@pytest.mark.parametrize("is_applied", [False, True])
def test_an_action_whose_ex_date_is_too_late_is_not_caught_up_a_second_time(listed, is_applied):
    action = listed.announce(DIVIDEND, "2024-03-06")
    if is_applied:
        listed.apply(action, close=50, adjust=["EXD", "EXDF"])

    with listed.refuses("contradicts_book", saying=f"before the ex-date that the book has for {action}"):
        load(listed, EX, *NEW, catch_up=True, **WHY)


def test_once_confirmed_the_adjusted_series_may_go_but_their_old_terms_may_not_come_back_with_that(listed):
    action = listed.adjust(DIVIDEND, 50)["id"]
    load(listed, EX, *ADJUSTED, *options([44]))
    revoked = load(listed, "2024-03-06", *OLD, set_aside=True)["commit"]
    assert listed.found() == [("contradicted_action", action)]
    listed.retract(revoked, **WHY)

    load(listed, "2024-03-06", *options([44]))
    load(listed, "2024-03-07", *OLD)

    assert (listed.found(), listed.actions()[0]["confirmed_on"]) == ([], EX)


def test_a_correction_after_the_confirmation_is_held_against_that_file(listed):
    action = listed.adjust(DIVIDEND, 50)["id"]
    load(listed, EX, *NEW)

    listed.apply(action, correct=True, close=40, **WHY)

    assert (listed.found(), listed.actions()[0]["confirmed_on"]) == ([("contradicted_action", action)], None)


def test_a_typo_is_set_aside_with_its_cause_until_a_later_file_is_taken(book):
    book.load(CUM, product(), product("OTH", share_isin=OTHER_ISIN), call("a", 48), call("o", 5, "OTH"))

    counts = book.load(EX, call("a", 84), call("b", 9), call("o", 5, "OTH"), set_aside=True)["counts"]

    assert counts == {"products_set_aside": 1, "rows_set_aside": 2, "series_marked": 1}
    assert (book.found(), list(book.series())) == ([("rows_set_aside", "EXD.1")], ["a", "o"])
    assert "the row says 84" in book.findings()[0]["message"]
    book.load("2024-03-06", call("a", 48))
    assert book.found() == []


def test_a_correction_that_looks_like_an_adjustment_needs_force(book):
    book.load(CUM, product(), call("a", 50))
    row = call("a", 45, version=1, contract_size="111.1111")
    with book.refuses("contradicts_book", saying=f"rewrite the terms that it had on {CUM}"):
        book.load(EX, row, correct=True, **WHY)

    book.load(EX, row, correct=True, force=True, **WHY)

    assert (book.terms("a", as_of=CUM), book.found()) == (("45.00", 1, "111.1111"), [])


def test_catching_up_stores_the_files_figures_with_the_usual_events_and_says_that_r_is_an_estimate(book):
    book.load(CUM, product(), *OLD, *options(["0.01"]), complete=True)
    rows = [*options([36, "45.01", 54], 1, "111.1111"), *options(["0.01"], 1, "111.1136")]

    load(book, EX, *rows, catch_up=True, **WHY)

    assert (terms(book), terms(book, as_of=CUM)[1:]) == (as_terms(rows), as_terms(OLD))
    (kind, adjusted), (then, _) = book.last_events("series:EXD.1-2")
    assert (kind, then, adjusted["estimated"]) == ("SeriesAdjusted", "VersionIncremented", True)
    assert book.impact("CA-0001", {"ref": "EXD.1-1", "quantity": 1})["estimated"]
    assert "estimate" in " ".join(book.ask().explain("EXD.1-1")["steps"][-1]["working"])
    assert book.found() == [("notice_missing", "CA-0001")]


@pytest.mark.parametrize("taken_in_first", [False, True])
def test_series_keep_their_ids_and_take_the_refs_that_the_file_now_gives_them(book, taken_in_first):
    book.load(CUM, product(), call("a", 40), call("b", 50))
    rows = [call(ref, strike, version=1, contract_size="111.1111") for ref, strike in (("a1", 36), ("b1", 45))]
    if taken_in_first:
        book.load(EX, *rows)

    book.load("2024-03-06" if taken_in_first else EX, *rows, catch_up=True, **WHY)

    assert {ref: row["id"] for ref, row in book.series(as_of=EX).items()} == {"a1": "EXD.1-1", "b1": "EXD.1-2"}
    assert book.found() == [("notice_missing", "CA-0001")]


def test_a_product_that_comes_in_a_file_of_its_own_joins_what_was_caught_up(listed):
    load(listed, EX, *NEW, catch_up=True, **WHY)

    load(listed, EX, future("111.1111"), catch_up=True, **WHY)

    assert (listed.found(), listed.value("EXDF.1-1", as_of=CUM)[1]) == ([("notice_missing", "CA-0001")], "100.0000")


def test_two_missed_adjustments_that_were_set_aside_are_caught_up_in_their_order(listed):
    load(listed, EX, *ADJUSTED, set_aside=True)
    twice = options([18, "22.50", 27], 2, "222.2222")

    load(listed, "2024-03-06", *twice, catch_up=True, **WHY)

    assert [(row["ex_date"], row["r_factor"]) for row in listed.actions()] == [
        (EX, "0.90000000"),
        ("2024-03-06", "0.50000000"),
    ]
    assert (terms(listed, as_of=EX), terms(listed)) == (as_terms(ADJUSTED), as_terms(twice))


def test_a_catch_up_is_taken_back_with_its_import(listed):
    commit = load(listed, EX, *NEW, future("111.1111"), catch_up=True, **WHY)["commit"]

    listed.retract(commit, **WHY)

    assert (terms(listed, as_of=EX), listed.found(), listed.actions(as_of=EX)[0]["status"]) == (
        as_terms(OLD),
        [],
        "revoked",
    )


def test_the_notice_replaces_the_estimate_even_if_its_ex_date_or_its_factor_is_the_same(listed):
    halved = options([20, 25, 30], 1, 200)
    load(listed, LATER, *halved, catch_up=True, ex_date=LATER, **WHY)
    with listed.refuses("same_ex_date", saying="CA-0001 was caught up"):
        listed.do("announce", file=document(SPLIT, EX))

    listed.announce(SPLIT, LATER, correct="CA-0001")

    assert listed.found() == [("stale_action", "CA-0001")]
    listed.apply("CA-0001", correct=True, skip=["EXDF"], **WHY)
    assert (listed.found(), terms(listed)) == ([], as_terms(halved))
    assert "estimated" not in dict(listed.last_events("series:EXD.1-1"))["SeriesAdjusted"]


def test_catching_up_needs_a_second_person_under_the_policy(listed):
    listed.policy(approval="required", **WHY)
    with listed.refuses("approval_required"):
        listed.load(EX, *NEW, catch_up=True, **WHY)

    proposal = listed.load(EX, *NEW, catch_up=True, propose=True, **WHY)["proposal"]
    listed.do(Step.APPROVE, proposal, by="checker")

    assert terms(listed) == as_terms(NEW)


def test_a_month_of_an_adjusted_future_is_taken_only_with_the_adjusted_size(listed):
    listed.adjust(DIVIDEND, 50)
    with listed.refuses("no_new_contracts"):
        listed.load(LATER, future(100, expiry="2024-09-20"))

    assert listed.load(LATER, future("111.1111", expiry="2024-09-20"))["counts"]["series_listed"] == 1


def test_an_accepted_finding_hides_no_later_one_and_is_not_caught_up(listed):
    load(listed, EX, *NEW)
    listed.accept(listed.findings()[0]["id"], **WHY)
    assert not load(listed, EX, *NEW, catch_up=True, set_aside=True, **WHY)["stored"]

    load(listed, "2024-03-06", *options([18, "22.50"], 2, "222.2222"), set_aside=True)

    assert listed.findings()[0]["facts"] == {"r_factor": "0.50000000", "after": EX, "by": "2024-03-06"}
