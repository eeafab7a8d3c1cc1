"""Finds the cash takeover that a table of fair values is for."""

from adapters.evening.desk import EveningDesk
from adapters.evening.sorting import RECENT, Sorted
from adapters.evening.steps import EveningStep, named, problems_in_words
from adapters.files import File
from adapters.tables.reader import read_tables
from domain.action import CorporateAction
from domain.errors import Problems
from domain.evening.due import is_due
from domain.evening.fair_values import differs_from_fair_values, products_named_in
from domain.lookup.rows import SeriesRow
from domain.lookup.share import products_reached_by
from domain.remedies import ASKED, Step
from projections.files_taken import commits_with_file


def takeovers_valued_by(desk: EveningDesk, table: Sorted) -> tuple[list[CorporateAction], EveningStep | None]:
    """The takeovers to apply with it tonight. If there is none, the step that says what became of the table."""
    books, problems, file = desk.books(), Problems(), table.file
    if earlier := commits_with_file(books, table.sha256, Step.APPLY):
        return [], EveningStep("sort", "unchanged", f"It was used in commit {earlier[0].number}.", [file])
    rows = read_tables([file], "fair values", desk.given.conventions(), problems, []).series
    products = products_named_in(books, rows, desk.day)
    recent = [each for each in books.actions_after(desk.day - RECENT) if each.status == "applied"]
    takeovers = [
        action
        for action in (*books.actions(), *recent)
        if action.notice.terms.closes_out and any(each.key in products for each in products_reached_by(books, action))
    ]
    if due := [each for each in takeovers if not each.applied and is_due(books, each, desk.day)]:
        return due, None
    if problems.found:
        return [], EveningStep("sort", "needs_person", problems_in_words(problems.found), [file])
    if takeovers:
        return [], _for_another_day(desk, file, takeovers[0], rows)
    if not products:
        return [], EveningStep("sort", "unchanged", "These fair values are for no product of the book.", [file])
    words = f"{file.name} has fair values, and the book has no cash takeover for them. Add its notice to the folder."
    return [], EveningStep("sort", "needs_person", words, [file], remedy=Step.ANNOUNCE.on("FILE"))


def _for_another_day(desk: EveningDesk, file: File, action: CorporateAction, rows: list[SeriesRow]) -> EveningStep:
    name = named(desk.books(), action.key)
    if not action.applied:
        words = f"{file.name} is for {name}, which goes ex only on {action.notice.ex_date}. Give it again on its eve."
        return EveningStep("sort", "unchanged", words, [file], action.key)
    if not differs_from_fair_values(desk.books(), action, rows):
        return EveningStep("sort", "unchanged", f"{name} is applied with these fair values.", [file])
    words = f"{file.name} has other fair values than {name} was applied with. If they are right, correct it."
    redo = Step.APPLY.on(action.key, correct=True, fair_values=file.name, reason=ASKED)
    return EveningStep("apply", "needs_person", words, [file], action.key, redo)
