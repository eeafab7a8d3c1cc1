"""The daily import."""

from domain.remedies import ASKED, giving
from tests.memory import GENERATING
from tests.terminal import CUM, DIVIDEND, EX, EXPIRY, FUTURE, NEW_ISIN, OTHER_ISIN, SPLIT, call, month, product


def test_a_strike_written_three_ways_is_one_series(book):
    book.load(CUM, product(), call("", "10"), call("", "10.0"))

    assert book.load(EX, call("", "10.00"))["counts"] == {"series_marked": 1}
    assert list(book.series()) == ["EXD.1-1"]


def test_repeating_an_import_changes_nothing(book):
    rows = [product(), call("", 10), call("", 10, version=1, contract_size=110), call("a", 12)]
    first = book.load(CUM, *rows)

    assert book.load(CUM, *rows) == first | {"stored": False, "counts": {}}


def test_every_error_is_reported_at_once_with_its_place(book):
    book.load(CUM, product(), call("a", 10))
    series = [call("b", "x"), call("c", 10, "NONE"), call("a", 11), call("d", ""), call("e", 10, "BAD")]

    with book.refuses("wrong_check_digit", "bad_number", "no_such_product", "contradicts_book", "blank") as refusal:
        book.load(CUM, product("BAD", share_isin="DE000EXD1003"), *series)

    assert [(each.file, each.line, each.field) for each in refusal.problems] == [
        ("products.csv", 2, "share_isin"),
        ("series.csv", 2, "strike"),
        ("series.csv", 3, "product"),
        ("series.csv", 4, "strike"),
        ("series.csv", 5, "strike"),
    ]
    assert giving(correct=True, reason=ASKED) in refusal.remedies


def test_marks_replace_those_of_their_day_and_never_displace_later_ones(book):
    book.load(EX, product(), call("a", 10, open_interest=5, settlement_price=2))
    book.load(EX, call("a", 10, open_interest=6, settlement_price=""))

    book.load(CUM, call("a", 10, open_interest=1, settlement_price=3))

    marks = [
        (row["open_interest"], row["settlement_price"]) for row in (book.series()["a"], book.series(as_of=CUM)["a"])
    ]
    assert marks == [(6, "2"), (1, "3")]


def test_a_series_keeps_its_last_mark_while_others_get_new_ones(book):
    book.load("2024-01-02", product(), call("quiet", 10, open_interest=7), call("busy", 11))
    for day in range(8, 13):
        book.load(f"2024-01-{day:02}", call("busy", 11, open_interest=day))

    assert [(row["open_interest"], row["open_interest_day"]) for row in book.series().values()] == [
        (7, "2024-01-02"),
        (12, "2024-01-12"),
    ]


def test_two_rows_that_disagree_about_one_series_are_refused(book):
    book.load(CUM, product(), product("OTH", share_isin=OTHER_ISIN))

    for other, field, code in (
        (call("a", 10, open_interest=3), "open_interest", "rows_disagree"),
        (call("a", 11), "strike", "rows_disagree"),
        (call("a", 10, "OTH"), "ref", "ref_in_use"),
    ):
        with book.refuses(code, saying=f"line 3, {field}"):
            book.load(CUM, call("a", 10), other)


def test_the_morning_after_adopts_generated_series_and_the_rest_are_withdrawn(book):
    book.load(CUM, product(), call("a", 48))
    book.adjust(SPLIT, 48, how=GENERATING)
    with book.refuses("ambiguous_row", saying="EXD.1-1 (a) with strike 24.00, version 1") as refusal:
        book.load(EX, call("", 24))
    assert "EXD.1-10 with strike 24.00, version 0" in refusal.problems[0].cause

    assert book.load(EX, call("a", 24), call("new", 24))["counts"] == {"series_adopted": 1, "series_marked": 2}
    assert book.withdraw("EXD", generated=True, reason="unlisted")["counts"] == {"series": 13}

    assert {ref: (row["id"], row["generated"]) for ref, row in book.series().items()} == {
        "a": ("EXD.1-1", False),
        "new": ("EXD.1-10", False),
    }


def test_a_file_with_new_terms_points_at_the_action_that_is_due(book):
    book.load(CUM, product(), call("a", 48))
    action = book.announce(SPLIT)

    with book.refuses("contradicts_book", saying=f"{action} is due"):
        book.load(EX, call("a", 24))
    assert action in book.end_of_day(date=CUM)["warnings"][0]


def test_a_wrong_import_is_corrected_back_to_its_listing(book):
    book.load(CUM, product(standard_size=10), call("a", 48, contract_size=100), call("mistyped", 50, contract_size=100))
    with book.refuses("text_needed", saying="reason"):
        book.load(EX, call("a", 84), correct=True)

    book.load(EX, product(share_isin=NEW_ISIN), call("a", 84), call("b", 50), correct=True, reason="typos")

    assert {ref: row["strike"] for ref, row in book.series(as_of=CUM).items()} == {"a": "84.00", "b": "50.00"}
    assert book.terms("a", known_at=1) == ("48.00", 0, "100.0000")
    row = book.products(as_of=CUM)["EXD"]
    assert (row["standard_size"], row["share_isin"], row["underlying_isin"]) == ("100", NEW_ISIN, NEW_ISIN)


def test_a_wrong_expiry_is_corrected_after_it_has_passed(book):
    book.load(CUM, product(), call("a", 48, expiry=EX))
    book.end_of_day(date=EX)
    assert book.series() == {}

    book.load("2024-03-06", call("a", 48), correct=True, reason="expiry")

    assert book.series()["a"]["status"] == "live"


def test_corrected_terms_and_a_missed_series_reach_an_adjustment_through_its_correction(book):
    book.load(CUM, product(), call("a", 48))
    action = book.adjust(SPLIT, 48)["id"]
    with book.refuses("terms_were_adjusted", saying=f"under a day before {EX}"):
        book.load(EX, call("a", 42), correct=True, reason="typo")

    answer = book.load(CUM, call("a", 84), call("missed", 50), correct=True, reason="typo")

    assert answer["warnings"][0].startswith(f"{action} (Example AG) no longer fits")
    assert book.terms("a") == ("24.00", 1, "200.0000")
    book.apply(action, correct=True, reason="corrected listing")
    assert {ref: book.terms(ref) for ref in book.series()} == {
        "a": ("42.00", 1, "200.0000"),
        "missed": ("25.00", 1, "200.0000"),
    }


def test_late_marks_warn_only_if_they_change_what_an_adjustment_rested_on(book):
    book.load(CUM, product(), call("a", 50), FUTURE, month("f", 50, open_interest=0))
    action = book.adjust(DIVIDEND, 50)["id"]
    assert book.load(CUM, call("a", 50, open_interest=99))["warnings"] == []

    assert "EXDF would be adjusted" in book.load(CUM, month("f", 50))["warnings"][0]
    book.apply(action, correct=True, reason="late marks")
    assert book.value("f") == ("45.0000", "111.1111")
    assert "other terms or prices" in book.load(CUM, month("f", 51))["warnings"][0]


def test_a_late_apply_takes_the_series_that_were_live_on_the_last_cum_day(book):
    book.load(CUM, product(), call("a", 48), call("short", 48, expiry="2024-03-06"))
    action = book.announce(SPLIT)
    book.load("2024-03-07", call("since", 24))
    book.end_of_day(date="2024-03-07")

    book.apply(action, close=48)

    assert book.terms("a", as_of=EX) == book.terms("short", as_of=EX) == ("24.00", 1, "200.0000")
    assert book.series(everything=True)["short"]["status"] == "expired"
    assert [
        ref
        for ref, row in book.series().items()
        if (row["strike"], row["call_put"], row["version"], row["expiry"]) == ("24.00", "C", 0, EXPIRY)
    ] == ["since"]


def test_withdrawing_open_interest_needs_force_and_frees_the_ref_and_the_code(book):
    book.load(CUM, product(), call("a", 48))
    with book.refuses("has_open_interest") as refusal:
        book.withdraw("EXD", reason="wrong")
    assert giving(force=True) in refusal.remedies

    book.withdraw("EXD", reason="wrong", force=True)

    assert not book.withdraw("EXD", reason="wrong", force=True)["stored"]
    book.load(CUM, product("EXD", "stock_future"), month("a", 48, "EXD"))
    assert {ref: row["id"] for ref, row in book.series().items()} == {"a": "EXD.2-1"}


def test_a_date_far_ahead_needs_force(book):
    book.load(CUM, product())

    with book.refuses("date_far_ahead") as refusal:
        book.load("2124-03-03", call("a", 48))
    assert giving(force=True) in refusal.remedies
    assert book.load("2124-03-03", call("a", 48), force=True)["stored"]
