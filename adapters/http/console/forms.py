"""A write's form: from what a browser sends to the request, and back to the fields on the page.

Between two steps, a file travels in the page, packed.
"""

import re
import zlib
from base64 import b64decode, b64encode
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple, get_args, get_origin

from pydantic.fields import FieldInfo

from adapters.desk import requests as r
from adapters.desk.queries import Queries
from adapters.files import MAX_TABLE_BYTES, File, printable
from adapters.http.bodies import validated
from adapters.text.spelling import numbers_in
from domain.action import CorporateAction
from domain.adjusting.plan import currency_of
from domain.errors import Refused, refusal
from domain.lookup.cum_days import cum_days_of
from domain.lookup.names import require_action
from domain.reconciling.recording import products_in
from domain.remedies import Step

FILES = ("file", "files", "result", "new_series", "fair_values", "more_fair_values", "columns", "positions")
_FIGURES = ("close", "other_close", "fx", "factor")
_OWN_PART = ("key", "expect", "propose", "set", "column", "columns", "record")
_FIRST = {
    Step.APPLY: "action result close correct reason",
    Step.IMPORT: "files date complete",
    Step.ANNOUNCE: "file correct reason",
    Step.RECONCILE: "action files",
    Step.POST: "files date replace add",
}


class Input(NamedTuple):
    """`kind` is text, lines, flag, choice or file."""

    name: str
    kind: str
    label: str
    hint: str
    value: Any
    choices: tuple[tuple[str, str], ...] = ()
    is_required: bool = False


class Shown(NamedTuple):
    """`more` is folded away unless it is in use. `carried` goes along unseen."""

    step: Step
    first: list[Input]
    more: list[Input]
    carried: list[tuple[str, str]]


def with_decimal_point(text: str) -> str:
    """240,60 becomes 240.60. What could be read in two ways stays, and is refused."""

    def one(figure: re.Match[str]) -> str:
        readings = set(numbers_in(figure[0]).values())
        return f"{readings.pop():f}" if len(readings) == 1 else figure[0]

    return re.sub(r"[\d.']{1,30},[\d.,]{1,30}", one, text[:500])


def packed(file: File) -> str:
    return f"{b64encode(zlib.compress(file.data)).decode()} {file.name}"


def _unpacked(text: object) -> File:
    with suppress(ValueError, zlib.error):
        data, _, name = str(text).partition(" ")
        unpacker = zlib.decompressobj()
        if (content := unpacker.decompress(b64decode(data), MAX_TABLE_BYTES)) is not None and unpacker.eof:
            return File(printable(name[:200]), content)
    raise refusal("the file did not come back whole", "Choose it again", code="bad_body")


def files_in(name: str, sent: dict[str, list[Any]]) -> list[File]:
    """An upload goes before pasted text, and that before the file of the step before."""
    given = sent.get(name, [])
    pasted = [File("pasted text", text.encode(errors="replace")) for text in given if isinstance(text, str)]
    kept = [] if f"forget.{name}" in sent else sent.get(f"kept.{name}", [])
    return [file for file in given if isinstance(file, File)] or pasted or list(map(_unpacked, kept))


def pairs_in(name: str, sent: dict[str, list[Any]]) -> list[str]:
    """A field of KEY=VALUE pairs. Each key may have an input of its own, in which a dash stands for nothing."""
    own = {}
    for field, given in sent.items():
        if field.startswith(f"{name}."):
            value = str(given[-1]).strip()
            own[field.removeprefix(f"{name}.")] = "" if value == "-" else value
    earlier = [text.strip() for text in sent.get(name, []) if isinstance(text, str)]
    kept = [text for text in earlier if text.partition("=")[0] not in own]
    return kept + [f"{key}={value}" for key, value in own.items()]


class Form:
    def __init__(self, step: Step, sent: dict[str, list[Any]]) -> None:
        self.step = step
        self.model = r.WRITES[step]
        self.fields: dict[str, list[Any]] = {}
        for name in (*self.model.model_fields, "positions", *(("code",) if step == Step.APPLY else ())):
            if found := files_in(name, sent) if name in FILES else self._texts(name, sent):
                self.fields[name] = found

    def _is_list(self, name: str) -> bool:
        return name in self.model.model_fields and get_origin(self.model.model_fields[name].annotation) is list

    def _texts(self, name: str, sent: dict[str, list[Any]]) -> list[str]:
        texts = [text.strip() for text in sent.get(name, []) if isinstance(text, str) and text.strip()]
        texts = list(map(with_decimal_point, texts)) if name in _FIGURES and self.step == Step.APPLY else texts
        if name in ("set", "column"):
            return pairs_in(name, sent)
        if self._is_list(name):
            return [
                word
                for text in texts
                for word in re.split(r"\s*\n\s*" if name == "names" else r"[\s,;]+", text)
                if word
            ]
        return texts[-1:]

    def request(self) -> r.Write:
        fields = {name: found for name, found in self.fields.items() if name in self.model.model_fields}
        for name, field in self.model.model_fields.items():
            if field.is_required() and name not in fields:
                raise refusal("this is needed", "Fill it in", name, code="missing_value")
        return validated(self.model, fields, {"record": True} if "record" in self.model.model_fields else {})

    def impact(self) -> r.Impact:
        if not self.one("action"):
            raise refusal("this is needed", "Choose one", "action", code="missing_value")
        return validated(
            r.Impact, {name: found for name, found in self.fields.items() if name in r.Impact.model_fields}
        )

    def files(self) -> list[File]:
        return [file for name in FILES for file in self.fields.get(name, ())]

    def one(self, name: str) -> str:
        return str(self.fields.get(name, [""])[0])

    def hidden(self, *names: str) -> list[tuple[str, str]]:
        """These fields, or all, as a later step must send them."""
        wanted = [name for name in self.fields if name in names or not (names or name in ("key", "expect", "propose"))]
        return [(f"kept.{n}", packed(value)) if n in FILES else (n, value) for n in wanted for value in self.fields[n]]

    def shown(self, queries: Queries) -> Shown:
        about = dict(self._about_the_action(queries))
        inputs = [
            about.get(name) or self._input(name, field)
            for name, field in self.model.model_fields.items()
            if name not in _OWN_PART
        ]
        order = _FIRST.get(self.step, "").split() or [box.name for box in inputs]
        if self.step == Step.APPLY:
            order = [name for name in order if name not in ("correct", "reason") or self._corrects(queries)] + list(
                about
            )
        if self.one("catch_up"):
            order += ["catch_up", "reason", "ex_date"]
        first = sorted((box for box in inputs if box.name in order), key=lambda box: order.index(box.name))
        return Shown(self.step, first, [box for box in inputs if box not in first], self.hidden(*FILES, "column"))

    def action(self, queries: Queries) -> CorporateAction | None:
        key = self.one("action").upper()
        return queries.records.action(key) if key.isprintable() else None

    def _corrects(self, queries: Queries) -> bool:
        action = self.action(queries)
        return bool(action and action.applied)

    def _input(self, name: str, field: FieldInfo) -> Input:
        given = self.fields.get(name, [])
        title = field.title or name
        hint = field.description or ""
        literals = [
            text
            for kind in (field.annotation, *get_args(field.annotation))
            for text in get_args(kind)
            if isinstance(text, str)
        ]
        if name in FILES:
            return Input(name, "file", title, hint, [file.name for file in given])
        if field.annotation is bool:
            return Input(name, "flag", title, hint, given[:1] == ["true"])
        words = {"dmy": "day first", "mdy": "month first"}
        kind = "choice" if literals else "lines" if name == "names" else "text"
        choices = tuple((text, words.get(text, text)) for text in literals)
        return Input(
            name, kind, title, hint, ("\n" if kind == "lines" else " ").join(given), choices, field.is_required()
        )

    def _about_the_action(self, queries: Queries) -> Iterator[tuple[str, Input]]:
        """The close names its currency and its day, and what only some kinds need comes forward for those."""
        fields = self.model.model_fields
        if "action" in fields and not self.action(queries):
            rows = queries.records.views.actions(queries.day.max)[::-1][:200]
            choices = tuple((row["id"], f"{row['id']} {row['company']}, ex {row['ex_date']}") for row in rows)
            yield "action", self._input("action", fields["action"])._replace(kind="choice", choices=choices)
        elif "action" in fields:
            yield "action", self._input("action", fields["action"])._replace(kind="hidden")
        with suppress(Refused):
            if self.step == Step.APPLY:
                action = require_action(queries.records, self.one("action"))
                day = cum_days_of(queries.records, action).first
                currency = currency_of(products_in(queries.records, action))
                unit = "pence" if currency == "GBX" else currency
                label = f"Close on {day}, in {unit}" if unit else f"Close on {day}"
                yield (
                    "close",
                    self._input("close", fields["close"])._replace(label=label, hint="Not needed with Eurex's result"),
                )
                terms = action.notice.terms
                for name, is_needed in (("other_close", terms.has_other_share), ("fair_values", terms.closes_out)):
                    if is_needed:
                        yield name, self._input(name, fields[name])
