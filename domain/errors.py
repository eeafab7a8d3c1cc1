"""Refusals: what is wrong, where, and what to do about it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

MAX_PROBLEMS = 200
_ANY = "refused"


@dataclass(frozen=True)
class Problem:
    """One thing that is wrong with the input. Programs may rely on `code`, but not on the words."""

    cause: str
    remedy: str
    field: str | None = None
    file: str | None = None
    line: int | None = None
    code: str = _ANY

    def __str__(self) -> str:
        place = ", ".join(part for part in (self.file, self.line and f"line {self.line}", self.field) if part)
        return f"{place}{': ' if place else ''}{self.cause}. {self.remedy}."


class Refused(Exception):
    """The input cannot be acted on, and nothing was stored."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class NotFound(Refused):
    """The thing that a command names is not in the book."""


class Conflict(Refused):
    """The book has moved on since the user looked at it."""


class Forbidden(Refused):
    """This reader may not see accounts."""


def refusal(
    cause: str,
    remedy: str,
    field: str | None = None,
    file: str | None = None,
    line: int | None = None,
    *,
    code: str = _ANY,
) -> Refused:
    return Refused(Problem(cause, remedy, field, file, line, code))


class Problems:
    """Gathers problems, so that one run reports them all."""

    def __init__(self) -> None:
        self.found: list[Problem] = []

    def add(
        self,
        cause: str,
        remedy: str,
        field: str | None = None,
        file: str | None = None,
        line: int | None = None,
        *,
        code: str = _ANY,
    ) -> None:
        self.extend(Problem(cause, remedy, field, file, line, code))

    def extend(self, *problems: Problem) -> None:
        self.found += [problem for problem in problems if problem not in self.found]
        if len(self.found) > MAX_PROBLEMS:
            more = Problem(
                f"there are more than {MAX_PROBLEMS} problems", "Mend these and run it again", code="past_limit"
            )
            raise Refused(*self._ordered()[:MAX_PROBLEMS], more)

    @contextmanager
    def gather(self, field: str | None = None, file: str | None = None, line: int | None = None) -> Iterator[None]:
        """Keep a refusal for later, filling in where it arose."""
        try:
            yield
        except Refused as refused:
            self.extend(
                *(
                    replace(problem, field=problem.field or field, file=problem.file or file, line=problem.line or line)
                    for problem in refused.problems
                )
            )

    def refuse_if_any(self) -> None:
        if self.found:
            raise Refused(*self._ordered())

    def _ordered(self) -> list[Problem]:
        return sorted(self.found, key=lambda problem: (problem.file or "", problem.line or 0))


def quoted(text: object, limit: int = 60) -> str:
    """Users' text for a message: short, and with control characters made visible."""
    words = str(text)
    return repr(words if len(words) <= limit else words[:limit] + "…")


def some_of(names: list[str], limit: int = 5) -> str:
    more = f" and {len(names) - limit} more" if len(names) > limit else ""
    return ", ".join(names[:limit]) + more
