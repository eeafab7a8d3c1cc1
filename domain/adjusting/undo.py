"""Undoes an adjustment before it is applied again, and tells whether that has changed anything."""

from dataclasses import replace
from datetime import date

from domain.action import CorporateAction
from domain.adjusting.order import products_of
from domain.events.base import Event
from domain.events.series import SeriesAdjusted, SeriesClosedOut
from domain.lookup.books import Books
from domain.product import Product, action_of
from domain.series import Series


def undo(books: Books, action: CorporateAction, new_ex_date: date) -> None:
    """The standard series that it brought move with its ex-date."""
    ex_date = action.adjustment.effective
    for product in products_of(books, action):
        if any(action_of(step) == action.key for step in product.steps):
            product.restore(action.key, ex_date, "correction")
        for series in books.series_of(product.key, ex_date):
            if any(step.action == action.key for step in series.steps):
                series.restore(action.key, ex_date, "correction")
            if series.brought_by == action.key and not series.is_withdrawn and series.listing.effective != new_ex_date:
                _move(books, series, new_ex_date)


def _move(books: Books, series: Series, ex_date: date) -> None:
    """Moves a standard series to the new ex-date, but no later than the first day on which a file marked it."""
    marks = books.marks_through_time(series.listing.product, [series.number]).get(series.number, ())
    first = min([ex_date, *(mark.day for mark in marks)])
    series.correct(effective=first, action=series.listing.action if first == ex_date else None)


def _apart_from_lineage(event: Event) -> Event:
    """The event without what may differ between two equal adjustments. Older books lack the currency."""
    if type(event) is SeriesAdjusted:
        return replace(event, supersedes=None, ref=None, currency=None)
    return replace(event, currency=None) if type(event) is SeriesClosedOut else event


def figures_of(books: Books, action: CorporateAction) -> object:
    """What a reconciliation compares."""
    applied = action.adjustment
    steps = (
        series.step_of(action.key)
        for decision in applied.decisions
        for series in books.series_of(decision.product, applied.effective)
    )
    adjusted = {decision.product: decision.r_factor for decision in applied.decisions if decision.adjusted}
    events = [_apart_from_lineage(step.event) for step in steps if step]
    return applied.inputs.close, applied.inputs.other_close, applied.r_factor, adjusted, events


def snapshot_of(books: Books, actions: list[CorporateAction], products: list[Product], since: date) -> list[object]:
    """Everything that a correction could change."""
    snapshot: list[object] = []
    for action in actions:
        applied = action.adjustment
        inputs = applied.inputs.model_copy(update={"adjust": (), "skip": ()})
        snapshot.append((applied.notice, applied.last_cum_day, inputs, applied.decisions, action.revoked))
    for product in products:
        snapshot.append((product.listed_on, product.specification, sorted(map(repr, product.steps))))
        for series in books.series_of(product.key, since):
            snapshot.append((series.listing, {_apart_from_lineage(step.event) for step in series.steps}))
    return snapshot
