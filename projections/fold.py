"""Turns what commits did to their streams into rows of the views."""

import json
from collections.abc import Sequence
from datetime import date

from domain.action import CorporateAction
from domain.aggregate import Aggregate, Fact
from domain.calendar import DAY
from domain.controls.proposals import Proposal
from domain.events.action import ActionApplied, ActionConfirmed, ActionRevoked, NoticeRecorded
from domain.events.bookings import PositionFileEvent
from domain.events.files import FileEvent, WarningLeft
from domain.events.ledger import ClosingDayAdded, ClosingDayRemoved, CommitSealed, HolidaysAdded, HolidaysRemoved
from domain.events.product import OrdersDeleted, ProductCorrected, ProductEvent
from domain.events.series import (
    MarksRecorded,
    MarksRetracted,
    SeriesAdjusted,
    SeriesAdopted,
    SeriesCorrected,
    SeriesListed,
    VersionIncremented,
)
from domain.events.witness import FileCompared
from domain.file_log import FileLog
from domain.ledger import Journal, PositionSheet, Statements
from domain.marks import BLOCK, MarkSheet
from domain.money import plain
from domain.product import Product
from domain.registers import ClosingDays
from domain.series import Series
from domain.witness import Witness
from projections import booking_index, file_index
from projections.indexes import Indexes, Touched
from projections.rows import action_row, iso, iso_or_none, product_row, timestamp
from projections.tables import (
    ACTIONS,
    BOOKINGS,
    CASH,
    COMMITS,
    DECISIONS,
    FILES,
    FOLDED,
    MARKS,
    NAMES,
    POSITIONS,
    PRODUCTS,
    SERIES,
    Row,
    Table,
)
from projections.views import KEYS, Commit, Views

Rows = dict[Table, list[Row]]


class Fold:
    """Give it commit after commit, and take the rows whenever that suits. `days` are those that the open one names."""

    def __init__(self, before: Views | None) -> None:
        self._indexes = Indexes(before)
        self._decided_to = self._decided_before = before.decided_to() if before else None
        self._rows: Rows = {table: [] for table in FOLDED}
        self._series = self._rows[SERIES]
        self._names = self._rows[NAMES]
        self._product = ""
        self._touched = Touched()
        self.days: set[date] = set()
        self._has_fates = False
        self._old_files: list[tuple[FileEvent, int]] = []  # with their positions, for a commit that records no fate

    def take(self) -> Rows:
        taken = {table: rows[:] for table, rows in self._rows.items() if rows}
        for rows in self._rows.values():
            rows.clear()
        return taken

    def add(self, aggregate: Aggregate, facts: Sequence[Fact], commit: int, position: int) -> None:
        """`aggregate` has taken in `facts`, which are all that the commit has for it and start at `position`."""
        match aggregate:
            case _ if type(aggregate) is Series:
                self._add_series(aggregate, facts, commit)
            case MarkSheet():
                for offset, fact in enumerate(facts):
                    assert isinstance(fact.event, MarksRecorded | MarksRetracted)
                    self._add_marks(fact.event, commit, position + offset)
            case Product():
                self._add_product(aggregate, facts, commit)
            case CorporateAction():
                self._add_action(aggregate, facts, commit)
            case Witness():
                self._indexes.touched[aggregate.id] = Touched()
                self.days |= {event.effective for _, _, event in facts if isinstance(event, FileCompared)}
            case ClosingDays():
                self._add_closing_days(aggregate, facts)
            case Proposal() if aggregate.made.action and facts[0].originator_version == 1:
                self._names.append((aggregate.made.action, aggregate.id, commit))
            case _:
                self._add_to_the_ledger(aggregate, facts, commit, position)

    def _add_to_the_ledger(self, aggregate: Aggregate, facts: Sequence[Fact], commit: int, position: int) -> None:
        match aggregate:
            case PositionSheet():
                self._indexes.touched[aggregate.id] = Touched()
                self._rows[POSITIONS].append((aggregate.key, commit, len(aggregate.files) + len(aggregate.disputed)))
                for offset, fact in enumerate(facts):
                    assert isinstance(fact.event, PositionFileEvent)
                    self._old_files += [(old, position + offset) for old in file_index.files_in_old_ledger(fact.event)]
            case FileLog():
                self._has_fates = True
                for offset, fact in enumerate(facts):
                    assert isinstance(fact.event, FileEvent | WarningLeft)
                    self._add_files([(fact.event, position + offset)], commit)
            case Statements():
                self._indexes.touched[Journal.stream_of(aggregate.key)] = Touched()
            case Journal():
                self._indexes.touched[aggregate.id] = Touched()
                self._rows[BOOKINGS] += booking_index.rows_of(facts, commit, position)
                self._rows[CASH] += booking_index.cash_rows_of(facts, commit)

    def seal(self, seal: CommitSealed, commit: int, position: int) -> None:
        row = Commit(
            number=commit,
            recorded_at=timestamp(seal.recorded_at),
            as_of=iso_or_none(seal.as_of),
            actor=seal.actor,
            command=seal.command,
            reason=seal.reason,
            hash=seal.hash,
            files=json.dumps([file.model_dump() for file in seal.files]) if seal.files else None,
            proposal=seal.proposal,
            proposed_by=seal.proposed_by,
            latest=iso_or_none(max(self.days, default=None)),
            decided_to=self._decided_to,
            business_day=iso_or_none(seal.business_day),
            reading=seal.reading.model_dump_json() if seal.reading else None,
        )
        if not self._has_fates:
            has_series = any(touched.has_series or touched.marked for touched in self._indexes.touched.values())
            self._old_files += [(old, position) for old in file_index.files_in_old_seal(row, has_series)]
            self._add_files(self._old_files, commit)
        if seal.business_day:
            self._rows[FILES].append((f"commits:{seal.business_day}", position, commit))
        for table, index_row in self._indexes.close(commit, self._decided_before):
            self._rows[table].append(index_row)
        if seal.key:
            self._names.append((seal.key, KEYS, commit))
        self._rows[COMMITS].append(tuple(row))
        self._decided_before = self._decided_to
        self._product = ""
        self.days = set()
        self._has_fates = False
        self._old_files = []

    def _add_files(self, events: Sequence[tuple[FileEvent | WarningLeft, int]], commit: int) -> None:
        rows = {(tag, position, commit) for event, position in events for tag in file_index.tags_of(event)}
        self._rows[FILES] += sorted(rows)
        for event, _ in events:
            self._indexes.touched[FileLog.stream_of(event.business_day, is_public=True)] = Touched()

    def _add_closing_days(self, register: ClosingDays, facts: Sequence[Fact]) -> None:
        for _, _, event in facts:
            if isinstance(event, HolidaysAdded | HolidaysRemoved):
                streams = [f"product:{product}" for product in event.products]
                first = min(event.days)
            else:
                assert isinstance(event, ClosingDayAdded | ClosingDayRemoved)
                streams = [register.id]
                first = event.closing_day
            for touched in map(self._indexes.touched.__getitem__, streams):
                touched.changed_from = min(touched.changed_from, first - DAY)

    def _add_series(self, series: Series, facts: Sequence[Fact], commit: int) -> None:
        since = date.max
        is_named = False
        may_end = False
        for _, _, event in facts:
            kind = type(event)
            if kind is VersionIncremented:
                continue
            self.days.add(day := event.day or since)
            since = min(series.days()) if kind is SeriesCorrected else day if day < since else since
            if kind is not SeriesAdjusted:
                is_named = is_named or kind is SeriesListed or kind is SeriesAdopted
                may_end = True
        if series.listing.former_expiries:
            self.days.add(series.listing.former_expiries[-1][0])
        if is_named and series.listing.ref:
            self._names.append((series.listing.ref, series.id, commit))
        if series.listing.product != self._product:
            self._product = series.listing.product
            self._touched = self._indexes.touched[f"product:{self._product}"]
            self._touched.has_series = True
        if since < self._touched.changed_from:
            self._touched.changed_from = since
        for day in series.days() if series.version > 1 else (since,):
            if day >= since:
                self._series.append(_series_row(series, day, commit))
        if may_end:
            self._indexes.note(series, not series.steps or series.on(date.max).status == "live")

    def _add_marks(self, event: MarksRecorded | MarksRetracted, commit: int, position: int) -> None:
        self._indexes.touched[f"product:{event.product}"].marked.add(event.effective)
        product = event.product
        day = iso(event.effective)
        if isinstance(event, MarksRetracted):
            self._rows[MARKS] += [
                (product, block, day, position, commit, "0", "0", event.commit, None) for block in event.blocks
            ]
            return
        has_interest = has_price = number = 0
        skip = len(product) + 1
        for series, _, interest, price in event.marks:
            number = int(series[skip:])
            bit = 1 << number % BLOCK
            if interest is not None:
                has_interest |= bit
            if price is not None:
                has_price |= bit
        self.days.add(event.effective)
        self._rows[MARKS].append(
            (product, number // BLOCK, day, position, commit, f"{has_interest:x}", f"{has_price:x}", 0, event.rows_gave)
        )

    def _add_product(self, product: Product, facts: Sequence[Fact], commit: int) -> None:
        events = [step for _, _, step in facts if isinstance(step, ProductEvent) and type(step) is not OrdersDeleted]
        if not events:
            return
        days = {event.effective for event in events}
        self.days |= days
        touched = self._indexes.touched[product.id]
        is_corrected = any(type(event) is ProductCorrected for event in events)
        touched.changed_from = min(touched.changed_from, *(product.days if is_corrected else days))
        self._names += [(name, product.id, commit) for name in product.names()]
        for day in product.days:
            if is_corrected or day >= min(days):
                key, *rest = product_row(product, day).values()
                self._rows[PRODUCTS].append((key, iso(day), commit, *rest))  # type: ignore[arg-type]

    def _add_action(self, action: CorporateAction, facts: Sequence[Fact], commit: int) -> None:
        events = [event for _, _, event in facts]
        if not all(type(event) is ActionConfirmed for event in events):  # A file that confirms it changes no fact.
            self._indexes.touched[action.id] = Touched()
        isins = {isin for event in events if isinstance(event, NoticeRecorded) for isin in event.notice.isins()}
        self._names += [(isin, action.id, commit) for isin in isins]
        decided = [event for event in events if isinstance(event, ActionApplied | ActionRevoked)]
        for day in {step.effective for step in decided}:
            self.days.add(day)
            self._rows[DECISIONS].append((iso(day), action.key, commit))
        for step in decided:  # A revocation rests on the marks of its own day.
            until = step.effective + DAY if isinstance(step, ActionRevoked) else step.effective
            self._decided_to = max(self._decided_to or "", iso(until))
        for day in action.days:
            key, *rest, _ = action_row(action, day).values()
            self._rows[ACTIONS].append((key, iso(day), commit, *rest))  # type: ignore[arg-type]


def _series_row(series: Series, day: date, commit: int) -> Row:
    (
        product, number, ref, expiry, call_put, strike, version, size, flex, lepo, generated,
        status, listed_on, cash_part, basket, price_from, price, first_share, style, settlement,
    ) = series.on(day)  # fmt: skip
    return (
        product, number, iso(day), commit, ref, iso(expiry), call_put,
        None if strike is None else plain(strike), version, plain(size), +flex, +lepo, +generated,
        status, iso(listed_on), None if cash_part is None else plain(cash_part),
        json.dumps([part.model_dump(mode="json") for part in basket]) if basket else None,
        iso(price_from) if price_from else None, None if price is None else plain(price),
        first_share.model_dump_json() if first_share else None, style, settlement,
    )  # fmt: skip
