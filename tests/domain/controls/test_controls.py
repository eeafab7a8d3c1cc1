"""What was seen is what is stored, once, and under the policy only with a second person."""

import pytest

from tests.memory import rows_file
from tests.terminal import CUM, DIVIDEND, EX, OTHER_ISIN, SPLIT, call, product

WHY = {"reason": "mended"}


@pytest.fixture
def announced(book):
    book.load(CUM, product(), call("a", 50))
    book.announce(DIVIDEND)
    return book


@pytest.fixture
def guarded(announced):
    announced.policy(approval="required", **WHY)
    return announced


def test_a_digest_binds_the_outcome_and_not_the_commit(announced):
    digest = announced.preview("CA-0001", close=50)["digest"]
    announced.load(CUM, product("OTH", share_isin=OTHER_ISIN))
    announced.announce(SPLIT, correct="CA-0001")
    with announced.refuses("unexpected_outcome"):
        announced.apply("CA-0001", close=50, expect=digest)

    announced.announce(DIVIDEND, correct="CA-0001")

    assert announced.apply("CA-0001", close=50, expect=digest)["r_factor"] == "0.90000000"


def test_a_retry_under_its_key_does_not_undo_a_later_correction(announced):
    announced.apply("CA-0001", close=50)
    first = announced.apply("CA-0001", close=40, correct=True, key="k", **WHY)
    announced.apply("CA-0001", close=25, correct=True, **WHY)

    again = announced.apply("CA-0001", close=40, correct=True, key="k", **WHY)

    assert (again["stored"], again["commit"], again["r_factor"]) == (False, first["commit"], "0.87500000")
    assert announced.terms("a")[0] == "40.00"
    with announced.refuses("key_reused"):
        announced.apply("CA-0001", close=41, correct=True, key="k", **WHY)


@pytest.mark.parametrize(
    "attempt",
    [
        lambda book: book.apply("CA-0001", close=50),
        lambda book: book.apply("CA-0001", close=50, underneath=True, **WHY),
        lambda book: book.apply("CA-0001", close=50, correct=True, **WHY),
        lambda book: book.revoke("CA-0001", date=EX, **WHY),
        lambda book: book.revoke("CA-0001", undo=True, **WHY),
        lambda book: book.cancel("CA-0001", **WHY),
        lambda book: book.load(CUM, call("a", 52), correct=True, **WHY),
        lambda book: book.load(EX, product(standard_size=10), amend=True, **WHY),
        lambda book: book.load(EX, call("b", 52), complete=True, force=True),
        lambda book: book.withdraw("a", force=True, **WHY),
        lambda book: book.delist("a", date=EX, force=True, **WHY),
        lambda book: book.retract(1, **WHY),
        lambda book: book.accept(book.findings()[0]["id"], **WHY),
        lambda book: book.policy(approval="off", **WHY),
    ],
)
def test_under_the_policy_one_person_alone_changes_no_contract(guarded, attempt):
    with guarded.refuses("approval_required"):
        attempt(guarded)


@pytest.mark.parametrize(("new_series", "listed"), [("none", {"a"}), (rows_file(call("n", 44)), {"a", "n"})])
def test_a_proposal_keeps_its_files_and_is_carried_out_once_by_another_person(guarded, new_series, listed):
    proposal = guarded.apply("CA-0001", close=50, new_series=new_series, propose=True, by="maker")["proposal"]
    assert guarded.terms("a", as_of=EX)[0] == "50.00"
    with guarded.refuses("own_proposal"):
        guarded.approve(proposal, by="Maker")

    guarded.approve(proposal, by="checker")

    assert (guarded.terms("a")[0], set(guarded.series())) == ("45.00", listed)
    with guarded.refuses("proposal_is_approved"):
        guarded.approve(proposal, by="third")
    assert guarded.ask(known_at=4).proposals()["proposals"][0]["status"] == "open"


def test_a_proposal_whose_outcome_has_changed_can_only_be_rejected(guarded):
    proposal = guarded.apply("CA-0001", close=50, propose=True, by="maker")["proposal"]
    guarded.load(CUM, call("late", 60))

    with guarded.refuses("outcome_changed"):
        guarded.approve(proposal, by="checker")
    guarded.reject(proposal, by="checker", **WHY)

    assert guarded.ask().proposals()["proposals"][0]["status"] == "rejected"


def test_under_the_policy_a_remedy_is_a_proposal(guarded):
    guarded.approve(guarded.apply("CA-0001", close=50, propose=True)["proposal"], by="checker")
    guarded.load(CUM, call("late", 60))

    assert guarded.findings()[0]["remedy"][-1] == "--propose"
