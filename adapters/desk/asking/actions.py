"""Questions about corporate actions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from adapters.desk import arguments
from adapters.desk.asking.moment import AtAMoment
from adapters.files import File
from domain.findings.finding import warnings_of
from domain.lookup.names import require_action
from domain.lookup.rows import SeriesRow
from domain.positions.impact import impact_of, lacks_last_cum_marks
from projections import answers, book_queries, positions
from projections.adjustment_report import report
from projections.rows import action_row

if TYPE_CHECKING:
    from adapters.desk import requests as r


class ActionQueries(AtAMoment):
    def actions(self) -> answers.ActionList:
        answer = book_queries.actions(self.records, self.day)
        self.flagged(answer["actions"])
        return self._with_warnings(answer)

    def one_action(self, name: str) -> answers.OneAction:
        action = require_action(self.records, arguments.name(name))
        (row,) = self.flagged([action_row(action, self._until)])
        self.records.warnings += warnings_of(
            finding for finding in self.open_findings() if finding.subject == action.key
        )
        adjustment = report(self.records, action) if action.was_in_force and row["status"] != "announced" else None
        as_of = book_queries.dated(self.records, self.day)["as_of"]
        answer: answers.OneAction = {
            "commit": self.records.number,
            "as_of": as_of,
            "action": row,
            "adjustment": adjustment,
        }
        return self._with_warnings(answer)

    def reconcile(
        self, name: str, files: Sequence[File], encoding: str | None = None, keep_ours: Sequence[str] = ()
    ) -> answers.Reconciliation:
        from adapters.desk.adjusting import read_pages, reconciliation, result_of
        from domain.reconciling.recording import compared

        action = require_action(self.records, arguments.name(name))
        action.check_holds_by(self._until, "reconciled")
        result = result_of(self.records, action, read_pages(list(files), encoding, self.records.warnings))
        return self._with_warnings(
            reconciliation(self.records, action, compared(self.records, action, result, keep_ours))
        )

    def impact_of(self, given: r.Impact) -> answers.Impact:
        """Of the adjustment in force, or of the one that these arguments would make."""
        from adapters.desk.adjusting import Adjustment
        from adapters.tables.positions import read_positions
        from domain.adjusting.basis import Instruction

        books = self.records.at(self.records.number)
        warnings = self.records.warnings
        # The remembered answers are confidential.
        conventions = given.conventions(books if books.shows_accounts else None)
        held = read_positions(given.positions, conventions, None, warnings, nets=True)
        action = require_action(books, arguments.name(given.action))
        adjustment = Adjustment(given, books, warnings)
        status = action.status
        is_early = status == "announced" and lacks_last_cum_marks(books, action)
        if status == "announced" or given.result or adjustment.instruction != Instruction():
            new_series: list[SeriesRow] | None = [] if status == "announced" else None
            adjustment.instruction = replace(adjustment.instruction, new_series=new_series, by_latest_marks=is_early)
            adjustment.decide(books)
            action = require_action(books, action.key)
        else:
            action.check_holds_by(self._until, "assessed")
        answer = positions.impact(books.number, action, status, impact_of(books, action, held, is_early), is_early)
        warnings += books.warnings
        if status != "announced" and not given.correct:
            products = [decision.product for decision in action.adjustment.decisions]
            self._warn_of_findings(products, until=action.adjustment.effective)
        return self._with_warnings(answer)
