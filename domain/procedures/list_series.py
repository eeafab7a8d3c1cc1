"""Brings one product's rows of a series table into the book: new series, adoptions and corrections."""

from collections import Counter
from datetime import date
from decimal import Decimal

from domain.books import Books
from domain.contracts import ENDED, SeriesState, Terms
from domain.errors import Problems, Refused, quoted, refusal, some_of
from domain.events.series import SeriesAdjusted, SeriesListed
from domain.identifiers import series_id
from domain.procedures.lookup import require_action
from domain.procedures.matching import Matcher, ambiguous, contradictions
from domain.product import Product
from domain.rounding import FLEX_STRIKE_DECIMALS, SIZE_DECIMALS, padded, unit
from domain.rows import SeriesRow
from domain.series import Series


class SeriesImport:
    """`action` is set when the rows are the new standard series that it brings."""

    def __init__(
        self,
        books: Books,
        product: Product,
        day: date,
        problems: Problems,
        *,
        correct: bool = False,
        from_eurex: frozenset[str] = frozenset(),
        action: str | None = None,
    ) -> None:
        self.books, self.product, self.day, self.problems = books, product, day, problems
        self.correct, self.from_eurex, self.action = correct, from_eurex, action
        self.state = product.on(day)
        self.specification = self.state.specification
        self.standing = books.standing(product.key, day)
        self.matcher = Matcher(self.standing)
        self.counts: Counter[str] = Counter()
        self.matched: list[tuple[SeriesRow, int, str | None]] = []  # each row with its series' number and ref
        self.changed: list[Series] = []
        self._listed: dict[object, tuple[SeriesRow, Series]] = {}
        self._claimed: dict[int, str | None] = {}
        self._terms: dict[tuple[object, ...], Terms] = {}
        self._remarks: dict[str, list[str]] = {}

    def run(self, rows: list[SeriesRow]) -> None:
        by_ref, day, matched, rest = self.matcher.by_ref, self.day, self.matched, []
        for row in rows:
            # Nearly every row of a daily file is a known ref with known terms.
            known = by_ref.get(row.ref or "")
            if (
                known
                and row[4:7] == known[3:6]  # expiry, call or put, strike
                and row.version in (None, known.version)
                and row.contract_size in (None, known.contract_size)
                and row.flex in (None, known.flex)
                and row.lepo in (None, known.lepo)
                and row.cash_part is None
                and known.listed_on <= day
                and not known.generated
            ):
                matched.append((row, known.number, known.ref))
            else:
                rest.append(row)
        if rest:
            self._claimed = {number: ref for _, number, ref in matched}
            self._take(rest)

    def _take(self, rows: list[SeriesRow]) -> None:
        elsewhere = self.books.series_with_refs(r.ref for r in rows if r.ref and r.ref not in self.matcher.by_ref)
        # Clear rows go first: what they claim narrows down what the others can mean.
        for row in sorted(
            rows, key=lambda row: (row.ref not in self.matcher.by_ref, len(self.matcher.fitting(row)) > 1)
        ):
            try:
                row = self._checked(row)
                self._check_ref_is_free(row, elsewhere.get(row.ref or "", []))
                if known := self._match(row):
                    self._update(row, known)
                else:
                    self._list(row)
            except Refused:
                with self.problems.gather(file=row.file, line=row.line):
                    raise
        for remark, names in self._remarks.items():
            self.books.warnings.append(f"{self.specification.code}: {some_of(names)} {remark}.")

    def _checked(self, row: SeriesRow) -> SeriesRow:
        code = self.specification.code
        if self.specification.kind != "option":
            if row.strike or row.call_put or row.lepo:
                field = "strike" if row.strike else "call_put" if row.call_put else "lepo"
                raise refusal(f"{code} is a future", "Leave strike, call_put and lepo blank", field)
            return row if row.strike is None else row._replace(strike=None)
        if not row.call_put:
            raise refusal(f"{code} is an option, and the row has no call_put", "Write C or P", "call_put")
        if not row.strike:
            raise refusal(f"{code} is an option, and the row has no strike above zero", "Give the strike", "strike")
        return row

    def _check_ref_is_free(self, row: SeriesRow, carriers: list[Series]) -> None:
        for other in carriers:
            state, product = other.on(date.max), self.books.product(other.listing.product)
            if state.status == "live" and state.expiry >= self.day and product and product.latest.status not in ENDED:
                remedy = f"Use another ref, or take that series out with `exdate withdraw {state.id}`"
                raise refusal(f"the ref {quoted(row.ref)} belongs to {state.id}", remedy, "ref")

    def _match(self, row: SeriesRow) -> SeriesState | None:
        known = self.matcher.by_ref.get(row.ref or "")
        if known and (known.expiry >= self.day or known.expiry == row.expiry or self.correct):
            return known  # The ref of an expired series may be used again.
        fitting = [each for each in self.matcher.fitting(row) if not self._starts_with_later_action(each)]
        if not fitting:
            return None
        free = [each for each in fitting if each.number not in self._claimed]
        if row.ref:
            unnamed = [each for each in free if not each.ref]
            renames = self.correct or row.file in self.from_eurex
            if free and not unnamed and not renames:
                self._remark("was listed beside a series with the same terms and another ref", row.ref)
            fitting = unnamed or (free if renames else [])
        elif len(fitting) > 1 and free:
            fitting = free
        if len(fitting) > 1:
            raise ambiguous(row, fitting)
        return fitting[0] if fitting else None

    def _starts_with_later_action(self, series: SeriesState) -> bool:
        return series.listed_on > self.day and self._load(series).listing.action is not None

    def _load(self, known: SeriesState) -> Series:
        series = self.books.series(known.id)
        assert series is not None
        return series

    def _update(self, row: SeriesRow, known: SeriesState) -> None:
        if self._starts_with_later_action(known):
            raise refusal(f"{known.label} trades only from {known.listed_on}", "Leave it out of this day's file", "ref")
        if wrong := contradictions(row, known):
            self._correct(row, known, wrong)
        if known.listed_on > self.day:
            self._load(known).correct(effective=self.day)
            self.changed.append(self._load(known))
        # Eurex's contract id never displaces the user's own ref.
        ref = known.ref if known.ref and row.file in self.from_eurex else row.ref or known.ref
        confirmed = known.generated and not row.generated
        if (ref != known.ref or confirmed) and known.number not in self._claimed:
            self._load(known).adopt(ref)
            self.counts["series_adopted"] += 1
        if row.cash_part not in (None, known.cash_part):
            if known.cash_part is not None and not self.correct:
                raise self._contradiction(row, known, "cash_part")
            self._set_cash_part(row, self._load(known))
        self.matched.append((row, known.number, self._claimed.setdefault(known.number, ref)))

    def _contradiction(self, row: SeriesRow, known: SeriesState, name: str) -> Refused:
        remedy = "If the book is wrong, import again with --correct --reason TEXT"
        for action in (require_action(self.books, each) for each in self.product.actions):
            if action.status == "announced" and action.notice.ex_date <= self.day:
                remedy = f"{action.key} is due, so apply it first. {remedy}"
        cause = f"{known.label} has {getattr(known, name)} on {self.day}, and the row says {getattr(row, name)}"
        return refusal(cause, remedy, name)

    def _correct(self, row: SeriesRow, known: SeriesState, wrong: list[str]) -> None:
        if not self.correct:
            raise Refused(*(self._contradiction(row, known, name).problems[0] for name in wrong))
        series = self._load(known)
        listing = series.listing
        if known.number in self._claimed:
            raise refusal(f"another row gives {known.label} other terms", "Keep one of the rows", wrong[0])
        terms = listing.terms
        flex, lepo = (getattr(row if name in wrong else listing, name) for name in ("flex", "lepo"))
        if {"strike", "version", "contract_size"} & set(wrong):
            adjusted = [step for step in series.steps if type(step.event) is SeriesAdjusted and step.day <= self.day]
            names_listing = known.version != terms.version == row.version
            if adjusted and not names_listing:
                raise refusal(
                    f"{known.label} was adjusted by {adjusted[0].action}, and only its listed terms can be corrected",
                    f"Import those with --correct and a --date before {adjusted[0].day}, then `exdate apply --correct`",
                    wrong[0],
                )
            version = terms.version if row.version is None else row.version
            terms = self._terms_of(row.strike, version, row.contract_size or terms.contract_size, flex)
            lepo = self._is_lepo(row, terms) if "strike" in wrong else lepo
        new = {"expiry": row.expiry, "call_put": row.call_put, "terms": terms, "flex": flex, "lepo": lepo}
        if any(getattr(listing, name) != value for name, value in new.items()):
            series.correct(**new)
            self.changed.append(series)
            self.counts["series_corrected"] += 1

    def _terms_of(self, strike: Decimal | None, version: int, size: Decimal, flex: bool) -> Terms:
        key = (strike, version, size, flex)
        if key not in self._terms:
            decimals = FLEX_STRIKE_DECIMALS if flex else self.specification.strike_decimals
            written = None if strike is None else padded(strike, decimals)
            self._terms[key] = Terms(strike=written, version=version, contract_size=padded(size, SIZE_DECIMALS))
            if strike and strike % unit(decimals) and strike > unit(2):
                self._remark("has more decimals than strike_decimals, to which it will be rounded", f"strike {strike}")
        return self._terms[key]

    def _is_lepo(self, row: SeriesRow, terms: Terms) -> bool:
        if row.lepo is not None:
            return row.lepo
        return terms.version == 0 and terms.strike == unit(self.specification.strike_decimals)

    def _list(self, row: SeriesRow) -> None:
        assert row.expiry is not None
        code, status = self.specification.code, self.state.status
        if status != "active" and not (status == "phasing_out" and row.flex and row.contract_size):
            remedy = f"List it under the successor, which `exdate introduce {code} NEW --date DAY` adds"
            if status in ENDED:
                remedy = "If a new product has this code, import its product row with it"
            raise refusal(f"{code} is {status.replace('_', ' ')} and gets no new contracts", remedy, "expiry")
        flex = bool(row.flex)
        terms = self._terms_of(
            row.strike, row.version or 0, row.contract_size or self.specification.standard_size, flex
        )
        identity = (row.expiry, row.call_put, row.strike, terms.version, flex)
        if earlier := self._listed.get(row.ref or (identity, row.id)):
            first, series = earlier
            if wrong := contradictions(row, series.on(self.day)):
                cause = f"the same series has {getattr(first, wrong[0])} in {first.file}, line {first.line}"
                raise refusal(cause, "Keep one of the rows, or give each its own ref", wrong[0])
        else:
            series = self._list_new(row, terms)
            self._listed[row.ref or (identity, row.id)] = row, series
        self.matched.append((row, series.number, row.ref))

    def _list_new(self, row: SeriesRow, terms: Terms) -> Series:
        assert row.expiry is not None
        self.counts["series_listed"] += 1
        series = Series.listed(
            SeriesListed(
                series=series_id(self.state.id, len(self.standing) + self.counts["series_listed"]),
                product=self.state.id,
                ref=row.ref,
                effective=self.day,
                expiry=row.expiry,
                call_put=row.call_put,
                terms=terms,
                flex=bool(row.flex),
                lepo=self._is_lepo(row, terms),
                action=self.action,
            )
        )
        self.books.add(series)
        self.changed.append(series)
        if row.cash_part is not None:
            self._set_cash_part(row, series)
        if row.expiry < self.day:
            self._remark(f"expired before {self.day} and was listed all the same", series.key)
        return series

    def _set_cash_part(self, row: SeriesRow, series: Series) -> None:
        assert row.cash_part is not None
        size = series.terms_on(self.day).contract_size
        if row.cash_part > size or (size - row.cash_part) % 1:
            cause = f"{row.cash_part} in cash does not leave whole shares of the size {size}"
            raise refusal(cause, "Take the figure from report TA111", "cash_part")
        series.set_cash_part(self.day, row.cash_part)

    def _remark(self, remark: str, name: str) -> None:
        self._remarks.setdefault(remark, []).append(name)
