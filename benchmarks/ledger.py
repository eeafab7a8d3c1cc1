"""Posting positions, mending them, and looking at their lines."""

import json
import sys
from datetime import date

from adapters.desk import requests
from adapters.desk.commands import Commands
from adapters.files import File
from benchmarks import data
from benchmarks.measuring import compare, exdate, medians, note, on_recovered_copy, run, timed
from domain.calendar import Calendar
from infra.book import Book
from tests.service import SECRET, serving
from tests.terminal import Terminal

SERIES, HEADER = 40_000, "account,ref,quantity\n"
DAY = data.LAST_CUM_DAY


def _rows(count, code=data.BIG, series=data.BIG_SERIES):
    """200 for each account."""
    return [f"A{at // 200},{code}-{at * 7 % series},{at % 90 + 1}\n" for at in range(count)]


def _write(path, rows):
    path.write_text(HEADER + "".join(rows))
    return path


def _listed(books, folder):
    book = books.new()
    files = data.write_products(folder / "products.csv", SERIES), data.write_series(folder / "series.csv", SERIES)
    exdate(book, "import", *files, "--date", DAY)
    return book


def _adjust(book, share, day, code):
    terms = {"kind": "special_dividend", "amount": "1 EUR"}
    notice = {"company": code, "isin": data.isin(share), "ex_date": str(Calendar().after(day)), "terms": terms}
    with Book.open(book) as opened:
        commands = Commands(opened, "benchmark")
        action = commands.announce(File("action.json", json.dumps(notice).encode()))["id"]
        commands.run(requests.Apply(action=action, close="50", adjust=[code], new_series="none", force=True))


def _posting(books, book, *files, day=DAY):
    return lambda: on_recovered_copy(books, book, lambda copy: exdate(copy, "post", *files, "--date", day))


def many_files(books, folder):
    book, rows = _listed(books, folder), _rows(179_000) + _rows(1000, "P0000", 250)
    _adjust(book, 1, date.fromisoformat(DAY), "P0000")
    parts = [_write(folder / f"part-{at}.csv", rows[at : at + 200]) for at in range(0, len(rows), 200)]
    many, one = medians(3, _posting(books, book, *parts), _posting(books, book, _write(folder / "all.csv", rows)))
    compare("`post` of 180,000 rows in 900 files", many, "in one file", one, 2.5)


def waiting_lines(books, folder):
    quiet, waiting = _listed(books, folder), _listed(books, folder)
    exdate(waiting, "announce", data.write_action(folder / "action.json"))
    exdate(waiting, "post", _write(folder / "held.csv", _rows(30_000)), "--date", DAY)
    exdate(waiting, "apply", "CA-0001", "--close", "50")
    ours, floor = medians(7, lambda: exdate(waiting, "series", "P0001"), lambda: exdate(quiet, "series", "P0001"))
    compare("A query on another product while 30,000 lines wait", ours, "while none does", floor, 1.3)


def old_days(books, folder):
    """Twelve actions on twelve days, each with 5,000 lines."""
    book, day, days = _listed(books, folder), date.fromisoformat(DAY), []
    for number in range(12):
        code = f"P{number:04}"
        rows = _rows(5000, code, 250)
        _adjust(book, number + 1, day, code)
        exdate(book, "post", _write(folder / "held.csv", rows), "--date", day)
        (folder / str(day)).mkdir()
        days.append((day, _write(folder / str(day) / "held.csv", [rows[0].replace(",1\n", ",2\n"), *rows[1:]])))
        day = Calendar().after(day)
    old, latest = medians(5, *(_posting(books, book, file, day=day) for day, file in (days[0], days[-1])))
    compare("Mending one row of a day twelve actions ago", old, "of the latest day", latest, 1.5)


def _with_lines(books, folder, count):
    book = _listed(books, folder)
    _adjust(book, 0, date.fromisoformat(DAY), data.BIG)
    exdate(book, "post", _write(folder / "held.csv", _rows(count)), "--date", DAY)
    return book


def many_lines(books, folder):
    few, many = _with_lines(books, folder, 5000), _with_lines(books, folder, 50_000)
    with serving(Terminal(folder, many)) as large, serving(Terminal(folder, few)) as small:
        for client in (large, small):
            client.post("/sign-in", data={"token": SECRET})
        for name, page in (
            ("The evening's page", f"/evenings/{DAY}"),
            ("Bookings by day", f"/bookings?posted_on={DAY}"),
        ):
            loads = (
                lambda client=client, page=page: timed(lambda: client.get(page).raise_for_status())
                for client in (large, small)
            )
            ours, floor = medians(9, *loads)
            compare(f"{name} with 50,000 lines", ours, "with 5,000", floor, 1.5)
    exdate(many, "post", _write(folder / "held.csv", _rows(50_001)), "--date", DAY)
    with Book.open(many) as opened:
        stored = sum(map(len, opened.read().stored(opened.head().number - 1)))
    note("Events for one more row among 50,000", f"{stored / 1000:.0f} kB")


def start_up(books, folder):
    book = _listed(books, folder)
    libraries = "import typer, pydantic, eventsourcing.application; from pydantic import BaseModel, TypeAdapter"
    ours, floor = medians(15, lambda: exdate(book, "products"), lambda: run(sys.executable, "-c", libraries))
    compare(
        "A small query",
        ours,
        "importing typer, pydantic and eventsourcing",
        floor,
        2 if books.name == "SQLite" else None,
    )


def ledger(books, folder):
    for part in (start_up, many_files, waiting_lines, old_days, many_lines):
        part(books, folder)
