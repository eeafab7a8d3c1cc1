"""Columns that a layout spreads over several, or has in Eurex's own words."""

import re

from adapters.tables import cells
from adapters.tables.grid import Grid
from adapters.tables.layouts import PRODUCT_INFOS, PRODUCT_LIST, REFERENCE_DATA
from adapters.tables.reference_columns import keep_share_products, spell_out_contracts, tidy_contracts
from adapters.text.spelling import MONTHS


def derive_before_reading(grid: Grid) -> None:
    if grid.sheet.layout is PRODUCT_LIST:
        _keep_our_products(grid)
    if grid.sheet.layout is PRODUCT_INFOS:
        keep_share_products(grid)
    if grid.columns.keys() & {"contract", "previous_contract"}:
        spell_out_contracts(grid)
    if grid.sheet.layout is REFERENCE_DATA:
        tidy_contracts(grid)
    if grid.columns.keys() & {"maturity", "expiry_month", "expiry_year"}:
        _expiry(grid)
    if "status" in grid.columns:
        _leave_out_ended(grid)
    if "quantity" not in grid.columns:
        grid.columns.pop("side", None)


def _kind_in_product_list(product_type: str, group: str, underlying: str) -> str:
    if product_type != "FSTK":
        return "option" if product_type == "OSTK" else ""
    if "DIVIDEND" in group or underlying.startswith("XC"):
        return "dividend_future"
    return (
        "total_return_future"
        if "TOTAL RETURN" in group
        else "tracking_future"
        if "TRACKING" in group
        else "stock_future"
    )


def _keep_our_products(grid: Grid) -> None:
    types, groups, underlyings, shares = (
        [text.upper() for text in grid.texts(field)]
        for field in ("product_type", "group", "underlying_isin", "share_isin")
    )
    kinds = list(map(_kind_in_product_list, types, groups, underlyings))
    # The list leaves the share blank where the underlying is the share.
    shares = [
        share or ("" if other.startswith("XC") else other) for share, other in zip(shares, underlyings, strict=True)
    ]
    grid.columns = {f: column for f, column in grid.columns.items() if f not in ("product_type", "group")}
    grid.columns |= {"kind": kinds, "share_isin": shares}
    if others := kinds.count(""):
        grid.warnings.append(
            f"{grid.sheet.name}: {others} rows are not options or futures on a share, and were left out."
        )
    grid.keep([bool(kind) for kind in kinds])


def _joined(year: str, month: str, day: str) -> str:
    if not year:
        return month  # It may be a whole month, like Jun-26.
    parts = f"20{year}" if re.fullmatch(r"\d\d", year) else year, str(MONTHS.get(month.lower(), month)), day
    return "-".join(filter(None, parts)) if month else f"{year}-?"


def _expiry(grid: Grid) -> None:
    joined = map(_joined, *map(grid.texts, ("expiry_year", "expiry_month", "expiry_day")))
    spellings = zip(grid.texts("expiry"), grid.texts("maturity"), joined, strict=True)
    grid.columns["expiry"] = [day or maturity or parts for day, maturity, parts in spellings]
    for field in ("maturity", "expiry_year", "expiry_month", "expiry_day"):
        grid.columns.pop(field, None)


def _leave_out_ended(grid: Grid) -> None:
    statuses = grid.columns["status"] if grid.sheet.layout.holds == "products" else grid.columns.pop("status")
    ended = {
        cell for cell in set(statuses) if cells.text_of(cell) in ("withdrawn", "discontinued", "closed_out", "delisted")
    }
    if ended:
        kept = [cell not in ended for cell in statuses]
        grid.warnings.append(
            f"{grid.sheet.name}: {kept.count(False)} rows have ended by their status, and were left out."
        )
        grid.keep(kept)


def sign_quantities(grid: Grid) -> None:
    """After reading: one signed quantity from a side, or from long and short."""
    columns, blank = grid.columns, [None] * len(grid.lines)
    if "quantity" not in columns and columns.keys() & {"long", "short"}:
        both = zip(columns.get("long", blank), columns.get("short", blank), strict=True)
        columns["quantity"] = [(long or 0) - abs(short or 0) for long, short in both]
    for at, side in enumerate(columns.get("side", ())):
        quantity = columns["quantity"][at]
        if (side is None and quantity > 0) or (side == 1 and quantity < 0):
            cause = f"the quantity is {quantity}, and the side is {'long' if side else 'blank'}"
            grid.problems.add(
                cause, "Write long or short, as it is", "side", grid.sheet.name, grid.lines[at], code="unclear_side"
            )
        columns["quantity"][at] = -abs(quantity) if side == -1 else quantity


def split_long_and_short(grid: Grid) -> None:
    """After signing: a row that is both long and short becomes two, since each side is booked for itself."""
    columns = grid.columns
    if not columns.keys() >= {"long", "short"}:
        return
    places, quantities = list[int](), list[int]()
    for at, (net, long, short) in enumerate(zip(columns["quantity"], columns["long"], columns["short"], strict=True)):
        sides = [long, -abs(short)] if long and short and long - abs(short) == net else [net]
        places += [at] * len(sides)
        quantities += sides
    grid.lines = [grid.lines[at] for at in places]
    grid.columns = {field: [column[at] for at in places] for field, column in columns.items()} | {
        "quantity": quantities
    }
