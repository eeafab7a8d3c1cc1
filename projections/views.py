"""Index lookups in the views, as one commit knew them."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple, Protocol, cast

from domain.contracts import Component, SeriesState
from domain.events.ledger import TableReading
from domain.lookup.books import Touch, Watch
from domain.remedies import Step
from projections import live
from projections.answers import ActionRow, ProductRow
from projections.rows import iso, timestamp
from projections.tables import ACTIONS, COMMITS, PRODUCTS, SERIES, Table

day_of = lru_cache(maxsize=20_000)(date.fromisoformat)
_number = lru_cache(maxsize=100_000)(Decimal)
_SERIES_COLUMNS = ", ".join(["number", "day", *SERIES.rest.replace("#", "").split()])
_COMMITS = f"SELECT {', '.join(COMMITS.columns)} FROM exdate_commits"
KEYS = "ledger"  # the stream under which a write's key is a name


class Sql(Protocol):
    def rows(self, query: str, *values: object) -> list[tuple[Any, ...]]:
        """Placeholders are ?, and `= ANY(?)` takes a list."""

    def tables(self) -> list[str]: ...


class Commit(NamedTuple):
    number: int
    recorded_at: str | None
    as_of: str | None
    actor: str
    command: str
    reason: str | None
    hash: str
    files: str | None = None
    proposal: str | None = None
    proposed_by: str | None = None
    latest: str | None = None
    decided_to: str | None = None
    business_day: str | None = None
    reading: str | None = None

    @property
    def step(self) -> Step | None:
        """A seal names its command in words, such as "end-of-day", and then its flags. Only this class reads those."""
        with suppress(ValueError):
            return None if "undo" in self.flags else Step(self.command.partition(" ")[0].replace("-", "_"))
        return None

    @property
    def is_proposal(self) -> bool:
        return self.command == "propose"

    @property
    def is_undoing(self) -> bool:
        return self.step == Step.RETRACT or "undo" in self.flags

    @property
    def flags(self) -> list[str]:
        return [word.lstrip("-") for word in self.command.split()[1:]]

    @property
    def day(self) -> date | None:
        """The business day that it was given for. Before release 1.3.0 only its events tell that."""
        return day_of(text) if (text := self.business_day or self.latest) else None

    @property
    def table_reading(self) -> TableReading:
        """How an import read its tables. Releases before 1.3.0 kept only `complete`."""
        if self.reading:
            return TableReading.model_validate_json(self.reading)
        return TableReading(complete="complete" in self.flags)


NO_COMMIT = Commit(0, None, None, "", "", None, "0" * 64)


def last_commit(sql: Sql, number: int | None = None, moment: datetime | None = None) -> Commit:
    """The newest commit, or the newest up to a number or a time."""
    condition = ""
    values: list[object] = []
    if number is not None:
        condition = "WHERE commit_no <= ?"
        values = [number]
    elif moment:
        condition = "WHERE recorded_at <= ?"
        values = [timestamp(moment)]
    rows = sql.rows(f"{_COMMITS} {condition} ORDER BY commit_no DESC LIMIT 1", *values)
    return Commit(*rows[0]) if rows else NO_COMMIT


def _in_force(rows: Iterable[tuple[Any, ...]], day: date) -> Iterable[tuple[Any, ...]]:
    """From rows in order of key, day and commit, each key's row for `day`; its first day's, if that is later."""
    chosen: dict[object, tuple[Any, ...]] = {}
    until = iso(day)
    key = None
    chosen_day = None
    for row in rows:
        if row[0] != key or row[1] <= until or row[1] == chosen_day:
            key, chosen_day = row[0], row[1]
            chosen[key] = row
    return chosen.values()


def _states(product: str, rows: Iterable[tuple[Any, ...]]) -> list[SeriesState]:
    new = tuple.__new__  # A daily import builds a million of these, and the class's own constructor is Python.
    return [
        new(SeriesState, (
            product, number, ref, day_of(expiry), call_put, strike and _number(strike), version, _number(size),
            flex == 1, lepo == 1, generated == 1, status, day_of(listed_on), cash_part and _number(cash_part),
            tuple(Component(**part) for part in json.loads(basket)) if basket else (),
            price_from and day_of(price_from), price and _number(price),
            first_share and Component.model_validate_json(first_share), style, settlement,
        ))
        for (
            number, _, ref, expiry, call_put, strike, version, size, flex, lepo, generated,
            status, listed_on, cash_part, basket, price_from, price, first_share, style, settlement,
        ) in rows
    ]  # fmt: skip


class Views:
    def __init__(self, sql: Sql, commit: int) -> None:
        self.sql = sql
        self.commit = commit

    def commits(self, numbers: Iterable[int]) -> dict[int, Commit]:
        return {
            row[0]: Commit(*row) for row in self.sql.rows(f"{_COMMITS} WHERE commit_no = ANY(?)", list(set(numbers)))
        }

    def commits_where(self, condition: str = "", *values: object, newest_first: bool = False) -> Iterator[Commit]:
        """Streamed. `condition` starts with AND."""
        first = 1
        last = self.commit
        order = "DESC" if newest_first else "ASC"
        query = f"{_COMMITS} WHERE commit_no BETWEEN ? AND ? {condition} ORDER BY 1 {order} LIMIT 500"
        while rows := self.sql.rows(query, first, last, *values):
            yield from (Commit(*row) for row in rows)
            first, last = (first, rows[-1][0] - 1) if newest_first else (rows[-1][0] + 1, last)

    def commit_with_key(self, key: str) -> int | None:
        query = "SELECT commit_no FROM exdate_names WHERE name = ? AND stream = ? AND commit_no <= ?"
        return next((row[0] for row in self.sql.rows(query, key, KEYS, self.commit)), None)

    def has_business_day_by(self, commit: int) -> bool:
        """Seals have had one since release 1.3.0."""
        query = "SELECT 1 FROM exdate_commits WHERE commit_no <= ? AND business_day IS NOT NULL ORDER BY commit_no DESC"
        return bool(self.sql.rows(f"{query} LIMIT 1", commit))

    def decided_to(self) -> str | None:
        return last_commit(self.sql, self.commit).decided_to

    def streams_named(self, names: list[str], category: str) -> dict[str, list[str]]:
        """The streams that have ever gone by these refs, codes or ISINs, oldest first."""
        query = "SELECT commit_no, stream, name FROM exdate_names WHERE name = ANY(?) AND commit_no <= ?"
        found: dict[str, list[str]] = defaultdict(list)
        for _, stream, name in sorted(self.sql.rows(query, names, self.commit)):
            if stream.startswith(category) and stream not in found[name]:
                found[name].append(stream)
        return found

    def has_name_starting(self, start: str) -> bool:
        query = "SELECT name FROM exdate_names WHERE name >= ? ORDER BY name LIMIT 1"
        return any(name.startswith(start) for (name,) in self.sql.rows(query, start))

    def _rows(self, table: Table, day: date, only: str | list[str] | None) -> list[dict[str, Any]]:
        columns = table.columns
        condition, values = (
            ("", []) if only is None else ("AND id = ?" if isinstance(only, str) else "AND id = ANY(?)", [only])
        )
        query = (
            f"SELECT {', '.join(columns)} FROM exdate_{table.name} WHERE commit_no <= ? {condition} ORDER BY 1, 2, 3"
        )
        rows = _in_force(self.sql.rows(query, self.commit, *values), day)
        return [{"id": row[0], **dict(zip(columns[3:], row[3:], strict=True))} for row in rows]

    def products(self, day: date, only: str | list[str] | None = None) -> list[ProductRow]:
        return [cast("ProductRow", row) for row in self._rows(PRODUCTS, day, only) if row["listed_on"] <= iso(day)]

    def actions(self, day: date, only: str | list[str] | None = None) -> list[ActionRow]:
        return [cast("ActionRow", row | {"stale": False}) for row in self._rows(ACTIONS, day, only)]

    def codes(self) -> set[str]:
        """That any product has ever had."""
        query = "SELECT DISTINCT code FROM exdate_products WHERE commit_no <= ?"
        return {code for (code,) in self.sql.rows(query, self.commit)} if self.commit else set()

    def winding_down(self, day: date) -> list[str]:
        query = "SELECT id, day, status FROM exdate_products WHERE commit_no <= ? ORDER BY id, day, commit_no"
        return [
            key
            for key, since, status in _in_force(self.sql.rows(query, self.commit), day)
            if status in ("phasing_out", "halted") or (status, since) == ("discontinued", iso(day))
        ]

    def decided_between(self, after: date, until: date) -> list[str]:
        """The actions that were ever applied or revoked for one of these days."""
        query = "SELECT DISTINCT action FROM exdate_decisions WHERE day > ? AND day <= ? AND commit_no <= ? ORDER BY 1"
        return [action for (action,) in self.sql.rows(query, iso(after), iso(until), self.commit)]

    def live(self, product: str) -> str:
        query = "SELECT numbers FROM exdate_live WHERE product = ? AND commit_no <= ? ORDER BY commit_no DESC LIMIT 1"
        return next((row[0] for row in self.sql.rows(query, product, self.commit)), "")

    def numbers(self, product: str, since: date) -> Sequence[int]:
        """In order, the series that have not ended or had their last day on `since` or later."""
        if since == date.min:
            return range(1, self.last_number(product) + 1)
        query = "SELECT numbers FROM exdate_ended WHERE product = ? AND last_day >= ? AND commit_no <= ?"
        texts = [row[0] for row in self.sql.rows(query, product, iso(since), self.commit)]
        return sorted(set(live.unpacked(",".join([*texts, *live.by_expiry(self.live(product)).values()]))))

    def expiring(self, since: date, until: date) -> dict[str, list[int]]:
        query = (
            "SELECT id FROM (SELECT DISTINCT id FROM exdate_products) AS known WHERE ? >= (SELECT next_expiry "
            "FROM exdate_live WHERE product = id AND commit_no <= ? ORDER BY commit_no DESC LIMIT 1)"
        )
        found = {}
        for (product,) in self.sql.rows(query, iso(until), self.commit):
            due = [text for day, text in live.by_expiry(self.live(product)).items() if iso(since) <= day <= iso(until)]
            if due:
                found[product] = live.unpacked(",".join(due))
        return found

    def _of_series(self, columns: str, product: str, numbers: Sequence[int]) -> list[tuple[Any, ...]]:
        """A range is quicker than a list, as long as few of its rows are unwanted."""
        if not numbers:
            return []
        query = (
            f"SELECT {columns} FROM exdate_series WHERE product = ? AND {{}} AND "
            "commit_no <= ? ORDER BY number, day, commit_no"
        )
        span = numbers[-1] - numbers[0] + 1
        if span > 1.2 * len(numbers):
            return self.sql.rows(query.format("number = ANY(?)"), product, list(numbers), self.commit)
        rows = self.sql.rows(query.format("number BETWEEN ? AND ?"), product, numbers[0], numbers[-1], self.commit)
        wanted = set(numbers) if span > len(numbers) else None
        return [row for row in rows if row[0] in wanted] if wanted else rows

    def lookalikes(self, product: str) -> list[int]:
        rows = self._of_series("number, expiry, call_put, strike", product, self.numbers(product, date.max))
        latest = {number: (expiry, side, strike and _number(strike)) for number, expiry, side, strike in rows}
        counts = Counter(latest.values())
        return (
            [number for number, contract in latest.items() if counts[contract] > 1] if len(counts) < len(latest) else []
        )

    def states(self, product: str, day: date, numbers: Sequence[int]) -> list[SeriesState]:
        """`numbers` are in order."""
        return _states(product, _in_force(self._of_series(_SERIES_COLUMNS, product, numbers), day))

    def through_time(self, product: str, numbers: Sequence[int]) -> dict[int, list[tuple[date, int, SeriesState]]]:
        """Each series on every day on which it changes, with the commit that wrote that."""
        rows = {row[:2]: row for row in self._of_series(f"{_SERIES_COLUMNS}, commit_no", product, numbers)}.values()
        found = defaultdict(list)
        for row, state in zip(rows, _states(product, (row[:-1] for row in rows)), strict=True):
            found[row[0]].append((day_of(row[1]), row[-1], state))
        return found

    def changed_numbers(self, product: str, after: int) -> list[int]:
        query = (
            "SELECT DISTINCT number FROM exdate_series WHERE product = ? AND "
            "commit_no > ? AND commit_no <= ? ORDER BY 1"
        )
        return [number for (number,) in self.sql.rows(query, product, after, self.commit)]

    def last_number(self, product: str) -> int:
        query = "SELECT number FROM exdate_series WHERE product = ? AND commit_no <= ? ORDER BY number DESC LIMIT 1"
        return next((row[0] for row in self.sql.rows(query, product, self.commit)), 0)

    def watch(self) -> Watch:
        query = "SELECT commit_no, streams FROM exdate_watch WHERE commit_no <= ? ORDER BY 1 DESC LIMIT 1"
        return next(
            (Watch(number, json.loads(text)) for number, text in self.sql.rows(query, self.commit)), Watch(0, {})
        )

    def touched_after(self, commit: int) -> dict[str, bool]:
        query = (
            "SELECT stream, max(has_series) FROM exdate_touches WHERE commit_no > ? AND commit_no <= ? AND ("
            "changed_from IS NOT NULL OR marked = '' OR "
            "(SELECT count(*) FROM exdate_products WHERE id = substr(stream, 9) AND status != 'active') > 0) GROUP BY 1"
        )
        rows = self.sql.rows(query, commit, self.commit) if commit < self.commit else []
        return {stream: bool(has_series) for stream, has_series in rows}

    def backdated_after(self, commit: int) -> list[Touch]:
        query = (
            "SELECT commit_no, stream, changed_from, marked FROM exdate_touches "
            "WHERE commit_no > ? AND commit_no <= ? AND is_backdated = 1"
        )
        return [
            Touch(number, stream, changed_from and day_of(changed_from), tuple(map(day_of, marked.split())))
            for number, stream, changed_from, marked in self.sql.rows(query, commit, self.commit)
        ]
