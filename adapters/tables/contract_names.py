"""Eurex's name for a contract, such as SAP SI 20261218 PS AM C 200.00 0 or SAPJ SI 20261218 CS."""

import re
from decimal import Decimal
from typing import NamedTuple

from adapters.tables.sheets import Cell
from domain.errors import quoted, refusal

_NAME = re.compile(
    r"(?i)(\w{1,16}) +([SF])I +(\d{8}) +([A-Z]{2})(?: +(AM|EU) +([CP]) +(\d{1,15}(?:\.\d{1,15})?))?(?: +(\d{1,3}))?"
)


class Contract(NamedTuple):
    """Each part is a cell of the column with that name."""

    product: Cell = ""
    expiry: Cell = ""
    call_put: Cell = ""
    strike: Cell = ""
    version: Cell = ""
    flex: Cell = ""
    exercise_style: Cell = ""
    settlement_type: Cell = ""


def contract_named(text: str) -> Contract | None:
    if not (found := _NAME.fullmatch(text.replace("\xa0", " ").strip())):
        return None
    code, kind, day, settlement, style, side, strike, version = found.groups("")
    flex = str(kind.upper() == "F")
    return Contract(code, day, side, strike and Decimal(strike), side and version, flex, style, settlement)


def parse_contract(text: str) -> Contract:
    if contract := contract_named(text):
        return contract
    remedy = "Write it like SAP SI 20261218 PS AM C 200.00 0"
    raise refusal(f"{quoted(text)} is not Eurex's name for a contract", remedy, code="bad_value")
