"""The contracts in docs/contracts, from the code. `make contracts` writes them."""

import json

from adapters.http.access import Access
from adapters.http.app import create_app
from infra.codec import SCHEMAS
from tests.compatibility.kafka_contract import asyncapi, current_schemas, event_schema
from tests.terminal import ROOT

FOLDER = ROOT / "docs" / "contracts"


def generated():
    events = {f"events/{stored}.json": event_schema(stored) for stored in SCHEMAS}
    current = {f"current/{name}.json": schema for name, schema in current_schemas().items()}
    return events | current | {"asyncapi.json": asyncapi(), "openapi.json": create_app(None, Access()).openapi()}


if __name__ == "__main__":
    for name, document in generated().items():
        (FOLDER / name).parent.mkdir(parents=True, exist_ok=True)
        (FOLDER / name).write_text(json.dumps(document, indent=1, ensure_ascii=False) + "\n")
