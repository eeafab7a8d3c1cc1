"""Derives a series' terms step by step, back to each notice and close."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from domain.action import CorporateAction
from domain.contracts import SeriesState
from domain.events.action import NoticeRecorded
from domain.events.series import Computed, Listing, SeriesAdjusted
from domain.lookup.cum_days import as_recorded
from domain.lookup.names import require_action, require_series
from domain.money import plain_or_none
from projections.answers import DerivationStep, Explanation
from projections.book_queries import one_series, terms_row
from projections.records import Entry, Records
from projections.wording import delivered, in_words


def explain(records: Records, day: date, name: str) -> Explanation:
    """Only what still counts: a corrected adjustment is in `history`, not here."""
    answer = one_series(records, day, name)
    series = require_series(records, answer["series"]["id"])
    entries = records.entries(series.id)
    listing = next(entry for entry in reversed(entries) if isinstance(entry.event, Listing))
    counted = [listing, *(entries[step.version - 1] for step in series.steps if step.day <= day)]
    commits = records.views.commits(entry.commit for entry in counted)

    def step(entry: Entry) -> DerivationStep:
        event = entry.event
        since = entry.event.day or day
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
            "working": [*_inputs(records, action), *_working(event, state, action)]
            if action and isinstance(event, SeriesAdjusted)
            else [],
            "action": getattr(event, "action", None),
            "close": str(applied.inputs.close) if applied and applied.inputs.close else None,
            "r_factor": plain_or_none(getattr(event, "r_factor", None)),
            "notice_file": source.file if source else None,
            "notice_text": source.text if source else None,
        }

    return {**answer, "steps": [step(entry) for entry in counted]}


def supplied_by(records: Records, action: CorporateAction) -> list[str]:
    """What a person put beside or over the words of the notice in force."""
    entry = next(
        entry
        for entry in reversed(records.entries(action.id))
        if isinstance(entry.event, NoticeRecorded) and entry.event.notice == action.notice_in_force
    )
    settings = action.source_of(action.notice_in_force).supplied
    actor = records.views.commits([entry.commit])[entry.commit].actor
    return [f"Not from the notice: {actor} supplied {setting} in commit {entry.commit}" for setting in settings]


def _inputs(records: Records, action: CorporateAction) -> list[str]:
    applied, factor = action.adjustment, action.factor
    lines = [f"{applied.notice.company}: {applied.notice.terms.describe()}", *supplied_by(records, action)]
    if factor is None:
        return lines
    if factor.close:
        lines.append(f"Close on {as_recorded(applied).first}: {factor.close}")
    if factor.other_close:
        lines.append(f"The other company's close: {factor.other_close}")
    lines += [f"Exchange rate: {rate}" for rate in applied.inputs.rates]
    return [*lines, f"R = {factor.formula} = {factor.figures} = {factor.r_factor:f}"]


def _working(event: SeriesAdjusted, state: SeriesState, action: CorporateAction) -> Iterator[str]:
    r = event.r_factor
    old = event.before
    new = event.after
    ours = event.computed or Computed()
    if r is None:
        yield f"Strike, version and size stay. A contract delivers {delivered(new)}"
        return
    if event.code in action.adjustment.inputs.factors:
        source = "The file gives an estimated factor" if event.estimated else "Eurex published a factor"
        yield f"{source} for {event.code} itself: R = {r:f}"
    elif r != action.adjustment.r_factor:
        yield f"A total return future takes the consolidation alone: R = {r:f}"
    yield from _terms(event, state, r, ours)
    if event.settlement_price is not None:
        yield (
            f"Settlement price = {event.cum_price:f} × {r:f} = {_result(ours.settlement_price, event.settlement_price)}"
        )
    if event.equalisation is not None:
        gained = f"({new.contract_size:f} × {r:f} − {old.contract_size:f})"
        yield f"Equalisation per contract = {event.cum_price:f} × {gained} = {event.equalisation:f}"


def _terms(event: SeriesAdjusted, state: SeriesState, r: Decimal, ours: Computed) -> Iterator[str]:
    old, new = event.before, event.after
    size = _result(ours.contract_size, new.contract_size)
    if old.strike is not None and old.version == new.version:
        yield f"Size = {old.contract_size:f} in whole shares = {size}"
    elif state.lepo:
        yield (
            f"A LEPO keeps its strike. Size = {old.contract_size:f} × (S − {old.strike:f}) "
            f"/ (S × {r:f} − {old.strike:f}) = {size}"
        )
    else:
        if old.strike is not None and new.strike is not None:
            yield f"Strike = {old.strike:f} × {r:f} = {_result(ours.strike, new.strike)}"
        yield f"Size = {old.contract_size:f} / {r:f} = {size}"


def _result(ours: Decimal | None, stored: Decimal) -> str:
    return f"{ours:f}, and Eurex published {stored:f}, which was taken" if ours else f"{stored:f}"
