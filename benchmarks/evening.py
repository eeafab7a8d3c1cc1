"""An ordinary day of Eurex's file, and a whole evening from one folder."""

import json
import shutil

from benchmarks import data
from benchmarks.measuring import Run, baseline, compare, exdate, medians, on_copy, on_recovered_copy

SERIES, POSITIONS = 165_000, 200_000
RESULT = "Closing price: EUR 20.00\nR-Factor: 0.90000000\nOption: {code}\n10.50 0 -> 9.45 1\n"


def daily_file(books, folder):
    """Returns a book that has had Eurex's file of the first day."""
    plain, named = books.new(), books.new()
    zipped, _, with_refs, products = data.write_settlement_file(folder, SERIES)
    exdate(plain, "import", products, zipped, "--date", data.FIRST_DAY)
    exdate(named, "import", products, with_refs, "--date", data.FIRST_DAY)
    data.write_settlement_file(folder, SERIES, data.LAST_CUM_DAY)
    ours, floor = medians(5, _importing(books, plain, zipped), _importing(books, named, with_refs))
    compare(f"Daily import of Eurex's file, {SERIES:,} series", ours, "the same rows with refs", floor, 1.5)
    return plain


def _importing(books, book, file, *flags):
    return lambda: on_copy(books, book, lambda copy: exdate(copy, "import", file, "--date", data.LAST_CUM_DAY, *flags))


def whole_evening(books, folder, book):
    """`book` has had Eurex's file of the first day, and that of the last cum day is in the folder."""
    inbox = folder / "inbox"
    inbox.mkdir()
    prices = shutil.copy(folder / "prices.zip", inbox)
    for number in range(1, 6):
        code, terms = f"P{number - 1:04}", {"kind": "special_dividend", "amount": "2 EUR"}
        notice = {"company": f"Company {number}", "isin": data.isin(number), "ex_date": data.EX_DATE, "terms": terms}
        (inbox / f"notice-{number}.json").write_text(json.dumps(notice))
        (inbox / f"result-{number}.txt").write_text(RESULT.format(code=code))

    def first():
        return on_copy(books, book, lambda copy: exdate(copy, "evening", inbox))

    done = books.copy(book)
    exdate(done, "evening", inbox)
    ours, again, alone = medians(5, first, lambda: exdate(done, "evening", inbox), _importing(books, book, prices))
    compare(f"An evening of {SERIES:,} series and five actions", ours, "the import alone", alone, 1.5, 500)
    compare("The same evening again", again, "the import alone", alone, 1)
    with_positions(books, folder, book, inbox)


def with_positions(books, folder, book, inbox):
    few, many = (
        data.write_positions(folder / f"positions-{count}.csv", folder / "prices.csv", count)
        for count in (POSITIONS, 10 * POSITIONS)
    )

    def evening(*more):
        def on(copy):
            shutil.rmtree(folder / "out", ignore_errors=True)
            return exdate(copy, "evening", inbox, *more, "--out", folder / "out")

        return lambda: on_recovered_copy(books, book, on)

    ours, without, parse = medians(5, evening(few), evening(), lambda: baseline("bare_parse", few))
    floor = Run(without.seconds + parse.seconds, 0)
    compare(f"That evening with {POSITIONS:,} positions", ours, "without them, plus a bare parse", floor, 1.5, 400)
    compare(f"With {10 * POSITIONS:,} positions", *medians(3, evening(many)), f"{POSITIONS:,} positions", ours, 12.5)
