"""The daily import."""

from tests.desk import CUM, DIVIDEND, EX, EXPIRY, FUTURE, NEW_ISIN, OTHER_ISIN, SPLIT, call, month, product


def test_a_strike_written_three_ways_is_one_series(desk):
    desk.load(CUM, product(), call("", "10"), call("", "10.0"))

    assert desk.load(EX, call("", "10.00"))["counts"] == {"series_marked": 1}
    assert list(desk.series()) == ["EXD.1-1"]


def test_repeating_an_import_changes_nothing(desk):
    rows = [product(), call("", 10), call("", 10, version=1, contract_size=110), call("a", 12)]
    first = desk.load(CUM, *rows)

    assert desk.load(CUM, *rows) == first | {"stored": False, "counts": {}}


def test_every_error_is_reported_at_once_with_its_place(desk):
    desk.load(CUM, product(), call("a", 10))
    products = desk.write("p.csv", "code,kind,currency,share_isin,standard_size\nBAD,option,EUR,DE000EXD1003,100\n")
    series = desk.series_file(call("b", "x"), call("c", 10, "NONE"), call("a", 11), call("d", ""), call("e", 10, "BAD"))

    lines = desk.refuses(f"import --date {CUM}", products, series).splitlines()

    assert [line.split(": ")[1] for line in lines] == [
        "p.csv, line 2, share_isin",
        "series.csv, line 2, strike",
        "series.csv, line 3, product",
        "series.csv, line 4, strike",
        "series.csv, line 5, strike",
    ]
    assert "check digit" in lines[0]
    assert "--correct" in lines[3]


def test_marks_replace_those_of_their_day_and_never_displace_later_ones(desk):
    desk.load(EX, product(), call("a", 10, open_interest=5, settlement_price=2))
    desk.load(EX, call("a", 10, open_interest=6, settlement_price=""))

    desk.load(CUM, call("a", 10, open_interest=1, settlement_price=3))

    marks = [
        (row["open_interest"], row["settlement_price"])
        for row in (desk.series()["a"], desk.series(f"--as-of {CUM}")["a"])
    ]
    assert marks == [(6, "2"), (1, "3")]


def test_a_series_keeps_its_last_mark_while_others_get_new_ones(desk):
    desk.load("2024-01-02", product(), call("quiet", 10, open_interest=7), call("busy", 11))
    for day in range(8, 13):
        desk.load(f"2024-01-{day:02}", call("busy", 11, open_interest=day))

    assert [(row["open_interest"], row["open_interest_day"]) for row in desk.series().values()] == [
        (7, "2024-01-02"),
        (12, "2024-01-12"),
    ]


def test_two_rows_that_disagree_about_one_series_are_refused(desk):
    desk.load(CUM, product(), product("OTH", share_isin=OTHER_ISIN))

    for other, field in (
        (call("a", 10, open_interest=3), "open_interest"),
        (call("a", 11), "strike"),
        (call("a", 10, "OTH"), "ref"),
    ):
        assert f"line 3, {field}" in desk.refuses(f"import --date {CUM}", desk.series_file(call("a", 10), other))


def test_the_morning_after_adopts_generated_series_and_the_rest_are_withdrawn(desk):
    desk.load(CUM, product(), call("a", 48))
    desk.adjust(SPLIT, 48, flags="")
    message = desk.refuses(f"import --date {EX}", desk.series_file(call("", 24)))
    assert "EXD.1-1 (a) with strike 24.00, version 1" in message
    assert "EXD.1-10 with strike 24.00, version 0" in message

    assert desk.load(EX, call("a", 24), call("new", 24))["counts"] == {"series_adopted": 1, "series_marked": 2}
    assert desk.ask("withdraw EXD --generated --reason unlisted")["counts"] == {"series": 13}

    assert {ref: (row["id"], row["generated"]) for ref, row in desk.series().items()} == {
        "a": ("EXD.1-1", False),
        "new": ("EXD.1-10", False),
    }


def test_a_file_with_new_terms_points_at_the_action_that_is_due(desk):
    desk.load(CUM, product(), call("a", 48))
    action = desk.announce(SPLIT)

    assert f"{action} is due" in desk.refuses(f"import --date {EX}", desk.series_file(call("a", 24)))
    assert action in desk.ask(f"end-of-day --date {CUM}")["warnings"][0]


def test_a_wrong_import_is_corrected_back_to_its_listing(desk):
    desk.load(CUM, product(standard_size=10), call("a", 48, contract_size=100), call("mistyped", 50, contract_size=100))
    assert "--reason" in desk.refuses(f"import --date {EX} --correct", desk.series_file(call("a", 84)))

    desk.load(EX, product(share_isin=NEW_ISIN), call("a", 84), call("b", 50), flags="--correct --reason typos")

    assert {ref: row["strike"] for ref, row in desk.series(f"--as-of {CUM}").items()} == {"a": "84.00", "b": "50.00"}
    assert desk.terms("a", "--known-at 1") == ("48.00", 0, "100.0000")
    row = desk.products(f"--as-of {CUM}")["EXD"]
    assert (row["standard_size"], row["share_isin"], row["underlying_isin"]) == ("100", NEW_ISIN, NEW_ISIN)


def test_a_wrong_expiry_is_corrected_after_it_has_passed(desk):
    desk.load(CUM, product(), call("a", 48, expiry=EX))
    desk.ask(f"end-of-day --date {EX}")
    assert desk.series() == {}

    desk.load("2024-03-06", call("a", 48), flags="--correct --reason expiry")

    assert desk.series()["a"]["status"] == "live"


def test_corrected_terms_and_a_missed_series_reach_an_adjustment_through_its_correction(desk):
    desk.load(CUM, product(), call("a", 48))
    action = desk.adjust(SPLIT, 48)["id"]
    assert f"--date before {EX}" in desk.refuses(
        f"import --date {EX} --correct --reason typo", desk.series_file(call("a", 42))
    )

    answer = desk.load(CUM, call("a", 84), call("missed", 50), flags="--correct --reason typo")

    assert f"exdate apply {action} --correct" in answer["warnings"][0]
    assert desk.terms("a") == ("24.00", 1, "200.0000")
    desk.ask(f"apply {action} --correct --reason 'corrected listing'")
    assert {ref: desk.terms(ref) for ref in desk.series()} == {
        "a": ("42.00", 1, "200.0000"),
        "missed": ("25.00", 1, "200.0000"),
    }


def test_late_marks_warn_only_if_they_change_what_an_adjustment_rested_on(desk):
    desk.load(CUM, product(), call("a", 50), FUTURE, month("f", 50, open_interest=0))
    action = desk.adjust(DIVIDEND, 50)["id"]
    assert desk.load(CUM, call("a", 50, open_interest=99))["warnings"] == []

    assert "apply CA-0001 --correct" in desk.load(CUM, month("f", 50))["warnings"][0]
    desk.ask(f"apply {action} --correct --reason 'late marks'")
    assert desk.value("f") == ("45.0000", "111.1111")
    assert "settlement prices" in desk.load(CUM, month("f", 51))["warnings"][0]


def test_a_late_apply_takes_the_series_that_were_live_on_the_last_cum_day(desk):
    desk.load(CUM, product(), call("a", 48), call("short", 48, expiry="2024-03-06"))
    action = desk.announce(SPLIT)
    desk.load("2024-03-07", call("since", 24))
    desk.ask("end-of-day --date 2024-03-07")

    desk.ask(f"apply {action} --close 48")

    assert desk.terms("a", f"--as-of {EX}") == desk.terms("short", f"--as-of {EX}") == ("24.00", 1, "200.0000")
    assert desk.series("--all")["short"]["status"] == "expired"
    assert [
        ref
        for ref, row in desk.series().items()
        if (row["strike"], row["call_put"], row["version"], row["expiry"]) == ("24.00", "C", 0, EXPIRY)
    ] == ["since"]


def test_withdrawing_open_interest_needs_force_and_frees_the_ref_and_the_code(desk):
    desk.load(CUM, product(), call("a", 48))
    assert "--force" in desk.refuses("withdraw EXD --reason wrong")

    desk.ask("withdraw EXD --reason wrong --force")

    assert not desk.ask("withdraw EXD --reason wrong --force")["stored"]
    desk.load(CUM, product("EXD", "stock_future"), month("a", 48, "EXD"))
    assert {ref: row["id"] for ref, row in desk.series().items()} == {"a": "EXD.2-1"}


def test_a_date_far_ahead_needs_force(desk):
    desk.load(CUM, product())

    assert "--force" in desk.refuses("import --date 2124-03-03", desk.series_file(call("a", 48)))
    assert desk.load("2124-03-03", call("a", 48), flags="--force")["stored"]
