"""Adjusting, importing, asking and auditing."""

from datetime import date

from adapters.desk.commands import Commands
from adapters.files import File
from adapters.tables.conventions import Conventions
from benchmarks import data
from benchmarks.measuring import baseline, compare, exdate, medians, note, on_copy
from domain.calendar import Calendar
from infra.book import Book

APPLY = ("apply", "CA-0001", "--close", "50", "--format", "json")
TRADING_DAYS = 250


def build(books, folder, series):
    """A book with two days of marks and a pending action. Returns it, its first import and its second."""
    book, table = books.new(), data.write_series(folder / "series.csv", series)
    first = exdate(
        book, "import", data.write_products(folder / "products.csv", series), table, "--date", data.FIRST_DAY
    )
    listed = books.size(book)
    daily = exdate(book, "import", data.write_series(table, series, seed=1), "--date", data.LAST_CUM_DAY)
    marked = books.size(book)
    exdate(book, "announce", data.write_action(folder / "action.json"))
    return book, first, daily, (listed, marked - listed)


def tenth_of(series):
    return max(series // 10, data.BIG_SERIES)


def allowed_growth(series):
    """Time is in line with size if it grows by at most a quarter more."""
    return series / tenth_of(series) * 1.25


def applying(books, book):
    return lambda: on_copy(books, book, lambda copy: exdate(copy, *APPLY))


def adjustment(books, folder, days):
    book, *_ = build(books, folder, data.BIG_SERIES)
    stock, table = books.new(), folder / "series.csv"
    baseline("stock", "list", stock, table)
    ours, theirs, floor = medians(
        5,
        applying(books, book),
        lambda: on_copy(books, stock, lambda copy: baseline("stock", "adjust", copy, table)),
        lambda: on_copy(books, book, lambda copy: baseline("raw", "adjust", copy)),
    )
    compare("`apply` on 20,000 series", ours, "stock eventsourcing", theirs, 1 / 4, 500)
    compare("The same", ours, "raw SQL", floor)

    aged, day = books.copy(book), date.fromisoformat(data.FIRST_DAY)
    with Book.open(aged) as opened:
        for seed in range(days):
            day = Calendar().after(day)
            marks = File("marks.csv", data.write_series(table, data.BIG_SERIES, seed + 2).read_bytes())
            Commands(opened, "benchmark").import_tables([marks], str(day), Conventions())
    after, fresh = medians(3, applying(books, aged), applying(books, book))
    compare(f"`apply` after {days} daily imports", after, "after none", fresh, 1.5)


def scale(books, folder, series, small, large):
    """`small` and `large` are what `build` returned, the large one last. Both stay as they were."""
    (small, small_first, *_), (large, first, daily, (listed, per_day)) = small, large
    linear = allowed_growth(series)
    compare(f"First import of {series:,} series", first, "a tenth of them", small_first, linear, 2000)
    raw = books.new()
    baseline("raw", "upsert", raw, folder / "series.csv")
    floor = baseline("raw", "upsert", raw, data.write_series(folder / "series.csv", series, seed=2))
    compare(f"Daily import of {series:,} marks", daily, "raw parse and upsert", floor, 3, 1000)
    per_series, per_mark = (listed - per_day) / series, per_day / series
    decade = (per_series + per_mark * TRADING_DAYS * 10) * 1_000_000 / 1e9
    note(
        "Stored",
        f"{per_series:.0f} bytes a series, {per_mark:.0f} a mark; a million series and ten years of marks: "
        f"{decade:.0f} GB",
    )

    ours, tenth = medians(3, applying(books, large), applying(books, small))
    compare("`apply` in the large book", ours, "in a tenth of it", tenth, 1.5)
    query = ("series", data.BIG, "--format", "json")
    ours, tenth = medians(3, lambda: exdate(large, *query), lambda: exdate(small, *query))
    compare("`series` of one product in the large book", ours, "in a tenth of it", tenth, 1.5)
    adjusted = books.copy(small)
    exdate(adjusted, *APPLY)
    then = ("--as-of", data.FIRST_DAY, "--known-at", "2")
    past, today = medians(3, lambda: exdate(adjusted, *query, *then), lambda: exdate(adjusted, *query))
    compare("`series` in the past", past, "today", today, 1.5)
    ours, floor = medians(
        5, lambda: exdate(large, "end-of-day", "--date", data.FIRST_DAY), lambda: exdate(large, "products")
    )
    compare("`end-of-day` in the large book, when none expires", ours, "`products`", floor, 3)
    ours, floor = medians(
        3, lambda: exdate(large, "events", "--format", "stored"), lambda: baseline("raw", "dump", large)
    )
    compare("`events --format stored`", ours, "raw select", floor, 2)
    for command in (["verify"], ["rebuild"], ["events", "--format", "jsonl"]):
        compare(
            f"`{' '.join(command)}`",
            exdate(large, *command),
            "a tenth of the book",
            exdate(small, *command),
            linear,
            300,
        )
