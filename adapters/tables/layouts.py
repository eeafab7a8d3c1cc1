"""The layouts that a table can have, told apart by their headers."""

import re
from collections.abc import Sequence
from typing import Literal, NamedTuple


class Layout(NamedTuple):
    """`columns` gives each field's header names, lower case and without spaces or punctuation."""

    holds: Literal["products", "series"]
    columns: dict[str, tuple[str, ...]]
    telling: tuple[tuple[str, ...], ...]  # any of these sets of fields shows that a row is this layout's header
    from_eurex: bool = False

    def find(self, cells: Sequence[object]) -> dict[str, list[int]]:
        names = [header_name(cell) for cell in cells]
        found = {field: [at for at, name in enumerate(names) if name in known] for field, known in self.columns.items()}
        return {field: places for field, places in found.items() if places}


def header_name(cell: object) -> str:
    return re.sub(r"[\W_]", "", str(cell)[:100].lower())


def _columns(fields: str, **more: str) -> dict[str, tuple[str, ...]]:
    return {field: (field.replace("_", ""), *more.get(field, "").split()) for field in fields.split()}


PRODUCTS = Layout(
    "products",
    _columns(
        "code kind name currency share_isin underlying_isin product_isin standard_size strike_decimals "
        "price_decimals status",
        code="productcode",
    ),
    (("code", "kind"), ("code", "share_isin"), ("kind", "share_isin")),
)
SERIES = Layout(
    "series",
    _columns(
        "ref product expiry call_put strike version contract_size flex lepo open_interest settlement_price cash_part "
        "quantity generated id status",
        product="productcode",
        expiry="expirydate expiration",
        call_put="cp putcall",
        strike="strikeprice",
        quantity="qty",
    ),
    (
        ("product", "expiry"),
        ("ref", "quantity"),
        ("ref", "settlement_price"),
        ("product", "strike"),
        ("ref", "product"),
        ("ref", "expiry"),
    ),
)
PRODUCT_LIST = Layout(
    "products",
    {
        "code": ("productid",),
        "product_type": ("producttype",),
        "name": ("productname",),
        "group": ("productgroup",),
        "currency": ("currency",),
        "product_isin": ("productisin",),
        "underlying_isin": ("underlyingisin",),
        "share_isin": ("shareisin",),
        "standard_size": ("contractsize",),
    },
    (("code", "product_type"),),
    from_eurex=True,
)
MARGIN_ESTIMATOR = Layout(
    "series",
    {
        "product": ("productid",),
        "expiry": ("contractdate",),
        "maturity": ("maturity",),
        "call_put": ("callputflag",),
        "strike": ("exerciseprice",),
        "version": ("versionnumber",),
        "quantity": ("netlsbalance",),
    },
    (("product", "quantity"),),
    from_eurex=True,
)
REFERENCE_DATA = Layout(
    "series",
    {
        "ref": ("contractid",),
        "product": ("product",),
        "expiry": ("expirationdate",),
        "call_put": ("callput",),
        "strike": ("strike",),
        "version": ("version",),
        "contract_size": ("contractsize",),
        "previous_price": ("previousdaysettlementprice",),
    },
    (("ref", "product", "expiry"),),
    from_eurex=True,
)
# Columns of our own output that an import has no use for.
OUTPUT_ONLY = {"id", "listedon", "successor", "openinterestday", "settlementday", "basket"}


def layout_of(cells: Sequence[object]) -> Layout | None:
    for layout in (PRODUCT_LIST, MARGIN_ESTIMATOR, REFERENCE_DATA, PRODUCTS, SERIES):
        found = layout.find(cells)
        if any(set(fields) <= found.keys() for fields in layout.telling):
            return layout
    return None
