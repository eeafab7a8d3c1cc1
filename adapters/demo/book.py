"""A desk on the evening of 2 March 2021, with KONE still to apply.

Terms, closes and futures prices are those that Eurex published for each action. The series and their expiries, open
interest, option prices, Bayer's successor and halt, the positions and the mistyped close are made up.
"""

import json
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path

from adapters.desk.commands import Adjusting, Commands
from adapters.files import File
from adapters.tables.conventions import Conventions
from infra.book import Book

_FOLDER = Path(__file__).parent
_TONIGHT = datetime(2021, 3, 2, 18, tzinfo=UTC)


def _file(path: str) -> File:
    return File(Path(path).name, (_FOLDER / path).read_bytes())


def _document(company: str, isin: str, ex_date: str, **terms: str) -> File:
    document = {"company": company, "isin": isin, "ex_date": ex_date, "terms": terms}
    return File("action.json", json.dumps(document, indent=2).encode())


def _tables(
    name: str, isin: str, currency: str, options: tuple[str, str, range], future: tuple[str, str, str]
) -> list[File]:
    (code, expiries, strikes) = options
    (future_code, expiry, price) = future
    size = 1000 if currency == "GBX" else 100
    products = ["code,kind,name,currency,share_isin,standard_size"]
    products += [
        f"{product_code},{kind},{name},{currency},{isin},{size}"
        for product_code, kind in ((code, "option"), (future_code, "stock_future"))
    ]
    series = [
        "ref,product,expiry,call_put,strike,open_interest,settlement_price",
        f"{future_code}-{expiry[:7]},{future_code},{expiry},,,250,{price}",
    ]
    series += [
        f"{code}-{day[:7]}-{side}-{strike},{code},{day},{side},{strike},"
        f"{strike * 37 % 900 + 10},{strike % 7 + 1}.{strike % 4 * 25:02}"
        for day in expiries.split()
        for strike in strikes
        for side in "CP"
    ]
    return [
        File(f"{kind}.csv", "\n".join(rows).encode()) for kind, rows in (("products", products), ("series", series))
    ]


def build(path: str) -> Callable[[], Book]:
    """Returns how to open it, with a clock that runs on from that evening."""
    with Book.open(path, create=True) as book:

        def on(moment: str, actor: str = "evening-desk") -> Commands:
            book.clock = lambda: datetime.fromisoformat(moment).replace(tzinfo=UTC)
            return Commands(book, actor)

        def load(day: str, files: list[File]) -> None:
            on(f"{day}T17:10", "daily-import").import_tables(files, day, Conventions())

        bayer = "DE000BAY0017"
        load(
            "2018-06-05",
            _tables(
                "Bayer", bayer, "EUR", ("BAY", "2021-12-17", range(80, 124, 4)), ("BAYF", "2021-12-17", "101.0642")
            ),
        )
        rights = _document(
            "Bayer AG",
            bayer,
            "2018-06-06",
            kind="rights_issue",
            shares_held="23",
            new_shares="2",
            subscription_price="81.00 EUR",
        )
        action = on("2018-06-05T17:20").announce(rights)["id"]
        on("2018-06-05T17:45").apply(Adjusting(action, "110.10"))
        on("2018-06-05T20:05", "night-desk").apply(
            Adjusting(action, "101.10", correct=True), "digits swapped in the close"
        )
        on("2018-06-07T08:00").introduce("BAYF", "BAYG", "2018-06-07")
        load("2018-06-29", [File("marks.csv", b"ref,product,expiry,open_interest\nBAYF-2021-12,BAYF,2021-12-17,0\n")])
        on("2018-06-29T20:00", "daily-import").end_of_day("2018-06-29")

        rbs = "GB00B7T77214"
        load(
            "2020-03-25",
            _tables(
                "Royal Bank of Scotland",
                rbs,
                "GBX",
                ("RBS", "2021-06-18", range(110, 180, 10)),
                ("RBSH", "2021-03-19", "133.8080"),
            ),
        )
        dividend = _document(
            "The Royal Bank of Scotland Group plc",
            rbs,
            "2020-03-26",
            kind="special_dividend",
            amount="0.05 GBP",
            regular_dividend="0.03 GBP",
        )
        action = on("2020-03-25T17:20").announce(dividend)["id"]
        on("2020-03-25T17:50").apply(Adjusting(action, "136.75"))
        on("2020-04-02T16:30").revoke(action, "2020-04-03", "the company cancelled the dividend")

        load("2021-02-12", [_file("tesco/products.csv"), _file("tesco/series.csv")])
        action = on("2021-02-12T17:20").announce(_file("tesco/notice.txt"))["id"]
        on("2021-02-12T17:55").apply(Adjusting(action, "240.60"))
        on("2021-02-12T18:05").post([_file("tesco/positions.csv")], "2021-02-12")
        on("2021-02-15T08:30", "back-office").post([_file("corrected/positions.csv")], "2021-02-12")

        kone = ("KC4", "2021-03-19 2021-06-18 2021-12-17", range(56, 82, 2))
        load("2021-03-02", _tables("KONE", "FI0009013403", "EUR", kone, ("KC4J", "2021-03-19", "66.2930")))
        on("2021-03-02T17:20").announce(_file("kone-notice.txt"))
        held = File("positions.csv", b"account,ref,quantity\nFUND-1,KC4-2021-06-C-66,40\nFUND-2,KC4J-2021-03,-5\n")
        on("2021-03-02T17:30").post([held], "2021-03-02")
    behind = datetime.now(UTC) - _TONIGHT

    def open_book() -> Book:
        opened = Book.open(path)
        opened.clock = lambda: datetime.now(UTC) - behind
        return opened

    return open_book
