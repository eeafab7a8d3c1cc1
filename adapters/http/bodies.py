"""Request bodies. Each is taken as JSON, where a file is its text, or as a form, where it may be an upload."""

import json
from collections.abc import Awaitable, Callable
from contextlib import suppress
from decimal import Decimal
from typing import Annotated, Any, Literal, TypeVar, get_origin

from pydantic import BaseModel, ConfigDict, Field, PlainValidator, ValidationError, WithJsonSchema
from starlette.datastructures import UploadFile
from starlette.requests import Request

from adapters.desk.commands import Adjusting
from adapters.files import File, printable
from adapters.http.gate import MAX_BODY_BYTES
from adapters.tables.conventions import Conventions
from adapters.text.spelling import DateOrder, DecimalMark
from domain.errors import Problem, Refused, quoted, refusal

B = TypeVar("B", bound="Body")
_FORMS = ("multipart/form-data", "application/x-www-form-urlencoded")


def _file(given: object) -> File:
    if isinstance(given, str):
        return File("pasted text", given.encode(errors="replace"))
    if isinstance(given, File):
        return given
    raise ValueError("it is neither an upload nor text")


Upload = Annotated[
    File, PlainValidator(_file), WithJsonSchema({"type": "string", "contentMediaType": "application/octet-stream"})
]
Day = Annotated[str, Field(examples=["2021-02-12"])]


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True)


class WithTables(Body):
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    encoding: str | None = None

    @property
    def conventions(self) -> Conventions:
        return Conventions(self.decimal, self.date_order, self.encoding)


class Import(WithTables):
    files: list[Upload] = Field(min_length=1)
    date: Day
    correct: bool = False
    reason: str | None = None
    force: bool = False


class Withdraw(Body):
    names: list[str] = Field(min_length=1)
    reason: str
    generated: bool = False
    force: bool = False


class Read(Body):
    file: Upload
    set: list[str] = []
    encoding: str | None = None


class Announce(Read):
    correct: str | None = None
    reason: str | None = None


class Apply(WithTables):
    close: str | None = Field(None, examples=["240.60"])
    other_close: str | None = None
    fx: list[str] = []
    adjust: list[str] = []
    skip: list[str] = []
    new_series: Upload | None = Field(None, description="A series table, or the word none")
    fair_values: Upload | None = None
    force: bool = False
    correct: bool = False
    reason: str | None = None

    def given(self, action: str) -> Adjusting:
        new_series: File | Literal["none"] | None = self.new_series
        if self.new_series and self.new_series.data.strip() == b"none":
            new_series = "none"
        return Adjusting(
            action, self.close, self.other_close, self.fx, self.adjust, self.skip,
            new_series, self.fair_values, self.force, self.correct, self.conventions,
        )  # fmt: skip


class Cancel(Body):
    reason: str


class Revoke(Cancel):
    date: Day | None = None
    undo: bool = False
    force: bool = False


class EndOfDay(Body):
    date: Day
    force: bool = False


class Introduce(EndOfDay):
    old: str
    new: str
    isin: str | None = None


class ChangeCalendar(Body):
    close: Day | None = None
    open: Day | None = None
    reason: str | None = None


class Impact(WithTables):
    positions: Upload


class Reconcile(Body):
    files: list[Upload] = Field(min_length=1)
    encoding: str | None = None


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
    async with request.form(max_files=100, max_fields=1000, max_part_size=MAX_BODY_BYTES) as form:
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


def body_of(model: type[B]) -> Callable[[Request], Awaitable[B]]:
    async def read(request: Request) -> B:
        kind = request.headers.get("content-type", "").partition(";")[0].strip().lower()
        if kind in _FORMS:
            return validated(model, await form_fields(request))
        data, given = await request.body(), None
        with suppress(ValueError, RecursionError):
            given = json.loads(data or b"{}", parse_float=_exact)
        if issubclass(model, Read) and not (isinstance(given, dict) and "file" in given):
            # The body is the notice or the action document itself, and the other fields are in the query.
            fields = {name: request.query_params.getlist(name) for name in request.query_params}
            return validated(model, fields, {"file": File("the request's body", data)})
        if not isinstance(given, dict):
            raise refusal("the body is not a JSON object", "Send one, or a multipart form", "body", code="bad_body")
        return validated(model, {}, given)

    return read


def documented(model: type[Body]) -> dict[str, Any]:
    schema = {"schema": model.model_json_schema()}
    content: dict[str, Any] = {"application/json": schema, "multipart/form-data": schema}
    if issubclass(model, Read):
        content["text/plain"] = {"schema": {"type": "string", "description": "The notice or action document itself"}}
    return {"requestBody": {"required": True, "content": content}}
