"""Gives every field of the OpenAPI document its meaning. A name means the same wherever it stands, unless noted."""

import tomllib
from pathlib import Path
from typing import Any

from adapters.tables.layouts import PRODUCTS, SERIES

_NOTES: dict[str, Any] = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
_PREFIXES = {
    "old": "before the adjustment",
    "new": "after the adjustment",
    "replaced": "in the adjustment that this corrects",
}


def _note(owner: str, name: str) -> str | None:
    prefix, _, rest = name.partition("_")
    own = _NOTES.get(owner, {}).get(name) or _NOTES["any"].get(name)
    return own or (
        f"{_NOTES['any'][rest]}, {_PREFIXES[prefix]}" if prefix in _PREFIXES and rest in _NOTES["any"] else None
    )


def _table(columns: dict[str, tuple[str, ...]], owner: str, what: str) -> dict[str, Any]:
    properties = {name: {"type": "string", "description": _note(owner, name)} for name in columns}
    return {
        "type": "object",
        "description": f"The columns of a table of {what}, as an upload has them",
        "properties": properties,
    }


def described(document: dict[str, Any]) -> dict[str, Any]:
    schemas = document["components"]["schemas"]
    schemas["ProductTable"] = _table(PRODUCTS.columns, "ProductTable", "products")
    schemas["SeriesTable"] = _table(SERIES.columns, "SeriesTable", "series, marks or positions")
    for owner, schema in schemas.items():
        for name, field in schema.get("properties", {}).items():
            field.setdefault("description", _note(owner, name))
    for operation in (operation for path in document["paths"].values() for operation in path.values()):
        for parameter in operation.get("parameters", ()):
            parameter.setdefault(
                "description", parameter["schema"].get("description") or _note("parameters", parameter["name"])
            )
    return document
