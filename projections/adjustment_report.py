"""What an action did, or would do: the formula, each product's decision, and old terms beside new."""

from decimal import Decimal

from domain.action import CorporateAction
from domain.calendar import DAY
from domain.contracts import Terms
from domain.events.series import SeriesAdjusted, SeriesClosedOut
from domain.money import plain, plain_or_none
from domain.prices import Prices
from domain.procedures.lookup import require_product
from domain.series import Series
from projections.answers import AdjustmentReport, ProductDecision, TermsChange
from projections.records import Records
from projections.wording import changed


def report(records: Records, action: CorporateAction) -> AdjustmentReport:
    applied, factor = action.applied, action.factor
    assert applied is not None
    notice, inputs, ex_date = applied.notice, applied.inputs, applied.effective
    products: list[ProductDecision] = []
    changes: list[TermsChange] = []
    for decision in applied.decisions:
        product, everything = require_product(records, decision.product), records.series_of(decision.product)
        own = _changes(decision.code, everything, action.key)
        new = [each for each in everything if each.listing.action == action.key and each.on(ex_date).status == "live"]
        changes += own
        products.append(
            {
                "id": decision.product,
                "code": decision.code,
                "kind": product.specification.kind,
                "adjusted": decision.adjusted,
                "reason": decision.reason,
                "r_factor": plain_or_none(decision.r_factor),
                "series_adjusted": sum(change["series_count"] for change in own),
                "series_listed": len(new),
                "reference_changes": changed(
                    product.on(ex_date - DAY).specification, product.on(ex_date).specification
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
        "ex_date": ex_date.isoformat(),
        "close": str(inputs.close) if inputs.close else None,
        "other_close": str(inputs.other_close) if inputs.other_close else None,
        "r_factor": plain_or_none(applied.r_factor),
        "formula": factor.formula if factor else None,
        "figures": factor.figures if factor else None,
        "remarks": remarks,
        "products": products,
        "changes": changes,
        "redone": [],
    }


def _changes(code: str, everything: list[Series], action: str) -> list[TermsChange]:
    rows: dict[tuple[object, ...], TermsChange] = {}
    for series in everything:
        step = series.step_of(action)
        if step is None:
            continue
        event, listing = step.event, series.listing
        if type(event) is SeriesAdjusted:
            before, after = event.before, event.after
            own = "" if listing.call_put else listing.expiry.isoformat()
            prices = (None, None) if listing.call_put else (event.cum_price, event.settlement_price)
        else:
            assert isinstance(event, SeriesClosedOut)
            before = after = series.terms_on(step.day)
            own, prices = listing.expiry.isoformat(), (None, event.fair_value)
        key = (
            own,
            before.version,
            before.strike or 0,
            before.contract_size,
            listing.flex,
            listing.lepo,
            own and series.number,
        )
        if key not in rows:
            notes = ["flexible"] * listing.flex + ["LEPO"] * listing.lepo + ["basket"] * bool(after.basket)
            notes += [f"{listing.call_put or ''} closed out".strip()] * (type(event) is SeriesClosedOut)
            rows[key] = _change(code, own or None, ", ".join(notes) or None, before, after, *prices)
        rows[key]["series_count"] += 1
    return [rows[key] for key in sorted(rows)]


def _change(
    code: str,
    expiry: str | None,
    note: str | None,
    old: Terms,
    new: Terms,
    price: Decimal | None,
    new_price: Decimal | None,
) -> TermsChange:
    return {
        "product": code,
        "expiry": expiry,
        "note": note,
        "series_count": 0,
        "old_strike": plain_or_none(old.strike),
        "new_strike": plain_or_none(new.strike),
        "old_version": old.version,
        "new_version": new.version,
        "old_contract_size": plain(old.contract_size),
        "new_contract_size": plain(new.contract_size),
        "old_settlement_price": plain_or_none(price),
        "new_settlement_price": plain_or_none(new_price),
    }
