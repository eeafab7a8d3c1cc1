"""The terms under which a row lists a series, or corrects its listing."""

from datetime import date
from decimal import Decimal

from domain.contracts import SeriesState, Specification, Terms
from domain.errors import refusal
from domain.events.series import SeriesAdjusted
from domain.lookup.matching import PARTICULARS
from domain.lookup.rows import SeriesRow
from domain.remedies import ASKED, Advice, Step
from domain.rounding import FLEX_STRIKE_DECIMALS, SIZE_DECIMALS, is_lepo_strike, padded, unit
from domain.series import Series


def fitting_its_product(row: SeriesRow, specification: Specification) -> SeriesRow:
    code = specification.code
    if not specification.is_option:
        if row.strike or row.call_put or row.lepo:
            field = "strike" if row.strike else "call_put" if row.call_put else "lepo"
            raise refusal(f"{code} is a future", "Leave strike, call_put and lepo blank", field, code="not_an_option")
        return row if row.strike is None else row._replace(strike=None)
    if not row.call_put:
        raise refusal(f"{code} is an option, and the row has no call_put", "Write C or P", "call_put", code="blank")
    if not row.strike:
        raise refusal(
            f"{code} is an option, and the row has no strike above zero", "Give the strike", "strike", code="blank"
        )
    return row


class ListingTerms:
    """Builds terms for one product on one day. `too_fine` lists strikes with more decimals than the product's."""

    def __init__(self, specification: Specification, day: date) -> None:
        self.specification = specification
        self.day = day
        self.too_fine: list[str] = []
        self._known: dict[tuple[object, ...], Terms] = {}

    def of(self, strike: Decimal | None, version: int, size: Decimal, flex: bool) -> Terms:
        key = (strike, version, size, flex)
        if key not in self._known:
            decimals = FLEX_STRIKE_DECIMALS if flex else self.specification.strike_decimals
            written = None if strike is None else padded(strike, decimals)
            self._known[key] = Terms(strike=written, version=version, contract_size=padded(size, SIZE_DECIMALS))
            if strike and strike % unit(decimals) and strike > unit(2):
                self.too_fine.append(f"strike {strike}")
        return self._known[key]

    def is_lepo(self, row: SeriesRow, terms: Terms) -> bool:
        if row.lepo is not None:
            return row.lepo
        kept_its_strike = terms.version == 0 or row.previous_strike == terms.strike
        return kept_its_strike and is_lepo_strike(terms.strike, self.specification.strike_decimals)

    def correct(self, row: SeriesRow, series: Series, known: SeriesState, wrong: list[str]) -> bool:
        """Returns whether the listing changed."""
        listing = series.listing
        new = {
            name: getattr(row, name) for name in wrong if name in ("expiry", "call_put", "flex", "lepo", *PARTICULARS)
        }
        if {"strike", "version", "contract_size"} & set(wrong):
            self._check_names_the_listing(row, series, known, wrong[0])
            version = listing.terms.version if row.version is None else row.version
            size = row.contract_size or listing.terms.contract_size
            new["terms"] = terms = self.of(row.strike, version, size, new.get("flex", listing.flex))
            new["takes_standard_size"] = listing.takes_standard_size and not row.contract_size
            if "strike" in wrong:
                new |= {"lepo": self.is_lepo(row, terms)}
        if is_changed := any(getattr(listing, name) != value for name, value in new.items()):
            series.correct(**new)
        return is_changed

    def _check_names_the_listing(self, row: SeriesRow, series: Series, known: SeriesState, field: str) -> None:
        adjusted = [step for step in series.steps_of(SeriesAdjusted) if step.day <= self.day]
        if adjusted and not known.version != series.listing.terms.version == row.version:
            first = adjusted[0]
            raise refusal(
                f"{known.label} was adjusted by {first.action}, and only its listed terms can be corrected",
                Advice(
                    f"Check {first.action} first. If it is right, correct those under a day before {first.day}",
                    Step.IMPORT.on(correct=True, date=ASKED),
                ),
                field,
                code="terms_were_adjusted",
            )
