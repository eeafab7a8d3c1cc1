"""Brings the columns of Eurex's reference data into our own form, whether they came as a reply or as a table."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

from adapters.tables import cells
from adapters.tables.contract_names import Contract, contract_named, parse_contract
from adapters.tables.grid import Grid
from adapters.tables.sheets import Cell
from domain.errors import Problems, Refused, quoted
from domain.identifiers import CODE, parse_isin
from domain.lookup.rows import SeriesRow
from domain.warnings import warning

_KINDS = {
    "SINGLE STOCK OPTIONS": "option",
    "SINGLE STOCK FUTURES": "stock_future",
    "SINGLE STOCK DIVIDEND FUTURES": "dividend_future",
    "EQUITY TOTAL RETURN FUTURES": "total_return_future",
}
_MUST_AGREE = ("product", "call_put", "version")  # A name may round the strike, and give the contract's own date.


def kind_of(product_type: str) -> str:
    """Empty for a product that is not on a single share."""
    return _KINDS.get(" ".join(product_type.upper().split()), "")


def share_of(equity_isin: str, underlying_isin: str) -> str:
    """An underlying's ISIN that starts with XC stands for a dividend index, not for a share."""
    return equity_isin or ("" if underlying_isin.upper().startswith("XC") else underlying_isin)


def keep_wanted_products(grid: Grid, ours: set[str] | None) -> None:
    """Before anything is read: other markets' rows may hold what ours never do, such as a negative price."""
    reply = grid.sheet.reply
    columns = grid.columns
    field, wanted = ("code", reply and reply.asked) if "code" in columns else ("product", ours)
    if wanted is None or field not in columns:
        return
    others = {cell for cell in set(columns[field]) if cell and cells.text_of(cell).upper() not in wanted}
    if not reply:  # What is no code at all is a typo, and reading it names the line.
        others = {cell for cell in others if re.fullmatch(CODE, cells.text_of(cell).upper())}
    if others:
        earlier = columns.get("previous_product") or [""] * len(grid.lines)
        kept = [code not in others or old in wanted for code, old in zip(columns[field], earlier, strict=True)]
        if field == "product" and not (reply and reply.is_fetched):
            grid.sheet.left_out += kept.count(False)
        grid.keep(kept)


def _isin_or_blank(text: str) -> str:
    """A placeholder need not be a valid ISIN."""
    with suppress(Refused):
        return parse_isin(text)
    return ""


def keep_share_products(grid: Grid) -> None:
    kinds = list(map(kind_of, grid.texts("product_type")))
    for field in ("underlying_isin", "product_isin"):
        grid.columns[field] = list(map(_isin_or_blank, grid.texts(field)))
    shares = list(map(share_of, grid.texts("share_isin"), grid.texts("underlying_isin")))
    grid.columns = {f: column for f, column in grid.columns.items() if f not in ("product_type", "product_line")}
    grid.columns |= {"kind": kinds, "share_isin": shares}
    grid.keep(list(map(bool, kinds)))


def _spell_out_previous_contracts(grid: Grid) -> None:
    earlier = [contract_named(text) or Contract() for text in grid.texts("previous_contract")]
    del grid.columns["previous_contract"]
    _fill(grid, "previous_product", [contract.product for contract in earlier])
    _fill(grid, "previous_strike", [contract.strike for contract in earlier])


def spell_out_contracts(grid: Grid) -> None:
    """Fills each blank cell from the contract's name."""
    if "previous_contract" in grid.columns:
        _spell_out_previous_contracts(grid)
    if "contract" not in grid.columns:
        return
    texts = grid.texts("contract")
    has_terms = {"product", "expiry"} <= grid.columns.keys()
    named = {text: contract_named(text) for text in set(texts)}
    contracts = [named[text] or Contract() for text in texts]
    kept = [True] * len(texts)
    del grid.columns["contract"]
    for at in (at for at, text in enumerate(texts) if text and not named[text] and not has_terms):
        kept[at] = False
        with grid.problems.gather("contract", grid.sheet.name, grid.lines[at]):
            parse_contract(texts[at])
    for at in _rows_against_their_names(grid, texts, contracts):
        kept[at] = False
    for field, parts in zip(Contract._fields, zip(*contracts, strict=True), strict=False):
        _fill(grid, field, parts)
    for field in ("product", "expiry"):
        if field not in grid.columns:
            grid.columns[field] = []
    _keep_particulars_of_flexible_series(grid)
    if not all(kept):
        grid.keep(kept)


def _rows_against_their_names(grid: Grid, texts: Sequence[str], contracts: list[Contract]) -> Iterator[int]:
    """Reports each row in which a cell says otherwise than the contract's name."""
    for field in _MUST_AGREE:
        if field in grid.columns:
            for at, (cell, contract) in enumerate(zip(grid.texts(field), contracts, strict=True)):
                if _contradicts(field, cell, str(getattr(contract, field))):
                    cause = f"this is {quoted(cell)}, and the contract is {quoted(texts[at])}"
                    grid.problems.add(
                        cause, "Check the row", field, grid.sheet.name, grid.lines[at], code="rows_disagree"
                    )
                    yield at


def _contradicts(field: str, cell: str, part: str) -> bool:
    if field == "version":
        return cell.isdecimal() and bool(part) and cell.lstrip("0") != part.lstrip("0")
    return bool(cell and part) and (cell[0] if field == "call_put" else cell).upper() != part.upper()


def _fill(grid: Grid, field: str, parts: Sequence[Cell]) -> None:
    own = grid.columns.get(field)
    grid.columns[field] = (
        [part if cell == "" else cell for cell, part in zip(own, parts, strict=True)] if own else list(parts)
    )


def _keep_particulars_of_flexible_series(grid: Grid) -> None:
    """A standard series is stored without style and settlement, as Eurex's other files give none."""
    flags = grid.columns.get("flex") or [""] * len(grid.lines)
    flexible = {cell for cell in set(flags) if cells.text_of(cell).lower() in ("true", "y", "yes", "1")}
    for field in [field for field in ("exercise_style", "settlement_type") if field in grid.columns]:
        pairs = zip(grid.columns[field], flags, strict=True)
        grid.columns[field] = [cell if flag in flexible else "" for cell, flag in pairs]


def tidy_contracts(grid: Grid) -> None:
    columns = grid.columns
    _keep_particulars_of_flexible_series(grid)
    if "version" in columns and "call_put" in columns:  # A future's version never changes in the book.
        columns["version"] = [
            v if side else "" for v, side in zip(columns["version"], columns["call_put"], strict=True)
        ]
    days = columns.get("settled_on") or [""] * len(grid.lines)
    undated = False
    for field in [field for field in ("settlement_price", "open_interest") if field in columns and "" in days]:
        undated |= field == "settlement_price" and any(
            cell and not day for cell, day in zip(columns[field], days, strict=True)
        )
        columns[field] = [cell if day else "" for cell, day in zip(columns[field], days, strict=True)]
    if undated:
        grid.warnings.append(
            warning("prices_left_out", f"{grid.sheet.name}: prices without a SettlementDate were left out.")
        )


def check_versions(rows: list[SeriesRow], problems: Problems) -> None:
    for row in rows:
        if row.adjusted_on and row.version is None and row.call_put:
            cause = "the option has been adjusted, and the row gives no version"
            problems.add(cause, "Ask Eurex for VersionNr too", "version", row.file, row.line, code="blank")
