"""What has been read from a notice so far, each value with the words that it came from."""

from typing import Any

from typing_extensions import TypedDict

from adapters.notices.text import Text
from domain.errors import Problem


class Evidence(TypedDict):
    words: str
    line: int


class Facts:
    """Keys are those of the action document, such as terms.amount."""

    def __init__(self, text: Text) -> None:
        self.text = text
        self.values: dict[str, Any] = {}
        self.evidence: dict[str, Evidence] = {}
        self.missing: list[str] = []
        self.warnings: list[str] = []
        self.problems: list[Problem] = []

    def put(self, key: str, value: object, span: tuple[int, int]) -> None:
        self.values[key] = value
        self.evidence[key] = {"words": self.text.words(span)[:300], "line": self.text.line_at(span[0])}

    def warn(self, offset: int, message: str) -> None:
        if len(self.warnings) < 50:
            self.warnings.append(f"line {self.text.line_at(offset)}: {message}.")

    def leave_open(self, key: str, offset: int, why: str) -> None:
        """The notice speaks of this value without making it clear."""
        self.values.pop(key, None)
        self.evidence.pop(key, None)
        self.missing.append(key)
        self.warn(offset, why)

    def refuse(self, key: str, offset: int, cause: str, remedy: str | None = None) -> None:
        """It stands unless the operator supplies `key`."""
        remedy = remedy or f"Ask Eurex which is right, then supply it with --set {key}=VALUE"
        if len(self.problems) < 50:
            self.problems.append(Problem(cause, remedy, key, None, self.text.line_at(offset), code="unclear_notice"))
