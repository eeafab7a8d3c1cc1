"""`python -m tests.faults FIRST COUNT` runs that many seeds. Every fifth is a race of operators."""

import sys
from collections import Counter

from tests.faults.races import race
from tests.faults.simulation import simulate

first, count = map(int, sys.argv[1:])
total = Counter()
for seed in range(first, first + count):
    try:
        total += simulate(seed) if seed % 5 else race(seed)
    except BaseException:
        print(f"Seed {seed} failed.")
        raise
print(f"{count} seeds passed: " + ", ".join(f"{times:,} {what}" for what, times in sorted(total.items())))
