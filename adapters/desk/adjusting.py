"""From what a user gives for an action to its adjustment. A preview, an apply and an impact all take this way."""

from typing import TYPE_CHECKING, Literal

from adapters.desk import arguments
from adapters.desk.phrasing import command_line, command_words
from adapters.desk.requests import NO_FILE, Adjust
from adapters.files import File
from domain.action import CorporateAction
from domain.adjusting.apply import apply
from domain.adjusting.basis import Instruction
from domain.errors import Problems, refusal
from domain.lookup.books import Books
from domain.lookup.names import require_action
from domain.lookup.rows import SeriesRow
from domain.reconciling.published import Line, Page, Result
from domain.remedies import ASKED, Advice, giving
from infra.stored_books import StoredBooks
from projections import answers
from projections.adjustment_report import report

if TYPE_CHECKING:
    from domain.reconciling.comparison import Reconciliation


def read_pages(files: list[File], encoding: str | None, warnings: list[str]) -> list[Page]:
    if not files:
        return []
    from adapters.results.reader import pages_of

    return pages_of(files, encoding, warnings)


def result_of(books: StoredBooks, action: CorporateAction, pages: list[Page]) -> Result:
    from adapters.results.reader import read_result
    from domain.reconciling.recording import codes_in

    return read_result(pages, codes_in(books, action))


class Adjustment:
    """Reads the files at once, so that the book is not locked meanwhile."""

    def __init__(self, given: Adjust, books: Books, warnings: list[str]) -> None:
        self.given = given
        self.name = arguments.name(given.action)
        self._books = books
        self._problems = Problems()
        self._warnings = warnings
        self.confidential: set[str] = set()
        if (given.take_published or given.keep_ours) and not given.result:
            raise refusal(
                "there is no result to differ from",
                Advice("Give Eurex's page", giving(result=ASKED)),
                "result",
                code="result_needed",
            )
        self.instruction = Instruction(
            close=given.close,
            other_close=given.other_close,
            rates=tuple(given.fx),
            adjust=tuple(map(arguments.name, given.adjust)),
            skip=tuple(map(arguments.name, given.skip)),
            new_series=self._rows([given.new_series], "new series"),
            fair_values=self._rows([given.fair_values, *given.more_fair_values], "fair values"),
            force=given.force,
            factors=tuple(given.factor),
            correct=given.correct,
            underneath=given.underneath,
        )
        self._problems.refuse_if_any()
        self.pages = read_pages(given.result, given.encoding, warnings)

    def _rows(self, given: list[File | None], purpose: Literal["new series", "fair values"]) -> list[SeriesRow] | None:
        if not (files := list(filter(None, given))):
            return None
        if purpose == "new series" and files[0].data.strip() == NO_FILE.data:
            return []
        from adapters.tables.reader import read_tables

        tables = read_tables(files, purpose, self.given.conventions(self._books), self._problems, self._warnings)
        self.confidential |= tables.confidential
        return tables.series

    def decide(self, books: StoredBooks) -> list[str]:
        """Returns the later actions that were redone."""
        action = require_action(books, self.name)
        if not self.pages:
            return apply(books, action, self.instruction)
        from domain.reconciling.recording import Choices, apply_from

        choices = Choices(self.given.take_published, self.given.keep_ours)
        return apply_from(books, action.key, self.instruction, result_of(books, action, self.pages), choices)

    def report(self, books: StoredBooks) -> answers.AdjustmentReport:
        replaced = require_action(books, self.name).applied if self.given.correct else None
        redone = self.decide(books)
        return {**report(books, require_action(books, self.name), replaced), "redone": redone}


def _line(line: Line, what: str) -> answers.PageLine:
    return {"what": what, "file": line.file, "line": line.number, "text": line.text}


def reconciliation(books: StoredBooks, action: CorporateAction, found: "Reconciliation") -> answers.Reconciliation:
    books.warnings += found.warnings
    return {
        "commit": books.number,
        "action": action.key,
        "agrees": found.agrees,
        "checked": found.checked,
        "differences": [
            {
                **_line(difference.line, difference.what),
                "theirs": difference.theirs,
                "ours": difference.ours,
                "remedy": f"exdate {command_line(command_words(difference.remedy))}" if difference.remedy else None,
            }
            for difference in found.differences
        ],
        "unread": [_line(*remark) for remark in found.unread],
        "only_on_page": [_line(*remark) for remark in found.only_on_page],
        "only_in_book": found.only_in_book,
        "rejected": [_line(remark.line, remark.what) for remark in found.rejected],
    }
