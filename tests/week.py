"""A broker's week around a special dividend of 5 on a close of 50. So R is 0.9, and a size of 100 becomes 111.

A call settled at 12 is equalised by 12 × (111 × 0.9 − 100) = −1.20, so the holder of 100 receives 120.00.
From a close of 52, R is 0.90384615, and he pays 100 × 12 × (111 × 0.90384615 − 100) = 392.31.
"""

import csv
import json
from collections import Counter
from decimal import Decimal

from tests.terminal import DIVIDEND, FUTURE, ISIN, call, month, product, table

FRIDAY, MONDAY, TUESDAY, WEDNESDAY = "2026-02-27", "2026-03-02", "2026-03-03", "2026-03-04"
EXPIRY = "2026-12-18"
RESULT = "Closing price: EUR 50\nR-Factor: 0.9\nOption: EXD\n40.00 0 -> 36.00 1\nFuture: EXDF\nSize: 100 -> 111.1111\n"
POSITIONS = "account,ref,quantity\nFUND-7,c40,100\nFUND-7,fut,10\n"
RIGHT = {("FUND-7", "c40"): (100, 120), ("FUND-7", "fut"): (10, 0)}


def series(price=12, strike=40, version=0, size=100, future_size=100):
    option = call("c40", strike, expiry=EXPIRY, version=version, contract_size=size, settlement_price=price)
    return table([option, month("fut", 50, expiry=EXPIRY, contract_size=future_size)])


def adjusted(price="10.8", future_size="111.1111"):
    return series(price, 36, 1, 111, future_size)


def notice(terms=DIVIDEND, ex_date=TUESDAY, **more):
    return json.dumps({"company": "Example AG", "isin": ISIN, "ex_date": ex_date, "terms": terms} | more)


def sums_of(lines):
    """Contracts and cash by account and ref, if each line is booked once."""
    assert sorted(line["id"] for line in lines) == [f"B-{at:06}" for at in range(1, len(lines) + 1)]
    contracts, cash = Counter(), Counter()
    for line in lines:
        contracts[line["account"], line["ref"]] += int(line["quantity"]) * (-1 if line["reverses"] else 1)
        cash[line["account"], line["ref"]] += Decimal(line["cash"])
    return {key: (contracts[key], cash[key]) for key in contracts if contracts[key] or cash[key]}


class Inbox:
    """Each day has a folder under in/."""

    def __init__(self, root):
        self.root = root

    def put(self, day, **files):
        """`held_csv="…"` writes held.csv, and None takes it out."""
        folder = self.root / "in" / day
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            path = folder / ".".join(name.rsplit("_", 1))
            if content is None:
                path.unlink(missing_ok=True)
            else:
                path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return folder

    def monday(self, **files):
        usual = {"products_csv": table([product(), FUTURE]), "series_csv": series(), "notice_json": notice()}
        return self.put(MONDAY, **usual | {"result_txt": RESULT, "held_csv": POSITIONS} | files)


class Week(Inbox):
    """On the command line. Each day's outbox is under out/."""

    def __init__(self, cli):
        super().__init__(cli.folder)
        self.cli = cli

    def evening(self, day, flags="", exits=0, **files):
        self.put(day, **files)
        return self.cli.ask(f"evening in/{day} --date {day} --out out/{day} {flags}", exits=exits)

    def asks(self, day, flags="", **files):
        """What an unfinished evening leaves to a person, in words."""
        answer = self.evening(day, flags, exits=1, **files)
        steps = [step for step in answer["steps"] if step["status"] in ("needs_person", "proposed")]
        return "\n".join(f"{each.get('code', '')} {each['message']}" for each in steps + answer["findings"])

    def lines(self, day="*"):
        files = sorted(self.cli.folder.glob(f"out/{day}/bookings.csv"))
        return [line for file in files for line in csv.DictReader(file.read_text("utf-8-sig").splitlines())]

    def booked(self):
        return sums_of(self.lines())
