"""What a table of fair values is about."""

from collections.abc import Collection
from contextlib import suppress
from datetime import date

from domain.action import CorporateAction
from domain.errors import Refused
from domain.evening.results import RECENT
from domain.events.series import SeriesClosedOut
from domain.lookup.books import Books
from domain.lookup.matching import Matcher
from domain.lookup.names import product_named
from domain.lookup.rows import SeriesRow
from domain.lookup.share import products_reached_by


def products_named_in(books: Books, rows: list[SeriesRow], day: date) -> set[str]:
    coded = (product_named(books, code, day) for code in {row.product for row in rows if row.product})
    owners = books.owners_of(row.ref for row in rows if row.ref and not row.product)
    return {*(product.key for product in coded if product), *owners.values()}


def takeovers_of(books: Books, products: Collection[str], day: date) -> list[CorporateAction]:
    """The pending and recent cash takeovers that reach one of these products."""
    recent = [action for action in books.actions_after(day - RECENT) if action.status == "applied"]
    takeovers = [action for action in (*books.actions(), *recent) if action.notice.terms.closes_out]
    return [
        action for action in takeovers if any(product.key in products for product in products_reached_by(books, action))
    ]


def differs_from_fair_values(books: Books, action: CorporateAction, rows: list[SeriesRow]) -> bool:
    """Whether a row gives another value than the one at which the action closed its series out."""
    for decision in action.adjustment.decisions:
        series = books.series_of(decision.product, action.adjustment.effective)
        steps = {listed.key: step.event for listed in series if (step := listed.step_of(action.key))}
        matcher = Matcher(
            (listed.on(action.adjustment.last_cum_day) for listed in series), books.calendar(decision.product)
        )
        for row in rows:
            if row.product in (None, decision.code):
                with suppress(Refused):
                    event = steps.get(state.id) if (state := matcher.find(row)) else None
                    if isinstance(event, SeriesClosedOut) and event.fair_value != row.settlement_price:
                        return True
    return False
