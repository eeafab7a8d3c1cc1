import pytest

from adapters.evening import run
from domain.files.fates import DaysFiles
from tests.convergence import decisions, mishaps, spoiled


@pytest.mark.parametrize("first", [0, 20])
def test_whatever_happens_to_the_files_a_silent_check_means_the_right_lines(first):
    assert sum(map(mishaps.holds, range(first, first + 20))) > 20


@pytest.mark.parametrize(
    ("owner", "name"), [(DaysFiles, "passed_over"), (run, "record_tasks")], ids=["files come back", "tasks are lost"]
)
def test_the_mishaps_catch_a_planted_bug(monkeypatch, owner, name):
    monkeypatch.setattr(owner, name, lambda *_: None)

    with pytest.raises(AssertionError, match=r"silently wrong|forgotten"):
        for seed in range(200):
            mishaps.holds(seed)


def test_whatever_a_person_decides_check_overlooks_nothing():
    assert sum(map(decisions.holds, range(40))) > 40


def test_spoiled_positions_give_the_true_lines_or_a_question():
    assert 60 < sum(map(spoiled.holds, range(160))) < 140
