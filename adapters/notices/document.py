"""The action document: TOML or JSON in, checked field by field, and a Notice out.

In between it is flat, with keys such as terms.amount and changes.TCO.new_code, under which values are supplied.
"""

import json
import re
import tomllib
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from decimal import Decimal
from difflib import get_close_matches
from typing import Any, Literal, get_args, get_origin

from adapters.files import one_line
from adapters.text.spelling import one_date
from domain.contracts import ProductKind
from domain.errors import Problems, quoted, refusal
from domain.identifiers import parse_code, parse_isin
from domain.money import Money, parse_number
from domain.notice import Notice
from domain.terms import KINDS

MAX_NESTING = 20
MAX_PRODUCTS = 200
_FROM_READ = ("missing", "candidates", "evidence", "warnings")  # so that the JSON of `read` can be announced
Flat = dict[str, Any]


def is_document(name: str, text: str) -> bool:
    is_toml = re.search(r"(?m)^[ \t]{0,20}(?:\[terms\]|(?:company|isin|ex_date|terms[.\w]{0,30})[ \t]{0,20}=)", text)
    return bool(is_toml) or text.lstrip().startswith("{") or name.lower().endswith((".toml", ".json"))


def parse_document(text: str) -> Flat:
    depth = 0
    for bracket in re.findall(r"[\[\]{}]", re.sub(r'"(?:[^"\\\n]|\\.){0,2000}"', "", text)):
        depth = max(depth + (1 if bracket in "[{" else -1), 0)
        if depth > MAX_NESTING:
            raise refusal(
                f"the document is nested deeper than the limit of {MAX_NESTING}",
                "Check that it is an action document",
                code="past_limit",
            )
    if re.search(
        rf"(?m)^[^=\n.]{{0,200}}(?:\.[^=\n.]{{0,200}}){{{MAX_NESTING}}}", re.sub(r'#.*|"[^"\n]{3,}"', "", text)
    ):
        raise refusal(
            f"a key is nested deeper than the limit of {MAX_NESTING}",
            "Check that it is an action document",
            code="past_limit",
        )
    try:
        if text.lstrip().startswith(("{", '["', "[{")):
            document = json.loads(text, parse_float=Decimal, parse_constant=str, object_pairs_hook=_without_repeats)
        else:
            document = tomllib.loads(text.replace("\xa0", " "), parse_float=Decimal)
    except json.JSONDecodeError as error:
        raise refusal(
            f"this is not valid JSON ({error.msg})", "Mend the line", line=error.lineno, code="bad_json"
        ) from None
    except (ValueError, ArithmeticError, RecursionError) as error:
        line = re.search(r"at line (\d+)", str(error))
        raise refusal(
            f"the document cannot be read ({str(error)[:100]})",
            "Mend the line; text needs straight double quotes",
            line=int(line[1]) if line else None,
            code="bad_document",
        ) from None
    if not isinstance(document, dict):
        raise refusal(
            "the document is not an object",
            "Give one action, with company, isin, ex_date and terms",
            code="bad_document",
        )
    return _flattened(document)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    document: dict[str, Any] = {}
    for key, value in pairs:
        if document.setdefault(key, value) is not value:
            raise refusal("this key is given twice", "Keep one", quoted(key), code="given_twice")
    return document


def _flattened(document: dict[str, Any]) -> Flat:
    flat: Flat = {}
    for key, value in document.items():
        if key in ("terms", "standard_sizes") and isinstance(value, dict):
            flat |= {f"{key}.{name}": part for name, part in value.items()}
        elif (
            key == "changes"
            and isinstance(value, list)
            and all(isinstance(item, dict) and item.get("product") for item in value)
        ):
            flat |= {
                f"changes.{item['product']}.{name}": v
                for item in value
                for name, v in item.items()
                if name != "product"
            }
        elif key not in _FROM_READ:
            flat[key] = value
    return {key: value for key, value in flat.items() if value is not None}


def _text(value: object) -> str:
    if isinstance(value, dict | list | bool):
        raise refusal("this is not a single text or number", "Give one value", code="bad_value")
    return (
        f"{value:f}" if isinstance(value, Decimal) and value.is_finite() and abs(value.adjusted()) < 50 else str(value)
    )


def _name(value: object) -> str:
    if name := one_line(_text(value), 200):
        return name
    raise refusal("this is blank", "Give the name", code="blank")


def _date(value: object) -> date:
    if day := one_date(_text(value)):
        return day
    raise refusal(
        f"{quoted(value)} is not a date, or could be read in two ways", "Write it like 2026-12-18", code="bad_date"
    )


def _flag(value: object) -> bool:
    if str(value).lower() not in ("true", "false"):
        raise refusal(f"{quoted(value)} is not understood", "Write true or false", code="bad_value")
    return str(value).lower() == "true"


def _size(value: object) -> Decimal:
    if (size := parse_number(_text(value))) > 0:
        return size
    raise refusal(f"{size} is not above zero", "Give the contract size from the notice", code="not_above_zero")


def _codes(value: object) -> list[str] | None:
    codes = value if isinstance(value, list) else _text(value).replace(",", " ").split()
    if len(codes) > MAX_PRODUCTS:
        raise refusal(
            f"there are more than the limit of {MAX_PRODUCTS} products",
            "Leave the list out to take every product on the share",
            code="past_limit",
        )
    return list(dict.fromkeys(parse_code(_text(code)) for code in codes)) or None


def _choice(choices: tuple[str, ...]) -> Callable[[object], str]:
    def choose(value: object) -> str:
        if _text(value).strip() not in choices:
            raise refusal(f"{quoted(value)} is not understood", f"Write one of {', '.join(choices)}", code="bad_value")
        return _text(value).strip()

    return choose


def _isin(value: object) -> str:
    return parse_isin(_text(value))


_FIELDS: dict[str, Callable[[object], object]] = {
    "company": _name,
    "isin": _isin,
    "issue_date": _date,
    "ex_date": _date,
    "correction": _flag,
    "new_share_isin": _isin,
    "products": _codes,
    "halt_needs_successor": _flag,
    "review_quoting_parameters": _flag,
    "terms.kind": _choice(tuple(KINDS)),
} | {f"standard_sizes.{kind}": _size for kind in get_args(ProductKind)}
_CHANGES: dict[str, Callable[[object], object]] = {
    "underlying_isin": _isin,
    "product_isin": _isin,
    "new_code": lambda value: parse_code(_text(value)),
    "name": _name,
}


def _terms_fields(kind: str) -> dict[str, Callable[[object], object]]:
    """From the kind's own class, so that a new kind needs nothing here."""
    fields: dict[str, Callable[[object], object]] = {}
    for name, field in KINDS[kind].model_fields.items():
        if name in ("kind", "estimated_between"):  # Only catching up makes an estimate.
            continue
        if get_origin(field.annotation) is Literal:
            fields[f"terms.{name}"] = _choice(get_args(field.annotation))
        elif "Money" in str(field.annotation):
            fields[f"terms.{name}"] = lambda value: Money.parse(_text(value))
        else:
            fields[f"terms.{name}"] = _isin if name.endswith("isin") else lambda value: parse_number(_text(value))
    return fields


def _take(document: dict[str, Any], key: str, value: object, kind: str) -> None:
    fields = _FIELDS | (_terms_fields(kind) if kind in KINDS else {})
    (group, _, name) = key.partition(".")
    if group == "changes" and name.rpartition(".")[2] in _CHANGES:
        code, _, name = name.rpartition(".")
        document["changes"].setdefault(parse_code(code), {})[name] = _CHANGES[name](value)
    elif key in fields:
        (document.setdefault(group, {}) if name else document)[name or key] = fields[key](value)
    elif group != "terms" or kind in KINDS or not name:
        close = get_close_matches(key[:60], [*fields, *(f"changes.CODE.{change}" for change in _CHANGES)], 1)
        cause = (
            f"a {kind} has no such field"
            if group == "terms" and name
            else "this field is unknown, or has the wrong shape"
        )
        raise refusal(cause, f"Remove it, or did you mean {close[0]}" if close else "Remove it", code="unknown_field")


def _required(kind: str) -> list[str]:
    own = KINDS[kind].model_fields if kind in KINDS else {}
    return ["company", "isin", "ex_date", "terms.kind", *(f"terms.{n}" for n, f in own.items() if f.is_required())]


def checked(flat: Flat, line_of: Callable[[str], int | None], problems: Problems) -> tuple[dict[str, Any], list[str]]:
    """The document with its values parsed, and the required keys that it lacks."""
    kind = str(flat.get("terms.kind", "")).strip()
    before = len(problems.found)
    document: dict[str, Any] = {"terms": {}, "changes": {}}
    for key, value in flat.items():
        with problems.gather(key if key.isprintable() and len(key) < 60 else quoted(key), line=line_of(key)):
            _take(document, key, value, kind)
    document["changes"] = [{"product": code, **change} for code, change in document["changes"].items()]
    missing = [key for key in _required(kind) if key not in flat]
    if len(problems.found) == before and not any(key.startswith("terms.") for key in missing):
        problems.extend(
            *(
                replace(problem, line=line_of(problem.field or ""))
                for problem in KINDS[kind](**document["terms"]).problems()
            )
        )
    if document.get("issue_date", date.min) > document.get("ex_date", date.max) and not document.get("correction"):
        cause = "the ex-date lies before the issue date"
        problems.add(cause, "Check both", "ex_date", None, line_of("ex_date"), code="ex_date_before_issue")
    return document, missing


def as_json(document: dict[str, Any]) -> dict[str, Any]:
    """Every field of the document, with its default or null where the notice says nothing."""
    defaults = {name: None if field.is_required() else field.default for name, field in Notice.model_fields.items()}
    text = json.dumps(
        defaults | document, default=lambda value: f"{value:f}" if isinstance(value, Decimal) else str(value)
    )
    return dict(json.loads(text))
