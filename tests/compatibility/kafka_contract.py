"""What consumers can rely on, generated from the code: an AsyncAPI document and a JSON Schema for each event."""

from inspect import cleandoc
from typing import Any

from pydantic import TypeAdapter

from adapters.kafka import current
from adapters.kafka.topics import BOOKINGS, CURRENT, PARTITIONS
from domain.events import ledger, series
from domain.events.base import Event
from domain.events.controls import FileKept
from domain.events.files import TableExplained
from infra.codec import FORMAT, NAMES, SCHEMAS
from projections.current import CurrentProduct, CurrentSeries

_CURRENT = {"series": CurrentSeries, "product": CurrentProduct}
_KEYS = {
    "products": "The product's id, which never changes",
    "series": "The product's id",
    "marks": "The product's id",
    "actions": (
        "The id of the action or proposal, a file's hash, a business day, or a register's name such as calendar"
    ),
    "commits": "Always ledger",
    "bookings": "The action's id for a line or a statement, the day for positions and files, or a register's name",
}


def topics_of(kind: type[Event]) -> tuple[str, ...]:
    """What is recorded of a file goes to the topic of bookings if the file may name accounts."""
    module = kind.__module__.rpartition(".")[2]
    if kind in (series.MarksRecorded, series.MarksRetracted):
        return ("marks",)
    if kind is ledger.CommitSealed:
        return ("commits",)
    if kind is TableExplained:
        return ("bookings",)
    if module == "files" or kind is FileKept:
        return "actions", "bookings"
    return (
        {"product": "products", "witness": "products", "series": "series", "bookings": "bookings"}.get(
            module, "actions"
        ),
    )


def _open_to_new_fields(schema: Any) -> Any:
    if isinstance(schema, dict):
        return {
            key: _open_to_new_fields(value)
            for key, value in schema.items()
            if value is not False or key != "additionalProperties"
        }
    return [_open_to_new_fields(each) for each in schema] if isinstance(schema, list) else schema


def event_schema(stored_type: str) -> dict[str, Any]:
    kind, (name, _, version) = SCHEMAS[stored_type], stored_type.rpartition(".v")
    data = _open_to_new_fields(TypeAdapter(kind).json_schema(mode="serialization"))
    data.pop("description", None)
    data["required"] = [name for name in data["properties"] if not kind.__pydantic_fields__[name].exclude_if]  # type: ignore[attr-defined]
    properties = {
        "book": {"type": "string", "format": "uuid"},
        "commit": {"type": "integer", "minimum": 1},
        "place": {"type": "integer", "minimum": 1, "description": "In the commit. The seal is last."},
        "stream": {"type": "string"},
        "version": {"type": "integer", "minimum": 1, "description": "In the stream"},
        "type": {"const": name},
        "schema": {"const": int(version)},
        "data": data,
        "crc": {"type": "string", "description": "CRC-32 of the bytes before this field's comma"},
    }
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": stored_type,
        "description": cleandoc(kind.__doc__ or ""),
        "type": "object",
        "required": list(properties),
        "$defs": data.pop("$defs", {}),
        "properties": properties,
    }


def _message(stored_type: str) -> dict[str, Any]:
    headers = {
        "ce_specversion": {"const": "1.0"},
        "ce_id": {"type": "string", "description": "stream@version"},
        "ce_source": {
            "type": "string",
            "description": "urn:uuid: and the book's id, then perhaps # and an id of these topics",
        },
        "ce_type": {"const": f"exdate.{stored_type}"},
        "content-type": {"const": "application/json"},
    }
    return {
        "name": f"exdate.{stored_type}",
        "summary": cleandoc(SCHEMAS[stored_type].__doc__ or "").partition("\n\n")[0].replace("\n", " "),
        "headers": {"type": "object", "required": list(headers), "properties": headers},
        "payload": {
            "schemaFormat": "application/schema+json;version=draft-2020-12",
            "schema": {"$ref": f"events/{stored_type}.json"},
        },
        "bindings": {"kafka": {"key": {"type": "string", "description": _KEYS[topics_of(SCHEMAS[stored_type])[0]]}}},
    }


def current_schemas() -> dict[str, Any]:
    schemas = {name: TypeAdapter(kind).json_schema() for name, kind in _CURRENT.items()}
    return {name: {"$schema": "https://json-schema.org/draft/2020-12/schema", **each} for name, each in schemas.items()}


def _current_message(name: str) -> dict[str, Any]:
    headers = {
        current.BOOK: "The book's id",
        current.FROM: "The commit at which the topic stood before this run of messages",
        current.COMMIT: "The commit to which this run takes it",
        current.WHOLE: "Only on a run's last message: with it, the topic has this commit whole",
    }
    return {
        "name": name,
        "summary": f"The current terms of a {name}. A message without a value says that it has ended.",
        "headers": {
            "type": "object",
            "properties": {key: {"type": "string", "description": text} for key, text in headers.items()},
        },
        "payload": {
            "schemaFormat": "application/schema+json;version=draft-2020-12",
            "schema": {"$ref": f"current/{name}.json"},
        },
        "bindings": {"kafka": {"key": {"type": "string", "description": f"{name}: and its id"}}},
    }


def asyncapi() -> dict[str, Any]:
    def on(topic: str) -> dict[str, Any]:
        names = [stored for stored, kind in SCHEMAS.items() if kind in NAMES and topic in topics_of(kind)] or list(
            _CURRENT
        )
        return {stored.replace(".", "_"): {"$ref": f"#/components/messages/{stored}"} for stored in names}

    partitions = PARTITIONS | {BOOKINGS.topic: 1, CURRENT.topic: 1}

    return {
        "asyncapi": "3.0.0",
        "info": {
            "title": "exdate",
            "version": str(FORMAT),
            "description": "The events are CloudEvents 1.0 in binary mode. The messages of the topic current are "
            "plain JSON with headers of their own. docs/consuming.md states the guarantees.",
        },
        "defaultContentType": "application/json",
        "channels": {
            topic: {
                "address": f"{{prefix}}.{topic}",
                "description": "Current terms, compacted. No CloudEvents."
                if topic == CURRENT.topic
                else "CloudEvents.",
                "parameters": {"prefix": {"default": "exdate"}},
                "messages": on(topic),
                "bindings": {"kafka": {"partitions": count}},
            }
            for topic, count in partitions.items()
        },
        "operations": {
            f"publish_{topic}": {"action": "send", "channel": {"$ref": f"#/channels/{topic}"}} for topic in partitions
        },
        "components": {
            "messages": {stored: _message(stored) for stored in SCHEMAS}
            | {name: _current_message(name) for name in _CURRENT}
        },
    }
