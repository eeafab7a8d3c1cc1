"""Reads a table of fair values, and says what becomes of it."""

from adapters.desk import requests as r
from adapters.evening.desk import EveningDesk
from adapters.evening.sorting import Sorted
from adapters.evening.steps import EveningStep, named, refused_step
from adapters.tables.reader import read_tables
from domain.action import CorporateAction
from domain.errors import Problems
from domain.evening.fair_values import differs_from_fair_values, products_named_in, takeovers_of
from domain.files.fates import fate_on_any_day
from domain.findings.waiting import is_due
from domain.lookup.rows import SeriesRow
from domain.remedies import ASKED, Step


def takeovers_valued_by(desk: EveningDesk, table: Sorted) -> tuple[list[CorporateAction], EveningStep | None]:
    """The takeovers to apply with it tonight. If there is none, the step that says what became of the table."""
    books = desk.books()
    problems = Problems()
    fate = fate_on_any_day(books, table.sha256, "fair values")
    if fate and fate.taken:
        return [], EveningStep("sort", "unchanged", f"It was used in commit {fate.commit}.", [table])
    conventions = r.WithTables(**desk.table_fields([table])).conventions(books)
    rows = read_tables([table.file], "fair values", conventions, problems, []).series
    products = products_named_in(books, rows, desk.day)
    takeovers = takeovers_of(books, products, desk.day)
    if due := [action for action in takeovers if not action.applied and is_due(books, action, desk.day)]:
        return due, None
    if problems.found:
        return [], refused_step("sort", problems.found, [table])
    if takeovers:
        return [], _for_another_day(desk, table, takeovers[0], rows)
    if not products:
        return [], EveningStep("sort", "unchanged", "These fair values are for no product of the book.", [table])
    words = f"{table.path} has fair values, and the book has no cash takeover for them. Add its notice to the folder."
    return [], EveningStep("sort", "needs_person", words, [table], remedy=Step.ANNOUNCE.on("FILE"), cause="no_action")


def _for_another_day(desk: EveningDesk, table: Sorted, action: CorporateAction, rows: list[SeriesRow]) -> EveningStep:
    name = named(desk.books(), action.key)
    if not action.applied:
        words = f"{table.path} is for {name}, which goes ex only on {action.notice.ex_date}. Give it again on its eve."
        return EveningStep("sort", "unchanged", words, [table], action.key)
    if not differs_from_fair_values(desk.books(), action, rows):
        return EveningStep("sort", "unchanged", f"{name} is applied with these fair values.", [table])
    words = f"{table.path} has other fair values than {name} was applied with. If they are right, correct it."
    redo = Step.APPLY.on(action.key, correct=True, fair_values=table.path, reason=ASKED, propose=desk.proposes())
    return EveningStep("apply", "needs_person", words, [table], action.key, redo, "other_fair_values")
