"""Finds the share's ISIN and what changes: from the table of old and new ISINs, or from a sentence."""

import re

from adapters.notices import vocabulary as words
from adapters.notices.facts import Facts, supplying
from adapters.notices.form import ISIN, Parts
from adapters.notices.isin_table import Row, read_table
from adapters.notices.text import Span, Text, compiled
from domain.errors import Refused
from domain.identifiers import parse_isin

_MOVED = rf"({ISIN})\)? (?:\(old\) )?(?:to|auf|in|zu|->|(?:will (?:be )?)?changed? to|new isin:?|isin new:?) ({ISIN})"
_CLASSES = (
    r"\b(?:preference|preferred|savings?|registered|bearer|ordinary|(?:class |series )?(?-i:[ABC])(?=[- ]))[- "
    r"]shares?|(?:vorzugs|stamm|namens|inhaber)aktien?|participation certificates?"
)
_WITH_TWO_COMPANIES = ("share_offer", "distribution", "basket_spin_off", "cash_takeover")


def read_isins(found: Facts, parts: Parts, supplied: str) -> None:
    text = found.text
    everywhere = Span(0, parts.procedure.end)
    table = read_table(found, everywhere)
    in_table = [*(row.span for row in table.rows), *table.stray]
    loose = [
        match for match in text.all(ISIN, everywhere)[:200] if not any(a <= match.start() < b for a, b in in_table)
    ]
    _check_is_one_share(found, parts, table.rows, loose)
    rows = (
        [row for row in table.rows if row.old == supplied or row.old.startswith("XC")]
        if _shares(table.rows) > {supplied}
        else table.rows
    )
    moved = text.find(_MOVED, everywhere)
    _read_own(found, parts, rows, loose, moved)
    _put_changes(found, rows)
    others = [match for match in loose if match[0] != found.values.get("isin")]
    _read_other(found, rows, others, moved)
    _hold_table_against_form(found, rows)
    if table.stray and "new_share_isin" not in found.values:
        found.leave_open(
            "new_share_isin",
            table.stray[0].start,
            "the ISIN table has blank cells, so it does not show the share's new ISIN",
        )
    used = {*map(str, found.values.values()), *(isin for row in table.rows for isin in row.isins.values())}
    if found.values.get("terms.kind") != "distribution":
        for match in others:
            if match[0] not in used:
                found.warn(match.start(), f"the ISIN {match[0]} was not used")
    _check_digits(found)


def _shares(rows: list[Row]) -> set[str]:
    """Those whose ISIN changes. A dividend future's underlying is no share."""
    return {row.old for row in rows if not row.old.startswith("XC") and row.old != row.new}


def _check_is_one_share(found: Facts, parts: Parts, rows: list[Row], loose: list[re.Match[str]]) -> None:
    text = found.text
    isins = sorted(_shares(rows))
    old_ones = list(dict.fromkeys(match[0] for match in loose if not _is_called_new(text, match)))
    is_one_company = found.values.get("terms.kind") not in _WITH_TWO_COMPANIES
    classes = {match[0].lower().rstrip("sn") for match in text.all(_CLASSES, Span(0, parts.paragraph.end))}
    in_form = text.find(
        rf"\bISINs?:? ({ISIN})(?: \([^()]{{1,40}}\))?(?: ?[/,;&] ?| and | und | )({ISIN})",
        Span(0, parts.paragraph.start + 60),
    )
    if len(isins) < 2 and is_one_company and (in_form or (len(classes) > 1 and not text.find(_MOVED))):
        isins = old_ones
    if len(isins) > 1:
        cause = f"the notice covers two share classes, {' and '.join(isins[:2])}, and that is two actions"
        found.refuse(
            "isin",
            text.flat.find(isins[1]),
            cause,
            supplying("Announce it once for each, naming the share and its products", "isin", "products=CODES"),
        )
    elif (
        len(classes) > 1
        and is_one_company
        and text.find(rf"(?:{_CLASSES}).{{0,60}} (?:and|und) .{{0,60}}(?:{_CLASSES})", parts.paragraph)
    ):
        found.warn(parts.paragraph.start, "the notice names two share classes. If it covers both, that is two actions")


def _read_own(
    found: Facts, parts: Parts, rows: list[Row], loose: list[re.Match[str]], moved: re.Match[str] | None
) -> None:
    text = found.text
    names_two = found.values.get("terms.kind") in _WITH_TWO_COMPANIES
    labelled = text.find(
        rf"(?<!new )(?<!neue )(?<!the )\bISIN(?: old| alt)?:? ?({ISIN})", Span(0, parts.paragraph.start + 15)
    )
    own = [
        match
        for match in loose
        if not _is_called_new(text, match) and (not names_two or _follows_company(found, match))
    ]
    if labelled:
        found.put("isin", labelled[1], labelled.span())
    elif row := next((row for row in rows if not row.old.startswith("XC")), None):
        found.put("isin", row.old, row.span)
    elif moved:
        found.put("isin", moved[1], moved.span())
    elif own and (len({match[0] for match in own}) == 1 or _follows_company(found, own[0])):
        found.put("isin", own[0][0], own[0].span())


def _read_other(found: Facts, rows: list[Row], others: list[re.Match[str]], moved: re.Match[str] | None) -> None:
    """The spun-off share's, the bidder's, or the share's own new one."""
    text = found.text
    kind = found.values.get("terms.kind")
    isin = found.values.get("isin")
    called_new = [match for match in others if _is_called_new(text, match) or (moved and match[0] == moved[2])]
    if kind == "basket_spin_off":
        _put_the_one(
            found,
            "terms.new_isin",
            [match for match in others if not text.says(words.BASKET, Span(max(match.start() - 40, 0), match.start()))],
        )
    elif renamed := next((row for row in rows if row.old == isin != row.new), None):
        found.put("new_share_isin", renamed.new, renamed.span)
    elif kind != "distribution":
        _put_the_one(found, "new_share_isin", called_new or (others if kind == "share_offer" and isin else []))


def _put_the_one(found: Facts, key: str, candidates: list[re.Match[str]]) -> None:
    if len(distinct := dict.fromkeys(candidate[0] for candidate in candidates)) == 1:
        found.put(key, candidates[0][0], candidates[0].span())
    elif distinct:
        found.leave_open(key, candidates[0].start(), f"the new ISIN could be {' or '.join(list(distinct)[:4])}")


def _hold_table_against_form(found: Facts, rows: list[Row]) -> None:
    isin = found.values.get("isin")
    on_shares = [row for row in rows if not row.old.startswith("XC")]
    if on_shares and isin not in {named for row in rows for named in (row.old, row.new)}:
        found.refuse(
            "isin", on_shares[0].span.start, f"the ISIN table is about {on_shares[0].old}, and the form about {isin}"
        )
    elif renamed_to := next((row for row in on_shares if row.new == isin != row.old), None):
        # The form already carries the new ISIN; the book knows the share by the old one.
        found.put("isin", renamed_to.old, renamed_to.span)
        found.put("new_share_isin", isin, renamed_to.span)


def _is_called_new(text: Text, isin: re.Match[str]) -> bool:
    before = Span(max(isin.start() - 40, 0), isin.start())
    is_a_products = text.find(r"produ[ck]t[- ]?isin\b[^.]{0,25}$", before)
    is_assigned = compiled(r"\)? (?:has been|is|was|will be) assigned to the new").match(text.flat, isin.end())
    return not is_a_products and bool(
        is_assigned or text.find(r"\b(?:(?:new|neuen?) isin|isin (?:new|neu))\b[^.]{0,25}$", before)
    )


def _follows_company(found: Facts, isin: re.Match[str]) -> bool:
    company = found.values.get("company")
    before = Span(max(isin.start() - 150, 0), isin.start())
    return bool(company and found.text.find(rf"{re.escape(company)},? \(?(?:isin:? ?)?$", before))


def _put_changes(found: Facts, rows: list[Row]) -> None:
    for row in rows:
        for column in ("underlying", "product"):
            if row.isins.get((column, "new")) != row.isins.get((column, "old")):
                found.put(f"changes.{row.code}.{column}_isin", row.isins[column, "new"], row.span)
        if row.new_code != row.code:
            found.put(f"changes.{row.code}.new_code", row.new_code, row.span)
        if row.name:
            found.put(
                f"changes.{row.code}.name",
                row.name,
                Span(row.span.start, found.text.flat.find(row.name, row.span.end) + len(row.name)),
            )
    listed = found.values.get("products", [])
    if extra := [row.code for row in rows if row.code not in listed]:
        if listed:
            found.warn(rows[0].span.start, f"the ISIN table also names {', '.join(extra)}, which the form does not")
        found.put("products", list(dict.fromkeys(listed + extra)), Span(rows[0].span.start, rows[-1].span.end))


def _check_digits(found: Facts) -> None:
    for key, value in [item for item in found.values.items() if item[0].endswith("isin")]:
        try:
            parse_isin(value)
        except Refused as refused:
            del found.values[key]
            found.refuse(
                key, found.text.flat.find(value), refused.problems[0].cause, supplying("Look it up, and supply it", key)
            )
