import pytest

from domain.findings import candidates, check, products
from tests.convergence import witness
from tests.convergence.property import holds, week

RARE = [
    1214,
    1501,
    2177,
    2418,
    50544,
    50545,
    50546,
    50547,
    4451,
    5115,
    5251,
    8771,
    12001,
    14958,
    15916,
    16985,
    17654,
    17674,
    20836,
]


@pytest.mark.parametrize("first", range(0, 200, 20))
def test_when_check_is_silent_the_book_is_that_of_a_careful_desk(first):
    assert sum(map(holds, range(first, first + 20))) > 0


@pytest.mark.parametrize("seed", RARE)
def test_the_property_holds_in_stories_that_few_others_resemble(seed):
    holds(seed)


def late_marks_are_overlooked(patch):
    concerns = candidates._concerns
    patch.setattr(candidates, "_concerns", lambda touch, action: concerns(touch._replace(marked=()), action))


def a_product_that_joins_the_share_is_overlooked(patch):
    patch.setattr(candidates, "_listed_before", lambda *_: set())


def duplicates_are_overlooked(patch):
    patch.setattr(products, "duplicates_in", lambda *_: [])


@pytest.mark.parametrize(
    "plant", [late_marks_are_overlooked, a_product_that_joins_the_share_is_overlooked, duplicates_are_overlooked]
)
def test_the_stories_catch_a_planted_bug(monkeypatch, request, plant):
    plant(monkeypatch)
    request.addfinalizer(week.cache_clear)

    with pytest.raises(AssertionError, match=r"silently wrong|no way out"):
        for seed in range(200):
            holds(seed)


@pytest.mark.parametrize("first", range(0, 120, 20))
def test_with_whole_files_a_silent_check_means_the_right_terms(first):
    assert sum(map(witness.holds, range(first, first + 20))) > 0


@pytest.mark.parametrize("seed", [122, 728, 1471, 1668])
def test_that_holds_in_stories_that_few_others_resemble(seed):
    witness.holds(seed)


@pytest.mark.parametrize("code", ["missed_adjustment", "contradicted_action", "notice_missing", "rows_set_aside"])
def test_the_stories_notice_when_a_finding_about_files_is_lost(monkeypatch, request, code):
    keep_open = check._open
    monkeypatch.setattr(check, "_open", lambda books, found: keep_open(books, [e for e in found if e.code != code]))
    request.addfinalizer(witness.week.cache_clear)

    with pytest.raises(AssertionError, match="silently"):
        for seed in range(120):
            witness.holds(seed)
