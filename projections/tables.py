"""The views' tables.

Rows are only ever added. A row holds from its business `day` until the next day that has one, and from its commit until
a later commit writes that day again. So what a commit knew can never change, and readers need no lock or snapshot.
"""

from typing import NamedTuple

# Raise it when a table or its fold changes: a book with other views rebuilds them.
VIEWS_VERSION = 1

Row = tuple[str | int | None, ...]


class Table(NamedTuple):
    """`key` and `rest` are column names; a leading # marks an integer."""

    name: str
    key: str
    rest: str = ""

    @property
    def columns(self) -> list[str]:
        return f"{self.key} {self.rest}".replace("#", "").split()


COMMITS = Table("commits", "#commit_no", "recorded_at as_of actor command reason hash")
NAMES = Table("names", "name stream #commit_no")
PRODUCTS = Table(
    "products",
    "id day #commit_no",
    "listed_on code kind name currency share_isin underlying_isin product_isin standard_size "
    "#strike_decimals #price_decimals status successor",
)
SERIES = Table(
    "series",
    "product #number day #commit_no",
    "ref expiry call_put strike #version contract_size #flex #lepo #generated status listed_on "
    "cash_part basket price_from price",
)
ACTIONS = Table("actions", "id day #commit_no", "company isin ex_date kind description status r_factor close")
# An index, not a copy: which series of a block the event at `position` has figures for, as bit masks.
MARKS = Table("marks", "product #block day #position", "#commit_no has_interest has_price")

TABLES = (COMMITS, NAMES, PRODUCTS, SERIES, ACTIONS, MARKS)
