"""A clean reconciliation means something: any one changed figure is a difference."""

import random
import re
from decimal import Decimal

import pytest

from tests.domain.reconciling.test_results import page
from tests.published import CASES, adjust, expiry


def lines_of(case):
    lines = [] if case["other_close"] else [f"Closing price: {case['close']}"]
    lines += [f"R-factor: {case['r_factor']}"] if case["r_factor"] else []
    for block in case["options"]:
        code, scale = block["code"], 10 ** block["strike_decimals"]
        for old, version, new in block["strikes"]:
            lines.append(f"{code} {Decimal(old) * scale:.0f} {version} -> {Decimal(new) * scale:.0f} {version + 1}")
        lines += [f"{code} Version {v} {old} -> Version {int(v) + 1} {new}" for v, (old, new) in block["sizes"].items()]
    for block in case["futures"]:
        code = block["code"]
        lines += [f"{code} JUN{expiry(case, at)[2:4]} {old} -> {new}" for at, (old, new) in enumerate(block["prices"])]
        lines += [f"{code} contract size {' -> '.join(map(str, block['size']))}"] if block["size"] else []
    return list(dict.fromkeys(lines))


@pytest.mark.parametrize("case", CASES[::3], ids=lambda case: case["name"])
def test_a_published_result_agrees_until_any_one_of_its_figures_is_changed(book, case):
    adjust(book, case)
    lines, chance = lines_of(case), random.Random(case["name"])
    idle = [f"No open interest in {code}." for code in case["no_open_interest"]]

    def compared(given):
        return book.reconcile("CA-0001", files=page("\n".join([*given, *idle])))

    clean = compared(lines)
    assert (clean["agrees"], clean["checked"]) == (True, len(lines) + len(idle))
    for at, line in enumerate(lines):
        # A changed old strike names another series, so only what follows the arrow is about the book.
        for figure in re.finditer(r"(?<![\w.])\d[\d.]*", line):
            if figure.start() > line.find("->"):
                place = chance.choice([n for n in range(*figure.span()) if line[n] != "."])
                changed = f"{line[:place]}{(int(line[place]) + chance.randint(1, 9)) % 10}{line[place + 1 :]}"
                assert not compared([*lines[:at], changed, *lines[at + 1 :]])["agrees"], changed
