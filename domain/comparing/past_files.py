"""What files showed where no comparison was recorded. The marks say on which days a series was in a file."""

from collections.abc import Iterator
from datetime import date

from domain.comparing.comparison import Comparison, Rows, looks_whole
from domain.comparing.verdict import Verdict, is_accepted, verdicts_on
from domain.contracts import SeriesState
from domain.events.product import ContractDiscontinued, ProductAdjusted, ProductRestored
from domain.events.witness import FileCompared
from domain.lookup.books import Books
from domain.lookup.matching import Matcher
from domain.lookup.names import require_action
from domain.lookup.rows import SeriesRow
from domain.product import Product
from domain.registers import Retractions

_CHANGES = (ProductAdjusted, ProductRestored, ContractDiscontinued)


def open_verdicts(books: Books, product: Product, latest: FileCompared | None = None) -> list[Verdict]:
    """On the files that the book does not explain, the earliest first. `latest` counts as if it were recorded.

    A desk's own file that agreed at the time is left out: it may only have repeated the book's mistake.
    """
    recorded = books.witness(product.key).comparisons(latest)
    derived = [*_before_a_late_action(books, product, recorded), *_of_earlier_releases(books, product)]
    days = {comparison.effective for comparison in recorded}
    files = sorted(
        [*recorded, *(comparison for comparison in derived if comparison.effective not in days)],
        key=lambda comparison: comparison.effective,
    )
    verdicts = (
        verdict for verdict in verdicts_on(books, product, files) if verdict.file.whole or not verdict.file.agreed
    )
    return [
        verdict
        for verdict in verdicts
        if verdict.shows not in ("agrees", "differs") and not is_accepted(books, verdict)
    ]


def as_row(series: SeriesState) -> SeriesRow:
    """The row that listed or marked it."""
    names = ("expiry", "call_put", "strike", "version", "contract_size", "flex", "lepo")
    return SeriesRow("", 0, ref=series.ref, **{name: getattr(series, name) for name in names})


def _before_a_late_action(books: Books, product: Product, recorded: list[FileCompared]) -> Iterator[FileCompared]:
    """A whole file that agreed with the book may have been overruled since, by an action or a revocation."""
    steps = [step for step in product.steps if isinstance(step, _CHANGES) and step.action]
    if not steps or not books.whole_files(product.key, min(step.effective for step in steps), date.max):
        return
    for step in steps:
        until = min(
            (comparison.effective for comparison in recorded if comparison.effective >= step.effective),
            default=date.max,
        )
        if until == step.effective:
            continue
        known = books.at(books.last_commit_of(require_action(books, step.action or "")))
        files = known.whole_files(product.key, step.effective, until)
        for day, commit in [file for file in files if file.commit not in books.register(Retractions).commits][:1]:
            then = books.at(commit)
            yield Comparison(then, product, _rows_of(then, product, day, whole=True)).as_event()


def _of_earlier_releases(books: Books, product: Product) -> Iterator[FileCompared]:
    """Releases before 1.2.0 listed the adjusted series of a missed action as new ones."""
    if not books.has_marks_of_earlier_releases(product.key):
        return
    states = books.states(product.key, date.max, date.max)
    adjusted = sorted((state for state in states if state.version), key=lambda state: state.listed_on, reverse=True)
    firsts = {(state.version, state.contract_size): state for state in adjusted}.values()
    for day, number in {
        state.listed_on: state.number for state in firsts if state.listed_on > product.listed_on
    }.items():
        marked = next(books.marked(product.key, day, [number]), None)
        if marked and marked.day == day and not marked.rows_gave:
            whole = looks_whole(marked, any(state.ref for state in states))
            if not (file := Comparison(books, product, _rows_of(books, product, day, whole)).as_event()).agreed:
                yield file


def _rows_of(books: Books, product: Product, day: date, whole: bool) -> Rows:
    states = books.states(product.key, day, day)
    marks = books.marks_of_day(product.key, day)
    marked = (state for state in states if state.number in marks.prices or state.number in marks.open_interest)
    matched = [(as_row(state), state.number, state.ref) for state in marked]
    return Rows(day, whole, states, Matcher(states, books.calendar(product.key)), matched, [])
