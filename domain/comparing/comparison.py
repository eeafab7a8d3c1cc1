"""Holds one product's rows against its series, and notes what they show. `verdict` says what that means.

Most rows match a series. The others are new strikes, unless they look like an old series after an adjustment, or
like an adjusted one before it. Eurex adds and deletes series every day, so absence alone is never evidence.

The book has calls at 40 and 50, with size 100. A file has 36 and 45, version 1, size 111, and neither old strike. One
factor, 0.9, takes each old series to a row, so the rows are paired with those series. A file that has 40, 50 and 45,
all with size 100, has only a new strike.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from functools import cached_property
from itertools import islice, takewhile
from typing import NamedTuple

from domain.calendar import DAY
from domain.comparing.estimate import Rounding, overlap
from domain.comparing.pairing import factors_between, paired
from domain.contracts import SeriesState, Terms
from domain.events.series import SeriesAdjusted
from domain.events.witness import FileCompared, ShownTerms
from domain.identifiers import number_of
from domain.lookup.books import Books
from domain.lookup.matching import Matcher, disagrees, gives_terms, size_agrees, unlike
from domain.lookup.rows import SeriesRow
from domain.marks import Marked
from domain.product import Product

_SAMPLE = 48
_SAMPLE_OF_AGREEING = 4
_LOOK_BACK = 200  # events of marks


class Rows(NamedTuple):
    """One product's rows for one day: those that plainly have a series' terms, each with its number, and the rest."""

    day: date
    whole: bool
    states: list[SeriesState]
    matcher: Matcher
    matched: list[tuple[SeriesRow, int, str | None]]
    rest: list[SeriesRow]


def looks_whole(marked: Marked, has_refs: bool) -> bool:
    """Earlier releases did not record it. There, Eurex's file is known by having neither refs nor open interest."""
    return marked.rows_gave == "all" or not (marked.rows_gave or marked.has_open_interest or has_refs)


def _with_terms(state: SeriesState, terms: Terms) -> SeriesState:
    return state._replace(strike=terms.strike, version=terms.version, contract_size=terms.contract_size)


class Comparison:
    """`shown` has the row for each series that was listed before the file's day. `loose` are the other rows."""

    def __init__(self, books: Books, product: Product, rows: Rows) -> None:
        self.books = books
        self.product = product
        self.day = rows.day
        self.whole = rows.whole
        self.rounding = Rounding(product.on(rows.day).specification, rows.day)
        # One that this day's file has delisted counts too, so that the same file compares the same way again.
        earlier = (state for state in rows.states if state.listed_on < self.day and not state.generated)
        self.known = {state.number: state for state in earlier if state.status != "withdrawn"}
        self.shown: dict[int, SeriesRow] = {}
        self.loose: list[SeriesRow] = []
        if self.known:
            self._sort(rows)
            if self.rounding.specification.is_option:
                self.shown |= self._paired_otherwise()

    def _sort(self, rows: Rows) -> None:
        by_number = {state.number: state for state in rows.states}
        dated = map(rows.matcher.dated, rows.rest)
        for row, number, _ in rows.matched:
            self._place(row, by_number[number])
        for row in dated:
            known = rows.matcher.by_ref.get(row.ref or "")
            if known and (known.expiry >= self.day or known.expiry == row.expiry):
                self._place(row, known)
                continue
            if origin := self._origin_of(row):
                self.shown[origin.number] = row
                continue
            fitting = [state for state in rows.matcher.fitting(row) if state.number in self.known]
            fitting = [state for state in fitting if not (state.strike and disagrees(row, state))]
            self._place(row, min(fitting, key=lambda state: state.number in self.shown, default=None))

    def _place(self, row: SeriesRow, series: SeriesState | None) -> None:
        if series and series.number in self.known:
            self.shown[series.number] = row
        elif row.expiry and row.strike and (not row.adjusted_on or self._is_adjusted_unseen(row)):
            self.loose.append(row)

    def _is_adjusted_unseen(self, row: SeriesRow) -> bool:
        """Whether Eurex says that it adjusted the contract after the book's last sight of the product."""
        return row.adjusted_on is not None and row.adjusted_on > self._after

    @cached_property
    def _by_terms(self) -> dict[object, list[SeriesState]]:
        index: dict[object, list[SeriesState]] = defaultdict(list)
        for state in self.live:
            index[state.expiry, state.call_put, state.strike, state.flex].append(state)
        return index

    def _origin_of(self, row: SeriesRow) -> SeriesState | None:
        """The series that has the terms which Eurex gives as the row's previous ones."""
        if not self._is_adjusted_unseen(row):
            return None
        strike = (row.previous_strike or row.strike or None) if row.call_put else None
        has_moved = row.previous_product not in (None, row.product)
        for state in self._by_terms.get((row.expiry, row.call_put, strike, bool(row.flex)), ()):
            is_before = not state.strike or has_moved or row.version in (None, state.version + 1)
            is_free = state.number not in self.shown and not (state.flex and unlike(row, state))
            if is_before and is_free and size_agrees(row.previous_size, state.contract_size):
                return state
        return None

    def _moved_to(self, row: SeriesRow) -> str | None:
        is_ours = row.product in (None, self.rounding.specification.code)
        return row.product if row.previous_product and not is_ours else None

    @cached_property
    def live(self) -> list[SeriesState]:
        """On the eve of the file's day."""
        known = [state for state in self.known.values() if state.expiry >= self.day]
        numbers = [state.number for state in known if state.status == "delisted"]
        delisted = self.books.series_among(self.product.key, numbers)
        today = {series.number for series in delisted if series.on(self.day - DAY).status == "live"}
        return [state for state in known if state.status == "live" or state.number in today]

    def _earlier_sightings(self, numbers: Iterable[int]) -> Iterator[Marked]:
        marked = self.books.marked(self.product.key, self.day - DAY, numbers)
        return (sighting for sighting in islice(marked, _LOOK_BACK * 10) if sighting.rows_gave != "marks")

    def last_seen(self, numbers: list[int]) -> date:
        """The last day before this one on which a file gave the terms of one of these series."""
        days = [sighting.day for sighting in islice(self._earlier_sightings(numbers), 1)]
        return max(days + [self.known[number].listed_on for number in numbers])

    @cached_property
    def _after(self) -> date:
        return self.last_seen(list(self.known))

    def _paired_otherwise(self) -> dict[int, SeriesRow]:
        if not self.loose or any(disagrees(row, self.known[number]) for number, row in self.shown.items()):
            return {}
        standard = self.rounding.specification.standard_size
        adjusted = [
            row
            for row in self.loose
            if row.version or (row.version is None and row.contract_size not in (None, standard))
        ]
        pairs = self._old_terms()
        if adjusted and not pairs:
            pairs = self._other_factor(adjusted) or self._pairs_after_missed_action(adjusted)
        return pairs or self._pairs_with_other_size()

    def _before(self, series: list[SeriesState]) -> Iterator[list[SeriesState]]:
        """These series with their terms before the latest adjustment, then before the others since the last file."""
        day = max(state.price_from or date.min for state in series)
        by_action: dict[tuple[date, str], list[SeriesState]] = {}
        for listed in self.books.series_among(self.product.key, [state.number for state in series]):
            for step in listed.steps:
                if isinstance(step.event, SeriesAdjusted) and min(day, self._after + DAY) <= step.day <= day:
                    before = _with_terms(self.known[listed.number], step.event.before)
                    by_action.setdefault((step.day, step.event.action), []).append(before)
        return (by_action[key] for key in sorted(by_action, reverse=True))

    @cached_property
    def _last_adjusted(self) -> list[SeriesState]:
        """The series of the latest adjustment."""
        day = max((state.price_from or date.min for state in self.live), default=None)
        return [state for state in self.live if state.price_from == day]

    def _old_terms(self) -> dict[int, SeriesRow]:
        """The adjusted series are all gone, and rows have the terms that they had before."""
        gone = self._last_adjusted
        if not gone or any(state.number in self.shown for state in gone):
            return {}
        if not self._is_unconfirmed:  # They may have gone long ago, and then their old strikes are just new strikes.
            last_file = takewhile(
                lambda marked: marked.day == self._after, self._earlier_sightings([state.number for state in gone])
            )
            seen = {number for marked in last_file for number in marked.numbers}
            gone = [state for state in gone if state.number in seen]
        if gone:
            for before in self._before(gone):
                back = self._rows_with(before)
                if not set(back.values()).isdisjoint(self.loose) and (self._is_unconfirmed or len(back) == len(before)):
                    return {} if self._has_adjusted_rows(gone, before) else back
        return {}

    @cached_property
    def _is_unconfirmed(self) -> bool:
        """Whether the latest adjustment took effect after the last file."""
        return any((state.price_from or date.min) > self._after for state in self._last_adjusted[:1])

    def _rows_with(self, old: list[SeriesState]) -> dict[int, SeriesRow]:
        rows: dict[object, list[SeriesRow]] = defaultdict(list)
        for row in [*self.loose, *self.shown.values()]:
            rows[row.expiry, row.call_put, row.strike, bool(row.flex)].append(row)
        return {
            state.number: row
            for state in old
            for row in rows.get((state.expiry, state.call_put, state.strike, state.flex), ())
            if not disagrees(row, state) and disagrees(row, self.known[state.number])
        }

    def _has_adjusted_rows(self, gone: list[SeriesState], before: list[SeriesState]) -> bool:
        """A version that only the adjustment can have brought shows that it took place."""
        old = {(state.version, state.contract_size) for state in before}
        versions = {state.version for state in gone}
        return any(
            row.version in versions
            and (row.version, row.contract_size) not in old
            and not self.rounding.may_be_lepo(row)
            for row in self.loose
            if row.version
        )

    def _other_factor(self, rows: list[SeriesRow]) -> dict[int, SeriesRow]:
        """An adjustment that no file has shown yet took place, but by another R."""
        ours = self._last_adjusted
        if not self._is_unconfirmed:
            return {}
        rows = rows + [self.shown[state.number] for state in ours if state.number in self.shown]
        before = next(self._before(ours), [])
        factors = factors_between(before, rows, self.rounding, 1)
        pairs = paired(before, rows, self.rounding, factors) if factors else {}
        for number, row in pairs.items():
            if number not in self.shown and disagrees(row, self.known[number]):
                return pairs
        return {}

    def _pairs_after_missed_action(self, rows: list[SeriesRow]) -> dict[int, SeriesRow]:
        """The rows are the book's series after an adjustment that it does not have."""
        still = {(self.known[number].version, self.known[number].contract_size) for number in self.shown}
        rows = [row for row in rows if (row.version, row.contract_size) not in still or self._has_moved_on]
        new = self._with_new_sizes(rows)
        is_news = any(row.adjusted_on for row in new) or (bool(new) and self.whole and self._had_every_series)
        for steps in (1, 2, 3):
            factors = factors_between(self.live, rows, self.rounding, steps)
            pairs = paired(self.live, rows, self.rounding, factors, steps) if factors else {}
            if is_news:
                return pairs | self._by_size_alone(new, pairs, factors)
            if self._is_evidence(pairs):
                return pairs
        return {}

    def _with_new_sizes(self, rows: list[SeriesRow]) -> list[SeriesRow]:
        """The ordinary rows whose version and size no series of the book has."""
        sizes = {(version, state.contract_size) for state in self.known.values() for version in (state.version, None)}
        ordinary = [row for row in rows if not row.flex and not self.rounding.may_be_lepo(row)]
        return [row for row in ordinary if row.contract_size and (row.version, row.contract_size) not in sizes]

    @cached_property
    def _has_moved_on(self) -> bool:
        """Whether a version is higher than any in the book. Then a known size may be a new adjustment's too."""
        return max(row.version or 0 for row in self.loose) > max(state.version for state in self.known.values())

    @cached_property
    def _had_every_series(self) -> bool:
        """Whether an earlier file was whole. Only then is a version and size that the book lacks sure to be new."""
        has_refs = any(state.ref for state in self.known.values())
        return any(looks_whole(marked, has_refs) for marked in islice(self._earlier_sightings(self.known), _LOOK_BACK))

    def _is_evidence(self, pairs: dict[int, SeriesRow]) -> bool:
        """A series that is still there has not turned into another. Only Eurex lists its strike anew."""
        if len({row.strike for row in pairs.values()}) < 2 and not any(row.contract_size for row in pairs.values()):
            return False
        is_all = self.whole and all(state.number in pairs for state in self.live if not state.flex)
        return bool(pairs) and (is_all or not pairs.keys() <= self.shown.keys())

    def _by_size_alone(
        self, new: list[SeriesRow], pairs: dict[int, SeriesRow], factors: range | None
    ) -> dict[int, SeriesRow]:
        """Eurex may have kept only series that the book never had. Any series of an earlier version then stands in."""
        found: dict[int, SeriesRow] = {}
        pool = sorted(
            (state for state in self.live or self.known.values() if not state.lepo),
            key=lambda state: state.number in pairs,
        )
        unpaired = {(row.version, row.contract_size): row for row in new}
        for row in pairs.values():
            unpaired.pop((row.version, row.contract_size), None)
        for row in unpaired.values():
            size = row.contract_size or Decimal(1)
            version = row.version or 1
            origins = [state for state in pool if state.version < version and state.number not in found]
            fitting_sizes = {
                old_size
                for old_size in {state.contract_size for state in origins}
                if factors and overlap(self.rounding.of_size(old_size, size), factors)
            }
            if origins:
                origin = max(origins, key=lambda state: (state.version, state.contract_size in fitting_sizes))
                found[origin.number] = row._replace(strike=None)
        return found

    def _pairs_with_other_size(self) -> dict[int, SeriesRow]:
        """Rows that name a series by strike and version, and give it another size."""
        absent: dict[object, SeriesState] = {
            (state.expiry, state.call_put, state.strike, state.version, state.flex): state
            for state in self.live
            if state.number not in self.shown
        }
        pairs = {}
        for row in self.loose:
            series = absent.get((row.expiry, row.call_put, row.strike, row.version or 0, bool(row.flex)))
            if series and disagrees(row, series):
                pairs[series.number] = row
        return pairs

    def differing(self) -> list[int]:
        """A series that a takeover has closed out differs by being in a whole file at all."""
        return [
            number
            for number, row in self.shown.items()
            if disagrees(row, self.known[number])
            or (self.whole and self.known[number].status == "closed_out")
            or (row.previous_product and self._moved_to(row))
        ]

    def as_event(self, also: Iterable[str] = ()) -> FileCompared:
        """A sample with each size and the highest strikes, which say most about R. `also` are series to include."""
        differing = self.differing()
        agreeing = [number for number in self.shown.keys() - set(differing) if gives_terms(self.shown[number])]
        # Beside adjusted series, an option's row with old terms and no known ref is a new standard series.
        same = (n for n in agreeing if not (differing and self.known[n].strike) or self._is_named(n))
        numbers = self._sample(differing, _SAMPLE) + self._sample(list(same), _SAMPLE_OF_AGREEING)
        numbers += [number for number in map(number_of, also) if number in agreeing]
        rows = ((self.known[number], self.shown[number]) for number in sorted(set(numbers)))
        news = [row for row in map(self.shown.__getitem__, differing) if self._is_adjusted_unseen(row)]
        return FileCompared(
            product=self.product.key,
            code=self.rounding.specification.code,
            effective=self.day,
            agreed=not differing,
            whole=self.whole,
            after=self.last_seen(differing) if differing else None,
            shown=tuple(
                ShownTerms(
                    series=state.id, strike=row.strike or None, version=row.version, contract_size=row.contract_size
                )
                for state, row in rows
            ),
            set_aside=None,
            adjusted_on=min((row.adjusted_on for row in news if row.adjusted_on), default=None),
            moved_to=next(filter(None, map(self._moved_to, news)), None),
        )

    def _is_named(self, number: int) -> bool:
        return bool(self.known[number].ref) and self.known[number].ref == self.shown[number].ref

    def _sample(self, numbers: list[int], limit: int) -> list[int]:
        states = sorted(map(self.known.__getitem__, numbers), key=lambda state: (state.expiry, state.number))
        states = sorted(states, key=lambda state: (state.price_from or date.min, state.strike or 0))
        by_size: dict[object, int] = {}
        by_terms: dict[object, int] = {}
        for state in states:
            row = self.shown[state.number]
            by_size[state.version, state.contract_size, row.version, row.contract_size] = state.number
            terms = state.strike, state.version, state.contract_size, state.flex
            by_terms[terms, row.strike, row.contract_size] = state.number
        return list(by_size.values())[-limit:] + list(by_terms.values())[-limit:]
