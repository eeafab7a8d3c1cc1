from collections import Counter

import pytest

from adapters.kafka.relay import Relay
from domain.errors import Refused
from infra import codec, home
from infra.errors import Broken, Unavailable
from infra.open_commit import OpenCommit
from infra.stored_books import StoredBooks
from projections.views import Views
from tests.faults import restores
from tests.faults.races import race
from tests.faults.simulation import simulate


def test_nothing_is_lost_doubled_or_half_seen():
    # Counted together: which faults one seed draws shifts with every change in the calls to the database.
    happened = sum(map(simulate, range(8)), Counter())

    assert all(happened[each] for each in ("crashes", "reads", "repeats", "rivals", "rivals kept out"))


def test_a_seed_always_gives_the_same_run():
    assert simulate(0) == simulate(0)


def commit_each_batch(patch):
    insert = OpenCommit._insert

    def insert_and_commit(self):
        insert(self)
        self.recorder.database.rows("COMMIT")
        self.recorder.database.rows("BEGIN IMMEDIATE")

    patch.setattr(OpenCommit, "_insert", insert_and_commit)


def resume_at_the_next_commit(patch):
    start = Relay.start

    def start_and_skip(self):
        start(self)
        if self.last:
            self.last = self.last._replace(position=self.last.position | codec.LAST_PLACE)

    patch.setattr(Relay, "start", start_and_skip)


def answer_from_the_newest_rows(patch):
    states = Views.states
    patch.setattr(Views, "states", lambda self, *given: states(Views(self.sql, 10**9), *given))


@pytest.mark.parametrize(
    ("plant", "symptom"),
    [
        (commit_each_batch, "UNIQUE|lost or doubled|half a commit"),
        (resume_at_the_next_commit, "missing|the copy differs|no longer holds"),
        (answer_from_the_newest_rows, "the past has changed"),
    ],
)
def test_the_simulation_catches_a_planted_bug(monkeypatch, plant, symptom):
    plant(monkeypatch)

    with pytest.raises((AssertionError, Broken, Refused, Unavailable), match=symptom):
        for seed in range(20):
            simulate(seed)


def test_racing_operators_store_nothing_twice_and_nothing_unseen():
    happened = sum(map(race, range(6)), Counter())

    assert all(happened[each] for each in ("twins", "meddlings", "bound writes", "commands refused"))


@pytest.mark.parametrize(
    ("owner", "method", "answer", "symptom"),
    [(Views, "commit_with_key", None, "stored twice"), (StoredBooks, "digest", "0" * 64, "stored unseen")],
)
def test_the_races_catch_a_planted_bug(monkeypatch, owner, method, answer, symptom):
    monkeypatch.setattr(owner, method, lambda *_: answer)
    monkeypatch.setattr(OpenCommit, "digest", StoredBooks.digest)

    with pytest.raises(AssertionError, match=symptom):
        for seed in range(20):
            race(seed)


def test_after_restores_and_take_overs_no_id_names_two_lines_and_the_sums_are_right():
    assert sum(map(restores.holds, range(10))) > 10


def test_the_restores_catch_a_book_that_issues_an_id_again(monkeypatch):
    monkeypatch.setattr(home, "was_restored", lambda _: False)
    monkeypatch.setattr(restores.Restores, "recover", lambda _: None)

    def reuses_an_id(seed):
        try:
            restores.holds(seed)
        except AssertionError as failure:
            return "names two lines" in str(failure)  # The same bug can also show as a wrong sum.
        return False

    assert any(map(reuses_an_id, range(60)))
