"""An ordinary day of Eurex's file, and a whole evening from one folder."""

from benchmarks import data
from benchmarks.measuring import compare, exdate, medians, on_copy

SERIES = 165_000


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
