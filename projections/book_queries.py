"""The book on one business day: series, products, actions, the calendar, the log."""

from bisect import bisect_left
from collections.abc import Iterator
from datetime import date

from domain.contracts import ENDED, Component, SeriesState, Terms
from domain.errors import NotFound, Problem
from domain.identifiers import split_series_id
from domain.lookup.names import require_product, require_series
from domain.marks import BLOCK, Marks
from domain.money import plain, plain_or_none
from projections.answers import (
    ActionList,
    CalendarAnswer,
    ComponentRow,
    EventList,
    EventRow,
    OneProduct,
    OneSeries,
    Paged,
    ProductList,
    ProductRow,
    SeriesList,
    SeriesRow,
    TermsRow,
)
from projections.records import Entry, Records
from projections.rows import iso, iso_or_none

_SERIES_PER_READ = 8 * BLOCK


def dated(records: Records, day: date) -> Paged:
    return {"commit": records.commit.number, "as_of": None if day == date.min else iso(day)}


def _component(part: Component) -> ComponentRow:
    return {"isin": part.isin, "shares_held": plain(part.shares_held), "new_shares": plain(part.new_shares)}


def terms_row(terms: Terms | SeriesState) -> TermsRow:
    return {
        "strike": plain_or_none(terms.strike),
        "version": terms.version,
        "contract_size": plain(terms.contract_size),
        "basket": list(map(_component, terms.basket)),
        "first_share": _component(terms.first_share) if terms.first_share else None,
    }


def with_product(state: SeriesState, product: ProductRow) -> SeriesState:
    """A series ends with its product."""
    return state._replace(status="discontinued") if state.status == "live" and product["status"] in ENDED else state


def series_row(state: SeriesState, code: str, marks: Marks) -> SeriesRow:
    interest_day, interest = marks.open_interest.get(state.number, (None, None))
    price_day, price = marks.price_of(state)
    return {
        "id": state.id,
        "ref": state.ref,
        "product": code,
        "expiry": iso(state.expiry),
        "call_put": state.call_put,
        "strike": plain_or_none(state.strike),
        "version": state.version,
        "contract_size": plain(state.contract_size),
        "flex": state.flex,
        "lepo": state.lepo,
        "generated": state.generated,
        "open_interest": interest,
        "settlement_price": plain_or_none(price),
        "status": state.status,
        "cash_part": plain_or_none(state.cash_part),
        "basket": list(map(_component, state.basket)) if state.basket else [],
        "first_share": _component(state.first_share) if state.first_share else None,
        "open_interest_day": iso_or_none(interest_day),
        "settlement_day": iso_or_none(price_day),
        "exercise_style": state.exercise_style,
        "settlement_type": state.settlement_type,
    }


def series_of(
    records: Records, product: ProductRow, day: date, everything: bool, first: int = 0
) -> Iterator[SeriesRow]:
    views = records.views
    key = product["id"]
    numbers = views.numbers(key, date.min if everything else day)
    for start in range(bisect_left(numbers, first), len(numbers), _SERIES_PER_READ):
        states = views.states(key, day, numbers[start : start + _SERIES_PER_READ])
        listed = [with_product(state, product) for state in states if state.listed_on <= day]
        shown = [state for state in listed if everything or state.status == "live"]
        marks = records.marks(key, day, [state.number for state in shown])
        yield from (series_row(state, product["code"], marks) for state in shown)


def product_rows(records: Records, day: date, name: str | None) -> list[ProductRow]:
    return records.views.products(day, require_product(records, name, day).key if name else None)


def series(records: Records, day: date, product: str | None, everything: bool, after: str | None = None) -> SeriesList:
    """In order of product and number, streamed. `after` is the id of the last series already seen."""
    last_product, last_number = split_series_id(after) if after else ("", 0)
    products = [row for row in product_rows(records, day, product) if row["id"] >= last_product]
    rows = (
        row
        for product in products
        for row in series_of(records, product, day, everything, last_number + 1 if product["id"] == last_product else 0)
    )
    return {**dated(records, day), "series": rows}


def series_state(records: Records, day: date, name: str) -> tuple[SeriesState, ProductRow]:
    key, _, number = name.rpartition("-")
    # An id leads straight to its row; only a ref needs the names.
    found = records.views.states(key, day, [int(number)]) if number.isdecimal() and len(number) < 10 else []
    state = found[0] if found else require_series(records, name, day).on(day)
    products = records.views.products(day, state.product)
    if state.listed_on > day or not products:
        cause = f"{state.label} was listed only on {state.listed_on}"
        raise NotFound(Problem(cause, "Ask as of that day or a later one", "as_of", code="not_yet_listed"))
    return with_product(state, products[0]), products[0]


def one_series(records: Records, day: date, name: str) -> OneSeries:
    state, product = series_state(records, day, name)
    marks = records.mark_index.latest_of(state, day)
    return {"commit": records.commit.number, "as_of": iso(day), "series": series_row(state, product["code"], marks)}


def products(records: Records, day: date) -> ProductList:
    return {**dated(records, day), "products": records.views.products(day)}


def one_product(records: Records, day: date, name: str) -> OneProduct:
    product = require_product(records, name, day)
    for row in records.views.products(day, product.key):
        return {"commit": records.commit.number, "as_of": iso(day), "product": row}
    cause = f"{product.key} was listed only on {product.listed_on}"
    raise NotFound(Problem(cause, "Ask as of that day or a later one", "as_of", code="not_yet_listed"))


def actions(records: Records, day: date) -> ActionList:
    return {**dated(records, day), "actions": sorted(records.views.actions(day), key=lambda a: (a["ex_date"], a["id"]))}


def calendar(records: Records, year: int, product: str | None = None) -> CalendarAnswer:
    """One year's holidays, and the added closing days of every year."""
    known = records.calendar(require_product(records, product).key if product else None)
    days = dict(known.holidays(year)) | {day: known.holiday(day) or "" for day in known.added}
    return {
        "commit": records.commit.number,
        "closing_days": [{"day": iso(day), "name": days[day], "added": day in known.added} for day in sorted(days)],
    }


def event_row(entry: Entry) -> EventRow:
    return {
        "id": entry.id,
        "commit": entry.commit,
        "place": entry.place,
        "type": entry.type,
        "stream": entry.stream,
        "version": entry.version,
        "data": entry.data,
    }


def events(records: Records, day: date, after_commit: int, after_place: int | None = None) -> EventList:
    entries = records.log(after_commit, after_place)
    return {**dated(records, day), "events": (event_row(entry) for entry in entries if (entry.event.day or day) <= day)}
