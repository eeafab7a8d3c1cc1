"""The aggregates that one decision has loaded or made. Each exists once, so that all see what it has recorded."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from copy import copy
from typing import TypeVar, cast

from domain.action import CorporateAction
from domain.aggregate import Aggregate
from domain.marks import MarkSheet
from domain.product import Product
from domain.series import Series
from infra import streams
from infra.store.recorder import Recorder

A = TypeVar("A", bound=Aggregate)


def _copy(aggregate: A) -> A:
    twin = copy(aggregate)
    twin.pending = list(aggregate.pending)
    return twin


class Loaded:
    """`shared` is by stream, and `series` by product and number. `names` holds the codes and ISINs given out here."""

    def __init__(self, recorder: Recorder) -> None:
        self.recorder = recorder
        self.shared: dict[str, Aggregate] = {}
        self.names: dict[str, dict[str, None]] = defaultdict(dict)
        self._absent: set[str] = set()
        self.forget_series()

    def forget_series(self) -> None:
        self.series: dict[str, dict[int, Series]] = defaultdict(dict)
        self.sheets: dict[str, MarkSheet] = {}
        self.new_numbers: dict[str, list[int]] = defaultdict(list)

    def savepoint(self, product: str) -> Callable[[], None]:
        """What has recorded nothing yet is simply loaded again."""
        series = {number: _copy(listed) for number, listed in self.series[product].items() if listed.pending}
        numbers = list(self.new_numbers[product])
        sheet = self.sheets.get(product)
        sheets = {product: _copy(sheet)} if sheet else {}

        def restore() -> None:
            self.series[product] = series
            self.new_numbers[product] = numbers
            self.sheets.pop(product, None)
            self.sheets |= sheets

        return restore

    def add(self, aggregate: Aggregate) -> None:
        if type(aggregate) is Series:
            self.series[aggregate.listing.product][aggregate.number] = aggregate
            self.new_numbers[aggregate.listing.product].append(aggregate.number)
            return
        self.shared[aggregate.id] = aggregate
        if isinstance(aggregate, Product | CorporateAction):
            for name in aggregate.names() if isinstance(aggregate, Product) else aggregate.notice.isins():
                self.names[name][aggregate.id] = None

    def get(self, kind: type[A], names: Iterable[str]) -> list[A]:
        wanted = list(dict.fromkeys(names))
        if lacking := [
            stream for stream in wanted if not (stream in self.shared or stream in self._absent or "\0" in stream)
        ]:
            found = streams.load(self.recorder, lacking)
            self.shared |= found
            self._absent |= set(lacking) - found.keys()
        return [cast("A", self.shared[stream]) for stream in wanted if stream in self.shared]

    def get_series(self, product: str, numbers: Sequence[int]) -> list[Series]:
        known = self.series[product]
        prefix = f"series:{product}-"
        lacking = [number for number in numbers if number not in known]
        found: dict[str, Aggregate] = {}
        if len(lacking) > 100 and len(lacking) > 0.8 * max(lacking):
            streams.replay(self.recorder.of_streams_starting(prefix, self.recorder.until), found)
        elif lacking:
            found = streams.load(self.recorder, [f"{prefix}{number}" for number in lacking])
        for series in sorted(cast("Iterable[Series]", found.values()), key=lambda series: series.number):
            known.setdefault(series.number, series)
        return [known[number] for number in numbers if number in known]

    def shared_in_order(self) -> list[Aggregate]:
        """The cause stands before its effects: actions first."""
        return sorted(self.shared.values(), key=lambda aggregate: not isinstance(aggregate, CorporateAction))

    def series_and_marks(self) -> Iterator[Aggregate]:
        for of_product in self.series.values():
            yield from of_product.values()
        yield from self.sheets.values()
