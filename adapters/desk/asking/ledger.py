"""Questions about booking lines."""

from adapters.desk import arguments
from adapters.desk.asking.moment import AtAMoment
from domain.findings.finding import warnings_of
from domain.identifiers import LINE_ID, line_number, number_of
from domain.lookup.names import require_action, series_named
from projections import answers, book_queries, booking_index
from projections.bookings import booking_rows, check_shows_accounts
from projections.line_explanation import explain_line, require_line


class LedgerQueries(AtAMoment):
    def bookings(
        self,
        action: str | None = None,
        account: str | None = None,
        posted_on: str | None = None,
        after: int | str = 0,
    ) -> answers.BookingList:
        """`after` is a line's id, or its number."""
        check_shows_accounts(self.records)
        key = self._action_with_lines(action) if action else None
        day = arguments.day("posted_on", posted_on) if posted_on else None
        if isinstance(after, str):
            after = 0 if after.strip().lower() == "none" else arguments.parsed("after", self._issued, after)
        rows = booking_rows(self.records, key, account and arguments.name(account), day, self._until, after)
        open_ones = (
            finding for finding in self.open_findings() if finding.is_of_the_ledger and key in (None, finding.subject)
        )
        self.records.warnings += warnings_of(open_ones)
        answer: answers.BookingList = {**book_queries.dated(self.records, self.day), "bookings": rows}
        return self._with_warnings(answer)

    def _action_with_lines(self, name: str) -> str:
        """A recovered line may be of an action that the book has lost."""
        key = arguments.name(name).upper()
        has_lines = booking_index.last_number(self.records.views, f"action:{key}")
        return key if has_lines else require_action(self.records, key).key

    def _issued(self, line: str) -> int:
        return number_of(require_line(self.records, line_number(line)).id)

    def names_a_line(self, name: str) -> bool:
        """Whether it has the form of a line's id, and is no series' ref."""
        return bool(LINE_ID.fullmatch(name.strip().upper())) and not series_named(self.records, arguments.name(name))

    def explain_line(self, line: str) -> answers.LineExplanation:
        """Follows a line back to its position, its price and the people who decided it."""
        return self._with_warnings(explain_line(self.records, line_number(line)))
