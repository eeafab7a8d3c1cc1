"""ISINs, product codes, and the ids that the book gives out."""

import re
from hashlib import sha256

from domain.errors import quoted, refusal

ISIN = r"[A-Z]{2}[A-Z0-9]{9}[0-9]"
LINE_ID = re.compile(r"B-[0-9]{6,12}")
CODE = r"[A-Z0-9][A-Z0-9_]{0,15}"


def parse_isin(text: str) -> str:
    from stdnum.isin import calc_check_digit  # Slow to import, and most commands read no ISIN.

    isin = text.strip().upper()
    if not re.fullmatch(ISIN, isin):
        raise refusal(
            f"{quoted(text)} is not an ISIN",
            "An ISIN has two letters, nine letters or digits, and a digit",
            code="bad_isin",
        )
    if calc_check_digit(isin[:-1]) != isin[-1]:
        raise refusal(
            f"the ISIN {isin} has a wrong check digit",
            "Compare all twelve characters with the source",
            code="wrong_check_digit",
        )
    return isin


def parse_code(text: str) -> str:
    code = text.strip().upper()
    if not re.fullmatch(CODE, code):
        raise refusal(
            f"{quoted(text)} is not a product code", "Use up to 16 letters and digits, such as TCO", code="bad_code"
        )
    return code


def product_id(code: str, number: int) -> str:
    """TCO.1 is the first product listed as TCO. Codes are changed and reused; the id stays."""
    return f"{code}.{number}"


def series_id(product: str, number: int) -> str:
    """TCO.1-17 is the seventeenth series of that product, whatever its terms become."""
    return f"{product}-{number}"


def product_of(series: str) -> str:
    return series.rpartition("-")[0]


def number_of(series: str) -> int:
    return int(series.rpartition("-")[2])


def split_series_id(series: str) -> tuple[str, int]:
    product, _, number = series.rpartition("-")
    return product, int(number)


def finding_id(code: str, subject: str, difference: object) -> str:
    """Other facts make another finding, so an acceptance lasts only as long as they do."""
    return "F-" + sha256(f"{code} {subject} {difference}".encode()).hexdigest()[:10]


def action_id(number: int) -> str:
    return f"CA-{number:04}"


def booking_id(number: int) -> str:
    return f"B-{number:06}"


def base_name(name: str) -> str:
    """A file is the same wherever it lay."""
    return name.rpartition("/")[2]


def line_number(text: str) -> int:
    """Of an id such as B-000017."""
    if not LINE_ID.fullmatch(text.strip().upper()) or not number_of(text.strip()):
        raise refusal(f"{quoted(text)} is not a line's id", "Write it like B-000017", code="bad_id")
    return number_of(text.strip())
