"""Finds what a code, ISIN, ref, id or company's name means."""

from contextlib import suppress
from datetime import date
from itertools import islice
from typing import Any

from domain.errors import NotFound
from projections.book_queries import one_series, series_of
from projections.controls import commits
from projections.records import Records

MOST = 200


def search(records: Records, day: date, words: str) -> dict[str, list[Any]]:
    found: dict[str, list[Any]] = {"actions": [], "products": [], "series": [], "commits": []}
    if not words:
        return found
    name, folded = words.upper(), words.casefold()
    # Codes and ISINs from other days count too.
    known = {each.key for each in (*records.products(name), *records.actions(name))} | {name}
    actions = [row for row in records.views.actions(day) if row["id"] in known or folded in row["company"].casefold()]
    known |= {each.key for row in actions[:MOST] if row["id"] != name for each in records.products(row["isin"])}
    found["actions"] = actions[:MOST]
    found["products"] = [
        row
        for row in records.views.products(day)
        if row["id"] in known or row["code"].startswith(name) or folded in (row["name"] or "").casefold()
    ][:MOST]
    found["series"] = _series(records, day, words, found["products"])
    by_actor = (each for each in commits(records, newest_first=True) if folded in each["actor"].casefold())
    found["commits"] = list(islice(by_actor, MOST))
    return found


def _series(records: Records, day: date, words: str, products: list[Any]) -> list[Any]:
    """The one that the words name, or else those of the products that were found by their company."""
    name = words.upper()
    for spelling in dict.fromkeys((words, name)):
        with suppress(NotFound):
            return [one_series(records, day, spelling)["series"]]
    by_company = [row for row in products if row["id"] != name and not row["code"].startswith(name)]
    return list(islice((each for row in by_company for each in series_of(records, row, day, everything=False)), MOST))
