"""A small book in which every type of event happens."""

from tests.servers.eurex import listed, reply
from tests.terminal import CUM, DIVIDEND, EX, FUTURE, NEW_ISIN, OTHER_ISIN, SPLIT, call, month, product

ACCOUNT = "FUND-7"
THIRD_ISIN = "DE000EXD3008"
QUERIES = [
    "series --all",
    f"series --as-of {CUM}",
    f"series --as-of {EX} --known-at 6",
    "products",
    f"products --as-of {EX}",
    "actions",
    "actions --known-at 4",
    "calendar --year 2030",
    "history a",
    "history EXDF",
    f"history {NEW_ISIN}",
    "explain a",
    "explain f",
    "diff --from 6 --to 7",
    "exercise a --contracts 3 --price 60",
    "events",
    "verify",
    "commits",
    "proposals",
    "policy",
    "history t --marks",
    "history WIT",
    "explain w",
    "bookings",
    "calendar --year 2024 --product LED",
    "files",
    "explain B-000001",
]


def tell(cli):
    def do(line, *more):
        return cli.ask(line, *more, "--actor", "desk")

    def load(day, *rows, flags=""):
        return cli.load(day, *rows, flags=f"{flags} --actor desk")

    options = [call("a", 5), call("b", "10.01"), call("short", 50, expiry="2024-03-15")]
    other = [product("OTH", share_isin=OTHER_ISIN), call("o", 20, "OTH")]
    load(CUM, product(), *options, FUTURE, month("f", 50), product("EXD2", "dividend_future"), *other)
    load(CUM, product(name="Example"), call("a", 50), flags="--correct --reason typo")
    do("calendar --close 2030-01-02")
    do("announce", cli.document(DIVIDEND, "2024-03-06"))
    do(
        "announce --correct CA-0001",
        cli.document(DIVIDEND, new_share_isin=NEW_ISIN, changes=[{"product": "EXD2", "new_code": "EXD3"}]),
    )
    do("apply CA-0001 --close 50")
    do("apply CA-0001 --correct --reason mistyped --close 40")
    load(EX, call("new", 36, cash_part=1), month("f", 44, open_interest=0))
    do("withdraw EXD --generated --reason unlisted")
    do(f"introduce EXDF EXDX --date {EX}")
    do(f"end-of-day --date {EX}")
    do("withdraw EXDX --reason mistyped")
    do(f"end-of-day --date {EX}")
    do("introduce EXDF EXDG --date 2024-03-06")
    load("2024-03-06", month("f", 44, open_interest=0), call("o", 20, "OTH"))
    do("end-of-day --date 2024-03-06")
    do("announce", cli.document({"kind": "cash_takeover", "amount": "25 EUR"}, "2024-03-07", isin=OTHER_ISIN))
    do("apply CA-0002 --fair-values", cli.write("fair.csv", "ref,settlement_price\no,5\n"))
    do("end-of-day --date 2024-03-15")
    do("announce", cli.document(SPLIT, "2024-04-03"))
    do("cancel CA-0003 --reason withdrawn")
    do("announce", cli.document(SPLIT, "2024-04-04", isin=NEW_ISIN))
    do("apply CA-0004 --close 40 --adjust EXD --new-series none")
    do("revoke CA-0004 --date 2024-04-10 --reason cancelled")
    do("calendar --open 2030-01-02")
    _mend_and_control(cli, do, load)
    return cli


def _mend_and_control(cli, do, load):
    third, day = product("THR", share_isin=THIRD_ISIN), "2024-04-10"
    load(day, third, call("t", 40, "THR"), call("gone", 44, "THR", open_interest=0))
    load(day, third | {"name": "Third"}, flags="--amend --reason renamed")
    do(f"retract {load(day, call('t', 40, 'THR', open_interest=1), call('typo', 4, 'THR'))['commit']} --reason mistake")
    do("delist gone --date 2024-04-11 --reason deleted")
    do("policy --approval required --reason audit")
    do("announce", cli.document(SPLIT, "2024-04-11", isin=THIRD_ISIN))
    do("apply CA-0005 --close 4 --force --propose")
    cli.ask("reject P-0001 --reason mistyped --actor checker")
    result = cli.write("result.txt", "Closing price: EUR 40\nR-Factor: 0.5\nOption THR\n4000 0 -> 2000 1\n")
    do("apply CA-0005 --new-series none --propose --key tonight --result", result)
    cli.ask("approve P-0002 --actor checker")
    do("policy --approval off --reason trial --propose")
    cli.ask("approve P-0003 --actor checker")
    _hear_the_files(do, load)
    _keep_the_ledger(cli, do, load)
    _hold_and_recover(cli, do, load)
    load(day, call("late", 48, "THR"))
    do(f"accept {cli.ask('check', exits=1)['findings'][0]['id']} --reason 'never traded'")
    # This notice lacks its ratio, and stays held.
    cli.ask("evening --date 2024-04-15 --actor desk", cli.document({"kind": "split"}, "2024-05-06"), exits=1)


def _hear_the_files(do, load):
    load("2024-04-11", product("WIT", share_isin="DE000EXD4006"), call("w", 50, "WIT"))
    adjusted = call("w", 45, "WIT", version=1, contract_size="111.1111")
    do(f"retract {load('2024-04-12', adjusted, flags='--set-aside')['commit']} --reason 'catching up instead'")
    load("2024-04-12", adjusted, flags="--catch-up --reason 'no notice'")


def _keep_the_ledger(cli, do, load):
    day, isin = "2024-04-15", "US0378331005"
    load(
        day, product("LED", share_isin=isin), product("LEDF", "stock_future", share_isin=isin), call("held", 40, "LED")
    )
    do("calendar --close 2024-04-16 --product LED LEDF")
    do("calendar --open 2024-04-16 --product LEDF")
    do("announce", cli.document(SPLIT, "2024-04-17", isin=isin))
    early = cli.write("early.txt", "R-Factor: 0.5\nOption LED\n4000 0 -> 2000 1\n")
    cli.ask(f"evening --date {day} --actor desk", early, exits=1)  # WIT still lacks its notice.
    do("apply CA-0007 --close 40 --new-series none")
    for size in (500, 100):
        do(
            f"import --date {day}",
            cli.write("list.json", reply(day, ProductInfos=[listed("LED", isin=isin, ContractSize=size)])),
        )
    do(f"post --date {day}", cli.write("held.csv", f"account,ref,quantity\n{ACCOUNT},held,10\n"))
    again = cli.write("again.csv", f"account,ref,quantity\n{ACCOUNT},held,12\n")
    cli.ask(f"post --date {day} --set-aside --actor desk", again, exits=1)
    do(f"post --date {day} --replace", again)


def _hold_and_recover(cli, do, load):
    day = "2024-04-15"

    def accept(code, reason):
        for finding in cli.ask("check", exits=1)["findings"]:
            if finding["code"] == code:
                do(f"accept {finding['id']} --reason '{reason}'")

    lots = "FUND-8,held,3\n" + "".join(f"FUND-8,later,{lot}\n" for lot in range(1, 402))
    load(day, call("later", 44, "LED", expiry=day))  # It expires before the ex-date, so its lots get no line.
    funds = cli.write("funds.csv", f"Fund,ref,quantity\n{lots}")
    unclear = cli.write("unclear.txt", "Eurex will adjust the options on DE000EXD4006.")
    cli.ask(f"evening --date {day} --actor desk", funds, unclear, exits=1)
    cli.ask(f"evening --date {day} --actor desk --column Fund=account --out outbox", funds, exits=1)
    accept("file_held", "not for us")
    do(f"post --date {day}", cli.write(funds, f"Fund,ref,quantity\n{lots}FUND-9,held,1\n"))
    do("post --date 2024-04-17", cli.write("paid.csv", "product,cash\nLED,0\n"))
    firsts = cli.write("firsts.csv", "ref,product,expiry,call_put,strike\nx,THR,2024-07-01,C,9\ny,THR,2024-08-01,C,9\n")
    cli.ask(f"evening --date {day} --actor desk", firsts, exits=1)
    accept("warning_open", "those are the days")

    header, *_, last = cli.run("bookings --format csv").out.splitlines()
    lost = last.replace("B-000005", "B-000006").replace("FUND-9", "FUND-10")
    do("recover --last B-000006 --reason restored", cli.write("booked.csv", f"{header}\n{lost}\n"))
    accept("work_lost", "never held")
    do(f"post --date {day}")


def answers(cli):
    return {query: cli.ask(query) for query in QUERIES}
