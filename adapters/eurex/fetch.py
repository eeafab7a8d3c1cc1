"""Saves every page of one day's reference data in one zip file, which appears whole or not at all."""

import os
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import closing, suppress
from datetime import date
from hashlib import sha256
from itertools import chain
from pathlib import Path
from secrets import token_hex
from typing import Any, NamedTuple
from zipfile import ZIP_DEFLATED, ZipFile

from typing_extensions import TypedDict

from adapters.eurex.client import EurexClient
from adapters.eurex.queries import FIELDS, page_query
from adapters.files import MB, printable
from adapters.tables.reference_columns import kind_of, share_of
from adapters.tables.replies import MANIFEST, MOST_PAGES, Manifest
from adapters.text.spelling import one_date
from domain.errors import Problems, refusal, some_of
from domain.warnings import warning
from infra.errors import Unavailable
from infra.stored_books import Progress

MOST_ONE_BY_ONE = 200  # products. Beyond that, paging through the whole exchange takes fewer requests.
MOST_PRODUCTS = 30_000  # Eurex has about 3,000.
MOST_BYTES = 2000 * MB  # All of Eurex is about 700 MB.
_LONGEST_CURSOR = 2000
_TRIES = 3
_TO_CHOOSE_BY = ("Product", "ProductType", "EquityISIN", "UnderlyingISIN")
_CONTRACTS_PER_PRODUCT = 230  # about, for the progress bar


class Wanted(NamedTuple):
    """`named` and `shares` are the user's, and must exist. `held` are the book's codes, which Eurex may have ended."""

    named: Collection[str] = ()
    shares: Collection[str] = ()
    held: Collection[str] = ()
    everything: bool = False


class Fetched(TypedDict):
    date: str
    file: str
    counts: dict[str, int]
    warnings: list[str]


class _NewDay(Exception):
    """The service has moved on to another day's data."""


def fetch(folder: str, wanted: Wanted, progress: Progress) -> Fetched:
    with closing(EurexClient()) as client:
        _make(folder)
        for _ in range(_TRIES):
            draft = Path(folder, f".eurex-{token_hex(8)}.part")
            try:
                with suppress(_NewDay):
                    return _Fetch(client, wanted, progress).save(draft)
            except OSError as error:
                raise Unavailable(
                    f"{printable(folder)} cannot be written ({error.strerror}). Nothing was saved."
                ) from None
            finally:
                draft.unlink(missing_ok=True)
        raise client.unavailable("keeps changing the date of its data")


def _make(folder: str) -> None:
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except (OSError, ValueError) as error:
        cause = f"the folder cannot be made ({getattr(error, 'strerror', error)})"
        raise refusal(cause, "Check the path", file=printable(folder), code="unwritable_file") from None


class _Fetch:
    def __init__(self, client: EurexClient, wanted: Wanted, progress: Progress) -> None:
        self.client = client
        self.wanted = wanted
        self.progress = progress
        self.days: dict[str, date] = {}  # Each table has its own.
        self.size = 0
        self.pages: dict[str, list[str]] = {table: [] for table in FIELDS}
        self.counts = Counter[str]()
        self.warnings: list[str] = []

    def save(self, draft: Path) -> Fetched:
        with draft.open("xb") as stream:
            with ZipFile(stream, "w", ZIP_DEFLATED, compresslevel=1) as self.archive:
                products = self._save_products()
                codes = self._chosen(products)
                self._save_the_rest(
                    None if self.wanted.everything else codes, _neighbours(products, codes), len(products)
                )
                day = self.days.get("Contracts") or self.days["ProductInfos"]
                asked = None if self.wanted.everything else sorted(codes)
                manifest = Manifest.model_validate({"date": day, "products": asked, "pages": self.pages})
                self.archive.writestr(MANIFEST, manifest.model_dump_json())
            stream.flush()
            os.fsync(stream.fileno())
        # Another choice of products for the same day is another file.
        choice = " ".join(sorted({*self.wanted.named, *self.wanted.shares}))
        suffix = f"-{sha256(choice.encode()).hexdigest()[:6]}" if choice else ""
        file = draft.replace(draft.with_name(f"eurex-{day}{suffix}.zip"))
        counts = {"products": len(codes), "contracts": self.counts["Contracts"]}
        counts |= {"flexible_contracts": self.counts["FlexibleContracts"], "holidays": self.counts["Holidays"]}
        return {"date": str(day), "file": str(file), "counts": counts, "warnings": self.warnings}

    def _save_products(self) -> list[dict[str, Any]]:
        """Returns only what is needed to choose among them."""
        products = []
        for page in self._save_pages("ProductInfos"):
            for row in page:
                products.append({name: str(row.get(name) or "")[:100] for name in _TO_CHOOSE_BY})
            if len(products) > MOST_PRODUCTS:
                raise self.client.unavailable(f"lists more than the limit of {MOST_PRODUCTS:,} products")
        return products

    def _chosen(self, products: list[dict[str, Any]]) -> set[str]:
        wanted = self.wanted
        problems = Problems()
        ours = {str(row.get("Product")): _share(row) for row in products if kind_of(str(row.get("ProductType")))}
        if not ours:
            raise self.client.unavailable("lists no product on a single share, so its data or its schema has changed")
        for code in wanted.named:
            if code not in ours:
                cause = f"Eurex has no option or future on a single share with the code {code}"
                problems.add(cause, "Check the code", "--product", code="no_such_product")
        for isin in wanted.shares:
            if isin not in ours.values():
                problems.add(f"Eurex has no product on {isin}", "Check the ISIN", "--share", code="no_product_on_share")
        problems.refuse_if_any()
        if gone := sorted(set(wanted.held) - ours.keys()):
            self.warnings.append(
                warning(
                    "product_not_listed",
                    f"Eurex does not list {some_of(gone)}. The evening says whether that needs a person.",
                )
            )
        named = {*wanted.named, *wanted.held}
        return {code for code, share in ours.items() if wanted.everything or code in named or share in wanted.shares}

    def _save_the_rest(self, codes: set[str] | None, neighbours: set[str], listed: int) -> None:
        tables = ("Holidays", "Contracts", "FlexibleContracts")
        if codes is None or len(codes | neighbours) > MOST_ONE_BY_ONE:
            for _ in chain.from_iterable(map(self._save_pages, tables)):
                done = self.counts["Contracts"]
                self.progress("Fetching contracts", done, max(done, listed * _CONTRACTS_PER_PRODUCT))
            return
        for done, code in enumerate(sorted(codes | neighbours)):
            for table in tables if code in codes else tables[1:2]:
                for _ in self._save_pages(table, code):
                    self.progress("Fetching products", done, len(codes | neighbours))

    def _save_pages(self, table: str, code: str | None = None) -> Iterator[list[dict[str, Any]]]:
        """Saves each page, and gives its rows."""
        query = page_query(table, code is not None)
        cursors: set[str | None] = set()
        variables: dict[str, str | None] = {"product": code} if code else {}
        while True:
            answer = self.client.ask(query, variables)
            rows, cursor = self._rows_and_cursor(table, answer.data)
            if rows:
                self.pages[table].append(f"{table}-{len(self.pages[table]) + 1:05}.json")
                self.archive.writestr(self.pages[table][-1], answer.content)
                self.counts[table] += len(rows)
                self.size += len(answer.content)
            if self.size > MOST_BYTES:
                raise self.client.unavailable(f"sends more than the limit of {MOST_BYTES // MB:,} MB")
            yield rows
            if cursor is None:
                return
            if cursor in cursors or self.client.requests > MOST_PAGES:
                raise self.client.unavailable(f"does not come to the last page of {table}")
            cursors.add(cursor)
            variables["after"] = cursor

    def _rows_and_cursor(self, table: str, data: Any) -> tuple[list[dict[str, Any]], str | None]:
        try:
            rows = data[table]["data"]
            page = data[table]["pageInfo"]
            day = one_date(str(data[table]["date"]))
            cursor = page["endCursor"] if page["hasNextPage"] else None
            is_sound = (
                isinstance(cursor, str) and len(cursor) < _LONGEST_CURSOR
                if page["hasNextPage"]
                else page["hasNextPage"] is False
            )
            is_sound = is_sound and isinstance(rows, list) and set(map(type, rows)) <= {dict} and bool(day or not rows)
        except (KeyError, TypeError):
            is_sound = False
        if not is_sound:
            raise self.client.unavailable(
                f"answers for {table} in a shape that is not known, so its schema has changed"
            )
        if day and self.days.setdefault(table, day) != day:
            raise _NewDay
        return rows, cursor


def _share(row: dict[str, Any]) -> str:
    return share_of(str(row.get("EquityISIN") or ""), str(row.get("UnderlyingISIN") or ""))


def _neighbours(products: list[dict[str, Any]], codes: set[str]) -> set[str]:
    """Other products of the same type and share. Their contracts show if a missed action has moved ours there."""
    ours = {(row.get("ProductType"), _share(row)) for row in products if row.get("Product") in codes and _share(row)}
    return {str(row.get("Product")) for row in products if (row.get("ProductType"), _share(row)) in ours} - codes
