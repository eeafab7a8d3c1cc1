"""The one table that stands for each answer in CSV, on the command line and in downloads."""

from collections.abc import Iterable, Mapping
from typing import Any

from adapters.desk.phrasing import command_line

Rows = Iterable[Mapping[str, Any]]

COLUMNS = {
    "series": "id ref product expiry call_put strike version contract_size flex lepo generated open_interest "
    "settlement_price status cash_part exercise_style settlement_type",
    "products": "code kind name currency share_isin underlying_isin product_isin standard_size strike_decimals "
    "price_decimals status successor id",
    "actions": "id company isin ex_date kind description status r_factor close stale reconciliation confirmed_on",
    "due": "id company isin ex_date kind description due",
    "events": "id commit place type stream version data",
    "history": "commit effective recorded_at actor command reason type what id proposed_by",
    "steps": "effective commit actor what working action close r_factor notice_file",
    "diff": "id product ref field before after terms",
    "closing_days": "day name added",
    "positions": "ref series product quantity currency adjusted old_strike new_strike old_version new_version "
    "old_contract_size new_contract_size old_settlement_price new_settlement_price variation_margin_base "
    "equalisation close_out account new_product new_basket cash position_id",
    "bookings": "account action company ex_date ref series product quantity currency old_strike new_strike old_version "
    "new_version old_contract_size new_contract_size old_settlement_price new_settlement_price variation_margin_base "
    "equalisation close_out estimated id kind reverses effective posted_on cash new_product new_basket position_id "
    "expiry call_put share_isin r_factor cause",
    "files": "date name sha256 role status cause commit",
    "cash": "account currency line_count cash",
    "evening": "step status subject files message remedy",
    "totals": "account currency position_count variation_margin_base equalisation close_out",
    "changes": "product expiry note series_count old_strike new_strike old_version new_version old_contract_size "
    "new_contract_size old_settlement_price new_settlement_price replaced_strike replaced_contract_size "
    "replaced_settlement_price",
    "decisions": "code kind adjusted reason r_factor series_adjusted series_listed reference_changes",
    "findings": "finding what theirs ours file line text remedy",
    "check": "id code subject message remedy",
    "commits": "commit recorded_at actor command reason hash files proposal proposed_by retracted",
    "proposals": "id status step action reason proposed_by proposed_at decided_by decided_in arguments digest "
    "rejected_because",
    "values": "key value line words",
}


def columns(name: str) -> list[str]:
    return COLUMNS[name].split()


def findings(answer: Mapping[str, Any]) -> Rows:
    """A reconciliation's lists as one."""
    rows = [
        {"finding": name} | row
        for name in ("differences", "unread", "only_on_page", "rejected")
        for row in answer[name]
    ]
    return rows + [{"finding": "only_in_book", "what": what} for what in answer["only_in_book"]]


def values(document: Mapping[str, Any]) -> Rows:
    """What was read from a notice, by the keys under which a value is supplied."""
    flat = {
        key: value
        for key, value in document.items()
        if not isinstance(value, dict) and key not in ("missing", "warnings", "changes")
    }
    flat |= {f"{group}.{key}": value for group in ("terms", "standard_sizes") for key, value in document[group].items()}
    flat |= {
        f"changes.{change['product']}.{key}": value
        for change in document["changes"]
        for key, value in change.items()
        if key != "product"
    }
    return [
        {"key": key, "value": value} | document["evidence"].get(key, {})
        for key, value in flat.items()
        if value is not None
    ]


def finding_rows(found: Rows) -> Rows:
    return [{**row, "remedy": row["remedy"] and command_line(row["remedy"])} for row in found]
