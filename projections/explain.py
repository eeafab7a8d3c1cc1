"""Derives a series' terms step by step, back to each notice and close."""

from datetime import date

from domain.action import CorporateAction
from domain.contracts import SeriesState
from domain.events.series import Listing, SeriesAdjusted
from domain.money import plain_or_none
from domain.procedures.lookup import require_action, require_series
from projections.answers import DerivationStep, Explanation
from projections.book_queries import one_series, terms_row
from projections.records import Entry, Records
from projections.wording import in_words


def explain(records: Records, day: date, name: str) -> Explanation:
    """Only what still counts: a corrected adjustment is in `history`, not here."""
    answer = one_series(records, day, name)
    series = require_series(records, answer["series"]["id"])
    entries = records.entries(series.id)
    listing = next(entry for entry in reversed(entries) if isinstance(entry.event, Listing))
    counted = [listing, *(entries[step.version - 1] for step in series.steps if step.day <= day)]
    commits = records.views.commits(entry.commit for entry in counted)

    def step(entry: Entry) -> DerivationStep:
        event, since = entry.event, entry.event.day or day
        state = series.on(since)
        action = require_action(records, event.action) if isinstance(event, SeriesAdjusted) else None
        applied = action.applied if action else None
        source = action.source_of(applied.notice) if action and applied else None
        return {
            "effective": since.isoformat(),
            "commit": entry.commit,
            "actor": commits[entry.commit].actor,
            "what": in_words(event),
            "terms": terms_row(getattr(event, "after", None) or getattr(event, "terms", state)),
            "working": _working(event, state, action) if action and isinstance(event, SeriesAdjusted) else [],
            "action": getattr(event, "action", None),
            "close": str(applied.inputs.close) if applied and applied.inputs.close else None,
            "r_factor": plain_or_none(getattr(event, "r_factor", None)),
            "notice_file": source.file if source else None,
            "notice_text": source.text if source else None,
        }

    return {**answer, "steps": [step(entry) for entry in counted]}


def _working(event: SeriesAdjusted, state: SeriesState, action: CorporateAction) -> list[str]:
    assert action.applied is not None
    notice, factor, r, old, new = action.applied.notice, action.factor, event.r_factor, event.before, event.after
    lines = [f"{notice.company}: {notice.terms.describe()}"]
    if r is None or factor is None:
        return lines
    if factor.close:
        lines.append(f"Close on {action.applied.last_cum_day}: {factor.close}")
    if factor.other_close:
        lines.append(f"The other company's close: {factor.other_close}")
    lines += [f"Exchange rate: {rate}" for rate in action.applied.inputs.rates]
    lines.append(f"R = {factor.formula} = {factor.figures} = {factor.r_factor:f}")
    if r != factor.r_factor:
        lines.append(f"A total return future takes the consolidation alone: R = {r:f}")
    if state.lepo:
        size = f"{old.contract_size:f} × (S − {old.strike:f}) / (S × {r:f} − {old.strike:f})"
        lines.append(f"A LEPO keeps its strike. Size = {size} = {new.contract_size:f}")
    else:
        if old.strike is not None:
            lines.append(f"Strike = {old.strike:f} × {r:f} = {new.strike:f}")
        lines.append(f"Size = {old.contract_size:f} / {r:f} = {new.contract_size:f}")
    if event.settlement_price is not None:
        lines.append(f"Settlement price = {event.cum_price:f} × {r:f} = {event.settlement_price:f}")
    if event.equalisation is not None:
        gained = f"({new.contract_size:f} × {r:f} − {old.contract_size:f})"
        lines.append(f"Equalisation per contract = {event.cum_price:f} × {gained} = {event.equalisation:f}")
    return lines
