"""Every figure of 57 results that Eurex published. tests/data/README.md describes them."""

from decimal import Decimal

import pytest

from tests.published import CASES, adjust


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_our_figures_are_the_ones_that_eurex_published(book, case):
    answer, expected = adjust(book, case)

    rows = book.series()
    got = {(ref, field): Decimal(rows[ref][field]) for ref, field in expected}
    assert got == {key: Decimal(figure) for key, figure in expected.items()}
    if case["r_factor"]:
        assert Decimal(answer["r_factor"]) == Decimal(case["r_factor"])
    assert {row["code"] for row in answer["products"] if not row["adjusted"]} == set(case["no_open_interest"])
