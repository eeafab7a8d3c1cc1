"""Immutable, validated values."""

from functools import partial
from operator import eq
from typing import Any, TypeVar, cast, dataclass_transform

from pydantic import BaseModel, ConfigDict, Field
from pydantic.dataclasses import dataclass
from pydantic_core import SchemaSerializer, SchemaValidator

T = TypeVar("T")
_CONFIG = ConfigDict(extra="forbid", defer_build=True, json_schema_serialization_defaults_required=True)


class Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, **_CONFIG)


@dataclass_transform(frozen_default=True, kw_only_default=True)
def frozen(kind: type[T]) -> type[T]:
    """A validated dataclass with slots, for values that exist once per series. A model takes five times the memory."""
    return cast("type[T]", dataclass(kind, frozen=True, slots=True, kw_only=True, config=_CONFIG))


def added(default: T) -> T:
    """A field that an event gained after its release. It is stored only where it says something."""
    return Field(default=default, exclude_if=partial(eq, default))


def serializer(kind: Any) -> SchemaSerializer:
    return kind.__pydantic_serializer__  # type: ignore[no-any-return]


def validator(kind: Any) -> SchemaValidator:
    return kind.__pydantic_validator__  # type: ignore[no-any-return]
