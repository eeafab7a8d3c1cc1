"""The current terms of each live series and product, and what has changed in them between two commits."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple

from domain.contracts import ENDED, CallPut, ExerciseStyle, SeriesState, SettlementType
from domain.identifiers import series_id
from domain.marks import Marks
from projections.answers import ProductRow, TermsRow
from projections.book_queries import series_row, terms_row
from projections.rows import iso
from projections.views import Views, day_of

_MARKS = ("open_interest", "settlement_price", "open_interest_day", "settlement_day")
_AT_ONCE = 5000


class CurrentSeries(TermsRow):
    """A live series. These terms hold from `valid_from`, and `before` until then. `commit` last changed it."""

    id: str
    ref: str | None
    product: str
    expiry: str
    call_put: CallPut | None
    flex: bool
    lepo: bool
    generated: bool
    status: str
    cash_part: str | None
    exercise_style: ExerciseStyle | None
    settlement_type: SettlementType | None
    commit: int
    valid_from: str
    before: TermsRow | None


class CurrentProduct(ProductRow):
    """A product that has not ended. This holds from `valid_from`, and `before` until then. `commit` last changed it."""

    commit: int
    valid_from: str
    before: ProductRow | None


class Change(NamedTuple):
    """Without a value, it has ended."""

    key: str
    value: dict[str, Any] | None


def _differs(old: dict[str, Any] | None, new: dict[str, Any] | None) -> bool:
    return (old and old | {"commit": 0}) != (new and new | {"commit": 0})


def product_value(views: Views, key: str) -> dict[str, Any] | None:
    rows = views.sql.rows(
        "SELECT day, commit_no FROM exdate_products WHERE id = ? AND commit_no <= ?", key, views.commit
    )
    now = views.products(date.max, key)
    days = sorted({day for day, _ in rows}, reverse=True)
    if not now or now[0]["status"] in ENDED:
        return None
    valid_from = days[0]
    before = None
    for day in days:
        if (then := views.products(day_of(day), key)) != now:
            before = next(iter(then), None)
            break
        valid_from = day
    return {**now[0], "commit": max(commit for _, commit in rows), "valid_from": valid_from, "before": before}


def _series_value(states: list[tuple[date, int, SeriesState]], code: str) -> dict[str, Any] | None:
    (valid_from, _, latest) = states[-1]
    before = None
    if latest.status != "live":
        return None
    for day, state in reversed([(day, state) for day, _, state in states if day >= latest.listed_on]):
        if state.terms != latest.terms:
            before = terms_row(state)
            break
        valid_from = day
    row = {name: value for name, value in series_row(latest, code, Marks({}, {})).items() if name not in _MARKS}
    return row | {"commit": max(commit for _, commit, _ in states), "valid_from": iso(valid_from), "before": before}


def _series_values(
    views: Views, product: dict[str, Any] | None, numbers: Sequence[int]
) -> dict[int, dict[str, Any] | None]:
    found = views.through_time(product["id"], numbers) if product else {}
    return {number: _series_value(states, product["code"]) for number, states in found.items() if product}


def changes(old: Views, new: Views) -> Iterator[Change]:
    """Marks change nothing here."""
    query = (
        "SELECT DISTINCT stream FROM exdate_touches WHERE commit_no > ? AND commit_no <= ? AND changed_from IS NOT NULL"
    )
    touched = (stream for (stream,) in new.sql.rows(query, old.commit, new.commit))
    for key in sorted(stream.removeprefix("product:") for stream in touched if stream.startswith("product:")):
        was, now = product_value(old, key), product_value(new, key)
        numbers = new.changed_numbers(key, old.commit)
        # A series carries its product's code, and ends with it.
        is_renamed = (was and was["code"]) != (now and now["code"])
        numbers = sorted({*numbers, *old.numbers(key, date.max)}) if is_renamed else numbers
        for start in range(0, len(numbers), _AT_ONCE):
            some = numbers[start : start + _AT_ONCE]
            before, after = _series_values(old, was, some), _series_values(new, now, some)
            for number in some:
                if _differs(before.get(number), after.get(number)):
                    if (value := after.get(number)) and now and is_renamed:
                        value["commit"] = max(value["commit"], now["commit"])
                    yield Change(f"series:{series_id(key, number)}", value)
        if _differs(was, now):
            yield Change(f"product:{key}", now)
