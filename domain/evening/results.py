"""Which action each of Eurex's results belongs to.

A share has a special dividend and a split with one ex-date, and a result for each. Both pages name the same products,
so only their figures tell them apart: the dividend's notice and the first page's close give that page's R. A page whose
R fits no action goes to the first that is still without a result, which then says what differs.
"""

from collections.abc import Callable, Sequence
from datetime import date
from typing import Literal, NamedTuple

from domain.action import CorporateAction
from domain.calendar import DAY
from domain.evening.due import in_order, waits_for_other_products
from domain.events.action import FileHash
from domain.files.fates import takings_of
from domain.findings.waiting import held_for, is_due
from domain.lookup.books import Books
from domain.lookup.names import require_action
from domain.reconciling.instructing import gives_the_pages_r
from domain.reconciling.published import Claim, Factor, Page
from domain.reconciling.recording import codes_in, products_in

RECENT = 30 * DAY  # A result is not looked for among actions that were applied longer ago.
WAITS = "action_held_up"  # the cause for which a result is held, where the fault is not its own


class ResultPage(NamedTuple):
    """`codes` are the products that it names. `own` is the action that the same page was announced as."""

    page: Page
    codes: set[str]
    own: str | None
    read: Callable[[CorporateAction], list[Claim]]


class Match(NamedTuple):
    """An action is `due`, or some of its products have had their last cum day and the result is `early`.

    A result is `too_early` for an action that is not due at all, and `used` if the book needs nothing more from it.
    """

    kind: Literal["due", "early", "too_early", "used", "no_action"]
    action: CorporateAction | None = None
    commit: int | None = None


def actions_named(books: Books, codes: set[str], text: str, day: date) -> list[CorporateAction]:
    """The pending and recent actions whose products a page names, or failing any such, whose company."""
    recent = books.actions_after(max(day, date.min + RECENT) - RECENT)
    actions = [*books.actions(), *(action for action in recent if action.status == "applied")]
    by_code = [action for action in actions if codes_in(books, action) & codes]
    words = text.casefold()
    return by_code or [action for action in actions if action.notice.company.casefold() in words]


def match_results(books: Books, day: date, pages: Sequence[ResultPage]) -> list[Match]:
    candidates = [_candidates(books, day, page) for page in pages]
    fitting = [_fitting(books, page, actions) for page, actions in zip(pages, candidates, strict=True)]
    claimed = {action.key for action in fitting if action}
    matches: list[Match] = []
    for page, actions, action in zip(pages, candidates, fitting, strict=True):
        if not action and actions:
            before = matches[-1].action if matches else None
            action = _by_order(books, day, page, actions, claimed, before)
            claimed.add(action.key)
        matches.append(_match(books, day, page, action))
    return matches


def _candidates(books: Books, day: date, page: ResultPage) -> list[CorporateAction]:
    if page.own:
        return [require_action(books, page.own)]
    used_for = [key for _, taken in takings_of(books, page.page.sha256, "result") for key in taken.actions]
    if used_for:
        return [require_action(books, used_for[-1])]
    return sorted(actions_named(books, page.codes, page.page.text, day), key=in_order)


def _fitting(books: Books, page: ResultPage, actions: list[CorporateAction]) -> CorporateAction | None:
    """The action that has used the page, or else the first whose R it states."""
    if len(actions) < 2:
        return actions[0] if actions else None
    for action in actions:
        if action.reconciled and any(page.page.sha256 == used.sha256 for used in action.reconciled.pages):
            return action
    fits = [
        action for action in actions if gives_the_pages_r(action.notice, products_in(books, action), page.read(action))
    ]
    without_result = [action for action in fits if not action.reconciled]
    return next(iter(without_result or fits), None)


def _by_order(
    books: Books,
    day: date,
    page: ResultPage,
    actions: list[CorporateAction],
    claimed: set[str],
    before: CorporateAction | None,
) -> CorporateAction:
    """`before` is the action of the page before this one."""
    if before and before in actions and not any(isinstance(claim.says, Factor) for claim in page.read(before)):
        return before  # It is a further part of that result.
    due = [action for action in actions if is_due(books, action, day)]
    without_result = [action for action in due if action.notice.terms.has_figures and not action.reconciled]
    unclaimed = [action for action in without_result if action.key not in claimed]
    if unclaimed:
        return unclaimed[0]
    if without_result:
        return without_result[0]
    return due[-1] if due else actions[0]


def _match(books: Books, day: date, page: ResultPage, action: CorporateAction | None) -> Match:
    commits = [commit for commit, _ in takings_of(books, page.page.sha256, "result")]
    if action and action.status in ("announced", "applied"):
        if is_due(books, action, day):
            return Match("due", action)
        if waits_for_other_products(books, action, day):
            return Match("early", action)
        if not commits:
            return Match("too_early", action)
    if commits or action:
        return Match("used", action, max(commits, default=None))
    return Match("no_action")


def has_moved_from_tomorrow(books: Books, action: CorporateAction, day: date) -> bool:
    """Whether an earlier notice had this day as the last cum day. No holiday is then needed to explain a result."""
    return any(day < notice.notice.ex_date <= books.calendar().after(day) for notice in action.notices[:-1])


def results_that_wait(books: Books, action: CorporateAction) -> list[FileHash]:
    """The results that the book keeps because they came before the action could be applied."""
    if action.early_result:
        return list(action.early_result)
    held = (fate.held for fate in held_for(books, action))
    return [FileHash(name=file.name, sha256=file.sha256) for file in held if file and file.cause == WAITS]
