"""How each product on a share stands after the close of the last cum day, and whether it is to be adjusted."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Self

from domain.books import Books
from domain.calendar import DAY
from domain.contracts import ProductState, SeriesState
from domain.errors import refusal
from domain.events.action import Decision, Inputs
from domain.marks import Marks
from domain.notice import Notice
from domain.prices import Prices
from domain.procedures.lookup import live_over
from domain.product import Product
from domain.rounding import readable
from domain.series import Series

IMPLAUSIBLE = 20  # times the highest strike or price, or that part of the lowest


@dataclass
class Survey:
    product: Product
    state: ProductState
    live: list[tuple[Series, SeriesState]]
    marks: Marks
    last_cum_day: date

    @classmethod
    def of(cls, books: Books, product: Product, ex_date: date, last_cum_day: date) -> Self:
        eve, live = ex_date - DAY, []
        for series in books.series_of(product.key):
            state = series.on(eve)
            if live_over(state, ex_date):
                # An earlier action may be revoked from this very ex-date.
                state = series.on(ex_date) if series.steps and series.steps[-1].day >= ex_date else state
                if state.status != "withdrawn":
                    live.append((series, state))
        marks = books.marks(product.key, last_cum_day, [state.number for _, state in live])
        return cls(product, product.on(eve), live, marks, last_cum_day)

    @property
    def code(self) -> str:
        return self.state.specification.code

    def decide(
        self, notice: Notice, inputs: Inputs, worthless: bool, earlier: Decision | None, is_redone: bool
    ) -> Decision:
        """`earlier` is what was decided before a correction. It stands until the marks say something new.

        An action that `is_redone` on top of a corrected one cannot be given flags, so it is never left undecided.
        """
        finding = self.marks.finding((state for _, state in self.live), self.last_cum_day)

        def decision(adjusted: bool, reason: str, overruled: bool = False) -> Decision:
            about = {"product": self.product.key, "code": self.code, "open_interest": finding}
            return Decision.model_validate(about | {"adjusted": adjusted, "reason": reason, "overruled": overruled})

        if notice.terms.kind == "reference_change":
            return decision(False, "only reference data changes")
        if worthless:
            return decision(False, "the right has no value")
        if self.product.listed_on >= notice.ex_date:
            return decision(False, "listed since the ex-date")
        if self.code in inputs.adjust or self.code in inputs.skip:
            flag = "--adjust" if self.code in inputs.adjust else "--skip"
            return decision(self.code in inputs.adjust, f"decided by the operator with {flag}", overruled=True)
        if (
            earlier
            and earlier.overruled
            and finding in ("unknown", earlier.open_interest, "some" if earlier.adjusted else "none")
        ):
            return decision(earlier.adjusted, earlier.reason, overruled=True)
        if not notice.covers(self.code):
            return decision(False, "not named in the notice")
        is_total_return = self.state.specification.kind == "total_return_future"
        if is_total_return and notice.terms.pays_cash_only and not notice.names(self.code):
            return decision(False, "a total return future, not named in a cash action")
        if self.state.status == "halted" and finding != "some":
            return decision(False, "halted")
        if not self.live:
            return decision(False, "no live series in the book")
        if finding == "unknown" and earlier and is_redone:
            return decision(earlier.adjusted, earlier.reason)
        if finding == "unknown":
            raise refusal(
                f"the open interest of {self.code} on {self.last_cum_day} is unknown",
                "Import that day's figures for every series, "
                f"or decide with --adjust {self.code} or --skip {self.code}",
                "open_interest",
            )
        return decision(finding == "some", f"{'' if finding == 'some' else 'no '}open interest on {self.last_cum_day}")

    def stock_future_prices(self) -> list[tuple[date, Decimal]]:
        if self.state.specification.kind != "stock_future":
            return []
        return [(state.expiry, price) for _, state in self.live if (price := self.marks.price_of(state)[1])]

    def guides(self) -> set[Decimal]:
        """Figures that lie near the share's price."""
        strikes = {state.strike for _, state in self.live if state.strike and not state.lepo and not state.flex}
        return strikes | {price for _, price in self.stock_future_prices()}


def close_currency(surveys: list[Survey]) -> str | None:
    """The currency of a close that names none. A dividend future may be quoted in another than its share."""
    specifications = [survey.state.specification for survey in surveys]
    on_price = [each for each in specifications if each.kind != "dividend_future"] or specifications
    currencies = {each.currency for each in on_price}
    return currencies.pop() if len(currencies) == 1 else None


def check_close(books: Books, surveys: list[Survey], prices: Prices, force: bool) -> None:
    """Catch a close in the wrong unit, which the formulas would take without complaint."""
    assert prices.close is not None
    ratios: list[Fraction] = []
    futures: list[tuple[date, Fraction, str]] = []
    for survey in surveys:
        currency = survey.state.specification.currency
        if guides := survey.guides():
            close = prices.share(currency)
            ratios += [close / Fraction(min(guides)), close / Fraction(max(guides))]
            futures += [(day, close / Fraction(p), f"{survey.code} at {p}") for day, p in survey.stock_future_prices()]
    if ratios and not force and (max(ratios) * IMPLAUSIBLE < 1 or min(ratios) > IMPLAUSIBLE):
        low, high = (readable(prices.share() / ratio) for ratio in (max(ratios), min(ratios)))
        raise refusal(
            f"the close {prices.close} is far from this share's strikes and prices, {low} to {high} {prices.currency}",
            'Check its unit: name it as in --close "2.406 GBP", or add --force if it is right',
            "--close",
        )
    if futures and abs(min(futures)[1] - 1) >= Fraction(1, 10):
        books.warnings.append(f"The close {prices.close} is a tenth or more away from {min(futures)[2]}. Check it.")
