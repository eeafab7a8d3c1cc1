"""What an action waits for once its last cum day has come. The evening and `check` both say it in these words."""

from datetime import date
from typing import NamedTuple

from domain.action import CorporateAction
from domain.calendar import LONGEST_BREAK
from domain.controls.proposals import Proposal, require_proposal
from domain.files.fates import DaysFiles, Fate
from domain.lookup.books import Books
from domain.lookup.cum_days import cum_days_of
from domain.remedies import ASKED, Remedy, Step


class Waiting(NamedTuple):
    """`proposal` is the open one that would apply it."""

    words: str
    remedy: Remedy
    proposal: str | None = None


def is_due(books: Books, action: CorporateAction, day: date) -> bool:
    """Whether each of its products has had its last cum day."""
    return action.notice.ex_date <= day + LONGEST_BREAK and cum_days_of(books, action).last <= day


def awaits_reconciling(action: CorporateAction) -> bool:
    """Whether it was applied without Eurex's result, and one is to be expected."""
    return not action.reconciled and not action.notice.terms.is_estimate and bool(action.adjustment.r_factor)


def lacks_its_result(action: CorporateAction) -> bool:
    """Whether nothing of Eurex's has borne out its figures, neither the result nor a later day's file."""
    return action.status == "applied" and awaits_reconciling(action) and not action.was_ever_confirmed


def held_for(books: Books, action: CorporateAction) -> list[Fate]:
    """The files that are held over this action."""
    days = {logged.event.business_day for logged in books.file_log(action=action.key)}
    fates = (fate for day in sorted(days) for fate in DaysFiles(books, day).held())
    return [fate for fate in fates if fate.held and fate.held.action == action.key]


def last_proposal_to_apply(books: Books, action: CorporateAction) -> Proposal | None:
    proposals = [require_proposal(books, key) for key in books.proposals_on(action.key)]
    to_apply = [proposal for proposal in proposals if proposal.made.step == Step.APPLY]
    open_ones = [proposal for proposal in to_apply if proposal.status == "open"]
    return (open_ones or to_apply)[-1] if to_apply else None


def why_waiting(books: Books, action: CorporateAction) -> Waiting:
    proposal = last_proposal_to_apply(books, action)
    if proposal and proposal.status == "open":
        return Waiting(f"{proposal.key} waits for a second person", Step.APPROVE.on(proposal.key), proposal.key)
    terms = action.notice.terms
    applying = Step.APPLY.on(action.key)
    if terms.closes_out:
        applying = applying.adding(fair_values=ASKED)
    elif terms.has_figures:
        applying = applying.adding(close=ASKED)
    if proposal and proposal.status == "rejected":
        words = f"{proposal.key} was rejected. Mend what was wrong, and propose it anew"
        return Waiting(words, applying.adding(propose=True))
    if not terms.has_figures:
        return Waiting("Check its notice, and apply it if it takes place", applying)
    what = "fair values have" if terms.closes_out else "result has"
    return Waiting(f"Eurex's {what} not come. Run the evening again then, or apply it yourself", applying)
