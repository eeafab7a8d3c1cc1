"""Tables as people save them."""

import csv
import io
from datetime import date
from decimal import Decimal as D

import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st

from adapters.desk.phrasing import as_command, worded
from adapters.files import File
from adapters.tables.conventions import Conventions
from adapters.tables.reader import read_tables
from domain.errors import Problems, Refused
from tests.terminal import CUM, EX, FUTURE, ISIN, SPLIT, Terminal, call, month, product, workbook

HEADER = "ref,product,expiry,call_put,strike,contract_size\n"
GERMAN = "Ref;Product;Expiry;Call_Put;Strike;Contract_Size\r\nmüller;EXD;18.12.2026;C;1.250,50;101,4624\r\n"


def read(data, **conventions):
    problems = Problems()
    tables = read_tables(
        [File("t", data if isinstance(data, bytes) else data.encode())],
        "import",
        Conventions(**conventions),
        problems,
        [],
    )
    problems.refuse_if_any()
    return tables.series


SAVED = {
    **{
        encoding: GERMAN.encode(encoding)
        for encoding in ("cp1252", "mac_roman", "cp850", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
    },
    "separator line": "sep=;\n" + GERMAN,
    "tabs and carriage returns": "REF\tPRODUCT\tEXPIRY\tCALL_PUT\tSTRIKE\tCONTRACT_SIZE\r"
    "müller\texd\t20261218\tCall\t1250.5\t101.4624",
    "title and empty rows": "Bestände\n\nRef,Product,Expiry,Call Put,Strike,Contract Size\n\n müller , "
    'EXD ,18 Dec 2026,c,"1,250.50",101.4624\n,,,,,\n',
    "american": HEADER + 'müller,EXD,12/18/2026,C,"1,250.50",101.4624\n',
    "swiss, with a time": HEADER + "müller,EXD,2026-12-18 00:00:00,C,1'250.50,101.4624,,\n",
    "repeated header": HEADER + HEADER + "müller,EXD,18-Dec-26,C,1250.500,101.4624\n",
    "Excel": workbook(
        Notes=[["nothing"]],
        Book=[
            ["Title"],
            [],
            HEADER.strip().split(","),
            ["müller", "EXD", date(2026, 12, 18), "C", 1250.5, 101.4624],
        ],
    ),
}


@pytest.mark.parametrize("how", SAVED)
def test_a_table_saved_another_way_gives_the_same_row(how):
    (row,) = read(SAVED[how])

    assert (row.ref, row.product, row.expiry, row.call_put) == ("müller", "EXD", date(2026, 12, 18), "C")
    assert (row.strike, row.contract_size) == (D("1250.5"), D("101.4624"))


def test_excels_binary_fractions_and_numeric_refs_come_out_as_shown():
    (row,) = read(workbook(S=[HEADER.strip().split(","), [17, "EXD", 20261218, "C", 0.1 + 0.2, 1.125]]))

    assert (row.ref, row.expiry, row.strike, row.contract_size) == ("17", date(2026, 12, 18), D("0.3"), D("1.125"))


@pytest.mark.parametrize(
    ("row", "flag", "convention", "field", "value"),
    [
        ('a,EXD,2026-12-18,C,"1,250",100', "--decimal", {"decimal": "comma"}, "strike", D("1.25")),
        ('a,EXD,2026-12-18,C,"1,250",100', "--decimal", {"decimal": "point"}, "strike", D(1250)),
        ("a,EXD,03/04/2026,C,10,100", "--date-order", {"date_order": "mdy"}, "expiry", date(2026, 3, 4)),
    ],
)
def test_an_ambiguous_table_is_refused_with_the_flag_that_settles_it(row, flag, convention, field, value):
    with pytest.raises(Refused, match=f"t, line 2, {field}: .* could be") as refused:
        read(HEADER + row)

    assert flag in worded(refused.value.problems[0].remedy, as_command)
    assert getattr(read(HEADER + row, **convention)[0], field) == value


def test_one_clear_cell_settles_the_whole_file():
    first, _ = read(HEADER.replace(",", ";") + "a;EXD;03/04/2026;C;1.250;100\nb;EXD;18/12/2026;C;2,5;100\n")

    assert (first.expiry, first.strike) == (date(2026, 4, 3), 1250)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (
            'a,EXD,2026-12-18,C,1.5,100\nb,EXD,2026-12-18,C,"2,5",100\n',
            "line 3, strike: '2,5' is written in another convention",
        ),
        ("a,EXD,2026-12-18,C,1,5,100\n", "line 2: the row has 7 cells"),
        (
            'a,EXD,2026-12-18,C,1,100\n"b,EXD,2026-12-18,C,2,100\nc,EXD,2026-12-18,C,3,100\n',
            "line 3: the row's quotes do not pair up",
        ),
        ("a,EXD,2026-12-18,C,1,100\nb,EXD,2026-12-18,C,2", "line 3: the file ends in the middle of a row"),
        ("a,EXD,2026-02-30,C,1,100\n", "line 2, expiry: '2026-02-30' is not a date"),
        ("a,EXD,2026-12-18,C,1E+2,100\n", "line 2, strike: '1E\\+2' has an exponent"),
        ("a,EXD,2026-12-18,C,-1,0\n", "-1 is negative(.|\n)*0 is zero"),
        ("\x1b[2Ja,EXD,2026-12-18,C,1,100" + " " * 100 + "\n", "line 2, ref: .* holds a control character"),
    ],
)
def test_a_broken_table_is_refused_with_line_and_field(rows, cause):
    with pytest.raises(Refused, match=cause):
        read(HEADER + rows)


@pytest.mark.parametrize(
    ("column", "cell", "shown"),
    [("contract_size", "#DIV/0!", "#DIV/0!"), ("contract_size", "=50*2", "#UNCALCULATED"), ("ref", "#N/A", "#N/A")],
)
def test_a_workbooks_failed_formula_is_not_taken_for_a_blank(cli, column, cell, shown):
    cli.load(CUM, FUTURE)
    rows = [["product", "expiry", column, "remark"], ["EXDF", "2024-12-20", cell, "#REF!"]]

    message = cli.refuses(f"import --date {CUM}", cli.write("s.xlsx", workbook(series=rows)))

    assert f"s.xlsx, line 2, {column}: the spreadsheet has no value here, only {shown}" in message
    assert message.count("Error") == 1


def test_a_figure_that_a_spreadsheet_has_shortened_is_refused(cli):
    table = cli.write("s.csv", "ref,product,expiry,open_interest\na,EXDF,2024-12-20,1.23E+06\n")

    assert "line 2, open_interest: '1.23E+06' has an exponent" in cli.refuses(f"import --date {CUM}", table)


def test_an_unknown_column_is_dropped_only_if_the_row_means_the_same_without_it(cli):
    cli.load(CUM, product())

    def table(column):
        return cli.write("s.csv", f"product,expiry,call_put,strike,{column}\nEXD,2026-12-18,C,5,1\n")

    assert '--column "open intrest=open_interest"' in cli.refuses(f"import --date {CUM}", table("open intrest"))
    assert cli.ask(f"import --date {CUM}", table("trader"))["warnings"] == [
        "s.csv: these columns are not used: 'trader'."
    ]
    cli.ask(f"import --date {CUM} --column 'open intrest=open_interest'", table("open intrest"))
    assert cli.series()["EXD.1-1"]["open_interest"] == 1


PRODUCT_LIST = f"""PRODUCT_ID;PRODUCT_TYPE;PRODUCT_NAME;PRODUCT_GROUP;CURRENCY;\
PRODUCT_ISIN;UNDERLYING_ISIN;SHARE_ISIN;CONTRACT_SIZE;MIN_PRICE_CHANGE
EXD ;OSTK;OPT ON EXAMPLE;EQUITY OPTIONS;EUR;{ISIN};{ISIN};{ISIN};100;.01;more;cells
E2XD;FSTK;DIV FUT ON EXAMPLE;SINGLE STOCK DIVIDEND FUTURES;EUR;DE000A1KD0R1;XC000A1KD045;{ISIN};1000.0;.001
FDAX;FINX;INDEX FUTURE;INDEX;EUR;;;;25;.5
"""


def reference_data(day, strike, version, size, price):
    def contract(code, number):
        return (
            f'{{"Product": "{code}", "ContractID": {number}, '
            f'"Contract": "{code} SI 20241220 PS AM C {strike} {version}", "CallPut": "C", '
            f'"Strike": {strike}, "ExpirationDate": "2024-12-20", "ContractSize": {size}, '
            f'"PreviousDaySettlementPrice": {price}}}'
        )

    return (
        f'{{"data": {{"Contracts": {{"date": "{day}", "data": [{contract("EXD", 7001)}, {contract("ODAX", 7002)}]}}}}}}'
    )


def test_eurexs_own_layouts_load_unchanged(cli):
    files = (
        cli.write("list.csv", PRODUCT_LIST),
        cli.write("reply.json", reference_data(CUM, "48.1", 0, "100.0", "1.1")),
    )
    assert f"--date {CUM}" in cli.refuses(f"import --date {EX}", *files)

    answer = cli.ask(f"import --date {CUM}", *files)

    assert answer["counts"] == {"products_listed": 2, "series_listed": 1, "series_marked": 1, "rows_not_ours": 1}
    assert "1 rows are not options or futures on a share" in answer["warnings"][0]
    assert cli.products()["E2XD"]["kind"] == "dividend_future"
    row = cli.series()["7001"]
    assert (row["strike"], row["settlement_price"], row["settlement_day"], row["open_interest"]) == (
        "48.10",
        "1.1",
        "2024-03-01",
        None,
    )

    action = cli.adjust(SPLIT, 48, flags="--adjust EXD --new-series none")["id"]
    reply = cli.write("reply.json", reference_data(EX, "24.05", 1, "200.0", "0.55"))
    assert cli.ask(f"import --date {EX}", reply)["counts"] == {"rows_not_ours": 1}
    assert cli.ask("actions")["actions"][0]["confirmed_on"] == EX
    for column, expiry in (("Contract Date", "20241220"), ("Maturity", "202412")):
        held = (
            f"Product ID,{column},Call Put Flag,Exercise Price,Version Number,Net LS "
            f"Balance\nEXD,{expiry},C,48.1,0,-5\nFDAX,{expiry},,0,0,1\n"
        )
        answer = cli.ask(f"impact {action}", cli.write("held.csv", held))
        assert ([(row["quantity"], row["new_strike"]) for row in answer["positions"]], answer["rows_not_affected"]) == (
            [(-5, "24.05")],
            1,
        )


def test_our_csv_keeps_text_as_text_and_imports_again(cli, tmp_path_factory):
    refs = ["=1+1", "@SUM(A1)", "-5", "'+x", "größe"]
    twins = [call("", "10.01"), call("", "10.04")]
    cli.load(
        CUM,
        product(name="=cmd|calc"),
        FUTURE,
        month("f", 10),
        *twins,
        *(call(ref, 20 + at) for at, ref in enumerate(refs)),
    )
    cli.adjust({"kind": "stated_factor", "r_factor": "0.1"}, 10, flags="")
    exported = {name: cli.run(f"{name} --format csv").out for name in ("products", "series")}
    cells = [cell for text in exported.values() for row in csv.reader(io.StringIO(text)) for cell in row]
    assert not [cell for cell in cells if cell.startswith(("=", "@", "+", "-")) and cell != "-5"]
    assert exported["series"].startswith("\ufeff")
    copy = Terminal(tmp_path_factory.mktemp("copy"))

    for each in (copy, cli):
        counts = each.ask(f"import --date {EX}", *(each.write(f"{name}.csv", text) for name, text in exported.items()))[
            "counts"
        ]

    assert counts.keys() == {"series_marked"}

    def kept(book):
        return [
            [row[key] for key in ("id", "ref", "strike", "version", "contract_size", "open_interest")]
            for row in book.series().values()
        ]

    assert kept(copy) == kept(cli)
    assert copy.products()["EXD"]["name"] == "=cmd|calc"
    assert {"=1+1", "@SUM(A1)", "-5", "+x", "größe"} < copy.series().keys()


_REFS = st.text('abcXYZ019 ,;"äß€-', min_size=1, max_size=12).map(str.strip).filter(bool)
_ROWS = st.tuples(
    _REFS,
    st.dates(date(2000, 1, 1), date(2090, 1, 1)),
    st.sampled_from("CP"),
    st.decimals("0.01", "99999", places=2),
    st.decimals("1", "9999", places=4),
)


@settings(max_examples=200)
@given(
    st.lists(_ROWS, min_size=1, max_size=8),
    st.sampled_from(",;\t|"),
    st.sampled_from([(".", ""), (".", ","), (",", "."), (",", ""), (".", "'"), (",", "\xa0")]),
    st.sampled_from(["%Y-%m-%d", "%d.%m.%Y", "%Y%m%d", "%d %b %Y", "%B %d, %Y"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_a_random_book_written_as_a_table_reads_back(rows, separator, marks, date_format, encoding, line_end):
    def figure(number):
        return f"{number:,f}".translate({ord("."): marks[0], ord(","): marks[1]})

    text = io.StringIO()
    cells = [
        [ref, "EXD", expiry.strftime(date_format), side, figure(strike), figure(size)]
        for ref, expiry, side, strike, size in rows
    ]
    csv.writer(text, delimiter=separator, lineterminator=line_end).writerows(
        [["A title"], [], HEADER.strip().upper().split(","), *cells]
    )

    # Random letters tell nobody their code page, and the flag does no harm to Unicode.
    found = read(text.getvalue().encode(encoding), encoding="cp1252")

    assert [(row.ref, row.expiry, row.call_put, row.strike, row.contract_size) for row in found] == rows


def test_an_error_cell_in_an_old_workbook_is_no_figure(listed):
    book, saved = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Marks")
    for place, text in enumerate(("ref", "settlement_price")):
        sheet.write(0, place, text)
    sheet.write(1, 0, "a")
    sheet.row(1).set_cell_error(1, "#DIV/0!")
    book.save(saved)

    assert "line 2, settlement_price" in listed.refuses(f"import --date {CUM}", listed.write("s.xls", saved.getvalue()))
