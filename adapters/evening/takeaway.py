"""What the desk takes away from an evening: its report, each action's evidence, and the bookings."""

from datetime import date

from adapters.desk.columns import columns
from adapters.desk.phrasing import as_command, command_line, worded
from adapters.desk.queries import Queries, When
from adapters.evening.steps import for_a_person
from adapters.evidence.pack import rendered
from adapters.tables.spreadsheet_text import csv_chunks
from domain.action import CorporateAction
from domain.lookup.names import require_action
from infra.book import Book
from infra.stored_books import StoredBooks
from projections.adjustment_report import report
from projections.answers import EveningAnswer
from projections.bookings import booking_rows


def bookings_file(books: StoredBooks, day: date) -> bytes | None:
    """The lines posted on that day. None in a book that keeps no bookings."""
    if not books.first_day_with_positions():
        return None
    return "".join(csv_chunks(columns("bookings"), booking_rows(books, posted_on=day))).encode(errors="replace")


def report_and_evidence(book: Book, answer: EveningAnswer) -> dict[str, bytes]:
    """By file name."""
    queries = Queries(book, When())
    actions = _actions_of(queries.records, answer)
    files = {f"{each.key}.zip": queries.evidence(each.key).data for each in actions}
    files["report.html"] = rendered(
        "evening.html",
        evening=answer,
        tasks=for_a_person(answer),
        adjustments=[report(queries.records, each) for each in actions if each.was_in_force],
        head=queries.records.commit,
        said=lambda words: worded(words, as_command),
        command=command_line,
    )
    return files


def _actions_of(books: StoredBooks, answer: EveningAnswer) -> list[CorporateAction]:
    """Those that this evening applied or booked. An old result in the folder belongs to another evening."""
    day, booked = date.fromisoformat(answer["date"]), dict.fromkeys(row["action"] for row in answer["bookings"])
    named = dict.fromkeys(row["subject"] for row in answer["steps"] if row["subject"] and row["step"] != "announce")

    def is_tonights(action: CorporateAction) -> bool:
        number = books.decided_at(action)
        return day in (action.adjustment.last_cum_day, books.views.commits([number])[number].day)

    actions = (require_action(books, key) for key in named | booked)
    return [each for each in actions if each.key in booked or (each.status == "applied" and is_tonights(each))]
