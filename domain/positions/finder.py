"""Tells which series a position is in.

On the last cum day a call has strike 40, and from the next day 36. A row with its ref finds it either way. A row with
strike 36 and no version means the call that has 36 today, if there is one.
"""

from collections.abc import Iterable, Iterator
from datetime import date

from domain.calendar import DAY
from domain.contracts import SeriesState
from domain.errors import NotFound, Problem, quoted, refusal
from domain.lookup.books import Books
from domain.lookup.matching import Matcher, contradictions, disagrees, says_nothing_new, without_spare_placeholders
from domain.lookup.names import product_named, require_series, series_named
from domain.lookup.rows import SeriesRow
from domain.product import Product


def not_in_book(cause: str) -> NotFound:
    return NotFound(Problem(cause, "Check the row, or import the series first", code="no_such_series"))


class SeriesFinder:
    """Looks among some products' series as they stood at the close of `day`.

    A row may also have the next day's terms. In a file that is known to be of `day`, those count only if
    nothing else fits and the row gives a version or a size. In an `undated` file both count alike.
    """

    def __init__(self, books: Books, products: Iterable[str], day: date, undated: bool = False) -> None:
        self.books = books
        self.day = day
        self.undated = undated
        self._before = {product: self._matcher(product, day) for product in products}
        self._after: dict[str, Matcher] = {}
        self._products: dict[str, Product | None] = {}
        self.by_ref = {ref: state for matcher in self._before.values() for ref, state in matcher.by_ref.items()}

    def _matcher(self, product: str, day: date) -> Matcher:
        listed_by = day if self.undated else self.day
        calendar = self.books.calendar(product)
        states = self.books.states(product, day, calendar.before(self.day + DAY))
        return Matcher((state for state in states if state.listed_on <= listed_by), calendar)

    def _next_day(self, product: str) -> date:
        return self.day + DAY if self.undated else self.books.calendar(product).after(self.day)

    def _matchers(self, product: str) -> tuple[Matcher, Matcher]:
        if product not in self._after:
            self._after[product] = self._matcher(product, self._next_day(product))
        return self._before[product], self._after[product]

    def product_of(self, code: str) -> Product | None:
        if code not in self._products:
            self._products[code] = product_named(self.books, code, self.day)
        return self._products[code]

    def all_series(self) -> Iterator[SeriesState]:
        for matcher in self._before.values():
            yield from matcher.states

    def find(self, row: SeriesRow) -> SeriesState | None:
        """None if the position is in another product of the book, or in a series that had expired by then."""
        if row.ref and (found := self.by_ref.get(row.ref) or self._anywhere(row)):
            self._check_terms(row, found)
            return found if found.product in self._before else None
        if not row.product or not row.expiry:
            if not row.ref:
                raise refusal("the row names no series", "Give a ref, or the series' terms", "ref", code="blank")
            raise not_in_book(f"the book has no series {quoted(row.ref)} on {self.day}")
        if not (product := self.product_of(row.product)):
            raise not_in_book(f"the book has no product {row.product}")
        return self._by_terms(row, product.key) if product.key in self._before else None

    def _anywhere(self, row: SeriesRow) -> SeriesState | None:
        """By a ref that none of these products' series had on the day."""
        series = series_named(self.books, row.ref or "")
        if not series or series.is_withdrawn:
            return None
        state = series.on(self.day)
        lacked = state.listed_on > self.day or state.status in ("withdrawn", "delisted")
        return None if lacked and state.product in self._before and not self.undated else state

    def _check_terms(self, row: SeriesRow, state: SeriesState) -> None:
        named = self.product_of(row.product) if row.product else None
        if named and named.key != state.product:
            cause = f"{state.label} is not in {row.product}"
            raise refusal(cause, "Check the ref and the product", "product", code="contradicts_book")
        if says_nothing_new(row, state):
            return
        dated = Matcher([state], self.books.calendar(state.product)).dated(row)
        wrong = contradictions(dated, state)
        if wrong and contradictions(dated, require_series(self.books, state.id).on(self._next_day(state.product))):
            cause = f"{state.label} has other terms than the row"
            raise refusal(cause, "Check the ref and the terms", wrong[0], code="contradicts_book")

    def _by_terms(self, row: SeriesRow, product: str) -> SeriesState | None:
        before = self._before[product]
        row_of_day = before.dated(row)
        fitting = before.fitting(row_of_day)
        if not self.undated:
            if row_of_day.expiry and row_of_day.expiry <= self.day:
                return None
            fitting = [state for state in fitting if not disagrees(row, state)]
        if self.undated or (not fitting and (row.version is not None or row.contract_size)):
            after = self._matchers(product)[1]
            fitting += [state for state in after.fitting(after.dated(row)) if self.undated or not disagrees(row, state)]
        found = without_spare_placeholders(list({state.number: state for state in fitting}.values()))
        # Nobody held a series at the close that came only with the next day.
        held = [state for state in found if state.listed_on <= self.day] or found
        if len(held) > 1:
            cause = f"the row fits {' and '.join(state.label for state in held)}"
            raise refusal(cause, "Add the version or a ref", code="ambiguous_row")
        if not held:
            raise not_in_book(f"{row.product} has no series with these terms on {self.day}")
        return held[0]
