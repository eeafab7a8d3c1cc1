"""One workbook, as different programs spell its XML."""

import io
import re
import zipfile

import pytest

from tests.terminal import CUM, product

MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
LINKS = (
    '<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">'
    '<Relationship Id="r1" Type="{}" Target="{}"/></Relationships>'
)
STYLES = (
    f'<styleSheet xmlns="{MAIN}"><numFmts><numFmt numFmtId="164" formatCode="mmm yyyy"/></numFmts>'
    '<cellXfs><xf numFmtId="0"/><xf numFmtId="164"/><xf numFmtId="14"/></cellXfs></styleSheet>'
)
SPELLINGS = {
    "plain": lambda xml: xml,
    "prefixed": lambda xml: re.sub(r"<(/?)", r"<\1x:", xml).replace("xmlns=", "xmlns:x="),
    "single quotes": lambda xml: xml.replace('"', "'"),
    "indented": lambda xml: xml.replace("><", ">\n  <"),
    "place last": lambda xml: re.sub(r'<c( r="\w+")([^>]*)>', r"<c\2\1>", xml),
}


def text(word):
    return f'<c t="inlineStr"><is><t>{word}</t></is></c>'


def workbook(spell, expiry=None, size="<c><v>100</v></c>", more_rows=""):
    header = [text(each) for each in "ref product call_put strike expiry contract_size".split()]
    row = [*map(text, "a EXD C 80".split()), expiry or text("2026-12-18"), size]
    rows = "".join(
        f'<row r="{number}">'
        + "".join(
            cell.replace("<c", f'<c r="{column}{number}"', 1) for column, cell in zip("ABCDEF", cells, strict=True)
        )
        + "</row>"
        for number, cells in enumerate([header, row], 1)
    )
    parts = {
        "_rels/.rels": LINKS.format(f"{OFFICE}/officeDocument", "xl/workbook.xml"),
        "xl/workbook.xml": f'<workbook xmlns="{MAIN}" xmlns:r="{OFFICE}"><sheets>'
        '<sheet name="S" sheetId="1" r:id="r1"/></sheets></workbook>',
        "xl/_rels/workbook.xml.rels": LINKS.format(f"{OFFICE}/worksheet", "table.xml"),
        "xl/styles.xml": spell(STYLES),
        "xl/table.xml": spell(f'<worksheet xmlns="{MAIN}"><sheetData>{rows}{more_rows}</sheetData></worksheet>'),
    }
    with zipfile.ZipFile(data := io.BytesIO(), "w") as packed:
        for name, xml in parts.items():
            packed.writestr(name, xml)
    return data.getvalue()


@pytest.fixture(params=SPELLINGS)
def saved(request, cli):
    cli.load(CUM, product())
    return lambda **cells: cli.write("series.xlsx", workbook(SPELLINGS[request.param], **cells))


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ({"size": "<c><f>100*1.25</f></c>"}, "formula"),
        ({"size": '<c s="0"><f t="shared" si="0"/><v/></c>'}, "formula"),
        ({"size": '<c t="e"><f>1/0</f><v>#DIV/0!</v></c>'}, "#DIV/0!"),
        ({"more_rows": '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>'}, "limit of 50,000,000 cells"),
    ],
)
def test_what_the_reader_would_take_for_a_blank_or_choke_on_is_refused(cli, saved, cells, cause):
    assert cause in cli.refuses(f"import --date {CUM}", saved(**cells))


@pytest.mark.parametrize(
    "expiry",
    [
        '<c s="1"><v>46174</v></c>',  # 1 June 2026, shown as a month
        '<c s="1" t="d"><v>2026-06-01T00:00:00</v></c>',
        '<c t="d" s="1"><v>2026-06-01</v></c>',
        '<c s="2" t="d"><v>2026-06-19T00:00:00.000Z</v></c>',
    ],
)
def test_an_expiry_is_what_the_cell_shows(cli, saved, expiry):
    cli.ask(f"import --date {CUM}", saved(expiry=expiry, size="<c><f>100*1.25</f><v>125</v></c>"))

    assert [cli.series()["a"][name] for name in ("expiry", "contract_size")] == ["2026-06-19", "125.0000"]
