"""What has been read from a notice so far, each value with the words that it came from."""

from typing import Any

from typing_extensions import TypedDict

from adapters.notices.text import Text
from domain.errors import Problem
from domain.remedies import Advice, giving
from domain.warnings import warning


class Evidence(TypedDict):
    words: str
    line: int


class Facts:
    """Keys are those of the action document, such as terms.amount."""

    def __init__(self, text: Text) -> None:
        self.text = text
        self.values: dict[str, Any] = {}
        self.evidence: dict[str, Evidence] = {}
        self.candidates: dict[str, str] = {}  # values that are likely, for a person to confirm
        self.missing: list[str] = []
        self.warnings: list[str] = []
        self.problems: list[Problem] = []

    def put(self, key: str, value: object, span: tuple[int, int]) -> None:
        self.values[key] = value
        self.evidence[key] = {"words": self.text.words(span)[:300], "line": self.text.line_at(span[0])}

    def warn(self, offset: int, message: str, code: str = "notice_doubt") -> None:
        """A doubt keeps the evening from applying the action unless Eurex's result confirms it. A remark does not."""
        if len(self.warnings) < 50:
            self.warnings.append(warning(code, f"line {self.text.line_at(offset)}: ", message, "."))

    def leave_open(self, key: str, offset: int, why: str) -> None:
        """The notice speaks of this value without making it clear."""
        self.values.pop(key, None)
        self.evidence.pop(key, None)
        self.missing.append(key)
        self.warn(offset, why, "notice_remark")  # A person has to supply the value anyway.

    def refuse(self, key: str, offset: int, cause: str, remedy: str | None = None) -> None:
        """It stands unless the operator supplies `key`."""
        remedy = remedy or supplying("Ask Eurex which is right, then supply it", key)
        if len(self.problems) < 50:
            self.problems.append(Problem(cause, remedy, key, None, self.text.line_at(offset), code="unclear_notice"))


def hint_for(key: str) -> str:
    hints = {
        "date": "YYYY-MM-DD",
        "isin": "ISIN",
        "company": "NAME",
        "kind": "KIND",
        "cash_per": "old_share or new_share",
        "shares_held shares_before shares_after new_shares r_factor": "NUMBER",
    }
    return next((hint for endings, hint in hints.items() if key.endswith(tuple(endings.split()))), '"AMOUNT CURRENCY"')


def supplying(words: str, *keys: str) -> Advice:
    """A key may bring its value."""
    return Advice(
        words, giving(set=tuple(key if "=" in key else f"{key}={hint_for(key)}".replace('"', "") for key in keys))
    )
