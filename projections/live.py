"""The index of live series: for each expiry of a product, its series' numbers, written as ranges."""

from collections import defaultdict
from collections.abc import Iterable, Mapping


def packed(numbers: Iterable[int]) -> str:
    """1, 2, 3 and 7 become "1-3,7"."""
    runs: list[list[int]] = []
    for number in sorted(numbers):
        if runs and number <= runs[-1][1] + 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    return ",".join(f"{first}-{last}" if last > first else str(first) for first, last in runs)


def unpacked(text: str) -> list[int]:
    numbers: list[int] = []
    if text:
        for run in text.split(","):
            first, _, last = run.partition("-")
            numbers += range(int(first), int(last or first) + 1)
    return numbers


def by_expiry(live: str) -> dict[str, str]:
    return {part[:10]: part[11:] for part in live.split()}


def with_changes(live: str, changes: Mapping[int, str | None]) -> str:
    """`changes` gives each series' expiry, or None once it has ended."""
    numbers: dict[str, list[int]] = defaultdict(list)
    for expiry, text in by_expiry(live).items():
        numbers[expiry] = [number for number in unpacked(text) if number not in changes]
    for number, new_expiry in changes.items():
        if new_expiry:
            numbers[new_expiry].append(number)
    return " ".join(f"{expiry}:{packed(numbers[expiry])}" for expiry in sorted(numbers) if numbers[expiry])
