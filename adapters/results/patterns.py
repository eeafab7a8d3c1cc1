"""How a result spells its figures."""

import re
from datetime import date
from decimal import Decimal

from adapters.notices import vocabulary
from adapters.notices.text import any_of
from adapters.text.spelling import DATE, MONTH, MONTHS
from domain.identifiers import ISIN

N = r"(?<![\w.,])\d{1,15}(?:[.,]\d{1,15})?(?![\d]|[.,]\d)"
CODE = r"(?<![\w.-])(?<!\d,)(?=\d{0,4}[A-Z])[A-Z0-9]{2,5}(?![\w]|-(?!>))"
CURRENCY = "(?-i:" + "|".join(map(re.escape, sorted(vocabulary.CURRENCIES, key=len, reverse=True))) + ")"
MONTH_CODE = rf"(?<![a-z0-9]){MONTH}[ -]?(?:20)?\d\d(?:/(?:20)?\d\d){{0,12}}(?!\d|[.,]\d)"
VERSION = r"(?:(?:version|vers\.?|v)(?: number| no\.?)? ?:? ?)"
NOT_CODES = {
    *vocabulary.NOT_CODES,
    *vocabulary.CURRENCIES,
    *"CET CEST EOD OI SSF SSFS SSDF SSDFS ETRF TRF AND NO FLEX SIZE PRICE PART THE XEUR OLD NEW FOR TO ECB FX".split(),
}


def _pattern(text: str) -> re.Pattern[str]:
    return re.compile(text, re.IGNORECASE)


CHATTER = _pattern(
    r"\b(?:chapters?|sections?|paragraphs?|parts|kapiteln?|abschnitte?n?) \d[\d.]{0,8}(?:(?:,| and| und| to) "
    r"\d[\d.]{0,8}){0,9}"
    r"(?![\d.]|,\d| ?[-=]{1,2} ?>)|"
    rf"{DATE}|\b\d\d?:\d\d(?::\d\d)?(?= ?(?:CES?T|[ap]m|h|uhr)?\b)(?![.,]\d| ?->)|(?:\b(?:part|teil) |\()"
    r"\d\d?(?: ?(?:/|of|von) ?\d\d?)?\)?(?![\d.,])(?! ?->)|(?:https?://|www\.)\S{1,300}"
    rf"|(?-i:\b{ISIN}\b)|\b(?:RPT)?TA111\b|©.{{0,60}}|{'|'.join(vocabulary.LETTERHEAD)}"
)
LEFT_ALONE = _pattern(
    rf"{any_of(vocabulary.NOT_ADJUSTED)}|\b(?:no|without|zero|lack of|keine?) {any_of(vocabulary.OPEN_INTEREST)}"
)
CLOSE = _pattern(
    rf"\b(?:clos(?:e|ing)|schluss\w{{0,20}})\b(?:(?!{N}).){{0,100}}?(?P<before>{CURRENCY})? ?:? "
    rf"?(?P<price>{N})(?! ?->)(?: ?(?P<after>{CURRENCY}|p\b|pence\b))?"
)
FACTOR = _pattern(rf"{any_of(vocabulary.R_FACTOR)}(?:(?!{N}).){{0,60}}?({N})")
RATE = _pattern(
    r"(?:\b(?:exchange|fx|conversion|currency|reference)[- ]?rate|wechselkurs"
    rf"|\b{CURRENCY} ?/ ?{CURRENCY}\b(?= ?[:=]? ?\d))"
    rf"(?:(?!{N}).){{0,100}}?(?:1 {CURRENCY} ?= ?(?:{CURRENCY} )?)?({N})(?! {CURRENCY} ?=)"
)
LONE_LABEL = _pattern(rf"closing (?:auction )?price[^\d]{{0,80}}|{any_of(vocabulary.R_FACTOR)} ?:?")
EQUALISATION = _pattern(
    rf"({MONTH_CODE}) ({N}) ?(C|P|Call|Put)\b(?: {VERSION}?\d\d?)? ?[=:] ?(?:{CURRENCY} ?)?([-+]?) ?({N})"
)
_OLD_AND_NEW = (
    rf"(?:{CURRENCY} ?)?(?:(?:old:? )?({N})(?: {CURRENCY})? (?:-> )?)?(?:new:? )?(?:{CURRENCY} ?)?({N})(?! ?->)"
)
PRICE = _pattern(rf"((?:{MONTH_CODE}(?: ?[,/] ?)?){{1,12}}) ?:? ?{_OLD_AND_NEW}")
PRICE_ALONE = _pattern(_OLD_AND_NEW)
PAIR = _pattern(rf"({N}) (\d{{1,2}}) -> ({N}) (\d{{1,2}})(?![\d]|[.,]\d| ->)")
_WORDS = r"(?:[^\d>]{0,60}?)"
_SIDE = rf"(?:{VERSION}(\d\d?)\b(?![.,]\d){_WORDS})?({N})(?: ?\(?{VERSION}(\d\d?)\b\)?(?![.,]\d|{_WORDS}{N} ->))?"
SIZE = _pattern(rf"{_SIDE}(?: shares)? (?:->|to|new:?) {_WORDS}{_SIDE}")
VERSIONS_THEN_SIZE = _pattern(rf"{VERSION}(\d\d?) -> {VERSION}?(\d\d?)\b(?![.,]\d){_WORDS}(?:({N}) -> )?({N})")
VERSION_THEN_SIZE = _pattern(rf"{VERSION}(\d\d?) -> ({N}) {VERSION}(\d\d?)\b(?![.,]\d)")
SIZE_ALONE = _pattern(rf"{_SIDE}(?: shares)?\W{{0,3}}$")


def number(text: str) -> Decimal:
    """Eurex's pages mix the decimal point and comma, and group no thousands."""
    return Decimal(text.replace(",", "."))


def optional(text: str | None) -> Decimal | None:
    return None if text is None else number(text)


def version(*texts: str | None) -> int | None:
    return next((int(text) for text in texts if text), None)


def months(text: str) -> list[date]:
    found = re.findall(rf"({MONTH})[ -]?((?:\d{{2,4}}/?){{1,13}})", text.lower())
    return [date(2000 + int(year) % 100, MONTHS[name], 1) for name, years in found for year in years.split("/") if year]


_LABELS = "adjust|contract|size|version|settlement|daily|price|strike|exercise|series|current|option|future|has|had|was"


def _written_out(short: re.Match[str]) -> str:
    return "/".join(short[1] + digit for digit in re.findall(r"\d", short[0][len(short[1]) :]))


def tidied(words: str) -> str:
    """One kind of arrow, and a space wherever a code, a currency or a figure is glued to its neighbour."""
    text = re.sub(r" ?(?:[-=]{1,9} ?>|⇒|➔|➝) ?", " -> ", CHATTER.sub(" ", words))
    text = re.sub(r"(?<=\d)[.,:] ->", " ->", text).replace("-> : ", "-> ")
    text = re.sub(r"(?i)\b0 (?=open interest)", "no ", text)
    text = re.sub(rf"(?<![A-Za-z])({CURRENCY})(?=\d)", r"\1 ", text)
    text = re.sub(r"(?<=[a-z]{3})(?=[A-Z0-9]{0,3}[A-Z][A-Z0-9]{1,4}\b)(?<![Vv]ersion)", " ", text)
    text = re.sub(rf"\b(?=\d?[A-Z])([A-Z0-9]{{2,5}}?)(?=(?=.[a-z])(?i:{_LABELS}))", r"\1 ", text)
    text = re.sub(r"\b([A-Z][A-Z0-9]{1,3})\d(?: ?[,/] ?\d(?![\w.]|,\d\d)){1,5}", _written_out, text)  # NBW1,2,4
    text = re.sub(r"\b((?=\d?[A-Z])[A-Z0-9]{2,5}),(?=\d?[A-Z])", r"\1, ", text)  # No decimal comma: NBW1,NBW2
    return " ".join(text.split())
