"""Turns what one commit did to one stream into rows of the views."""

import json
from collections.abc import Sequence
from datetime import UTC, date, datetime
from functools import lru_cache

from domain.action import CorporateAction
from domain.aggregate import Aggregate, Fact
from domain.events.action import NoticeRecorded
from domain.events.ledger import CommitSealed
from domain.events.product import ActionAnnounced
from domain.events.series import MarksRecorded, SeriesAdopted, SeriesListed
from domain.marks import BLOCK, MarkSheet
from domain.money import plain, plain_or_none
from domain.product import Product
from domain.series import Series
from projections.tables import ACTIONS, COMMITS, MARKS, NAMES, PRODUCTS, SERIES, TABLES, Row, Table

iso = lru_cache(maxsize=10_000)(date.isoformat)


def iso_or_none(day: date | None) -> str | None:
    return iso(day) if day else None


def timestamp(moment: datetime) -> str:
    """In UTC and of one length, so that text sorts as time does."""
    return moment.astimezone(UTC).isoformat(timespec="microseconds").replace("+00:00", "Z")


class Rows:
    """New rows for each table."""

    def __init__(self) -> None:
        self.of: dict[Table, list[Row]] = {table: [] for table in TABLES}
        self._series, self._names = self.of[SERIES], self.of[NAMES]

    def add(self, aggregate: Aggregate, facts: Sequence[Fact], commit: int, position: int) -> None:
        """`aggregate` has taken in `facts`, which are all that the commit has for it and start at `position`."""
        if type(aggregate) is Series:
            self._add_series(aggregate, facts, commit)
        elif isinstance(aggregate, MarkSheet):
            for offset, fact in enumerate(facts):
                assert isinstance(fact.event, MarksRecorded)
                self._add_marks(fact.event, commit, position + offset)
        elif isinstance(aggregate, Product):
            if not all(isinstance(fact.event, ActionAnnounced) for fact in facts):
                self._add_product(aggregate, commit)
        elif isinstance(aggregate, CorporateAction):
            self._add_action(aggregate, facts, commit)

    def add_seal(self, seal: CommitSealed, commit: int) -> None:
        as_of = iso_or_none(seal.as_of)
        self.of[COMMITS].append(
            (commit, timestamp(seal.recorded_at), as_of, seal.actor, seal.command, seal.reason, seal.hash)
        )

    def _add_series(self, series: Series, facts: Sequence[Fact], commit: int) -> None:
        since, named = date.max, False
        for _, _, event in facts:
            if (day := event.day or since) < since:
                since = day
            if type(event) is SeriesListed or type(event) is SeriesAdopted:
                named = True
        if named and series.listing.ref:
            self._names.append((series.listing.ref, facts[0][0], commit))
        for day in series.days() if series.version > 1 else (since,):
            if day >= since:
                (
                    product, number, ref, expiry, call_put, strike, version, size, flex, lepo, generated,
                    status, listed_on, cash_part, basket, price_from, price,
                ) = series.on(day)  # fmt: skip
                self._series.append((
                    product, number, iso(day), commit, ref, iso(expiry), call_put,
                    None if strike is None else plain(strike), version, plain(size), +flex, +lepo, +generated,
                    status, iso(listed_on), None if cash_part is None else plain(cash_part),
                    json.dumps([part.model_dump(mode="json") for part in basket]) if basket else None,
                    iso(price_from) if price_from else None, None if price is None else plain(price),
                ))  # fmt: skip

    def _add_marks(self, event: MarksRecorded, commit: int, position: int) -> None:
        has_interest = has_price = number = 0
        skip = len(event.product) + 1
        for series, _, interest, price in event.marks:
            number = int(series[skip:])
            bit = 1 << number % BLOCK
            if interest is not None:
                has_interest |= bit
            if price is not None:
                has_price |= bit
        row = (
            event.product,
            number // BLOCK,
            iso(event.effective),
            position,
            commit,
            f"{has_interest:x}",
            f"{has_price:x}",
        )
        self.of[MARKS].append(row)

    def _add_product(self, product: Product, commit: int) -> None:
        self._names += [(name, product.id, commit) for name in product.names()]
        for day in product.days:
            state = product.on(day)
            specification = state.specification.model_dump(mode="json").values()
            row = (product.key, iso(day), commit, iso(product.listed_on), *specification, state.status, state.successor)
            self.of[PRODUCTS].append(row)

    def _add_action(self, action: CorporateAction, facts: Sequence[Fact], commit: int) -> None:
        notice = action.notice
        if any(isinstance(fact.event, NoticeRecorded) for fact in facts):
            self._names += [(isin, action.id, commit) for isin in {notice.isin, *notice.new_isins()}]
        for day in action.days:
            status = action.status_on(day)
            applied = action.applied if status in ("applied", "revoked") else None
            # A notice corrected after the adjustment counts once the adjustment is corrected too.
            shown = applied.notice if applied else notice
            self.of[ACTIONS].append((
                action.key, iso(day), commit, shown.company, shown.isin, iso(shown.ex_date),
                shown.terms.kind, shown.terms.describe(), status,
                plain_or_none(applied.r_factor if applied else None),
                str(applied.inputs.close) if applied and applied.inputs.close else None,
            ))  # fmt: skip
