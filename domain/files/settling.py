"""Ends the task of a held file once the book has got, in another way, what the file was about.

Each rule asks only whether something has happened since the file was held. So a task that has ended stays ended.
"""

from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import Literal, NamedTuple

from domain.calendar import DAY
from domain.errors import Refused
from domain.events.action import ActionApplied, ActionCancelled, ActionReconciled, ActionRevoked, NoticeRecorded
from domain.events.files import FileHeld, FileTaken, NoticeGist, Role
from domain.file_log import Logged, TableAnswers
from domain.lookup.books import Books
from domain.money import Money
from domain.notice import Notice

_MAY_HAVE_MOVED = 30 * DAY


class Settlement(NamedTuple):
    """Unless it `is_final`, an evening that is given the file again judges it anew."""

    status: Literal["taken", "superseded"]
    why: str | None
    is_final: bool = False


def gist_of(notice: Notice) -> NoticeGist:
    return NoticeGist(isin=notice.isin, ex_date=notice.ex_date, terms=terms_as_text(dict(notice.terms)))


def terms_as_text(terms: Mapping[str, object]) -> dict[str, str]:
    return {name: str(value) for name, value in terms.items() if value is not None}


def settlement_of(books: Books, held: FileHeld, commit: int, days_log: list[Logged]) -> Settlement | None:
    """`commit` held the file."""
    if any(_takes_after(commit, logged) for logged in books.file_log(sha256=held.sha256)):
        return Settlement("taken", None)
    if held.notice and (action := _announced_since(books, held.notice, commit)):
        return Settlement("superseded", f"{action} was announced from another file.", is_final=True)
    if held.action and (what := _gone_on_since(books, held, commit)):
        return Settlement("superseded", f"{held.action} was {what} without it.", is_final=True)
    if held.role == "series" and any(_takes_after(commit, log, "series") for log in days_log):
        return Settlement("superseded", "Another file has brought the day's series.")
    if held.headers and _is_explained_since(books, held.headers, commit):
        return Settlement("superseded", "Its columns were named since, and no line rests on its day.")
    return None


def _takes_after(commit: int, logged: Logged, role: Role | None = None) -> bool:
    return logged.commit > commit and isinstance(logged.event, FileTaken) and role in (None, logged.event.role)


def _announced_since(books: Books, wanted: NoticeGist, commit: int) -> str | None:
    streams = [action.id for action in books.actions(wanted.isin)]
    for _, fact in books.commits_after(commit, streams):
        if isinstance(fact.event, NoticeRecorded) and _says_the_same(gist_of(fact.event.notice), wanted):
            return fact.event.action
    return None


def _says_the_same(whole: NoticeGist, part: NoticeGist) -> bool:
    if whole.ex_date and part.ex_date and abs(whole.ex_date - part.ex_date) > _MAY_HAVE_MOVED:
        return False
    return whole.isin == part.isin and all(_is_equal(whole.terms.get(n), text) for n, text in part.terms.items())


def _is_equal(one: str | None, other: str) -> bool:
    """5 EUR is 5.00 EUR."""
    with suppress(Refused):
        return Money.parse(one or "", "EUR") == Money.parse(other, "EUR")
    return one == other


def _gone_on_since(books: Books, held: FileHeld, commit: int) -> str | None:
    """A result waits for a reconciliation that agrees, and fair values wait for an adjustment."""
    for _, fact in books.commits_after(commit, [f"action:{held.action}"]):
        event = fact.event
        if isinstance(event, ActionCancelled | ActionRevoked) and held.role != "notice":
            return "ended"
        if isinstance(event, ActionReconciled) and event.agrees and held.role == "result":
            return "reconciled"
        if isinstance(event, ActionApplied) and held.role == "fair values":
            return "applied"
    return None


def _is_explained_since(books: Books, headers: Collection[str], commit: int) -> bool:
    before = books.at(commit).register(TableAnswers).by_header
    now = books.register(TableAnswers).by_header
    return any(now.get(header) != before.get(header) for header in headers)
