"""However a true table of positions is spoiled, the evening books the true lines or asks a person.

python -m tests.convergence.spoiled FIRST_SEED COUNT

Each table has position ids and a total. Without those, no reader could tell a repeated row from a second lot, or notice
a lost one. The account is never dropped, since a table without one is that of a desk with a single account.
"""

import random
import tempfile
from collections import Counter
from decimal import Decimal
from pathlib import Path

from tests.convergence.property import run
from tests.evenings import Folders
from tests.week import EXPIRY, FRIDAY, MONDAY

STRANGE = ["Fund", "Role", "Book", "Net Position", "Amount", "Lots", "B/S", "Direction", "Code", "Value date", "x1"]
CELLS = [["Writer", "Holder"], ["1", "-20", "300"], ["FUND-9", "B"], [FRIDAY, MONDAY], ["S", "B"]]


def true_table(chance):
    by_terms, by_side = chance.random() < 0.5, chance.random() < 0.4
    rows, contracts = [], Counter()
    for number in range(chance.randint(2, 5)):
        account, quantity = chance.choice("ABC"), chance.choice([-1, 1]) * chance.randint(1, 500)
        contracts[account] += quantity
        row = {"account": account, "position_id": f"P{number}"}
        row |= {"product": "EXD", "expiry": EXPIRY, "call_put": "C", "strike": "40"} if by_terms else {"ref": "c40"}
        row |= {"side": "long" if quantity > 0 else "short"} if by_side else {}
        rows.append(row | {"quantity": str(abs(quantity) if by_side else quantity)})
    total = dict.fromkeys(rows[0], "") | {"account": "Total", "quantity": str(contracts.total())}
    right = {(account, "c40"): (count, count * Decimal("1.2")) for account, count in contracts.items() if count}
    return [list(rows[0]), *(list(row.values()) for row in (*rows, total))], right


def add_a_column(chance, table):
    at, cells = chance.randint(1, len(table[0])), chance.choice(CELLS)
    table[0].insert(at, chance.choice(STRANGE))
    for row in table[1:]:
        row.insert(at, "" if row[0] == "Total" else chance.choice(cells))


def rename_a_column(chance, table):
    table[0][chance.randrange(len(table[0]))] = chance.choice(["Fund", "Role", "Book", "Kennung", "x1", ""])


def drop_a_column(chance, table):
    if droppable := [at for at, name in enumerate(table[0]) if at and name != "position_id"]:
        at = chance.choice(droppable)
        for row in table:
            del row[at : at + 1]


def repeat_a_row(chance, table):
    table.insert(chance.randint(1, len(table)), list(chance.choice(table[1:])))


def lose_a_row(chance, table):
    if rows := [row for row in table[1:] if row[0] != "Total"]:
        table.remove(chance.choice(rows))


def append_it_again(_, table):
    table += [list(row) for row in table]


def cut_in_a_section(chance, table):
    at, width = chance.randint(2, len(table)), len(table[0])
    header = chance.choice(
        [table[0][::-1], ["Short positions"] + [""] * (width - 1), chance.sample(STRANGE * 2, width)]
    )
    table[at:at] = [[""] * width, header]


SPOILINGS = [add_a_column, rename_a_column, drop_a_column, repeat_a_row, lose_a_row, append_it_again, cut_in_a_section]


def holds(seed):
    """Returns 1 if a person was asked. One seed in eight is only saved in another way, and must ask nobody."""
    chance = random.Random(seed)
    table, right = true_table(chance)
    spoilings = chance.sample(SPOILINGS, chance.randint(1, 2)) if seed % 8 else []
    for spoil in spoilings:
        spoil(chance, table)
    separator, ending = chance.choice(",;\t"), chance.choice(["\n", "\r\n"])
    text = "".join(separator.join(row) + ending for row in table)
    with tempfile.TemporaryDirectory() as root:
        desk = Folders(Path(root))
        desk.monday(held_csv=text.encode(chance.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))
        is_clean = desk.evening(MONDAY)["clean"]
        assert is_clean or spoilings, f"a needless question about {text!r}"
        assert not is_clean or desk.booked() == right, f"silently wrong: {text!r}"
        assert is_clean or desk.book.findings(), f"forgotten: {text!r}"
    return int(not is_clean)


if __name__ == "__main__":
    run(holds, "questions")
