"""What differs between two moments, each a business day as one commit knew it."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any

from domain.lookup.names import product_named, require_product
from projections.answers import ChangeRow, Diff, ProductRow, SeriesRow
from projections.book_queries import dated, series_of
from projections.records import Records

_MARKS = ("open_interest", "settlement_price")
_NOT_COMPARED = ("product", "open_interest_day", "settlement_day")


def diff(since: tuple[Records, date], until: tuple[Records, date], product: str | None, marks: bool) -> Diff:
    only = None
    if product:
        (earlier, first_day) = since
        (later, last_day) = until
        only = (product_named(earlier, product, first_day) or require_product(later, product, last_day)).key
    (start, end) = (dated(*moment) for moment in (since, until))
    return {
        "commit": max(start["commit"], end["commit"]),
        "as_of": end["as_of"],
        "since": {"as_of": start["as_of"], "commit": start["commit"]},
        "until": {"as_of": end["as_of"], "commit": end["commit"]},
        "changes": _changes(since, until, only, _NOT_COMPARED if marks else _NOT_COMPARED + _MARKS),
    }


def _changes(
    since: tuple[Records, date], until: tuple[Records, date], only: str | None, ignored: tuple[str, ...]
) -> Iterator[ChangeRow]:
    def series(moment: tuple[Records, date], product: ProductRow | None) -> dict[str, SeriesRow]:
        records, day = moment
        return {row["id"]: row for row in series_of(records, product, day, True)} if product else {}

    if not only:
        old_actions, new_actions = ({row["id"]: row for row in at.views.actions(day)} for at, day in (since, until))
        for key in sorted(old_actions | new_actions):
            yield from _compared(key, "", old_actions.get(key), new_actions.get(key), ignored)
    old, new = ({row["id"]: row for row in at.views.products(day, only)} for at, day in (since, until))
    for key, product in sorted((old | new).items()):
        yield from _compared(key, product["code"], old.get(key), new.get(key), ignored)
        old_series = series(since, old.get(key))
        new_series = series(until, new.get(key))
        for series_id in old_series | new_series:
            yield from _compared(
                series_id, product["code"], old_series.get(series_id), new_series.get(series_id), ignored
            )


def _compared(
    key: str, code: str, old: Mapping[str, Any] | None, new: Mapping[str, Any] | None, ignored: tuple[str, ...]
) -> Iterator[ChangeRow]:
    fields = [name for name in old if name not in ignored] if old and new else ["status"]
    old = old or {}
    new = new or {}
    for name in fields:
        if old.get(name) != new.get(name):
            before, after = (_text(fields.get(name)) for fields in (old, new))
            yield {
                "id": key,
                "product": code,
                "ref": (new or old).get("ref"),
                "field": name,
                "before": before,
                "after": after,
                "terms": _terms(new or old) if name == "status" else None,
            }


def _terms(row: Mapping[str, Any]) -> str | None:
    """Of a series that came or went."""
    if "contract_size" not in row:
        return None
    option = f"{row['call_put']} {row['strike']}, version {row['version']}, " if row["strike"] else ""
    return f"{row['expiry']} {option}size {row['contract_size']}"


def _text(value: object) -> str | None:
    value = [value] if isinstance(value, dict) else value
    if isinstance(value, list):
        return ", ".join("{new_shares} {isin} per {shares_held}".format_map(part) for part in value) or None
    return None if value is None else str(value).lower() if isinstance(value, bool) else str(value)
