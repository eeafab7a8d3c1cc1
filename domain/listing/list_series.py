"""Brings one product's rows of a series table into the book: new series, adoptions and corrections.

A row is matched by its ref, and failing that by its terms. A call at 40 with the new ref X names the book's call at 40
if that has no ref yet, and is listed as another series if it has. A row whose ref is known and whose strike is not the
book's is refused, unless the import corrects.
"""

from collections import Counter
from collections.abc import Collection, Sequence
from datetime import date
from decimal import Decimal

from domain.contracts import ENDED, SeriesState, Terms
from domain.errors import Problems, Refused, quoted, refusal, some_of
from domain.events.series import SeriesListed
from domain.identifiers import series_id
from domain.listing.cash_parts import set_cash_part
from domain.listing.listing_terms import ListingTerms, fitting_its_product
from domain.lookup.books import Books
from domain.lookup.matching import (
    PARTICULARS,
    Matcher,
    ambiguous,
    check_currency,
    contradictions,
    says_nothing_new,
    size_agrees,
    without_spare_placeholders,
)
from domain.lookup.names import require_action
from domain.lookup.rows import Month, SeriesRow
from domain.product import Product
from domain.remedies import ASKED, Advice, Step, giving
from domain.series import Series
from domain.warnings import warning

_ADJUSTED = ("strike", "version", "contract_size")


class SeriesImport:
    """Takes in one product's series rows. `action` is set when they are Eurex's list of its new standard series."""

    def __init__(
        self,
        books: Books,
        product: Product,
        day: date,
        problems: Problems,
        *,
        correct: bool = False,
        from_eurex: Collection[str] = (),
        action: str | None = None,
    ) -> None:
        self.books = books
        self.product = product
        self.day = day
        self.problems = problems
        self.correct = correct
        self.from_eurex = from_eurex
        self.action = action
        self.state = product.on(day)
        self.specification = self.state.specification
        self.terms = ListingTerms(self.specification, day)
        self.counts: Counter[str] = Counter()
        self.matched: list[tuple[SeriesRow, int, str | None]] = []  # each row with its series' number and ref
        self._listed: dict[object, tuple[SeriesRow, Series]] = {}
        self._claimed: dict[int, str | None] = {}
        self._remarks: dict[tuple[str, str], list[str]] = {}  # by code and words
        self._sizes: dict[tuple[int | None, Decimal], Decimal] = {}

    def run(self, rows: list[SeriesRow]) -> None:
        self.take(self.match_known(rows))

    def match_known(self, rows: list[SeriesRow]) -> list[SeriesRow]:
        """Nearly every row of a daily file has the terms of one known series. Returns the others. Records nothing."""
        # A file may still carry what has expired, and a correction may be about any series.
        since = date.min if self.correct else min({self.day, *{row.expiry or self.day for row in rows}})
        self.states = self.books.states(self.product.key, self.day, since)
        self.matcher = matcher = Matcher(self.states, self.books.calendar(self.product.key), rows)
        by_ref = matcher.by_ref
        day = self.day
        matched = self.matched
        rest = []
        for row in rows:
            if row.ref:
                known = by_ref.get(row.ref)
            elif known := matcher.unique.pop((row.expiry, row.call_put, row.strike or None, row.version), None):
                known = None if type(row.expiry) is Month else known
            if known and known.listed_on <= day and not known.generated and says_nothing_new(row, known):
                matched.append((row, known.number, known.ref))
            else:
                rest.append(row)
        return rest

    def take(self, rest: list[SeriesRow]) -> None:
        """Lists, adopts or corrects the rows that `match_known` returned."""
        if rest:
            self._claimed = {number: ref for _, number, ref in self.matched}
            self._first_number = self.books.next_number(self.product.key)
            self._take(rest)

    def _take(self, rows: list[SeriesRow]) -> None:
        matcher = self.matcher
        elsewhere = self.books.series_with_refs(row.ref for row in rows if row.ref and row.ref not in matcher.by_ref)
        # Clear rows go first: what they claim narrows down what the others can mean.
        for given in sorted(rows, key=lambda row: (row.ref not in matcher.by_ref, matcher.is_ambiguous(row))):
            row = matcher.dated(given)
            try:
                if not self._is_of_an_ended_series(row, elsewhere.get(row.ref or "", ())):
                    self._take_row(self._completed(row), given)
            except Refused:
                with self.problems.gather(file=row.file, line=row.line):
                    raise
        if self.terms.too_fine:
            remark = "has more decimals than strike_decimals, to which it will be rounded"
            self._remarks["strike_too_fine", remark] = self.terms.too_fine
        for (code, remark), names in self._remarks.items():
            self.books.warnings.append(warning(code, f"{self.specification.code}: {some_of(names)} {remark}."))

    def _take_row(self, row: SeriesRow, given: SeriesRow) -> None:
        if known := self._match(row):
            self._update(row, known)
        else:
            self._list(row, None if row is given else self.matcher.expiry_of(given).moved_from)

    def _completed(self, row: SeriesRow) -> SeriesRow:
        """A row with a known ref needs no terms."""
        check_currency(row, self.specification)
        if known := self.matcher.by_ref.get(row.ref or ""):
            blank = [name for name in ("expiry", "call_put", "strike") if getattr(row, name) is None]
            row = row._replace(**{name: getattr(known, name) for name in blank})
        if row.expiry is None:
            cause = (
                f"no live series has the ref {quoted(row.ref)}, and the row has no expiry"
                if row.ref
                else "the cell is blank"
            )
            raise refusal(cause, "Fill it in, or give a ref that the book knows", "expiry", code="blank")
        return fitting_its_product(row, self.specification)

    def _is_of_an_ended_series(self, row: SeriesRow, carriers: Sequence[Series]) -> bool:
        """The ref of an ended series may be used again, but not the ref of a live one in another product."""
        for other in carriers:
            state = other.on(date.max)
            product = self.books.product(other.listing.product)
            if state.status == "live" and state.expiry >= self.day and product and product.latest.status not in ENDED:
                remedy = Advice("Use another ref, or take that series out", Step.WITHDRAW.on(state.id))
                raise refusal(f"the ref {quoted(row.ref)} belongs to {state.id}", remedy, "ref", code="ref_in_use")
            if (
                state.status in ("delisted", "expired")
                and product is self.product
                and row.expiry in (None, state.expiry)
            ):
                if row.open_interest and state.status == "delisted":
                    remedy = Advice("If it still trades, take that back", Step.DELIST.on(state.id, undo=True))
                    raise refusal(
                        f"{state.label} was delisted, and the row has open interest", remedy, "ref", code="delisted"
                    )
                self._remark("ended_rows", "has ended, and its row was left out", state.label)
                return True
        return False

    def _match(self, row: SeriesRow) -> SeriesState | None:
        known = self.matcher.by_ref.get(row.ref or "")
        if known and (known.expiry >= self.day or known.expiry == row.expiry or self.correct):
            return known
        fitting = [state for state in self.matcher.fitting(row) if not self._starts_with_later_action(state)]
        # Failing one of this day, it is the one that the next file listed.
        known_by = max(self.day, min((state.listed_on for state in fitting), default=self.day))
        fitting = [state for state in fitting if state.listed_on <= known_by]
        if fitting:
            fitting = self._free_for_its_ref(row, fitting) if row.ref else self._free_for_its_terms(row, fitting)
        if len(fitting) > 1 and len(fitting := without_spare_placeholders(fitting)) > 1:
            raise ambiguous(row, fitting)
        return fitting[0] if fitting else None

    def _free_for_its_ref(self, row: SeriesRow, fitting: list[SeriesState]) -> list[SeriesState]:
        """A new ref adopts a series that has none. It replaces another only in a correction."""
        free = [state for state in fitting if state.number not in self._claimed]
        unnamed = [state for state in free if not state.ref]
        renames = self.correct or row.file in self.from_eurex
        if free and not unnamed and not renames:
            self._remark("series_twin", "was listed beside a series with the same terms and another ref", row.ref or "")
        return unnamed or (free if renames else [])

    def _free_for_its_terms(self, row: SeriesRow, fitting: list[SeriesState]) -> list[SeriesState]:
        free = [state for state in fitting if state.number not in self._claimed]
        if row.id and row.file in self.from_eurex:
            # Eurex's own file has each series once, and nothing but their order tells twins apart.
            return free[:1] if len({(state.terms, state.lepo) for state in free}) == 1 else free
        return free if len(fitting) > 1 and free else fitting

    def _starts_with_later_action(self, series: SeriesState) -> bool:
        return series.listed_on > self.day and self._load(series).brought_by is not None

    def _load(self, known: SeriesState) -> Series:
        series = self.books.series(known.id)
        assert series is not None
        return series

    def _update(self, row: SeriesRow, known: SeriesState) -> None:
        if self._starts_with_later_action(known):
            cause = f"{known.label} trades only from {known.listed_on}"
            raise refusal(cause, "Leave it out of this day's file", "ref", code="not_yet_listed")
        wrong = contradictions(row, known)
        if wrong == ["expiry"] and row.expiry and self._is_moved_by_eurex(row, known):
            self._load(known).move_expiry(self.day, row.expiry)
            self.counts["expiries_moved"] += 1
        elif wrong:
            self._correct(row, known, wrong)
        if known.listed_on > self.day:
            self._load(known).correct(effective=self.day)
            if row.contract_size is None and known.contract_size != self.specification.standard_size:
                remark = f"keeps the size from a later file, though the row for {self.day} gives none"
                self._remark("series_listed", remark, known.label)
        if learnt := {
            name: getattr(row, name)
            for name in PARTICULARS
            if known.flex and getattr(row, name) and not getattr(known, name)
        }:
            self._load(known).correct(**learnt)
        self._adopt(row, known)
        if row.cash_part not in (None, known.cash_part) and row.cash_part is not None:
            if known.cash_part is not None and not self.correct:
                raise self._contradiction(row, known, "cash_part")
            set_cash_part(self._load(known), self.day, row.cash_part)

    def _is_moved_by_eurex(self, row: SeriesRow, known: SeriesState) -> bool:
        """Eurex moves a flexible expiry for a new holiday or a general meeting."""
        is_eurexs = row.file in self.from_eurex and row.ref == known.ref and not self.correct
        return is_eurexs and self._load(known).may_move_expiry(self.day)

    def _adopt(self, row: SeriesRow, known: SeriesState) -> None:
        # Eurex's contract id never displaces the user's own ref.
        ref = known.ref if known.ref and row.file in self.from_eurex else row.ref or known.ref
        confirmed = known.generated and not row.generated
        if (ref != known.ref or confirmed) and known.number not in self._claimed:
            seen_on = None if self.action else self.day  # Eurex's list leaves a series with its action.
            self._load(known).adopt(ref, seen_on, size_given=confirmed and row.contract_size is not None)
            if confirmed and known.basket:
                self._remark(
                    "basket_series", "delivers the share alone, though older series deliver a basket", ref or known.id
                )
            self.counts["series_adopted"] += 1
        self.matched.append((row, known.number, self._claimed.setdefault(known.number, ref)))

    def _due(self) -> list[str]:
        actions = (require_action(self.books, action) for action in self.product.actions)
        return [action.key for action in actions if action.status == "announced" and action.notice.ex_date <= self.day]

    def _contradiction(self, row: SeriesRow, known: SeriesState, name: str) -> Refused:
        first = "".join(f"{action} is due, so apply it first. " for action in self._due())
        cause = f"{known.label} has {getattr(known, name)} on {self.day}, and the row says {getattr(row, name)}"
        may_be_adjusted = known.listed_on < self.day and name in _ADJUSTED
        moved = "If Eurex has adjusted it, announce that action. " if may_be_adjusted else ""
        remedy = Advice(
            f"{first or moved}If the book was wrong from the start, correct it", giving(correct=True, reason=ASKED)
        )
        return refusal(cause, remedy, name, code="contradicts_book")

    def _correct(self, row: SeriesRow, known: SeriesState, wrong: list[str]) -> None:
        if not self.correct:
            raise Refused(*(self._contradiction(row, known, name).problems[0] for name in wrong))
        if known.number in self._claimed:
            raise refusal(
                f"another row gives {known.label} other terms", "Keep one of the rows", wrong[0], code="rows_disagree"
            )
        self.counts["series_corrected"] += self.terms.correct(row, self._load(known), known, wrong)

    def _check_takes_new_contracts(self, row: SeriesRow) -> None:
        code, status = self.specification.code, self.state.status
        starts_adjusted = self.product.listed_as == "phasing_out" and self.day == self.product.listed_on
        if status == "active" or (status == "phasing_out" and (starts_adjusted or self._is_an_old_month(row))):
            return
        remedy: str = Advice(
            "If it is an adjusted month, give its adjusted size. List a new one under the successor, once you add that",
            Step.INTRODUCE.on(code, "NEW", date=ASKED),
        )
        if status in ENDED:
            remedy = "If a new product has this code, import its product row with it"
        raise refusal(
            f"{code} is {status.replace('_', ' ')} and gets no new contracts", remedy, "expiry", code="no_new_contracts"
        )

    def _is_an_old_month(self, row: SeriesRow) -> bool:
        """The adjusted size shows that Eurex had listed it before the ex-date. A flexible one may have any size."""
        months = [state for state in self.matcher.states if not state.flex]
        if not months or row.flex:
            return bool(row.contract_size and (row.flex or row.contract_size != self.specification.standard_size))
        return bool(row.contract_size) and size_agrees(row.contract_size, self._size_of_the_last(months))

    def _size_of_the_last(self, months: list[SeriesState]) -> Decimal:
        return max(months, key=lambda state: state.expiry).contract_size

    def _size_of(self, row: SeriesRow) -> Decimal:
        """A desk may round an adjusted size. A new series then gets the one that its neighbours have."""
        given = row.contract_size or self.specification.standard_size
        if given % 1 and (row.version, given) not in self._sizes:
            own = {state.contract_size for state in self.matcher.states if row.version in (None, state.version)}
            agreeing = [size for size in own if size_agrees(given, size)]
            self._sizes[row.version, given] = agreeing[0] if len(agreeing) == 1 and not row.flex else given
        return self._sizes.get((row.version, given), given)

    def _list(self, row: SeriesRow, moved_from: date | None) -> None:
        self._check_takes_new_contracts(row)
        flex = bool(row.flex)
        terms = self.terms.of(row.strike, row.version or 0, self._size_of(row), flex)
        identity = row.ref or (row.expiry, row.call_put, row.strike, terms.version, flex and row.particulars, row.id)
        if earlier := self._listed.get(identity):
            first, series = earlier
            if wrong := contradictions(row, series.on(self.day)):
                cause = f"the same series has {getattr(first, wrong[0])} in {first.file}, line {first.line}"
                raise refusal(cause, "Keep one of the rows, or give each its own ref", wrong[0], code="rows_disagree")
        else:
            series = self._list_new(row, terms, moved_from)
            self._listed[identity] = row, series
        self.matched.append((row, series.number, row.ref))

    def _list_new(self, row: SeriesRow, terms: Terms, moved_from: date | None) -> Series:
        assert row.expiry is not None
        if not self._listed and not self.action:
            self._warn_of_new_series()
        series = Series.listed(
            SeriesListed(
                series=series_id(self.state.id, self._first_number + self.counts["series_listed"]),
                product=self.state.id,
                ref=row.ref,
                effective=self.day,
                expiry=row.expiry,
                call_put=row.call_put,
                terms=terms,
                flex=bool(row.flex),
                lepo=self.terms.is_lepo(row, terms),
                action=self.action,
                exercise_style=row.exercise_style,
                settlement_type=row.settlement_type,
                takes_standard_size=row.contract_size is None,
                moved_from=moved_from,
            )
        )
        self.counts["series_listed"] += 1
        self.books.add(series)
        if row.cash_part is not None:
            set_cash_part(series, self.day, row.cash_part)
        if row.expiry < self.day:
            self._remark("series_listed", f"expired before {self.day} and was listed all the same", series.key)
        return series

    def _warn_of_new_series(self) -> None:
        code = self.specification.code
        for action in self._due():
            self.books.warnings.append(
                warning(
                    "series_while_due",
                    f"{code} gets new series while {action} is due. "
                    "If the file has the adjusted terms, apply it first.",
                )
            )
        if any(series.basket and series.status == "live" for series in self.states):
            self.books.warnings.append(
                warning(
                    "basket_series", f"{code} has series that deliver a basket. The new ones deliver the share alone."
                )
            )

    def _remark(self, code: str, remark: str, name: str) -> None:
        self._remarks.setdefault((code, remark), []).append(name)
