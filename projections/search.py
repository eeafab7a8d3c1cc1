"""Finds what a code, ISIN, ref, id or company's name means, whatever its case and accents."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from itertools import islice
from typing import Any

from domain.errors import NotFound
from projections.book_queries import one_series, series_of
from projections.controls import commits
from projections.folding import folded, spellings_of
from projections.records import Records


def search(records: Records, day: date, words: str, most: int | None = None) -> dict[str, list[Any]]:
    """At most `most` of each kind."""
    if not (wanted := folded(words)):
        return {"actions": [], "products": [], "series": [], "commits": []}
    name = words.upper()
    actions, products = _actions_and_products(records, day, name, wanted)
    by_company = [row for row in products if row["id"] != name and not row["code"].startswith(name)]
    of_products = (series for row in by_company for series in series_of(records, row, day, everything=False))
    by_actor = (commit for commit in commits(records, newest_first=True) if wanted in folded(commit["actor"]))
    return {
        "actions": actions[:most],
        "products": products[:most],
        "series": list(_series_named(records, day, words)) or list(islice(of_products, most)),
        "commits": list(islice(by_actor, most)),
    }


def _actions_and_products(records: Records, day: date, name: str, wanted: str) -> tuple[list[Any], list[Any]]:
    # Codes and ISINs from other days count too.
    known = {owner.key for owner in (*records.products(name), *records.actions(name))} | {name}
    actions = [row for row in records.views.actions(day) if row["id"] in known or wanted in folded(row["company"])]
    isins = {row["isin"] for row in actions if row["id"] != name}
    known |= {product.key for isin in isins for product in records.products(isin)}
    products = [
        row
        for row in records.views.products(day)
        if row["id"] in known or row["code"].startswith(name) or wanted in folded(row["name"] or "")
    ]
    return actions, products


def _series_named(records: Records, day: date, words: str) -> Iterator[Any]:
    seen = set()
    for spelling in (words, words.upper(), *_refs_like(records, words)):
        with suppress(NotFound):
            row = one_series(records, day, spelling)["series"]
            if row["id"] not in seen:
                seen.add(row["id"])
                yield row


def _refs_like(records: Records, words: str) -> list[str]:
    """The index knows only exact spellings. So it is asked letter by letter which of them it has."""
    starts = [""]
    for letter in words:
        longer = (start + spelling for start in starts for spelling in spellings_of(letter))
        starts = list(islice(filter(records.views.has_name_starting, longer), 50))
    return starts
