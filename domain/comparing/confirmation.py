"""Keeps each action's `confirmed_on`: the first day on which a file showed its terms."""

from collections.abc import Iterator
from datetime import date

from domain.action import CorporateAction
from domain.comparing.verdict import pairs_of, verdicts_on
from domain.events.action import ActionConfirmed
from domain.events.witness import FileCompared
from domain.lookup.books import Books
from domain.lookup.matching import disagrees


def confirmed_by(books: Books, file: FileCompared) -> Iterator[str]:
    """The actions whose new terms the file shows: a series' latest, and others of the same ex-date."""
    for pair in pairs_of(books, file):
        events = pair.adjustments(file.effective)
        if events and not disagrees(pair.shown, pair.state) and disagrees(pair.shown, events[0].before):
            yield from (event.action for event in events if event.ex_date == events[0].ex_date)


def update_confirmation(books: Books, action: CorporateAction) -> None:
    """A day counts only if none of the action's products contradicts it."""
    shown, contradicted = set[date](), set[date]()
    for product in books.products_among(decision.product for decision in action.adjustment.decisions):
        files = [
            comparison
            for comparison in books.witness(product.key).comparisons()
            if comparison.effective >= action.adjustment.effective
        ]
        for verdict in verdicts_on(books, product, files):
            if verdict.shows == "agrees" and action.key in confirmed_by(books, verdict.file):
                shown.add(verdict.file.effective)
            elif verdict.action == action.key:
                contradicted.add(verdict.file.effective)
    if (day := min(shown - contradicted, default=None)) != action.confirmed_on:
        action.record(ActionConfirmed(action=action.key, confirmed_on=day))
