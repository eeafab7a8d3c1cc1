"""What the book means for a holder: an exercise, and an adjustment's impact on positions."""

from datetime import date
from decimal import Decimal

from domain import settlement
from domain.action import CorporateAction
from domain.calendar import DAY
from domain.contracts import SeriesState
from domain.errors import Problems, quoted, refusal
from domain.events.series import SeriesAdjusted, SeriesClosedOut
from domain.money import plain, plain_or_none
from domain.procedures.lookup import product_named, require_action, require_product, require_series, series_named
from domain.procedures.matching import Matcher, contradictions, with_expiry_day
from domain.rows import Month, SeriesRow, Tables
from projections.answers import Exercise, Impact, PositionRow
from projections.book_queries import one_series, series_state
from projections.records import Records


def exercise(
    records: Records, day: date, name: str, contracts: int, price: Decimal, basket_prices: dict[str, Decimal]
) -> Exercise:
    state, product = series_state(records, day, name)
    delivery = settlement.exercise(state, contracts, price, basket_prices)
    for part in (part for part in delivery.basket if part.cash is None):
        records.warnings.append(f"To value the fraction of {part.isin}, add --basket-price {part.isin}=PRICE.")
    return {
        **one_series(records, day, name),
        "contracts": contracts,
        "currency": product["currency"],
        "shares": str(delivery.shares),
        "cash_shares": plain(delivery.cash_shares),
        "cash": plain(delivery.cash),
        "strike_amount": plain(delivery.strike_amount),
        "basket": [
            {
                "isin": part.isin,
                "shares": str(part.shares),
                "fraction": plain(part.fraction),
                "cash": plain_or_none(part.cash),
            }
            for part in delivery.basket
        ],
    }


def applied_action(records: Records, day: date, name: str, step: str) -> CorporateAction:
    action = require_action(records, name)
    if not action.applied or not action.was_in_force:
        raise action.wrong_state(step)
    if action.applied.effective > day:
        raise refusal(
            f"{action.key} holds only from {action.applied.effective}", "Ask as of that day or later", "--as-of"
        )
    return action


def impact(records: Records, day: date, name: str, positions: Tables, problems: Problems) -> Impact:
    action = applied_action(records, day, name, "assessed")
    assert action.applied is not None
    ex_date = action.applied.effective
    # A position file may be from before or after the adjustment.
    matchers = {
        decision.product: [
            Matcher(each for each in records.standing(decision.product, when) if each.listed_on <= when)
            for when in (ex_date - DAY, ex_date)
        ]
        for decision in action.applied.decisions
    }
    rows, others = [], 0
    for row in positions.series:
        with problems.gather(file=row.file, line=row.line):
            state = _held(records, row, ex_date, matchers, row.file in positions.from_eurex)
            if state:
                rows.append(_position(records, action.key, ex_date, state, row.quantity or 0))
            else:
                others += 1
    problems.refuse_if_any()
    if others:
        records.warnings.append(f"{others} rows are for products that {action.key} does not touch.")
    return {
        "commit": records.commit.number,
        "action": action.key,
        "r_factor": plain_or_none(action.applied.r_factor),
        "positions": rows,
        "rows_not_affected": others,
    }


def _held(
    records: Records, row: SeriesRow, ex_date: date, matchers: dict[str, list[Matcher]], from_eurex: bool
) -> SeriesState | None:
    """The series of a position, or None if it is in a product outside the action."""
    if row.ref and (series := series_named(records, row.ref)):
        dated = with_expiry_day(row, records.calendar())
        states = [series.on(when) for when in (ex_date - DAY, ex_date)]
        if all(wrong := [contradictions(dated, state) for state in states]):
            raise refusal(f"{states[0].label} has other terms than the row", "Check the ref and the terms", wrong[0][0])
        return states[0] if series.listing.product in matchers else None
    if not row.product or not row.expiry:
        cause = f"the book has no series {quoted(row.ref)}" if row.ref else "the row names no series"
        raise refusal(cause, "Check the ref, or give the series' terms", "ref")
    product = product_named(records, row.product, ex_date - DAY)
    if not product and not from_eurex:
        raise refusal(f"the book has no product {row.product}", "Check the code, or leave the row out", "product")
    if not product or product.key not in matchers:
        return None
    found = {each.number: each for matcher in matchers[product.key] for each in _fitting(records, matcher, row)}
    if len(found) > 1:
        fitting = " and ".join(each.label for each in found.values())
        raise refusal(f"the row fits {fitting}, before or after the adjustment", "Add the version or a ref")
    if not found:
        raise refusal(f"{row.product} has no series with these terms", "Check them, or import the series first")
    return next(iter(found.values()))


def _fitting(records: Records, matcher: Matcher, row: SeriesRow) -> list[SeriesState]:
    fitting = matcher.fitting(with_expiry_day(row, records.calendar()))
    if fitting or type(row.expiry) is not Month:
        return fitting
    # Some markets' contracts expire on another day than the third Friday.
    days = {each.expiry for each in matcher.standing if each.expiry.replace(day=1) == row.expiry and not each.flex}
    return [each for expiry in days for each in matcher.fitting(row._replace(expiry=expiry))]


def _position(records: Records, action: str, ex_date: date, state: SeriesState, quantity: int) -> PositionRow:
    series = require_series(records, state.id)
    specification = require_product(records, state.product).on(ex_date - DAY).specification
    step = series.step_of(action)
    adjusted = step.event if step and isinstance(step.event, SeriesAdjusted) else None
    fair_value = step.event.fair_value if step and isinstance(step.event, SeriesClosedOut) else None
    old, new = (adjusted.before, adjusted.after) if adjusted else (state.terms, state.terms)
    new_price = adjusted.settlement_price if adjusted else None
    return {
        "ref": state.ref,
        "series": state.id,
        "product": specification.code,
        "quantity": quantity,
        "currency": specification.currency,
        "adjusted": step is not None,
        "old_strike": plain_or_none(old.strike),
        "new_strike": plain_or_none(new.strike),
        "old_version": old.version,
        "new_version": new.version,
        "old_contract_size": plain(old.contract_size),
        "new_contract_size": plain(new.contract_size),
        "old_settlement_price": plain_or_none(adjusted.cum_price if adjusted else None),
        "new_settlement_price": plain_or_none(new_price),
        "variation_margin_base": plain_or_none(
            None if state.call_put else settlement.position_value(quantity, new.contract_size, new_price)
        ),
        "equalisation": plain_or_none(settlement.per_position(quantity, adjusted.equalisation if adjusted else None)),
        "close_out": plain_or_none(settlement.position_value(quantity, old.contract_size, fair_value)),
    }
