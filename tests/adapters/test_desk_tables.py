"""A desk's own headers and habits, and Eurex Clearing's settlement price file."""

import gzip
import io
import re
import zipfile
from datetime import date
from decimal import Decimal as D

import openpyxl
import pytest

from adapters.tables.layouts import PRODUCTS, SERIES, header_name
from tests.adapters.test_tables import read
from tests.terminal import CUM, DIVIDEND, FUTURE, ROOT, call, month, product

PLAIN = "product,expiry,call_put,strike,contract_size,open_interest\nEXD,2021-06-18,C,47.5,101.25,12\n"


def zipped(**files):
    with zipfile.ZipFile(saved := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return saved.getvalue()


def with_a_month_cell():
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Symbol", "Maturity", "C/P", "Strike", "Lot Size", "OI"])
    book.active.append(["EXD", date(2021, 6, 1), "C", 47.5, 101.25, 12])
    book.active["B2"].number_format = "mmm-yy"
    book.save(saved)
    return saved.getvalue()


ONE_SERIES = {
    "english": b"Symbol,Maturity,Type,Exercise Price,Lot Size,OI\nEXD,Jun-21,Call,47.50,101.25,12\n",
    "german": "Produkt;Verfall;C/P;Basispreis;Kontraktgröße;Offene Kontrakte\nEXD;18.06.2021;C;47,50;101,25;12\n",
    "year and month": "Ticker,Year,Month,Side,Strike,Multiplier,OI\nEXD,2021,6,C,47.5,101.25,12\n",
    "a month in Excel": with_a_month_cell(),
    "a total": PLAIN + "Total,,,,,12\n",
    "its own currency": PLAIN.replace("47.5", "47.5 EUR"),
    "gzipped": gzip.compress(PLAIN.encode()),
    "zipped": zipped(**{"series.csv": PLAIN}),
}


@pytest.mark.parametrize("form", ONE_SERIES)
def test_each_desk_lists_the_same_series(cli, form):
    cli.load("2021-02-12", product())

    answer = cli.ask("import --date 2021-02-12", cli.write("table", ONE_SERIES[form]))

    (row,) = cli.series().values()
    figures = [row[name] for name in ("expiry", "call_put", "strike", "contract_size", "open_interest")]
    assert figures == ["2021-06-18", "C", "47.50", "101.2500", 12]
    assert bool(answer["warnings"]) == (form == "a total")


@pytest.mark.parametrize(
    "positions",
    [
        "ref,Side,Qty\na,Short,3\n",
        "ref,Side,Qty\na,Short,-3\n",
        "ref,Long,Short\na,2,5\n",
        "ref;Richtung;Anzahl\na;Verkauf;3\n",
    ],
)
def test_a_short_position_stays_short(cli, positions):
    cli.load(CUM, product(), call("a", 50))
    action = cli.adjust(DIVIDEND, 50)["id"]

    assert cli.ask(f"impact {action}", cli.write("positions.csv", positions))["positions"][0]["quantity"] == -3


@pytest.mark.parametrize(
    ("table", "saying"),
    [
        (PLAIN.replace("47.5", "47.5 CHF"), "CHF"),
        (PLAIN.replace("EXD", "EXQ"), "--only-known"),
        (PLAIN.replace("47.5", '"47.5\n"') + ",2021-06-18,C,1,100,0\n", "line 4, product"),
        (zipped(a=PLAIN, b=PLAIN), "one table alone"),
        (gzip.compress(PLAIN.encode())[:-12], "cut short"),
    ],
    ids=["currency", "product", "no product", "two tables", "cut short"],
)
def test_what_may_mean_something_else_is_refused(cli, table, saying):
    cli.load("2021-02-12", product())

    assert saying in cli.refuses("import --date 2021-02-12", cli.write("table", table))


def test_unknown_columns_can_be_named_or_left_out(cli):
    cli.load(CUM, product())
    cli.write("table", "Thing,Ends,cp,strike,Old size\nEXD,2024-12-20,C,50,7\n")
    cli.write("columns.toml", 'Ends = "expiry"\n"Old size" = ""\n')

    cli.ask(f"import table --date {CUM} --column Thing=product --columns columns.toml")

    assert cli.terms("EXD.1-1") == ("50.00", 0, "100.0000")


SETTLEMENT_FILE = """P;EXD;0.01;1.00;EUR;T
E;24;12;24;12;20;50.000000
S;C;50.000000;0;A;100.0000;S;A;;N;2.350000;2.351203;0.000000
P;EXDF;0.01;1.00;EUR;F
E;24;12;24;12;20;50.000000
S;;0.000000;0;A;100.0000;C;;;N;50.125000;50.125000;0.000000
P;OTHR;0.01;1.00;EUR;T
E;24;12;24;12;20;9.000000
S;P;9.000000;0;A;100.0000;S;A;;N;0.100000;0.100000;0.000000
*EOF*;P;3;20240305;end
""".replace("\n", "\r\n")


def test_the_settlement_file_marks_the_books_series_on_its_own_day_if_it_is_whole(cli):
    cli.load(CUM, product(), FUTURE, call("a", 50), month("f", 49))
    cli.write("whole.zip", zipped(**{"prices.txt": SETTLEMENT_FILE}))
    cli.write("short.txt", SETTLEMENT_FILE.replace("P;3;", "P;4;").encode())

    assert "counts '4' series" in cli.refuses("import short.txt --date 2024-03-05")
    assert "2024-03-05" in cli.refuses("import whole.zip --date 2024-03-06")
    cli.ask("import whole.zip --date 2024-03-05")

    assert {ref: D(row["settlement_price"]) for ref, row in cli.series().items()} == {"a": D("2.35"), "f": D("50.125")}


def test_f_stands_for_a_future():
    assert read("product,expiry,call_put,strike\nEXDF,2024-12-20,F,\n")[0].call_put is None


def test_the_manuals_headers_are_known_and_its_samples_load(cli):
    page = (ROOT / "docs/files.md").read_text()
    for title, layout in (("Series and positions", SERIES), ("Products", PRODUCTS)):
        rows = re.findall(r"(?m)^\| `(\w+)` \| ([^|;]+)", page.partition(f"| {title} | Also")[2].partition("\n\n")[0])
        assert len(rows) > 5
        for field, names in rows:
            known = {name.rstrip("?") for name in (*layout.columns[field], *layout.synonyms[field])}
            assert {header_name(name) for name in names.split(",")} <= known, field
    files = [cli.write(f"{n}.csv", text) for n, text in enumerate(re.findall(r"(?s)```csv\n(.*?)```", page))]

    cli.ask("import --date 2021-02-12", *files[:2])
    action = cli.announce({"kind": "special_dividend", "amount": "12 GBX"}, "2021-02-15", isin="GB0008847096")

    (position,) = cli.ask(f"impact {action} {files[2]} --close 240")["positions"]
    assert (position["ref"], position["account"], position["quantity"]) == ("TCO-C-240", "A1", -10)
