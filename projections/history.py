"""The audit trail of a series, product, ISIN or action."""

from datetime import date

from domain.errors import NotFound, Problem, quoted, refusal
from domain.procedures.lookup import product_named, require_action, require_product, series_named
from domain.product import Product, action_of
from projections.answers import History, HistoryRow
from projections.book_queries import dated, event_row
from projections.fold import iso_or_none
from projections.records import Entry, Records
from projections.wording import in_words


def history(records: Records, day: date, name: str) -> History:
    return {**dated(records, day), "events": _rows(records, day, _entries(records, day, name))}


def life_cycle(records: Records, day: date, product: Product) -> list[HistoryRow]:
    """The listing and the steps that still hold, by business day. What a correction replaced is left out."""
    listing, *later = records.entries(product.id)
    steps = [next(entry for entry in reversed(later) if entry.event == step) for step in product.steps]
    return sorted(_rows(records, day, [listing, *steps]), key=lambda row: row["effective"] or "")


def _rows(records: Records, day: date, entries: list[Entry]) -> list[HistoryRow]:
    entries = sorted((entry for entry in entries if (entry.event.day or day) <= day), key=lambda entry: entry[:2])
    commits = records.views.commits(entry.commit for entry in entries)
    return [
        {
            **event_row(entry),
            "effective": iso_or_none(entry.event.day),
            "recorded_at": commits[entry.commit].recorded_at,
            "actor": commits[entry.commit].actor,
            "command": commits[entry.commit].command,
            "reason": commits[entry.commit].reason,
            "what": in_words(entry.event),
        }
        for entry in entries
    ]


def _entries(records: Records, day: date, name: str) -> list[Entry]:
    if action := records.action(name.upper()):
        applications = records.entries(action.id)
        keys = {decision.product for each in applications for decision in getattr(each.event, "decisions", ())}
        products = {require_product(records, key).id for key in keys} | {
            p.id for p in records.products(action.notice.isin)
        }
        own = [each for stream in products for each in records.entries(stream) if action_of(each.event) == action.key]
        return applications + own
    series, product = series_named(records, name), product_named(records, name, day)
    if series and product:
        raise refusal(f"{name} is both a product and a ref", f"Name {product.key} or {series.key}", "name")
    if series:
        return records.entries(series.id)
    streams = (
        {product.id, *(require_action(records, key).id for key in product.actions)}
        if product
        else _on_share(records, name)
    )
    if not streams:
        cause = f"the book has no series, product, ISIN or action {quoted(name)}"
        raise NotFound(
            Problem(cause, "Give an id, ref, code or ISIN that `exdate series`, `products` or `actions` lists", "name")
        )
    return [entry for stream in streams for entry in records.entries(stream)]


def _on_share(records: Records, isin: str) -> set[str]:
    """The products and actions on a share, under every ISIN that it has had."""
    streams: set[str] = set()
    seen, isins = set[str](), {isin.upper()}
    while isins - seen:
        seen.add(current := min(isins - seen))
        for product in records.products(current):
            streams.add(product.id)
            isins |= product.share_isins()
        for action in records.actions(current):
            streams.add(action.id)
            isins |= {action.notice.isin, *action.notice.new_isins()}
    return streams
