"""Makes a book that holds just what a published result speaks of."""

import json

from tests.terminal import ROOT, call, month, product

CASES = [json.loads(line) for line in (ROOT / "tests" / "data" / "published.jsonl").read_text().splitlines()]


def expiry(case, years_on):
    return f"{int(case['ex_date'][:4]) + 1 + years_on}-06-15"


def adjust(book, case):
    """Returns the answer of apply, and Eurex's figure for each ref and field."""
    rows, expected, near_close = [], {}, max(2, int(case["close"].partition(".")[0]))
    about = {"currency": case["currency"]}

    def add(row, **figures):
        rows.append(row)
        expected.update({(row["ref"], field): figure for field, figure in figures.items() if figure is not None})

    for block in case["options"]:
        code, sizes, first = block["code"], block["sizes"], expiry(case, 0)
        rows.append(product(code, strike_decimals=block["strike_decimals"], **about))
        unlisted = set(sizes) - {str(version) for _, version, _ in block["strikes"]}
        for strike, version, new_strike in [*block["strikes"], *([near_close, int(each), None] for each in unlisted)]:
            size, new_size = sizes.get(str(version), (100, None))
            row = call(
                f"{code}/{strike}/{version}",
                strike,
                code,
                expiry=first,
                version=version,
                contract_size=size,
                lepo=False,
            )
            add(row, strike=new_strike, version=version + 1, contract_size=new_size)
        if block["lepo_size"]:
            row = call(f"{code}/lepo", "0.01", code, expiry=first, contract_size=block["lepo_size"][0], lepo=True)
            add(row, strike="0.01", contract_size=block["lepo_size"][1])
    for block in case["futures"]:
        code, (size, new_size) = block["code"], block["size"] or (100, None)
        rows.append(product(code, block["kind"], price_decimals=block["price_decimals"], **about))
        for at, (price, new_price) in enumerate(block["prices"] or [(near_close, None)]):
            row = month(f"{code}/{at}", price, code, expiry=expiry(case, at), contract_size=size)
            add(row, settlement_price=new_price, contract_size=new_size, version=0)
    for code in case["no_open_interest"]:
        rows.append(product(code, "stock_future", **about))
        add(month(f"{code}/0", near_close, code, expiry=expiry(case, 0), open_interest=0), contract_size=100)
    book.load(case["last_cum_day"], *rows)
    how = {"other_close": case["other_close"], "fx": [case["fx"]] if case["fx"] else []}
    return book.adjust(case["terms"], case["close"], case["ex_date"], how), expected
