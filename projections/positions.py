"""An exercise, and an adjustment's impact on positions, as answers."""

from datetime import date

from domain.action import ActionStatus, CorporateAction
from domain.money import Money, plain, plain_or_none
from domain.positions.amounts import in_currency
from domain.positions.exercise import delivery_of, warnings_about_exercise
from domain.positions.impact import Assessment, totals_of
from domain.remedies import giving
from domain.warnings import warning
from projections.answers import Exercise, Impact
from projections.book_queries import one_series, series_state
from projections.bookings import figures_of
from projections.records import Records


def exercise(
    records: Records, day: date, name: str, contracts: int, price: Money, basket_prices: dict[str, Money]
) -> Exercise:
    state, product = series_state(records, day, name)
    currency = product["currency"]
    share_price = in_currency(price, currency, "price")
    others = {isin: in_currency(price, currency, "basket_price") for isin, price in basket_prices.items()}
    delivery = delivery_of(state, contracts, share_price, others)
    records.warnings += warnings_about_exercise(state, share_price, currency, day)
    for part in delivery.basket:
        if part.cash is None:
            records.warnings.append(
                warning(
                    "basket_price_unknown",
                    f"To value the fraction of {part.isin}, give its price",
                    giving(basket_price=f"{part.isin}=PRICE"),
                    ".",
                )
            )
    return {
        **one_series(records, day, name),
        "contracts": contracts,
        "currency": currency,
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


def impact(
    commit: int, action: CorporateAction, status: ActionStatus, found: Assessment, by_latest_marks: bool
) -> Impact:
    return {
        "commit": commit,
        "action": action.key,
        "status": status,
        "r_factor": plain_or_none(action.adjustment.r_factor),
        "estimated": action.adjustment.notice.terms.is_estimate or by_latest_marks,
        "positions": [
            {**figures_of(line), "adjusted": change.needs_a_line, "cash": None if change.lacks else plain(line.cash)}
            for change, line in found.priced
        ],
        "totals": [
            {
                "account": total.account,
                "currency": total.currency,
                "position_count": total.positions,
                "variation_margin_base": plain_or_none(total.variation_margin_base),
                "equalisation": plain_or_none(total.equalisation),
                "close_out": plain_or_none(total.close_out),
            }
            for total in totals_of(found.priced)
        ],
        "not_in_book": [
            {
                "file": row.file,
                "line": row.line,
                "ref": row.ref,
                "product": row.product,
                "account": row.account,
                "quantity": row.quantity or 0,
                "cause": cause,
            }
            for row, cause in found.not_in_book
        ],
        "rows_not_affected": found.not_affected,
    }
