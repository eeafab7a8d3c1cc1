"""Questions about series, products and the calendar."""

from collections.abc import Sequence
from typing import TypeVar

from adapters.desk import arguments
from adapters.desk.asking.moment import AtAMoment
from domain.calendar import FIRST_YEAR, LAST_YEAR
from domain.errors import refusal
from domain.identifiers import parse_isin, product_of
from domain.lookup.names import require_product
from domain.money import Money
from projections import answers, book_queries, positions
from projections import explain as derivation

S = TypeVar("S", bound=answers.OneSeries)


class ContractQueries(AtAMoment):
    def _about_one(self, answer: S) -> S:
        series = answer["series"]["id"]
        self._warn_of_findings([product_of(series)], series)
        return self._with_warnings(answer)

    def series(
        self, product: str | None = None, everything: bool = False, after: str | None = None
    ) -> answers.SeriesList:
        name = product and arguments.name(product)
        self._warn_of_findings([require_product(self.records, name, self.day).key] if name else None)
        return self._with_warnings(book_queries.series(self.records, self.day, name, everything, after))

    def one_series(self, name: str) -> answers.OneSeries:
        return self._about_one(book_queries.one_series(self.records, self.day, arguments.name(name)))

    def products(self) -> answers.ProductList:
        return self._with_warnings(book_queries.products(self.records, self.day))

    def one_product(self, name: str) -> answers.OneProduct:
        return self._with_warnings(book_queries.one_product(self.records, self.day, arguments.name(name)))

    def explain(self, name: str) -> answers.Explanation:
        return self._about_one(derivation.explain(self.records, self.day, arguments.name(name)))

    def calendar(self, year: int | None = None, product: str | None = None) -> answers.CalendarAnswer:
        year = year or (self.day.year if self.when.as_of else self.book.clock().year)
        if not FIRST_YEAR <= year <= LAST_YEAR:
            raise refusal(
                f"{year} is outside the years {FIRST_YEAR} to {LAST_YEAR}", "Check the year", "year", code="bad_year"
            )
        return self._with_warnings(book_queries.calendar(self.records, year, product and arguments.name(product)))

    def exercise(self, name: str, contracts: int, price: str, basket_prices: Sequence[str] = ()) -> answers.Exercise:
        name = arguments.name(name)
        currency = book_queries.series_state(self.records, self.day, name)[1]["currency"]

        def basket_price(text: str) -> tuple[str, Money]:
            isin, _, figure = text.partition("=")
            return parse_isin(isin), Money.parse(figure, currency)

        prices = dict(arguments.parsed("basket_price", basket_price, text) for text in basket_prices)
        share_price = arguments.parsed("price", lambda text: Money.parse(text, currency), price)
        return self._about_one(positions.exercise(self.records, self.day, name, contracts, share_price, prices))
