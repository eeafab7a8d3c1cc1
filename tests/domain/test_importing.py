"""The daily import."""

from tests.terminal import CUM, DIVIDEND, EX, EXPIRY, FUTURE, NEW_ISIN, OTHER_ISIN, SPLIT, call, month, product


def test_a_strike_written_three_ways_is_one_series(cli):
    cli.load(CUM, product(), call("", "10"), call("", "10.0"))

    assert cli.load(EX, call("", "10.00"))["counts"] == {"series_marked": 1}
    assert list(cli.series()) == ["EXD.1-1"]


def test_repeating_an_import_changes_nothing(cli):
    rows = [product(), call("", 10), call("", 10, version=1, contract_size=110), call("a", 12)]
    first = cli.load(CUM, *rows)

    assert cli.load(CUM, *rows) == first | {"stored": False, "counts": {}}


def test_every_error_is_reported_at_once_with_its_place(cli):
    cli.load(CUM, product(), call("a", 10))
    products = cli.write("p.csv", "code,kind,currency,share_isin,standard_size\nBAD,option,EUR,DE000EXD1003,100\n")
    series = cli.series_file(call("b", "x"), call("c", 10, "NONE"), call("a", 11), call("d", ""), call("e", 10, "BAD"))

    lines = cli.refuses(f"import --date {CUM}", products, series).splitlines()

    assert [line.split(": ")[1] for line in lines] == [
        "p.csv, line 2, share_isin",
        "series.csv, line 2, strike",
        "series.csv, line 3, product",
        "series.csv, line 4, strike",
        "series.csv, line 5, strike",
    ]
    assert "check digit" in lines[0]
    assert "--correct" in lines[3]


def test_marks_replace_those_of_their_day_and_never_displace_later_ones(cli):
    cli.load(EX, product(), call("a", 10, open_interest=5, settlement_price=2))
    cli.load(EX, call("a", 10, open_interest=6, settlement_price=""))

    cli.load(CUM, call("a", 10, open_interest=1, settlement_price=3))

    marks = [
        (row["open_interest"], row["settlement_price"])
        for row in (cli.series()["a"], cli.series(f"--as-of {CUM}")["a"])
    ]
    assert marks == [(6, "2"), (1, "3")]


def test_a_series_keeps_its_last_mark_while_others_get_new_ones(cli):
    cli.load("2024-01-02", product(), call("quiet", 10, open_interest=7), call("busy", 11))
    for day in range(8, 13):
        cli.load(f"2024-01-{day:02}", call("busy", 11, open_interest=day))

    assert [(row["open_interest"], row["open_interest_day"]) for row in cli.series().values()] == [
        (7, "2024-01-02"),
        (12, "2024-01-12"),
    ]


def test_two_rows_that_disagree_about_one_series_are_refused(cli):
    cli.load(CUM, product(), product("OTH", share_isin=OTHER_ISIN))

    for other, field in (
        (call("a", 10, open_interest=3), "open_interest"),
        (call("a", 11), "strike"),
        (call("a", 10, "OTH"), "ref"),
    ):
        assert f"line 3, {field}" in cli.refuses(f"import --date {CUM}", cli.series_file(call("a", 10), other))


def test_the_morning_after_adopts_generated_series_and_the_rest_are_withdrawn(cli):
    cli.load(CUM, product(), call("a", 48))
    cli.adjust(SPLIT, 48, flags="")
    message = cli.refuses(f"import --date {EX}", cli.series_file(call("", 24)))
    assert "EXD.1-1 (a) with strike 24.00, version 1" in message
    assert "EXD.1-10 with strike 24.00, version 0" in message

    assert cli.load(EX, call("a", 24), call("new", 24))["counts"] == {"series_adopted": 1, "series_marked": 2}
    assert cli.ask("withdraw EXD --generated --reason unlisted")["counts"] == {"series": 13}

    assert {ref: (row["id"], row["generated"]) for ref, row in cli.series().items()} == {
        "a": ("EXD.1-1", False),
        "new": ("EXD.1-10", False),
    }


def test_a_file_with_new_terms_points_at_the_action_that_is_due(cli):
    cli.load(CUM, product(), call("a", 48))
    action = cli.announce(SPLIT)

    assert f"{action} is due" in cli.refuses(f"import --date {EX}", cli.series_file(call("a", 24)))
    assert action in cli.ask(f"end-of-day --date {CUM}")["warnings"][0]


def test_a_wrong_import_is_corrected_back_to_its_listing(cli):
    cli.load(CUM, product(standard_size=10), call("a", 48, contract_size=100), call("mistyped", 50, contract_size=100))
    assert "--reason" in cli.refuses(f"import --date {EX} --correct", cli.series_file(call("a", 84)))

    cli.load(EX, product(share_isin=NEW_ISIN), call("a", 84), call("b", 50), flags="--correct --reason typos")

    assert {ref: row["strike"] for ref, row in cli.series(f"--as-of {CUM}").items()} == {"a": "84.00", "b": "50.00"}
    assert cli.terms("a", "--known-at 1") == ("48.00", 0, "100.0000")
    row = cli.products(f"--as-of {CUM}")["EXD"]
    assert (row["standard_size"], row["share_isin"], row["underlying_isin"]) == ("100", NEW_ISIN, NEW_ISIN)


def test_a_wrong_expiry_is_corrected_after_it_has_passed(cli):
    cli.load(CUM, product(), call("a", 48, expiry=EX))
    cli.ask(f"end-of-day --date {EX}")
    assert cli.series() == {}

    cli.load("2024-03-06", call("a", 48), flags="--correct --reason expiry")

    assert cli.series()["a"]["status"] == "live"


def test_corrected_terms_and_a_missed_series_reach_an_adjustment_through_its_correction(cli):
    cli.load(CUM, product(), call("a", 48))
    action = cli.adjust(SPLIT, 48)["id"]
    assert f"--date before {EX}" in cli.refuses(
        f"import --date {EX} --correct --reason typo", cli.series_file(call("a", 42))
    )

    answer = cli.load(CUM, call("a", 84), call("missed", 50), flags="--correct --reason typo")

    assert f"exdate apply {action} --correct" in answer["warnings"][0]
    assert cli.terms("a") == ("24.00", 1, "200.0000")
    cli.ask(f"apply {action} --correct --reason 'corrected listing'")
    assert {ref: cli.terms(ref) for ref in cli.series()} == {
        "a": ("42.00", 1, "200.0000"),
        "missed": ("25.00", 1, "200.0000"),
    }


def test_late_marks_warn_only_if_they_change_what_an_adjustment_rested_on(cli):
    cli.load(CUM, product(), call("a", 50), FUTURE, month("f", 50, open_interest=0))
    action = cli.adjust(DIVIDEND, 50)["id"]
    assert cli.load(CUM, call("a", 50, open_interest=99))["warnings"] == []

    assert "apply CA-0001 --correct" in cli.load(CUM, month("f", 50))["warnings"][0]
    cli.ask(f"apply {action} --correct --reason 'late marks'")
    assert cli.value("f") == ("45.0000", "111.1111")
    assert "settlement prices" in cli.load(CUM, month("f", 51))["warnings"][0]


def test_a_late_apply_takes_the_series_that_were_live_on_the_last_cum_day(cli):
    cli.load(CUM, product(), call("a", 48), call("short", 48, expiry="2024-03-06"))
    action = cli.announce(SPLIT)
    cli.load("2024-03-07", call("since", 24))
    cli.ask("end-of-day --date 2024-03-07")

    cli.ask(f"apply {action} --close 48")

    assert cli.terms("a", f"--as-of {EX}") == cli.terms("short", f"--as-of {EX}") == ("24.00", 1, "200.0000")
    assert cli.series("--all")["short"]["status"] == "expired"
    assert [
        ref
        for ref, row in cli.series().items()
        if (row["strike"], row["call_put"], row["version"], row["expiry"]) == ("24.00", "C", 0, EXPIRY)
    ] == ["since"]


def test_withdrawing_open_interest_needs_force_and_frees_the_ref_and_the_code(cli):
    cli.load(CUM, product(), call("a", 48))
    assert "--force" in cli.refuses("withdraw EXD --reason wrong")

    cli.ask("withdraw EXD --reason wrong --force")

    assert not cli.ask("withdraw EXD --reason wrong --force")["stored"]
    cli.load(CUM, product("EXD", "stock_future"), month("a", 48, "EXD"))
    assert {ref: row["id"] for ref, row in cli.series().items()} == {"a": "EXD.2-1"}


def test_a_date_far_ahead_needs_force(cli):
    cli.load(CUM, product())

    assert "--force" in cli.refuses("import --date 2124-03-03", cli.series_file(call("a", 48)))
    assert cli.load("2124-03-03", call("a", 48), flags="--force")["stored"]
