"""Which of two versions of a notice stands, whatever the order in which they came.

A notice of 2 March has a dividend of 5, and one of 4 March has 6. The second stands, even if it is read first. If
neither has a date of issue or calls itself a correction, they are rivals, and a person decides.
"""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import Literal, NamedTuple

from domain.action import CorporateAction
from domain.adjusting.announce import CORRECTS_WITHIN, actions_on_the_same_share
from domain.evening.arrivals import Arrival
from domain.files.fates import fate_on_any_day, takings_of
from domain.lookup.books import Books
from domain.lookup.names import require_action
from domain.lookup.share import actions_naming, isins_of
from domain.notice import Notice
from domain.terms.kind import Kind


class Standing(NamedTuple):
    """How a notice relates to the `action` of which the book has another version."""

    action: CorporateAction
    version: Literal["older", "newer", "unclear"]


class Version(NamedTuple):
    """A file's notice, as far as it could be read. `whole` is None while a value is lacking."""

    file: Arrival
    isin: str | None = None
    ex_date: date | None = None
    terms: Kind | None = None
    whole: Notice | None = None


class Verdict(NamedTuple):
    """The book has the notice as its `action`'s, or it is `new` and perhaps replaces that action's.

    Otherwise it is `older` than the book's, `newer` than that of an applied action, or their order is `unclear`. It may
    have `rivals` in the same folder, or the terms of an action that is applied and has perhaps `moved`.
    """

    kind: Literal["known", "new", "older", "newer", "unclear", "rivals", "moved"]
    action: CorporateAction | None = None
    rivals: Sequence[Arrival] = ()


def judge(books: Books, day: date, version: Version, others: Sequence[Version]) -> Verdict:
    """`others` are the evening's notices that the book did not have when it began."""
    if verdict := _as_on_record(books, day, version):
        return verdict
    notice = version.whole
    standing = standing_of(books, notice) if notice else None
    action = standing.action if standing else None
    if standing and standing.version == "older":
        return Verdict("older", action)
    if version.ex_date and (moved := perhaps_moved(_with_its_terms(books, version), version.ex_date)):
        return Verdict("moved", moved)
    if notice:
        # Neither rival is announced, since the order of the files must not decide.
        rivals = [
            other
            for other in rivals_of(notice, (other.whole for other in others if other.whole))
            if not _repeats(other, notice)
        ]
        if rivals:
            return Verdict("rivals", action, [other.file for other in others if other.whole in rivals])
    if standing and (standing.version == "unclear" or standing.action.applied):
        return Verdict(standing.version, action)
    return Verdict("new", action)


def is_on_record(books: Books, day: date, version: Version) -> bool:
    return _as_on_record(books, day, version) is not None


def _as_on_record(books: Books, day: date, version: Version) -> Verdict | None:
    """For a file that was announced before, or whose terms the book has from another copy."""
    file, notice = version.file, version.whole
    for commit, taken in takings_of(books, file.sha256, "notice")[-1:]:
        key = taken.actions[0] if taken.actions else next(books.recorded_in(commit)).originator_id.partition(":")[2]
        action = require_action(books, key)
        fate = fate_on_any_day(books, file.sha256, "notice")
        was_changed_back = fate and fate.status != "taken" and notice and notice != action.notice
        if notice and was_changed_back:
            return Verdict("older" if _is_dated_earlier(notice, action.notice) else "unclear", action)
        return Verdict("known", action)
    for action in _with_its_terms(books, version):
        is_its_day = action.notice.ex_date == version.ex_date if version.ex_date else action.notice.ex_date >= day
        if is_its_day and (file.kind == "page" or action.cancelled or not notice):
            return Verdict("known", action)
    return None


def _with_its_terms(books: Books, version: Version) -> list[CorporateAction]:
    return actions_with_terms(books, version.isin, version.terms) if version.isin and version.terms else []


def _repeats(one: Notice, other: Notice) -> bool:
    """Whether a notice says nothing new, like a web page beside its PDF."""
    return one.ex_date == other.ex_date and one.has_same_terms(other)


def _is_dated_earlier(one: Notice, other: Notice) -> bool:
    return bool(one.issue_date and other.issue_date) and is_newer(other, one)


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
    versions = [
        other for other in others if other.isin == notice.isin and other != notice and are_versions(other, notice)
    ]
    if any(is_newer(version, notice) for version in versions):
        return []
    return [version for version in versions if not is_newer(notice, version)]


def standing_of(books: Books, notice: Notice) -> Standing | None:
    """None for a notice that is new to the book, or that the book has as it is."""
    related = [
        action for action in actions_on_the_same_share(books, notice) if action.was_in_force or not action.applied
    ]
    if any(recorded.notice == notice for action in related for recorded in action.notices):
        return None
    versions = [
        action for action in related if any(are_versions(recorded.notice, notice) for recorded in action.notices)
    ]
    meant = [action for action in versions if action.notice.ex_date == notice.ex_date] or versions
    if len(meant) != 1 or meant[0].notice.terms.is_estimate:
        return None
    known = meant[0].notice
    if is_newer(notice, known):
        return Standing(meant[0], "newer")
    return Standing(meant[0], "older" if _is_dated_earlier(notice, known) else "unclear")


def actions_with_terms(books: Books, isin: str, terms: Kind) -> list[CorporateAction]:
    on_the_share = actions_naming(books, isins_of(books, isin))
    return [action for action in on_the_share if action.notice.terms.essence() == terms.essence()]


def perhaps_moved(actions: Iterable[CorporateAction], ex_date: date) -> CorporateAction | None:
    """Among actions with a notice's terms, one that was applied and then put off. It must not be applied twice."""
    applied = (action for action in actions if action.status == "applied" and action.notice.ex_date != ex_date)
    return next((action for action in applied if abs(ex_date - action.notice.ex_date) <= CORRECTS_WITHIN), None)
