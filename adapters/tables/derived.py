"""Columns that a layout spreads over several, or has in Eurex's own words."""

import re

from adapters.tables import cells
from adapters.tables.grid import Grid
from adapters.tables.layouts import PRODUCT_INFOS, PRODUCT_LIST, REFERENCE_DATA
from adapters.tables.position_columns import prepare_positions
from adapters.tables.reference_columns import keep_share_products, spell_out_contracts, tidy_contracts
from adapters.text.spelling import MONTHS, dates_in
from domain.lookup.rows import Month
from domain.warnings import warning


def derive_before_reading(grid: Grid) -> None:
    if grid.holds_positions:
        prepare_positions(grid)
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
            warning(
                "other_product_types",
                f"{grid.sheet.name}: {others} rows are not options or futures on a share, and were left out.",
            )
        )
    grid.keep([bool(kind) for kind in kinds])


def _joined(year: str, month: str, day: str) -> str:
    day = day.lstrip("0")  # Some systems write 0 for a month's regular expiry.
    if not year:  # It may be a whole month, like Jun-26.
        first = next(iter(dates_in(month).values()), None)
        return f"{first:%Y-%m}-{day}" if day and type(first) is Month else month
    parts = f"20{year}" if re.fullmatch(r"\d\d", year) else year, str(MONTHS.get(month.lower(), month)), day
    return "-".join(filter(None, parts)) if month else f"{year}-?"


def _expiry(grid: Grid) -> None:
    fields = ("expiry", "maturity", "expiry_year", "expiry_month", "expiry_day")
    expiries = []
    for whole, maturity, year, month, day in zip(*map(grid.texts, fields), strict=True):
        if month and re.fullmatch(r"\d\d?", whole):  # Verfalltag may be the day of the month.
            whole, day = "", whole
        if maturity and day and re.fullmatch(r"\d{6}", maturity):
            maturity += day.zfill(2)
        expiries.append(whole or maturity or _joined(year, month, day))
    for field in fields:
        grid.columns.pop(field, None)
    grid.columns["expiry"] = expiries


def _leave_out_ended(grid: Grid) -> None:
    statuses = grid.columns["status"] if grid.sheet.layout.holds == "products" else grid.columns.pop("status")
    ended = {
        cell for cell in set(statuses) if cells.text_of(cell) in ("withdrawn", "discontinued", "closed_out", "delisted")
    }
    if ended:
        kept = [cell not in ended for cell in statuses]
        grid.warnings.append(
            warning(
                "ended_rows",
                f"{grid.sheet.name}: {kept.count(False)} rows have ended by their status, and were left out.",
            )
        )
        grid.keep(kept)


def sign_quantities(grid: Grid) -> None:
    """After reading: one signed quantity from a side, or from long and short."""
    columns = grid.columns
    blank = [None] * len(grid.lines)
    if columns.keys() & {"long", "short"}:
        both = zip(columns.get("long", blank), columns.get("short", blank), strict=True)
        nets = [(long or 0) - abs(short or 0) for long, short in both]
        for line, net, quantity in zip(grid.lines, nets, columns.setdefault("quantity", nets), strict=True):
            if net != quantity and not ("side" in columns and abs(net) == quantity):
                cause = f"the quantity is {quantity}, and long less short is {net}"
                remedy = "Mend the row, or leave out the columns that do not count"
                grid.problems.add(cause, remedy, "quantity", grid.sheet.name, line, code="unclear_row")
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
