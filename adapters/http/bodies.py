"""Request bodies. Each is taken as JSON, where a file is its text, or as a form, where it may be an upload."""

import json
import re
from collections.abc import Awaitable, Callable
from contextlib import suppress
from decimal import Decimal
from typing import Any, TypeVar, get_origin

from pydantic import ValidationError
from starlette.datastructures import UploadFile
from starlette.requests import Request

from adapters.desk.requests import Read
from adapters.desk.requests import Request as Asked
from adapters.evening.sorting import MAX_FILES
from adapters.files import File, printable
from adapters.http.gate import MAX_BODY_BYTES
from domain.errors import Problem, Refused, quoted, refusal

B = TypeVar("B", bound=Asked)
_FORMS = ("multipart/form-data", "application/x-www-form-urlencoded")


def invalid(errors: Any) -> Refused:
    """Pydantic's errors as our own."""
    problems = []
    for error in errors[:50]:
        names = [str(part) for part in error["loc"] if part not in ("query", "path") and not isinstance(part, int)]
        problems.append(
            Problem(
                printable(error["msg"]),
                "See /openapi.json",
                printable(".".join(names)[:100]) or "body",
                code="bad_field",
            )
        )
    return Refused(*problems)


async def form_fields(request: Request) -> dict[str, list[Any]]:
    """A field left empty counts as not given."""
    fields: dict[str, list[Any]] = {}
    most_files = MAX_FILES + 1 if request.scope["path"].endswith(("/evening", "/drop", "/sign-in")) else 100
    async with request.form(max_files=most_files, max_fields=1000 + most_files, max_part_size=MAX_BODY_BYTES) as form:
        for name, value in form.multi_items():
            if isinstance(value, UploadFile):
                if (data := await value.read()) or value.filename:
                    fields.setdefault(name, []).append(File(printable((value.filename or name)[:200]), data))
            elif value.strip():
                fields.setdefault(name, []).append(value)
    return fields


def validated(model: type[B], fields: dict[str, list[Any]], given: dict[str, Any] | None = None) -> B:
    lists = {name for name, field in model.model_fields.items() if get_origin(field.annotation) is list}
    for name in (name for name, values in fields.items() if len(values) > 1 and name not in lists):
        raise refusal("this is given more than once", "Give it once", quoted(name).strip("'"), code="given_twice")
    try:
        return model.model_validate(
            {name: values if name in lists else values[0] for name, values in fields.items()} | (given or {})
        )
    except ValidationError as error:
        raise invalid(error.errors()) from None


def _exact(figure: str) -> str:
    """A JSON number stays the digits that were sent."""
    return f"{Decimal(figure):f}" if len(figure) < 50 and "e" not in figure.lower() else figure


def _outside_the_body(model: type[Asked], request: Request) -> dict[str, Any]:
    key = request.headers.get("idempotency-key") if "key" in model.model_fields else None
    if key and len(key) > 1 and key[0] == key[-1] == '"':  # The header is a structured string.
        key = re.sub(r"\\(.)", r"\1", key[1:-1])
    return request.path_params | ({} if key is None else {"key": key})


def body_of(model: type[B]) -> Callable[[Request], Awaitable[B]]:
    async def read(request: Request) -> B:
        kind = request.headers.get("content-type", "").partition(";")[0].strip().lower()
        outside = _outside_the_body(model, request)
        if kind in _FORMS:
            return validated(model, await form_fields(request), outside)
        data = await request.body()
        given = None
        with suppress(ValueError, RecursionError):
            given = json.loads(data or b"{}", parse_float=_exact)
        if issubclass(model, Read) and not (isinstance(given, dict) and "file" in given):
            # The body is the notice or the action document itself, and the other fields are in the query.
            fields = {name: request.query_params.getlist(name) for name in request.query_params}
            return validated(model, fields, {"file": File("the request's body", data)} | outside)
        if not isinstance(given, dict):
            raise refusal("the body is not a JSON object", "Send one, or a multipart form", "body", code="bad_body")
        return validated(model, {}, given | outside)

    return read


def documented(model: type[Asked], path: str) -> dict[str, Any]:
    fields = model.model_json_schema()
    in_path = re.findall(r"{(\w+)}", path)
    parameters = [
        {"name": name, "in": "path", "required": True, "schema": fields["properties"].pop(name)} for name in in_path
    ]
    if "key" in model.model_fields:
        parameters.append(
            {
                "name": "Idempotency-Key",
                "in": "header",
                "required": False,
                "schema": {"type": "string", "description": fields["properties"]["key"]["description"]},
            }
        )
    if "decimal" in fields["properties"]:
        for name in fields["properties"].keys() & {"files", "positions"}:
            fields["properties"][name]["description"] += ". The schemas ProductTable and SeriesTable list the columns"
    required = [name for name in fields.pop("required", ()) if name not in in_path]
    schema = {"schema": fields | ({"required": required} if required else {})}
    content: dict[str, Any] = {"application/json": schema, "multipart/form-data": schema}
    if issubclass(model, Read):
        content["text/plain"] = {"schema": {"type": "string", "description": "The notice or action document itself"}}
    return {"parameters": parameters, "requestBody": {"required": True, "content": content}}
