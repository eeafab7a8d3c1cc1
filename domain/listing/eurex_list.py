"""Takes Eurex's list of products. It lists those that are new, and is a witness for the others."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from decimal import Decimal

from domain.contracts import ENDED, ProductState, Specification
from domain.errors import Problem, some_of
from domain.events.witness import ProductCompared
from domain.listing.import_product import Import
from domain.lookup.books import Books
from domain.lookup.names import product_coded
from domain.lookup.rows import ListedProduct, ProductRow, SeriesRow
from domain.product import Product
from domain.warnings import warning

_DIVIDEND_TICK = Decimal("0.001")


def differences_from(books: Books, product: Product, shown: ProductCompared) -> list[str]:
    """In words. On a product's holiday, the list may already have the data of its next exchange day."""
    days = shown.effective, books.calendar(product.key).on_or_after(shown.effective)
    return min((_differences(product.on(day), shown) for day in days), key=len)


def _differences(state: ProductState, shown: ProductCompared) -> list[str]:
    own = state.specification
    found = []
    if state.status in ("halted", *ENDED):
        return []
    if not shown.is_listed:
        return ["it is not on the list"]
    if shown.share_isin not in (None, own.share_isin, own.underlying_isin):
        found.append(f"its share is {shown.share_isin} there and {own.share_isin} here")
    # An option often has its share's ISIN, and a notice gives only the share's new one.
    if own.product_isin and shown.product_isin not in (None, own.product_isin, own.share_isin):
        found.append(f"its ISIN is {shown.product_isin} there and {own.product_isin} here")
    # Eurex lists an adjusted future with its adjusted size.
    if state.status == "active" and shown.standard_size not in (None, own.standard_size):
        found.append(f"its standard size is {shown.standard_size} there and {own.standard_size} here")
    return found


class EurexList:
    """`unclear` are the new products that a person has to describe."""

    def __init__(self, books: Books, given: Import) -> None:
        self.books = books
        self.given = given
        self.day = given.day
        self.rows = given.tables.listed
        self.unclear: list[Problem] = []

    def _known_product(self, code: str) -> Product | None:
        product = product_coded(self.books, code, self.day)
        return product if product and product.on(self.day).status not in ENDED else None

    def product_rows(self, series_rows: Mapping[str, list[SeriesRow]], moved: Collection[str]) -> list[ProductRow]:
        """The rows to take like a desk's own. `moved` are the codes under which a missed action has put old series."""
        books = self.books
        given = self.given
        rows: list[ProductRow] = []
        reserved = {*moved, *(change.new_code for action in books.actions() for change in action.notice.changes)}
        own = {row.code for row in given.tables.products}
        without_share: list[str] = []
        for row in self.rows:
            if row.code not in own:
                if known := self._known_product(row.code):
                    if given.mode != "daily":
                        rows += [_as_mending(row, known.on(self.day).specification)]
                elif given.only_known or row.code in reserved or self._has_ended(row, series_rows):
                    continue
                elif problem := _unclear(row):
                    self.unclear.append(problem)
                elif not row.share_isin:
                    without_share.append(row.code)
                elif not (given.new_shares_only and (books.products(row.share_isin) or books.products(row.code))):
                    rows.append(_as_new(row))
        if without_share:
            books.warnings.append(
                warning(
                    "list_without_share",
                    f"Eurex's list names no share for {some_of(without_share)}. "
                    "To hold them, give a table of products.",
                )
            )
        return rows

    def _has_ended(self, row: ListedProduct, series_rows: Mapping[str, list[SeriesRow]]) -> bool:
        """A product that a user took out stays out. A discontinued one's code comes back only with series."""
        product = product_coded(self.books, row.code, self.day)
        return product is not None and (product.latest.status == "withdrawn" or row.code not in series_rows)

    def compare(self) -> None:
        tables = self.given.tables
        for row in self.rows:
            if product := self._known_product(row.code):
                self._note(product, row)
        is_whole = tables.is_list_whole or (self.given.complete and not tables.lacks_pages)
        if is_whole and tables.on_eurexs_list is not None:
            for product in self.books.products():
                code = product.on(self.day).specification.code
                if product.listed_on <= self.day and code not in tables.on_eurexs_list:
                    self._note(product, None)

    def _note(self, product: Product, row: ListedProduct | None) -> None:
        """Records what the list says of a product, if that is news."""
        shown = ProductCompared(
            **product.about(self.day),
            is_listed=row is not None,
            share_isin=row.share_isin if row else None,
            product_isin=row.product_isin if row else None,
            standard_size=row.standard_size if row else None,
        )
        witness = self.books.witness(product.key)
        last = witness.latest_list(self.day)
        differed = last and differences_from(self.books, product, last)
        is_repeated = differed and last and replace(last, effective=self.day) == shown
        if not is_repeated and (differed or differences_from(self.books, product, shown)):
            witness.record(shown)


def _unclear(row: ListedProduct) -> Problem | None:
    remedy = "Describe it in a table of products of your own"
    if row.currency == "GBP":
        cause = f"{row.code} is in GBP, which in Eurex's list may stand for pounds or for pence"
        return Problem(cause, f"{remedy}, with GBP or GBX", "currency", row.file, row.line, "pounds_or_pence")
    for name in ("currency", "standard_size"):
        if not getattr(row, name):
            return Problem(
                f"{row.code} is new to the book, and the list lacks this", remedy, name, row.file, row.line, "blank"
            )
    return None


def _as_new(row: ListedProduct) -> ProductRow:
    assert row.currency and row.share_isin and row.standard_size
    decimals = 3 if row.kind == "dividend_future" and row.tick_size == _DIVIDEND_TICK else None
    return ProductRow(
        row.file, row.line, row.code, row.kind, row.name, row.currency, row.share_isin, row.underlying_isin,
        row.product_isin, row.standard_size, None, decimals,
    )  # fmt: skip


def _as_mending(row: ListedProduct, own: Specification) -> ProductRow:
    """Only what the list is compared on. A basket's ISIN is not its share's."""
    share = row.share_isin if row.share_isin and row.share_isin != own.underlying_isin else own.share_isin
    return ProductRow(
        row.file, row.line, row.code, own.kind, None, own.currency, share, None,
        row.product_isin, row.standard_size or own.standard_size, None, None,
    )  # fmt: skip
