"""What the desk takes away from an evening: its report, each action's evidence, and the bookings."""

from collections.abc import Iterable, Sequence
from datetime import date

from adapters.desk.asking.moment import When
from adapters.desk.columns import columns
from adapters.desk.phrasing import as_command, command_line, worded
from adapters.desk.queries import Queries
from adapters.evidence.pack import rendered
from adapters.tables.spreadsheet_text import csv_chunks
from domain.lookup.names import require_action
from infra.book import Book
from projections import adjustment_report
from projections.answers import BookingRow, FindingRow, StepRow
from projections.evening_report import report_of


def bookings_file(lines: Iterable[BookingRow]) -> bytes:
    """For a program, so without a byte-order mark."""
    return "".join(csv_chunks(columns("bookings"), lines, for_excel=False)).encode(errors="replace")


def report_and_evidence(book: Book, day: date, tasks: Sequence[StepRow | FindingRow]) -> dict[str, bytes]:
    """By file name. `tasks` are what is left to a person."""
    queries = Queries(book, When())
    books = queries.records
    report = report_of(books, day)
    actions = [require_action(books, key) for key in report.adjusted]
    files = {f"{action.key}.zip": queries.evidence(action.key).data for action in actions}
    files["report.html"] = rendered(
        "evening.html",
        report=report,
        tasks=tasks,
        adjustments=[adjustment_report.report(books, action) for action in actions if action.was_in_force],
        head=books.commit,
        said=lambda words: worded(words, as_command),
        command=command_line,
    )
    return files
