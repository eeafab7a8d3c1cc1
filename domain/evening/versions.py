"""Which of two versions of a notice stands, whatever the order in which they came."""

from collections.abc import Iterable
from datetime import date
from typing import Literal, NamedTuple

from domain.action import CorporateAction
from domain.adjusting.announce import CORRECTS_WITHIN, actions_on_the_same_share
from domain.lookup.books import Books
from domain.lookup.share import actions_naming, isins_of
from domain.notice import Notice
from domain.terms.kind import Kind


class Standing(NamedTuple):
    """How a notice relates to the `action` of which the book has another version."""

    action: CorporateAction
    version: Literal["older", "newer", "unclear"]


def are_versions(one: Notice, other: Notice) -> bool:
    """Whether two notices on one share describe the same action. Its ex-date may have moved."""
    if not one.terms.is_same_kind(other.terms):
        return False
    may_have_moved = one.correction or other.correction or one.has_same_terms(other)
    return one.ex_date == other.ex_date or (may_have_moved and abs(one.ex_date - other.ex_date) <= CORRECTS_WITHIN)


def is_newer(one: Notice, other: Notice) -> bool:
    """By the day of issue. Where that does not tell, a correction follows a notice that is none."""
    if one.issue_date and other.issue_date and one.issue_date != other.issue_date:
        return one.issue_date > other.issue_date
    return one.correction and not other.correction


def rivals_of(notice: Notice, others: Iterable[Notice]) -> list[Notice]:
    """The other versions that could be the newest as well as this one."""
    versions = [each for each in others if each.isin == notice.isin and each != notice and are_versions(each, notice)]
    if any(is_newer(each, notice) for each in versions):
        return []
    return [each for each in versions if not is_newer(notice, each)]


def standing_of(books: Books, notice: Notice) -> Standing | None:
    """None for a notice that is new to the book, or that the book has as it is."""
    related = [each for each in actions_on_the_same_share(books, notice) if each.was_in_force or not each.applied]
    if any(each.notice == notice for action in related for each in action.notices):
        return None
    versions = [action for action in related if any(are_versions(each.notice, notice) for each in action.notices)]
    meant = [action for action in versions if action.notice.ex_date == notice.ex_date] or versions
    if len(meant) != 1 or meant[0].notice.terms.is_estimate:
        return None
    known = meant[0].notice
    if is_newer(notice, known):
        return Standing(meant[0], "newer")
    is_older = is_newer(known, notice) and notice.issue_date and known.issue_date
    return Standing(meant[0], "older" if is_older else "unclear")


def actions_with_terms(books: Books, isin: str, terms: Kind) -> list[CorporateAction]:
    on_the_share = actions_naming(books, isins_of(books, isin))
    return [action for action in on_the_share if action.notice.terms.essence() == terms.essence()]


def perhaps_moved(actions: Iterable[CorporateAction], ex_date: date) -> CorporateAction | None:
    """Among actions with a notice's terms, one that was applied and then put off. It must not be applied twice."""
    applied = (each for each in actions if each.status == "applied" and each.notice.ex_date != ex_date)
    return next((each for each in applied if abs(ex_date - each.notice.ex_date) <= CORRECTS_WITHIN), None)
