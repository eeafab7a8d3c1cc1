"""The audit trail of a series, product, ISIN or action."""

from dataclasses import replace
from datetime import date

from domain.action import CorporateAction
from domain.errors import NotFound, Problem, quoted, refusal
from domain.events.action import ActionApplied
from domain.events.product import ProductListed
from domain.events.series import MarksRecorded, MarksRetracted
from domain.identifiers import split_series_id
from domain.lookup.cum_days import as_recorded
from domain.lookup.names import product_named, require_action, series_named
from domain.product import Product, action_of
from domain.registers import Acceptances, Retractions
from domain.remedies import Advice, Step
from domain.witness import Witness
from projections.answers import History, HistoryRow
from projections.book_queries import dated, event_row
from projections.controls import proposals_on
from projections.records import Entry, Records
from projections.rows import iso_or_none
from projections.wording import as_taking_back, in_words


def history(records: Records, day: date, until: date, name: str, marks: bool = False) -> History:
    """Names are those of `day`, and nothing is shown that takes effect after `until`."""
    entries = _entries(records, day, name)
    return {
        **dated(records, day),
        "events": rows_of(records, until, entries + (_marks(records, entries) if marks else [])),
    }


def _marks(records: Records, about: list[Entry]) -> list[Entry]:
    """Of the series or the products that these entries are about. For an action, those of its last cum day."""
    streams = {entry.stream for entry in about}
    for series in (stream.removeprefix("series:") for stream in streams if stream.startswith("series:")):
        product, number = split_series_id(series)
        return _of_one_series(records.entries_at(records.mark_index.positions(product, number)), series)
    products = sorted(stream.removeprefix("product:") for stream in streams if stream.startswith("product:"))
    found = [entry for product in products for entry in records.entries_at(records.mark_index.positions(product))]
    days = {
        day
        for entry in about
        if isinstance(entry.event, ActionApplied)
        for day in (entry.event.last_cum_day, *as_recorded(entry.event).earlier.values())
    }
    is_of_an_action = not any(isinstance(entry.event, ProductListed) for entry in about)
    return [entry for entry in found if not is_of_an_action or entry.event.day in days]


def _of_one_series(entries: list[Entry], series: str) -> list[Entry]:
    found: list[Entry] = []
    for entry in entries:
        event = entry.event
        if isinstance(event, MarksRecorded) and (
            own := [(key, ref, interest, price) for key, ref, interest, price in event.marks if key == series]
        ):
            found.append(entry._replace(event=replace(event, marks=own)))
        elif isinstance(event, MarksRetracted) and any(entry.commit == event.commit for entry in found):
            found.append(entry)
    return found


def of_action(records: Records, action: CorporateAction) -> list[Entry]:
    own = records.entries(action.id)
    keys = {decision.product for entry in own for decision in getattr(entry.event, "decisions", ())}
    products = {f"product:{key}" for key in keys} | {product.id for product in records.products(action.notice.isin)}
    own += [entry for stream in products for entry in records.entries(stream) if action_of(entry.event) == action.key]
    own += [entry for proposal in proposals_on(records, action.key) for entry in records.entries(proposal.id)]
    return own + _acceptances(records, action.key)


def _acceptances(records: Records, subject: str) -> list[Entry]:
    return [entry for entry in records.entries(Acceptances.stream) if getattr(entry.event, "subject", None) == subject]


def life_cycle(records: Records, day: date, product: Product) -> list[HistoryRow]:
    """The listing and the steps that still hold, by business day. What a correction replaced is left out."""
    listing, *later = records.entries(product.id)
    steps = [next(entry for entry in reversed(later) if entry.event == step) for step in product.steps]
    return sorted(rows_of(records, day, [listing, *steps]), key=lambda row: row["effective"] or "")


def rows_of(records: Records, day: date, entries: list[Entry]) -> list[HistoryRow]:
    entries = sorted((entry for entry in entries if (entry.event.day or day) <= day), key=Entry.in_log_order)
    commits = records.views.commits(entry.commit for entry in entries)
    retracted = records.register(Retractions).commits

    def words(entry: Entry) -> str:
        text = as_taking_back(entry.event) if commits[entry.commit].is_undoing else in_words(entry.event)
        return f"{text} (since taken back)" if entry.commit in retracted else text

    return [
        {
            **event_row(entry),
            "effective": iso_or_none(entry.event.day),
            "recorded_at": commits[entry.commit].recorded_at,
            "actor": commits[entry.commit].actor,
            "command": commits[entry.commit].command,
            "reason": commits[entry.commit].reason,
            "proposed_by": commits[entry.commit].proposed_by,
            "what": words(entry),
        }
        for entry in entries
    ]


def _entries(records: Records, day: date, name: str) -> list[Entry]:
    if action := records.action(name.upper()):
        return of_action(records, action)
    series = series_named(records, name, day)
    product = product_named(records, name, day)
    if series and product:
        raise refusal(
            f"{name} is both a product and a ref", f"Name {product.key} or {series.key}", "name", code="ambiguous_name"
        )
    if series:
        return records.entries(series.id) + _acceptances(records, series.key)
    streams = (
        {product.id, Witness.stream_of(product.key), *(require_action(records, key).id for key in product.actions)}
        if product
        else _on_share(records, name)
    )
    if not streams:
        cause = f"the book has no series, product, ISIN or action {quoted(name)}"
        raise NotFound(
            Problem(
                cause,
                Advice("Look it up", Step.SERIES.on(), ", or", Step.PRODUCTS.on(), ", or", Step.ACTIONS.on()),
                "name",
                code="no_such_name",
            )
        )
    return [entry for stream in streams for entry in records.entries(stream)]


def _on_share(records: Records, isin: str) -> set[str]:
    """The products and actions on a share, under every ISIN that it has had."""
    streams: set[str] = set()
    seen: set[str] = set()
    isins = {isin.upper()}
    while isins - seen:
        seen.add(current := min(isins - seen))
        for product in records.products(current):
            streams.add(product.id)
            isins |= product.share_isins()
        for action in records.actions(current):
            streams.add(action.id)
            isins |= {action.notice.isin, *action.notice.new_isins()}
    return streams
