"""Finds the share's ISIN and what changes: the table of old and new ISINs, or a sentence."""

import re
from typing import NamedTuple

from adapters.notices import vocabulary as words
from adapters.notices.facts import Facts
from adapters.notices.form import CODE, ISIN, Parts
from adapters.notices.text import Span, Text, compiled
from domain.errors import Refused
from domain.identifiers import parse_isin

_USUAL_ORDER = [("underlying", "old"), ("underlying", "new"), ("product", "old"), ("product", "new")]
_AGE = "old|new|alte?|neue?"
_HEADING = (
    r"(?:(?P<product>produ[ck]t[- ]?isin|isin (?:of the |des )produ[ck]t(?:e?s)?)"
    r"|underlying[- ]isin|basiswert[- ]?isin|isin (?:of (?:the )?|des )?(?:underlying|basiswerte?s?)(?: instrument)?)"
)


class _Row(NamedTuple):
    code: str
    new_code: str
    span: Span
    isins: dict[tuple[str, str], str]

    @property
    def old(self) -> str:
        return self.isins["underlying", "old"]

    @property
    def new(self) -> str:
        return self.isins["underlying", "new"]


def read_isins(found: Facts, parts: Parts) -> None:
    text, kind = found.text, found.values.get("terms.kind")
    everywhere = Span(0, parts.procedure.end)
    rows = _table_rows(found, everywhere)
    in_table = [row.span for row in rows]
    loose = [
        each
        for each in text.all(ISIN, everywhere)[:200]
        if not any(start <= each.start() < end for start, end in in_table)
    ]
    share_rows = [row for row in rows if not row.old.startswith("XC")]
    moved = text.find(
        rf"({ISIN})\)? (?:\(old\) )?(?:to|auf|in|zu|->|(?:will (?:be )?)?changed? to|new isin:?|isin new:?) ({ISIN})",
        everywhere,
    )
    labelled = text.find(rf"(?<!new )(?<!neue )\bISIN(?: old| alt)?:? ?({ISIN})", Span(0, parts.paragraph.start + 15))
    names_two_companies = kind in ("share_offer", "distribution", "basket_spin_off")
    own = [
        each
        for each in loose
        if not _is_called_new(text, each) and (not names_two_companies or _follows_company(found, each))
    ]
    if labelled:
        found.put("isin", labelled[1], labelled.span())
    elif share_rows:
        found.put("isin", share_rows[0].old, share_rows[0].span)
    elif moved:
        found.put("isin", moved[1], moved.span())
    elif own and (len({each[0] for each in own}) == 1 or _follows_company(found, own[0])):
        found.put("isin", own[0][0], own[0].span())
    isin = found.values.get("isin")
    others = [each for each in loose if each[0] != isin]

    _put_changes(found, rows)
    renamed = [row for row in rows if row.old == isin != row.new]
    called_new = [each for each in others if _is_called_new(text, each) or (moved and each[0] == moved[2])]
    if kind == "basket_spin_off":
        spun_off = [
            each for each in others if not text.says(words.BASKET, Span(max(each.start() - 40, 0), each.start()))
        ]
        if len({each[0] for each in spun_off}) == 1:
            found.put("terms.new_isin", spun_off[0][0], spun_off[0].span())
    elif renamed:
        found.put("new_share_isin", renamed[0].new, renamed[0].span)
    elif called_new or (kind == "share_offer" and isin and len({each[0] for each in others}) == 1):
        found.put("new_share_isin", (called_new or others)[0][0], (called_new or others)[0].span())
    if share_rows and isin not in {each for row in rows for each in (row.old, row.new)}:
        found.refuse(
            "isin", share_rows[0].span[0], f"the ISIN table is about {share_rows[0].old}, and the form about {isin}"
        )
    elif renamed_to := next((row for row in share_rows if row.new == isin != row.old), None):
        # The form already carries the new ISIN; the book knows the share by the old one.
        found.put("isin", renamed_to.old, renamed_to.span)
        found.put("new_share_isin", isin, renamed_to.span)
    for each in others:
        if (
            each[0] not in found.values.values()
            and not any(each[0] in row.isins.values() for row in rows)
            and kind != "distribution"
        ):
            found.warn(each.start(), f"the ISIN {each[0]} was not used")
    _check_digits(found)


def _is_called_new(text: Text, isin: re.Match[str]) -> bool:
    return bool(
        text.find(
            r"\b(?:(?:new|neuen?) isin|isin (?:new|neu))\b[^.]{0,25}$", Span(max(isin.start() - 40, 0), isin.start())
        )
    )


def _follows_company(found: Facts, isin: re.Match[str]) -> bool:
    company = found.values.get("company")
    return bool(
        company
        and found.text.find(
            rf"{re.escape(company)},? \(?(?:isin:? ?)?$", Span(max(isin.start() - 150, 0), isin.start())
        )
    )


def _table_rows(found: Facts, within: Span) -> list[_Row]:
    text, rows, previous_end = found.text, [], None
    for run in text.all(rf"{ISIN}(?: {ISIN}){{1,3}}", within)[:200]:
        isins = run[0].split()
        lead = Span(max(previous_end or 0, run.start() - 200), run.start())
        if previous_end is None:
            order = _column_order(text, Span(max(run.start() - 600, 0), run.start()))
            lead = Span(max([lead.start, *(each.end() for each in text.all(rf"\b(?:{_AGE})\b\)?", lead))]), lead.end)
        previous_end = run.end()
        codes = [
            each for each in compiled(rf"(?<![\w-]){CODE}").findall(text.words(lead)) if each not in words.NOT_CODES
        ]
        only_codes = re.fullmatch(r"[A-Z0-9]{2,5}(?:(?: ?[/,] ?| | -> )[A-Z0-9]{2,5}){0,9}", text.words(lead))
        if not only_codes:  # Names stand between the code and the ISINs.
            known = [code for code in codes if code in found.values.get("products", ())]
            codes = known[:1] or [code for code in codes[:1] if text.words(lead).startswith(code)]
        if (
            len(isins) == 3
            or not codes
            or (len(isins) == 2 and not text.find(r"\bisin\b", Span(max(lead.start - 600, 0), lead.end)))
        ):
            if codes:
                found.refuse(
                    "changes",
                    run.start(),
                    f"the row of {codes[0]} has three ISINs, and it is unclear which is lacking",
                    f"Supply them like --set changes.{codes[0]}.underlying_isin=ISIN",
                )
            continue
        columns = order if len(isins) == 4 else [each for each in order if each[0] == "underlying"]
        span = Span(lead.start, run.end())
        text.account_for(span)
        is_list = (
            "," in text.words(lead)
            or len(codes) > 2
            or (len(set(codes)) == 2 and set(codes) <= set(found.values.get("products", ())))
        )
        for code in codes if is_list else codes[:1]:
            rows.append(_Row(code, code if is_list else codes[-1], span, dict(zip(columns, isins, strict=True))))
    return rows


def _column_order(text: Text, heading: Span) -> list[tuple[str, str]]:
    for pattern in (rf"{_HEADING} \(?(?P<age>{_AGE})\b", rf"\b(?P<age>{_AGE}) {_HEADING}"):
        order = [
            ("product" if each["product"] else "underlying", "new" if each["age"].lower().startswith("ne") else "old")
            for each in text.all(pattern, heading)
        ]
        if sorted(order) == sorted(_USUAL_ORDER):
            return order
        if sorted(order) == sorted(_USUAL_ORDER[:2]):
            return order + _USUAL_ORDER[2:]
    return _USUAL_ORDER


def _put_changes(found: Facts, rows: list[_Row]) -> None:
    for row in rows:
        for column in ("underlying", "product"):
            if row.isins.get((column, "new")) != row.isins.get((column, "old")):
                found.put(f"changes.{row.code}.{column}_isin", row.isins[column, "new"], row.span)
        if row.new_code != row.code:
            found.put(f"changes.{row.code}.new_code", row.new_code, row.span)
    listed = found.values.get("products", [])
    if extra := [row.code for row in rows if row.code not in listed]:
        if listed:
            found.warn(rows[0].span[0], f"the ISIN table also names {', '.join(extra)}, which the form does not")
        found.put("products", list(dict.fromkeys(listed + extra)), Span(rows[0].span[0], rows[-1].span[1]))


def _check_digits(found: Facts) -> None:
    for key, value in list(found.values.items()):
        if key.endswith("isin"):
            try:
                parse_isin(value)
            except Refused as refused:
                del found.values[key]
                found.refuse(
                    key,
                    found.text.flat.find(value),
                    refused.problems[0].cause,
                    f"Look it up, and supply it with --set {key}=ISIN",
                )
