"""A made-up exchange: one option with 20,000 series, and products of about 500 series for the rest."""

import json
import random
from datetime import date
from itertools import islice
from zipfile import ZIP_DEFLATED, ZipFile

from stdnum.isin import calc_check_digit

from domain.calendar import Calendar, first_of_month

BIG, BIG_SERIES = "BIG", 20_000
FIRST_DAY, LAST_CUM_DAY, EX_DATE = "2024-06-03", "2025-06-02", "2025-06-03"
_EXPIRIES = [str(Calendar().monthly_expiry(first_of_month(date(2025, 6, 1), months))) for months in range(1, 21)]
SERIES_HEADER = "ref,product,expiry,call_put,strike,version,contract_size,flex,lepo,open_interest,settlement_price\n"


def isin(number):
    body = f"DE{number:09}"
    return body + calc_check_digit(body)


def sizes(series):
    """How many series each product has. A million series are in 2,000 products."""
    others, rest = max(series // 500 - 1, 0) if series > BIG_SERIES else 0, series - BIG_SERIES
    return {BIG: BIG_SERIES} | {f"P{n:04}": rest // others + (n < rest % others) for n in range(others)}


def write_products(path, series):
    rows = (f"{code},option,EUR,{isin(number)},100\n" for number, code in enumerate(sizes(series)))
    path.write_text("code,kind,currency,share_isin,standard_size\n" + "".join(rows))
    return path


def write_series(path, series, seed=0):
    """The terms are the same for every seed; the marks differ."""
    marks = random.Random(seed)
    with path.open("w") as file:
        file.write(SERIES_HEADER)
        for number, (code, count) in enumerate(sizes(series).items()):
            terms = (
                (f"{10 + number % 90 + step / 4:.2f}", expiry, side)
                for step in range(count)
                for expiry in _EXPIRIES
                for side in "CP"
            )
            for at, (strike, expiry, side) in enumerate(islice(terms, count)):
                interest, cents = marks.randrange(5000), marks.randrange(1, 5000)
                file.write(
                    f"{code}-{at},{code},{expiry},{side},{strike},0,100,false,false,"
                    f"{interest},{cents // 100}.{cents % 100:02}\n"
                )
    return path


def write_action(path):
    terms = {"kind": "special_dividend", "amount": "5 EUR"}
    path.write_text(json.dumps({"company": "Big AG", "isin": isin(0), "ex_date": EX_DATE, "terms": terms}))
    return path


def write_settlement_file(folder, series, day=FIRST_DAY):
    """Returns it zipped, the same rows as CSV, the same with refs, and their products. Prices go by the day."""
    lines, rows = [], ["product,expiry,call_put,strike,version,contract_size,flex,settlement_price"]
    for code, count in sizes(series).items():
        lines.append(f"P;{code};0.010000;0.010000;EUR;F")
        for expiry in _EXPIRIES:
            lines.append(f"E;{expiry[2:4]};{expiry[5:7]};{expiry[2:4]};{expiry[5:7]};{expiry[8:]};50.000000")
            for at in range(count // len(_EXPIRIES)):
                side, strike, price = "CP"[at % 2], f"{10 + at // 2}.50", f"{at % 40 + int(day[8:])}.{at % 97:02}"
                lines.append(f"S;{side};{strike}0000;0;A;100.0000;S;A;;N;{price}0000;0.000000;0.000000")
                rows.append(f"{code},{expiry},{side},{strike},0,100,false,{price}")
    lines.append(f"*EOF*;P;{len(rows) - 1};{day.replace('-', '')};")
    with ZipFile(folder / "prices.zip", "w", ZIP_DEFLATED) as packed:
        packed.writestr(f"00STLPRICEPUBLI{day.replace('-', '')}EODX.TXT", "\r\n".join([*lines, ""]))
    (folder / "prices.csv").write_text("\n".join([*rows, ""]))
    (folder / "refs.csv").write_text("".join(f"{f'r{at}' if at else 'ref'},{row}\n" for at, row in enumerate(rows)))
    return *(folder / name for name in ("prices.zip", "prices.csv", "refs.csv")), write_products(
        folder / "products.csv", series
    )


def write_positions(path, series_file, count):
    """Spread evenly over the series of that file, in 500 accounts, and named by their terms."""
    chance, series = random.Random(0), [line.split(",")[:5] for line in series_file.read_text().splitlines()[1:]]
    with path.open("w") as file:
        file.write("account,product,expiry,call_put,strike,version,quantity\n")
        for _ in range(count):
            file.write(
                f"A{chance.randrange(500):03},{','.join(chance.choice(series))},{chance.randint(-500, 500) or 1}\n"
            )
    return path
