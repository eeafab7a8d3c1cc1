"""An answer as JSON, with its warnings in the API's words. A parameter that means nothing here is one of them."""

import inspect
from collections.abc import Callable, Collection, Mapping
from functools import cache
from typing import Any, get_args
from urllib.parse import parse_qsl, urlencode

from fastapi import Request
from fastapi.responses import JSONResponse
from pydantic import BaseModel

from adapters.desk.phrasing import as_request, in_words_of
from domain.errors import quoted

_TWO_WORDS = {name.replace("_", ""): name for name in ("as_of", "known_at", "basket_price", "posted_on")}


def respelled(query: bytes) -> bytes:
    """A misspelt as-of must never give today's answer."""
    if query.islower() and b"-" not in query and not any(word.encode() in query for word in _TWO_WORDS):
        return query
    pairs = parse_qsl(query.decode("latin-1"), keep_blank_values=True, encoding="latin-1")
    names = (name.lower().replace("-", "_").lstrip("_") for name, _ in pairs)
    spelled = [
        (_TWO_WORDS.get(name.replace("_", ""), name), value) for name, (_, value) in zip(names, pairs, strict=True)
    ]
    return urlencode(spelled, encoding="latin-1", errors="replace").encode()


@cache
def _parameters(endpoint: Callable[..., object]) -> set[str]:
    annotations = [
        parameter.annotation for name, parameter in inspect.signature(endpoint).parameters.items() if name != "body"
    ]
    models = [
        kind
        for annotation in annotations
        for kind in get_args(annotation)[:1]
        if inspect.isclass(kind) and issubclass(kind, BaseModel)
    ]
    return {field.alias or name for model in models for name, field in model.model_fields.items()}


def reply(request: Request, answer: Mapping[str, Any], also_known: Collection[str] = ()) -> JSONResponse:
    unknown = [
        name
        for name in request.query_params
        if name not in _parameters(request.scope["endpoint"]) and name not in also_known
    ]
    answer = in_words_of(answer, as_request)
    warnings = list(answer.get("warnings", ()))
    warnings += [f"The parameter {quoted(name)} is not known here, and was not used." for name in unknown[:20]]
    return JSONResponse({**answer, "warnings": warnings} if warnings else answer)
