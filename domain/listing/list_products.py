"""Imports rows of a product table."""

from collections import Counter
from datetime import date
from typing import Any, Literal

from domain.contracts import ENDED, Specification
from domain.errors import Problems, refusal
from domain.identifiers import product_id
from domain.lookup.books import Books
from domain.lookup.names import actions_applied_after, product_coded
from domain.lookup.rows import ProductRow, SeriesRow
from domain.product import Product
from domain.remedies import ASKED, Advice, Step, giving
from domain.warnings import warning

# What a row means where it differs from the book: nothing, that the book was wrong, or that things change on that day.
Mode = Literal["daily", "correct", "amend"]


def next_product_id(books: Books, code: str) -> str:
    number = 1
    while books.product(product_id(code, number)):
        number += 1
    return product_id(code, number)


class ProductImport:
    """Takes in the product rows of one import. `resized` has the day from which each changed standard size holds."""

    def __init__(self, books: Books, day: date, mode: Mode, problems: Problems) -> None:
        self.books = books
        self.day = day
        self.mode = mode
        self.problems = problems
        self.counts: Counter[str] = Counter()
        self.resized: dict[str, date] = {}

    def run(self, rows: list[ProductRow], series_rows: dict[str, list[SeriesRow]]) -> None:
        seen: dict[str, ProductRow] = {}
        for row in rows:
            with self.problems.gather(file=row.file, line=row.line):
                first = seen.setdefault(row.code, row)
                if first != row._replace(file=first.file, line=first.line):
                    cause = f"{row.code} is described differently in {first.file}, line {first.line}"
                    raise refusal(cause, "Keep one of the two rows", "code", code="rows_disagree")
                if first is row:
                    self._take(row, series_rows.get(row.code, []))

    def _take(self, row: ProductRow, series_rows: list[SeriesRow]) -> None:
        product = product_coded(self.books, row.code, self.day)
        if product is None or self._is_reused(product, row, series_rows):
            self._list(row)
        elif product.on(self.day).status in ENDED:
            self.books.warnings.append(
                warning(
                    "discontinued_product",
                    f"{row.code} is discontinued and was not listed again. "
                    "To reuse its code, import the new product together with its series.",
                )
            )
        else:
            self._bring_up_to_date(product, row)

    def _is_reused(self, product: Product, row: ProductRow, series_rows: list[SeriesRow]) -> bool:
        """Whether a row with an ended product's code is a new product, and not a file that still carries the old."""
        state = product.on(self.day)
        if state.status != "discontinued":
            return state.status == "withdrawn"
        states = self.books.states(product.key, self.day)
        months = {(ref, s.expiry.year, s.expiry.month) for s in states for ref in (s.ref, None)}
        brings_new_series = any(r.expiry and (r.ref, r.expiry.year, r.expiry.month) not in months for r in series_rows)
        return brings_new_series or bool(_differences(row, state.specification).keys() - {"name"})

    def _list(self, row: ProductRow) -> None:
        self._check_is_no_other_name(row)
        defaults = {
            "underlying_isin": row.share_isin,
            "strike_decimals": 0 if row.currency == "GBX" else 2,
            "price_decimals": 4,
        }
        given = {name: getattr(row, name) for name in Specification.model_fields}
        specification = Specification.model_validate({n: defaults.get(n) if v is None else v for n, v in given.items()})
        is_adjusted = row.status in ("phasing_out", "halted")
        if is_adjusted and specification.is_option:
            raise refusal(
                f"{row.code} is an option, and only a future phases out", "Leave it blank", "status", code="bad_value"
            )
        key = next_product_id(self.books, row.code)
        self.books.add(Product.listed(key, self.day, specification, None, "phasing_out" if is_adjusted else "active"))
        self.counts["products_listed"] += 1

    def _check_is_no_other_name(self, row: ProductRow) -> None:
        """A product's old code may come back only where a spin-off made a basket of it."""
        for other in self.books.products(row.code):
            now = other.on(self.day).specification
            if other.latest.status in ENDED or now.code == row.code:
                continue
            if other.latest.specification.code == row.code:
                cause = f"{row.code} is still {now.code} on {self.day}"
                raise refusal(cause, "Use the code of that day, or a later day", "code", code="code_of_another_day")
            applied = [action.adjustment for action in actions_applied_after(self.books, other, date.min)]
            is_basket = any(
                adjustment.notice.terms.makes_basket and adjustment.effective <= self.day for adjustment in applied
            )
            if now.share_isin == row.share_isin and not is_basket:
                raise refusal(
                    f"{row.code} has become {now.code}", "Use the new code", "code", code="code_of_another_day"
                )

    def _bring_up_to_date(self, product: Product, row: ProductRow) -> None:
        changes = self._changes(product, row)
        for name, given in changes.items():
            with self.problems.gather(name, row.file, row.line):
                self._check_may_change(product, name, given)
        if self.day < product.listed_on and not product.predecessor:
            backdate(product, self.day)
        if not changes:
            return
        known = product.on(self.day).specification
        if "share_isin" in changes and known.underlying_isin == known.share_isin:
            changes.setdefault("underlying_isin", row.underlying_isin or row.share_isin)
        since = self.day if self.mode == "amend" else product.listed_on
        if self.mode == "amend":
            product.amend(since, **changes)
        else:
            product.correct(since, **changes)
        self.counts["products_amended" if self.mode == "amend" else "products_corrected"] += 1
        if "standard_size" in changes:
            self.resized[product.key] = since

    def _changes(self, product: Product, row: ProductRow) -> dict[str, Any]:
        state = product.on(self.day)
        changes = _differences(row, state.specification)
        if state.status != "active" and not (
            self.mode == "amend" or (self.mode == "correct" and product.listed_as != "active")
        ):
            changes.pop("standard_size", None)  # Eurex lists an adjusted future with its adjusted size.
        if self.mode == "daily" and state.specification.name and changes.pop("name", None):
            words = f"{row.code} keeps its name {state.specification.name}. You can rename it"
            self.books.warnings.append(warning("name_kept", words, giving(amend=True), "."))
        return changes

    def _check_may_change(self, product: Product, name: str, given: object) -> None:
        known = product.on(self.day).specification
        was = getattr(known, name)
        remedy = ""
        turns_kind = name == "kind" and "option" in (given, was)
        if self.mode == "amend":
            remedy = (
                "Listed series would change their meaning. List a new product" if name in ("kind", "currency") else ""
            )
        elif was != getattr(product.specification, name):
            remedy = Advice(
                "An action or an amendment set this. Mend the row, or amend the product",
                giving(amend=True, reason=ASKED),
                ", or correct the notice",
                Step.ANNOUNCE.on(correct=ASKED),
            )
        elif self.mode == "daily" and was is not None:
            remedy = Advice(
                "If the book is wrong, correct it",
                giving(correct=True, reason=ASKED),
                ". If this changes from that day on, amend it",
                giving(amend=True, reason=ASKED),
            )
        elif turns_kind and self.books.next_number(product.key) > 1:
            remedy = Advice("Take it out", Step.WITHDRAW.on(known.code), ", then import it anew")
        if remedy:
            raise refusal(
                f"{known.code} has {was} on {self.day}, and the row says {given}", remedy, code="contradicts_book"
            )


def _differences(row: ProductRow, known: Specification) -> dict[str, Any]:
    return {name: given for name, value in known if (given := getattr(row, name)) not in (None, value)}


def backdate(product: Product, day: date) -> None:
    """A file for an earlier day shows that the product was listed by then."""
    if product.predecessor:
        cause = f"{product.specification.code} trades only from {product.listed_on}"
        raise refusal(cause, "Import it under that day or a later one", "product", code="not_yet_listed")
    product.correct(day)
