"""The arithmetic, without a book. Expected values are worked by hand."""

from datetime import date
from decimal import Decimal as D
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from domain.adjusting.strike_grid import standard_strikes
from domain.calendar import Calendar, easter
from domain.contracts import SeriesState, Specification
from domain.errors import Refused
from domain.money import Money, Rate
from domain.prices import Prices
from domain.rounding import half_up
from domain.terms import KINDS
from domain.terms.factor import Adjustment, equalisation

TEN_FOR_ONE = {"shares_held": 10, "new_shares": 1}
CAIRN = {"amount": "0.32 GBP", "shares_before": 13, "shares_after": 11}


@pytest.mark.parametrize(
    ("kind", "fields", "close", "r_factor"),
    [
        ("special_dividend", {"amount": "0.30 GBP"}, "600 GBX", "0.95000000"),
        ("special_dividend", {"amount": "5 EUR", "regular_dividend": "10 EUR"}, "50 EUR", "0.87500000"),
        ("special_dividend", {"amount": "5 USD"}, "40 EUR", "0.90000000"),
        ("capital_repayment", {"amount": "1 EUR"}, "3 EUR", "0.66666667"),
        (
            "rights_issue",
            {"shares_held": 3, "new_shares": 8, "subscription_price": "5.55 EUR"},
            "15.50 EUR",
            "0.53313783",
        ),
        (
            "rights_issue",
            {"shares_held": 1, "new_shares": 1, "subscription_price": "4 EUR", "dividend_disadvantage": "1 EUR"},
            "10 EUR",
            "0.75000000",
        ),
        ("bonus_issue", TEN_FOR_ONE, "1 EUR", "0.90909091"),
        ("split", {"shares_before": 1, "shares_after": 5}, "1 EUR", "0.20000000"),
        ("consolidation", {"shares_before": 10, "shares_after": 1}, "1 EUR", "10.00000000"),
        ("consolidation_with_cash", CAIRN | {"cash_per": "new_share"}, "200 GBX", "1.02181818"),
        ("consolidation_with_cash", CAIRN | {"cash_per": "old_share"}, "200 GBX", "0.99272727"),
        ("distribution", TEN_FOR_ONE | {"amount": "1 EUR"}, "50 EUR", "0.94000000"),
        ("share_offer", {"shares_held": 2, "new_shares": 3, "amount": "20 EUR"}, "50 EUR", "0.50000000"),
        ("stated_factor", {"r_factor": "0.123456785"}, "1 EUR", "0.12345679"),
    ],
)
def test_each_kind_has_its_factor(kind, fields, close, r_factor):
    share = Money.parse(close)
    prices = Prices(share.currency, share, Money(D(20), share.currency), (Rate.parse("EUR/USD=1.25"),))

    assert f"{KINDS[kind](**fields).factor(prices).r_factor:f}" == r_factor


def test_pence_and_pounds_are_told_apart_by_their_case():
    assert Money.parse("12 GBp") == Money.parse("12 GBX") == Money.parse("0.12 GBP") != Money.parse("12 GBP")
    with pytest.raises(Refused, match="pounds or pence"):
        Money.parse("12 gbp")


def test_a_rate_converts_either_way_and_through_pence():
    rates = [Rate.parse("GBP/USD=1.25")]
    assert Money.parse("1 USD").convert("GBX", rates) == 80
    assert Money.parse("80 GBX").convert("USD", rates) == 1


@pytest.mark.parametrize(
    ("value", "rounded"),
    [("5.005", "5.01"), ("5.015", "5.02"), ("5.00499", "5.00"), ("-5.005", "-5.01"), ("-0.001", "0.00")],
)
def test_halves_round_away_from_zero(value, rounded):
    assert str(half_up(Fraction(value), 2)) == rounded


def adjusted(strike, size, r_factor, ex_date):
    isin = "DE000EXD1002"
    option = Specification(
        code="EXD", kind="option", name=None, currency="EUR", share_isin=isin, underlying_isin=isin,
        product_isin=None, standard_size=100, strike_decimals=2, price_decimals=2,
    )  # fmt: skip
    series = SeriesState(
        "EXD.1", 1, None, date(2030, 1, 1), "C", strike, 0, size, False, False, False, "live", date(2020, 1, 1)
    )
    adjustment = Adjustment(option, ex_date, r_factor, lepo_price=None)
    return adjustment, series.terms, adjustment.by_factor(series)


@pytest.mark.parametrize(("ex_date", "size"), [(date(2025, 11, 13), "108.7413"), (date(2025, 11, 14), "109.0000")])
def test_option_sizes_are_whole_from_14_november_2025(ex_date, size):
    assert str(adjusted(D(40), D(100), D("0.91961415"), ex_date)[2].contract_size) == size


strikes, factors = st.decimals("1", "5000", places=2), st.decimals("0.05", "20", places=8)


@given(strikes, st.decimals("50", "5000", places=4), factors)
def test_strike_times_size_is_kept_within_rounding(strike, size, r_factor):
    _, _, new = adjusted(strike, size, r_factor, date(2024, 1, 2))

    slack = D("0.005") * new.contract_size + D("0.00005") * (new.strike + D("0.005"))
    assert abs(new.strike * new.contract_size - strike * size) <= slack
    assert (new.strike >= strike) if r_factor >= 1 else (new.strike <= strike)


@given(strikes, factors)
def test_equalisation_makes_up_exactly_for_a_whole_size(price, r_factor):
    _, old, new = adjusted(D(100), D(100), r_factor, date(2026, 1, 2))

    assert new.contract_size % 1 == 0
    assert price * r_factor * new.contract_size - equalisation(old, new, r_factor, price) == price * 100


@pytest.mark.parametrize(
    "sunday",
    ["1991-03-31", "2008-03-23", "2011-04-24", "2021-04-04", "2026-04-05", "2038-04-25", "2049-04-18", "2076-04-19"],
)
def test_easter(sunday):
    assert str(easter(int(sunday[:4]))) == sunday


def test_the_calendar_has_eight_holidays():
    days = [f"{day:%m-%d}" for day, _ in Calendar().holidays(2026)]
    assert days == ["01-01", "04-03", "04-06", "05-01", "12-24", "12-25", "12-26", "12-31"]


def test_a_month_expires_on_its_third_friday_or_the_exchange_day_before():
    assert Calendar().monthly_expiry(date(2026, 12, 1)) == date(2026, 12, 18)
    assert Calendar().monthly_expiry(date(2025, 4, 1)) == date(2025, 4, 17)


@pytest.mark.parametrize(
    ("price", "expiry", "decimals", "expected"),
    [
        ("24", "2024-06-05", 2, "21 22 23 24 25 26 27"),
        ("24", "2024-06-06", 2, "18 19 20 22 24 26 28"),
        ("24", "2025-03-06", 2, "14 16 18 20 24 28 32"),
        ("0.02", "2024-04-19", 2, "0.05 0.1 0.15 0.2 0.25 0.3 0.35"),
        ("3", "2024-04-19", 0, "1 2 3 4 5 6 7"),
        ("1000", "2024-04-19", 0, "940 960 980 1000 1020 1040 1060"),
    ],
)
def test_standard_strikes_are_the_seven_nearest_on_the_grid(price, expiry, decimals, expected):
    found = standard_strikes(Fraction(price), date(2024, 3, 5), date.fromisoformat(expiry), decimals)
    assert found == [D(strike) for strike in expected.split()]
