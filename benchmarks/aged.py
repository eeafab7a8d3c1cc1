"""The evening in a ten-year-old book, beside a young one with the same live series."""

import json
from datetime import date
from itertools import count

from adapters.desk import requests
from adapters.desk.asking.moment import When
from adapters.desk.commands import Commands
from adapters.desk.queries import Queries
from adapters.files import File
from benchmarks import data, service
from benchmarks.measuring import compare, compare_both, exdate, medians, note, on_copy
from domain.calendar import Calendar, first_of_month
from infra.book import Book

MONTHS, LIVE_MONTHS, ACTIONS, DAYS = 120, 12, 2000, 15
STRIKES = {data.BIG: 834} | {f"P{number:04}": 2 for number in range(100)}
_FIRST = date(2015, 6, 1)
_calendar = Calendar()


def _expiry(month):
    return _calendar.monthly_expiry(first_of_month(_FIRST, month))


class _Desk:
    def __init__(self, book):
        self.book, self.run, self.actions = book, Commands(book, "benchmark").run, count()

    def load(self, day, header, rows):
        table = File("table.csv", (header + "".join(rows)).encode())
        self.run(requests.Import(files=[table], date=str(day)))

    def list_products(self, day):
        rows = (f"{code},option,EUR,{data.isin(number)},100\n" for number, code in enumerate(STRIKES))
        self.load(day, "code,kind,currency,share_isin,standard_size\n", rows)

    def mark(self, day, months, new):
        """A series that the book knows needs only its ref."""
        rows = (
            f"{code}-{month}-{side}{step},{code},"
            + (f"{_expiry(month)},{side},{20 + step / 4:.2f}" if month in new else ",,")
            + f",{1 + (step + day.day) % 500},{1 + day.day}.{step % 100:02}\n"
            for code, strikes in STRIKES.items()
            for month in months
            for step in range(strikes)
            for side in "CP"
        )
        self.load(day, "ref,product,expiry,call_put,strike,open_interest,settlement_price\n", rows)

    def adjust(self, day, times):
        for _ in range(times):
            share = data.isin(1 + next(self.actions) % (len(STRIKES) - 1))
            terms = {"kind": "special_dividend", "amount": "0.10 EUR"}
            notice = {"company": "Small AG", "isin": share, "ex_date": str(_calendar.after(day)), "terms": terms}
            action = self.run(requests.Announce(file=File("action.json", json.dumps(notice).encode())))["id"]
            self.run(requests.Apply(action=action, close="20", new_series="none"))


def _live_rows(book):
    rows = Queries(book, When()).series()["series"]
    names = data.SERIES_HEADER.strip().split(",")
    return [",".join("" if row[name] is None else str(row[name]) for name in names) + "\n" for row in rows]


def build(books):
    """Each month, one of twelve expiries ends and one is listed. Returns both books, and the last cum day."""
    aged, young, day = books.new(), books.new(), _calendar.after(_FIRST)
    with Book.open(aged, create=True) as old, Book.open(young, create=True) as new:
        desk, junior = _Desk(old), _Desk(new)
        desk.list_products(day)
        for month in range(MONTHS + 1):
            live = range(month, month + LIVE_MONTHS)
            desk.mark(day, live, live[-1:] if month else live)
            if month < MONTHS:
                desk.adjust(day, ACTIONS * (month + 1) // MONTHS - ACTIONS * month // MONTHS)
                desk.run(requests.EndOfDay(date=str(_expiry(month))))
                day = _calendar.after(_expiry(month))
        junior.list_products(day)
        junior.load(day, data.SERIES_HEADER, _live_rows(old))
        junior.adjust(day, 20)
        for _ in range(DAYS):
            day = _calendar.after(day)
            desk.mark(day, live, ())
        junior.mark(day, live, ())
        terms = {"kind": "special_dividend", "amount": "5 EUR"}
        notice = {"company": "Big AG", "isin": data.isin(0), "ex_date": str(_calendar.after(day)), "terms": terms}
        for each in (desk, junior):
            each.run(requests.Announce(file=File("action.json", json.dumps(notice).encode())))
    return aged, young, day


def evening(books, folder, aged, young, day):
    def side_by_side(work, words, before=lambda book, copy: None, most=1.3):
        def measured(book, copy):
            before(book, copy)
            return exdate(copy, *words(book))

        ours, theirs = medians(7, *(lambda b=b: on_copy(books, b, lambda copy: measured(b, copy)) for b in both))
        compare_both(work, ours, "the young book", theirs, most)

    def daily_import(book):
        return "import", tables[book], "--date", tomorrow

    def confirm_adjustments(book, copy):
        exdate(copy, "import", tables[book], "--date", day)

    both, pending, heads, tables, tomorrow = (aged, young), {}, {}, {}, _calendar.after(day)
    for number, address in enumerate(both):
        with Book.open(address) as book:
            pending[address], heads[address] = book.read().actions()[0].key, book.head().hash
            tables[address] = folder / f"live-{number}.csv"
            tables[address].write_text(data.SERIES_HEADER + "".join(rows := _live_rows(book)))
    expired = sum(STRIKES.values()) * 2 * MONTHS
    note("The aged book", f"{len(rows):,} live and {expired:,} expired series, {ACTIONS:,} applied actions")
    side_by_side("`import`", daily_import, confirm_adjustments)
    # This is other work: the first file to show an adjusted product's terms is compared with it, and recorded.
    side_by_side("`import` that confirms 100 adjusted products, against 20", daily_import, most=None)
    side_by_side("`end-of-day` on an expiry day", lambda _: ("end-of-day", "--date", _expiry(MONTHS)))
    side_by_side("`apply`", lambda book: ("apply", pending[book], "--close", "50", "--format", "json"))
    side_by_side("`series`", lambda _: ("series", "--format", "json"))
    side_by_side("`check`", lambda _: ("check", "--as-of", day))
    for book in both:
        exdate(book, "apply", pending[book], "--close", "50")
        exdate(book, "end-of-day", "--date", day, "--record")
    side_by_side("`verify --since`, after an `apply`", lambda book: ("verify", "--since", heads[book]))
    for page, ours, theirs in service.after_each_commit(aged, young, ("/metrics", f"/?day={day}")):
        compare(f"HTTP: {page} after a commit", ours, "with 20 actions", theirs, 2)
