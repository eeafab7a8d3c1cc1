"""Random commands for the fault runs, as a user would type them."""

import json
from datetime import date
from itertools import count

from stdnum.isin import calc_check_digit

from domain.calendar import Calendar
from tests.terminal import ISIN, OTHER_ISIN, call, month, product, table

SHARES = {"AAA": ISIN, "BBB": OTHER_ISIN}


def commands(chance, width, many_evenings=False):
    """Yields a command line and its files, for ever. Each has a key, so a repeat changes nothing. Some get refused.

    With `many_evenings`, every other step books positions, so that even a short run has faults in the ledger.
    """
    for number, (line, files) in enumerate(_commands(chance, width, many_evenings)):
        yield f"{line} --key k{number}", files


def _commands(chance, width, many_evenings):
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
        must_book = many_evenings and number % 2 == 0
        if must_book or 0.65 <= pick < 0.74:
            eve, day = day, Calendar().after(Calendar().after(day))
            actions.append(f"CA-{len(actions) + 1:04}")
            yield from (_evening if must_book else chance.choice((_evening, _missed_notice)))(number, eve)
        elif pick < 0.25:
            rows = [
                call(f"{number}-{at}", 400 + number + at / 4, code, expiry="2030-12-20")
                for at in range(chance.randint(1, width))
            ]
            yield f"import --date {day}", {"s.csv": table(rows)}
        elif pick < 0.5:
            day = Calendar().after(day)
            actions.append(f"CA-{len(actions) + 1:04}")
            document = (
                f'company = "{code}"\nisin = "{SHARES[code]}"\nex_date = {day}\n[terms]\nkind = '
                f'"special_dividend"\namount = "1.{number} EUR"'
            )
            yield "announce", {"action.toml": document}
            yield f"apply {actions[-1]} --close {close} --adjust {code} --adjust {code}F --new-series none", {}
        elif pick < 0.6:
            yield f"apply {action} --correct --reason typo --close {close}", {}
        elif pick < 0.65:
            yield f"revoke {action} --date {day} --reason cancelled", {}
        elif pick < 0.78:
            yield f"withdraw {chance.randrange(number + 1)}-0 --force --reason wrong", {}
        else:
            yield from chance.choice(_mending(day, code, action, close, f"{chance.randrange(number + 1)}-0"))


def _new_share(number):
    """A product on a share of its own, so that its terms are known whatever else has happened."""
    code, isin = f"N{number}", f"DE{number:09}"
    isin += calc_check_digit(isin)
    rows = [call(f"{code}-{strike}", strike, code, expiry="2030-12-20") for strike in (400, 500)]
    return code, isin, {"p.csv": table([product(code, share_isin=isin)]), "s.csv": table(rows)}


def _evening(number, day):
    code, isin, files = _new_share(number)
    terms = {"kind": "special_dividend", "amount": "50 EUR"}
    notice = json.dumps({"company": code, "isin": isin, "ex_date": str(Calendar().after(day)), "terms": terms})
    result = f"Closing price: EUR 500\nR-Factor: 0.9\nOption: {code}\n400.00 0 -> 360.00 1\n"
    held = f"account,ref,quantity\nA,{code}-400,{{}}\nB,{code}-500,-3\n"
    yield f"evening --date {day}", files | {"notice.json": notice, "result.txt": result, "held.csv": held.format(5)}
    yield f"post --date {day} --replace", {"held.csv": held.format(6)}


def _missed_notice(number, day):
    code, _, files = _new_share(number)
    new_terms = {"version": 1, "contract_size": 200, "expiry": "2030-12-20"}
    adjusted = {"s.csv": table([call(f"{code}-{strike}", strike // 2, code, **new_terms) for strike in (400, 500)])}
    yield f"import --date {day}", files
    yield f"import --date {Calendar().after(day)} --set-aside", adjusted
    yield f"import --date {Calendar().after(day)} --catch-up --reason missed", adjusted


def _mending(day, code, action, close, ref):
    """Each entry is a few commands that belong together. `resolved` fills in the words in capitals."""
    future = {"s.csv": table([month(f"{code}F", close, f"{code}F", expiry="2030-12-20")])}
    result = {"result.txt": f"Closing price: EUR {close}\nR-Factor: 0.99\n"}
    return [
        [(f"delist {ref} --date {day} --force --reason deleted", {})],
        [(f"import --date {day}", future), ("retract IMPORT --reason mistake", {})],
        [(f"import --date {day} --complete --force", {"s.csv": table([call(f"only{close}", close, code)])})],
        [
            (
                f"import --date {day} --amend --reason renamed",
                {"p.csv": table([product(code, share_isin=SHARES[code], name=close)])},
            )
        ],
        [(f"reconcile {action} --record", result), ("accept FINDING --reason seen", {})],
        [
            (f"revoke {action} --date {day} --underneath --reason cancelled", {}),
            (f"revoke {action} --undo --reason no", {}),
        ],
        [(f"calendar --close {day} --product {code}F", {}), (f"end-of-day --date {day}", {})],
        [(f"calendar --close 2030-12-20 --product {code}", {}), (f"calendar --open 2030-12-20 --product {code}", {})],
        [(f"end-of-day --date {day} --record", {}), (f"verify --record {day}", {})],
        [
            (f"apply {action} --correct --close {close} --reason typo --propose", {}),
            ("reject PROPOSAL --reason no", {}),
        ],
        [
            ("policy --approval required --reason audit", {}),
            (f"apply {action} --correct --close {close} --factor {code}F=0.99 --reason typo --propose", {}),
            ("approve PROPOSAL --actor checker", {}),
            ("policy --approval off --reason trial --propose", {}),
            ("approve PROPOSAL --actor checker", {}),
        ],
    ]


def resolved(cli, line):
    """With what the operator would look up first."""
    if "IMPORT" in line:
        imports = [each["commit"] for each in cli.ask("commits")["commits"] if each["command"] == "import"]
        return line.replace("IMPORT", str(imports[-1]))
    if "PROPOSAL" in line:
        return line.replace("PROPOSAL", f"P-{len(cli.ask('proposals')['proposals']):04}")
    if "FINDING" in line:
        found = json.loads(cli.run("check --format json").out)["findings"]
        return line.replace("FINDING", found[0]["id"] if found else "F-0")
    return line


def with_files(cli, files, tag=""):
    return [cli.write(f"{tag}{name}", text) for name, text in files.items()]


def without_seals(cli):
    """What happened, apart from when. A rival's commits shift numbers, heads, and the versions of the calendar."""
    return [
        (
            event["commit"],
            event["stream"] if event["stream"] == "calendar:calendar" else event["id"],
            {k: v for k, v in event["data"].items() if k not in ("commit", "head")},
        )
        for event in cli.events()
        if event["type"] != "CommitSealed" and not (event["type"] == "StepTicked" and event["data"]["step"] == "verify")
    ]
