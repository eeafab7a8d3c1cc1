"""Past a limit the refusal is quick, and a damaged file never gives a traceback."""

import gzip
import io
import resource
import subprocess
import sys
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.adapters.test_tables import PRODUCT_LIST, SAVED, reference_data
from tests.pdf import pdf
from tests.terminal import CUM, TESCO, Terminal, workbook

IMPORT, HEADER = f"import --date {CUM}", b"ref,product,expiry,call_put,strike\n"


def capped():
    resource.setrlimit(resource.RLIMIT_AS, (1_000_000_000, 1_000_000_000))
    resource.setrlimit(resource.RLIMIT_CPU, (20, 20))


def repacked(change):
    original, saved = zipfile.ZipFile(io.BytesIO(workbook(S=[["product", "expiry"], ["EXD", 20261218]]))), io.BytesIO()
    with zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name in original.namelist():
            with archive.open(name, "w") as part:
                for block in change(original.read(name)) if "sheet1" in name else [original.read(name)]:
                    part.write(block)
    return saved.getvalue()


PAST_THE_LIMIT = {
    "rows": (IMPORT, lambda: HEADER + b"\n" * 10_000_001, "10,000,000 rows"),
    "line": (IMPORT, lambda: HEADER + b"," * 50_000_000, "65,536 bytes"),
    "digits": (IMPORT, lambda: HEADER + b"a,EXD,20261218,C," + b"9" * 60_000, "at most 15 digits"),
    "problems": (IMPORT, lambda: HEADER + b"a,EXD,never,C,1\n" * 500_000, "more than 200 problems"),
    "nested reply": (IMPORT, lambda: b'{"data":' + b"[" * 5_000_000, "nested"),
    "far cell": (IMPORT, lambda: repacked(lambda xml: [xml.replace(b'r="B2"', b'r="XFD1048576"')]), "50,000,000 cells"),
    "zip bomb": (IMPORT, lambda: repacked(lambda xml: [xml, *[b" " * 10_000_000] * 101]), "1,000 MB"),
    "packed table": (
        IMPORT,
        lambda: gzip.compress(b" " * 10**6, 0)[:-4] + (10**9 + 1).to_bytes(4, "little"),
        "1,000 MB",
    ),
    "notice size": ("read", lambda: b"x" * 20_000_001, "20 MB"),
    "notice text": ("read", lambda: b"dividend " * 30_000, "200,000 characters"),
    "pages": ("read", lambda: pdf("A stock split of 2:1.", pages=101), "limit is 100"),
    "nested document": ("read", lambda: b'{"terms":' + b"[" * 100_000, "limit of 20"),
    "dotted key": ("read", lambda: b'company = "x"\n' + b"a." * 90_000 + b"a = 1", "limit of 20"),
    "exponent": ("read", lambda: b'{"terms": {"kind": "stated_factor", "r_factor": 1e999999999}}', "at most 15 digits"),
}


@pytest.mark.parametrize("what", PAST_THE_LIMIT)
def test_input_past_a_limit_is_refused_under_a_cap_on_memory_and_time(cli, what):
    command, content, limit = PAST_THE_LIMIT[what]

    done = cli.process(command, cli.write("input", content()), preexec_fn=capped)

    assert (done.code, limit in done.err) == (2, True), done.err[:500]


def test_an_endless_or_huge_file_is_refused_unread(cli):
    with (cli.folder / "huge.csv").open("wb") as sparse:
        sparse.truncate(5_000_000_000)

    assert "1,000 MB" in cli.process(IMPORT, "huge.csv", preexec_fn=capped).err
    assert "20 MB" in cli.process("read /dev/zero", preexec_fn=capped).err


@pytest.fixture(scope="module")
def tesco(tmp_path_factory):
    cli = Terminal(tmp_path_factory.mktemp("tesco"))
    cli.ask("import --date 2021-02-12", TESCO / "products.csv", TESCO / "series.csv")
    cli.ask("announce", TESCO / "notice.txt")
    cli.ask("apply CA-0001 --close 240.60")
    return cli


_DOCUMENT = (
    b'company = "A"\nisin = "DE000EXD1002"\nex_date = 2026-06-09\n[terms]\nkind = "split"\nshares_before = '
    b'1\nshares_after = 2\n[[changes]]\nproduct = "A"\n'
)
ORIGINALS = [
    ("read", (TESCO / "notice.txt").read_bytes()),
    ("read", pdf((TESCO / "notice.txt").read_text())),
    ("read", _DOCUMENT),
    (
        "read",
        b'{"company": "A", "products": ["A"], "changes": [{"product": "A", "name": "B"}], "terms": {"kind": '
        b'"special_dividend", "amount": "1 EUR"}}',
    ),
    ("reconcile CA-0001", (TESCO / "result.txt").read_bytes()),
    ("impact CA-0001", (TESCO / "positions.csv").read_bytes()),
    ("preview CA-0001 --correct --new-series", (TESCO / "series.csv").read_bytes()),
    *(
        ("import --date 2021-02-12", data)
        for data in (
            (TESCO / "series.csv").read_bytes(),
            (TESCO / "products.csv").read_bytes(),
            SAVED["Excel"],
            SAVED["utf-16"],
        )
    ),
    *(
        ("import --date 2024-03-04", text.encode())
        for text in (PRODUCT_LIST, reference_data(CUM, "48.1", 0, "100.0", "1.1"))
    ),
]
_SCRAPS = st.binary(max_size=3) | st.sampled_from(
    [b"0", b"-", b"->", b",", b"\n", b'"', b":", b"/", b"null", b"[]", b"{}", b"1e9", "²".encode(), b"\\ud800"]
)


@settings(max_examples=1500)
@given(
    st.sampled_from(ORIGINALS),
    st.lists(st.tuples(st.integers(0, 10_000), st.integers(0, 30), _SCRAPS), min_size=1, max_size=3),
)
def test_a_damaged_copy_is_read_or_refused(tesco, original, cuts):
    command, data = original
    for at, length, scrap in cuts:
        at %= len(data)
        data = data[:at] + scrap + data[at + length :]

    done = tesco.run(command, tesco.write("damaged", data))

    assert done.code in (0, 2) or (done.code == 1 and command.startswith(("reconcile", "impact")))
    assert done.code != 2 or done.err.startswith("Error: ")


@pytest.mark.parametrize(("length", "is_taken"), [(65_536, True), (65_537, False), (100_000, False)])
def test_the_limit_of_a_line_is_the_stated_one(listed, length, is_taken):
    header, row = "ref,open_interest," + ",".join(f"x{at}" for at in range(20)), "a,1" + ("," + "y" * 3000) * 20
    file = listed.write("long.csv", f"{header}\n{row}{'y' * (length - len(row))}\n")

    done = listed.run(f"import --date {CUM}", file)

    assert (done.code, "65,536" in done.err) == ((0, False) if is_taken else (2, True))


def test_a_pdf_is_read_where_the_system_refuses_a_limit_on_memory():
    program = """if True:
        import resource
        from adapters.text import pdf_process
        allowed = resource.setrlimit
        def as_on_macos(limit, values):
            if limit == resource.RLIMIT_DATA:
                raise ValueError("current limit exceeds maximum limit")
            allowed(limit, values)
        resource.setrlimit = as_on_macos
        pdf_process.main(10, 1000, 10)
    """
    assert subprocess.check_output([sys.executable, "-c", program], input=b"%PDF") == b"null\n"
