"""A product and an action as rows, for the views and for answers alike."""

from datetime import UTC, date, datetime
from functools import lru_cache
from typing import cast

from domain.action import CorporateAction
from domain.money import plain_or_none
from domain.product import Product
from projections.answers import ActionRow, ProductRow

iso = lru_cache(maxsize=10_000)(date.isoformat)


def iso_or_none(day: date | None) -> str | None:
    return iso(day) if day else None


def timestamp(moment: datetime) -> str:
    """In UTC and of one length, so that text sorts as time does."""
    return moment.astimezone(UTC).isoformat(timespec="microseconds").replace("+00:00", "Z")


def product_row(product: Product, day: date) -> ProductRow:
    state = product.on(day)
    row = {"id": product.key, "listed_on": iso(product.listed_on), **state.specification.model_dump(mode="json")}
    return cast("ProductRow", row | {"status": state.status, "successor": state.successor})


def action_row(action: CorporateAction, day: date) -> ActionRow:
    """Whether it is stale is for a check to say."""
    status = action.status_on(day)
    confirmed_on = action.confirmed_on
    applied = action.applied if status in ("applied", "revoked") else None
    notice = applied.notice if applied else action.notice
    reconciled = action.reconciled if applied else None
    return {
        "id": action.key,
        "company": notice.company,
        "isin": notice.isin,
        "ex_date": iso(notice.ex_date),
        "kind": notice.terms.kind,
        "description": notice.terms.describe(),
        "status": status,
        "r_factor": plain_or_none(applied.r_factor if applied else None),
        "close": str(applied.inputs.close) if applied and applied.inputs.close else None,
        "reconciliation": None if not reconciled else "agrees" if reconciled.agrees else "differs",
        "confirmed_on": iso_or_none(confirmed_on if applied and confirmed_on and confirmed_on <= day else None),
        "stale": False,
    }
