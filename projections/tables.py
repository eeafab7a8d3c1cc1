"""The views' tables.

Rows are only ever added. A row holds from its business `day` until the next day that has one, and from its commit until
a later commit writes that day again. So what a commit knew can never change, and readers need no lock or snapshot.
"""

from typing import NamedTuple

# Raise it when a table, its fold or a finding's rule changes: a book with other views rebuilds them.
# Add columns at the end, so that the table can stay, with its grants and users' views.
VIEWS_VERSION = 5
Row = tuple[str | int | None, ...]


class Table(NamedTuple):
    """`key` and `rest` are column names; a leading # marks an integer."""

    name: str
    key: str
    rest: str = ""

    @property
    def columns(self) -> list[str]:
        return f"{self.key} {self.rest}".replace("#", "").split()


# `latest` is the last day that the commit's own events name, and `decided_to` the last day of any decision so far.
COMMITS = Table(
    "commits",
    "#commit_no",
    "recorded_at as_of actor command reason hash files proposal proposed_by latest decided_to business_day reading",
)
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
    "cash_part basket price_from price first_share exercise_style settlement_type",
)
ACTIONS = Table(
    "actions",
    "id day #commit_no",
    "company isin ex_date kind description status r_factor close reconciliation confirmed_on",
)
# An index, not a copy: which series of a block the event at `position` has figures for, as bit masks.
# A retraction has none, and names the commit whose marks for that day are void.
MARKS = Table("marks", "product #block day #position", "#commit_no has_interest has_price #retracts rows_gave")

# These keep daily work independent of the book's age.
LIVE = Table("live", "product #commit_no", "next_expiry numbers")
ENDED = Table("ended", "product last_day #commit_no", "numbers")
DECISIONS = Table("decisions", "day action #commit_no")
TOUCHES = Table("touches", "#commit_no stream", "changed_from marked #has_series #is_backdated")
# An index of booking lines. Each is found under the tag "", and under those of its action, account and day.
BOOKINGS = Table("bookings", "tag #number", "#commit_no #position")
# What each commit's lines come to, under the tags of their action and day. `number` is that of the last of them.
CASH = Table("cash", "tag #number", "#commit_no currency #lines cash")
POSITIONS = Table("positions", "day #commit_no", "#files")
# An index of what was recorded about files, under the tags of their day, hash and action, and of each day's commits.
FILES = Table("files", "tag #position", "#commit_no")
FOLDED = (
    COMMITS, NAMES, PRODUCTS, SERIES, ACTIONS, MARKS, LIVE, ENDED, DECISIONS, TOUCHES, BOOKINGS, POSITIONS, FILES, CASH,
)  # fmt: skip

# Where the last check found anything. It only saves time: without a row, a check starts from an earlier one.
WATCH = Table("watch", "#commit_no", "streams")
TABLES = (*FOLDED, WATCH)
