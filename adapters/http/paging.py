"""Pages that are tied to one commit, so that paging during an adjustment never mixes old and new terms."""

from base64 import urlsafe_b64decode, urlsafe_b64encode
from collections.abc import Callable, Iterable, Mapping
from itertools import islice
from typing import Any, Self

from pydantic import BaseModel, Field

from domain.errors import refusal


class Moment(BaseModel):
    as_of: str | None = Field(None, description="What was in force at the end of this business day")
    known_at: str | None = Field(None, description="Use only what had been recorded by this commit or time")


class Page(Moment):
    limit: int = Field(1000, ge=1, le=10_000)
    cursor: str | None = Field(None, description="The `next` of the page before. It carries the other parameters.")

    def resumed(self) -> tuple[Self, str]:
        """The first page's parameters at the first page's commit, and where the last page ended."""
        if not self.cursor:
            return self, ""
        try:
            after, _, parameters = urlsafe_b64decode(self.cursor).decode().partition("\n")
            first = type(self).model_validate_json(parameters)
        except ValueError:
            raise bad_cursor() from None
        return first.model_copy(update={"limit": self.limit} if "limit" in self.model_fields_set else {}), after

    def cut(
        self, answer: Mapping[str, Any], name: str, mark: Callable[[Any], str], rows: Iterable[Any] | None = None
    ) -> dict[str, Any]:
        found = list(islice(answer[name] if rows is None else rows, self.limit + 1))
        cursor = None
        if len(found) > self.limit:
            pinned = self.model_copy(update={"known_at": str(answer["commit"]), "cursor": None})
            text = f"{mark(found[self.limit - 1])}\n{pinned.model_dump_json(exclude_defaults=True, by_alias=True)}"
            cursor = urlsafe_b64encode(text.encode()).decode()
        return {**answer, name: found[: self.limit], "next": cursor}

    def cut_by_count(self, answer: Mapping[str, Any], name: str, after: str) -> dict[str, Any]:
        if after and not (after.isdecimal() and len(after) < 10):
            raise bad_cursor()
        seen = int(after or 0)
        return self.cut(answer, name, lambda _: str(seen + self.limit), islice(answer[name], seen, None))


def bad_cursor() -> Exception:
    return refusal("this is not a cursor of this route", "Pass on `next` unchanged", "cursor", code="bad_cursor")
