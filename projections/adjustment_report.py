"""What an action did, or would do: the formula, each product's decision, and old terms beside new."""

from domain.action import CorporateAction
from domain.contracts import Terms
from domain.events.action import ActionApplied
from domain.events.base import Event
from domain.events.series import SeriesAdjusted, SeriesClosedOut
from domain.lookup.books import Books
from domain.lookup.cum_days import as_recorded
from domain.lookup.names import require_product
from domain.money import plain, plain_or_none
from domain.prices import Prices
from domain.series import Series
from projections.answers import AdjustmentReport, ProductDecision, TermsChange
from projections.records import Records
from projections.rows import iso
from projections.wording import changed, delivered


def report(records: Records, action: CorporateAction, replaced: ActionApplied | None = None) -> AdjustmentReport:
    applied, factor = action.applied, action.factor
    assert applied is not None
    notice = applied.notice
    inputs = applied.inputs
    ex_date = applied.effective
    products: list[ProductDecision] = []
    changes: list[TermsChange] = []
    for decision in applied.decisions:
        product = require_product(records, decision.product)
        everything = records.series_of(decision.product, ex_date)
        own = _changes(decision.code, everything, action.key)
        new = [
            listed
            for listed in everything
            if listed.listing.action == action.key and listed.on(ex_date).status == "live"
        ]
        changes += own
        products.append(
            {
                "id": decision.product,
                "code": decision.code,
                "kind": product.specification.kind,
                "adjusted": decision.adjusted,
                "reason": decision.reason,
                "last_cum_day": iso(as_recorded(applied).of(decision.product)),
                "r_factor": plain_or_none(decision.r_factor),
                "series_adjusted": sum(change["series_count"] for change in own),
                "series_listed": len(new),
                "reference_changes": changed(
                    product.on(ex_date, action.key).specification, product.on(ex_date).specification
                ),
            }
        )
    remarks = []
    if inputs.close:
        remarks = notice.terms.remarks(Prices(inputs.close.currency, inputs.close, inputs.other_close, inputs.rates))
    return {
        "commit": records.commit.number,
        "stored": False,
        "id": action.key,
        "company": notice.company,
        "description": notice.terms.describe(),
        "last_cum_day": applied.last_cum_day.isoformat(),
        "close_day": iso(as_recorded(applied).first),
        "ex_date": ex_date.isoformat(),
        "close": str(inputs.close) if inputs.close else None,
        "other_close": str(inputs.other_close) if inputs.other_close else None,
        "r_factor": plain_or_none(applied.r_factor),
        "formula": factor.formula if factor else None,
        "figures": factor.figures if factor else None,
        "remarks": remarks,
        "products": products,
        "changes": changes,
        "estimated": notice.terms.is_estimate,
        "redone": [],
        "replaced_close": str(replaced.inputs.close) if replaced and replaced.inputs.close else None,
        "replaced_r_factor": plain_or_none(replaced.r_factor) if replaced else None,
        "figures_checked": action.reconciled.checked if action.reconciled else None,
        "figures_taken": figures_taken(records, action),
    }


def figures_taken(books: Books, action: CorporateAction) -> int:
    """How many of Eurex's figures stand in place of ours. One size counts once, however many series have it."""
    applied = action.adjustment
    taken: set[tuple[object, ...]] = set()
    if applied.inputs.taken:
        for decision in applied.decisions:
            for series in books.series_of(decision.product, applied.effective):
                if (step := series.step_of(action.key)) and isinstance(event := step.event, SeriesAdjusted):
                    for name, ours in ((name, ours) for name, ours in event.computed or () if ours):
                        old = getattr(event.before, name, event.expiry)  # A price has its month.
                        taken.add((decision.product, name, event.before.version, old, ours))
    return len(taken)


def _changes(code: str, everything: list[Series], action: str) -> list[TermsChange]:
    rows: dict[tuple[object, ...], TermsChange] = {}
    for series in everything:
        if (step := series.step_of(action)) is None:
            continue
        event = step.event
        listing = series.listing
        is_adjusted = type(event) is SeriesAdjusted
        before = event.before if type(event) is SeriesAdjusted else series.terms_on(step.day)
        month = "" if is_adjusted and listing.call_put else iso(listing.expiry)
        key = (
            month,
            before.version,
            before.strike or 0,
            before.contract_size,
            listing.flex,
            listing.lepo,
            bool(before.basket),
            month and series.number,
        )
        if key not in rows:
            rows[key] = _change(code, month or None, series, before, event)
        rows[key]["series_count"] += 1
    return [rows[key] for key in sorted(rows)]


def _change(code: str, month: str | None, series: Series, old: Terms, event: Event) -> TermsChange:
    listing = series.listing
    new = old
    price = None
    new_price = None
    was = None
    notes = [word for word, applies in (("flexible", listing.flex), ("LEPO", listing.lepo)) if applies]
    if isinstance(event, SeriesAdjusted):
        new = event.after
        was = _superseded_event(series, event)
        price, new_price = (event.cum_price, event.settlement_price) if month else (None, None)
        if new.basket:
            notes += [f"basket: {delivered(new)}"]
        notes += [
            f"as Eurex published; our {name.replace('_', ' ')} is {ours:f}"
            for name, ours in event.computed or ()
            if ours
        ]
    elif isinstance(event, SeriesClosedOut):
        new_price = event.fair_value
        notes.append(f"{listing.call_put or ''} closed out".strip())
    return {
        "product": code,
        "expiry": month,
        "note": ", ".join(notes) or None,
        "series_count": 0,
        "old_strike": plain_or_none(old.strike),
        "new_strike": plain_or_none(new.strike),
        "old_version": old.version,
        "new_version": new.version,
        "old_contract_size": plain(old.contract_size),
        "new_contract_size": plain(new.contract_size),
        "old_settlement_price": plain_or_none(price),
        "new_settlement_price": plain_or_none(new_price),
        "replaced_strike": plain_or_none(was.after.strike) if was else None,
        "replaced_contract_size": plain_or_none(was.after.contract_size) if was else None,
        "replaced_settlement_price": plain_or_none(was.settlement_price) if was else None,
    }


def _superseded_event(series: Series, event: SeriesAdjusted) -> SeriesAdjusted | None:
    found = (step.event for step in series.void_steps if series.id_of(step) == event.supersedes)
    return next((event for event in found if isinstance(event, SeriesAdjusted)), None)
