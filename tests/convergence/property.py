"""When `check` is silent, the book and its bookings equal those of a desk that got the right facts in time.

python -m tests.convergence.property FIRST_SEED COUNT
"""

import sys
from collections import Counter
from functools import lru_cache

from tests.convergence import ledger
from tests.convergence.careless import CarelessDesk
from tests.convergence.stories import Story

_OF_SERIES = (
    "product expiry call_put strike version contract_size basket ref status generated open_interest settlement_price"
).split()
_OF_PRODUCT = "code kind share_isin underlying_isin standard_size status successor".split()
_WOUND_DOWN = ("halted", "discontinued")


def on(book, day):
    rows = [(row, _OF_SERIES) for row in book.series(as_of=day).values() if not row["generated"]]
    products = book.products(as_of=day).values()
    rows += [(row, ("code", "status") if row["status"] == "discontinued" else _OF_PRODUCT) for row in products]
    return Counter(" ".join(str(row[name]) for name in names) for row, names in rows)


def wound_down(book, day):
    return {code for code, row in book.products(as_of=day).items() if row["status"] in _WOUND_DOWN}


@lru_cache(maxsize=1)
def week(number):
    story = Story(number)
    assert story.careful.findings() == [], f"a false alarm: {story.careful.findings()}"
    positions = ledger.positions_of(story, number)
    right_on = {day: on(story.careful, day) for day in story.dates}
    return story, right_on, positions, ledger.punctually_booked(story, positions)


def holds(seed):
    """Returns how many findings were mended. Four seeds in a row live through one week, each with its own mistakes."""
    story, right_on, positions, punctual = week(seed // 4)
    desk = CarelessDesk(story, seed, positions)
    desk.live()

    desk.catch_up()
    # What an end of day has yet to do is no finding. A halt that never had a ground is.
    halted = set()
    for day in story.dates if not desk.refusals and not desk.findings() else ():
        halted = wound_down(story.careful, day) | (halted & wound_down(desk.book, day))
        assert wound_down(desk.book, day) <= halted, f"wound down without ground on {day}"
    desk.end_the_days()

    assert not desk.refusals, f"no way out of {desk.mistakes}: {desk.refusals[0]}"
    desk.back_office.heed()
    assert not (left := desk.book.findings()), f"no way out of {desk.mistakes}: {left[0]['message']}"
    for day in story.dates:
        ours, right = on(desk.book, day), right_on[day]
        assert ours == right, f"silently wrong after {desk.mistakes}, on {day}: {ours - right} for {right - ours}"
    booked = ledger.booked(desk.book)
    wrong = [
        (key, booked.get(key), punctual.get(key)) for key in booked | punctual if booked.get(key) != punctual.get(key)
    ]
    assert not wrong, f"silently wrong bookings after {desk.mistakes}: {wrong[0]}"
    return len(desk.mended)


def run(holds, counted):
    first, count = map(int, sys.argv[1:])
    failed = mended = 0
    for seed in range(first, first + count):
        try:
            mended += holds(seed)
        except Exception as error:
            failed += 1
            print(f"seed {seed}: {type(error).__name__}: {error}", flush=True)
    print(f"{count} stories, {mended} {counted}, {failed} failed")
    sys.exit(bool(failed))


if __name__ == "__main__":
    run(holds, "findings mended")
