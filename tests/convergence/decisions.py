"""Whatever a person decides among the mishaps, `check` finds all that a look at the whole book finds.

python -m tests.convergence.decisions FIRST_SEED COUNT
"""

import tempfile
from contextlib import suppress
from pathlib import Path

from domain.errors import Refused
from tests.convergence.mishaps import BROKEN, Story, text_of
from tests.convergence.property import run
from tests.terminal import DIVIDEND
from tests.week import FRIDAY, MONDAY, RESULT, TUESDAY, WEDNESDAY, adjusted, notice, series

HEADER = "account,ref,quantity\n"
ARRIVALS = {
    "paid_csv": ["account,product,cash\nA,EXD,120\n", "account,product,cash\nA,EXD,108\n"],
    "draft_json": [None, notice(DIVIDEND | {"amount": "6 EUR"}), notice(ex_date=WEDNESDAY)],
    "series_csv": [None, adjusted(), series(9)],
    "frankfurt_csv": [text_of("frankfurt_csv", 3), text_of("frankfurt_csv", BROKEN)],
    "result_txt": [None, RESULT],
    "more_csv": [None, HEADER, HEADER + "Z,c41,1\n", HEADER + "Z,c40,1\n", "Fund,ref,quantity\nQ,c40,4\n"],
}


def decide(story):
    chance, book = story.chance, story.desk.book
    day, close = chance.choice([FRIDAY, MONDAY, MONDAY, TUESDAY, TUESDAY, WEDNESDAY]), chance.choice(["50", "52"])
    about = {"action": "CA-0001", "reason": "chance"}
    decisions = [
        ("apply", about | {"close": close}),
        ("apply", about | {"close": close, "correct": True}),
        ("cancel", about),
        ("revoke", about | {"date": day}),
        ("reconcile", about | {"files": [RESULT], "record": True}),
        ("post", {"date": day}),
        ("retract", {"commit": chance.randint(1, book.book.head().number), "reason": "chance"}),
        ("calendar", {chance.choice(["close", "open"]): MONDAY, "reason": "chance"}),
    ]
    roll, findings = chance.random(), book.findings()
    if roll < 0.25 and findings:
        finding = chance.choice(findings)
        story.told.append(f"accept {finding['code']}")
        book.accept(finding["id"], reason="chance")
    elif roll < 0.6:
        name = chance.choice(list(ARRIVALS))
        story.told.append(f"{name} on {day}")
        story.desk.evening(day, **{name: chance.choice(ARRIVALS[name])})
    else:
        step, arguments = chance.choice(decisions)
        story.told.append(f"{step} {arguments}")
        book.do(step, **arguments)


def holds(seed):
    """Returns how many findings were open at the end."""
    with tempfile.TemporaryDirectory() as root:
        story = Story(seed, Path(root))
        story.run_monday()
        for _ in range(10):
            with suppress(Refused):
                if story.chance.random() < 0.3:
                    story.step()
                else:
                    decide(story)
            story.check_nothing_is_out_of_sight()
        return len(story.desk.book.findings())


if __name__ == "__main__":
    run(holds, "findings open at the end")
