"""Random commands for the fault runs, as a user would type them."""

from datetime import date
from itertools import count

from domain.calendar import Calendar
from tests.terminal import ISIN, OTHER_ISIN, call, month, product, table

SHARES = {"AAA": ISIN, "BBB": OTHER_ISIN}


def commands(chance, width):
    """Yields a command line and its files, for ever. Repeating one changes nothing, and some get refused."""
    day, actions = date(2024, 1, 2), []
    products = [
        product(code + end, kind, share_isin=isin)
        for code, isin in SHARES.items()
        for end, kind in (("", "option"), ("F", "stock_future"))
    ]
    futures = [month(f"{code}F", 500, f"{code}F", expiry="2030-12-20") for code in SHARES]
    yield f"import --date {day}", {"p.csv": table(products), "s.csv": table(futures)}
    for number in count():
        code, pick = chance.choice(sorted(SHARES)), chance.random()
        action, close = chance.choice(actions[-3:] or ["CA-0001"]), chance.randint(400, 600)
        if pick < 0.35:
            rows = [
                call(f"{number}-{at}", 400 + number + at / 4, code, expiry="2030-12-20")
                for at in range(chance.randint(1, width))
            ]
            yield f"import --date {day}", {"s.csv": table(rows)}
        elif pick < 0.65:
            day = Calendar().after(day)
            actions.append(f"CA-{len(actions) + 1:04}")
            document = (
                f'company = "{code}"\nisin = "{SHARES[code]}"\nex_date = {day}\n[terms]\nkind = '
                f'"special_dividend"\namount = "1.{number} EUR"'
            )
            yield "announce", {"action.toml": document}
            yield f"apply {actions[-1]} --close {close} --adjust {code} --adjust {code}F --new-series none", {}
        elif pick < 0.85:
            yield f"apply {action} --correct --reason typo --close {close}", {}
        elif pick < 0.93:
            yield f"revoke {action} --date {day} --reason cancelled", {}
        else:
            yield f"withdraw {chance.randrange(number + 1)}-0 --force --reason wrong", {}


def with_files(cli, files, tag=""):
    return [cli.write(f"{tag}{name}", text) for name, text in files.items()]


def without_seals(cli):
    """What happened, apart from when."""
    return [(event["commit"], event["id"], event["data"]) for event in cli.events() if event["type"] != "CommitSealed"]
